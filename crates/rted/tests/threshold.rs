//! Thresholds against the plain comparison of the oracle's distance.

mod common;

use common::thresholds::{self, Case};
use common::trees;
use fastrand::Rng;
use rted::{Engine, Measure, Scale, Threshold};

#[test]
fn pairs_match_as_the_plain_comparison_says() {
    let (engine, mut rng) = (Engine::default(), Rng::with_seed(1));
    let (mut matches, mut misses) = (0, 0);
    for case in thresholds::cases() {
        let (threshold, swapped) = (case.threshold(), case.threshold().swapped());
        for _ in 0..12 {
            let first = trees::random(&mut rng, 12, 4);
            let edits = rng.usize(..6);
            let second = trees::edited(&mut rng, first.view(), edits, 4);
            let (a, b) = (first.view(), second.view());
            let expected = case.matching_distance(a, b, case.bound);
            let about = format!("{case:?} {a} {b}");
            let found = engine.matching_distance(a, b, &threshold).unwrap();
            assert_eq!(found, expected, "{about}");
            let verdicts = [
                engine.matches(a, b, &threshold),
                engine.matches(b, a, &swapped),
            ];
            assert_eq!(
                verdicts.map(Result::unwrap),
                [expected.is_some(); 2],
                "{about}"
            );
            if expected.is_none() {
                misses += 1;
                continue;
            }
            matches += 1;
            let most = threshold.most_edits([a.size(), b.size()]).unwrap();
            assert!(common::oracle::distance(a, b) <= most, "{about}");
            assert!(
                threshold.partner_sizes(a.size()).contains(&b.size()),
                "{about}"
            );
            assert!(threshold.reach(a.size()) >= Some(most), "{about}");
        }
    }
    assert!(matches > 500 && misses > 500);
}

#[test]
fn unit_cost_answers_are_tight() {
    let is_unit = |case: &Case| case.measure == Measure::Ordered;
    for case in thresholds::cases().into_iter().filter(is_unit) {
        let threshold = case.threshold();
        for n in [1, 2, 3, 4, 5, 12, 40, 45] {
            let sizes = threshold.partner_sizes(n);
            for m in 1..=200_usize {
                let holds = |&d: &usize| case.holds(d as f64, [n as f64, m as f64], case.bound);
                let most = (n.abs_diff(m)..=n + m).rfind(holds);
                assert_eq!(threshold.most_edits([n, m]), most, "{case:?} {n} {m}");
                assert_eq!(sizes.contains(&m), most.is_some(), "{case:?} {n} {m}");
                assert!(threshold.reach(n) >= most);
            }
        }
    }
}

#[test]
fn a_bound_from_a_row_lets_every_pair_through_until_it_is_set() {
    let alike = Threshold::similarity(Measure::Ordered, Scale::Sum, 0.9);
    for (fixed, bound) in [(Threshold::edits(3), 3.0), (alike, 0.9)] {
        let mut from_row = fixed.clone().per_row(rted::internal::Side::Inner);
        assert_eq!(from_row.most_edits([10, 500]), Some(510));
        from_row.set_bound(bound);
        assert_eq!(from_row.partner_sizes(50), fixed.partner_sizes(50));
    }
}

#[test]
fn an_unknown_scale_lists_the_known_ones() {
    let error = "Max".parse::<Scale>().unwrap_err().to_string();
    assert!(error.contains("metric, max and sum"), "{error}");
}
