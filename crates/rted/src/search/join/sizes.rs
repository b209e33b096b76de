//! Classes of tree sizes, and how many inner rows each has.

use std::ops::RangeInclusive;

use crate::host::resize;
use crate::{Result, Threshold};

/// Rises with the size: one class for each size up to 255, then 128 for each doubling.
#[inline]
fn class_of(size: usize) -> usize {
    let dropped = (size | 128).ilog2() as usize - 7;
    (size >> dropped) + 128 * dropped
}

fn sizes_of(class: usize) -> RangeInclusive<usize> {
    let dropped = (class / 128).saturating_sub(1);
    let least = (class - 128 * dropped) << dropped;
    least..=least + (1 << dropped) - 1
}

/// The rows of one class of sizes.
#[derive(Clone, Copy, Default)]
pub struct Class {
    pub rows: u64,
    /// Of the bounds that they bring, the one that lets most pairs through.
    pub loosest: f64,
}

/// The inner rows, by class.
#[derive(Default)]
pub struct Sizes(Vec<Class>);

impl Sizes {
    /// Counts a row.
    #[inline]
    pub fn count(&mut self, size: usize, bound: f64, threshold: &Threshold) -> Result<()> {
        let row = Class {
            rows: 1,
            loosest: bound,
        };
        self.add(class_of(size), row, threshold)
    }

    #[inline]
    fn add(&mut self, number: usize, more: Class, threshold: &Threshold) -> Result<()> {
        if number >= self.0.len() {
            resize(&mut self.0, number + 1)?;
        }
        let class = &mut self.0[number];
        class.loosest = match class.rows {
            0 => more.loosest,
            _ => threshold.looser(class.loosest, more.loosest),
        };
        class.rows += more.rows;
        Ok(())
    }

    /// The classes that have rows, smallest first.
    pub fn classes(&self) -> impl Iterator<Item = (RangeInclusive<usize>, Class)> {
        let classes = self.0.iter().enumerate();
        classes
            .filter(|(_, class)| class.rows > 0)
            .map(|(number, &class)| (sizes_of(number), class))
    }

    /// About how many rows have a size from `least` to `most`.
    pub fn rows_between(&self, [least, most]: [usize; 2]) -> u64 {
        let classes = self.0.iter().take(class_of(most) + 1).skip(class_of(least));
        classes.map(|class| class.rows).sum()
    }

    /// The rows, and about how many nodes they have.
    pub fn totals(&self) -> (u64, usize) {
        self.classes()
            .fold((0, 0), |(rows, nodes), (sizes, class)| {
                (
                    rows + class.rows,
                    nodes + class.rows as usize * sizes.start(),
                )
            })
    }

    /// For the other members of a team.
    pub fn to_words(&self) -> Vec<[u64; 2]> {
        let words = |class: &Class| [class.rows, class.loosest.to_bits()];
        self.0.iter().map(words).collect()
    }

    /// Adds the rows of another member.
    pub fn merge(&mut self, words: &[[u64; 2]], threshold: &Threshold) -> Result<()> {
        for (number, &[rows, bits]) in words.iter().enumerate().filter(|(_, words)| words[0] > 0) {
            let loosest = f64::from_bits(bits);
            self.add(number, Class { rows, loosest }, threshold)?;
        }
        Ok(())
    }
}
