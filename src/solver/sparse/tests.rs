//! Both methods against HiGHS and Clarabel, on random programs with many ties.

use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Equations, Simplex, barrier};
use crate::solver::{Column, Problem, Row, Solver, Stop};

fn column(random: &mut ChaCha8Rng) -> Column {
    let mut whole = |most: u8| f64::from(random.random_range(0..=most));
    Column { cost: whole(6) - 3.0, curvature: 0.0, lower: -whole(2), upper: whole(3) }
}

/// Zero is feasible.
fn program(random: &mut ChaCha8Rng, rows: usize) -> Problem {
    let row = |random: &mut ChaCha8Rng| {
        let (lower, upper) =
            [(0.0, 0.0), (-1.0, 2.0), (f64::NEG_INFINITY, 0.0)][random.random_range(0..3)];
        Row { entries: Vec::new(), lower, upper }
    };
    let mut program =
        Problem { columns: Vec::new(), rows: (0..rows).map(|_| row(random)).collect() };
    for j in 0..3 * rows {
        program.columns.push(column(random));
        let count = random.random_range(1..=3);
        for i in sample(random, rows, count) {
            program.rows[i].entries.push((j, [1.0, -1.0, 0.9, -1.25][random.random_range(0..4)]));
        }
    }
    program
}

fn least_cost(program: &Problem) -> f64 {
    program.cost(&Solver::new(program.clone()).solve(&Stop::never()).unwrap().optimum().unwrap().x)
}

#[test]
fn the_simplex_follows_changes_of_bounds_and_costs() {
    for seed in 0..40 {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut program = program(random, 3 + 2 * seed as usize);
        let equations = Equations::new(&program);
        let mut simplex = Simplex::new(&equations);
        let first = program.columns.clone();
        for _ in 0..20 {
            let (found, expected) = (simplex.solve(&Stop::never()).unwrap(), least_cost(&program));
            assert!((found - expected).abs() < 1e-7, "seed {seed}: {found}, not {expected}");
            for j in sample(random, first.len(), 5) {
                let open = if random.random() { first[j] } else { Column::fixed(0.0) };
                program.columns[j] = Column { cost: column(random).cost, ..open };
                simplex.set_bounds(j, (open.lower, open.upper));
                simplex.set_costs([(j, program.columns[j].cost)]);
            }
        }
    }
}

#[test]
fn the_simplex_gives_no_cost_for_an_infeasible_program() {
    let columns = vec![Column { cost: 1.0, curvature: 0.0, lower: 0.0, upper: 1.0 }; 2];
    let program = Problem { columns, rows: vec![Row::dense([1.0, 1.0], 3.0, 4.0)] };
    assert_eq!(
        Simplex::new(&Equations::new(&program)).solve(&Stop::never()),
        Err(crate::solver::SolveError::Unproven)
    );
}

#[test]
fn the_barrier_finds_linear_and_quadratic_optima() {
    for seed in 0..8 {
        let mut program = program(&mut ChaCha8Rng::seed_from_u64(seed), 400);
        program
            .columns
            .iter_mut()
            .step_by(3)
            .for_each(|column| column.curvature = (seed % 2) as f64);
        let best = barrier::solve(&program, None, &Stop::never())
            .unwrap_or_else(|cause| panic!("seed {seed}: {cause}"));
        let (found, expected) = (program.cost(&best.x), least_cost(&program));
        assert!((found - expected).abs() < 1e-6, "seed {seed}: {found}, not {expected}");
    }
}

#[test]
fn a_limit_on_a_link_of_a_chain_is_eliminated_before_the_chain() {
    // Columns 0 to 5 are a battery's levels, and 6 to 10 its powers. The rest lengthen the balance.
    let row = |columns: Vec<usize>| Row::summed(columns.into_iter().map(|j| (j, 1.0)), 0.0, 0.0);
    let chain = (0..5).map(|t| row(vec![t, t + 1, 6 + t]));
    let limits = (0..5).map(|t| row(vec![6 + t]));
    let rows = chain.chain(limits).chain([row((6..300).collect())]).collect();
    let program = Problem { columns: vec![Column::between(0.0, 1.0); 300], rows };
    assert_eq!(super::elimination_order(&program).unwrap(), [5, 6, 7, 8, 9, 0, 1, 2, 3, 4, 10]);
}
