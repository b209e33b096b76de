//! What the first bounds need of many rows, packed together so that they stay in the CPU's cache.

use super::queue::Queue;
use crate::filter::histogram::{self, BUCKETS, Block, Bucket, LANES};
use crate::format::scratch::filled;
use crate::host::resize;
use crate::store::{File, Storage};
use crate::{Pacer, Result, TreeRef, push, reserve};

const FILE: File = File::Signatures(0);

#[derive(Default)]
pub struct Summaries {
    /// The histograms and the sizes, in whole blocks. A row without a tree has the size 0.
    counts: Vec<Vec<Bucket>>,
    sizes: Vec<u32>,
    /// For each row, its place and where its tags start.
    rows: Vec<[u64; 2]>,
    tags: Vec<[u8; 2]>,
}

#[derive(Clone, Copy)]
pub struct RowSummary<'a> {
    /// Where the row is, in the terms of whoever keeps it.
    pub place: u64,
    /// Those of its labels, in postorder. A row without a tree has none.
    pub tags: &'a [[u8; 2]],
}

/// Summaries that have gone to their file.
#[derive(Clone, Copy, Default)]
pub struct SummaryPage {
    /// Where they start and end there.
    bytes: [u64; 2],
    rows: usize,
    tags: usize,
}

impl Summaries {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn clear(&mut self) {
        self.counts.clear();
        self.sizes.clear();
        self.rows.clear();
        self.tags.clear();
    }

    fn make_blocks(&mut self, rows: usize) -> Result<()> {
        while self.counts.len() < rows.div_ceil(LANES) {
            push(&mut self.counts, filled(BUCKETS, Bucket([0; LANES]))?)?;
        }
        self.counts.truncate(rows.div_ceil(LANES));
        resize(&mut self.sizes, rows.next_multiple_of(LANES))
    }

    pub fn push(
        &mut self,
        tree: Option<TreeRef<'_>>,
        place: u64,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        let row = self.len();
        if row.is_multiple_of(LANES) {
            self.make_blocks(row + 1)?;
        }
        push(&mut self.rows, [place, self.tags.len() as u64])?;
        if let Some(tree) = tree {
            let block = bytemuck::cast_slice_mut::<_, [u8; LANES]>(&mut self.counts[row / LANES])
                .first_chunk_mut();
            histogram::count(tree, block.expect("there is a block"), row, pacer)?;
            self.sizes[row] = tree.size() as u32;
            reserve(&mut self.tags, tree.size())?;
            self.tags.extend_from_slice(tree.tags());
        }
        Ok(())
    }

    #[inline]
    pub fn size(&self, row: usize) -> usize {
        self.sizes[row] as usize
    }

    #[inline]
    pub fn at(&self, row: usize) -> RowSummary<'_> {
        let [place, start] = self.rows[row];
        let tags = &self.tags[start as usize..][..self.size(row)];
        RowSummary { place, tags }
    }

    /// Each block of histograms, with its sizes.
    #[inline]
    pub fn blocks(&self) -> impl Iterator<Item = (&Block, &[u32; LANES])> {
        let blocks = self.counts.iter().flat_map(|block| block.first_chunk());
        blocks.zip(self.sizes.as_chunks().0)
    }

    /// The bytes held, with those that a search needs for each row.
    pub fn memory(&self) -> usize {
        self.len() * (BUCKETS + size_of::<u32>() + size_of::<[u64; 2]>() + Queue::BYTES_PER_ROW)
            + size_of_val(self.tags.as_slice())
    }

    /// Moves them to the file, after the page `before`.
    pub fn write(&mut self, before: SummaryPage, storage: &dyn Storage) -> Result<SummaryPage> {
        let mut page = SummaryPage {
            bytes: [before.bytes[1]; 2],
            rows: self.len(),
            tags: self.tags.len(),
        };
        for part in self.parts() {
            storage.write(FILE, page.bytes[1], part)?;
            page.bytes[1] += part.len() as u64;
        }
        self.clear();
        Ok(page)
    }

    pub fn read(&mut self, page: SummaryPage, storage: &dyn Storage) -> Result<()> {
        self.make_blocks(page.rows)?;
        resize(&mut self.rows, page.rows)?;
        resize(&mut self.tags, page.tags)?;
        let mut offset = page.bytes[0];
        for part in self.parts() {
            storage.read(FILE, offset, part)?;
            offset += part.len() as u64;
        }
        Ok(())
    }

    fn parts(&mut self) -> impl Iterator<Item = &mut [u8]> {
        let blocks = (self.counts.iter_mut()).map(|block| bytemuck::cast_slice_mut(block));
        blocks.chain([
            bytemuck::cast_slice_mut(&mut self.sizes),
            bytemuck::cast_slice_mut(&mut self.rows),
            self.tags.as_flattened_mut(),
        ])
    }
}
