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

use fearless_simd::{Select, Simd, SimdBase};

use super::alphabet::Alphabet;
use super::string::{self, Bits, Matches, MyersColumn};
use super::subsequence::Pattern;
use crate::arena::Arena;
use crate::simd::{Kernel, Vector, dispatch, with_features};
use crate::{Backend, Host, Pacer, Result, TreeRef};

/// The symbol of a label that the first tree lacks. It is left out of the other's tour.
const ABSENT: u16 = 0;
/// The marks. Each label has the next two symbols: one for entering a node, and one for leaving it.
const ENTER: u16 = 1;
const LEAVE: u16 = 2;

/// Labels share symbols, which only weakens the bounds, where the tour's masks would pass this.
const MASK_BYTES: usize = 1 << 20;
/// But never fewer than these, which take 80 bytes for each node.
const FEWEST_LABELS: usize = 64;

/// One tree's traversals, to hold against any number of other trees.
pub struct Traversals<'a> {
    size: usize,
    alphabet: Alphabet<'a>,
    postorder: Postorder<'a>,
    tour: Pattern<'a>,
}

/// By strip and then by label, the nodes that have it.
enum Postorder<'a> {
    OneWord(&'a [u64]),
    Strips(&'a [u128]),
}

/// A postorder against the tags of another tree.
struct Against<'a, W> {
    alphabet: Alphabet<'a>,
    tags: &'a [[u8; 2]],
    strip: &'a [W],
    later: &'a [W],
}

impl<W: Bits> Matches<W> for Against<'_, W> {
    #[inline(always)]
    fn enter(&mut self, _: Range<usize>) {
        (self.strip, self.later) = self.later.split_at(self.alphabet.len);
    }

    #[inline(always)]
    fn of_column(&self, column: usize) -> W {
        self.strip[self.alphabet.number(self.tags[column])]
    }
}

impl<'a> Traversals<'a> {
    /// About the memory for a tree of `n` nodes, and for one look at a tree of `m`.
    pub fn bytes([n, m]: [usize; 2]) -> usize {
        2 * MASK_BYTES.min(n * n) + 2 * FEWEST_LABELS * n + 24 * m
    }

    pub fn new(tree: TreeRef<'_>, arena: &'a Arena<'_>, caller: &dyn Host) -> Result<Self> {
        // A label takes a byte for each node: two symbols, with four places each.
        let most_labels = FEWEST_LABELS.max(MASK_BYTES / tree.size()).min(tree.size());
        let alphabet = Alphabet::of(tree, most_labels, arena, &mut Pacer::new(caller))?;
        let postorder = match tree.size() <= u64::ROWS {
            true => Postorder::OneWord(strips(tree, alphabet, arena, caller)?),
            false => Postorder::Strips(strips(tree, alphabet, arena, caller)?),
        };
        let scratch = Arena::new(caller, usize::MAX);
        let text = tour(tree, alphabet, &scratch)?;
        Ok(Self {
            size: tree.size(),
            alphabet,
            postorder,
            tour: Pattern::new(text, 1 + 2 * alphabet.len, arena, caller)?,
        })
    }

    /// A lower bound on the edits to a tree with those tags. It goes no higher than `limit + 1`.
    pub fn by_postorder(
        &self,
        tags: &[[u8; 2]],
        limit: usize,
        backend: Backend,
        arena: &Arena<'_>,
    ) -> Result<usize> {
        let edits = with_features(
            backend,
            #[inline(always)]
            || match self.postorder {
                Postorder::OneWord(word) => self.myers(word, tags, limit, &mut [], arena),
                Postorder::Strips(strips) => {
                    let arena = &arena.scope();
                    self.myers(strips, tags, limit, arena.filled(tags.len(), 0)?, arena)
                }
            },
        );
        Ok(edits?.unwrap_or_else(|| limit + 1))
    }

    #[inline(always)]
    fn myers<W: Bits>(
        &self,
        strips: &[W],
        tags: &[[u8; 2]],
        limit: usize,
        slopes: &mut [u8],
        arena: &Arena<'_>,
    ) -> Result<Option<usize>> {
        let against = &mut Against {
            alphabet: self.alphabet,
            tags,
            strip: &[],
            later: strips,
        };
        let lengths = [self.size, tags.len()];
        string::by_strips(against, lengths, limit, slopes, &mut arena.pacer())
    }

    /// The same without a limit, for each of several trees, which take a lane each.
    pub fn by_postorders(
        &self,
        others: &[&[[u8; 2]]],
        edits: &mut [usize],
        backend: Backend,
        arena: &Arena<'_>,
    ) -> Result<()> {
        let (own, arena) = (self, &arena.scope());
        dispatch(
            backend,
            backend.widest(),
            InLanes {
                own,
                others,
                edits,
                arena,
            },
        )
    }

