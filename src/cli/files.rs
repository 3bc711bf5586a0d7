//! `clear`, `settle` and `convert`, which need no server and no database.

use std::io::{Read, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::progress::with_a_bar;
use super::{print, print_json, tables, use_threads};
use crate::base::error::Error;
use crate::base::{Faults, Place};
use crate::clearing::clear_until;
use crate::formats::{Draft, ReadOptions, Source};
use crate::game::{Method, Sampling, Stop};
use crate::market::Market;
use crate::settlement::{
    Access, DEFAULT_RELATIVE_ERROR, DEFAULT_SEGMENTS, Request, Rule, Settlement, Threats,
    settle_watched,
};

#[derive(Args)]
pub(super) struct Input {
    /// A market document, a MATPOWER case or a spreadsheet of bids, or - for standard input.
    file: PathBuf,
    /// A spreadsheet of bids to add: CSV or a workbook.
    #[arg(long, value_name = "SHEET")]
    bids: Option<PathBuf>,
    #[command(flatten)]
    options: ReadOptions,
}

#[derive(Args)]
pub(super) struct Clear {
    #[command(flatten)]
    input: Input,
    /// Print what the HTTP route returns.
    #[arg(long)]
    json: bool,
    /// The most time to compute for. Default: no limit
    #[arg(long)]
    max_seconds: Option<f64>,
}

#[derive(Args)]
pub(super) struct Settle {
    /// The rule, or all of them side by side. Default: the market's own
    #[arg(long, value_parser = rules())]
    rule: Option<Rules>,
    #[command(flatten)]
    input: Input,
    /// Print what the HTTP job returns as its result. For all rules it is a list.
    #[arg(long)]
    json: bool,
    /// How many threads compute. The result does not depend on it. Default: one a core
    #[arg(long, env = "GRIDCLEAR_THREADS", value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Show what each owner would have had alone, and so its gain from joining.
    #[arg(long)]
    alone: bool,
    /// Report the coalition that would gain most by leaving.
    #[arg(long)]
    stability: bool,
    /// How many flat segments a sloped block is cut into, to value coalitions.
    #[arg(long, default_value_t = DEFAULT_SEGMENTS)]
    segments: u64,
    /// How much of the network a coalition may use.
    #[arg(long, value_enum, default_value_t)]
    access: Access,
    /// Under `divided`, each owner's weight in the limits, such as farm=5,home=1. Default: equal
    #[arg(long, value_name = "OWNER=WEIGHT", value_delimiter = ',', value_parser = weight)]
    access_shares: Vec<(String, f64)>,
    /// For `gnk` and `mgnk`: what a coalition may threaten.
    #[arg(long, value_enum, default_value_t)]
    threats: Threats,
    /// For a sampled rule: stop when every error bound is within this share of the mean payment. Default:
    /// 0.05, unless --tolerance or --max-error is given
    #[arg(long, value_name = "SHARE", conflicts_with_all = ["tolerance", "max_error"])]
    relative_error: Option<f64>,
    /// The work after which --relative-error is given up, in about seconds on two cores. It is counted and not timed, so
    /// the result can be repeated. 0 sets no limit. Default: 30, unless --max-seconds or --max-evaluations is given
    #[arg(long, value_name = "SECONDS", conflicts_with_all = ["tolerance", "max_error"])]
    max_work: Option<f64>,
    /// Whether the samples depend on the market as well as the seed.
    #[arg(long, default_value_t = true, action = clap::ArgAction::Set)]
    mix_input: bool,
    /// For a peak charge that is billed apart: settle as if no backstop had a `peak_price`.
    #[arg(long)]
    without_peak: bool,
    /// For a peak charge and reserves that are billed apart: settle the energy as if there were neither.
    #[arg(long, conflicts_with = "without_peak")]
    energy_only: bool,
    /// Whether --tolerance was given, and whether --max-seconds was.
    #[arg(skip)]
    pub has_tolerance: bool,
    #[arg(skip)]
    pub has_seconds: bool,
    #[command(flatten, next_help_heading = "Sampling")]
    sampling: Sampling,
}

#[derive(Clone, Copy)]
enum Rules {
    One(Rule),
    All,
}

fn rules() -> impl TypedValueParser<Value = Rules> {
    let each = Rule::value_variants().iter().filter_map(Rule::to_possible_value);
    let all = PossibleValue::new("all").help("Every rule that takes this market, in one table");
    PossibleValuesParser::new(each.chain([all]))
        .map(|name| Rule::from_str(&name, false).map_or(Rules::All, Rules::One))
}

/// The path - is standard input.
pub(super) fn source(path: &Path) -> Result<Source> {
    let mut bytes = (path == "-").then(Vec::new);
    if let Some(bytes) = &mut bytes {
        std::io::stdin().read_to_end(bytes).context("cannot read -")?;
    }
    Ok(Source { name: path.into(), bytes })
}

impl Input {
    fn draft(&self) -> Result<Draft> {
        let bids = self.bids.as_deref().map(source).transpose()?;
        Ok(Draft::from_sources(&source(&self.file)?, bids.as_ref(), &self.options)?)
    }

    fn market(&self) -> Result<Market> {
        Ok(self.draft()?.check_complete().map_err(Error::from)?)
    }

    pub fn convert(self) -> Result<()> {
        let draft = self.draft()?;
        for warning in draft.check().map_err(Error::from)?.warnings {
            _ = writeln!(std::io::stderr(), "warning: {}", warning.message);
        }
        print_json(&draft.document)
    }
}

impl Clear {
    pub fn run(self) -> Result<()> {
        let market = self.input.market()?;
        let mut faults = Faults::default();
        let seconds = self
            .max_seconds
            .map_or(f64::INFINITY, |it| faults.positive(&Place::new("max_seconds"), it));
        let stop = faults.or(Stop::new(seconds, Default::default())).map_err(Error::from)?;
        let clearing = clear_until(&market, &stop)?;
        if self.json {
            print_json(&clearing)
        } else {
            print(&tables::clearing(&clearing, market.hours()))
        }
    }
}

impl Settle {
    pub fn run(self) -> Result<()> {
        use_threads(self.threads.map(usize::from))?;
        let market = self.input.market()?;
        let rules = self.rule.or(market.terms.rule.map(Rules::One));
        let rules = rules.context("--rule is required, for the market has no `rule` of its own")?;
        let Rules::One(rule) = rules else { return self.compare(&market) };
        let settlement = settle_with_a_bar(&market, &self.request(rule))?;
        if self.json { print_json(&settlement) } else { print(&tables::settlement(&settlement)) }
    }

    fn request(&self, rule: Rule) -> Request {
        let Self { segments, alone, stability, access, mix_input, without_peak, .. } = *self;
        let relative_error =
            self.relative_error.or((!self.has_tolerance).then_some(DEFAULT_RELATIVE_ERROR));
        let (access_shares, sampling) =
            (self.access_shares.iter().cloned().collect(), self.sampling.clone());
        let request = Request {
            rule,
            segments,
            alone,
            stability,
            access,
            access_shares,
            threats: self.threats,
            relative_error,
            max_work: self.max_work,
            mix_input,
            without_peak,
            energy_only: self.energy_only,
            sampling,
        };
        request.timed_if(self.has_seconds)
    }

    /// A rule that has no result is left out with its reason, unless none has one.
    fn compare(&self, market: &Market) -> Result<()> {
        let (mut settlements, mut failures) = (Vec::new(), Vec::new());
        for &rule in Rule::value_variants() {
            let mut request = self.request(rule);
            if !request.takes_its_method() {
                request.sampling.method = Method::Auto;
            }
            if !rule.bargains() {
                request.threats = Threats::Forced;
            }
            match settle_with_a_bar(market, &request) {
                Ok(settlement) => settlements.push(settlement),
                Err(error) => failures.push((rule, error)),
            }
        }
        if settlements.is_empty() {
            return Err(failures.swap_remove(0).1);
        }
        for (rule, error) in failures {
            _ = writeln!(std::io::stderr(), "warning: {rule} is left out: {error}");
        }
        if self.json {
            print_json(&settlements)
        } else {
            print(&tables::side_by_side(&settlements))
        }
    }
}

fn weight(text: &str) -> Result<(String, f64)> {
    let (owner, weight) = text.rsplit_once('=').context("must be an owner, `=` and a number")?;
    Ok((owner.into(), weight.parse()?))
}

fn settle_with_a_bar(market: &Market, request: &Request) -> Result<Settlement> {
    let name = request.rule.to_string();
    with_a_bar(&name, &request.sampling, |watch| settle_watched(market, request, watch))
}
