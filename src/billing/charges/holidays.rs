//! Public holidays, on which a window holds as it does on a Sunday.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::price::Pricer;
use super::{Checker, Tariff, TariffPart};
use crate::base::Faults;
use crate::billing::Span;
use crate::formats::json::Fields;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Holidays {
    /// Local dates on which Sunday's windows hold. Those of a change are added to the others.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<String>>)]
    holidays: Option<Vec<Date>>,
}

impl Tariff {
    /// By period, whether its day is one.
    pub(super) fn holidays_in(&self, span: &Span) -> Vec<bool> {
        let mut is_holiday = vec![false; span.periods()];
        for (date, periods) in &span.days {
            let mut lists = self.all_charges().flat_map(|it| &it.holidays.holidays);
            is_holiday[periods.clone()].fill(lists.any(|all| all.contains(date)));
        }
        is_holiday
    }

    /// Read from its JSON, so that the windows of every part count.
    fn has_a_window_with_days(&self) -> bool {
        serde_json::to_string(self).expect("plain data").contains(r#""days":["#)
    }
}

impl TariffPart for Holidays {
    type Rates = ();

    fn read(fields: &mut Fields) -> Self {
        Self { holidays: fields.optional("holidays") }
    }

    fn check(&self, checker: &Checker, faults: &mut Faults) {
        let has_any = self.holidays.as_ref().is_some_and(|all| !all.is_empty());
        if has_any && !checker.tariff.has_a_window_with_days() {
            let cause = "would change no price: they count as Sundays, and no window has `days`";
            faults.add(&checker.place.field("holidays"), cause);
        }
    }

    fn rates(_: &mut Pricer) -> Result<(), Faults> {
        Ok(())
    }
}
