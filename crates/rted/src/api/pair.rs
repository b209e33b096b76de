//! The functions of two trees. Each takes a `&Tree`, a `TreeRef`, a `&Subtree` or a `&Prepared`.

use crate::diff::Change;
use crate::{Costs, Edit, Engine, Measure, Operand, Result, Scale, Threshold};

/// The fewest node inserts, deletes and renames that turn `a` into `b`.
///
/// ```
/// let a: rted::Tree = "{f{d{a}{c{b}}}{e}}".parse()?;
/// let b: rted::Tree = "{f{c{d{a}{b}}}{e}}".parse()?;
/// assert_eq!(rted::distance(&a, &b)?, 2);
/// # Ok::<(), rted::Error>(())
/// ```
pub fn distance<'a>(a: impl Into<Operand<'a>>, b: impl Into<Operand<'a>>) -> Result<usize> {
    edits(a.into(), b.into(), &Measure::Ordered)
}

/// The [`distance`] if it is at most `k`. The work is bounded by `k`.
pub fn bounded_distance<'a>(
    a: impl Into<Operand<'a>>,
    b: impl Into<Operand<'a>>,
    k: usize,
) -> Result<Option<usize>> {
    let distance = Engine::default().matching_distance(a.into(), b.into(), &Threshold::edits(k))?;
    Ok(distance.map(|distance| distance as usize))
}

/// Whether the [`distance`] is at most `k`, which often takes far less work than finding it.
pub fn within<'a>(a: impl Into<Operand<'a>>, b: impl Into<Operand<'a>>, k: usize) -> Result<bool> {
    is_within(a.into(), b.into(), k, Measure::Ordered)
}

/// The [`distance`] as a share of the two trees: 1 for equal trees, and never below 0.
pub fn similarity<'a>(
    a: impl Into<Operand<'a>>,
    b: impl Into<Operand<'a>>,
    scale: Scale,
) -> Result<f64> {
    Engine::default().similarity(a.into(), b.into(), &Measure::Ordered, scale)
}

/// A cheapest list of edits, with each node of each tree once.
pub fn mapping<'a>(a: impl Into<Operand<'a>>, b: impl Into<Operand<'a>>) -> Result<Vec<Edit>> {
    Engine::default().mapping(a.into().tree, b.into().tree)
}

/// What changed, as a person would say it: with moves, and with a subtree that goes or comes as one row.
///
/// The rows are in reading order, and are complete: nothing else differs. There are no more of them than a
/// [`mapping`] has with whole subtrees counted once, wherever that is cheap to find.
///
/// ```
/// let a: rted::Tree = "{list{milk}{eggs}{tea}}".parse()?;
/// let b: rted::Tree = "{list{tea}{milk}{eggs}}".parse()?;
/// let [change] = &rted::changes(&a, &b)?[..] else { panic!() };
/// assert_eq!(change.operation, rted::diff::ChangeKind::Move);
/// assert_eq!(change.a.as_ref().unwrap().path, "/list/tea");
/// # Ok::<(), rted::Error>(())
/// ```
pub fn changes<'a>(a: impl Into<Operand<'a>>, b: impl Into<Operand<'a>>) -> Result<Vec<Change>> {
    Engine::default().changes(a.into().tree, b.into().tree)
}

/// The cost of the cheapest edits that turn `a` into `b`.
pub fn weighted_distance<'a>(
    a: impl Into<Operand<'a>>,
    b: impl Into<Operand<'a>>,
    costs: &Costs,
) -> Result<f64> {
    Engine::default().priced_distance([a.into().tree, b.into().tree], costs)
}

