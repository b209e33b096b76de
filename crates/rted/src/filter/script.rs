//! An upper bound: a real edit script, found along Landau and Vishkin's diagonals, as the string distance is.
//!
//! An alignment of the postorders is a tree mapping just if the two nodes of each pair have equally
//! many mapped descendants. Each diagonal keeps the one history that got furthest, and goes on only
//! while that holds. So the script is always valid, and usually the shortest.

use super::sequences::{Sequences, diagonals};
use crate::arena::Arena;
use crate::{Pacer, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Move {
    Unreached,
    Start,
    Rename,
    Delete,
    Insert,
}

/// An edit, and the nodes of the first tree that were kept after it.
#[derive(Clone, Copy)]
struct State {
    last_move: Move,
    diagonal: i16,
    previous: u32,
    start: u32,
    end: u32,
}

impl State {
    const UNREACHED: Self = Self {
        last_move: Move::Unreached,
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

    /// The mapped pairs of nodes, each with whether its labels are equal.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize, bool)> {
        self.history().flat_map(|state| {
            let first = state.start - u32::from(state.last_move == Move::Rename);
            (first..state.end).map(move |i| (i as usize, state.across(i), i >= state.start))
        })
    }

    /// Whether the labels that looked equal are.
    fn is_exact(&self, trees: &impl Sequences) -> bool {
        let mut runs = self.history().filter(|state| state.start < state.end);
        runs.all(|run| {
            trees.confirm(
                run.start as usize,
                run.across(run.start),
                (run.end - run.start) as usize,
            )
        })
    }
}

#[inline]
fn history(states: &[State], last: State) -> impl Iterator<Item = State> {
    std::iter::successors(Some(last), |state| {
        (state.last_move != Move::Start).then(|| states[state.previous as usize])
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
        below_i -= usize::from(in_i && edit.last_move == Move::Delete);
        below_j -= usize::from(in_j && edit.last_move == Move::Insert);
    }
    below_i == below_j
}

/// Where the state of that many edits on that diagonal is.
#[inline(always)]
fn place(edits: usize, diagonal: isize) -> usize {
    ((edits * (edits + 1)) as isize + diagonal) as usize
}

/// The edit that gets furthest along a diagonal, from the states of one edit fewer.
#[inline(always)]
fn best_move(trees: &impl Sequences, states: &[State], edits: usize, diagonal: isize) -> State {
    let [n, m] = trees.lengths();
    let mut next = State {
        last_move: if edits == 0 {
            Move::Start
        } else {
            Move::Unreached
        },
        diagonal: diagonal as i16,
        ..State::UNREACHED
    };
    let mut consider = |last_move: Move, from: isize| {
        if from.unsigned_abs() >= edits {
            return;
        }
        let previous = place(edits - 1, from);
        let state = states[previous];
        let start = state.end + u32::from(last_move != Move::Insert);
        if state.last_move != Move::Unreached
            && (start > next.start || next.last_move == Move::Unreached)
            && start as usize <= n
            && next.across(start) <= m
            && (last_move != Move::Rename || can_map(trees, states, state, state.end))
        {
            (next.last_move, next.previous, next.start) = (last_move, previous as u32, start);
        }
    };
    consider(Move::Rename, diagonal);
    consider(Move::Delete, diagonal + 1);
    consider(Move::Insert, diagonal - 1);
    next
}

/// The end of the nodes that can be kept after `state`'s edit.
#[inline(always)]
fn kept_until(
    trees: &impl Sequences,
    states: &[State],
    state: State,
    pacer: &mut Pacer<'_>,
) -> Result<u32> {
    // A node may look at every edit, so this many take no more than a millisecond or so.
    const ROUND: u32 = 256;
    let similar =
        state.start + trees.similar_run(state.start as usize, state.across(state.start)) as u32;
    let mut end = state.start;
    loop {
        let round = end..similar.min(end + ROUND);
        pacer.advance(1 + round.len())?;
        end = round
            .clone()
            .find(|&i| !can_map(trees, states, state, i))
            .unwrap_or(round.end);
        if end < round.end || end == similar {
            return Ok(end);
        }
    }
}

/// A script of at most `limit` edits, if one turns up. `limit` must be below 32,768.
pub fn greedy<'a>(
    trees: &impl Sequences,
    limit: usize,
    arena: &'a Arena<'_>,
) -> Result<Option<Script<'a>>> {
    let [n, m] = trees.lengths();
    let goal = m as isize - n as isize;
    let states = arena.filled((limit + 1).pow(2), State::UNREACHED)?;
    let mut pacer = arena.pacer();
    for edits in 0..=limit {
        for diagonal in diagonals(edits, limit - edits, goal) {
            let mut next = best_move(trees, states, edits, diagonal);
            if next.last_move == Move::Unreached {
                continue;
            }
            next.end = kept_until(trees, states, next, &mut pacer)?;
            let last = place(edits, diagonal);
            states[last] = next;
            if diagonal == goal && next.end as usize == n {
                return Ok(Some(Script { states, last }).filter(|script| script.is_exact(trees)));
            }
        }
    }
    Ok(None)
}
