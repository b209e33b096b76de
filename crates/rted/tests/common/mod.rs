//! Seeded random trees and a plain oracle, shared by the property tests.
#![allow(dead_code, reason = "each test binary uses its own part")]

pub mod oracle;
pub mod trees;

/// The back ends that this CPU can run.
pub fn backends() -> impl Iterator<Item = rted::Backend> {
    rted::Backend::ALL
        .iter()
        .copied()
        .filter(|backend| backend.is_available())
}

/// An engine for each of them.
pub fn engines() -> impl Iterator<Item = rted::Engine<'static>> {
    backends().map(|backend| rted::Engine::default().with_backend(backend))
}
