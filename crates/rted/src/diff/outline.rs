//! The merged tree as an indented outline, with what did not change folded away.

use super::mapped::DiffSide;
use super::matcher::Matching;
use super::merge::{Merged, merge};
use crate::format::Output;
use crate::format::scratch::filled;
use crate::format::visible::{ARROW, BELOW, ELLIPSIS, Marks, write_label};
use crate::options::{Object, Options};
use crate::{Edit, Engine, Host, Operation, Pacer, Result, TreeRef, reserve};

/// An unchanged subtree of more nodes is shown as its root alone.
const MOST_NODES_SHOWN: usize = 3;
/// Kept labels are cut after this many characters. Changed ones are shown whole.
const MOST_CHARACTERS_KEPT: usize = 80;
/// Deeper lines give their depth as a number, which keeps the output linear.
const MOST_INDENTS: usize = 32;

/// What [`Engine::diff`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DiffOptions {
    /// Whether it is drawn from [`changes`](crate::changes), and not from the mapping as by default. A
    /// node that moves then has `<` in its old place and `>` in its new one, and one number in both.
    pub moves: bool,
    /// How many unchanged siblings are shown on each side of a change; by default 1.
    pub context: usize,
}

impl Default for DiffOptions {
    fn default() -> Self {
        Self {
            moves: false,
            context: 1,
        }
    }
}

impl Options for DiffOptions {
    const KEYS: &[&str] = &["moves", "context"];

    fn read(options: Object<'_>) -> Result<Self> {
        let context = options.get("context").map(|value| {
            let count = value
                .as_number()
                .filter(|count| *count >= 0.0 && count.fract() == 0.0);
            count.ok_or_else(|| value.must_be("a whole number, 0 or more"))
        });
        Ok(Self {
            moves: options.boolean("moves")?.unwrap_or(false),
            context: context
                .transpose()?
                .map_or(Self::default().context, |count| count as usize),
        })
    }
}

impl Engine<'_> {
    /// The [`outline`] of two trees, with options.
    pub fn diff(&self, a: TreeRef<'_>, b: TreeRef<'_>, options: &DiffOptions) -> Result<String> {
        let sides = match options.moves {
            false => DiffSide::both(a, b, &self.mapping(a, b)?, self.host())?,
            true => self.run(|arena| {
                let matching = &Matching::of_trees([a, b], *self, arena)?;
                Ok([
                    DiffSide::of_matching(a, 0, matching)?,
                    DiffSide::of_matching(b, 1, matching)?,
                ])
            })?,
        };
        write(&sides, options.context, self.host())
    }
}

/// Both trees as one outline, with `-` before deleted nodes, `+` before inserted ones and `~`
/// before renamed ones. Long unchanged runs are folded. The last line has no line end.
///
/// # Panics
/// If `edits` is not a mapping from `a` to `b` in the postorder of both.
pub fn outline(a: TreeRef<'_>, b: TreeRef<'_>, edits: &[Edit], host: &dyn Host) -> Result<String> {
    write(
        &DiffSide::both(a, b, edits, host)?,
        DiffOptions::default().context,
        host,
    )
}

fn write(sides: &[DiffSide<'_>; 2], context: usize, host: &dyn Host) -> Result<String> {
    let nodes = merge(sides, host)?;
    let mut writer = Writer {
        a: sides[0].tree,
        b: sides[1].tree,
        context,
        move_numbers: filled(sides[0].tree.size(), 0)?,
        moves: 0,
        nodes: &nodes,
        out: Output::with_room(0, host)?,
        pacer: Pacer::new(host),
    };
    // Where the subtree of each ancestor ends.
    let mut ends: Vec<u32> = Vec::new();
    let (mut at, mut is_first_child) = (0, true);
    while let Some(node) = nodes.get(at) {
        while ends.pop_if(|end| *end as usize == at).is_some() {
            is_first_child = false;
        }
        if node.is_moved && node.b.is_none() {
            let size = node
                .a
                .map_or(1, |node| writer.a.subtree_size(node as usize));
            writer.line(node, ends.len(), size - 1)?;
            (at, is_first_child) = (at + 1, false);
        } else if node.is_unchanged {
            let siblings_end = ends.last().map_or(nodes.len(), |&end| end as usize);
            let parent_changed = is_first_child && at > 0 && nodes[at - 1].is_change();
            let follows_change = !is_first_child || parent_changed;
            at = writer.unchanged_run(at, siblings_end, follows_change, ends.len())?;
        } else {
            writer.line(node, ends.len(), 0)?;
            reserve(&mut ends, 1)?;
            ends.push(node.end);
            (at, is_first_child) = (at + 1, true);
        }
    }
    let mut text = writer.out.finish();
    text.pop();
    Ok(text)
}

struct Writer<'w> {
    a: TreeRef<'w>,
    b: TreeRef<'w>,
    context: usize,
    /// By the node of the first tree; 0 until it has been shown.
    move_numbers: Vec<u32>,
    moves: u32,
    nodes: &'w [Merged],
    out: Output<'w>,
    pacer: Pacer<'w>,
}

