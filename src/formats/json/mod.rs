//! Typed values from JSON, with every fault and its place. Serde would stop at the first.

mod market;
mod tree;

use jiff::civil::Date;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
pub(crate) use tree::Json;
use utoipa::PartialSchema;

use crate::base::{Faults, Month, Place, excerpt, nearest};

/// A type that can be read from JSON.
pub(crate) trait Read: Default {
    /// After a fault the value is a placeholder, so that reading and checking can go on.
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self;
}

/// The fields of one object. Those that nobody asks for are refused.
pub(crate) struct Fields<'a> {
    entries: &'a [(String, Json)],
    known: Vec<&'static str>,
    place: Place<'a>,
    faults: &'a mut Faults,
}

impl<'a> Fields<'a> {
    pub fn read<T: Default>(
        json: &'a Json,
        place: &Place<'a>,
        faults: &'a mut Faults,
        build: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let Json::Object(entries) = json else {
            return mismatch(json, "an object", place, faults);
        };
        let place = match json.get("id") {
            Some(Json::Text(id)) => place.clone().of(id),
            _ => place.clone(),
        };
        let mut fields = Self { entries, known: Vec::with_capacity(12), place, faults };
        let value = build(&mut fields);
        fields.refuse_the_rest();
        value
    }

    /// The field's value. Null counts as absent.
    fn find(&mut self, name: &'static str) -> Option<&'a Json> {
        self.known.push(name);
        let mut found = self.entries.iter().filter(|(key, _)| key == name).map(|(_, value)| value);
        let first = found.next();
        if found.next().is_some() {
            self.faults.add(&self.place.field(name), "is given twice");
        }
        first.filter(|json| **json != Json::Null)
    }

    pub fn has(&self, name: &str) -> bool {
        self.entries.iter().any(|(key, value)| key == name && *value != Json::Null)
    }

    pub fn optional<T: Read>(&mut self, name: &'static str) -> Option<T> {
        let json = self.find(name)?;
        Some(T::read(json, &self.place.field(name), self.faults))
    }

    /// As `optional`, where `false` too says that there is none.
    fn unless_off<T: Read>(&mut self, name: &'static str) -> Option<T> {
        let json = self.find(name).filter(|json| **json != Json::Bool(false))?;
        Some(T::read(json, &self.place.field(name), self.faults))
    }

    /// A field of answers, which a client may send back as it got it.
    pub fn read_only<T: Default>(&mut self, name: &'static str) -> T {
        self.find(name);
        T::default()
    }

    pub fn or_default<T: Read>(&mut self, name: &'static str) -> T {
        self.optional(name).unwrap_or_default()
    }

    pub fn required<T: Read>(&mut self, name: &'static str) -> T {
        self.optional(name).unwrap_or_else(|| {
            self.faults.add(&self.place.field(name), "is required");
            T::default()
        })
    }

    fn refuse_the_rest(&mut self) {
        for (key, _) in self.entries {
            if !self.known.contains(&key.as_str()) {
                let name = nearest(key, &self.known).unwrap_or_default();
                let message = format!("is not a known field; did you mean `{name}`?");
                let shown = if key.is_empty() { "\"\"".into() } else { excerpt(key) };
                self.faults.add(&self.place.field(&shown.escape_debug().to_string()), message);
            }
        }
    }
}

fn mismatch<T: Default>(json: &Json, wanted: &str, place: &Place, faults: &mut Faults) -> T {
    faults.add(place, format!("must be {wanted}, not {}", json.kind()));
    T::default()
}

/// The name that a choice has in JSON and on the command line.
pub(crate) fn name_of(choice: &impl Serialize) -> String {
    serde_json::to_value(choice)
        .ok()
        .and_then(|name| name.as_str().map(String::from))
        .unwrap_or_default()
}

/// None after a fault.
pub(crate) fn read_choice<T: DeserializeOwned + PartialSchema>(
    json: &Json,
    place: &Place,
    faults: &mut Faults,
) -> Option<T> {
    let given = String::read(json, place, faults);
    serde_json::from_value(given.as_str().into()).ok().or_else(|| {
        let schema = serde_json::to_value(T::schema()).expect("plain data");
        let names = Vec::from_iter(schema["enum"].as_array().into_iter().flatten().map(name_of));
        faults
            .add(place, format!("must be one of {}, not {:?}", names.join(", "), excerpt(&given)));
        None
    })
}

/// Implements `Read` for enums of plain names.
macro_rules! choice {
    ($($name:ty),+) => {$(
        impl Read for $name {
            fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
                $crate::formats::json::read_choice(json, place, faults).unwrap_or_default()
            }
        }
    )+};
}
pub(crate) use choice;

