//! Rows as records, and fetching them back by their place.

use hashbrown::HashMap;

use super::spool::{self, Spool};
use super::{MAX_MEMBERS, Storage};
use crate::{Error, Heap, Result, TreeRef, reserve};

/// The record's header, whose note is the length of the tree, the bound and the key.
const FIXED_WORDS: usize = 3;

/// A row on its way into a join: a tree or none, then a payload that the join only carries.
// Whatever is called, and in whatever order, the words are a record whose note covers a whole tree.
pub struct Row(Vec<u64>);

impl Default for Row {
    fn default() -> Self {
        Self(vec![spool::header(FIXED_WORDS, 0), 0, 0])
    }
}

impl Row {
    /// Starts afresh. A row without a tree matches nothing.
    pub fn start(&mut self, tree: Option<TreeRef<'_>>) -> Result<()> {
        let bytes = tree.map_or(&[][..], TreeRef::as_bytes);
        self.0.truncate(FIXED_WORDS);
        self.0
            .copy_from_slice(&[spool::header(FIXED_WORDS, 0), 0, 0]);
        self.push_bytes(bytes)?;
        self.0[0] = spool::header(self.0.len(), bytes.len());
        Ok(())
    }

    /// Gives the row its own bound, for a threshold that takes one from this side. Until then it is 0.
    #[inline]
    pub fn set_bound(&mut self, bound: f64) {
        self.0[1] = bound.to_bits();
    }

    /// Gives the row the hash of the values that a partner must share. Until then it is 0.
    #[inline]
    pub fn set_key(&mut self, key: u32) {
        self.0[2] = key.into();
    }

    /// Adds a word to the payload.
    #[inline]
    pub fn push_word(&mut self, word: u64) -> Result<()> {
        self.push_bytes(&word.to_ne_bytes())
    }

    /// Adds bytes to the payload, padded to whole words.
    #[inline]
    pub fn push_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        let (start, words) = (self.0.len(), bytes.len().div_ceil(8));
        if u32::try_from(start + words).is_err() {
            return Err(Error::TooLarge("a joined row cannot take 32 GB".into()));
        }
        reserve(&mut self.0, words)?;
        let (whole, rest) = bytes.as_chunks();
        self.0
            .extend(whole.iter().map(|&word| u64::from_ne_bytes(word)));
        if !rest.is_empty() {
            let last = rest
                .iter()
                .rev()
                .fold(0, |word: u64, &byte| word << 8 | u64::from(byte));
            self.0.push(u64::from_ne_bytes(last.to_le_bytes()));
        }
        self.0[0] += words as u64;
        Ok(())
    }

    pub(crate) fn copy_from(&mut self, row: StoredRow<'_>) -> Result<()> {
        let more = row.0.len().saturating_sub(self.0.len());
        reserve(&mut self.0, more)?;
        self.0.clear();
        self.0.extend_from_slice(row.0);
        Ok(())
    }

    pub(crate) fn stored(&self) -> StoredRow<'_> {
        StoredRow(&self.0)
    }
}

/// The words of a [`Row`], or a copy of them that is known to be sound.
#[derive(Clone, Copy)]
pub struct StoredRow<'a>(&'a [u64]);

impl<'a> StoredRow<'a> {
    /// The row at `offset` of a spool of rows, for a reader that goes on to its end.
    #[inline]
    pub fn scan(rows: &'a mut Spool, offset: u64, storage: &dyn Storage) -> Result<Self> {
        let is_trusted = !rows.uses_file() || storage.is_private();
        let end = rows.end();
        Self::read_back(rows.scan(offset, end, storage)?, is_trusted)
    }

    /// Safe code can write anything to a storage that is not private, so its trees are checked.
    #[inline]
    fn read_back(record: &'a [u64], is_trusted: bool) -> Result<Self> {
        let row = Self(record);
        if !is_trusted && !row.tree_bytes().is_empty() {
            TreeRef::from_bytes(row.tree_bytes(), &Heap)?;
        }
        Ok(row)
    }

    #[inline]
    pub fn words(self) -> &'a [u64] {
        self.0
    }

    #[inline]
    fn tree_bytes(self) -> &'a [u8] {
        &bytemuck::cast_slice(&self.0[FIXED_WORDS..])[..spool::note(self.0)]
    }

    #[inline(always)]
    pub fn tree(self) -> Option<TreeRef<'a>> {
        let bytes = self.tree_bytes();
        if bytes.is_empty() {
            return None;
        }
        // SAFETY: `Row::start` copied these bytes from a tree, or `read_back` has checked them.
        Some(unsafe { TreeRef::from_trusted(bytes) }.expect("it was a tree"))
    }

    #[inline]
    pub fn bound(self) -> f64 {
        f64::from_bits(self.0[1])
    }

    #[inline]
    pub fn key(self) -> u32 {
        self.0[2] as u32
    }

    #[inline]
    pub fn payload(self) -> &'a [u64] {
        &self.0[FIXED_WORDS + spool::note(self.0).div_ceil(8)..]
    }
}

