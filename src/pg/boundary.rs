//! Where control passes between PostgreSQL's C and Rust.
//!
//! PostgreSQL ends a statement by a `longjmp`, which must not skip Rust's destructors. So each call
//! into C is an [`attempt`], which catches the jump and unwinds instead; and each call from C has a
//! [`guard`], which catches the unwinding and resumes the jump. Meanwhile the error waits, untouched,
//! on PostgreSQL's own stack. So it keeps every field and its encoding, and passing it on needs no
//! memory context. Our own errors are put on that stack too, and leave the same way.
//!
//! pgrx's guards instead copy a few fields of the error. That loses the rest, leaks, and, when the
//! error is a lack of memory, fails again until the server stops. A test checks that the library
//! holds none of them.

use std::any::Any;
use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int};
use std::mem::MaybeUninit;
use std::panic::{self, AssertUnwindSafe};

use pgrx::PgSqlErrorCode;
use pgrx::pg_sys::{
    CurrentMemoryContext, InterruptPending, Node, PG_exception_stack, PGERROR, error_context_stack,
};

unsafe extern "C-unwind" {
    fn ProcessInterrupts();
    fn pg_re_throw() -> !;
    fn errstart(level: c_int, domain: *const c_char) -> bool;
    fn errfinish(file: *const c_char, line: c_int, function: *const c_char);
    #[cfg(not(feature = "pg15"))]
    fn errsave_start(context: *mut Node, domain: *const c_char) -> bool;
    #[cfg(not(feature = "pg15"))]
    fn errsave_finish(
        context: *mut Node,
        file: *const c_char,
        line: c_int,
        function: *const c_char,
    );
    fn errcode(code: c_int) -> c_int;
    fn errmsg_internal(format: *const c_char, ...) -> c_int;
    fn errdetail_internal(format: *const c_char, ...) -> c_int;
    fn errhint(format: *const c_char, ...) -> c_int;
}

/// The panic that stands for an error that is waiting on PostgreSQL's stack.
struct Waiting;

/// Calls C, and unwinds if it raises an ERROR. The functions of `pg_sys` do this themselves; a hook
/// or any other function pointer needs it.
///
/// # Safety
/// `call` only calls C: it does not panic, and holds nothing that needs dropping.
#[inline]
pub unsafe fn attempt<T>(call: impl FnOnce() -> T) -> T {
    // SAFETY: as the caller promises.
    unsafe { catch_jump(call) }.unwrap_or_else(|| unwind())
}

#[cold]
fn unwind() -> ! {
    panic::resume_unwind(Box::new(Waiting))
}

/// `PG_TRY`, with `None` if an error is waiting. As for [`attempt`].
#[inline]
unsafe fn catch_jump<T>(call: impl FnOnce() -> T) -> Option<T> {
    // SAFETY: a backend has one thread, and the jump buffer is unhooked before anything else runs.
    unsafe {
        let (handler, callbacks) = (PG_exception_stack, error_context_stack);
        let memory = CurrentMemoryContext;
        let mut result = MaybeUninit::uninit();
        let jumped = cee_scape::call_with_sigsetjmp(false, |buffer| {
            PG_exception_stack = std::ptr::from_ref(buffer).cast_mut().cast();
            result.write(call());
            0
        });
        (PG_exception_stack, error_context_stack) = (handler, callbacks);
        if jumped == 0 {
            return Some(result.assume_init());
        }
        CurrentMemoryContext = memory;
        None
    }
}

/// Runs Rust for PostgreSQL. `#[sql_function]` and `#[callback]` call this.
///
/// # Safety
/// PostgreSQL called the caller, which holds nothing that needs dropping.
#[inline]
pub unsafe fn guard<T>(work: impl FnOnce() -> T) -> T {
    match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => result,
        // SAFETY: as the caller promises.
        Err(payload) => unsafe { resume_jump(payload) },
    }
}

/// As for [`guard`].
#[cold]
unsafe fn resume_jump(payload: Box<dyn Any + Send>) -> ! {
    if !payload.is::<Waiting>() {
        report_bug(&*payload);
    }
    drop(payload);
    // SAFETY: an error is waiting, and nothing is left to drop.
    unsafe { pg_re_throw() }
}

