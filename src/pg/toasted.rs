//! A compressed or out-of-line value, fetched once for as long as a call site gets the same one.

use std::cell::OnceCell;
use std::rc::Rc;

use super::context::in_context;
use super::pg_sys::{self, Datum, FunctionCallInfo, MemoryContext, NodeTag, varlena};
use super::site::Site;
use super::stored::Stored;

/// The plain copies of a value, each made on first use. They are freed on drop, since sorts and
/// index builds call comparison functions in a context that is never reset.
pub struct Toasted {
    context: MemoryContext,
    head: OnceCell<*mut varlena>,
    whole: OnceCell<*mut varlena>,
}

impl Toasted {
    /// # Safety
    /// `datum` is a varlena.
    #[inline]
    pub unsafe fn is(datum: Datum) -> bool {
        let value = datum.cast_mut_ptr();
        // SAFETY: as the caller promises.
        unsafe { pg_sys::varatt_is_1b_e(value) || pg_sys::varatt_is_4b_c(value) }
    }

    /// # Safety
    /// `context` outlives the result.
    pub unsafe fn new(context: MemoryContext) -> Rc<Self> {
        Rc::new(Self {
            context,
            head: OnceCell::new(),
            whole: OnceCell::new(),
        })
    }

    /// The copies of an argument, which its call site keeps until it gets another value.
    ///
    /// `None` unless an expression makes the call. The sites of sorts, hashes and indexes may last as
    /// long as the backend, and must not hold on to a large value.
    ///
    /// # Safety
    /// `datum` is the varlena at that place of the running call.
    pub unsafe fn kept(datum: Datum, call: FunctionCallInfo, place: usize) -> Option<Rc<Self>> {
        // SAFETY: as the caller promises. The site is dropped before its context is freed.
        unsafe {
            let function = (*call).flinfo.as_ref()?;
            // An index passes its options as a constant in the expression's stead.
            (function.fn_expr.as_ref()).filter(|node| node.type_ != NodeTag::T_Const)?;
            let mut latest = Site::of(call).kept::<Option<(Stored, Rc<Self>)>>(place);
            latest.take_if(|(stored, _)| !stored.is(datum));
            let fresh = || (Stored::new(datum), Self::new(function.fn_mcxt));
            Some(latest.get_or_insert_with(fresh).1.clone())
        }
    }

    pub fn has_whole(&self) -> bool {
        self.whole.get().is_some()
    }

    /// A plain varlena that lives as long as `self`.
    ///
    /// # Safety
    /// `datum` is the value that these are copies of.
    pub unsafe fn whole(&self, datum: Datum) -> *mut varlena {
        // SAFETY: as the caller promises.
        *self.whole.get_or_init(|| unsafe {
            in_context(self.context, || {
                pg_sys::pg_detoast_datum_packed(datum.cast_mut_ptr())
            })
        })
    }

    /// The same, of the first bytes alone.
    ///
    /// # Safety
    /// As for [`Self::whole`], and `bytes` is the same each time.
    pub unsafe fn head(&self, datum: Datum, bytes: usize) -> *mut varlena {
        // SAFETY: as the caller promises.
        *self.head.get_or_init(|| unsafe {
            in_context(self.context, || {
                pg_sys::pg_detoast_datum_slice(datum.cast_mut_ptr(), 0, bytes as i32)
            })
        })
    }
}

impl Drop for Toasted {
    fn drop(&mut self) {
        for &copy in self.head.get().into_iter().chain(self.whole.get()) {
            // SAFETY: detoasting made this copy, and no borrow of it outlives `self`.
            unsafe { pg_sys::pfree(copy.cast()) }
        }
    }
}
