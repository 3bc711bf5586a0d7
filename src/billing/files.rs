//! What a bill is made from, read from files where there is no server.

use serde::Deserialize;

use super::{Community, Sources};
use crate::base::time::zone_like;
use crate::base::{Faults, Place, Units, Warning};
use crate::formats::json::Read;
use crate::formats::meters::{MeterOptions, MeterReader, Quantity, Readings};
use crate::formats::{ReadOptions, Source, SourceError, parse_json};

/// Terms that replace a community's own, or stand for a community.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Terms {
    pub buy: Option<f64>,
    pub sell: Option<f64>,
    pub time_zone: Option<String>,
    pub currency: Option<String>,
}

pub(crate) struct Files {
    pub community: Option<Source>,
    pub readings: Vec<Source>,
    pub prices: Vec<Source>,
    pub terms: Terms,
    pub options: MeterOptions,
}

impl Files {
    /// With what reading them had to say.
    pub fn read(&self) -> Result<(Sources, Vec<Warning>), SourceError> {
        let mut community = self.community()?;
        let has_zone = self.community.is_some() || self.terms.time_zone.is_some();
        let zone = has_zone.then(|| community.zone());
        let read_all = |sources: &[Source], quantity, options: &MeterOptions| {
            let mut all = Readings::default();
            for source in sources {
                let reader = MeterReader {
                    quantity,
                    options,
                    zone: zone.as_ref(),
                    units: &community.units,
                    period_seconds: community.period_seconds(),
                    intervals: &all.intervals.clone(),
                    file_name: source.stem(),
                    capacity: Default::default(),
                };
                let (mut read, name) = (source.read(|it| reader.read(it))?, source.name.display());
                read.warnings
                    .iter_mut()
                    .for_each(|it| it.message = format!("{name}: {}", it.message));
                all.extend(read);
            }
            Ok::<_, SourceError>(all)
        };
        let readings = read_all(&self.readings, Quantity::Energy, &self.options)?;
        let MeterOptions { encoding, decimal, date_order, .. } = self.options.clone();
        let for_prices = MeterOptions { encoding, decimal, date_order, ..Default::default() };
        let prices = read_all(&self.prices, Quantity::Price, &for_prices)?;
        if !has_zone {
            let cause = "is required (the flag is --time-zone): no zone has the readings' offsets";
            community.time_zone =
                zone_like(&readings.offsets).ok_or_else(|| Faults::one("time_zone", cause))?;
        }
        let warnings = [readings.warnings, prices.warnings].concat();
        let (readings, prices) = (readings.runs, prices.runs);
        Ok((Sources { community, readings, prices, ..Sources::default() }, warnings))
    }

    fn community(&self) -> Result<Community, SourceError> {
        let (Terms { buy, sell, time_zone, currency }, mut faults) =
            (&self.terms, Faults::default());
        let mut community = match &self.community {
            Some(source) => {
                let json = source.read(|bytes| parse_json(bytes, &ReadOptions::default()))?;
                Community::read(&json, &Place::default(), &mut faults)
            }
            None => {
                let units = Units { power: "kW".into(), ..Units::default() };
                Community { time_zone: "UTC".into(), units, ..Community::default() }
            }
        };
        community.tariff.replace(*buy, *sell);
        community.time_zone = time_zone.clone().unwrap_or(community.time_zone);
        community.units.currency = currency.clone().unwrap_or(community.units.currency);
        community.check(&mut faults);
        faults.or(community).map_err(|faults| match &self.community {
            Some(source) => source.blame(faults),
            None => faults.into(),
        })
    }
}
