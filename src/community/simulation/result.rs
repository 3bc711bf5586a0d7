//! A simulated month beside three others.

use jiff::civil::DateTime;
use rust_decimal::Decimal;
use serde::Serialize;

use crate::base::{Month, Units, Warning, tidy};
use crate::billing::{MemberBill, Statement};

/// One sum of money in each of the four months that are compared, to the cent.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Compared {
    /// With the devices as the planner steered them.
    pub planned: String,
    pub no_devices: String,
    /// With each device serving only its own home.
    pub own_home: String,
    /// With every reading known beforehand.
    pub foresight: String,
}

impl Compared {
    /// In the order in which people are shown them.
    pub const NAMES: [&str; 4] = ["no devices", "own home", "planned", "foresight"];

    fn of(statements: [&Statement; 4], sum: impl Fn(&Statement) -> &String) -> Self {
        let [planned, no_devices, own_home, foresight] =
            statements.map(|statement| sum(statement).clone());
        Self { planned, no_devices, own_home, foresight }
    }

    pub fn in_order(&self) -> [&String; 4] {
        [&self.no_devices, &self.own_home, &self.planned, &self.foresight]
    }
}

#[derive(Debug, Serialize)]
pub(crate) struct SimulatedMember {
    pub owner: String,
    /// Its amounts under the community's rule, which are positive when it receives them.
    #[serde(flatten)]
    pub amounts: Compared,
    /// What it would have got alone, with its devices serving only its own home.
    pub baseline: String,
    /// `planned` less `baseline`.
    pub saving: String,
    /// Its line `battery_guarantee`, which is in `planned`.
    pub guarantee: String,
}

pub(super) struct DeviceRecord {
    pub member: String,
    pub device: String,
    pub power: Vec<f64>,
    pub levels: Vec<f64>,
}

/// The month by period.
pub(super) struct Record {
    pub times: Vec<String>,
    pub starts: Vec<DateTime>,
    pub hours: f64,
    /// By member, the energy at its meter.
    pub nets: Vec<Vec<f64>>,
    /// The members' energy together, in the order of the fields of `Compared`.
    pub imports: [Vec<f64>; 4],
    pub devices: Vec<DeviceRecord>,
}

#[derive(Serialize)]
pub(crate) struct Simulation {
    pub month: Month,
    pub live: bool,
    pub units: Units,
    /// What the grid charges the community.
    pub grid_bill: Compared,
    /// What the planner saves over `own_home`, as a share of what foresight does. Null if that is nothing.
    pub share_of_foresight: Option<f64>,
    /// All that the guarantee moved to members who lent a device.
    pub guarantee: String,
    pub members: Vec<SimulatedMember>,
    pub warnings: Vec<Warning>,
    /// Of the month as it was planned.
    pub statement: Statement,
    #[serde(skip)]
    pub(super) record: Record,
}

impl Simulation {
    pub(super) fn new(
        statement: Statement,
        [no_devices, own_home, foresight]: [Statement; 3],
        live: bool,
        mut warnings: Vec<Warning>,
        record: Record,
    ) -> Self {
        let (all, currency) =
            ([&statement, &no_devices, &own_home, &foresight], &statement.units.currency);
        let guarantee = |bill: &MemberBill| bill.line("battery_guarantee", currency);
        let member = |(index, bill): (usize, &MemberBill)| SimulatedMember {
            owner: bill.owner.clone(),
            amounts: Compared::of(all, |statement| &statement.payments[index].amount),
            baseline: (bill.amount.parse::<Decimal>().unwrap_or_default() - bill.saved(currency))
                .to_string(),
            saving: bill.saved(currency).to_string(),
            guarantee: guarantee(bill).to_string(),
        };
        let moved: Decimal = statement.payments.iter().map(|bill| guarantee(bill).abs()).sum();
        let possible = own_home.grid_bill - foresight.grid_bill;
        warnings.extend(statement.warnings.iter().cloned());
        Self {
            month: statement.month,
            live,
            units: statement.units.clone(),
            grid_bill: Compared::of(all, |statement| &statement.grid_amount),
            share_of_foresight: (possible > 0.01)
                .then(|| tidy((own_home.grid_bill - statement.grid_bill) / possible)),
            guarantee: format!("{:.*}", moved.scale() as usize, moved / Decimal::TWO),
            members: statement.payments.iter().enumerate().map(member).collect(),
            warnings,
            statement,
            record,
        }
    }

    pub fn title(&self) -> String {
        let name = String::from_iter(self.statement.name.iter().map(|name| format!("{name}, ")));
        format!(
            "{name}{}, simulated{}",
            self.month.in_words(),
            if self.live { " with live power" } else { "" }
        )
    }

    /// What a reader should take from it, in sentences.
    pub fn findings(&self) -> Vec<String> {
        let [no_devices, own_home, planned, _] =
            self.grid_bill.in_order().map(|sum| sum.parse::<Decimal>().unwrap_or_default());
        let (currency, beside) = (&self.units.currency, |other: Decimal| match other - planned {
            less if less >= Decimal::ZERO => format!("{less} less"),
            more => format!("{} more", -more),
        });
        let bill = format!(
            "The grid's bill is {planned} {currency}: {} than with no devices, and {} than with each serving its own home.",
            beside(no_devices),
            beside(own_home)
        );
        let share = self.share_of_foresight.filter(|&share| share >= 0.0);
        let share = share.map(|share| {
            format!(
                "That is {:.1}% of what perfect foresight would save over the latter.",
                100.0 * share
            )
        });
        let guarantee = match self.guarantee.parse::<Decimal>().unwrap_or_default().is_zero() {
            true => "The battery guarantee moved nothing.".into(),
            false => format!(
                "The battery guarantee moved {} {currency} to members who lent a device.",
                self.guarantee
            ),
        };
        [bill].into_iter().chain(share).chain([guarantee]).collect()
    }
}
