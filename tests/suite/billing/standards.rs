//! NEM12, Green Button, MSCONS and workbooks that are easily misread. All of them are synthetic.

use super::*;
use crate::support::{assert_all_near, data, text};

fn billed(line: &str) -> Result<Value, String> {
    let tariff =
        if line.contains(".json") { "" } else { "--buy 0.3 --sell 0.05 --time-zone +10:00" };
    Ok(serde_json::from_str(&bill_in(&data("meters"), &format!("{line} {tariff} --json"), &[])?)
        .unwrap())
}

#[test]
fn each_file_gives_its_members_energies() {
    for (line, imported, exported) in [
        ("ash.xml birch.xml", &[24.0, 6.0][..], 0.0),
        ("flat_links.xml", &[24.0, 0.0], 9.6),
        ("with_demand.xml", &[24.0], 0.0),
        ("hourly_and_15.xml", &[24.0], 0.0),
        ("no_time_period.xml", &[24.0], 0.0),
        ("both.zip", &[744.0], 0.0),
        ("two_blocks.csv", &[744.0], 0.0),
        ("average.csv", &[744.0, 2976.0], 0.0),
        ("merged_groups.xlsx", &[24.0, 48.0, 0.0, 0.0], 52.8),
        ("summed_24.xlsx", &[25.8], 0.0),
        ("summed_48.xlsx", &[40.2], 0.0),
    ] {
        let found = billed(line).unwrap();
        assert_all_near(&each(&found, "imported"), imported, 1e-6, line);
        assert_all_near(&[each(&found, "exported").iter().sum()], &[exported], 1e-6, line);
    }
    assert_eq!(billed("hourly_and_15.xml").unwrap()["period_minutes"], 15);
    assert_eq!(billed("plus8.json west.csv").unwrap()["grid_amount"], "6.00");
    assert_eq!(billed("sydney.json heading_offset.csv").unwrap()["grid_amount"], "5.00");
}

#[test]
fn what_is_missing_or_estimated_is_said() {
    for (file, cause) in [
        ("only_max_demand.xml", "no readings of energy"),
        (
            "null_daily.zip",
            "from 2027-07-10T00:00:00+10:00 to 2027-07-20T00:00:00+10:00: has no reading",
        ),
        (
            "e1_stops.csv",
            "from 2027-07-16T00:00:00+10:00 to 2027-08-01T00:00:00+10:00: has no reading",
        ),
    ] {
        let error = billed(file).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    let estimated = |found: &Value| found["payments"][0]["meters"][0]["estimated"].clone();
    assert_eq!(estimated(&billed("default_quality.xml").unwrap()), 24);
    let variable = billed("v_without_400.csv").unwrap();
    assert_eq!(estimated(&variable), 48);
    assert!(variable["warnings"].to_string().contains("needs 400 records"));
}

#[test]
fn a_green_button_file_keeps_the_id_that_its_community_knows_and_its_summer_time() {
    let rules = "<entry><content><LocalTimeParameters><dstEndRule>B40E2000</dstEndRule><dstOffset>3600</dstOffset>\
        <dstStartRule>360E2000</dstStartRule><tzOffset>-18000</tzOffset></LocalTimeParameters></content></entry></feed>";
    let feed = text(data("meters/ash.xml")).replace("</feed>", rules);
    let read = bill("f --check", &[("f", feed.as_bytes())]).unwrap();
    assert_eq!(
        [&read["meters"][0]["meter"], &read["meters"][0]["from"]],
        ["7-1", "2027-06-30T20:00:00-04:00"]
    );
    let found = statement(json!({"members": [{"id": "ash", "meters": ["1"]}]}), &feed, "").unwrap();
    assert_eq!(each(&found, "imported"), [24.0]);
}

#[test]
fn mscons_has_directions_powers_qualities_and_times_that_follow_from_a_start() {
    let message = "UNB+UNOC:3+1:500+2:500'UNH+1+MSCONS:D:04B'LOC+172+50999'DTM+163:202701150000?+01:303'DTM+672:15:806'\
        LIN+1'PIA+5+1-1?:1.29.0:SRW'QTY+220:1.5'QTY+67:2.5'LIN+2'PIA+5+1-1?:2.5.0:SRW'QTY+220:4'QTY+220:8'\
        LIN+3'PIA+5+1-1?:5.29.0:SRW'QTY+220:9'QTY+220:9'UNT+17+1'UNZ+1+T1'";
    let check = |text: &str| bill("f --check", &[("f", text.as_bytes())]);
    let read = check(message).unwrap();
    let meter = ["meter", "from", "imported", "exported", "estimated"]
        .map(|field| read["meters"][0][field].clone());
    assert_eq!(json!(meter), json!(["50999", "2027-01-15T00:00:00+01:00", 4.0, 3.0, 1]));
    assert_eq!(read["read_as"][0]["skipped"][0]["name"], "1-1:5.29.0");
    assert_eq!(check(&message.replace("QTY+67", "QTY+20")).unwrap()["meters"][0]["readings"], 1);
    for (from, to, cause) in [
        ("UNT+17+1'", "", "cut short"),
        ("1-1?:2.5.0", "AUA", "no OBIS code"),
        ("MSCONS", "UTILMD", "UTILMD"),
    ] {
        assert!(check(&message.replace(from, to)).unwrap_err().contains(cause), "{cause}");
    }
}
