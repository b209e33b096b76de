//! Turns costs and two trees into their [`CostModel`].

use std::cell::RefCell;

use super::model::{ByNode, CostModel, Rates, Spelling, Weights};
use super::unit::Unit;
use super::{Costs, NodeCosts, Rename, checked};
use crate::arena::Arena;
use crate::layout::{Dictionary, Span};
use crate::levenshtein::{Levenshtein, Token, TokenBag};
use crate::{Pacer, Result, TreeRef};

/// The cost of renaming one label to another.
pub type RenameFn<'f> = dyn FnMut(&str, &str) -> Result<f64> + 'f;

/// The tokens that a label stands for. A rename costs at least their Levenshtein distance over the longer count.
pub type TokensFn<'f> = dyn Fn(&str) -> &'f [Token] + 'f;

/// Two trees under a cost model.
pub struct Weighted<'a, 'f> {
    trees: [TreeRef<'a>; 2],
    costs: &'a Costs,
    pub unit: Unit,
    /// Takes the place of the Levenshtein distance.
    custom_rename: Option<RefCell<&'a mut RenameFn<'f>>>,
    /// What bounds those renames, if anything does.
    pub custom_tokens: Option<&'a TokensFn<'a>>,
    levenshtein: RefCell<Option<Levenshtein<'a>>>,
    arena: &'a Arena<'a>,
}

impl<'a, 'f> Weighted<'a, 'f> {
    pub fn new(
        trees: [TreeRef<'a>; 2],
        costs: &'a Costs,
        custom_rename: Option<&'a mut RenameFn<'f>>,
        arena: &'a Arena<'a>,
    ) -> Result<Self> {
        Ok(Self {
            trees,
            costs,
            unit: costs
                .summary
                .range
                .unit(trees[0].size() + trees[1].size())?,
            custom_rename: custom_rename.map(RefCell::new),
            custom_tokens: None,
            levenshtein: RefCell::new(None),
            arena,
        })
    }

    /// Whether the model names no label, whatever the trees hold.
    pub fn is_uniform(&self) -> bool {
        self.costs.uniform_rename().is_some()
    }

    /// The cost of deleting a node of the first tree, or of inserting one of the second.
    pub fn lone(&self, tree: usize, node: usize) -> f64 {
        let NodeCosts { delete, insert } = self.costs.of_node(self.trees[tree].label(node));
        [delete, insert][tree]
    }

    /// The cost of renaming a node of the first tree to one of the second, whose label differs.
    pub fn rename(&self, v: usize, w: usize) -> Result<f64> {
        let (from, to) = (self.trees[0].label(v), self.trees[1].label(w));
        let listed = self.costs.listed_rename(from, to);
        match (listed, self.costs.rename, &self.custom_rename) {
            (Some(cost), ..) | (None, Rename::Fixed(cost), _) => Ok(cost),
            (None, _, Some(custom)) => checked("rename", custom.borrow_mut()(from, to)?),
            (None, _, None) => {
                let mut levenshtein = self.levenshtein.borrow_mut();
                let levenshtein =
                    levenshtein.get_or_insert_with(|| Levenshtein::new(self.arena.host()));
                levenshtein.of_labels(from, to)
            }
        }
    }

    /// Runs `work` with the cost model. Labels that neither tree holds play no part in it.
    pub fn with_model<T>(&self, work: impl FnOnce(&CostModel<'_>) -> Result<T>) -> Result<T> {
        let units = |cost| self.unit.units(cost);
        let usual = Rates {
            delete: units(self.costs.node.delete),
            insert: units(self.costs.node.insert),
            rename: match self.costs.rename {
                Rename::Fixed(cost) => units(cost),
                Rename::Levenshtein => 0,
            },
        };
        let mut model = CostModel::uniform(usual, self.trees.map(TreeRef::size));
        let pacer = RefCell::new(self.arena.pacer());
        let class_rename = |v: usize, w: usize| {
            let bytes = self.trees[0].label(v).len() + self.trees[1].label(w).len();
            pacer.borrow_mut().advance(1 + bytes / 16)?;
            Ok(units(self.rename(v, w)?))
        };
        if (0..2)
            .any(|tree| self.has_label(tree, |label| self.costs.of_node(label) != self.costs.node))
        {
            self.add_weights(&mut model)?;
        }
        if (0..2).all(|tree| {
            self.costs.rename == Rename::Levenshtein
                || self.has_label(tree, |label| self.costs.lists_renames_of(label))
        }) {
            self.add_classes(&mut model)?;
            model.class_rename = Some(&class_rename);
        }
        work(&model)
    }

    /// Whether a label that the model names, and that passes the test, is in that tree.
    fn has_label(&self, tree: usize, test: impl Fn(&str) -> bool) -> bool {
        let tree = self.trees[tree];
        !self.is_uniform()
            && (0..tree.size())
                .any(|node| self.costs.may_name(tree.tag(node)) && test(tree.label(node)))
    }

    fn add_weights<'t>(&'t self, model: &mut CostModel<'t>) -> Result<()> {
        let usual = [model.usual.delete, model.usual.insert];
        let (mut least, mut most, mut pacer) = (usual, [0; 2], self.arena.pacer());
        model.total = 0;
        for (side, tree) in self.trees.into_iter().enumerate() {
            let weights = self.arena.filled(tree.size(), Weights::default())?;
            for node in 0..tree.size() {
                let mut both = usual;
                if self.costs.may_name(tree.tag(node)) {
                    let NodeCosts { delete, insert } = self.costs.of_node(tree.label(node));
                    both = [delete, insert].map(|cost| self.unit.units(cost));
                }
                let (own, below) = (
                    both[side],
                    tree.children_reversed(node).map(|child| weights[child]),
                );
                weights[node] = Weights {
                    own,
                    equal: both[0] + both[1],
                    heaviest_below: below.fold(0, |most, child| {
                        most.max(child.own).max(child.heaviest_below)
                    }),
                };
                (least[side], most[side]) = (least[side].min(own), most[side].max(own));
                model.discount += usual[side].saturating_sub(own);
                model.total += own;
                pacer.advance(1)?;
            }
            model.by_node[side].weights = weights;
        }
        [model.least.delete, model.least.insert] = least;
        model.most_gain = most[0] + most[1];
        Ok(())
    }

    /// Quotes count in its length, which only lowers the bound.
    #[inline]
    fn spelling(&self, tree: TreeRef<'_>, node: usize, pacer: &mut Pacer<'_>) -> Result<Spelling> {
        let label = tree.label(node);
        let bag = match self.custom_tokens {
            Some(tokens) => TokenBag::of(tokens(label).iter().copied(), pacer)?,
            None if self.costs.may_name(tree.tag(node)) && self.costs.lists_renames_of(label) => {
                return Ok(Spelling::default());
            }
            None => TokenBag::of(label.chars().map(Token::from), pacer)?,
        };
        let per_edit = self.unit.share_of_one(bag.length.max(1));
        Ok(Spelling { bag, per_edit })
    }

    fn add_classes<'t>(&'t self, model: &mut CostModel<'t>) -> Result<()> {
        let cheapest = self.unit.units(self.costs.summary.extremes.least_rename);
        model.least.rename = cheapest;
        // The bounds never count more for a rename than for a delete and an insert.
        let saving = model
            .usual
            .rename
            .min(model.usual.equal())
            .saturating_sub(cheapest);
        let mut pacer = self.arena.pacer();
        for (side, tree) in self.trees.iter().enumerate() {
            // A label's number is its first node, whose class is then known.
            let class = self.arena.filled(tree.size(), 0u32)?;
            Dictionary::new(Span::whole(tree), class, &self.arena.scope())?;
            let is_spelled = self.costs.has_levenshtein()
                && (self.custom_rename.is_none() || self.custom_tokens.is_some());
            let spellings = self
                .arena
                .filled(tree.size() * usize::from(is_spelled), Spelling::default())?;
            let mut classes = 1;
            for node in 0..tree.size() {
                let first = class[node] as usize;
                let has_class = || {
                    self.costs.rename == Rename::Levenshtein
                        || self.costs.lists_renames_of(tree.label(node))
                };
                class[node] = match first < node {
                    true => class[first],
                    false if has_class() => classes,
                    false => 0,
                };
                if is_spelled {
                    spellings[node] = match first < node {
                        true => spellings[first],
                        false => self.spelling(*tree, node, &mut pacer)?,
                    };
                }
                classes += u32::from(class[node] == classes);
                model.discount += saving * u64::from(side == 0 && class[node] > 0);
                pacer.advance(1)?;
            }
            model.by_node[side] = ByNode {
                class,
                classes: classes as usize,
                spellings,
                ..model.by_node[side]
            };
        }
        Ok(())
    }
}
