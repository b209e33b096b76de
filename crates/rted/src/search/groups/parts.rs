//! Groups of trees in memory, linked by several threads at once.

use std::ops::Range;
use std::sync::Mutex;

use super::copies::Copies;
use super::leader::LARGE_SHARE;
use super::sets::Sets;
use crate::join::Indexed;
use crate::{Engine, Pacer, Result, Threshold, TreeRef, push};

/// Links one part of the trees to the rest.
type LinkPart<'a> = dyn Fn(Range<usize>, Engine<'_>) -> Result<()> + Sync + 'a;

/// What the threads have found out about the distinct trees.
struct Links {
    sets: Sets,
    is_probed: Vec<bool>,
    /// A tree of the first large group.
    large: Option<usize>,
    /// Whether a pair that matches one way round also matches the other.
    is_symmetric: bool,
}

impl Links {
    /// As in `linker`, a tree of the large group is spared, and those outside look for it instead.
    fn must_probe(&mut self, tree: usize) -> bool {
        if self.large.is_none() && self.sets.size(tree) > 1 + self.is_probed.len() / LARGE_SHARE {
            self.large = Some(tree);
        }
        let is_in_large =
            (self.large).is_some_and(|large| self.sets.root(large) == self.sets.root(tree));
        self.is_probed[tree] = !(self.is_symmetric && is_in_large);
        self.is_probed[tree]
    }

    /// An earlier tree that is probed tries the pair itself.
    fn must_compare(&mut self, probed: usize, other: usize) -> bool {
        let is_left_to_other = self.is_symmetric && other < probed && self.is_probed[other];
        !is_left_to_other && self.sets.root(probed) != self.sets.root(other)
    }
}

impl Engine<'_> {
    /// [`Self::groups`], with the work split among the caller's threads.
    ///
    /// `split` gets a count and a function. It must call that on ranges that cover `0..count`, in
    /// any order and from any threads, each with an engine of its own.
    pub fn groups_in_parts(
        &self,
        trees: &[TreeRef<'_>],
        threshold: &Threshold,
        split: impl FnOnce(usize, &LinkPart<'_>) -> Result<()>,
    ) -> Result<Vec<usize>> {
        let mut pacer = Pacer::new(self.host());
        let (distinct, mut places) = without_copies(trees, threshold, &mut pacer)?;
        let mut links = Links {
            sets: Sets::with_capacity(distinct.len())?,
            is_probed: Vec::new(),
            large: None,
            is_symmetric: *threshold == threshold.swapped(),
        };
        let mut numbers = Vec::new();
        for _ in &distinct {
            links.sets.push();
            push(&mut links.is_probed, false)?;
            push(&mut numbers, None)?;
        }

        let (indexed, links) = (
            Indexed::new(&distinct, threshold, *self)?,
            Mutex::new(links),
        );
        let links = || links.lock().expect("nothing panics under this lock");
        split(distinct.len(), &|part, engine| {
            let probed = part.filter(|&tree| links().must_probe(tree));
            indexed.each_candidate(&distinct, probed, engine, |i, j| {
                let must_compare = links().must_compare(i, j);
                if must_compare && engine.matches(distinct[i], distinct[j], threshold)? {
                    links().sets.unite(i, j);
                }
                Ok(())
            })
        })?;

        let (mut links, mut unused) = (links(), 0..);
        for place in &mut places {
            let number = &mut numbers[links.sets.root(*place)];
            *number = number.or_else(|| unused.next());
            *place = number.expect("the numbers do not run out");
            pacer.advance(1)?;
        }
        Ok(places)
    }
}

/// The distinct trees, and each tree's place among them. Copies stay apart unless they match.
fn without_copies<'t>(
    trees: &[TreeRef<'t>],
    threshold: &Threshold,
    pacer: &mut Pacer<'_>,
) -> Result<(Vec<TreeRef<'t>>, Vec<usize>)> {
    let mut copies = (threshold.accepts(0.0, [1.0; 2])).then(|| Copies::new(usize::MAX));
    let (mut distinct, mut places) = (Vec::new(), Vec::new());
    for &tree in trees {
        let original = match &mut copies {
            Some(copies) => copies.original(tree, distinct.len())?,
            None => None,
        };
        push(&mut places, original.unwrap_or(distinct.len()))?;
        if original.is_none() {
            push(&mut distinct, tree)?;
        }
        pacer.advance(1 + tree.as_bytes().len() / 1024)?;
    }
    Ok((distinct, places))
}
