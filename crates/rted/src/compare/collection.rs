//! Many trees made ready once, for any number of [`Comparator`]s.

use std::ops::Range;

use super::Comparator;
use crate::arena::Arena;
use crate::choice;
use crate::format::scratch;
use crate::kernel::pack::{self, PackSweep};
use crate::layout::{CommonShape, Layout, Pack, Span, Vocabulary};
use crate::tree::Head;
use crate::{Backend, Engine, Measure, Pacer, Result, TreeRef, push, reserve};

/// Trees that a [`Comparator`] measures as one batch, from any number of threads.
///
/// Trees that nearly share a shape, as records do, are packed, and up to 64 of them are then
/// compared at once. That takes about 100 ns and up to 50 bytes for each node, and pays from a few
/// comparators on. Only the ordered distance with unit costs has packs.
///
/// ```
/// use rted::{Collection, Comparator, Engine, Measure, Prepared, Threshold, Tree};
///
/// let trees: [Tree; 3] = ["{a{b}}".parse()?, "{a{c}}".parse()?, "{x{y}{z}}".parse()?];
/// let (views, engine) = (trees.each_ref().map(Tree::view), Engine::default());
/// let collection = Collection::new(&views, &Measure::Ordered, engine)?;
///
/// let comparator = Comparator::new(Prepared::new(views[0]), Threshold::edits(2));
/// let mut distances = [None; 3];
/// comparator.each_match(&collection, 0..3, engine, |position, distance, _score| {
///     distances[position] = Some(distance);
///     Ok(())
/// })?;
/// assert_eq!(distances, [Some(0.0), Some(1.0), None]);
/// # Ok::<(), rted::Error>(())
/// ```
pub struct Collection<'a> {
    trees: &'a [TreeRef<'a>],
    packs: Vec<Pack>,
    /// Of the trees in packs.
    vocabulary: Vocabulary<'a>,
    /// The positions of the others, ascending.
    loose: Vec<usize>,
}

impl<'a> Collection<'a> {
    /// Any comparator may measure the trees, but it is quickest under this `measure`.
    pub fn new(trees: &'a [TreeRef<'a>], measure: &Measure, engine: Engine<'_>) -> Result<Self> {
        let mut collection = Self {
            trees,
            packs: Vec::new(),
            vocabulary: Vocabulary::default(),
            loose: Vec::new(),
        };
        reserve(&mut collection.loose, trees.len())?;
        collection.loose.extend(0..trees.len());
        if *measure == Measure::Ordered {
            collection.pack(engine)?;
        }
        Ok(collection)
    }

    /// Takes the trees by size and shape, and fills each pack for as long as they nearly agree.
    fn pack(&mut self, engine: Engine<'_>) -> Result<()> {
        let (trees, pacer) = (self.trees, &mut Pacer::new(engine.host()));
        let mut order = Vec::new();
        for (position, &tree) in trees.iter().enumerate() {
            push(&mut order, (tree.size(), shape_hash(tree), position))?;
            pacer.advance(1 + tree.size() / 256)?;
        }
        scratch::sort(&mut order, pacer, |a, b| (a.cmp(b), 1))?;
        let mut order = order.into_iter().map(|(.., position)| position).peekable();
        while order.peek().is_some() {
            let (mut shape, mut members) = (CommonShape::default(), Vec::new());
            while let Some(&next) = order.peek().filter(|_| members.len() < Pack::MOST_MEMBERS)
                && shape.add(trees[next], choice::pack_nodes(trees[next].size()), pacer)?
            {
                members.extend(order.next());
            }
            if members.len() > 1 && self.pays(&shape, &members, engine)? {
                members.iter().for_each(|&at| self.loose[at] = usize::MAX);
                let pack = Pack::new(shape, members, trees, &mut self.vocabulary, pacer)?;
                push(&mut self.packs, pack)?;
            }
        }
        self.loose.retain(|&position| position != usize::MAX);
        Ok(())
    }

    /// Whether a pack would be chosen for a tree like its own.
    fn pays(&self, shape: &CommonShape, members: &[usize], engine: Engine<'_>) -> Result<bool> {
        let (sizes, tree) = (shape.sizes()?, self.trees[members[members.len() / 2]]);
        engine.with_max_memory(usize::MAX).run(|arena| {
            let own = Layout::of_span(Span::whole(&tree), false, arena)?;
            let shape = Layout::new(&sizes, arena)?;
            let sweeps = PackSweep::both_ways([&shape, &own], members.len(), engine.backend())?;
            let sizes = members.iter().map(|&member| self.trees[member].size());
            Ok(choice::pack(
                sweeps.map(|sweep| sweep.needs()),
                tree.size(),
                sizes,
                usize::MAX,
            )
            .is_some())
        })
    }
}

/// It only brings equal shapes together, so a collision does no harm.
fn shape_hash(tree: TreeRef<'_>) -> u64 {
    let sizes = (0..tree.size()).map(|node| tree.subtree_size(node) as u64);
    sizes.fold(0, |hash, size| (hash ^ size).wrapping_mul(0x100_0000_01b3))
}

