//! Turns a pair of folded nodes back into pairs of real ones, as `kernel::row_gains` priced it.

use crate::kernel::{Gains, Labelled};

/// `v` and `w` are the top nodes, in the trees before folding. No cost may depend on a label.
pub fn unfold(gains: &Gains<'_>, [v, w]: [usize; 2], map: &mut impl FnMut(usize, usize)) {
    let (rows, columns) = (gains.rows, gains.columns);
    let gain = |(v, w): (usize, usize)| match rows.label[v] == columns.label[w] {
        true => gains.usual.equal(),
        false => gains.usual.unequal(),
    };
    let (v_is_twig, w_is_twig) = (rows.size[v] == 2, columns.size[w] == 2);
    let leaf_pair = if v_is_twig {
        partner_below(columns, w, rows.label[v - 1]).map(|below| (v - 1, below))
    } else if w_is_twig {
        partner_below(rows, v, columns.label[w - 1]).map(|below| (below, w - 1))
    } else {
        None
    };
    let straight = gain((v, w)) + leaf_pair.map_or(0, gain);
    let crossed = [v_is_twig.then(|| (v - 1, w)), w_is_twig.then(|| (v, w - 1))];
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
fn partner_below(tree: &Labelled<'_>, node: usize, label: u32) -> Option<usize> {
    let mut below = node + 1 - tree.size[node] as usize..node;
    below
        .clone()
        .find(|&other| tree.label[other] == label)
        .or(below.next())
}
