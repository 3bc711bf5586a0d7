//! Trees against controllers whose rules are known, and against what a schedule earns.

use gridclear::program::{self, PolicyTreeResult, ProgramResult, TreeKind};
use rand::RngExt;
use serde_json::{Value, json};

use super::example;
use crate::support::markets::seeded;
use crate::support::{assert_near, binary, fields, outcome};

fn distilled(input: impl AsRef<[u8]>) -> PolicyTreeResult {
    let Ok(ProgramResult::PolicyTree(result)) = program::run(input) else { panic!("no trees") };
    result
}

fn table(controller: impl Fn(f64, f64) -> &'static str) -> String {
    let mut random = seeded(0);
    let rows = (0..2000).map(|row| {
        let [x, y] = [(); 2].map(|()| f64::from(random.random_range(0..100)));
        format!("{},{x},{y},{}\n", row / 100, controller(x, y))
    });
    format!("Day,x,y,Action\n{}", String::from_iter(rows))
}

#[test]
fn a_hard_tree_finds_a_controllers_thresholds() {
    let result = distilled(table(|x, y| {
        if x < 30.0 {
            "up"
        } else if y < 70.0 {
            "stay"
        } else {
            "down"
        }
    }));
    let tree = &result.trees[result.recommended];
    assert_eq!((result.training_days, result.held_out_days), (15, 5));
    assert_eq!((tree.depth, tree.parameters, tree.accuracy, tree.reward), (2, 4, 1.0, None));
    let rules = [
        "If x is at most 29.5: up.",
        "If x is above 29.5, and y is at most 69.5: stay.",
        "If x is above 29.5, and y is above 69.5: down.",
    ];
    assert_eq!(tree.rules, rules);
}

#[test]
fn a_large_feature_does_not_hide_a_small_one() {
    let rows =
        (0..40).map(|k| format!("{},{}\n", 1_800_000_000 + k, ["0.1,charge", "0.3,hold"][k % 2]));
    let result = distilled(format!("unix,price,action,Remarks\n{}", String::from_iter(rows)));
    assert_eq!(result.trees[0].rules[0], "If price is at most 0.2: charge.");
    assert_eq!(result.ledger.warnings[0].code, "skipped_columns");
}

#[test]
fn a_soft_tree_follows_a_diagonal_that_a_hard_one_cannot() {
    let result = distilled(table(|x, y| {
        if x > y + 20.0 {
            "up"
        } else if x > y - 20.0 {
            "stay"
        } else {
            "down"
        }
    }));
    let of =
        |kind, depth| result.trees.iter().find(|it| (it.kind, it.depth) == (kind, depth)).unwrap();
    let (hard, soft) = (of(TreeKind::Hard, 3), of(TreeKind::Soft, 3));
    assert!(hard.accuracy < 0.9 && soft.accuracy > 0.97, "{} {}", hard.accuracy, soft.accuracy);
    assert_eq!(soft.action(&[90.0, 10.0]), "up");
    // The thesis's count, for two features and three actions.
    assert_eq!(of(TreeKind::Soft, 5).parameters, 190);
}

/// Two periods of twelve hours. The battery can buy 9 units of energy at the first price, and sell 8.1 at the second.
fn day(prices: [f64; 2]) -> Value {
    let grid = json!([{"quantity": 9, "price": prices}]);
    let storage =
        json!({"energy": 8.1, "charge": 1, "discharge": 1, "efficiency_in": 0.9, "cycle_cost": 1});
    json!({"periods": 2, "period_minutes": 720, "bids": [
        {"id": "grid", "backstop": true, "sell": grid, "buy": grid}, {"id": "battery", "storage": storage},
    ]})
}

#[test]
fn the_measures_are_those_worked_by_hand() {
    // The tree learns to charge in the morning, which on the last day loses 90 - 8.1 x 9 where the schedule rests.
    let days = [[10.0, 30.0], [10.0, 30.0], [10.0, 30.0], [10.0, 10.0]].map(day);
    let document = json!({"kind": "policy_tree", "days": days, "bid": "battery", "depths": [1], "held_out": 0.5});
    let result = distilled(document.to_string());
    let (gain, loss, tree) = (8.1 * 29.0 - 90.0, 90.0 - 8.1 * 9.0, &result.trees[0]);
    assert_eq!(tree.rules, ["If time is at most 6: charge.", "If time is above 6: discharge."]);
    assert_near(result.optimal_reward.unwrap(), gain / 2.0, 1e-6, "the schedule");
    assert_near(tree.reward_share.unwrap(), (gain - loss) / gain, 1e-6, "the share");
    assert_near(tree.value_error.unwrap(), loss / 2.0 / (8.1 * 29.0), 1e-6, "the value error");
    assert_eq!(tree.accuracy, 0.5);
}

#[test]
fn a_shallow_tree_earns_most_of_the_optimum_on_days_that_it_has_not_seen() {
    let flags = ["generate", "--homes", "12", "--days", "16", "--seed", "4"];
    let feeder: Value = serde_json::from_str(&outcome(binary().args(flags)).unwrap()).unwrap();
    let homes = feeder["bids"].as_array().unwrap().iter();
    let batteries =
        Vec::from_iter(homes.filter(|it| it["storage"]["discharge"].as_f64() > Some(0.0)));
    assert!(batteries.len() >= 3);
    for bid in &batteries[..3] {
        let result = distilled(
            json!({"kind": "policy_tree", "days": [feeder], "bid": bid["id"]}).to_string(),
        );
        assert!(result.trees[result.recommended].reward_share >= Some(0.85), "{result:?}");
        assert!(result.trees.iter().all(|it| it.reward_share <= Some(1.0 + 1e-6)), "{result:?}");
    }
}

#[test]
fn a_fault_is_named_where_it_is() {
    for (pointer, value, field) in [
        ("/bid", json!("grid"), "days[0]"),
        ("/bid", Value::Null, "bid"),
        ("/depths", json!([10]), "depths"),
        ("/days", json!([]), "document"),
        ("/days/0/period_minutes", json!(15), "days"),
        ("/days/0/bids/1/storage/energy", json!(-1), "days[0].bids[1].storage.energy"),
    ] {
        let mut document = example("policy_tree");
        *document.pointer_mut(pointer).unwrap() = value;
        assert_eq!(fields(program::run(document.to_string())), [field]);
    }
    assert_eq!(fields(program::run("x,action\n1,up\nhigh,down\n")), ["row 3, x"]);
    assert_eq!(fields(program::run("day,x,action\na,1,up\nb,2,up\na,3,up\n")), ["row 4, day"]);
    assert_eq!(fields(program::run("x,action\n1,up\n2,\n")), ["row 3, action"]);
}
