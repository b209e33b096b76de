//! Costs from the caller's closures.
//!
//! A closure may take far longer than a cell of a table, so it is asked about few pairs, as in the
//! lazy shortest paths of Dellin and Srinivasa (2016). A rename that has not been asked about counts
//! as free. The closure then prices the renames of a cheapest mapping, and if those were free
//! indeed, no mapping is cheaper. If not, there is another round, for as long as rounds pay.

use std::time::{Duration, Instant};

use hashbrown::{DefaultHashBuilder, HashMap};

use crate::arena::Arena;
use crate::collections::List;
use crate::costs::{checked, exact_sum};
use crate::tree::Visit;
use crate::{Builder, Costs, Edit, Engine, Operation, Result, Scale, Tree, TreeRef};

/// Stands for any greater cost.
const DEAREST: f64 = f64::MAX / 4.0;
/// A distance this many times below the dearest edit has lost too many digits to rounding.
const WIDEST_RANGE: f64 = 4096.0;
/// The renames that are asked about first, to learn how long that takes.
const SAMPLES: usize = 16;
/// About what a round takes for each pair of nodes, and for each node.
const CELL_SECONDS: f64 = 40e-9;
const NODE_SECONDS: f64 = 400e-9;
/// Rounds are not worth starting unless this many can be afforded.
const FEWEST_ROUNDS: f64 = 16.0;
/// Answers are kept for so many neighbouring classes together, since tables ask along their rows.
const BLOCK: u32 = 16;

/// A cheapest mapping under costs that closures give.
#[derive(Clone, Debug, PartialEq)]
pub struct PricedMapping {
    /// Each node of each tree once.
    pub edits: Vec<Edit>,
    /// What they cost together.
    pub distance: f64,
    /// The cost of deleting the first tree, and that of inserting the second.
    totals: [f64; 2],
}

impl PricedMapping {
    /// The distance as a share of the two trees.
    pub fn similarity(&self, scale: Scale) -> f64 {
        scale.similarity(self.distance, self.totals)
    }
}

impl Engine<'_> {
    /// What [`distance_with`](crate::distance_with) does, on this engine.
    pub fn distance_with(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        delete: impl FnMut(&str) -> f64,
        insert: impl FnMut(&str) -> f64,
        rename: impl FnMut(&str, &str) -> f64,
    ) -> Result<f64> {
        Ok(self.mapping_with(a, b, delete, insert, rename)?.distance)
    }

    /// The mapping whose cost [`distance_with`](crate::distance_with) gives.
    ///
    /// `delete` is asked once about each label of `a`, and `insert` once about each of `b`. `rename`
    /// is asked at most once about a pair of different labels, and if it is slow, about few of them.
    pub fn mapping_with(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        mut delete: impl FnMut(&str) -> f64,
        mut insert: impl FnMut(&str) -> f64,
        mut rename: impl FnMut(&str, &str) -> f64,
    ) -> Result<PricedMapping> {
        self.run(|arena| {
            let (mut numbers, mut labels) = (HashMap::new_in(arena), List::new(arena));
            let numbered = numbered([a, b], arena, |side, node| {
                let label = [a, b][side].label(node);
                (numbers.try_reserve(1)).map_err(|error| arena.refuse_table(error))?;
                let number = *numbers.entry(label).or_insert(labels.len());
                if number == labels.len() {
                    labels.push(label)?;
                }
                Ok(number)
            })?;
            let lone = &mut |side, class: usize| match side {
                0 => checked("delete", delete(labels[class])),
                _ => checked("insert", insert(labels[class])),
            };
            let rename =
                &mut |from: usize, to: usize| checked("rename", rename(labels[from], labels[to]));
            Classes::new(&numbered, lone, rename, arena)?.cheapest(*self)
        })
    }

    /// [`Self::mapping_with`], where closures get the numbers of nodes, and labels play no part.
    ///
    /// A pair that maps at no cost is an [`Operation::Keep`]. An edit of infinite cost is used only
    /// if no mapping can do without one.
    ///
    /// ```
    /// let (a, b): (rted::Tree, rted::Tree) = ("{{}{}}".parse()?, "{{}}".parse()?);
    /// let (old, new) = ([1.0, 5.0, 0.0], [4.5, 0.0]);
    /// let apart = |v: usize, w: usize| f64::abs(old[v] - new[w]);
    /// let engine = rted::Engine::default();
    /// let found = engine.mapping_by_nodes(a.view(), b.view(), |v| old[v], |w| new[w], apart)?;
    /// assert_eq!(found.distance, 1.5);
    /// # Ok::<(), rted::Error>(())
    /// ```
    pub fn mapping_by_nodes(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        mut delete: impl FnMut(usize) -> f64,
        mut insert: impl FnMut(usize) -> f64,
        mut rename: impl FnMut(usize, usize) -> f64,
    ) -> Result<PricedMapping> {
        let checked = |key, cost| match cost {
            f64::INFINITY => Ok(cost),
            _ => checked(key, cost),
        };
        let mut found = self.run(|arena| {
            let numbered = numbered([a, b], arena, |side, node| Ok(side * a.size() + node))?;
            let lone = &mut |side, class: usize| match side {
                0 => checked("delete", delete(class)),
                _ => checked("insert", insert(class - a.size())),
            };
            let rename = &mut |from, to: usize| checked("rename", rename(from, to - a.size()));
            Classes::new(&numbered, lone, rename, arena)?.cheapest(*self)
        })?;
        for edit in &mut found.edits {
            if edit.operation == Operation::Rename && edit.cost == 0.0 {
                edit.operation = Operation::Keep;
            }
        }
        Ok(found)
    }
}

