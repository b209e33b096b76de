//! The `rted_pg.*` settings. None of them changes a result.

use std::cell::Cell;
use std::ffi::{CStr, c_int, c_void};
use std::ptr::null;

use rted::internal::Backend;
use rted_pg_macros::callback;

use super::pg_sys::{self, GucContext::PGC_USERSET, config_enum_entry};

/// A variable that PostgreSQL sets.
pub struct Setting<T>(Cell<T>);

// SAFETY: a backend has one thread.
unsafe impl<T> Sync for Setting<T> {}

impl<T: Copy> Setting<T> {
    const fn new(default: T) -> Self {
        Self(Cell::new(default))
    }

    #[inline]
    pub fn get(&self) -> T {
        self.0.get()
    }
}

/// The values of `rted_pg.simd`, which holds a position here. `None` is the best that the CPU has.
const BACKENDS: [(&CStr, Option<Backend>); 4] = [
    (c"auto", None),
    (c"avx512", Some(Backend::Avx512)),
    (c"avx2", Some(Backend::Avx2)),
    (c"baseline", Some(Backend::Baseline)),
];

static MAX_MEMORY_KB: Setting<c_int> = Setting::new(2 * 1024 * 1024);
static SIMD: Setting<c_int> = Setting::new(0);
pub static ENABLE_JOIN: Setting<bool> = Setting::new(true);
pub static ENABLE_NEAREST: Setting<bool> = Setting::new(true);

/// The most bytes that one comparison may use.
#[inline]
pub fn max_memory() -> usize {
    (MAX_MEMORY_KB.get() as usize).saturating_mul(1024)
}

/// The bytes that a hash join may hold, and so may a join, a search or a grouping of ours.
pub fn hash_memory() -> usize {
    // SAFETY: the function only reads two settings.
    unsafe { pg_sys::get_hash_memory_limit() }
}

#[inline]
pub fn backend() -> Backend {
    backend_at(SIMD.get())
}

#[inline]
fn backend_at(position: c_int) -> Backend {
    BACKENDS[position as usize].1.unwrap_or_else(Backend::best)
}

pub(super) fn register() {
    define_max_memory();
    define_simd();
    define_switch(
        c"rted_pg.enable_join",
        c"Enables the planner's use of TedJoin plans.",
        c"When off, similarity joins use ordinary join plans.",
        &ENABLE_JOIN,
    );
    define_switch(
        c"rted_pg.enable_nearest",
        c"Enables the planner's use of TedNearest plans.",
        c"When off, a sort by distance with a limit compares every row, or uses an index.",
        &ENABLE_NEAREST,
    );
    // SAFETY: the prefix is a C string.
    unsafe { pg_sys::MarkGUCPrefixReserved(c"rted_pg".as_ptr()) }
}

fn define_switch(
    name: &'static CStr,
    summary: &'static CStr,
    details: &'static CStr,
    setting: &'static Setting<bool>,
) {
    // SAFETY: PostgreSQL keeps the pointers, which are all static.
    unsafe {
        pg_sys::DefineCustomBoolVariable(
            name.as_ptr(),
            summary.as_ptr(),
            details.as_ptr(),
            setting.0.as_ptr(),
            setting.get(),
            PGC_USERSET,
            0,
            None,
            None,
            None,
        )
    }
}

fn define_max_memory() {
    /// As for `work_mem`.
    const LEAST_KB: c_int = 64;
    // SAFETY: PostgreSQL keeps the pointers, which are all static.
    unsafe {
        pg_sys::DefineCustomIntVariable(
            c"rted_pg.max_memory".as_ptr(),
            c"Sets the most memory for one tree edit distance.".as_ptr(),
            c"A call that needs more fails at once and says how much.".as_ptr(),
            MAX_MEMORY_KB.0.as_ptr(),
            MAX_MEMORY_KB.get(),
            LEAST_KB,
            c_int::MAX,
            PGC_USERSET,
            pg_sys::GUC_UNIT_KB as c_int,
            None,
            None,
            None,
        )
    }
}

fn define_simd() {
    // An entry without a name ends the list.
    let entries = (0..=BACKENDS.len()).map(|position| config_enum_entry {
        name: BACKENDS
            .get(position)
            .map_or(null(), |entry| entry.0.as_ptr()),
        val: position as c_int,
        hidden: false,
    });
    // SAFETY: PostgreSQL keeps the pointers, which are all static.
    unsafe {
        pg_sys::DefineCustomEnumVariable(
            c"rted_pg.simd".as_ptr(),
            c"Selects the vector instructions for tree edit distance.".as_ptr(),
            c"auto takes the widest that this CPU has.".as_ptr(),
            SIMD.0.as_ptr(),
            SIMD.get(),
            Vec::from_iter(entries).leak().as_ptr(),
            PGC_USERSET,
            0,
            Some(cpu_has_backend),
            None,
            None,
        )
    }
}

#[callback]
unsafe extern "C-unwind" fn cpu_has_backend(
    value: *mut c_int,
    _extra: *mut *mut c_void,
    _source: pg_sys::GucSource::Type,
) -> bool {
    // SAFETY: PostgreSQL passes one of the enum's values, and reads the detail before it is freed.
    unsafe {
        let is_available = backend_at(*value).is_available();
        if !is_available {
            pg_sys::GUC_check_errdetail_string =
                pg_sys::pstrdup(c"This CPU lacks those instructions.".as_ptr());
        }
        is_available
    }
}