    /// The tighter bound, from the whole of the other tree.
    pub fn by_tour(&self, other: TreeRef<'_>, limit: usize, arena: &Arena<'_>) -> Result<usize> {
        let (nodes, arena) = (self.size + other.size(), &arena.scope());
        let text = tour(other, self.alphabet, arena)?;
        let saved = (self.tour).common(text, 2 * nodes.saturating_sub(limit), arena)?;
        Ok(saved.map_or_else(|| limit + 1, |twice| nodes - twice / 2))
    }
}

/// Myers' steps, with another tree in each lane.
struct InLanes<'a> {
    own: &'a Traversals<'a>,
    others: &'a [&'a [[u8; 2]]],
    edits: &'a mut [usize],
    arena: &'a Arena<'a>,
}

impl Kernel<u64> for InLanes<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, u64>>(mut self, simd: S) -> Result<()> {
        match self.own.postorder {
            Postorder::OneWord(word) => self.against::<S, V, _>(simd, word),
            Postorder::Strips(strips) => self.against::<S, V, _>(simd, strips),
        }
    }
}

impl InLanes<'_> {
    /// Columns go through the strips this many at a time.
    const ROUND: usize = 64;

    #[inline(always)]
    fn against<S: Simd, V: Vector<S, u64>, W: Bits>(
        &mut self,
        simd: S,
        strips: &[W],
    ) -> Result<()> {
        let (&Traversals { size, alphabet, .. }, mut pacer) = (self.own, self.arena.pacer());
        let (zero, one, words) = (V::splat(simd, 0), V::splat(simd, 1), W::ROWS / 64);
        let whole = MyersColumn {
            rises: !zero,
            falls: zero,
        };
        let states = self.arena.filled(size.div_ceil(W::ROWS), [whole; 2])?;
        let (mut symbols, mut slopes) = ([[0u16; 8]; Self::ROUND], [[zero; 2]; Self::ROUND]);
        for (others, edits) in self
            .others
            .chunks(V::LEN)
            .zip(self.edits.chunks_mut(V::LEN))
        {
            states.fill([whole; 2]);
            let first: u128 = MyersColumn::<W>::first((size - 1) % W::ROWS + 1)
                .rises
                .into();
            states[0][0].rises = V::splat(simd, first as u64);
            states[0][1].rises = V::splat(simd, (first >> 64) as u64);
            let (mut left, mut distances) = (zero, V::splat(simd, size as u64));
            for (lane, tags) in others.iter().enumerate() {
                left[lane] = tags.len() as u64;
                // So that the lanes' cache misses overlap.
                std::hint::black_box(
                    tags.iter()
                        .take(128)
                        .step_by(32)
                        .fold(0, |bits, tag| bits | tag[0]),
                );
            }
            let longest = others.iter().map(|tags| tags.len()).max().unwrap_or(0);
            for start in (0..longest).step_by(Self::ROUND) {
                for (lane, tags) in others.iter().enumerate() {
                    for (symbols, &tag) in symbols.iter_mut().zip(tags.get(start..).unwrap_or(&[]))
                    {
                        symbols[lane % 8] = (words * alphabet.number(tag)) as u16;
                    }
                }
                let slopes = &mut slopes[..Self::ROUND.min(longest - start)];
                slopes.fill([one, zero]);
                for (at, state) in states.iter_mut().enumerate() {
                    let (strip, mut own) = (
                        bytemuck::cast_slice(&strips[at * alphabet.len..][..alphabet.len]),
                        *state,
                    );
                    for (symbols, slopes) in symbols.iter().zip(&mut *slopes) {
                        // SAFETY: each symbol is where the words of one of the alphabet's numbers start.
                        let equal = unsafe { words_of::<S, V, W>(simd, strip, symbols) };
                        for word in 0..W::ROWS / 64 {
                            let across = own[word].step(
                                equal[word],
                                *slopes,
                                #[inline(always)]
                                |a, b| a + b,
                            );
                            *slopes = [across.rises >> 63, across.falls >> 63];
                        }
                    }
                    *state = own;
                }
                // Past the end of its tree, a lane goes on with stale symbols and counts no more.
                for &[rose, fell] in &*slopes {
                    distances += left
                        .cast_signed()
                        .simd_gt(zero.cast_signed())
                        .select(rose - fell, zero);
                    left -= one;
                }
                pacer.advance(1 + states.len())?;
            }
            for (edits, &distance) in edits.iter_mut().zip(distances.as_slice()) {
                *edits = distance as usize;
            }
        }
        Ok(())
    }
}

/// For each lane, the `W` of a strip at its place, as one word or as two with the lower first.
///
/// # Safety
/// The strip has those words.
#[inline(always)]
unsafe fn words_of<S: Simd, V: Vector<S, u64>, W: Bits>(
    simd: S,
    strip: &[u64],
    places: &[u16; 8],
) -> [V; 2] {
    // Two words take one load, and are parted afterwards.
    let (words, mut lanes) = (W::ROWS / 64, [0; 16]);
    for tree in 0..V::LEN {
        let place = usize::from(places[tree]);
        // SAFETY: the caller's promise.
        let own = unsafe { strip.get_unchecked(place..place + words) };
        lanes[tree * words..][..words].copy_from_slice(own);
    }
    let early = V::from_slice(simd, &lanes[..V::LEN]);
    let late = V::from_slice(simd, &lanes[V::LEN..2 * V::LEN]);
    match (words, early.deinterleave(late)) {
        (1, _) => [early; 2],
        (_, (upper, lower)) if cfg!(target_endian = "big") => [lower, upper],
        (_, (lower, upper)) => [lower, upper],
    }
}