/// [`weighted_distance`], where closures price each edit by its labels.
///
/// Equal labels map at no cost. A cost that is negative, infinite or NaN is an error.
///
/// ```
/// let a: rted::Tree = "{Sum{x}{y}}".parse()?;
/// let b: rted::Tree = "{sum{x}}".parse()?;
/// let rename = |from: &str, to: &str| if from.eq_ignore_ascii_case(to) { 0.25 } else { 1.0 };
/// assert_eq!(rted::distance_with(&a, &b, |_| 2.0, |_| 2.0, rename)?, 2.25);
/// # Ok::<(), rted::Error>(())
/// ```
pub fn distance_with<'a>(
    a: impl Into<Operand<'a>>,
    b: impl Into<Operand<'a>>,
    delete: impl FnMut(&str) -> f64,
    insert: impl FnMut(&str) -> f64,
    rename: impl FnMut(&str, &str) -> f64,
) -> Result<f64> {
    Engine::default().distance_with(a.into().tree, b.into().tree, delete, insert, rename)
}

/// The constrained distance with siblings in any order: separate subtrees map to separate subtrees.
pub fn unordered_distance<'a>(
    a: impl Into<Operand<'a>>,
    b: impl Into<Operand<'a>>,
) -> Result<usize> {
    edits(a.into(), b.into(), &Measure::Unordered)
}

/// Whether the [`unordered_distance`] is at most `k`.
pub fn unordered_within<'a>(
    a: impl Into<Operand<'a>>,
    b: impl Into<Operand<'a>>,
    k: usize,
) -> Result<bool> {
    is_within(a.into(), b.into(), k, Measure::Unordered)
}

/// The [`unordered_distance`] as a share of the two trees.
pub fn unordered_similarity<'a>(
    a: impl Into<Operand<'a>>,
    b: impl Into<Operand<'a>>,
    scale: Scale,
) -> Result<f64> {
    Engine::default().similarity(a.into(), b.into(), &Measure::Unordered, scale)
}

/// The Robinson-Foulds distance of two phylogenies: the splits, or if `rooted` the clades, that one
/// has and the other lacks, counted both ways.
///
/// Both trees are first cut down to the leaf labels that they share. Inner labels and the order of
/// siblings do not count. A leaf label that occurs twice in one tree is an error.
///
/// ```
/// let a = rted::Tree::from_newick("((owl,hen),(jay,emu));")?;
/// let b = rted::Tree::from_newick("((owl,jay),(hen,emu));")?;
/// assert_eq!(rted::robinson_foulds(&a, &b, false)?, 2);
/// # Ok::<(), rted::Error>(())
/// ```
pub fn robinson_foulds<'a>(
    a: impl Into<Operand<'a>>,
    b: impl Into<Operand<'a>>,
    rooted: bool,
) -> Result<usize> {
    Engine::default().robinson_foulds(a.into().tree, b.into().tree, rooted)
}

/// The JSON edit distance of two trees from [`Tree::from_json`](crate::Tree::from_json), in which
/// keys have no order and array items do.
pub fn jedi_distance<'a>(a: impl Into<Operand<'a>>, b: impl Into<Operand<'a>>) -> Result<usize> {
    edits(a.into(), b.into(), &Measure::Jedi)
}

/// Whether the [`jedi_distance`] is at most `k`.
pub fn jedi_within<'a>(
    a: impl Into<Operand<'a>>,
    b: impl Into<Operand<'a>>,
    k: usize,
) -> Result<bool> {
    is_within(a.into(), b.into(), k, Measure::Jedi)
}

/// The [`jedi_distance`] as a share of the two trees.
pub fn jedi_similarity<'a>(
    a: impl Into<Operand<'a>>,
    b: impl Into<Operand<'a>>,
    scale: Scale,
) -> Result<f64> {
    Engine::default().similarity(a.into(), b.into(), &Measure::Jedi, scale)
}

fn edits(a: Operand<'_>, b: Operand<'_>, measure: &Measure) -> Result<usize> {
    Ok(Engine::default().distance_under(a, b, measure)? as usize)
}

fn is_within(a: Operand<'_>, b: Operand<'_>, k: usize, measure: Measure) -> Result<bool> {
    Engine::default().matches(a, b, &Threshold::distance(measure, k as f64))
}
