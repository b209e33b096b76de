//! Two trees, laid out for the kernels.

mod census;
mod labels;
mod side;
mod span;

pub use census::Census;
pub use labels::{Dictionary, NO_PARTNER};
pub use side::{Direction, Side, View};
pub use span::{Span, trim};

use crate::Result;
use crate::arena::Arena;

/// What laying out a tree takes at most, with its mirror image and its share of the dictionary.
const BYTES_PER_NODE: usize = 72;

pub struct Pair<'a> {
    pub a: Side<'a>,
    pub b: Side<'a>,
    /// At most this many pairs of a mapping have equal labels.
    pub partners: usize,
}

impl<'a> Pair<'a> {
    /// Labels become numbers that are equal across the trees just where the labels are.
    /// Unless both spans are trees, each gets one more node as its root, with equal labels.
    pub fn new(a: Span<'_>, b: Span<'_>, arena: &'a Arena<'a>) -> Result<Self> {
        arena.require((a.len() + b.len()) * BYTES_PER_NODE)?;
        let extra = usize::from(!(a.is_tree() && b.is_tree()));
        let a_is_smaller = a.len() <= b.len();
        let (smaller, larger) = if a_is_smaller { (a, b) } else { (b, a) };
        let root_label = smaller.len() as u32;
        let smaller_labels = arena.filled(smaller.len() + extra, root_label)?;
        let larger_labels = arena.filled(larger.len() + extra, root_label)?;
        let dictionary = Dictionary::new(smaller, smaller_labels, arena)?;
        dictionary.look_up(larger, larger_labels, &mut arena.pacer())?;

        let spare = arena.filled(smaller.len() + 2, 0u32)?;
        for &label in &*smaller_labels {
            spare[label as usize] += 1;
        }
        let mut partners = 0;
        for &label in &*larger_labels {
            let count = &mut spare[(label as usize).min(smaller.len() + 1)];
            partners += usize::from(*count > 0);
            *count = count.saturating_sub(1);
        }
        let (a_labels, b_labels) = if a_is_smaller {
            (smaller_labels, larger_labels)
        } else {
            (larger_labels, smaller_labels)
        };
        Ok(Self {
            a: Side::of_span(a, a_labels, arena)?,
            b: Side::of_span(b, b_labels, arena)?,
            partners,
        })
    }

    /// Two whole trees with label numbers that the caller has chosen.
    pub fn with_labels(
        trees: [Span<'_>; 2],
        labels: [&'a [u32]; 2],
        arena: &'a Arena<'a>,
    ) -> Result<Self> {
        let [a, b] = trees;
        arena.require((a.len() + b.len()) * BYTES_PER_NODE)?;
        let partners = a.len().min(b.len());
        Ok(Self {
            a: Side::of_span(a, labels[0], arena)?,
            b: Side::of_span(b, labels[1], arena)?,
            partners,
        })
    }

    /// The direction with fewer tables. It depends on the shapes alone, never on the CPU.
    pub fn lighter_direction(&self) -> Direction {
        let work =
            |direction| self.a.table_rows(direction) as f64 * self.b.table_rows(direction) as f64;
        if work(Direction::Left) <= work(Direction::Right) {
            Direction::Left
        } else {
            Direction::Right
        }
    }
}
