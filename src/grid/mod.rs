//! The network as equations: regions, islands, flows and shift factors.

mod factors;
mod flow;
mod outages;

pub(crate) use flow::{NOISE, PowerFlow};
pub(crate) use outages::Monitored;

use crate::market::{Line, Link, Network, Partition, Reserve, Terms};

/// Buses that lines, links and the zones of reserves join. Regions never affect each other, so each is solved alone.
/// Buses are numbered from zero within it.
#[derive(Default)]
pub(crate) struct Region {
    /// The network's index of each bus.
    pub buses: Vec<usize>,
    /// The island of each bus: what lines alone join.
    pub island: Vec<usize>,
    /// The reference bus of each island.
    pub references: Vec<usize>,
    pub branches: Vec<Branch>,
    pub transfers: Vec<Transfer>,
    /// The branches that may be lost without splitting an island, in order.
    pub outages: Vec<usize>,
}

/// A line whose flow follows from the injections.
pub(crate) struct Branch {
    pub line: usize,
    pub from: usize,
    pub to: usize,
    pub reactance: f64,
    pub shift: f64,
    pub lower: f64,
    pub upper: f64,
    /// The same two while another branch is out.
    pub emergency: [f64; 2],
}

/// A flow that the operator chooses.
pub(crate) struct Transfer {
    pub carrier: Carrier,
    pub from: usize,
    pub to: usize,
    pub lower: f64,
    pub upper: f64,
    pub loss: f64,
}

#[derive(Clone, Copy)]
pub(crate) enum Carrier {
    Link(usize),
    /// A line that closes a loop of zero reactance. No angle fixes the flow around such a loop.
    Line(usize),
}

/// A network's regions with one period's limits, and the region and number within it of each bus.
pub(crate) fn regions(terms: &Terms, period: usize) -> (Vec<Region>, Vec<(usize, usize)>) {
    let zones = terms.reserves.iter().map(|Reserve { buses, .. }| buses.as_deref());
    divide(&terms.network, period, zones.collect())
}

/// The whole network as one region, whose buses keep their numbers.
pub(crate) fn whole(network: &Network) -> Region {
    divide(network, 0, vec![None]).0.swap_remove(0)
}

/// Each of the `zones` stays in one region. None stands for all buses.
fn divide(
    network: &Network,
    period: usize,
    zones: Vec<Option<&[usize]>>,
) -> (Vec<Region>, Vec<(usize, usize)>) {
    let mut joined = Partition::new(network.buses.len());
    network.lines.iter().for_each(|line| _ = joined.join(line.from, line.to));
    let (island_of, islands) = joined.clone().numbered();
    network.links.iter().for_each(|link| _ = joined.join(link.from, link.to));
    zones
        .iter()
        .flatten()
        .for_each(|zone| zone.iter().for_each(|&bus| _ = joined.join(zone[0], bus)));
    if zones.contains(&None) {
        (0..network.buses.len()).for_each(|bus| _ = joined.join(0, bus));
    }
    let (region_of, count) = joined.numbered();

    let mut regions: Vec<Region> = (0..count).map(|_| Region::default()).collect();
    let mut local_island = vec![None; islands];
    let mut places = Vec::new();
    for bus in 0..network.buses.len() {
        let region = &mut regions[region_of[bus]];
        places.push((region_of[bus], region.buses.len()));
        region.add_bus(bus, &mut local_island[island_of[bus]], network);
    }
    for (i, (line, closes)) in network.lines.iter().zip(closes_a_loop(network)).enumerate() {
        let ((region, from), (_, to)) = (places[line.from], places[line.to]);
        regions[region].add_line(i, line, period, (from, to), closes);
    }
    for (i, &Link { from, to, ref bounds, loss, .. }) in network.links.iter().enumerate() {
        let (lower, upper) = bounds.at(period);
        let ((region, from), (_, to)) = (places[from], places[to]);
        regions[region].transfers.push(Transfer {
            carrier: Carrier::Link(i),
            from,
            to,
            lower,
            upper,
            loss,
        });
    }
    let has_outages = network.lines.iter().any(|it| it.may_fail);
    for region in regions.iter_mut().filter(|_| has_outages) {
        let (bridges, branches) = (region.bridges(), &region.branches);
        let may_fail = |&it: &usize| network.lines[branches[it].line].may_fail && !bridges[it];
        region.outages = (0..branches.len()).filter(may_fail).collect();
    }
    (regions, places)
}

