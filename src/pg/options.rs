//! A `jsonb` argument that holds options or costs, read only when it changes.

use std::any::Any;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use rted::internal::options::Options;

use super::error::OrRaise;
use super::fmgr::{Argument, Arguments, FromDatum};
use super::jsonb::JsonbArg;
use super::memory::Call;
use super::outdated::check_options;
use super::pg_sys::{self, Datum, FunctionCallInfo};
use super::site::{Site, is_fixed};
use super::stored::Stored;

/// The options that a `jsonb` argument of a STRICT function spells.
pub struct OptionsArg<T>(pub Arc<T>);

impl<T> std::ops::Deref for OptionsArg<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// Options, with the value that they were read from.
struct Read {
    from: Stored,
    /// An `Arc<T>`.
    options: Box<dyn Any>,
    /// About how much memory they take.
    bytes: usize,
}

thread_local! {
    /// Latest first. A call site may last for one row, as that of a statement in a function does.
    static RECENT: RefCell<VecDeque<Rc<Read>>> = const { RefCell::new(VecDeque::new()) };
}

impl Read {
    /// Recent values are searched one by one, which for this many takes about as long as reading one.
    const MOST_RECENT: usize = 32;
    /// Of options in memory, for a byte of `jsonb`.
    const EXPANSION: usize = 8;

    /// # Safety
    /// `datum` is a `jsonb`.
    unsafe fn of<T: Options + 'static>(datum: Datum) -> rted::Result<Rc<Self>> {
        // SAFETY: as the caller promises.
        let is_it = |read: &Rc<Self>| read.options.is::<Arc<T>>() && unsafe { read.from.is(datum) };
        let known = RECENT.with_borrow_mut(|recent| recent.remove(recent.iter().position(is_it)?));
        let read = match known {
            Some(read) => read,
            // SAFETY: as the caller promises.
            None => unsafe {
                let options = T::from_tape(&JsonbArg::from_datum(datum).to_tape(&Call::new())?)?;
                Rc::new(Self {
                    from: Stored::new(datum),
                    options: Box::new(Arc::new(options)),
                    bytes: Self::EXPANSION * pg_sys::toast_raw_datum_size(datum),
                })
            },
        };
        check_options(&*read.options::<T>());
        RECENT.with_borrow_mut(|recent| {
            recent.push_front(read.clone());
            // SAFETY: a backend has one thread.
            let mut room = unsafe { pg_sys::work_mem } as usize * 1024;
            // Two stay whatever they take: a loop that compares two sets of costs needs both.
            let older = recent.iter().take(Self::MOST_RECENT).skip(2);
            let fit = older.take_while(|read| {
                room = room.saturating_sub(read.bytes);
                room > 0
            });
            recent.truncate(2 + fit.count());
        });
        Ok(read)
    }

    fn options<T: 'static>(&self) -> OptionsArg<T> {
        let options = self.options.downcast_ref::<Arc<T>>();
        OptionsArg(options.expect("they were read as this type").clone())
    }
}

impl<T: Options + 'static> OptionsArg<T> {
    /// For a value that is no argument of the running call.
    ///
    /// # Safety
    /// `datum` is a `jsonb`.
    pub unsafe fn read(datum: Datum) -> rted::Result<Self> {
        // SAFETY: as the caller promises.
        Ok(unsafe { Read::of::<T>(datum) }?.options())
    }

    /// For an argument, or a field of one.
    ///
    /// # Safety
    /// `datum` is a `jsonb`, and the same part of the argument at that place for each call.
    #[inline]
    pub unsafe fn within(datum: Datum, call: FunctionCallInfo, place: usize) -> Self {
        // SAFETY: as the caller promises.
        unsafe {
            let mut latest = Site::of(call).kept::<SiteOptions>(place);
            if let Some(read) = &latest.read
                && (latest.fixed == Some(datum) || read.from.is(datum))
            {
                return read.options();
            }
            let read = Read::of::<T>(datum).or_raise();
            latest.fixed = is_fixed(call, place).then_some(datum);
            latest.read.insert(read).options()
        }
    }
}

/// A call site's latest options.
#[derive(Default)]
struct SiteOptions {
    read: Option<Rc<Read>>,
    /// The argument, if it cannot change. Its bytes then need no second look.
    fixed: Option<Datum>,
}

impl<'a, T: Options + 'static> Argument<'a> for OptionsArg<T> {
    #[inline]
    unsafe fn take(arguments: &mut Arguments<'a>) -> Self {
        let (call, place) = arguments.next_place();
        // SAFETY: the call is running, and the caller promises a `jsonb`.
        unsafe { Self::within(<Datum as Argument>::take(arguments), call, place) }
    }
}
