//! What is chosen, by its price alone. No kernel runs, so this covers the back ends that the CPU lacks.

use fastrand::Rng;

use super::full::Full;
use super::strategy::ByTime;
use super::{Frame, Pair, Question, Storage, Wanted};
use crate::arena::Arena;
use crate::common::trees::{self, Shape};
use crate::costs::{Rates, Tariff};
use crate::layout::Span;
use crate::rted_paper::optimal::{self, Optimal, Pricing};
use crate::rted_paper::{Choice, formula};
use crate::simd::{lane_bytes, with_lane};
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
    let tariff = &Tariff::uniform(rates, views.map(|tree| tree.size()));
    let question = Question {
        backend,
        ..Engine::default().question(views.map(Into::into), tariff, Wanted::Distance, arena)
    };
    let storage = Storage::default();
    work(&Pair::new(&question, views.each_ref().map(Span::whole), &storage).unwrap())
}

fn chosen_price(pair: &Pair<'_>) -> f32 {
    let full = Full::plan(pair, Wanted::Distance, &None).unwrap();
    full.searched_price().unwrap()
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
        let own = Choice::ALL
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
