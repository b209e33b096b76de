//! Recognises "these two trees match" in each of its spellings.

use super::identity::{Helper, Role, role_of};
use super::number::{self, Inequality};
use super::score::{Score, call_helper};
use crate::functions::threshold::{Comparison, Family};
use crate::pg::custom_scan::{Packer, Unpacker};
use crate::pg::expr::Expr;
use crate::pg::pg_sys::{INT4OID, Oid};
use crate::pg::planning::Planner;

/// A distance that is at most a bound, or a similarity that is at least one. It is NULL if either is.
#[derive(Clone, Copy)]
pub struct Condition<'a> {
    pub score: Score<'a>,
    /// An `integer` or a `float8`, which may be volatile or refer to any relation. The rounding and
    /// clamping of other types are part of it.
    pub bound: Expr<'a>,
    /// Never set with an `integer` bound.
    pub is_strict: bool,
}

/// How a query wrote a [`Condition`].
#[derive(Clone, Copy)]
pub struct Spelling<'a> {
    pub condition: Condition<'a>,
    /// The call of our function: the whole clause, or the score in a comparison.
    pub call: Expr<'a>,
    /// The other side of a comparison.
    pub compared_with: Option<Expr<'a>>,
    function: Oid,
    /// Whether the clause is a call on the two trees themselves, as an index needs.
    pub is_direct: bool,
}

impl<'a> Spelling<'a> {
    /// Reads a `_within` function, `tree_meets`, or a comparison of a score with a number, if the
    /// user may make those calls.
    pub fn recognise(planner: Planner<'a>, clause: Expr<'a>) -> Option<Self> {
        let (function, arguments) = clause.as_call()?;
        if let Some(inequality) = Inequality::of(function, arguments) {
            return Self::of_comparison(planner, inequality)
                .filter(|_| planner.may_execute(function));
        }
        let condition = Condition::of_call(planner, function, arguments)?;
        Some(Self {
            condition,
            call: clause,
            compared_with: None,
            function,
            is_direct: condition.score.a == arguments[0],
        })
    }

    fn of_comparison(planner: Planner<'a>, inequality: Inequality<'a>) -> Option<Self> {
        let Inequality {
            low,
            high,
            is_strict,
        } = inequality;
        let sides = [(low, high, false), (high, low, true)];
        sides.into_iter().find_map(|(side, other, is_similarity)| {
            let call = number::without_casts(side);
            let score = Score::recognise(planner, call)
                .filter(|score| score.is_similarity() == is_similarity)?;
            // Those casts change no whole number, but round any other.
            let (bound, is_strict) = match score.is_whole() {
                true => (number::largest_whole(planner, other, is_strict)?, false),
                false => (
                    number::as_float(planner, other).filter(|_| call == side)?,
                    is_strict,
                ),
            };
            Some(Self {
                condition: Condition {
                    score,
                    bound,
                    is_strict,
                },
                call,
                compared_with: Some(other),
                function: call.as_call()?.0,
                is_direct: false,
            })
        })
    }

    /// The same condition as one call on the two trees, if the user may make that.
    pub fn direct_call(&self, planner: Planner<'a>) -> Option<Expr<'a>> {
        let Condition { score, bound, .. } = self.condition;
        let (helper, rest) = match self.condition.is_ted_within() {
            true => (Helper::TedWithin, &[bound][..]),
            false => (Helper::Meets, &self.condition.terms(planner)[..]),
        };
        let arguments = [&[score.a, score.b], rest].concat();
        Some(planner.simplified(call_helper(planner, helper, self.function, &arguments)?))
    }
}

impl<'a> Condition<'a> {
    /// The condition of a `_within` function or of `tree_meets`, if the user may call it.
    pub fn of_call(planner: Planner<'a>, function: Oid, arguments: &[Expr<'a>]) -> Option<Self> {
        match (role_of(function)?, arguments) {
            (Role::Within(family), &[a, b, bound, ref costs @ ..]) => Some(Self {
                score: Score::of_call(planner, function, family, [a, b], None, costs)?,
                bound,
                is_strict: false,
            }),
            (Role::Meets, &[a, b, ref terms @ ..]) if planner.may_execute(function) => {
                Self::of_terms(planner, [a, b], terms)
            }
            _ => None,
        }
    }

    /// The reverse of [`Self::terms`].
    pub fn of_terms(
        planner: Planner<'a>,
        [a, b]: [Expr<'a>; 2],
        terms: &[Expr<'a>],
    ) -> Option<Self> {
        let &[family, scale, costs, comparison, bound] = terms else {
            return None;
        };
        let text = |term: Expr<'a>| term.as_constant()??.text();
        let Comparison {
            is_similarity,
            is_strict,
        } = Comparison::named(&text(comparison)?)?;
        if !is_similarity {
            // A distance has no use for the scale, but a NULL there would make the call NULL.
            text(scale)?;
        }
        let score = Score {
            family: Family::named(&text(family)?)?,
            a,
            b,
            scale: is_similarity.then_some(scale),
            costs: (costs != planner.jsonb("{}")).then_some(costs),
        };
        Some(Self {
            score: score.if_valid(planner)?,
            bound,
            is_strict,
        })
    }

    /// What `tree_meets` and a `tree_region` take after their trees.
    pub fn terms(&self, planner: Planner<'a>) -> [Expr<'a>; 5] {
        [
            planner.text(self.score.family.name()),
            self.score.scale.unwrap_or_else(|| planner.text("")),
            self.score.costs.unwrap_or_else(|| planner.jsonb("{}")),
            planner.text(self.comparison().symbol()),
            number::as_float(planner, self.bound).expect("a bound is an integer or a float8"),
        ]
    }

    /// How the score stands to the bound.
    pub fn comparison(&self) -> Comparison {
        Comparison {
            is_similarity: self.score.is_similarity(),
            is_strict: self.is_strict,
        }
    }

    /// Whether this is `ted_within(a, b, bound)`.
    pub fn is_ted_within(&self) -> bool {
        self.score.family == Family::Ordered && self.bound.type_id() == INT4OID
    }

    pub fn pack(self, into: Packer<'a>) -> Packer<'a> {
        self.score
            .pack(into)
            .expression(self.bound)
            .flag(self.is_strict)
    }

    pub fn unpack(from: &mut Unpacker<'a>) -> Self {
        Self {
            score: Score::unpack(from),
            bound: from.expression(),
            is_strict: from.flag(),
        }
    }
}
