//! Bytes to a checked program.

use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};
use utoipa::IntoParams;

use super::check;
use super::program::{Kind, Program};
use crate::base::{Faults, Place, Warning};
use crate::formats::capacity::Capacity;
use crate::formats::json::{Fields, Json, Read, choice};
use crate::formats::{Decimal, Locator, ReadOptions, is_json, parse_json, sheets, table, text};
use crate::game::{Bound, Method};

/// How to read a program, and fields that replace its own.
#[derive(Debug, Clone, Default, Serialize, Deserialize, IntoParams)]
#[cfg_attr(feature = "service", derive(clap::Args))]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(crate) struct Overrides {
    /// For `reserve`: the shortfall that costs nothing.
    #[cfg_attr(
        feature = "service",
        arg(long, value_name = "AMOUNT", allow_negative_numbers = true)
    )]
    pub leeway: Option<f64>,
    /// For `reserve`: the penalty for each unit beyond it.
    #[cfg_attr(
        feature = "service",
        arg(long, value_name = "PRICE", allow_negative_numbers = true)
    )]
    pub penalty_rate: Option<f64>,
    /// Exact, or one of the samplers.
    #[cfg_attr(feature = "service", arg(long))]
    #[param(inline)]
    pub method: Option<Method>,
    /// The inequality behind `error_bound`.
    #[cfg_attr(feature = "service", arg(long))]
    #[param(inline)]
    pub bound: Option<Bound>,
    /// The same seed gives the same result, on any number of threads.
    #[cfg_attr(feature = "service", arg(long))]
    pub seed: Option<u64>,
    /// The probability that all members are within their bounds at once.
    #[cfg_attr(feature = "service", arg(long))]
    pub confidence: Option<f64>,
    /// Stop when the norm of the standard errors is this share of the norm of the payments.
    #[cfg_attr(feature = "service", arg(long))]
    pub tolerance: Option<f64>,
    /// In place of `tolerance`: stop when every error bound is below this much money.
    #[cfg_attr(feature = "service", arg(long))]
    pub max_error: Option<f64>,
    /// The most coalition values to compute.
    #[cfg_attr(feature = "service", arg(long))]
    pub max_evaluations: Option<u64>,
    /// The most time to compute for.
    #[cfg_attr(feature = "service", arg(long))]
    pub max_seconds: Option<f64>,
    /// The currency. An ISO 4217 code also sets the decimals of an amount.
    #[cfg_attr(feature = "service", arg(long))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub currency: Option<String>,
    /// The encoding of text that is neither UTF-8 nor UTF-16, such as windows-1252.
    #[cfg_attr(feature = "service", arg(long))]
    pub encoding: Option<String>,
    /// The decimal mark of a CSV file whose numbers leave it open.
    #[cfg_attr(feature = "service", arg(long))]
    #[param(inline)]
    pub decimal: Option<Decimal>,
    /// The sheet to read, of a workbook that has several with a header.
    #[cfg_attr(feature = "service", arg(long, value_name = "NAME"))]
    pub sheet: Option<String>,
    #[cfg_attr(feature = "service", arg(skip))]
    #[serde(skip)]
    pub capacity: Capacity,
}

impl Overrides {
    fn apply(&self, json: &mut Json) -> Result<(), Faults> {
        let Json::Object(entries) = json else { return Ok(()) };
        // JSON has no word for a number that is not finite, so it would pass for absent.
        let mut faults = Faults::default();
        for (name, number) in [
            ("leeway", self.leeway),
            ("penalty_rate", self.penalty_rate),
            ("confidence", self.confidence),
            ("tolerance", self.tolerance),
            ("max_error", self.max_error),
            ("max_seconds", self.max_seconds),
        ] {
            number.iter().for_each(|&number| _ = faults.number(&Place::new(name), number));
        }
        let fields =
            Self { currency: None, encoding: None, decimal: None, sheet: None, ..self.clone() };
        let given = Json::parse(&serde_json::to_string(&fields).expect("plain data"))?;
        let Json::Object(given) = given else { unreachable!("a struct is an object") };
        for (name, value) in given.into_iter().filter(|(_, value)| *value != Json::Null) {
            entries.retain(|(key, _)| *key != name);
            entries.push((name, value));
        }
        faults.or(())
    }
}

choice!(Kind);

