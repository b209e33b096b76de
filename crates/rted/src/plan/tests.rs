//! Each kernel and bound against the oracle, on every back end and lane type, whatever the ladder would pick.

use std::cell::RefCell;

use fastrand::Rng;

use super::strategy::ByTime;
use super::{Frame, Layouts, Pair, Wanted};
use crate::arena::Arena;
use crate::common::{backends, engines, oracle, trees};
use crate::costs::Weighted;
use crate::filter::sequences::Stored;
use crate::filter::word::Word;
use crate::filter::{string, top_down};
use crate::kernel::corridor::{Alignment, Band, CorridorRow};
use crate::kernel::pack::{self, PackSweep};
use crate::kernel::scan::ColumnScan;
use crate::kernel::sweep::Sweep;
use crate::kernel::{Context, Matrix, RowGains, Twigs, band, shuffle};
use crate::layout::{
    CommonShape, Direction, Layout, Numbers, Outline, Pack, Span, Strips, Vocabulary, trim,
};
use crate::rted_paper::gted::{self, Gted};
use crate::rted_paper::{Decomposition, optimal};
use crate::simd::Tile;
use crate::simd::{Lane, Width, with_lane};
use crate::tree::label_tag;
use crate::{Costs, Engine, Heap, Measure, Operation, Pacer, Prepared, Tree};

/// Unit costs, uneven ones, some by label, and a listed rename. The trees' labels are numbers.
const MODELS: [&str; 5] = [
    "{}",
    r#"{"insert": 2, "delete": 1, "rename": 2}"#,
    r#"{"labels": {"0": {"insert": 0, "delete": 2}, "1": {"insert": 2}}}"#,
    r#"{"rename": 3, "labels": {"1": {"insert": 0, "delete": 0}, "2": {"delete": 2}}}"#,
    r#"{"rename": 2, "renames": [["0", "1", 0], ["1", "0", 1]]}"#,
];

fn oracle_distance([a, b]: &[Tree; 2], which: usize) -> u64 {
    let node = |label: &str, side: usize| match (which, label) {
        (1, _) | (2, "1") => [1.0, 2.0][side],
        (2, "0") => [2.0, 0.0][side],
        (3, "1") => 0.0,
        (3, "2") => [2.0, 1.0][side],
        _ => 1.0,
    };
    let rename = |from: &str, to: &str| match (which, from, to) {
        _ if from == to => 0.0,
        (4, "0", "1") => 0.0,
        (4, "1", "0") => 1.0,
        _ => [1.0, 2.0, 1.0, 3.0, 2.0][which],
    };
    let prices = oracle::Prices {
        delete: &|label| node(label, 0),
        insert: &|label| node(label, 1),
        rename: &rename,
    };
    oracle::weighted(a.view(), b.view(), &prices) as u64
}

fn random_pair(rng: &mut Rng, round: usize, most: usize) -> [Tree; 2] {
    let labels = [1, 3, 20][round % 3];
    let a = trees::random(rng, most, labels);
    let b = match round % 2 {
        0 => trees::random(rng, most, labels),
        _ => trees::edited(rng, a.view(), round % 9, labels),
    };
    [a, b]
}

struct Case<'a, 'p> {
    pair: &'a Pair<'p>,
    frame: Frame,
    context: Context<'a>,
    /// From the oracle.
    gain: u64,
    trees: &'a [Tree; 2],
}

impl Case<'_, '_> {
    #[track_caller]
    fn expect(&self, gain: crate::Result<u64>) {
        assert_eq!(gain, Ok(self.gain), "{:?}", self.trees);
    }
}

