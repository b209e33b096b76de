//! What every custom scan needs to introduce itself to PostgreSQL.

/// A table of callbacks, whose only other content is a pointer to the scan's static name.
pub struct Methods<T>(pub T);

// SAFETY: the tables and the names are never written.
unsafe impl<T> Sync for Methods<T> {}
