//! The similarity join: all pairs of an outer and an inner row whose trees are within `k`.
//!
//! The inner rows are stored, and each is reduced to a signature: its size, two sketches and its
//! `k + 1` rarest labels. Only the signatures need memory. An outer row looks its own signature up
//! among them, and the few inner rows that pass are fetched and compared. When even the signatures
//! do not fit, both sides are split into batches by label.
//!
//! The program around the join supplies rows and further conditions as a [`Driver`], temporary
//! files as a [`Storage`], and, if several processes share the work, a [`Team`].

mod batches;
mod index;
mod inner;
mod prefix;
mod probe;
mod rarest;
pub(crate) mod rows;
mod run;
mod signature;
mod sketch;
pub(crate) mod spool;
mod verdicts;

pub use rows::Row;
pub use run::Join;
pub use spool::{File, Storage};

use crate::{Result, reserve};

/// Which rows a join gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Every matching pair.
    Inner,
    /// Every matching pair, and alone each outer row that has no match.
    Left,
    /// Each outer row that has a match, once, with one of its matches.
    Semi,
    /// Each outer row that has no match.
    Anti,
}

impl Kind {
    fn keeps_unmatched(self) -> bool {
        matches!(self, Self::Left | Self::Anti)
    }

    fn stops_at_first_match(self) -> bool {
        matches!(self, Self::Semi | Self::Anti)
    }
}

/// What a join is asked to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request {
    pub kind: Kind,
    /// The largest distance that matches; with `None`, nothing does.
    pub k: Option<usize>,
    /// The bytes that the join may hold, apart from the pair of rows at hand.
    pub memory: usize,
}

/// The source of a join's rows, and the judge of its other conditions. Rows come back to it as
/// their payloads: the words that it added after the tree.
pub trait Driver {
    /// Fills in the next inner row, unless there is none.
    fn next_inner(&mut self, row: &mut Row) -> Result<bool>;

    /// Fills in the next outer row, unless there is none.
    fn next_outer(&mut self, row: &mut Row) -> Result<bool>;

    /// The conditions that cost less than comparing two trees.
    fn admits(&mut self, outer: &[u64], inner: &[u64]) -> bool;

    /// The other conditions, asked only of an admitted pair that is within `k`.
    fn confirms(&mut self, outer: &[u64], inner: &[u64]) -> bool;

    /// Takes a result. The payloads stay in place until the join is used again.
    fn emit(&mut self, outer: &[u64], inner: Option<&[u64]>);
}

/// The most processes that can bring inner rows to a join.
pub const MAX_MEMBERS: u8 = 16;

/// Processes that each bring a part of the inner rows, and join their own outer rows with all parts.
pub trait Team {
    /// This process's number among those that bring inner rows, or `None` if it brings none.
    /// The numbers start at 0, have no gaps, and stay below [`MAX_MEMBERS`].
    fn member(&self) -> Option<u8>;

    /// Returns the number of members, once each of them has called this with the same `step`.
    /// Every process calls it with 0 and then with 1.
    fn wait(&self, step: u8) -> u8;
}

/// The pairs that each stage has let through, and the resources used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Pairs of rows that both have a tree.
    pub pairs: u64,
    pub after_size: u64,
    pub after_prefix: u64,
    pub after_sketch: u64,
    /// Pairs that [`Driver::admits`] let through.
    pub admitted: u64,
    /// Admitted pairs that were compared, as opposed to repeating an earlier pair.
    pub compared: u64,
    pub within: u64,
    /// How many indexes were built: 1 if all signatures fit in memory at once.
    pub batches: u64,
    /// The most bytes held for rows, signatures and the index.
    pub peak_memory: u64,
}

/// Sets a vector's length, with an error where `Vec` would abort the process.
fn resize<T: Clone + Default>(items: &mut Vec<T>, length: usize) -> Result<()> {
    reserve(items, length.saturating_sub(items.len()))?;
    items.resize(length, T::default());
    Ok(())
}

/// A vector of zeros. Touching much new memory is slow, so it polls as it goes.
fn zeros<T: Clone + Default>(length: usize, host: &dyn crate::Host) -> Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, length)?;
    while items.len() < length {
        items.resize(length.min(items.len() + (1 << 16)), T::default());
        host.poll()?;
    }
    Ok(items)
}

/// Spreads the bits of a number, most of all into the high half.
#[inline]
fn scatter(number: u64) -> u64 {
    number.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Maps a well-spread number to one of `slots`.
#[inline]
fn slot_of(hash: u32, slots: usize) -> usize {
    ((u64::from(hash) * slots as u64) >> 32) as usize
}
