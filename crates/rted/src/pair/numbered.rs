//! Two trees as plain arrays of subtree sizes and label numbers.

use super::{Dictionary, Span};
use crate::Result;
use crate::arena::Arena;

/// What laying out a tree takes at most, with its mirror image and its share of the dictionary.
pub(super) const BYTES_PER_NODE: usize = 72;

/// One tree in postorder.
#[derive(Clone, Copy)]
pub struct Nodes<'a> {
    pub size: &'a [u32],
    pub label: &'a [u32],
}

impl<'a> Nodes<'a> {
    /// One more label than the span has nodes puts a root above it.
    #[inline]
    pub fn of_span(span: Span<'_>, label: &'a [u32], arena: &'a Arena<'a>) -> Result<Self> {
        let size = arena.filled(label.len(), label.len() as u32)?;
        span.tree.copy_sizes(span.start, &mut size[..span.len()]);
        Ok(Self { size, label })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.size.len()
    }
}

/// Labels are numbers that are equal across the trees just where the labels are. They stay below the
/// smaller tree's size, but for [`super::NO_PARTNER`], which only the other tree has.
#[derive(Clone, Copy)]
pub struct Numbered<'a> {
    pub a: Nodes<'a>,
    pub b: Nodes<'a>,
}

impl<'a> Numbered<'a> {
    /// Unless both spans are trees, each gets one more node as its root, with equal labels.
    pub fn new(a: Span<'_>, b: Span<'_>, arena: &'a Arena<'a>) -> Result<Self> {
        arena.require((a.len() + b.len()) * BYTES_PER_NODE)?;
        let extra = usize::from(!(a.is_tree() && b.is_tree()));
        let root_label = a.len().min(b.len()) as u32;
        let a_labels = arena.filled(a.len() + extra, root_label)?;
        let b_labels = arena.filled(b.len() + extra, root_label)?;
        let mut sides = [(&a, &mut *a_labels), (&b, &mut *b_labels)];
        if a.len() > b.len() {
            sides.reverse();
        }
        let [(smaller, smaller_labels), (larger, larger_labels)] = sides;
        Dictionary::new(*smaller, smaller_labels, &arena.scope())?.look_up(
            *larger,
            larger_labels,
            &mut arena.pacer(),
        )?;
        Ok(Self {
            a: Nodes::of_span(a, a_labels, arena)?,
            b: Nodes::of_span(b, b_labels, arena)?,
        })
    }

    /// Whether the second tree is the smaller, which gave the labels their numbers.
    #[inline]
    pub fn is_swapped(&self) -> bool {
        self.a.len() > self.b.len()
    }

    #[inline]
    pub fn smaller_first(&self) -> [Nodes<'a>; 2] {
        if self.is_swapped() {
            [self.b, self.a]
        } else {
            [self.a, self.b]
        }
    }

    /// The most pairs of a mapping that can have equal labels.
    pub fn partners(&self, arena: &Arena<'_>) -> Result<usize> {
        let [smaller, larger] = self.smaller_first();
        let arena = arena.scope();
        let spare = arena.filled(smaller.len() + 1, 0u32)?;
        for &label in smaller.label {
            spare[label as usize] += 1;
        }
        let mut partners = 0;
        for &label in larger.label {
            let count = &mut spare[(label as usize).min(smaller.len())];
            partners += usize::from(*count > 0);
            *count = count.saturating_sub(1);
        }
        Ok(partners)
    }
}
