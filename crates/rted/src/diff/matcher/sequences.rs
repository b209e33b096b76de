//! What two sequences have in common, in about linear time.

use crate::format::scratch::{filled, sort};
use crate::{Pacer, Result, push, reserve};

/// The indexes, in order, of the heaviest subsequence whose places increase. No two places are equal.
pub fn heaviest_increasing(
    count: usize,
    place: impl Fn(usize) -> u32,
    weight: impl Fn(usize) -> u64,
    pacer: &mut Pacer<'_>,
) -> Result<Vec<usize>> {
    let mut order = Vec::new();
    reserve(&mut order, count)?;
    order.extend(0..count);
    if order.is_sorted_by_key(|&at| place(at)) {
        return Ok(order);
    }
    sort(&mut order, pacer, |&a, &b| (place(a).cmp(&place(b)), 1))?;
    // A Fenwick tree of the heaviest subsequence so far that ends before an index, and that end plus one.
    let (mut heaviest, mut previous) = (filled(count + 1, (0u64, 0usize))?, filled(count, 0)?);
    let mut best = (0, 0);
    for &at in &order {
        let (mut before, mut slot) = ((0, 0), at);
        while slot > 0 {
            (before, slot) = (before.max(heaviest[slot]), slot & (slot - 1));
        }
        let (with_it, mut slot) = ((before.0 + weight(at), at + 1), at + 1);
        (previous[at], best) = (before.1, best.max(with_it));
        while slot <= count {
            heaviest[slot] = heaviest[slot].max(with_it);
            slot += slot & slot.wrapping_neg();
        }
        pacer.advance(1)?;
    }
    order.clear();
    order.extend(std::iter::successors(best.1.checked_sub(1), |&at| {
        previous[at].checked_sub(1)
    }));
    order.reverse();
    Ok(order)
}

/// The pairs of equal items in a short script of inserts, deletes and updates from one sequence to the other.
pub fn equal_items([a, b]: [&[u32]; 2], pacer: &mut Pacer<'_>) -> Result<Vec<[usize; 2]>> {
    let (mut pairs, mut start) = (Vec::new(), [0, 0]);
    for end in landmarks([a, b], pacer)?
        .into_iter()
        .chain([[a.len(), b.len()]])
    {
        let (a, b) = (&a[..end[0]], &b[..end[1]]);
        let tails = a[start[0]..].iter().rev().zip(b[start[1]..].iter().rev());
        let tail = tails.take_while(|(x, y)| x == y).count();
        (1..=tail).try_for_each(|back| push(&mut pairs, end.map(|end| end - back)))?;
        let (a, b) = (&a[..a.len() - tail], &b[..b.len() - tail]);
        while start[0] < a.len() && start[1] < b.len() {
            start = advance([a, b], start, &mut pairs, pacer)?;
        }
        start = end;
        pacer.advance(1 + tail / 16)?;
    }
    Ok(pairs)
}

/// The most edits that [`advance`] looks ahead.
const HORIZON: usize = 64;

/// Where the same window of items starts that each sequence has once, in order. They lead past a
/// block of edits that is longer than the horizon.
fn landmarks(sequences: [&[u32]; 2], pacer: &mut Pacer<'_>) -> Result<Vec<[usize; 2]>> {
    const WINDOW: usize = 24;
    let (mut windows, mut found) = (Vec::new(), Vec::new());
    for (side, items) in sequences.into_iter().enumerate() {
        for (at, window) in items.windows(WINDOW).enumerate() {
            let hash = xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(window));
            push(&mut windows, (hash, side as u32, at as u32))?;
            pacer.advance(1)?;
        }
    }
    sort(&mut windows, pacer, |a, b| (a.cmp(b), 1))?;
    for equal in windows.chunk_by(|a, b| a.0 == b.0) {
        if let &[(_, 0, i), (_, 1, j)] = equal {
            push(&mut found, [i as usize, j as usize])?;
        }
    }
    sort(&mut found, pacer, |a, b| (a.cmp(b), 1))?;
    let chosen = heaviest_increasing(found.len(), |at| found[at][1] as u32, |_| 1, pacer)?;
    (0..chosen.len()).for_each(|at| found[at] = found[chosen[at]]);
    found.truncate(chosen.len());
    Ok(found)
}

/// Follows the diagonals from `start` as Ukkonen does, to both ends or as far as the horizon's edits
/// reach. Adds the equal items on the way there, and returns where that is.
fn advance(
    [a, b]: [&[u32]; 2],
    start: [usize; 2],
    pairs: &mut Vec<[usize; 2]>,
    pacer: &mut Pacer<'_>,
) -> Result<[usize; 2]> {
    const UNREACHED: isize = -(1 << 30);
    let (a, b) = (&a[start[0]..], &b[start[1]..]);
    let (n, m) = (a.len() as isize, b.len() as isize);
    // For each count of edits and each diagonal j - i within it, the furthest i.
    let mut reach: Vec<isize> = Vec::new();
    let cell = |edits: isize, diagonal: isize| (edits * edits + edits + diagonal) as usize;
    // Where the last edit ends, and the diagonal that it comes from.
    let arrival = |reach: &[isize], edits: isize, diagonal: isize| {
        let ways = [(diagonal - 1, 0), (diagonal + 1, 1), (diagonal, 1)].into_iter();
        let ways = (ways.filter(|(from, _)| from.abs() < edits))
            .map(|(from, step)| (reach[cell(edits - 1, from)] + step, from));
        let best = ways
            .filter(|&(i, _)| i <= n && i + diagonal <= m)
            .max_by_key(|&(i, _)| i);
        best.unwrap_or((if edits == 0 { 0 } else { UNREACHED }, 0))
    };
    let mut furthest = (-1, 0, 0);
    for edits in 0..=HORIZON as isize {
        for diagonal in -edits..=edits {
            let (from, _) = arrival(&reach, edits, diagonal);
            let mut i = from;
            while (0..n).contains(&i)
                && i + diagonal < m
                && a[i as usize] == b[(i + diagonal) as usize]
            {
                i += 1;
            }
            reach.push(i);
            if 2 * i + diagonal > furthest.0 {
                furthest = (2 * i + diagonal, edits, diagonal);
            }
            pacer.advance(1 + (i - from) as usize / 64)?;
        }
        if furthest.0 == n + m {
            break;
        }
    }
    let (_, last, mut diagonal) = furthest;
    let place =
        |i: isize, diagonal: isize| [start[0] + i as usize, start[1] + (i + diagonal) as usize];
    let end = place(reach[cell(last, diagonal)], diagonal);
    for edits in (0..=last).rev() {
        let (from, previous) = arrival(&reach, edits, diagonal);
        (from..reach[cell(edits, diagonal)]).try_for_each(|i| push(pairs, place(i, diagonal)))?;
        diagonal = previous;
    }
    Ok(end)
}
