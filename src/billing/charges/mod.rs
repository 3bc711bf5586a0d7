//! The parts of a tariff, a file for each. A part says what its fields are, how they are checked, what it
//! costs one meter, which lines it adds to a member's bill, and what it makes of a market's backstop.

mod daily_fee;
mod dues;
mod energy;
mod holidays;
mod payment;
mod peak;
mod price;
mod sharing_fee;
mod tariff;
mod tax;
mod windows;

pub(super) use dues::{Dues, Money};
pub(crate) use energy::EnergyRates;
pub(crate) use peak::highest;
pub(super) use price::{SeriesUse, SeriesUses, mean};
use serde::{Deserialize, Serialize};
pub(crate) use tariff::Tariff;
use utoipa::openapi::{Object, RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};
pub(super) use windows::{among, check_names, minutes};

use self::price::Pricer;
use self::tariff::Checker;
use super::Span;
use super::rules::Part;
use crate::base::Faults;
use crate::formats::json::Fields;
use crate::formats::meters::Run;
use crate::market::document::BidDocument;

/// The fields of one part, each of which may be missing, as a change holds only those that it sets.
pub(crate) trait TariffPart {
    type Rates: PartRates;

    fn read(fields: &mut Fields) -> Self;

    fn check(&self, checker: &Checker, faults: &mut Faults);

    fn rates(pricer: &mut Pricer) -> Result<Self::Rates, Faults>;
}

/// One part's numbers for the periods of a span.
pub(crate) trait PartRates {
    /// Adds what the grid charges one meter with this net energy, or a group that stands behind one.
    fn add_charges(&self, _net: &[f64], _bill: &mut Part) {}

    /// Adds what a member owes besides its part of the grid's bill.
    fn add_dues(&self, _dues: &mut Dues) {}

    /// Puts its prices into the bid that stands for the grid.
    fn price_backstop(&self, _backstop: &mut BidDocument) {}
}

/// For a part that only changes the numbers of others.
impl PartRates for () {}

macro_rules! parts {
    ($($name:ident: $part:ty,)+) => {
        /// What a tariff, or one of its changes, sets.
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
        pub(crate) struct Charges {
            $(#[serde(flatten)] pub $name: $part,)+
        }

        /// A tariff's numbers for each period of a span.
        pub(crate) struct Rates {
            $(pub $name: <$part as TariffPart>::Rates,)+
            /// The lists of prices that a statement's hash covers, besides the document.
            pub hashed: Vec<Vec<f64>>,
            pub series: SeriesUses,
        }

        impl Charges {
            fn read(fields: &mut Fields) -> Self {
                Self { $($name: TariffPart::read(fields),)+ }
            }

            fn check(&self, checker: &Checker, faults: &mut Faults) {
                $(self.$name.check(checker, faults);)+
            }
        }

        impl Rates {
            pub fn of(tariff: &Tariff, prices: &[Run], span: &Span) -> Result<Self, Faults> {
                let mut pricer = Pricer::new(tariff, prices, span);
                Ok(Self { $($name: <$part>::rates(&mut pricer)?,)+ hashed: pricer.hashed, series: pricer.uses })
            }

            fn parts(&self) -> impl Iterator<Item = &dyn PartRates> {
                [$(&self.$name as &dyn PartRates),+].into_iter()
            }
        }

        impl PartialSchema for Charges {
            fn schema() -> RefOr<Schema> {
                flattened("The parts of a tariff.", [$(<$part>::schema()),+])
            }
        }

        impl ToSchema for Charges {
            fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
                $(<$part>::schemas(schemas);)+
            }
        }
    };
}

// A statement's hash covers the document's fields in this order, and tax is due on the lines before it.
parts! {
    energy: energy::Energy,
    sharing_fee: sharing_fee::SharingFee,
    peak: peak::Peak,
    daily_fee: daily_fee::DailyFee,
    tax: tax::Tax,
    holidays: holidays::Holidays,
    payment: payment::PaymentTerms,
}

impl Rates {
    /// What the grid charges one meter.
    pub(super) fn charges(&self, net: &[f64]) -> Part {
        let mut bill = Part::default();
        self.parts().for_each(|part| part.add_charges(net, &mut bill));
        bill
    }

    /// The same in one sum.
    pub fn bill(&self, net: &[f64]) -> f64 {
        self.charges(net).cost()
    }

    pub(super) fn with_dues<'a>(&self, mut dues: Dues<'a>) -> Dues<'a> {
        self.parts().for_each(|part| part.add_dues(&mut dues));
        dues
    }

    /// The grid as a bid, whose blocks have no quantity yet.
    pub fn backstop(&self, id: &str) -> BidDocument {
        let mut backstop = BidDocument { backstop: true, ..BidDocument::new(id) };
        self.parts().for_each(|part| part.price_backstop(&mut backstop));
        backstop
    }
}

/// One object with the fields of all these. A client generator makes poor types of an `allOf`.
fn flattened(description: &str, objects: impl IntoIterator<Item = RefOr<Schema>>) -> RefOr<Schema> {
    let mut all = Object::builder().description(Some(description)).build();
    for object in objects {
        if let RefOr::T(Schema::Object(object)) = object {
            all.properties.extend(object.properties);
            all.required.extend(object.required);
        }
    }
    all.into()
}
