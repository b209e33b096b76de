//! How many labels each of some subtrees, the rows, shares with each of some others, the columns.
//!
//! A pair of nodes gains 1 for the same kind, and 1 for the same label. So a pair of subtrees gains
//! at most the size of the intersection of their bags, if kinds count as labels too. Between two
//! records that is mostly their true gain. An inverted index gives it for a whole row, at a
//! fraction of a nanosecond for each column.

use super::subtrees::{Id, NodeKind, Subtrees};
use crate::arena::Arena;
use crate::collections::List;
use crate::format::scratch::sort;
use crate::{Pacer, Result};

/// A count for each column takes as long to add as postings for one in this many.
const SPARSITY: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ColumnCount {
    label: u32,
    column: u32,
    count: u32,
}

/// Where a label's counts are.
#[derive(Clone, Copy)]
enum Occurrences {
    Postings { start: u32, end: u32 },
    Counts { start: u32 },
}

#[derive(Clone, Copy)]
struct IndexedLabel {
    label: u32,
    /// The least and the most times that a column has it.
    least: u32,
    most: u32,
    occurrences: Occurrences,
}

#[derive(Clone, Copy)]
struct IndexedRow {
    /// What it shares with all columns alike, such as the keys of records.
    base: u32,
    /// Its other labels, among the `terms`.
    terms: [u32; 2],
}

pub struct Overlaps<'a> {
    children: [List<'a, Id>; 2],
    postings: List<'a, ColumnCount>,
    counts: List<'a, u8>,
    labels: List<'a, IndexedLabel>,
    rows: List<'a, IndexedRow>,
    /// A label, and how often a row has it.
    terms: List<'a, (Occurrences, u32)>,
    tally: LabelTally<'a>,
}

impl<'a> Overlaps<'a> {
    pub fn new(arena: &'a Arena<'a>) -> Self {
        Self {
            children: [List::new(arena), List::new(arena)],
            postings: List::new(arena),
            counts: List::new(arena),
            labels: List::new(arena),
            rows: List::new(arena),
            terms: List::new(arena),
            tally: LabelTally {
                pending: List::new(arena),
                labels: List::new(arena),
                pacer: arena.pacer(),
            },
        }
    }

    /// Whether those are the rows and columns, as they are when a pairing gets a larger budget.
    pub fn are_of(&self, children: [&[Id]; 2]) -> bool {
        (0..2).all(|side| self.children[side][..] == *children[side])
    }

    pub fn index(&mut self, children: [&[Id]; 2], subtrees: &Subtrees<'_>) -> Result<()> {
        for (own, children) in self.children.iter_mut().zip(children) {
            own.reset(children.len(), 0)?.copy_from_slice(children);
        }
        self.postings.clear();
        for (column, &id) in (0..).zip(children[1]) {
            for (label, count) in self.tally.of(id, subtrees)? {
                (self.postings).push(ColumnCount {
                    label,
                    column,
                    count,
                })?;
            }
        }
        sort(&mut self.postings, &mut self.tally.pacer, |a, b| {
            (a.cmp(b), 1)
        })?;
        self.index_labels(children[1].len())?;
        self.rows.clear();
        self.terms.clear();
        children[0]
            .iter()
            .try_for_each(|&id| self.add_row(id, subtrees))
    }

    fn index_labels(&mut self, columns: usize) -> Result<()> {
        self.labels.clear();
        self.counts.clear();
        let mut end = 0;
        for postings in self.postings.chunk_by(|a, b| a.label == b.label) {
            let counts = || postings.iter().map(|posting| posting.count);
            let least = counts().min().filter(|_| postings.len() == columns);
            let (start, most) = (end, counts().max().unwrap_or(0));
            end += postings.len() as u32;
            let mut occurrences = Occurrences::Postings { start, end };
            if postings.len() * SPARSITY >= columns && most <= u8::MAX.into() {
                let start = self.counts.len();
                (0..columns).try_for_each(|_| self.counts.push(0))?;
                for posting in postings {
                    self.counts[start + posting.column as usize] = posting.count as u8;
                }
                occurrences = Occurrences::Counts {
                    start: start as u32,
                };
            }
            self.labels.push(IndexedLabel {
                label: postings[0].label,
                least: least.unwrap_or(0),
                most,
                occurrences,
            })?;
            self.tally.pacer.advance(postings.len())?;
        }
        Ok(())
    }

    fn add_row(&mut self, id: Id, subtrees: &Subtrees<'_>) -> Result<()> {
        let (mut base, start) = (0, self.terms.len() as u32);
        for (label, count) in self.tally.of(id, subtrees)? {
            if let Ok(at) = self
                .labels
                .binary_search_by_key(&label, |known| known.label)
            {
                let known = self.labels[at];
                match count.min(known.most) {
                    shared if shared <= known.least => base += shared,
                    shared => self.terms.push((known.occurrences, shared))?,
                }
            }
        }
        let terms = [start, self.terms.len() as u32];
        self.rows.push(IndexedRow { base, terms })
    }

    /// Writes what a row shares with the columns from `first` on. Says how many labels that took.
    pub fn bound(&self, row: usize, first: usize, shared: &mut [u32]) -> usize {
        let IndexedRow { base, terms } = self.rows[row];
        let terms = &self.terms[terms[0] as usize..terms[1] as usize];
        shared.fill(base);
        for &(occurrences, own) in terms {
            match occurrences {
                Occurrences::Counts { start } => {
                    let counts = &self.counts[start as usize + first..];
                    for (shared, &count) in shared.iter_mut().zip(counts) {
                        *shared += u32::from(count.min(own as u8));
                    }
                }
                Occurrences::Postings { start, end } => {
                    let postings = &self.postings[start as usize..end as usize];
                    let before = postings.partition_point(|other| (other.column as usize) < first);
                    for other in &postings[before..] {
                        match shared.get_mut(other.column as usize - first) {
                            Some(shared) => *shared += other.count.min(own),
                            None => break,
                        }
                    }
                }
            }
        }
        terms.len()
    }
}

/// Room for counting the labels of one subtree after another.
struct LabelTally<'a> {
    pending: List<'a, Id>,
    labels: List<'a, u32>,
    pacer: Pacer<'a>,
}

impl LabelTally<'_> {
    /// Each label and how often it occurs. Strangers are left out, and kinds take their numbers.
    fn of(
        &mut self,
        root: Id,
        subtrees: &Subtrees<'_>,
    ) -> Result<impl Iterator<Item = (u32, u32)>> {
        let mut kinds = [0; NodeKind::COUNT as usize];
        self.labels.clear();
        self.pending.push(root)?;
        while let Some(id) = self.pending.pop() {
            let subtree = subtrees.get(id);
            kinds[subtree.kind as usize] += 1;
            if !subtree.is_stranger() {
                self.labels.push(subtree.label)?;
            }
            (subtrees.children(subtree).iter()).try_for_each(|&child| self.pending.push(child))?;
            self.pacer.advance(1)?;
        }
        sort(&mut self.labels, &mut self.pacer, |a, b| (a.cmp(b), 1))?;
        let labels = (self.labels.chunk_by(u32::eq)).map(|same| (same[0], same.len() as u32));
        Ok((0..)
            .zip(kinds)
            .filter(|&(_, count)| count > 0)
            .chain(labels))
    }
}
