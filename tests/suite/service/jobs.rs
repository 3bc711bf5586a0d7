use serde_json::json;

use super::{endless, five_bus, mesh, timeless};
use crate::support::client::path_of;
use crate::support::server::Database;
use crate::support::{assert_near, binary, data, outcome, public, text};

on_both!(
    #[cfg_attr(not(public_cases), ignore = "needs GRIDCLEAR_PUBLIC_CASES")]
    the_118_bus_case_is_settled_across_restarts,
    a_worker_of_its_own_gives_what_the_command_gives,
    a_cancelled_job_frees_its_worker,
    a_long_job_does_not_starve_a_short_one,
    a_job_that_cannot_finish_says_why,
);

async fn the_118_bus_case_is_settled_across_restarts(database: Database) {
    let (server, operator) = database.serve();
    let case = text(public("matpower/pglib_opf_case118_ieee.m"));
    let market = path_of(
        "markets",
        &operator.upload("/v1/markets?price_cap=200", "text/plain", case).await.is(201),
    );
    let clearing = operator.act(&market, "clear").await.is(200);
    assert_near(clearing["objective"].as_f64().unwrap(), 93132.68, 0.005, "objective");
    let job =
        operator.settle(&market, &json!({"rule": "shapley", "seed": 7, "tolerance": 0.002})).await;
    operator.progress(&job).await;
    server.stop();

    let (server, operator) = database.serve();
    let result = operator.result(&job).await;
    assert_eq!(
        (&result["exact"], &result["converged"], &result["operator_surplus"]),
        (&json!(false), &json!(true), &json!(0.0))
    );
    let payments = result["payments"].as_array().unwrap();
    let total =
        |field: &str| payments.iter().map(|payment| payment[field].as_f64().unwrap()).sum::<f64>();
    assert_near(total("surplus"), clearing["welfare"].as_f64().unwrap(), 1e-4, "the surpluses");
    assert!(0.0 < total("std_error") && total("std_error") < total("error_bound"));
    drop(server);

    let (_server, operator) = database.serve();
    assert_eq!(operator.result(&job).await, result);
    assert_eq!(operator.get(&format!("{market}/clearing")).await.is(200), clearing);
}

async fn a_worker_of_its_own_gives_what_the_command_gives(database: Database) {
    let (_server, operator) = database.serve_with(&["--workers", "0"]);
    let job = operator
        .settle(
            &operator.cleared(&mesh()).await,
            &json!({"rule": "mgnk", "seed": 3, "tolerance": 0.05}),
        )
        .await;
    assert_eq!(operator.get(&format!("{job}?wait=0.1")).await.is(200)["status"], "queued");
    operator.get(&format!("{job}/payments.csv")).await.is(409);
    let _worker = database.work(&["--threads", "3"]);
    let flags =
        ["--rule", "mgnk", "--seed", "3", "--tolerance", "0.05", "--threads", "1", "--json"];
    let printed =
        outcome(binary().arg("settle").arg(data("large/mesh-80.json")).args(flags)).unwrap();
    assert_eq!(
        timeless(operator.result(&job).await),
        timeless(serde_json::from_str(&printed).unwrap())
    );
}

async fn a_cancelled_job_frees_its_worker(database: Database) {
    let (_server, operator) = database.serve_with(&["--workers", "1", "--threads", "1"]);
    let market = operator.cleared(&mesh()).await;
    let running = operator.settle(&market, &endless()).await;
    assert!(
        operator.progress(&running).await["payments"][0]["error_bound"].as_f64().unwrap() > 0.0
    );
    let waiting = operator.settle(&market, &endless()).await;
    for job in [&waiting, &running, &running] {
        assert_eq!(operator.act(job, "cancel").await.is(200)["status"], "cancelled");
    }
    let next = operator.settle(&operator.cleared(&five_bus()).await, &json!({"rule": "gnk"})).await;
    operator.result(&next).await;
    operator.act(&next, "cancel").await.is(409);
    assert_eq!(operator.ended(&running).await["status"], "cancelled");
    assert_eq!(operator.ended(&waiting).await["status"], "cancelled");
}

async fn a_long_job_does_not_starve_a_short_one(database: Database) {
    let (_server, operator) = database.serve_with(&["--workers", "1", "--threads", "1"]);
    let long = operator.settle(&operator.cleared(&mesh()).await, &endless()).await;
    operator.progress(&long).await;
    let short =
        operator.settle(&operator.cleared(&five_bus()).await, &json!({"rule": "vcg"})).await;
    operator.result(&short).await;
    database.until_logged("from_checkpoint=true").await;
    assert_eq!(operator.get(&long).await.is(200)["status"], "running");
}

async fn a_job_that_cannot_finish_says_why(database: Database) {
    let (_server, operator) = database.serve();
    // Under `appro` every search runs to its end, so no sample is finished in time.
    let request = json!({"rule": "gnk", "method": "appro", "max_seconds": 1});
    let job = operator.settle(&operator.cleared(&mesh()).await, &request).await;
    let job = operator.ended(&job).await;
    assert_eq!((&job["status"], &job["error"]["code"]), (&json!("failed"), &json!("out_of_time")));
    assert!(job["error"]["detail"].as_str().unwrap().contains("`mgnk`"), "{job}");
}
