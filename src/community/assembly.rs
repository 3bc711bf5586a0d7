//! A market at its gate: the members' bids, their batteries' levels, and the grid's tariff.

use std::collections::{HashMap, HashSet};

use super::limits::{apply_limits, left_out};
use super::planning::{EarlierMarket, Gate, Observed, ScheduledDevices};
use super::{BACKSTOP, EarlierImports, Slot};
use crate::base::error::{Error, readable};
use crate::base::{Faults, Place, Warning, excerpt};
use crate::billing::Community;
use crate::billing::charges::{EnergyRates, Rates};
use crate::clearing::{Clearing, clear_until};
use crate::formats::Draft;
use crate::formats::meters::Run;
use crate::game::Stop;
use crate::market::document::{BidDocument, Initial, Series};
use crate::market::{Document, Market, OwnerLimits, Terms};
use crate::settlement::Request;

/// No home bids a number past this, in any unit of power or money.
const VAST: f64 = 1e7;

/// What was placed and reported before a market's gate.
#[derive(Default)]
pub(crate) struct Entries {
    /// By local time of day.
    pub standing: Vec<BidDocument>,
    /// Those placed in this market alone.
    pub own: Vec<BidDocument>,
    /// By bid and owner, what its battery holds as the market starts.
    pub levels: HashMap<(String, String), f64>,
    pub earlier: EarlierImports,
    /// None unless the community has devices or forecasts.
    pub observed: Option<Observed>,
    /// The recent markets, by which members' own bids are judged.
    pub schedules: Vec<EarlierMarket>,
}

pub(crate) struct Assembly {
    /// With its network and its bids.
    pub document: Document,
    pub warnings: Vec<Warning>,
    pub devices: ScheduledDevices,
    peak_so_far: f64,
}

impl Community {
    /// The members' bids that count, with those of forecasts and devices. One that no longer fits the terms is left out, with a warning.
    pub fn assemble(
        &self,
        slot: Slot,
        entries: Entries,
        series: &[Run],
    ) -> Result<Assembly, Faults> {
        let Entries { standing, own, levels, earlier, observed, schedules } = entries;
        let limits = self.members_limits(slot, series)?;
        let overridden = HashSet::<String>::from_iter(own.iter().map(|bid| bid.id.clone()));
        let standing = standing.into_iter().filter(|bid| !overridden.contains(&bid.id));
        let (mut placed, mut warnings) = (own, Vec::new());
        placed.extend(self.entering(standing, slot));
        for bid in &mut placed {
            let (level, is_own) =
                (levels.get(&(bid.id.clone(), bid.owner().into())), overridden.contains(&bid.id));
            warnings.extend(level.and_then(|&level| start_at(bid, level, is_own)));
        }
        let (automatic, devices) = observed.as_ref().map_or_else(Default::default, |observed| {
            let gate = Gate {
                community: self,
                slot,
                observed,
                earlier: &schedules,
                levels: &levels,
                limits: &limits,
            };
            gate.bids(&mut placed, &mut warnings)
        });
        placed.extend(automatic);
        let bids = self.admit(slot, placed, &limits, &mut warnings);
        let peak_so_far = self.peak_so_far(slot, &earlier);
        let network =
            self.network_within(self.connection_limits(&self.span(slot.start..slot.end), series)?);
        let document = Document { network: Some(network), bids, ..self.market_terms(Some(slot)) };
        Ok(Assembly { document, warnings, devices, peak_so_far })
    }

    /// The bids that would count if the gate closed now, and why any other would not.
    pub fn bids_that_would_count(
        &self,
        slot: Slot,
        (mut own, mut standing): (Vec<BidDocument>, Vec<BidDocument>),
        series: &[Run],
    ) -> (Vec<BidDocument>, Vec<Warning>) {
        let overridden = HashSet::<String>::from_iter(own.iter().map(|bid| bid.id.clone()));
        standing.retain(|bid| !overridden.contains(&bid.id));
        own.extend(self.entering(standing.into_iter(), slot));
        // An envelope may come only just before the gate.
        let (limits, mut warnings) =
            (self.members_limits(slot, series).unwrap_or_default(), Vec::new());
        (self.admit(slot, own, &limits, &mut warnings), warnings)
    }

    /// Those that fit the terms and their members' limits, at their buses.
    fn admit(
        &self,
        slot: Slot,
        placed: Vec<BidDocument>,
        limits: &HashMap<&str, OwnerLimits>,
        warnings: &mut Vec<Warning>,
    ) -> Vec<BidDocument> {
        let members = self.members_by_id();
        let terms = self.checked_terms(Some(slot), &mut Faults::default());
        let mut bids = Vec::new();
        for mut bid in placed {
            let mut faults = Faults::default();
            match members.get(bid.owner()).filter(|it| self.is_member_in(it, slot)) {
                Some(member) => {
                    bid.bus = Some(self.bus_of(member));
                    check(&bid, &terms, &mut faults);
                }
                None => faults.add(&Place::new("owner"), "is no member on that day"),
            }
            match faults.into_vec().first() {
                None => bids.push(bid),
                Some(fault) => warnings.push(left_out(&bid, fault)),
            }
        }
        warnings.extend(apply_limits(limits, &mut bids, terms.calendar.periods));
        bids
    }

    /// The request that settles a market of these bids, with the access shares of those who bid.
    pub fn request_for(&self, bids: &[BidDocument]) -> Request {
        let owners = HashSet::<&str>::from_iter(bids.iter().map(BidDocument::owner));
        let mut request = self.settlement();
        request.access_shares.retain(|owner, _| owners.contains(&**owner));
        // A statement shares the peak charge and the reserves by the readings.
        let has_peak = bids.iter().any(|bid| bid.peak_price.is_some());
        (request.without_peak, request.energy_only) = (false, has_peak || self.sells_reserves());
        request
    }
}