/// Unlimited lines are taken first, so an unlimited one that closes a loop is never needed.
fn closes_a_loop(network: &Network) -> Vec<bool> {
    let lines = &network.lines;
    let mut couplers: Vec<usize> =
        (0..lines.len()).filter(|&i| lines[i].reactance == 0.0).collect();
    couplers.sort_by_key(|&i| lines[i].bounds.at(0).1.is_finite());
    let (mut joined, mut closes) = (Partition::new(network.buses.len()), vec![false; lines.len()]);
    for i in couplers {
        closes[i] = !joined.join(lines[i].from, lines[i].to);
    }
    closes
}

impl Carrier {
    pub fn id(self, network: &Network) -> &str {
        match self {
            Self::Line(line) => &network.lines[line].id,
            Self::Link(link) => &network.links[link].id,
        }
    }

    /// Its position among the lines and then the links.
    pub fn position(self, network: &Network) -> usize {
        match self {
            Self::Line(line) => line,
            Self::Link(link) => network.lines.len() + link,
        }
    }
}

impl Region {
    fn add_bus(&mut self, bus: usize, island: &mut Option<usize>, network: &Network) {
        let local = self.buses.len();
        self.buses.push(bus);
        let island = *island.get_or_insert_with(|| {
            self.references.push(local);
            self.references.len() - 1
        });
        self.island.push(island);
        if network.buses[bus].reference
            && !network.buses[self.buses[self.references[island]]].reference
        {
            self.references[island] = local;
        }
    }

    fn add_line(
        &mut self,
        index: usize,
        line: &Line,
        period: usize,
        (from, to): (usize, usize),
        closes_a_loop: bool,
    ) {
        let (&Line { reactance, shift, .. }, (lower, upper)) = (line, line.bounds.at(period));
        if !closes_a_loop {
            let emergency =
                line.emergency.as_ref().map_or((lower, upper), |it| it.at(period)).into();
            self.branches.push(Branch {
                line: index,
                from,
                to,
                reactance,
                shift,
                lower,
                upper,
                emergency,
            });
        } else if upper.is_finite() {
            self.transfers.push(Transfer {
                carrier: Carrier::Line(index),
                from,
                to,
                lower,
                upper,
                loss: 0.0,
            });
        }
    }

    /// The least and the most that this flow may be.
    pub fn bounds(&self, Monitored { branch, outage }: Monitored) -> [f64; 2] {
        let it = &self.branches[branch];
        if outage.is_some() { it.emergency } else { [it.lower, it.upper] }
    }

    /// Whether there is only one path between any two buses.
    pub fn is_radial(&self) -> bool {
        self.transfers.is_empty() && self.branches.len() + 1 == self.buses.len()
    }

    /// The most that can flow out of a bus, and into it.
    pub fn capacity_at(&self, bus: usize) -> [f64; 2] {
        let mut capacity = [0.0; 2];
        for (from, to, lower, upper) in self.arcs().filter(|arc| arc.0 == bus || arc.1 == bus) {
            capacity[usize::from(to == bus)] += upper.max(0.0);
            capacity[usize::from(from == bus)] -= lower.min(0.0);
        }
        capacity
    }

    /// Each branch and transfer: its ends, and its bounds.
    fn arcs(&self) -> impl Iterator<Item = (usize, usize, f64, f64)> {
        let branches = self.branches.iter().map(|b| (b.from, b.to, b.lower, b.upper));
        branches.chain(self.transfers.iter().map(|t| (t.from, t.to, t.lower, t.upper)))
    }

    /// The buses that power from `sources` has a path to.
    pub fn reached_from(&self, sources: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut onward = vec![Vec::new(); self.buses.len()];
        for (from, to, lower, upper) in self.arcs() {
            onward[from].extend((upper > 0.0).then_some(to));
            onward[to].extend((lower < 0.0).then_some(from));
        }
        let mut reached = vec![false; self.buses.len()];
        let mut open: Vec<usize> = sources.into_iter().collect();
        while let Some(bus) = open.pop() {
            if !std::mem::replace(&mut reached[bus], true) {
                open.extend(&onward[bus]);
            }
        }
        reached
    }
}
