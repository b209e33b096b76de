//! What is chosen, and at what price. No kernel runs, so this covers the back ends that the CPU lacks.

use fastrand::Rng;

use super::job::Job;
use super::strategy::ByTime;
use super::tables::{Algorithm, Tables};
use super::{Frame, Layouts, Pair, Question, Wanted};
use crate::arena::Arena;
use crate::choice::{self, KeptBound, Strings};
use crate::common::trees::{self, Shape};
use crate::costs::{CostModel, Rates};
use crate::kernel::Matrix;
use crate::kernel::pack::PackSweep;
use crate::known::Knowledge;
use crate::layout::{Direction, Layout, Outline, Span};
use crate::rted_paper::optimal::{self, Optimal, Pricing};
use crate::rted_paper::{Decomposition, formula};
use crate::simd::{Width, lane_bytes, with_lane};
use crate::{Backend, Engine, Heap, Tree};

/// Lays the trees out for a back end and a memory limit, with that cost for each edit.
fn with_pair<R>(
    trees: &[Tree; 2],
    (backend, limit, cost): (Backend, usize, u64),
    work: impl FnOnce(&Pair<'_>) -> R,
) -> R {
    let (views, arena) = (trees.each_ref().map(Tree::view), &Arena::new(&Heap, limit));
    let rates = Rates {
        delete: cost,
        insert: cost,
        rename: cost,
    };
    let model = &CostModel::uniform(rates, views.map(|tree| tree.size()));
    let question = Question {
        backend,
        ..Engine::default().question(views.map(Into::into), model, Wanted::Distance, arena)
    };
    let fresh = Layouts::default();
    work(&Pair::new(&question, views.each_ref().map(Span::whole), &fresh).unwrap())
}

/// The price of what would run, with any search for a strategy carried out.
fn chosen_price(pair: &Pair<'_>) -> f32 {
    let job = &Job::new(pair, None, None).unwrap();
    let tables = Tables::choose(job, Wanted::Distance).unwrap();
    let (Algorithm::Rted, needs) = tables.best else {
        return tables.needs(job).price;
    };
    let (forms, arena) = (pair.forms(needs.frame).unwrap(), &pair.arena.scope());
    let found = with_lane!(needs.largest, T => {
        Matrix::<T>::new(forms.map(|form| form.inner), arena).unwrap();
        tables.strategy::<T>(job, arena).unwrap()
    });
    ByTime::least_price(forms)
        + found.map_or_else(|| tables.direct.unwrap().1.price, |found| found.cost)
}

/// Prices by time, with all but one strategy priced out.
struct Only<'a>(&'a Optimal<'a, u64>, ByTime<'a>);

impl Pricing for Only<'_> {
    type Cost = f32;

    const PRICES_LEAVES: bool = false;

    fn add(x: f32, y: f32) -> f32 {
        x + y
    }

    fn prices(&self, a: usize, b: usize) -> [f32; 8] {
        let own = Decomposition::ALL
            .iter()
            .position(|&choice| choice == self.0.choice(a, b));
        let (own, mut prices) = (own.unwrap(), [f32::INFINITY; 8]);
        prices[own] = self.1.prices(a, b)[own];
        prices
    }
}

/// The price of finding and running that strategy, with all the memory that it wants.
fn price_of(strategy: &Optimal<'_, u64>, pair: &Pair<'_>) -> f32 {
    let (forms, arena) = (
        pair.forms(Frame::PLAIN).unwrap(),
        &Arena::new(&Heap, usize::MAX),
    );
    let by_time = with_lane!(pair.largest().unwrap(), T => {
        ByTime::new::<T>(forms, usize::MAX, pair.backend.widest(), arena).unwrap()
    });
    let found = optimal::search(forms, &Only(strategy, by_time), arena).unwrap();
    ByTime::least_price(forms) + found.cost
}

