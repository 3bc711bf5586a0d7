//! What the grid charges and pays, as a document has it.

use jiff::civil::{Date, DateTime};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::{Faults, Place};
use crate::formats::json::{Fields, Json, Read, read_fields};
use crate::formats::table::{MONTHS, WEEKDAYS};

const DAY: u32 = 1440;

/// `buy` and `sell` are required. A price is for a unit of energy, and may be negative.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Tariff {
    #[serde(flatten)]
    pub charges: Charges,
    /// In the order of their dates.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Change>,
}

/// The charges that change on a date. The others stay as they were.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = TariffChange)]
pub(crate) struct Change {
    /// The first local date that they hold for.
    #[schema(value_type = String)]
    pub from: Date,
    #[serde(flatten)]
    pub charges: Charges,
}

/// The parts of a tariff.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Charges {
    /// What import costs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub buy: Option<Price>,
    /// What export earns.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sell: Option<Price>,
    /// What shared energy costs under `pro_rata` and `fixed`. Default: halfway between the two.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub internal_price: Option<Price>,
    /// What the grid charges for each unit of energy that members share.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sharing_fee: Option<Price>,
    /// For each unit of the month's highest import power.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peak_price: Option<f64>,
    /// For each member and day.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub daily_fee: Option<f64>,
    /// A fraction of what a member pays. A credit is not taxed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tax_rate: Option<f64>,
}

/// One number, windows of which a later overrides an earlier, or a series of spot prices.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
#[schema(as = TariffPrice)]
pub(crate) enum Price {
    Flat(f64),
    Windows(Vec<Window>),
    Spot(Spot),
}

/// A price, and the local times that it holds for. What is left out does not limit it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = PriceWindow)]
pub(crate) struct Window {
    pub price: f64,
    /// A time of day, such as 16:00.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    from: Option<String>,
    /// If it is before `from`, the window holds across midnight.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    to: Option<String>,
    /// Of `mon` to `sun`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    days: Option<Vec<String>>,
    /// Of `jan` to `dec`, or 1 to 12.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    months: Option<Vec<String>>,
}

/// The price is the series times `times`, plus `plus`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = SpotPrice)]
pub(crate) struct Spot {
    /// The heading of its column in the sheet of prices.
    pub series: String,
    /// Default 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub times: Option<f64>,
    /// Default 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plus: Option<f64>,
}

read_fields!(Window { required: price; optional: from, to, days, months; });
read_fields!(Spot { required: series; optional: times, plus; });

impl Default for Price {
    fn default() -> Self {
        Self::Flat(0.0)
    }
}

impl Read for Price {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        match json {
            Json::List(_) => Self::Windows(Read::read(json, place, faults)),
            Json::Object(_) => Self::Spot(Read::read(json, place, faults)),
            _ => Self::Flat(Read::read(json, place, faults)),
        }
    }
}

impl Read for Tariff {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |it| Self {
            charges: Charges::read(it),
            changes: it.or_default("changes"),
        })
    }
}

impl Read for Change {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |it| Self {
            from: it.required("from"),
            charges: Charges::read(it),
        })
    }
}

impl Tariff {
    /// Sets a flat price, from the start.
    pub fn replace(&mut self, buy: Option<f64>, sell: Option<f64>) {
        self.charges.buy = buy.map(Price::Flat).or(self.charges.buy.take());
        self.charges.sell = sell.map(Price::Flat).or(self.charges.sell.take());
    }

    fn all_charges(&self) -> impl Iterator<Item = &Charges> {
        self.changes.iter().map(|change| &change.charges).chain([&self.charges])
    }

    /// Whether it has one on any date.
    pub fn has_peak_charge(&self) -> bool {
        self.all_charges().any(|charges| charges.peak_price.is_some_and(|price| price > 0.0))
    }

    /// Whether the fee on any date comes from outside the document.
    pub fn has_sharing_fee_series(&self) -> bool {
        self.all_charges().any(|charges| matches!(charges.sharing_fee, Some(Price::Spot(_))))
    }

    /// One charge as it stands on a date.
    pub fn on<'a, T>(&'a self, date: Date, charge: impl Fn(&'a Charges) -> Option<T>) -> Option<T> {
        let made = self.changes.iter().rev().filter(|change| change.from <= date);
        made.map(|change| &change.charges).chain([&self.charges]).find_map(charge)
    }

    pub fn check(&self, period_minutes: Option<u64>, faults: &mut Faults) {
        let place = Place::new("tariff");
        for (name, price) in [("buy", &self.charges.buy), ("sell", &self.charges.sell)] {
            if price.is_none() {
                faults.add(&place.field(name), "is required");
            }
        }
        self.charges.check(&place, period_minutes, faults);
        for (index, change) in self.changes.iter().enumerate() {
            let place = place.field("changes").item(index);
            change.charges.check(&place, period_minutes, faults);
            if index > 0 && change.from <= self.changes[index - 1].from {
                faults.add(&place.field("from"), "must be after that of the change before");
            }
        }
    }
}

