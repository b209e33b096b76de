//! A column of little-endian numbers, one, two or four bytes each.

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
    #[inline]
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

    #[inline]
    pub fn get(self, index: usize) -> usize {
        match self {
            Self::Bytes(values) => usize::from(values[index]),
            Self::Shorts(values) => usize::from(u16::from_le_bytes(values[index])),
            Self::Words(values) => u32::from_le_bytes(values[index]) as usize,
        }
    }

    /// Widens the values from `start` on into `out`.
    pub fn copy_to(self, start: usize, out: &mut [u32]) {
        fn widen<T: Copy>(values: &[T], out: &mut [u32], read: impl Fn(T) -> u32) {
            out.iter_mut()
                .zip(values)
                .for_each(|(out, &value)| *out = read(value));
        }
        match self {
            Self::Bytes(values) => widen(&values[start..], out, u32::from),
            Self::Shorts(values) => widen(&values[start..], out, |value| {
                u16::from_le_bytes(value).into()
            }),
            Self::Words(values) => widen(&values[start..], out, u32::from_le_bytes),
        }
    }
}
