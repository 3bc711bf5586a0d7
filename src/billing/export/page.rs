//! One member's statement as a page that stands alone, prints on one sheet, and reads on a phone.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::chart;
use crate::billing::{BillView, MemberBill, Statement};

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
    let view = BillView::new(statement, bill);
    let body = html! {
        header {
            p.quiet { (view.community) }
            h1 { (view.month) }
            p { strong { (view.member) } " · " (view.standing) }
        }
        dl.figures {
            @for (index, figure) in view.figures.iter().enumerate() {
                div class=[(index == 0).then_some("main")] {
                    dt { (figure.label) } dd { (figure.value) " " span.unit { (view.currency) } }
                }
            }
        }
        @if let Some(correction) = &view.correction { p.correction { (correction) } }
        @if !view.payment.is_empty() {
            dl.payment { @for fact in &view.payment { div { dt { (fact.label) } dd { (fact.value) } } } }
        }
        h2 { "Your energy" }
        dl.figures.small {
            @for side in &view.energies {
                div { dt { (side.label) } dd { (side.value) } dd.quiet { (side.detail.as_deref().unwrap_or_default()) } }
            }
        }
        (chart::by_day(&view.by_day, view.first_day, &view.energy_unit))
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

fn market_days(view: &BillView) -> Markup {
    html! {
        ol.days {
            @for (day, charges) in (view.first_day..).zip(&view.market_days) {
                li { span.quiet { (day) } span { (charges.market) } span.quiet { (charges.imbalance) } }
            }
        }
    }
}

fn lines(view: &BillView) -> Markup {
    html! {
        table {
            thead { tr { th { "For" } th { "Quantity" } th { "Price" } th { (view.currency) } } }
            tbody {
                @for line in &view.lines {
                    tr { td { (line.label) } td { (line.quantity) } td { (line.price) } td { (line.charge) } }
                }
            }
            tfoot { tr { th colspan="3" { (view.total.label) } td { (view.total.value) } } }
        }
    }
}
