//! The functions of many trees. Each takes a slice of trees, or any iterator over borrowed ones.

use crate::{Engine, Indexed, Measure, Result, Threshold, TreeRef, Workers, push};

/// Every pair that meets the threshold, as `(i, j, distance)` with `i < j`, sorted.
///
/// To join two collections, see [`TreeIndex`](crate::TreeIndex); for several threads, [`Workers`].
pub fn join<'a>(
    trees: impl IntoIterator<Item = impl Into<TreeRef<'a>>>,
    threshold: &Threshold,
) -> Result<Vec<(usize, usize, f64)>> {
    let (trees, engine) = (views(trees)?, Engine::default());
    Indexed::new(&trees, threshold, engine)?.self_pairs(0..trees.len(), engine)
}

/// Each tree's group, numbered from 0 in the order of the groups' first trees.
///
/// Two trees are in one group if a chain of the pairs that [`join`](fn@join) gives links them.
pub fn groups<'a>(
    trees: impl IntoIterator<Item = impl Into<TreeRef<'a>>>,
    threshold: &Threshold,
) -> Result<Vec<usize>> {
    Engine::default().groups(&views(trees)?, threshold)
}

/// The `count` trees nearest to `query`, as `(index, distance)`: nearest first, and then by index.
///
/// For many queries or another measure, see [`TreeIndex`](crate::TreeIndex).
pub fn nearest<'q, 'a>(
    query: impl Into<TreeRef<'q>>,
    trees: impl IntoIterator<Item = impl Into<TreeRef<'a>>>,
    count: usize,
) -> Result<Vec<(usize, usize)>> {
    let trees = views(trees)?;
    let found = Workers::default().nearest(query.into(), &trees, &Measure::Ordered, count)?;
    let in_edits = |(index, distance)| (index, distance as usize);
    Ok(found.into_iter().map(in_edits).collect())
}

fn views<'a>(trees: impl IntoIterator<Item = impl Into<TreeRef<'a>>>) -> Result<Vec<TreeRef<'a>>> {
    let mut views = Vec::new();
    for tree in trees {
        push(&mut views, tree.into())?;
    }
    Ok(views)
}
