//! Unites the classes that match.
//!
//! The self-join proposes pairs of stretches. The distance of their heads then bounds that of every
//! other pair from both sides, by the triangle inequality, and halving settles what it leaves open.

use std::ops::Range;

use super::classes::{SubtreeClass, SubtreeClasses};
use super::stretches::{Stretch, Stretches};
use super::{CloneOptions, at_least};
use crate::arena::Arena;
use crate::collections::List;
use crate::costs::SLACK;
use crate::search::join::Split;
use crate::search::sets::Sets;
use crate::{Comparator, Engine, Indexed, Prepared, Result, Subtree, Threshold, TreeRef};

/// About the most that the join takes for each tree and for each of its nodes. That is on the heap.
const JOIN_BYTES: [usize; 2] = [256, 6];

/// `sets` has a row for each class.
pub fn link_all(
    classes: &SubtreeClasses<'_>,
    options: CloneOptions,
    threshold: &Threshold,
    sets: Sets<'_>,
    split: &impl Split,
    arena: &Arena<'_>,
) -> Result<()> {
    // Only equal subtrees match, and they are one class.
    if options.similarity == 1.0 {
        return Ok(());
    }
    let stretches = Stretches::of(classes, options.min_size, arena)?;
    let (count, mut pacer) = (stretches.all.len(), arena.pacer());
    let of_heads = size_of::<Subtree<'_>>() + size_of::<TreeRef<'_>>() + JOIN_BYTES[0];
    arena.require(count * of_heads + stretches.nodes * JOIN_BYTES[1])?;
    let links = ClassLinks {
        classes,
        order: stretches.order,
        threshold,
        sets,
    };
    for path in stretches.all.chunk_by(|a, b| a.path_end == b.path_end) {
        let places = path[0].start..path[0].path_end;
        pacer.advance(places.len())?;
        links.link_along(places);
    }
    let mut heads = List::new(arena);
    for stretch in stretches.all {
        let head = stretches.order[stretch.start];
        heads.push(classes.subtree(head))?;
        pacer.advance(classes[head].size() / 64 + 1)?;
    }
    let heads = heads.into_slice();
    let views = arena.collect(count, |at| heads[at].view())?;
    let loose = at_least(options.similarity - 2.0 * stretches.spread * (1.0 + SLACK));
    let indexed = Indexed::made_by(views, &loose, None, split)?;
    // Two stretches are in one of these only if all their classes are in one set.
    let whole = Sets::new(arena.filled(count, 0)?)?;
    let pass = |is_first: bool| {
        split.parts(indexed.entries(), |entries, engine| {
            indexed.link_by(entries, whole, engine, |[a, b], of_a| {
                let pair = [stretches.all[a], stretches.all[b]];
                match is_first {
                    true => links.link_level(pair, engine)?,
                    false => links.link(pair, of_a, &heads[b], engine)?,
                }
                Ok(links.are_one(pair))
            })
        })
    };
    // A distance takes time as the size times the edits. So classes of one size go first: where
    // paths are alike they are few edits apart, and connect most of the pairs that are many.
    if stretches.spread > 0.0 {
        pass(true)?;
    }
    pass(false)
}

struct ClassLinks<'a> {
    classes: &'a SubtreeClasses<'a>,
    order: &'a [u32],
    threshold: &'a Threshold,
    sets: Sets<'a>,
}

