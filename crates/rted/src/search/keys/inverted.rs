//! The keys of an inverted index. They reach the disk, so none of this ever changes.
//!
//! A key is 64 bits: the format version in the top four, then four for its kind, then its value.
//!
//! | kind | value | keys of one tree |
//! |---|---|---|
//! | 0 | the low 56 bits of a label's hash | one for each distinct label in the tree's sample |
//! | 1 | the node count, with all but its top seven bits cleared | one |
//! | 2 | the node count's base-2 logarithm, rounded down | one |
//!
//! Up to 2,048 nodes the sample is every label. Each doubling beyond that halves it, by asking for
//! one more zero at the low end of the hash. So a larger tree's sample is part of a smaller one's.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::tree::{MAX_NODES, label_hash};
use crate::{Host, Pacer, Result, TreeRef};

/// One key of an inverted index.
pub type Key = i64;

const VERSION: Key = 1;
const VALUE_BITS: u32 = 56;
pub(super) const UNSAMPLED_NODES: usize = 2048;
const SIZE_BITS: u32 = 7;
/// A range of sizes that needs more fine keys than this is looked up by coarse ones.
const MOST_FINE_KEYS: usize = 48;

#[derive(Clone, Copy)]
enum KeyKind {
    Label = 0,
    FineSize = 1,
    CoarseSize = 2,
}

fn key(kind: KeyKind, value: u64) -> Key {
    (VERSION << 4 | kind as Key) << VALUE_BITS | (value % (1 << VALUE_BITS)) as Key
}

pub(super) fn label_key(label: &str) -> Key {
    key(KeyKind::Label, label_hash(label.as_bytes()))
}

pub(super) fn is_label(key: Key) -> bool {
    (key >> VALUE_BITS) % 16 == KeyKind::Label as Key
}

/// The keys to store for `tree`, in ascending order. There are about 2,000 at most.
pub fn keys(tree: TreeRef<'_>, host: &dyn Host) -> Result<Vec<Key>> {
    let size = tree.size();
    let mut keys: Vec<Key> = sampled_labels(tree, size, host)?.into_keys().collect();
    keys.push(key(KeyKind::FineSize, *fine_class(size).start() as u64));
    keys.push(key(KeyKind::CoarseSize, size.ilog2().into()));
    Ok(keys)
}

/// How a tree uses one label.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    pub nodes: u32,
    pub bytes: usize,
    pub is_inner: bool,
}

/// Those labels of `tree` that every tree of up to `largest` nodes stores if it has them.
pub(super) fn sampled_labels(
    tree: TreeRef<'_>,
    largest: usize,
    host: &dyn Host,
) -> Result<BTreeMap<Key, Usage>> {
    let zeros = largest
        .div_ceil(UNSAMPLED_NODES)
        .next_power_of_two()
        .ilog2();
    let mut labels = BTreeMap::<Key, Usage>::new();
    let mut pacer = Pacer::new(host);
    for node in 0..tree.size() {
        let label = tree.label_bytes(node);
        let hash = label_hash(label);
        if hash.trailing_zeros() >= zeros {
            let usage = labels.entry(key(KeyKind::Label, hash)).or_default();
            usage.nodes += 1;
            usage.bytes = label.len();
            usage.is_inner |= tree.subtree_size(node) > 1;
        }
        pacer.advance(1 + label.len() / 1024)?;
    }
    Ok(labels)
}

/// The sizes that share a fine key with `size`.
fn fine_class(size: usize) -> RangeInclusive<usize> {
    let cleared = (1 << (size.ilog2() + 1).saturating_sub(SIZE_BITS)) - 1;
    size & !cleared..=size | cleared
}

/// Keys of which every tree with a size in that range has one.
pub(super) fn size_keys(sizes: RangeInclusive<usize>) -> Vec<Key> {
    let (least, most) = sizes.into_inner();
    let classes = std::iter::successors(Some(fine_class(least)), |class| {
        (*class.end() < most).then(|| fine_class(class.end() + 1))
    });
    let fine: Vec<Key> = classes
        .take(MOST_FINE_KEYS + 1)
        .map(|class| key(KeyKind::FineSize, *class.start() as u64))
        .collect();
    if fine.len() <= MOST_FINE_KEYS {
        return fine;
    }
    (least.ilog2()..=most.ilog2())
        .map(|log| key(KeyKind::CoarseSize, log.into()))
        .collect()
}

/// Keys of which every tree has one that stores only a sample of its labels.
pub(super) fn sampled_size_keys() -> Vec<Key> {
    size_keys(UNSAMPLED_NODES + 1..=MAX_NODES)
}
