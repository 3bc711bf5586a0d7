//! Vectors in aligned groups of eight, written so that the compiler vectorises them.
//!
//! Sums have a fixed order and nothing is fused, so every instruction set gives the same bits.
//! All is inlined into the entry points, which are compiled once for each instruction set.

use std::ops::{Deref, DerefMut, Index, IndexMut};

pub(super) const LANES: usize = 8;

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Group(pub [f64; LANES]);

/// Indexed by entry, and dereferenced to its groups. Entries past the end are zero.
#[derive(Debug, Clone, Default)]
pub(super) struct Vector(Vec<Group>);

impl Vector {
    pub fn zeros(groups: usize) -> Self {
        Self(vec![Group::default(); groups])
    }

    #[inline(always)]
    pub fn groups(&self, start: usize, count: usize) -> &[Group] {
        &self.0[start..start + count]
    }

    #[inline(always)]
    pub fn groups_mut(&mut self, start: usize, count: usize) -> &mut [Group] {
        &mut self.0[start..start + count]
    }
}

impl Deref for Vector {
    type Target = [Group];

    #[inline(always)]
    fn deref(&self) -> &[Group] {
        &self.0
    }
}

impl DerefMut for Vector {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Group] {
        &mut self.0
    }
}

impl Index<usize> for Vector {
    type Output = f64;

    #[inline(always)]
    fn index(&self, i: usize) -> &f64 {
        &self.0[i / LANES].0[i % LANES]
    }
}

impl IndexMut<usize> for Vector {
    #[inline(always)]
    fn index_mut(&mut self, i: usize) -> &mut f64 {
        &mut self.0[i / LANES].0[i % LANES]
    }
}

/// Unlike the standard library's, it is always inlined, and so takes its caller's instruction set.
#[inline(always)]
pub(super) fn from_fn<const N: usize>(mut of: impl FnMut(usize) -> f64) -> [f64; N] {
    let mut values = [0.0; N];
    let mut lane = 0;
    while lane < N {
        values[lane] = of(lane);
        lane += 1;
    }
    values
}

/// Keeps the compiler from vectorising a loop across its groups, which it would do with slow gathers.
#[inline(always)]
pub(super) fn end_of_group() {
    std::hint::black_box(());
}

/// out += scale * x
#[inline(always)]
pub(super) fn add_scaled(out: &mut [Group], scale: f64, x: &[Group]) {
    for (out, x) in out.iter_mut().zip(x) {
        out.0 = from_fn(|l| out.0[l] + scale * x.0[l]);
        end_of_group();
    }
}

/// out += the sum of weight * (the `stride` groups of `matrix` at that index)
#[inline(always)]
pub(super) fn add_combination(
    out: &mut [Group],
    matrix: &Vector,
    stride: usize,
    terms: &[(usize, f64)],
) {
    let count = out.len();
    let (fours, rest) = terms.as_chunks::<4>();
    for four in fours {
        let line = |t: usize| matrix.groups(four[t].0 * stride, count);
        let (a, b, c, d) = (line(0), line(1), line(2), line(3));
        let [wa, wb, wc, wd] = [four[0].1, four[1].1, four[2].1, four[3].1];
        for g in 0..count {
            out[g].0 = from_fn(|l| {
                out[g].0[l]
                    + ((wa * a[g].0[l] + wb * b[g].0[l]) + (wc * c[g].0[l] + wd * d[g].0[l]))
            });
            end_of_group();
        }
    }
    for &(index, weight) in rest {
        add_scaled(out, weight, matrix.groups(index * stride, count));
    }
}

#[inline(always)]
pub(super) fn dot(a: &[Group], b: &[Group]) -> f64 {
    let mut s = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        s = from_fn(|l| s[l] + a.0[l] * b.0[l]);
    }
    ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
}

#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Fills `scores` from three vectors, entry by entry, and returns the largest score, or zero.
#[inline(always)]
pub(super) fn score(
    scores: &mut [Group],
    [a, b, c]: [&[Group]; 3],
    of: impl Fn(f64, f64, f64) -> f64,
) -> f64 {
    let count = scores.len();
    let (a, b, c) = (&a[..count], &b[..count], &c[..count]);
    let mut most = [0.0; LANES];
    for g in 0..count {
        let scored: [f64; LANES] = from_fn(|l| of(a[g].0[l], b[g].0[l], c[g].0[l]));
        most = from_fn(|l| larger(scored[l], most[l]));
        scores[g].0 = scored;
        end_of_group();
    }
    largest_lane(most)
}

#[inline(always)]
pub(super) fn largest(scores: &[Group]) -> f64 {
    let mut most = [0.0; LANES];
    for group in scores {
        most = from_fn(|l| larger(group.0[l], most[l]));
    }
    largest_lane(most)
}

#[inline(always)]
fn largest_lane(lanes: [f64; LANES]) -> f64 {
    let four: [f64; 4] = from_fn(|l| larger(lanes[l], lanes[l + 4]));
    larger(larger(four[0], four[2]), larger(four[1], four[3]))
}

/// The first entry that equals `wanted`.
#[inline(always)]
pub(super) fn position(scores: &[Group], wanted: f64) -> usize {
    for (g, group) in scores.iter().enumerate() {
        let mut found = 0u8;
        for l in 0..LANES {
            found |= u8::from(group.0[l] == wanted) << l;
        }
        if found != 0 {
            return g * LANES + found.trailing_zeros() as usize;
        }
    }
    0
}
