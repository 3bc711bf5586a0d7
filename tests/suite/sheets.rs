//! What one table reader makes of workbooks, units, times and a column a bid.

use gridclear::{Error, Market};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::{Value, json};

use crate::support::{binary, data, outcome};

/// What a command prints, and its warnings, for a file that stands at `FILE`.
fn run(line: &str, file: impl AsRef<[u8]>) -> Result<(Value, String), String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("FILE"), file).unwrap();
    std::fs::copy(data("faults/day.json"), folder.path().join("day.json")).unwrap();
    let mut command = binary();
    command.current_dir(&folder).args(line.split_whitespace());
    let printed = serde_json::from_str(&outcome(&mut command)?).unwrap();
    Ok((printed, String::from_utf8(command.output().unwrap().stderr).unwrap()))
}

/// For four half hours from 17:00, in kW and AUD.
fn bids(sheet: impl AsRef<[u8]>) -> Result<Value, String> {
    run("convert day.json --bids FILE", sheet).map(|(mut document, _)| document["bids"].take())
}

fn in_the_second_period() -> Value {
    json!([{"id": "a", "buy": [{"quantity": [0.0, 1.5, 0.0, 0.0], "price": [0.3, 0.3, 0.3, 0.3]}]}])
}

#[test]
fn offers_of_reserve_and_a_peak_charge_have_their_rows_and_columns() {
    let folder = tempfile::tempdir().unwrap();
    let terms = json!({"periods": 2, "units": {"power": "kW"}, "reserves": [{"id": "up", "direction": "raise", "price": 1}]});
    std::fs::write(folder.path().join("terms.json"), terms.to_string()).unwrap();
    let convert = |rows: &str| {
        let header = "bid,side,reserve,period,quantity,price ($/MW/h),backstop,peak_price ($/MW),peak_so_far\n";
        std::fs::write(
            folder.path().join("bids.csv"),
            format!("{header}a,sell,,,9,200,yes,9500,4\n{rows}"),
        )
        .unwrap();
        outcome(binary().current_dir(&folder).args(["convert", "terms.json", "--bids", "bids.csv"]))
    };
    let document: Value =
        serde_json::from_str(&convert("a,reserve,up,,3,,,,\na,reserve,up,2,5,20,,,").unwrap())
            .unwrap();
    let bid = &document["bids"][0];
    assert_eq!((&bid["peak_price"], &bid["peak_so_far"]), (&json!(9.5), &json!(4.0)));
    assert_eq!(
        bid["reserves"],
        json!([{"id": "up", "quantity": 3.0}, {"id": "up", "quantity": [0.0, 5.0], "price": [0.02, 0.02]}])
    );
    for (rows, place) in [
        ("a,reserve,up,,3,,,,\na,reserve,upp,,3,,,,", "row 4, reserve"),
        ("a,reserve,,,3,,,,", "row 3, reserve"),
        ("a,buy,up,,3,1,,,", "row 3, reserve"),
        ("a,reserve,up,,3,,,,\na,reserve,up,2,-3,1,,,", "row 4, quantity"),
    ] {
        let error = convert(rows).unwrap_err();
        assert!(error.contains(place), "{error}");
    }
}

#[test]
fn units_and_times_are_converted() {
    for sheet in [
        "bid,side,period,Quantity (W),Price [AUD/MWh]\na,buy,2,1500,300",
        "bid,side,period,quantity_kwh,price_c_per_kwh\na,buy,2,0.75,30",
        "bid,side,period,Quantity in MW,Price per kWh\na,buy,2,0.0015,$0.30",
        "bid,side,period,quantity,price\n,,,(kW),$/MWh\na,buy,2,1.5,300",
        "bid,side,period,quantity,price\na,buy,2,1.5 kW,30 c/kWh",
        "bid;side;Date;Time;quantity;price\na;buy;15.01.2027;17:30;1,5;0,3",
        "bid,side,timestamp,quantity,price\na,buy,1/15/2027 5:30 PM,1.5,0.3",
        "bid,side,time,quantity,price\na,buy,17:30,1.5,0.3",
        "bid,side,date,period,quantity,price\na,buy,2027-01-15,2,1.5,0.3",
        "bid,side,period,quantity,price\n---,---,---,---,---\nbid,side,period,quantity,price\n\"=\"\"a\"\"\",buy,2027-01-15T06:30Z,1.5,0.3",
    ] {
        assert_eq!(bids(sheet), Ok(in_the_second_period()), "{sheet}");
    }
    let battery = "bid,side,Energy (kWh),charge,discharge,efficiency_in,Efficiency out (%)\nb,storage,9,1,1,95%,90";
    let storage = &bids(battery).unwrap()[0]["storage"];
    assert_eq!(
        (&storage["efficiency_in"], &storage["efficiency_out"]),
        (&json!(0.95), &json!(0.9))
    );
}

