//! The `rted_pg.*` settings. None of them changes a result.

use std::ffi::{c_int, c_void};

use pgrx::guc::{GucContext, GucEnum, GucFlags, GucRegistry, GucSetting, PostgresGucEnum};
use rted::Backend;
use rted_pg_macros::callback;

use super::pg_sys;

#[derive(Clone, Copy, PostgresGucEnum)]
enum Simd {
    #[name = c"auto"]
    Auto,
    #[name = c"avx512"]
    Avx512,
    #[name = c"avx2"]
    Avx2,
    #[name = c"baseline"]
    Baseline,
}

impl Simd {
    fn backend(self) -> Backend {
        match self {
            Self::Auto => Backend::best(),
            Self::Avx512 => Backend::Avx512,
            Self::Avx2 => Backend::Avx2,
            Self::Baseline => Backend::Baseline,
        }
    }
}

static MAX_MEMORY_KB: GucSetting<i32> = GucSetting::<i32>::new(2 * 1024 * 1024);
static SIMD: GucSetting<Simd> = GucSetting::<Simd>::new(Simd::Auto);
pub static ENABLE_JOIN: GucSetting<bool> = GucSetting::<bool>::new(true);

/// The most bytes that one comparison may use.
#[inline]
pub fn max_memory() -> usize {
    (MAX_MEMORY_KB.get() as usize).saturating_mul(1024)
}

#[inline]
pub fn backend() -> Backend {
    SIMD.get().backend()
}

pub fn register() {
    GucRegistry::define_int_guc(
        c"rted_pg.max_memory",
        c"Sets the most memory for one tree edit distance.",
        c"A call that needs more fails at once and says how much.",
        &MAX_MEMORY_KB,
        64,
        i32::MAX,
        GucContext::Userset,
        GucFlags::UNIT_KB,
    );
    GucRegistry::define_bool_guc(
        c"rted_pg.enable_join",
        c"Enables the planner's use of TedJoin plans.",
        c"When off, similarity joins use ordinary join plans.",
        &ENABLE_JOIN,
        GucContext::Userset,
        GucFlags::default(),
    );
    // SAFETY: the hook is guarded, and the prefix is a C string that PostgreSQL copies.
    unsafe {
        GucRegistry::define_enum_guc_with_hooks(
            c"rted_pg.simd",
            c"Selects the vector instructions for tree edit distance.",
            c"auto takes the widest that this CPU has.",
            &SIMD,
            GucContext::Userset,
            GucFlags::default(),
            Some(cpu_has_backend),
            None,
            None,
        );
        pg_sys::MarkGUCPrefixReserved(c"rted_pg".as_ptr());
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
        let is_available = Simd::from_ordinal(*value).backend().is_available();
        if !is_available {
            pg_sys::GUC_check_errdetail_string =
                pg_sys::pstrdup(c"This CPU lacks those instructions.".as_ptr());
        }
        is_available
    }
}
