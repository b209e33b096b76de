//! All that a `TedNearest` is asked to do, as a plan holds it.

use crate::pg::custom_scan::{Packer, Unpacker};
use crate::pg::expr::Expr;
use crate::pg::planning::ProposedSort;
use crate::planner::score::Score;

/// The operators that put low scores first, `<` of `integer` and of `float8`, and `>` of `float8`.
/// Built-in OIDs never change.
const LOWEST_FIRST: [u32; 2] = [97, 672];
const HIGHEST_FIRST: [u32; 1] = [674];

/// A search for the first rows by a score.
#[derive(Clone)]
pub struct NearestSpec<'a> {
    pub score: Score<'a>,
    /// Whether the score's first tree is the row's, and its second the query.
    pub is_swapped: bool,
    pub nulls_first: bool,
    /// Whether it matters which of the rows with the last score are kept.
    pub keeps_ties: bool,
    /// Whether a scan may use the trees of the last, if the plan below has no new parameters.
    pub is_repeatable: bool,
    pub limit: Expr<'a>,
    pub offset: Option<Expr<'a>>,
    /// Conditions, implicitly ANDed, that the plan below may leave to this node.
    pub filter: Vec<Expr<'a>>,
}

impl<'a> NearestSpec<'a> {
    /// The search that a query's `ORDER BY` and `LIMIT` amount to.
    pub fn of_sort(sort: &ProposedSort<'a>) -> Option<Self> {
        let planner = sort.planner;
        let score = Score::recognise(planner, sort.key)?;
        let wanted_order = match score.is_similarity() {
            true => &HIGHEST_FIRST[..],
            false => &LOWEST_FIRST[..],
        };
        let mut spec = Self {
            score,
            is_swapped: score.a.has_columns(),
            nulls_first: sort.nulls_first,
            keeps_ties: sort.keeps_ties,
            is_repeatable: false,
            limit: sort.limit,
            offset: sort.offset,
            filter: Vec::new(),
        };
        let (tree, mut counts) = (spec.tree(), sort.offset.into_iter().chain([sort.limit]));
        if !wanted_order.contains(&sort.operator.to_u32())
            || !tree.has_columns()
            || score.options().chain([spec.query()]).any(Expr::has_columns)
            || planner.is_volatile(sort.key)
            || counts.any(|count| planner.is_volatile(count) || count.has_subplans())
        {
            return None;
        }
        spec.is_repeatable =
            tree.parameters().is_empty() && !tree.has_subplans() && !planner.is_query_volatile();
        Some(spec)
    }

    /// The row's tree.
    pub fn tree(&self) -> Expr<'a> {
        [self.score.b, self.score.a][usize::from(self.is_swapped)]
    }

    /// The tree that is the same for all rows.
    pub fn query(&self) -> Expr<'a> {
        [self.score.a, self.score.b][usize::from(self.is_swapped)]
    }

    pub fn pack(&self, into: Packer<'a>) -> Packer<'a> {
        (self.score.pack(into))
            .flag(self.is_swapped)
            .flag(self.nulls_first)
            .flag(self.keeps_ties)
            .flag(self.is_repeatable)
            .expression(self.limit)
            .optional(self.offset)
            .list(&self.filter)
    }

    pub fn unpack(mut from: Unpacker<'a>) -> Self {
        Self {
            score: Score::unpack(&mut from),
            is_swapped: from.flag(),
            nulls_first: from.flag(),
            keeps_ties: from.flag(),
            is_repeatable: from.flag(),
            limit: from.expression(),
            offset: from.optional(),
            filter: from.list(),
        }
    }
}
