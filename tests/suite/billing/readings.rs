//! The same readings in every form that people have them in. All of them are synthetic.

use std::io::{Cursor, Write};

use super::*;

/// What meter 7 takes in each half hour from midnight on 15 January 2027, in kWh.
const NET: [f64; 4] = [0.5, 1.25, -2.0, 0.75];
const CLOCKS: [&str; 5] = ["00:00", "00:30", "01:00", "01:30", "02:00"];
/// That midnight in Brisbane.
const MIDNIGHT: i64 = 1_799_935_200;

fn rows(header: &str, row: impl Fn(usize, f64) -> String) -> String {
    Vec::from_iter(
        [header.into()].into_iter().chain(NET.iter().enumerate().map(|(t, &net)| row(t, net))),
    )
    .join("\n")
}

/// Each half hour has its own power of ten as its price, so the bill shows where every reading went.
#[track_caller]
fn assert_reads(file: impl AsRef<[u8]>, flags: &str) {
    let prices =
        Vec::from_iter((0..4).map(|t| json!({"price": 100f64.powi(t as i32), "from": CLOCKS[t]})));
    let document = json!({"time_zone": "Australia/Brisbane", "period_minutes": 30, "tariff": {"buy": prices, "sell": prices}}).to_string();
    let shown = String::from_utf8_lossy(file.as_ref());
    let found = bill(
        &format!("c.json 7.csv {flags}"),
        &[("c.json", document.as_bytes()), ("7.csv", file.as_ref())],
    );
    let found = found.unwrap_or_else(|error| panic!("{shown}\n{error}"));
    let bills = Vec::from_iter(
        payments(&found)
            .iter()
            .map(|it| (it["owner"].as_str().unwrap(), it["amount"].as_str().unwrap())),
    );
    assert_eq!(
        (bills, &found["from"]),
        (vec![("7", "-730125.50")], &json!("2027-01-15T00:00:00+10:00")),
        "{shown}"
    );
}

#[test]
fn tables_of_every_shape_read_alike() {
    let at = |t: usize| format!("2027-01-15 {}", CLOCKS[t]);
    let split = |net: f64| (net.max(0.0) + 0.25, 0.25 - net.min(0.0));
    for sheet in [
        rows("time,7", |t, net| format!("{},{net}", at(t))),
        rows("7 (Wh),Timestamp", |t, net| format!("{},{}", net * 1e3, at(t))),
        rows("Export vom 16. Januar\n\nDatum;Zeit;7 [kW]", |t, net| {
            format!("15.01.2027;{};{}", CLOCKS[t], net * 2.0).replace(".5", ",5")
        }),
        rows("time,kWh", |t, net| format!("{},{net}", MIDNIGHT + 1800 * t as i64)),
        rows("MeterId,ReadTime,ImportKWh,ExportKWh,Cost", |t, net| {
            format!("7,{},{},{},9", at(t), split(net).0, split(net).1)
        }),
        rows("time,7 import,7_export_kwh", |t, net| {
            format!("{},{},{}", at(t), split(net).0, -split(net).1)
        }),
        rows("NMI,time,channel,value,unit", |t, net| {
            format!("7,{0},E1,{1},Wh\n7,{0},B1,{2},kWh", at(t), split(net).0 * 1e3, split(net).1)
        }),
        rows("household,Interval ending,kwh", |t, net| format!("7,{},{net}", at(t + 1))),
        rows("TYPE,DATE,START TIME,END TIME,USAGE,UNITS", |t, net| {
            format!(
                "Electric usage,1/15/2027,{},{}9,{net},kWh",
                CLOCKS[t],
                ["00:2", "00:5", "01:2", "01:5"][t]
            )
        }),
        rows("time,7", |t, net| {
            format!("{},{}\n2027-01-15 0{}:{}5,{}", at(t), net - 1.0, t / 2, 1 + t % 2 * 3, 1)
        }),
        rows("time,7", |t, _| {
            format!("2027-01-14T{}:{}0:00Z,{}", 15 - t / 2, 3 - t % 2 * 3, NET[3 - t])
        }),
        rows("time,Consumption (kWh),Feed-in (kWh)", |t, net| {
            format!("{},{},{}", at(t), split(net).0, split(net).1)
        }),
        rows("time,type,kWh", |t, net| {
            format!(
                "{0},import,{1}\n{0},export,{2}\n{0},generation,9\n{0},net,{net}",
                at(t),
                split(net).0,
                split(net).1
            )
        }),
        rows("time,7,temperature,received at", |t, net| {
            format!("{},{net},21.5,{}", at(t), at(t + 1))
        }),
        rows("time_utc,7", |t, net| format!("2027-01-14 {}:{}0,{net}", 14 + t / 2, t % 2 * 3)),
    ] {
        assert_reads(sheet, "");
    }
    assert_reads(
        rows("time,7", |t, net| format!("{},{}", at(t + 1), net * 2e3)),
        "--stamps end --unit W",
    );
}

