//! Bytes to and from the market's types: JSON, MATPOWER and spreadsheets.

pub(crate) mod capacity;
#[cfg(test)]
mod fuzz_tests;
pub(crate) mod json;
mod matpower;
pub(crate) mod meters;
mod options;
pub(crate) mod sheets;
pub(crate) mod size;
mod source;
pub(crate) mod table;
pub(crate) mod text;

pub use options::{DateOrder, Decimal, ReadOptions, Susceptance};
pub(crate) use source::{Source, SourceError};

use self::json::{Fields, Json, Read};
use self::sheets::{BidSheet, Bids};
use self::table::is_workbook;
use crate::base::error::Result;
use crate::base::{Faults, Place, Units, Warning};
use crate::market::document::{BidDocument, NetworkDocument};
use crate::market::{Calendar, Document, Market, owners_alike};

/// Turns a path in the document into the place in the file that it came from.
pub(crate) type Locator = Box<dyn Fn(&str) -> Option<String> + Send + Sync>;

/// A document that has been read but not yet checked.
#[derive(Default)]
pub(crate) struct Draft {
    pub document: Document,
    /// Faults of reading. They are reported with those of checking.
    pub faults: Faults,
    pub warnings: Vec<Warning>,
    /// Set when the input says nothing of bids, which only some callers allow.
    pub no_bids: Option<Faults>,
    locators: Vec<Locator>,
    /// It was accepted once, so it is held to no check that came later.
    is_stored: bool,
}

impl Market {
    /// Reads a market document, a MATPOWER case or a spreadsheet of bids.
    ///
    /// # Errors
    /// [`Error::Invalid`](crate::Error::Invalid), with every fault that was found.
    pub fn read(input: impl AsRef<[u8]>) -> Result<Self> {
        Self::read_with(input, &ReadOptions::default())
    }

    /// As [`Market::read`], with options.
    pub fn read_with(input: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Self> {
        Ok(Draft::read(input.as_ref(), options)?.check_complete()?)
    }
}

impl Draft {
    pub fn stored(document: Document, warnings: Vec<Warning>) -> Self {
        Self { document, warnings, is_stored: true, ..Self::default() }
    }

    pub fn read(bytes: &[u8], options: &ReadOptions) -> Result<Self, Faults> {
        if is_sheet(bytes) {
            match BidSheet::open(bytes, options)? {
                Some(sheet) => return Self::from_sheet(&sheet, options),
                None if is_workbook(bytes) || (is_delimited(bytes) && !is_case(bytes)) => {
                    return Err(sheets::no_header());
                }
                None => {}
            }
        }
        let mut draft = if is_case(bytes) {
            matpower::read(&text::decode_lossy(bytes), options)?
        } else {
            Self::from_json(&parse_json(bytes, options)?, options)
        };
        options.replace_terms(&mut draft.document);
        Ok(draft.with_outages(options))
    }

    fn from_sheet(sheet: &BidSheet, options: &ReadOptions) -> Result<Self, Faults> {
        let mut draft = Self::default();
        options.replace_terms(&mut draft.document);
        let bids = sheet.read_alone(&mut draft.document)?;
        draft.append(bids);
        if options.reserves {
            options.check_not_a_case(&mut draft.faults);
        }
        Ok(draft.with_outages(options))
    }

    fn with_outages(mut self, options: &ReadOptions) -> Self {
        options.replace_outages(&mut self.document, &mut self.faults);
        self
    }

    /// Reads a network: a case, a network object, or a market document that has one.
    pub fn read_network(bytes: &[u8], options: &ReadOptions) -> Result<Self, Faults> {
        if is_case(bytes) {
            let text = text::decode_lossy(bytes);
            return Ok(matpower::read_network(&text, options)?.with_outages(options));
        }
        let json = parse_json(bytes, options)?;
        if json.get("network").is_some_and(|network| *network != Json::Null) {
            return Ok(Self::from_json(&json, options).with_outages(options));
        }
        let mut draft = Self::from_json(&Json::Object(vec![("network".into(), json)]), options);
        draft.locators.push(Box::new(|path| path.strip_prefix("network.").map(str::to_owned)));
        if draft.document.network.is_none() {
            draft.faults.add(&Place::new("buses"), "is required");
        }
        let periods = draft.document.network.as_ref().and_then(NetworkDocument::periods);
        draft.document.periods = periods.map(|periods| periods.max(1) as u64);
        Ok(draft.with_outages(options))
    }

    fn from_json(json: &Json, options: &ReadOptions) -> Self {
        let mut faults = Faults::default();
        let document = Document::read(json, &Place::default(), &mut faults);
        options.check_not_a_case(&mut faults);
        let given = json.get("bids").is_some_and(|bids| *bids != Json::Null);
        let no_bids = (!given).then(|| Faults::one("bids", "is required"));
        Self { document, faults, no_bids, ..Self::default() }
    }