#[test]
fn what_cannot_be_converted_or_skipped_safely_is_refused() {
    for (sheet, words) in [
        ("bid,side,quantity (kVA),price\na,buy,1,1", "row 2, quantity: \"1\" is in \"kVA\""),
        ("bid,side,quantity,price (€/kWh)\na,buy,1,1", "AUD/kWh"),
        ("bid,side,quantity,price\na,buy,5%,1", "row 2, quantity"),
        ("bid,side,quantity,price,hour\na,buy,1,1,2", "did you mean `period`"),
        ("bid,side,quantity,price,Owner name\na,buy,1,1,x", "did you mean `owner`"),
        ("bid,side,quantity,price,rampup_limit\na,buy,1,1,2", "did you mean `ramp_up`"),
        ("bid,side,quantity,price,notes\na,buy,1,234.5,2,", "row 2, column 5"),
        ("bid,side,date,quantity,price\na,buy,2027-01-15,1,1", "no time of day"),
        ("bid,side,date,period,quantity,price\na,buy,2027-01-16,2,1,1", "does not start on"),
        ("time,a,b\n17:00,1,2\n17:00,1,2", "same period as row 2"),
        ("time,a,b\n17:00,1,x\n17:30,1,2", "row 2, column 3"),
        ("time,a,b,Summe\n17:00,1,2,3\n17:30,2,5,7", "column 4: is the sum"),
    ] {
        let error = bids(sheet).unwrap_err();
        assert!(error.contains(words), "{sheet}: {error}");
    }
}

#[test]
fn a_column_a_bid_may_have_units_buses_owners_and_gaps() {
    let sheet = "Meter export\n\nDatum;Zeit;a (kWh);b [W]\nbus;;7;7\nowner;;acme;\n\
        15.01.2027;17:00;0,5;-200\n15.01.2027;17:30;1;\n15.01.2027;18:00;0;-100\n15.01.2027;18:30;1;0";
    let (document, said) = run("convert day.json --bids FILE", sheet).unwrap();
    let expected = json!([
        {"id": "a", "bus": "7", "owner": "acme", "buy": [{"quantity": [1.0, 2.0, 0.0, 2.0], "firm": true}]},
        {"id": "b", "bus": "7", "sell": [{"quantity": [0.2, 0.0, 0.1, 0.0], "firm": true}]},
    ]);
    assert_eq!(document["bids"], expected);
    assert!(said.contains("bid b has no row in 1 of 4 periods"), "{said}");
}

#[test]
fn the_times_may_stand_in_any_column_and_remarks_beside_them() {
    let usual = bids("time,a,b\n17:00,1,2\n17:30,3,-4").unwrap();
    for sheet in
        ["a,time,b\n1,17:00,2\n3,17:30,-4", "no,a,b,note,time\n1,1,2,checked,17:00\n2,3,-4,,17:30"]
    {
        assert_eq!(bids(sheet).unwrap(), usual, "{sheet}");
    }
}

