//! Lower bounds for trees that are far apart, from the traversals of one tree against many others.
//!
//! A mapping of two ordered trees costs `n + m`, less 1 for each pair of nodes that it maps and 1
//! more if their labels are equal. Write each node as two symbols, a mark that all nodes share and
//! its label. A mapping keeps the postorder, so what it saves is a common subsequence of the two
//! strings. It also keeps the order of a tour that enters and leaves each node, where it saves
//! twice as much. The tour sees the shapes, so its bound is much tighter, for four times the work.
//!
//! | | `{a{b}}` | `{b{c}{a}}` | common | edits |
//! |---|---|---|---|---|
//! | postorder | `(b(a` | `(c(a(b` | 3 | 5 - 3 |
//! | tour | `(a(bB)A)` | `(b(cC)(aA)B)` | 5 | 5 - 2, half of 5 rounded down |

use super::subsequence::Pattern;
use crate::{Pacer, Result, TreeRef, reserve};

/// The symbol of a label that the first tree lacks. It is left out of the other's string.
const ABSENT: u16 = 0;
/// The marks. Each label has the next two symbols: one for entering a node, and one for leaving it.
const ENTER: u16 = 1;
const LEAVE: u16 = 2;
const FIRST_LABEL: u16 = 3;

/// Labels share symbols, which only weakens the bounds, where the tour's masks would pass this.
const MASK_BYTES: usize = 1 << 20;
/// But never fewer than these, which take 80 bytes for each node.
const FEWEST_LABELS: usize = 64;

/// Nodes between two reports to the pacer.
const ROUND: usize = 1 << 12;

/// One tree's traversals, to hold against any number of other trees.
pub struct Traversals {
    size: usize,
    alphabet: Alphabet,
    postorder: Pattern,
    tour: Pattern,
    text: Vec<u16>,
}

impl Traversals {
    pub fn new(tree: TreeRef<'_>, pacer: &mut Pacer<'_>) -> Result<Self> {
        let (alphabet, mut text) = (Alphabet::of(tree, pacer)?, Vec::new());
        let symbols = alphabet.symbols;
        let postorder = alphabet.postorder(tree.tags(), &mut text, pacer)?;
        let postorder = Pattern::new(postorder, symbols, pacer)?;
        let tour = Pattern::new(alphabet.tour(tree, &mut text, pacer)?, symbols, pacer)?;
        Ok(Self {
            size: tree.size(),
            alphabet,
            postorder,
            tour,
            text,
        })
    }

    /// A lower bound on the edits to a tree with those tags. It goes no higher than `limit + 1`.
    pub fn by_postorder(
        &mut self,
        tags: &[[u8; 2]],
        limit: usize,
        pacer: &mut Pacer<'_>,
    ) -> Result<usize> {
        let nodes = self.size + tags.len();
        let text = self.alphabet.postorder(tags, &mut self.text, pacer)?;
        let saved = (self.postorder).common(text, nodes.saturating_sub(limit), pacer)?;
        Ok(saved.map_or_else(|| limit + 1, |saved| nodes - saved))
    }

    /// The tighter bound, from the whole of the other tree.
    pub fn by_tour(
        &mut self,
        other: TreeRef<'_>,
        limit: usize,
        pacer: &mut Pacer<'_>,
    ) -> Result<usize> {
        let nodes = self.size + other.size();
        let text = self.alphabet.tour(other, &mut self.text, pacer)?;
        let saved = (self.tour).common(text, 2 * nodes.saturating_sub(limit), pacer)?;
        Ok(saved.map_or_else(|| limit + 1, |twice| nodes - twice / 2))
    }
}

/// The symbols of one tree's labels.
struct Alphabet {
    /// By the low bits of a tag.
    slots: Vec<u16>,
    symbols: usize,
}

impl Alphabet {
    fn of(tree: TreeRef<'_>, pacer: &mut Pacer<'_>) -> Result<Self> {
        let mask = (32 * tree.size()).next_power_of_two().min(1 << u16::BITS) - 1;
        let mut slots = vec![ABSENT; mask + 1];
        // A label takes a byte for each node: two symbols, with four places each.
        let (most, mut labels) = (FEWEST_LABELS.max(MASK_BYTES / tree.size()), 0);
        for &tag in tree.tags() {
            let slot = &mut slots[usize::from(u16::from_le_bytes(tag)) & mask];
            if *slot == ABSENT {
                *slot = FIRST_LABEL + 2 * (labels % most) as u16;
                labels += 1;
            }
            pacer.advance(1)?;
        }
        Ok(Self {
            slots,
            symbols: usize::from(FIRST_LABEL) + 2 * labels.min(most),
        })
    }

    #[inline]
    fn symbol(&self, tag: [u8; 2]) -> u16 {
        self.slots[usize::from(u16::from_le_bytes(tag)) & (self.slots.len() - 1)]
    }

