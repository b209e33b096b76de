//! Changes, written as the operations of a patch.
//!
//! An array changes from left to right. An object first gets its new keys, and then its new values.
//! So the path to whatever is being edited is always its path in the second document.

use super::changes::{Change, Treatment};
use super::document::Document;
use crate::format::scratch::{filled, push_str};
use crate::unordered::subtrees::NodeKind;
use crate::{Builder, Host, Result, Tree, TreeRef, push};

pub fn write(
    changes: &[Change],
    documents: [Document<'_>; 2],
    spelled: TreeRef<'_>,
    host: &dyn Host,
) -> Result<Tree> {
    let mut writer = OperationWriter {
        changes,
        documents,
        spelled,
        spare: spare_name(documents)?,
        has_moved: filled(changes.len(), false)?,
        path: String::new(),
        label: String::new(),
        builder: Builder::new(host),
    };
    writer.builder.open("[]")?;
    // The changes still to write at each level, and the length of the path to what holds them.
    let mut levels = vec![(0..changes.len().min(1), 0)];
    while let Some((rest, path_bytes)) = levels.last_mut() {
        writer.path.truncate(*path_bytes);
        let Some(change) = rest.next().map(|at| &changes[at]) else {
            levels.pop();
            continue;
        };
        let token = writer.token(change)?;
        if change.way == Treatment::Edit {
            push_str(&mut writer.path, &token)?;
            writer.settle_keys(change.inner)?;
            push(
                &mut levels,
                (change.inner[0]..change.inner[1], writer.path.len()),
            )?;
        } else {
            writer.write_value(change, &token)?;
        }
    }
    writer.builder.close()?;
    writer.builder.finish()
}

/// The last part of a path to a member that no object has: a run of `_` longer than any key's.
fn spare_name(documents: [Document<'_>; 2]) -> Result<String> {
    let runs = documents.into_iter().flat_map(|document| {
        let keys = (0..document.size()).filter(move |&node| document.kind(node) == NodeKind::Key);
        let names = keys.map(move |key| document.name(key));
        names.filter(|name| name.bytes().all(|byte| byte == b'_'))
    });
    let mut token = String::from("/_");
    push_str(&mut token, runs.max().unwrap_or_default())?;
    Ok(token)
}

fn push_name(path: &mut String, name: &str) -> Result<()> {
    push_str(path, "/")?;
    for piece in name.split_inclusive(['~', '/']) {
        let (text, escape) = match piece.as_bytes().last() {
            Some(b'~') => (&piece[..piece.len() - 1], "~0"),
            Some(b'/') => (&piece[..piece.len() - 1], "~1"),
            _ => (piece, ""),
        };
        push_str(path, text)?;
        push_str(path, escape)?;
    }
    Ok(())
}

struct OperationWriter<'a> {
    changes: &'a [Change],
    documents: [Document<'a>; 2],
    spelled: TreeRef<'a>,
    spare: String,
    has_moved: Vec<bool>,
    /// The path to the object or array being edited. Operations add their last parts to it.
    path: String,
    label: String,
    builder: Builder<'a>,
}

impl OperationWriter<'_> {
    /// The last part of the path to the change's new value.
    fn token(&self, change: &Change) -> Result<String> {
        match change.holder {
            Some(NodeKind::Object) => self.key_token(change, 1),
            Some(_) => Ok(format!("/{}", change.index)),
            None => Ok(String::new()),
        }
    }

    fn key_token(&self, member: &Change, side: usize) -> Result<String> {
        let mut token = String::new();
        if let Some(value) = member.values[side] {
            push_name(&mut token, self.documents[side].name(value + 1))?;
        }
        Ok(token)
    }

    /// Whether the member's old value goes to another key.
    fn moves(&self, at: usize) -> bool {
        let member = &self.changes[at];
        member.holder == Some(NodeKind::Object)
            && member.way != Treatment::Afresh
            && member.heir != Some(at)
    }

    /// Removes and renames members. A rename waits for the one that vacates its new key.
    fn settle_keys(&mut self, [start, end]: [usize; 2]) -> Result<()> {
        for at in start..end {
            let change = &self.changes[at];
            let is_dropped = change.values[0].is_some() && change.way == Treatment::Afresh;
            if change.holder == Some(NodeKind::Object) && is_dropped && change.heir.is_none() {
                self.remove(&self.key_token(change, 0)?)?;
            }
            if !change.forebear.is_some_and(|forebear| self.moves(forebear)) {
                self.move_in_turn(Some(at))?;
            }
        }
        // Those that are left wait in circles, and one of each steps aside.
        for at in start..end {
            if self.moves(at) && !std::mem::replace(&mut self.has_moved[at], true) {
                let (change, spare) = (&self.changes[at], self.spare.clone());
                self.shift(&self.key_token(change, 0)?, &spare)?;
                self.move_in_turn(change.heir)?;
                self.shift(&spare, &self.key_token(change, 1)?)?;
            }
        }
        Ok(())
    }

    fn move_in_turn(&mut self, mut next: Option<usize>) -> Result<()> {
        while let Some(at) = next.filter(|&at| self.moves(at) && !self.has_moved[at]) {
            let change = &self.changes[at];
            self.shift(&self.key_token(change, 0)?, &self.key_token(change, 1)?)?;
            (self.has_moved[at], next) = (true, change.heir);
        }
        Ok(())
    }

    fn write_value(&mut self, change: &Change, token: &str) -> Result<()> {
        let is_member = change.holder == Some(NodeKind::Object);
        let following = || format!("/{}", change.index + 1);
        match (change.way, change.values) {
            (Treatment::Afresh, [old, Some(new)]) => {
                // Some libraries take a key `-` for the end of an array, unless it is added.
                let is_taken = match is_member {
                    true => token != "/-" && change.forebear.is_some_and(|at| !self.moves(at)),
                    false => old.is_some(),
                };
                self.put(if is_taken { "replace" } else { "add" }, token, new, None)
            }
            (Treatment::Afresh, _) if !is_member => self.remove(token),
            (Treatment::Wrap(inside), [_, Some(new)]) => {
                let aside = if is_member {
                    self.spare.clone()
                } else {
                    following()
                };
                if is_member {
                    self.shift(token, &aside)?;
                }
                self.put("add", token, new, Some(inside))?;
                self.shift(&aside, &self.path_inside(1, token, new, inside)?)
            }
            (Treatment::Unwrap(inside), [Some(old), _]) => {
                self.shift(&self.path_inside(0, token, old, inside)?, token)?;
                if is_member {
                    Ok(())
                } else {
                    self.remove(&following())
                }
            }
            _ => Ok(()),
        }
    }

    /// `token`, and then the path from `node` down to `inside`.
    fn path_inside(
        &self,
        side: usize,
        token: &str,
        mut node: usize,
        inside: usize,
    ) -> Result<String> {
        let (document, mut path) = (self.documents[side], String::new());
        push_str(&mut path, token)?;
        while node != inside {
            let mut children = document.children_reversed(node);
            let child = children.find(|&child| document.nodes(child).contains(&inside));
            match document.kind(node) {
                NodeKind::Array => push_str(&mut path, &format!("/{}", children.count()))?,
                NodeKind::Key => push_name(&mut path, document.name(node))?,
                _ => {}
            }
            node = child.expect("the node is inside");
        }
        Ok(path)
    }

    fn remove(&mut self, token: &str) -> Result<()> {
        self.start("remove", None, token)?;
        self.builder.close()
    }

    fn shift(&mut self, from: &str, to: &str) -> Result<()> {
        self.start("move", Some(from), to)?;
        self.builder.close()
    }

    /// Writes the second document's `value`, without the member or item whose value is `hole`.
    fn put(&mut self, name: &str, token: &str, value: usize, hole: Option<usize>) -> Result<()> {
        self.start(name, None, token)?;
        self.builder.open("\"value\":")?;
        let document = self.documents[1];
        let hole = hole.map_or(0..0, |hole| {
            let has_key = document.kind(hole + 1) == NodeKind::Key;
            document.leftmost_leaf(hole)..hole + 1 + usize::from(has_key)
        });
        for node in document.nodes(value).filter(|node| !hole.contains(node)) {
            let lost = usize::from(document.nodes(node).contains(&hole.start)) * hole.len();
            (self.builder).push(self.spelled.label(node), document.subtree_size(node) - lost)?;
        }
        self.builder.close()?;
        self.builder.close()
    }

    /// Opens an operation's object, and writes its members in order up to the path.
    fn start(&mut self, name: &str, from: Option<&str>, to: &str) -> Result<()> {
        self.builder.open("")?;
        let from = from.map(|from| ("\"from\":", [self.path.as_str(), from]));
        let others = [
            ("\"op\":", [name, ""]),
            ("\"path\":", [self.path.as_str(), to]),
        ];
        for (key, [first, second]) in from.into_iter().chain(others) {
            self.label.clear();
            for piece in ["\"", first, second, "\""] {
                push_str(&mut self.label, piece)?;
            }
            self.builder.leaf(&self.label)?;
            self.builder.push(key, 2)?;
        }
        Ok(())
    }
}