/// Runs `check` on seeded pairs in random frames, for every back end and cost which.
fn on_random_pairs(seed: u64, check: impl Fn(&Case<'_, '_>, &mut Rng)) {
    let rng = &mut Rng::with_seed(seed);
    for round in 0..300 {
        let (trees, which) = (&random_pair(rng, round, 40), round % MODELS.len());
        let (views, distance) = (
            trees.each_ref().map(Tree::view),
            oracle_distance(trees, which),
        );
        let costs = Costs::from_json(MODELS[which]).unwrap();
        for engine in engines() {
            let arena = &Arena::new(&Heap, usize::MAX);
            let weighted = Weighted::new(views, &costs, None, arena).unwrap();
            let outcome = weighted.with_model(|model| {
                let (question, fresh) = (
                    engine.question(views.map(Into::into), model, Wanted::Distance, arena),
                    Layouts::default(),
                );
                let pair = &Pair::new(&question, views.each_ref().map(Span::whole), &fresh)?;
                let is_folded = model.class_rename.is_none() && rng.bool();
                let frame = Frame {
                    is_swapped: rng.bool(),
                    is_folded,
                    direction: rng.choice(Direction::BOTH).unwrap(),
                };
                let gain = model.total - distance;
                pair.run(frame, f32::INFINITY, rng.usize(..10_000), |context| {
                    check(
                        &Case {
                            pair,
                            frame,
                            context,
                            gain,
                            trees,
                        },
                        rng,
                    );
                    Ok(())
                })
            });
            outcome.unwrap();
        }
    }
}

/// Evaluates `$body` for each lane type that holds `$largest`.
macro_rules! with_each_lane {
    ($largest:expr, $lane:ident => $body:expr) => {
        for most in [u8::MAX.into(), u16::MAX.into(), u32::MAX.into(), u64::MAX] {
            if $largest.max(64) <= most {
                with_lane!(most, $lane => $body);
            }
        }
    };
}

fn any_width(rng: &mut Rng, context: Context<'_>) -> Width {
    let widths: Vec<_> = context.backend.widest().up_to().collect();
    rng.choice(widths).unwrap()
}

/// An arena with just that much, so that an estimate that is too low fails.
fn exactly(bytes: usize) -> Arena<'static> {
    Arena::new(&Heap, bytes)
}

#[test]
fn sweeps_with_any_tile_and_scans_record_the_same() {
    fn check<T: Lane>(case: &Case<'_, '_>, rng: &mut Rng) {
        let (paths, context) = (case.pair.paths(case.frame).unwrap(), case.context);
        let inner = case.pair.forms(case.frame).unwrap().map(|form| form.inner);
        let mut sweep = Sweep::whole::<T>(paths, context.backend.widest());
        case.expect(sweep.gain::<T>(case.frame.twigs(), None, context));

        let width = any_width(rng, context);
        let rows = rng.usize(1..=width.lanes::<T>());
        sweep.tile = Tile {
            width,
            rows,
            columns: rng.usize(1..=width.lanes::<T>() / rows),
            time: 0.0,
        };
        let [mut swept, mut scanned] =
            [(); 2].map(|()| Matrix::<T>::new(inner, context.arena).unwrap());
        let arena = &exactly(sweep.needs::<T>(&context.gains, case.frame.twigs()).1);
        case.expect(sweep.gain(case.frame.twigs(), Some(&mut swept), context.within(arena)));

        let scan = ColumnScan::new(paths, case.frame.twigs(), case.pair.model.most_gain);
        if scan.floor() + case.pair.largest().unwrap() <= T::narrow(u64::MAX).into() {
            let arena = &exactly(scan.bytes::<T>(&context.gains));
            case.expect(scan.gain(Some(&mut scanned), context.within(arena)));
            assert!(swept.cells == scanned.cells, "{:?}", case.trees);
        }
    }
    on_random_pairs(
        1,
        |case, rng| with_each_lane!(case.pair.largest().unwrap(), T => check::<T>(case, rng)),
    );
}

