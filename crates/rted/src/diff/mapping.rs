//! The calls that give a mapping.

use super::edit::{self, Edit};
use super::partners::Partners;
use crate::costs::{CostModel, Rates, RenameFn, Weighted};
use crate::plan::Wanted;
use crate::{Costs, Engine, Result, TreeRef};

impl Engine<'_> {
    /// A cheapest mapping, with each node of each tree once.
    pub fn mapping(&self, a: TreeRef<'_>, b: TreeRef<'_>) -> Result<Vec<Edit>> {
        self.run(|arena| {
            let model = &CostModel::uniform(Rates::UNIT, [a.size(), b.size()]);
            let partners = Partners::find(
                &self.question([a.into(), b.into()], model, Wanted::Mapping, arena),
                true,
            )?;
            edit::edits(&partners, self.host(), |_, _| Ok(Some(1.0)), |_, _| 1.0)
        })
    }

    /// A cheapest mapping under those costs.
    pub fn weighted_mapping(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        costs: &Costs,
    ) -> Result<Vec<Edit>> {
        self.priced_mapping([a, b], costs, None)
    }

    /// With `rename`, which then prices two different labels, the costs must come from
    /// [`Costs::with_own_renames`].
    pub(crate) fn priced_mapping(
        &self,
        [a, b]: [TreeRef<'_>; 2],
        costs: &Costs,
        rename: Option<&mut RenameFn<'_>>,
    ) -> Result<Vec<Edit>> {
        self.run(|arena| {
            let weighted = Weighted::new([a, b], costs, rename, arena)?;
            let rename = |v, w| {
                // The kernels count a pair whose rename does not pay as mapped, with no gain.
                let cost = weighted.rename(v, w)?;
                let [rename, delete, insert] = [cost, weighted.lone(0, v), weighted.lone(1, w)]
                    .map(|cost| weighted.unit.units(cost));
                Ok((rename <= delete + insert).then_some(cost))
            };
            weighted.with_model(|model| {
                let question = self.question([a.into(), b.into()], model, Wanted::Mapping, arena);
                let partners = Partners::find(&question, weighted.is_uniform())?;
                edit::edits(&partners, self.host(), rename, |tree, node| {
                    weighted.lone(tree, node)
                })
            })
        })
    }
}
