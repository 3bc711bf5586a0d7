//! A long vector with few entries, which can be walked in order while it is being filled.

use crate::base::tolerance::SUM_ROUNDING;

/// Anything smaller is the rounding of a zero.
const NOISE: f64 = SUM_ROUNDING;

#[derive(Debug, Clone)]
pub(super) struct Spike {
    pub values: Vec<f64>,
    /// Holds every entry that is not zero.
    pub marks: Marks,
}

/// A set of indices, a bit each.
#[derive(Debug, Clone)]
pub(super) struct Marks(Vec<u64>);

impl Marks {
    pub fn new(length: usize) -> Self {
        Self(vec![0; length / 64 + 1])
    }

    #[inline]
    pub fn insert(&mut self, index: usize) {
        self.0[index / 64] |= 1 << (index % 64);
    }

    /// Visits each in order, and drops those for which `keep` is false.
    #[inline]
    pub fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        for (at, word) in self.0.iter_mut().enumerate() {
            let mut left = *word;
            while left != 0 {
                let bit = left.trailing_zeros();
                left &= left - 1;
                *word &= !(u64::from(!keep(64 * at + bit as usize)) << bit);
            }
        }
    }
}

impl Spike {
    pub fn new(length: usize) -> Self {
        Self { values: vec![0.0; length], marks: Marks::new(length) }
    }

    #[inline]
    pub fn add(&mut self, index: usize, value: f64) {
        self.values[index] += value;
        self.marks.insert(index);
    }

    #[inline]
    pub fn add_line(&mut self, line: &[(usize, f64)], scale: f64) {
        line.iter().for_each(|&(index, a)| self.add(index, scale * a));
    }

    /// Visits each entry in order, and leaves the vector zero.
    #[inline]
    pub fn drain(&mut self, mut visit: impl FnMut(usize, f64)) {
        self.marks.retain(|index| {
            let value = std::mem::take(&mut self.values[index]);
            if value.abs() > NOISE {
                visit(index, value);
            }
            false
        });
    }

    /// Visits each entry from the first. The visitor may add later ones.
    #[inline]
    pub fn forward(&mut self, mut visit: impl FnMut(&mut Self, usize)) {
        for at in 0..self.marks.0.len() {
            let mut left = self.marks.0[at];
            while left != 0 {
                let bit = left.trailing_zeros();
                self.visit(64 * at + bit as usize, &mut visit);
                left = self.marks.0[at] & (!1 << bit);
            }
        }
    }

    /// Visits each entry from the last. The visitor may add earlier ones.
    #[inline]
    pub fn backward(&mut self, mut visit: impl FnMut(&mut Self, usize)) {
        for at in (0..self.marks.0.len()).rev() {
            let mut left = self.marks.0[at];
            while left != 0 {
                let bit = left.ilog2();
                self.visit(64 * at + bit as usize, &mut visit);
                left = self.marks.0[at] & ((1 << bit) - 1);
            }
        }
    }

    #[inline]
    fn visit(&mut self, index: usize, visit: &mut impl FnMut(&mut Self, usize)) {
        if self.values[index].abs() > NOISE { visit(self, index) } else { self.values[index] = 0.0 }
    }
}
