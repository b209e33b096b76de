//! The elements that are open at a point of the HTML, under the rules of [`nesting`].

use std::collections::HashMap;

use super::nesting::{self, RANKS};
use crate::{Error, Result, push};

/// Numbers the tag names.
#[derive(Default)]
pub(super) struct Tags {
    numbers: HashMap<Box<str>, usize>,
    names: Vec<Box<str>>,
}

impl Tags {
    /// Real tables have a dozen. The limit bounds the many small allocations that names need.
    const MOST: usize = 100_000;

    pub fn name(&self, tag: usize) -> &str {
        &self.names[tag]
    }

    pub fn number(&mut self, name: &str) -> Result<usize> {
        if let Some(tag) = self.known(name) {
            return Ok(tag);
        }
        if self.names.len() == Self::MOST {
            return Err(Error::TooLarge(format!(
                "tables cannot have more than {} different tag names",
                Self::MOST
            )));
        }
        self.numbers.insert(name.into(), self.names.len());
        self.names.push(name.into());
        Ok(self.names.len() - 1)
    }

    fn known(&self, name: &str) -> Option<usize> {
        // The first few are nearly all that a table uses, and quicker to compare than to hash.
        let among_first = self.names.iter().take(8).position(|known| **known == *name);
        among_first.or_else(|| self.numbers.get(name).copied())
    }
}

/// Open elements are known by their depth: 1 is the outermost, and 0 is none.
#[derive(Default)]
pub(super) struct OpenElements {
    elements: Vec<Element>,
    /// These two let an end tag find its element, or be ignored, in constant time.
    innermost_of_tag: Vec<u32>,
    innermost_of_rank: [u32; RANKS],
}

struct Element {
    tag: u32,
    rank: u32,
    outer_of_tag: u32,
    outer_of_rank: u32,
}

impl OpenElements {
    pub fn depth(&self) -> usize {
        self.elements.len()
    }

    /// Opens an element, and returns its tag.
    pub fn open(&mut self, name: &str, tags: &mut Tags) -> Result<usize> {
        let (tag, rank) = (tags.number(name)?, nesting::rank(name));
        let depth = self.depth() as u32 + 1;
        self.innermost_of_tag.resize(tags.names.len(), 0);
        let element = Element {
            tag: tag as u32,
            rank: rank as u32,
            outer_of_tag: std::mem::replace(&mut self.innermost_of_tag[tag], depth),
            outer_of_rank: std::mem::replace(&mut self.innermost_of_rank[rank], depth),
        };
        push(&mut self.elements, element)?;
        Ok(tag)
    }

    /// Closes the innermost element if more than `depth` are open, and returns its tag.
    pub fn close_beyond(&mut self, depth: usize) -> Option<usize> {
        if self.depth() <= depth {
            return None;
        }
        let element = self.elements.pop()?;
        self.innermost_of_tag[element.tag as usize] = element.outer_of_tag;
        self.innermost_of_rank[element.rank as usize] = element.outer_of_rank;
        Some(element.tag as usize)
    }

    /// How many elements stay open when this start tag comes.
    pub fn kept_by_start_tag(&self, name: &str, tags: &Tags) -> usize {
        let stays = |open: &Element| !nesting::start_tag_ends(tags.name(open.tag as usize), name);
        self.elements.iter().rposition(stays).map_or(0, |at| at + 1)
    }

    /// How many elements stay open when this end tag comes.
    pub fn kept_by_end_tag(&self, name: &str, tags: &Tags) -> usize {
        let higher = &self.innermost_of_rank[nesting::rank(name) + 1..];
        match tags
            .known(name)
            .and_then(|tag| self.innermost_of_tag.get(tag))
        {
            Some(&depth) if depth > 0 && higher.iter().all(|&other| other < depth) => {
                depth as usize - 1
            }
            _ => self.depth(),
        }
    }
}
