//! The options of the readers of Newick and NEXUS.

use crate::Result;
use crate::options::{Object, Options};

/// How a phylogeny is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NewickOptions {
    /// Whether numbers on inner nodes are labels. By default they are dropped, as lengths are.
    pub support: bool,
}

impl Options for NewickOptions {
    const KEYS: &[&str] = &["support"];

    fn read(options: Object<'_>) -> Result<Self> {
        let support = options.boolean("support")?.unwrap_or(false);
        Ok(Self { support })
    }
}
