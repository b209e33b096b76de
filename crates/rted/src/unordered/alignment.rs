//! The cheapest way to pair two arrays' items in order, within a budget.
//!
//! This is the string edit distance with subtrees for letters. A cell is visited only if its cost,
//! with a bound on the rest, fits the budget. Where the next two items are equal, some cheapest
//! alignment pairs them, so no other step is tried.

use super::bounds::Bounds;
use super::subtrees::Id;
use crate::arena::Arena;
use crate::collections::List;
use crate::{Pacer, Result};

/// The step that led to a cell. Of equally cheap ones the first wins.
#[derive(Clone, Copy, Default)]
enum AlignmentStep {
    #[default]
    Pair,
    Delete,
    Insert,
}

/// A cost above its step, so that one `min` chooses both.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Reach(u32);

impl Reach {
    const NEVER: Self = Self(u32::MAX);

    #[inline(always)]
    fn offer(&mut self, cost: u32, step: AlignmentStep) {
        *self = (*self).min(Self(cost << 2 | step as u32));
    }

    fn cost(self) -> u32 {
        self.0 >> 2
    }

    fn step(self) -> AlignmentStep {
        [
            AlignmentStep::Pair,
            AlignmentStep::Delete,
            AlignmentStep::Insert,
            AlignmentStep::Pair,
        ][self.0 as usize & 3]
    }
}

/// The items from some place to the end.
#[derive(Clone, Copy, Default)]
struct Rest {
    nodes: u32,
    /// Those whose labels the other tree has too.
    familiar: u32,
}

impl Rest {
    #[inline(always)]
    fn least_cost(self, other: Self) -> u32 {
        self.nodes.max(other.nodes) - self.familiar.min(other.familiar)
    }
}

/// Room for one alignment after another.
pub struct ArrayAlignment<'a> {
    rests: [List<'a, Rest>; 2],
    /// Two lines of cells, which take turns.
    lines: List<'a, Reach>,
    /// The steps to all visited cells; and for each line, where its column 0 would be among them.
    steps: List<'a, AlignmentStep>,
    origins: List<'a, isize>,
    pacer: Pacer<'a>,
}

impl<'a> ArrayAlignment<'a> {
    pub fn new(arena: &'a Arena<'a>) -> Self {
        Self {
            rests: [List::new(arena), List::new(arena)],
            lines: List::new(arena),
            steps: List::new(arena),
            origins: List::new(arena),
            pacer: arena.pacer(),
        }
    }

    /// How many cells the last alignment visited.
    pub fn visited(&self) -> usize {
        self.steps.len()
    }

    /// The least cost, if it is within the budget. `cost` prices two different items, and is told
    /// the most that they may cost to be of use.
    pub fn solve(
        &mut self,
        items: [&[Id]; 2],
        budget: u32,
        bounds: &Bounds<'_>,
        mut cost: impl FnMut([Id; 2], u32) -> Result<u32>,
    ) -> Result<Option<u32>> {
        self.start(items, bounds)?;
        let ([a, b], [rest_a, rest_b]) = (items, &self.rests);
        let (mut line, mut next) = self.lines.split_at_mut(b.len() + 1);
        let (mut at, mut end, mut total) = (0usize, 1usize, None);
        line[0].offer(0, AlignmentStep::Pair);
        for row in 0..=a.len() {
            self.origins.push(self.steps.len() as isize - at as isize)?;
            let (mut next_at, mut next_end) = (usize::MAX, 0);
            while at < end {
                let reach = std::mem::replace(&mut line[at], Reach::NEVER);
                self.steps.push(reach.step())?;
                self.pacer.advance(1)?;
                let (spent, column) = (reach.cost(), at);
                at += 1;
                if reach == Reach::NEVER || spent + rest_a[row].least_cost(rest_b[column]) > budget
                {
                    continue;
                }
                (next_at, next_end) = (next_at.min(column), b.len().min(at) + 1);
                let (s, t) = (a.get(row), b.get(column));
                match (s, t) {
                    (None, None) => total = Some(spent),
                    (Some(s), Some(t)) if s == t => {
                        next[at].offer(spent, AlignmentStep::Pair);
                        continue;
                    }
                    (Some(&s), Some(&t)) => {
                        let others = spent + rest_a[row + 1].least_cost(rest_b[at]);
                        if others < budget {
                            next[at]
                                .offer(spent + cost([s, t], budget - others)?, AlignmentStep::Pair);
                        }
                    }
                    _ => {}
                }
                if let Some(&s) = s {
                    next[column].offer(spent + bounds.bag(s).size, AlignmentStep::Delete);
                }
                if let Some(&t) = t {
                    line[at].offer(spent + bounds.bag(t).size, AlignmentStep::Insert);
                    end = end.max(at + 1);
                }
            }
            if next_end == 0 {
                break;
            }
            (line, next, at, end) = (next, line, next_at, next_end);
        }
        Ok(total)
    }

    /// The places of the pairs in the last solution, last first.
    pub fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        let [mut row, mut column] = [0, 1].map(|side| self.rests[side].len() - 1);
        std::iter::from_fn(move || {
            while row > 0 && column > 0 {
                match self.steps[(self.origins[row] + column as isize) as usize] {
                    AlignmentStep::Delete => row -= 1,
                    AlignmentStep::Insert => column -= 1,
                    AlignmentStep::Pair => {
                        (row, column) = (row - 1, column - 1);
                        return Some([row, column]);
                    }
                }
            }
            None
        })
    }

    fn start(&mut self, items: [&[Id]; 2], bounds: &Bounds<'_>) -> Result<()> {
        for (rests, items) in self.rests.iter_mut().zip(items) {
            let rests = rests.reset(items.len() + 1, Rest::default())?;
            for (at, &item) in items.iter().enumerate().rev() {
                let bag = bounds.bag(item);
                rests[at] = Rest {
                    nodes: rests[at + 1].nodes + bag.size,
                    familiar: rests[at + 1].familiar + bag.size - bag.strangers,
                };
                self.pacer.advance(1)?;
            }
        }
        self.lines.reset(2 * (items[1].len() + 1), Reach::NEVER)?;
        self.steps.clear();
        self.origins.clear();
        Ok(())
    }
}
