//! A program written against what the release of communities added to the library. It names every
//! such item with its type, so it must never be edited to compile.

use std::collections::BTreeMap;

use gridclear::{Bound, Method, Payment, Rule, Units, Warning};

use super::library::{fields, is_choice, is_data, is_shared};

#[test]
fn results_and_options_keep_their_fields_and_traits() {
    use gridclear::input::Direction;
    use gridclear::*;
    fields! {
        ReserveResult { id: String, direction: Direction, price: Vec<f64>, quantity: Vec<f64>,
            value: f64 }
        ReserveAward { id: String, quantity: Vec<f64> }
        Clearing { outages: Vec<OutageResult>, reserves: Vec<ReserveResult> }
        OutageResult { outage: String, line: String, flow: Vec<f64>, shadow_price: Vec<f64> }
        BidResult { reserves: Vec<ReserveAward>, peak_charge: Option<f64> }
        Infeasibility { outages: Vec<String>, reserves: Vec<ReserveShortage> }
        Imbalance { firm_bids: Vec<FirmBid> }
        ReserveShortage { id: String, short: Vec<f64> }
        FirmBid { id: String, power: f64 }
        Uncharged { periods: Vec<usize> }
        ReadOptions { outages: Option<String>, reserves: bool, date_order: Option<DateOrder>,
            sheet: Option<String> }
        Sampling { without_replacement: bool }
        Stratum { weight: f64, ranges: Vec<(f64, f64)>, samples: Vec<Vec<f64>>, size: Option<u64> }
        StratifiedMean { mean: Vec<f64>, error_bound: f64 }
        Warning { summary: Option<String> }
        Request { access: Access, access_shares: BTreeMap<String, f64>, relative_error: Option<f64>,
            mix_input: bool, without_peak: bool }
        Settlement { access: Access, relaxation_error: f64 }
    }
    is_data::<(ReserveResult, ReserveAward, OutageResult, ReserveShortage, FirmBid)>();
    is_shared::<(Stratum, StratifiedMean)>();
    is_choice(&[Access::Open, Access::Divided], "open divided");
    is_choice(&[DateOrder::DayFirst, DateOrder::MonthFirst], "day_first month_first");
    is_choice(&[Method::Prices], "prices");
    let Request { access, relative_error, mix_input, without_peak, .. } = Request::default();
    assert_eq!((access, relative_error), (Access::Open, Some(0.05)));
    assert_eq!((mix_input, without_peak), (true, false));
}

