//! Reading bids as spreadsheets save them.

use serde_json::{Value, json};

use crate::support::{binary, outcome};

fn convert(sheet: &[u8], flags: &[&str]) -> Result<Value, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("market.json"), "{}").unwrap();
    std::fs::write(folder.path().join("bids.csv"), sheet).unwrap();
    let printed = outcome(
        binary()
            .current_dir(&folder)
            .args(["convert", "market.json", "--bids", "bids.csv"])
            .args(flags),
    )?;
    Ok(serde_json::from_str::<Value>(&printed).unwrap()["bids"].take())
}

const PLAIN: &str =
    "bid,owner,bus,side,quantity,price,firm\n007,Müller,1,sell,1234.5,-0.25,\n007,,,buy,2,,true\n";

#[test]
fn every_usual_way_of_saving_reads_alike() {
    let expected = json!([{"id": "007", "bus": "1", "owner": "Müller", "sell": [{"quantity": 1234.5, "price": -0.25}], "buy": [{"quantity": 2.0, "firm": true}]}]);
    let german = PLAIN.replace(',', ";").replace('.', ",");
    let forms = [
        PLAIN.to_owned(),
        format!("\u{feff}{}", PLAIN.replace('\n', "\r\n")),
        PLAIN.trim_end().replace('\n', "\r"),
        PLAIN.replace(',', "\t"),
        PLAIN.replace(',', " , "),
        PLAIN.replace("bid,owner,bus,side", "BID,Owner,\"Bus\",Side").replace("sell", "SELL"),
        format!("Bids for Monday,,,,,,\n\n{}", PLAIN.replace('\n', "\n,,,,,,\n\n")),
        PLAIN.replace("1234.5", "\"1,234.5\""),
        PLAIN.replace("1234.5", "1'234.5").replace('-', "−"),
        PLAIN.replace("1234.5", "1.2345E+03"),
        PLAIN.replace("firm\n", "firm,period\n").replace("true", "Yes,1"),
        format!("sep=;\n{german}"),
        german.replace("1234", "1.234"),
        german.replace("1234", "1\u{a0}234"),
    ];
    for form in forms {
        assert_eq!(convert(form.as_bytes(), &[]), Ok(expected.clone()), "{form}");
    }
    let unicode_text: Vec<u8> = format!("\u{feff}{}", PLAIN.replace(',', "\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(convert(&unicode_text, &[]), Ok(expected.clone()));
    assert_eq!(
        convert(&encoding_rs::WINDOWS_1252.encode(&german).0, &["--encoding", "windows-1252"]),
        Ok(expected)
    );
}

#[test]
fn what_is_ambiguous_is_refused_with_its_row() {
    let sheet = b"Title\n\nbid;side;quantity;price\na;sell;5;2\n\nb;sell;1.234;2\n";
    assert!(convert(sheet, &[]).unwrap_err().contains("row 6, quantity"));
    for (mark, quantity) in [("point", 1.234), ("comma", 1234.0)] {
        assert_eq!(
            convert(sheet, &["--decimal", mark]).unwrap()[1]["sell"][0]["quantity"],
            quantity
        );
    }
}

#[test]
fn faults_name_their_row_and_column() {
    for (rows, place) in [
        ("a,sell,1,234.5,2", "row 2, column 5"),
        ("a,sell,1.5,2\nb,sell,\"1,5\",2", "row 3, quantity"),
        ("a,sell,1,2\na,sell,1,", "row 3, price"),
        ("a,offer,1,2", "row 2, side"),
        ("a,sell,NaN,2", "row 2, quantity"),
        ("a,sell,1,#DIV/0!", "row 2, price"),
        (",sell,1,2", "row 2, bid"),
        ("\"a,sell,1,2\nb,sell,1,2", "row 2"),
    ] {
        let error =
            convert(format!("bid,side,quantity,price\n{rows}\n").as_bytes(), &[]).unwrap_err();
        assert!(error.contains(place), "{rows}: {error}");
    }
    assert!(
        convert(b"bid,side,quantity,prise\n", &[]).unwrap_err().contains("did you mean `price`")
    );
    assert!(
        convert(b"bid,owner,side,quantity,price\na,x,buy,1,1\na,y,buy,1,1", &[])
            .unwrap_err()
            .contains("row 3, owner")
    );
}

const DAY: &str = "bid,side,period,quantity,price,backstop,ramp_up,energy,charge,discharge,final
grid,sell,,50,0.3,yes
roof,sell,2,4,0,,2
roof,sell,3,1,0.1
roof,sell,3,2,0.2
car,storage,,,,,,40,0,0,9
car,storage,2027-04-04T02:00:00+10:00,,,,,,7
";
/// The third hour starts at two o'clock again.
const NIGHT: [&str; 4] = ["--periods", "3", "--start", "2027-04-04T01:00:00+11:00"];

#[test]
fn rows_for_single_periods_become_lists() {
    let expected = serde_json::json!([
        {"id": "grid", "sell": [{"quantity": 50.0, "price": 0.3}], "backstop": true},
        {"id": "roof", "ramp_up": 2.0, "sell": [
            {"quantity": [0.0, 4.0, 1.0], "price": [0.0, 0.0, 0.1]},
            {"quantity": [0.0, 0.0, 2.0], "price": [0.2, 0.2, 0.2]},
        ]},
        {"id": "car", "storage": {"energy": 40.0, "charge": [0.0, 0.0, 7.0], "discharge": 0.0, "final": 9.0}},
    ]);
    let sheet = DAY.replace("4,0,,2", "4,0") + "roof,sell,,0,0,,2\n";
    let mut found = convert(sheet.as_bytes(), &NIGHT).unwrap();
    found[1]["sell"].as_array_mut().unwrap().pop();
    assert_eq!(found, expected);
}

#[test]
fn faults_in_a_days_sheet_name_their_row() {
    assert!(
        convert(DAY.as_bytes(), &NIGHT)
            .unwrap_err()
            .contains("row 3, ramp_up: is missing for period 1")
    );
    for (from, to, fault) in [
        ("roof,sell,3,1", "roof,sell,4,1", "row 4, period"),
        ("roof,sell,3,1", "roof,sell,3,-1", "row 4, quantity"),
        ("02:00:00+10:00", "02:30:00+10:00", "row 7, period"),
        ("02:00:00+10:00", "05:00:00", "row 7, period"),
        (",,,,,,7", ",,,,,,-7", "row 7, charge"),
        (",,,,,,7", ",,,,,,7,,8", "row 7, final: is 8, unlike row 6"),
        ("40,0,0,9", "40,0,,9", "row 6, discharge: is required"),
        ("40,0,0,9", "40,0,0,41", "row 6, final"),
        ("car,storage,,", "car,storage,,5", "row 6, quantity: does not belong"),
        ("0.3,yes", "0.3,yes,,5", "row 2, energy: does not belong"),
    ] {
        let sheet = DAY.replace("4,0,,2", "4,0").replace(from, to);
        let error = convert(sheet.as_bytes(), &NIGHT).unwrap_err();
        assert!(error.contains(fault), "{to}: {error}");
    }
}
