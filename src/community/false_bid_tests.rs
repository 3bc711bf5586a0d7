//! A seeded search for profitable false bids. The meters are fixed. One member's bids are drawn at random
//! and climb on its amount, and every month on the way must keep the manual's promises. All data is synthetic.

use std::collections::HashMap;
use std::sync::Arc;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::{BACKSTOP, EarlierImports, Entries};
use crate::base::{Faults, Month, Place};
use crate::billing::{BillBy, BillRequest, Community, SettledMarket, Sources, Statement};
use crate::formats::json::{Json, Read};
use crate::formats::meters::Run;
use crate::game::{InProcess, Stop};
use crate::market::document::BidDocument;
use crate::settlement::{Watch, settle};

pub(super) const BUY: f64 = 0.3;
pub(super) const SELL: f64 = 0.05;
const RESERVE_PRICE: f64 = 0.02;
pub(super) const HOURS: f64 = 4.0;
pub(super) const PERIODS: usize = 6;
/// Each member's mean power in the periods of every day. The last has a battery, which is in its meter.
pub(super) const MEMBERS: [(&str, [f64; PERIODS]); 5] = [
    ("roof", [0.2, 0.2, -3.0, -2.5, 0.4, 0.3]),
    ("home", [0.3, 0.5, 0.4, 0.4, 1.5, 0.6]),
    ("flat", [0.1, 0.2, 0.2, 0.3, 0.6, 0.2]),
    ("shop", [0.5, 1.0, 1.5, 1.5, 2.0, 0.5]),
    ("barn", [0.2, 0.2, 0.7, 0.2, -0.3, 0.2]),
];
/// What rounding to the cent can add to a comparison of amounts.
pub(super) const ROUNDING: f64 = 0.021;

#[derive(Clone, Copy, Debug)]
struct Street {
    bill_by: BillBy,
    rule: &'static str,
    peak_price: f64,
    import_limit: Option<f64>,
    /// How much reserve is bought, if any is.
    reserve: Option<f64>,
    /// The last days of February that are billed.
    days: usize,
}

pub(super) fn read<T: Read>(document: &Value) -> T {
    let mut faults = Faults::default();
    let json = <Json as serde::Deserialize>::deserialize(document).unwrap();
    let value = T::read(&json, &Place::default(), &mut faults);
    faults.or(value).unwrap()
}

pub(super) fn february() -> Month {
    "2027-02".parse().unwrap()
}

/// Firm demand and free supply, as the meter will show them.
fn honest_bid(member: usize) -> Value {
    let (id, powers) = MEMBERS[member];
    let [demand, supply] = [1.0, -1.0].map(|sign: f64| powers.map(|power| (sign * power).max(0.0)));
    match id {
        "barn" => json!({
            "buy": [{"quantity": 0.2, "firm": true}], "storage": {"energy": 2, "charge": 0.5, "discharge": 0.5},
        }),
        _ => {
            json!({"buy": [{"quantity": demand, "firm": true}], "sell": [{"quantity": supply, "price": 0}]})
        }
    }
}

impl Street {
    fn community(&self) -> Community {
        let reserves = self.reserve.map(|quantity| {
            json!([{"id": "up", "direction": "raise", "price": RESERVE_PRICE, "quantity": quantity, "minutes": 30}])
        });
        read(&json!({
            "time_zone": "UTC", "period_minutes": 60.0 * HOURS, "rule": self.rule,
            "tariff": {"buy": BUY, "sell": SELL, "peak_price": self.peak_price},
            "members": MEMBERS.map(|(id, _)| json!({"id": id})),
            "connection": {"import_limit": self.import_limit},
            "markets": {"bill_by": self.bill_by, "price_cap": 5, "price_floor": -1, "reserves": reserves},
        }))
    }

    fn start(&self) -> i64 {
        february().times(&jiff::tz::TimeZone::UTC).end - 86_400 * self.days as i64
    }

    fn bill(&self, community: Community, markets: Vec<SettledMarket>) -> Statement {
        let run = |(id, powers): (&str, [f64; PERIODS])| Run {
            meter: id.into(),
            start: self.start(),
            seconds: 3600 * HOURS as u32,
            values: powers.map(|power| power * HOURS).repeat(self.days),
            ..Run::default()
        };
        let (readings, bill_by) = (MEMBERS.map(run).into(), self.bill_by);
        let sources = Sources { community, readings, markets, bill_by, ..Sources::default() };
        let watch = Watch {
            cancelled: Arc::default(),
            report: &mut |_| {},
            published: None,
            executor: &InProcess,
        };
        sources.bill(&BillRequest { partial: true, ..BillRequest::new(february()) }, watch).unwrap()
    }

