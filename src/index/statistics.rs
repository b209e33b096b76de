//! Reads the statistics that ANALYZE left in `pg_statistic`.

use rted::index::Statistics;

use crate::pg::datum::bytea;
use crate::pg::pg_sys::{self, AttrNumber, HeapTuple, Oid};

/// The kind of our slot, from the range that PostgreSQL leaves for private use.
pub(super) const KIND: i16 = 18_471;

/// # Safety
/// `tuple` is a row of `pg_statistic`.
pub unsafe fn from_tuple(tuple: HeapTuple) -> Option<Statistics> {
    let mut slot = pg_sys::AttStatsSlot::default();
    let values = pg_sys::ATTSTATSSLOT_VALUES as i32;
    // SAFETY: the value is read as a `bytea` only if the slot says that it is one.
    unsafe {
        if !pg_sys::get_attstatsslot(&raw mut slot, tuple, KIND.into(), Oid::INVALID, values) {
            return None;
        }
        let is_ours = slot.valuetype == pg_sys::BYTEAOID && slot.nvalues == 1;
        let statistics = is_ours.then(|| Statistics::from_bytes(bytea(*slot.values)));
        pg_sys::free_attstatsslot(&raw mut slot);
        statistics?
    }
}

/// The statistics of a table's column or an index's expression, if the user may read its rows.
pub(super) fn of_column(relation: Oid, column: AttrNumber) -> Option<Statistics> {
    let cache = pg_sys::SysCacheIdentifier::STATRELATTINH as i32;
    // SAFETY: the keys are those of this cache, and the tuple is released after its last use.
    unsafe {
        let tuple = pg_sys::SearchSysCache3(cache, relation.into(), column.into(), false.into());
        if tuple.is_null() {
            return None;
        }
        let statistics = may_read(relation, column).then(|| from_tuple(tuple));
        pg_sys::ReleaseSysCache(tuple);
        statistics?
    }
}

/// Anyone can write a `tree_ball`, and the rows that a lookup rechecks would betray common labels.
fn may_read(relation: Oid, column: AttrNumber) -> bool {
    let (select, granted) = (
        pg_sys::ACL_SELECT as pg_sys::AclMode,
        pg_sys::AclResult::ACLCHECK_OK,
    );
    // SAFETY: these only read the catalog.
    unsafe {
        let user = pg_sys::GetUserId();
        let indexed = pg_sys::IndexGetRelation(relation, true);
        let table = if indexed == Oid::INVALID {
            relation
        } else {
            indexed
        };
        let has_column = || {
            table == relation
                && pg_sys::pg_attribute_aclcheck(table, column, user, select) == granted
        };
        (pg_sys::pg_class_aclcheck(table, user, select) == granted || has_column())
            && pg_sys::check_enable_rls(table, Oid::INVALID, true)
                != pg_sys::CheckEnableRlsResult::RLS_ENABLED as i32
    }
}
