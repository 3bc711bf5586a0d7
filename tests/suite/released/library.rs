//! A program written against the released library. It names every public item with its type, so it
//! must never be edited to compile.

use std::fmt::{Debug, Display};

use gridclear::{
    BidResult, Bound, BusResult, Clearing, Decimal, Error, Estimate, Fault, Imbalance,
    Infeasibility, LineResult, Market, Method, Payment, ReadOptions, Request, Rule, Sampling,
    Settlement, Share, Stability, Susceptance, Uncharged, Units, Warning, clear, run_program,
    settle, shapley_value,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

/// Each field has exactly this type.
macro_rules! fields {
    ($($name:ty { $($field:ident: $kind:ty),+ })+) => {$(
        let _ = |it: &$name| { $(let _: &$kind = &it.$field;)+ };
    )+};
}
pub(super) use fields;

pub(super) fn is_shared<T: Clone + Debug + Send + Sync + 'static>() {}
pub(super) fn is_data<T: Clone + Debug + PartialEq + Serialize + DeserializeOwned + Send + Sync>() {
}
pub(super) fn is_choice<T: Copy + Eq + Debug + Serialize + DeserializeOwned>(
    all: &[T],
    names: &str,
) {
    assert_eq!(json!(all), json!(Vec::from_iter(names.split(' '))));
}
fn is_shown<T: Display>() {}

#[test]
fn its_types_keep_their_fields_and_traits() {
    fields! {
        Clearing { objective: f64, welfare: f64, congestion_rent: f64, times: Vec<String>,
            buses: Vec<BusResult>, lines: Vec<LineResult>, links: Vec<LineResult>,
            bids: Vec<BidResult>, warnings: Vec<Warning>, units: Units, version: String,
            input_hash: Option<String> }
        BusResult { id: String, price: Vec<Option<f64>>, energy: Vec<Option<f64>>,
            congestion: Vec<Option<f64>> }
        LineResult { id: String, flow: Vec<f64>, shadow_price: Vec<f64> }
        BidResult { id: String, owner: String, power: Vec<f64>, state_of_charge: Option<Vec<f64>> }
        Settlement { rule: Rule, method: Method, exact: bool, converged: bool, seed: u64,
            evaluations: u64, compute_seconds: f64, confidence: f64, bound: Bound, welfare: f64,
            operator_surplus: f64, segment_error: f64, cooperation_gain: Option<f64>,
            stability: Option<Stability>, warnings: Vec<Warning>, payments: Vec<Payment>,
            units: Units, version: String, input_hash: Option<String> }
        Payment { owner: String, utility: f64, payment: f64, amount: String, surplus: f64,
            std_error: f64, error_bound: f64, alone: Option<f64>, gain: Option<f64> }
        Stability { excess: f64, owners: Vec<String>, proven: bool }
        Request { rule: Rule, segments: u64, alone: bool, stability: bool, sampling: Sampling }
        Sampling { method: Method, bound: Bound, seed: u64, confidence: f64, tolerance: f64,
            max_error: Option<f64>, max_evaluations: Option<u64>, max_seconds: f64 }
        Estimate { shares: Vec<Share>, evaluations: u64, converged: bool }
        Share { value: f64, std_error: f64, error_bound: f64 }
        ReadOptions { susceptance: Option<Susceptance>, price_cap: Option<f64>,
            price_floor: Option<f64>, periods: Option<u64>, start: Option<String>,
            period_minutes: Option<f64>, encoding: Option<String>, decimal: Option<Decimal> }
        Infeasibility { buses: Vec<Imbalance>, lines: Vec<String>, storage: Vec<Uncharged>,
            ramps: Vec<String>, unit: String }
        Imbalance { id: String, short: Vec<f64>, excess: Vec<f64> }
        Uncharged { id: String, short: f64 }
        Fault { field: String, id: Option<String>, message: String }
        Warning { code: String, message: String, owners: Vec<String> }
        Units { power: String, currency: String }
    }
    is_data::<(Clearing, BusResult, LineResult, BidResult, Settlement, Payment, Stability)>();
    is_data::<(Request, Sampling, Infeasibility, Imbalance, Uncharged, Fault, Warning, Units)>();
    is_shared::<(Market, Error, ReadOptions, Estimate, Share)>();
    let _ = (is_shown::<Rule>, is_shown::<Fault>, is_shown::<Infeasibility>);
    let _: fn() -> std::process::ExitCode = gridclear::run;
    let _: Box<dyn std::error::Error + Send + Sync> = Error::Cancelled.into();
    let _ = [Error::OutOfTime(String::new()), Error::Numerical(String::new())];

    use {Bound::*, Method::*, Rule::*};
    is_choice(&[Lmp, Vcg, Shapley, Gnk, Mgnk, LeastCore], "lmp vcg shapley gnk mgnk least_core");
    is_choice(
        &[Auto, Exact, Join, Appro, Simple, Method::Hoeffding, Neyman, Sebm, Secm, Eebb],
        "auto exact join appro simple hoeffding neyman sebm secm eebb",
    );
    is_choice(&[Sigmoid, Generation], "sigmoid generation");
    is_choice(
        &[Betting, Sebb, Secb, Bound::Hoeffding, Bernstein],
        "betting sebb secb hoeffding bernstein",
    );
    is_choice(&[Susceptance::Reactance, Susceptance::Admittance], "reactance admittance");
    is_choice(&[Decimal::Point, Decimal::Comma], "point comma");
}

#[test]
fn its_defaults_stay() {
    let Request { rule, segments, alone, stability, sampling, .. } = Request::default();
    assert_eq!((rule, segments, alone, stability), (Rule::Lmp, 16, false, false));
    let Sampling { method, bound, seed, confidence, tolerance, max_seconds, .. } = sampling;
    assert_eq!((method, bound, seed), (Method::Auto, Bound::Betting, 0));
    assert_eq!((confidence, tolerance, max_seconds), (0.95, 0.01, 600.0));
    assert_eq!(json!(Units::default()), json!({"power": "MW", "currency": "USD"}));
    assert_eq!(Susceptance::default(), Susceptance::Reactance);
    assert_eq!((Share::default().value, Infeasibility::default().buses.len()), (0.0, 0));
}

const MARKET: &str = r#"{"bids": [
    {"id": "solar", "sell": [{"quantity": 10, "price": 20}]},
    {"id": "dairy", "buy": [{"quantity": 6, "firm": true}]}]}"#;

