//! Turns a comparison into one call on its two trees, before the planner looks for indexes.
//!
//! The `<=` or `>=` belongs to PostgreSQL, so no support function of ours ever sees it. As
//! `ted_within` or `tree_meets` it gets indexes, a selectivity, and bounded work even in a plain scan.
//! But it stays wherever PostgreSQL could have a plan of its own for it.

use super::condition::Spelling;
use super::index_cost::tree_indexes;
use crate::pg::expr::Expr;
use crate::pg::planning::{NewTable, Planner, Relation, rewrite_restrictions};

/// What becomes of a condition that is not yet a call on two trees.
enum Fate {
    Stay,
    Replace,
    /// It stays, and the call stands beside it: each may have an index that the other lacks.
    Double,
}

/// The spelling of a condition that is not yet a call on two trees, and has a tree from a row.
fn indirect<'a>(planner: Planner<'a>, condition: Expr<'a>) -> Option<Spelling<'a>> {
    Spelling::recognise(planner, condition)
        .filter(|spelling| !spelling.is_direct && spelling.call.has_columns())
}

/// Rewrites the conditions of which this is the last table.
pub fn for_table(table: NewTable<'_>) {
    let (relation, planner) = (table.relation(), table.relation().planner());
    if relation.is_child() {
        return for_child(table);
    }
    table.rewrite_query(|whole| {
        let mut beside = None;
        let replaced = whole.replace_parts(&mut |part| {
            let spelling = indirect(planner, part)?;
            match fate(relation, part, &spelling) {
                Fate::Replace => return spelling.direct_call(planner),
                Fate::Double if part == whole => beside = spelling.direct_call(planner),
                _ => {}
            }
            None
        });
        (replaced.map(|new| vec![new])).or(beside.map(|call| vec![whole, call]))
    });
}

fn fate<'a>(newest: Relation<'a>, condition: Expr<'a>, spelling: &Spelling<'a>) -> Fate {
    let planner = newest.planner();
    let built = |number| {
        (number == newest.number())
            .then_some(newest)
            .or(planner.relation(number))
    };
    let all = planner.relations_of(condition);
    // Every index must be known. A parent prunes by its own filters, and leaves them to each child.
    if !all.contains(&newest.number())
        || all
            .iter()
            .any(|&number| planner.is_table(number) && built(number).is_none())
        || (all.len() == 1 && planner.has_children(newest.number()))
    {
        return Fate::Stay;
    }
    let scored = planner.relations_of(spelling.call);
    if scored
        .iter()
        .filter_map(|&number| built(number))
        .any(|table| has_call(table, spelling.call))
    {
        return Fate::Stay;
    }
    // In a join, either side may be the key of an index or of partitions. Children come later, so
    // a parent is taken to have any key.
    let has_key = |number, side| {
        planner.has_children(number)
            || built(number)
                .is_some_and(|table| table.indexes().iter().any(|index| index.has_key(side)))
    };
    let is_searchable = spelling.compared_with.is_some_and(|bound| {
        let bounding = planner.relations_of(bound);
        let sides = [
            (spelling.call, &scored, &bounding),
            (bound, &bounding, &scored),
        ];
        sides.into_iter().any(|(side, own, other)| {
            own.len() == 1
                && !other.is_empty()
                && own.difference(other).any(|&number| has_key(number, side))
        })
    });
    let may_look_up = |&number: &i32| {
        planner.has_children(number)
            || built(number).is_some_and(|table| tree_indexes(table).next().is_some())
    };
    if !is_searchable || planner.is_volatile(condition) {
        Fate::Replace
    } else if scored.iter().any(may_look_up) && !condition.has_subplans() {
        Fate::Double
    } else {
        Fate::Stay
    }
}

/// Whether an index's expression or predicate, or a constraint that can exclude the table, has this
/// very call. PostgreSQL can use those only for the condition as it was written.
fn has_call<'a>(table: Relation<'a>, call: Expr<'a>) -> bool {
    let indexed = table
        .indexes()
        .into_iter()
        .flat_map(|index| index.expressions());
    (indexed.chain(table.excluding_constraints().iter().copied()))
        .any(|expression| expression.contains(call))
}

/// A partition, or a member of an inheritance tree or a UNION ALL, gets the filters that suit it.
fn for_child(child: NewTable<'_>) {
    let (relation, planner) = (child.relation(), child.relation().planner());
    if planner.has_children(relation.number()) {
        return;
    }
    child.rewrite_inherited(|part| {
        let spelling = indirect(planner, part)?;
        (!has_call(relation, child.inherited(spelling.call)))
            .then(|| spelling.direct_call(planner))?
    });
}

/// Rewrites the conditions on a subquery, a CTE or a function. No hook sees those before their paths
/// are made, but their filters are not yet in a plan, nor their joins planned. A condition that
/// reads a table has met its fate, and an index path may rest on it.
pub fn for_derived(relation: Relation<'_>) {
    let planner = relation.planner();
    rewrite_restrictions(relation, |part| {
        let spelling = indirect(planner, part)?;
        let reads_table = planner
            .relations_of(part)
            .into_iter()
            .any(|number| planner.is_table(number));
        (!reads_table).then(|| spelling.direct_call(planner))?
    });
}
