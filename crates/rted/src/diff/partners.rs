//! Finds a cheapest mapping: the one that [`convention`] names.

use super::unfold::unfold;
use super::{convention, walk};
use crate::costs::Rates;
use crate::filter::script::Script;
use crate::kernel::table::{ForestTable, TableShape};
use crate::kernel::{ChildGains, Context, MappedGains, Places};
use crate::layout::Span;
use crate::plan::{Frame, Nearness, Pair, Question, Readout, ladder};
use crate::simd::with_lane;
use crate::{Result, TreeRef};

const UNMAPPED: u32 = u32::MAX;

/// For each node of the first tree, the node of the second that it maps to.
pub struct Partners<'a> {
    pub trees: [TreeRef<'a>; 2],
    partners: &'a mut [u32],
    /// Whether the costs name no label, in these trees or not.
    is_uniform: bool,
    is_unit: bool,
    is_near: bool,
}

impl<'a> Partners<'a> {
    pub fn find(question: &Question<'a>, is_uniform: bool) -> Result<Self> {
        let trees = question.trees.map(|tree| tree.tree);
        let mut found = Self {
            trees,
            partners: question.arena.filled(trees[0].size(), UNMAPPED)?,
            is_uniform,
            is_unit: question.model.usual == Rates::UNIT,
            is_near: false,
        };
        ladder::climb(question, Some(&mut found))?;
        Ok(found)
    }

    pub fn of(&self, node: usize) -> Option<usize> {
        Some(self.partners[node] as usize).filter(|_| self.partners[node] != UNMAPPED)
    }
}

fn table_shape(pair: &Pair<'_>, frame: Frame, width: usize) -> Result<TableShape> {
    let [rows, columns] = pair.forms(frame)?;
    let levels = rows.paths(frame.direction)?.1.levels();
    Ok(TableShape {
        rows: rows.len(),
        inner_rows: rows.inner,
        levels,
        width: width.min(columns.len()),
    })
}

impl Readout for Partners<'_> {
    fn nearness(&self) -> Option<Nearness> {
        let sizes = self.trees.map(|tree| tree.size());
        self.is_uniform
            .then(|| convention::nearness(sizes, self.is_unit))
    }

    fn read_near(&mut self, script: Option<&Script<'_>>) {
        self.is_near = true;
        let pairs = script.into_iter().flat_map(Script::pairs);
        pairs.for_each(|(v, w, _)| self.partners[v] = w as u32);
    }

    fn accepts_trimming(&mut self, [f, g]: [Span<'_>; 2]) -> bool {
        if self.is_uniform {
            let kept = (0..f.start)
                .zip(0..)
                .chain((f.end..self.partners.len()).zip(g.end as u32..));
            kept.for_each(|(v, w)| self.partners[v] = w);
        }
        self.is_uniform
    }

    fn frame(&self, pair: &Pair<'_>) -> Result<Frame> {
        convention::frame(pair, self.is_uniform, self.is_near)
    }

    fn bytes(&self, pair: &Pair<'_>, frame: Frame, largest: u64, width: usize) -> Result<usize> {
        let (shape, columns) = (
            table_shape(pair, frame, width)?,
            pair.forms(frame)?[1].len(),
        );
        Ok(
            with_lane!(largest, T => shape.bytes::<T>() + MappedGains::<T>::bytes(&pair.gains(), columns)),
        )
    }

    fn read(
        &mut self,
        pair: &Pair<'_>,
        frame: Frame,
        children: &ChildGains<'_>,
        context: Context<'_>,
    ) -> Result<u64> {
        let paths = pair.paths(frame)?.map(|(paths, _)| *paths);
        let width = match children.places {
            Places::Corridor(corridor) => corridor.widest,
            Places::Matrix { .. } | Places::OneTable => usize::MAX,
        };
        // A root that was added stands for the node after the span, which trimming has mapped already.
        let mut map = |row: usize, column: usize| {
            let [v, w] = if frame.is_swapped {
                [column, row]
            } else {
                [row, column]
            };
            let partner = &mut self.partners[pair.starts[0] + v];
            *partner = if *partner == UNMAPPED {
                (pair.starts[1] + w) as u32
            } else {
                *partner
            };
        };
        let mut found = |row: usize, column: usize| {
            let origins = [
                paths[0].origin[row] as usize,
                paths[1].origin[column] as usize,
            ];
            match frame.is_folded {
                true => unfold(&context.gains, origins, &mut map),
                false => map(origins[0], origins[1]),
            }
        };
        with_lane!(children.largest, T => {
            let gains = MappedGains::<T>::new(paths, frame.is_folded, children, context)?;
            let table = ForestTable::new(gains, table_shape(pair, frame, width)?, context.arena)?;
            walk::walk(paths, table, context.arena, &mut found)
        })
    }
}
