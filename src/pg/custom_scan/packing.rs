//! A scan's spec as a list of expressions, which the planner may copy, adjust and send to workers.

use std::marker::PhantomData;
use std::ptr::null_mut;

use crate::pg::expr::Expr;
use crate::pg::nodes::{items, list_of};
use crate::pg::pg_sys::{List, Node, NodeTag};
use crate::pg::planning::Planner;

/// Writes a spec, part by part.
pub struct Packer<'a> {
    planner: Planner<'a>,
    parts: Vec<*mut Node>,
}

impl<'a> Packer<'a> {
    pub fn new(planner: Planner<'a>) -> Self {
        Self {
            planner,
            parts: Vec::new(),
        }
    }

    pub fn optional(mut self, expression: Option<Expr<'a>>) -> Self {
        self.parts.push(expression.map_or(null_mut(), Expr::node));
        self
    }

    pub fn expression(self, expression: Expr<'a>) -> Self {
        self.optional(Some(expression))
    }

    pub fn list(mut self, expressions: &[Expr<'a>]) -> Self {
        self.parts.push(Expr::list(expressions).cast());
        self
    }

    /// One of `all`, by its position.
    pub fn choice<T: PartialEq>(self, all: &[T], one: T) -> Self {
        let position = all
            .iter()
            .position(|other| *other == one)
            .expect("all are listed");
        let position = self.planner.integer(position as i32);
        self.expression(position)
    }

    pub fn flag(self, flag: bool) -> Self {
        self.choice(&[false, true], flag)
    }

    pub(super) fn finish(self) -> *mut List {
        list_of(self.parts)
    }
}

/// Reads the parts of a spec, in the order in which they were written.
pub struct Unpacker<'a>(std::slice::Iter<'a, *mut Node>, PhantomData<Expr<'a>>);

impl<'a> Unpacker<'a> {
    /// # Safety
    /// `list` came from a [`Packer`], perhaps by way of the planner's copies, and outlives `'a`.
    pub(super) unsafe fn new(list: *mut List) -> Self {
        // SAFETY: as the caller promises.
        Self(unsafe { items(list) }.iter(), PhantomData)
    }

    fn next(&mut self, is_list: bool) -> *mut Node {
        let part = *self.0.next().expect("the spec has this part");
        // SAFETY: a part is null or a node.
        let tag = unsafe { part.as_ref() }.map(|node| node.type_);
        assert!(tag.is_none_or(|tag| (tag == NodeTag::T_List) == is_list));
        part
    }

    pub fn optional(&mut self) -> Option<Expr<'a>> {
        // SAFETY: a part that is no list is an expression.
        unsafe { Expr::if_any(self.next(false)) }
    }

    pub fn expression(&mut self) -> Expr<'a> {
        self.optional().expect("the spec has this expression")
    }

    pub fn list(&mut self) -> Vec<Expr<'a>> {
        // SAFETY: a list holds expressions.
        unsafe { Expr::all_in(self.next(true).cast()) }.to_vec()
    }

    pub fn choice<T: Copy>(&mut self, all: &[T]) -> T {
        let position = self
            .expression()
            .as_constant()
            .flatten()
            .and_then(|value| value.number());
        all[position.expect("the spec has this choice") as usize]
    }

    pub fn flag(&mut self) -> bool {
        self.choice(&[false, true])
    }
}
