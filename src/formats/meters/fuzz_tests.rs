//! No damaged file of readings may panic or hang a reader.

use std::collections::HashMap;

use super::{MeterOptions, MeterReader, Quantity};
use crate::base::Units;
use crate::formats::fuzz_tests::survives;

const TABLES: [&str; 3] = [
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
        capacity: Default::default(),
    };
    for sample in TABLES.into_iter().chain([GREEN_BUTTON, &nem12]) {
        survives(sample.as_bytes(), |bytes| reader.read(bytes));
    }
}
