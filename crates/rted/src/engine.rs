//! The entry point for every comparison.

use crate::{Backend, Heap, Host, Result, TreeRef};

/// Compares trees.
#[derive(Clone, Copy)]
pub struct Engine<'h> {
    host: &'h dyn Host,
    backend: Backend,
    max_memory: usize,
}

impl Default for Engine<'_> {
    fn default() -> Self {
        Self::new(&Heap)
    }
}

impl<'h> Engine<'h> {
    pub fn new(host: &'h dyn Host) -> Self {
        Self {
            host,
            backend: Backend::best(),
            max_memory: usize::MAX,
        }
    }

    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    #[must_use]
    pub fn with_max_memory(self, max_memory: usize) -> Self {
        Self { max_memory, ..self }
    }

    pub fn host(&self) -> &'h dyn Host {
        self.host
    }

    /// The fewest node inserts, deletes and renames that turn `a` into `b`.
    pub fn distance(&self, a: TreeRef<'_>, b: TreeRef<'_>) -> Result<usize> {
        let _ = (self.backend, self.max_memory);
        let keyroots = |t: TreeRef<'_>| {
            let mut top = vec![usize::MAX; t.size()];
            (0..t.size()).for_each(|v| top[t.leftmost_leaf(v)] = v);
            top.retain(|&v| v != usize::MAX);
            top.sort_unstable();
            top
        };
        let width = b.size() + 1;
        let mut trees = vec![0; (a.size() + 1) * width];
        let mut forests = trees.clone();
        let b_roots = keyroots(b);
        for x in keyroots(a) {
            self.host.poll()?;
            for &y in &b_roots {
                let (p, q) = (a.leftmost_leaf(x), b.leftmost_leaf(y));
                for i in p..=x + 1 {
                    for j in q..=y + 1 {
                        let at = i * width + j;
                        if i == p || j == q {
                            forests[at] = i - p + j - q;
                            continue;
                        }
                        let (li, lj) = (a.leftmost_leaf(i - 1), b.leftmost_leaf(j - 1));
                        let skip = forests[at - 1].min(forests[at - width]) + 1;
                        forests[at] = if (li, lj) == (p, q) {
                            let rename = usize::from(a.label(i - 1) != b.label(j - 1));
                            trees[at] = skip.min(forests[at - width - 1] + rename);
                            trees[at]
                        } else {
                            skip.min(forests[li * width + lj] + trees[at])
                        };
                    }
                }
            }
        }
        Ok(trees[trees.len() - 1])
    }

    /// The distance if it is at most `k`.
    pub fn bounded_distance(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        k: usize,
    ) -> Result<Option<usize>> {
        if a.head().lower_bound(b.head()) > k {
            return Ok(None);
        }
        Ok(Some(self.distance(a, b)?).filter(|&distance| distance <= k))
    }

    /// Whether the distance is at most `k`.
    pub fn within(&self, a: TreeRef<'_>, b: TreeRef<'_>, k: usize) -> Result<bool> {
        Ok(self.bounded_distance(a, b, k)?.is_some())
    }
}
