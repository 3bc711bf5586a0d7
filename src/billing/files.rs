//! What a bill is made from, read from files where there is no server.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{BillRequest, Check, Community, Confirmable, DeviceLog, MeterSummary, Sources};
use crate::base::time::zone_like;
use crate::base::{Faults, Place, Units, Warning};
use crate::formats::json::Read;
use crate::formats::meters::layout::{Layout, Pattern, choose};
use crate::formats::meters::{MeterOptions, MeterReader, Quantity, ReadAs, Readings};
use crate::formats::{ReadOptions, Source, SourceError, parse_json, text};
use crate::game::Stop;

/// Terms that replace a community's own, or stand for a community.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Terms {
    pub buy: Option<f64>,
    pub sell: Option<f64>,
    pub time_zone: Option<String>,
    pub currency: Option<String>,
    #[serde(default)]
    pub confirm: Vec<Confirmable>,
}

pub(crate) struct Files {
    pub community: Option<Source>,
    pub readings: Vec<Source>,
    pub prices: Vec<Source>,
    pub terms: Terms,
    pub options: MeterOptions,
    /// Options that replace those, for the files whose names match.
    pub for_files: Vec<(Pattern, Map<String, Value>)>,
}

/// What was read, with what reading it had to say.
pub(crate) struct FilesRead {
    pub sources: Sources,
    pub warnings: Vec<Warning>,
    /// The files of readings, and then those of prices.
    pub read_as: Vec<ReadAs>,
}

/// What files hold, and what is wrong or doubtful in it.
#[derive(Serialize)]
pub(crate) struct Report<'a> {
    pub meters: Vec<MeterSummary>,
    pub checks: Vec<Check>,
    pub warnings: &'a [Warning],
    pub read_as: &'a [ReadAs],
    pub units: &'a Units,
}

impl FilesRead {
    /// With the checks of each request's month.
    pub fn report(
        &self,
        requests: impl Iterator<Item = BillRequest>,
    ) -> Result<Report<'_>, crate::Error> {
        let Self { sources, warnings, read_as } = self;
        let checks = requests
            .map(|request| sources.checks(&request, &Stop::never()))
            .collect::<Result<Vec<_>, _>>()?
            .concat();
        let meters = MeterSummary::of(&sources.readings, &sources.community);
        Ok(Report { meters, checks, warnings, read_as, units: &sources.community.units })
    }
}

impl Files {
    pub fn read(&self) -> Result<FilesRead, SourceError> {
        let mut community = self.community()?;
        self.check_options()?;
        let readings = self.read_all(&self.readings, Quantity::Energy, &community)?;
        let prices = self.read_all(&self.prices, Quantity::Price, &community)?;
        if !self.has_zone() {
            let cause = "is required (the flag is --time-zone): no zone has the readings' offsets";
            community.time_zone =
                zone_like(&readings.offsets).ok_or_else(|| Faults::one("time_zone", cause))?;
        }
        let (mut read_as, zone) = (readings.read_as, community.zone());
        read_as.extend(prices.read_as);
        read_as.iter_mut().for_each(|file| file.write_times(&zone));
        let warnings = [readings.warnings, prices.warnings].concat();
        let (readings, prices) = (readings.runs, prices.runs);
        let devices = DeviceLog::all_in(&community);
        Ok(FilesRead {
            sources: Sources { community, readings, prices, devices, ..Sources::default() },
            warnings,
            read_as,
        })
    }

    fn has_zone(&self) -> bool {
        self.community.is_some() || self.terms.time_zone.is_some()
    }

    fn check_options(&self) -> Result<(), Faults> {
        if self.options.dry_run {
            return Err(Faults::one("dry_run", "is for uploads, and nothing is stored here"));
        }
        let is_given =
            |name: &Pattern| self.readings.iter().chain(&self.prices).any(|it| is_named(it, name));
        match self.for_files.iter().find(|(name, _)| !is_given(name)) {
            Some((name, _)) => Err(Faults::one(
                format!("for {}", name.as_str()),
                "names none of the files that were given",
            )),
            None => Ok(()),
        }
    }

