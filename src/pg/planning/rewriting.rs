//! The three places in which a query's conditions can still be replaced.

use super::loan;
use super::relation::{Relation, Restriction};
use crate::pg::expr::Expr;
use crate::pg::nodes::{downcast, items, list_of, new_node};
use crate::pg::pg_sys::{self, AppendRelInfo, Node, NodeTag, RestrictInfo};

/// A table whose indexes have just been listed. Unless it is a child, the conditions of its query
/// have not yet been given to their relations.
#[derive(Clone, Copy)]
pub struct NewTable<'a>(pub(super) Relation<'a>);

impl<'a> NewTable<'a> {
    pub fn relation(self) -> Relation<'a> {
        self.0
    }

    /// Puts the conditions that `replace` gives, if any, in place of each one of `ON` and `WHERE`.
    pub fn rewrite_query(self, mut replace: impl FnMut(Expr<'a>) -> Option<Vec<Expr<'a>>>) {
        assert!(!self.0.is_child(), "the conditions have been given out");
        // SAFETY: each tag goes with its struct, and by now conditions are implicitly ANDed lists.
        unsafe {
            let mut pending: Vec<*mut Node> = vec![(*self.0.planner.info().parse).jointree.cast()];
            while let Some(node) = pending.pop() {
                let place = if let Some(from) =
                    downcast::<pg_sys::FromExpr>(node, NodeTag::T_FromExpr)
                {
                    pending.extend(items(from.fromlist));
                    &raw mut from.quals
                } else if let Some(join) = downcast::<pg_sys::JoinExpr>(node, NodeTag::T_JoinExpr) {
                    pending.extend([join.larg, join.rarg]);
                    &raw mut join.quals
                } else {
                    continue;
                };
                let (mut conditions, mut has_changed) = (Vec::new(), false);
                for &old in Expr::all_in((*place).cast()) {
                    let Some(new) = replace(old) else {
                        conditions.push(old);
                        continue;
                    };
                    assert!(new.iter().all(|each| each.type_id() == pg_sys::BOOLOID));
                    conditions.extend(new);
                    has_changed = true;
                }
                if has_changed {
                    *place = Expr::list(&conditions).cast();
                }
            }
        }
    }

    fn link_to_parent(self) -> *mut AppendRelInfo {
        assert!(self.0.is_child());
        // SAFETY: a child has a place in this array.
        unsafe { *(self.0.planner.info().append_rel_array).add(self.0.number() as usize) }
    }

    /// An expression over this child's parent, in terms of the child.
    pub fn inherited(self, expression: Expr<'a>) -> Expr<'a> {
        let (root, mut link) = (self.0.planner.root, self.link_to_parent());
        // SAFETY: it is an expression, and there is one link.
        unsafe {
            Expr::new(pg_sys::adjust_appendrel_attrs(
                root,
                expression.node(),
                1,
                &raw mut link,
            ))
        }
    }

    /// Replaces parts of the filters that this child is about to copy from its parent.
    pub fn rewrite_inherited(self, mut replace: impl FnMut(Expr<'a>) -> Option<Expr<'a>>) {
        // SAFETY: a link names a parent, which is built before its children.
        let parent =
            (self.0.planner).relation(unsafe { (*self.link_to_parent()).parent_relid } as i32);
        let parent = parent.expect("a child's parent is built");
        let mut has_changed = false;
        let filters = list_of(parent.filters().into_iter().map(|filter| {
            let Some(clause) = filter.clause().replace_parts(&mut replace) else {
                return filter.info;
            };
            has_changed = true;
            // SAFETY: the node is overwritten whole.
            let copy = unsafe { new_node::<RestrictInfo>(NodeTag::T_RestrictInfo) };
            *copy = *filter.info();
            copy.clause = clause.node().cast();
            copy
        }));
        if has_changed {
            // SAFETY: tables are built in the planner's own context.
            unsafe { loan::lend(parent.info, filters) }
        }
    }
}

/// Replaces parts of the conditions on a relation whose paths are made. An index path that uses
/// such a part can no longer be run.
pub fn rewrite_restrictions<'a>(
    relation: Relation<'a>,
    mut replace: impl FnMut(Expr<'a>) -> Option<Expr<'a>>,
) {
    // SAFETY: it is a list of those.
    let joins = unsafe { Restriction::all_in(relation.planner, relation.info().joininfo) };
    // Anywhere else the new parts would be freed before the conditions.
    // SAFETY: a backend has one thread.
    assert!(unsafe { pg_sys::CurrentMemoryContext } == relation.planner.info().planner_cxt);
    for restriction in relation.filters().into_iter().chain(joins) {
        if let Some(clause) = restriction.clause().replace_parts(&mut replace) {
            // SAFETY: nothing else refers to the condition just now.
            let info = unsafe { &mut *restriction.info };
            (info.clause, info.can_join) = (clause.node().cast(), false);
            // A negative figure stands for one that is yet to be computed.
            info.eval_cost.startup = -1.0;
            (info.norm_selec, info.outer_selec) = (-1.0, -1.0);
        }
    }
}
