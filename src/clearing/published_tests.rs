//! Every right clearing is taken up, with its own utilities, and each kind of wrong one is refused.

use std::path::Path;

use super::{Clearing, adopt, clear_regions};
use crate::market::Market;
use crate::solver::Stop;

fn read(path: &Path) -> Option<Market> {
    Market::read(std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()).ok()
}

/// The clearing that settlement would see, after `change` to the published one.
fn adopted(
    market: &Market,
    change: impl FnOnce(&mut Clearing),
) -> Option<Result<[Clearing; 2], String>> {
    let mut regions = clear_regions(market, &Stop::never()).ok()?;
    let own = Clearing::new(market, &regions);
    let mut published = own.clone();
    change(&mut published);
    let taken = adopt(market, &mut regions, &own, &published).map_err(|error| error.to_string());
    Some(taken.map(|()| [own, Clearing::new(market, &regions)]))
}

#[test]
fn a_clearing_that_differs_only_by_rounding_gives_the_same_welfare() {
    let folders = ["markets", "days", "pitfalls"]
        .map(|name| format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR")));
    let paths = folders
        .iter()
        .flat_map(|folder| std::fs::read_dir(folder).unwrap())
        .map(|it| it.unwrap().path());
    let paths =
        paths.chain(["examples/feeder.json", "tests/data/large/mesh-300.json"].map(Into::into));
    let mut count = 0;
    for path in paths.filter(|path| !path.to_string_lossy().contains("sloped")) {
        let nudge = |published: &mut Clearing| published.bids[0].power[0] += 1e-11;
        let Some(outcome) = read(&path).and_then(|market| adopted(&market, nudge)) else {
            continue;
        };
        let [own, taken] = outcome.unwrap_or_else(|error| panic!("{path:?}: {error}"));
        assert!(
            (own.welfare - taken.welfare).abs() <= 1e-8 * own.welfare.abs().max(1.0),
            "{path:?}"
        );
        count += 1;
    }
    assert!(count >= 30, "{count}");
}

#[test]
fn a_wrong_clearing_is_refused_for_its_own_reason() {
    let five_bus = read(Path::new("examples/five-bus.json")).unwrap();
    let day = read(Path::new("examples/feeder.json")).unwrap();
    let battery = day.bids.iter().position(|bid| bid.storage.is_some()).unwrap();
    let shift = |by: f64| {
        move |it: &mut Clearing| {
            (it.bids[0].power[0], it.bids[1].power[0]) =
                (it.bids[0].power[0] + by, it.bids[1].power[0] - by)
        }
    };
    let raise_all = |it: &mut Clearing| {
        it.buses.iter_mut().for_each(|bus| bus.price[0] = bus.price[0].map(|price| price + 0.01))
    };
    type Change<'a> = &'a dyn Fn(&mut Clearing);
    let cases: [(&Market, Change, &str); 8] = [
        (&five_bus, &|it| it.bids[0].power[0] += 1.0, "breaks"),
        (&five_bus, &shift(1.0), "breaks"),
        (&five_bus, &|it| it.bids.iter_mut().for_each(|bid| bid.power[0] = 0.0), "do not support"),
        (&five_bus, &|it| it.buses[4].price[0] = Some(9.0), "do not support"),
        (&five_bus, &raise_all, "do not support"),
        (&five_bus, &|it| _ = it.bids.pop(), "not of this market"),
        (&day, &|it| it.bids[battery].state_of_charge.as_mut().unwrap()[5] = 99.0, "breaks"),
        (&day, &raise_all, "do not support"),
    ];
    for (index, (market, change, words)) in cases.into_iter().enumerate() {
        let error = adopted(market, change).unwrap().expect_err(words);
        assert!(error.contains(words), "{index}: {error}");
    }
}
