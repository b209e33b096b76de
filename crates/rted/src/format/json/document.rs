//! The document reading: one node for each object, array, key and scalar.

use super::number::Decimal;
use super::tape::{JsonKind, Tape};
use crate::format::scratch::{self};
use crate::{Builder, Pacer, Result, Tree, push, reserve};

/// Work that waits. Numbers are entries of the tape, but for `first`, which counts nodes.
#[derive(Clone, Copy)]
enum DocumentStep {
    /// Read the values from `next` up to `end`.
    Values { next: u32, end: u32 },
    /// Read a key and its value.
    Member { key: u32 },
    /// Add a node above all those made since `first`.
    Close { entry: u32, first: u32 },
}

struct DocumentReader<'a> {
    tape: &'a Tape<'a>,
    builder: Builder<'a>,
    pacer: Pacer<'a>,
    made: u32,
    steps: Vec<DocumentStep>,
    keys: Vec<(&'a [u8], u32)>,
    plain: String,
    keeps_floats: bool,
}

impl Tape<'_> {
    /// One node for each object, array, key and scalar.
    pub fn to_document(&self) -> Result<Tree> {
        read(self.whole()?, false)
    }

    /// [`Self::to_document`], but a whole number that has a point or an exponent ends in `.0`.
    pub fn to_document_with_floats(&self) -> Result<Tree> {
        read(self.whole()?, true)
    }
}

fn read(tape: &Tape<'_>, keeps_floats: bool) -> Result<Tree> {
    let mut reader = DocumentReader {
        tape,
        builder: Builder::new(tape.host),
        pacer: Pacer::new(tape.host),
        made: 0,
        steps: Vec::with_capacity(32),
        keys: Vec::new(),
        plain: String::new(),
        keeps_floats,
    };
    reader
        .builder
        .expect(tape.entries.len(), tape.label_bytes())?;
    reader.values(0, tape.entries.len())?;
    while let Some(step) = reader.steps.pop() {
        match step {
            DocumentStep::Values { next, end } => reader.values(next as usize, end as usize)?,
            DocumentStep::Member { key } => reader.member(key as usize)?,
            DocumentStep::Close { entry, first } => {
                reader.add(entry as usize, reader.made + 1 - first)?
            }
        }
    }
    reader.builder.finish()
}

impl DocumentReader<'_> {
    /// Adds scalars up to the first container, and leaves the rest as steps.
    fn values(&mut self, next: usize, end: usize) -> Result<()> {
        for entry in next..end {
            if self.tape.after(entry) > entry + 1 {
                let rest = DocumentStep::Values {
                    next: self.tape.after(entry) as u32,
                    end: end as u32,
                };
                push(&mut self.steps, rest)?;
                return self.open(entry);
            }
            self.add(entry, 1)?;
        }
        Ok(())
    }

    #[inline]
    fn member(&mut self, key: usize) -> Result<()> {
        if self.tape.after(key + 1) == key + 2 {
            self.add(key + 1, 1)?;
            return self.add(key, 2);
        }
        push(
            &mut self.steps,
            DocumentStep::Close {
                entry: key as u32,
                first: self.made,
            },
        )?;
        self.open(key + 1)
    }

    /// Starts a container that is not empty.
    fn open(&mut self, entry: usize) -> Result<()> {
        let tape = self.tape;
        push(
            &mut self.steps,
            DocumentStep::Close {
                entry: entry as u32,
                first: self.made,
            },
        )?;
        self.pacer.advance(1)?;
        if tape.entries[entry].kind == JsonKind::Array {
            let items = DocumentStep::Values {
                next: entry as u32 + 1,
                end: tape.after(entry) as u32,
            };
            return push(&mut self.steps, items);
        }
        self.keys.clear();
        for key in tape.keys(entry) {
            push(&mut self.keys, (tape.name(key), key as u32))?;
            self.pacer.advance(1)?;
        }
        scratch::sort(&mut self.keys, &mut self.pacer, |a, b| {
            let (order, steps) = scratch::compare_bytes(a.0, b.0);
            (order.then(a.1.cmp(&b.1)), steps)
        })?;
        reserve(&mut self.steps, self.keys.len())?;
        // Backwards, as steps are taken from the end. Of equal keys the last comes first, and wins.
        let mut previous = None;
        for &(name, key) in self.keys.iter().rev() {
            if previous.replace(name) != Some(name) {
                self.steps.push(DocumentStep::Member { key });
            }
            self.pacer.advance(1)?;
        }
        Ok(())
    }

    #[inline]
    fn add(&mut self, entry: usize, size: u32) -> Result<()> {
        let label = match self.tape.entries[entry].kind {
            JsonKind::Object => "",
            JsonKind::Array => "[]",
            JsonKind::Key | JsonKind::String | JsonKind::Word => self.tape.spelling(entry),
            JsonKind::Number => {
                let spelling = self.tape.spelling(entry);
                Decimal::new(spelling).write_plain(&mut self.plain)?;
                if self.keeps_floats
                    && spelling.contains(['.', 'e', 'E'])
                    && !self.plain.contains('.')
                {
                    scratch::push_str(&mut self.plain, ".0")?;
                }
                &self.plain
            }
        };
        self.made += 1;
        self.builder.push(label, size as usize)
    }
}
