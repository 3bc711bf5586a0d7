//! Every right clearing is taken up, with its own utilities, and each kind of wrong one is refused.

use std::path::Path;

use crate::clearing::{Clearing, adopt, clear_parts};
use crate::game::InProcess;
use crate::market::{Market, Rule};
use crate::settlement::{Request, Watch, settle_watched};
use crate::solver::Stop;

fn read(path: &Path) -> Option<Market> {
    Market::read(std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()).ok()
}

/// The clearing that settlement would see, after `change` to the published one.
fn adopted(
    market: &Market,
    change: impl FnOnce(&mut Clearing),
) -> Option<Result<[Clearing; 2], String>> {
    let mut parts = clear_parts(market, &Stop::never()).ok()?;
    let own = Clearing::new(market, &parts);
    let mut published = own.clone();
    change(&mut published);
    let taken = adopt(market, &mut parts, &own, &published, &Stop::never())
        .map_err(|error| error.to_string());
    Some(taken.map(|()| [own, Clearing::new(market, &parts)]))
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
    let secure = read(Path::new("tests/data/days/secure.json")).unwrap();
    let provider = secure.bids.iter().position(|bid| !bid.reserves.is_empty()).unwrap();
    let cases: [(&Market, Change, &str); 11] = [
        (&secure, &|it| it.bids[provider].reserves[0].quantity[0] += 500.0, "breaks"),
        (&secure, &|it| it.reserves[0].price[0] += 30.0, "do not support"),
        (&secure, &|it| _ = (it.outages.drain(..), it.bids[0].power[0] += 1e-11), "do not support"),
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

/// The figures are those that stored format 1 gave.
#[test]
fn a_clearing_in_which_the_backstop_traded_with_itself_is_settled_as_it_was_published() {
    let market = Market::read(
        r#"{"price_cap": 5, "bids": [{"id": "home", "buy": [{"quantity": 4, "firm": true}]},
        {"id": "grid", "backstop": true, "sell": [{"quantity": 20, "price": 0.07}], "buy": [{"quantity": 20, "price": 0.15}]}]}"#,
    );
    let (market, request) = (market.unwrap(), Request::new(Rule::Lmp));
    let mut published = crate::clear(&market).unwrap();
    (published.buses[0].price[0], published.buses[0].energy[0]) = (Some(0.15), Some(0.15));
    let watch = Watch {
        cancelled: Default::default(),
        report: &mut |_| {},
        published: Some(&published),
        executor: &InProcess,
    };
    let settled = settle_watched(&market, &request, watch).unwrap();
    assert_eq!(
        (&*settled.payments[1].amount, &*settled.warnings[0].code),
        ("-0.60", "backstop_self_trades")
    );
    assert!((settled.operator_surplus - 1.6).abs() < 1e-12);
}