fn check(bid: &BidDocument, terms: &Terms, faults: &mut Faults) {
    terms.check_bids(std::slice::from_ref(bid), |_| Place::default(), faults).for_each(drop);
}

/// A market's own bid that has an `initial` starts there instead.
fn start_at(bid: &mut BidDocument, level: f64, is_own: bool) -> Option<Warning> {
    let storage = bid.storage.as_mut().filter(|it| it.carries_its_level())?;
    let written = match storage.initial {
        None => 0.0,
        Some(Initial::Energy(written)) if !is_own => written,
        Some(_) => return None,
    };
    let start = level.min(storage.energy.least()).max(0.0);
    // Were it to end where it starts, a battery that once ended full would have to for ever.
    storage.r#final = storage.r#final.or(Some(written.min(start)));
    storage.initial = Some(start.into());
    (readable(level) > readable(start)).then(|| {
        let (id, level) = (excerpt(&bid.id), readable(level));
        let message = format!("bid {id:?} held {level}, and starts at its `energy` of {start}");
        Warning::about(bid.owner(), "level_lowered", message)
    })
}

/// The owner who bids the largest number, and that number, if it is vast.
fn vastest(bids: &mut [BidDocument]) -> Option<(String, f64)> {
    let size = |bid: &mut BidDocument| {
        let mut size = bid.initial_power.unwrap_or(0.0).abs();
        bid.each_series(|series| size = size.max(series.most()).max(-series.least()));
        (bid.owner().to_owned(), size)
    };
    bids.iter_mut().map(size).filter(|it| it.1 > VAST).max_by(|a, b| a.1.total_cmp(&b.1))
}

impl Assembly {
    /// Adds the grid, and clears the market. Bids whose numbers would stop it are left out.
    pub fn clear(
        &mut self,
        community: &Community,
        slot: Slot,
        spot: &[Run],
        stop: &Stop,
    ) -> Result<(Market, Clearing), Error> {
        let grid = self.backstop(community, slot, spot)?;
        let mut bids = std::mem::take(&mut self.document.bids);
        loop {
            let outcome = self.clear_with(bids.clone(), &grid, stop);
            // Bids that passed their checks can still be out of the solvers' range.
            let is_of_numbers = matches!(outcome, Err(Error::Invalid(_) | Error::Numerical(_)));
            let Some((owner, number)) = is_of_numbers.then(|| vastest(&mut bids)).flatten() else {
                return outcome;
            };
            let cause =
                format!("the market could not be solved, and its owner bids the number {number:e}");
            let own = bids.extract_if(.., |bid| bid.owner() == owner);
            self.warnings.extend(own.map(|bid| left_out(&bid, &cause)));
            if bids.is_empty() {
                return outcome;
            }
        }
    }

    /// Makes these the market's bids. The grid trades any power that they could.
    fn clear_with(
        &mut self,
        mut bids: Vec<BidDocument>,
        grid: &BidDocument,
        stop: &Stop,
    ) -> Result<(Market, Clearing), Error> {
        let powers = bids.iter().flat_map(|bid| {
            let blocks = bid.buy.iter().chain(&bid.sell).map(|block| &block.quantity);
            blocks.chain(bid.storage.iter().flat_map(|it| [&it.charge, &it.discharge]))
        });
        let quantity = (2.0 * powers.map(Series::most).sum::<f64>()).ceil() + 1.0;
        let mut grid = grid.clone();
        grid.sell.iter_mut().chain(&mut grid.buy).for_each(|it| it.quantity = quantity.into());
        bids.push(grid);
        self.document.bids = bids;
        let market = Draft::stored(self.document.clone(), self.warnings.clone()).check()?;
        clear_until(&market, stop).map(|clearing| (market, clearing))
    }

    /// The grid's bid, at the tariff's prices.
    fn backstop(
        &mut self,
        community: &Community,
        slot: Slot,
        spot: &[Run],
    ) -> Result<BidDocument, Faults> {
        let span = community.span(slot.start..slot.end);
        let rates = Rates::of(&community.tariff, spot, &span)?;
        let every =
            community.timetable().map_or(slot.end - slot.start, |timetable| timetable.every);
        let (share, mut grid) =
            (community.share_of_peak_price(slot.start, every), rates.backstop(BACKSTOP));
        let EnergyRates { buy, sell, .. } = rates.energy;
        let at_the_peak = buy.iter().map(|price| price + share * rates.peak.price).collect();
        self.widen_limits(&Series::PerPeriod([at_the_peak, buy, sell].concat()));
        grid.peak_price = grid.peak_price.map(|price| readable(share * price));
        grid.peak_so_far = grid.peak_price.and(Some(self.peak_so_far));
        Ok(BidDocument { bus: Some(community.backstop_bus()), ..grid })
    }

    /// A spike of the spot price, or the peak charge, must not stop the market, nor cut off firm loads.
    fn widen_limits(&mut self, tariff: &Series) {
        let Document { price_cap, price_floor, .. } = &mut self.document;
        for (name, limit, price, side) in [
            ("price_cap", price_cap, tariff.most(), 1.0),
            ("price_floor", price_floor, tariff.least(), -1.0),
        ] {
            if limit.is_some_and(|limit| side * price > side * limit) {
                let widened = limit.insert(price + side * price.abs());
                let (price, widened) = (readable(price), readable(*widened));
                let message = format!(
                    "a unit of energy can cost {price} by the tariff, so this market's `{name}` is {widened}"
                );
                self.warnings.push(Warning::new("price_limit_widened", message));
            }
        }
    }
}
