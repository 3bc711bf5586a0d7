//! OBIS codes, such as `1-1:1.29.0`, by which IEC 62056 names what a meter counts.

use std::ops::Range;

use super::direction::Direction;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Obis {
    /// Group A, which is 1 for electricity.
    medium: u8,
    /// Group C: 1 is active import, 2 active export, and 3 to 10 are reactive or apparent.
    quantity: u8,
    /// Group D: 4, 5 and 7 are powers, 6 a maximum, 8 a register, and 9, 10 and 29 an interval's energy.
    processing: u8,
    /// Group E, which is 0 for the sum of all tariffs.
    pub tariff: u8,
}

impl Obis {
    /// The first code in a text, and where it stands.
    pub fn find(text: &str) -> Option<(Self, Range<usize>)> {
        let is_part = |c: char| c.is_ascii_digit() || matches!(c, '.' | ':' | '-');
        let mut pieces = text.split(|c| !is_part(c)).map(|piece| piece.trim_matches(['-', '.']));
        pieces.find_map(|piece| {
            let code = Self::parse(piece)?;
            let start = text.find(piece)?;
            Some((code, start..start + piece.len()))
        })
    }

    fn parse(text: &str) -> Option<Self> {
        let (address, code) = text.split_once(':').unwrap_or(("1-0", text));
        let medium = address.split_once('-')?.0.parse().ok()?;
        let groups: Option<Vec<u8>> = code.split('.').take(5).map(|it| it.parse().ok()).collect();
        let (&[quantity, processing, tariff] | &[quantity, processing, tariff, 255]) = &groups?[..]
        else {
            return None;
        };
        // Without its address, a code must not be mistaken for a date or a flat's number.
        let is_usual = (1..=8).contains(&quantity)
            && matches!(processing, 4..=10 | 29)
            && tariff < 5
            && (tariff == 0 || processing >= 8);
        (is_usual || text.contains(':')).then_some(Self { medium, quantity, processing, tariff })
    }

    /// None unless it counts active electric energy or mean power.
    pub fn direction(self) -> Option<Direction> {
        let is_energy = self.medium == 1 && matches!(self.processing, 4 | 5 | 7..=10 | 29);
        match self.quantity {
            1 if is_energy => Some(Direction::Import),
            2 if is_energy => Some(Direction::Export),
            _ => None,
        }
    }

    pub fn is_power(self) -> bool {
        matches!(self.processing, 4 | 5 | 7)
    }

    pub fn is_register(self) -> bool {
        self.processing == 8
    }
}
