//! The one way from here into Python's code.
//!
//! Before 3.14, CPython ends a daemon thread that asks for the GIL at exit with `pthread_exit`. That
//! unwinds the thread's stack, and aborts the process when it reaches Rust. So here such a thread
//! sleeps until the process ends, as it does in 3.14, and as PyO3 has it do where it asks for the GIL itself.

use std::hint::black_box;

use pyo3::ffi::{PyObject, PyObject_CallObject};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyInt, PyList, PyTuple};

struct SleepsIfUnwound;

impl Drop for SleepsIfUnwound {
    fn drop(&mut self) {
        loop {
            std::thread::park();
        }
    }
}

/// Calls a function that may run Python's code.
#[expect(unsafe_code, reason = "PyO3 declares that a call never unwinds")]
pub fn call<'py>(
    function: &Bound<'py, PyAny>,
    arguments: impl IntoPyObject<'py, Output = Bound<'py, PyTuple>, Error: Into<PyErr>>,
) -> PyResult<Bound<'py, PyAny>> {
    type Plain = unsafe extern "C" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
    type Unwinding = unsafe extern "C-unwind" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
    let arguments = (arguments.into_pyobject(function.py())).map_err(Into::into)?;
    let guard = SleepsIfUnwound;
    // SAFETY: the two types differ only in whether a call may unwind, and `black_box` keeps the
    // compiler from concluding that it cannot. The thread is attached, the arguments are a tuple,
    // and the result is a new reference or null.
    unsafe {
        let call = black_box(std::mem::transmute::<Plain, Unwinding>(PyObject_CallObject));
        let result = call(function.as_ptr(), arguments.as_ptr());
        std::mem::forget(guard);
        Bound::from_owned_ptr_or_err(function.py(), result)
    }
}

/// A function or a class of a Python module, which is looked up once.
pub struct Imported {
    module: &'static str,
    name: &'static str,
    found: PyOnceLock<Py<PyAny>>,
}

impl Imported {
    pub const fn new(module: &'static str, name: &'static str) -> Self {
        let found = PyOnceLock::new();
        Self {
            module,
            name,
            found,
        }
    }

    pub fn get<'py>(&self, py: Python<'py>) -> PyResult<&Bound<'py, PyAny>> {
        self.found.import(py, self.module, self.name)
    }
}

/// The items of any iterable.
pub fn items<'py>(
    iterable: &Bound<'py, PyAny>,
) -> PyResult<impl Iterator<Item = PyResult<Bound<'py, PyAny>>> + use<'py>> {
    static ITER: Imported = Imported::new("builtins", "iter");
    static NEXT: Imported = Imported::new("builtins", "next");
    let iterator = call(ITER.get(iterable.py())?, (iterable,))?;
    let (next, end) = (NEXT.get(iterable.py())?, PyList::empty(iterable.py()));
    Ok(std::iter::from_fn(move || {
        let item = call(next, (&iterator, &end));
        item.map(|item| (!item.is(&end)).then_some(item))
            .transpose()
    }))
}

/// Any real number, such as NumPy's or a `Fraction`.
pub fn number(value: &Bound<'_, PyAny>) -> PyResult<f64> {
    // Unlike `float`, this takes no text.
    static TIMES_POWER_OF_TWO: Imported = Imported::new("math", "ldexp");
    if value.is_instance_of::<PyFloat>() || value.is_instance_of::<PyInt>() {
        return value.extract();
    }
    call(TIMES_POWER_OF_TWO.get(value.py())?, (value, 0))?.extract()
}
