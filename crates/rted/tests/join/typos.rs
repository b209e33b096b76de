//! The filter on q-grams, for Levenshtein renames.

use std::sync::Arc;

use fastrand::Rng;
use rted::internal::Side;
use rted::internal::join::Kind;
use rted::{Costs, Engine, Measure, Scale, Tree};

use crate::AMPLE;
use crate::common::thresholds::Case;
use crate::tables::{Question, Tables};

fn under(costs: &str, scale: Option<Scale>, bound: f64) -> Case {
    Case {
        measure: Measure::Weighted(Arc::new(Costs::from_json(costs).unwrap())),
        ..Case::unit(scale, bound)
    }
}

fn record(labels: &[Vec<char>]) -> Option<Tree> {
    let leaf = |label| format!("{{{}}}", String::from_iter(label).replace('"', "\\\""));
    let leaves: String = labels.iter().map(leaf).collect();
    Some(format!("{{root{leaves}}}").parse().unwrap())
}

/// Records of a few labels, and many copies with typos, also in the marks of strings and keys.
fn records(rng: &mut Rng, count: usize, letters: &[char]) -> Vec<Option<Tree>> {
    let mut all: Vec<Vec<Vec<char>>> = Vec::new();
    while all.len() < count {
        let Some(mut labels) = rng.choice(&all).filter(|_| rng.usize(..4) > 0).cloned() else {
            let mut label = |_| {
                let (start, end) = rng.choice([("", ""), ("\"", "\""), ("\"", "\":")]).unwrap();
                let inside = (0..rng.usize(..14)).map(|_| letters[rng.usize(..letters.len())]);
                start.chars().chain(inside).chain(end.chars()).collect()
            };
            all.push((0..1 + all.len() % 4).map(&mut label).collect());
            continue;
        };
        for _ in 0..rng.usize(1..4) {
            let (which, letter) = (rng.usize(..labels.len()), *rng.choice(letters).unwrap());
            let at = rng.usize(..=labels[which].len());
            match rng.usize(..7) {
                0 if labels.len() > 1 => drop(labels.remove(which)),
                1..3 if at < labels[which].len() => labels[which][at] = letter,
                3..5 if at < labels[which].len() => drop(labels[which].remove(at)),
                _ => labels[which].insert(at, letter),
            }
        }
        all.push(labels);
    }
    all.iter().map(|labels| record(labels)).collect()
}

#[test]
fn no_pair_with_typos_is_lost() {
    let mut rng = Rng::with_seed(1);
    let letters = Vec::from_iter(('a'..='h').chain("\":é語".chars()));
    let rows = records(&mut rng, 90, &letters);
    let tables = Tables::of(rows.clone(), rows);
    let engines: Vec<_> = crate::common::engines().collect();
    for costs in [
        r#"{"rename": "levenshtein"}"#,
        r#"{"rename": "levenshtein", "delete": 0.05, "insert": 2}"#,
        r#"{"rename": "levenshtein", "labels": {"a": {"delete": 0}}, "renames": [["\"\"", "b", 0]]}"#,
    ] {
        // Those are costs that pairs have exactly.
        let budgets = [
            0.0,
            1.0 / 14.0,
            0.1,
            0.125,
            0.2,
            0.25,
            1.0 / 3.0,
            0.5,
            1.3,
            1e9,
        ];
        let cases = budgets.map(|budget| under(costs, None, budget));
        for case in cases.iter().chain(&[under(costs, Some(Scale::Max), 0.95)]) {
            let question = Question::new(Kind::Inner, case, rng.choice([9000, AMPLE]).unwrap());
            let question = match rng.usize(..4) {
                0 => question.per_row(Side::Inner, vec![case.bound, 0.15]),
                1 => question.per_row(Side::Outer, vec![case.bound, 0.15]),
                2 => question.of_itself(),
                _ => question,
            };
            let (matches, engine) = (
                tables.matches_by_pairs(&question),
                *rng.choice(&engines).unwrap(),
            );
            tables.run_against(&question, &matches, engine).unwrap();
        }
    }
}

#[test]
fn unlike_labels_are_not_compared() {
    let mut rng = Rng::with_seed(2);
    let mut word = |_| Vec::from_iter((0..rng.usize(8..200)).map(|_| rng.lowercase()));
    let rows = Vec::from_iter((0..600).map(|_| record(&[0; 6].map(&mut word))));
    let tables = Tables::of(rows.clone(), rows);
    let case = under(r#"{"rename": "levenshtein"}"#, None, 0.5);
    let question = Question::new(Kind::Inner, &case, 4 * AMPLE).of_itself();
    let matches = Vec::from_iter((0..600).map(|row| vec![row]));
    let (counts, _) = (tables.run_against(&question, &matches, Engine::default())).unwrap();
    assert!(counts.compared < counts.after_size / 1000, "{counts:?}");
}