#[test]
fn shuffles_give_the_gain_of_whole_and_trimmed_trees_both_ways() {
    let (rng, mut ran) = (&mut Rng::with_seed(7), [0; 3]);
    for round in 0..400 {
        let trees = random_pair(rng, round, [6, 40, 120][round / 3 % 3]);
        let views = trees.each_ref().map(Tree::view);
        let distance = oracle::tabulated(views[0], views[1]) as u64;
        let spans = match trim(views.each_ref(), &mut Pacer::new(&Heap)).unwrap() {
            [f, g] if f.len() * g.len() > 0 && rng.bool() => [f, g],
            _ => views.each_ref().map(Span::whole),
        };
        let sizes = spans.map(|span| span.len());
        for (engine, direction) in
            engines().flat_map(|engine| Direction::BOTH.map(|way| (engine, way)))
        {
            let (arena, backend) = (&Arena::new(&Heap, usize::MAX), engine.backend());
            let [columns, rows] = spans.map(|span| Outline::new(span, backend, arena).unwrap());
            let labels = Numbers::new(spans, sizes, 0, None, arena).unwrap().labels;
            let [run, bytes] = Strips::most_bytes(sizes[0], backend.widest());
            let own = &exactly(bytes + Outline::BYTES_PER_NODE * sizes[0]);
            let Some(strips) = Strips::of(
                &columns,
                (direction, backend.widest()),
                labels[0],
                backend,
                own,
            )
            .unwrap() else {
                continue;
            };
            let rows = rows
                .lines(direction, labels[1], shuffle::LEAST_FOLDED, backend, arena)
                .unwrap();
            let gain = shuffle::gain(
                rows,
                strips,
                backend,
                &exactly(shuffle::bytes(rows.levels, run)),
            );
            assert_eq!(
                gain,
                Ok((sizes[0] + sizes[1]) as u64 - distance),
                "{trees:?}"
            );
            let (count, steps) = match strips {
                Strips::Narrow(strips) => (strips.count, strips.steps.len()),
                Strips::Wide(strips) => (strips.count, strips.steps.len()),
            };
            ran[backend as usize] += usize::from(count > 1 && steps > count);
        }
    }
    let is_enough = backends().all(|backend| ran[backend as usize] > 60);
    assert!(is_enough, "only {ran:?} runs had several strips and levels");
}

#[test]
fn shuffles_stand_back_where_a_byte_would_overflow() {
    let (rng, mut plans) = (&mut Rng::with_seed(8), [0; 2]);
    for round in 0..48 {
        // Around the most columns, and the sizes at which few labels bring the gain to 255.
        let nodes = [127, 128, 129, 150, 200, 253, 254, 255][round % 8];
        let labels = [1, 2, 10_000][round % 3];
        let [a, b] = [nodes, nodes + round % 5]
            .map(|nodes| trees::shaped(rng, trees::Shape::Bushy, nodes, labels));
        let distance = oracle::tabulated(a.view(), b.view());
        for engine in engines() {
            let profile = engine.profile(a.view(), b.view(), None).unwrap();
            assert_eq!(profile.distance, distance, "{a} {b}");
            let prepared = Prepared::new(b.view());
            assert_eq!(
                engine.distance_under(&a, &prepared, &Measure::Ordered),
                Ok(distance as f64)
            );
            if engine.backend().can_shuffle() {
                plans[usize::from(profile.plan.starts_with("shuffles"))] += 1;
            }
        }
    }
    assert!(plans == [0; 2] || !plans.contains(&0), "{plans:?}");
}

