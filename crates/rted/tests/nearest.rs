//! Nearest neighbours, against the plain distance to every row.

mod common;

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use common::thresholds::{self, Case};
use common::{Disk, Impatient, oracle, trees};
use fastrand::Rng;
use rted::internal::nearest::{Scan, Supplier};
use rted::internal::store::Row;
use rted::{Costs, Engine, Error, Heap, Measure, Neighbours, Ranking, Result, Tree, TreeRef};

fn views(trees: &[Tree]) -> Vec<TreeRef<'_>> {
    trees.iter().map(Tree::view).collect()
}

/// One case for each measure and scale.
fn kinds() -> impl Iterator<Item = Case> {
    let cases = thresholds::cases().into_iter();
    cases.filter(|case| case.bound == 0.0 && !case.is_strict)
}

fn ranking(case: &Case, count: usize, keeps_ties: bool) -> Ranking {
    Ranking {
        scale: case.scale,
        keeps_ties,
        ..Ranking::by_distance(case.measure.clone(), count)
    }
}

/// The scores that a sort and a limit give.
fn best_of(mut scores: Vec<Option<f64>>, ranking: &Ranking) -> Vec<Option<f64>> {
    let key = |score: &Option<f64>| match score {
        None if ranking.nulls_first => f64::NEG_INFINITY,
        None => f64::INFINITY,
        Some(score) => ranking.scale.map_or(*score, |_| -score),
    };
    scores.sort_by(|a, b| key(a).total_cmp(&key(b)));
    let last = scores.iter().take(ranking.count).next_back().copied();
    let is_wanted = |&(at, score): &(usize, Option<f64>)| {
        at < ranking.count || (ranking.keeps_ties && Some(score) == last)
    };
    let wanted = scores.into_iter().enumerate().filter(is_wanted);
    wanted.map(|(_, score)| score).collect()
}

#[test]
fn every_measure_and_scale_gives_the_best_scores() {
    let mut rng = Rng::with_seed(1);
    for (case, labels) in kinds().zip([1, 4, 4, 40, 3].into_iter().cycle()) {
        let trees = trees::collection(&mut rng, 70, 16, labels);
        let trees = views(&trees);
        let neighbours = Neighbours::new(&trees, &Heap).unwrap();
        for &query in &trees[..3] {
            let score = |&tree: &TreeRef<'_>| {
                let (distance, totals) = case.measured(query, tree);
                Some(case.threshold().score(distance, totals))
            };
            let scores: Vec<_> = trees.iter().map(score).collect();
            for count in [0, 1, 5, 40, 70, 71, usize::MAX] {
                let ranking = ranking(&case, count, rng.bool());
                let found = neighbours.nearest(query, &ranking, Engine::default());
                let found = found.unwrap();
                let own: Vec<_> = found.iter().map(|each| Some(each.score)).collect();
                assert_eq!(own, best_of(scores.clone(), &ranking), "{ranking:?}");
                assert!(found.iter().all(|it| scores[it.index] == Some(it.score)));
                assert!(found.windows(2).all(|pair| pair[0].index != pair[1].index));
            }
        }
    }
}

/// The strings take many words, counts pass 255, and shapes decide.
#[test]
fn large_trees() {
    let mut rng = Rng::with_seed(2);
    let cases = [(70, 1), (140, 2), (300, 1000), (700, 2)].into_iter();
    for ((most, labels), engine) in
        cases.flat_map(|case| common::engines().map(move |it| (case, it)))
    {
        let trees = trees::collection(&mut rng, 30, most, labels);
        let trees = views(&trees);
        let neighbours = Neighbours::new(&trees, &Heap).unwrap();
        let ranking = Ranking::by_distance(Measure::Ordered, 4);
        for &query in &trees[..4] {
            let distance = |&tree: &TreeRef<'_>| Some(engine.distance(query, tree).unwrap() as f64);
            let found = neighbours.nearest(query, &ranking, engine).unwrap();
            let found: Vec<_> = found.iter().map(|each| Some(each.score)).collect();
            assert_eq!(
                found,
                best_of(trees.iter().map(distance).collect(), &ranking)
            );
        }
    }
}

