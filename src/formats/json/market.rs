//! The fields of the market document.

use super::{Fields, Json, Read, choice, mismatch, read_fields};
use crate::base::{Faults, Place, Units};
use crate::market::document::{
    BidDocument, BlockDocument, BusDocument, Initial, LineDocument, LinkDocument, NetworkDocument,
    Outages, Series, StorageDocument,
};
use crate::market::fields::{Field, OF_BID, OF_STORAGE, Shape};
use crate::market::reserves::{Direction, ReserveDocument, ReserveOfferDocument};
use crate::market::{Disclosure, Document, OwnerLimits, Rule};

choice!(Rule, Disclosure, Direction);

read_fields!(Document {
    optional: name, reference, rule, disclosure, copy_of;
    optional: units, periods, period_minutes, start, price_cap, price_floor, network, network_id;
    optional: reserves;
    or_default: bids;
});
read_fields!(NetworkDocument { optional: base_power, outages; required: buses; or_default: lines, links; });
read_fields!(BusDocument { required: id; or_default: reference; });
read_fields!(LineDocument {
    required: id, from, to;
    optional: reactance, susceptance, limit, limit_reverse, emergency_limit;
    optional: phase_shift_degrees, angle_min_degrees, angle_max_degrees;
});
read_fields!(LinkDocument { required: id, from, to, limit; optional: limit_reverse, minimum, loss; });
read_fields!(BlockDocument { required: quantity; optional: price, price_slope; or_default: firm; });
read_fields!(ReserveDocument { required: id, direction; optional: quantity, price, minutes, buses; });
read_fields!(ReserveOfferDocument { required: id, quantity; optional: price; or_default: also; });
read_fields!(OwnerLimits { optional: import, export, reserve; });

impl Read for Outages {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        match json {
            Json::Text(text) if text == "all" => Self::All,
            Json::List(_) => Self::Lines(Vec::read(json, place, faults)),
            _ => mismatch(json, "a list of line ids, or \"all\"", place, faults),
        }
    }
}

impl Read for Units {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        let Self { power, currency } = Self::default();
        Fields::read(json, place, faults, |fields| Self {
            power: fields.optional("power").unwrap_or(power),
            currency: fields.optional("currency").unwrap_or(currency),
        })
    }
}

impl Read for BidDocument {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |fields| {
            let bid = Self {
                id: fields.or_default("id"),
                bus: fields.optional("bus"),
                owner: fields.optional("owner"),
                sell: fields.or_default("sell"),
                buy: fields.or_default("buy"),
                fixed_cost: fields.optional("fixed_cost"),
                storage: fields.unless_off("storage").map(Box::new),
                backstop: fields.or_default("backstop"),
                reserves: fields.or_default("reserves"),
                limits: fields.optional("limits").map(Box::new),
                warnings: fields.read_only("warnings"),
                ..Self::default()
            };
            fields.fill(bid, OF_BID)
        })
    }
}

impl Read for StorageDocument {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |fields| fields.fill(Self::default(), OF_STORAGE))
    }
}

impl Fields<'_> {
    fn fill<T>(&mut self, mut document: T, fields: &[Field<T>]) -> T {
        for Field { name, shape, .. } in fields {
            match shape {
                Shape::Required(at) => *at(&mut document) = self.required(name),
                Shape::Optional(at) | Shape::Sparse(at) => *at(&mut document) = self.optional(name),
                Shape::Switchable(at) => *at(&mut document) = self.unless_off(name),
                Shape::Number(at) => *at(&mut document) = self.optional(name),
                Shape::Initial(at) => *at(&mut document) = self.optional(name),
            }
        }
        document
    }
}

impl Read for Initial {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        match json {
            Json::Text(text) if text == "cyclic" => Self::Cyclic,
            Json::Text(_) => mismatch(json, "a number or \"cyclic\"", place, faults),
            _ => Self::Energy(f64::read(json, place, faults)),
        }
    }
}

impl Read for Series {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        match json {
            Json::List(_) => Self::PerPeriod(Vec::read(json, place, faults)),
            _ => Self::Constant(f64::read(json, place, faults)),
        }
    }
}
