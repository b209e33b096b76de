//! Recognises a distance or a similarity of two trees, in each of its spellings.

use std::sync::Arc;

use rted::{Costs, Measure, Result, Scale};

use super::identity::{Helper, Role, role_of};
use crate::functions::threshold::Family;
use crate::pg::custom_scan::{Packer, Unpacker};
use crate::pg::expr::Expr;
use crate::pg::pg_sys::Oid;
use crate::pg::planning::Planner;
use crate::pg::value::Value;

/// A distance or a similarity, as expressions. It is NULL if any of them is. Each may be volatile
/// or refer to any relation.
#[derive(Clone, Copy)]
pub struct Score<'a> {
    pub family: Family,
    /// A `tree`: a document is wrapped in `tree_from_json`. Costs may tell `a` from `b`.
    pub a: Expr<'a>,
    /// As `a`.
    pub b: Expr<'a>,
    /// A `text`, for a similarity.
    pub scale: Option<Expr<'a>>,
    /// A `jsonb`, unless every edit costs 1.
    pub costs: Option<Expr<'a>>,
}

impl<'a> Score<'a> {
    /// Reads a call that gives a distance or a similarity, if the user may make it. A plan that then
    /// computes the score itself needs no further check of privileges.
    pub fn recognise(planner: Planner<'a>, call: Expr<'a>) -> Option<Self> {
        let (function, &[a, b, ref rest @ ..]) = call.as_call()? else {
            return None;
        };
        let (family, scale, costs) = match (role_of(function)?, rest) {
            (Role::Distance(family), costs) => (family, None, costs),
            (Role::Similarity(family), []) => (family, Some(planner.text("metric")), rest),
            (Role::Similarity(family), [scale, costs @ ..]) => (family, Some(*scale), costs),
            _ => return None,
        };
        Self::of_call(planner, function, family, [a, b], scale, costs)
    }

    /// The score behind a call of `function`, whose costs are no argument, one or three.
    pub(super) fn of_call(
        planner: Planner<'a>,
        function: Oid,
        family: Family,
        [a, b]: [Expr<'a>; 2],
        scale: Option<Expr<'a>>,
        costs: &[Expr<'a>],
    ) -> Option<Self> {
        if !planner.may_execute(function) {
            return None;
        }
        let tree = |operand| match family {
            Family::Jedi => call_helper(planner, Helper::FromJson, function, &[operand]),
            _ => Some(operand),
        };
        let (a, b) = (tree(a)?, tree(b)?);
        let costs = match *costs {
            [] => None,
            [costs] => Some(costs),
            _ => Some(call_helper(planner, Helper::Costs, function, costs)?),
        };
        Self {
            family,
            a,
            b,
            scale,
            costs,
        }
        .if_valid(planner)
    }

    /// A call with bad costs or a bad scale is left alone, so that it fails only if it is made.
    pub(super) fn if_valid(self, planner: Planner<'a>) -> Option<Self> {
        let takes_its_costs = self.family == Family::Ordered || self.costs.is_none();
        (takes_its_costs && self.expected(planner).is_ok()).then_some(self)
    }

    /// The measure and the scale to plan for. The defaults stand in for what is unknown or NULL.
    pub fn expected(&self, planner: Planner<'a>) -> Result<(Measure, Option<Scale>)> {
        let known = |option| planner.expected(option).flatten();
        let costs = match self
            .costs
            .and_then(|costs| Helper::Costs.arguments_in(costs))
        {
            // The call itself would raise an error.
            Some(&[insert, delete, rename]) => {
                let cost = |edit| known(edit).and_then(Value::number).unwrap_or(1.0);
                Some(Arc::new(Costs::uniform(
                    cost(insert),
                    cost(delete),
                    cost(rename),
                )?))
            }
            _ => self
                .costs
                .and_then(known)
                .and_then(Value::options)
                .transpose()?,
        };
        let scale = |name| {
            known(name)
                .and_then(Value::text)
                .map_or(Ok(Scale::Metric), |name| name.parse())
        };
        Ok((
            self.family.measure(costs),
            self.scale.map(scale).transpose()?,
        ))
    }

    /// Whether higher is nearer.
    pub fn is_similarity(&self) -> bool {
        self.scale.is_some()
    }

    /// Whether the score is a count of edits.
    pub fn is_whole(&self) -> bool {
        self.options().next().is_none()
    }

    /// The scale and the costs.
    pub fn options(&self) -> impl Iterator<Item = Expr<'a>> + use<'a> {
        self.scale.into_iter().chain(self.costs)
    }

    pub fn pack(self, into: Packer<'a>) -> Packer<'a> {
        (into.choice(&Family::ALL, self.family))
            .expression(self.a)
            .expression(self.b)
            .optional(self.scale)
            .optional(self.costs)
    }

    pub fn unpack(from: &mut Unpacker<'a>) -> Self {
        Self {
            family: from.choice(&Family::ALL),
            a: from.expression(),
            b: from.expression(),
            scale: from.optional(),
            costs: from.optional(),
        }
    }
}

/// A call of the helper beside `ours`, if there is one and the user may make it.
pub(super) fn call_helper<'a>(
    planner: Planner<'a>,
    helper: Helper,
    ours: Oid,
    arguments: &[Expr<'a>],
) -> Option<Expr<'a>> {
    let function = helper.beside(ours, arguments)?;
    planner
        .may_execute(function)
        .then(|| planner.call(function, arguments))
}
