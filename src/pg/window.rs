//! What a window function sees of its partition. pgrx has no bindings for `windowapi.h`.

use std::cell::OnceCell;
use std::ffi::{c_int, c_void};

use super::boundary::attempt;
use super::context::in_context;
use super::error::{PgSqlErrorCode, Report};
use super::fmgr::{Argument, Arguments};
use super::pg_sys::{self, Datum, FunctionCallInfo, MemoryContext, Node, NodeTag};
use super::site::is_fixed;

/// `WINDOW_SEEK_HEAD`: a position counts from the partition's first row.
const FROM_HEAD: c_int = 1;

unsafe extern "C-unwind" {
    fn WinGetCurrentPosition(window: *mut Node) -> i64;
    fn WinGetPartitionLocalMemory(window: *mut Node, bytes: usize) -> *mut c_void;
    fn WinGetPartitionRowCount(window: *mut Node) -> i64;
    fn WinGetFuncArgInPartition(
        window: *mut Node,
        argument: c_int,
        position: c_int,
        seek: c_int,
        sets_mark: bool,
        is_null: *mut bool,
        is_outside: *mut bool,
    ) -> Datum;
}

/// The only parameter of a `WINDOW` function, whose SQL arguments are read through it.
pub struct Partition {
    call: FunctionCallInfo,
    window: *mut Node,
    /// For the value of one row's argument. It goes with the memory of the call.
    scratch: OnceCell<MemoryContext>,
}

impl<'a> Argument<'a> for Partition {
    unsafe fn take(arguments: &mut Arguments<'a>) -> Self {
        // SAFETY: the call is live, and its context is null or a node.
        unsafe {
            let call = FunctionCallInfo::take(arguments);
            let window = (*call).context;
            if window.as_ref().map(|node| node.type_) != Some(NodeTag::T_WindowObjectData) {
                let code = PgSqlErrorCode::ERRCODE_WINDOWING_ERROR;
                Report::new(code, "a window function was called without a window").raise();
            }
            Self {
                call,
                window,
                scratch: OnceCell::new(),
            }
        }
    }
}

impl Partition {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        // SAFETY: the window is that of the running call.
        unsafe { attempt(|| WinGetPartitionRowCount(self.window)) as usize }
    }

    /// An argument at one of the rows, or `None` for NULL. It may point into that row, so it holds
    /// until another row is read.
    ///
    /// # Safety
    /// The function has that argument.
    pub unsafe fn argument(&self, argument: usize, row: usize) -> Option<Datum> {
        let (mut is_null, mut is_outside) = (false, false);
        let (null, outside) = (&raw mut is_null, &raw mut is_outside);
        // SAFETY: as the caller promises; a row outside the partition gives NULL.
        let datum = unsafe {
            let (argument, row) = (argument as c_int, row as c_int);
            attempt(|| {
                WinGetFuncArgInPartition(
                    self.window,
                    argument,
                    row,
                    FROM_HEAD,
                    false,
                    null,
                    outside,
                )
            })
        };
        (!is_null).then_some(datum)
    }

    /// Whether the arguments after the first are sure to be the same at every row.
    pub fn has_fixed_terms(&self) -> bool {
        // SAFETY: the call is running.
        unsafe { (1..(*self.call).nargs as usize).all(|place| is_fixed(self.call, place)) }
    }

    /// Runs `read`, and then frees what computing arguments for it allocated.
    pub fn briefly<T>(&self, read: impl FnOnce() -> T) -> T {
        // SAFETY: the context is this call's own, and `read` is done with it before it is reset.
        unsafe {
            let scratch = *self.scratch.get_or_init(|| {
                pg_sys::AllocSetContextCreateInternal(
                    pg_sys::CurrentMemoryContext,
                    c"rted_pg window row".as_ptr(),
                    pg_sys::ALLOCSET_DEFAULT_MINSIZE as usize,
                    pg_sys::ALLOCSET_DEFAULT_INITSIZE as usize,
                    pg_sys::ALLOCSET_DEFAULT_MAXSIZE as usize,
                )
            });
            let result = in_context(scratch, read);
            pg_sys::MemoryContextReset(scratch);
            result
        }
    }

    /// The current row's number. On the partition's first call, `fill` gives each row one; they start as 0.
    pub fn number_of_row(&self, fill: impl FnOnce(&mut [u32])) -> u32 {
        let length = 1 + self.rows();
        // SAFETY: each call in a partition gets the same block, which starts as zeros.
        unsafe {
            let bytes = length * size_of::<u32>();
            let block = attempt(|| WinGetPartitionLocalMemory(self.window, bytes));
            let (is_filled, numbers) = std::slice::from_raw_parts_mut(block.cast::<u32>(), length)
                .split_first_mut()
                .expect("the length is positive");
            if std::mem::replace(is_filled, 1) == 0 {
                fill(numbers);
            }
            numbers[attempt(|| WinGetCurrentPosition(self.window)) as usize]
        }
    }
}