#[test]
fn a_sheet_alone_gives_its_units_and_periods() {
    let sheet = "bid,side,time,Quantity (kW),Price (€/kWh)\na,buy,2027-01-15T17:30+01,1,3\nb,sell,2027-01-15T17:00+01,1,2\nb,sell,2027-01-15T17:15+01,1,2";
    let (mut document, said) = run("convert FILE", sheet).unwrap();
    document.as_object_mut().unwrap().remove("bids");
    let expected = json!({"units": {"power": "kW", "currency": "EUR"}, "periods": 3, "period_minutes": 15.0, "start": "2027-01-15T17:00:00+01:00"});
    assert_eq!(document, expected);
    assert!(said.contains("3 periods of 15 minutes"), "{said}");

    let open = "time,a\n01/02/2027 00:00,1\n02/02/2027 00:00,2";
    assert!(run("convert FILE", open).unwrap_err().contains("date_order"));
    for (order, days) in [("day_first", 1.0), ("month_first", 31.0)] {
        let (document, _) = run(&format!("convert FILE --date-order {order}"), open).unwrap();
        assert_eq!(document["period_minutes"], days * 1440.0);
    }
}

fn workbook(names: &[&str], change: impl Fn(&mut rust_xlsxwriter::Worksheet)) -> Vec<u8> {
    let mut book = Workbook::new();
    book.add_worksheet().set_name("Read me").unwrap().write(0, 0, "Bids for Friday").unwrap();
    for &name in names {
        let sheet = book.add_worksheet().set_name(name).unwrap();
        sheet.write_row(2, 1, ["Bid", "Side", "Period", "Quantity (kW)", "Price"]).unwrap();
        sheet.write_row(3, 1, ["a", "buy"]).unwrap().write_row(3, 4, [1.5, 0.3]).unwrap();
        let time = ExcelDateTime::parse_from_str("2027-01-15 17:30").unwrap();
        sheet.write_with_format(3, 3, &time, &Format::new().set_num_format("d/m/yy h:mm")).unwrap();
        change(sheet);
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn a_workbook_is_read_from_the_sheet_that_has_a_header() {
    assert_eq!(bids(workbook(&["Bids"], |_| {})), Ok(in_the_second_period()));
    // A number that is stored as text has its author's decimal mark, and a true number has none.
    assert_eq!(
        bids(workbook(&["Bids"], |it| _ = it.write(3, 5, "0,3"))),
        Ok(in_the_second_period())
    );
    let error = bids(workbook(&["Bids"], |it| _ = it.write(3, 4, "n/a"))).unwrap_err();
    assert!(error.contains("row 4, quantity"), "{error}");

    let two = workbook(&["Friday", "Saturday"], |_| {});
    assert!(bids(&two).unwrap_err().contains("\"Friday\", \"Saturday\""));
    assert!(
        run("convert day.json --bids FILE --sheet Sunday", &two)
            .unwrap_err()
            .contains("must be one of")
    );
    assert_eq!(
        run("convert day.json --bids FILE --sheet Saturday", &two).unwrap().0["bids"],
        in_the_second_period()
    );
    assert!(
        matches!(Market::read(&two[..200]), Err(Error::Invalid(it)) if it[0].message.contains("workbook"))
    );
}

#[test]
fn the_older_and_the_open_workbooks_read_alike() {
    for name in ["bids.xls", "bids.ods"] {
        assert_eq!(
            bids(std::fs::read(data("sheets").join(name)).unwrap()),
            Ok(in_the_second_period()),
            "{name}"
        );
    }
}

#[test]
fn members_come_in_any_unit_and_never_with_their_totals() {
    let reserve = |rows: &str| {
        let sheet =
            format!("Member,Promised (kW),Delivered (W),Phone\n{}", rows.replace(' ', "\n"));
        run("program FILE --leeway 20 --penalty-rate 5 --json", sheet).map(|(result, _)| result)
    };
    let result = reserve("a,40,31000,1 b,60,38000,2").unwrap();
    assert_eq!(
        (&result["penalty"], &result["warnings"][0]["code"]),
        (&json!(55.0), &json!("skipped_columns"))
    );
    reserve("twin,40,31000 other,40,31000").unwrap();
    for (rows, place) in [
        ("a,40,31000 b,60,38000 合計,100,69000", "row 4"),
        ("Gesamt,100,69000 a,40,31000 b,60,38000", "row 2"),
        ("a,1,1000 b,2,5000 nord,3,6000 c,7,2000 d,4,2000 sud,11,4000", "row 7"),
    ] {
        let error = reserve(rows).unwrap_err();
        assert!(error.contains(&format!("{place}, id: looks like a total")), "{error}");
    }
}