#[test]
fn a_pack_gives_the_gain_of_each_lane_whatever_the_shapes() {
    let (rng, pacer) = (&mut Rng::with_seed(9), &mut Pacer::new(&Heap));
    for round in 0..60 {
        // Gains pass a byte in every tenth round, and so do the numbers of labels.
        let (most, count) = match round % 10 {
            0 => (300, 3),
            _ => (14, rng.usize(1..=Pack::MOST_MEMBERS)),
        };
        let labels = [1, 3, 1000][round % 3];
        let trees = trees::collection(rng, count + 1, most, labels);
        let views: Vec<_> = trees.iter().map(Tree::view).collect();
        let (mut shape, mut vocabulary) = (CommonShape::default(), Vocabulary::default());
        for &tree in &views[..count] {
            assert!(shape.add(tree, usize::MAX, pacer).unwrap());
        }
        let members = (0..count).collect();
        let pack = Pack::new(shape, members, &views, &mut vocabulary, pacer).unwrap();
        let (query, first) = (Prepared::new(views[count]), rng.usize(..count));
        let gain = |lane: usize| {
            let [a, b] = [views[count], views[lane]];
            (lane, (a.size() + b.size() - oracle::tabulated(a, b)) as u64)
        };
        let expected: Vec<_> = (first..count).map(gain).collect();

        let (arena, numbers) = (
            &Arena::new(&Heap, usize::MAX),
            query.dictionary().unwrap().1,
        );
        let shared = pack::shared_labels(query.tree(), numbers, &vocabulary, arena).unwrap();
        let shape = Layout::new(&pack.sizes, arena).unwrap();
        let layouts = [&shape, query.layout().unwrap()];
        for backend in backends() {
            for sweep in PackSweep::both_ways(layouts, count - first, backend).unwrap() {
                let (arena, mut gains) = (&exactly(sweep.needs().1), Vec::new());
                let take = &mut |lane, gain| crate::push(&mut gains, (lane, gain));
                sweep
                    .gains((&pack, first), [numbers, shared], arena, take)
                    .unwrap();
                assert_eq!(gains, expected, "{trees:?}");
            }
        }
    }
}

#[test]
fn most_records_are_settled_without_a_table_even_if_their_tags_collide() {
    // Two short labels with one tag, and two long ones that also end alike.
    let colliding = |end: &str| {
        let mut seen = std::collections::HashMap::new();
        let pair = (0..)
            .map(|number| format!("{number}{end}"))
            .find_map(|label| {
                let other = seen.insert(label_tag(label.as_bytes()), label.clone())?;
                Some([other, label])
            });
        pair.unwrap()
    };
    let values = [colliding(""), colliding(" and then the same words")].concat();
    let (rng, mut settled) = (&mut Rng::with_seed(10), 0);
    for round in 0..200 {
        let [a, b] = [(); 2].map(|()| {
            let field = |key| match rng.usize(..40) {
                0..=3 => String::new(),
                4 => format!("{{{key}{{x}}{{y}}}}"),
                5..=8 => format!("{{{key}{{{}}}}}", values[rng.usize(..4)]),
                _ => format!("{{{key}{{v{}}}}}", rng.u32(..)),
            };
            let fields: String = (0..4 + round % 27).map(field).collect();
            format!("{{record{fields}}}").parse::<Tree>().unwrap()
        });
        for engine in engines() {
            let profile = engine.profile(a.view(), b.view(), None).unwrap();
            assert_eq!(
                profile.distance,
                oracle::tabulated(a.view(), b.view()),
                "{a} {b}"
            );
            settled += usize::from(profile.plan.starts_with("bounds"));
        }
    }
    assert!(settled > 100 * engines().count(), "{settled}");
}

fn run_gted<T: Lane>(
    case: &Case<'_, '_>,
    context: Context<'_>,
    strategy: &dyn Fn(usize, usize) -> Decomposition,
) {
    let trees = case
        .pair
        .forms(Frame {
            is_folded: false,
            ..case.frame
        })
        .unwrap();
    let mut matrix = Matrix::<T>::new(trees.map(|tree| tree.inner), case.context.arena).unwrap();
    Gted {
        trees,
        context,
        strategy,
        skips_leaves: true,
        workload: None,
    }
    .fill(&mut matrix)
    .unwrap();
    case.expect(gted::gain(trees, &matrix, context));
}

