//! No damaged file may panic or hang a reader.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::{Draft, ReadOptions, sheets};
use crate::base::Faults;
use crate::market::Calendar;

const PIECES: &str = "[|]|{|}|(|)|;|,|:|'|\"|%|%{\n|...|\n|\r|\t| |=|-|^|/|.|0|1e308|1e-320|NaN|Inf|\
    if |end|else|mpc.bus|(:, :)|null|true|\u{feff}|é|\0";

fn damaged(sample: &[u8], random: &mut ChaCha8Rng) -> Vec<u8> {
    let (mut bytes, pieces) = (sample.to_vec(), PIECES.split('|').collect::<Vec<_>>());
    for _ in 0..random.random_range(1..4) {
        let start = random.random_range(0..=bytes.len());
        let end = bytes.len().min(start + random.random_range(0..6));
        let piece = match random.random_range(0..5) {
            0 => vec![random.random()],
            1 => bytes[start..end].repeat(random.random_range(0..100)),
            _ => pieces.choose(random).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(start..end, piece);
    }
    bytes
}

/// `make soak` asks for many times as many.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("GRIDCLEAR_TEST_SCALE").map_or(1, |it| it.parse().unwrap())
}

pub(super) fn survives<T>(sample: &[u8], read: impl Fn(&[u8]) -> Result<T, Faults> + Sync) {
    read(sample).unwrap();
    let is_accepted = |&seed: &u64| {
        let faults = read(&damaged(sample, &mut ChaCha8Rng::seed_from_u64(seed))).err();
        assert!(
            faults.as_ref().is_none_or(|it| !it.is_empty()),
            "seed {seed} is refused with no cause"
        );
        faults.is_none()
    };
    let accepted = seeds(10_000).into_par_iter().filter(is_accepted).count() as u64 / seeds(1).end;
    assert!((50..9_000).contains(&accepted), "{accepted}: the damage reaches too little");
}

fn market_survives(sample: &[u8], read: impl Fn(&[u8]) -> Result<Draft, Faults> + Sync) {
    survives(sample, |bytes| read(bytes)?.check_complete());
}

#[test]
fn damaged_cases_are_read_or_refused() {
    let sample = include_bytes!("../../tests/data/pitfalls/loads-in-kilowatts.m");
    market_survives(sample, |bytes| Draft::read(bytes, &ReadOptions::default()));
}

#[test]
fn damaged_documents_are_read_or_refused() {
    let sample = include_bytes!("../../examples/five-bus.json");
    market_survives(sample, |bytes| Draft::read(bytes, &ReadOptions::default()));
}

#[test]
fn damaged_sheets_are_read_or_refused() {
    let sample = b"Title\nbid;owner;side;quantity;price;firm;period;energy;charge;discharge\n\
        a;\"x\";sell;1.234,5;2;\na;x;buy;3;;yes;2\na;;storage;;;;;4;2;2\na;;storage;;;;1;;0\n";
    market_survives(sample, |bytes| {
        let mut draft = Draft::default();
        draft.document.periods = Some(2);
        let calendar = Calendar::check(&draft.document, &mut Faults::default());
        draft
            .add_sheet(bytes, &ReadOptions::default(), &calendar, &Default::default())
            .map(|()| draft)
    });
}

#[test]
fn damaged_sheets_with_times_and_units_are_read_or_refused() {
    for sample in [
        "Date,Time,a (kWh),b [W]\nbus,,1,1\n15/01/2027,5:00 PM,1.5,-2\n15/01/2027,17:30,(3),7 kW\n",
        "bid;side;time;Quantity in kW;Price (ct/kWh);notes\na;sell;2027-01-15T17:00+11;5;$0,3;x\nb;buy;46402,25;2;9\n",
    ] {
        let options = ReadOptions { periods: Some(3), ..ReadOptions::default() };
        market_survives(sample.as_bytes(), |bytes| Draft::read(bytes, &options));
    }
}

#[test]
fn damaged_workbooks_are_read_or_refused() {
    let sample = include_bytes!("../../tests/data/faults/bids.xlsx");
    let options = ReadOptions { periods: Some(4), ..ReadOptions::default() };
    for seed in seeds(1000) {
        let bytes = damaged(sample, &mut ChaCha8Rng::seed_from_u64(seed));
        assert!(Draft::read(&bytes, &options).err().is_none_or(|faults| !faults.is_empty()));
    }
}

#[test]
fn damaged_sheets_of_members_and_decisions_are_read_or_refused() {
    let options = ReadOptions::default();
    survives(b"Member;Promised (kW);Delivered\na;1,5;2\n\"b\";3;1 kW\n", |it| {
        sheets::read_members(it, &options)
    });
    survives(b"day,price,charge,action\n1,0.3,2,hold\n1,-1e2,3,charge\n", |it| {
        sheets::read_decisions(it, &options)
    });
}
