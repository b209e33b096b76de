//! The functions of many trees. Each takes a slice of trees, or any iterator over borrowed ones.

use crate::{
    Engine, Heap, Indexed, Measure, Neighbours, Ranking, Result, Threshold, TreeRef, push,
};

/// Every pair that meets the threshold, as `(i, j, distance)` with `i < j`, sorted.
///
/// To join two collections, or to use several threads, see [`Indexed`].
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
/// For many queries or another measure, see [`Neighbours`].
pub fn nearest<'q, 'a>(
    query: impl Into<TreeRef<'q>>,
    trees: impl IntoIterator<Item = impl Into<TreeRef<'a>>>,
    count: usize,
) -> Result<Vec<(usize, usize)>> {
    let ranking = Ranking {
        // So that the lowest index wins a tie for the last place.
        keeps_ties: true,
        ..Ranking::by_distance(Measure::Ordered, count)
    };
    let trees = views(trees)?;
    let found =
        Neighbours::new(&trees, &Heap)?.nearest(query.into(), &ranking, Engine::default())?;
    let found = found.into_iter().take(count);
    Ok(found
        .map(|near| (near.index, near.score as usize))
        .collect())
}

fn views<'a>(trees: impl IntoIterator<Item = impl Into<TreeRef<'a>>>) -> Result<Vec<TreeRef<'a>>> {
    let mut views = Vec::new();
    for tree in trees {
        push(&mut views, tree.into())?;
    }
    Ok(views)
}
