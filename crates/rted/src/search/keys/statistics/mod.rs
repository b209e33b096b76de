//! What a sample says about a collection of trees. It steers plans, and never decides an answer.

mod sampler;

pub use sampler::Sampler;

use super::inverted::{Key, is_label};

const VERSION: u64 = 1;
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

/// How common each key is in a collection, and how close together its trees are.
#[derive(Clone, Debug, PartialEq)]
pub struct Statistics {
    mean_size: f64,
    /// The share of the other trees that have a typical label from outside `common`.
    rare_share: f64,
    matches: Curve,
    candidates: Curve,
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
        self.matches.at(k)
    }

    /// The share of the trees that a lookup admits, for a query like the trees themselves.
    pub fn candidates(&self, k: usize) -> f64 {
        self.candidates.at(k).max(self.matches(k))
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
        let numbers = [self.mean_size, self.rare_share]
            .into_iter()
            .chain(self.matches.0)
            .chain(self.candidates.0);
        let common = self
            .common
            .iter()
            .flat_map(|&(key, share)| [key as u64, share.to_bits()]);
        let words = [VERSION]
            .into_iter()
            .chain(numbers.map(f64::to_bits))
            .chain(common);
        words.flat_map(u64::to_le_bytes).collect()
    }

    /// `None` for bytes of any other version: statistics can always be gathered again.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (&[version, mean_size, rare_share], rest) = bytes.as_chunks().0.split_first_chunk()?;
        let (matches, rest) = rest.split_first_chunk()?;
        let (candidates, rest) = rest.split_first_chunk()?;
        let entry =
            |&[key, share]: &[[u8; 8]; 2]| (Key::from_le_bytes(key), f64::from_le_bytes(share));
        (u64::from_le_bytes(version) == VERSION).then(|| Self {
            mean_size: f64::from_le_bytes(mean_size),
            rare_share: f64::from_le_bytes(rare_share),
            matches: Curve(matches.map(f64::from_le_bytes)),
            candidates: Curve(candidates.map(f64::from_le_bytes)),
            common: rest.as_chunks().0.iter().map(entry).collect(),
        })
    }
}
