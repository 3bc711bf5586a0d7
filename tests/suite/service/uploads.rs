//! Large bodies, and small ones that ask for much.

use std::fmt::Write;

use futures_util::future::join_all;
use serde_json::json;

use crate::support::client::column;
use crate::support::server::Database;
use crate::support::{data, json, text};

on_both!(a_large_upload_is_whole_and_can_be_replaced_and_withdrawn);

fn sheet(count: usize, price: f64) -> String {
    (0..count).fold("bid,side,quantity,price\n".into(), |mut sheet, i| {
        writeln!(sheet, "b{i},sell,1,{price}").unwrap();
        sheet
    })
}

/// On SQLite, an edit of more than 100,000 bids goes through the backlog.
async fn a_large_upload_is_whole_and_can_be_replaced_and_withdrawn(database: Database) {
    let (_server, operator) = database.serve();
    let acme = operator.in_role("aggregator", Some("acme")).await;
    let market = operator
        .open(&json!({"bids": [{"id": "b102000", "buy": [{"quantity": 1e6, "price": 9}]}]}))
        .await;
    let bids = format!("{market}/bids");
    acme.upload(&bids, "text/csv", sheet(102_001, 1.0)).await.is(409);
    acme.upload(&bids, "text/csv", sheet(101_000, 1.0)).await.is(201);
    assert_eq!(acme.delete(&format!("{bids}?owner=acme")).await.is(200)["withdrawn"], 101_000);
    acme.upload(&bids, "text/csv", sheet(6_000, 1.0)).await.is(201);
    let placed = operator.upload(&bids, "text/csv", sheet(102_000, 2.0)).await.is(201);
    assert_eq!(placed, json!({"created": 96_000, "replaced": 6_000}));
    assert_eq!(database.sql("SELECT COUNT(*) FROM bids WHERE owner = 'acme'").await, [6_000]);
    assert_eq!(database.sql("SELECT MAX(number) - COUNT(*) FROM bid_changes").await, [0]);
    assert_eq!(operator.act(&market, "clear").await.is(200)["welfare"], 102_000.0 * 7.0);
}

#[tokio::test(flavor = "multi_thread")]
async fn on_sqlite_other_markets_take_bids_during_a_large_upload_which_outlives_a_kill() {
    let database = Database::sqlite();
    let (server, operator) = database.serve();
    let (large, other) = (operator.open(&json!({})).await, operator.open(&json!({})).await);
    let upload =
        operator.request(reqwest::Method::POST, &format!("{large}/bids")).body(sheet(300_000, 1.0));
    let upload = tokio::spawn(upload.send());
    database.until_any("SELECT first FROM bid_backlog").await;
    operator.put(&format!("{other}/bids/small"), &json!({})).await.is(201);
    drop(server);
    assert!(upload.await.unwrap().is_err());
    assert!(
        !database.sql("SELECT first FROM bid_backlog").await.is_empty(),
        "the bid waited for the whole upload"
    );

    let (_server, operator) = database.serve();
    operator.put(&format!("{large}/bids/b299999"), &json!({})).await.is(200);
    assert_eq!(database.sql("SELECT COUNT(*) FROM bids").await, [300_001]);
    let history = operator.get(&format!("{large}/history?bid_id=b299999")).await.is(200);
    assert_eq!(column(&history["items"], "action"), ["placed", "replaced"]);
}

/// The most memory that the process has had, in MB.
#[cfg(target_os = "linux")]
fn peak_memory(process: &crate::support::server::Process) -> usize {
    let status = text(format!("/proc/{}/status", process.id()));
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    line.split_whitespace().next().unwrap().parse::<usize>().unwrap() / 1000
}

/// Each of these would take gigabytes if it were built before it was measured.
#[cfg(target_os = "linux")]
#[tokio::test(flavor = "multi_thread")]
async fn a_limit_is_checked_before_memory_is_spent() {
    let (server, operator) = Database::sqlite().serve();
    let year = operator.open(&json!({"periods": 8760})).await + "/bids";
    let vast = || operator.upload(&year, "text/csv", text(data("faults/small-but-vast.csv")));
    for answer in join_all([vast(), vast(), vast(), vast()]).await {
        assert!(answer.is(422)["detail"].to_string().contains("max_market_blocks"));
    }
    let short =
        operator.put(&format!("{year}/short"), &json(data("faults/short-lists.json"))).await;
    assert!(short.is(422)["detail"].to_string().contains("has 2 entries, but the market has 8760"));
    let hour = operator.open(&json!({})).await + "/bids";
    let many = operator.upload(&hour, "text/csv", sheet(1_500_000, 1.0)).await;
    assert!(many.is(422)["detail"].to_string().contains("max_bids"));
    assert!(peak_memory(&server) < 400, "{} MB", peak_memory(&server));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_workbook_is_taken_and_held_to_the_limits_by_what_it_unpacks_to() {
    let (_server, operator) = Database::sqlite().serve_with(&["--max-values", "1000"]);
    let bids = operator.open(&json(data("faults/day.json"))).await + "/bids";
    for name in ["faults/bids.xlsx", "sheets/bids.xls", "sheets/bids.ods"] {
        let answer = operator
            .upload(&bids, "application/octet-stream", std::fs::read(data(name)).unwrap())
            .await;
        assert!(answer.status < 300, "{name}: {answer:?}");
    }
    let mut far = rust_xlsxwriter::Workbook::new();
    far.add_worksheet().write(1_000_000, 16_000, "far").unwrap();
    let mut repeated = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    repeated.start_file("content.xml", zip::write::SimpleFileOptions::default()).unwrap();
    let row = r#"<table:table-row table:number-rows-repeated="9000"><table:table-cell table:number-columns-repeated="9000" office:value="1"/></table:table-row>"#;
    std::io::Write::write_all(&mut repeated, row.as_bytes()).unwrap();
    for body in [far.save_to_buffer().unwrap(), repeated.finish().unwrap().into_inner()] {
        let answer = operator.upload(&bids, "application/octet-stream", body).await;
        assert!(answer.is(422)["detail"].to_string().contains("max_values"), "{answer:?}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_statement_opens_rightly_in_a_spreadsheet_or_is_verbatim() {
    let (_server, operator) = Database::sqlite().serve();
    let sheet =
        "bid,owner,side,quantity,price,notes\na,007,sell,1,1,x\nb,1-2,buy,1,3,\nc,Müller,buy,1,0,";
    let opened = operator.upload("/v1/markets", "text/csv", sheet).await.is(201);
    assert_eq!(column(&opened["warnings"], "code"), ["skipped_columns"]);
    let market = crate::support::client::path_of("markets", &opened);
    operator.act(&market, "clear").await.is(200);
    let job = operator.settle(&market, &json!({"rule": "lmp"})).await;
    operator.result(&job).await;
    let names = async |query: &str| {
        let bytes = operator
            .request(reqwest::Method::GET, &format!("{job}/payments.csv{query}"))
            .send()
            .await
            .unwrap()
            .bytes()
            .await
            .unwrap();
        let mut reader = csv::Reader::from_reader(&bytes[..]);
        (
            bytes.starts_with(b"\xef\xbb\xbf"),
            Vec::from_iter(reader.records().map(|row| row.unwrap()[0].to_owned())).join(" "),
        )
    };
    assert_eq!(names("").await, (true, r#"="1-2" ="007" Müller"#.into()));
    assert_eq!(names("?verbatim=true").await, (false, "1-2 007 Müller".into()));
}
