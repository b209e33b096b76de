//! A lower bound where renames cost by spelling, so that unequal labels alone tell nothing.
//!
//! A mapping within a budget keeps each node near its own place in postorder. A node of the smaller
//! tree then costs at least its cheapest rename there, or else leaves one more node of each tree unmapped.

use crate::costs::CostModel;
use crate::{Pacer, Result};

/// Whether no mapping costs `budget` or less. For unlike trees, the first few nodes show it.
pub fn rule_out(model: &CostModel<'_>, budget: u64, pacer: &mut Pacer<'_>) -> Result<bool> {
    let smaller = usize::from(model.sizes[0] > model.sizes[1]);
    let [rows, columns] = [smaller, 1 - smaller].map(|tree| &model.by_node[tree]);
    let [n, m] = [smaller, 1 - smaller].map(|tree| model.sizes[tree]);
    let (slack, mut least) = (model.slack(budget), model.least.of_gap(model.sizes));
    for v in 0..n {
        let near = v.saturating_sub(slack)..m.min(v + m - n + slack + 1);
        pacer.advance(1 + near.len() / 64)?;
        let renames = near.map(|w| rows.least_rename(v, columns, w));
        least += renames.fold(model.least.equal(), u64::min);
        if least > budget {
            return Ok(true);
        }
    }
    Ok(false)
}
