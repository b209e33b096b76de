//! One tree's measurements: the source of its cover, and of bounds against other covers.

use super::cover::{
    BUCKETS, Cover, LabelSet, MOST_TAGS, ShapeRanges, bit_of, bucket_of, has_bit, tag_and_count,
};
use crate::{Host, Pacer, Result, TreeRef};

/// From this many nodes on, tags are counted in a table rather than sorted.
const WORTH_A_TABLE: usize = 4096;

/// A tree's shape in three numbers, and how often it has each label.
pub struct Measurements {
    /// Leaves, inner nodes and depth.
    shape: [u32; 3],
    /// Each distinct tag and its count, in ascending order.
    tags: Vec<(u16, u32)>,
    buckets: [u32; BUCKETS],
}

impl Measurements {
    /// Reads the tree once.
    pub fn new(tree: TreeRef<'_>, host: &dyn Host) -> Result<Self> {
        let mut pacer = Pacer::new(host);
        let mut leaves = 0;
        for node in 0..tree.size() {
            leaves += u32::from(tree.subtree_size(node) == 1);
            pacer.advance(1)?;
        }
        let shape = [
            leaves,
            tree.size() as u32 - leaves,
            tree.depth(host)? as u32,
        ];
        let tags = count_tags(tree, &mut pacer)?;
        let mut buckets = [0; BUCKETS];
        for &(tag, count) in &tags {
            buckets[bucket_of(tag)] += count;
        }
        Ok(Self {
            shape,
            tags,
            buckets,
        })
    }

    /// The stored bytes of this tree's [`Cover`]: 506 at most.
    pub fn to_cover(&self) -> Vec<u8> {
        let extent = ShapeRanges {
            least: self.shape,
            most: self.shape,
        };
        let capped = |count: u32| u16::try_from(count).unwrap_or(u16::MAX);
        if self.tags.len() > MOST_TAGS {
            let counts = self.buckets.map(|count| capped(count).to_le_bytes());
            return Cover {
                extent,
                labels: LabelSet::Buckets(&counts),
            }
            .to_bytes();
        }
        let pairs: Vec<_> = self
            .tags
            .iter()
            .map(|&(tag, count)| (u32::from(tag) | u32::from(capped(count)) << 16).to_le_bytes())
            .collect();
        Cover {
            extent,
            labels: LabelSet::Tags(&pairs),
        }
        .to_bytes()
    }

    /// A lower bound on the distance from this tree to each tree that the cover covers.
    pub fn lower_bound(&self, cover: Cover<'_>) -> usize {
        self.shape_bound(cover).max(self.label_bound(cover))
    }

    /// An insert or delete changes either the leaves or the inner nodes, and the depth by one at most.
    #[inline]
    pub(super) fn shape_bound(&self, cover: Cover<'_>) -> usize {
        let ShapeRanges { least, most } = cover.extent;
        let [leaves, inner, depth] = std::array::from_fn(|at| {
            let own = self.shape[at];
            least[at]
                .saturating_sub(own)
                .max(own.saturating_sub(most[at])) as usize
        });
        (leaves + inner).max(depth)
    }

    /// Under every measure, each node of the larger tree is edited unless its label has a partner.
    pub(super) fn label_bound(&self, cover: Cover<'_>) -> usize {
        let size = self.shape[0] as usize + self.shape[1] as usize;
        size.max(*cover.extent.sizes().start())
            .saturating_sub(self.most_pairs(cover.labels))
    }

    /// The most nodes of this tree that can each have a partner of their own with the same label.
    fn most_pairs(&self, labels: LabelSet<'_>) -> usize {
        let paired = |ours: u32, theirs: u16| match theirs {
            u16::MAX => ours as usize,
            _ => ours.min(theirs.into()) as usize,
        };
        match labels {
            LabelSet::Tags(pairs) => pairs
                .iter()
                .filter_map(|&pair| {
                    let (tag, count) = tag_and_count(pair);
                    let at = self.tags.binary_search_by_key(&tag, |own| own.0).ok()?;
                    Some(paired(self.tags[at].1, count))
                })
                .sum(),
            LabelSet::Buckets(counts) => std::iter::zip(&self.buckets, counts)
                .map(|(&ours, &theirs)| paired(ours, u16::from_le_bytes(theirs)))
                .sum(),
            LabelSet::Bits(bits) => self
                .tags
                .iter()
                .map(|&(tag, count)| usize::from(has_bit(bits, bit_of(tag))) * count as usize)
                .sum(),
        }
    }
}

fn count_tags(tree: TreeRef<'_>, pacer: &mut Pacer<'_>) -> Result<Vec<(u16, u32)>> {
    let tags = (0..tree.size()).map(|node| tree.tag(node));
    if tree.size() < WORTH_A_TABLE {
        let mut tags: Vec<u16> = tags.collect();
        tags.sort_unstable();
        return Ok(tags
            .chunk_by(u16::eq)
            .map(|run| (run[0], run.len() as u32))
            .collect());
    }
    let mut counts = vec![0; 1 << 16];
    for tag in tags {
        counts[usize::from(tag)] += 1;
        pacer.advance(1)?;
    }
    Ok((0..=u16::MAX)
        .zip(counts)
        .filter(|&(_, count)| count > 0)
        .collect())
}
