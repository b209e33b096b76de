//! Sorts a join's conditions by when `TedJoin` tests them.

use rted::internal::Side;
use rted::internal::join::Kind;

use super::spec::JoinSpec;
use crate::pg::expr::Expr;
use crate::pg::planning::{ProposedJoin, Restriction, operator_cost};
use crate::planner::condition::Spelling;

/// A condition that costs up to this many operators is tested before the trees are compared.
const CHEAP_OPERATORS: f64 = 10.0;

/// A join's conditions, each in its place.
pub struct SortedConditions<'a> {
    pub spec: JoinSpec<'a>,
    /// The share of the pairs that pass the equalities.
    pub equal_share: f64,
    /// Those that the result must pass.
    pub filters: Vec<Expr<'a>>,
    /// Those that read no column, and so are tested once, above the join.
    pub gates: Vec<Restriction<'a>>,
}

/// The join's conditions, if one of them is on two trees.
pub fn sort<'a>(join: &ProposedJoin<'a>) -> Option<SortedConditions<'a>> {
    let planner = join.planner;
    // The join filters best by the condition that lets the fewest pairs through.
    let (chosen, _, mut spec) = (join.restrictions.iter().enumerate())
        .filter(|&(_, &each)| !join.filters_result(each))
        .filter_map(|(at, each)| {
            Some((
                at,
                each.share().unwrap_or(1.0),
                orient(join, each.clause())?,
            ))
        })
        .min_by(|a, b| a.1.total_cmp(&b.1))?;
    let mut others = join.restrictions.clone();
    others.remove(chosen);
    let gates = others
        .extract_if(.., |&mut each| join.is_gate(each))
        .collect();
    // Cheapest first, as in any other plan node.
    let cost = |each: &Restriction<'a>| planner.cost_of(&[each.clause()]);
    others.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    let (mut filters, mut equal_share) = (Vec::new(), 1.0);
    for restriction in others {
        let clause = restriction.clause();
        let is_plain = !planner.is_volatile(clause) && !clause.has_subplans();
        if is_plain
            && !join.filters_result(restriction)
            && let Some([outer, inner]) = hashes(join, clause)
        {
            spec.equalities.push(clause);
            spec.hashes[0].push(outer);
            spec.hashes[1].push(inner);
            equal_share *= restriction.share().unwrap_or(1.0).min(1.0);
            continue;
        }
        let is_cheap = is_plain && cost(&restriction) <= CHEAP_OPERATORS * operator_cost();
        let stage = match (join.filters_result(restriction), is_cheap) {
            (true, _) => &mut filters,
            (false, true) => &mut spec.before,
            (false, false) => &mut spec.after,
        };
        stage.push(clause);
    }
    Some(SortedConditions {
        spec,
        equal_share,
        filters,
        gates,
    })
}

/// A join on this clause alone, if it has a tree from each side and one measure for all rows, and
/// its bound needs one side at most.
fn orient<'a>(join: &ProposedJoin<'a>, clause: Expr<'a>) -> Option<JoinSpec<'a>> {
    let condition = Spelling::recognise(join.planner, clause)?.condition;
    let side_of = |expression| side_of(join, expression);
    let [a, b] = [side_of(condition.score.a)??, side_of(condition.score.b)??];
    let applies = a != b
        && condition
            .score
            .options()
            .all(|option| side_of(option) == Some(None))
        && !join.planner.is_volatile(clause);
    applies.then_some(JoinSpec {
        kind: join.kind,
        shares_inner: false,
        condition,
        is_swapped: a == Side::Inner,
        bound_side: side_of(condition.bound)?,
        equalities: Vec::new(),
        hashes: Default::default(),
        twins: Default::default(),
        before: Vec::new(),
        after: Vec::new(),
    })
}

/// The side whose columns an expression reads, if any; `None` if it reads both.
fn side_of<'a>(join: &ProposedJoin<'a>, expression: Expr<'a>) -> Option<Option<Side>> {
    let relations = join.planner.relations_of(expression);
    match relations.is_empty() {
        true => Some(None),
        false if relations.is_subset(&join.outer.members()) => Some(Some(Side::Outer)),
        false => (relations.is_subset(&join.inner.members())).then_some(Some(Side::Inner)),
    }
}

/// For a hashable equality of a value from each side: the outer one's hash, and the inner one's.
fn hashes<'a>(join: &ProposedJoin<'a>, clause: Expr<'a>) -> Option<[Expr<'a>; 2]> {
    let [left, right] = join.planner.hashes_of(clause)?;
    match [side_of(join, left)??, side_of(join, right)??] {
        [Side::Outer, Side::Inner] => Some([left, right]),
        [Side::Inner, Side::Outer] => Some([right, left]),
        _ => None,
    }
}

/// [`JoinSpec::twins`], if an inner row brings all that the same outer row would.
pub fn twins<'a>(join: &ProposedJoin<'a>, spec: &JoinSpec<'a>) -> Option<[Vec<Expr<'a>>; 2]> {
    let twins = join.twin_columns()?;
    let brought = |side| (spec.hashes[side as usize].iter().copied()).chain([spec.tree(side)]);
    let is_same = (brought(Side::Outer).map(|each| join.for_inner(each))).eq(brought(Side::Inner));
    (is_same && spec.kind == Kind::Inner && spec.bound_side.is_none()).then_some(twins)
}
