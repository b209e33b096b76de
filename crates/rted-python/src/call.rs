//! Runs the core without the GIL, within the memory limit, until it ends or a signal stops it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rted::{Controls, Engine};

use crate::error::Outcome;

/// Soon enough for a person, and seldom enough that waiting for the GIL costs little.
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

static MAX_MEMORY: AtomicUsize = AtomicUsize::new(usize::MAX);

/// Makes a comparison that needs more bytes than this raise MemoryError. None lifts the limit.
#[pyfunction]
pub fn set_max_memory(limit: Option<usize>) {
    MAX_MEMORY.store(limit.unwrap_or(usize::MAX), Ordering::Relaxed);
}

fn controls<'a>(must_stop: &'a (dyn Fn() -> bool + Sync)) -> Controls<'a> {
    Controls::new()
        .with_max_memory(MAX_MEMORY.load(Ordering::Relaxed))
        .stopping_when(must_stop)
}

/// The first exception that Python's code raised while the core was running.
#[derive(Default)]
pub struct Interruption(OnceLock<PyErr>);

impl Interruption {
    pub fn record(&self, raised: PyErr) {
        let _ = self.0.set(raised);
    }

    /// Runs the handlers of signals that have arrived. Python does so on its main thread alone.
    fn look_for_signals(&self) {
        if let Some(Err(raised)) = Python::try_attach(|py| py.check_signals()) {
            self.record(raised);
        }
    }

    fn has_come(&self) -> bool {
        self.0.get().is_some()
    }

    /// The exception, or else the call's own outcome.
    pub fn or_else<T>(self, outcome: Outcome<T>) -> Outcome<T> {
        self.0
            .into_inner()
            .map_or(outcome, |raised| Err(raised.into()))
    }
}

/// Runs `work` on this thread.
pub fn run<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(Engine<'_>) -> rted::Result<T> + Send,
) -> Outcome<T> {
    let (interruption, last_look) = (Interruption::default(), Mutex::new(None));
    let must_stop = || {
        let mut last_look = last_look.lock().expect("nothing panics under this lock");
        if last_look.get_or_insert_with(Instant::now).elapsed() > BETWEEN_LOOKS {
            interruption.look_for_signals();
            *last_look = None;
        }
        interruption.has_come()
    };
    let result = py.detach(|| work(controls(&must_stop).engine()));
    interruption.or_else(result.map_err(Into::into))
}

/// Runs `work` in a pool of that many threads, while this one looks for signals.
///
/// The pool lasts for one call, since a lasting one would be dead in a forked process.
pub fn run_in_pool<T: Send>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce(Controls<'_>) -> rted::Result<T> + Send,
) -> Outcome<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let interruption = Interruption::default();
    let must_stop = || interruption.has_come();
    let result = py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            let controls = controls(&must_stop);
            scope.spawn(move |_| drop(sender.send(work(controls))));
            loop {
                match receiver.recv_timeout(BETWEEN_LOOKS) {
                    Err(RecvTimeoutError::Timeout) => interruption.look_for_signals(),
                    ended => return ended,
                }
            }
        })
    });
    let result = result.expect("the scope passes a panic on, so there is a result");
    interruption.or_else(result.map_err(Into::into))
}
