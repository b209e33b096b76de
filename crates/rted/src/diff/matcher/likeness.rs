//! How much two subtrees have in common, in a time that does not grow with their sizes.
//!
//! Each is a bag of the features and classes of its highest descendants. One that is rare weighs more:
//! records that share only `"active": true` are not alike.

use super::{At, Matching};
use crate::Result;
use crate::arena::Arena;

const SAMPLE: usize = 128;

/// Weights: of what both have, and of each.
#[derive(Clone, Copy)]
pub struct Likeness {
    shared: u32,
    totals: [u32; 2],
}

impl Likeness {
    /// The shared part of both, in percent.
    pub fn dice(self) -> u32 {
        200 * self.shared / (self.totals[0] + self.totals[1]).max(1)
    }

    /// The shared part of the lighter, which stays high where much has only come, or only gone.
    pub fn overlap(self) -> u32 {
        100 * self.shared / self.totals[0].min(self.totals[1]).max(1)
    }
}

/// Room to count in.
pub struct Samples<'a> {
    /// For each number, how often the first sample has it. All are zero between uses.
    tally: &'a mut [u16],
    queue: Vec<At>,
    bags: [Vec<u32>; 2],
}

impl<'a> Samples<'a> {
    pub fn new(numbers: usize, arena: &'a Arena<'a>) -> Result<Self> {
        Ok(Self {
            tally: arena.filled(numbers, 0)?,
            queue: Vec::new(),
            bags: Default::default(),
        })
    }
}

impl Matching<'_> {
    pub(super) fn likeness(&self, pair: [At; 2]) -> Result<Likeness> {
        let Samples { tally, queue, bags } = &mut *self.samples.borrow_mut();
        for (root, bag) in pair.into_iter().zip(bags.iter_mut()) {
            queue.clear();
            bag.clear();
            queue.extend(self.children(root).take(SAMPLE));
            let mut next = 0;
            while let Some(&at) = queue.get(next) {
                queue.extend(self.children(at).take(SAMPLE - queue.len()));
                bag.push(self[at].feature);
                // One change gives a new class to every node above it, and should count once.
                if self[at].size > 1 && !self.counts[self[at].class as usize].contains(&0) {
                    bag.push(self[at].class);
                }
                next += 1;
            }
        }
        let weight = |&number: &u32| {
            let [in_a, in_b] = self.counts[number as usize];
            (4096.0 / (in_a.max(in_b) as f32).sqrt()) as u32
        };
        bags[0]
            .iter()
            .for_each(|&number| tally[number as usize] += 1);
        let mut shared = 0;
        for number in &bags[1] {
            if tally[*number as usize] > 0 {
                tally[*number as usize] -= 1;
                shared += weight(number);
            }
        }
        bags[0]
            .iter()
            .for_each(|&number| tally[number as usize] = 0);
        self.pace(1 + (bags[0].len() + bags[1].len()) / 8)?;
        let totals = bags.each_ref().map(|bag| bag.iter().map(weight).sum());
        Ok(Likeness { shared, totals })
    }
}
