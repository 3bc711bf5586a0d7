//! A synthetic feeder of homes with solar, batteries and vehicles, behind one grid connection.

use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Document;
use super::document::{
    BidDocument, BlockDocument, BusDocument, LineDocument, NetworkDocument, Series, StorageDocument,
};
use super::generate::uniform;
use crate::base::Units;

/// In kW a home. No home can draw as much as the first.
const IMPORT_LIMIT: f64 = 20.0;
const EXPORT_LIMIT: f64 = 1.0;
/// The shares of homes that have each.
const SOLAR: f64 = 0.65;
const BATTERY: f64 = 0.45;
const VEHICLE: f64 = 0.3;

/// Whole days from six in the morning, so that a vehicle's night is not cut in two.
pub(crate) struct Feeder {
    pub homes: u32,
    pub days: u32,
    pub periods_a_day: u32,
}

impl Feeder {
    pub fn generate(&self, seed: u64) -> Document {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let homes =
            (1..=self.homes).flat_map(|number| self.home(&format!("home-{number}"), random));
        Document {
            units: Some(Units { power: "kW".into(), currency: "AUD".into() }),
            periods: Some(u64::from(self.days * self.periods_a_day)),
            period_minutes: Some(1440.0 / f64::from(self.periods_a_day)),
            start: Some("2027-01-15T06:00:00+11:00".into()),
            price_cap: Some(1.0),
            network: Some(self.network()),
            bids: std::iter::once(self.grid()).chain(homes).collect(),
            ..Document::default()
        }
    }

    /// From the hour of the day at the middle of each period, to three decimals.
    fn series(&self, mut of_hour: impl FnMut(f64) -> f64) -> Series {
        let hour = |t| (6.0 + 24.0 * (f64::from(t) + 0.5) / f64::from(self.periods_a_day)) % 24.0;
        let values = (0..self.days * self.periods_a_day).map(|t| of_hour(hour(t)));
        Series::PerPeriod(values.map(|value| (value * 1000.0).round() / 1000.0).collect())
    }

    fn network(&self) -> NetworkDocument {
        let connection = LineDocument {
            id: "export".into(),
            from: "street".into(),
            to: "grid".into(),
            reactance: Some(0.1),
            limit: Some((EXPORT_LIMIT * f64::from(self.homes)).into()),
            limit_reverse: Some((IMPORT_LIMIT * f64::from(self.homes)).into()),
            ..LineDocument::default()
        };
        let buses = ["grid", "street"].map(|id| BusDocument { id: id.into(), reference: false });
        NetworkDocument { buses: buses.into(), lines: vec![connection], ..Default::default() }
    }

    fn grid(&self) -> BidDocument {
        let tariff = |[night, day, peak]: [f64; 3]| {
            let price = self.series(|hour| match hour {
                16.0..21.0 => peak,
                7.0..22.0 => day,
                _ => night,
            });
            let quantity = (IMPORT_LIMIT * f64::from(self.homes)).into();
            vec![BlockDocument { quantity, price: Some(price), ..BlockDocument::default() }]
        };
        BidDocument {
            id: "grid".into(),
            bus: Some("grid".into()),
            sell: tariff([0.18, 0.28, 0.52]),
            buy: tariff([0.04, 0.04, 0.10]),
            backstop: true,
            ..BidDocument::default()
        }
    }

    fn home(&self, id: &str, random: &mut ChaCha8Rng) -> Vec<BidDocument> {
        let at_home = BidDocument { bus: Some("street".into()), ..BidDocument::default() };
        let mut home =
            BidDocument { id: id.into(), buy: vec![self.load(random)], ..at_home.clone() };
        home.sell.extend(random.random_bool(SOLAR).then(|| self.solar(random)));
        home.storage = random.random_bool(BATTERY).then(|| battery(random).into());
        let vehicle = random.random_bool(VEHICLE).then(|| BidDocument {
            id: format!("{id}-car"),
            owner: Some(id.into()),
            storage: Some(self.vehicle(random).into()),
            ..at_home
        });
        std::iter::once(home).chain(vehicle).collect()
    }

    fn load(&self, random: &mut ChaCha8Rng) -> BlockDocument {
        let (size, dinner) = (uniform(random, 0.6, 1.6), uniform(random, 17.5, 20.0));
        let bump = |hour: f64, at: f64, width: f64| (-((hour - at) / width).powi(2)).exp();
        let quantity = self.series(|hour| {
            let shape = 0.35 + 0.7 * bump(hour, 7.5, 1.2) + 1.8 * bump(hour, dinner, 2.0);
            size * shape * random.random_range(0.75..1.25)
        });
        BlockDocument { quantity, firm: true, ..BlockDocument::default() }
    }

    fn solar(&self, random: &mut ChaCha8Rng) -> BlockDocument {
        let (peak, noon) = (uniform(random, 3.0, 7.0), uniform(random, 12.0, 14.0));
        let quantity = self.series(|hour| {
            let height = (PI * ((hour - noon) / 13.0).clamp(-0.5, 0.5)).cos();
            peak * height * height * random.random_range(0.8..1.0)
        });
        BlockDocument { quantity, price: Some(0.0.into()), ..BlockDocument::default() }
    }

    /// It is plugged in from the evening, and does not discharge.
    fn vehicle(&self, random: &mut ChaCha8Rng) -> StorageDocument {
        let (arrival, initial) = (uniform(random, 15.0, 20.0), uniform(random, 10.0, 25.0).round());
        let needed = uniform(random, 6.0, 18.0).round() * f64::from(self.days);
        StorageDocument {
            energy: (40.0 + needed).into(),
            charge: self.series(|hour| if (6.0..arrival).contains(&hour) { 0.0 } else { 7.0 }),
            efficiency_in: Some(0.92),
            initial: Some(initial.into()),
            r#final: Some(initial + needed),
            ..StorageDocument::default()
        }
    }
}

fn battery(random: &mut ChaCha8Rng) -> StorageDocument {
    let (power, efficiency) = (uniform(random, 2.5, 5.0), uniform(random, 0.92, 0.97));
    StorageDocument {
        energy: uniform(random, 5.0, 14.0).into(),
        charge: power.into(),
        discharge: power.into(),
        efficiency_in: Some(efficiency),
        efficiency_out: Some(efficiency),
        initial: Some(1.0.into()),
        cycle_cost: Some(uniform(random, 0.01, 0.04).into()),
        ..StorageDocument::default()
    }
}