/// The trees with each node's class, a number from 0, as its label.
fn numbered(
    trees: [TreeRef<'_>; 2],
    arena: &Arena<'_>,
    mut class: impl FnMut(usize, usize) -> Result<usize>,
) -> Result<[Tree; 2]> {
    let mut copy = |side: usize| {
        let mut builder = Builder::new(arena.host());
        for visit in trees[side].walk(arena.host())? {
            match visit {
                Visit::Enter(node) => builder.open(&class(side, node)?.to_string())?,
                Visit::Leave(_) => builder.close()?,
            }
        }
        builder.finish()
    };
    Ok([copy(0)?, copy(1)?])
}

#[inline]
fn class_of(label: &str) -> usize {
    label.parse().expect("the trees are numbered")
}

/// A closure of two numbers: a side and a class, or two classes.
type Price<'a> = &'a mut dyn FnMut(usize, usize) -> Result<f64>;

/// Two numbered trees, and what is known of their classes' costs.
struct Classes<'a> {
    trees: [TreeRef<'a>; 2],
    /// For each class: its label, and the cost of a node of it in each tree that has one.
    lone: List<'a, (&'a str, [Option<f64>; 2])>,
    rename: Price<'a>,
    /// By the first class, and the block of the second. NaN until `rename` has been asked.
    answers: HashMap<[u32; 2], &'a mut [f64], DefaultHashBuilder, &'a Arena<'a>>,
    /// The answers that were timed, and how long they took.
    timed: (usize, Duration),
    arena: &'a Arena<'a>,
}

impl<'a> Classes<'a> {
    fn new(
        trees: &'a [Tree; 2],
        price_alone: Price<'_>,
        rename: Price<'a>,
        arena: &'a Arena<'a>,
    ) -> Result<Self> {
        let (trees, mut lone) = (trees.each_ref().map(Tree::view), List::new(arena));
        lone.reset(trees[0].size() + trees[1].size(), ("", [None; 2]))?;
        let mut pacer = arena.pacer();
        for (side, tree) in trees.into_iter().enumerate() {
            for label in (0..tree.size()).map(|node| tree.label(node)) {
                let class = class_of(label);
                if lone[class].1[side].is_none() {
                    lone[class].0 = label;
                    lone[class].1[side] = Some(price_alone(side, class)?);
                }
                pacer.advance(1)?;
            }
        }
        Ok(Self {
            trees,
            lone,
            rename,
            answers: HashMap::new_in(arena),
            timed: Default::default(),
            arena,
        })
    }

    /// Costs are rounded to a share of the dearest, which may be meant as "never". No cheapest
    /// mapping has an edit that costs more than some whole mapping, so such edits can be capped.
    fn cheapest(mut self, engine: Engine<'_>) -> Result<PricedMapping> {
        let [n, m] = self.trees.map(TreeRef::size);
        let samples = SAMPLES.min(n).min(m);
        for sample in 0..samples {
            self.ask_timed([n * sample / samples, m * sample / samples])?;
        }
        let lone = self.lone.iter().flat_map(|class| class.1).flatten();
        let mut cap = lone.fold(f64::MIN_POSITIVE, f64::max).min(DEAREST);
        loop {
            let edits = self.cheapest_below(cap, engine)?;
            let distance = exact_sum(edits.iter().map(|edit| edit.cost));
            if distance == 0.0 || distance * WIDEST_RANGE >= cap {
                let total = |side: usize| {
                    exact_sum((0..self.trees[side].size()).map(|node| self.alone(side, node)))
                };
                return Ok(PricedMapping {
                    edits,
                    distance,
                    totals: [total(0), total(1)],
                });
            }
            cap = 2.0 * distance;
        }
    }

