//! One member's statement as a page that stands alone, prints on one sheet, and reads on a phone.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::chart;
use crate::billing::view::View;
use crate::billing::{MemberBill, Statement};

/// It needs nothing but its own styles.
pub(crate) const PAGE_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

pub(crate) fn standalone(title: &str, body: &Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(PAGE_POLICY);
                title { (title) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body { main { (body) } }
        }
    };
    page.into_string()
}

pub(crate) fn page(statement: &Statement, bill: &MemberBill) -> String {
    let view = View::new(statement, bill);
    let body = html! {
        header {
            p.quiet { (view.community) }
            h1 { (view.month) }
            p { strong { (view.member) } " · " (view.standing) }
        }
        dl.figures {
            @for (index, (label, sum)) in view.figures.iter().enumerate() {
                div class=[(index == 0).then_some("main")] {
                    dt { (label) } dd { (sum) " " span.unit { (view.currency) } }
                }
            }
        }
        @if let Some(correction) = &view.correction { p.correction { (correction) } }
        h2 { "Your energy" }
        dl.figures.small {
            @for (label, all, shared) in &view.energies {
                div { dt { (label) } dd { (all) } dd.quiet { (shared) } }
            }
        }
        (chart::by_day(view.by_day, view.first_day, &view.energy_unit))
        h2 { "Your bill" }
        (lines(&view))
        @if !view.market_days.is_empty() {
            h2 { "By day: market and imbalance, in " (view.currency) }
            (market_days(&view))
        }
        ul.notes { @for note in &view.notes { li { (note) } } }
    };
    standalone(&format!("{}, {}", view.member, view.month), &body)
}

fn market_days(view: &View) -> Markup {
    html! {
        ol.days {
            @for (day, [market, imbalance]) in (view.first_day..).zip(&view.market_days) {
                li { span.quiet { (day) } span { (market) } span.quiet { (imbalance) } }
            }
        }
    }
}

fn lines(view: &View) -> Markup {
    html! {
        table {
            thead { tr { th { "For" } th { "Quantity" } th { (view.currency) } } }
            tbody {
                @for (label, quantity, charge) in &view.lines {
                    tr { td { (label) } td { (quantity) } td { (charge) } }
                }
            }
            tfoot { tr { th colspan="2" { (view.total.0) } td { (view.total.1) } } }
        }
    }
}