impl ClassLinks<'_> {
    fn class(&self, place: usize) -> SubtreeClass {
        self.classes[self.order[place]]
    }

    /// Unites two classes if they are known to be within that many edits, and that makes a match.
    /// Says whether the edits were few enough.
    fn unite_within(&self, places: [usize; 2], edits: usize) -> bool {
        let [a, b] = places.map(|place| self.class(place));
        let most = self.threshold.most_edits([a.size(), b.size()]);
        let is_near = most.is_some_and(|most| edits <= most);
        if is_near && a.lies_apart_from(b) {
            let [a, b] = places.map(|place| self.order[place] as usize);
            self.sets.unite(a, b);
        }
        is_near
    }

    /// In a path only a class with a copy lies apart from those above it. The nearest such class
    /// connects each to all that it matches in its own stretch.
    fn link_along(&self, path: Range<usize>) {
        let mut copied = None;
        for place in path.rev() {
            if let Some(below) = copied {
                self.unite_within([place, below], self.gap(place, below));
            }
            copied = (self.class(place).count > 1).then_some(place).or(copied);
        }
    }

    /// The distance of a class from one further down its path.
    fn gap(&self, upper: usize, lower: usize) -> usize {
        self.class(upper).size() - self.class(lower).size()
    }

    fn are_one(&self, [a, b]: [Stretch; 2]) -> bool {
        let class = |place: usize| self.order[place] as usize;
        (a.places().chain(b.places())).all(|place| self.sets.are_one(class(a.start), class(place)))
    }

    /// Connects the matches below the greatest size that both stretches have, if there is one.
    fn link_level(&self, pair: [Stretch; 2], engine: Engine<'_>) -> Result<()> {
        let level = (self.class(pair[0].start).size()).min(self.class(pair[1].start).size());
        let lower = pair.map(|mut stretch| {
            let is_larger = |&class: &u32| self.classes[class].size() > level;
            stretch.start += self.order[stretch.places()].partition_point(is_larger);
            stretch
        });
        match lower.iter().any(|stretch| stretch.places().is_empty()) {
            true => Ok(()),
            false => self.compare(lower, engine),
        }
    }

    /// Connects all matches between two stretches. `of_a` and `b_head` hold their heads.
    fn link(
        &self,
        [a, b]: [Stretch; 2],
        of_a: &mut Comparator<'_>,
        b_head: &Subtree<'_>,
        engine: Engine<'_>,
    ) -> Result<()> {
        let Some(limit) = self.reach([a, b]) else {
            return Ok(());
        };
        let larger = self.class(a.start).size().max(self.class(b.start).size());
        of_a.set_bound(1.0 - (limit as f64 + 0.5) / larger as f64);
        if a.places().len() == 1 && b.places().len() == 1 {
            if of_a.matches(b_head, engine)? {
                self.unite_within([a.start, b.start], 0);
            }
            return Ok(());
        }
        match of_a.distance(b_head, engine)? {
            Some(edits) => self.settle([a, b], edits as usize, engine),
            None => Ok(()),
        }
    }

    /// The greatest distance of the heads at which a match could still add a link, if any can.
    fn reach(&self, [a, b]: [Stretch; 2]) -> Option<usize> {
        let [(a_head, a_last), (b_head, b_last)] =
            [a, b].map(|stretch| (self.class(stretch.start), self.class(stretch.end - 1)));
        // If any two lie apart, so do those below them.
        if !a_last.lies_apart_from(b_last) || self.are_one([a, b]) {
            return None;
        }
        let larger = a_head.size().max(b_head.size());
        let most = self.threshold.most_edits([larger; 2])?;
        let least_gap = (a_last.size().saturating_sub(b_head.size()))
            .max(b_last.size().saturating_sub(a_head.size()));
        let slack = self.gap(a.start, a.end - 1) + self.gap(b.start, b.end - 1);
        (least_gap <= most).then_some(most + slack)
    }

    /// Connects all matches between two stretches whose heads are that many edits apart.
    fn settle(&self, [a, b]: [Stretch; 2], edits: usize, engine: Engine<'_>) -> Result<()> {
        for (fixed, path) in [(a.start, b), (b.start, a)] {
            let is_near = |&place: &usize| {
                self.unite_within([fixed, place], edits + self.gap(path.start, place))
            };
            (path.start..path.path_end)
                .take_while(is_near)
                .for_each(drop);
        }
        self.halve([a, b], edits, engine)
    }

    fn halve(&self, [a, b]: [Stretch; 2], edits: usize, engine: Engine<'_>) -> Result<()> {
        let [long, other] = match a.places().len() >= b.places().len() {
            true => [a, b],
            false => [b, a],
        };
        if long.places().len() == 1 || self.reach([a, b]).is_none_or(|limit| edits > limit) {
            return Ok(());
        }
        engine.host().poll()?;
        let [upper, lower] = long.halves();
        self.halve([upper, other], edits, engine)?;
        self.compare([lower, other], engine)
    }

    /// As [`Self::link`], where the heads are not at hand.
    fn compare(&self, pair: [Stretch; 2], engine: Engine<'_>) -> Result<()> {
        let Some(limit) = self.reach(pair) else {
            return Ok(());
        };
        let [own, others] = pair.map(|part| self.classes.subtree(self.order[part.start]));
        let comparator = Comparator::new(Prepared::new(own.view()), Threshold::edits(limit));
        match comparator.distance(&others, engine)? {
            Some(edits) => self.settle(pair, edits as usize, engine),
            None => Ok(()),
        }
    }
}
