//! No damaged file of readings may panic or hang a reader.

use std::collections::HashMap;

use super::{MeterOptions, MeterReader, Quantity};
use crate::base::Units;
use crate::formats::fuzz_tests::survives;

const TABLES: [&str; 9] = [
    "Zählpunkt: AT1\nRichtung: Bezug\nZeitraum;Zählerstand (kWh);Status\n15.01.2027 00:00 - 00:15;9998,5;VAL\n15.01.2027 00:15 - 00:30;9999,9;VAL\n15.01.2027 00:30 - 00:45;0,4;EST\n15.01.2027 00:45 - 01:00;0,9;VAL\n",
    "CUPS;Fecha;Hora;Consumo_kWh\nES1;04/04/2027;1;0,3\nES1;04/04/2027;2;0,2\nES1;04/04/2027;25;0,1\n",
    ",import,,export,\ntime,ash,birch,ash,birch\n2027-01-15 00:00,1,2,0,0\n2027-01-15 01:00,1,2,0,3\n",
    "day,type,00:00-04:00,04:00-08:00,08:00-12:00,12:00-16:00,16:00-20:00,20:00-24:00\n2027-01-15,1.8.1,1,2,3,4,5,6\n2027-01-15,1.8.2,1,2,3,4,5,6\n2027-01-15,gas,1,2,3,4,5,6\n",
    r#"{"unit": "Wh", "time": [1800000000, 1800000900, 1800001800], "value": [1, 2, 3]}"#,
    "UNA:+,? 'UNB+UNOC:3+1:500+2:500'UNH+1+MSCONS:D:04B'LOC+172+50999'DTM+163:202701150000?+01:303'DTM+672:15:806'LIN+1'PIA+5+1-1?:1.29.0:SRW'QTY+220:0,099'QTY+67:0,1:KWH'DTM+163:202701150015?+01:303'DTM+164:202701150030?+01:303'UNT+9+1'UNZ+1+T1'",
    "time,ash (kWh),birch import (Wh),birch export (Wh)\n2027-04-04 02:00,-1.2,300,0\n2027-04-04 02:30,-0.9,250,10\n2027-04-04 02:00,1,n/a,0\n",
    "meter;date;interval end;kW;quality\nash;15/01/2027;12:30;-2,4;actual\nash;15/01/2027;13:00;-1,8;E\n",
    r#"[{"meter": "ash", "start": "2027-01-15T12:00+11:00", "minutes": 30, "values": [1.5, null, -2]}]"#,
];

const GREEN_BUTTON: &str = r#"<feed><entry><link rel="self" href="UsagePoint/7/MeterReading/1"/><link rel="related" href="ReadingType/1"/>
<content><MeterReading/></content></entry><entry><link rel="self" href="ReadingType/1"/><content><ReadingType><flowDirection>1</flowDirection>
<powerOfTenMultiplier>0</powerOfTenMultiplier><uom>72</uom></ReadingType></content></entry>
<entry><link rel="self" href="UsagePoint/7/MeterReading/1/IntervalBlock/1"/><content><IntervalBlock><IntervalReading>
<timePeriod><duration>1800</duration><start>1800000000</start></timePeriod><value>250</value></IntervalReading></IntervalBlock></content></entry></feed>"#;

#[test]
fn damaged_readings_are_read_or_refused() {
    let day = vec!["0.5"; 48].join(",");
    let nem12 = format!(
        "100,NEM12,202701160000,A,B\n200,NMI1,E1,E1,E1,N1,M1,kWh,30,\n300,20270115,{day},V,,,20270116000000,\n400,1,40,A,,\n400,41,48,S14,,\n900\n"
    );
    let zone = jiff::tz::TimeZone::get("Australia/Sydney").unwrap();
    let reader = MeterReader {
        quantity: Quantity::Energy,
        options: &MeterOptions::default(),
        zone: Some(&zone),
        units: &Units { power: "kW".into(), ..Units::default() },
        period_seconds: None,
        intervals: &HashMap::new(),
        file_name: Some("file"),
        is_in_an_archive: false,
        meters: None,
        layouts: None,
        capacity: Default::default(),
    };
    for sample in TABLES.into_iter().chain([GREEN_BUTTON, &nem12]) {
        survives(sample.as_bytes(), |bytes| reader.read(bytes));
    }
    let prices = "MTU (CET/CEST),Day-ahead Price [USD/MWh]\n15.01.2027 00:00 - 15.01.2027 01:00,101.8\n15.01.2027 01:00 - 15.01.2027 01:15,-3\n";
    survives(prices.as_bytes(), |bytes| {
        MeterReader { quantity: Quantity::Price, ..reader }.read(bytes)
    });
    let layout = r#"{"header": 1, "date": "date", "end": "interval*", "meter": "meter", "values": [{"column": "k*", "register": true}]}"#;
    survives(layout.as_bytes(), |bytes| {
        let options = MeterOptions {
            layout: Some(String::from_utf8_lossy(bytes).into()),
            ..MeterOptions::default()
        };
        MeterReader { options: &options, ..reader }.read(TABLES[7].as_bytes())
    });
}
