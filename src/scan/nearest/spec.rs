//! All that a `TedNearest` is asked to do, and how that travels in a path's and a plan's lists.

use std::ptr::null_mut;

use crate::pg::nodes::{integer, integer_of, items, list_of};
use crate::pg::pg_sys::{self, List, Node, PlannerInfo, Query, SortGroupClause};
use crate::planner::score::Score;

/// The operators that put low scores first, `<` of `integer` and of `float8`, and `>` of `float8`.
/// Built-in OIDs never change.
const LOWEST_FIRST: [u32; 2] = [97, 672];
const HIGHEST_FIRST: [u32; 1] = [674];

/// A search for the first rows by a score.
#[derive(Clone, Copy)]
pub struct Spec {
    pub score: Score,
    /// Whether the score's first tree is the row's, and its second the query.
    pub is_swapped: bool,
    pub nulls_first: bool,
    /// Whether it matters which of the rows with the last score are kept.
    pub keeps_ties: bool,
    /// Whether a scan may use the trees of the last, if the plan below has no new parameters.
    pub is_repeatable: bool,
    /// A `bigint` expression.
    pub limit: *mut Node,
    /// A `bigint` expression, or null.
    pub offset: *mut Node,
    /// Conditions, implicitly ANDed, that the plan below may leave to this node.
    pub filter: *mut List,
}

impl Spec {
    /// The search that a query's `ORDER BY` and `LIMIT` amount to, and its first sort key.
    ///
    /// # Safety
    /// `root` is planning a query's sort.
    pub unsafe fn of_query(root: *mut PlannerInfo) -> Option<(Self, *mut Node)> {
        // SAFETY: as the caller promises, so the query's expressions are preprocessed.
        unsafe {
            let query = &*(*root).parse;
            if query.limitCount.is_null() || !limits_its_input(query) {
                return None;
            }
            let (&first, further) = items::<SortGroupClause>(query.sortClause).split_first()?;
            let key = pg_sys::get_sortgroupclause_expr(first, (*root).processed_tlist);
            let score = Score::recognise(root, key)?;
            let wanted_order = match score.is_similarity() {
                true => &HIGHEST_FIRST[..],
                false => &LOWEST_FIRST[..],
            };
            let mut spec = Self {
                score,
                is_swapped: pg_sys::contain_var_clause(score.a),
                nulls_first: (*first).nulls_first,
                keeps_ties: !further.is_empty()
                    || query.limitOption == pg_sys::LimitOption::LIMIT_OPTION_WITH_TIES,
                is_repeatable: false,
                limit: query.limitCount,
                offset: query.limitOffset,
                filter: null_mut(),
            };
            let fixed = list_of(&[spec.query(), score.options()]).cast();
            let all = list_of(&[key, spec.limit, spec.offset]).cast();
            if !wanted_order.contains(&(*first).sortop.to_u32())
                || !pg_sys::contain_var_clause(spec.tree())
                || pg_sys::contain_var_clause(fixed)
                || pg_sys::contain_volatile_functions(all)
                || pg_sys::contain_subplans(list_of(&[spec.limit, spec.offset]).cast())
            {
                return None;
            }
            spec.is_repeatable = pg_sys::pull_paramids(spec.tree().cast()).is_null()
                && !pg_sys::contain_subplans(spec.tree())
                && !pg_sys::contain_volatile_functions((*root).parse.cast());
            Some((spec, key))
        }
    }

    /// The row's tree.
    pub fn tree(&self) -> *mut Node {
        [self.score.b, self.score.a][usize::from(self.is_swapped)]
    }

    /// The tree that is the same for all rows.
    pub fn query(&self) -> *mut Node {
        [self.score.a, self.score.b][usize::from(self.is_swapped)]
    }

    /// A list of expressions, fit for a plan's `custom_exprs`.
    pub fn to_list(self) -> *mut List {
        let flags = [
            self.is_swapped,
            self.nulls_first,
            self.keeps_ties,
            self.is_repeatable,
        ];
        list_of(&[
            self.score.to_list().cast(),
            list_of(&flags.map(|flag| integer(flag.into()))).cast(),
            self.limit,
            self.offset,
            self.filter.cast(),
        ])
    }

    /// # Safety
    /// `list` came from [`Self::to_list`], perhaps by way of the planner's copies.
    pub unsafe fn from_list(list: *mut List) -> Self {
        // SAFETY: as the caller promises.
        unsafe {
            let &mut [score, flags, limit, offset, filter] = items::<Node>(list) else {
                unreachable!("a search has five parts");
            };
            let [is_swapped, nulls_first, keeps_ties, is_repeatable] =
                std::array::from_fn(|at| integer_of(items(flags.cast())[at]) != 0);
            Self {
                score: Score::from_list(score.cast()),
                is_swapped,
                nulls_first,
                keeps_ties,
                is_repeatable,
                limit,
                offset,
                filter: filter.cast(),
            }
        }
    }
}

/// Whether the limit counts the very rows that the query's tables and joins give.
fn limits_its_input(query: &Query) -> bool {
    let is_grouped = query.hasAggs
        || !query.groupClause.is_null()
        || !query.groupingSets.is_null()
        || !query.havingQual.is_null()
        || !query.distinctClause.is_null();
    // Locking a row may drop it, and then the limit asks for another.
    !(is_grouped || query.hasWindowFuncs || query.hasTargetSRFs)
        && query.setOperations.is_null()
        && query.rowMarks.is_null()
}
