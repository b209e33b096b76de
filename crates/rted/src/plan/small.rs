//! The stage for a pair with a small tree and unit costs: all tables by shuffles, without a layout.

use super::known::Known;
use super::meter::Method;
use super::question::{Question, Wanted};
use crate::Result;
use crate::arena::Arena;
use crate::costs::Rates;
use crate::filter::bag;
use crate::kernel::shuffle;
use crate::layout::{Direction, Numbers, Outline, Span, Strips};
use crate::prepared::Prepared;
use crate::prices::{self, real};
use crate::rted_paper::gted::Tally;

/// One way to put the pair to the kernel.
#[derive(Clone, Copy)]
struct Way {
    /// The tree that gives the columns.
    columns: usize,
    direction: Direction,
    price: f32,
}

struct Small<'a> {
    question: &'a Question<'a>,
    spans: [Span<'a>; 2],
    prepared: [Option<&'a Prepared<'a>>; 2],
    outlines: [Outline<'a>; 2],
    arena: &'a Arena<'a>,
}

/// Whether the kernel takes such a question about forests of those sizes.
#[inline]
pub fn may_serve(question: &Question<'_>, [n, m]: [usize; 2]) -> bool {
    matches!(question.wanted, Wanted::Verdict | Wanted::Distance)
        && question.tariff.is_uniform()
        && question.tariff.usual == Rates::UNIT
        && n.min(m) <= Strips::MOST_NODES
}

/// Settles the question, if the kernel can and nothing further up the ladder looks cheaper.
#[inline]
pub fn shuffles(known: &mut Known, question: &Question<'_>, spans: [Span<'_>; 2]) -> Result<()> {
    let sizes = spans.map(|span| span.len());
    let arena = &question.arena.scope();
    if !may_serve(question, sizes)
        || Outline::BYTES_PER_NODE * (sizes[0] + sizes[1]) + 2048 > arena.room()
    {
        return Ok(());
    }
    let prepared = question.prepared(spans);
    let outline = |tree: usize| match prepared[tree] {
        Some(prepared) => prepared.outline(question.backend).copied(),
        None => Outline::new(spans[tree], question.backend, arena),
    };
    let small = Small {
        question,
        spans,
        prepared,
        outlines: [outline(0)?, outline(1)?],
        arena,
    };
    let way = small.cheapest();
    if way.price <= small.rival_price(known) && small.fits(way) {
        small.run(way, known)?;
    }
    Ok(())
}

impl Small<'_> {
    #[inline]
    fn cheapest(&self) -> Way {
        let mut best = Way {
            columns: 0,
            direction: Direction::Left,
            price: f32::INFINITY,
        };
        for columns in (0..2).filter(|&tree| self.spans[tree].len() <= Strips::MOST_NODES) {
            for direction in Direction::BOTH {
                let price = self.price(columns, direction);
                if price < best.price {
                    best = Way {
                        columns,
                        direction,
                        price,
                    };
                }
            }
        }
        best
    }

    #[inline(always)]
    fn price(&self, columns: usize, direction: Direction) -> f32 {
        let [rows, own] = [1 - columns, columns].map(|tree| &self.outlines[tree]);
        let each = prices::OUTLINE + prices::OUTLINE_MIRROR * real(direction as usize);
        let mut setup = each * real(self.spans[1 - columns].len());
        if self.prepared[columns].is_none() {
            setup += (each + prices::STRIP_COLUMN) * real(self.spans[columns].len());
        }
        let covers = [rows, own].map(|outline| outline.cover[direction as usize]);
        setup + prices::shuffles([rows.folded, own.folded], covers, self.question.backend)
    }

    /// What laying the pair out would lead to: the full tables, or a band if few edits are in question.
    #[inline]
    fn rival_price(&self, known: &Known) -> f32 {
        let [n, m] = self.spans.map(|span| span.len());
        let cells = self.outlines[0].folded * self.outlines[1].folded;
        let full = prices::layouts(n + m) + prices::DEEP_CELL * cells;
        let spare = match known.budget() {
            _ if known.looks_near => 0,
            budget => budget.map_or(0, |budget| budget - known.lower) as usize,
        };
        let edits = known.least_edits + spare;
        let wider = real(n.max(m)) * real(spare) * 2.0 * prices::NARROW_CELL;
        full.min(prices::thin_corridor(n.max(m), edits) + prices::layouts(n.min(m)) + wider)
    }

    /// Whether the memory is enough however the rows nest. Each level has two nodes more than the next.
    #[inline]
    fn fits(&self, way: Way) -> bool {
        let (rows, nodes) = (
            &self.outlines[1 - way.columns],
            self.spans[way.columns].len(),
        );
        let row_nodes = self.spans[1 - way.columns].len();
        let levels = (rows.cover[way.direction as usize] * real(row_nodes)).sqrt() as usize + 3;
        let (steps, strip_bytes) = Strips::most_steps_and_bytes(nodes);
        let bytes = Outline::BYTES_PER_NODE * (row_nodes + nodes) + Numbers::scratch_bytes(nodes);
        bytes + strip_bytes + shuffle::bytes(levels.min(u8::MAX.into()), steps) <= self.arena.room()
    }

    /// Leaves the question open if the gain may not fit a byte, or the tables nest too deeply.
    #[inline]
    fn run(&self, way: Way, known: &mut Known) -> Result<()> {
        let Self {
            question, arena, ..
        } = *self;
        let (own, other, sizes) = (
            way.columns,
            1 - way.columns,
            self.spans.map(|span| span.len()),
        );
        let dictionary = self.prepared[own].map(Prepared::dictionary).transpose()?;
        let numbers = Numbers::new(self.spans, sizes, own, dictionary, arena)?;
        let smaller = sizes[0].min(sizes[1]);
        let may_overflow = 2 * smaller > u8::MAX.into();
        if may_overflow || known.affords(prices::PASS * real(sizes[0] + sizes[1])) {
            let partners = bag::partners(numbers, arena)?;
            known.needs_edits(sizes[0].max(sizes[1]) - partners, question.tariff);
            if known.budget().is_none() || smaller + partners > u8::MAX.into() {
                return Ok(());
            }
        }
        let strips = match self.prepared[own] {
            Some(prepared) => prepared.strips(way.direction, question.backend)?,
            None => Strips::of(
                &self.outlines[own],
                way.direction,
                numbers.labels[own],
                question.backend,
                arena,
            )?,
        };
        let rows = self.outlines[other].lines(
            way.direction,
            numbers.labels[other],
            shuffle::LEAST_FOLDED,
            question.backend,
            arena,
        )?;
        if let Some(strips) = strips.filter(|_| rows.levels < u8::MAX.into()) {
            let gain = shuffle::gain(rows, strips, question.backend, arena)?;
            known.settle((sizes[0] + sizes[1]) as u64 - gain);
            self.report(way);
        }
        Ok(())
    }

    #[inline]
    fn report(&self, way: Way) {
        if let Some(meter) = self.question.meter {
            let [a, b] = self
                .outlines
                .map(|outline| outline.subforests(way.direction));
            meter.method.set(Method::Shuffles);
            meter.tally.set(Tally {
                subproblems: a * b,
                sweeps: 1,
                ..Tally::default()
            });
        }
    }
}