#[test]
fn a_workbook_and_json_read_alike() {
    let mut book = rust_xlsxwriter::Workbook::new();
    let (sheet, dated) =
        (book.add_worksheet(), rust_xlsxwriter::Format::new().set_num_format("dd/mm/yyyy hh:mm"));
    sheet.write_row(0, 0, ["Time", "7"]).unwrap();
    for (t, net) in (0..).zip(NET) {
        sheet
            .write_number_with_format(t + 1, 0, 46402.0 + f64::from(t) / 48.0, &dated)
            .unwrap()
            .write(t + 1, 1, net)
            .unwrap();
    }
    assert_reads(book.save_to_buffer().unwrap(), "");
    let list =
        Vec::from_iter((0..4).map(
            |t| json!({"meter": 7, "time": format!("2027-01-15T{}", CLOCKS[t]), "kwh": NET[t]}),
        ));
    assert_reads(json!({"readings": list}).to_string(), "");
    assert_reads(
        json!([{"meter": "7", "start": "2027-01-15T00:00:00+10:00", "minutes": 30, "values": NET}])
            .to_string(),
        "",
    );
    let error = bill("r --check", &[("r", br#"[{"meter": "a", "time": "2027-01-15 00:00", "kwh": 1}, {"meter": "a", "time": "noon", "kwh": 1}]"#)]);
    assert!(error.unwrap_err().contains("readings[1].time: \"noon\" is not a time"));
}

#[test]
fn nem12_reads_alike_zipped_or_not() {
    let day = |value: fn(f64) -> f64| {
        let values = NET
            .iter()
            .map(|&net| value(net).to_string())
            .chain(std::iter::repeat_n("0".into(), 44));
        format!(
            "300,20270115,{},V,,,20270116010000,\n400,1,1,A,,\n400,2,4,S14,,\n400,5,48,N,,",
            Vec::from_iter(values).join(",")
        )
    };
    let file = format!(
        "100,NEM12,202701160100,MDP,RETAILER\n200,7,E1B1Q1,1,E1,N1,1,Wh,30,\n{}\n200,7,E1B1Q1,2,B1,N2,1,KWH,30,\n{}\n200,7,E1B1Q1,3,Q1,,1,kVArh,30,\n{}\n900\n",
        day(|net| net.max(0.0) * 1e3),
        day(|net| (-net).max(0.0)),
        day(|_| 9.0)
    );
    assert_reads(&file, "");
    assert_reads(file.replace(',', ";").replace('.', ","), "");
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("data/NEM12#1.csv", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(file.replace('\n', "\r\n").as_bytes()).unwrap();
    assert_reads(archive.finish().unwrap().into_inner(), "");
    assert_eq!(bill("r --check", &[("r", file.as_bytes())]).unwrap()["meters"][0]["estimated"], 3);
    let error =
        bill("r --check", &[("r", file.replacen(",0,0,", ",0,", 1).as_bytes())]).unwrap_err();
    assert!(error.contains("line 3: needs 48 values"), "{error}");
}

#[test]
fn green_button_follows_its_links() {
    let entry = |own: &str, related: &str, content: String| {
        format!(
            "<entry><link rel=\"self\" href=\"https://utility.example/{own}\"/><link rel=\"related\" href=\"https://utility.example/{related}\"/><content>{content}</content></entry>\n"
        )
    };
    let kind = |id: u8, flow: u8, power: i8, unit: u8| {
        let fields = format!(
            "<espi:flowDirection>{flow}</espi:flowDirection><espi:powerOfTenMultiplier>{power}</espi:powerOfTenMultiplier><espi:uom>{unit}</espi:uom>"
        );
        entry(
            &format!("ReadingType/{id}"),
            "none",
            format!("<espi:ReadingType>{fields}</espi:ReadingType>"),
        )
    };
    let series = |id: u8, value: fn(f64) -> f64| {
        let reading = |(t, &net): (usize, &f64)| {
            let period = format!(
                "<timePeriod><duration>1800</duration><start>{}</start></timePeriod>",
                MIDNIGHT + 1800 * t as i64
            );
            format!(
                "<IntervalReading><cost>5</cost>{period}<value>{}</value></IntervalReading>",
                value(net)
            )
        };
        let (own, readings) = (
            format!("UsagePoint/7/MeterReading/{id}"),
            String::from_iter(NET.iter().enumerate().map(reading)),
        );
        entry(&own, &format!("ReadingType/{id}"), "<MeterReading/>".into())
            + &entry(
                &format!("{own}/IntervalBlock/1"),
                "none",
                format!("<IntervalBlock>{readings}</IntervalBlock>"),
            )
    };
    let parts = [
        entry(
            "UsagePoint/7",
            "none",
            "<UsagePoint><ServiceCategory><kind>0</kind></ServiceCategory></UsagePoint>".into(),
        ),
        kind(2, 19, -3, 72) + &kind(1, 1, 0, 72) + &kind(3, 1, 0, 73),
        series(1, |net| net.max(0.0) * 1e3)
            + &series(2, |net| (-net).max(0.0) * 1e6)
            + &series(3, |_| 9.0),
    ];
    let feed = format!(
        "<?xml version=\"1.0\"?>\n<feed xmlns:espi=\"http://naesb.org/espi\">{}</feed>",
        parts.concat()
    );
    assert_reads(&feed, "");
    assert!(
        bill("r --check", &[("r", feed.replace("</feed>", "").as_bytes())])
            .unwrap_err()
            .contains("cut short")
    );
}

#[test]
fn local_times_pass_through_both_changes_of_the_clocks() {
    let run = |day: &str, clocks: &str, flags: &str| {
        let rows = clocks
            .split(' ')
            .zip(0..)
            .map(|(clock, t)| format!("{day} {clock}:00,{}\n", 10u32.pow(t)));
        let tariff = json!({"buy": [{"price": 0}, {"price": 1, "from": "02:00", "to": "03:00"}, {"price": 2, "from": "03:00", "to": "04:00"}], "sell": 0});
        let sheet = "time,a\n".to_owned() + &String::from_iter(rows);
        statement(json!({"tariff": tariff, "max_power": 1e6}), &sheet, flags)
            .map(|it| number(&it["grid_bill"]))
    };
    assert_eq!(run("2027-10-31", "00 01 02 02 03", ""), Ok(21100.0));
    assert_eq!(run("2027-03-28", "00 01 03 04", ""), Ok(200.0));
    // An end is written as the new clock shows it, or as the old one would have.
    for clocks in ["01 02 02 03 04", "01 02 03 03 04"] {
        assert_eq!(run("2027-10-31", clocks, "--stamps end"), Ok(21100.0), "{clocks}");
    }
    for clocks in ["01 03 04 05", "01 02 04 05"] {
        assert_eq!(run("2027-03-28", clocks, "--stamps end"), Ok(200.0), "{clocks}");
    }
    assert!(
        run("2027-03-28", "00 01 02 03", "")
            .unwrap_err()
            .contains("row 4: 2027-03-28 02:00 does not exist")
    );
    assert!(
        run("2027-10-31", "00 01 02 03 04", "")
            .unwrap_err()
            .contains("from 2027-10-31T02:00:00+01:00")
    );
}

#[test]
fn what_could_be_misread_is_refused_with_its_place() {
    for (sheet, cause) in [
        (
            "time,a\n01/02/2027 00:00,1\n01/02/2027 01:00,1",
            "row 2, column 1: \"01/02/2027 00:00\" could have the day or the month first",
        ),
        (
            "time,a (kVArh)\n2027-01-01 00:00,1\n2027-01-01 01:00,1",
            "row 1, column 2: is in \"kVArh\"",
        ),
        ("time,a\n2027-01-01 00:00,1\n2027-01-01 01:00,1,5", "row 3, column 3: is under no header"),
        (
            "time,a\n2027-01-01 00:00,1\n2027-01-01 01:00,one",
            "row 3, column 2: \"one\" is not a number",
        ),
        ("time,a\n00:00,1\n01:00,1", "needs both a date and a time"),
        ("time,a\n2027-01-01 00:00,1", "set `interval_minutes`"),
        ("time,a,a\n2027-01-01 00:00,1,2\n2027-01-01 01:00,1,2", "has 2 for"),
        ("date,period,a\n2027-01-01,1,1\n2027-01-01,2,3\n2027-01-02,1,1", "has 3 for"),
        ("time,a\n", "has no readings"),
    ] {
        let error = bill("r --buy 1 --sell 0", &[("r", sheet.as_bytes())]).unwrap_err();
        assert!(error.contains(cause), "{sheet}: {error}");
    }
}

#[test]
fn a_plain_word_is_a_meter_among_meters_and_the_files_own_beside_a_cost() {
    let meters = |header: &str| {
        let sheet = format!("time,{header}\n2027-01-01 00:00,1,2\n2027-01-01 01:00,3,4");
        crate::support::client::column(
            &bill("r --check", &[("r", sheet.as_bytes())]).unwrap()["meters"],
            "meter",
        )
    };
    assert_eq!(meters("ash,net"), ["ash", "net"]);
    assert_eq!(meters("energy,cost"), ["r"]);
}
