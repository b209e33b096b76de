//! Tree edit distance straight from its definitions. Nothing here is shared with the engine.

use std::collections::HashMap;

use rted::TreeRef;

/// The costs of deleting a label, inserting one, and renaming one to a different one.
pub struct Prices<'p> {
    pub delete: &'p dyn Fn(&str) -> f64,
    pub insert: &'p dyn Fn(&str) -> f64,
    pub rename: &'p dyn Fn(&str, &str) -> f64,
}

impl Prices<'_> {
    pub const UNIT: Self = Self {
        delete: &|_| 1.0,
        insert: &|_| 1.0,
        rename: &|_, _| 1.0,
    };

    pub fn pair(&self, from: &str, to: &str) -> f64 {
        if from == to {
            0.0
        } else {
            (self.rename)(from, to)
        }
    }
}

/// The unit-cost distance, by the recursive formula.
pub fn distance(a: TreeRef<'_>, b: TreeRef<'_>) -> usize {
    weighted(a, b, &Prices::UNIT) as usize
}

/// The recursive formula on rightmost roots, memoised. A forest is a postorder range.
pub fn weighted(a: TreeRef<'_>, b: TreeRef<'_>, prices: &Prices<'_>) -> f64 {
    type Forests = [usize; 4];
    fn solve(
        trees: [TreeRef<'_>; 2],
        prices: &Prices<'_>,
        forests: Forests,
        known: &mut HashMap<Forests, f64>,
    ) -> f64 {
        let ([a, b], [p, i, q, j]) = (trees, forests);
        if p == i || q == j {
            let deletes: f64 = (p..i).map(|node| (prices.delete)(a.label(node))).sum();
            return deletes
                + (q..j)
                    .map(|node| (prices.insert)(b.label(node)))
                    .sum::<f64>();
        }
        if let Some(&cost) = known.get(&forests) {
            return cost;
        }
        let (v, w) = (i - 1, j - 1);
        let (lv, lw) = (a.leftmost_leaf(v), b.leftmost_leaf(w));
        let mut rest = |forests| solve(trees, prices, forests, known);
        let delete = rest([p, v, q, j]) + (prices.delete)(a.label(v));
        let insert = rest([p, i, q, w]) + (prices.insert)(b.label(w));
        let map = rest([p, lv, q, lw]) + rest([lv, v, lw, w]) + prices.pair(a.label(v), b.label(w));
        let cost = delete.min(insert).min(map);
        known.insert(forests, cost);
        cost
    }
    solve(
        [a, b],
        prices,
        [0, a.size(), 0, b.size()],
        &mut HashMap::new(),
    )
}

/// The cheapest of all mappings, each one tried. For trees of a few nodes.
pub fn brute_force(a: TreeRef<'_>, b: TreeRef<'_>, prices: &Prices<'_>) -> f64 {
    fn extend(
        trees: [TreeRef<'_>; 2],
        prices: &Prices<'_>,
        v: usize,
        pairs: &mut Vec<(usize, usize)>,
    ) -> f64 {
        let [a, b] = trees;
        if v == a.size() {
            let unmapped = (0..b.size()).filter(|&w| pairs.iter().all(|pair| pair.1 != w));
            return unmapped.map(|w| (prices.insert)(b.label(w))).sum();
        }
        let mut best = (prices.delete)(a.label(v)) + extend(trees, prices, v + 1, pairs);
        for w in pairs.last().map_or(0, |pair| pair.1 + 1)..b.size() {
            if pairs
                .iter()
                .all(|&(x, y)| (x >= a.leftmost_leaf(v)) == (y >= b.leftmost_leaf(w)))
            {
                pairs.push((v, w));
                let rest = extend(trees, prices, v + 1, pairs);
                best = best.min(prices.pair(a.label(v), b.label(w)) + rest);
                pairs.pop();
            }
        }
        best
    }
    extend([a, b], prices, 0, &mut Vec::new())
}

/// The unit-cost distance by Zhang and Shasha's tables, for trees too large to recurse on.
pub fn tabulated(a: TreeRef<'_>, b: TreeRef<'_>) -> usize {
    let keyroots = |tree: TreeRef<'_>| -> Vec<usize> {
        let is_top = |&v: &usize| {
            (v + 1..tree.size()).all(|u| tree.leftmost_leaf(u) != tree.leftmost_leaf(v))
        };
        (0..tree.size()).filter(is_top).collect()
    };
    let width = b.size() + 1;
    let mut trees = vec![0; (a.size() + 1) * width];
    let mut forests = trees.clone();
    let b_roots = keyroots(b);
    for x in keyroots(a) {
        for &y in &b_roots {
            let (p, q) = (a.leftmost_leaf(x), b.leftmost_leaf(y));
            for (i, j) in (p..=x + 1).flat_map(|i| (q..=y + 1).map(move |j| (i, j))) {
                let at = i * width + j;
                if i == p || j == q {
                    forests[at] = i - p + j - q;
                    continue;
                }
                let (li, lj) = (a.leftmost_leaf(i - 1), b.leftmost_leaf(j - 1));
                let skip = forests[at - 1].min(forests[at - width]) + 1;
                if (li, lj) == (p, q) {
                    let rename = usize::from(a.label(i - 1) != b.label(j - 1));
                    trees[at] = skip.min(forests[at - width - 1] + rename);
                }
                forests[at] = skip.min(forests[li * width + lj] + trees[at]);
            }
        }
    }
    trees[trees.len() - 1]
}

/// The Levenshtein distance of two different texts, over the longer one's length.
pub fn by_spelling(a: &str, b: &str) -> f64 {
    let mut row: Vec<usize> = (0..=b.chars().count()).collect();
    for (i, x) in a.chars().enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], i + 1);
        for (j, y) in b.chars().enumerate() {
            let best = (diagonal + usize::from(x != y)).min(row[j].min(row[j + 1]) + 1);
            diagonal = std::mem::replace(&mut row[j + 1], best);
        }
    }
    row[row.len() - 1] as f64 / a.chars().count().max(row.len() - 1) as f64
}
