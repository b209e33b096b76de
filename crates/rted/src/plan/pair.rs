//! Two trees laid out, with the little that depends on both: label numbers, lanes and room.

use std::cell::{Cell, OnceCell};

use super::question::Question;
use crate::arena::Arena;
use crate::costs::{CostModel, Rates};
use crate::filter::bag;
use crate::kernel::{Context, Gains, Labelled, OwnRenames, Twigs};
use crate::layout::{Direction, Form, Layout, Nesting, Numbers, Paths, Span};
use crate::prepared::Prepared;
use crate::{Backend, Error, Result, choice, prices};

/// One way to put a pair to a kernel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Frame {
    /// Whether the second tree gives the rows.
    pub is_swapped: bool,
    pub is_folded: bool,
    pub direction: Direction,
}

impl Frame {
    /// The trees as they were given.
    pub const PLAIN: Self = Self {
        is_swapped: false,
        is_folded: false,
        direction: Direction::Left,
    };

    #[inline]
    pub fn mirrored(mut self) -> Self {
        self.direction = self.direction.opposite();
        self
    }

    #[inline]
    pub fn swapped(mut self) -> Self {
        self.is_swapped = !self.is_swapped;
        self
    }

    #[inline]
    pub fn twigs(self) -> Twigs {
        [Twigs::Tabled, Twigs::Folded][usize::from(self.is_folded)]
    }
}

/// The rows and the columns in some frame.
pub type Sides<'a> = [&'a (Paths<'a>, Nesting<'a>); 2];

/// A place for the layouts of trees that are not prepared.
#[derive(Default)]
pub struct Layouts<'a>([OnceCell<Layout<'a>>; 2]);

pub struct Pair<'a> {
    pub layouts: [&'a Layout<'a>; 2],
    /// Where each starts in its stored tree.
    pub starts: [usize; 2],
    pub model: CostModel<'a>,
    labelled: [Labelled<'a>; 2],
    pub numbers: Numbers<'a>,
    partners: OnceCell<usize>,
    /// The memory that is spoken for before any table. It counts every part that the layouts could
    /// come to have, so that what fits does not depend on which of them are made.
    reserved: usize,
    pub backend: Backend,
    pub arena: &'a Arena<'a>,
}

impl<'a> Pair<'a> {
    /// Unless both spans are trees, each gets one more node as its root, with equal labels.
    #[inline]
    pub fn new(
        question: &Question<'a>,
        spans: [Span<'a>; 2],
        fresh: &'a Layouts<'a>,
    ) -> Result<Self> {
        let arena = question.arena;
        let used = arena.limit() - arena.room();
        let has_root = !(spans[0].is_tree() && spans[1].is_tree());
        let sizes = spans.map(|span| span.len() + usize::from(has_root));
        let is_whole = spans[0].is_whole() && spans[1].is_whole();
        let prepared = question.prepared(spans);
        let layout = |tree: usize| match prepared[tree] {
            Some(prepared) => prepared.layout(),
            None => Layout::of_span(spans[tree], has_root, arena)
                .map(|made| fresh.0[tree].get_or_init(|| made)),
        };
        let layouts = [layout(0)?, layout(1)?];
        let model = if is_whole {
            *question.model
        } else {
            CostModel::uniform(question.model.usual, sizes)
        };
        let owner = choice::dictionary_owner(&model, prepared.map(|tree| tree.is_some()));
        let dictionary = prepared[owner].map(Prepared::dictionary).transpose()?;
        let numbers = Numbers::new(spans, sizes, owner, dictionary, arena)?;
        let mut pair = Self::of_parts(layouts, numbers, model, question.backend, arena);
        pair.reserved = used + Layout::most_bytes(sizes[0]) + Layout::most_bytes(sizes[1]);
        pair.starts = spans.map(|span| span.start);
        Ok(pair)
    }

    /// For labels that the caller has numbered.
    #[inline]
    pub fn of_parts(
        layouts: [&'a Layout<'a>; 2],
        numbers: Numbers<'a>,
        model: CostModel<'a>,
        backend: Backend,
        arena: &'a Arena<'a>,
    ) -> Self {
        let labelled = [0, 1].map(|tree| Labelled {
            size: layouts[tree].whole.nodes.size,
            label: numbers.labels[tree],
            costs: model.by_node[tree],
        });
        let reserved = arena.limit() - arena.room()
            + Layout::most_bytes(model.sizes[0])
            + Layout::most_bytes(model.sizes[1]);
        Self {
            layouts,
            starts: [0; 2],
            model,
            labelled,
            numbers,
            partners: OnceCell::new(),
            reserved,
            backend,
            arena,
        }
    }

    /// The plain frame with the smaller tree as rows. Shapes break a tie, so that both orders get one plan.
    #[inline]
    pub fn smaller_as_rows(&self) -> Frame {
        let [a, b] = self
            .layouts
            .map(|layout| (layout.len(), layout.whole.nodes.size));
        [Frame::PLAIN, Frame::PLAIN.swapped()][usize::from(a > b)]
    }

    /// The nodes of the larger tree.
    #[inline]
    pub fn larger(&self) -> usize {
        self.model.sizes[0].max(self.model.sizes[1])
    }

    /// The most pairs of a mapping that can have equal labels.
    pub fn partners(&self) -> Result<usize> {
        if let Some(&partners) = self.partners.get() {
            return Ok(partners);
        }
        let partners = bag::partners(self.numbers, self.arena)?;
        Ok(*self.partners.get_or_init(|| partners))
    }

    /// The most that a lane must hold: a gain, or a label's number.
    #[inline]
    pub fn largest(&self) -> Result<u64> {
        let partners = match choice::counts_partners(&self.model, self.numbers.count) {
            true => self.partners()?,
            false => self.model.sizes[0].min(self.model.sizes[1]),
        };
        Ok((self.model.largest_gain(partners)).max(self.numbers.count as u64))
    }

    /// What deleting one node and inserting one costs: a budget of that much more widens a corridor by a column on either side.
    pub fn column_cost(&self) -> u64 {
        self.model.usual.equal().max(1)
    }

    /// The nodes of the rows and of the columns, before any folding.
    #[inline]
    pub fn sizes(&self, frame: Frame) -> [usize; 2] {
        [frame.is_swapped, !frame.is_swapped].map(|tree| self.model.sizes[usize::from(tree)])
    }

    /// Their inner nodes in that frame.
    #[inline]
    pub fn inner(&self, frame: Frame) -> Result<[usize; 2]> {
        Ok(self.forms(frame)?.map(|form| form.inner))
    }

    /// The rows, then the columns.
    #[inline]
    pub fn forms(&self, frame: Frame) -> Result<[&'a Form<'a>; 2]> {
        let form = |tree: bool| self.layouts[usize::from(tree)].form(frame.is_folded);
        Ok([form(frame.is_swapped)?, form(!frame.is_swapped)?])
    }

    #[inline]
    pub fn paths(&self, frame: Frame) -> Result<Sides<'a>> {
        let [rows, columns] = self.forms(frame)?;
        Ok([
            rows.paths(frame.direction)?,
            columns.paths(frame.direction)?,
        ])
    }

