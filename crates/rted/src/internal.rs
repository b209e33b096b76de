//! What only the PostgreSQL extension and the Python package need.
//!
//! This is no part of the API, and neither is any method that the documentation hides.
//! Any release may change them.

pub use crate::costs::Side;
pub use crate::host::{Pacer, push, reserve};
pub use crate::profile::Profile;
pub use crate::rted_paper::Strategy;
pub use crate::search::{groups, join, keys as index, nearest};
pub use crate::simd::Backend;
pub use crate::tree::Head;
pub use crate::unordered::{JsonNode, NodeKind, SharedMembers};

pub mod format {
    pub use crate::format::*;
}

pub mod options {
    pub use crate::options::*;
}

pub mod store {
    pub use crate::store::{File, MAX_MEMBERS, Row, Storage};
}

pub mod tree {
    pub use crate::tree::{MAX_BYTES, MAX_NODES, Visit, Walk, label_hash};
}
