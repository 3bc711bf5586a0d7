//! Loads that cannot be interrupted, priced by the relaxation of their schedule (Dahlin, chapter 5).

mod day;
mod document;
mod prices;
mod relaxation;
mod result;
mod schedule;

pub(crate) use document::FlexibleLoads;
pub(super) use document::read;
pub use result::{FlexibleLoadsResult, Operation, Timing};

use self::day::{Day, Starts, Task, mean};
use self::relaxation::Relaxed;
use super::ledger::{Due, Ledger, exactly, payments};
use super::model::{Demands, Model, Run, Terms};
use crate::base::error::{Result, readable};
use crate::base::tolerance::ROUNDING;
use crate::base::{Faults, Warning, by_id};

impl Model for FlexibleLoads {
    fn terms(&mut self) -> &mut Terms {
        &mut self.terms
    }

    fn check(&self, faults: &mut Faults) {
        self.check_all(faults);
    }

    fn period_minutes(&self) -> Option<f64> {
        self.period_minutes
    }

    fn sort(&mut self) {
        self.loads.sort_by(|a, b| by_id(&a.id, &b.id));
    }

    fn demands(&self) -> Demands {
        Demands {
            seconds: self.max_seconds,
            members: ("loads", self.loads.len()),
            steps: ("periods", self.periods as usize),
            lists: 4 * self.loads.len(),
            ..Demands::default()
        }
    }
}

impl FlexibleLoads {
    pub(super) fn run(&self, run: &mut Run) -> Result<FlexibleLoadsResult> {
        let day = Day::new(self);
        let mut best = relaxation::relax(&day, run.stop)?;
        let is_chosen = prices::choose(&day, &mut best, run.stop)?;
        let (prices, regret) = (best.running_prices(&day), best.regret(&day));
        let Relaxed { starts: shares, prices: energy_price } = best;
        let whole = schedule::rounded(&day, &shares, &prices, run.stop)?;
        let (relaxed, scheduled) = (operation(&day, &shares), operation(&day, &whole));
        let (mut loads, mut dues, mut prompt) = (Vec::new(), Vec::<Due>::new(), Vec::new());
        for (i, (load, task)) in self.loads.iter().zip(&day.tasks).enumerate() {
            loads.push(timing(&load.id, task, &prices, &shares[i], &whole[i]));
            dues.push((
                &load.id,
                mean(&shares[i], |start| task.utility(start)),
                exactly(-mean(&shares[i], |start| task.bill(start, &prices))),
            ));
            prompt.push(whole[i].iter().map(|_| (task.prompt_start, 1.0)).collect());
        }
        // The generator is paid for all that it could deliver, which balances only because the
        // price is zero wherever some is spilt.
        let supply = relaxed.thermal.iter().zip(&day.renewable).map(|(a, b)| (a + b) * day.hours);
        let earned = supply.zip(&energy_price).map(|(energy, price)| energy * price).sum();
        dues.push((self.generator(), -day.total_cost(&relaxed.demand), exactly(earned)));
        dues.sort_by(|a, b| by_id(a.0, b.0));
        let idle: Vec<String> =
            loads.iter().filter(|it| it.start.is_none()).map(|it| it.id.clone()).collect();
        let summary = "these loads do not run, for they would cost more than they are worth or overload the plant";
        let warning = (!idle.is_empty()).then(|| Warning::naming("not_scheduled", summary, idle));
        let inexact = regret.map(|regret| {
            let message = format!("the solver lost digits: at these prices all together could gain {} by other choices", readable(regret));
            Warning::new("inexact", message)
        });
        let unchosen = "the prices hold, but lower ones might as well";
        let inexact = inexact.or((!is_chosen).then(|| Warning::new("inexact", unchosen)));
        let (demand_on_arrival, gap) = (day.demand(&prompt), relaxed.welfare - scheduled.welfare);
        Ok(FlexibleLoadsResult {
            energy_price,
            welfare_gap: if gap > ROUNDING * relaxed.welfare { gap } else { 0.0 },
            relaxed,
            scheduled,
            peak_on_arrival: peak(&demand_on_arrival),
            demand_on_arrival,
            loads,
            ledger: Ledger::new(
                &self.terms,
                payments(&dues, 0.0, &self.terms),
                warning.into_iter().chain(inexact).collect(),
            ),
        })
    }
}

fn peak(demand: &[f64]) -> f64 {
    demand.iter().copied().fold(0.0, f64::max)
}

fn operation(day: &Day, plan: &[Starts]) -> Operation {
    let demand = day.demand(plan);
    Operation {
        welfare: day.welfare(plan),
        thermal: demand.iter().enumerate().map(|(t, &it)| day.thermal_power(t, it)).collect(),
        peak: peak(&demand),
        demand,
    }
}

/// Theorem 17. The flexibility prices are the discomforts. That a load runs at most once is the
/// early constraint of the last period, so that price also holds the load's surplus. The activation
/// price charges for the energy and for all of those, which leaves the load paying for its energy.
fn timing(id: &str, task: &Task, prices: &[f64], relaxed: &Starts, whole: &Starts) -> Timing {
    let (periods, energy) = (task.early.len(), |start| task.bill(start, prices));
    let surplus = task.surplus(prices);
    let activation = |start| {
        task.starts.contains(&start).then(|| energy(start) + task.discomfort[start] + surplus)
    };
    let (mut start_probability, mut early_price) = (vec![0.0; periods], task.early.clone());
    relaxed.iter().for_each(|&(start, share)| start_probability[start] = share);
    early_price[periods - 1] += surplus;
    Timing {
        id: id.into(),
        start: whole.first().map(|&(start, _)| start + 1),
        scheduled_payment: 0.0 - mean(whole, energy),
        start_probability,
        activation_price: (0..periods).map(activation).collect(),
        early_price,
        late_price: task.late.clone(),
    }
}