#[test]
fn its_functions_keep_their_meaning() -> Result<(), Error> {
    let mut options = ReadOptions::default();
    (options.price_cap, options.period_minutes) = (Some(50.0), Some(30.0));
    let market: Market = Market::read_with(MARKET.as_bytes(), &options)?;
    let clearing: Clearing = clear(&market)?;
    assert_eq!((clearing.welfare, clearing.objective), (90.0, 60.0));
    assert_eq!((clearing.buses[0].price[0], clearing.bids[0].power[0]), (Some(20.0), -6.0));

    let settlement: Settlement = settle(&market, &Request::new(Rule::Shapley))?;
    let solar = &settlement.payments[1];
    assert_eq!((&*solar.owner, &*solar.amount, solar.surplus), ("solar", "105.00", 45.0));

    let Err(Error::Invalid(faults)) = Market::read("{}") else { panic!("it has no bids") };
    assert_eq!(faults[0].field, "bids");
    let short = Market::read(MARKET.replace("10", "4"))?;
    let Err(Error::Infeasible(why)) = clear(&short) else { panic!("4 cannot serve 6") };
    assert_eq!(why.buses[0].short, [2.0]);

    let majority = |members: &[bool]| f64::from(members.iter().filter(|&&it| it).count() >= 2);
    let estimate: Estimate = shapley_value(majority, &[(0.0, 1.0); 3], &Sampling::default())?;
    assert!(estimate.shares.iter().all(|share| (share.value - 1.0 / 3.0).abs() < 1e-12));

    let result: Value = run_program(
        r#"{"kind": "reserve", "leeway": 1, "penalty_rate": 10,
            "participants": [{"id": "dairy", "promised": 5, "delivered": 2}]}"#,
    )?;
    assert_eq!(result["payments"][0]["amount"], "-20.00");
    Ok(())
}
