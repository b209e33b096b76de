//! Costs that Python's functions give.

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rted::{Engine, TreeRef};

use crate::call::Interruption;
use crate::error::{Outcome, invalid};

enum Cost {
    Fixed(f64),
    Function(Py<PyAny>),
}

pub struct CostFunctions {
    delete: Cost,
    insert: Cost,
    rename: Cost,
    pub interruption: Interruption,
}

impl CostFunctions {
    pub fn new(costs: &Bound<'_, PyDict>) -> Outcome<Self> {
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
                true => Cost::Function(value.unbind()),
                false => Cost::Fixed(value.extract()?),
            };
        }
        let interruption = Interruption::default();
        Ok(Self {
            delete,
            insert,
            rename,
            interruption,
        })
    }

    pub fn distance(
        &self,
        engine: Engine<'_>,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
    ) -> rted::Result<f64> {
        engine.distance_with(
            a,
            b,
            |label| self.ask(&self.delete, (label,)),
            |label| self.ask(&self.insert, (label,)),
            |from, to| self.ask(&self.rename, (from, to)),
        )
    }

    /// After an exception this gives NaN, which the core refuses, and that ends the call.
    fn ask(&self, cost: &Cost, labels: impl for<'py> PyCallArgs<'py>) -> f64 {
        let answer = match cost {
            Cost::Fixed(cost) => Ok(*cost),
            Cost::Function(function) => {
                Python::attach(|py| function.bind(py).call1(labels)?.extract())
            }
        };
        answer.unwrap_or_else(|raised| {
            self.interruption.record(raised);
            f64::NAN
        })
    }
}
