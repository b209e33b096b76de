//! Turns a pair of folded nodes back into pairs of real ones, as `kernel::twig_gains` priced it.

use crate::kernel::Twigs;
use crate::pair::Nodes;

/// `v` and `w` are the top nodes, in the trees before folding.
pub fn unfold(twigs: &Twigs<'_>, [v, w]: [usize; 2], map: &mut impl FnMut(usize, usize)) {
    let (rows, columns) = (twigs.rows, twigs.columns);
    let gain = |(v, w): (usize, usize)| {
        if rows.label[v] == columns.label[w] {
            twigs.equal
        } else {
            twigs.unequal
        }
    };
    let leaf_pair = if rows.is_twig(v) {
        partner_below(columns, w, rows.label[v - 1]).map(|below| (v - 1, below))
    } else if columns.is_twig(w) {
        partner_below(rows, v, columns.label[w - 1]).map(|below| (below, w - 1))
    } else {
        None
    };
    let straight = gain((v, w)) + leaf_pair.map_or(0, gain);
    let crossed = [
        rows.is_twig(v).then(|| (v - 1, w)),
        columns.is_twig(w).then(|| (v, w - 1)),
    ];
    match crossed
        .into_iter()
        .flatten()
        .find(|&pair| gain(pair) > straight)
    {
        Some((v, w)) => map(v, w),
        None => leaf_pair
            .into_iter()
            .chain([(v, w)])
            .for_each(|(v, w)| map(v, w)),
    }
}

/// A descendant of `node`: one with that label if there is one.
fn partner_below(tree: Nodes<'_>, node: usize, label: u32) -> Option<usize> {
    let mut below = node + 1 - tree.size[node] as usize..node;
    below
        .clone()
        .find(|&other| tree.label[other] == label)
        .or(below.next())
}
