//! Two trees as sequences of nodes in postorder, which is how the string bounds see them.

use crate::TreeRef;

pub trait Sequences {
    fn lengths(&self) -> [usize; 2];

    fn subtree_sizes(&self, i: usize, j: usize) -> [usize; 2];

    /// Eight bits of a node's label, in the first tree or the second.
    fn symbol(&self, tree: usize, node: usize) -> u8;

    /// How many nodes from `i` and `j` on have labels that look equal. Equal ones always do.
    fn similar_run(&self, i: usize, j: usize) -> usize;

    /// Whether `count` labels from `i` and `j` on, which look equal, are.
    fn confirm(&self, i: usize, j: usize, count: usize) -> bool;
}

/// Stored trees, compared by their labels' tags without any set-up.
pub struct Stored<'a>(pub [&'a TreeRef<'a>; 2]);

impl Sequences for Stored<'_> {
    #[inline]
    fn lengths(&self) -> [usize; 2] {
        [self.0[0].size(), self.0[1].size()]
    }

    #[inline(always)]
    fn subtree_sizes(&self, i: usize, j: usize) -> [usize; 2] {
        [self.0[0].subtree_size(i), self.0[1].subtree_size(j)]
    }

    #[inline(always)]
    fn symbol(&self, tree: usize, node: usize) -> u8 {
        self.0[tree].tag(node) as u8
    }

    #[inline(always)]
    fn similar_run(&self, i: usize, j: usize) -> usize {
        let [n, m] = self.lengths();
        let most = (n - i).min(m - j);
        // Reading on into the rest of the trees' bytes spares a loop over the last few tags.
        let (a, b) = (
            &self.0[0].bytes_from_tags()[2 * i..],
            &self.0[1].bytes_from_tags()[2 * j..],
        );
        let mut same = 0;
        while same < 2 * most {
            let (Some(&x), Some(&y)) = (a[same..].first_chunk(), b[same..].first_chunk()) else {
                same += a[same..]
                    .iter()
                    .zip(&b[same..])
                    .take_while(|(x, y)| x == y)
                    .count();
                break;
            };
            match u64::from_le_bytes(x) ^ u64::from_le_bytes(y) {
                0 => same += 8,
                differing => return most.min((same + differing.trailing_zeros() as usize / 8) / 2),
            }
        }
        most.min(same / 2)
    }

    fn confirm(&self, i: usize, j: usize, count: usize) -> bool {
        self.0[0].same_labels(i, self.0[1], j, count)
    }
}

/// Trees with exact label numbers.
pub struct Numbered<'a> {
    pub sizes: [&'a [u32]; 2],
    pub labels: [&'a [u32]; 2],
}

impl Sequences for Numbered<'_> {
    #[inline]
    fn lengths(&self) -> [usize; 2] {
        self.sizes.map(<[u32]>::len)
    }

    #[inline(always)]
    fn subtree_sizes(&self, i: usize, j: usize) -> [usize; 2] {
        [self.sizes[0][i] as usize, self.sizes[1][j] as usize]
    }

    #[inline(always)]
    fn symbol(&self, tree: usize, node: usize) -> u8 {
        self.labels[tree][node] as u8
    }

    #[inline]
    fn similar_run(&self, i: usize, j: usize) -> usize {
        let pairs = self.labels[0][i..].iter().zip(&self.labels[1][j..]);
        pairs.take_while(|(x, y)| x == y).count()
    }

    fn confirm(&self, _: usize, _: usize, _: usize) -> bool {
        true
    }
}

/// The diagonals `j - i` that `edits` edits can reach and from which `left` more can finish.
#[inline]
pub(super) fn diagonals(edits: usize, left: usize, goal: isize) -> std::ops::Range<isize> {
    let (edits, left) = (edits as isize, left as isize);
    (-edits).max(goal - left)..edits.min(goal + left) + 1
}
