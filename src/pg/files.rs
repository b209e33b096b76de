//! PostgreSQL's temporary files as the core's storage. They count towards `temp_file_limit`, go to
//! `temp_tablespaces`, and are closed and deleted by the transaction if the query fails.

use std::cell::{Cell, RefCell};
use std::ffi::CString;
use std::io;
use std::ptr::null_mut;

use rted::Result;
use rted::internal::store::{File, Storage};

use crate::pg::error::PgSqlErrorCode::{ERRCODE_DISK_FULL, ERRCODE_IO_ERROR};
use crate::pg::error::raise_with;
use crate::pg::pg_sys::{self, FileSet, WaitEventIO};
use crate::pg::prelude::*;

/// The most bytes in one system call, so that a cancel need not wait for a large write.
const STEP: usize = 1 << 20;

const READ_ONLY: i32 = 0;

pub struct Files {
    /// Where the files of a team go; null for a join that works alone.
    pub(super) team_folder: *mut FileSet,
    open: RefCell<Vec<(File, pg_sys::File)>>,
    written: Cell<u64>,
}

impl Files {
    pub fn new() -> Self {
        Self {
            team_folder: null_mut(),
            open: RefCell::default(),
            written: Cell::new(0),
        }
    }

    /// To all files, also those that are gone.
    pub fn bytes_written(&self) -> u64 {
        self.written.get()
    }

    /// Closes the files, which deletes those that no other process can read.
    pub fn close_all(&mut self) {
        while let Some((_, handle)) = self.open.get_mut().pop() {
            // SAFETY: the handle is open, and is forgotten here.
            unsafe { pg_sys::FileClose(handle) }
        }
    }

    fn handle(&self, file: File, is_to_write: bool) -> pg_sys::File {
        if let Some(&(_, handle)) = self.open.borrow().iter().find(|(other, _)| *other == file) {
            return handle;
        }
        let is_for_team = matches!(file, File::Rows(_) | File::Notes(..) | File::Signatures(_));
        // SAFETY: the folder stays in shared memory until the files are closed.
        let handle = unsafe {
            if is_for_team && !self.team_folder.is_null() {
                let name = CString::new(format!("{file:?}")).expect("a name has no NUL");
                if is_to_write {
                    pg_sys::FileSetCreate(self.team_folder, name.as_ptr())
                } else {
                    pg_sys::FileSetOpen(self.team_folder, name.as_ptr(), READ_ONLY)
                }
            } else {
                pg_sys::PrepareTempTablespaces();
                pg_sys::OpenTemporaryFile(false)
            }
        };
        if handle <= 0 {
            fail("open", io::Error::last_os_error());
        }
        self.open.borrow_mut().push((file, handle));
        handle
    }
}

#[cold]
fn fail(action: &str, error: io::Error) -> ! {
    let code = if error.kind() == io::ErrorKind::StorageFull {
        ERRCODE_DISK_FULL
    } else {
        ERRCODE_IO_ERROR
    };
    raise_with(
        code,
        format!("could not {action} a temporary file: {error}"),
        None,
    )
}

/// Repeats a read or write of `(start, length)` until `total` bytes are done.
fn transfer(action: &str, total: usize, mut call: impl FnMut(usize, usize) -> i64) {
    let mut done = 0;
    while done < total {
        check_for_interrupts();
        match call(done, STEP.min(total - done)) {
            ..0 => fail(action, io::Error::last_os_error()),
            0 => fail(action, io::ErrorKind::UnexpectedEof.into()),
            count => done += count as usize,
        }
    }
}

#[allow(
    clippy::unnecessary_cast,
    reason = "the types differ between PostgreSQL's versions"
)]
// SAFETY: nothing but the one join that is given these files, or its team, writes them.
unsafe impl Storage for Files {
    fn write(&self, file: File, offset: u64, bytes: &[u8]) -> Result<()> {
        let handle = self.handle(file, true);
        transfer("write", bytes.len(), |start, length| {
            let (from, at) = (bytes[start..].as_ptr(), offset + start as u64);
            // SAFETY: the handle is open, and the call only reads `length` bytes that are there.
            unsafe {
                pg_sys::FileWrite(
                    handle,
                    from as _,
                    length as _,
                    at as _,
                    WaitEventIO::WAIT_EVENT_BUFFILE_WRITE,
                ) as i64
            }
        });
        self.written.set(self.written.get() + bytes.len() as u64);
        Ok(())
    }

    fn read(&self, file: File, offset: u64, bytes: &mut [u8]) -> Result<()> {
        let handle = self.handle(file, false);
        transfer("read", bytes.len(), |start, length| {
            let (into, at) = (bytes[start..].as_mut_ptr(), offset + start as u64);
            // SAFETY: the handle is open, and there is room for `length` bytes.
            unsafe {
                pg_sys::FileRead(
                    handle,
                    into.cast(),
                    length as _,
                    at as _,
                    WaitEventIO::WAIT_EVENT_BUFFILE_READ,
                ) as i64
            }
        });
        Ok(())
    }

    fn is_private(&self) -> bool {
        true
    }

    fn length(&self, file: File) -> Result<u64> {
        // SAFETY: the handle is open.
        let length = unsafe { pg_sys::FileSize(self.handle(file, false)) };
        Ok(u64::try_from(length).unwrap_or_else(|_| fail("measure", io::Error::last_os_error())))
    }
}