impl Writer<'_> {
    /// Writes the unchanged siblings from `start` on, and returns where they end.
    fn unchanged_run(
        &mut self,
        start: usize,
        siblings_end: usize,
        follows_change: bool,
        depth: usize,
    ) -> Result<usize> {
        let nodes = self.nodes;
        let (mut end, mut count) = (start, 0usize);
        while end < siblings_end && nodes[end].is_unchanged {
            (end, count) = (nodes[end].end as usize, count + 1);
            self.pacer.advance(1)?;
        }
        let leading = if follows_change { self.context } else { 0 };
        let trailing = if end < siblings_end { self.context } else { 0 };
        let folded = count.saturating_sub(leading).saturating_sub(trailing);
        let mut at = start;
        let mut sibling = 0;
        while at < end {
            // One sibling is as short as the line that would stand for it, unless none are wanted.
            if sibling == leading && folded > self.context.min(1) {
                let first = at;
                for _ in 0..folded {
                    at = nodes[at].end as usize;
                    self.pacer.advance(1)?;
                }
                self.margin(" ", depth)?;
                let total = at - first;
                let noun = if total == 1 { "node" } else { "nodes" };
                self.out
                    .push(&format!("{ELLIPSIS} {total} unchanged {noun}\n"))?;
            } else {
                self.unchanged_subtree(at, depth)?;
                at = nodes[at].end as usize;
            }
            sibling += 1;
        }
        Ok(end)
    }

    fn unchanged_subtree(&mut self, root: usize, depth: usize) -> Result<()> {
        let subtree = &self.nodes[root..self.nodes[root].end as usize];
        if subtree.len() > MOST_NODES_SHOWN {
            return self.line(&subtree[0], depth, subtree.len() - 1);
        }
        for (offset, node) in subtree.iter().enumerate() {
            let is_above = |other: &&Merged| other.end as usize > root + offset;
            let ancestors = subtree[..offset].iter().filter(is_above).count();
            self.line(node, depth + ancestors, 0)?;
        }
        Ok(())
    }

    fn line(&mut self, node: &Merged, depth: usize, hidden_below: usize) -> Result<()> {
        let old = node.a.map(|node| self.a.label(node as usize));
        let new = node.b.map(|node| self.b.label(node as usize));
        let (mark, labels, most) = match node.operation {
            Operation::Keep => (" ", [old, None], MOST_CHARACTERS_KEPT),
            Operation::Rename => ("~", [old, new], usize::MAX),
            Operation::Delete => ("-", [old, None], usize::MAX),
            Operation::Insert => ("+", [new, None], usize::MAX),
        };
        match node.a.filter(|_| node.is_moved) {
            None => self.margin(mark, depth)?,
            Some(moved) => {
                self.margin(if node.b.is_some() { ">" } else { "<" }, depth)?;
                let number = &mut self.move_numbers[moved as usize];
                if *number == 0 {
                    self.moves += 1;
                    *number = self.moves;
                }
                self.out.push(&format!("#{number} "))?;
            }
        }
        let marks = labels[1].map_or(Marks::Folds, |_| Marks::Arrow);
        for (label, separator) in labels
            .into_iter()
            .flatten()
            .zip([&[][..], &[" ", ARROW, " "]])
        {
            separator.iter().try_for_each(|part| self.out.push(part))?;
            write_label(label, marks, most, |piece| self.out.push(piece.text()))?;
        }
        if hidden_below > 0 {
            self.out
                .push(&format!(" {ELLIPSIS} {hidden_below}{BELOW}"))?;
        }
        self.out.push("\n")
    }

    fn margin(&mut self, mark: &str, depth: usize) -> Result<()> {
        const BLANKS: &str = match str::from_utf8(&[b' '; 1 + 2 * MOST_INDENTS]) {
            Ok(blanks) => blanks,
            Err(_) => unreachable!(),
        };
        self.out.push(mark)?;
        self.out.push(&BLANKS[..1 + 2 * depth.min(MOST_INDENTS)])?;
        if depth >= MOST_INDENTS {
            self.out.push(&format!("[{}] ", depth + 1))?;
        }
        Ok(())
    }
}