thread_local! {
    static PANICKED_AT: Cell<String> = const { Cell::new(String::new()) };
}

/// Leaves an internal error waiting, for a panic of Rust's own.
fn report_bug(payload: &(dyn Any + Send)) {
    let text = (payload.downcast_ref::<&str>().copied())
        .or(payload.downcast_ref::<String>().map(String::as_str))
        .unwrap_or("a panic");
    let ascii = |text: &str| text.replace(|c: char| c == '\0' || !c.is_ascii(), "?") + "\0";
    let (text, place) = (ascii(text), ascii(&PANICKED_AT.take()));
    let message = Message {
        code: PgSqlErrorCode::ERRCODE_INTERNAL_ERROR,
        text: CStr::from_bytes_until_nul(text.as_bytes()).unwrap_or_default(),
        detail: CStr::from_bytes_until_nul(place.as_bytes()).ok(),
        hint: None,
    };
    // SAFETY: `emit` only calls C.
    unsafe { catch_jump(|| message.emit(PGERROR)) };
}

/// What `ereport` takes, in the database's encoding.
pub(super) struct Message<'a> {
    pub code: PgSqlErrorCode,
    pub text: &'a CStr,
    pub detail: Option<&'a CStr>,
    pub hint: Option<&'a CStr>,
}

impl Message<'_> {
    /// The file and function that a verbose client shows as the message's location.
    const ORIGIN: *const c_char = c"rted_pg".as_ptr();

    /// `ereport`.
    ///
    /// # Safety
    /// The caller catches the jump, which a cancel may cause at any level.
    pub unsafe fn emit(&self, level: u32) {
        // SAFETY: this is the sequence of PostgreSQL's macro.
        unsafe {
            if errstart(level as c_int, std::ptr::null()) {
                self.fill_in();
                errfinish(Self::ORIGIN, 0, Self::ORIGIN);
            }
        }
    }

    /// `errsave`, which before PostgreSQL 16 is an ERROR like any other.
    ///
    /// # Safety
    /// As for [`Self::emit`]; `_context` is null or a node.
    pub unsafe fn save(&self, _context: *mut Node) {
        // SAFETY: this is the sequence of PostgreSQL's macro.
        unsafe {
            #[cfg(feature = "pg15")]
            self.emit(PGERROR);
            #[cfg(not(feature = "pg15"))]
            if errsave_start(_context, std::ptr::null()) {
                self.fill_in();
                errsave_finish(_context, Self::ORIGIN, 0, Self::ORIGIN);
            }
        }
    }

    unsafe fn fill_in(&self) {
        // SAFETY: the caller has started a report, and each format takes one C string.
        unsafe {
            errcode(self.code as c_int);
            errmsg_internal(c"%s".as_ptr(), self.text.as_ptr());
            if let Some(detail) = self.detail {
                errdetail_internal(c"%s".as_ptr(), detail.as_ptr());
            }
            if let Some(hint) = self.hint {
                errhint(c"%s".as_ptr(), hint.as_ptr());
            }
        }
    }
}

/// `CHECK_FOR_INTERRUPTS`: unwinds on a cancel, a timeout or the error of a parallel worker.
#[inline]
pub fn check_for_interrupts() {
    // SAFETY: a signal handler may set the flag at any time, hence the volatile read.
    unsafe {
        if (&raw const InterruptPending).read_volatile() != 0 {
            attempt(|| ProcessInterrupts());
        }
    }
}

/// Claims now what unwinding will need, since it may have to start when the system has nothing left.
pub(super) fn prepare() {
    // The first use of any thread-local makes the C library allocate them all, or exit.
    PANICKED_AT.take();
    panic::set_hook(Box::new(|panic| {
        if let Some(place) = panic.location() {
            PANICKED_AT.set(format!("The fault is in rted_pg, at {place}."));
        }
    }));
    grow_stack();
}

/// A stack that cannot grow under a cap on the address space is a crash, not an error.
#[inline(never)]
fn grow_stack() {
    /// Nothing of ours recurses, so this covers our deepest call and the unwinder below it.
    const STACK_BYTES: usize = 256 << 10;
    std::hint::black_box(&mut MaybeUninit::<[u8; STACK_BYTES]>::uninit());
}