/// Costs that no float holds exactly must not round a bound past a score.
#[test]
fn rounded_costs_keep_their_ties() {
    let mut rng = Rng::with_seed(3);
    let engine = Engine::default();
    for cost in [0.1, 1.0 / 3.0, std::f64::consts::PI] {
        let measure = Measure::Weighted(Arc::new(Costs::uniform(cost, cost, cost).unwrap()));
        let trees = trees::collection(&mut rng, 80, 12, 3);
        let trees = views(&trees);
        let neighbours = Neighbours::new(&trees, &Heap).unwrap();
        for (&query, scale) in trees
            .iter()
            .zip(rted::Scale::ALL.map(Some))
            .chain(trees.iter().zip([None; 9]))
        {
            let ranking = Ranking {
                scale,
                keeps_ties: true,
                ..Ranking::by_distance(measure.clone(), 6)
            };
            let score = |&tree: &TreeRef<'_>| match scale {
                Some(scale) => engine.similarity(query, tree, &measure, scale).ok(),
                None => engine.distance_under(query, tree, &measure).ok(),
            };
            let found = neighbours.nearest(query, &ranking, engine).unwrap();
            let found: Vec<_> = found.iter().map(|each| Some(each.score)).collect();
            assert_eq!(found, best_of(trees.iter().map(score).collect(), &ranking));
        }
    }
}

/// Rows whose payload is their number. Every third one, from `skipped` on, is turned down.
struct Table<'a> {
    rows: &'a [Option<TreeRef<'a>>],
    next: usize,
    query: Option<TreeRef<'a>>,
    ranking: Ranking,
    skipped: u64,
    results: Vec<(usize, Option<f64>)>,
    board: &'a [AtomicU64],
}

impl<'a> Table<'a> {
    fn new(rows: &'a [Option<TreeRef<'a>>]) -> Self {
        Self {
            rows,
            next: 0,
            query: rows[0],
            ranking: Ranking::by_distance(Measure::Ordered, 5),
            skipped: 3,
            results: Vec::new(),
            board: &[],
        }
    }
}

impl Supplier for Table<'_> {
    fn next_row(&mut self, row: &mut Row) -> Result<bool> {
        let Some(&tree) = self.rows.get(self.next) else {
            return Ok(false);
        };
        row.start(tree)?;
        row.push_word(self.next as u64)?;
        self.next += 1;
        Ok(true)
    }

    fn rewind(&mut self) {
        self.next = 0;
    }

    fn query(&mut self, row: &mut Row) -> Result<Ranking> {
        row.start(self.query)?;
        Ok(self.ranking.clone())
    }

    fn admits(&mut self, payload: &[u64]) -> bool {
        payload[0] % 3 != self.skipped
    }

    fn emit(&mut self, payload: &[u64], score: Option<f64>) {
        self.results.push((payload[0] as usize, score));
    }

    fn board(&self) -> &[AtomicU64] {
        self.board
    }
}

#[test]
fn a_scan_gives_the_best_rows_in_any_memory() {
    let mut rng = Rng::with_seed(4);
    let trees = trees::collection(&mut rng, 400, 20, 6);
    let some = |tree| (rng.usize(..100) > 0).then_some(tree);
    let rows: Vec<_> = views(&trees).into_iter().map(some).collect();
    let engine = Engine::default();
    // Summaries in a file, then only the trees, and then nothing.
    for (memory, reads) in [(16 << 10, 2), (176 << 10, 2), (1 << 20, 1)] {
        let (mut scan, disk, mut table) = (Scan::new(memory), Disk::default(), Table::new(&rows));
        for turn in 0..24 {
            table.query = rows[turn].filter(|_| turn % 8 != 7);
            table.skipped = rng.u64(..3);
            table.ranking.count = [1, 5, 30, 1000][turn % 4];
            (table.ranking.keeps_ties, table.ranking.nulls_first) = (rng.bool(), rng.bool());
            table.results.clear();
            scan.restart();
            while scan.advance(&mut table, &disk, engine).unwrap() {}

            let score =
                |row: usize| Some(engine.distance(table.query?, rows[row]?).unwrap() as f64);
            let admitted = (0..rows.len()).filter(|&row| row as u64 % 3 != table.skipped);
            table.results.sort_by_key(|result| result.0);
            assert!(table.results.windows(2).all(|pair| pair[0].0 < pair[1].0));
            for &(row, own) in &table.results {
                assert_eq!((own, row as u64 % 3 == table.skipped), (score(row), false));
            }
            let own = table.results.iter().map(|result| result.1).collect();
            let expected = best_of(admitted.map(score).collect(), &table.ranking);
            assert_eq!(best_of(own, &table.ranking), expected);
        }
        assert_eq!(scan.counts().read, reads * rows.len() as u64);
        assert!(scan.counts().peak_memory < (memory + memory / 4) as u64);
    }
}

