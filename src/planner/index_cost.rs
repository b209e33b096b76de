//! What a scan of one of our indexes costs beyond PostgreSQL's guess, and what doing without it does.
//!
//! Prices are in operators: multiples of `cpu_operator_cost`.

use super::cost;
use super::identity::is_tree_family;
use super::typical::{self, TreeColumn};
use crate::pg::expr::Expr;
use crate::pg::pg_sys::{Cost, GIN_AM_OID};
use crate::pg::planning::{
    Index, IndexScan, Path, PlannedRelation, Planner, Relation, operator_cost, page_cost,
    tuple_cost,
};

/// Choosing a GIN lookup's keys and finding each, and reading their lists for each candidate.
const GIN_LOOKUP: f64 = 4000.0;
const GIN_CANDIDATE: f64 = 4.0;
/// The upper levels of a GiST index rule little out, so each search reads this share of its pages.
const GIST_SHARE_READ: f64 = 0.125;
const GIST_PAGE: f64 = 200.0;

/// The GIN and GiST indexes of a table that have a tree column.
pub fn tree_indexes(table: Relation<'_>) -> impl Iterator<Item = Index<'_>> {
    (table.indexes().into_iter())
        .filter(|index| index.families().iter().copied().any(is_tree_family))
}

/// PostgreSQL takes a GIN lookup with an unknown query for one key, and a GiST search for one
/// descent. Left at that, it would prefer a lookup for each row to any join, and GiST to GIN.
pub fn adopt_indexes(table: Relation<'_>) {
    tree_indexes(table).for_each(Index::reprice);
}

/// What a scan pays before its first row, if it searches by a tree and finds that share of the rows.
pub fn surcharge(scan: IndexScan<'_>, share: f64) -> Cost {
    let order = scan.orders().find(|&(family, _)| is_tree_family(family));
    if order.is_none() && !scan.searched_families().any(is_tree_family) {
        return 0.0;
    }
    let rows = share * scan.index.rows();
    if scan.index.method() == GIN_AM_OID {
        return (GIN_LOOKUP + GIN_CANDIDATE * rows) * operator_cost();
    }
    let search = GIST_SHARE_READ * scan.index.pages() * (GIST_PAGE * operator_cost() + page_cost());
    let Some((_, order)) = order else {
        return search;
    };
    // The index gives bounds, and only a plain index scan can put rows back in their true order.
    scan.read_table();
    search + ranking_cost(scan.planner(), order, rows).unwrap_or(0.0)
}

/// The distances that PostgreSQL computes before it knows that no other of the rows is nearer.
fn ranking_cost<'a>(planner: Planner<'a>, order: Expr<'a>, rows: f64) -> Option<Cost> {
    let (_, &[column, query]) = order.as_call()? else {
        return None;
    };
    let size = TreeColumn::examine(planner, column, 0)
        .statistics?
        .mean_size();
    let distance = cost::of_distance(size, typical::size(planner, query).unwrap_or(size));
    Some(typical::contenders(planner, column, rows)? * (distance + tuple_cost()))
}

/// Under `EXISTS` or `LIMIT`, PostgreSQL counts on a scan meeting a match early. But a few clusters
/// of near copies make up the mean number of matches, and most queries have none. So where a lookup
/// is in the running, the scans without one are priced to their end.
pub fn expect_no_early_match(table: PlannedRelation<'_>) {
    let looks_up = |path: &Path<'_>| {
        (path.index_scans().into_iter()).any(|scan| scan.searched_families().any(is_tree_family))
    };
    let paths = table.whole_paths();
    if paths.iter().any(looks_up) {
        let all = paths.into_iter().chain(table.partial_paths());
        all.filter(|path| !looks_up(path))
            .for_each(Path::delay_first_row);
    }
}
