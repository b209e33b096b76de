//! What a sample says about a collection of trees. It steers plans, and never decides an answer.

mod sampler;

pub use sampler::Sampler;

use super::inverted::{Key, is_label};
use crate::Threshold;
use crate::costs::affordable;

/// Version 1 lacks the curves by share of the size.
const VERSION: u64 = 2;
/// The curves by share count edits in this many parts of the larger tree's size.
const PARTS: usize = 64;
/// Curves have a point at k = 0 and at each power of two, until k is above every distance.
const POINTS: usize = 27;

fn k_at(point: usize) -> usize {
    (1 << point) / 2
}

/// A share of the trees for each k.
#[derive(Clone, Debug, PartialEq)]
struct Curve([f64; POINTS]);

impl Curve {
    /// Shares grow by orders of magnitude between points, so this interpolates their logarithm.
    fn at(&self, k: usize) -> f64 {
        let Some(above) = (0..POINTS).find(|&point| k_at(point) >= k) else {
            return 1.0;
        };
        if k_at(above) == k {
            return self.0[above];
        }
        let below = above - 1;
        let way = (k - k_at(below)) as f64 / (k_at(above) - k_at(below)) as f64;
        self.0[below].powf(1.0 - way) * self.0[above].powf(way)
    }
}

/// The shares of a collection that a threshold lets through, for a query like the trees themselves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shares {
    /// Of the pairs of different rows, those that match.
    pub matches: f64,
    /// Of the rows, those that a lookup admits.
    pub candidates: f64,
}

/// [`Shares`] for each k.
#[derive(Clone, Debug, PartialEq)]
struct Curves {
    matches: Curve,
    candidates: Curve,
}

impl Curves {
    const ALL_MATCH: Self = Self {
        matches: Curve([1.0; POINTS]),
        candidates: Curve([1.0; POINTS]),
    };

    fn at(&self, k: usize) -> Shares {
        let matches = self.matches.at(k);
        let candidates = self.candidates.at(k).max(matches);
        Shares {
            matches,
            candidates,
        }
    }

    /// Takes both curves off the front of `words`.
    fn read(words: &mut &[[u8; 8]]) -> Option<Self> {
        let (matches, rest) = words.split_first_chunk()?;
        let (candidates, rest) = rest.split_first_chunk()?;
        *words = rest;
        Some(Self {
            matches: Curve(matches.map(f64::from_le_bytes)),
            candidates: Curve(candidates.map(f64::from_le_bytes)),
        })
    }
}

/// How common each key is in a collection, and how close together its trees are.
#[derive(Clone, Debug, PartialEq)]
pub struct Statistics {
    mean_size: f64,
    /// The share of the other trees that have a typical label from outside `common`.
    rare_share: f64,
    by_edits: Curves,
    /// Here k counts [`PARTS`].
    by_share: Option<Curves>,
    /// The commonest label keys and all size keys, in ascending order, each with its share.
    common: Vec<(Key, f64)>,
}

impl Statistics {
    /// The mean number of nodes.
    pub fn mean_size(&self) -> f64 {
        self.mean_size
    }

    /// The share of the pairs of different rows that are within `k`.
    pub fn matches(&self, k: usize) -> f64 {
        self.by_edits.at(k).matches
    }

    /// The share of the trees that a lookup admits, for a query like the trees themselves.
    pub fn candidates(&self, k: usize) -> f64 {
        self.by_edits.at(k).candidates
    }

    /// The shares under any threshold. Every measure is taken to count edits as the ordered one
    /// does, at a middling cost each.
    pub fn shares(&self, threshold: &Threshold) -> Shares {
        let extremes = threshold.measure().extremes();
        let [delete, insert] = extremes.most_node;
        let middling = extremes.least_edit().midpoint(delete.max(insert));
        let (curves, size) = match (&self.by_share, threshold.scale()) {
            (Some(curves), Some(_)) => (curves, PARTS as f64),
            _ => (&self.by_edits, self.mean_size),
        };
        match threshold.most_distance([size * delete, size * insert]) {
            ..0.0 => Shares {
                matches: 0.0,
                candidates: 0.0,
            },
            _ if middling == 0.0 => curves.at(usize::MAX),
            distance => {
                let [unpartnered, _] = threshold.measure().difference_prices();
                // A lookup must allow for a match that is made of the cheapest edits alone.
                let most_edits = affordable(
                    distance,
                    unpartnered.min(extremes.least_resize()),
                    usize::MAX,
                );
                Shares {
                    matches: curves.at((distance / middling) as usize).matches,
                    candidates: curves.at(most_edits).candidates,
                }
            }
        }
    }

    /// The share of the trees that have `key`.
    pub(super) fn share(&self, key: Key) -> f64 {
        match self.common.binary_search_by_key(&key, |entry| entry.0) {
            Ok(at) => self.common[at].1,
            Err(_) if is_label(key) => self.rare_share,
            Err(_) => self.rare_share / 16.0,
        }
    }

    /// Little-endian words: a version, then the fields in order.
    pub fn to_bytes(&self) -> Vec<u8> {
        let curves = std::iter::once(&self.by_edits).chain(&self.by_share);
        let points = curves.flat_map(|curves| [curves.matches.0, curves.candidates.0]);
        let numbers = [self.mean_size, self.rare_share]
            .into_iter()
            .chain(points.flatten());
        let common = self
            .common
            .iter()
            .flat_map(|&(key, share)| [key as u64, share.to_bits()]);
        let words = [VERSION - u64::from(self.by_share.is_none())]
            .into_iter()
            .chain(numbers.map(f64::to_bits))
            .chain(common);
        words.flat_map(u64::to_le_bytes).collect()
    }

    /// `None` for bytes of an unknown version: statistics can always be gathered again.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (&[version, mean_size, rare_share], mut rest) =
            bytes.as_chunks().0.split_first_chunk()?;
        let by_edits = Curves::read(&mut rest)?;
        let by_share = match u64::from_le_bytes(version) {
            1 => None,
            VERSION => Some(Curves::read(&mut rest)?),
            _ => return None,
        };
        let entry =
            |&[key, share]: &[[u8; 8]; 2]| (Key::from_le_bytes(key), f64::from_le_bytes(share));
        Some(Self {
            mean_size: f64::from_le_bytes(mean_size),
            rare_share: f64::from_le_bytes(rare_share),
            by_edits,
            by_share,
            common: rest.as_chunks().0.iter().map(entry).collect(),
        })
    }
}