    #[inline]
    fn postorder<'t>(
        &self,
        tags: &[[u8; 2]],
        text: &'t mut Vec<u16>,
        pacer: &mut Pacer<'_>,
    ) -> Result<&'t [u16]> {
        let (text, mut length) = (room(text, 2 * tags.len())?, 0);
        for tags in tags.chunks(ROUND) {
            for &tag in tags {
                let symbol = self.symbol(tag);
                text[length..length + 2].copy_from_slice(&[ENTER, symbol]);
                length += 1 + usize::from(symbol != ABSENT);
            }
            pacer.advance(1 + tags.len() / 256)?;
        }
        Ok(&text[..length])
    }

    fn tour<'t>(
        &self,
        tree: TreeRef<'_>,
        text: &'t mut Vec<u16>,
        pacer: &mut Pacer<'_>,
    ) -> Result<&'t [u16]> {
        let text = room(text, 4 * tree.size())?;
        let visits = text.as_chunks_mut().0;
        visits.fill([ABSENT; 2]);
        // Backwards, each node is left at the last place that is free, and its size says where it
        // was entered.
        let mut place = visits.len() - 1;
        for (node, &tag) in tree.tags().iter().enumerate().rev() {
            while visits[place] != [ABSENT; 2] {
                place -= 1;
            }
            let symbol = self.symbol(tag);
            visits[place] = [symbol + u16::from(symbol != ABSENT), LEAVE];
            visits[place + 1 - 2 * tree.subtree_size(node)] = [ENTER, symbol];
            place -= 1;
            if node % 256 == 0 {
                pacer.advance(1)?;
            }
        }
        let mut length = 0;
        for at in 0..text.len() {
            let symbol = text[at];
            text[length] = symbol;
            length += usize::from(symbol != ABSENT);
        }
        Ok(&text[..length])
    }
}

/// The first `length` symbols of a buffer that only grows.
#[inline]
fn room(text: &mut Vec<u16>, length: usize) -> Result<&mut [u16]> {
    if text.len() < length {
        reserve(text, length - text.len())?;
        text.resize(length, ABSENT);
    }
    Ok(&mut text[..length])
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::common::trees;
    use crate::tree::Visit;
    use crate::{Engine, Heap};

    /// The plain table, where two visits of one kind gain 1, and 1 more for equal symbols.
    fn most_saved(a: &[(bool, u16)], b: &[(bool, u16)]) -> usize {
        let mut row = vec![0; b.len() + 1];
        for x in a {
            let mut diagonal = 0;
            for (j, y) in b.iter().enumerate() {
                let paired = diagonal + usize::from(x.0 == y.0) + usize::from(x == y);
                diagonal = row[j + 1];
                row[j + 1] = paired.max(row[j]).max(diagonal);
            }
        }
        row[b.len()]
    }

    #[test]
    fn the_bounds_are_those_of_the_plain_tables_at_every_limit() {
        let (mut rng, pacer) = (Rng::with_seed(1), &mut Pacer::new(&Heap));
        for round in 0..300 {
            let (most, labels) = ([8, 40, 300][round % 3], [1, 2, 5, 500][round % 4]);
            let a = trees::random(&mut rng, most, labels);
            let b = match round % 5 {
                0 | 1 => trees::edited(&mut rng, a.view(), round % 9, labels),
                _ => trees::random(&mut rng, most, labels),
            };
            let (a, b) = (a.view(), b.view());
            let mut traversals = Traversals::new(a, pacer).unwrap();
            let [ours, theirs] = [a, b].map(|tree| {
                let symbol = |node| traversals.alphabet.symbol(tree.tags()[node]);
                let visits = tree.walk(&Heap).unwrap().map(|visit| match visit {
                    Visit::Enter(node) => (false, symbol(node)),
                    Visit::Leave(node) => (true, symbol(node)),
                });
                visits.collect::<Vec<_>>()
            });
            let leaving =
                |tour: &[(bool, u16)]| Vec::from_iter(tour.iter().copied().filter(|it| it.0));
            let nodes = a.size() + b.size();
            let by_postorder = nodes - most_saved(&leaving(&ours), &leaving(&theirs));
            let by_tour = nodes - most_saved(&ours, &theirs) / 2;
            assert!(by_postorder.max(by_tour) <= Engine::default().distance(a, b).unwrap());
            for limit in [
                0,
                by_postorder,
                by_tour.saturating_sub(1),
                by_tour,
                rng.usize(..nodes),
                nodes,
            ] {
                let own = traversals.by_postorder(b.tags(), limit, pacer).unwrap();
                assert_eq!(own, by_postorder.min(limit + 1), "{a} {b} {limit}");
                let own = traversals.by_tour(b, limit, pacer).unwrap();
                assert_eq!(own, by_tour.min(limit + 1), "{a} {b} {limit}");
            }
        }
    }
}