/// The size of a row's tree, the member that stored the row, and where.
#[derive(Clone, Copy, Default)]
pub struct RowPlace(pub u64);

impl RowPlace {
    const OFFSET_BITS: u32 = 36;
    const SIZE_AT: u32 = Self::OFFSET_BITS + MAX_MEMBERS.ilog2();

    pub fn new(size: usize, member: u8, offset: u64) -> Result<Self> {
        const { assert!(crate::tree::MAX_NODES >> (64 - Self::SIZE_AT) == 0) };
        if offset >> Self::OFFSET_BITS != 0 {
            return Err(Error::TooLarge(
                "one side of a join cannot take 512 GB".into(),
            ));
        }
        Ok(Self(
            (size as u64) << Self::SIZE_AT | u64::from(member) << Self::OFFSET_BITS | offset,
        ))
    }

    #[inline(always)]
    pub fn size(self) -> usize {
        (self.0 >> Self::SIZE_AT) as usize
    }

    fn member(self) -> usize {
        (self.0 >> Self::OFFSET_BITS) as usize % usize::from(MAX_MEMBERS)
    }

    pub fn offset(self) -> u64 {
        self.0 % (1 << Self::OFFSET_BITS)
    }
}

/// The rows of one side, a spool for each member. Rows read from a file are kept while there is
/// room, since a tree that is near one other is often near many.
pub struct Rows {
    pub spools: Vec<Spool>,
    cache: Vec<u64>,
    cached: HashMap<u64, usize>,
    pub cache_limit: usize,
    /// A place that has been in a file is no more to be trusted than a row that has.
    pub places_were_stored: bool,
}

impl Rows {
    /// A map entry, with its share of the empty ones.
    const BYTES_PER_KEY: usize = 40;

    pub fn new(spools: Vec<Spool>) -> Self {
        Self {
            places_were_stored: false,
            spools,
            cache: Vec::new(),
            cached: HashMap::default(),
            cache_limit: 0,
        }
    }

    pub fn memory(&self) -> usize {
        self.cache_memory() + self.spools.iter().map(Spool::memory).sum::<usize>()
    }

    /// Forgets the rows that were kept, if they take more than the new limit.
    pub fn limit_cache(&mut self, bytes: usize) {
        self.cache_limit = bytes;
        if self.cache_memory() > bytes {
            (self.cache, self.cached) = Default::default();
        }
    }

    fn cache_memory(&self) -> usize {
        8 * self.cache.len() + Self::BYTES_PER_KEY * self.cached.len()
    }

    #[inline]
    pub fn get(&mut self, place: RowPlace, storage: &dyn Storage) -> Result<StoredRow<'_>> {
        let (member, at) = (place.member(), place.offset());
        let uses_file = self.spools[member].uses_file();
        let is_trusted = !(self.places_were_stored || uses_file) || storage.is_private();
        let record = if uses_file && let Some(&start) = self.cached.get(&place.0) {
            spool::first_record(&self.cache[start..])
        } else if !uses_file || self.spools[member].at_hand(at).is_some() {
            self.spools[member].at_hand(at)
        } else {
            Some(self.fetch(place, storage)?)
        };
        StoredRow::read_back(record.expect("the row is whole"), is_trusted)
    }

    fn fetch(&mut self, place: RowPlace, storage: &dyn Storage) -> Result<&[u64]> {
        let used = self.cache_memory();
        if self.cache.capacity() == 0 {
            // Growing by doubling would leave as much again in holes of the heap.
            let all: u64 = self.spools.iter().map(Spool::end).sum();
            reserve(&mut self.cache, (self.cache_limit / 8).min(all as usize))?;
        }
        let record = self.spools[place.member()].fetch(place.offset(), storage)?;
        let bytes = 8 * record.len() + Self::BYTES_PER_KEY;
        if bytes <= self.cache_limit / 4 {
            if used + bytes > self.cache_limit {
                self.cache.clear();
                self.cached.clear();
            }
            reserve(&mut self.cache, record.len())?;
            self.cached
                .try_reserve(1)
                .map_err(|_| Error::OutOfMemory(used))?;
            self.cached.insert(place.0, self.cache.len());
            self.cache.extend_from_slice(record);
        }
        Ok(record)
    }
}
