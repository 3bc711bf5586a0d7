//! What is on record of a device: its descriptions, its reported energy and its setpoints.

use std::ops::Range;

use super::{Battery, Device};
use crate::billing::series::{self, RunsByMeter};
use crate::billing::{Community, Span};
use crate::formats::meters::Run;

/// Its runs hold the energy that it took, as a meter's do.
#[derive(Debug, Clone, Default)]
pub(crate) struct DeviceLog {
    pub owner: String,
    /// Each description with the Unix seconds in which it stood, in order. The first also stands for all earlier times.
    pub versions: Vec<(Range<i64>, Device)>,
    pub reported: Vec<Run>,
    pub setpoints: Vec<Run>,
    /// Whether `reported` is as good as a meter, as in a simulation.
    pub is_exact: bool,
}

impl DeviceLog {
    /// Those of a document's devices, of which nothing else is known.
    pub fn all_in(community: &Community) -> Vec<Self> {
        let logs = community.devices().map(|(member, device)| Self {
            owner: member.id.clone(),
            versions: vec![(0..i64::MAX, device.clone())],
            ..Self::default()
        });
        logs.collect()
    }

    /// Its latest description.
    pub fn device(&self) -> &Device {
        &self.versions[self.versions.len() - 1].1
    }

    /// Whether it had not been removed by this time.
    pub fn stands_at(&self, time: i64) -> bool {
        self.versions[self.versions.len() - 1].0.end > time
    }

    /// Each description with its periods, if it has any.
    fn stretches(&self, span: &Span) -> impl Iterator<Item = (Range<usize>, &Device)> {
        let stretches = self.versions.iter().enumerate().map(|(index, (times, device))| {
            let periods = span.periods_touching(times);
            (if index == 0 { 0 } else { periods.start }..periods.end, device)
        });
        stretches.filter(|(periods, _)| !periods.is_empty())
    }

    /// None if it stood in none of the span's periods. It is idle in those in which it did not.
    pub fn battery(&self, span: &Span) -> Option<Battery> {
        let mut all = None::<Battery>;
        for (periods, device) in self.stretches(span) {
            let mut own = Battery::new(device, span, span.seconds);
            own.confine(periods.clone());
            match &mut all {
                Some(all) => {
                    all.ratings[periods.start..].copy_from_slice(&own.ratings[periods.start..])
                }
                None => all = Some(own),
            }
        }
        all
    }

    /// Whether an operator vouches for the ratings that it last had in the span. Its latest word on them counts.
    pub fn is_confirmed_in(&self, span: &Span) -> bool {
        let latest_word = |(_, then): (_, &Device)| {
            self.versions.iter().rfind(|(_, device)| device.has_ratings_of(then))
        };
        let is_confirmed =
            |stretch| latest_word(stretch).is_some_and(|(_, device)| device.is_confirmed());
        let stretches = Vec::from_iter(self.stretches(span));
        let last = stretches.last().cloned();
        // Ratings that nobody confirmed may only have been lower, as a baseline grows with them.
        let is_within = |(_, device): &(_, &Device)| {
            let (own, most) = (&device.storage, &stretches[stretches.len() - 1].1.storage);
            [
                (&own.energy, &most.energy),
                (&own.charge, &most.charge),
                (&own.discharge, &most.discharge),
            ]
            .iter()
            .all(|(own, most)| own.most() <= most.most())
        };
        last.is_some_and(is_confirmed)
            && stretches.iter().all(|stretch| is_within(stretch) || is_confirmed(stretch.clone()))
    }

    /// By period, its power into the network: by its meter, or else by telemetry, or else NaN. Then whether
    /// telemetry gave any.
    pub fn powers(&self, meters: &RunsByMeter, span: &Span) -> (Vec<f64>, bool) {
        let own = self.device().meter.as_deref().and_then(|meter| meters.get(meter));
        let (mut powers, mut is_reported) =
            (series::powers(own.map_or(&[], |runs| runs), span), false);
        let reported = series::powers(&Vec::from_iter(&self.reported), span);
        for (power, reported) in powers.iter_mut().zip(reported).filter(|(power, _)| power.is_nan())
        {
            (*power, is_reported) = (reported, is_reported || !reported.is_nan());
        }
        (powers, is_reported && !self.is_exact)
    }

    /// By period, the mean of its setpoints, or NaN where it lacked any.
    pub fn planned(&self, span: &Span) -> Vec<f64> {
        series::powers(&Vec::from_iter(&self.setpoints), span)
    }
}
