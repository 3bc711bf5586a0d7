//! The fields of the market document.

use super::{Fields, Json, Read};
use crate::market::document::{
    BidDocument, BlockDocument, BusDocument, LineDocument, LinkDocument, NetworkDocument, Series,
    StorageDocument,
};
use crate::market::{Document, Faults, Place, Units};

impl Read for Document {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |fields| Self {
            units: fields.optional("units"),
            periods: fields.optional("periods"),
            period_minutes: fields.optional("period_minutes"),
            start: fields.optional("start"),
            price_cap: fields.optional("price_cap"),
            price_floor: fields.optional("price_floor"),
            network: fields.optional("network"),
            network_id: fields.optional("network_id"),
            bids: fields.or_default("bids"),
        })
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

impl Read for NetworkDocument {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |fields| Self {
            base_power: fields.optional("base_power"),
            buses: fields.required("buses"),
            lines: fields.or_default("lines"),
            links: fields.or_default("links"),
        })
    }
}

impl Read for BusDocument {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |fields| Self {
            id: fields.required("id"),
            reference: fields.or_default("reference"),
        })
    }
}

impl Read for LineDocument {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |fields| Self {
            id: fields.required("id"),
            from: fields.required("from"),
            to: fields.required("to"),
            reactance: fields.optional("reactance"),
            susceptance: fields.optional("susceptance"),
            limit: fields.optional("limit"),
            limit_reverse: fields.optional("limit_reverse"),
            phase_shift_degrees: fields.optional("phase_shift_degrees"),
            angle_min_degrees: fields.optional("angle_min_degrees"),
            angle_max_degrees: fields.optional("angle_max_degrees"),
        })
    }
}

impl Read for LinkDocument {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |fields| Self {
            id: fields.required("id"),
            from: fields.required("from"),
            to: fields.required("to"),
            limit: fields.required("limit"),
            limit_reverse: fields.optional("limit_reverse"),
            minimum: fields.optional("minimum"),
            loss: fields.optional("loss"),
        })
    }
}

impl Read for BidDocument {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |fields| Self {
            id: fields.or_default("id"),
            bus: fields.optional("bus"),
            owner: fields.optional("owner"),
            sell: fields.or_default("sell"),
            buy: fields.or_default("buy"),
            fixed_cost: fields.optional("fixed_cost"),
            storage: fields.unless_off("storage").map(Box::new),
            ramp_up: fields.unless_off("ramp_up"),
            ramp_down: fields.unless_off("ramp_down"),
            backstop: fields.or_default("backstop"),
        })
    }
}

impl Read for StorageDocument {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |fields| Self {
            energy: fields.required("energy"),
            charge: fields.required("charge"),
            discharge: fields.required("discharge"),
            efficiency_in: fields.optional("efficiency_in"),
            efficiency_out: fields.optional("efficiency_out"),
            initial: fields.optional("initial"),
            r#final: fields.optional("final"),
            cycle_cost: fields.optional("cycle_cost"),
        })
    }
}

impl Read for BlockDocument {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |fields| Self {
            quantity: fields.required("quantity"),
            price: fields.optional("price"),
            price_slope: fields.optional("price_slope"),
            firm: fields.or_default("firm"),
        })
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