#[test]
fn inputs_keep_their_fields_and_traits() {
    use gridclear::input::*;
    fields! {
        Document { name: Option<String>, reference: Option<String>, rule: Option<Rule>,
            units: Option<Units>, periods: Option<u64>, period_minutes: Option<f64>,
            start: Option<String>, price_cap: Option<f64>, price_floor: Option<f64>,
            network: Option<Network>, reserves: Option<Vec<Reserve>>, bids: Vec<Bid> }
        Network { base_power: Option<f64>, buses: Vec<Bus>, lines: Vec<Line>, links: Vec<Link>,
            outages: Option<Outages> }
        Bus { id: String, reference: bool }
        Line { id: String, from: String, to: String, reactance: Option<f64>,
            susceptance: Option<f64>, limit: Option<Series>, limit_reverse: Option<Series>,
            emergency_limit: Option<Series>, phase_shift_degrees: Option<f64>,
            angle_min_degrees: Option<f64>, angle_max_degrees: Option<f64> }
        Link { id: String, from: String, to: String, limit: Series, limit_reverse: Option<Series>,
            minimum: Option<Series>, loss: Option<f64> }
        Bid { id: String, bus: Option<String>, owner: Option<String>, sell: Vec<Block>,
            buy: Vec<Block>, fixed_cost: Option<f64>, storage: Option<Box<Storage>>,
            ramp_up: Option<Series>, ramp_down: Option<Series>, initial_power: Option<f64>,
            backstop: bool, peak_price: Option<f64>, peak_so_far: Option<f64>,
            reserves: Vec<ReserveOffer> }
        Storage { energy: Series, charge: Series, discharge: Series, efficiency_in: Option<f64>,
            efficiency_out: Option<f64>, standing_loss: Option<f64>, initial: Option<Initial>,
            minimum: Option<Series>, r#final: Option<f64>, cycle_cost: Option<Series> }
        Block { quantity: Series, price: Option<Series>, price_slope: Option<Series>, firm: bool }
        Reserve { id: String, direction: Direction, quantity: Option<Series>, price: Option<Series>,
            minutes: Option<f64>, buses: Option<Vec<String>> }
        ReserveOffer { id: String, quantity: Series, price: Option<Series>, also: Vec<String> }
    }
    is_data::<(Document, Network, Bus, Line, Link, Bid)>();
    is_data::<(Storage, Block, Reserve, ReserveOffer)>();
    is_choice(&[Direction::Raise, Direction::Lower], "raise lower");
    let _ = [Outages::All, Outages::Lines(vec![String::new()])];
    assert_eq!(Initial::from(2.0), Initial::Energy(2.0));
    assert_ne!(Initial::default(), Initial::Cyclic);
    assert_eq!(Series::from(2.0), Series::Constant(2.0));
    assert_eq!(Series::from(vec![2.0]), Series::PerPeriod(vec![2.0]));
}

#[test]
fn programs_keep_their_fields_and_traits() {
    use gridclear::program::*;
    fields! {
        FlexibleLoadsResult { energy_price: Vec<f64>, relaxed: Operation, scheduled: Operation,
            welfare_gap: f64, demand_on_arrival: Vec<f64>, peak_on_arrival: f64, loads: Vec<Timing>,
            ledger: Ledger }
        Operation { welfare: f64, demand: Vec<f64>, thermal: Vec<f64>, peak: f64 }
        Timing { id: String, start: Option<usize>, scheduled_payment: f64,
            start_probability: Vec<f64>, activation_price: Vec<Option<f64>>, early_price: Vec<f64>,
            late_price: Vec<f64> }
        GroupPurchaseResult { pricing: Pricing, chosen: Stability, welfare_bound: f64, gap: f64,
            cost: f64, recovered: f64, producers: Vec<Supply>, consumers: Vec<Purchase>,
            tariff: Vec<TariffRule>, matchings: Vec<Stability>, sampling: Option<Sampled>,
            ledger: Ledger }
        Stability { welfare: f64, largest_incentive: f64, mean_incentive: f64, tempted: usize }
        Supply { id: String, customers: usize, demand: Vec<f64>, cost: f64, recovered: f64 }
        Purchase { id: String, choice: Option<Contract>, share: Option<f64>,
            share_error_bound: Option<f64>, class: Option<usize>, incentive: f64,
            incentive_std_error: f64, defects_to: Option<Contract> }
        Contract { producer: String, profile: usize }
        TariffRule { class: usize, text: String, conditions: Vec<Condition>, unit_prices: Vec<f64> }
        Condition { feature: Statistic, first_period: usize, last_period: usize, above: Option<f64>,
            at_most: Option<f64> }
        Ledger { payments: Vec<Payment>, warnings: Vec<Warning>, units: Units, compute_seconds: f64,
            version: String, input_hash: Option<String> }
        LoadFollowingResult { fit: f64, fit_undelayed: f64, target: Vec<f64>, demand: Vec<f64>,
            demand_undelayed: Vec<f64>, loads: Vec<DelayedLoad>, sampled: Sampled, ledger: Ledger }
        DelayedLoad { id: String, delay: usize, profile: Vec<f64> }
        PolicyTreeResult { features: Vec<String>, actions: Vec<String>, owner: Option<String>,
            training_days: usize, held_out_days: usize, optimal_reward: Option<f64>,
            trees: Vec<DistilledTree>, recommended: usize, ledger: Ledger }
        DistilledTree { kind: TreeKind, depth: u64, parameters: usize, accuracy: f64,
            value_error: Option<f64>, reward: Option<f64>, reward_share: Option<f64>,
            nodes: Vec<DecisionNode>, rules: Vec<String> }
        DecisionNode { action: Option<String>, weights: Vec<f64>, threshold: Option<f64>,
            next: Vec<usize> }
        RandomPowerResult { expected_welfare: f64, expected_revenue: f64, committed: usize,
            bidders: Vec<Award>, ledger: Ledger }
        Award { id: String, selected: bool, rank: Option<usize>, reliability: f64,
            day_ahead_payment: f64, real_time_payment: Vec<f64>, expected_surplus: f64 }
        ReserveResult { shortfall: f64, penalty: f64, sampled: Sampled, ledger: Ledger }
        Sampled { method: Method, exact: bool, converged: bool, seed: u64, evaluations: u64,
            confidence: f64, bound: Bound }
        TwoStageResult { objective: f64, expected_cost: f64, cvar: Option<f64>, cost: Vec<f64>,
            weights: Vec<f64>, operator_surplus: Vec<f64>, expected_operator_surplus: f64,
            buses: Vec<StagePrices>, lines: Vec<StageFlows>, generators: Vec<Position>,
            loads: Vec<Position>, ledger: Ledger }
        StagePrices { id: String, day_ahead_price: f64, real_time_price: Vec<f64> }
        StageFlows { id: String, day_ahead_flow: f64, real_time_flow: Vec<f64> }
        Position { id: String, day_ahead_power: f64, real_time_power: Vec<f64>,
            renewable: Option<Vec<f64>>, demand_response: Option<Vec<f64>>,
            blackout: Option<Vec<f64>>, day_ahead_payment: f64, real_time_payment: Vec<f64>,
            expected_payment: f64 }
    }
    is_data::<(FlexibleLoadsResult, Operation, Timing, GroupPurchaseResult, Stability, Supply)>();
    is_data::<(Purchase, Contract, TariffRule, Condition, Ledger, LoadFollowingResult)>();
    is_data::<(DelayedLoad, PolicyTreeResult, DistilledTree, DecisionNode, RandomPowerResult, Award)>(
    );
    is_data::<(ReserveResult, Sampled, TwoStageResult, StagePrices, StageFlows, Position)>();
    let _ = [Pricing::Shapley, Pricing::EnvyFree];
    let _ = [TreeKind::Hard, TreeKind::Soft];
    let _ = [Statistic::Mean, Statistic::Deviation, Statistic::Peak];
    let _ = [Statistic::Minimum, Statistic::Range];
    let _: fn(ReserveResult) -> _ = ProgramResult::Reserve;
    let _: fn(LoadFollowingResult) -> _ = ProgramResult::LoadFollowing;
    let _: fn(GroupPurchaseResult) -> _ = ProgramResult::GroupPurchase;
    let _: fn(RandomPowerResult) -> _ = ProgramResult::RandomPower;
    let _: fn(TwoStageResult) -> _ = ProgramResult::TwoStage;
    let _: fn(FlexibleLoadsResult) -> _ = ProgramResult::FlexibleLoads;
    let _: fn(PolicyTreeResult) -> _ = ProgramResult::PolicyTree;
}

/// A line and a link carry 4 of the 6 that the dairy takes, and its battery gives the rest.
#[test]
fn its_functions_keep_their_meaning() -> Result<(), gridclear::Error> {
    use gridclear::input::*;
    let (mut solar, mut dairy) = (Bid::new("solar"), Bid::new("dairy"));
    (solar.bus, dairy.bus) = (Some("a".into()), Some("b".into()));
    solar.sell.push(Block::priced(10.0, 20.0));
    solar.reserves.push(ReserveOffer::new("up", 5.0, 1.0));
    dairy.buy.push(Block::firm(6.0));
    let mut battery = Storage::new(2.0, 2.0, 2.0);
    (battery.initial, battery.r#final) = (Some(2.0.into()), Some(0.0));
    dairy.storage = Some(battery.into());
    let (mut network, mut line) = (Network::default(), Line::new("ac", "a", "b", 0.1));
    line.limit = Some(3.0.into());
    (network.buses, network.lines) = (vec![Bus::new("a"), Bus::new("b")], vec![line]);
    network.links.push(Link::new("dc", "a", "b", 1.0));
    let mut document = Document::default();
    (document.network, document.bids) = (Some(network), vec![solar, dairy]);
    document.reserves = Some(vec![Reserve::new("up", Direction::Raise, 3.0)]);
    let objective = gridclear::clear(&gridclear::Market::new(&document)?)?.objective;
    assert_eq!(objective, 4.0 * 20.0 + 3.0 * 1.0);

    let stratum = gridclear::Stratum::new(1.0, vec![(0.0, 4.0)], vec![vec![1.0], vec![3.0]]);
    assert_eq!(gridclear::stratified_mean(&[stratum], 0.95)?.mean, [2.0]);

    let result: gridclear::program::ProgramResult = gridclear::program::run(
        r#"{"kind": "reserve", "leeway": 1, "penalty_rate": 10,
            "participants": [{"id": "dairy", "promised": 5, "delivered": 2}]}"#,
    )?;
    assert_eq!(result.ledger().payments[0].amount, "-20.00");
    Ok(())
}