impl Charges {
    fn read(fields: &mut Fields) -> Self {
        Self {
            buy: fields.optional("buy"),
            sell: fields.optional("sell"),
            internal_price: fields.optional("internal_price"),
            sharing_fee: fields.optional("sharing_fee"),
            peak_price: fields.optional("peak_price"),
            daily_fee: fields.optional("daily_fee"),
            tax_rate: fields.optional("tax_rate"),
        }
    }

    fn check(&self, place: &Place, period_minutes: Option<u64>, faults: &mut Faults) {
        let prices = [
            ("buy", &self.buy),
            ("sell", &self.sell),
            ("internal_price", &self.internal_price),
            ("sharing_fee", &self.sharing_fee),
        ];
        for (name, price) in prices {
            let place = place.field(name);
            match price {
                Some(Price::Flat(price)) => _ = faults.number(&place, *price),
                Some(Price::Windows(windows)) => windows
                    .iter()
                    .enumerate()
                    .for_each(|(i, it)| it.check(&place.item(i), period_minutes, faults)),
                Some(Price::Spot(spot)) => {
                    faults.name(&place.field("series"), &spot.series);
                    faults.number(&place.field("times"), spot.times.unwrap_or(1.0));
                    faults.number(&place.field("plus"), spot.plus.unwrap_or(0.0));
                }
                None => {}
            }
        }
        for (name, value) in [
            ("peak_price", self.peak_price),
            ("daily_fee", self.daily_fee),
            ("tax_rate", self.tax_rate),
        ] {
            faults.not_negative(&place.field(name), value.unwrap_or(0.0));
        }
        if self.tax_rate.is_some_and(|rate| rate > 1.0) {
            faults.add(&place.field("tax_rate"), "is a fraction: write 0.1 for 10%");
        }
    }
}

/// Since midnight.
fn minutes(clock: &str) -> Option<u32> {
    let (hours, minutes) = clock.split_once(':')?;
    let minutes =
        minutes.strip_suffix(":00").unwrap_or(minutes).parse::<u8>().ok().filter(|&it| it < 60)?;
    Some(60 * u32::from(hours.parse::<u8>().ok()?) + u32::from(minutes)).filter(|&it| it <= DAY)
}

/// From 1. A name may be written in full.
fn number_of(name: &str, names: &[&str]) -> Option<i8> {
    let named = names
        .iter()
        .position(|it| name.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(it)));
    let counted = || name.parse().ok().filter(|it| names.len() == 12 && (1..=12).contains(it));
    named.map(|index| index as i8 + 1).or_else(counted)
}

impl Window {
    /// In minutes since midnight.
    pub fn edges(&self) -> [u32; 2] {
        [(&self.from, 0), (&self.to, DAY)]
            .map(|(clock, open)| clock.as_deref().and_then(minutes).unwrap_or(open))
    }

    pub fn holds(&self, time: DateTime) -> bool {
        let is_among = |given: &Option<Vec<String>>, names: &[&str], number: i8| {
            given
                .as_ref()
                .is_none_or(|given| given.iter().any(|it| number_of(it, names) == Some(number)))
        };
        let ([from, to], now) = (self.edges(), 60 * time.hour() as u32 + time.minute() as u32);
        (if from < to { from <= now && now < to } else { from <= now || now < to })
            && is_among(&self.days, &WEEKDAYS, time.weekday().to_monday_one_offset())
            && is_among(&self.months, &MONTHS, time.month())
    }

    fn check(&self, place: &Place, period_minutes: Option<u64>, faults: &mut Faults) {
        faults.number(&place.field("price"), self.price);
        for (name, clock) in [("from", &self.from), ("to", &self.to)] {
            match (clock.as_deref().map(minutes), period_minutes) {
                (Some(None), _) => {
                    faults.add(&place.field(name), "must be a time of day, such as 16:00")
                }
                (Some(Some(edge)), Some(period @ 1..)) if u64::from(edge) % period != 0 => faults
                    .add(&place.field(name), format!("falls within a period of {period} minutes")),
                _ => {}
            }
        }
        for (name, given, names) in
            [("days", &self.days, &WEEKDAYS[..]), ("months", &self.months, &MONTHS[..])]
        {
            let is_unknown = |text: &String| {
                number_of(text, names).is_none() || !text.chars().all(char::is_alphanumeric)
            };
            if given.as_ref().is_some_and(|given| given.is_empty() || given.iter().any(is_unknown))
            {
                faults.add(&place.field(name), format!("must list some of {}", names.join(", ")));
            }
        }
    }
}
