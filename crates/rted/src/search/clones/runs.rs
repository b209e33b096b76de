//! Equal runs of siblings: the maximal repeats of the lists of children, spelt in classes.
//!
//! A repeat is an interval of the suffix array (Abouelhoda, Kurtz and Ohlebusch 2004). It makes a
//! group of all the places where it occurs, unless two of them overlap.

use super::classes::{Place, SubtreeClasses};
use super::{GroupMember, suffixes};
use crate::Result;
use crate::arena::Arena;
use crate::collections::List;
use crate::format::scratch::sort;

/// Siblings from right to left, with a symbol of its own after each list.
struct Siblings<'a> {
    symbols: List<'a, u32>,
    roots: List<'a, Place>,
}

impl<'a> Siblings<'a> {
    /// Only those that could be part of a repeat: long enough runs of subtrees that have copies.
    fn of(classes: &SubtreeClasses<'_>, min_size: usize, arena: &'a Arena<'a>) -> Result<Self> {
        let (mut symbols, mut roots) = (List::new(arena), List::new(arena));
        let mut pacer = arena.pacer();
        for parent in 0..classes.nodes() as Place {
            pacer.advance(1)?;
            if classes[classes.at(parent)].size() <= min_size {
                continue;
            }
            let (mut start, mut nodes) = (symbols.len(), 0);
            for child in classes.children(parent).map(Some).chain([None]) {
                if let Some(child) = child.filter(|&child| classes[classes.at(child)].count > 1) {
                    symbols.push(classes.at(child))?;
                    roots.push(child)?;
                    nodes += classes[classes.at(child)].size();
                    continue;
                }
                if symbols.len() >= start + 2 && nodes >= min_size {
                    symbols.push(u32::MAX - symbols.len() as u32)?;
                    roots.push(parent)?;
                    start = symbols.len();
                }
                symbols.truncate(start);
                roots.truncate(start);
                nodes = 0;
            }
        }
        Ok(Self { symbols, roots })
    }
}

/// The suffixes from rank `first` on that share `length` symbols.
#[derive(Clone, Copy)]
struct Repeat {
    first: usize,
    length: u32,
    /// The symbol before all of them, if that is the same.
    before: Option<u32>,
    /// Whether some of them lie inside no subtree that has a match.
    is_shown: bool,
    /// Two of them are known to start this close.
    closest: u32,
}

impl Repeat {
    fn take_in(&mut self, part: Self) {
        self.before = self.before.filter(|_| self.before == part.before);
        self.is_shown |= part.is_shown;
        self.closest = self.closest.min(part.closest);
    }
}

/// Adds the members of each run's group, numbered from `group` on.
pub fn add_runs(
    classes: &SubtreeClasses<'_>,
    is_covered: &[bool],
    (min_size, mut group): (usize, u32),
    members: &mut List<'_, GroupMember>,
    arena: &Arena<'_>,
) -> Result<()> {
    let Siblings { symbols, roots } = Siblings::of(classes, min_size, arena)?;
    let [starts, shared] = suffixes::sorted(&symbols, arena)?;
    let (mut places, mut pacer) = (List::new(arena), arena.pacer());
    let mut close = |repeat: &mut Repeat, end: usize| {
        let ends = |start: u32| {
            let leftmost = roots[(start + repeat.length - 1) as usize];
            let first = leftmost + 1 - classes[classes.at(leftmost)].nodes;
            (first, roots[start as usize])
        };
        pacer.advance(1)?;
        let is_maximal = repeat.length >= 2 && repeat.before.is_none();
        if !is_maximal || !repeat.is_shown || repeat.closest < repeat.length {
            return Ok(());
        }
        let (first, last) = ends(starts[repeat.first]);
        if ((last + 1 - first) as usize) < min_size {
            return Ok(());
        }
        places.clear();
        places.extend(&starts[repeat.first..end])?;
        sort(&mut places, &mut pacer, |a, b| (a.cmp(b), 1))?;
        let gaps = places.windows(2).map(|pair| pair[1] - pair[0]);
        repeat.closest = gaps.fold(repeat.closest, u32::min);
        if repeat.closest >= repeat.length {
            for (first, last) in places.iter().copied().map(ends) {
                members.push(GroupMember { group, first, last })?;
            }
            group += 1;
        }
        Ok(())
    };
    let mut open = List::<Repeat>::new(arena);
    for (rank, &start) in starts.iter().enumerate() {
        let mut part = Repeat {
            first: rank,
            length: 0,
            before: start.checked_sub(1).map(|before| symbols[before as usize]),
            is_shown: !is_covered[roots[start as usize] as usize],
            closest: u32::MAX,
        };
        let length = shared.get(rank + 1).copied().unwrap_or(0);
        while let Some(mut longer) = open.last().copied().filter(|top| top.length > length) {
            open.pop();
            longer.take_in(part);
            close(&mut longer, rank + 1)?;
            part = longer;
        }
        match open.last_mut().filter(|top| top.length == length) {
            Some(same) => same.take_in(part),
            None => open.push(Repeat { length, ..part })?,
        }
    }
    Ok(())
}