    /// The share of the cells that folding leaves.
    #[inline]
    pub fn share_folded(&self) -> f32 {
        let [a, b] = self
            .layouts
            .map(|layout| 1.0 - layout.twigs as f32 / layout.len() as f32);
        a * b
    }

    /// The gains, as far as prices and sizes depend on them.
    #[inline]
    pub fn gains(&self) -> Gains<'_> {
        let rename = self.model.usual.rename.min(self.model.most_gain);
        Gains {
            rows: &self.labelled[0],
            columns: &self.labelled[1],
            usual: Rates {
                rename,
                ..self.model.usual
            },
            most: self.model.most_gain,
            labels: self.numbers.count,
            renames: None,
            is_swapped: false,
        }
    }

    /// The pairs of classes whose renames have prices of their own.
    fn class_pairs(&self) -> usize {
        self.model.by_node[0].classes * self.model.by_node[1].classes
    }

    /// What such renames add to the price of a kernel that visits that many cells, and needs them in that share.
    #[inline]
    pub fn rename_price(&self, cells: f32, share: f32) -> f32 {
        let class = self.model.by_node[0].class;
        if self.model.class_rename.is_none() {
            return 0.0;
        }
        let cells =
            cells * class.iter().filter(|&&class| class > 0).count() as f32 / class.len() as f32;
        cells * prices::KNOWN_RENAME
            + (cells * share).min(self.class_pairs() as f32) * prices::RENAME
    }

    /// Runs a stage of that price in a scope of its own. Renames are remembered if that pays, and fits in `spare` bytes.
    #[inline]
    pub fn run<T>(
        &self,
        frame: Frame,
        price: f32,
        spare: usize,
        stage: impl FnOnce(Context<'_>) -> Result<T>,
    ) -> Result<T> {
        let (arena, mut gains, renames) = (&self.arena.scope(), self.gains(), OnceCell::new());
        if let Some(rename) = self.model.class_rename {
            let bytes = 8 * self.class_pairs() + 64;
            let pays = choice::remembers_renames(bytes, price, spare);
            let known = arena.filled(if pays { self.class_pairs() } else { 0 }, 0)?;
            gains.renames = Some(renames.get_or_init(|| OwnRenames {
                price: rename,
                known: Cell::from_mut(known).as_slice_of_cells(),
                worked_out: Cell::new(0),
            }));
        }
        stage(Context {
            backend: self.backend,
            gains: gains.oriented(frame.is_swapped),
            arena,
        })
    }

    /// The memory that the limit leaves for a stage.
    #[inline]
    pub fn room(&self) -> usize {
        self.arena.limit().saturating_sub(self.reserved)
    }

    /// The refusal of a stage that needs that much.
    #[cold]
    pub fn refuse(&self, bytes: usize) -> Error {
        Error::MemoryLimit {
            needed: self.reserved.saturating_add(bytes) as u64,
            limit: self.arena.limit() as u64,
        }
    }
}
