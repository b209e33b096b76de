//! Reading and making PostgreSQL's lists and expression nodes.

use std::ptr::null_mut;

use rted_pg_macros::callback;

use super::pg_sys::{self, List, Node, NodeTag, Oid};

/// The items of a list of pointers, which may be replaced in place.
///
/// # Safety
/// `list` is NIL or a list of `T`s that keeps its length while the result is in use.
pub unsafe fn items<'a, T>(list: *mut List) -> &'a mut [*mut T] {
    // SAFETY: a cell is a union whose widest member is the pointer.
    unsafe {
        match list.as_ref() {
            Some(list) => {
                std::slice::from_raw_parts_mut(list.elements.cast(), list.length as usize)
            }
            None => &mut [],
        }
    }
}

/// A new list in the current memory context.
pub fn list_of<T>(pointers: &[*mut T]) -> *mut List {
    pointers.iter().fold(null_mut(), |list, &pointer| {
        // SAFETY: the list is NIL or came from `lappend`, which only stores the pointer.
        unsafe { pg_sys::lappend(list, pointer.cast()) }
    })
}

/// A zeroed node in the current memory context.
///
/// # Safety
/// `T` begins with a node of type `tag`, and is valid when the rest of it is zero.
pub unsafe fn new_node<'a, T>(tag: NodeTag) -> &'a mut T {
    // SAFETY: as the caller promises.
    unsafe {
        let node = pg_sys::palloc0(size_of::<T>()).cast::<Node>();
        (*node).type_ = tag;
        &mut *node.cast()
    }
}

/// The node as a `T`, if it has that tag.
///
/// # Safety
/// `node` is null or a node that outlives the result, and `tag` is the tag of `T`.
pub unsafe fn downcast<'a, T>(node: *mut Node, tag: NodeTag) -> Option<&'a mut T> {
    // SAFETY: as the caller promises.
    unsafe { (!node.is_null() && (*node).type_ == tag).then(|| &mut *node.cast()) }
}

/// The function and arguments of a call, whether it is written as a function or an operator.
///
/// # Safety
/// `node` is null or an expression that outlives the result.
pub unsafe fn as_call<'a>(node: *mut Node) -> Option<(Oid, &'a [*mut Node])> {
    // SAFETY: each tag goes with its struct, and arguments are lists of nodes.
    unsafe {
        if let Some(call) = downcast::<pg_sys::FuncExpr>(node, NodeTag::T_FuncExpr) {
            return Some((call.funcid, items(call.args)));
        }
        let operator = downcast::<pg_sys::OpExpr>(node, NodeTag::T_OpExpr)?;
        pg_sys::set_opfuncid(operator);
        Some((operator.opfuncid, items(operator.args)))
    }
}

/// A call of `function`.
///
/// # Safety
/// The arguments are expressions of the types that the function takes.
pub unsafe fn call(function: impl Into<Oid>, arguments: &[*mut Node]) -> *mut Node {
    let function = function.into();
    // SAFETY: as the caller promises.
    unsafe {
        pg_sys::makeFuncExpr(
            function,
            pg_sys::get_func_rettype(function),
            list_of(arguments),
            Oid::INVALID,
            Oid::INVALID,
            pg_sys::CoercionForm::COERCE_EXPLICIT_CALL,
        )
        .cast()
    }
}

/// A constant that is not NULL. A value that is passed by reference must be in the planner's memory.
pub fn constant(type_id: Oid, value: pg_sys::Datum) -> *mut Node {
    let (mut length, mut is_by_value) = (0, false);
    // SAFETY: the datum is only stored, in the way that the catalog gives.
    unsafe {
        pg_sys::get_typlenbyval(type_id, &raw mut length, &raw mut is_by_value);
        let collation = pg_sys::get_typcollation(type_id);
        pg_sys::makeConst(
            type_id,
            -1,
            collation,
            length.into(),
            value,
            false,
            is_by_value,
        )
        .cast()
    }
}

/// An `integer` constant.
pub fn integer(value: i32) -> *mut Node {
    constant(pg_sys::INT4OID, value.into())
}

/// The number in a node that [`integer`] made of a count or a position.
///
/// # Safety
/// `node` is such a node, or a copy of one.
pub unsafe fn integer_of(node: *mut Node) -> usize {
    // SAFETY: as the caller promises.
    unsafe { (*node.cast::<pg_sys::Const>()).constvalue.value() }
}

/// A `text` constant of ASCII, which every encoding has.
pub fn text_constant(text: &str) -> *mut Node {
    constant(pg_sys::TEXTOID, super::datum::new_varlena(text.as_bytes()))
}

/// The text of a constant that is not NULL, if it is ASCII.
///
/// # Safety
/// `node` is a `text` expression that outlives the result, as does the current memory context.
pub unsafe fn constant_text<'a>(node: *mut Node) -> Option<&'a str> {
    // SAFETY: as the caller promises.
    unsafe {
        let value =
            downcast::<pg_sys::Const>(node, NodeTag::T_Const).filter(|value| !value.constisnull)?;
        str::from_utf8(super::datum::bytea(value.constvalue))
            .ok()
            .filter(|text| text.is_ascii())
    }
}

/// The value that the planner expects an expression to have: `Some(None)` for NULL.
///
/// # Safety
/// `node` is an expression of the query that `root` plans.
pub unsafe fn expected_value(
    root: *mut pg_sys::PlannerInfo,
    node: *mut Node,
) -> Option<Option<pg_sys::Datum>> {
    // SAFETY: as the caller promises.
    let value = unsafe {
        downcast::<pg_sys::Const>(
            pg_sys::estimate_expression_value(root, node),
            NodeTag::T_Const,
        )
    }?;
    Some((!value.constisnull).then_some(value.constvalue))
}

/// Whether `part` stands anywhere in `whole`.
///
/// # Safety
/// `whole` is null, an expression or a list of them, and `part` is an expression.
pub unsafe fn contains(whole: *mut Node, part: *mut Node) -> bool {
    #[callback]
    unsafe extern "C-unwind" fn walk(node: *mut Node, part: *mut std::ffi::c_void) -> bool {
        // SAFETY: the walker passes null or an expression, and checks the stack's depth.
        unsafe {
            pg_sys::equal(node.cast(), part)
                || pg_sys::expression_tree_walker(node, Some(walk), part)
        }
    }
    // SAFETY: as the caller promises.
    unsafe {
        pg_sys::equal(whole.cast(), part.cast())
            || pg_sys::expression_tree_walker(whole, Some(walk), part.cast())
    }
}
