//! The program around a join: its rows, its further conditions, its files and its team.

use std::cell::RefCell;
use std::collections::HashMap;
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
            File::Rows(_) | File::Frequencies(_) | File::Signatures(_) => {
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

pub fn is_admitted(outer: usize, inner: usize) -> bool {
    !(outer + inner).is_multiple_of(7)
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
}

pub fn every_nth(table: &Table, first: u8, step: u8) -> Vec<(usize, &Option<Tree>)> {
    table
        .iter()
        .enumerate()
        .skip(first.into())
        .step_by(step.into())
        .collect()
}

fn fill(row: &mut Row, next: Option<(usize, &Option<Tree>)>, bounds: &[f64]) -> Result<bool> {
    if let Some((number, tree)) = next {
        row.start(tree.as_ref().map(Tree::view))?;
        row.set_bound(bounds[number % bounds.len()]);
        row.push_word(number as u64)?;
    }
    Ok(next.is_some())
}

impl Driver for Feed<'_> {
    fn next_inner(&mut self, row: &mut Row) -> Result<bool> {
        fill(row, self.inner.pop(), self.bounds)
    }

    fn next_outer(&mut self, row: &mut Row) -> Result<bool> {
        fill(row, self.outer.pop(), self.bounds)
    }

    fn admits(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        is_admitted(outer[0] as usize, inner[0] as usize)
    }

    fn confirms(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        is_confirmed(outer[0] as usize, inner[0] as usize)
    }

    fn emit(&mut self, outer: &[u64], inner: Option<&[u64]>) {
        self.results
            .push((outer[0] as usize, inner.map(|inner| inner[0] as usize)));
    }
}
