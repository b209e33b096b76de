//! Recognises "these two trees match" in each of its spellings.

use std::ptr::null_mut;

use super::identity::{Helper, Role, role_of};
use super::number::{self, Inequality};
use super::privilege::may_execute;
use super::score::{Score, call_helper};
use crate::functions::threshold::{Comparison, Family, parse_jsonb};
use crate::pg::nodes::{
    as_call, constant, constant_text, integer, integer_of, items, list_of, text_constant,
};
use crate::pg::pg_sys::{self, List, Node, Oid, PlannerInfo};

/// A distance that is at most a bound, or a similarity that is at least one. It is NULL if either is.
#[derive(Clone, Copy)]
pub struct Condition {
    pub score: Score,
    /// An `integer` or `float8` expression, which may be volatile or refer to any relation. The
    /// rounding and clamping of other types are part of it.
    pub bound: *mut Node,
    /// Never set with an `integer` bound.
    pub is_strict: bool,
}

/// How a query wrote a [`Condition`].
#[derive(Clone, Copy)]
pub struct Spelling {
    pub condition: Condition,
    /// The call of our function: the whole clause, or the score in a comparison.
    pub call: *mut Node,
    function: Oid,
    /// Whether the clause is a call on the two trees themselves, as an index needs.
    pub is_direct: bool,
}

impl Spelling {
    /// Reads a `_within` function, `tree_meets`, or a comparison of a score with a number, if the
    /// user may make those calls.
    ///
    /// # Safety
    /// `clause` is null or a preprocessed expression of the query that `root` plans.
    pub unsafe fn recognise(root: *mut PlannerInfo, clause: *mut Node) -> Option<Self> {
        // SAFETY: as the caller promises.
        unsafe {
            let (function, arguments) = as_call(clause)?;
            if let Some(inequality) = Inequality::of(function, arguments) {
                return Self::of_comparison(root, inequality)
                    .filter(|_| may_execute(root, function));
            }
            let condition = Condition::of_call(root, function, arguments)?;
            let is_direct = condition.score.a == arguments[0];
            Some(Self {
                condition,
                call: clause,
                function,
                is_direct,
            })
        }
    }

    unsafe fn of_comparison(root: *mut PlannerInfo, inequality: Inequality) -> Option<Self> {
        let Inequality {
            low,
            high,
            is_strict,
        } = inequality;
        let sides = [(low, high, false), (high, low, true)];
        // SAFETY: the caller passes expressions.
        sides
            .into_iter()
            .find_map(|(side, bound, is_similarity)| unsafe {
                let call = number::without_casts(side);
                let score = Score::recognise(root, call)
                    .filter(|score| score.is_similarity() == is_similarity)?;
                // Those casts change no whole number, but round any other.
                let (bound, is_strict) = match score.is_whole() {
                    true => (number::largest_whole(bound, is_strict)?, false),
                    false => (number::as_float(bound).filter(|_| call == side)?, is_strict),
                };
                Some(Self {
                    condition: Condition {
                        score,
                        bound,
                        is_strict,
                    },
                    call,
                    function: as_call(call)?.0,
                    is_direct: false,
                })
            })
    }

    /// The same condition as one call on the two trees, if the user may make that.
    ///
    /// # Safety
    /// `root` is the planner that this was recognised for.
    pub unsafe fn direct_call(&self, root: *mut PlannerInfo) -> Option<*mut Node> {
        let Condition { score, bound, .. } = self.condition;
        // SAFETY: as the caller promises; each helper gets the types that it takes.
        unsafe {
            let tree = pg_sys::getBaseType(pg_sys::exprType(score.a));
            if self.condition.is_ted_within() {
                return call_helper(
                    root,
                    Helper::TedWithin(tree),
                    self.function,
                    &[score.a, score.b, bound],
                );
            }
            let arguments = [&[score.a, score.b][..], &self.condition.terms()].concat();
            call_helper(root, Helper::Meets(tree), self.function, &arguments)
        }
    }
}

impl Condition {
    /// # Safety
    /// As for [`Spelling::recognise`].
    pub unsafe fn recognise(root: *mut PlannerInfo, clause: *mut Node) -> Option<Self> {
        // SAFETY: as the caller promises.
        Some(unsafe { Spelling::recognise(root, clause) }?.condition)
    }

