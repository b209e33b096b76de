//! PostgreSQL's C under its own names: pgrx's types and constants, and each function that we call
//! behind our own boundary.
//!
//! A function that is not listed here resolves to pgrx's, which `tests/server/test_boundary.py`
//! refuses. Copy its line from pgrx's bindings; the compiler checks the types against them.

#![allow(
    non_snake_case,
    clippy::too_many_arguments,
    reason = "the names and signatures are PostgreSQL's"
)]

use std::ffi::*;

pub use pgrx::pg_sys::*;
pub use pgrx::varlena::{
    set_varsize_4b, varatt_is_1b, varatt_is_1b_e, varatt_is_4b_c, varlena_to_byte_slice,
    varsize_any, vartag_external,
};

use super::boundary::attempt;

/// Declares C functions that are called through `$through`. `= "symbol"` is for those that are
/// inline or macros in C. pgrx has no bindings to check the `unbound` ones against.
macro_rules! functions {
    ($through:ident: $(
        $(#[$version:meta])*
        fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? $(= $symbol:literal)?;
    )*) => {$(
        $(#[$version])*
        const _: unsafe fn($($type),*) $(-> $result)? = pgrx::pg_sys::$name;
        functions! { unbound $through:
            $(#[$version])* fn $name($($argument: $type),*) $(-> $result)? $(= $symbol)?;
        }
    )*};
    (unbound $through:ident: $(
        $(#[$version:meta])*
        fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? $(= $symbol:literal)?;
    )*) => {$(
        $(#[$version])*
        #[inline]
        #[allow(dead_code, reason = "some are called on one version of PostgreSQL only")]
        pub unsafe fn $name($($argument: $type),*) $(-> $result)? {
            unsafe extern "C-unwind" {
                $(#[link_name = $symbol])?
                fn $name($($argument: $type),*) $(-> $result)?;
            }
            // SAFETY: the caller keeps the C function's own rules, and the closure only calls it.
            unsafe { $through(move || $name($($argument),*)) }
        }
    )*};
}

/// For functions that raise no error, and that run for each row or in a destructor.
#[inline(always)]
unsafe fn directly<T>(call: impl FnOnce() -> T) -> T {
    call()
}

functions! { directly:
    fn GetCurrentStatementStartTimestamp() -> TimestampTz;
    fn GetCurrentTransactionStartTimestamp() -> TimestampTz;
    fn GetDatabaseEncoding() -> c_int;
    fn MemoryContextDelete(context: MemoryContext);
    fn pfree(pointer: *mut c_void);
    fn toast_raw_datum_size(value: Datum) -> Size;
}

type Walker = Option<unsafe extern "C-unwind" fn(*mut Node, *mut c_void) -> bool>;

functions! { attempt:
    #[cfg(feature = "pg15")]
    fn expression_tree_walker(node: *mut Node, walker: Walker, context: *mut c_void) -> bool;
    #[cfg(not(feature = "pg15"))]
    fn expression_tree_walker(node: *mut Node, walker: Walker, context: *mut c_void) -> bool = "expression_tree_walker_impl";
}

/// Of storage/barrier.h.
#[repr(C)]
pub struct Barrier {
    mutex: slock_t,
    phase: c_int,
    participants: c_int,
    arrived: c_int,
    elected: c_int,
    static_party: bool,
    condition_variable: ConditionVariable,
}

// Of storage/barrier.h, optimizer/geqo.h, utils/index_selfuncs.h and storage/predicate.h.
functions! { unbound attempt:
    fn BarrierArriveAndWait(barrier: *mut Barrier, wait_event_info: uint32) -> bool;
    fn BarrierAttach(barrier: *mut Barrier) -> c_int;
    fn BarrierDetach(barrier: *mut Barrier) -> bool;
    fn BarrierInit(barrier: *mut Barrier, participants: c_int);
    fn BarrierPhase(barrier: *mut Barrier) -> c_int;
    fn geqo(root: *mut PlannerInfo, number_of_rels: c_int, initial_rels: *mut List) -> *mut RelOptInfo;
    fn gincostestimate(root: *mut PlannerInfo, path: *mut IndexPath, loops: f64, startup: *mut Cost, total: *mut Cost, selectivity: *mut Selectivity, correlation: *mut f64, pages: *mut f64);
    fn gistcostestimate(root: *mut PlannerInfo, path: *mut IndexPath, loops: f64, startup: *mut Cost, total: *mut Cost, selectivity: *mut Selectivity, correlation: *mut f64, pages: *mut f64);
    fn PredicateLockRelation(relation: Relation, snapshot: Snapshot);
}

// In alphabetical order.
functions! { attempt:
    fn ActiveSnapshotSet() -> bool;
    fn add_new_columns_to_pathtarget(target: *mut PathTarget, exprs: *mut List);
    fn add_partial_path(parent_rel: *mut RelOptInfo, new_path: *mut Path);
    fn add_path(parent_rel: *mut RelOptInfo, new_path: *mut Path);
    fn adjust_appendrel_attrs(root: *mut PlannerInfo, node: *mut Node, nappinfos: c_int, appinfos: *mut *mut AppendRelInfo) -> *mut Node;
    #[cfg(feature = "pg15")]
    fn adjust_appendrel_attrs_multilevel(root: *mut PlannerInfo, node: *mut Node, child_relids: Relids, top_parent_relids: Relids) -> *mut Node;
    #[cfg(not(feature = "pg15"))]
    fn adjust_appendrel_attrs_multilevel(root: *mut PlannerInfo, node: *mut Node, childrel: *mut RelOptInfo, parentrel: *mut RelOptInfo) -> *mut Node;
    fn AggCheckCallContext(fcinfo: FunctionCallInfo, aggcontext: *mut MemoryContext) -> c_int;
    fn AllocSetContextCreateInternal(parent: MemoryContext, name: *const c_char, minContextSize: Size, initBlockSize: Size, maxBlockSize: Size) -> MemoryContext;
    fn apply_projection_to_path(root: *mut PlannerInfo, rel: *mut RelOptInfo, path: *mut Path, target: *mut PathTarget) -> *mut Path;
    fn array_create_iterator(arr: *mut ArrayType, slice_ndim: c_int, mstate: *mut ArrayMetaState) -> ArrayIterator;
    fn array_iterate(iterator: ArrayIterator, value: *mut Datum, isnull: *mut bool) -> bool;
    fn bms_equal(a: *const Bitmapset, b: *const Bitmapset) -> bool;
    fn bms_is_subset(a: *const Bitmapset, b: *const Bitmapset) -> bool;
    fn bms_next_member(a: *const Bitmapset, prevbit: c_int) -> c_int;
    fn bms_overlap(a: *const Bitmapset, b: *const Bitmapset) -> bool;
    fn buildoidvector(oids: *const Oid, n: c_int) -> *mut oidvector;
    fn CacheRegisterSyscacheCallback(cacheid: c_int, func: SyscacheCallbackFunction, arg: Datum);
    fn ChangeVarNodes(node: *mut Node, old_varno: c_int, new_varno: c_int, sublevels_up: c_int);
    fn check_enable_rls(relid: Oid, checkAsUser: Oid, noError: bool) -> c_int;
    fn check_stack_depth();
    fn clamp_row_est(nrows: f64) -> f64;
    fn clauselist_selectivity(root: *mut PlannerInfo, clauses: *mut List, varRelid: c_int, jointype: JoinType::Type, sjinfo: *mut SpecialJoinInfo) -> Selectivity;
    fn contain_subplans(clause: *mut Node) -> bool;
    fn contain_var_clause(node: *mut Node) -> bool;
    fn contain_volatile_functions(clause: *mut Node) -> bool;
    fn copy_pathtarget(src: *mut PathTarget) -> *mut PathTarget;
    fn copyObjectImpl(from: *const c_void) -> *mut c_void;
    fn cost_qual_eval_node(cost: *mut QualCost, qual: *mut Node, root: *mut PlannerInfo);
    fn create_empty_pathtarget() -> *mut PathTarget;
    fn create_gather_merge_path(root: *mut PlannerInfo, rel: *mut RelOptInfo, subpath: *mut Path, target: *mut PathTarget, pathkeys: *mut List, required_outer: Relids, rows: *mut f64) -> *mut GatherMergePath;
    fn create_projection_path(root: *mut PlannerInfo, rel: *mut RelOptInfo, subpath: *mut Path, target: *mut PathTarget) -> *mut ProjectionPath;
    fn create_seqscan_path(root: *mut PlannerInfo, rel: *mut RelOptInfo, required_outer: Relids, parallel_workers: c_int) -> *mut Path;
    fn create_sort_path(root: *mut PlannerInfo, rel: *mut RelOptInfo, subpath: *mut Path, pathkeys: *mut List, limit_tuples: f64) -> *mut SortPath;
    fn DefineCustomBoolVariable(name: *const c_char, short_desc: *const c_char, long_desc: *const c_char, valueAddr: *mut bool, bootValue: bool, context: GucContext::Type, flags: c_int, check_hook: GucBoolCheckHook, assign_hook: GucBoolAssignHook, show_hook: GucShowHook);
    fn DefineCustomEnumVariable(name: *const c_char, short_desc: *const c_char, long_desc: *const c_char, valueAddr: *mut c_int, bootValue: c_int, options: *const config_enum_entry, context: GucContext::Type, flags: c_int, check_hook: GucEnumCheckHook, assign_hook: GucEnumAssignHook, show_hook: GucShowHook);
    fn DefineCustomIntVariable(name: *const c_char, short_desc: *const c_char, long_desc: *const c_char, valueAddr: *mut c_int, bootValue: c_int, minValue: c_int, maxValue: c_int, context: GucContext::Type, flags: c_int, check_hook: GucIntCheckHook, assign_hook: GucIntAssignHook, show_hook: GucShowHook);
    fn deparse_expression(expr: *mut Node, dpcontext: *mut List, forceprefix: bool, showimplicit: bool) -> *mut c_char;
    fn detoast_external_attr(attr: *mut varlena) -> *mut varlena;
    fn dsm_find_mapping(handle: dsm_handle) -> *mut dsm_segment;
    fn dsm_segment_handle(seg: *mut dsm_segment) -> dsm_handle;
    fn equal(a: *const c_void, b: *const c_void) -> bool;
    fn estimate_expression_value(root: *mut PlannerInfo, node: *mut Node) -> *mut Node;
    fn eval_const_expressions(root: *mut PlannerInfo, node: *mut Node) -> *mut Node;
    fn examine_variable(root: *mut PlannerInfo, node: *mut Node, varRelid: c_int, vardata: *mut VariableStatData);
    fn ExecClearTuple(slot: *mut TupleTableSlot) -> *mut TupleTableSlot = "ExecClearTuple__pgrx_cshim";
    fn ExecEndNode(node: *mut PlanState);
    fn ExecInitExpr(node: *mut Expr, parent: *mut PlanState) -> *mut ExprState;
    fn ExecInitNode(node: *mut Plan, estate: *mut EState, eflags: c_int) -> *mut PlanState;
    fn ExecInitQual(qual: *mut List, parent: *mut PlanState) -> *mut ExprState;
    fn ExecReScan(node: *mut PlanState);
    fn ExplainPropertyText(qlabel: *const c_char, value: *const c_char, es: *mut ExplainState);
    fn ExplainPropertyUInteger(qlabel: *const c_char, unit: *const c_char, value: uint64, es: *mut ExplainState);
    fn exprType(expr: *const Node) -> Oid;
    fn FileClose(file: File);
    #[cfg(feature = "pg15")]
    fn FileRead(file: File, buffer: *mut c_char, amount: c_int, offset: off_t, wait_event_info: uint32) -> c_int;
    #[cfg(feature = "pg16")]
    fn FileRead(file: File, buffer: *mut c_void, amount: usize, offset: off_t, wait_event_info: uint32) -> c_int;
    #[cfg(any(feature = "pg17", feature = "pg18"))]
    fn FileRead(file: File, buffer: *mut c_void, amount: usize, offset: off_t, wait_event_info: uint32) -> isize = "FileRead__pgrx_cshim";
    fn FileSetCreate(fileset: *mut FileSet, name: *const c_char) -> File;
    fn FileSetOpen(fileset: *mut FileSet, name: *const c_char, mode: c_int) -> File;
    fn FileSize(file: File) -> off_t;
    #[cfg(feature = "pg15")]
    fn FileWrite(file: File, buffer: *mut c_char, amount: c_int, offset: off_t, wait_event_info: uint32) -> c_int;
    #[cfg(feature = "pg16")]
    fn FileWrite(file: File, buffer: *const c_void, amount: usize, offset: off_t, wait_event_info: uint32) -> c_int;
    #[cfg(any(feature = "pg17", feature = "pg18"))]
    fn FileWrite(file: File, buffer: *const c_void, amount: usize, offset: off_t, wait_event_info: uint32) -> isize = "FileWrite__pgrx_cshim";
    fn fmgr_info(functionId: Oid, finfo: *mut FmgrInfo);
    fn format_type_be(type_oid: Oid) -> *mut c_char;
    fn free_attstatsslot(sslot: *mut AttStatsSlot);
    fn FunctionCall1Coll(flinfo: *mut FmgrInfo, collation: Oid, arg1: Datum) -> Datum;
    fn FunctionCall2Coll(flinfo: *mut FmgrInfo, collation: Oid, arg1: Datum, arg2: Datum) -> Datum;
    fn get_attstatsslot(sslot: *mut AttStatsSlot, statstuple: HeapTuple, reqkind: c_int, reqop: Oid, flags: c_int) -> bool;
    fn get_atttype(relid: Oid, attnum: AttrNumber) -> Oid;
    fn get_fn_expr_argtype(flinfo: *mut FmgrInfo, argnum: c_int) -> Oid;
    fn get_func_name(funcid: Oid) -> *mut c_char;
    fn get_func_namespace(funcid: Oid) -> Oid;
    fn get_func_signature(funcid: Oid, argtypes: *mut *mut Oid, nargs: *mut c_int) -> Oid;
    fn get_func_support(funcid: Oid) -> RegProcedure;
    fn get_hash_memory_limit() -> usize;
    fn get_op_hash_functions(opno: Oid, lhs_procno: *mut RegProcedure, rhs_procno: *mut RegProcedure) -> bool;
    fn get_opcode(opno: Oid) -> RegProcedure;
    fn get_sortgroupclause_expr(sgClause: *mut SortGroupClause, targetList: *mut List) -> *mut Node;
    fn get_typ_typrelid(typid: Oid) -> Oid;
    fn get_typcollation(typid: Oid) -> Oid;
    fn get_typlenbyval(typid: Oid, typlen: *mut int16, typbyval: *mut bool);
    fn GetActiveSnapshot() -> Snapshot;
    fn GetAttributeByNum(tuple: HeapTupleHeader, attrno: AttrNumber, isNull: *mut bool) -> Datum;
    fn getBaseType(typid: Oid) -> Oid;
    fn GetDatabaseEncodingName() -> *const c_char;
    fn GetSysCacheHashValue(cacheId: c_int, key1: Datum, key2: Datum, key3: Datum, key4: Datum) -> uint32;
    fn GetSysCacheOid(cacheId: c_int, oidcol: AttrNumber, key1: Datum, key2: Datum, key3: Datum, key4: Datum) -> Oid;
    fn getTypeOutputInfo(type_: Oid, typOutput: *mut Oid, typIsVarlena: *mut bool);
    fn GetUserId() -> Oid;
    fn IndexGetRelation(indexId: Oid, missing_ok: bool) -> Oid;
    fn InitMaterializedSRF(fcinfo: FunctionCallInfo, flags: bits32);
    fn is_parallel_safe(root: *mut PlannerInfo, node: *mut Node) -> bool;
    fn is_pseudo_constant_for_index(root: *mut PlannerInfo, expr: *mut Node, index: *mut IndexOptInfo) -> bool;
    fn lappend(list: *mut List, datum: *mut c_void) -> *mut List;
    fn lookup_type_cache(type_id: Oid, flags: c_int) -> *mut TypeCacheEntry;
    fn make_ands_explicit(andclauses: *mut List) -> *mut Expr;
    fn make_opclause(opno: Oid, opresulttype: Oid, opretset: bool, leftop: *mut Expr, rightop: *mut Expr, opcollid: Oid, inputcollid: Oid) -> *mut Expr;
    fn makeBoolExpr(boolop: BoolExprType::Type, args: *mut List, location: c_int) -> *mut Expr;
    fn makeConst(consttype: Oid, consttypmod: int32, constcollid: Oid, constlen: c_int, constvalue: Datum, constisnull: bool, constbyval: bool) -> *mut Const;
    fn makeFuncExpr(funcid: Oid, rettype: Oid, args: *mut List, funccollid: Oid, inputcollid: Oid, fformat: CoercionForm::Type) -> *mut FuncExpr;
    fn makeTargetEntry(expr: *mut Expr, resno: AttrNumber, resname: *mut c_char, resjunk: bool) -> *mut TargetEntry;
    fn MarkGUCPrefixReserved(className: *const c_char);
    fn match_index_to_operand(operand: *mut Node, indexcol: c_int, index: *mut IndexOptInfo) -> bool;
    fn MemoryContextAlloc(context: MemoryContext, size: Size) -> *mut c_void;
    fn MemoryContextAllocExtended(context: MemoryContext, size: Size, flags: c_int) -> *mut c_void;
    fn MemoryContextRegisterResetCallback(context: MemoryContext, cb: *mut MemoryContextCallback);
    fn MemoryContextReset(context: MemoryContext);
    fn OidFunctionCall2Coll(functionId: Oid, collation: Oid, arg1: Datum, arg2: Datum) -> Datum;
    fn OidFunctionCall6Coll(functionId: Oid, collation: Oid, arg1: Datum, arg2: Datum, arg3: Datum, arg4: Datum, arg5: Datum, arg6: Datum) -> Datum;
    fn OidInputFunctionCall(functionId: Oid, str_: *mut c_char, typioparam: Oid, typmod: int32) -> Datum;
    fn OidOutputFunctionCall(functionId: Oid, val: Datum) -> *mut c_char;
    fn op_hashjoinable(opno: Oid, inputtype: Oid) -> bool;
    fn op_strict(opno: Oid) -> bool;
    fn OpenTemporaryFile(interXact: bool) -> File;
    fn palloc(size: Size) -> *mut c_void;
    fn palloc0(size: Size) -> *mut c_void;
    fn pg_attribute_aclcheck(table_oid: Oid, attnum: AttrNumber, roleid: Oid, mode: AclMode) -> AclResult::Type;
    fn pg_class_aclcheck(table_oid: Oid, roleid: Oid, mode: AclMode) -> AclResult::Type;
    fn pg_detoast_datum(datum: *mut varlena) -> *mut varlena;
    fn pg_detoast_datum_packed(datum: *mut varlena) -> *mut varlena;
    fn pg_detoast_datum_slice(datum: *mut varlena, first: int32, count: int32) -> *mut varlena;
    fn pg_encoding_verifymbstr(encoding: c_int, mbstr: *const c_char, len: c_int) -> c_int;
    fn pnstrdup(in_: *const c_char, len: Size) -> *mut c_char;
    fn pq_getmsgbytes(msg: StringInfo, datalen: c_int) -> *const c_char;
    fn PrepareTempTablespaces();
    fn pstrdup(in_: *const c_char) -> *mut c_char;
    fn pull_paramids(expr: *mut Expr) -> *mut Bitmapset;
    fn pull_var_clause(node: *mut Node, flags: c_int) -> *mut List;
    fn pull_varnos(root: *mut PlannerInfo, node: *mut Node) -> *mut Bitmapset;
    fn record_plan_function_dependency(root: *mut PlannerInfo, funcid: Oid);
    fn RegisterCustomScanMethods(methods: *const CustomScanMethods);
    fn RelationClose(relation: Relation);
    fn RelationIdGetRelation(relationId: Oid) -> Relation;
    fn ReleaseCatCacheList(list: *mut CatCList);
    fn ReleaseSysCache(tuple: HeapTuple);
    fn ResetPlanCache();
    fn SearchSysCache3(cacheId: c_int, key1: Datum, key2: Datum, key3: Datum) -> HeapTuple;
    fn SearchSysCacheList(cacheId: c_int, nkeys: c_int, key1: Datum, key2: Datum, key3: Datum) -> *mut catclist;
    fn set_deparse_context_plan(dpcontext: *mut List, plan: *mut Plan, ancestors: *mut List) -> *mut List;
    fn set_opfuncid(opexpr: *mut OpExpr);
    fn set_pathtarget_cost_width(root: *mut PlannerInfo, target: *mut PathTarget) -> *mut PathTarget;
    fn SharedFileSetAttach(fileset: *mut SharedFileSet, seg: *mut dsm_segment);
    fn SharedFileSetDeleteAll(fileset: *mut SharedFileSet);
    fn SharedFileSetInit(fileset: *mut SharedFileSet, seg: *mut dsm_segment);
    fn slot_getsomeattrs_int(slot: *mut TupleTableSlot, attnum: c_int);
    fn standard_join_search(root: *mut PlannerInfo, levels_needed: c_int, initial_rels: *mut List) -> *mut RelOptInfo;
    fn std_typanalyze(stats: *mut VacAttrStats) -> bool;
    fn stringToNode(str_: *const c_char) -> *mut c_void;
    #[cfg(any(feature = "pg15", feature = "pg16"))]
    fn tuplestore_putvalues(state: *mut Tuplestorestate, tdesc: TupleDesc, values: *mut Datum, isnull: *mut bool);
    #[cfg(any(feature = "pg17", feature = "pg18"))]
    fn tuplestore_putvalues(state: *mut Tuplestorestate, tdesc: TupleDesc, values: *const Datum, isnull: *const bool);
    fn UpdateChangedParamSet(node: *mut PlanState, newchg: *mut Bitmapset);
}
