//! What one request, one market and one key may use.

use std::num::NonZeroU32;
use std::time::Duration;

use clap::Args;
use serde::Deserialize;

use crate::base::{Faults, Place};
use crate::formats::capacity::{Capacity, Limit};
use crate::formats::json::Json;
use crate::formats::size::Size;
use crate::market::document::{BidDocument, NetworkDocument};
use crate::market::{Document, Market};
use crate::programs::Demands;
use crate::settlement::Request;
use crate::store::{MEGABYTE, MostJobs, Quotas, Room};

macro_rules! limits {
    ($(#[doc = $help:literal] $name:ident = $default:literal, $variable:literal;)+) => {
        #[derive(Debug, Clone, Copy)]
        pub(crate) struct Limits {
            $(pub $name: usize,)+
        }

        /// The limits that flags, variables or a file set.
        #[derive(Debug, Clone, Copy, Default, Args, Deserialize)]
        #[command(next_help_heading = "Limits")]
        #[serde(deny_unknown_fields)]
        pub(crate) struct GivenLimits {$(
            #[arg(long, env = $variable, value_name = "N", help = concat!($help, ". Default: ", $default).trim())]
            $name: Option<NonZeroU32>,
        )+}

        impl GivenLimits {
            pub fn or(self, other: Self) -> Self {
                Self { $($name: self.$name.or(other.$name),)+ }
            }

            pub fn or_defaults(self) -> Limits {
                Limits { $($name: self.$name.map_or($default, |given| given.get() as usize),)+ }
            }
        }
    };
}

limits! {
    /// The bytes of a request's body
    max_body_bytes = 67108864, "GRIDCLEAR_MAX_BODY_BYTES";
    /// How deeply a body's lists and objects nest
    max_nesting = 32, "GRIDCLEAR_MAX_NESTING";
    /// The values or cells in a body
    max_values = 8000000, "GRIDCLEAR_MAX_VALUES";
    /// The buses of a network
    max_buses = 200000, "GRIDCLEAR_MAX_BUSES";
    /// The bids of a market
    max_bids = 1000000, "GRIDCLEAR_MAX_BIDS";
    /// The blocks of a bid
    max_blocks = 1000, "GRIDCLEAR_MAX_BLOCKS";
    /// The blocks of a market, times its periods
    max_market_blocks = 4000000, "GRIDCLEAR_MAX_MARKET_BLOCKS";
    /// The share of a market's bids, and of its blocks, that one aggregator may use
    max_owner_percent = 50, "GRIDCLEAR_MAX_OWNER_PERCENT";
    /// The periods of a market
    max_periods = 10000, "GRIDCLEAR_MAX_PERIODS";
    /// The members of a community, times the periods of a month
    max_member_periods = 100000000, "GRIDCLEAR_MAX_MEMBER_PERIODS";
    /// The bids of one member in one market of its community
    max_member_bids = 250, "GRIDCLEAR_MAX_MEMBER_BIDS";
    /// The blocks of those bids, times the periods
    max_member_blocks = 200000, "GRIDCLEAR_MAX_MEMBER_BLOCKS";
    /// The devices of one member
    max_member_devices = 20, "GRIDCLEAR_MAX_MEMBER_DEVICES";
    /// The windows, changes or holidays in one list of a tariff
    max_tariff_entries = 5000, "GRIDCLEAR_MAX_TARIFF_ENTRIES";
    /// What one community may have stored
    max_community_megabytes = 10240, "GRIDCLEAR_MAX_COMMUNITY_MEGABYTES";
    /// The jobs of one community that wait or run
    max_community_jobs = 500, "GRIDCLEAR_MAX_COMMUNITY_JOBS";
    /// The large requests of one kind that a server works on at once for one community, of eight in all
    max_community_turns = 2, "GRIDCLEAR_MAX_COMMUNITY_TURNS";
    /// The webhooks that a worker calls at once for one community, of 256 in all
    max_community_webhooks = 16, "GRIDCLEAR_MAX_COMMUNITY_WEBHOOKS";
    /// The long clearings and plans that a worker runs beside the short ones
    max_long_clearings = 16, "GRIDCLEAR_MAX_LONG_CLEARINGS";
    /// The memory for readings that a server's requests have loaded, of which one community may use half
    max_work_megabytes = 512, "GRIDCLEAR_MAX_WORK_MEGABYTES";
    /// The owners whose every coalition `exact` may value, at most 30
    max_exact_owners = 30, "GRIDCLEAR_MAX_EXACT_OWNERS";
    /// The greatest `max_seconds` of a job
    max_job_seconds = 86400, "GRIDCLEAR_MAX_JOB_SECONDS";
    /// The jobs that may wait
    max_queued_jobs = 10000, "GRIDCLEAR_MAX_QUEUED_JOBS";
    /// The clearings that a server has in hand
    max_clearings = 32, "GRIDCLEAR_MAX_CLEARINGS";
    /// How long a clearing may take
    max_clearing_seconds = 300, "GRIDCLEAR_MAX_CLEARING_SECONDS";
    /// The requests a second of one key to one server
    max_key_rate = 10000, "GRIDCLEAR_MAX_KEY_RATE";
    /// The long polls and event streams that one key holds open on one server
    max_key_waits = 256, "GRIDCLEAR_MAX_KEY_WAITS";
    /// How long a client may be silent, or not read
    max_idle_seconds = 75, "GRIDCLEAR_MAX_IDLE_SECONDS";
}

/// The share of a market's limits that aggregators together may use.
const AGGREGATORS_PERCENT: usize = 90;

macro_rules! limit {
    ($limits:ident.$name:ident) => {
        Limit { most: $limits.$name, name: stringify!($name) }
    };
}

/// Adds a fault if there are more of something than a limit allows.
macro_rules! at_most {
    ($faults:expr, $place:expr, $count:expr, $things:literal, $limits:ident.$name:ident) => {
        if $count > $limits.$name {
            limit!($limits.$name).check($count, $things, &$place, $faults);
        }
    };
}

impl Limits {
    pub(super) fn idle(&self) -> Duration {
        Duration::from_secs(self.max_idle_seconds as u64)
    }

    pub(super) fn quotas(&self) -> Quotas {
        let room = |percent: usize| {
            let share = |most: usize| (most * percent / 100).max(1) as i64;
            Room { bids: share(self.max_bids), blocks: share(self.max_market_blocks) }
        };
        let owner = room(self.max_owner_percent.min(AGGREGATORS_PERCENT));
        let member =
            Room { bids: self.max_member_bids as i64, blocks: self.max_member_blocks as i64 };
        Quotas { market: room(100), aggregators: room(AGGREGATORS_PERCENT), owner, member }
    }

    pub(super) fn most_jobs(&self) -> MostJobs {
        MostJobs {
            queued: self.max_queued_jobs as u64,
            of_a_community: self.max_community_jobs as u64,
        }
    }

    /// Each entry of a list is laid over every period of a month.
    pub(super) fn check_tariff(&self, json: &Json, place: &Place, faults: &mut Faults) {
        match json {
            Json::List(entries) if entries.len() > self.max_tariff_entries => {
                at_most!(faults, place, entries.len(), "entries", self.max_tariff_entries);
            }
            Json::List(entries) => (0..)
                .zip(entries)
                .for_each(|(index, entry)| self.check_tariff(entry, &place.item(index), faults)),
            Json::Object(fields) => fields
                .iter()
                .for_each(|(name, field)| self.check_tariff(field, &place.field(name), faults)),
            _ => {}
        }
    }

    /// Each device is a column of every plan.
    pub(super) fn check_devices(&self, count: usize, place: &Place, faults: &mut Faults) {
        at_most!(faults, place, count, "devices of one member", self.max_member_devices);
    }

    /// For the readers of spreadsheets.
    pub(super) fn capacity(&self) -> Capacity {
        Capacity {
            values: limit!(self.max_values),
            bids: limit!(self.max_bids),
            blocks: limit!(self.max_blocks),
            market_blocks: limit!(self.max_market_blocks),
            periods: limit!(self.max_periods),
        }
    }

    /// Before anything is built from the body.
    pub(super) fn check_body(&self, bytes: &[u8], encoding: Option<&str>) -> Result<Size, Faults> {
        let (size, mut found) = (Size::of(bytes, encoding), Faults::default());
        let faults = &mut found;
        at_most!(faults, Place::new("bids"), size.bids, "bids", self.max_bids);
        at_most!(faults, Place::new("buses"), size.buses, "buses", self.max_buses);
        at_most!(faults, Place::default(), size.nesting, "levels of nesting", self.max_nesting);
        at_most!(faults, Place::default(), size.values, "values", self.max_values);
        found.or(size)
    }

    pub(super) fn check_document(&self, document: &Document) -> Result<(), Faults> {
        let mut found = Faults::default();
        let faults = &mut found;
        let buses = document.network.as_ref().map_or(0, |network| network.buses.len());
        at_most!(faults, Place::new("buses"), buses, "buses", self.max_buses);
        let (periods, place) = (document.period_count(), Place::new("periods"));
        at_most!(faults, place, periods, "periods", self.max_periods);
        if periods > 1 {
            let results = document.network.as_ref().map_or(0, NetworkDocument::size) * periods;
            at_most!(faults, place, results, "buses and lines in all", self.max_market_blocks);
        }
        self.check_bids(&document.bids, periods, |i| Place::new("bids").item(i), faults);
        found.or(())
    }

    pub(super) fn check_bids(
        &self,
        bids: &[BidDocument],
        periods: usize,
        place: impl Fn(usize) -> Place<'static>,
        faults: &mut Faults,
    ) {
        for (i, bid) in bids.iter().enumerate() {
            at_most!(faults, place(i).of(&bid.id), bid.blocks(), "blocks", self.max_blocks);
        }
        at_most!(faults, Place::new("bids"), bids.len(), "bids", self.max_bids);
        let blocks: usize = bids.iter().map(|bid| bid.size(periods)).sum();
        at_most!(
            faults,
            Place::new("bids"),
            blocks,
            "blocks in all periods",
            self.max_market_blocks
        );
    }

    /// A program's members count as bids, and its scenarios or output levels as periods.
    pub(super) fn check_program(&self, demands: &Demands, faults: &mut Faults) {
        let Demands { seconds, members, steps, lists, enumerated, buses } = *demands;
        let entries = lists * steps.1;
        self.check_seconds(seconds, faults);
        at_most!(
            faults,
            Place::new("method"),
            enumerated,
            "members for `exact`",
            self.max_exact_owners
        );
        at_most!(faults, Place::new("network.buses"), buses, "buses", self.max_buses);
        at_most!(faults, Place::new(members.0), members.1, "members", self.max_bids);
        at_most!(faults, Place::new(steps.0), steps.1, "periods or scenarios", self.max_periods);
        at_most!(
            faults,
            Place::new(steps.0),
            entries,
            "entries in all lists",
            self.max_market_blocks
        );
    }

    /// The seconds that a clearing gets.
    pub(super) fn clearing_seconds(&self, asked: Option<f64>) -> Result<f64, Faults> {
        let (place, mut faults) = (Place::new("max_seconds"), Faults::default());
        let seconds = faults.positive(&place, asked.unwrap_or(self.max_clearing_seconds as f64));
        at_most!(&mut faults, place, seconds.ceil() as usize, "seconds", self.max_clearing_seconds);
        faults.or(seconds)
    }

    /// Of a job.
    pub(super) fn check_seconds(&self, seconds: f64, faults: &mut Faults) {
        at_most!(
            faults,
            Place::new("max_seconds"),
            seconds.ceil() as usize,
            "seconds",
            self.max_job_seconds
        );
    }

    pub(super) fn check_month(&self, members: usize, period_seconds: u32) -> Result<(), Faults> {
        let periods = 31 * 86_400 / period_seconds as usize;
        limit!(self.max_member_periods).admit(
            members * periods,
            "members times periods in a month",
            "members",
        )
    }

    pub(super) fn check_memory(&self, bytes: usize) -> Result<(), Faults> {
        limit!(self.max_work_megabytes).admit(
            bytes / MEGABYTE as usize,
            "megabytes to work on",
            "members",
        )
    }

    pub(super) fn check_request(&self, request: &Request, market: &Market, faults: &mut Faults) {
        self.check_seconds(request.sampling.max_seconds, faults);
        let owners = request.enumerated_owners(market).unwrap_or(0);
        at_most!(faults, Place::new("method"), owners, "owners for `exact`", self.max_exact_owners);
    }
}
