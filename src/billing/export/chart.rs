//! The charts of pages that stand alone.

use maud::{Markup, html};

use crate::base::error::readable;
use crate::billing::charges::highest;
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

fn short(number: f64) -> String {
    format!("{number:.1}")
}

/// A vertical axis, with so many steps above and below zero.
struct Axis {
    step: f64,
    up: i32,
    down: i32,
}

impl Axis {
    /// None if there is nothing on either side.
    fn reaching(up: f64, down: f64) -> Option<Self> {
        let step = round_up(Some(up + down).filter(|&range| range > 0.0)? / 5.0);
        let [up, down] = [up, down].map(|most| (most / step).ceil() as i32);
        Some(Self { step, up, down })
    }

    fn y(&self, value: f64) -> f64 {
        TOP + HEIGHT * (f64::from(self.up) - value / self.step) / f64::from(self.up + self.down)
    }

    /// The chart around `drawing`. `label` gives a tick's number from its value.
    fn around(
        &self,
        drawing: &Markup,
        (unit, name): (&str, &str),
        label: fn(f64) -> f64,
    ) -> Markup {
        html! {
            svg viewBox={"0 0 " (WIDTH) " " (TOP + HEIGHT + 22.0)} role="img" aria-label=(name) {
                text x="0" y="12" { (unit) }
                @for tick in -self.down..=self.up {
                    @let at = short(self.y(f64::from(tick) * self.step));
                    line class=(if tick == 0 { "zero" } else { "tick" }) x1=(LEFT) x2=(WIDTH) y1=(at) y2=(at) {}
                    text.end x=(LEFT - 5.0) y=(at) dy="4" { (readable(label(f64::from(tick) * self.step))) }
                }
                (drawing)
            }
        }
    }
}

/// A member's energy by day: what it took above the line, and what it gave below. Nothing if it has none.
pub(super) fn by_day(days: &ByDay, first_day: usize, unit: &str) -> Markup {
    let Some(axis) = Axis::reaching(highest(&days.imported), highest(&days.exported)) else {
        return html! {};
    };
    let width = (WIDTH - LEFT) / days.imported.len() as f64;
    let bar = |class: &str, day: usize, from: f64, to: f64| {
        html! {
            @if from != to {
                rect class=(class) x=(short(LEFT + width * (day as f64 + 0.12))) width=(short(0.76 * width))
                    y=(short(axis.y(from.max(to)))) height=(short((axis.y(from) - axis.y(to)).abs())) {}
            }
        }
    };
    let bars = html! {
        @for day in 0..days.imported.len() {
            (bar("from-neighbours", day, 0.0, days.shared_in[day]))
            (bar("from-grid", day, days.shared_in[day], days.imported[day]))
            (bar("to-neighbours", day, 0.0, -days.shared_out[day]))
            (bar("to-grid", day, -days.shared_out[day], -days.exported[day]))
            @if day % 5 == 0 {
                text.middle x=(short(LEFT + width * (day as f64 + 0.5))) y=(TOP + HEIGHT + 17.0) { (first_day + day) }
            }
        }
    };
    html! {
        (axis.around(&bars, (unit, "Energy taken and given on each day"), f64::abs))
        ul.legend {
            li.from-grid { "From the grid" }
            li.from-neighbours { "From neighbours" }
            li.to-neighbours { "To neighbours" }
            li.to-grid { "To the grid" }
        }
    }
}

/// Values that each hold for an equal part of a chart's width.
pub(crate) struct Curve {
    pub name: &'static str,
    /// The class that gives it its colour.
    pub look: &'static str,
    pub values: Vec<f64>,
}

/// `marks` are labels below the chart, each at a fraction of its width.
pub(crate) fn curves(curves: &[Curve], marks: &[(f64, String)], unit: &str, name: &str) -> Markup {
    let reach = |side: f64| {
        curves.iter().flat_map(|curve| &curve.values).map(|value| side * value).fold(0.0, f64::max)
    };
    let Some(axis) = Axis::reaching(reach(1.0), reach(-1.0)) else { return html! {} };
    let x = |fraction: f64| short(LEFT + (WIDTH - LEFT) * fraction);
    let points = |values: &[f64]| {
        let point = |(t, &value): (usize, &f64)| {
            format!("{},{} ", x((t as f64 + 0.5) / values.len() as f64), short(axis.y(value)))
        };
        String::from_iter(values.iter().enumerate().map(point))
    };
    let lines = html! {
        @for curve in curves { polyline class=(curve.look) points=(points(&curve.values)) {} }
        @for (at, label) in marks { text.middle x=(x(*at)) y=(TOP + HEIGHT + 17.0) { (label) } }
    };
    html! {
        (axis.around(&lines, (unit, name), |value| value))
        @if curves.len() > 1 { ul.legend { @for curve in curves { li class=(curve.look) { (curve.name) } } } }
    }
}
