//! A tree for people to read: a line for each node, indented by its depth.

use super::Output;
use super::visible::{Marks, write_label};
use crate::tree::Visit;
use crate::{Host, Pacer, Result, TreeRef};

const INDENT: usize = 2;
const SPACES: &str = "                                                                ";

/// Writes the outline. An empty label shows as `{}`, and a character that would not show as an
/// escape such as `\n`, so different trees never print alike.
pub fn print(tree: TreeRef<'_>, host: &dyn Host) -> Result<String> {
    let mut out = Output::with_room(least_length(tree, host)?, host)?;
    let mut depth = 0;
    for visit in tree.walk(host)? {
        let Visit::Enter(node) = visit else {
            depth -= 1;
            continue;
        };
        out.push(if depth > 0 { "\n" } else { "" })?;
        let indent = INDENT * depth;
        (0..indent / SPACES.len()).try_for_each(|_| out.push(SPACES))?;
        out.push(&SPACES[..indent % SPACES.len()])?;
        write_label(tree.label(node), Marks::None, usize::MAX, |piece| {
            out.push(piece.text())
        })?;
        depth += 1;
    }
    Ok(out.finish())
}

/// Indentation grows with the square of the depth, so it is counted before any is written.
fn least_length(tree: TreeRef<'_>, host: &dyn Host) -> Result<usize> {
    let mut pacer = Pacer::new(host);
    let mut length = tree.label_text(0..tree.size()).len() + tree.size() - 1;
    for node in 0..tree.size() {
        // A node indents each of its descendants once.
        length = length.saturating_add(INDENT * (tree.subtree_size(node) - 1));
        pacer.advance(1)?;
    }
    Ok(length)
}
