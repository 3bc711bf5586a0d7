//! Synthetic markets. Those on random planar networks follow algorithm 1 of Burgess's thesis.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Document;
use super::document::{BidDocument, BlockDocument, BusDocument, LineDocument, NetworkDocument};
use super::feeder::Feeder;
use crate::base::{Faults, Units};

const BUYER_SHARE: f64 = 0.8;

#[derive(Debug, Clone)]
#[cfg_attr(feature = "service", derive(clap::Args))]
pub(crate) struct Recipe {
    /// The buses, each with one bid.
    #[cfg_attr(feature = "service", arg(long, default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..=100_000)))]
    pub buses: u32,
    /// The lines. Default: six for every five buses.
    #[cfg_attr(feature = "service", arg(long))]
    pub lines: Option<u32>,
    /// The same seed gives the same market.
    #[cfg_attr(feature = "service", arg(long, default_value_t = 0))]
    pub seed: u64,
    /// Leave the lines without limits.
    #[cfg_attr(feature = "service", arg(long))]
    pub unlimited: bool,
    /// In place of a mesh: a feeder of homes with solar, batteries and vehicles.
    #[cfg_attr(feature = "service", arg(long, conflicts_with_all = ["buses", "lines", "unlimited"], value_parser = clap::value_parser!(u32).range(1..=10_000)))]
    pub homes: Option<u32>,
    /// The feeder's days.
    #[cfg_attr(feature = "service", arg(long, requires = "homes", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=31)))]
    pub days: u32,
    /// The feeder's periods in each day.
    #[cfg_attr(feature = "service", arg(long, requires = "homes", default_value_t = 48, value_parser = clap::value_parser!(u32).range(1..=288)))]
    pub periods_a_day: u32,
}

impl Recipe {
    pub fn generate(&self) -> Result<Document, Faults> {
        if let Self { homes: Some(homes), days, periods_a_day, .. } = *self {
            return Ok(Feeder { homes, days, periods_a_day }.generate(self.seed));
        }
        let random = &mut ChaCha8Rng::seed_from_u64(self.seed);
        let ends = planar_links(&self.links_by_bus(random)?, random);
        let bus = |i: usize| (i + 1).to_string();
        let lines = ends.into_iter().map(|(from, to)| LineDocument {
            id: format!("{}-{}", bus(from), bus(to)),
            from: bus(from),
            to: bus(to),
            reactance: Some(1.0),
            limit: Some(uniform(random, 20.0, 300.0).into()).filter(|_| !self.unlimited),
            ..LineDocument::default()
        });
        let count = self.buses as usize;
        let buses = (0..count).map(|i| BusDocument { id: bus(i), reference: false }).collect();
        Ok(Document {
            units: Some(Units { power: "kW".into(), ..Units::default() }),
            network: Some(NetworkDocument { buses, lines: lines.collect(), ..Default::default() }),
            bids: (0..count).map(|i| bid(bus(i), random)).collect(),
            ..Document::default()
        })
    }

    /// How many earlier buses each bus is joined to: one, which keeps the network whole, or more.
    fn links_by_bus(&self, random: &mut ChaCha8Rng) -> Result<Vec<usize>, Faults> {
        let buses = self.buses as usize;
        let (least, most) = (buses - 1, (buses * (buses - 1) / 2).min(10 * buses));
        let lines = self.lines.map_or((buses * 6 / 5).min(most), |lines| lines as usize);
        if !(least..=most).contains(&lines) {
            return Err(Faults::one(
                "lines",
                format!("must be from {least} to {most} for {buses} buses"),
            ));
        }
        let mut links: Vec<usize> = (0..buses).map(|bus| bus.min(1)).collect();
        let mut spare = lines - least;
        while spare > 0 {
            let bus = random.random_range(0..self.buses) as usize;
            if links[bus] < bus {
                links[bus] += 1;
                spare -= 1;
            }
        }
        Ok(links)
    }
}

/// Scatters the buses on a square, and joins each to the nearest of those before it.
fn planar_links(links_by_bus: &[usize], random: &mut ChaCha8Rng) -> Vec<(usize, usize)> {
    let points: Vec<[f64; 2]> = links_by_bus.iter().map(|_| random.random()).collect();
    let mut ends = Vec::new();
    for (bus, &count) in links_by_bus.iter().enumerate().skip(1) {
        let [x, y] = points[bus];
        let distance =
            |other: usize| (points[other][0] - x).powi(2) + (points[other][1] - y).powi(2);
        let mut earlier: Vec<usize> = (0..bus).collect();
        earlier.select_nth_unstable_by(count - 1, |&a, &b| distance(a).total_cmp(&distance(b)));
        earlier[..count].sort_unstable();
        ends.extend(earlier[..count].iter().map(|&other| (other, bus)));
    }
    ends
}

fn bid(bus: String, random: &mut ChaCha8Rng) -> BidDocument {
    let quantity = uniform(random, 10.0, 200.0).into();
    let price = Some(uniform(random, 0.1, 2.1).into());
    let mut bid = BidDocument { id: format!("p{bus}"), bus: Some(bus), ..BidDocument::default() };
    let side = if random.random_bool(BUYER_SHARE) { &mut bid.buy } else { &mut bid.sell };
    side.push(BlockDocument { quantity, price, ..BlockDocument::default() });
    bid
}

/// To three decimals, so that the file is easy to read.
pub(super) fn uniform(random: &mut ChaCha8Rng, least: f64, most: f64) -> f64 {
    (random.random_range(least..most) * 1000.0).round() / 1000.0
}
