//! The skeleton of a custom scan: its plan node, the executor's callbacks, the rows that pass
//! through it, and its part in a parallel query. A scan implements [`CustomScan`] and [`Execution`].
//!
//! Each module uses only those listed above it.

mod executor;
mod packing;
mod payload;
mod tally;

mod explain;
mod rows;
mod team;

mod workspace;

mod callbacks;

mod plan;

pub use callbacks::{CustomScan, Execution};
pub use explain::Lines;
pub use packing::{Packer, Unpacker};
pub use plan::register;
pub(super) use plan::{Recipe, TABLE_SCANS};
pub use rows::{Conditions, Evaluator, Formula, RowBound, ScanRow, Start};
pub use tally::{Figure, Tally};
pub use workspace::Workspace;
