//! Each kernel against the oracle, on every back end and lane type, whatever the planner would pick.

use std::cell::RefCell;

use fastrand::Rng;

use super::band::Band;
use super::sweep::Sweep;
use super::tile::Tile;
use super::{Context, Gains, Matrix};
use crate::arena::Arena;
use crate::common::{backends, oracle, trees};
use crate::pair::{Direction, Pair};
use crate::simd::{Lane, with_lane};
use crate::strategy::gted::{self, Gted};
use crate::strategy::timed::Timed;
use crate::strategy::{Choice, optimal};
use crate::{Heap, Tree};

struct Case<'a> {
    pair: &'a Pair<'a>,
    context: Context<'a>,
    /// From the oracle.
    gain: u64,
    trees: &'a [Tree; 2],
}

/// Runs `$check::<T>` on seeded pairs, for every back end and lane type.
macro_rules! on_random_pairs {
    ($seed:expr, $check:ident) => {
        let rng = &mut Rng::with_seed($seed);
        for round in 0..150 {
            let labels = [1, 3, 20][round % 3];
            let a = trees::random(rng, 48, labels);
            let b = match round % 2 {
                0 => trees::random(rng, 48, labels),
                _ => trees::edited(rng, a.view(), round % 9, labels),
            };
            let gain = (a.view().size() + b.view().size() - oracle::distance(a.view(), b.view())) as u64;
            let trees = &[a, b];
            for backend in backends() {
                for largest in [u8::MAX.into(), u16::MAX.into(), u32::MAX.into(), u64::MAX] {
                    let arena = &Arena::new(&Heap, usize::MAX);
                    let pair = &Pair::whole(trees[0].view(), trees[1].view(), arena).unwrap();
                    let case = Case { pair, context: Context { backend, gains: Gains::UNIT, arena }, gain, trees };
                    with_lane!(largest, T => $check::<T>(&case, rng));
                }
            }
        }
    };
}

#[test]
fn sweeps_with_any_tile() {
    fn check<T: Lane>(case: &Case<'_>, rng: &mut Rng) {
        let (pair, context) = (case.pair, case.context);
        for direction in Direction::BOTH {
            let views = [&pair.a, &pair.b].map(|side| side.view(direction).unwrap());
            let censuses = [&pair.a, &pair.b].map(|side| side.census(direction).unwrap());
            let mut sweep = Sweep::whole::<T>(views.map(|view| view.paths), censuses, context);
            assert_eq!(
                sweep.gain::<T>(None, context).unwrap(),
                case.gain,
                "{:?}",
                case.trees
            );

            let width = *rng.choice(context.backend.widths()).unwrap();
            let rows = rng.usize(1..=width.lanes::<T>());
            sweep.tile = Tile {
                width,
                rows,
                columns: rng.usize(1..=width.lanes::<T>() / rows),
                time: 0.0,
            };
            let arena = &Arena::new(&Heap, sweep.bytes::<T>(false));
            assert_eq!(
                sweep.gain::<T>(None, Context { arena, ..context }).unwrap(),
                case.gain,
                "{:?}",
                case.trees
            );

            let mut matrix = Matrix::<T>::new(pair, context.arena).unwrap();
            let arena = &Arena::new(&Heap, sweep.bytes::<T>(true));
            sweep
                .fill(
                    views.map(|view| view.slot),
                    &mut matrix.oriented(false),
                    Context { arena, ..context },
                )
                .unwrap();
            assert_eq!(
                gted::gain(pair, &matrix, context).unwrap(),
                case.gain,
                "{:?}",
                case.trees
            );
        }
    }
    on_random_pairs!(1, check);
}

fn gain_by<T: Lane>(
    case: &Case<'_>,
    context: Context<'_>,
    strategy: &dyn Fn(usize, usize) -> Choice,
) -> u64 {
    let mut matrix = Matrix::<T>::new(case.pair, case.context.arena).unwrap();
    Gted {
        pair: case.pair,
        context,
        strategy,
        skips_leaves: true,
        tally: None,
    }
    .fill(&mut matrix)
    .unwrap();
    gted::gain(case.pair, &matrix, context).unwrap()
}

#[test]
fn gted_with_any_strategy() {
    fn check<T: Lane>(case: &Case<'_>, rng: &mut Rng) {
        let rng = RefCell::new(rng);
        let any = |_, _| rng.borrow_mut().choice(Choice::ALL).unwrap();
        assert_eq!(
            gain_by::<T>(case, case.context, &any),
            case.gain,
            "{:?}",
            case.trees
        );
    }
    on_random_pairs!(2, check);
}

#[test]
fn the_timed_strategy_keeps_to_its_room() {
    fn check<T: Lane>(case: &Case<'_>, rng: &mut Rng) {
        let (pair, context) = (case.pair, case.context);
        if pair.a.inner * pair.b.inner > 0 {
            let room =
                Timed::least_room::<T>(pair, context.backend.widest()).unwrap() * rng.usize(1..4);
            let found = optimal::search(
                pair,
                &Timed::new::<T>(pair, room, context).unwrap(),
                context.arena,
            )
            .unwrap();
            let tight = Context {
                arena: &Arena::new(&Heap, room),
                ..context
            };
            assert_eq!(
                gain_by::<T>(case, tight, &|a, b| found.choice(a, b)),
                case.gain,
                "{:?}",
                case.trees
            );
        }
    }
    on_random_pairs!(3, check);
}

#[test]
fn a_band_never_overshoots_and_is_exact_when_wide_enough() {
    fn check<T: Lane>(case: &Case<'_>, rng: &mut Rng) {
        let (pair, context) = (case.pair, case.context);
        let (n, m) = (pair.a.len(), pair.b.len());
        let enough = (n + m - case.gain as usize - n.abs_diff(m)) / 2;
        for direction in Direction::BOTH {
            let views = [&pair.a, &pair.b].map(|side| side.view(direction).unwrap());
            let levels = pair.a.census(direction).unwrap().levels();
            for slack in [rng.usize(..=enough), enough, n.min(m)] {
                let band = Band::new(n, m, slack);
                let arena = &Arena::new(
                    &Heap,
                    band.bytes::<T>(views, pair.a.inner, levels, context.backend),
                );
                let (gain, _) = band
                    .fill::<T>(views, pair.a.inner, Context { arena, ..context })
                    .unwrap();
                assert!(
                    gain == case.gain || slack < enough && gain < case.gain,
                    "{slack} {:?}",
                    case.trees
                );
            }
        }
    }
    on_random_pairs!(4, check);
}
