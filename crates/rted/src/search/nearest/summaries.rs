//! What the first bounds need of many rows, packed together so that they stay in the CPU's cache.

use super::queue::Packed;
use crate::filter::histogram::{self, Histogram};
use crate::{Pacer, Result, TreeRef, reserve};

/// The size, the place and the histogram come before the tags.
const FIXED_WORDS: usize = 2 + size_of::<Histogram>() / 8;

/// Summaries, one after another.
#[derive(Default)]
pub struct Summaries {
    pub words: Vec<u64>,
}

/// One row's summary, and whatever follows it.
#[derive(Clone, Copy)]
pub struct RowSummary<'a>(&'a [u64]);

impl<'a> RowSummary<'a> {
    /// The number of nodes, or 0 for a row without a tree.
    #[inline]
    pub fn size(self) -> usize {
        self.0[0] as usize
    }

    /// Where the row is, in the terms of whoever keeps it.
    #[inline]
    pub fn place(self) -> u64 {
        self.0[1]
    }

    #[inline]
    pub fn histogram(self) -> &'a Histogram {
        bytemuck::cast_slice(&self.0[2..FIXED_WORDS])
            .first_chunk()
            .expect("those words hold a histogram")
    }

    /// The labels' tags in postorder.
    #[inline]
    pub fn tags(self) -> &'a [[u8; 2]] {
        &bytemuck::cast_slice(&self.0[FIXED_WORDS..])[..self.size()]
    }

    #[inline]
    fn words(size: usize) -> usize {
        FIXED_WORDS + size.div_ceil(4)
    }
}

impl Summaries {
    pub fn push(
        &mut self,
        tree: Option<TreeRef<'_>>,
        place: u64,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        let tags = tree.map_or(&[][..], TreeRef::tags);
        let (start, words) = (self.words.len(), RowSummary::words(tags.len()));
        reserve(&mut self.words, words)?;
        self.words.resize(start + words, 0);
        let (fixed, rest) = self.words[start..].split_at_mut(FIXED_WORDS);
        (fixed[0], fixed[1]) = (tags.len() as u64, place);
        if let Some(tree) = tree {
            bytemuck::cast_slice_mut(&mut fixed[2..]).copy_from_slice(&histogram::of(tree, pacer)?);
            bytemuck::cast_slice_mut(rest)[..tags.len()].copy_from_slice(tags);
        }
        Ok(())
    }

    /// The summary that starts at that word.
    #[inline]
    pub fn at(&self, start: usize) -> RowSummary<'_> {
        RowSummary(&self.words[start..])
    }

    /// Each summary, with the word at which it starts.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (usize, RowSummary<'_>)> {
        let mut next = 0;
        std::iter::from_fn(move || {
            let start = next;
            next += RowSummary::words(*self.words.get(start)? as usize);
            Some((start, self.at(start)))
        })
    }

    /// The most summaries that fit in the words held.
    pub fn most_rows(&self) -> usize {
        self.words.len() / FIXED_WORDS
    }

    /// The bytes held, with those that a search needs for each row.
    pub fn memory(&self) -> usize {
        8 * self.words.len() + self.most_rows() * size_of::<Packed>()
    }
}
