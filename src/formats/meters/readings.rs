//! What a file holds, and what several hold together.

use std::collections::{BTreeMap, HashMap};

use super::{ReadAs, Run};
use crate::base::{Faults, Warning, excerpt};

/// A correction that changes more of so many readings is more likely another household's file.
const MOST_CHANGED: f64 = 0.8;
const TELLING_READINGS: usize = 12;
/// Only so many of a meter's last runs are compared, so that many files take no quadratic time.
const MOST_RUNS: usize = 50;

#[derive(Default)]
pub(crate) struct Readings {
    pub runs: Vec<Run>,
    pub warnings: Vec<Warning>,
    /// One for each file.
    pub read_as: Vec<ReadAs>,
    /// By Unix time, some of the offsets that its times were written with.
    pub offsets: BTreeMap<i64, i32>,
    /// Of files that were joined by `extend`: the interval of each meter's last run.
    pub intervals: HashMap<String, u32>,
    /// The meters whose ids are only a heading or a file's name, which another household's file may share.
    pub(super) assumed: Vec<String>,
}

impl Readings {
    /// With the name of their file, or of the archive that has their files.
    pub fn of_file(mut self, name: &str) -> Self {
        for read_as in &mut self.read_as {
            read_as.file =
                Some(read_as.file.as_ref().map_or(name.into(), |own| format!("{name}, {own}")));
        }
        self.warnings.iter_mut().for_each(|it| it.message = format!("{name}: {}", it.message));
        self
    }

    /// Adds a later file's, unless they would replace another household's.
    pub fn extend(&mut self, later: Self) -> Result<(), Faults> {
        let mut shared = later.assumed.iter().filter(|&meter| self.intervals.contains_key(meter));
        if let Some(meter) = shared.find(|meter| self.would_lose(meter, &later)) {
            let cause = format!(
                "is required, because this file and an earlier one name their meter only as {:?}, and have different \
                 readings for the same times: give each file its own, or the same if one corrects the other",
                excerpt(meter)
            );
            return Err(Faults::one("meter", cause));
        }
        self.intervals.extend(later.runs.iter().map(|run| (run.meter.clone(), run.seconds)));
        self.runs.extend(later.runs);
        self.warnings.extend(later.warnings);
        self.read_as.extend(later.read_as);
        self.offsets.extend(later.offsets);
        self.assumed.extend(later.assumed);
        Ok(())
    }

    /// Whether the later file has other values for nearly all of the meter's times that both have.
    fn would_lose(&self, meter: &str, later: &Self) -> bool {
        let readings = |all: &Self| {
            let runs = all.runs.iter().rev().filter(|run| run.meter == meter).take(MOST_RUNS);
            let each = runs.flat_map(|run| {
                (0..run.values.len()).map(move |at| ((run.time(at), run.only), run.net(at)))
            });
            HashMap::<_, f64>::from_iter(each.filter(|(_, net)| net.abs() > 0.0))
        };
        let (earlier, later) = (readings(self), readings(later));
        let changes =
            Vec::from_iter(later.iter().filter_map(|(time, net)| Some(earlier.get(time)? != net)));
        let changed = changes.iter().filter(|&&is_changed| is_changed).count();
        changed >= TELLING_READINGS && changed as f64 > MOST_CHANGED * changes.len() as f64
    }
}
