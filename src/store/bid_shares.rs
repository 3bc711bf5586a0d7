//! How much of a community's markets one member or one aggregator may fill, by standing bids and a market's own together.

use std::collections::HashMap;

use super::connection::over_rows;
use super::envelope::json;
use super::{Edit, Quotas, Result, Room, StoreError, Transaction};

/// What one owner has in one market, or standing where that is empty, and how much of it the edit replaces.
#[derive(sqlx::FromRow)]
struct Holding {
    market: String,
    owner: String,
    bids: i64,
    blocks: i64,
    replaced_bids: i64,
    replaced_blocks: i64,
}

/// What is held now, and what an edit adds to that, which may be less than nothing.
#[derive(Default)]
struct Tally<'a> {
    /// By market, and the standing bids under the empty id.
    held: HashMap<&'a str, Room>,
    added: Room,
}

impl<'a> Tally<'a> {
    fn count(&mut self, holding: &'a Holding) {
        self.held.entry(&holding.market).or_default().add(holding.bids, holding.blocks);
        self.added.add(-holding.replaced_bids, -holding.replaced_blocks);
    }

    /// The part of this limit that the edit would pass in any market.
    fn passes(&self, most: Room) -> Option<(i64, &'static str, &'static str)> {
        let standing = self.held.get("").copied().unwrap_or_default();
        let own = self.held.iter().filter(|(market, _)| !market.is_empty()).map(|(_, own)| *own);
        own.chain([Room::default()]).find_map(|mut held| {
            held.add(standing.bids, standing.blocks);
            most.passed_by(held, self.added)
        })
    }
}

impl Transaction {
    /// For an edit of one `market`'s bids, or else of the standing ones. The community must be held.
    pub(super) async fn check_shares(
        &mut self,
        community: &str,
        market: Option<&str>,
        edit: &Edit,
        most: Quotas,
    ) -> Result<()> {
        let (mut members, mut all) = (HashMap::<&str, Tally>::new(), Tally::default());
        let placed = edit.bids.iter().filter_map(|(id, bid)| Some((id, bid.as_ref()?)));
        let placed = Vec::from_iter(
            placed.map(|(id, bid)| (id, bid.owner.as_ref().unwrap_or(id), bid.blocks)),
        );
        for &(_, owner, blocks) in &placed {
            members.entry(owner).or_default().added.add(1, blocks);
            all.added.add(1, blocks);
        }
        // A standing bid that the market's own overrides is no second bid. Its blocks still count, for they return
        // if that is withdrawn.
        let holdings = over_rows!(
            "WITH placed (id, owner) AS (SELECT value ->> 0, value ->> 1 FROM",
            "), owners AS (SELECT owner FROM placed UNION SELECT owner FROM community_members WHERE community_id = $1 AND aggregator = $4),
             held (market, id, owner, blocks, counts) AS (
                 SELECT '', id, owner, blocks, 1 - (SELECT COUNT(*) FROM bids b WHERE market_id = $3 AND b.id = s.id) FROM standing_bids s
                 WHERE community_id = $1 AND valid_until IS NULL AND owner IN (SELECT owner FROM owners)
                 UNION ALL SELECT market_id, id, owner, blocks, 1 FROM bids WHERE owner IN (SELECT owner FROM owners) AND market_id IN
                     (SELECT market_id FROM community_markets WHERE community_id = $1 AND stage = 'bidding' AND $3 IN (market_id, ''))),
             marked AS (SELECT *, CASE WHEN market IN ($3, '') AND id IN (SELECT id FROM placed) THEN 1 ELSE 0 END AS replaced FROM held)
             SELECT market, owner, CAST(SUM(counts) AS BIGINT) AS bids, CAST(SUM(blocks) AS BIGINT) AS blocks,
                 CAST(SUM(replaced * counts) AS BIGINT) AS replaced_bids, CAST(SUM(CASE WHEN market = $3 THEN replaced * blocks ELSE 0 END) AS BIGINT) AS replaced_blocks
             FROM marked GROUP BY market, owner"
        );
        let (rows, aggregator) = (json(&placed), edit.author.aggregator.as_deref());
        let holdings = holdings.bind(community).bind(&rows).bind(market.unwrap_or_default());
        let holdings: Vec<Holding> = holdings.bind(aggregator).rows(&mut self.0).await?;
        for holding in &holdings {
            members.get_mut(&*holding.owner).into_iter().for_each(|own| own.count(holding));
            all.count(holding);
        }
        let passed =
            members.iter().filter_map(|(owner, own)| Some((owner, own.passes(most.member)?)));
        if let Some((owner, (most, things, _))) = passed.min() {
            return Err(StoreError::MemberFull(owner.to_string(), most, things));
        }
        match all.passes(most.owner).filter(|_| aggregator.is_some() || edit.author.owner.is_some())
        {
            Some((most, things, _)) => Err(StoreError::OwnerFull(most, things)),
            None => Ok(()),
        }
    }
}
