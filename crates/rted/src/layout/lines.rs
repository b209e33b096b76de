//! An outline's nodes as the rows or columns of a grid: in one direction, and with twigs folded.

use super::nodes::each_image;
use super::{Direction, Outline};
use crate::arena::Arena;
use crate::simd::with_features;
use crate::{Backend, Result};

/// A row or a column of the grid, as four bytes. From the lowest: its label, the label of the node
/// before it, its kind below a bit for [`Self::is_in_own_table`], and its tables.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Line(u32);

impl Line {
    /// A twig with its leaf. A lone leaf has the kind 1.
    pub const TWIG: u8 = 2;
    pub const INNER: u8 = 3;

    /// Adding this says that the path goes on above the node, so that one more table covers it.
    const GOES_ON: u32 = 1 << 24 | 1 << 18;

    /// For the top of a path. In place of its tables, it has how they differ from the line's before.
    #[inline(always)]
    fn top(size: u32, [leaf_label, label]: [u32; 2], least_folded: u8) -> Self {
        let (label, leaf_label) = (label & 0xff, leaf_label & 0xff);
        let kind = size.min(Self::INNER.into()) | u32::from(leaf_label < least_folded.into());
        Self(label | leaf_label << 8 | kind << 16 | u32::from(size > 1).wrapping_neg() << 24)
    }

    /// The low bits of the label's number.
    #[inline(always)]
    pub fn label(self) -> u8 {
        self.0 as u8
    }

    /// For a twig, that of its leaf.
    #[inline(always)]
    pub fn leaf_label(self) -> u8 {
        (self.0 >> 8) as u8
    }

    #[inline(always)]
    pub fn kind(self) -> u8 {
        (self.0 >> 16) as u8 & 3
    }

    /// Whether its left path goes on above it, so that the path's table covers it.
    #[inline(always)]
    pub fn is_in_own_table(self) -> bool {
        self.0 >> 18 & 1 == 1
    }

    /// The tables that cover it.
    #[inline(always)]
    pub fn tables(self) -> u8 {
        (self.0 >> 24) as u8
    }

    /// The tables around that of its left path.
    #[inline(always)]
    pub fn level(self) -> u8 {
        self.tables().wrapping_sub(self.is_in_own_table().into())
    }
}

/// A forest in the postorder of one direction.
#[derive(Clone, Copy)]
pub struct Lines<'a> {
    pub lines: &'a [Line],
    /// The most tables that cover a line. Unless this is below 255, their counts have overflowed.
    pub levels: usize,
}

impl Outline<'_> {
    /// A twig is folded if its leaf's label is `least_folded` or more, in its low bits.
    #[inline]
    pub fn lines<'l>(
        &self,
        direction: Direction,
        labels: &[u32],
        least_folded: u8,
        backend: Backend,
        arena: &'l Arena<'_>,
    ) -> Result<Lines<'l>> {
        with_features(
            backend,
            #[inline(always)]
            || {
                let (size, nodes) = (self.size, self.size.len());
                let (mut lines, spare) = arena.collect(2 * nodes, |_| Line(0))?.split_at_mut(nodes);
                lines[0] = Line::top(1, [0, labels[0]], 0);
                for ((line, &size), &labels) in lines[1..]
                    .iter_mut()
                    .zip(&size[1..])
                    .zip(labels.array_windows())
                {
                    *line = Line::top(size, labels, least_folded);
                }
                match direction {
                    Direction::Left => self.mark_first_children(lines),
                    Direction::Right => {
                        mirror(
                            size,
                            lines,
                            spare,
                            arena.scope().collect(nodes, |_| u32::MAX)?,
                        );
                        lines = spare;
                    }
                }
                let count = fold(lines);
                let mut most = 0;
                for line in &lines[..count] {
                    most = line.0.max(most);
                }
                Ok(Lines {
                    lines: &lines[..count],
                    levels: Line(most).tables().into(),
                })
            },
        )
    }

    #[inline(always)]
    fn mark_first_children(&self, lines: &mut [Line]) {
        let (size, tops) = (self.size, &self.tops[..self.size.len()]);
        let mark = |line: &mut Line, goes_on: bool| {
            line.0 = line.0.wrapping_add(if goes_on { Line::GOES_ON } else { 0 });
        };
        mark(&mut lines[0], true);
        // The top of a leaf's path is noted at the leaf, and that of a twig's just before it.
        for ((line, &size), &[before, own]) in lines[1..]
            .iter_mut()
            .zip(&size[1..])
            .zip(tops.array_windows())
        {
            mark(
                line,
                ((size == 1) & (own != 1)) | ((size == 2) & (before != 2)),
            );
        }
        for &node in self.larger {
            let size = size[node as usize];
            mark(
                &mut lines[node as usize],
                tops[(node + 1 - size) as usize] != size,
            );
        }
    }
}

/// Marks the last children, and moves each line to its place in the mirror image.
#[inline(always)]
fn mirror(size: &[u32], lines: &mut [Line], mirrored: &mut [Line], scratch: &mut [u32]) {
    // The last tree of a forest is the image's first, whose table goes on to the end.
    let (last, others) = lines.split_last_mut().expect("a forest has a node");
    last.0 = last.0.wrapping_add(Line::GOES_ON);
    for (line, &next) in others.iter_mut().zip(&size[1..]) {
        line.0 = line
            .0
            .wrapping_add(if next > 1 { Line::GOES_ON } else { 0 });
    }
    let lines = &lines[..size.len()];
    each_image(size, scratch, |_, node, image| {
        mirrored[image as usize] = lines[node]
    });
}

/// Sums up the tables, lets each twig take the place of its leaf, and counts the lines.
#[inline(never)]
fn fold(lines: &mut [Line]) -> usize {
    let (mut last, mut tables) = (usize::MAX, 0);
    for node in 0..lines.len() {
        let line = lines[node].0.wrapping_add(tables);
        // The other kinds are odd.
        last = last.wrapping_add((lines[node].kind() & 1).into());
        (lines[last], tables) = (Line(line), line & 0xff << 24);
    }
    last.wrapping_add(1)
}
