//! A column of little-endian numbers, one, two or four bytes each.

use std::ops::Range;

#[derive(Clone, Copy)]
pub(super) enum Column<'a> {
    Bytes(&'a [u8]),
    Shorts(&'a [[u8; 2]]),
    Words(&'a [[u8; 4]]),
}

impl<'a> Column<'a> {
    /// The least width that holds `largest`.
    pub fn width_for(largest: usize) -> u8 {
        match largest {
            0..=0xff => 1,
            0x100..=0xffff => 2,
            _ => 4,
        }
    }

    pub fn write(values: &[u32], width: u8, out: &mut Vec<u8>) {
        match width {
            1 => out.extend(values.iter().map(|&value| value as u8)),
            2 => out.extend(
                values
                    .iter()
                    .flat_map(|&value| (value as u16).to_le_bytes()),
            ),
            _ => out.extend(values.iter().flat_map(|value| value.to_le_bytes())),
        }
    }

    /// Takes a column off the front of `bytes`.
    #[inline(always)]
    pub fn split(bytes: &'a [u8], width: u8, count: usize) -> Option<(Self, &'a [u8])> {
        let (own, rest) = bytes.split_at_checked(usize::from(width) * count)?;
        let column = match width {
            1 => Self::Bytes(own),
            2 => Self::Shorts(own.as_chunks().0),
            4 => Self::Words(own.as_chunks().0),
            _ => return None,
        };
        Some((column, rest))
    }

    pub fn part(self, range: Range<usize>) -> Self {
        match self {
            Self::Bytes(values) => Self::Bytes(&values[range]),
            Self::Shorts(values) => Self::Shorts(&values[range]),
            Self::Words(values) => Self::Words(&values[range]),
        }
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> usize {
        match self {
            Self::Bytes(values) => usize::from(values[index]),
            Self::Shorts(values) => usize::from(u16::from_le_bytes(values[index])),
            Self::Words(values) => u32::from_le_bytes(values[index]) as usize,
        }
    }

    /// Visits the items of `beside`, each with a value, from `start` on.
    #[inline(always)]
    pub fn zip<T>(
        self,
        start: usize,
        beside: impl Iterator<Item = T>,
        mut visit: impl FnMut(T, u32),
    ) {
        macro_rules! each {
            ($values:ident, $read:expr) => {
                for (item, &value) in beside.zip(&$values[start..]) {
                    visit(item, $read(value).into());
                }
            };
        }
        match self {
            Self::Bytes(values) => each!(values, u8::from_le),
            Self::Shorts(values) => each!(values, u16::from_le_bytes),
            Self::Words(values) => each!(values, u32::from_le_bytes),
        }
    }
}
