//! The common case, with the least set-up: costs that ignore labels, and shapes that one sweep suits.
//!
//! Everything that decides among equally cheap mappings depends on the trees alone, not on the CPU.

use super::{Meter, Uniform};
use crate::Result;
use crate::arena::Arena;
use crate::kernel::forests::{Children, Forests, PADDING};
use crate::kernel::sweep::Sweep;
use crate::kernel::{Context, Twigs};
use crate::mapping::{trace, unfold};
use crate::pair::{Census, Nodes, Numbered, Paths, moved, quadratic_bytes};
use crate::simd::{Lane, with_lane};

/// Folding pays if it leaves at most this share of the cells.
const MOST_CELLS_LEFT: f32 = 0.85;
/// With more steps than this for each cell, at 16 lanes, a search for a strategy may pay.
const MOST_STEPS: f32 = 7.0;
/// Kernel steps to lay out one node's mirror image.
const MIRROR_TIME: f32 = 9.0;

/// Two trees in one direction.
struct Layout<'a> {
    paths: [Paths<'a>; 2],
    censuses: [Census<'a>; 2],
}

impl<'a> Layout<'a> {
    #[inline(always)]
    fn new([rows, columns]: [Nodes<'a>; 2], arena: &'a Arena<'_>) -> Result<Self> {
        let paths = [Paths::new(rows, arena)?, Paths::new(columns, arena)?];
        Ok(Self {
            censuses: [
                Census::new(&paths[0], arena)?,
                Census::new(&paths[1], arena)?,
            ],
            paths,
        })
    }

    /// The steps of a sweep whose tile has that many levels of each tree.
    fn steps(&self, levels: usize) -> f32 {
        self.censuses[0].steps(levels) as f32 * self.censuses[1].steps(levels) as f32
    }
}

pub struct Direct<'a> {
    /// The smaller tree first, folded if there are `twigs`.
    layout: Layout<'a>,
    twigs: Option<Twigs<'a>>,
    /// If the layout is mirrored, where each node went.
    images: Option<[&'a [u32]; 2]>,
    is_swapped: bool,
    /// No lane has to hold more.
    largest: u64,
    context: Context<'a>,
}

impl<'a> Direct<'a> {
    /// `None` if the shapes call for the general planner.
    #[inline(always)]
    pub fn plan(
        trees: &Numbered<'a>,
        costs: Uniform,
        context: Context<'a>,
    ) -> Result<Option<Self>> {
        let arena = context.arena;
        let [rows, columns] = trees.smaller_first();
        let share_left = |nodes: Nodes<'_>| 1.0 - nodes.twigs() as f32 / nodes.len() as f32;
        let folds = share_left(rows) * share_left(columns) <= MOST_CELLS_LEFT;
        let nodes = if folds {
            [rows.folded(arena)?, columns.folded(arena)?]
        } else {
            [rows, columns]
        };

        let (mut layout, mut images) = (Layout::new(nodes, arena)?, None);
        let [n, m] = nodes.map(|nodes| nodes.len() as f32);
        // The levels of each tree that a vector holds, roughly and whatever the CPU.
        let levels = if costs.largest(rows.len(), rows.len()) <= u8::MAX.into() {
            5
        } else {
            3
        };
        if layout.steps(levels) > n * m + MIRROR_TIME * (n + m) {
            let places = [nodes[0].images(arena)?, nodes[1].images(arena)?];
            let mirrored = Layout::new(
                [
                    nodes[0].mirrored(places[0], arena)?,
                    nodes[1].mirrored(places[1], arena)?,
                ],
                arena,
            )?;
            if mirrored.steps(levels) < layout.steps(levels) {
                (layout, images) = (mirrored, Some(places));
            }
            if layout.steps(4) > MOST_STEPS * n * m {
                return Ok(None);
            }
        }

        let lane_bytes =
            |partners| with_lane!(costs.largest(rows.len(), partners), T => size_of::<T>());
        let partners = if lane_bytes(0) < lane_bytes(rows.len()) {
            trees.partners(arena)?
        } else {
            rows.len()
        };
        Ok(Some(Self {
            layout,
            twigs: folds.then_some(Twigs {
                rows,
                columns,
                equal: costs.equal(),
                unequal: costs.unequal(),
            }),
            images,
            is_swapped: trees.is_swapped(),
            largest: costs.largest(rows.len(), partners),
            context: Context {
                gains: costs.gains(),
                ..context
            },
        }))
    }

    fn sweep<T: Lane>(&self) -> Sweep<'_> {
        let Layout {
            paths: [rows, columns],
            censuses,
        } = self.layout;
        Sweep::whole::<T>([rows, columns], censuses, self.context).with_twigs(self.twigs.as_ref())
    }

    /// The gain of the two trees, unless the sweep would take too much memory.
    pub fn gain(&self, meter: Option<&Meter>) -> Result<Option<u64>> {
        let [n, m] = self.layout.paths.each_ref().map(Paths::len);
        with_lane!(self.largest, T => {
            let sweep = self.sweep::<T>();
            let room = self.context.arena.room().min(quadratic_bytes(n, m));
            if sweep.bytes::<T>(false) > room || sweep.paging_time::<T>(false) > sweep.tile.time {
                return Ok(None);
            }
            if let Some(meter) = meter {
                meter.note_sweep::<T>(&sweep);
            }
            sweep.gain::<T>(None, self.context).map(Some)
        })
    }

    /// Calls `map` with each pair of a cheapest mapping.
    pub fn trace(&self, map: &mut dyn FnMut(usize, usize)) -> Result<()> {
        let (context, paths) = (self.context, self.layout.paths);
        let origins = match self.images {
            Some([rows, columns]) => Some([
                moved(0.., rows, context.arena)?,
                moved(0.., columns, context.arena)?,
            ]),
            None => None,
        };
        let mut map = |v, w| {
            if self.is_swapped {
                map(w, v)
            } else {
                map(v, w)
            }
        };
        let mut found = |v: usize, w: usize| match (&self.twigs, origins) {
            (Some(twigs), _) => unfold(
                twigs,
                [paths[0].label[v] as usize, paths[1].label[w] as usize],
                &mut map,
            ),
            (None, Some([rows, columns])) => map(rows[v] as usize, columns[w] as usize),
            (None, None) => map(v, w),
        };
        let [n, m] = paths.map(|paths| paths.len());
        with_lane!(self.largest, T => {
            let sweep = self.sweep::<T>();
            let scratch = sweep.bytes::<T>(false).max(Forests::<T>::bytes(n, m, m));
            context.arena.require((n * m + PADDING) * size_of::<T>() + 64 + scratch)?;
            let record = context.arena.filled(n * m + PADDING, T::NONE)?;
            sweep.gain(Some(record), context)?;
            trace(paths, Children::Recorded(record), context, &mut found)
        })
    }
}
