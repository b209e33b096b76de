//! What is kept from one call to the next at one place in a query, in `fn_extra`.

use std::any::Any;
use std::cell::{RefCell, RefMut};

use super::context::keep_in;
use super::nodes::cells;
use super::pg_sys::{self, FunctionCallInfo, Node, NodeTag};

/// More than any function has, with one for its [`CallSite`](super::fmgr::CallSite).
const PLACES: usize = 9;

/// One place for each argument. It is dropped with the memory context of the calling expression.
#[derive(Default)]
pub struct Site([RefCell<Option<Box<dyn Any>>>; PLACES]);

impl Site {
    /// The place that belongs to no argument.
    pub const OWN: usize = PLACES - 1;

    /// # Safety
    /// `call` is running, and outlives the result.
    #[inline]
    pub unsafe fn of<'a>(call: FunctionCallInfo) -> &'a Self {
        // SAFETY: only this sets `fn_extra`, and both contexts outlive the call.
        unsafe {
            match (*call).flinfo.as_mut() {
                Some(site) => {
                    if site.fn_extra.is_null() {
                        site.fn_extra = keep_in(site.fn_mcxt, Self::default()).cast();
                    }
                    &*site.fn_extra.cast()
                }
                // `DirectFunctionCall` has no call site.
                None => &*keep_in(pg_sys::CurrentMemoryContext, Self::default()),
            }
        }
    }

    /// What is kept at that place, which starts as the default.
    #[inline]
    pub fn kept<T: Default + 'static>(&self, place: usize) -> RefMut<'_, T> {
        RefMut::map(self.0[place].borrow_mut(), |kept| {
            let kept = kept.get_or_insert_with(|| Box::new(T::default()));
            kept.downcast_mut().expect("a place keeps one type")
        })
    }
}

/// Whether an argument cannot change while its call site lasts: it is a constant, or a parameter or
/// an uncorrelated subquery of the client's statement.
///
/// `get_fn_expr_arg_stable` would not do. It holds for PL/pgSQL's variables, which change under
/// one call site, and often keep their address.
///
/// # Safety
/// `call` is running.
pub unsafe fn is_fixed(call: FunctionCallInfo, place: usize) -> bool {
    // SAFETY: each node is read as what its tag says, and the active portal's query is running.
    unsafe {
        let Some(site) = (*call)
            .flinfo
            .as_ref()
            .filter(|site| !site.fn_expr.is_null())
        else {
            return false;
        };
        let arguments = match (*site.fn_expr).type_ {
            NodeTag::T_FuncExpr => (*site.fn_expr.cast::<pg_sys::FuncExpr>()).args,
            NodeTag::T_WindowFunc => (*site.fn_expr.cast::<pg_sys::WindowFunc>()).args,
            NodeTag::T_OpExpr => (*site.fn_expr.cast::<pg_sys::OpExpr>()).args,
            _ => return false,
        };
        let Some(argument) = cells(arguments).get(place) else {
            return false;
        };
        let argument: *mut Node = argument.ptr_value.cast();
        let parameter = match (*argument).type_ {
            NodeTag::T_Const => return true,
            NodeTag::T_Param => &*argument.cast::<pg_sys::Param>(),
            _ => return false,
        };
        let portal = pg_sys::ActivePortal.as_ref();
        let Some(query) = portal.and_then(|portal| portal.queryDesc.as_ref()) else {
            return false;
        };
        if (query.estate.as_ref()).is_none_or(|state| state.es_query_cxt != site.fn_mcxt) {
            return false;
        }
        match parameter.paramkind {
            pg_sys::ParamKind::PARAM_EXTERN => {
                (query.params.as_ref()).is_some_and(|values| values.paramFetch.is_none())
            }
            // Nothing is above the top of the plan to make its subqueries run again.
            pg_sys::ParamKind::PARAM_EXEC => (query.planstate.as_ref()).is_some_and(|top| {
                cells((*top.plan).initPlan).iter().any(|subquery| {
                    let results = cells((*subquery.ptr_value.cast::<pg_sys::SubPlan>()).setParam);
                    results.iter().any(|id| id.int_value == parameter.paramid)
                })
            }),
            _ => false,
        }
    }
}
