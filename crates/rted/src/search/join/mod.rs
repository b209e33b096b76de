//! The similarity join: all pairs of an outer and an inner row whose trees meet a threshold.
//!
//! The inner rows are stored, and each is reduced to a signature: its size, the heights of its nodes
//! and a token for each label. Signatures are sorted by key and size, in runs that fit in memory. A
//! *batch* is the index of one run, in blocks of 512. An outer row counts the labels that each tree
//! of a block lacks, all at once, and the few inner rows that pass are fetched and compared. Where
//! there are so many blocks that it pays, the rarest labels of each tree lead straight to its
//! candidates.
//!
//! Outer rows meet the first batch as they come, and are stored if there are more. In a self-join
//! the inner signatures are the outer ones too, and each looks only at those before it.
//!
//! [`Indexed`] does the same for trees that are in memory.
//!
//! The program around the join supplies rows and further conditions as a [`Driver`], temporary
//! files as a [`Storage`], and, if several processes share the work, a [`Team`].

mod blocks;
mod candidates;
mod index;
mod indexed;
mod inner;
mod leaders;
mod limits;
mod linked;
mod passes;
mod postings;
mod prefix;
mod run;
mod runs;
mod signature;
mod sizes;
mod verifier;

pub use indexed::Indexed;
pub(crate) use indexed::Split;
pub use run::Join;

use super::sets::Sets;
use crate::store::{File, Row, Storage};
use crate::{Result, Threshold, reserve};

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
#[derive(Clone, Debug, PartialEq)]
pub struct Task {
    /// Which rows it gives.
    pub kind: Kind,
    /// Its first tree is the outer row's.
    pub threshold: Threshold,
    /// The bytes that the join may hold, apart from the pair of rows at hand.
    pub memory: usize,
    /// Whether the inner rows are the outer ones too, which are then not asked for. The kind must be
    /// [`Kind::Inner`], and no row may bring a bound.
    pub is_self_join: bool,
}

/// The source of a join's rows, which also decides its other conditions. Rows come back to it as
/// their payloads: the words that it added after the tree.
pub trait Driver {
    /// Fills in the next inner row, unless there is none.
    fn next_inner(&mut self, row: &mut Row) -> Result<bool>;

    /// Fills in the next outer row, unless there is none.
    fn next_outer(&mut self, row: &mut Row) -> Result<bool>;

    /// The conditions that cost less than comparing two trees. They must fail where the keys differ.
    fn admits(&mut self, outer: &[u64], inner: &[u64]) -> bool;

    /// The other conditions, asked only of an admitted pair that meets the threshold.
    fn confirms(&mut self, outer: &[u64], inner: &[u64]) -> bool;

    /// Takes a result. The payloads stay in place until the join is used again.
    fn emit(&mut self, outer: &[u64], inner: Option<&[u64]>);

    /// Shares out a team's self-join. The team has a counter from 0 for each member, which this
    /// gives and raises.
    fn next_ticket(&mut self, _member: u8) -> u64 {
        unreachable!("this driver has no team")
    }

    /// If the self-join is only to link rows: the sets so far, of the numbers that are the payloads.
    /// The join may then unite rows itself, and leave out any pair that others will connect.
    fn sets(&self) -> Option<Sets<'_>> {
        None
    }
}

/// Processes that each bring a part of the inner rows, and join their own outer rows with all parts.
pub trait Team {
    /// This process's number among those that bring inner rows, or `None` if it brings none.
    /// The numbers start at 0, have no gaps, and stay below [`crate::store::MAX_MEMBERS`].
    fn member(&self) -> Option<u8>;

    /// Returns the number of members, once each of them has called this with the same `step`.
    /// Every process calls it with 0, with 1 and so on, equally often.
    fn wait(&self, step: u8) -> u8;
}

/// The pairs that each stage has let through, and the resources used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Pairs of rows that both have a tree.
    pub pairs: u64,
    /// Those whose keys and sizes can match. From here on, a self-join counts a pair and its mirror
    /// image as one if it finds them together.
    pub after_size: u64,
    /// Those that share a rare label, or enough of all their labels.
    pub after_prefix: u64,
    /// Those that pass the bounds from sizes, labels and heights together.
    pub after_sketch: u64,
    /// Pairs that [`Driver::admits`] let through.
    pub admitted: u64,
    /// Admitted pairs that were compared, as opposed to repeating an earlier pair.
    pub compared: u64,
    /// Admitted pairs that meet the threshold, each way round on its own.
    pub within: u64,
    /// How many indexes were built: 1 if all signatures fit in memory at once.
    pub batches: u64,
    /// The most bytes held for rows, signatures and the index.
    pub peak_memory: u64,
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