#[test]
fn scans_of_parts_give_the_best_rows_of_the_whole() {
    let mut rng = Rng::with_seed(7);
    let trees = trees::collection(&mut rng, 300, 20, 6);
    let some = |tree| (rng.usize(..50) > 0).then_some(tree);
    let rows: Vec<_> = views(&trees).into_iter().map(some).collect();
    let (disk, mut compared) = (Disk::default(), [0; 2]);
    for (turn, engine) in (0..12).zip(Vec::from_iter(common::engines()).into_iter().cycle()) {
        let ranking = Ranking {
            keeps_ties: rng.bool(),
            nulls_first: rng.bool(),
            ..Ranking::by_distance(Measure::Ordered, [1, 5, 8, 30][turn % 4])
        };
        let score =
            |row: &Option<TreeRef<'_>>| Some(oracle::tabulated(rows[turn]?, (*row)?) as f64);
        let expected = best_of(rows.iter().map(score).collect(), &ranking);
        for (places, compared) in [0, 8].into_iter().zip(&mut compared) {
            let board: Vec<_> = (0..places).map(|_| AtomicU64::new(0)).collect();
            let mut parts = Vec::from_iter(rows.chunks(100).map(|part| {
                let table = Table {
                    query: rows[turn],
                    ranking: ranking.clone(),
                    board: &board,
                    ..Table::new(part)
                };
                (Scan::new(1 << 20), table)
            }));
            // The parts take turns, until none has more.
            let advance =
                |(scan, table): &mut (Scan, Table<'_>)| scan.advance(table, &disk, engine).unwrap();
            while parts
                .iter_mut()
                .map(advance)
                .filter(|&has_more| has_more)
                .count()
                > 0
            {}
            let found = parts.iter().flat_map(|(_, table)| &table.results);
            assert_eq!(
                best_of(found.map(|result| result.1).collect(), &ranking),
                expected
            );
            *compared += parts
                .iter()
                .map(|(scan, _)| scan.counts().compared)
                .sum::<u64>();
        }
    }
    assert!(compared[1] < compared[0], "{compared:?}");
}

#[test]
fn copies_and_far_rows_are_not_compared() {
    let mut rng = Rng::with_seed(5);
    let far = trees::collection(&mut rng, 500, 30, 50);
    let copied = trees::random(&mut rng, 30, 50);
    let rows = [vec![copied.view(); 500], views(&far)].concat();
    let rows: Vec<_> = rows.into_iter().map(Some).collect();
    let (mut scan, disk, mut table) = (Scan::new(1 << 20), Disk::default(), Table::new(&rows));
    while scan.advance(&mut table, &disk, Engine::default()).unwrap() {}
    assert_eq!((scan.counts().ranked, scan.counts().compared), (1000, 5));
}

#[test]
fn a_search_can_be_cancelled() {
    let trees = trees::collection(&mut Rng::with_seed(6), 200, 30, 3);
    let trees = views(&trees);
    let neighbours = Neighbours::new(&trees, &Heap).unwrap();
    let (host, all) = (
        Impatient(Cell::new(20)),
        Ranking::by_distance(Measure::Ordered, 200),
    );
    let result = neighbours.nearest(trees[0], &all, Engine::new(&host));
    assert_eq!(result, Err(Error::Cancelled));
}
