//! Records of whole words, kept in memory up to a limit and in a temporary file beyond it.

use std::ops::Range;

use crate::host::resize;
use crate::{Result, reserve};

/// The temporary files of one join. Those with a member's number are read by the whole team.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum File {
    /// A member's inner rows.
    Rows(u8),
    /// What it tells the others at a step: its sizes, its labels' frequencies or its runs.
    Notes(u8, u8),
    /// The signatures of its rows.
    Signatures(u8),
    /// Inner signatures from several runs, sorted again.
    MergedSignatures,
    /// The outer rows that wait for later batches.
    OuterRows,
    /// Their signatures.
    OuterSignatures,
}

/// Where a join keeps what does not fit in memory. Offsets and lengths are in bytes.
///
/// # Safety
/// Nothing is required, unless [`Storage::is_private`] says `true`.
pub unsafe trait Storage {
    /// Writes to a file, which the first write creates, even if it has no bytes.
    fn write(&self, file: File, offset: u64, bytes: &[u8]) -> Result<()>;

    /// Fills `bytes` with what was last written there.
    fn read(&self, file: File, offset: u64, bytes: &mut [u8]) -> Result<()>;

    /// The end of the last write.
    fn length(&self, file: File) -> Result<u64>;

    /// `true` spares checking each tree that is read back. It promises that a read gives the bytes
    /// last written there, that only one join or team writes, and that it uses no other storage.
    fn is_private(&self) -> bool {
        false
    }
}

/// A record's first word: its length, and a number for its own use.
#[inline]
pub fn header(words: usize, note: usize) -> u64 {
    words as u64 | (note as u64) << 32
}

#[inline]
pub fn note(record: &[u64]) -> usize {
    (record[0] >> 32) as usize
}

/// The record with which `words` begins, if all of it is there.
#[inline]
pub fn first_record(words: &[u64]) -> Option<&[u64]> {
    words.get(..*words.first()? as u32 as usize)
}

/// A part of a spool that is in memory. Offsets and lengths are in words from here on.
#[derive(Default)]
struct Buffered {
    start: u64,
    words: Vec<u64>,
}

impl Buffered {
    #[inline]
    fn record(&self, at: u64) -> Option<&[u64]> {
        let index = usize::try_from(at.checked_sub(self.start)?).ok()?;
        first_record(self.words.get(index..)?)
    }

    fn leads_to(&self, at: u64) -> bool {
        (self.start..self.start + 2 * self.words.len() as u64).contains(&at)
    }

    /// Reads `range`, and on to the end of its first record.
    fn load(&mut self, file: File, range: Range<u64>, storage: &dyn Storage) -> Result<()> {
        self.start = range.start;
        let length = (range.end - range.start) as usize;
        resize(&mut self.words, length)?;
        storage.read(
            file,
            8 * range.start,
            bytemuck::cast_slice_mut(&mut self.words),
        )?;
        let needed = self.words[0] as u32 as usize;
        if needed > length {
            resize(&mut self.words, needed)?;
            let rest = bytemuck::cast_slice_mut(&mut self.words[length..]);
            storage.read(file, 8 * range.end, rest)?;
        }
        Ok(())
    }
}

pub struct Spool {
    file: File,
    /// What has not been written to the file.
    tail: Buffered,
    /// The most words that the tail may hold.
    limit: usize,
    /// The words in one large read or write.
    block: usize,
    /// A run of reads keeps the first, so that stray reads in between do not disturb it.
    windows: [Buffered; 2],
}

impl Spool {
    /// The words read for a record on its own: a read costs about the same up to here.
    const SMALL_READ: usize = 128;

    /// The bytes of each buffer, in a join that may use `memory`.
    pub fn block_bytes(memory: usize) -> usize {
        (memory / 128).clamp(8 * Self::SMALL_READ, 64 * 1024)
    }

    /// A spool that uses no file while it has at most `limit` bytes.
    pub fn new(file: File, limit: usize, memory: usize) -> Self {
        let block = Self::block_bytes(memory) / 8;
        Self {
            file,
            tail: Buffered::default(),
            limit: block.max(limit / 8),
            block,
            windows: Default::default(),
        }
    }

    /// A spool that another member has filled and flushed.
    pub fn open(file: File, memory: usize, storage: &dyn Storage) -> Result<Self> {
        let mut spool = Self::new(file, 0, memory);
        spool.tail.start = storage.length(file)? / 8;
        Ok(spool)
    }

    pub fn end(&self) -> u64 {
        self.tail.start + self.tail.words.len() as u64
    }

    pub fn uses_file(&self) -> bool {
        self.tail.start > 0
    }

    pub fn memory(&self) -> usize {
        8 * (self.tail.words.len() + self.windows[0].words.len() + self.windows[1].words.len())
    }

    /// Adds whole records, and says where they begin.
    pub fn append(&mut self, records: &[u64], storage: &dyn Storage) -> Result<u64> {
        if self.tail.words.len() + records.len() > self.limit && !self.tail.words.is_empty() {
            self.flush(storage)?;
        }
        let at = self.end();
        reserve(&mut self.tail.words, records.len())?;
        self.tail.words.extend_from_slice(records);
        Ok(at)
    }

    /// Moves everything to the file.
    pub fn flush(&mut self, storage: &dyn Storage) -> Result<()> {
        let bytes = bytemuck::cast_slice(&self.tail.words);
        storage.write(self.file, 8 * self.tail.start, bytes)?;
        self.tail.start = self.end();
        self.tail.words.clear();
        self.tail.words.shrink_to(2 * self.block);
        self.limit = self.block;
        Ok(())
    }

    /// The record at `at`, if it takes no read.
    #[inline]
    pub fn at_hand(&self, at: u64) -> Option<&[u64]> {
        let [first, second] = &self.windows;
        self.tail
            .record(at)
            .or_else(|| first.record(at))
            .or_else(|| second.record(at))
    }

    /// The record at `at`, for a reader that goes on to `end`.
    #[inline]
    pub fn scan(&mut self, at: u64, end: u64, storage: &dyn Storage) -> Result<&[u64]> {
        let is_in_file = at < self.tail.start;
        if is_in_file && self.windows[0].record(at).is_none() {
            let end = end.min(at + self.block as u64).min(self.tail.start);
            self.windows[0].load(self.file, at..end, storage)?;
        }
        let part = if is_in_file {
            &self.windows[0]
        } else {
            &self.tail
        };
        Ok(part.record(at).expect("the record is loaded"))
    }

    /// Reads a record that is not at hand. Reads grow for as long as each follows the last.
    pub fn fetch(&mut self, at: u64, storage: &dyn Storage) -> Result<&[u64]> {
        if self.windows[1].leads_to(at) {
            self.windows.swap(0, 1);
        }
        let (window, words) = match &mut self.windows {
            [run, _] if run.leads_to(at) => {
                let words = self.block.min(2 * run.words.len());
                (run, words)
            }
            [_, stray] => (stray, Self::SMALL_READ),
        };
        window.load(
            self.file,
            at..self.tail.start.min(at + words as u64),
            storage,
        )?;
        Ok(window.record(at).expect("the record is loaded"))
    }
}
