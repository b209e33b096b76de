//! Recognises a tree that was seen lately, by its bytes.

use hashbrown::HashMap;

use crate::{Error, Result, TreeRef, reserve};

/// A map entry, with its share of the empty ones.
const BYTES_PER_KEY: usize = 64;

pub struct Copies {
    memory: usize,
    trees: Vec<u8>,
    /// By a tree's hash: its row, and where its bytes start.
    seen: HashMap<u64, (usize, usize)>,
}

impl Copies {
    /// It forgets all when that many bytes are full. So of many copies, a few pass as originals.
    pub fn new(memory: usize) -> Self {
        Self {
            memory,
            trees: Vec::new(),
            seen: HashMap::new(),
        }
    }

    /// An earlier row with the same tree, if one is known. Otherwise this one is remembered.
    pub fn original(&mut self, tree: TreeRef<'_>, row: usize) -> Result<Option<usize>> {
        let (bytes, hash) = (tree.as_bytes(), tree.stable_hash(0));
        // A tree's bytes tell their own length, so no other tree begins with them.
        if let Some(&(original, start)) = self.seen.get(&hash)
            && self.trees[start..].starts_with(bytes)
        {
            return Ok(Some(original));
        }
        if self.trees.len() + BYTES_PER_KEY * self.seen.len() + bytes.len() > self.memory {
            self.trees.clear();
            self.seen.clear();
        }
        reserve(&mut self.trees, bytes.len())?;
        let more = BYTES_PER_KEY * self.seen.len();
        (self.seen.try_reserve(1)).map_err(|_| Error::OutOfMemory(more))?;
        self.seen.insert(hash, (row, self.trees.len()));
        self.trees.extend_from_slice(bytes);
        Ok(None)
    }
}
