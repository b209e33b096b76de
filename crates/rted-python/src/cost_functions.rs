//! Costs that Python's functions give.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use rted::{Engine, PricedMapping, TreeRef};

use crate::call::{Watch, run_attached};
use crate::callback::{call, number};
use crate::error::{Outcome, invalid};
use crate::tree::Tree;

/// How far below 0 rounding can take a cost such as one minus a cosine, in 32 bits.
const ROUNDING_NOISE: f64 = -1e-6;

enum Cost<'py> {
    Fixed(f64),
    Function(Bound<'py, PyAny>),
}

impl<'py> Cost<'py> {
    /// After an exception this gives NaN, which the core refuses, and that ends the call.
    fn of(
        &self,
        arguments: impl IntoPyObject<'py, Output = Bound<'py, PyTuple>, Error = PyErr>,
        watch: &Watch,
    ) -> f64 {
        match self {
            Self::Fixed(cost) => *cost,
            Self::Function(function) => {
                let cost = call(function, arguments).and_then(|cost| number(&cost));
                watch.passes(cost).unwrap_or(f64::NAN)
            }
        }
    }
}

/// Costs of which at least one is a function of labels.
pub struct CostFunctions<'py> {
    delete: Cost<'py>,
    insert: Cost<'py>,
    rename: Cost<'py>,
}

impl<'py> CostFunctions<'py> {
    /// `None` if no cost is a function.
    pub fn among(costs: &Bound<'py, PyDict>) -> Outcome<Option<Self>> {
        if !costs.values().iter().any(|cost| cost.is_callable()) {
            return Ok(None);
        }
        let [mut delete, mut insert, mut rename] = [1.0; 3].map(Cost::Fixed);
        for (key, value) in costs.copy()? {
            let cost = match key.str()?.to_str()? {
                "delete" => &mut delete,
                "insert" => &mut insert,
                "rename" => &mut rename,
                key => {
                    return Err(invalid(format!(
                        "unknown key \"{key:.60}\" beside a function: the keys are insert, delete, rename"
                    )));
                }
            };
            *cost = match value.is_callable() {
                true => Cost::Function(value),
                false => Cost::Fixed(number(&value)?),
            };
        }
        Ok(Some(Self {
            delete,
            insert,
            rename,
        }))
    }

    pub fn mapping(
        &self,
        [a, b]: [TreeRef<'_>; 2],
        engine: Engine<'_>,
        watch: &Watch,
    ) -> rted::Result<PricedMapping> {
        engine.mapping_with(
            a,
            b,
            |label| self.delete.of((label,), watch),
            |label| self.insert.of((label,), watch),
            |from, to| self.rename.of((from, to), watch),
        )
    }
}

/// The node of each tree that an edit has, and its cost.
type EditOfNodes = (Option<u32>, Option<u32>, f64);

/// The distance and the edits of two trees, where functions price the objects that stand for their nodes.
#[pyfunction(name = "_mapping_of_objects")]
pub fn mapping_of_objects<'py>(
    trees: [Py<Tree>; 2],
    objects: [Bound<'py, PyTuple>; 2],
    delete: Bound<'py, PyAny>,
    insert: Bound<'py, PyAny>,
    rename: Bound<'py, PyAny>,
) -> Outcome<(f64, Vec<EditOfNodes>)> {
    let [a, b] = trees.each_ref().map(|tree| tree.get().view());
    let [old, new] = objects.map(Vec::from_iter);
    if [old.len(), new.len()] != [a.size(), b.size()] {
        return Err(invalid("each node needs one object"));
    }
    let [delete, insert, rename] = [delete, insert, rename].map(Cost::Function);
    let denoised = |cost: f64| match cost {
        ROUNDING_NOISE..0.0 => 0.0,
        _ => cost,
    };
    let found = run_attached(|engine, watch| {
        engine.mapping_by_nodes(
            a,
            b,
            |v| denoised(delete.of((&old[v],), watch)),
            |w| denoised(insert.of((&new[w],), watch)),
            |v, w| denoised(rename.of((&old[v], &new[w]), watch)),
        )
    })?;
    let edits = found.edits.iter().map(|edit| (edit.a, edit.b, edit.cost));
    Ok((found.distance, edits.collect()))
}
