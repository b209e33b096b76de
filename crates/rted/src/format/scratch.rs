//! Growing and sorting a reader's scratch data, in ways that can fail and be cancelled.

use std::cmp::Ordering;

use crate::{Error, Pacer, Result, reserve};

#[inline]
pub(crate) fn push_str(text: &mut String, piece: &str) -> Result<()> {
    let total = text.len() + piece.len();
    text.try_reserve(piece.len())
        .map_err(|_| Error::OutOfMemory(total))?;
    text.push_str(piece);
    Ok(())
}

pub(crate) fn owned(text: &str) -> Result<String> {
    let mut copy = String::new();
    push_str(&mut copy, text).map(|()| copy)
}

/// Makes room for one more entry.
pub(crate) fn make_room<K: Eq + std::hash::Hash, V>(
    map: &mut std::collections::HashMap<K, V>,
) -> Result<()> {
    let bytes = 2 * map.len() * size_of::<(K, V)>();
    map.try_reserve(1).map_err(|_| Error::OutOfMemory(bytes))
}

pub(crate) fn filled<T: Clone>(count: usize, item: T) -> Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, count)?;
    items.resize(count, item);
    Ok(items)
}

/// Sorts by `compare`, which also says how many steps of work each comparison took.
pub(crate) fn sort<T>(
    items: &mut [T],
    pacer: &mut Pacer<'_>,
    compare: impl Fn(&T, &T) -> (Ordering, usize),
) -> Result<()> {
    // A sort cannot return early: a host that panics stops it at once, any other at its end.
    let mut outcome = Ok(());
    items.sort_unstable_by(|a, b| {
        let (order, steps) = compare(a, b);
        if let Err(error) = pacer.advance(steps) {
            outcome = Err(error);
        }
        order
    });
    outcome
}

/// The order of two byte strings and its cost, for [`sort`].
#[inline]
pub(crate) fn compare_bytes(a: &[u8], b: &[u8]) -> (Ordering, usize) {
    // The first bytes decide most pairs, without a call to memcmp.
    match a.first().cmp(&b.first()) {
        Ordering::Equal => (a.cmp(b), 1 + a.len().min(b.len()) / 1024),
        order => (order, 1),
    }
}
