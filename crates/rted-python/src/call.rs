//! Runs the core within the memory limit, until it ends or a signal or an exception stops it.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use rted::{Controls, Engine, Workers};

use crate::callback::call;
use crate::error::{Outcome, invalid};

/// Soon enough for a person, and seldom enough that waiting for the GIL costs little.
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

static MAX_MEMORY: AtomicUsize = AtomicUsize::new(usize::MAX);

/// Makes a comparison that needs more bytes than this raise MemoryError. None lifts the limit.
#[pyfunction]
pub fn set_max_memory(limit: Option<usize>) {
    MAX_MEMORY.store(limit.unwrap_or(usize::MAX), Ordering::Relaxed);
}

/// Looks out for a reason to stop one call.
pub struct Watch {
    caller: ThreadId,
    last_look: Mutex<Option<Instant>>,
    /// The first exception that Python's code raised while the core was running.
    raised: OnceLock<PyErr>,
}

impl Watch {
    /// Gives that exception, or else the outcome of `work`.
    fn over<T>(work: impl FnOnce(Controls<'_>, &Self) -> rted::Result<T>) -> Outcome<T> {
        let watch = Self {
            caller: thread::current().id(),
            last_look: Mutex::new(None),
            raised: OnceLock::new(),
        };
        let must_stop = || watch.must_stop();
        let controls = Controls::new().with_max_memory(MAX_MEMORY.load(Ordering::Relaxed));
        let result = work(controls.stopping_when(&must_stop), &watch);
        match watch.raised.into_inner() {
            Some(raised) => Err(raised.into()),
            None => Ok(result?),
        }
    }

    /// What Python's code gave, unless it raised an exception, which then ends the call.
    pub fn passes<T>(&self, result: PyResult<T>) -> Option<T> {
        result.map_err(|raised| self.raised.set(raised)).ok()
    }

    fn must_stop(&self) -> bool {
        // Python runs the handlers of signals on its main thread alone.
        if thread::current().id() == self.caller && self.is_time_to_look() {
            Python::try_attach(|py| {
                // A call that holds the GIL lets other threads have it.
                py.detach(|| {});
                self.passes(py.check_signals());
            });
        }
        self.raised.get().is_some()
    }

    fn is_time_to_look(&self) -> bool {
        let mut last_look = self
            .last_look
            .lock()
            .expect("nothing panics under this lock");
        let is_time = last_look.get_or_insert_with(Instant::now).elapsed() > BETWEEN_LOOKS;
        last_look.take_if(|_| is_time).is_some()
    }
}

/// Runs `work` without the GIL.
pub fn run<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(Engine<'_>) -> rted::Result<T> + Send,
) -> Outcome<T> {
    Watch::over(|controls, _| py.detach(|| work(controls.engine())))
}

/// Runs `work` with the GIL, since it calls Python's functions too often to wait for it each time.
pub fn run_attached<T>(work: impl FnOnce(Engine<'_>, &Watch) -> rted::Result<T>) -> Outcome<T> {
    Watch::over(|controls, watch| work(controls.engine(), watch))
}

/// The arguments `workers` and `progress` of a call over many trees.
pub struct Batch {
    threads: usize,
    progress: Option<Py<PyAny>>,
}

impl Batch {
    pub fn new(workers: isize, progress: Option<Bound<'_, PyAny>>) -> Outcome<Self> {
        let threads = match workers {
            -1 => thread::available_parallelism().map_or(1, usize::from),
            1.. => workers.unsigned_abs(),
            _ => {
                return Err(invalid(format!(
                    "workers must be positive, or -1 for all cores, but is {workers}"
                )));
            }
        };
        if progress.as_ref().is_some_and(|given| !given.is_callable()) {
            let problem = "progress must be a function of the work done and the work in all";
            return Err(PyTypeError::new_err(problem).into());
        }
        let progress = progress.map(Bound::unbind);
        Ok(Self { threads, progress })
    }

    /// Runs `work` without the GIL.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Workers<'_>) -> rted::Result<T> + Send,
    ) -> Outcome<T> {
        Watch::over(|controls, watch| {
            py.detach(|| {
                work(Workers::new(self.threads, controls).reporting(&self.reporter(watch)))
            })
        })
    }

    /// Passes on the first report, the last, and others now and then.
    pub fn reporter(&self, watch: &Watch) -> impl Fn(usize, usize) {
        let last = Cell::new(None::<(usize, Instant)>);
        move |done, total| {
            let is_news = |(before, then): (usize, Instant)| {
                done > before && (done == total || then.elapsed() > BETWEEN_LOOKS)
            };
            if let Some(progress) = &self.progress
                && last.get().is_none_or(is_news)
                && watch.raised.get().is_none()
            {
                Python::attach(|py| watch.passes(call(progress.bind(py), (done, total)).map(drop)));
                last.set(Some((done, Instant::now())));
            }
        }
    }
}
