//! Chooses the keys to look up for the trees that meet a threshold with a query.
//!
//! Every node of the query whose label a stored tree lacks takes an edit of its own. That holds for
//! any choice among the query's labels, so the choice decides the speed and never the answer.
//! Common labels are left out: skipping along their long lists costs more than they save.

use super::Statistics;
use super::inverted::{Key, Usage, label_key, sampled_labels, size_keys};
use crate::costs::affordable;
use crate::{Host, Measure, Pacer, Result, Threshold, TreeRef};

/// Starting a lookup takes time quadratic in its keys.
const MOST_LABELS: usize = 256;
/// About how many entries of a key's list can be read in the time of verifying one tree, less a
/// margin for the keys that rule nothing out.
const ENTRIES_PER_CANDIDATE: f64 = 20.0;
/// A label that more of the trees have than this is never worth reading.
const TOO_COMMON: f64 = 0.75;
/// Without statistics, the share of the trees that have one size key.
const GUESSED_SIZE_SHARE: f64 = 0.02;

/// A lookup in an inverted index.
pub struct Lookup {
    /// Label keys, then size keys.
    pub keys: Vec<Key>,
    /// Which of the trees that have any of the keys must be verified.
    pub rule: Rule,
    /// The estimated share of the trees that the rule admits.
    pub share: f64,
}

/// Tells from the keys that a tree has whether it may be a match.
#[derive(Clone, Copy)]
pub struct Rule {
    /// The most nodes of the query whose labels a match can lack.
    k: usize,
    labels: usize,
    /// For each label key, the query's nodes that have it.
    nodes: [u32; MOST_LABELS],
}

impl Rule {
    fn new(k: usize, labels: &[Label]) -> Self {
        Self {
            k,
            labels: labels.len(),
            nodes: std::array::from_fn(|at| labels.get(at).map_or(0, |label| label.nodes)),
        }
    }

    /// `present` has an item for each of the lookup's keys: false if the tree surely lacks it.
    #[inline]
    pub fn admits(&self, mut present: impl ExactSizeIterator<Item = bool>) -> bool {
        let mut edits = 0;
        for (&nodes, is_present) in self.nodes[..self.labels].iter().zip(&mut present) {
            edits += if is_present { 0 } else { nodes as usize };
        }
        edits <= self.k && (present.len() == 0 || present.any(|is_present| is_present))
    }
}

struct Label {
    key: Key,
    nodes: u32,
    /// The estimated share of the trees that have it.
    share: f64,
}

impl Lookup {
    /// Plans the lookup of the second trees that meet `threshold`, with the query as the first.
    /// Without statistics it takes long leaf labels to be the rare ones.
    pub fn meeting(
        query: TreeRef<'_>,
        threshold: &Threshold,
        statistics: Option<&Statistics>,
        host: &dyn Host,
    ) -> Result<Self> {
        let partners = threshold.partner_sizes(query.size());
        if partners.is_empty() {
            return Ok(Self {
                keys: Vec::new(),
                rule: Rule::new(0, &[]),
                share: 0.0,
            });
        }
        let largest = *partners.end();
        let [price, _] = threshold.measure().difference_prices();
        let k = most_difference(query.size(), largest, threshold, price);
        let sizes = size_keys(partners);
        let size_share = sizes
            .iter()
            .map(|&key| statistics.map_or(GUESSED_SIZE_SHARE, |known| known.share(key)))
            .sum::<f64>()
            .min(1.0);

        let mut labels = rarest_first(query, largest, threshold.measure(), statistics, host)?;
        labels.truncate(k.saturating_mul(3).saturating_add(16).min(MOST_LABELS));
        let worth_reading = ENTRIES_PER_CANDIDATE * admitted_share(&labels, k).min(size_share);
        let needed = prefix(&labels, k).unwrap_or(0);
        let worthwhile =
            labels.partition_point(|label| label.share <= worth_reading.min(TOO_COMMON));
        let is_worth_it = needed > 0
            && labels[needed - 1].share <= TOO_COMMON
            && labels[needed - 1].share <= ENTRIES_PER_CANDIDATE * size_share;
        labels.truncate(if is_worth_it {
            worthwhile.max(needed)
        } else {
            0
        });

        let rule = Rule::new(k, &labels);
        let mut keys: Vec<Key> = labels.iter().map(|label| label.key).collect();
        let mut share = admitted_share(&labels, k);
        if labels.is_empty() || size_share <= worth_reading.min(TOO_COMMON) {
            keys.extend(sizes);
            share *= size_share;
        }
        Ok(Self { keys, rule, share })
    }
}

/// The most nodes of a query of `size` nodes, at that price each, that a match of up to `largest`
/// nodes can leave without an equal label. A larger partner may have a larger budget, but spends some
/// of it on its extra nodes. What is left is convex in its size, so one end has the most.
fn most_difference(size: usize, largest: usize, threshold: &Threshold, price: f64) -> usize {
    let left =
        |other| threshold.budget([size, other]) - threshold.extremes().gap_cost([size, other]);
    let budget = left(size)
        .max(left(largest))
        .min(threshold.most_cost([size, largest]));
    affordable(budget, price, size)
}

/// The labels to choose from: all but the cheap ones, which a match may lack in any number.
fn rarest_first(
    query: TreeRef<'_>,
    largest: usize,
    measure: &Measure,
    statistics: Option<&Statistics>,
    host: &dyn Host,
) -> Result<Vec<Label>> {
    let mut labels = sampled_labels(query, largest, host)?;
    let mut pacer = Pacer::new(host);
    for node in (0..query.size()).take_while(|_| measure.costs().is_some()) {
        if measure.is_cheap(query.label(node)) {
            labels.remove(&label_key(query.label(node)));
        }
        pacer.advance(1)?;
    }
    let mut labels: Vec<_> = labels.into_iter().collect();
    // The guess orders the labels that are too rare for the statistics to tell apart.
    labels.sort_by(|a, b| guessed_share(a.1).total_cmp(&guessed_share(b.1)));
    let mut labels: Vec<_> = labels
        .into_iter()
        .map(|(key, usage)| Label {
            key,
            nodes: usage.nodes,
            share: statistics.map_or_else(|| guessed_share(usage), |known| known.share(key)),
        })
        .collect();
    labels.sort_by(|a, b| a.share.total_cmp(&b.share));
    Ok(labels)
}

/// Inner labels tend to be a schema's few names, and short ones have few values to take.
fn guessed_share(usage: Usage) -> f64 {
    let halvings = if usage.is_inner {
        0
    } else {
        usage.bytes.min(12)
    };
    0.25 / f64::from(1 << halvings)
}

/// How many of the first labels it takes to cover more than `k` nodes. A match has one of them.
fn prefix(labels: &[Label], k: usize) -> Option<usize> {
    let mut nodes = 0;
    let last = labels.iter().position(|label| {
        nodes += label.nodes as usize;
        nodes > k
    })?;
    Some(last + 1)
}

/// The most of the trees that can lack at most `k` of these labels' nodes, however labels go
/// together: Markov's inequality, on the prefix for which it says most.
fn admitted_share(labels: &[Label], k: usize) -> f64 {
    let (mut nodes, mut expected, mut sum, mut least) = (0, 0.0, 0.0, 1.0_f64);
    for label in labels {
        nodes += label.nodes as usize;
        expected += f64::from(label.nodes) * label.share;
        sum += label.share;
        if nodes > k {
            least = least.min(sum).min(expected / (nodes - k) as f64);
        }
    }
    least
}
