//! The threads of a batch.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;
use std::{panic, thread};

use crate::{Controls, Engine, Error, Host, Result};

/// Parts differ much in cost, so a thread that is done must find more to take.
const PARTS_PER_THREAD: usize = 64;
/// How often the calling thread, with no part left, reports progress and asks whether to stop.
const BETWEEN_LOOKS: Duration = Duration::from_millis(10);

/// Runs calls over many trees: on how many threads, within which limits, and who hears of their progress.
///
/// The calling thread is one of the threads. The others last for one call. No result depends on
/// their number.
///
/// ```
/// use rted::{Controls, Measure, Tree, Workers};
///
/// let trees: [Tree; 3] = ["{a}".parse()?, "{a{b}}".parse()?, "{x{b}{c}}".parse()?];
/// let trees = trees.each_ref().map(Tree::view);
/// let report = |done, total| eprintln!("{done} of {total} pairs");
/// let workers = Workers::new(2, Controls::new()).reporting(&report);
///
/// let mut distances = [0.0; 3];
/// workers.pdist(&trees, &Measure::Ordered, None, &mut distances)?;
/// assert_eq!(distances, [1.0, 3.0, 2.0]);
/// # Ok::<(), rted::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Workers<'a> {
    threads: usize,
    controls: Controls<'a>,
    progress: &'a dyn Fn(usize, usize),
}

impl Default for Workers<'_> {
    /// The calling thread alone, with no limits.
    fn default() -> Self {
        Self::new(1, Controls::new())
    }
}

impl<'a> Workers<'a> {
    /// Up to that many threads, each of which keeps to the controls.
    pub fn new(threads: usize, controls: Controls<'a>) -> Self {
        Self {
            threads: threads.max(1),
            controls,
            progress: &|_, _| {},
        }
    }

    /// The calling thread gives this the work done and the work in all: first, last, and often between.
    #[must_use]
    pub fn reporting(self, progress: &'a dyn Fn(usize, usize)) -> Self {
        Self { progress, ..self }
    }

    /// For the calling thread.
    pub(crate) fn engine(&self) -> Engine<'_> {
        self.controls.engine()
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    /// How many of that many items make a part.
    pub(crate) fn part_length(&self, items: usize) -> usize {
        (items.div_ceil(PARTS_PER_THREAD.saturating_mul(self.threads))).max(1)
    }

    /// What `work` gives for each part of the rows, in their order.
    pub(crate) fn of_ranges<T: Send>(
        &self,
        rows: usize,
        work: impl Fn(Range<usize>, Engine<'_>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.of_ranges_up_to(self.part_length(rows), rows, work)
    }

    /// The same with one part for each thread, where each part has a price of its own.
    pub(crate) fn of_shares<T: Send>(
        &self,
        rows: usize,
        work: impl Fn(Range<usize>, Engine<'_>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.of_ranges_up_to(rows.div_ceil(self.threads).max(1), rows, work)
    }

    fn of_ranges_up_to<T: Send>(
        &self,
        length: usize,
        rows: usize,
        work: impl Fn(Range<usize>, Engine<'_>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut results = Vec::from_iter((0..rows).step_by(length).map(|start| (start, None)));
        self.each(rows, results.iter_mut(), |(start, result), engine| {
            let range = *start..rows.min(*start + length);
            *result = Some(work(range.clone(), engine)?);
            Ok(range.len())
        })?;
        Ok(results.into_iter().filter_map(|part| part.1).collect())
    }

    /// Hands each part to `work`, which says how much of the `total` that was.
    pub(crate) fn each<P>(
        &self,
        total: usize,
        parts: impl Iterator<Item = P> + Send,
        work: impl Fn(P, Engine<'_>) -> Result<usize> + Sync,
    ) -> Result<()> {
        let (parts, done, failure) = (Mutex::new(parts), AtomicUsize::new(0), OnceLock::new());
        let outer = self.controls;
        let must_stop = || outer.must_stop() || failure.get().is_some();
        let controls = outer.stopping_when(&must_stop);
        let take_parts = |after_each: &dyn Fn()| {
            let next = || parts.lock().ok()?.next();
            let outcome = std::iter::from_fn(next).try_for_each(|part| {
                controls.poll()?;
                done.fetch_add(work(part, controls.engine())?, Relaxed);
                after_each();
                Ok::<_, Error>(())
            });
            // A later error is only the cancel that the first has caused.
            outcome.unwrap_or_else(|error| drop(failure.set(error)));
        };
        let report = || (self.progress)(done.load(Relaxed), total);
        report();
        thread::scope(|scope| {
            // Nothing is sent: the channel closes when the last helper ends.
            let (working, ended) = mpsc::channel::<()>();
            let start = |_| {
                let (working, take_parts) = (working.clone(), &take_parts);
                let help = move || (take_parts(&|| {}), drop(working));
                // If the system has no more threads to give, fewer do the work.
                thread::Builder::new().spawn_scoped(scope, help).ok()
            };
            let helpers: Vec<_> = (1..self.threads.min(total)).map_while(start).collect();
            drop(working);
            take_parts(&report);
            while ended.recv_timeout(BETWEEN_LOOKS) == Err(RecvTimeoutError::Timeout) {
                (controls.poll()).unwrap_or_else(|error| drop(failure.set(error)));
                report();
            }
            // The scope alone would wait for their work, but not for the threads to be gone.
            for helper in helpers {
                helper.join().map_err(panic::resume_unwind).ok();
            }
        });
        failure.get().cloned().map_or(Ok(()), Err)?;
        report();
        Ok(())
    }
}
