//! Puts two trees and a cost model to the planner.

use std::cell::RefCell;

use super::labelled::{Label, Labelled};
use super::scale::Scale;
use super::{Costs, Rename, levenshtein};
use crate::kernel::{Context, Gains};
use crate::mapping::{self, Edit, Operation, Partners};
use crate::pair::{Pair, Span, trim};
use crate::plan::{Evidence, Problem};
use crate::{Result, TreeRef};

/// The cost, from 0 to 1, of renaming one label to another.
pub type RenameFn<'f> = dyn FnMut(&str, &str) -> Result<f64> + 'f;

pub struct Weighted<'a, 'f> {
    trees: [TreeRef<'a>; 2],
    costs: &'a Costs,
    scale: Scale,
    /// Takes the place of the Levenshtein distance.
    custom_rename: Option<RefCell<&'a mut RenameFn<'f>>>,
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
            context,
        })
    }

    /// The distance, if it is at most `limit`, which is not negative.
    pub fn distance(&self, limit: f64) -> Result<Option<f64>> {
        let [a, b] = self.trees;
        let most_units = self.scale.units_within(limit);
        let uniform = self.uniform_units();
        let cheapest_edit = uniform.map_or(0, |units| units.into_iter().fold(u64::MAX, u64::min));
        let most_edits = most_units
            .checked_div(cheapest_edit)
            .map_or(usize::MAX, |edits| edits as usize);
        let pacer = &mut self.context.arena.pacer();
        let evidence = Evidence::gather(a, b, most_edits, pacer)?;
        let units = match uniform {
            Some(_) if evidence.least_edits > most_edits => None,
            Some(units @ [delete, insert, _]) => match trim(a, b, pacer)? {
                [a, b] if a.len() == 0 || b.len() == 0 => {
                    Some(a.len() as u64 * delete + b.len() as u64 * insert)
                }
                [a, b] => {
                    let pair = Pair::new(a, b, self.context.arena)?;
                    Problem::uniform(&pair, units, self.context, None).cost(evidence, most_units)?
                }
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
            None => self
                .with_labelled_problem(evidence, |problem| partners.trace(problem, evidence, 0))?,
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

    /// `[delete, insert, rename]`, if no cost depends on labels.
    fn uniform_units(&self) -> Option<[u64; 3]> {
        let node = self.costs.node;
        Some(
            [node.delete, node.insert, self.costs.uniform_rename()?]
                .map(|cost| self.scale.units(cost)),
        )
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
                levenshtein::normalised(from, to, self.context.arena.host())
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
        let computed = |x: u32, y: u32| gain(&rows[x as usize], &columns[y as usize - rows.len()]);
        let gains = if cells <= most_cells.min(arena.room() / 32).min(1 << 25) {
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
        let pair = Pair::with_labels(
            self.trees.map(Span::whole),
            [first.numbers, second.numbers],
            arena,
        )?;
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
            meter: None,
        })
    }
}
