//! Seeded random trees and a plain oracle, shared by the property tests.
#![allow(dead_code, reason = "each test binary uses its own part")]

pub mod documents;
pub mod oracle;
pub mod thresholds;
pub mod trees;
pub mod unordered;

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

/// A host that cancels after so many polls.
pub struct Impatient(pub std::cell::Cell<usize>);

// SAFETY: memory comes from the default methods.
unsafe impl rted::Host for Impatient {
    fn poll(&self) -> rted::Result<()> {
        self.0
            .set(self.0.get().checked_sub(1).ok_or(rted::Error::Cancelled)?);
        Ok(())
    }
}
