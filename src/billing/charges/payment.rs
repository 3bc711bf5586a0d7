//! Whom members pay, and by when.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::price::Pricer;
use super::{Checker, Tariff, TariffPart};
use crate::base::Faults;
use crate::formats::json::Fields;

const LONGEST_PAYEE: usize = 500;
const MOST_DUE_DAYS: u64 = 365;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct PaymentTerms {
    /// Who is paid and how, as free text for each bill.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub payee: Option<String>,
    /// The days from a final statement to its due date.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub due_days: Option<u64>,
}

impl Tariff {
    pub(crate) fn payment_terms(&self, date: Date) -> PaymentTerms {
        PaymentTerms {
            payee: self.on(date, |charges| charges.payment.payee.clone()),
            due_days: self.on(date, |charges| charges.payment.due_days),
        }
    }
}

impl TariffPart for PaymentTerms {
    type Rates = ();

    fn read(fields: &mut Fields) -> Self {
        Self { payee: fields.optional("payee"), due_days: fields.optional("due_days") }
    }

    fn check(&self, checker: &Checker, faults: &mut Faults) {
        let (place, payee) = (checker.place.field("payee"), self.payee.as_deref().unwrap_or("-"));
        if payee.trim().is_empty() || payee.chars().count() > LONGEST_PAYEE {
            faults.add(&place, format!("must have from 1 to {LONGEST_PAYEE} characters"));
        } else if payee.chars().any(|letter| letter.is_control() && letter != '\n') {
            faults.add(&place, "must not hold control characters");
        }
        if self.due_days > Some(MOST_DUE_DAYS) {
            faults
                .add(&checker.place.field("due_days"), format!("must be at most {MOST_DUE_DAYS}"));
        }
    }

    fn rates(_: &mut Pricer) -> Result<(), Faults> {
        Ok(())
    }
}
