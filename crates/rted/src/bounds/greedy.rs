//! An upper bound: a real edit script, found by the same waves as the string distance.
//!
//! An alignment of the postorders is a tree mapping just if the two nodes of each pair have equally
//! many mapped descendants. Each diagonal keeps the one history that got furthest, and goes on only
//! while that holds. So the script is always valid, and usually the shortest.

use std::ops::Range;

use super::{Sequences, diagonals};
use crate::Result;
use crate::arena::Arena;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Unreached,
    Start,
    Rename,
    Delete,
    Insert,
}

/// An edit, and the nodes of the first tree that were kept after it.
#[derive(Clone, Copy)]
struct State {
    step: Step,
    diagonal: i8,
    previous: u16,
    start: u32,
    end: u32,
}

impl State {
    const UNREACHED: Self = Self {
        step: Step::Unreached,
        diagonal: 0,
        previous: 0,
        start: 0,
        end: 0,
    };

    /// The node of the second tree that goes with node `i` of the first.
    #[inline]
    fn across(self, i: u32) -> usize {
        (i as isize + isize::from(self.diagonal)) as usize
    }
}

/// A valid sequence of edits.
pub struct Script<'a> {
    states: &'a [State],
    last: usize,
}

impl Script<'_> {
    /// The number of edits.
    pub fn len(&self) -> usize {
        self.last.isqrt()
    }

    fn history(&self) -> impl Iterator<Item = State> {
        history(self.states, self.states[self.last])
    }

    /// Runs of mapped nodes of the first tree, each with the partner of its first node.
    pub fn runs(&self) -> impl Iterator<Item = (Range<usize>, usize)> {
        self.history().map(|state| {
            let start = state.start - u32::from(state.step == Step::Rename);
            (start as usize..state.end as usize, state.across(start))
        })
    }
}

#[inline]
fn history(states: &[State], last: State) -> impl Iterator<Item = State> {
    std::iter::successors(Some(last), |state| {
        (state.step != Step::Start).then(|| states[usize::from(state.previous)])
    })
}

/// Whether node `i`, which comes after `state`'s edit, can map to the node on its diagonal.
#[inline(always)]
fn can_map(trees: &impl Sequences, states: &[State], state: State, i: u32) -> bool {
    let j = state.across(i);
    let [mut below_i, mut below_j] = trees.subtree_sizes(i as usize, j);
    if below_i.max(below_j) <= (i + 1 - state.start) as usize {
        return below_i == below_j;
    }
    let (first_i, first_j) = (i as usize + 1 - below_i, j + 1 - below_j);
    for edit in history(states, state) {
        let (in_i, in_j) = (
            edit.start as usize > first_i,
            edit.across(edit.start) > first_j,
        );
        if !in_i && !in_j {
            break;
        }
        below_i -= usize::from(in_i && edit.step == Step::Delete);
        below_j -= usize::from(in_j && edit.step == Step::Insert);
    }
    below_i == below_j
}

/// A script of at most `limit` edits, if one turns up. `limit` must be below 128.
pub fn greedy_script<'a>(
    trees: &impl Sequences,
    limit: usize,
    arena: &'a Arena<'_>,
) -> Result<Option<Script<'a>>> {
    let [n, m] = trees.lengths();
    let goal = m as isize - n as isize;
    // The state of `edits` edits on a diagonal is at `edits * (edits + 1) + diagonal`.
    let place =
        |edits: usize, diagonal: isize| ((edits * (edits + 1)) as isize + diagonal) as usize;
    let states = arena.filled((limit + 1).pow(2), State::UNREACHED)?;
    let mut pacer = arena.pacer();
    for edits in 0..=limit {
        for diagonal in diagonals(edits, limit - edits, goal) {
            let mut next = State {
                diagonal: diagonal as i8,
                ..State::UNREACHED
            };
            if edits == 0 {
                next.step = Step::Start;
            }
            let mut consider = |step: Step, from: isize| {
                if from.unsigned_abs() >= edits {
                    return;
                }
                let previous = place(edits - 1, from);
                let state = states[previous];
                let start = state.end + u32::from(step != Step::Insert);
                if state.step != Step::Unreached
                    && (start > next.start || next.step == Step::Unreached)
                    && start as usize <= n
                    && next.across(start) <= m
                    && (step != Step::Rename || can_map(trees, states, state, state.end))
                {
                    next = State {
                        step,
                        previous: previous as u16,
                        start,
                        ..next
                    };
                }
            };
            consider(Step::Rename, diagonal);
            consider(Step::Delete, diagonal + 1);
            consider(Step::Insert, diagonal - 1);
            if next.step == Step::Unreached {
                continue;
            }
            let similar =
                next.start + trees.similar_run(next.start as usize, next.across(next.start)) as u32;
            next.end = (next.start..similar)
                .find(|&i| !can_map(trees, states, next, i))
                .unwrap_or(similar);
            pacer.advance(1 + (similar - next.start) as usize / 16)?;
            let last = place(edits, diagonal);
            states[last] = next;
            if diagonal == goal && next.end as usize == n {
                let script = Script { states, last };
                let is_exact = script
                    .history()
                    .filter(|state| state.start < state.end)
                    .all(|state| {
                        trees.confirm(
                            state.start as usize,
                            state.across(state.start),
                            (state.end - state.start) as usize,
                        )
                    });
                return Ok(is_exact.then_some(script));
            }
        }
    }
    Ok(None)
}
