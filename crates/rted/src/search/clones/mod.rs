//! Groups of subtrees that are alike, and of equal runs of siblings, in any number of trees.
//!
//! Equal subtrees are one of the `classes`, so copies cost nothing more. The self-join then `links`
//! the classes, which it signs and compares where they lie. Where subtrees nest so closely that
//! signing each would take quadratic time, one signs for a whole stretch of a heavy path (`stretches`).
//! A suffix array finds the `runs`.

mod classes;
mod links;
mod runs;
mod stretches;
mod suffixes;

use std::ops::Range;

use super::join::Split;
use super::sets::Sets;
use crate::arena::Arena;
use crate::collections::List;
use crate::format::scratch::sort;
use crate::{Engine, Error, Measure, Result, Scale, Threshold, TreeRef, push, reserve};
use classes::{Place, SubtreeClasses};

/// What counts as a clone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CloneOptions {
    /// The least similarity of two subtrees that match, on [`Scale::Max`]. The default is 0.9.
    pub similarity: f64,
    /// The least nodes of a subtree or a run. The default is 30.
    pub min_size: usize,
    /// Whether equal runs of two or more siblings make groups too, as they do by default.
    pub runs: bool,
}

impl Default for CloneOptions {
    fn default() -> Self {
        Self {
            similarity: 0.9,
            min_size: 30,
            runs: true,
        }
    }
}

impl CloneOptions {
    fn threshold(&self) -> Result<Threshold> {
        let problem = if !(0.0..=1.0).contains(&self.similarity) {
            format!("a similarity is from 0 to 1, not {}", self.similarity)
        } else if self.min_size == 0 {
            "min_size must be 1 or more".into()
        } else {
            return Ok(at_least(self.similarity));
        };
        Err(Error::InvalidArgument(problem))
    }
}

fn at_least(similarity: f64) -> Threshold {
    Threshold::similarity(Measure::Ordered, Scale::Max, similarity)
}

/// A subtree, or a run of sibling subtrees: a range of one tree's nodes in postorder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fragment {
    /// The tree's position in the list.
    pub tree: usize,
    /// Its leftmost leaf.
    pub first_node: usize,
    /// Its root, or the root of its last subtree.
    pub last_node: usize,
}

/// A fragment among the nodes of all trees, and its group.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct GroupMember {
    group: u32,
    first: Place,
    last: Place,
}

impl Engine<'_> {
    /// The groups of subtrees that matches connect, and of equal runs of siblings. Two subtrees
    /// match if both are large enough, they are similar enough, and neither lies inside the other.
    ///
    /// A group leaves out the members that lie inside another, and is left out itself if each of
    /// its members lies inside a subtree that has a match. Groups with more nodes come first.
    ///
    /// ```
    /// use rted::{CloneOptions, Engine, Fragment, Tree};
    ///
    /// let tree: Tree = "{r{f{a}{b}{c}}{x}{f{a}{b}{d}}}".parse()?;
    /// let options = CloneOptions { similarity: 0.75, min_size: 4, runs: true };
    /// let at = |first_node, last_node| Fragment { tree: 0, first_node, last_node };
    /// assert_eq!(Engine::default().clones(&[tree.view()], options)?, [[at(0, 3), at(5, 8)]]);
    /// # Ok::<(), rted::Error>(())
    /// ```
    pub fn clones(
        &self,
        trees: &[TreeRef<'_>],
        options: CloneOptions,
    ) -> Result<Vec<Vec<Fragment>>> {
        clones(trees, options, self)
    }
}

pub(crate) fn clones(
    trees: &[TreeRef<'_>],
    options: CloneOptions,
    split: &impl Split,
) -> Result<Vec<Vec<Fragment>>> {
    let threshold = options.threshold()?;
    split.engine().run(|arena| {
        let classes = SubtreeClasses::of(trees, arena)?;
        let groups = arena.filled(classes.len(), 0)?;
        let sets = Sets::new(groups)?;
        links::link_all(&classes, options, &threshold, sets, split, &arena.scope())?;
        sets.number(&mut arena.pacer())?;

        let mut members = List::new(arena);
        let is_covered = add_subtrees(&classes, groups, options.min_size, &mut members, arena)?;
        if options.runs {
            let first_group = classes.len() as u32 + 1;
            let settings = (options.min_size, first_group);
            runs::add_runs(&classes, is_covered, settings, &mut members, arena)?;
        }
        in_order(&mut members, &classes, arena)
    })
}

#[derive(Clone, Copy)]
struct GroupTally {
    subtrees: u32,
    /// Where its last member starts, as the nodes are visited from the end.
    latest_start: Place,
    is_shown: bool,
}

/// Adds the members of the groups that are shown. Says of each node whether it lies strictly inside
/// a subtree that has a match. `groups` has a number for each class.
fn add_subtrees<'a>(
    classes: &SubtreeClasses<'_>,
    groups: &[u32],
    min_size: usize,
    members: &mut List<'_, GroupMember>,
    arena: &'a Arena<'_>,
) -> Result<&'a [bool]> {
    let (is_covered, mut pacer) = (arena.filled(classes.nodes(), false)?, arena.pacer());
    let blank = GroupTally {
        subtrees: 0,
        latest_start: Place::MAX,
        is_shown: false,
    };
    let tallies = arena.filled(groups.len() + 1, blank)?;
    for (number, &group) in groups.iter().enumerate() {
        let class = classes[number as u32];
        tallies[group as usize].subtrees += class.count * u32::from(class.size() >= min_size);
    }
    let mut covered_from = Place::MAX;
    for last in (0..classes.nodes() as Place).rev() {
        let class = classes.at(last);
        let (group, first) = (groups[class as usize], last + 1 - classes[class].nodes);
        let tally = &mut tallies[group as usize];
        is_covered[last as usize] = last >= covered_from;
        if tally.subtrees > 1 && last < tally.latest_start {
            tally.is_shown |= last < covered_from;
            (tally.latest_start, covered_from) = (first, covered_from.min(first));
            members.push(GroupMember { group, first, last })?;
        }
        pacer.advance(1)?;
    }
    members.retain(|member| tallies[member.group as usize].is_shown);
    Ok(is_covered)
}

/// The groups by their nodes, most first, and then by their first members.
fn in_order(
    members: &mut [GroupMember],
    classes: &SubtreeClasses<'_>,
    arena: &Arena<'_>,
) -> Result<Vec<Vec<Fragment>>> {
    let pacer = &mut arena.pacer();
    sort(members, pacer, |a, b| (a.cmp(b), 1))?;
    arena.require(members.len() * 2 * size_of::<Fragment>())?;
    let mut groups = Vec::new();
    for group in members.chunk_by(|a, b| a.group == b.group) {
        let mut fragments = Vec::new();
        reserve(&mut fragments, group.len())?;
        fragments.extend(group.iter().map(|member| {
            let (tree, Range { start, .. }) = classes.tree_at(member.last);
            Fragment {
                tree,
                first_node: (member.first - start) as usize,
                last_node: (member.last - start) as usize,
            }
        }));
        let nodes: Place = group.iter().map(|one| one.last + 1 - one.first).sum();
        push(&mut groups, (std::cmp::Reverse(nodes), fragments))?;
        pacer.advance(group.len())?;
    }
    sort(&mut groups, pacer, |a, b| (a.cmp(b), 1))?;
    Ok(groups.into_iter().map(|group| group.1).collect())
}
