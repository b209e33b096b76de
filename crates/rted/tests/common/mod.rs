//! Seeded random trees and a plain oracle, shared by the property tests.
#![allow(dead_code, reason = "each test binary uses its own part")]

pub mod oracle;
pub mod trees;
