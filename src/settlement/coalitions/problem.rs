//! A formulation with flat blocks, every limit that can bind, and a player for each variable.

use super::relaxation::{self, Relaxed};
use super::segments::flatten;
use super::tariffs::Tariffs;
use crate::base::error::{Error, Result};
use crate::base::tolerance::FEASIBILITY;
use crate::clearing::Cleared;
use crate::formulation::{Constraint, Formulation, access, reformulate};
use crate::game::Method;
use crate::market::Market;
use crate::settlement::access::divided_rights;
use crate::settlement::request::Request;
use crate::settlement::surpluses::BACKSTOP;
use crate::solver::decomposition::Decomposition;
use crate::solver::exclusive::Pair;
use crate::solver::integer::Effort;
use crate::solver::{Column, Problem, Solver, Stop};

/// The most coefficients that a coalition game holds: about 700 MB.
const MOST_COEFFICIENTS: usize = 20_000_000;

pub(in crate::settlement) struct CoalitionProblem {
    pub model: Formulation,
    /// The formulation's pairs that can change a coalition's value.
    pub pairs: Vec<Pair>,
    /// The market's owner that each player is, in order.
    pub owners: Vec<usize>,
    /// The player of each variable. The network's own have none, and are always there.
    pub players: Vec<Option<usize>>,
    /// The variables of each player.
    pub columns: Vec<Vec<usize>>,
    /// The players who cannot stay idle, each with the bid that is the cause.
    pub obliged: Vec<(usize, String)>,
    /// W(N), in money. With a relaxation or a clearing that left a gap, it is not the cleared welfare.
    pub welfare: f64,
    /// Where the backstop's tariffs bound every coalition's prices.
    pub(super) tariffs: Option<Tariffs>,
    pub relaxed: Relaxed,
    /// The money that is one unit of the program's cost.
    pub money: f64,
    /// The most utility that flattening its blocks can lose.
    pub segment_error: f64,
}

impl CoalitionProblem {
    /// `owners` has the owner of each of the market's bids, under a `BackstopTreatment`.
    pub fn new(
        market: &Market,
        cleared: &Cleared,
        owners: &[usize],
        request: &Request,
        stop: &Stop,
    ) -> Result<Self> {
        let mut segment_error = 0.0;
        let mut model = reformulate(market, &cleared.model, |snapshot| {
            let (offers, error) = flatten(market, snapshot, &cleared.x, request.segments, |bid| {
                owners[bid] == BACKSTOP
            });
            segment_error += error * market.hours();
            offers
        });
        model.add_limits_that_can_bind(stop, check_size)?;
        require_idle_network(market, &mut model)?;
        if !request.access.is_open() {
            for right in divided_rights(market, &model, &request.access_shares) {
                access::divide(&mut model, &right, owners);
                check_size(model.variables.len())?;
            }
        }
        let (tariffs, mut pairs) = (Tariffs::of(market, &model, owners), model.pairs_that_matter());
        let may_relax = request.sampling.method != Method::Exact;
        let relaxed = relaxation::relax(
            market,
            &mut model,
            &mut pairs,
            tariffs.as_ref().map(|it| &it.boxes[..]),
            may_relax.then_some(cleared),
        );
        let of_column = Vec::from_iter(model.variables.iter().map(|it| Some(owners[it.bid?])));
        let mut owners = Vec::from_iter(of_column.iter().flatten().copied());
        owners.sort_unstable();
        owners.dedup();
        let players = Vec::from_iter(
            of_column.iter().map(|owner| owners.binary_search(owner.as_ref()?).ok()),
        );
        let (mut columns, mut obliged) = (vec![Vec::new(); owners.len()], Vec::new());
        for (j, variable) in model.variables.iter().enumerate() {
            let Some((player, bid)) = players[j].zip(variable.bid) else { continue };
            columns[player].push(j);
            obliged.extend(
                (!model.program.columns[j].can_idle())
                    .then(|| (player, market.bids[bid].id.clone())),
            );
        }
        let (money, program) = (model.money(), &model.program);
        let welfare = match (relaxed.most_change > 0.0, cleared.gap > 0.0) {
            (true, _) if pairs.is_empty() => {
                -money
                    * program
                        .cost(&Solver::sparse(program.clone()).solve(stop)?.expect_optimum()?.x)
            }
            (false, false) => cleared.welfare(),
            _ => {
                -money
                    * Decomposition::new(program, model.first_network_row(), &pairs)
                        .solve(program, Effort::complete(stop))?
                        .bound
            }
        };
        Ok(Self {
            model,
            pairs,
            owners,
            players,
            columns,
            obliged,
            welfare,
            tariffs,
            relaxed,
            money,
            segment_error,
        })
    }

