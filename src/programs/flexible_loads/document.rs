//! Flexible loads as users write them.

use serde::Serialize;
use utoipa::ToSchema;

use crate::base::{Faults, Place};
use crate::formats::json::{Fields, read_fields};
use crate::game::Sampling;
use crate::market::document::Series;
use crate::programs::check::{self, Ids};
use crate::programs::cost::Cost;
use crate::programs::model::Terms;

/// Loads that cannot be interrupted, and one generator. A list has an entry for each period.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct FlexibleLoads {
    #[schema(minimum = 1)]
    pub(super) periods: u64,
    /// The length of a period. Default 60.
    pub(super) period_minutes: Option<f64>,
    /// The generator's id in `payments`. Default: generator
    pub(super) generator: Option<String>,
    /// The power that it has at no cost. Default 0.
    #[schema(required = false)]
    pub(super) renewable: Series,
    /// What more power costs.
    pub(super) thermal: Cost,
    pub(super) loads: Vec<Load>,
    /// The most time to compute for. Default 600.
    #[schema(required = false)]
    pub(super) max_seconds: f64,
    #[serde(flatten)]
    pub(super) terms: Terms,
}

/// It runs once without a break, or not at all.
#[derive(Debug, Default, Serialize, ToSchema)]
#[schema(as = FlexibleLoad)]
pub(super) struct Load {
    pub id: String,
    /// In periods.
    #[schema(minimum = 1)]
    pub duration: u64,
    /// The power that it draws.
    pub level: f64,
    /// What running is worth to it.
    pub value: f64,
    /// The first period in which it likes to run, counted from 1. Default 1.
    pub arrival: Option<u64>,
    /// The last. Default: the last period.
    pub departure: Option<u64>,
    /// The discomfort of each period before `arrival`, times the share of the load that has run by
    /// its end. Without it the load cannot start early.
    pub early: Option<Series>,
    /// The same after `departure`, times the share that is left at its start.
    pub late: Option<Series>,
}

read_fields!(Load { required: id, duration, level, value; optional: arrival, departure, early, late; });

pub(in crate::programs) fn read(fields: &mut Fields, most_seconds: f64) -> FlexibleLoads {
    FlexibleLoads {
        periods: fields.required("periods"),
        period_minutes: fields.optional("period_minutes"),
        generator: fields.optional("generator"),
        renewable: fields.or_default("renewable"),
        thermal: fields.required("thermal"),
        loads: fields.required("loads"),
        max_seconds: Sampling::read_seconds(fields, most_seconds),
        terms: Terms::read_fields(fields),
    }
}

impl FlexibleLoads {
    pub(super) fn generator(&self) -> &str {
        self.generator.as_deref().unwrap_or("generator")
    }

    pub(super) fn check_all(&self, faults: &mut Faults) {
        let periods = (self.periods as usize, "periods");
        if self.periods == 0 {
            return faults.add(&Place::new("periods"), "must be at least 1");
        }
        check::period_minutes(self.period_minutes, faults);
        faults.name(&Place::new("generator"), self.generator());
        check::series(&Place::new("renewable"), &self.renewable, periods, faults);
        self.thermal.check(&Place::new("thermal"), periods, faults);
        for (load, place) in Ids::default().of("loads", &self.loads, |it| &it.id, faults) {
            if load.id == self.generator() {
                faults.add(&place.field("id"), "is the id of the `generator`");
            }
            faults.positive(&place.field("level"), load.level);
            faults.not_negative(&place.field("value"), load.value);
            load.check_times(&place, self.periods, faults);
        }
    }
}

impl Load {
    fn check_times(&self, place: &Place, periods: u64, faults: &mut Faults) {
        let (known, duration) = (faults.len(), self.duration);
        if duration > periods {
            let message = format!("is {duration} periods, longer than the day of {periods}");
            faults.add(&place.field("duration"), message);
        } else if duration == 0 {
            faults.add(&place.field("duration"), "must be at least 1");
        }
        let (arrival, departure) = (self.arrival.unwrap_or(1), self.departure.unwrap_or(periods));
        if !(1..=periods).contains(&arrival) {
            faults.add(&place.field("arrival"), format!("must be a period from 1 to {periods}"));
        } else if !(arrival..=periods).contains(&departure) {
            faults.add(
                &place.field("departure"),
                format!("must be a period from {arrival} to {periods}"),
            );
        }
        if faults.len() > known {
            return;
        }
        for (name, discomfort, end, given, idle) in [
            ("early", &self.early, "arrival", self.arrival, arrival - 1..periods),
            ("late", &self.late, "departure", self.departure, 0..departure),
        ] {
            let (Some(discomfort), place) = (discomfort, place.field(name)) else { continue };
            check::series(&place, discomfort, (periods as usize, "periods"), faults);
            if given.is_none() {
                faults.add(&place, format!("needs `{end}`"));
            }
            if let Series::PerPeriod(values) = discomfort
                && let Some(t) = idle.map(|t| t as usize).find(|&t| values.get(t) > Some(&0.0))
            {
                let side = if name == "early" { "before" } else { "after" };
                faults.add(&place.item(t), format!("must be 0, for it is not {side} `{end}`"));
            }
        }
        let first = if self.early.is_some() { 1 } else { arrival };
        let room = if self.late.is_some() { periods } else { departure } + 1 - first;
        if duration > room {
            let message = format!("is longer than the {room} periods in which the load may run");
            faults.add(&place.field("duration"), message);
        }
    }
}
