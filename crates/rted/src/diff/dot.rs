//! Both trees side by side in Graphviz's DOT language.

use super::mapped::DiffSide;
use crate::format::Output;
use crate::format::visible::{self, Marks, Piece};
use crate::tree::Visit;
use crate::{Edit, Host, Operation, Result, TreeRef, reserve};

/// Graphviz refuses a string of more than 16 kB, and draws a long one as a very wide box.
const MOST_CHARACTERS: usize = 120;
const LINE_CHARACTERS: usize = 30;

const HEADER: &str = r##"digraph tree_diff {
  graph [ordering=out, nodesep=0.15, ranksep=0.25, fontname="Helvetica", color="#cccccc"];
  node [shape=box, style="rounded,filled", fillcolor=white, color="#888888", fontname="Helvetica",
        fontsize=11, width=0.3, height=0.3];
  edge [arrowhead=none, color="#888888"];
"##;

/// Graphviz source with deleted nodes in red, inserted ones in green and renamed ones in yellow.
/// Its nodes are named `a1`, `a2`, ... and `b1`, `b2`, ... in postorder.
///
/// # Panics
/// If `edits` does not list the nodes of `a` and `b` in the postorder of both.
pub fn dot(a: TreeRef<'_>, b: TreeRef<'_>, edits: &[Edit], host: &dyn Host) -> Result<String> {
    let mut out = Output::with_room(32 * (a.size() + b.size()), host)?;
    out.push(HEADER)?;
    for (side, name) in DiffSide::both(a, b, edits, host)?.iter().zip(['a', 'b']) {
        out.push(&format!(
            "  subgraph cluster_{name} {{\n    label=\"{name}\";\n"
        ))?;
        write_tree(side, name, &mut out, host)?;
        out.push("  }\n")?;
    }
    out.push("}")?;
    Ok(out.finish())
}

fn write_tree(
    side: &DiffSide<'_>,
    name: char,
    out: &mut Output<'_>,
    host: &dyn Host,
) -> Result<()> {
    let mut ancestors: Vec<u32> = Vec::new();
    for visit in side.tree.walk(host)? {
        let Visit::Enter(node) = visit else {
            ancestors.pop();
            continue;
        };
        let number = node as u32 + 1;
        out.push(&format!("    {name}{number} [label=\""))?;
        write_label(side.tree.label(node), out)?;
        // The borders differ too, for readers who cannot tell the colours apart.
        out.push(match side.operations[node] {
            Operation::Keep => r#""];"#,
            Operation::Rename => r##"", fillcolor="#ffe9a8", color="#b58100", peripheries=2];"##,
            Operation::Delete => {
                r##"", fillcolor="#ffcfcf", color="#c62828", style="rounded,filled,dashed"];"##
            }
            Operation::Insert => r##"", fillcolor="#c9f0cd", color="#2e7d32", penwidth=2];"##,
        })?;
        if let Some(parent) = ancestors.last() {
            out.push(&format!(" {name}{parent} -> {name}{number};"))?;
        }
        out.push("\n")?;
        reserve(&mut ancestors, 1)?;
        ancestors.push(number);
    }
    Ok(())
}

/// Inside quotes, Graphviz still reads escapes such as `\N` and entities such as `&lt;`.
fn write_label(label: &str, out: &mut Output<'_>) -> Result<()> {
    let mut column = 0;
    visible::write_label(label, Marks::Folds, MOST_CHARACTERS, |piece| {
        piece.text().char_indices().try_for_each(|(at, character)| {
            if column >= LINE_CHARACTERS && (at == 0 || matches!(piece, Piece::Plain(_))) {
                column = 0;
                out.push(r"\n")?;
            }
            column += 1;
            match character {
                '"' => out.push(r#"\""#),
                '\\' => out.push(r"\\"),
                '&' => out.push("&amp;"),
                _ => out.push(character.encode_utf8(&mut [0; 4])),
            }
        })
    })
}