#[test]
fn gted_with_any_strategy() {
    on_random_pairs(2, |case, rng| {
        let rng = RefCell::new(rng);
        let any = |_, _| rng.borrow_mut().choice(Decomposition::ALL).unwrap();
        with_each_lane!(case.pair.largest().unwrap(), T => run_gted::<T>(case, case.context, &any));
    });
}

#[test]
fn the_strategy_by_time_keeps_to_its_room() {
    fn check<T: Lane>(case: &Case<'_, '_>, rng: &mut Rng) {
        let (trees, context) = (
            case.pair
                .forms(Frame {
                    is_folded: false,
                    ..case.frame
                })
                .unwrap(),
            case.context,
        );
        if trees[0].inner * trees[1].inner > 0 {
            let room = ByTime::least_room::<T>(trees).unwrap() * rng.usize(1..4);
            let found = optimal::search(
                trees,
                &ByTime::new::<T>(trees, room, context.backend.widest(), context.arena).unwrap(),
                context.arena,
            )
            .unwrap();
            let gains = RowGains::<T>::bytes(
                &context.gains,
                Twigs::Tabled,
                trees[0].len().max(trees[1].len()),
            );
            run_gted::<T>(case, context.within(&exactly(room + 2 * gains)), &|a, b| {
                found.choice(a, b)
            });
        }
    }
    on_random_pairs(
        3,
        |case, rng| with_each_lane!(case.pair.largest().unwrap(), T => check::<T>(case, rng)),
    );
}

#[test]
fn a_corridor_never_overshoots_and_is_exact_within_its_budget() {
    fn check<T: Lane>(case: &Case<'_, '_>, budget: u64, widest: Width) {
        let (model, context) = (&case.pair.model, case.context);
        let paths = case
            .pair
            .paths(Frame {
                is_folded: false,
                ..case.frame
            })
            .unwrap();
        let sizes = paths.map(|(paths, _)| paths.len());
        let (band, target) = (Band::new(sizes, model.slack(budget)), model.total - budget);
        let arena =
            &exactly(Alignment::<T>::needs(band, sizes, &context.gains).1 + 8 * sizes[0] + 64);
        let mut alignment =
            Alignment::<T>::new(band, paths.map(|(paths, _)| *paths), context.within(arena))
                .unwrap();
        assert!(
            alignment.gain >= case.gain || case.gain < target,
            "{budget} {:?}",
            case.trees
        );
        if alignment.gain >= target {
            let mut rows = vec![CorridorRow::default(); sizes[0]];
            alignment.narrow(alignment.gain, &mut rows).unwrap();
            let corridor = alignment.narrow(target, &mut rows).unwrap();
            let arena = &exactly(band::bytes::<T>(
                &corridor,
                paths[0].1,
                sizes[1],
                &context.gains,
                widest,
            ));
            let gain = band::fill(
                &corridor,
                paths,
                arena.filled(corridor.cells, T::NONE).unwrap(),
                widest,
                context.within(arena),
            )
            .unwrap();
            assert!(
                gain == case.gain || gain < case.gain && case.gain < target,
                "{budget} {:?}",
                case.trees
            );
        }
    }
    on_random_pairs(4, |case, rng| {
        let (total, distance) = (case.pair.model.total, case.pair.model.total - case.gain);
        for budget in [rng.u64(..=distance), distance, rng.u64(distance..=total)] {
            with_each_lane!(case.pair.largest().unwrap(), T => check::<T>(case, budget, any_width(rng, case.context)));
        }
    });
}

