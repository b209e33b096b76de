//! Chooses the keys to look up for the trees that meet a threshold with a query, or contain it.
//!
//! Every node of the query whose label a stored tree lacks takes an edit of its own. That holds for
//! any choice among the query's labels, so the choice decides the speed and never the answer.
//! Common labels are left out: skipping along their long lists costs more than they save.

use super::Statistics;
use super::inverted::{
    Key, UNSAMPLED_NODES, Usage, label_key, sampled_labels, sampled_size_keys, size_keys,
};
use crate::costs::affordable;
use crate::tree::MAX_NODES;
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
    /// Whether a size key admits a tree whatever its labels. Otherwise a tree needs both.
    size_suffices: bool,
}

impl Rule {
    fn new(k: usize, labels: &[Label]) -> Self {
        Self {
            k,
            labels: labels.len(),
            nodes: std::array::from_fn(|at| labels.get(at).map_or(0, |label| label.nodes)),
            size_suffices: false,
        }
    }

    /// `present` has an item for each of the lookup's keys: false if the tree surely lacks it.
    #[inline]
    pub fn admits(&self, mut present: impl ExactSizeIterator<Item = bool>) -> bool {
        let mut edits = 0;
        for (&nodes, is_present) in self.nodes[..self.labels].iter().zip(&mut present) {
            edits += if is_present { 0 } else { nodes as usize };
        }
        match edits <= self.k {
            true if self.size_suffices || present.len() == 0 => true,
            false if !self.size_suffices => false,
            _ => present.any(|is_present| is_present),
        }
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
        let size_share = share_with_any(&sizes, statistics);
        let mut labels = rarest_first(query, largest, threshold.measure(), statistics, host)?;
        let worth_reading = keep_worthwhile(&mut labels, k, size_share);

        let rule = Rule::new(k, &labels);
        let mut keys: Vec<Key> = labels.iter().map(|label| label.key).collect();
        let mut share = admitted_share(&labels, k);
        if labels.is_empty() || size_share <= worth_reading {
            keys.extend(sizes);
            share *= size_share;
        }
        Ok(Self { keys, rule, share })
    }

    /// Plans the lookup of the trees that have a subtree within `k` edits of `pattern`. Trees that
    /// store only a sample of their labels are all verified.
    pub fn containing(
        pattern: TreeRef<'_>,
        k: usize,
        statistics: Option<&Statistics>,
        host: &dyn Host,
    ) -> Result<Self> {
        let least = pattern.size().saturating_sub(k).max(1);
        let mut labels = rarest_first(
            pattern,
            UNSAMPLED_NODES,
            &Measure::Ordered,
            statistics,
            host,
        )?;
        keep_worthwhile(&mut labels, k, 1.0);
        if least > UNSAMPLED_NODES {
            labels.clear();
        }
        let (sizes, mut share) = match labels.is_empty() {
            true => (size_keys(least..=MAX_NODES), 0.0),
            false => (sampled_size_keys(), admitted_share(&labels, k)),
        };
        if statistics.is_some() || labels.is_empty() {
            share = (share + share_with_any(&sizes, statistics)).min(1.0);
        }
        Ok(Self {
            keys: labels.iter().map(|label| label.key).chain(sizes).collect(),
            rule: Rule {
                size_suffices: !labels.is_empty(),
                ..Rule::new(k, &labels)
            },
            share,
        })
    }
}

/// The estimated share of the trees that have one of these size keys.
fn share_with_any(sizes: &[Key], statistics: Option<&Statistics>) -> f64 {
    let share = |&key| statistics.map_or(GUESSED_SIZE_SHARE, |known| known.share(key));
    sizes.iter().map(share).sum::<f64>().min(1.0)
}

/// Leaves the labels whose lists pay for their reading, if they cover more than `k` nodes, and else
/// none. Gives the greatest share of the trees that a key worth reading has.
fn keep_worthwhile(labels: &mut Vec<Label>, k: usize, size_share: f64) -> f64 {
    labels.truncate(k.saturating_mul(3).saturating_add(16).min(MOST_LABELS));
    let worth = |share: f64| (ENTRIES_PER_CANDIDATE * share).min(TOO_COMMON);
    let worth_reading = worth(admitted_share(labels, k).min(size_share));
    let worthwhile = labels.partition_point(|label| label.share <= worth_reading);
    let needed = prefix(labels, k).filter(|needed| labels[needed - 1].share <= worth(size_share));
    labels.truncate(needed.map_or(0, |needed| worthwhile.max(needed)));
    worth_reading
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