    /// Reads a list of bids, bare or as the one field `bids`.
    pub fn read_bids(bytes: &[u8], options: &ReadOptions) -> Result<Self, Faults> {
        let json = match parse_json(bytes, options)? {
            list @ Json::List(_) => Json::Object(vec![("bids".into(), list)]),
            other => other,
        };
        let mut draft = Self::default();
        draft.document.bids = Fields::read(&json, &Place::default(), &mut draft.faults, |fields| {
            fields.required("bids")
        });
        Ok(draft)
    }

    /// Adds the bids of a spreadsheet.
    pub fn add_sheet(
        &mut self,
        bytes: &[u8],
        options: &ReadOptions,
        calendar: &Calendar,
        units: &Units,
    ) -> Result<(), Faults> {
        let sheet = BidSheet::open(bytes, options)?.ok_or_else(sheets::no_header)?;
        sheet.read(calendar, units).map(|bids| self.append(bids))
    }

    fn append(&mut self, Bids { bids, locate, warnings }: Bids) {
        let earlier = self.document.bids.len();
        self.locators.push(Box::new(move |path| {
            let (bid, rest) = item_of(path, "bids")?;
            locate(&format!("bids[{}].{rest}", bid.checked_sub(earlier)?))
        }));
        if earlier == 0 {
            self.document.bids = bids
        } else {
            self.document.bids.extend(bids)
        }
        self.warnings.extend(warnings);
        self.no_bids = None;
    }

    /// Frees all else that it holds.
    pub fn into_bids(self) -> Vec<BidDocument> {
        self.document.bids
    }

    fn place_of(&self, path: &str) -> Option<String> {
        self.locators.iter().rev().find_map(|locate| locate(path))
    }

    /// What reading had to say, and what the bids together suggest.
    pub fn all_warnings(&self) -> Vec<Warning> {
        let alike = owners_alike(&self.document.bids, |bid| self.place_of(&format!("bids[{bid}]")));
        [self.warnings.clone(), alike].concat()
    }

    /// Names each fault's place as the user's file has it.
    pub fn locate(&self, faults: Faults) -> Faults {
        faults.relocated(|path| self.place_of(path))
    }

    pub fn check(&self) -> Result<Market, Faults> {
        let mut faults = self.faults.clone();
        if let Some(units) = self.document.units.as_ref().filter(|_| !self.is_stored) {
            units.check_is_power(self.document.minutes(), &mut faults);
        }
        let mut market =
            Market::check(&self.document, faults).map_err(|faults| self.locate(faults))?;
        market.warnings.splice(..0, self.all_warnings());
        Ok(market)
    }

    /// As `check`, for a market that can get no more bids.
    pub fn check_complete(&self) -> Result<Market, Faults> {
        let market = self.check()?;
        self.no_bids.clone().map_or(Ok(market), Err)
    }
}

pub(crate) fn parse_json(bytes: &[u8], options: &ReadOptions) -> Result<Json, Faults> {
    Json::parse(&text::decode(bytes, options.declared_encoding()?)?)
}

/// A case starts with a comment or a statement. Anything else is left for JSON to explain.
pub(crate) fn is_case(bytes: &[u8]) -> bool {
    let text = text::decode_lossy(bytes);
    let text = text.trim_start();
    let comment = text.starts_with(['%', '#']);
    comment
        || text.starts_with("function")
        || (!text.starts_with(['{', '[']) && text.contains("mpc."))
}

/// Whether it may be one. Only its header can tell.
fn is_sheet(bytes: &[u8]) -> bool {
    let is_script = |text: &str| text.trim_start().starts_with("function") || text.contains("mpc.");
    is_workbook(bytes) || !(is_json(bytes) || is_script(&text::decode_lossy(bytes)))
}

fn is_delimited(bytes: &[u8]) -> bool {
    text::decode_lossy(bytes)
        .lines()
        .next()
        .is_some_and(|line| line.contains([',', ';', '\t', '|']))
}

pub(crate) fn is_json(bytes: &[u8]) -> bool {
    text::decode_lossy(bytes).trim_start().starts_with(['{', '['])
}

/// The index and the rest of a path such as `bids[3].bus`, if it starts with `list`.
fn item_of<'a>(path: &'a str, list: &str) -> Option<(usize, &'a str)> {
    let (index, rest) = path.strip_prefix(list)?.strip_prefix('[')?.split_once(']')?;
    Some((index.parse().ok()?, rest.trim_start_matches('.')))
}
