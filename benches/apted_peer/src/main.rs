//! The `apted` crate behind the `pairs` command of the peer protocol in `benches/README.md`.

use std::error::Error;
use std::time::Instant;

use apted::{APTED, CostModel, Node, StringNodeData};
use apted::{PerEditOperationStringNodeDataCostModel as FixedCosts, StringUnitCostModel};

type Tree = Node<StringNodeData>;

/// The crate's own parser knows no escapes.
fn parse(line: &str) -> Option<Tree> {
    let mut open: Vec<Tree> = Vec::new();
    let mut characters = line.chars().peekable();
    while let Some(brace) = characters.next() {
        if brace == '{' {
            let mut label = String::new();
            while let Some(next) = characters.next_if(|next| !matches!(next, '{' | '}')) {
                label.push(if next == '\\' {
                    characters.next()?
                } else {
                    next
                });
            }
            open.push(Node::new(StringNodeData::new(label)));
            continue;
        }
        let closed = open.pop()?;
        match open.last_mut() {
            Some(parent) => parent.add_child(closed),
            None => return Some(closed),
        }
    }
    None
}

fn distances(trees: &[Tree], costs: impl CostModel<StringNodeData>) -> Vec<f32> {
    let mut apted = APTED::new(costs);
    trees
        .chunks_exact(2)
        .map(|pair| apted.compute_edit_distance(&pair[0], &pair[1]))
        .collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let (file, costs) = match arguments[..] {
        ["pairs", file] => (file, None),
        ["pairs", file, insert, delete, rename] => {
            let costs = FixedCosts::new(delete.parse()?, insert.parse()?, rename.parse()?);
            (file, Some(costs))
        }
        _ => return Err("usage: apted_peer pairs FILE [INSERT DELETE RENAME]".into()),
    };
    let trees: Option<Vec<Tree>> = std::fs::read_to_string(file)?.lines().map(parse).collect();
    let trees = trees.ok_or("a line is not a tree in bracket notation")?;

    let start = Instant::now();
    let answers = match costs {
        Some(costs) => distances(&trees, costs),
        None => distances(&trees, StringUnitCostModel),
    };
    eprintln!("{:.6}", start.elapsed().as_secs_f64());
    answers.iter().for_each(|answer| println!("{answer}"));
    Ok(())
}
