//! A proven ceiling on the characteristic function of a random coalition's sum, at all frequencies.
//!
//! If each player is present with probability q, its modulus at w is at most exp(-q (1 - q) D(w)),
//! where D(w) is the sum of 1 - cos(w x). D does not depend on q, so one FFT bounds it for every q.

use std::f64::consts::{PI, TAU};
use std::sync::Mutex;

use realfft::RealFftPlanner;

const LONGEST_FFT: usize = 1 << 21;
/// A band ends at most this many times as high as it starts.
const WIDEST_BAND: f64 = 1.1;
/// The grid's spacing times the root mean square of the numbers. It loses 5% of D.
const SPACING: f64 = 0.63;
/// The grid's cells that Taylor's bound covers.
const TAYLOR_CELLS: usize = 3;

/// Frequencies at which D is at least `least`.
struct Band {
    start: f64,
    end: f64,
    least: f64,
}

/// Bands in rising order, each starting where the last ends.
pub(super) struct Decay(Vec<Band>);

impl Decay {
    /// The bands reach the frequency `highest`, or as far as the longest FFT goes.
    pub fn new(numbers: &[f64], highest: f64, planner: &Mutex<RealFftPlanner<f64>>) -> Self {
        let mut sizes: Vec<f64> = numbers.iter().map(|x| x.abs()).collect();
        sizes.sort_unstable_by(f64::total_cmp);
        // Leaving a player out only lowers D, and a few large ones would need a far finer grid.
        let usual = &sizes[..sizes.partition_point(|&x| x <= 3.0 * sizes[sizes.len() * 9 / 10])];
        let (count, squares) = (usual.len() as f64, usual.iter().map(|x| x * x).sum::<f64>());
        let spacing = SPACING / (squares / count).sqrt();
        let mut bands = taylor_bands(&sizes, TAYLOR_CELLS as f64 * spacing);
        // Only the first 1 / pi of the spectrum is close enough to D's.
        let length = (PI * highest / spacing).clamp(64.0, LONGEST_FFT as f64) as usize;
        let length = length.next_power_of_two();
        let unit = TAU / (length as f64 * spacing);
        let (mut counts, mut blur) = (vec![0.0; length], 0.0);
        for x in usual {
            let (whole, part) = ((x / unit) as usize, (x / unit).fract());
            counts[whole % length] += 1.0 - part;
            counts[(whole + 1) % length] += part;
            blur += unit * unit * part * (1.0 - part) / 2.0;
        }
        let fft = planner.lock().expect("never held across a panic").plan_fft_forward(length);
        let mut spectrum = fft.make_output_vec();
        fft.process(&mut counts, &mut spectrum).expect("the lengths are its own");
        for cell in TAYLOR_CELLS..(length as f64 / PI) as usize {
            let (start, end) = (cell as f64 * spacing, (cell + 1) as f64 * spacing);
            // A chord misses by an eighth of the curvature, between cells as between multiples of `unit`.
            let missed = spacing * spacing * squares / 8.0 + blur * end * end;
            let least = count - spectrum[cell].re.max(spectrum[cell + 1].re) - missed;
            // Numbers with a common step have narrow dips, which must not spoil a wide band.
            let is_dip = |least: f64| least < count / 4.0;
            match bands.last_mut() {
                Some(last)
                    if end <= WIDEST_BAND * last.start && is_dip(last.least) == is_dip(least) =>
                {
                    (last.end, last.least) = (end, last.least.min(least))
                }
                _ => bands.push(Band { start, end, least }),
            }
        }
        Self(bands)
    }

    /// The frequency at which a triangle wave's series may be cut, and what that leaves out of a
    /// marginal contribution. That is within `allowed`, apart from what lies past the last band,
    /// unless the frequency would be above `highest`.
    pub fn cutoff(&self, q: f64, half_period: f64, allowed: f64, highest: f64) -> (f64, f64) {
        // The terms are 4 / (L w^2) times the modulus, and are 2 pi / L apart.
        let terms = |start: f64, end: f64| {
            4.0 / (half_period * start * start) + 2.0 / PI * (1.0 / start - 1.0 / end)
        };
        let mut cutoff = self.0.last().map_or(0.0, |band| band.end);
        let (beyond, mut omitted) = (terms(cutoff, f64::INFINITY), 0.0);
        for band in self.0.iter().rev() {
            // The player in question is not in the coalition, and adds at most 2 to D.
            let modulus = (-q * (1.0 - q) * (band.least - 2.0).max(0.0)).exp();
            let more = modulus * terms(band.start, band.end);
            if omitted + more > allowed && cutoff <= highest {
                break;
            }
            (cutoff, omitted) = (band.start, omitted + more);
        }
        (cutoff, beyond + omitted)
    }
}

/// Up to the frequency `end`, from 1 - cos y >= y^2 / 2 - y^4 / 24, which rises until y^2 = 6.
fn taylor_bands(sizes: &[f64], mut end: f64) -> Vec<Band> {
    let lowest = sizes.iter().map(|x| x * x).sum::<f64>().sqrt().recip().min(end / 2.0);
    let (mut bands, mut rest) = (Vec::new(), sizes.iter().peekable());
    let (mut squares, mut fourths) = (0.0, 0.0);
    while end > lowest {
        while let Some(x) = rest.next_if(|&x| (x * end).powi(2) <= 6.0) {
            (squares, fourths) = (squares + x * x, fourths + x.powi(4));
        }
        let start = end / WIDEST_BAND;
        let least = start.powi(2) * squares / 2.0 - start.powi(4) * fourths / 24.0;
        bands.push(Band { start, end, least });
        end = start;
    }
    bands.reverse();
    bands
}