    pub fn program(&self) -> &Problem {
        &self.model.program
    }

    /// The most that one member has of all the power that members offer, in both directions.
    pub fn largest_share(&self) -> f64 {
        let mut sizes = vec![0.0; self.owners.len()];
        for (j, offer) in self.model.snapshots.iter().flat_map(|it| it.placed_offers()) {
            let member = self.players[j].filter(|&it| self.owners[it] != BACKSTOP);
            member.into_iter().for_each(|it| sizes[it] += offer.block.quantity);
        }
        sizes.iter().copied().fold(0.0, f64::max) / sizes.iter().sum::<f64>()
    }

    /// Whether the tariffs give its players' ranges.
    pub fn has_tariffs(&self) -> bool {
        self.tariffs.is_some()
    }

    /// The most that any group's welfare can differ by, between two states of the lines, where the tariffs tell.
    pub fn most_crowding(&self) -> Option<f64> {
        let is_plain = self.pairs.is_empty() && self.relaxed.most_change == 0.0;
        Some(self.money * self.tariffs.as_ref().filter(|_| is_plain)?.most_crowding()?)
    }

    /// The program with each variable of those who are no `members` as `change` leaves it.
    pub fn masked(&self, members: &[bool], change: impl Fn(Column) -> Column) -> Problem {
        let mut program = self.program().clone();
        let absent = self.columns.iter().zip(members).filter(|(_, member)| !**member);
        absent.flat_map(|it| it.0).for_each(|&j| program.columns[j] = change(program.columns[j]));
        program
    }

    /// No dispatch has utilities whose sizes sum to more.
    pub fn most_utility(&self) -> f64 {
        self.money * self.program().columns.iter().map(|it| it.size() * it.cost.abs()).sum::<f64>()
    }
}

fn check_size(coefficients: usize) -> Result<()> {
    let message = || {
        format!(
            "coalitions take at most {MOST_COEFFICIENTS} blocks x lines that can bind: use `lmp` or `vcg`"
        )
    };
    if coefficients <= MOST_COEFFICIENTS { Ok(()) } else { Err(Error::invalid("rule", message())) }
}

/// Every row must hold when nobody trades, or the empty coalition would have no value.
fn require_idle_network(market: &Market, model: &mut Formulation) -> Result<()> {
    let refusal = |what: &str| {
        let cause = "cannot keep to its limits when nobody trades, so coalitions have no value: use `lmp` or `vcg`";
        Err(Error::invalid("rule", format!("{what} {cause}")))
    };
    let network = &market.terms.network;
    if let Some(link) =
        model.snapshots.iter().flat_map(|it| &it.region.transfers).find(|it| it.lower > 0.0)
    {
        return refusal(&format!("link {}", link.carrier.id(network)));
    }
    for (row, &key) in model.program.rows.iter_mut().zip(&model.constraints) {
        if row.lower > FEASIBILITY || row.upper < -FEASIBILITY {
            return match key {
                Constraint::Limit { snapshot, flow } => {
                    let branches = &model.snapshots[snapshot].region.branches;
                    let id = |branch: usize| &network.lines[branches[branch].line].id;
                    let out =
                        flow.outage.map_or(String::new(), |it| format!(", with {} out,", id(it)));
                    refusal(&format!("line {}{out}", id(flow.branch)))
                }
                Constraint::Reserve { reserve, .. } => {
                    let cause = market.terms.reserves[reserve].refusal("this rule");
                    Err(Error::invalid("reserves", cause))
                }
                Constraint::Other(name) => refusal(name),
                _ => refusal("a bid"),
            };
        }
        (row.lower, row.upper) = (row.lower.min(0.0), row.upper.max(0.0));
    }
    Ok(())
}
