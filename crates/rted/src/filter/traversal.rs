//! Lower bounds for trees that are far apart, from the traversals of one tree against many others.
//!
//! The first is the distance of the labels in postorder, as [`string`] finds it. The second sees the
//! shapes too, and is much tighter, for several times the work.
//!
//! A mapping of two ordered trees costs `n + m`, less 1 for each pair of nodes that it maps and 1
//! more if their labels are equal. It keeps the order of a tour that enters and leaves each node.
//! Write each visit as two symbols, a mark that all nodes share and the label: then twice what the
//! mapping saves is a common subsequence of the two tours.
//!
//! So `{a{b}}` is `(a(bB)A)` and `{b{c}{a}}` is `(b(cC)(aA)B)`. They have 5 symbols in common, and
//! take at least 5 - 2 edits, half of 5 rounded down.

use std::ops::Range;

use super::string::{self, Bits, Matches};
use super::subsequence::Pattern;
use crate::simd::with_features;
use crate::{Backend, Pacer, Result, TreeRef, reserve};

/// The symbol of a label that the first tree lacks. It is left out of the other's tour.
const ABSENT: u16 = 0;
/// The marks. Each label has the next two symbols: one for entering a node, and one for leaving it.
const ENTER: u16 = 1;
const LEAVE: u16 = 2;
const FIRST_LABEL: u16 = 3;

/// Labels share symbols, which only weakens the bounds, where the tour's masks would pass this.
const MASK_BYTES: usize = 1 << 20;
/// But never fewer than these, which take 80 bytes for each node.
const FEWEST_LABELS: usize = 64;

/// One tree's traversals, to hold against any number of other trees.
pub struct Traversals {
    size: usize,
    backend: Backend,
    alphabet: Alphabet,
    postorder: Postorder,
    tour: Pattern,
    text: Vec<u16>,
    slopes: Vec<u8>,
}

/// By strip and then by label, the nodes that have it.
enum Postorder {
    OneWord(Vec<u64>),
    Strips(Vec<u128>),
}

/// A postorder against the tags of another tree.
struct Against<'a, W> {
    alphabet: &'a Alphabet,
    tags: &'a [[u8; 2]],
    strip: &'a [W],
    later: &'a [W],
}

impl<W: Bits> Matches<W> for Against<'_, W> {
    #[inline(always)]
    fn enter(&mut self, _: Range<usize>) {
        (self.strip, self.later) = self.later.split_at(self.alphabet.labels());
    }

    #[inline(always)]
    fn of_column(&self, column: usize) -> W {
        self.strip[self.alphabet.label(self.tags[column])]
    }
}

impl Traversals {
    pub fn new(tree: TreeRef<'_>, backend: Backend, pacer: &mut Pacer<'_>) -> Result<Self> {
        let (alphabet, mut text) = (Alphabet::of(tree, pacer)?, Vec::new());
        let symbols = alphabet.symbols;
        let postorder = match tree.size() <= u64::ROWS {
            true => Postorder::OneWord(alphabet.strips(tree, pacer)?),
            false => Postorder::Strips(alphabet.strips(tree, pacer)?),
        };
        let tour = Pattern::new(alphabet.tour(tree, &mut text, pacer)?, symbols, pacer)?;
        Ok(Self {
            size: tree.size(),
            backend,
            alphabet,
            postorder,
            tour,
            text,
            slopes: Vec::new(),
        })
    }

    /// A lower bound on the edits to a tree with those tags. It goes no higher than `limit + 1`.
    pub fn by_postorder(
        &mut self,
        tags: &[[u8; 2]],
        limit: usize,
        pacer: &mut Pacer<'_>,
    ) -> Result<usize> {
        let (lengths, slopes) = ([self.size, tags.len()], room(&mut self.slopes, tags.len())?);
        let edits = with_features(
            self.backend,
            #[inline(always)]
            || match &self.postorder {
                Postorder::OneWord(word) => string::by_strips(
                    &mut self.alphabet.against(word, tags),
                    lengths,
                    limit,
                    slopes,
                    pacer,
                ),
                Postorder::Strips(strips) => string::by_strips(
                    &mut self.alphabet.against(strips, tags),
                    lengths,
                    limit,
                    slopes,
                    pacer,
                ),
            },
        );
        Ok(edits?.unwrap_or_else(|| limit + 1))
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

    /// A number for the label alone, below [`Self::labels`].
    #[inline]
    fn label(&self, tag: [u8; 2]) -> usize {
        usize::from(self.symbol(tag) / 2)
    }

    #[inline]
    fn labels(&self) -> usize {
        self.symbols / 2
    }

    /// The strips of a postorder, of which the first is the short one.
    fn strips<W: Bits>(&self, tree: TreeRef<'_>, pacer: &mut Pacer<'_>) -> Result<Vec<W>> {
        let (mut strips, count) = (Vec::new(), tree.size().div_ceil(W::ROWS));
        reserve(&mut strips, count * self.labels())?;
        for tags in tree.tags().rchunks(W::ROWS).rev() {
            let first = strips.len();
            strips.resize(first + self.labels(), W::from(0));
            for (row, &tag) in (W::ROWS - tags.len()..).zip(tags) {
                let rows = &mut strips[first + self.label(tag)];
                *rows = *rows | W::from(1) << row;
            }
            pacer.advance(1 + self.labels() / 64)?;
        }
        Ok(strips)
    }

    #[inline]
    fn against<'a, W>(&'a self, strips: &'a [W], tags: &'a [[u8; 2]]) -> Against<'a, W> {
        Against {
            alphabet: self,
            tags,
            strip: &[],
            later: strips,
        }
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

/// The first `length` items of a buffer that only grows.
#[inline]
fn room<T: Clone + Default>(text: &mut Vec<T>, length: usize) -> Result<&mut [T]> {
    if text.len() < length {
        reserve(text, length - text.len())?;
        text.resize(length, T::default());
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
            let backend = rng
                .choice(crate::common::backends().collect::<Vec<_>>())
                .unwrap();
            let mut traversals = Traversals::new(a, backend, pacer).unwrap();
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
