//! The program around a join: its rows, its further conditions, its files and its team.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Barrier, Mutex};

use rted::internal::join::{Driver, Team};
use rted::internal::store::{File, Row, Storage};
use rted::{Result, Tree};

pub type Files = HashMap<File, Vec<u8>>;
pub type Table = Vec<Option<Tree>>;
pub type Pair = (usize, Option<usize>);

pub struct Disk<'a> {
    pub shared: &'a Mutex<Files>,
    pub own: RefCell<Files>,
}

impl Disk<'_> {
    fn with<T>(&self, file: File, work: impl FnOnce(&mut Files) -> T) -> Result<T> {
        Ok(match file {
            File::Rows(_) | File::Notes(..) | File::Signatures(_) => {
                work(&mut self.shared.lock().unwrap())
            }
            _ => work(&mut self.own.borrow_mut()),
        })
    }
}

// SAFETY: the bytes stay in their vectors.
unsafe impl Storage for Disk<'_> {
    fn write(&self, file: File, offset: u64, bytes: &[u8]) -> Result<()> {
        self.with(file, |files| {
            let content = files.entry(file).or_default();
            let end = offset as usize + bytes.len();
            content.resize(end.max(content.len()), 0);
            content[offset as usize..end].copy_from_slice(bytes);
        })
    }

    fn read(&self, file: File, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.with(file, |files| {
            bytes.copy_from_slice(&files[&file][offset as usize..][..bytes.len()])
        })
    }

    fn length(&self, file: File) -> Result<u64> {
        self.with(file, |files| files[&file].len() as u64)
    }
}

pub struct Member<'a> {
    pub number: u8,
    pub members: u8,
    pub barrier: &'a Barrier,
}

impl Team for Member<'_> {
    fn member(&self) -> Option<u8> {
        (self.number < self.members).then_some(self.number)
    }

    fn wait(&self, _step: u8) -> u8 {
        self.barrier.wait();
        self.members
    }
}

pub fn is_admitted(outer: usize, inner: usize, keys: usize) -> bool {
    !(3 * outer + inner).is_multiple_of(7) && outer % keys == inner % keys
}

pub fn is_confirmed(outer: usize, inner: usize) -> bool {
    !(outer + 2 * inner).is_multiple_of(11)
}

/// Each row's payload is its number.
pub struct Feed<'a> {
    pub outer: Vec<(usize, &'a Option<Tree>)>,
    pub inner: Vec<(usize, &'a Option<Tree>)>,
    pub results: Vec<Pair>,
    /// The rows of each side bring these bounds in turn.
    pub bounds: &'a [f64],
    /// And so many keys.
    pub keys: usize,
    pub tickets: &'a [AtomicU64],
}

impl<'a> Feed<'a> {
    /// All the rows of two tables, with no bounds or keys.
    pub fn of(outer: &'a Table, inner: &'a Table) -> Self {
        Self {
            outer: every_nth(outer, 0, 1),
            inner: every_nth(inner, 0, 1),
            results: Vec::new(),
            bounds: &[0.0],
            keys: 1,
            tickets: &[],
        }
    }

    fn fill(&self, row: &mut Row, next: Option<(usize, &Option<Tree>)>) -> Result<bool> {
        if let Some((number, tree)) = next {
            row.start(tree.as_ref().map(Tree::view))?;
            row.set_bound(self.bounds[number % self.bounds.len()]);
            // Some keys share a hash.
            row.set_key(u32::MAX - (number % self.keys % 5) as u32);
            // Some payloads are too long for a signature.
            let words = if self.keys == 2 { 1 + number % 9 } else { 1 };
            (0..words).try_for_each(|_| row.push_word(number as u64))?;
        }
        Ok(next.is_some())
    }
}

pub fn every_nth(table: &Table, first: u8, step: u8) -> Vec<(usize, &Option<Tree>)> {
    table
        .iter()
        .enumerate()
        .skip(first.into())
        .step_by(step.into())
        .collect()
}

impl Driver for Feed<'_> {
    fn next_inner(&mut self, row: &mut Row) -> Result<bool> {
        let next = self.inner.pop();
        self.fill(row, next)
    }

    fn next_outer(&mut self, row: &mut Row) -> Result<bool> {
        let next = self.outer.pop();
        self.fill(row, next)
    }

    fn admits(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        is_admitted(outer[0] as usize, inner[0] as usize, self.keys)
    }

    fn confirms(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        is_confirmed(outer[0] as usize, inner[0] as usize)
    }

    fn emit(&mut self, outer: &[u64], inner: Option<&[u64]>) {
        self.results
            .push((outer[0] as usize, inner.map(|inner| inner[0] as usize)));
    }

    fn next_ticket(&mut self, member: u8) -> u64 {
        self.tickets[usize::from(member)].fetch_add(1, Ordering::Relaxed)
    }
}
