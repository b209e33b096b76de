//! Links copies and near copies while their rows are signed, so that groups never list their pairs.
//!
//! A row *follows* an earlier one, its leader, if the two match and have one shape. Take a third tree
//! that has none of the labels in which the follower differs. It is no nearer to the follower than
//! to the leader, so the leader finds that link. The follower's prefix can therefore end with the
//! last of those labels. Log records that differ only in an id keep one posting each, and a copy none.

use std::ops::Range;

use hashbrown::HashMap;

use super::prefix::{Frequencies, RankedLabel};
use super::scatter;
use super::signature::RowToSign;
use crate::search::sets::Sets;
use crate::unordered::NodeKind;
use crate::{Engine, Error, Measure, Pacer, Result, Threshold, TreeRef, reserve};

/// A map entry, with its share of the empty ones.
const BYTES_PER_LEADER: usize = 80;

pub struct Leaders<'a> {
    sets: Sets<'a>,
    threshold: &'a Threshold,
    /// By a hash of all but their rare labels: the row, and its part of `trees`. That is empty until
    /// the hash comes a second time, which for most it never does.
    known: HashMap<u64, (usize, Range<usize>)>,
    trees: Vec<u8>,
    memory: usize,
}

impl<'a> Leaders<'a> {
    /// `None` if not even copies match. It forgets all when `memory` is full, and others then lead.
    pub fn new(sets: Sets<'a>, threshold: &'a Threshold, memory: usize) -> Option<Self> {
        threshold.accepts(0.0, [1.0; 2]).then(|| Self {
            sets,
            threshold,
            known: HashMap::new(),
            trees: Vec::new(),
            memory,
        })
    }

    /// Links the row to its leader, if it has one, and shortens its prefix. Says whether it is a copy.
    pub fn link(
        &mut self,
        row: &RowToSign<'_>,
        prefix: &mut Vec<RankedLabel>,
        frequencies: Option<&Frequencies>,
        engine: Engine<'_>,
    ) -> Result<bool> {
        let (tree, number) = (row.tree, row.payload[0] as usize);
        let rare = frequencies.map_or(0, |all| prefix.partition_point(|&label| all.is_rare(label)));
        let mixed = |tag: u16| scatter(scatter(tag.into()) >> 32);
        let hash = match rare {
            0 => tree.stable_hash(0),
            // It has few candidates as it is.
            _ if rare == prefix.len() => return Ok(false),
            _ => {
                let all = (0..tree.size()).map(|node| mixed(tree.tag(node)));
                let all = all.fold(tree.size() as u64, u64::wrapping_add);
                (prefix[..rare].iter()).fold(all, |sum, label| sum.wrapping_sub(mixed(label.tag())))
            }
        };
        let (first, bytes) = match self.known.get(&hash).cloned() {
            Some((first, bytes)) if !bytes.is_empty() => (first, bytes),
            seen => {
                let bytes = seen.map_or(&[][..], |_| tree.as_bytes());
                return self.remember(hash, bytes, number).map(|()| false);
            }
        };
        // SAFETY: `remember` copied these bytes from a tree.
        let leader = unsafe { TreeRef::from_trusted(&self.trees[bytes]) }?;
        if leader != tree {
            let Some(frequencies) = frequencies else {
                return Ok(false);
            };
            match self.last_own_label(tree, leader, frequencies, engine)? {
                Some(last) if engine.matches(leader, tree, self.threshold)? => {
                    prefix.retain(|&label| label <= last);
                }
                _ => return Ok(false),
            }
        }
        self.sets.unite(first, number);
        Ok(leader == tree)
    }

    /// The last of the labels in which a tree differs, if nothing else does, and the leader's labels
    /// in their places cost the same to edit.
    fn last_own_label(
        &self,
        tree: TreeRef<'_>,
        leader: TreeRef<'_>,
        frequencies: &Frequencies,
        engine: Engine<'_>,
    ) -> Result<Option<RankedLabel>> {
        let cost_alike = |a: &str, b: &str| match self.threshold.measure() {
            Measure::Ordered | Measure::Unordered => true,
            Measure::Jedi => NodeKind::of_json(a.as_bytes()) == NodeKind::of_json(b.as_bytes()),
            Measure::Weighted(costs) => {
                !(costs.has_levenshtein() || costs.names(a) || costs.names(b))
            }
        };
        if tree.size() != leader.size() {
            return Ok(None);
        }
        let (mut last, mut pacer) = (None, Pacer::new(engine.host()));
        for node in 0..tree.size() {
            let (own, other) = (tree.label(node), leader.label(node));
            let differs = own != other;
            if tree.subtree_size(node) != leader.subtree_size(node)
                || (differs && !cost_alike(own, other))
            {
                return Ok(None);
            }
            last = last.max(differs.then(|| frequencies.ranked(tree, node)));
            pacer.advance(1)?;
        }
        Ok(last)
    }

    fn remember(&mut self, hash: u64, bytes: &[u8], number: usize) -> Result<()> {
        let of_map = BYTES_PER_LEADER * self.known.len();
        if of_map + self.trees.len() + bytes.len() > self.memory {
            self.known.clear();
            self.trees.clear();
        }
        reserve(&mut self.trees, bytes.len())?;
        (self.known.try_reserve(1)).map_err(|_| Error::OutOfMemory(of_map))?;
        let start = self.trees.len();
        self.trees.extend_from_slice(bytes);
        self.known.insert(hash, (number, start..self.trees.len()));
        Ok(())
    }
}
