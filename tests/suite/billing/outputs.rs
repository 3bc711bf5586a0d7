//! What `--out` writes.

use calamine::{Data, Reader};

use super::*;
use crate::support::text;

#[test]
fn names_stay_text_in_files_pages_and_sheets() {
    let ids = ["../<b>up", "007", "=1+1", "a", "A", "CON"];
    let members = Vec::from_iter(
        ids.iter()
            .zip(["m", "n", "o", "p", "q", "r"])
            .map(|(id, meter)| json!({"id": id, "meters": [meter]})),
    );
    let document = community(json!({"name": "<script>Straße", "members": members})).to_string();
    let readings = hours(&["m", "n", "o", "p", "q", "r"], 2, |i, _| {
        ["10", "-10", "0", "0", "0", "0"][i].into()
    });
    let folder = tempfile::tempdir().unwrap();
    bill_in(
        folder.path(),
        "c r --out out",
        &[("c", document.as_bytes()), ("r", readings.as_bytes())],
    )
    .unwrap();
    let out = folder.path().join("out");
    let mut names = Vec::from_iter(
        out.read_dir().unwrap().map(|it| it.unwrap().file_name().into_string().unwrap()),
    );
    names.sort();
    assert_eq!(
        names,
        [
            "007.html",
            "A.html",
            "CON~2.html",
            "_1_1.html",
            "____b_up.html",
            "a~2.html",
            "payments.csv",
            "statement.xlsx"
        ]
    );
    let page = text(out.join("____b_up.html"));
    assert!(
        page.contains("&lt;script&gt;Straße") && !page.contains("<b>") && !page.contains("<script")
    );
    // It takes 20 kWh at 0.30, and gets half of the 4.00 that sharing them saves.
    for figure in [
        "You pay</dt><dd>4.00",
        "have paid</dt><dd>6.00",
        "You saved</dt><dd>2.00",
        "January 2027",
        "20.0\u{a0}kWh from neighbours",
    ] {
        assert!(page.contains(figure), "{figure}: {page}");
    }
    let csv = text(out.join("payments.csv"));
    assert!(
        csv.contains("\"=\"\"007\"\"\",,2027-01,")
            && csv.contains("\n'=1+1,")
            && csv.contains("imported_kwh"),
        "{csv}"
    );
    let mut book = calamine::open_workbook_auto(out.join("statement.xlsx")).unwrap();
    let sheet = book.worksheet_range("Payments").unwrap();
    let amount =
        |id: &str| sheet.rows().find(|row| row[0] == Data::String(id.into())).unwrap()[8].clone();
    assert_eq!(["007", "=1+1", "../<b>up"].map(amount), [4.0, 0.0, -4.0].map(Data::Float));
}