    /// The condition of a `_within` function or of `tree_meets`, if the user may call it.
    ///
    /// # Safety
    /// The arguments are those of a call of `function` in the query that `root` plans.
    pub unsafe fn of_call(
        root: *mut PlannerInfo,
        function: Oid,
        arguments: &[*mut Node],
    ) -> Option<Self> {
        // SAFETY: as the caller promises; each role has these arguments.
        unsafe {
            match (role_of(function)?, arguments) {
                (Role::Within(family), &[a, b, bound, ref costs @ ..]) => Some(Self {
                    score: Score::of_call(root, function, family, [a, b], null_mut(), costs)?,
                    bound,
                    is_strict: false,
                }),
                (Role::Meets, &[a, b, ref terms @ ..]) if may_execute(root, function) => {
                    Self::of_terms([a, b], terms)
                }
                _ => None,
            }
        }
    }

    /// The reverse of [`Self::terms`].
    ///
    /// # Safety
    /// The terms are expressions of the types that `tree_meets` takes after its trees.
    pub unsafe fn of_terms([a, b]: [*mut Node; 2], terms: &[*mut Node]) -> Option<Self> {
        let &[family, scale, costs, comparison, bound] = terms else {
            return None;
        };
        // SAFETY: as the caller promises.
        unsafe {
            let family = Family::named(constant_text(family)?)?;
            let Comparison {
                is_similarity,
                is_strict,
            } = Comparison::named(constant_text(comparison)?)?;
            if !is_similarity {
                // A distance has no use for the scale, but a NULL there would make the call NULL.
                constant_text(scale)?;
            }
            let scale = if is_similarity { scale } else { null_mut() };
            let costs = if pg_sys::equal(costs.cast(), unit_costs().cast()) {
                null_mut()
            } else {
                costs
            };
            let score = Score {
                family,
                a,
                b,
                scale,
                costs,
            };
            Some(Self {
                score,
                bound,
                is_strict,
            })
        }
    }

    /// What `tree_meets` and a `tree_region` take after their trees.
    pub fn terms(&self) -> [*mut Node; 5] {
        let Score {
            family,
            scale,
            costs,
            ..
        } = self.score;
        [
            text_constant(family.name()),
            if scale.is_null() {
                text_constant("")
            } else {
                scale
            },
            if costs.is_null() { unit_costs() } else { costs },
            text_constant(self.comparison().symbol()),
            self.float_bound(),
        ]
    }

    /// How the score stands to the bound.
    pub fn comparison(&self) -> Comparison {
        Comparison {
            is_similarity: self.score.is_similarity(),
            is_strict: self.is_strict,
        }
    }

    /// The bound as a `float8` expression.
    pub fn float_bound(&self) -> *mut Node {
        // SAFETY: the bound is an expression.
        unsafe { number::as_float(self.bound) }.expect("a bound is an integer or a float8")
    }

    /// Whether the bound is an `integer`, and so the score a count of edits.
    pub fn has_whole_bound(&self) -> bool {
        // SAFETY: the bound is an expression.
        unsafe { pg_sys::getBaseType(pg_sys::exprType(self.bound)) == pg_sys::INT4OID }
    }

    /// Whether this is `ted_within(a, b, bound)`, which every version of the extension has.
    pub fn is_ted_within(&self) -> bool {
        self.score.family == Family::Ordered && self.has_whole_bound()
    }

    /// A list of expressions, fit for a plan's `custom_exprs`.
    pub fn to_list(self) -> *mut List {
        list_of(&[
            self.score.to_list().cast(),
            self.bound,
            integer(self.is_strict.into()),
        ])
    }

    /// # Safety
    /// `list` came from [`Self::to_list`], perhaps by way of the planner's copies.
    pub unsafe fn from_list(list: *mut List) -> Self {
        // SAFETY: as the caller promises.
        unsafe {
            let &mut [score, bound, is_strict] = items::<Node>(list) else {
                unreachable!("a condition has three parts");
            };
            Self {
                score: Score::from_list(score.cast()),
                bound,
                is_strict: integer_of(is_strict) != 0,
            }
        }
    }
}

fn unit_costs() -> *mut Node {
    constant(pg_sys::JSONBOID, parse_jsonb("{}"))
}
