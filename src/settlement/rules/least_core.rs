//! `least_core`: the surpluses that leave the most aggrieved coalition least to gain by leaving.

use crate::base::error::{Error, Result};
use crate::base::tolerance::{TIE, denoised};
use crate::game::core::{self, LeastCore, MOST_TABLE_PLAYERS, Search, Table};
use crate::game::{Game, Method, Share, Stop, exact_evaluations};
use crate::market::Market;
use crate::settlement::request::Request;
use crate::settlement::stability::Cooperation;
use crate::settlement::surpluses::Surpluses;

/// `at_prices` are the surpluses of `lmp`, where it has any.
pub(in crate::settlement) fn surpluses(
    market: &Market,
    (cooperation, at_prices): (&Cooperation, Option<Surpluses>),
    request: &Request,
    stop: &Stop,
    report: &mut dyn FnMut(&Surpluses),
) -> Result<Surpluses> {
    let (game, budget) = (&cooperation.game, request.sampling.max_evaluations.unwrap_or(u64::MAX));
    let (n, total) = (game.players(), game.total());
    let mut found = Surpluses::exact(vec![Share::default(); market.owners.len()], 0);
    found.backstop = cooperation.backstop;
    let values = if total == 0.0 && n > 1 && cooperation.is_monotone {
        let members = (0..n).map(|player| player == 0).collect();
        found.max_excess = Some(core::MaxExcessCoalition { members, excess: 0.0, proven: true });
        vec![0.0; n]
    } else if let Some(values) = core_point(cooperation, at_prices, request)? {
        let search = Search::new(game, budget, stop)?;
        (found.method, found.max_excess) =
            (Method::Prices, Some(search.max_excess_in_the_core(&values)));
        found.evaluations = 2 * n as u64;
        values
    } else if lists_all(cooperation, request.sampling.method, budget)? {
        let table = Table::of(game, stop)?;
        let values = core::nucleolus(&table, stop)?;
        (found.evaluations, found.max_excess) = (exact_evaluations(n), table.max_excess(&values));
        values
    } else {
        let oracle =
            |shares: &[f64], known| cooperation.search_by_milp(shares, known, i32::MAX, stop);
        let mut counted = |evaluations| report(&Surpluses::exact(Vec::new(), evaluations));
        let LeastCore { shares, floors, max_excess, evaluations } =
            core::least_core(game, &oracle, budget, stop, &mut counted)?;
        (found.method, found.evaluations, found.converged) =
            (Method::Generation, evaluations, max_excess.proven);
        // Of a point that was not reached, all that is known is that no share is below its floor.
        let spare = total - floors.iter().sum::<f64>();
        for ((&owner, share), floor) in
            cooperation.owners.iter().zip(&shares).zip(floors).filter(|_| !max_excess.proven)
        {
            found.shares[owner].error_bound = (share - floor).max(floor + spare - share);
        }
        found.max_excess = Some(max_excess);
        shares
    };
    for (&owner, value) in cooperation.owners.iter().zip(values) {
        found.shares[owner].value = denoised(value, core::resolution(total, n) / 1000.0);
    }
    Ok(found)
}

/// Prices that leave the operator nothing support every coalition's linear program, so none gains by
/// leaving (Owen, 1975). `auto` takes them for a day with a backstop that is too large to list.
fn core_point(
    cooperation: &Cooperation,
    at_prices: Option<Surpluses>,
    request: &Request,
) -> Result<Option<Vec<f64>>> {
    let (method, total) = (request.sampling.method, cooperation.game.total());
    let suits = !cooperation.is_small
        && (!request.access.is_open() || cooperation.is_a_day_with_a_backstop);
    if cooperation.owners.len() < 2
        || !(method == Method::Prices || (method == Method::Auto && suits))
    {
        return Ok(None);
    }
    let values = at_prices
        .map(|it| Vec::from_iter(cooperation.owners.iter().map(|&owner| it.shares[owner].value)));
    let leaves_nothing =
        |values: &Vec<f64>| (values.iter().sum::<f64>() - total).abs() <= TIE * total.abs();
    match values.filter(|values| cooperation.is_convex && leaves_nothing(values)) {
        None if method == Method::Prices => {
            let cause = "`prices` gives a point of the core only if they leave the operator nothing, as under the `access` `divided`, and no battery or meter has to keep to one direction: use `generation`";
            Err(Error::invalid("method", cause))
        }
        values => Ok(values),
    }
}

fn lists_all(cooperation: &Cooperation, method: Method, budget: u64) -> Result<bool> {
    let n = cooperation.owners.len();
    let cost = exact_evaluations(n);
    match method {
        Method::Exact if n > MOST_TABLE_PLAYERS => Err(Error::invalid(
            "method",
            format!(
                "`exact` takes at most {MOST_TABLE_PLAYERS} owners for `least_core`, not {n}: use `generation`"
            ),
        )),
        Method::Exact if cost > budget => Err(super::shapley::too_few_evaluations(n)),
        Method::Exact => Ok(true),
        _ => Ok(n < 2 || (method == Method::Auto && cooperation.is_small && cost <= budget)),
    }
}
