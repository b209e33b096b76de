//! The entries of a search tree. They reach the disk, so none of this ever changes.
//!
//! Format version 1, little-endian:
//!
//! | bytes | content |
//! |---|---|
//! | 1 | the version |
//! | 1 | the form of the labels |
//! | 24 | the least, then the most, of: leaves, inner nodes, depth; 32 bits each |
//! | up to 480 | the labels, by the 16-bit tags that the stored tree has |
//!
//! | form | for | labels |
//! |---|---|---|
//! | 0 | a tree with up to 120 distinct tags | each tag and its count, in ascending order |
//! | 1 | any other tree | 240 counts, each of an equal range of tags |
//! | 2 | a set of trees | 3,840 bits, each set if any of the trees has a tag in its range |
//!
//! Counts are 16 bits, and 65,535 stands for that or more.

use std::ops::{Range, RangeInclusive};

use crate::{Error, Result};

const VERSION: u8 = 1;
const HEADER_BYTES: usize = 26;
/// With the headers, the most that PostgreSQL stores in an index without trying to compress it.
pub(super) const LABEL_BYTES: usize = 480;
pub(super) const MOST_TAGS: usize = LABEL_BYTES / 4;
pub(super) const BUCKETS: usize = LABEL_BYTES / 2;
const BITS: usize = LABEL_BYTES * 8;

#[inline]
pub(super) fn bit_of(tag: u16) -> usize {
    (usize::from(tag) * BITS) >> 16
}

pub(super) fn bucket_of(tag: u16) -> usize {
    (usize::from(tag) * BUCKETS) >> 16
}

#[inline]
pub(super) fn has_bit(bits: &[u8; LABEL_BYTES], bit: usize) -> bool {
    bits[bit / 8] >> (bit % 8) & 1 == 1
}

/// The ranges of some trees' leaves, inner nodes and depth.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ShapeRanges {
    pub least: [u32; 3],
    pub most: [u32; 3],
}

impl ShapeRanges {
    /// A range that holds each tree's number of nodes.
    #[inline]
    pub fn sizes(self) -> RangeInclusive<usize> {
        let size = |[leaves, inner, _]: [u32; 3]| leaves as usize + inner as usize;
        size(self.least)..=size(self.most)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            least: std::array::from_fn(|at| self.least[at].min(other.least[at])),
            most: std::array::from_fn(|at| self.most[at].max(other.most[at])),
        }
    }

    /// How far the ends of the ranges are from the other's, in all.
    pub fn difference(self, other: Self) -> u64 {
        let ends = |extent: Self| extent.least.into_iter().chain(extent.most);
        ends(self)
            .zip(ends(other))
            .map(|(a, b)| u64::from(a.abs_diff(b)))
            .sum()
    }
}

#[derive(Clone, Copy)]
pub(super) enum LabelSet<'a> {
    Tags(&'a [[u8; 4]]),
    Buckets(&'a [[u8; 2]]),
    Bits(&'a [u8; LABEL_BYTES]),
}

#[inline]
pub(super) fn tag_and_count(pair: [u8; 4]) -> (u16, u16) {
    (
        u16::from_le_bytes([pair[0], pair[1]]),
        u16::from_le_bytes([pair[2], pair[3]]),
    )
}

/// What an entry of a search tree knows of the trees at or below it.
#[derive(Clone, Copy)]
pub struct Cover<'a> {
    pub(super) extent: ShapeRanges,
    pub(super) labels: LabelSet<'a>,
}

impl<'a> Cover<'a> {
    /// Reads stored bytes.
    #[inline]
    pub fn read(bytes: &'a [u8]) -> Result<Self> {
        if let Some(&version) = bytes.first().filter(|&&version| version != VERSION) {
            return Err(Error::UnknownVersion(version));
        }
        let corrupt = || Error::Corrupt("its index entry is malformed");
        let (header, rest) = bytes
            .split_first_chunk::<HEADER_BYTES>()
            .ok_or_else(corrupt)?;
        let labels = match (header[1], <&[u8; LABEL_BYTES]>::try_from(rest)) {
            (0, _) if rest.len() % 4 == 0 => LabelSet::Tags(rest.as_chunks().0),
            (1, Ok(_)) => LabelSet::Buckets(rest.as_chunks().0),
            (2, Ok(bits)) => LabelSet::Bits(bits),
            _ => return Err(corrupt()),
        };
        let words = header[2..].as_chunks().0;
        let three = |from: usize| std::array::from_fn(|at| u32::from_le_bytes(words[from + at]));
        let extent = ShapeRanges {
            least: three(0),
            most: three(3),
        };
        Ok(Self { extent, labels })
    }

    pub(super) fn to_bytes(self) -> Vec<u8> {
        let (form, labels) = match self.labels {
            LabelSet::Tags(pairs) => (0, pairs.as_flattened()),
            LabelSet::Buckets(counts) => (1, counts.as_flattened()),
            LabelSet::Bits(bits) => (2, bits.as_slice()),
        };
        let mut bytes = Vec::with_capacity(HEADER_BYTES + labels.len());
        bytes.extend([VERSION, form]);
        for number in self.extent.least.into_iter().chain(self.extent.most) {
            bytes.extend(number.to_le_bytes());
        }
        bytes.extend_from_slice(labels);
        bytes
    }

    /// Visits the bits that these labels set in a set's cover, a byte's worth at a time.
    #[inline]
    pub(super) fn for_each_byte(self, mut visit: impl FnMut(usize, u8)) {
        const BYTES_OF_BUCKET: Range<usize> = 0..LABEL_BYTES / BUCKETS;
        match self.labels {
            LabelSet::Tags(pairs) => {
                for &pair in pairs {
                    let bit = bit_of(tag_and_count(pair).0);
                    visit(bit / 8, 1 << (bit % 8));
                }
            }
            LabelSet::Buckets(counts) => {
                for bucket in (0..BUCKETS).filter(|&bucket| counts[bucket] != [0, 0]) {
                    BYTES_OF_BUCKET.for_each(|at| visit(bucket * BYTES_OF_BUCKET.end + at, 0xff));
                }
            }
            LabelSet::Bits(bits) => bits
                .iter()
                .enumerate()
                .for_each(|(at, &byte)| visit(at, byte)),
        }
    }
}
