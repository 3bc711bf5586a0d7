//! No damaged file may panic or hang a reader.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Draft, ReadOptions};
use crate::market::{Calendar, Faults};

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

fn survives(sample: &[u8], read: impl Fn(&[u8]) -> Result<Draft, Faults>) {
    let mut accepted = 0;
    for seed in 0..10_000 {
        let bytes = damaged(sample, &mut ChaCha8Rng::seed_from_u64(seed));
        match read(&bytes).and_then(|draft| draft.check_complete()) {
            Ok(_) => accepted += 1,
            Err(faults) => assert!(!faults.is_empty(), "seed {seed} is refused with no cause"),
        }
    }
    assert!((50..9_000).contains(&accepted), "{accepted}: the damage reaches too little");
}

#[test]
fn damaged_cases_are_read_or_refused() {
    let sample = include_bytes!("../../tests/data/pitfalls/loads-in-kilowatts.m");
    survives(sample, |bytes| Draft::read(bytes, &ReadOptions::default()));
}

#[test]
fn damaged_documents_are_read_or_refused() {
    let sample = include_bytes!("../../examples/five-bus.json");
    survives(sample, |bytes| Draft::read(bytes, &ReadOptions::default()));
}

#[test]
fn damaged_sheets_are_read_or_refused() {
    let sample = b"Title\nbid;owner;side;quantity;price;firm;period;energy;charge;discharge\n\
        a;\"x\";sell;1.234,5;2;\na;x;buy;3;;yes;2\na;;storage;;;;;4;2;2\na;;storage;;;;1;;0\n";
    survives(sample, |bytes| {
        let mut draft = Draft::default();
        draft.document.periods = Some(2);
        let calendar = Calendar::check(&draft.document, &mut Faults::default());
        draft.add_csv(bytes, &ReadOptions::default(), &calendar).map(|()| draft)
    });
}
