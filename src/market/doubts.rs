//! Input that is valid, but is likely not what its author meant.

use std::collections::{BTreeMap, HashMap};

use super::document::BidDocument;
use super::{Bid, Market, Network, Partition, Side};
use crate::base::Warning;
use crate::base::error::first_few;

/// Owners whose names differ only in case. `locate` says where a bid was written, if it knows.
pub(crate) fn owners_alike(
    bids: &[BidDocument],
    locate: impl Fn(usize) -> Option<String>,
) -> Vec<Warning> {
    let has_capitals = |bid: &&BidDocument| bid.owner().chars().any(char::is_uppercase);
    let folded = bids.iter().filter(has_capitals).map(|bid| bid.owner().to_lowercase());
    // By folded name, each spelling with its first bid.
    let mut groups: HashMap<String, BTreeMap<&str, usize>> =
        folded.map(|name| (name, BTreeMap::new())).collect();
    if groups.is_empty() {
        return Vec::new();
    }
    for (index, bid) in bids.iter().enumerate() {
        if let Some(spellings) = groups.get_mut(&bid.owner().to_lowercase()) {
            spellings.entry(bid.owner()).or_insert(index);
        }
    }
    let mut alike: Vec<_> = groups.into_values().filter(|spellings| spellings.len() > 1).collect();
    alike.sort_unstable();
    let warning = |spellings: BTreeMap<&str, usize>| {
        let described = spellings.iter().map(|(owner, &index)| {
            let at = locate(index).map_or(String::new(), |place| format!(", {place}"));
            format!("{owner} (bid {}{at})", bids[index].id)
        });
        let summary = "owners whose names differ only in case are settled apart";
        Warning {
            message: format!("{summary}: {}", first_few(described)),
            ..Warning::naming(
                "owners_alike",
                summary,
                spellings.keys().map(|&it| it.into()).collect(),
            )
        }
    };
    alike.into_iter().take(Warning::MOST_OF_A_KIND).map(warning).collect()
}

/// Reference buses that share an island.
pub(super) fn spare_references(network: &Network) -> Option<Warning> {
    let references = || (0..network.buses.len()).filter(|&bus| network.buses[bus].reference);
    references().nth(1)?;
    let mut joined = Partition::new(network.buses.len());
    network.lines.iter().for_each(|line| _ = joined.join(line.from, line.to));
    let ((island, _), mut first) = (joined.numbered(), HashMap::new());
    let spare = references().filter(|&bus| *first.entry(island[bus]).or_insert(bus) != bus);
    let spare: Vec<String> = spare.map(|bus| network.buses[bus].id.clone()).collect();
    (!spare.is_empty()).then(|| {
        let message = format!(
            "an island has one reference bus, so the angles of these further ones are free, where MATPOWER would fix them: {}",
            first_few(spare.into_iter())
        );
        Warning::new("several_references", message)
    })
}

/// Backstops of two owners at one bus are two meters, so one can sell to the other.
pub(super) fn trading_backstops(market: &Market) -> Option<Warning> {
    let backstops = Vec::from_iter(market.bids.iter().filter(|bid| bid.backstop));
    let prices = |bid: &Bid, side: Side, period: usize| {
        let blocks = bid.blocks.at(period).iter().filter(|it| it.side == side && it.quantity > 0.0);
        Vec::from_iter(blocks.filter_map(|it| it.price))
    };
    let trade = |&(seller, buyer): &(&Bid, &Bid)| {
        let cross = |t| {
            prices(seller, Side::Sell, t)
                .iter()
                .any(|ask| prices(buyer, Side::Buy, t).iter().any(|bid| bid > ask))
        };
        seller.bus == buyer.bus && seller.owner != buyer.owner && (0..market.periods()).any(cross)
    };
    let (seller, buyer) =
        backstops.iter().flat_map(|&a| backstops.iter().map(move |&b| (a, b))).find(trade)?;
    let message = format!(
        "backstop {} can sell to backstop {} at a gain, because their owners differ; if they are one meter, give them one `owner`",
        seller.id, buyer.id
    );
    Some(Warning::new("backstops_trade", message))
}
