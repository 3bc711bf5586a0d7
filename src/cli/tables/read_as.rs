//! How each file of readings or prices was read.

use std::collections::HashSet;

use super::bills::energy;
use super::{number, table};
use crate::base::Units;
use crate::base::error::first_few;
use crate::formats::json::name_of;
use crate::formats::meters::{ReadAs, SeriesRead};

/// More would hide the bill.
const MOST_FILES: usize = 10;

fn title(file: &ReadAs) -> String {
    let layout = match &*file.layout {
        "proposed" => "by its headings".into(),
        "given" => "by the layout that was given".into(),
        name => format!("as {name}"),
    };
    format!("{} was read {layout}", file.file.as_deref().unwrap_or("The file"))
}

/// Each series of each file, and what was skipped.
pub(crate) fn read_as(files: &[ReadAs], units: &Units) -> String {
    let row = |series: &SeriesRead| {
        let direction = series.direction.as_ref().map_or("price".into(), name_of);
        let unit =
            format!("{}{}", series.unit, if series.register { ", running total" } else { "" });
        let amount = series.total.map(|total| energy(total, units)).or(series.mean.map(number));
        let (from, to) = (series.from.clone(), series.to.clone());
        vec![
            series.meter.clone(),
            direction,
            unit,
            from,
            to,
            series.minutes.to_string(),
            amount.unwrap_or_default(),
        ]
    };
    let describe = |file: &ReadAs| {
        let stamps =
            file.stamps.map(|at| format!(", with times that {} their intervals", name_of(&at)));
        let is_prices = file.meters.iter().any(|series| series.total.is_none());
        let [name, amount] = if is_prices { ["series", "mean"] } else { ["meter", "total"] };
        let header = [name, "read as", "in", "from", "to", "minutes", amount];
        let skipped =
            first_few(file.skipped.iter().map(|it| format!("{} ({})", it.name, it.reason)));
        let skipped = if skipped.is_empty() { skipped } else { format!("\nSkipped: {skipped}.") };
        let series = table(&header, 5, file.meters.iter().map(row));
        format!("{}{}:\n{series}{skipped}", title(file), stamps.unwrap_or_default())
    };
    Vec::from_iter(files.iter().map(describe)).join("\n\n")
}

/// A line for each file.
pub(crate) fn read_in_short(files: &[ReadAs], units: &Units) -> String {
    let line = |file: &ReadAs| {
        let mut totals = Vec::<(String, f64)>::new();
        for (direction, total) in
            file.meters.iter().filter_map(|it| Some((name_of(&it.direction?), it.total?)))
        {
            match totals.iter_mut().find(|(own, _)| *own == direction) {
                Some((_, sum)) => *sum += total,
                None => totals.push((direction, total)),
            }
        }
        let meters = HashSet::<_>::from_iter(file.meters.iter().map(|it| &it.meter)).len();
        let count = (!totals.is_empty())
            .then(|| format!("{meters} meter{}", if meters == 1 { "" } else { "s" }));
        let energies = totals.iter().map(|(direction, total)| {
            format!("{direction} {} {}h", energy(*total, units), units.power)
        });
        let prices = file
            .meters
            .iter()
            .filter_map(|it| Some(format!("{} in {}", it.mean.and(Some(&it.meter))?, it.unit)));
        let parts = Vec::from_iter(count.into_iter().chain(energies).chain(prices));
        format!("{}: {}.", title(file), first_few(parts.into_iter()))
    };
    let more = (files.len() > MOST_FILES)
        .then(|| format!("--check shows {} more files.", files.len() - MOST_FILES));
    Vec::from_iter(files.iter().take(MOST_FILES).map(line).chain(more)).join("\n")
}