    /// A mapping that is cheapest if no delete or insert costs more than `cap`, at its real costs.
    ///
    /// Of equally cheap mappings it is the same however many rounds there are, since the first of
    /// those that look cheapest, once it is cheapest, is the first of those that are.
    fn cheapest_below(&mut self, cap: f64, engine: Engine<'_>) -> Result<Vec<Edit>> {
        // Costs are rounded to a share of 1 at the least, and their sums must be finite.
        let scale = cap / cap.clamp(1.0, 1e100);
        let capped = |cost: f64, most: f64| cost.min(most) / scale;
        let costs =
            Costs::with_own_renames(self.lone.iter().filter_map(|&(label, [delete, insert])| {
                let either = delete.or(insert)?;
                let cost = |own: Option<f64>| capped(own.unwrap_or(either), cap);
                Some((label, cost(insert), cost(delete)))
            }))?;
        let classes = |side: usize| self.lone.iter().filter_map(|class| class.1[side]).count();
        let pairs = classes(0) as f64 * classes(1) as f64;
        let [n, m] = self.trees.map(|tree| tree.size() as f64);
        let round_seconds = CELL_SECONDS * n * m + NODE_SECONDS * (n + m);
        let mut rounds = 0.0;
        loop {
            // Rounds may take half as long as asking about all other pairs would.
            let (asked, time) = (self.timed.0 as f64, self.timed.1.as_secs_f64());
            let affordable = (pairs - asked) * time / asked.max(1.0) / 2.0 / round_seconds;
            let is_lazy = affordable > FEWEST_ROUNDS.max(rounds);
            let (trees, mut is_final) = (self.trees, true);
            let mut rename = |from: &str, to: &str| {
                let classes = [from, to].map(class_of);
                let cost = match self.answer(classes) {
                    Some(cost) => cost,
                    None if is_lazy => 0.0,
                    None => self.ask(classes)?,
                };
                Ok(capped(cost, 4.0 * cap))
            };
            let mut edits = engine.priced_mapping(trees, &costs, Some(&mut rename))?;
            for edit in &mut edits {
                edit.cost = match [edit.a, edit.b].map(|node| node.map(|node| node as usize)) {
                    [Some(v), Some(w)] => {
                        let cost = self.ask_timed([v, w])?;
                        is_final &= edit.cost > 0.0 || capped(cost, cap) == 0.0;
                        cost
                    }
                    [Some(v), None] => self.alone(0, v),
                    [None, w] => self.alone(1, w.expect("an edit has a node")),
                };
            }
            if is_final {
                return Ok(edits);
            }
            rounds += 1.0;
        }
    }

    fn alone(&self, side: usize, node: usize) -> f64 {
        let class = class_of(self.trees[side].label(node));
        self.lone[class].1[side].expect("every node was priced")
    }

    #[inline]
    fn answer(&self, classes: [usize; 2]) -> Option<f64> {
        let (block, place) = place_of(classes);
        Some(self.answers.get(&block)?[place]).filter(|cost| !cost.is_nan())
    }

    fn ask(&mut self, classes: [usize; 2]) -> Result<f64> {
        let ((block, place), arena) = (place_of(classes), self.arena);
        let cost = (self.rename)(classes[0], classes[1])?;
        (self.answers.try_reserve(1)).map_err(|error| arena.refuse_table(error))?;
        let answers = self.answers.entry(block).or_default();
        if answers.is_empty() {
            *answers = arena.filled(BLOCK as usize, f64::NAN)?;
        }
        answers[place] = cost;
        Ok(cost)
    }

    /// The cost of mapping two nodes.
    fn ask_timed(&mut self, nodes: [usize; 2]) -> Result<f64> {
        let classes = [0, 1].map(|side| class_of(self.trees[side].label(nodes[side])));
        if let Some(cost) = self
            .answer(classes)
            .or((classes[0] == classes[1]).then_some(0.0))
        {
            return Ok(cost);
        }
        let start = Instant::now();
        let cost = self.ask(classes)?;
        self.timed = (self.timed.0 + 1, self.timed.1 + start.elapsed());
        self.arena.host().poll()?;
        Ok(cost)
    }
}

#[inline]
fn place_of(classes: [usize; 2]) -> ([u32; 2], usize) {
    let [from, to] = classes.map(|class| class as u32);
    ([from, to / BLOCK], (to % BLOCK) as usize)
}