impl Program {
    /// Reads a document, or a spreadsheet of a reserve's members or a controller's decisions. A server passes the most seconds
    /// that it allows a job, which may be less than the default.
    pub fn read(
        bytes: &[u8],
        overrides: &Overrides,
        server_seconds: Option<NonZeroUsize>,
    ) -> Result<Self, Faults> {
        let Overrides { encoding, decimal, sheet, capacity, .. } = overrides.clone();
        let options = ReadOptions { encoding, decimal, sheet, capacity, ..ReadOptions::default() };
        // A document that is damaged at its start is still better explained as one.
        let is_document =
            |text: &str| is_json(bytes) || text.contains("\"kind\"") || text.trim().is_empty();
        if !table::is_workbook(bytes) && is_document(&text::decode_lossy(bytes)) {
            let mut program =
                Self::from_json(parse_json(bytes, &options)?, overrides, server_seconds)?;
            let mut faults = Faults::default();
            if let Some(minutes) = program.model().period_minutes() {
                program.model().terms().units.check_is_power(minutes, &mut faults);
            }
            return faults.or(program);
        }
        let from_sheet = |kind: &str, fields: Vec<(&str, Json)>, locate: Locator, warnings| {
            let fields = [("kind", Json::Text(kind.into()))].into_iter().chain(fields);
            let json = Json::Object(fields.map(|(name, value)| (name.into(), value)).collect());
            let read = Self::from_json(json, overrides, server_seconds);
            let mut program = read.map_err(|faults| faults.relocated(locate))?;
            program.model().terms().warnings = warnings;
            Ok(program)
        };
        if let Some(it) = sheets::read_decisions(bytes, &options)? {
            return from_sheet("policy_tree", it.fields, it.locate, it.warnings);
        }
        let members = sheets::read_members(bytes, &options)?;
        from_sheet(
            "reserve",
            vec![("participants", members.list)],
            members.locate,
            members.warnings,
        )
    }

    /// A document that was accepted once, and what reading its file had to say then.
    pub fn stored(document: &str, warnings: Vec<Warning>) -> Result<Self, Faults> {
        let mut program = Self::from_json(Json::parse(document)?, &Overrides::default(), None)?;
        program.model().terms().warnings = warnings;
        Ok(program)
    }

    fn from_json(
        mut json: Json,
        overrides: &Overrides,
        server_seconds: Option<NonZeroUsize>,
    ) -> Result<Self, Faults> {
        overrides.apply(&mut json)?;
        let (kind, mut faults) = (kind_of(&json)?, Faults::default());
        let seconds = server_seconds.map_or(f64::INFINITY, |most| most.get() as f64);
        let read = Fields::read(&json, &Place::default(), &mut faults, |fields| {
            fields.required::<Kind>("kind");
            Some(Self::read_fields(kind, fields, seconds))
        });
        let Some(mut program) = read else { return Err(faults) };
        let (model, whole) = (program.model(), Place::new("units"));
        let terms = model.terms();
        terms.units.currency = overrides.currency.clone().unwrap_or(terms.units.currency.clone());
        faults.name(&whole.field("power"), &terms.units.power);
        faults.name(&whole.field("currency"), &terms.units.currency);
        if terms.webhook_url.is_some() && server_seconds.is_none() {
            faults.add(&Place::new("webhook_url"), "is for the server only");
        }
        if check::fits(&model.demands(), &mut faults) {
            model.check(&mut faults);
        }
        model.sort();
        faults.or(program)
    }

    fn read_fields(kind: Kind, fields: &mut Fields, seconds: f64) -> Self {
        use super::{
            flexible_loads, group_purchase, load_following, policy_tree, random_power, reserve,
            two_stage,
        };
        match kind {
            Kind::Reserve => Self::Reserve(reserve::read(fields, seconds)),
            Kind::LoadFollowing => Self::LoadFollowing(load_following::read(fields, seconds)),
            Kind::GroupPurchase => Self::GroupPurchase(group_purchase::read(fields, seconds)),
            Kind::RandomPower => Self::RandomPower(random_power::read(fields, seconds)),
            Kind::TwoStage => Self::TwoStage(two_stage::read(fields, seconds)),
            Kind::FlexibleLoads => Self::FlexibleLoads(flexible_loads::read(fields, seconds)),
            Kind::PolicyTree => Self::PolicyTree(policy_tree::read(fields, seconds)),
        }
    }
}

/// Without a kind, nothing can be said of the other fields.
fn kind_of(json: &Json) -> Result<Kind, Faults> {
    let mut faults = Faults::default();
    let kind = match (json, json.get("kind")) {
        (_, Some(kind)) => Kind::read(kind, &Place::new("kind"), &mut faults),
        (Json::Object(_), None) => {
            return Err(Faults::one("kind", "is required, such as `reserve`"));
        }
        _ => Fields::read(json, &Place::default(), &mut faults, |_| Kind::default()),
    };
    faults.or(kind)
}