    fn read_all(
        &self,
        sources: &[Source],
        quantity: Quantity,
        community: &Community,
    ) -> Result<Readings, SourceError> {
        let (zone, meters) = (self.has_zone().then(|| community.zone()), community.meters());
        let mut all = Readings::default();
        for source in sources {
            let reader = MeterReader {
                quantity,
                options: &self.options_for(source, quantity, community)?,
                zone: zone.as_ref(),
                units: &community.units,
                period_seconds: community.period_seconds(),
                intervals: &all.intervals,
                file_name: source.stem(),
                is_in_an_archive: false,
                meters: meters.as_ref(),
                layouts: community.layouts.as_ref(),
                capacity: Default::default(),
            };
            let read =
                source.read(|bytes| reader.read(bytes))?.of_file(&source.name.to_string_lossy());
            all.extend(read).map_err(|faults| source.blame(faults))?;
        }
        Ok(all)
    }

    /// A file of prices takes only those of the common options that say how it is written, and a layout
    /// or a unit that is one of prices.
    fn options_for(
        &self,
        source: &Source,
        quantity: Quantity,
        community: &Community,
    ) -> Result<MeterOptions, SourceError> {
        let mut common = match (quantity, self.options.clone()) {
            (Quantity::Energy, all) => all,
            (_, MeterOptions { encoding, decimal, date_order, layout, unit, .. }) => {
                MeterOptions { encoding, decimal, date_order, layout, unit, ..Default::default() }
            }
        };
        common.unit.take_if(|unit| {
            unit.contains('/') != (quantity == Quantity::Price) && !self.prices.is_empty()
        });
        if let Some(asked) = common.layout.take() {
            let text = layout_text(asked, community)?;
            let is_for_it = choose(&text, community.layouts.as_ref())?.layout.is_for(quantity);
            common.layout = (is_for_it || self.prices.is_empty()).then_some(text);
        }
        let mut fields = serde_json::to_value(common).expect("plain data");
        for (name, value) in
            self.for_files.iter().filter(|(name, _)| is_named(source, name)).flat_map(|it| &it.1)
        {
            fields[name] = value.clone();
        }
        let mut options = MeterOptions::deserialize(fields)
            .map_err(|cause| source.blame(Faults::one("options", cause.to_string())))?;
        options.layout = options.layout.map(|asked| layout_text(asked, community)).transpose()?;
        Ok(options)
    }

    fn community(&self) -> Result<Community, SourceError> {
        let (Terms { buy, sell, time_zone, currency, confirm }, mut faults) =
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
        if !confirm.is_empty() {
            community.confirmed.get_or_insert_default().extend(confirm);
        }
        community.check(&mut faults);
        faults.or(community).map_err(|faults| match &self.community {
            Some(source) => source.blame(faults),
            None => faults.into(),
        })
    }
}

/// By its path, or by its name alone.
fn is_named(source: &Source, name: &Pattern) -> bool {
    let own = [Some(source.name.as_os_str()), source.name.file_name()];
    own.into_iter().flatten().any(|own| name.matches(&own.to_string_lossy()))
}

/// A layout's name or document as it is, and for a file's path its document.
fn layout_text(asked: String, community: &Community) -> Result<String, SourceError> {
    let file = Source { name: asked.clone().into(), bytes: None };
    let is_a_path = !asked.contains('{') && (asked.contains(['/', '.']) || file.name.exists());
    if !is_a_path || choose(&asked, community.layouts.as_ref()).is_ok() {
        return Ok(asked);
    }
    file.read(|bytes| {
        let text = text::decode(bytes, None)?.into_owned();
        Layout::parse(&text).map(|_| text)
    })
}
