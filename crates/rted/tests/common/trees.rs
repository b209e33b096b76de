//! Random trees of every shape, and random edits of them.

use fastrand::Rng;
use rted::internal::tree::Visit;
use rted::{Builder, Heap, Tree, TreeRef};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    LeftBranch,
    RightBranch,
    ZigZag,
    Binary,
    Chain,
    Star,
    Bushy,
    Deep,
    /// Mostly fields that hold one value, as in JSON and XML.
    Document,
}

impl Shape {
    pub const ALL: [Self; 9] = [
        Self::LeftBranch,
        Self::RightBranch,
        Self::ZigZag,
        Self::Binary,
        Self::Chain,
        Self::Star,
        Self::Bushy,
        Self::Deep,
        Self::Document,
    ];
}

/// A tree as its brackets: `Some(label)` opens a node and `None` closes one.
type Brackets = Vec<Option<String>>;

fn build(brackets: &Brackets) -> Tree {
    let mut builder = Builder::new(&Heap);
    for bracket in brackets {
        match bracket {
            Some(label) => builder.open(label).unwrap(),
            None => builder.close().unwrap(),
        }
    }
    builder.finish().unwrap()
}

/// A tree of `nodes` nodes whose labels are the numbers below `labels`.
pub fn shaped(rng: &mut Rng, shape: Shape, nodes: usize, labels: usize) -> Tree {
    let mut children = vec![Vec::new(); nodes];
    for node in 1..nodes {
        let spine = (node - 1) / 2 * 2;
        let (parent, goes_first) = match shape {
            Shape::LeftBranch => (spine, true),
            Shape::RightBranch => (spine, false),
            Shape::ZigZag => (spine, spine % 4 == 0),
            Shape::Binary => ((node - 1) / 2, false),
            Shape::Chain => (node - 1, false),
            Shape::Star => (0, false),
            Shape::Bushy => (rng.usize(..node), rng.bool()),
            Shape::Deep => (rng.usize(node.saturating_sub(3)..node), rng.bool()),
            Shape::Document if node % 2 == 0 && rng.usize(..5) > 0 => (node - 1, false),
            Shape::Document => ((rng.usize(..node) / 8 * 8).saturating_sub(1), rng.bool()),
        };
        let at = if goes_first {
            0
        } else {
            children[parent].len()
        };
        children[parent].insert(at, node);
    }
    let mut brackets = Vec::new();
    let mut pending = vec![Some(0)];
    while let Some(step) = pending.pop() {
        brackets.push(step.map(|_| rng.usize(..labels).to_string()));
        if let Some(node) = step {
            pending.push(None);
            pending.extend(children[node].iter().rev().copied().map(Some));
        }
    }
    build(&brackets)
}

/// A tree of any shape with 1 to `most` nodes.
pub fn random(rng: &mut Rng, most: usize, labels: usize) -> Tree {
    let shape = match rng.usize(..4) {
        0 => Shape::Bushy,
        2 => Shape::Document,
        1 => Shape::Deep,
        _ => rng.choice(Shape::ALL).unwrap(),
    };
    let nodes = rng.usize(1..=most);
    shaped(rng, shape, nodes, labels)
}

/// A copy of `tree` after `edits` random renames, deletes and inserts.
pub fn edited(rng: &mut Rng, tree: TreeRef<'_>, edits: usize, labels: usize) -> Tree {
    let mut brackets: Brackets = tree
        .walk(&Heap)
        .unwrap()
        .map(|visit| match visit {
            Visit::Enter(node) => Some(tree.label(node).to_owned()),
            Visit::Leave(_) => None,
        })
        .collect();
    for _ in 0..edits {
        let label = Some(rng.usize(..labels).to_string());
        let at = rng.usize(..brackets.len());
        match (rng.usize(..3), brackets[at].is_some()) {
            (0, true) => brackets[at] = label,
            (1, true) if at > 0 => {
                brackets.remove(after_subtree(&brackets, at) - 1);
                brackets.remove(at);
            }
            _ => {
                let mut end = if at == 0 { brackets.len() } else { at };
                while brackets.get(end).is_some_and(Option::is_some) && rng.bool() {
                    end = after_subtree(&brackets, end);
                }
                brackets.insert(end, None);
                brackets.insert(at, label);
            }
        }
    }
    build(&brackets)
}

fn after_subtree(brackets: &Brackets, open: usize) -> usize {
    let mut depth = 0;
    let length = brackets[open..].iter().position(|bracket| {
        depth += if bracket.is_some() { 1 } else { -1 };
        depth == 0
    });
    open + length.unwrap() + 1
}

/// Half of the trees are near copies of earlier ones.
pub fn collection(rng: &mut Rng, count: usize, most: usize, labels: usize) -> Vec<Tree> {
    let mut all: Vec<Tree> = Vec::new();
    for _ in 0..count {
        let edits = rng.usize(..5);
        all.push(match rng.choice(&all).filter(|_| rng.bool()) {
            Some(model) => edited(rng, model.view(), edits, labels),
            None => random(rng, most, labels),
        });
    }
    all
}
