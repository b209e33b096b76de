//! The large classes along heavy paths, cut into stretches of nearly one size.
//!
//! The subtrees of a chain of `n` nodes have `n² / 2` nodes together, which is too many to sign. But
//! each is only as far from an ancestor as their sizes differ. So if two subtrees match, the heads of
//! their stretches match under a threshold that is looser by twice the stretches' spread.

use std::ops::Range;

use super::classes::SubtreeClasses;
use crate::Result;
use crate::arena::Arena;
use crate::collections::List;

/// The heads may have this many times the nodes of the trees. Balanced trees never have more, so
/// their stretches are single classes and their threshold stays as it is.
const MOST_SIGNED: usize = 32;

/// The shares of its head's size by which a stretch's classes may be smaller, in the order of trial.
const SPREADS: [f64; 6] = [
    0.0,
    1.0 / 512.0,
    1.0 / 128.0,
    1.0 / 64.0,
    1.0 / 32.0,
    1.0 / 16.0,
];

/// A run of [`Stretches::order`], within one path. Its first class is its *head*.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub start: usize,
    pub end: usize,
    pub path_end: usize,
}

impl Stretch {
    pub fn places(self) -> Range<usize> {
        self.start..self.end
    }

    pub fn halves(self) -> [Self; 2] {
        let middle = self.start.midpoint(self.end);
        let (mut upper, mut lower) = (self, self);
        (upper.end, lower.start) = (middle, middle);
        [upper, lower]
    }
}

pub struct Stretches<'a> {
    /// Each class of `min_size` nodes or more, once. In a path, each is a child of the one before.
    pub order: &'a [u32],
    pub all: &'a [Stretch],
    pub spread: f64,
    /// Of all heads together.
    pub nodes: usize,
}

impl<'a> Stretches<'a> {
    pub fn of(classes: &SubtreeClasses<'_>, min_size: usize, arena: &'a Arena<'a>) -> Result<Self> {
        let (mut order, mut path_ends) = (List::new(arena), List::new(arena));
        let (is_taken, mut pacer) = (arena.filled(classes.len(), false)?, arena.pacer());
        for top in (0..classes.len() as u32).rev() {
            let (mut next, start) = (Some(top), order.len());
            while let Some(class) = next
                && classes[class].size() >= min_size
                && !std::mem::replace(&mut is_taken[class as usize], true)
            {
                order.push(class)?;
                next = classes.heavy_child(class);
                pacer.advance(1)?;
            }
            if order.len() > start {
                path_ends.push(order.len())?;
            }
        }
        let size = |place: usize| classes[order[place]].size();
        let (mut all, mut spread, mut nodes) = (List::new(arena), 0.0, usize::MAX);
        for wider in SPREADS {
            if nodes <= MOST_SIGNED * classes.nodes() {
                break;
            }
            (spread, nodes) = (wider, 0);
            all.clear();
            let mut start = 0;
            for &path_end in path_ends.iter() {
                while start < path_end {
                    let least = size(start) - (spread * size(start) as f64) as usize;
                    let end = (start..path_end).find(|&place| size(place) < least);
                    let end = end.unwrap_or(path_end);
                    all.push(Stretch {
                        start,
                        end,
                        path_end,
                    })?;
                    pacer.advance(end - start)?;
                    (start, nodes) = (end, nodes + size(start));
                }
            }
        }
        Ok(Self {
            order: order.into_slice(),
            all: all.into_slice(),
            spread,
            nodes,
        })
    }
}