/// As `choice!`, for optional fields of enums that have no default.
macro_rules! optional_choice {
    ($($name:ty),+) => {$(
        impl Read for Option<$name> {
            fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
                $crate::formats::json::read_choice(json, place, faults)
            }
        }
    )+};
}
pub(crate) use optional_choice;

/// Implements `Read` for a struct whose fields have the document's names. Each group of fields
/// follows the name of the method of `Fields` that reads them.
macro_rules! read_fields {
    ($name:ty { $($how:ident: $($field:ident),+;)+ }) => {
        impl $crate::formats::json::Read for $name {
            fn read(
                json: &$crate::formats::json::Json,
                place: &$crate::base::Place,
                faults: &mut $crate::base::Faults,
            ) -> Self {
                $crate::formats::json::Fields::read(json, place, faults, |fields| Self {
                    $($($field: fields.$how(stringify!($field)),)+)+
                })
            }
        }
    };
}
pub(crate) use read_fields;

impl Read for bool {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        match json {
            Json::Bool(value) => *value,
            _ => mismatch(json, "true or false", place, faults),
        }
    }
}

impl Read for f64 {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        match json {
            Json::Number(value) => *value,
            Json::Integer(value) => *value as f64,
            _ => {
                mismatch::<()>(json, "a number", place, faults);
                // No comparison holds for NaN, so no false fault follows from it.
                f64::NAN
            }
        }
    }
}

impl Read for u64 {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        let whole = match json {
            Json::Integer(value) => Some(*value),
            _ => exactly_whole(f64::read(json, place, faults)),
        };
        whole.and_then(|whole| whole.try_into().ok()).unwrap_or_else(|| {
            faults.add(place, "must be a whole number, not negative");
            1
        })
    }
}

fn exactly_whole(value: f64) -> Option<i128> {
    (value.fract() == 0.0 && value.abs() < 2f64.powi(53)).then_some(value as i128)
}

/// Ids are often written as numbers, and as `7.0` by tools that have only floats.
impl Read for String {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        match json {
            Json::Text(text) => text.clone(),
            Json::Integer(value) => value.to_string(),
            Json::Number(value) if exactly_whole(*value).is_some() => (value + 0.0).to_string(),
            _ => mismatch(json, "text or a whole number", place, faults),
        }
    }
}

/// Kept as it is, for another reader.
impl Read for Value {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        match json {
            Json::Null => Self::Null,
            Json::Bool(value) => (*value).into(),
            Json::Integer(value) => serde_json::to_value(value).unwrap_or((*value as f64).into()),
            Json::Number(value) => (*value).into(),
            Json::Text(text) => text.as_str().into(),
            Json::List(_) => Self::Array(Read::read(json, place, faults)),
            Json::Object(entries) => {
                let mut fields = serde_json::Map::new();
                for (name, value) in entries {
                    let shown = excerpt(name);
                    let place = place.field(&shown);
                    if fields.insert(name.clone(), Self::read(value, &place, faults)).is_some() {
                        faults.add(&place, "is given twice");
                    }
                }
                fields.into()
            }
        }
    }
}

impl<T: Read> Read for Vec<T> {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        let Json::List(items) = json else {
            return mismatch(json, "a list", place, faults);
        };
        items.iter().enumerate().map(|(i, item)| T::read(item, &place.item(i), faults)).collect()
    }
}

impl Read for Month {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        String::read(json, place, faults)
            .parse()
            .map_err(|cause| faults.add(place, cause))
            .unwrap_or_default()
    }
}

impl Read for Date {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        let text = String::read(json, place, faults);
        text.parse().ok().filter(|_| text.len() == 10).unwrap_or_else(|| {
            faults.add(place, "must be a date, such as 2027-01-15");
            Self::default()
        })
    }
}
