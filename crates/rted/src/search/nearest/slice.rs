//! The nearest of some trees in memory.

use super::search::{Fetch, NearestSearch};
use super::summaries::Summaries;
use super::{Effort, Ranking};
use crate::{Engine, Host, Pacer, Prepared, Result, TreeRef, push};

/// One of the nearest trees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Neighbour {
    /// Its position among the trees.
    pub index: usize,
    /// Its distance from the query, or its similarity if the ranking has a scale.
    pub score: f64,
}

/// Trees made ready for any number of queries, from any number of threads.
///
/// ```
/// use rted::{Engine, Measure, Neighbours, Ranking, Tree};
///
/// let trees: [Tree; 3] = ["{x{y}}".parse()?, "{a{b}{c}}".parse()?, "{a{b}}".parse()?];
/// let views = trees.each_ref().map(Tree::view);
/// let engine = Engine::default();
/// let neighbours = Neighbours::new(&views, engine.host())?;
///
/// let one = Ranking::by_distance(Measure::Ordered, 1);
/// let nearest = neighbours.nearest_where(views[2], &one, |index| index != 2, engine)?;
/// assert_eq!((nearest[0].index, nearest[0].score), (1, 1.0));
/// # Ok::<(), rted::Error>(())
/// ```
pub struct Neighbours<'a> {
    trees: &'a [TreeRef<'a>],
    summaries: Summaries,
}

struct Chosen<'a, F>(&'a [TreeRef<'a>], F);

impl<F: FnMut(usize) -> bool> Fetch for Chosen<'_, F> {
    fn admits(&mut self, place: u64) -> Result<bool> {
        Ok(self.1(place as usize))
    }

    fn tree(&mut self, place: u64) -> Result<TreeRef<'_>> {
        Ok(self.0[place as usize])
    }
}

impl<'a> Neighbours<'a> {
    /// Summarises the trees, in about 300 bytes each and two more for each node.
    pub fn new(trees: &'a [TreeRef<'a>], host: &dyn Host) -> Result<Self> {
        let (mut summaries, mut pacer) = (Summaries::default(), Pacer::new(host));
        for (&tree, place) in trees.iter().zip(0..) {
            summaries.push(Some(tree), place, &mut pacer)?;
        }
        Ok(Self { trees, summaries })
    }

    /// The trees nearest to `query`: the best score first, and equal scores by position.
    pub fn nearest(
        &self,
        query: TreeRef<'_>,
        ranking: &Ranking,
        engine: Engine<'_>,
    ) -> Result<Vec<Neighbour>> {
        self.nearest_where(query, ranking, |_| true, engine)
    }

    /// [`Self::nearest`] among the trees whose positions `admits` accepts.
    pub fn nearest_where(
        &self,
        query: TreeRef<'_>,
        ranking: &Ranking,
        admits: impl FnMut(usize) -> bool,
        engine: Engine<'_>,
    ) -> Result<Vec<Neighbour>> {
        let (source, counts) = (&mut Chosen(self.trees, admits), &mut Effort::default());
        let mut search = NearestSearch::new(
            Some(Prepared::new(query)),
            ranking.clone(),
            None,
            engine.host(),
        )?;
        search.start(&self.summaries, counts, engine)?;
        let mut nearest = Vec::new();
        while let Some(found) = search.next(&self.summaries, source, counts, engine)? {
            let (index, score) = (found.place as usize, found.score.expect("both are trees"));
            push(&mut nearest, Neighbour { index, score })?;
        }
        nearest.sort_unstable_by(|a, b| {
            let (first, second) = ranking.scale.map_or((a, b), |_| (b, a));
            (first.score.total_cmp(&second.score)).then(a.index.cmp(&b.index))
        });
        if let Some(&last) = nearest.get(ranking.count.saturating_sub(1)) {
            let ties = nearest[ranking.count..]
                .iter()
                .take_while(|next| ranking.keeps_ties && next.score == last.score);
            nearest.truncate(ranking.count + ties.count());
        }
        Ok(nearest)
    }
}