/// The strips of a postorder, of which the first is the short one.
fn strips<'a, W: Bits>(
    tree: TreeRef<'_>,
    alphabet: Alphabet<'_>,
    arena: &'a Arena<'_>,
    caller: &dyn Host,
) -> Result<&'a [W]> {
    let (count, mut pacer) = (tree.size().div_ceil(W::ROWS), Pacer::new(caller));
    let strips = arena.collect_for(caller, count * alphabet.len, |_| W::from(0))?;
    let each_strip = tree.tags().rchunks(W::ROWS).rev();
    for (tags, strip) in each_strip.zip(strips.chunks_mut(alphabet.len)) {
        for (row, &tag) in (W::ROWS - tags.len()..).zip(tags) {
            let rows = &mut strip[alphabet.number(tag)];
            *rows = *rows | W::from(1) << row as u32;
        }
        pacer.advance(1)?;
    }
    Ok(strips)
}

/// A tree's Euler tour, in the symbols of that alphabet.
fn tour<'t>(tree: TreeRef<'_>, alphabet: Alphabet<'_>, arena: &'t Arena<'_>) -> Result<&'t [u16]> {
    let (text, mut pacer) = (arena.filled(4 * tree.size(), ABSENT)?, arena.pacer());
    let visits = text.as_chunks_mut().0;
    let (sizes, starts) = arena
        .filled(2 * tree.size(), u32::MAX)?
        .split_at_mut(tree.size());
    tree.copy_sizes(0, sizes);
    // Backwards, and without a branch: before a leaf come the entries of its whole left path.
    let mut place = visits.len() as u32;
    for (node, (&tag, &size)) in tree.tags().iter().zip(&*sizes).enumerate().rev() {
        let label = alphabet.number(tag);
        let is_known = u16::from(label != Alphabet::ABSENT);
        let (entering, entered) = (2 * label as u16 + is_known, place - 2 * size);
        visits[place as usize - 1] = [entering + is_known, LEAVE];
        visits[entered as usize] = [ENTER, entering];
        let start = &mut starts[node + 1 - size as usize];
        *start = entered.min(*start);
        place = std::hint::select_unpredictable(size > 1, place - 1, *start);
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

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::common::trees;
    use crate::tree::Visit;
    use crate::{Engine, Heap};

    /// The plain table, where two visits of one kind gain 1, and 1 more for equal symbols.
    fn most_saved(a: &[(bool, usize)], b: &[(bool, usize)]) -> usize {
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
        let (mut rng, arena) = (Rng::with_seed(1), &Arena::new(&Heap, usize::MAX));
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
            let traversals = Traversals::new(a, arena, &Heap).unwrap();
            let [ours, theirs] = [a, b].map(|tree| {
                let symbol = |node| traversals.alphabet.number(tree.tags()[node]);
                let visits = tree.walk(&Heap).unwrap().map(|visit| match visit {
                    Visit::Enter(node) => (false, symbol(node)),
                    Visit::Leave(node) => (true, symbol(node)),
                });
                visits.collect::<Vec<_>>()
            });
            let leaving =
                |tour: &[(bool, usize)]| Vec::from_iter(tour.iter().copied().filter(|it| it.0));
            let nodes = a.size() + b.size();
            let by_postorder = nodes - most_saved(&leaving(&ours), &leaving(&theirs));
            let by_tour = nodes - most_saved(&ours, &theirs) / 2;
            let tags = [b.tags(), a.tags(), &b.tags()[b.size() / 2..]].repeat(3);
            let mut in_lanes = [0; 9];
            traversals
                .by_postorders(&tags, &mut in_lanes, backend, arena)
                .unwrap();
            let alone = |tags| {
                traversals
                    .by_postorder(tags, nodes, backend, arena)
                    .unwrap()
            };
            assert_eq!(
                Vec::from(in_lanes),
                Vec::from_iter(tags.iter().map(|tags| alone(tags))),
                "{a} {b}"
            );
            assert!(by_postorder.max(by_tour) <= Engine::default().distance(a, b).unwrap());
            for limit in [
                0,
                by_postorder,
                by_tour.saturating_sub(1),
                by_tour,
                rng.usize(..nodes),
                nodes,
            ] {
                let own = traversals
                    .by_postorder(b.tags(), limit, backend, arena)
                    .unwrap();
                assert_eq!(own, by_postorder.min(limit + 1), "{a} {b} {limit}");
                let own = traversals.by_tour(b, limit, arena).unwrap();
                assert_eq!(own, by_tour.min(limit + 1), "{a} {b} {limit}");
            }
        }
    }
}
