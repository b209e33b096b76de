//! The planner support function of the conditions, the distances and the similarities.

use super::{cost, index_condition, selectivity};
use crate::pg::datum::RawDatum;
use crate::pg::fmgr::arguments;
use crate::pg::nodes::downcast;
use crate::pg::pg_sys::{self, Datum, FunctionCallInfo, Node, NodeTag};
use crate::pg::prelude::*;

/// The planner first calls this while it simplifies expressions. That loads the library, so its hooks
/// are in place before the first path of a connection's first statement is made.
#[sql_function]
fn tree_planner_support(call: FunctionCallInfo) -> RawDatum {
    // SAFETY: the planner passes a request.
    let reply = unsafe {
        let [request] = arguments(call);
        answer(request.cast_mut_ptr())
    };
    RawDatum(reply.unwrap_or(Datum::null()))
}

unsafe fn answer(node: *mut Node) -> Option<Datum> {
    // SAFETY: the caller passes the planner's request, and each tag goes with its struct.
    unsafe {
        match (*node).type_ {
            tag @ NodeTag::T_SupportRequestIndexCondition => {
                Some(index_condition::derive(downcast(node, tag)?)?.into())
            }
            tag @ NodeTag::T_SupportRequestSelectivity => {
                let request = downcast::<pg_sys::SupportRequestSelectivity>(node, tag)?;
                request.selectivity = selectivity::of_call(request)?.clamp(0.0, 1.0);
                Some(node.into())
            }
            tag @ NodeTag::T_SupportRequestCost => {
                let request = downcast::<pg_sys::SupportRequestCost>(node, tag)?;
                request.per_tuple = cost::of_call(request)?;
                Some(node.into())
            }
            _ => None,
        }
    }
}