/// Where those of some ascending positions are that lie in the range.
fn part_in(positions: &[usize], range: &Range<usize>) -> Range<usize> {
    let [start, end] =
        [range.start, range.end].map(|end| positions.partition_point(|&at| at < end));
    start..end.max(start)
}

impl Comparator<'_> {
    /// Visits each tree at those `positions` that meets the threshold, in no fixed order. `visit`
    /// gets its position, its [distance](Self::distance) and its [score](Self::score).
    pub fn each_match(
        &self,
        others: &Collection<'_>,
        positions: Range<usize>,
        engine: Engine<'_>,
        mut visit: impl FnMut(usize, f64, f64) -> Result<()>,
    ) -> Result<()> {
        let mut left = Vec::new();
        engine.run(|arena| {
            let labels = others.vocabulary.end();
            let may_pay = *self.threshold().measure() == Measure::Ordered
                && size_of::<u32>() * labels < arena.room() / 2
                && choice::packs_may_pay(self.size(), positions.len(), labels);
            let batch = may_pay
                .then(|| PackBatch::new(self, others, engine, arena))
                .transpose()?;
            let mut pacer = arena.pacer();
            for pack in &others.packs {
                let lanes = part_in(&pack.members, &positions);
                let members = &pack.members[lanes.clone()];
                pacer.advance(1 + pack.labels.len() * self.size() / 4096)?;
                if !batch
                    .as_ref()
                    .map_or(Ok(false), |batch| batch.visit(pack, lanes, &mut visit))?
                {
                    reserve(&mut left, members.len())?;
                    left.extend_from_slice(members);
                }
            }
            Ok(())
        })?;
        let loose = &others.loose[part_in(&others.loose, &positions)];
        let mut pacer = Pacer::new(engine.host());
        for &position in left.iter().chain(loose) {
            let other = others.trees[position];
            if let Some(distance) = self.distance(other, engine)? {
                visit(position, distance, self.score_at(distance, other, engine)?)?;
            }
            // A pair polls only within its own work, which may be just short of that.
            pacer.advance(1 + self.size() * other.size() / 1024)?;
        }
        Ok(())
    }
}

/// One comparator against the packs of a collection.
struct PackBatch<'a> {
    comparator: &'a Comparator<'a>,
    trees: &'a [TreeRef<'a>],
    /// The numbers of the comparator's labels, and what stands for each label of the packs.
    labels: [&'a [u32]; 2],
    backend: Backend,
    arena: &'a Arena<'a>,
}

impl<'a> PackBatch<'a> {
    fn new(
        comparator: &'a Comparator<'a>,
        others: &'a Collection<'a>,
        engine: Engine<'_>,
        arena: &'a Arena<'a>,
    ) -> Result<Self> {
        let (own, vocabulary) = (comparator.prepared(), &others.vocabulary);
        let numbers = own.dictionary()?.1;
        let shared = pack::shared_labels(own.tree(), numbers, vocabulary, arena)?;
        Ok(Self {
            comparator,
            trees: others.trees,
            labels: [numbers, shared],
            backend: engine.backend(),
            arena,
        })
    }

    /// Visits the matches among those lanes, unless they are better compared one by one.
    fn visit(
        &self,
        pack: &Pack,
        lanes: Range<usize>,
        visit: &mut impl FnMut(usize, f64, f64) -> Result<()>,
    ) -> Result<bool> {
        let (own, threshold) = (self.comparator.prepared(), self.comparator.threshold());
        let (arena, head) = (&self.arena.scope(), own.tree().head());
        let heads = pack.members[lanes.clone()]
            .iter()
            .map(|&member| self.trees[member].head());
        let open = heads.filter(|&other| threshold.open_edits(head, other).is_some());
        let mut open = open.map(Head::size).peekable();
        if open.peek().is_none()
            || Layout::most_bytes(pack.sizes.len() + head.size()) > arena.room()
        {
            return Ok(open.peek().is_none());
        }
        let shape = Layout::new(&pack.sizes, arena)?;
        let sweeps = PackSweep::both_ways([&shape, own.layout()?], lanes.len(), self.backend)?;
        let needs = sweeps.map(|sweep| sweep.needs());
        let Some(direction) = choice::pack(needs, head.size(), open, arena.room()) else {
            return Ok(false);
        };
        sweeps[direction as usize].gains(
            (pack, lanes.start),
            self.labels,
            arena,
            &mut |lane, gain| {
                let position = pack.members[lane];
                let totals = [head.size(), self.trees[position].size()].map(|size| size as f64);
                let distance = totals[0] + totals[1] - gain as f64;
                match threshold.accepts(distance, totals) {
                    true => visit(position, distance, threshold.score(distance, totals)),
                    false => Ok(()),
                }
            },
        )?;
        Ok(true)
    }
}
