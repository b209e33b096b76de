//! Seeded random trees and a plain oracle, shared by the property tests.
#![allow(dead_code, reason = "each test binary uses its own part")]

pub mod documents;
pub mod oracle;
pub mod thresholds;
pub mod trees;
pub mod unordered;

/// The back ends that this CPU can run.
pub fn backends() -> impl Iterator<Item = rted::internal::Backend> {
    rted::internal::Backend::ALL
        .iter()
        .copied()
        .filter(|backend| backend.is_available())
}

/// An engine for each of them.
pub fn engines() -> impl Iterator<Item = rted::Engine<'static>> {
    backends().map(|backend| rted::Engine::default().with_backend(backend))
}

pub fn weighted(costs: &rted::Costs) -> rted::Measure {
    rted::Measure::Weighted(costs.clone().into())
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

/// Temporary files in memory.
#[derive(Default)]
pub struct Disk(
    std::cell::RefCell<std::collections::HashMap<rted::internal::store::File, Vec<u8>>>,
);

// SAFETY: the bytes stay in their vectors.
unsafe impl rted::internal::store::Storage for Disk {
    fn write(
        &self,
        file: rted::internal::store::File,
        offset: u64,
        bytes: &[u8],
    ) -> rted::Result<()> {
        let (mut files, start) = (self.0.borrow_mut(), offset as usize);
        let content = files.entry(file).or_default();
        content.resize(content.len().max(start + bytes.len()), 0);
        content[start..][..bytes.len()].copy_from_slice(bytes);
        Ok(())
    }

    fn read(
        &self,
        file: rted::internal::store::File,
        offset: u64,
        bytes: &mut [u8],
    ) -> rted::Result<()> {
        bytes.copy_from_slice(&self.0.borrow()[&file][offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn length(&self, file: rted::internal::store::File) -> rted::Result<u64> {
        Ok(self.0.borrow()[&file].len() as u64)
    }
}
