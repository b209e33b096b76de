//! A number for each of many pairs, written where the caller wants it.

use super::Workers;
use crate::{
    Collection, Comparator, Engine, Error, Measure, Prepared, Result, Scale, Threshold, TreeRef,
};

/// With fewer rows, threads would stand idle, and progress would hardly show.
const ROWS_PER_THREAD: usize = 4;

/// Each of these fills `out` with distances, or with a scale, similarities.
impl Workers<'_> {
    /// From each tree to each later one, row by row: the condensed matrix of SciPy's `pdist`.
    pub fn pdist(
        &self,
        trees: &[TreeRef<'_>],
        measure: &Measure,
        scale: Option<Scale>,
        out: &mut [f64],
    ) -> Result<()> {
        let pairs = trees.len() * trees.len().saturating_sub(1) / 2;
        must_equal("pairs", pairs, "places for them", out.len())?;
        self.rows(
            trees,
            trees,
            |row| row + 1,
            &every_pair(measure, scale),
            out,
        )
    }

    /// From each query to each tree, with a row for each query.
    pub fn cdist(
        &self,
        queries: &[TreeRef<'_>],
        trees: &[TreeRef<'_>],
        measure: &Measure,
        scale: Option<Scale>,
        out: &mut [f64],
    ) -> Result<()> {
        must_equal(
            "pairs",
            queries.len() * trees.len(),
            "places for them",
            out.len(),
        )?;
        self.rows(queries, trees, |_| 0, &every_pair(measure, scale), out)
    }

    /// From each tree on the left to the one at its place on the right.
    pub fn paired(
        &self,
        left: &[TreeRef<'_>],
        right: &[TreeRef<'_>],
        measure: &Measure,
        scale: Option<Scale>,
        out: &mut [f64],
    ) -> Result<()> {
        self.paired_by(left, right, out, |&a, &b, engine| match scale {
            Some(scale) => engine.similarity(a, b, measure, scale),
            None => engine.distance_under(a, b, measure),
        })
    }

    /// [`Self::paired`] for any score of any two things, such as `teds::score` of two tables.
    ///
    /// If `score` refuses an argument, the error says which pair that was.
    pub fn paired_by<T: Sync>(
        &self,
        left: &[T],
        right: &[T],
        out: &mut [f64],
        score: impl Fn(&T, &T, Engine<'_>) -> Result<f64> + Sync,
    ) -> Result<()> {
        must_equal("on the left", left.len(), "on the right", right.len())?;
        must_equal("pairs", left.len(), "places for them", out.len())?;
        let length = self.part_length(left.len());
        let parts = out.chunks_mut(length).enumerate();
        self.each(left.len(), parts, |(part, out), engine| {
            for (pair, out) in (part * length..).zip(&mut *out) {
                *out = score(&left[pair], &right[pair], engine).map_err(|error| match error {
                    Error::InvalidArgument(problem) => {
                        Error::InvalidArgument(format!("in pair {pair}, {problem}"))
                    }
                    other => other,
                })?;
                // A small pair never polls by itself.
                engine.host().poll()?;
            }
            Ok(out.len())
        })
    }

    /// Each query has a row, which begins at the tree that `first_column` gives.
    fn rows(
        &self,
        queries: &[TreeRef<'_>],
        trees: &[TreeRef<'_>],
        first_column: fn(usize) -> usize,
        threshold: &Threshold,
        mut out: &mut [f64],
    ) -> Result<()> {
        let collection = Collection::new(trees, threshold.measure(), self.engine())?;
        // A piece of a row leaves lanes of the packs empty, so rows are cut only if they are very few.
        let pieces =
            (ROWS_PER_THREAD.saturating_mul(self.threads())).div_ceil(queries.len().max(1));
        let (total, length) = (out.len(), trees.len().div_ceil(pieces).max(1));
        let parts = (0..queries.len()).flat_map(|row| {
            let cells = out.split_off_mut(..trees.len() - first_column(row));
            let pieces = cells.expect("the length was checked").chunks_mut(length);
            (first_column(row)..)
                .step_by(length)
                .zip(pieces)
                .map(move |piece| (row, piece))
        });
        self.each(total, parts, |(row, (first, out)), engine| {
            let comparator = Comparator::new(Prepared::new(queries[row]), threshold.clone());
            let columns = first..first + out.len();
            comparator.each_match(&collection, columns, engine, |column, _, score| {
                out[column - first] = score;
                Ok(())
            })?;
            Ok(out.len())
        })
    }
}

/// A threshold that every pair meets, and whose score is the number that is wanted.
fn every_pair(measure: &Measure, scale: Option<Scale>) -> Threshold {
    match scale {
        Some(scale) => Threshold::similarity(measure.clone(), scale, f64::NEG_INFINITY),
        None => Threshold::distance(measure.clone(), f64::INFINITY),
    }
}

fn must_equal(these: &str, count: usize, those: &str, other: usize) -> Result<()> {
    if count == other {
        return Ok(());
    }
    Err(Error::InvalidArgument(format!(
        "there are {count} {these}, but {other} {those}"
    )))
}
