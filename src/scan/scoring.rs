//! A [`Score`] in a plan: the core's values for its scale and costs, and its text in `EXPLAIN`.

use rted::{Measure, Scale};

use crate::functions::threshold::Family;
use crate::pg::custom_scan::{Evaluator, Formula, Lines, Start};
use crate::pg::error::OrRaise;
use crate::planner::identity::Helper;
use crate::planner::score::Score;

/// A score's options, ready to evaluate.
pub struct Scoring<'q> {
    family: Family,
    scale: Option<Formula<'q>>,
    costs: Option<Formula<'q>>,
    is_swapped: bool,
}

impl<'q> Scoring<'q> {
    /// If `is_swapped`, the core is given the score's second tree as its first.
    pub fn new(score: &Score<'q>, is_swapped: bool, start: &Start<'q>) -> Self {
        Self {
            family: score.family,
            scale: score.scale.map(|scale| start.formula(scale)),
            costs: score.costs.map(|costs| start.formula(costs)),
            is_swapped,
        }
    }

    /// The measure, and the scale of a similarity; `None` if a NULL makes every score NULL.
    /// It raises the errors that the call would.
    pub fn evaluate(&mut self, evaluator: &Evaluator) -> Option<(Measure, Option<Scale>)> {
        let options = [&mut self.scale, &mut self.costs]
            .map(|option| Some(evaluator.value(option.as_mut()?)));
        if options.iter().any(|option| matches!(option, Some(None))) {
            return None;
        }
        let [scale, costs] = options.map(Option::flatten);
        let measure =
            (self.family).measure(costs.and_then(|costs| Some(costs.options()?.or_raise())));
        let scale = scale.and_then(|scale| Some(scale.text()?.parse().or_raise()));
        Some((
            if self.is_swapped {
                measure.swapped()
            } else {
                measure
            },
            scale,
        ))
    }
}

/// The call that a user would write, unless it is JEDI on trees, which only `tree_meets` takes.
pub fn describe<'q>(score: &Score<'q>, lines: &Lines<'q>) -> Option<Vec<u8>> {
    let function = match (score.family, score.is_similarity()) {
        (Family::Ordered, false) => "tree_edit_distance",
        (Family::Ordered, true) => "tree_similarity",
        (Family::Unordered, false) => "tree_unordered_distance",
        (Family::Unordered, true) => "tree_unordered_similarity",
        (Family::Jedi, false) => "jedi_distance",
        (Family::Jedi, true) => "jedi_similarity",
    };
    let operand = |tree| match score.family {
        Family::Jedi => Helper::FromJson.arguments_in(tree)?.first().copied(),
        _ => Some(tree),
    };
    let arguments: Vec<_> = [operand(score.a)?, operand(score.b)?]
        .into_iter()
        .chain(score.options())
        .collect();
    Some([function.as_bytes(), b"(", lines.sql(&arguments), b")"].concat())
}