/// What is wrong with the plans for such trees, on each back end and in lanes of each of those sizes in bytes.
fn faults(shapes: [Shape; 2], sizes: [usize; 2], limit: usize, lanes: &[usize]) -> Vec<String> {
    let rng = &mut Rng::with_seed(1);
    let trees = &[0, 1].map(|tree| trees::shaped(rng, shapes[tree], sizes[tree], 20));
    let (arena, mut faults) = (&Arena::new(&Heap, usize::MAX), Vec::new());
    let rted = with_pair(trees, (Backend::Baseline, usize::MAX, 1), |pair| {
        formula::rted(pair.forms(Frame::PLAIN).unwrap(), arena).unwrap()
    });
    for &lane in lanes {
        let (cost, mut narrower) = (
            [1, 1 << 4, 1 << 16, 1 << 32][lane.ilog2() as usize],
            f32::INFINITY,
        );
        for &backend in Backend::ALL {
            let (chosen, own) = with_pair(trees, (backend, limit, cost), |pair| {
                assert_eq!(lane_bytes(pair.largest().unwrap()), lane);
                (chosen_price(pair), price_of(&rted, pair))
            });
            if chosen > 2.0 * own || chosen > 1.2 * narrower {
                let prices = format!("{chosen}, RTED's own {own}, on narrower vectors {narrower}");
                faults.push(format!(
                    "{shapes:?} {sizes:?} {backend:?}, {lane} bytes: {prices}"
                ));
            }
            narrower = narrower.min(chosen);
        }
    }
    faults
}

#[test]
fn no_plan_costs_twice_rteds_or_much_more_than_on_narrower_vectors() {
    let mut all = faults([Shape::ZigZag; 2], [1001; 2], usize::MAX, &[2, 4, 8]);
    for a in Shape::ALL {
        for b in Shape::ALL {
            all.extend(faults([a, b], [101, 121], usize::MAX, &[1, 2, 4, 8]));
        }
        all.extend(faults([a, a], [601; 2], usize::MAX, &[2, 4, 8]));
        all.extend(faults(
            [Shape::ZigZag, a],
            [2001, 101],
            usize::MAX,
            &[2, 4, 8],
        ));
    }
    assert!(all.is_empty(), "{all:#?}");
}

/// The heavy path needs a table of 1,001 by 1,001 lanes, and a matrix of a quarter of that.
#[test]
fn a_limit_that_holds_the_heavy_path_keeps_it() {
    for (limit, lane) in [(4 << 20, 2), (12 << 20, 8)] {
        let all = faults([Shape::ZigZag; 2], [1001; 2], limit, &[lane]);
        assert!(all.is_empty(), "{all:#?}");
    }
}

#[test]
fn each_way_to_fill_the_tables_gets_the_shape_that_it_is_for() {
    let rng = &mut Rng::with_seed(2);
    for &backend in Backend::ALL {
        for shape in [
            Shape::Star,
            Shape::LeftBranch,
            Shape::RightBranch,
            Shape::ZigZag,
        ] {
            let trees = &[(); 2].map(|()| trees::shaped(rng, shape, 1001, 20));
            let is_expected = with_pair(trees, (backend, usize::MAX, 1), |pair| {
                let job = &Job::new(pair, None, None).unwrap();
                match Tables::choose(job, Wanted::Distance).unwrap().best.0 {
                    Algorithm::Scan(_) => shape == Shape::Star,
                    Algorithm::Sweep(_) => matches!(shape, Shape::LeftBranch | Shape::RightBranch),
                    Algorithm::Rted => shape == Shape::ZigZag,
                    Algorithm::OneTable => false,
                }
            });
            assert!(is_expected, "{shape:?} {backend:?}");
        }
    }
}

#[test]
fn strings_go_by_landau_vishkin_for_few_edits_and_by_myers_for_many() {
    for (nodes, edits, sure_price, expected) in [
        (10_000, 2, 1e8, Some(Strings::LandauVishkin)),
        (10_000, 2000, 1e8, Some(Strings::Myers)),
        (10_000, 2000, 1e5, None),
        (40, 10, 1e4, Some(Strings::MyersWord)),
    ] {
        let model = CostModel::uniform(Rates::UNIT, [nodes; 2]);
        let mut known = Knowledge::new(Wanted::Distance, 2 * edits as u64, &model);
        (known.sure_price, known.most_allowance) = (sure_price, f32::INFINITY);
        known.needs_edits(edits);
        let chosen = choice::strings(&known, true).map(|(algorithm, _)| algorithm);
        assert_eq!(chosen, expected, "{nodes} nodes, {edits} edits");
    }
}

