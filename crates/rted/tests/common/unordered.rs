//! JEDI and the constrained unordered distance, by their recurrence as written.

use rted::TreeRef;

pub fn jedi(a: TreeRef<'_>, b: TreeRef<'_>) -> usize {
    distance(a, b, |label| match label {
        "" => "object",
        "[]" => "array",
        _ if label.ends_with(':') => "key",
        _ => "literal",
    })
}

pub fn constrained(a: TreeRef<'_>, b: TreeRef<'_>) -> usize {
    distance(a, b, |_| "object")
}

fn distance(a: TreeRef<'_>, b: TreeRef<'_>, kind: fn(&str) -> &'static str) -> usize {
    let children = |tree: TreeRef<'_>| -> Vec<Vec<usize>> {
        let of_node = |node| tree.children_reversed(node).collect();
        (0..tree.size()).map(of_node).collect()
    };
    let (under_a, under_b) = (children(a), children(b));
    let mut trees = vec![vec![0; b.size()]; a.size()];
    let mut forests = trees.clone();
    for i in 0..a.size() {
        for j in 0..b.size() {
            let (n, m) = (a.subtree_size(i), b.subtree_size(j));
            let saving = |s, t| a.subtree_size(s) + b.subtree_size(t) - trees[s][t];
            let savings: Vec<Vec<usize>> = (under_a[i].iter())
                .map(|&s| under_b[j].iter().map(|&t| saving(s, t)).collect())
                .collect();
            let (saved, rename) = match [kind(a.label(i)), kind(b.label(j))] {
                ["array", "array"] => (best_alignment(&savings), 0),
                [x, y] if x != y => (best_assignment(&savings), 2),
                _ => (best_assignment(&savings), (a.label(i) != b.label(j)).into()),
            };
            let skipping = |table: &[Vec<usize>], direct: usize| {
                let in_a = (under_a[i].iter()).map(|&s| table[s][j] + n - a.subtree_size(s));
                let in_b = (under_b[j].iter()).map(|&t| table[i][t] + m - b.subtree_size(t));
                in_a.chain(in_b).fold(direct, usize::min)
            };
            forests[i][j] = skipping(&forests, n + m - 2 - saved);
            trees[i][j] = skipping(&trees, forests[i][j] + rename);
        }
    }
    trees[a.root()][b.root()]
}

fn best_alignment(savings: &[Vec<usize>]) -> usize {
    let columns = savings.first().map_or(0, Vec::len);
    let mut above = vec![0; columns + 1];
    for row in savings {
        let mut line = vec![0];
        for (at, saving) in row.iter().enumerate() {
            line.push(line[at].max(above[at + 1]).max(above[at] + saving));
        }
        above = line;
    }
    above[columns]
}

/// Adds one pair at a time along the most gainful path, found by relaxing until nothing changes.
fn best_assignment(savings: &[Vec<usize>]) -> usize {
    let columns = savings.first().map_or(0, Vec::len);
    let mut column_of: Vec<Option<usize>> = vec![None; savings.len()];
    let mut total = 0;
    loop {
        let mut paths = vec![(isize::MIN, 0); columns];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (row, savings) in savings.iter().enumerate() {
                let given_up = |own: usize| paths[own].0.saturating_sub_unsigned(savings[own]);
                let start = column_of[row].map_or(0, given_up);
                for (path, &saving) in paths.iter_mut().zip(savings) {
                    if start > isize::MIN && start + saving as isize > path.0 {
                        (*path, has_changed) = ((start + saving as isize, row), true);
                    }
                }
            }
        }
        let free = (0..columns).filter(|&column| !column_of.contains(&Some(column)));
        let mut next = free.max_by_key(|&column| paths[column].0);
        match next {
            Some(end) if paths[end].0 > 0 => total += paths[end].0 as usize,
            _ => return total,
        }
        while let Some(column) = next {
            next = column_of[paths[column].1].replace(column);
        }
    }
}