    /// The month in which one member places `bid`, and the others their honest ones.
    fn month(&self, bidder: usize, bid: &Value) -> Statement {
        let community = self.community();
        let standing = Vec::from_iter(MEMBERS.iter().enumerate().map(|(member, (id, _))| {
            let mut own = if member == bidder { bid.clone() } else { honest_bid(member) };
            if (*id, member == bidder, self.reserve.is_some()) == ("barn", false, true) {
                own["reserves"] = json!([{"id": "up", "quantity": 0.5, "price": 0.001}]);
            }
            BidDocument { id: (*id).into(), ..read(&own) }
        }));
        let (mut markets, mut scheduled, mut levels) = (Vec::new(), Vec::new(), HashMap::new());
        for day in 0..self.days as i64 {
            let slot = community.timetable().unwrap().starting_at(self.start() + 86_400 * day);
            let earlier = EarlierImports { scheduled: scheduled.clone(), readings: Vec::new() };
            let entries = Entries {
                standing: standing.clone(),
                levels: levels.clone(),
                earlier,
                ..Entries::default()
            };
            let mut assembly = community.assemble(slot, entries, &[]).unwrap();
            let (market, clearing) = assembly.clear(&community, slot, &[], &Stop::never()).unwrap();
            assert_eq!(clearing.bids.len(), MEMBERS.len() + 1, "{bid}");
            for result in &clearing.bids {
                let last = result.state_of_charge.as_ref().map(|states| states[PERIODS - 1]);
                levels.extend(last.map(|level| ((result.id.clone(), result.owner.clone()), level)));
                let peak = result.power.iter().copied().fold(0.0, f64::max);
                scheduled.extend((result.id == BACKSTOP).then_some((slot.start..slot.end, peak)));
            }
            let settlement = settle(&market, &community.request_for(&assembly.document.bids))
                .unwrap_or_else(|error| panic!("{self:?}: {error}: {bid}"));
            let reserves = assembly.document.reserves.unwrap_or_default();
            markets.push(SettledMarket::of(slot, &reserves, clearing, settlement));
        }
        self.bill(community, markets)
    }

    /// Each member's least and most amount apart from reserves, by the manual's formulas.
    fn bounds(&self) -> [[f64; 2]; 5] {
        let mut community = Community { markets: None, ..self.community() };
        if (self.bill_by, self.rule) == (BillBy::Markets, "fixed") {
            community.rule = crate::billing::SharingRule::ProRata;
        }
        let (by_meters, hours) = (self.bill(community, Vec::new()), HOURS * self.days as f64);
        MEMBERS.map(|(id, powers)| {
            let [amount, _] = amounts(&by_meters, id);
            let sum =
                |of: fn(f64) -> f64| powers.iter().map(|&power| of(power) * hours).sum::<f64>();
            let highest = |of: fn(f64) -> f64| powers.map(of).into_iter().fold(0.0, f64::max);
            let alone = -sum(|power| power * if power > 0.0 { BUY } else { SELL })
                - self.peak_price * highest(|power| power);
            let explained =
                alone + (BUY - SELL) * sum(f64::abs) + self.peak_price * highest(f64::abs);
            match self.bill_by {
                BillBy::Meters => [amount; 2],
                BillBy::Markets => [amount.min(alone) - ROUNDING, amount.max(explained) + ROUNDING],
            }
        })
    }

    /// Returns the most that the bidder gained over its honest bid: apart from reserves, and from them.
    fn climb(&self, bidder: usize, steps: usize, random: &mut ChaCha8Rng) -> [f64; 2] {
        let (bounds, hours) = (self.bounds(), 24.0 * self.days as f64);
        let value = |bid: &Value| {
            let statement = self.month(bidder, bid);
            let mut total = 0.0;
            for ((id, powers), [least, most]) in MEMBERS.into_iter().zip(bounds) {
                let [amount, reserves] = amounts(&statement, id);
                assert!(
                    (least - 1e-9..=most + 1e-9).contains(&amount),
                    "{self:?}, {id}: {amount}: {bid}"
                );
                let range = powers.into_iter().fold(f64::MIN, f64::max)
                    - powers.into_iter().fold(f64::MAX, f64::min);
                assert!(
                    reserves <= range * RESERVE_PRICE * hours + ROUNDING,
                    "{self:?}, {id}: {reserves}: {bid}"
                );
                total += amount;
            }
            assert!((total + statement.grid_bill).abs() < 0.006, "{self:?}: {bid}");
            amounts(&statement, MEMBERS[bidder].0)
        };
        let mut best = honest_bid(bidder);
        let honest = value(&best);
        let (mut highest, mut gains) = (honest[0] + honest[1], [0.0f64; 2]);
        for step in 0..steps {
            let mut bid = if step % 8 == 0 { honest_bid(bidder) } else { best.clone() };
            (0..random.random_range(1..=3)).for_each(|_| self.change(&mut bid, random));
            let found = value(&bid);
            gains = [0, 1].map(|part| gains[part].max(found[part] - honest[part]));
            if found[0] + found[1] >= highest {
                (highest, best) = (found[0] + found[1], bid);
            }
        }
        gains
    }