#[test]
fn a_pack_is_for_many_trees_that_nearly_share_a_shape() {
    let (rng, arena) = (&mut Rng::with_seed(3), &Arena::new(&Heap, usize::MAX));
    // A common shape of that many nodes, the trees of 30 nodes that are open in it, and the room.
    for (nodes, open, room, expected) in [
        (36, 64, usize::MAX, true),
        (36, 1, usize::MAX, false),
        (36, 64, 1000, false),
        (1500, 64, usize::MAX, false),
    ] {
        let trees = [nodes, 30].map(|nodes| trees::shaped(rng, Shape::Document, nodes, 20));
        let views = trees.each_ref().map(Tree::view);
        let layouts = views
            .each_ref()
            .map(|tree| Layout::of_span(Span::whole(tree), false, arena).unwrap());
        for &backend in Backend::ALL {
            let sweeps = PackSweep::both_ways(layouts.each_ref(), 64, backend).unwrap();
            let chosen = choice::pack(
                sweeps.map(|sweep| sweep.needs()),
                30,
                std::iter::repeat_n(30, open),
                room,
            );
            assert_eq!(chosen.is_some(), expected, "{nodes} {open} {backend:?}");
        }
    }
}

#[test]
fn shuffles_take_the_whole_vector_once_a_narrower_strip_is_too_short() {
    let (rng, arena) = (&mut Rng::with_seed(4), &Arena::new(&Heap, usize::MAX));
    for (nodes, backend, expected) in [
        (12, Backend::Avx512, Width::Bits256),
        (60, Backend::Avx512, Width::Bits512),
        (60, Backend::Avx2, Width::Bits256),
    ] {
        let tree = trees::shaped(rng, Shape::RightBranch, nodes, 20);
        let outline = Outline::new(Span::whole(&tree.view()), Backend::Baseline, arena).unwrap();
        let model = CostModel::uniform(Rates::UNIT, [nodes; 2]);
        let known = Knowledge::new(Wanted::Distance, u64::MAX, &model);
        let chosen = choice::shuffles(&known, &[outline; 2], [false, true], backend);
        assert_eq!(
            chosen,
            Some((1, (Direction::Right, expected))),
            "{nodes} {backend:?}"
        );
    }
}

#[test]
fn vectors_are_no_wider_than_pays() {
    let widest = Width::Bits512;
    assert_eq!(choice::corridor_width::<u16>(10.0, widest), Width::Bits128);
    assert_eq!(choice::corridor_width::<u16>(500.0, widest), widest);
    assert_eq!(choice::heavy_width::<u16>(1000.0, widest).0, Width::Bits256);
    assert_eq!(choice::heavy_width::<u64>(1000.0, widest).0, widest);
    for (shape, expected) in [(Shape::Star, Width::Bits128), (Shape::ZigZag, widest)] {
        let trees = &[(); 2].map(|()| trees::shaped(&mut Rng::with_seed(5), shape, 101, 20));
        let tile = with_pair(trees, (Backend::Avx512, usize::MAX, 1), |pair| {
            choice::tile::<u8>(
                pair.paths(Frame::PLAIN).unwrap().map(|paths| paths.1),
                widest,
            )
        });
        assert_eq!(tile.width, expected, "{shape:?}");
    }
}

#[test]
fn the_bounds_for_many_edits_are_left_out_for_few() {
    let sizes = [5000; 2];
    for (edits, expected) in [(3, false), (4000, true)] {
        assert_eq!(
            KeptBound::Traversals.applies(sizes, edits, true, usize::MAX),
            expected
        );
        assert_eq!(
            choice::strings_in_lanes(sizes, edits, Width::Bits512),
            expected
        );
    }
    assert!(!KeptBound::Traversals.applies(sizes, 4000, false, usize::MAX));
    assert!(KeptBound::Labels.applies(sizes, 3, false, usize::MAX));
    assert!(!KeptBound::Labels.applies(sizes, 3, false, 1 << 20));
}
