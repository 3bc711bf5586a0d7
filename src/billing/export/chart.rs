//! A member's energy by day: what it took above the line, and what it gave below.

use maud::{Markup, html};

use crate::billing::member_bill::ByDay;

const WIDTH: f64 = 480.0;
const LEFT: f64 = 36.0;
const TOP: f64 = 22.0;
const HEIGHT: f64 = 140.0;

/// The least of 1, 2 or 5 times a power of ten that is not below `value`.
fn round_up(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0].map(|it| it * power).into_iter().find(|&it| it >= value).unwrap_or(10.0 * power)
}

/// Nothing if it has no energy.
pub(super) fn by_day(days: &ByDay, first_day: usize, unit: &str) -> Markup {
    let [up, down] =
        [&days.imported, &days.exported].map(|it| it.iter().copied().fold(0.0, f64::max));
    if up + down == 0.0 {
        return html! {};
    }
    let step = round_up((up + down) / 5.0);
    let [up, down] = [up, down].map(|most| (most / step).ceil() as i32);
    let y = |energy: f64| TOP + HEIGHT * (f64::from(up) - energy / step) / f64::from(up + down);
    let width = (WIDTH - LEFT) / days.imported.len() as f64;
    let short = |number: f64| format!("{number:.1}");
    let bar = |class: &str, day: usize, from: f64, to: f64| {
        html! {
            @if from != to {
                rect class=(class) x=(short(LEFT + width * (day as f64 + 0.12))) width=(short(0.76 * width))
                    y=(short(y(from.max(to)))) height=(short((y(from) - y(to)).abs())) {}
            }
        }
    };
    html! {
        svg viewBox={"0 0 " (WIDTH) " " (TOP + HEIGHT + 22.0)} role="img" aria-label="Energy taken and given on each day" {
            text x="0" y="12" { (unit) }
            @for tick in -down..=up {
                @let at = short(y(f64::from(tick) * step));
                line class=(if tick == 0 { "zero" } else { "tick" }) x1=(LEFT) x2=(WIDTH) y1=(at) y2=(at) {}
                text.end x=(LEFT - 5.0) y=(at) dy="4" { (crate::base::error::readable(f64::from(tick.abs()) * step)) }
            }
            @for day in 0..days.imported.len() {
                (bar("from-neighbours", day, 0.0, days.shared_in[day]))
                (bar("from-grid", day, days.shared_in[day], days.imported[day]))
                (bar("to-neighbours", day, 0.0, -days.shared_out[day]))
                (bar("to-grid", day, -days.shared_out[day], -days.exported[day]))
                @if day % 5 == 0 {
                    text.middle x=(short(LEFT + width * (day as f64 + 0.5))) y=(TOP + HEIGHT + 17.0) { (first_day + day) }
                }
            }
        }
        ul.legend {
            li.from-grid { "From the grid" }
            li.from-neighbours { "From neighbours" }
            li.to-neighbours { "To neighbours" }
            li.to-grid { "To the grid" }
        }
    }
}
