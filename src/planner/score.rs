//! Recognises a distance or a similarity of two trees, in each of its spellings.

use std::ptr::null_mut;

use super::identity::{Helper, Role, role_of};
use super::privilege::may_execute;
use crate::functions::threshold::Family;
use crate::pg::nodes::{as_call, call, integer, integer_of, items, list_of, text_constant};
use crate::pg::pg_sys::{self, List, Node, NodeTag, Oid, PlannerInfo};

/// A distance or a similarity, as expressions. It is NULL if any of them is. Each may be volatile
/// or refer to any relation.
#[derive(Clone, Copy)]
pub struct Score {
    pub family: Family,
    /// A `tree` expression: a document is wrapped in `tree_from_json`. Costs may tell `a` from `b`.
    pub a: *mut Node,
    /// As `a`.
    pub b: *mut Node,
    /// A `text` expression for a similarity, and null for a distance.
    pub scale: *mut Node,
    /// A `jsonb` expression, or null for unit costs.
    pub costs: *mut Node,
}

impl Score {
    /// Reads a call that gives a distance or a similarity, if the user may make it. A plan that then
    /// computes the score itself needs no further check of privileges.
    ///
    /// # Safety
    /// `node` is null or a preprocessed expression of the query that `root` plans.
    pub unsafe fn recognise(root: *mut PlannerInfo, node: *mut Node) -> Option<Self> {
        // SAFETY: as the caller promises; each role has these arguments.
        unsafe {
            let (function, &[a, b, ref rest @ ..]) = as_call(node)? else {
                return None;
            };
            let (family, scale, costs) = match (role_of(function)?, rest) {
                (Role::Distance(family), costs) => (family, null_mut(), costs),
                (Role::Similarity(family), []) => (family, text_constant("metric"), rest),
                (Role::Similarity(family), [scale, costs @ ..]) => (family, *scale, costs),
                _ => return None,
            };
            Self::of_call(root, function, family, [a, b], scale, costs)
        }
    }

    /// The score behind a call of `function`, whose costs are no argument, one or three.
    ///
    /// # Safety
    /// As for [`Self::recognise`]; the expressions are the call's own.
    pub(super) unsafe fn of_call(
        root: *mut PlannerInfo,
        function: Oid,
        family: Family,
        [a, b]: [*mut Node; 2],
        scale: *mut Node,
        costs: &[*mut Node],
    ) -> Option<Self> {
        // SAFETY: as the caller promises; each helper gets the types that it takes.
        unsafe {
            if !may_execute(root, function) {
                return None;
            }
            let tree = |operand| match family {
                Family::Jedi => call_helper(root, Helper::FromJson, function, &[operand]),
                _ => Some(operand),
            };
            let (a, b) = (tree(a)?, tree(b)?);
            let costs = match *costs {
                [] => null_mut(),
                [costs] => costs,
                _ => call_helper(root, Helper::Costs, function, costs)?,
            };
            Some(Self {
                family,
                a,
                b,
                scale,
                costs,
            })
        }
    }

    /// Whether higher is nearer.
    pub fn is_similarity(&self) -> bool {
        !self.scale.is_null()
    }

    /// Whether the score is a count of edits.
    pub fn is_whole(&self) -> bool {
        self.scale.is_null() && self.costs.is_null()
    }

    /// The scale and the costs, as a list of expressions.
    pub fn options(&self) -> *mut Node {
        list_of(&[self.scale, self.costs]).cast()
    }

    /// A list of expressions, fit for a plan's `custom_exprs`.
    pub fn to_list(self) -> *mut List {
        list_of(&[
            integer(self.family as i32),
            self.a,
            self.b,
            self.scale,
            self.costs,
        ])
    }

    /// # Safety
    /// `list` came from [`Self::to_list`], perhaps by way of the planner's copies.
    pub unsafe fn from_list(list: *mut List) -> Self {
        // SAFETY: as the caller promises.
        unsafe {
            let &mut [family, a, b, scale, costs] = items::<Node>(list) else {
                unreachable!("a score has five parts");
            };
            let family = Family::ALL[integer_of(family)];
            Self {
                family,
                a,
                b,
                scale,
                costs,
            }
        }
    }
}

/// A call of the helper beside `ours`, if there is one and the user may make it.
///
/// # Safety
/// The arguments are expressions of the helper's types, from the query that `root` plans.
pub(super) unsafe fn call_helper(
    root: *mut PlannerInfo,
    helper: Helper,
    ours: Oid,
    arguments: &[*mut Node],
) -> Option<*mut Node> {
    // SAFETY: as the caller promises.
    unsafe {
        let function = helper
            .beside(ours)
            .filter(|&function| may_execute(root, function))?;
        let is_constant = arguments
            .iter()
            .all(|&node| (*node).type_ == NodeTag::T_Const);
        let call = call(function, arguments);
        Some(if is_constant {
            pg_sys::eval_const_expressions(null_mut(), call)
        } else {
            call
        })
    }
}
