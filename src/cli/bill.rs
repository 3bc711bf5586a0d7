//! `bill`, which needs no server and no database.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use serde_json::{Map, Value};

use super::files::source;
use super::progress::with_a_bar;
use super::{print, print_json, tables, use_threads};
use crate::base::error::Error;
use crate::base::{Faults, Month};
use crate::billing::{
    BillRequest, Confirmable, Files, FilesRead, Fill, SharingRule, Sources, Statement, Terms,
    export,
};
use crate::formats::meters::MeterOptions;
use crate::formats::meters::layout::Pattern;
use crate::formats::{ReadOptions, Source, is_json, parse_json};
use crate::game::Sampling;

#[derive(Args)]
pub(super) struct Bill {
    /// A community's document, if there is one, and files of readings: CSV, workbooks, NEM12, Green Button, MSCONS or JSON.
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The month, such as 2027-01. Default: each month, as far as it has readings
    #[arg(long)]
    month: Option<Month>,
    /// The rule, or all of them side by side. Default: the community's own, or shapley
    #[arg(long, value_parser = rules())]
    rule: Option<Rules>,
    /// What import costs, for a unit of energy.
    #[arg(long, value_name = "PRICE", allow_negative_numbers = true)]
    buy: Option<f64>,
    /// What export earns.
    #[arg(long, value_name = "PRICE", allow_negative_numbers = true)]
    sell: Option<f64>,
    /// A sheet of the spot prices that the tariff names.
    #[arg(long, value_name = "SHEET")]
    prices: Vec<PathBuf>,
    /// Such as Australia/Sydney. Default: the community's, or else one that fits the readings' offsets
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    time_zone: Option<String>,
    /// Such as EUR. Default: the community's, or USD
    #[arg(long, value_name = "CODE")]
    currency: Option<String>,
    /// Fill gaps by this rule, and say so on the member's statement.
    #[arg(long, value_name = "RULE")]
    fill: Option<Fill>,
    /// Bill although this check finds something, because it is right.
    #[arg(long, value_name = "CHECK", value_delimiter = ',')]
    confirm: Vec<Confirmable>,
    /// With --month, bill only from its first reading to its last.
    #[arg(long)]
    partial: bool,
    /// Bill nothing, but show how each file was read, and the checks.
    #[arg(long, conflicts_with = "out")]
    check: bool,
    /// Print the statement as the HTTP route does. For several months or rules it is a list.
    #[arg(long)]
    json: bool,
    /// Write a workbook, a CSV file and each member's page into this folder.
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    /// The error bound to reach. Default: half a cent, and for a sampled peak charge 0.1% of the mean bill
    #[arg(long, value_name = "MONEY")]
    max_error: Option<f64>,
    /// For sampling a peak charge.
    #[arg(long, default_value_t = BillRequest::default().seed)]
    seed: u64,
    /// The most time to compute a month for.
    #[arg(long, default_value_t = BillRequest::default().max_seconds)]
    max_seconds: f64,
    /// How many threads compute. The result does not depend on it. Default: one a core
    #[arg(long, env = "GRIDCLEAR_THREADS", value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten, next_help_heading = "Reading")]
    options: MeterOptions,
    /// One of these options for one file of readings or prices, such as spot.csv:unit=EUR/MWh. A * stands for anything.
    #[arg(long = "for", value_name = "FILE:OPTION=VALUE", value_parser = option_for_a_file)]
    for_files: Vec<(Pattern, Map<String, Value>)>,
}

fn option_for_a_file(text: &str) -> Result<(Pattern, Map<String, Value>), &'static str> {
    let (named, value) = text.split_once('=').unwrap_or((text, "true"));
    let (file, option) = named
        .rsplit_once(':')
        .ok_or("write it as FILE:OPTION=VALUE, such as roof.csv:direction=export")?;
    let option = option.trim_start_matches('-').replace('-', "_");
    let is_text = !["interval_minutes", "registers"].contains(&&*option);
    let value = serde_json::from_str(value).ok().filter(|_| !is_text).unwrap_or(Value::from(value));
    Ok((file.to_owned().into(), Map::from_iter([(option, value)])))
}

#[derive(Clone, Copy)]
enum Rules {
    One(SharingRule),
    All,
}

fn rules() -> impl TypedValueParser<Value = Rules> {
    let each = SharingRule::ALL.iter().filter_map(SharingRule::to_possible_value);
    PossibleValuesParser::new(
        each.chain([PossibleValue::new("all").help("Every rule, in one table")]),
    )
    .map(|name| SharingRule::from_str(&name, false).map_or(Rules::All, Rules::One))
}

