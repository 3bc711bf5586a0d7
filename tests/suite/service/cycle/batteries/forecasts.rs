//! Forecasts from late readings, across a change of the clocks, and for a new member.

use super::*;
use crate::support::assert_all_near;

on_both!(a_forecast_follows_the_local_clock_and_leaves_out_the_battery);

/// The clocks go forward on 28 March, and the readings end two days before that.
async fn a_forecast_follows_the_local_clock_and_leaves_out_the_battery(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = one_battery();
    document["members"][0]["devices"][0]["meter"] = json!("inner");
    let street = Street::start(&database, &operator, "2027-03-28T12:00+02:00", &document).await;
    let usual = |hour: usize| if hour % 24 == 18 { 3.0 } else { 1.0 };
    let charging = |hour: usize| if hour % 24 == 2 { 4.0 } else { 0.0 };
    // Birch takes 1 more in every hour of its last day.
    let read = |hour: usize, meter: usize| {
        [usual(hour) + charging(hour), usual(hour) + f64::from(hour >= 216), charging(hour)][meter]
    };
    street
        .upload_hours("readings", ("2027-03-16T00:00+01:00", 10), &["ash", "birch", "inner"], read)
        .await;
    let new = json!([{"meter": "cedar", "time": "2027-03-25T10:00+01:00", "kwh": 1}]);
    operator.post(&street.at("readings"), &new).await.is(201);

    let found = operator.get(&street.at("forecasts")).await.is(200);
    let (ash, birch, cedar) = (&found["members"][0], &found["members"][1], &found["members"][2]);
    assert_eq!(
        (&found["times"][6], &ash["known_until"]),
        (&json!("2027-03-28T18:00:00+02:00"), &json!("2027-03-26T00:00:00+01:00"))
    );
    assert_all_near(
        &numbers(&ash["power"]),
        &Vec::from_iter((12..37).map(|hour| -usual(hour))),
        1e-9,
        "ash",
    );
    assert_eq!(
        (&ash["error"]["periods"], &ash["error"]["mean_absolute"]),
        (&json!(168), &json!(0.0))
    );
    // One of the seven days was missed by 1 throughout, on the side of too little demand.
    assert_eq!(
        (&birch["error"]["mean_absolute"], &birch["error"]["bias"]),
        (&json!(0.143), &json!(0.143))
    );
    assert_eq!((&cedar["power"], &cedar["error"]), (&json!([]), &Value::Null));
    assert_eq!(
        (&found["warnings"][0]["code"], &found["warnings"][0]["owners"]),
        (&json!("no_history"), &json!(["cedar"]))
    );
}
