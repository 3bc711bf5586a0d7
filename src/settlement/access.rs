//! Who may use the network's limits toward the backstop.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::{Faults, Place, excerpt};
use crate::formats::json::{Json, Read, choice};
use crate::formulation::Formulation;
use crate::formulation::access::{Right, Site, rights};
use crate::grid;
use crate::market::{Market, Rule};

/// How much of the network a coalition may use. The dispatch is the same under both.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Access {
    /// All of it.
    #[default]
    Open,
    /// Of each line's limit toward the backstop, only its members' parts. Nobody then loses by joining.
    Divided,
}

choice!(Access);

/// By owner, its weight in the division of each limit.
pub(super) type AccessShares = BTreeMap<String, f64>;

impl Read for AccessShares {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        let (Json::Object(entries), mut shares) = (json, Self::new()) else {
            faults.add(place, "must be an object, with a number for each owner");
            return Self::new();
        };
        for (owner, share) in entries {
            if shares
                .insert(owner.clone(), f64::read(share, &place.field(&excerpt(owner)), faults))
                .is_some()
            {
                faults.add(&place.field(&excerpt(owner)), "is given twice");
            }
        }
        shares
    }
}

impl Access {
    pub(super) fn is_open(&self) -> bool {
        *self == Self::Open
    }

    pub(super) fn check(
        self,
        shares: &AccessShares,
        rule: Rule,
        market: &Market,
        faults: &mut Faults,
    ) {
        let (access, place) = (Place::new("access"), Place::new("access_shares"));
        if self.is_open() {
            return shares
                .iter()
                .take(1)
                .for_each(|_| faults.add(&place, "needs the `access` `divided`"));
        }
        let places = grid::regions(&market.terms, 0).1;
        let mut backstops = Vec::from_iter(
            market.bids.iter().filter(|bid| bid.backstop).map(|bid| places[bid.bus]),
        );
        backstops.sort_unstable();
        backstops.dedup();
        if rule.bargains() {
            faults.add(
                &access,
                format!(
                    "`divided` has no meaning for `{rule}`, under which each side may use every line"
                ),
            );
        } else if backstops.is_empty() {
            faults.add(
                &access,
                "`divided` shares the limits toward a backstop, and this market has none",
            );
        } else if backstops.array_windows().any(|[a, b]| a.0 == b.0) {
            faults.add(&access, "`divided` needs a network's backstops to be at one bus");
        }
        let members = BTreeMap::from_iter(
            market.bids.iter().filter(|bid| !bid.backstop).map(|bid| (&bid.owner, ())),
        );
        for (owner, &share) in shares {
            let name = excerpt(owner);
            faults.not_negative(&place.field(&name), share);
            if !members.contains_key(owner) {
                faults.add(&place.field(&name), "is no owner of a bid here, but for a backstop");
            }
        }
        for owner in
            members.keys().filter(|owner| !shares.is_empty() && !shares.contains_key(**owner))
        {
            faults.add(
                &place.field(owner),
                "is required, as every owner's share is once any is given",
            );
        }
    }
}

/// The rights to the limits of one formulation's network. There are none without a backstop in it.
pub(super) fn divided_rights(
    market: &Market,
    model: &Formulation,
    shares: &AccessShares,
) -> Vec<Right> {
    let buses = &model.snapshots[0].region.buses;
    let bids = market
        .bids
        .iter()
        .enumerate()
        .filter_map(|(index, bid)| Some((index, bid, buses.binary_search(&bid.bus).ok()?)));
    let Some((.., backstop)) = bids.clone().find(|it| it.1.backstop) else { return Vec::new() };
    let mut sites =
        Vec::from_iter(bids.filter(|it| !it.1.backstop).map(|(index, bid, bus)| Site {
            bid: index,
            bus,
            owner: market.owner_of(bid),
            weight: shares.get(&bid.owner).copied().unwrap_or(1.0),
        }));
    sites.sort_by_key(|site| site.owner);
    rights(model, backstop, &sites).collect()
}
