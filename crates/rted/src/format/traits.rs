//! `parse`, `to_string` and `{:?}` for trees.

use std::fmt;
use std::str::FromStr;

use super::{bracket, input};
use crate::{Error, Heap, Result, Tree, TreeRef};

impl FromStr for Tree {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        input::parse(text, &Heap)
    }
}

impl fmt::Display for TreeRef<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&bracket::print(*self, &Heap).map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for TreeRef<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.view(), out)
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.view(), out)
    }
}
