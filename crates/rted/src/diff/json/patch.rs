//! The rows of a matching, written as the operations of a patch.
//!
//! Each path is one into the document as the operations before it have left it. So every value of either
//! document has a *slot* in its container, and an item's index is the count of filled slots before its own.
//! Rows come in the second document's order, so nothing moves into a value that has yet to move.

use super::JediChangeKind;
use super::pointer::{push_index, push_name, way_down};
use crate::arena::Arena;
use crate::diff::matcher::{At, Matching, NONE, PerVertex};
use crate::format::scratch::push_str;
use crate::unordered::Document;
use crate::{Builder, Result, Tree, TreeRef, push};

pub fn write(
    matching: &Matching<'_>,
    documents: [Document<'_>; 2],
    spelled: [TreeRef<'_>; 2],
    tests: bool,
    arena: &Arena<'_>,
) -> Result<Tree> {
    let mut writer = PatchWriter {
        matching,
        documents,
        spelled,
        tests,
        slots: matching.table(Slot::BLANK, arena)?,
        filled: arena.filled(matching.all().len() + 1, 0)?,
        underscores: 0,
        builder: Builder::new(arena.host()),
    };
    writer.lay_out(arena)?;
    writer.builder.open("[]")?;
    for step in matching.steps()?.iter() {
        let [x, y] = step.nodes;
        match JediChangeKind::of(step.kind) {
            JediChangeKind::Remove => writer.remove_if_emptied(x)?,
            JediChangeKind::Replace if writer.slots[x].leaving == 0 => writer.replace(x, y)?,
            JediChangeKind::Add | JediChangeKind::Replace => writer.add(y)?,
            JediChangeKind::Move => writer.shift(x, y)?,
        }
    }
    writer.builder.close()?;
    writer.builder.finish()
}

#[derive(Clone, Copy)]
struct Slot {
    /// Its number, and the least in its container. The slots of a pair that stays are neighbours.
    number: u32,
    first: u32,
    /// For a new member, the old one of its name.
    occupant: At,
    /// For an old value that goes, how many moves out of it are still to come.
    leaving: u32,
    /// Whether an old member waits under a spare name.
    is_aside: bool,
    /// Whether the slot is filled.
    is_there: bool,
}

impl Slot {
    const BLANK: Self = Self {
        number: 0,
        first: 0,
        occupant: NONE,
        leaving: 0,
        is_aside: false,
        is_there: false,
    };
}

struct PatchWriter<'a, 'm> {
    matching: &'a Matching<'m>,
    documents: [Document<'a>; 2],
    spelled: [TreeRef<'a>; 2],
    tests: bool,
    slots: PerVertex<'a, Slot>,
    /// A Fenwick tree over the slots.
    filled: &'a mut [i32],
    /// The most that a name starts with. A spare name has one more.
    underscores: usize,
    builder: Builder<'a>,
}

impl PatchWriter<'_, '_> {
    fn lay_out(&mut self, arena: &Arena<'_>) -> Result<()> {
        let matching = self.matching;
        let (named, mut left) = (arena.filled(matching.numbers(), NONE)?, matching.all().end);
        for node in matching.all() {
            let is_shared = matching.is_paired(node) && !matching.is_replaced(node);
            let [x, y] = match matching.side_of(node) {
                0 => [
                    node,
                    if is_shared {
                        matching[node].partner
                    } else {
                        NONE
                    },
                ],
                _ if is_shared => continue,
                _ => [NONE, node],
            };
            let children = |at: At| {
                (at != NONE)
                    .then(|| matching.children(at))
                    .into_iter()
                    .flatten()
            };
            let first = left - (children(x).count() + children(y).count()) as u32;
            let (mut olds, mut news) = (children(x).peekable(), children(y).peekable());
            // From the end. Between two that stay, the new come before the old, so that one can move into the other.
            let mut partner = None;
            while let Some(at) = (partner.take())
                .or_else(|| olds.next_if(|&old| !matching.stays(old)))
                .or_else(|| news.next_if(|&new| !matching.stays(new)))
                .or_else(|| olds.next().inspect(|_| partner = news.next()))
            {
                left -= 1;
                (self.slots[at].number, self.slots[at].first) = (left, first);
                // A new value is filled in with the one around it, unless it has a row of its own.
                if matching.side_of(at) == 0 || !is_shared && !matching.is_paired(at) {
                    self.fill(at, true);
                }
                if matching[at].name != NONE {
                    let name = self.name(at);
                    self.underscores = self
                        .underscores
                        .max(name.len() - name.trim_start_matches('_').len());
                }
                matching.pace(1)?;
            }
            let members = |at: At| children(at).filter(|&child| matching[child].name != NONE);
            members(x).for_each(|old| named[matching[old].name as usize] = old);
            for new in members(y) {
                let old = named[matching[new].name as usize];
                self.slots[new].occupant = if old != NONE && matching[old].parent == x {
                    old
                } else {
                    NONE
                };
            }
        }
        for x in matching.side(0).filter(|&x| matching[x].is_moved) {
            if let Some(holder) = self.doomed_holder(x) {
                self.slots[holder].leaving += 1;
            }
            matching.pace(1)?;
        }
        Ok(())
    }

    /// The value that is removed or replaced with the old place of one that moves.
    fn doomed_holder(&self, x: At) -> Option<At> {
        let summit = self.matching[x].summit;
        let above = self.matching[summit].parent;
        if self.matching.is_replaced(above) {
            Some(above)
        } else {
            (summit != x).then_some(summit)
        }
    }

    fn remove_if_emptied(&mut self, x: At) -> Result<()> {
        if self.slots[x].is_there && self.slots[x].leaving == 0 {
            let path = self.tested_path(x)?;
            self.operation("remove", None, &path, None)?;
            self.fill(x, false);
        }
        Ok(())
    }

    fn replace(&mut self, x: At, y: At) -> Result<()> {
        let path = self.tested_path(x)?;
        // Some libraries take a key `-` for the end of an array, unless it is added.
        self.operation(
            if path.ends_with("/-") {
                "add"
            } else {
                "replace"
            },
            None,
            &path,
            Some(y),
        )?;
        self.fill(x, false);
        self.fill(y, true);
        Ok(())
    }

    fn add(&mut self, y: At) -> Result<()> {
        self.make_room(y)?;
        self.fill(y, true);
        self.operation("add", None, &self.path(y)?, Some(y))
    }

    fn shift(&mut self, x: At, y: At) -> Result<()> {
        let holder = self.doomed_holder(x);
        // The last value to leave a member can take its place, unless that is to be tested.
        let overwritten = holder.filter(|&at| {
            !self.tests
                && at == self.slots[y].occupant
                && self.slots[at].leaving == 1
                && !self.slots[at].is_aside
        });
        if overwritten.is_none() {
            self.make_room(y)?;
        }
        let mut from = self.path(x)?;
        let index = self.index(x);
        self.fill(x, false);
        self.fill(y, true);
        let to = self.path(y)?;
        if to
            .strip_prefix(&from)
            .is_some_and(|rest| rest.starts_with('/'))
        {
            // It goes into the item after it, which RFC 6902 would take for a move into itself.
            let mut behind = String::new();
            push_str(
                &mut behind,
                &from[..from.rfind('/').expect("it is no root")],
            )?;
            push_index(&mut behind, index + 1)?;
            self.operation("move", Some(&from), &behind, None)?;
            from = behind;
        }
        if from != to {
            self.operation("move", Some(&from), &to, None)?;
        }
        overwritten.into_iter().for_each(|at| self.fill(at, false));
        holder.map_or(Ok(()), |holder| {
            self.slots[holder].leaving -= 1;
            // One whose replacement has yet to come waits for that.
            let successor = self.matching[holder].partner;
            match successor == NONE || self.slots[successor].is_there {
                true => self.remove_if_emptied(holder),
                false => Ok(()),
            }
        })
    }

    /// Frees a new member's name. An old one that is still needed steps aside.
    fn make_room(&mut self, y: At) -> Result<()> {
        let x = self.slots[y].occupant;
        if x != NONE && !self.matching[x].is_moved {
            self.remove_if_emptied(x)?;
        }
        if x != NONE && self.slots[x].is_there {
            let from = self.path(x)?;
            self.slots[x].is_aside = true;
            self.operation("move", Some(&from), &self.path(x)?, None)?;
        }
        Ok(())
    }

    fn fill(&mut self, node: At, is_there: bool) {
        self.slots[node].is_there = is_there;
        let mut at = self.slots[node].number as usize + 1;
        while at < self.filled.len() {
            self.filled[at] += if is_there { 1 } else { -1 };
            at += at & at.wrapping_neg();
        }
    }

    fn index(&self, node: At) -> u32 {
        let before = |slot: u32| -> i32 {
            let parts = std::iter::successors(Some(slot), |&at| (at > 0).then(|| at & (at - 1)));
            parts.map(|at| self.filled[at as usize]).sum()
        };
        (before(self.slots[node].number) - before(self.slots[node].first)) as u32
    }

    fn name(&self, member: At) -> &str {
        self.documents[self.matching.side_of(member)]
            .name(self.matching[member].origin as usize + 1)
    }

    fn path(&self, node: At) -> Result<String> {
        let (matching, mut path) = (self.matching, String::new());
        let parent = |at: At| match matching[at].parent {
            moved if matching[moved].is_moved && !self.slots[moved].is_there => {
                matching[moved].partner
            }
            parent => parent,
        };
        for at in way_down(matching, node, parent)? {
            if self.slots[at].is_aside {
                push_str(&mut path, "/")?;
                (0..=self.underscores).try_for_each(|_| push_str(&mut path, "_"))?;
                push_str(&mut path, &at.to_string())?;
            } else if matching[at].name == NONE {
                push_index(&mut path, self.index(at))?;
            } else {
                push_name(&mut path, self.name(at), matching)?;
            }
        }
        Ok(path)
    }

    /// The path of an old value that is about to go, after any test of it.
    fn tested_path(&mut self, x: At) -> Result<String> {
        let path = self.path(x)?;
        if self.tests {
            self.operation("test", None, &path, Some(x))?;
        }
        Ok(path)
    }

    /// Writes the members in the order of their names.
    fn operation(
        &mut self,
        name: &str,
        from: Option<&str>,
        path: &str,
        value: Option<At>,
    ) -> Result<()> {
        self.builder.open("")?;
        for (key, text) in [
            ("\"from\":", from),
            ("\"op\":", Some(name)),
            ("\"path\":", Some(path)),
        ] {
            let (Some(text), mut label) = (text, String::new()) else {
                continue;
            };
            (["\"", text, "\""].iter()).try_for_each(|piece| push_str(&mut label, piece))?;
            self.builder.leaf(&label)?;
            self.builder.push(key, 2)?;
        }
        if let Some(value) = value {
            self.builder.open("\"value\":")?;
            self.value(value)?;
            self.builder.close()?;
        }
        self.builder.close()
    }

    /// Writes a value without those that move out of it, or into it.
    fn value(&mut self, root: At) -> Result<()> {
        let matching = self.matching;
        let spelled = self.spelled[matching.side_of(root)];
        let mut nodes = Vec::new();
        for at in [root]
            .into_iter()
            .chain(matching.region(root).filter(|&at| !matching.is_paired(at)))
        {
            let node = matching[at].origin as usize;
            if at != root && matching[at].name != NONE {
                push(&mut nodes, node + 1)?;
            }
            push(&mut nodes, node)?;
            matching.pace(1)?;
        }
        for (at, &node) in nodes.iter().enumerate().rev() {
            let size = nodes[at..].partition_point(|&other| other >= spelled.leftmost_leaf(node));
            self.builder.push(spelled.label(node), size)?;
        }
        Ok(())
    }
}
