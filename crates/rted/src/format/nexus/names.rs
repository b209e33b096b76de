//! The tables that give the names behind a tree's labels.

use std::collections::HashMap;

use crate::format::newick::nodes::TaxonNames;
use crate::format::newick::words::with_underscores;
use crate::format::scratch::{make_room, owned};
use crate::{Pacer, Result, TreeRef, push};

/// Names under keys. NEXUS ignores case, but a key that is spelled exactly so comes first.
#[derive(Default)]
pub(super) struct NameTable {
    names: Vec<String>,
    places: HashMap<String, usize>,
    /// The least name that is a number other than its own.
    least_number: Option<usize>,
}

impl NameTable {
    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Adds a name, which is also found under itself.
    pub fn add(&mut self, key: Option<&str>, name: &str) -> Result<()> {
        let (name, place) = (respelled(name)?, self.names.len());
        if let Some(number) = name.parse().ok().filter(|&number| number != place + 1) {
            self.least_number = Some(self.least_number.map_or(number, |least| least.min(number)));
        }
        let key = respelled(key.unwrap_or(&name))?;
        let others = [
            has_capitals(&key).then_some(&key),
            (name != key).then_some(&name),
        ];
        for other in others.into_iter().flatten() {
            let mut other = owned(other)?;
            other.make_ascii_lowercase();
            make_room(&mut self.places)?;
            self.places.entry(other).or_insert(place);
        }
        make_room(&mut self.places)?;
        self.places.insert(key, place);
        push(&mut self.names, name)
    }

    /// The name under a key, whose blanks must be underscores.
    #[inline]
    pub fn find(&self, key: &str) -> Result<Option<&str>> {
        let mut place = self.places.get(key);
        if place.is_none() && !self.names.is_empty() && has_capitals(key) {
            let mut lower = owned(key)?;
            lower.make_ascii_lowercase();
            place = self.places.get(&lower);
        }
        Ok(place.map(|&place| self.names[place].as_str()))
    }

    /// Taxa are numbered from 1, unless such a number is another one's name.
    fn numbered(&self, label: &str) -> Option<&str> {
        let name = self
            .names
            .get(label.parse::<usize>().ok()?.checked_sub(1)?)?;
        (self.least_number)
            .is_none_or(|least| least > self.len())
            .then_some(name)
    }
}

fn has_capitals(key: &str) -> bool {
    key.bytes().any(|byte| byte.is_ascii_uppercase())
}

pub(super) fn respelled(name: &str) -> Result<String> {
    owned(with_underscores(name, &mut String::new())?)
}

/// The names of one tree.
///
/// An inner node's label is a key only if no leaf uses it, and else a support value. That shows
/// once the tree has been read, so a tree with such keys is read twice.
pub(super) struct TreeNames<'n> {
    translation: &'n NameTable,
    taxa: Option<&'n NameTable>,
    /// What inner labels would stand for, and whether each is known to be no leaf's name.
    inner: HashMap<&'n str, bool>,
}

impl<'n> TreeNames<'n> {
    pub fn new(translation: &'n NameTable, taxa: Option<&'n NameTable>) -> Self {
        Self {
            translation,
            taxa,
            inner: HashMap::new(),
        }
    }

    /// Takes note of the first reading, and returns whether a second would name inner nodes.
    pub fn names_inner_nodes(&mut self, tree: TreeRef<'_>, pacer: &mut Pacer<'_>) -> Result<bool> {
        if self.inner.is_empty() {
            return Ok(false);
        }
        self.inner.values_mut().for_each(|is_free| *is_free = true);
        for leaf in (0..tree.size()).filter(|&node| tree.subtree_size(node) == 1) {
            pacer.advance(1)?;
            if let Some(is_free) = self.inner.get_mut(tree.label(leaf)) {
                *is_free = false;
            }
        }
        Ok(self.inner.values().any(|&is_free| is_free))
    }

    fn find(&self, label: &str) -> Result<Option<&'n str>> {
        Ok(match (self.translation.find(label)?, self.taxa) {
            (None, Some(taxa)) => match taxa.numbered(label) {
                None => taxa.find(label)?,
                name => name,
            },
            (name, _) => name,
        })
    }
}

impl TaxonNames for TreeNames<'_> {
    fn of_leaf(&mut self, label: &str) -> Result<Option<&str>> {
        self.find(label)
    }

    fn of_inner_node(&mut self, label: &str) -> Result<Option<&str>> {
        if label.is_empty() {
            return Ok(None);
        }
        let Some(name) = self.find(label)? else {
            return Ok(None);
        };
        make_room(&mut self.inner)?;
        Ok(self.inner.entry(name).or_insert(false).then_some(name))
    }

    fn explains_numbers(&self) -> bool {
        self.translation.len() > 0 || self.taxa.is_some()
    }
}
