//! A clearing as CSV: a row for each bus, line, bid and reserve in each period.

use std::borrow::Cow;

use serde::Serialize;

use super::Clearing;
use crate::formats::table::{as_text, for_spreadsheets};

#[derive(Default, Serialize)]
struct Row<'a> {
    period: usize,
    time: &'a str,
    kind: &'a str,
    id: Cow<'a, str>,
    owner: Cow<'a, str>,
    price: Option<f64>,
    power: Option<f64>,
    state_of_charge: Option<f64>,
    shadow_price: Option<f64>,
}

impl Clearing {
    /// A `verbatim` one has names as they are, and no byte-order mark.
    pub(crate) fn csv<'a>(&'a self, verbatim: bool) -> Result<Vec<u8>, csv::Error> {
        let mut sheet = csv::Writer::from_writer(Vec::new());
        let text = |text: &'a str| if verbatim { text.into() } else { as_text(text) };
        for t in 0..self.buses.first().map_or(0, |bus| bus.price.len()) {
            let time = self.times.get(t).map_or("", |time| time);
            let row = |kind, id: &'a str| Row {
                period: t + 1,
                time,
                kind,
                id: text(id),
                ..Row::default()
            };
            for bus in &self.buses {
                sheet.serialize(Row { price: bus.price[t], ..row("bus", &bus.id) })?;
            }
            for (kind, lines) in [("line", &self.lines), ("link", &self.links)] {
                for line in lines {
                    let (power, shadow_price) = (Some(line.flow[t]), Some(line.shadow_price[t]));
                    sheet.serialize(Row { power, shadow_price, ..row(kind, &line.id) })?;
                }
            }
            for bid in &self.bids {
                let (owner, power) = (text(&bid.owner), Some(bid.power[t]));
                let state_of_charge = bid.state_of_charge.as_ref().map(|levels| levels[t]);
                sheet.serialize(Row { owner, power, state_of_charge, ..row("bid", &bid.id) })?;
            }
            for reserve in &self.reserves {
                let (price, power) = (Some(reserve.price[t]), reserve.quantity.get(t).copied());
                sheet.serialize(Row { price, power, ..row("reserve", &reserve.id) })?;
            }
        }
        let bytes = sheet.into_inner().map_err(|error| error.into_error())?;
        Ok(if verbatim { bytes } else { for_spreadsheets(bytes) })
    }
}
