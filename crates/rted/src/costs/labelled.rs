//! The distinct labels of one tree, each with its costs in units.

use std::collections::HashMap;

use super::Costs;
use super::scale::Scale;
use crate::arena::Arena;
use crate::pair::{Dictionary, Span};
use crate::{Result, TreeRef};

#[derive(Clone, Copy)]
pub struct Label<'a> {
    pub text: &'a str,
    pub tag: u16,
    /// Of deleting it in the first tree, or of inserting it in the second.
    pub units: u64,
    /// The listed renames from it.
    pub renames: Option<&'a HashMap<String, f64>>,
}

pub struct Labelled<'a> {
    pub labels: &'a [Label<'a>],
    /// For each node, its place in `labels`.
    pub numbers: &'a mut [u32],
    /// Of deleting or inserting the whole tree.
    pub total: u64,
}

impl<'a> Labelled<'a> {
    pub fn new(
        tree: TreeRef<'a>,
        is_first: bool,
        costs: &'a Costs,
        scale: Scale,
        arena: &'a Arena<'a>,
    ) -> Result<Self> {
        let numbers = arena.filled(tree.size(), 0u32)?;
        Dictionary::new(Span::whole(&tree), numbers, &arena.scope())?;
        let count = numbers
            .iter()
            .enumerate()
            .filter(|&(node, &first)| first as usize == node)
            .count();
        let labels = arena.filled(
            count,
            Label {
                text: "",
                tag: 0,
                units: 0,
                renames: None,
            },
        )?;
        let (mut known, mut total) = (0, 0);
        let mut pacer = arena.pacer();
        for node in 0..tree.size() {
            let first = numbers[node] as usize;
            numbers[node] = if first < node {
                numbers[first]
            } else {
                let text = tree.label(node);
                let own = costs.of_node(text);
                let units = scale.units(if is_first { own.delete } else { own.insert });
                labels[known] = Label {
                    text,
                    tag: tree.tag(node),
                    units,
                    renames: costs.renames.get(text),
                };
                known += 1;
                known as u32 - 1
            };
            total += labels[numbers[node] as usize].units;
            pacer.advance(1)?;
        }
        Ok(Self {
            labels,
            numbers,
            total,
        })
    }

    /// The least and the most that one node costs.
    pub fn extremes(&self) -> (u64, u64) {
        self.labels
            .iter()
            .fold((u64::MAX, 0), |(least, most), label| {
                (least.min(label.units), most.max(label.units))
            })
    }
}
