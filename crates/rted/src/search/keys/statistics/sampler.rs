//! Gathers [`Statistics`] in bounded time and memory, whatever the trees are.

use super::{Curves, PARTS, POINTS, Statistics, k_at};
use crate::search::keys::Lookup;
use crate::search::keys::inverted::{Key, is_label, keys};
use crate::{Engine, Error, Measure, Pacer, Result, Scale, Threshold, TreeRef, reserve};

const MOST_KEYS: usize = 500_000;
const MOST_BYTES_READ: usize = 64 << 20;
const MOST_TREES_KEPT: usize = 1000;
const MOST_BYTES_KEPT: usize = 8 << 20;
/// One point of a curve is done after this many matches, or this many cells of verification.
const ENOUGH_MATCHES: usize = 32;
const MOST_CELLS: usize = 2_000_000;
const TRIAL_QUERIES: usize = 16;

/// Takes trees in random order until it has seen enough.
pub struct Sampler<'h> {
    engine: Engine<'h>,
    trees: usize,
    nodes: usize,
    bytes: usize,
    keys: Vec<Key>,
    /// Copies of the first trees, to compare with each other.
    kept: Vec<Vec<u8>>,
    kept_bytes: usize,
}

impl<'h> Sampler<'h> {
    /// An empty sample, whose trees that engine will compare.
    pub fn new(engine: Engine<'h>) -> Self {
        Self {
            engine,
            trees: 0,
            nodes: 0,
            bytes: 0,
            keys: Vec::new(),
            kept: Vec::new(),
            kept_bytes: 0,
        }
    }

    /// Whether it has read enough.
    pub fn is_full(&self) -> bool {
        self.keys.len() >= MOST_KEYS || self.bytes >= MOST_BYTES_READ
    }

    /// Takes one more tree.
    pub fn add(&mut self, tree: TreeRef<'_>) -> Result<()> {
        let keys = keys(tree, self.engine.host())?;
        reserve(&mut self.keys, keys.len())?;
        self.keys.extend(keys);
        let bytes = tree.as_bytes();
        self.trees += 1;
        self.nodes += tree.size();
        self.bytes += bytes.len();
        if self.kept.len() < MOST_TREES_KEPT && self.kept_bytes + bytes.len() <= MOST_BYTES_KEPT {
            let mut copy = Vec::new();
            reserve(&mut copy, bytes.len())?;
            copy.extend_from_slice(bytes);
            self.kept.push(copy);
            self.kept_bytes += bytes.len();
        }
        Ok(())
    }

    /// Lists up to `most_labels` labels as common. `None` if there are no two trees to compare.
    pub fn finish(mut self, most_labels: usize) -> Result<Option<Statistics>> {
        if self.kept.len() < 2 {
            return Ok(None);
        }
        let (common, rare_share) = self.count_keys(most_labels)?;
        let mut statistics = Statistics {
            mean_size: self.nodes as f64 / self.trees as f64,
            rare_share,
            by_edits: Curves::ALL_MATCH,
            by_share: None,
            common,
        };
        let trees = self
            .kept
            .iter()
            // SAFETY: `add` copied these bytes from a tree.
            .map(|bytes| unsafe { TreeRef::from_trusted(bytes) })
            .collect::<Result<Vec<_>>>()?;
        let largest = trees.iter().map(|tree| tree.size()).max().unwrap_or(0);
        statistics.by_edits = self.curves(&trees, &statistics, 2 * largest, Threshold::edits)?;
        let by_share = |parts: usize| {
            let similarity = 1.0 - parts as f64 / PARTS as f64;
            Threshold::similarity(Measure::Ordered, Scale::Max, similarity)
        };
        statistics.by_share = Some(self.curves(&trees, &statistics, PARTS, by_share)?);
        Ok(Some(statistics))
    }

    /// Measures the threshold of each k below `end`, where all pairs match.
    fn curves(
        &self,
        trees: &[TreeRef<'_>],
        statistics: &Statistics,
        end: usize,
        threshold_at: impl Fn(usize) -> Threshold,
    ) -> Result<Curves> {
        let (mut curves, mut ceiling) = (Curves::ALL_MATCH, 1.0);
        for point in (0..POINTS).rev().filter(|&point| k_at(point) < end) {
            let threshold = threshold_at(k_at(point));
            ceiling = self.matching_share(trees, &threshold)?.min(ceiling);
            curves.matches.0[point] = ceiling;
            curves.candidates.0[point] = self.admitted_share(trees, &threshold, statistics)?;
        }
        Ok(curves)
    }

    /// The keys worth listing with their shares, and the share that stands for any other label.
    fn count_keys(&mut self, most_labels: usize) -> Result<(Vec<(Key, f64)>, f64)> {
        self.keys.sort_unstable();
        self.engine.host().poll()?;
        let (mut labels, mut listed) = (Vec::new(), Vec::new());
        let (mut rare_uses, mut rare_pairs) = (0.0, 0.0);
        for run in self.keys.chunk_by(Key::eq) {
            match (is_label(run[0]), run.len()) {
                (true, 1) => rare_uses += 1.0,
                (true, count) => {
                    reserve(&mut labels, 1)?;
                    labels.push((run[0], count as f64));
                }
                (false, count) => listed.push((run[0], count as f64)),
            }
        }
        labels.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        for (_, count) in labels.drain(most_labels.min(labels.len())..) {
            rare_uses += count;
            rare_pairs += count * (count - 1.0);
        }
        listed.extend(labels);
        listed.sort_unstable_by_key(|entry| entry.0);
        let trees = self.trees as f64;
        listed.iter_mut().for_each(|entry| entry.1 /= trees);
        Ok((listed, (rare_pairs + 1.0) / (rare_uses + 1.0) / trees))
    }

    fn matching_share(&self, trees: &[TreeRef<'_>], threshold: &Threshold) -> Result<f64> {
        // This order meets every tree before it meets any twice.
        let pairs = (1..trees.len()).flat_map(|gap| std::iter::zip(trees, &trees[gap..]));
        let (mut tried, mut matches, mut cells) = (0, 0, 0);
        let mut pacer = Pacer::new(self.engine.host());
        for (&a, &b) in pairs {
            tried += 1;
            pacer.advance(1)?;
            let Some(k) = threshold.open_edits(a.head(), b.head()) else {
                continue;
            };
            let price = a.size().saturating_mul(b.size().min(2 * k + 1));
            // A pair that is too dear to verify counts as a match.
            let is_match = price > MOST_CELLS / 8
                || match self.engine.matches(a, b, threshold) {
                    Err(Error::MemoryLimit { .. }) => true,
                    verdict => verdict?,
                };
            matches += usize::from(is_match);
            cells += price.clamp(64, MOST_CELLS / 8);
            if matches == ENOUGH_MATCHES || cells >= MOST_CELLS {
                break;
            }
        }
        Ok((matches as f64).max(0.5) / f64::from(tried))
    }

    fn admitted_share(
        &self,
        trees: &[TreeRef<'_>],
        threshold: &Threshold,
        statistics: &Statistics,
    ) -> Result<f64> {
        let queries = &trees[..trees.len().min(TRIAL_QUERIES)];
        let shares = queries.iter().map(|&query| {
            Ok(Lookup::meeting(query, threshold, Some(statistics), self.engine.host())?.share)
        });
        Ok(shares.sum::<Result<f64>>()? / queries.len() as f64)
    }
}