    fn change(&self, bid: &mut Value, random: &mut ChaCha8Rng) {
        let size = 10f64.powf(random.random_range(-1.5..2.5));
        let (always, period) = (random.random_bool(0.4), random.random_range(0..PERIODS));
        let quantity =
            Vec::from_iter((0..PERIODS).map(|t| if always || t == period { size } else { 0.0 }));
        let prices = [
            -1.0,
            0.0,
            SELL + 0.001,
            BUY - 0.001,
            BUY + 0.001,
            4.99,
            random.random_range(-1.0..5.0),
        ];
        let (price, side) =
            (*prices.choose(random).unwrap(), *["buy", "sell"].choose(random).unwrap());
        let mut push = |side: &str, block: Value| match &mut bid[side] {
            Value::Array(blocks) => blocks.push(block),
            none => *none = json!([block]),
        };
        let (firm, priced) = (
            json!({"quantity": quantity, "firm": true}),
            json!({"quantity": quantity, "price": price}),
        );
        match random.random_range(0..8) {
            0 => push(side, firm),
            1 => push(side, priced),
            2 => {
                push("buy", firm);
                push("sell", priced);
            }
            3 if self.reserve.is_some() => {
                push("sell", json!({"quantity": size, "price": 4.99}));
                bid["reserves"] = json!([{"id": "up", "quantity": size}]);
            }
            4 => {
                let wear = price.max(0.0) * f64::from(always);
                bid["storage"] = json!({"energy": HOURS * size, "charge": size, "discharge": size, "cycle_cost": wear});
            }
            kind => {
                let Some(blocks) =
                    bid.get_mut(side).and_then(Value::as_array_mut).filter(|it| !it.is_empty())
                else {
                    return;
                };
                let index = random.random_range(0..blocks.len());
                let factor = if kind == 5 { 0.0 } else { random.random_range(0.5..1.5) };
                let old = &mut blocks[index]["quantity"];
                let entry = |t: usize| old.as_f64().or(old[t].as_f64()).unwrap();
                *old = (0..PERIODS)
                    .map(|t| entry(t) * if always || t == period { factor } else { 1.0 })
                    .collect();
            }
        }
    }
}

/// A member's amount apart from reserves, and its line for those.
fn amounts(statement: &Statement, member: &str) -> [f64; 2] {
    let bill = statement.payments.iter().find(|bill| bill.owner == member).unwrap();
    let line = bill.lines.iter().find(|line| line.code == "reserves");
    let reserves = line.map_or(0.0, |line| line.amount.parse().unwrap());
    [bill.amount.parse::<f64>().unwrap() - reserves, reserves]
}

/// Every street, with each member as the bidder. Returns the largest gains under `meters` and `markets`.
fn search(days: usize, steps: usize) -> [[f64; 2]; 2] {
    let kinds = [
        (0.0, None, None),
        (6.5, None, None),
        (0.0, Some(8.0), None),
        (0.0, None, Some(1.0)),
        (6.5, Some(8.0), Some(1e6)),
    ];
    [BillBy::Meters, BillBy::Markets].map(|bill_by| {
        let climb = |seed: usize| {
            let (bidder, (peak_price, import_limit, reserve)) = (seed % 5, kinds[seed / 5 % 5]);
            let rule = ["shapley", "pro_rata", "fixed"][seed / 25];
            let street = Street { bill_by, rule, peak_price, import_limit, reserve, days };
            (
                street.climb(bidder, steps, &mut ChaCha8Rng::seed_from_u64(seed as u64)),
                bidder,
                street,
            )
        };
        let found: Vec<_> = (0..75).into_par_iter().map(climb).collect();
        [(0, "energy"), (1, "reserves")].map(|(part, name)| {
            let (gains, bidder, street) =
                found.iter().max_by(|a, b| a.0[part].total_cmp(&b.0[part])).unwrap();
            let (id, bill) = (MEMBERS[*bidder].0, street.month(*bidder, &honest_bid(*bidder)));
            let honest = amounts(&bill, id)[0];
            println!(
                "{name}: {id} gains {:.2} on {honest:.2}, of a bill of {:.2}: {street:?}",
                gains[part], bill.grid_bill
            );
            gains[part]
        })
    })
}

#[test]
fn no_bid_takes_a_member_past_its_bounds() {
    let [by_meters, by_markets] = search(2, 12);
    assert!(by_meters[0] < 1e-9);
    // The search does find bids that pay.
    assert!(by_markets[0] > 1.0 && by_meters[1] > 1.0, "{by_markets:?}, {by_meters:?}");
}

#[test]
#[ignore = "it takes minutes"]
fn no_bid_takes_a_member_past_its_bounds_in_a_long_search() {
    let [by_meters, by_markets] = search(28, 40);
    assert!(by_meters[0] < 1e-9 && by_markets[0] > 1.0);
}
