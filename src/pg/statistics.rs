//! What ANALYZE finds of a column: gathering more of it, and reading it from `pg_statistic`.

use std::ffi::{c_int, c_void};
use std::marker::PhantomData;

use rted_pg_macros::callback;

use super::boundary::attempt;
use super::context::{in_context, palloc_array};
use super::datum::new_varlena;
use super::fmgr::FromDatum;
use super::pg_sys::{self, AnalyzeAttrFetchFunc, AttrNumber, Datum, HeapTuple, Oid, VacAttrStats};
use super::value::{SqlType, Value};

/// A row of `pg_statistic` whose values the user may see.
#[derive(Clone, Copy)]
pub struct StatisticsRow<'a>(pub(super) HeapTuple, pub(super) PhantomData<&'a ()>);

impl StatisticsRow<'_> {
    /// Reads the row of a table's column or an index's expression, if the user may read the table.
    pub fn of_column<T>(
        relation: Oid,
        column: AttrNumber,
        read: impl FnOnce(StatisticsRow<'_>) -> Option<T>,
    ) -> Option<T> {
        let cache = pg_sys::SysCacheIdentifier::STATRELATTINH as i32;
        // SAFETY: the keys are those of this cache, and the row is released after its last use.
        unsafe {
            let row = pg_sys::SearchSysCache3(cache, relation.into(), column.into(), false.into());
            if row.is_null() {
                return None;
            }
            let result = may_read(relation, column).then(|| read(StatisticsRow(row, PhantomData)));
            pg_sys::ReleaseSysCache(row);
            result?
        }
    }

    /// Reads the values in the slot of that kind, if there is one.
    pub fn values<T>(self, kind: i16, read: impl FnOnce(&[Value<'_>]) -> Option<T>) -> Option<T> {
        let (mut slot, wanted) = (pg_sys::AttStatsSlot::default(), pg_sys::ATTSTATSSLOT_VALUES);
        // SAFETY: the slot names its values' type, and is freed after their last use.
        unsafe {
            pg_sys::get_attstatsslot(
                &raw mut slot,
                self.0,
                kind.into(),
                Oid::INVALID,
                wanted as i32,
            )
            .then_some(())?;
            let of = SqlType::of(slot.valuetype);
            let values = (0..slot.nvalues as usize).map(|at| Value::new(*slot.values.add(at), of));
            let result = read(&values.collect::<Vec<_>>());
            pg_sys::free_attstatsslot(&raw mut slot);
            result
        }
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

/// The argument of a type's `typanalyze` function: a column that is about to be sampled.
pub struct AnalyzedColumn<'a>(&'a mut VacAttrStats);

impl FromDatum<'_> for AnalyzedColumn<'_> {
    unsafe fn from_datum(datum: Datum) -> Self {
        // SAFETY: the caller passes the column's description.
        Self(unsafe { &mut *datum.cast_mut_ptr() })
    }
}

/// Makes the bytes of a slot from a sample, if it has enough to go by.
pub type Gather = fn(&Sample<'_>) -> Option<Vec<u8>>;

/// What `std_typanalyze` had set up, and what to add to it.
#[derive(Clone, Copy)]
struct ExtraSlot {
    standard: pg_sys::AnalyzeAttrComputeStatsFunc,
    standard_data: *mut c_void,
    kind: i16,
    gather: Gather,
}

impl AnalyzedColumn<'_> {
    /// Asks for the standard statistics, and one more slot. The result is the function's.
    pub fn with_slot(self, kind: i16, gather: Gather) -> bool {
        let column = self.0;
        // SAFETY: ANALYZE is waiting for just this, and keeps the current memory context.
        if !unsafe { pg_sys::std_typanalyze(column) } {
            return false;
        }
        let extra = ExtraSlot {
            standard: column.compute_stats.replace(compute),
            standard_data: column.extra_data,
            kind,
            gather,
        };
        column.extra_data = palloc_array(std::iter::once(extra)).cast();
        true
    }
}

/// The rows that ANALYZE has drawn, in table order.
pub struct Sample<'a> {
    column: *mut VacAttrStats,
    fetch: AnalyzeAttrFetchFunc,
    of: SqlType,
    rows: c_int,
    lifetime: PhantomData<&'a ()>,
}

impl<'a> Sample<'a> {
    pub fn rows(&self) -> i32 {
        self.rows
    }

    /// The column's statistics target.
    pub fn target(&self) -> usize {
        /// `std_typanalyze` asks for this many rows for each unit of the target.
        const ROWS_PER_TARGET: usize = 300;
        // SAFETY: the column outlives the sample.
        let rows = unsafe { (*self.column).minrows };
        rows as usize / ROWS_PER_TARGET
    }

    /// The value in a row, unless it is NULL.
    pub fn value(&self, row: i32) -> Option<Value<'a>> {
        assert!((0..self.rows).contains(&row));
        let (fetch, mut is_null) = (self.fetch?, false);
        // SAFETY: the row is in the sample, and its value lives as long as the sample does.
        unsafe {
            let datum = attempt(|| fetch(self.column, row, &raw mut is_null));
            (!is_null).then(|| Value::new(datum, self.of))
        }
    }
}

#[callback]
unsafe extern "C-unwind" fn compute(
    column: *mut VacAttrStats,
    fetch: AnalyzeAttrFetchFunc,
    rows: c_int,
    total_rows: f64,
) {
    // SAFETY: `with_slot` prepared the column, and the arguments are passed on unchanged.
    // ANALYZE's own context lasts until the statistics are written.
    unsafe {
        let ours = (*column).extra_data;
        let extra = *ours.cast::<ExtraSlot>();
        let standard = extra.standard.expect("std_typanalyze sets it");
        (*column).extra_data = extra.standard_data;
        attempt(|| standard(column, fetch, rows, total_rows));
        (*column).extra_data = ours;
        let sample = Sample {
            column,
            fetch,
            of: SqlType::of((*column).attrtypid),
            rows,
            lifetime: PhantomData,
        };
        if let Some(bytes) = (extra.gather)(&sample)
            && let column = &mut *column
            && let Some(slot) = column.stakind.iter().position(|&kind| kind == 0)
        {
            column.stavalues[slot] = in_context(column.anl_context, || {
                palloc_array(std::iter::once(new_varlena(&bytes)))
            });
            column.stakind[slot] = extra.kind;
            column.numvalues[slot] = 1;
            column.statypid[slot] = pg_sys::BYTEAOID;
            column.statyplen[slot] = -1;
            column.statypbyval[slot] = false;
            column.statypalign[slot] = pg_sys::TYPALIGN_INT as _;
        }
    }
}
