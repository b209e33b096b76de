//! The planner, behind safe types. Each lasts for one call of a hook or a support function, so
//! nothing can be kept from one to the next: the genetic optimizer frees its memory after each try.
//!
//! Each module uses only those listed above it.

mod query;

mod build;
mod privilege;
mod relation;

mod loan;
mod path;

mod gates;
mod rewriting;

mod join;
mod sort;

mod hooks;
mod support;

pub use hooks::Hooks;
pub use join::{JoinOffer, ProposedJoin};
pub use path::{IndexScan, NewScan, Path, PlannedRelation};
pub use query::{Planner, operator_cost, page_cost, tuple_cost};
pub use relation::{Index, Relation, Restriction};
pub use rewriting::{NewTable, rewrite_restrictions};
pub use sort::{ProposedSort, SortInput};
pub use support::{IndexRequest, SelectivityRequest, Support, SupportRequest};
