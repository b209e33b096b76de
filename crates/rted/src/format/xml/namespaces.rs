//! Which namespace each prefix stands for, at a point of the document.

use std::collections::HashMap;
use std::ops::Range;

use crate::format::scratch::{make_room, owned, push_str};
use crate::{Result, push};

/// Equal URIs have one number, so that long ones are compared only once.
pub(super) type UriNumber = u32;

pub(super) const NO_NAMESPACE: UriNumber = 0;

#[derive(Default)]
pub(super) struct Namespaces<'t> {
    numbers: HashMap<String, UriNumber>,
    /// The URIs from number 1 on, as ranges of `text`.
    uris: Vec<Range<usize>>,
    text: String,
    default: UriNumber,
    of_prefix: HashMap<&'t str, UriNumber>,
    /// Each declaration in force: its element's depth, its prefix, and what that stood for before.
    shadowed: Vec<(usize, &'t str, UriNumber)>,
    /// The last prefix asked for, which most often is the next too.
    latest: Option<(&'t str, UriNumber)>,
}

impl<'t> Namespaces<'t> {
    /// Declares a prefix, on an element that has `depth` others around it.
    pub fn declare(&mut self, prefix: &'t str, uri: &str, depth: usize) -> Result<()> {
        let number = self.number(uri)?;
        make_room(&mut self.of_prefix)?;
        let before = self.bind(prefix, number);
        push(&mut self.shadowed, (depth, prefix, before))
    }

    /// Ends the declarations of the element that had `depth` others around it.
    #[inline]
    pub fn leave(&mut self, depth: usize) {
        while let Some((_, prefix, before)) = self.shadowed.pop_if(|last| last.0 == depth) {
            self.bind(prefix, before);
        }
    }

    /// The namespace of a name in a tag. `None` if its prefix was not declared.
    #[inline]
    pub fn of_name(&mut self, prefix: &'t str) -> Option<UriNumber> {
        match self.latest {
            _ if prefix.is_empty() => Some(self.default),
            Some((latest, number)) if latest == prefix => Some(number),
            _ => (self.of_value(prefix)).inspect(|&number| self.latest = Some((prefix, number))),
        }
    }

    /// The same for a name in an attribute's value.
    pub fn of_value(&self, prefix: &str) -> Option<UriNumber> {
        if prefix.is_empty() {
            return Some(self.default);
        }
        let number = self.of_prefix.get(prefix).copied();
        number.filter(|&number| number != NO_NAMESPACE && prefix != "xml")
    }

    pub fn uri(&self, number: UriNumber) -> &str {
        match number {
            NO_NAMESPACE => "",
            _ => &self.text[self.uris[number as usize - 1].clone()],
        }
    }

    fn bind(&mut self, prefix: &'t str, number: UriNumber) -> UriNumber {
        self.latest = None;
        let place = match prefix {
            "" => &mut self.default,
            _ => self.of_prefix.entry(prefix).or_default(),
        };
        std::mem::replace(place, number)
    }

    fn number(&mut self, uri: &str) -> Result<UriNumber> {
        if uri.is_empty() {
            return Ok(NO_NAMESPACE);
        }
        if let Some(&number) = self.numbers.get(uri) {
            return Ok(number);
        }
        let start = self.text.len();
        push_str(&mut self.text, uri)?;
        push(&mut self.uris, start..self.text.len())?;
        let number = self.uris.len() as UriNumber;
        make_room(&mut self.numbers)?;
        self.numbers.insert(owned(uri)?, number);
        Ok(number)
    }
}
