//! Puts two trees and a cost model to the planner.

use std::cell::{Cell, RefCell};

use super::labelled::{Label, Labelled};
use super::scale::Scale;
use super::{Costs, Rename};
use crate::kernel::{Context, Gains};
use crate::levenshtein::Levenshtein;
use crate::mapping::{self, Edit, Operation, Partners};
use crate::pair::{Numbered, Pair, trim};
use crate::plan::{Evidence, Problem, Uniform};
use crate::{Result, TreeRef};

/// Kernel steps for the Levenshtein distance of two short labels.
const LEVENSHTEIN_TIME: f32 = 100.0;
const UNKNOWN: u64 = u64::MAX;

/// The cost, from 0 to 1, of renaming one label to another.
pub type RenameFn<'f> = dyn FnMut(&str, &str) -> Result<f64> + 'f;

pub struct Weighted<'a, 'f> {
    trees: [TreeRef<'a>; 2],
    costs: &'a Costs,
    scale: Scale,
    /// Takes the place of the Levenshtein distance.
    custom_rename: Option<RefCell<&'a mut RenameFn<'f>>>,
    levenshtein: RefCell<Option<Levenshtein<'a>>>,
    context: Context<'a>,
}

impl<'a, 'f> Weighted<'a, 'f> {
    pub fn new(
        trees: [TreeRef<'a>; 2],
        costs: &'a Costs,
        custom_rename: Option<&'a mut RenameFn<'f>>,
        context: Context<'a>,
    ) -> Result<Self> {
        let scale = costs.range.scale(trees[0].size() + trees[1].size())?;
        Ok(Self {
            trees,
            costs,
            scale,
            custom_rename: custom_rename.map(RefCell::new),
            levenshtein: RefCell::new(None),
            context,
        })
    }

    /// The distance, if it is at most `limit`, which is not negative.
    pub fn distance(&self, limit: f64) -> Result<Option<f64>> {
        let [a, b] = self.trees;
        let most_units = self.scale.units_within(limit);
        let uniform = self.uniform_units();
        let cheapest_edit =
            uniform.map_or(0, |units| units.delete.min(units.insert).min(units.rename));
        let most_edits = most_units
            .checked_div(cheapest_edit)
            .map_or(usize::MAX, |edits| edits as usize);
        let pacer = &mut self.context.arena.pacer();
        let evidence = Evidence::gather(a, b, most_edits, pacer)?;
        let units = match uniform {
            Some(_) if evidence.least_edits > most_edits => None,
            Some(units) => match trim(&a, &b, pacer)? {
                [a, b] if a.len() == 0 || b.len() == 0 => Some(units.total(a.len(), b.len())),
                [a, b] => units.cost(
                    &Numbered::new(a, b, self.context.arena)?,
                    evidence,
                    most_units,
                    self.context,
                )?,
            },
            None => {
                self.with_labelled_problem(evidence, |problem| problem.cost(evidence, most_units))?
            }
        };
        // The verdict comes from the very number that the unbounded distance returns.
        Ok(units
            .map(|units| self.scale.cost(units))
            .filter(|&distance| distance <= limit))
    }

    pub fn mapping(&self) -> Result<Vec<Edit>> {
        let [a, b] = self.trees;
        let arena = self.context.arena;
        let evidence = Evidence::gather(a, b, usize::MAX, &mut arena.pacer())?;
        let mut partners = Partners::new(self.trees, arena)?;
        match self.uniform_units() {
            Some(units) => partners.find_uniform(units, evidence, self.context)?,
            None => self.with_labelled_problem(evidence, |problem| {
                problem.trace(evidence, &mut |v, w| partners.map(v, w))
            })?,
        }
        let delete = |node| self.costs.of_node(a.label(node)).delete;
        let insert = |node| self.costs.of_node(b.label(node)).insert;
        let rename = |v, w| {
            let from = a.label(v);
            let cost = self.rename(from, self.costs.renames.get(from), b.label(w))?;
            // The kernels count a pair whose rename does not pay as mapped, with no gain.
            let pays =
                self.scale.units(cost) <= self.scale.units(delete(v)) + self.scale.units(insert(w));
            Ok(pays.then_some(cost))
        };
        mapping::edits(&partners, arena.host(), rename, |operation, node| {
            if operation == Operation::Delete {
                delete(node)
            } else {
                insert(node)
            }
        })
    }

    /// The costs in units, if none depends on labels.
    fn uniform_units(&self) -> Option<Uniform> {
        let node = self.costs.node;
        let [delete, insert, rename] = [node.delete, node.insert, self.costs.uniform_rename()?]
            .map(|cost| self.scale.units(cost));
        Some(Uniform {
            delete,
            insert,
            rename,
        })
    }

    /// The cost for two different labels. `listed` are the listed renames of the first.
    #[inline]
    fn rename(
        &self,
        from: &str,
        listed: Option<&std::collections::HashMap<String, f64>>,
        to: &str,
    ) -> Result<f64> {
        match (
            listed.and_then(|listed| listed.get(to)),
            self.costs.rename,
            &self.custom_rename,
        ) {
            (Some(&cost), ..) | (None, Rename::Fixed(cost), _) => Ok(cost),
            (None, Rename::Levenshtein, Some(custom)) => {
                Ok(custom.borrow_mut()(from, to)?.clamp(0.0, 1.0))
            }
            (None, Rename::Levenshtein, None) => {
                let mut levenshtein = self.levenshtein.borrow_mut();
                levenshtein
                    .get_or_insert_with(|| Levenshtein::new(self.context.arena.host()))
                    .of_texts(from, to)
            }
        }
    }

    fn with_labelled_problem<T>(
        &self,
        evidence: Evidence,
        solve: impl FnOnce(&Problem<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        let arena = self.context.arena;
        let [a, b] = self.trees;
        let first = Labelled::new(a, true, self.costs, self.scale, arena)?;
        let second = Labelled::new(b, false, self.costs, self.scale, arena)?;
        let ((least_delete, most_delete), (least_insert, most_insert)) =
            (first.extremes(), second.extremes());
        let (rows, columns) = (first.labels, second.labels);
        let fixed_rename = match self.costs.rename {
            Rename::Fixed(cost) => Some(self.scale.units(cost)),
            Rename::Levenshtein => None,
        };
        let pacer = RefCell::new(arena.pacer());
        let gain = |from: &Label<'_>, to: &Label<'_>| {
            let rename = match fixed_rename {
                _ if from.tag == to.tag && from.text == to.text => 0,
                Some(units) if from.renames.is_none() => units,
                _ => {
                    pacer
                        .borrow_mut()
                        .advance(1 + (from.text.len() + to.text.len()) / 16)?;
                    self.scale
                        .units(self.rename(from.text, from.renames, to.text)?)
                }
            };
            Ok((from.units + to.units).saturating_sub(rename))
        };

        // A band looks at few pairs of labels, and a table of them all might not even fit.
        let cells = rows.len() * columns.len();
        let most_cells = if evidence.looks_near {
            64 * (a.size() + b.size())
        } else {
            u32::MAX as usize
        };
        let fits = cells <= most_cells.min(arena.room() / 32).min(1 << 25);
        // A Levenshtein distance is dear, so it is put off until a kernel asks, and then kept.
        let is_dear = fixed_rename.is_none() && cells > 4 * (a.size() + b.size());
        let kept = Cell::from_mut(arena.filled(if fits && is_dear { cells } else { 0 }, UNKNOWN)?)
            .as_slice_of_cells();
        let computed = |x: u32, y: u32| {
            let (x, y) = (x as usize, y as usize - rows.len());
            let Some(kept) = kept.get(x * columns.len() + y) else {
                return gain(&rows[x], &columns[y]);
            };
            if kept.get() == UNKNOWN {
                kept.set(gain(&rows[x], &columns[y])?);
            }
            Ok(kept.get())
        };
        let gains = if fits && !is_dear {
            let table = arena.filled(cells, 0u64)?;
            for (from, gains) in rows.iter().zip(table.chunks_exact_mut(columns.len())) {
                pacer.borrow_mut().advance(1 + columns.len() / 16)?;
                for (to, cell) in columns.iter().zip(gains) {
                    *cell = gain(from, to)?;
                }
            }
            first
                .numbers
                .iter_mut()
                .for_each(|number| *number *= columns.len() as u32);
            Gains::Table(table)
        } else {
            second
                .numbers
                .iter_mut()
                .for_each(|number| *number += rows.len() as u32);
            Gains::Computed(&computed)
        };
        let pair = Pair::with_labels(self.trees, [first.numbers, second.numbers], arena)?;
        let total = first.total + second.total;
        let largest = total.min(pair.partners as u64 * (most_delete + most_insert));
        let context = Context {
            gains,
            ..self.context
        };
        solve(&Problem {
            pair: &pair,
            context,
            total,
            largest,
            least_delete,
            least_insert,
            gains_time: if is_dear {
                cells as f32 * LEVENSHTEIN_TIME
            } else {
                0.0
            },
            meter: None,
        })
    }
}