impl Bill {
    pub fn run(self) -> Result<()> {
        use_threads(self.threads.map(usize::from))?;
        let read = self.files()?.read()?;
        let months = self.month.map_or_else(|| read.sources.months(), |month| vec![month]);
        if self.check {
            return self.show_checks(&read, &months);
        }
        let FilesRead { sources, warnings, read_as } = read;
        let causes = String::from_iter(warnings.iter().map(|it| format!("\n{}", it.message)));
        ensure!(!months.is_empty(), "the files have no readings of energy{causes}");
        if !self.json {
            _ = writeln!(
                std::io::stderr(),
                "{}\n",
                tables::read_in_short(&read_as, &sources.community.units)
            );
        }
        let mut by_month = Vec::new();
        for &month in &months {
            let bill = |rule| self.bill(&sources, BillRequest { rule, ..self.request(month) });
            let billed = match self.rule {
                Some(Rules::All) => SharingRule::ALL.into_iter().map(Some).map(bill).collect(),
                Some(Rules::One(rule)) => bill(Some(rule)).map(|it| vec![it]),
                None => bill(None).map(|it| vec![it]),
            };
            let mut statements: Vec<Statement> =
                billed.with_context(|| format!("{month} cannot be billed"))?;
            statements.iter_mut().for_each(|it| it.warnings.extend(warnings.clone()));
            by_month.push(statements);
        }
        for statement in by_month.iter().flatten() {
            let parts = [
                (months.len() > 1, statement.month.to_string()),
                (by_month[0].len() > 1, statement.rule.to_string()),
            ];
            let below = PathBuf::from_iter(parts.iter().filter(|it| it.0).map(|it| &it.1));
            self.out.iter().try_for_each(|folder| write_out(statement, &folder.join(&below)))?;
        }
        match &by_month.iter().flatten().collect::<Vec<_>>()[..] {
            [only] if self.json => print_json(only),
            all if self.json => print_json(&all),
            _ => print(&Vec::from_iter(by_month.iter().map(|it| tables::bills(it))).join("\n\n")),
        }
    }

    fn request(&self, month: Month) -> BillRequest {
        let Self { fill, max_error, seed, max_seconds, .. } = *self;
        let partial = self.partial || self.month.is_none();
        BillRequest { fill, partial, max_error, seed, max_seconds, ..BillRequest::new(month) }
    }

    fn bill(&self, sources: &Sources, request: BillRequest) -> Result<Statement> {
        let mut faults = Faults::default();
        request.check(&mut faults);
        faults.or(()).map_err(Error::from)?;
        with_a_bar(&request.month.to_string(), &Sampling::default(), |watch| {
            sources.bill(&request, watch)
        })
    }

    fn show_checks(&self, read: &FilesRead, months: &[Month]) -> Result<()> {
        let report = read.report(months.iter().map(|&month| self.request(month)))?;
        if self.json {
            return print_json(&report);
        }
        let meters =
            tables::readings(&report.meters, &report.checks, report.warnings, report.units);
        print(&format!("{}\n\n{meters}", tables::read_as(report.read_as, report.units)))
    }

    /// The first file may be the community's document.
    fn files(&self) -> Result<Files> {
        let mut readings = sources(&self.files)?;
        // A pipe can be read only once.
        readings[0].bytes = Some(readings[0].contents()?.into_owned());
        let community = is_community(&readings[0])?.then(|| readings.remove(0));
        ensure!(
            community.is_some() || self.check || self.buy.and(self.sell).is_some(),
            "give --buy and --sell, or a community's document as the first file"
        );
        ensure!(!readings.is_empty(), "give files of readings after the community's document");
        let unneeded = (self.check && community.is_none()).then_some(0.0);
        let (buy, sell) = (self.buy.or(unneeded), self.sell.or(unneeded));
        let (time_zone, currency) = (self.time_zone.clone(), self.currency.clone());
        let terms = Terms { buy, sell, time_zone, currency, confirm: self.confirm.clone() };
        let (prices, options) = (sources(&self.prices)?, self.options.clone());
        Ok(Files { community, readings, prices, terms, options, for_files: self.for_files.clone() })
    }
}

pub(super) fn sources(paths: &[PathBuf]) -> Result<Vec<Source>> {
    paths.iter().map(|path| source(path)).collect()
}

pub(super) fn is_community(file: &Source) -> Result<bool> {
    let is_named_json = file.name.extension().is_some_and(|it| it == "json");
    let parse = |bytes: &[u8]| {
        (is_named_json || is_json(bytes))
            .then(|| parse_json(bytes, &ReadOptions::default()))
            .transpose()
    };
    let fields = ["tariff", "members", "time_zone"];
    Ok(file.read(parse)?.is_some_and(|json| fields.iter().any(|it| json.get(it).is_some())))
}

fn write_out(statement: &Statement, folder: &Path) -> Result<()> {
    export::write_folder(statement, folder)?;
    let pages = statement.payments.len();
    _ = writeln!(
        std::io::stderr(),
        "Wrote statement.xlsx, payments.csv and {pages} pages to {}",
        folder.display()
    );
    Ok(())
}
