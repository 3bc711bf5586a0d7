//! Reading case files: the ways of writing one case, and what must be refused.

use gridclear::{Error, Market, ReadOptions, Susceptance};

use crate::support::{assert_near, fields};

/// 60 MW come over the line at 10, and 40 from next door at 30.
const CASE: &str = "function mpc = tiny
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
    2 1 100 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
    1 0 0 99 -99 1 100 1 200 0;
    2 0 0 99 -99 1 100 1 200 0;
];
mpc.branch = [
    1 2 0.02 0.1 0 60 0 0 0 0 1 -360 360;
];
mpc.gencost = [
    2 0 0 2 10 0;
    2 0 0 2 30 0;
];
";

fn objective(text: &str) -> Result<f64, Error> {
    Ok(gridclear::clear(&Market::read(text)?)?.objective)
}

fn edited(from: &str, to: &str) -> String {
    assert!(CASE.contains(from), "{from}");
    CASE.replace(from, to)
}

#[test]
fn every_way_of_writing_the_case_reads_alike() {
    let in_kilowatts = edited("1 100 0", "1 1e5 0");
    let forms = [
        CASE.to_owned(),
        format!("\u{feff}{}", edited("\n", "\r\n")),
        edited(";\n    2", " % a comment; with ] in it\n    2"),
        edited("mpc.branch = [", "%{\nmpc.bus = [];\n%}\nmpc.branch = ["),
        edited("1 2 0.02 0.1", "1, 2, 0.02, ... goes on\n 0.1,"),
        edited("99 -99", "Inf -Inf"),
        edited(" 60 ", " 180/3 "),
        edited(" 60 ", " 70 - 10 "),
        edited(" 60 ", " sqrt(3600) "),
        edited(" 60 ", " -2^2+64 "),
        edited("mpc.gen =", "mpc.bus_name = {'it''s 50% ]'; \"b\"};\nmpc.gen ="),
        edited("mpc", "grid"),
        edited("    2 1 100", "    9001 1 100")
            .replace("2 0 0 99", "9001 0 0 99")
            .replace("1 2 0.02", "1 9001 0.02"),
        edited("2 0 0 2 10 0;\n    2 0 0 2 30 0;", "1 0 0 2 0 0 200 2000;\n 2 0 0 4 0 0 30 0;"),
        edited("30 0;\n", "30 0;\n 2 0 0 2 7 7;\n 2 0 0 2 7 7;\n"),
        format!(
            "{in_kilowatts}[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD] = idx_bus;\nk = 1e3;\nmpc.bus(:, [PD QD]) = mpc.bus(:, [PD, QD]) / k;"
        ),
        format!(
            "{in_kilowatts}fixed = 0;\nif fixed\n  anything(at, all);\nelse\n  mpc.bus(2, 3) = mpc.baseMVA;\nend\n"
        ),
    ];
    for form in forms {
        assert_near(
            objective(&form).unwrap_or_else(|error| panic!("{error}\n{form}")),
            1800.0,
            1e-9,
            &form,
        );
    }
}

#[test]
fn a_statement_that_cannot_be_run_is_refused_with_its_line() {
    for statement in [
        "mpc = scale_load(2, mpc);",
        "for i = 1:2\nend",
        "mpc.bus(:, PD) = 0;",
        "mpc.bus(3, 3) = 1;",
        "mpc.bus(2, :) = [];",
        "disp(1)",
    ] {
        let found = fields(Market::read(format!("{CASE}{statement}\n")));
        assert!(found[0].starts_with("line 19"), "{statement}: {found:?}");
    }
}

#[test]
fn faults_name_their_place_in_the_file() {
    for (form, words) in [
        (edited("1 2 0.02", "1 7 0.02"), "line 13"),
        (edited("2 1 100 0 0", "2 1 100 0"), "line 6"),
        (edited("2 1 100", "2 1 NaN"), "PD"),
        (edited("200 0;\n]", "200 300;\n]"), "PMIN"),
        (edited("    2 0 0 2 30 0;\n", ""), "mpc.gencost"),
        (edited("2 10 0;", "3 10 0;"), "NCOST"),
        (edited("'2'", "'1'"), "version"),
        (CASE[..CASE.len() - 3].into(), "line"),
        (CASE[..CASE.find("mpc.gencost").unwrap()].into(), "mpc.gencost"),
    ] {
        let error = objective(&form).unwrap_err();
        assert!(
            matches!(error, Error::Invalid(_)) && error.to_string().contains(words),
            "{words}: {error}"
        );
    }
}

#[test]
fn the_odder_components_count() {
    for (form, expected) in [
        // A negative load is firm supply.
        (edited("1 3 0", "1 3 -20"), 40.0 * 10.0 + 40.0 * 30.0),
        // A least output is taken at its cost.
        (edited("200 0;\n]", "200 70;\n]"), 30.0 * 10.0 + 70.0 * 30.0),
        // A generator that can consume does so where that pays.
        (edited("200 0;\n]", "200 -50;\n]").replace(" 60 ", " 0 "), 150.0 * 10.0 - 50.0 * 30.0),
        // An isolated bus takes its load with it.
        (edited("2 1 100", "2 4 100"), 0.0),
    ] {
        assert_near(objective(&form).unwrap(), expected, 1e-9, &form);
    }
}

#[test]
fn a_branch_without_susceptance_is_left_out_only_if_it_limits_no_angle() {
    let read = |angles: &str| {
        let mut options = ReadOptions::default();
        options.susceptance = Some(Susceptance::Admittance);
        let second = format!("360;\n    1 2 0.02 0 0 0 0 0 0 0 1 {angles};");
        Market::read_with(edited("360;", &second), &options)
    };
    let clearing = gridclear::clear(&read("0 0").unwrap()).unwrap();
    assert_near(clearing.objective, 1800.0, 1e-9, "the first branch alone");
    assert_eq!(clearing.warnings[0].code, "no_susceptance");
    let refusal = read("-1 1").unwrap_err().to_string();
    assert!(refusal.contains("line 14 (branch row 2, BR_X)"), "{refusal}");
}
