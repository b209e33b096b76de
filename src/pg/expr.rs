//! An expression of a query or a plan. It never changes: a rewrite makes a new one.

use std::collections::BTreeSet;
use std::ffi::c_void;
use std::marker::PhantomData;
use std::ptr::NonNull;

use rted_pg_macros::callback;

use super::nodes::{downcast, items, list_of, members};
use super::pg_sys::{self, List, Node, NodeTag, Oid};
use super::value::{SqlType, Value};

/// An expression that lasts for `'a`, as does the current memory context.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Expr<'a>(NonNull<Node>, PhantomData<&'a Node>);

impl<'a> Expr<'a> {
    /// # Safety
    /// `node` is null or an expression, and it and the current memory context outlive `'a`.
    pub(super) unsafe fn if_any<T>(node: *mut T) -> Option<Self> {
        Some(Self(NonNull::new(node.cast())?, PhantomData))
    }

    /// # Safety
    /// As for [`Self::if_any`].
    pub(super) unsafe fn new<T>(node: *mut T) -> Self {
        // SAFETY: as the caller promises.
        unsafe { Self::if_any(node) }.expect("there is an expression")
    }

    /// # Safety
    /// `list` is NIL or a list of expressions, none of them null, that stays as it is for `'a`.
    pub(super) unsafe fn all_in(list: *mut List) -> &'a [Self] {
        // SAFETY: as the caller promises; an `Expr` is a pointer.
        unsafe { &*(std::ptr::from_ref(items::<Node>(list)) as *const [Self]) }
    }

    pub(super) fn list(all: &[Self]) -> *mut List {
        list_of(all.iter().map(|each| each.node()))
    }

    pub(super) fn node(self) -> *mut Node {
        self.0.as_ptr()
    }

    /// The column that it is, if it is a plain one.
    pub(super) fn as_var(self) -> Option<&'a pg_sys::Var> {
        // SAFETY: the tag goes with its struct.
        Some(unsafe { downcast(self.node(), NodeTag::T_Var) }?)
    }

    /// Its type, or a domain's base type.
    pub fn type_id(self) -> Oid {
        // SAFETY: it is an expression.
        unsafe { pg_sys::getBaseType(pg_sys::exprType(self.node())) }
    }

    /// The function and arguments of a call, whether it is written as a function or an operator.
    pub fn as_call(self) -> Option<(Oid, &'a [Self])> {
        // SAFETY: each tag goes with its struct, and arguments are expressions.
        unsafe {
            if let Some(call) = downcast::<pg_sys::FuncExpr>(self.node(), NodeTag::T_FuncExpr) {
                return Some((call.funcid, Self::all_in(call.args)));
            }
            let operator = downcast::<pg_sys::OpExpr>(self.node(), NodeTag::T_OpExpr)?;
            pg_sys::set_opfuncid(operator);
            Some((operator.opfuncid, Self::all_in(operator.args)))
        }
    }

    /// The value of a constant: `Some(None)` for NULL.
    pub fn as_constant(self) -> Option<Option<Value<'a>>> {
        // SAFETY: the tag goes with its struct, and a constant holds a value of its type.
        unsafe {
            let constant = downcast::<pg_sys::Const>(self.node(), NodeTag::T_Const)?;
            let value = || Value::new(constant.constvalue, SqlType::of(constant.consttype));
            Some((!constant.constisnull).then(value))
        }
    }

    pub fn is_column(self) -> bool {
        self.as_var().is_some()
    }

    pub fn has_columns(self) -> bool {
        // SAFETY: it is an expression.
        unsafe { pg_sys::contain_var_clause(self.node()) }
    }

    /// Whether it has a subquery that runs for each row.
    pub fn has_subplans(self) -> bool {
        // SAFETY: it is an expression.
        unsafe { pg_sys::contain_subplans(self.node()) }
    }

    /// The values that it takes from outer queries, and from subqueries that run once.
    pub fn parameters(self) -> BTreeSet<i32> {
        // SAFETY: it is an expression.
        unsafe { members(pg_sys::pull_paramids(self.node().cast())) }
    }

    /// Whether `part` stands anywhere in it.
    pub fn contains(self, part: Expr<'_>) -> bool {
        #[callback]
        unsafe extern "C-unwind" fn walk(node: *mut Node, part: *mut c_void) -> bool {
            // SAFETY: the walker passes null or an expression, and checks the stack's depth.
            unsafe {
                pg_sys::equal(node.cast(), part)
                    || pg_sys::expression_tree_walker(node, Some(walk), part)
            }
        }
        // SAFETY: both are expressions.
        self == part
            || unsafe {
                pg_sys::expression_tree_walker(self.node(), Some(walk), part.node().cast())
            }
    }

    /// A condition with each part under its ANDs, ORs and NOTs replaced, unless none is.
    pub fn replace_parts(self, replace: &mut impl FnMut(Self) -> Option<Self>) -> Option<Self> {
        // SAFETY: the tag goes with its struct, and each operand is checked to be a condition.
        unsafe {
            let Some(logic) = downcast::<pg_sys::BoolExpr>(self.node(), NodeTag::T_BoolExpr) else {
                return replace(self).inspect(|new| assert!(new.type_id() == pg_sys::BOOLOID));
            };
            pg_sys::check_stack_depth();
            let mut has_changed = false;
            let operands = list_of(Self::all_in(logic.args).iter().map(|&old| {
                let new = old.replace_parts(replace);
                has_changed |= new.is_some();
                new.unwrap_or(old).node()
            }));
            has_changed
                .then(|| Self::new(pg_sys::makeBoolExpr(logic.boolop, operands, logic.location)))
        }
    }
}

impl PartialEq<Expr<'_>> for Expr<'_> {
    fn eq(&self, other: &Expr<'_>) -> bool {
        // SAFETY: both are nodes.
        unsafe { pg_sys::equal(self.node().cast(), other.node().cast()) }
    }
}