#[test]
fn bounds_on_costs_hold() {
    on_random_pairs(5, |case, rng| {
        let ([a, b], model) = (case.trees.each_ref().map(Tree::view), &case.pair.model);
        let (distance, edits) = (model.total - case.gain, oracle::distance(a, b));
        assert!(
            model.least_cost(edits) <= distance && edits <= model.most_edits(distance),
            "{a} {b}"
        );
        // Whatever the guide says, the mapping is a real one.
        let choices = [
            top_down::Choice::Map,
            top_down::Choice::Delete,
            top_down::Choice::Insert,
        ];
        for count in 1..=choices.len() {
            let rng = RefCell::new(rng.fork());
            let gain = top_down::gain(
                model.sizes,
                |[v, w]| [a.subtree_size(v), b.subtree_size(w)],
                |[v, w]| model.gain(v, w, a.label(v) == b.label(w)),
                |_, _, _| choices[rng.borrow_mut().usize(..count)],
                case.context.arena,
            );
            assert!(gain.unwrap() <= case.gain, "{a} {b}");
        }
        assert!(
            a.size().max(b.size()) - case.pair.partners().unwrap() <= edits,
            "{a} {b}"
        );
    });
}

#[test]
fn landau_vishkin_and_myers_give_the_string_distance() {
    let (rng, arena) = (&mut Rng::with_seed(6), &exactly(usize::MAX));
    for round in 0..300 {
        let trees = random_pair(rng, round, [400, 70][round / 6 % 2]);
        let [a, b] = trees.each_ref().map(Tree::view);
        let plain = |mask: u16| {
            let mut row: Vec<usize> = (0..=b.size()).collect();
            for i in 0..a.size() {
                let mut diagonal = std::mem::replace(&mut row[0], i + 1);
                for j in 0..b.size() {
                    let best = (diagonal + usize::from((a.tag(i) ^ b.tag(j)) & mask != 0))
                        .min(row[j].min(row[j + 1]) + 1);
                    diagonal = std::mem::replace(&mut row[j + 1], best);
                }
            }
            row[b.size()]
        };
        let (exact, by_bytes, trees) = (plain(0xffff), plain(0xff), Stored([&a, &b]));
        if a.size() <= Word::MOST_ROWS {
            for backend in backends() {
                let word = Word::align([&a, &b], backend, arena).unwrap();
                assert_eq!(word.edits, exact, "{a} {b}");
            }
        }
        for limit in [
            exact / 2,
            exact.saturating_sub(1),
            exact,
            exact + 1,
            2 * exact + 200,
        ] {
            assert_eq!(
                string::landau_vishkin(&trees, limit, arena),
                Ok((exact <= limit).then_some(exact))
            );
            assert_eq!(
                string::myers(&trees, limit, arena),
                Ok((by_bytes <= limit).then_some(by_bytes))
            );
        }
    }
}

/// Here the tables of a mapping come in several blocks, however small they are.
#[test]
fn mappings_from_tables_in_blocks_are_cheapest() {
    let rng = &mut Rng::with_seed(7);
    for round in 0..300 {
        let (trees, which) = (&random_pair(rng, round, 120), round % MODELS.len());
        let ([a, b], costs) = (
            trees.each_ref().map(Tree::view),
            Costs::from_json(MODELS[which]).unwrap(),
        );
        let edits = Engine::default().weighted_mapping(a, b, &costs).unwrap();
        let distance = crate::weighted_distance(a, b, &costs).unwrap();
        assert_eq!(
            edits.iter().map(|edit| edit.cost).sum::<f64>(),
            distance,
            "{a} {b}"
        );
        let mapped = edits
            .iter()
            .filter(|edit| matches!(edit.operation, Operation::Keep | Operation::Rename));
        let pairs: Vec<_> = mapped
            .map(|edit| (edit.a.unwrap() as usize, edit.b.unwrap() as usize))
            .collect();
        for (&(v, w), &(x, y)) in pairs
            .iter()
            .enumerate()
            .flat_map(|(at, later)| pairs[..at].iter().map(move |earlier| (later, earlier)))
        {
            assert!(
                y < w && (x >= a.leftmost_leaf(v)) == (y >= b.leftmost_leaf(w)),
                "{a} {b}"
            );
        }
    }
}
