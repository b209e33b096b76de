//! Any condition on two trees as one call, which is the form that the planner gives a comparison.

use std::sync::Arc;

use rted::{Costs, Error, Measure, Scale, Threshold};

use super::costs::CostsArg;
use crate::pg::datum::{TreeArg, bytea};
use crate::pg::error::{OrRaise, raise};
use crate::pg::fmgr::CallSite;
use crate::pg::pg_sys::Datum;
use crate::pg::prelude::*;
use crate::pg::repeats::Repeats;
use crate::pg::text::{Text, parse_jsonb};

/// A [`Measure`] without its costs, which a plan may not know until it runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Ordered,
    Unordered,
    /// Its trees are those of `tree_from_json`.
    Jedi,
}

impl Family {
    /// Every family, in the order of their numbers.
    pub const ALL: [Self; 3] = [Self::Ordered, Self::Unordered, Self::Jedi];

    /// What `tree_meets` calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ordered => "ordered",
            Self::Unordered => "unordered",
            Self::Jedi => "jedi",
        }
    }

    /// The family of that name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|family| family.name() == name)
    }

    /// The measure under those costs. Costs that are all 1 are the same as none.
    pub fn measure(self, costs: Option<Arc<Costs>>) -> Measure {
        let unit = Costs::uniform(1.0, 1.0, 1.0).expect("1 is a cost");
        match (self, costs.filter(|costs| **costs != unit)) {
            (Self::Ordered, None) => Measure::Ordered,
            (Self::Ordered, Some(costs)) => Measure::Weighted(costs),
            (Self::Unordered, None) => Measure::Unordered,
            (Self::Jedi, None) => Measure::Jedi,
            (_, Some(_)) => raise(Error::InvalidArgument(format!(
                "the measure {} takes no costs",
                self.name()
            ))),
        }
    }
}

/// How a score stands to its bound in a match.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Comparison {
    /// A similarity is bounded from below, and a distance from above.
    pub is_similarity: bool,
    pub is_strict: bool,
}

impl Comparison {
    const SYMBOLS: [&str; 4] = ["<=", "<", ">=", ">"];

    /// The operator, with the score on its left.
    pub fn symbol(self) -> &'static str {
        Self::SYMBOLS[2 * usize::from(self.is_similarity) + usize::from(self.is_strict)]
    }

    /// The comparison of that operator.
    pub fn named(symbol: &str) -> Option<Self> {
        let at = Self::SYMBOLS.iter().position(|&known| known == symbol)?;
        Some(Self {
            is_similarity: at >= 2,
            is_strict: at % 2 == 1,
        })
    }
}

/// The condition on a distance, or with a scale on a similarity.
pub fn threshold(measure: Measure, scale: Option<Scale>, is_strict: bool, bound: f64) -> Threshold {
    match scale {
        Some(scale) => Threshold::similarity(measure, scale, bound),
        None => Threshold::distance(measure, bound),
    }
    .strict(is_strict)
}

/// The threshold that `tree_meets` and a `tree_region` spell. The terms are its family, scale and
/// comparison.
///
/// # Safety
/// Each term is a `text`.
pub unsafe fn read_threshold(terms: [Datum; 3], costs: CostsArg, bound: f64) -> Threshold {
    // SAFETY: as the caller promises.
    let [family, scale, comparison] = terms.map(|text| unsafe { Text::from_datum(text) });
    let unknown = |what: &str, name: &str, known: &[&str]| -> ! {
        let known = known.join(", ");
        raise(Error::InvalidArgument(format!(
            "unknown {what} \"{name:.60}\": it must be one of {known}"
        )))
    };
    let family = Family::named(&family)
        .unwrap_or_else(|| unknown("measure", &family, &Family::ALL.map(Family::name)));
    let comparison = Comparison::named(&comparison)
        .unwrap_or_else(|| unknown("comparison", &comparison, &Comparison::SYMBOLS));
    let scale = comparison.is_similarity.then(|| scale.parse().or_raise());
    threshold(
        family.measure(Some(costs.0)),
        scale,
        comparison.is_strict,
        bound,
    )
}

/// A value that was made from some arguments, with their bytes: most rows bring the same again.
pub struct Latest<T, const N: usize>(Option<([Vec<u8>; N], T)>);

impl<T, const N: usize> Default for Latest<T, N> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T, const N: usize> Latest<T, N> {
    /// The kept value if it was made from these bytes, and else a new one.
    #[inline]
    pub fn made_from(&mut self, bytes: [&[u8]; N], make: impl FnOnce() -> T) -> &mut T {
        self.0.take_if(|(kept, _)| *kept != bytes);
        let copy = |bytes: &[u8]| {
            let mut copy = Vec::new();
            rted::internal::reserve(&mut copy, bytes.len()).or_raise();
            copy.extend_from_slice(bytes);
            copy
        };
        &mut self.0.get_or_insert_with(|| (bytes.map(copy), make())).1
    }
}

/// The costs are kept with the threshold, so no others can come to have their address.
type LatestThreshold = Latest<(Threshold, Arc<Costs>), 4>;

#[sql_function]
#[expect(clippy::too_many_arguments, reason = "they are the SQL function's")]
fn tree_meets(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    family: Datum,
    scale: Datum,
    costs: CostsArg,
    comparison: Datum,
    bound: f64,
    mut kept: CallSite<'_, (LatestThreshold, Repeats)>,
) -> bool {
    let (latest, repeats) = &mut *kept;
    let terms = [family, scale, comparison];
    // SAFETY: the function is declared with a `text` for each.
    let (threshold, _) = unsafe {
        let [family, scale, comparison] = terms.map(|term| bytea(term));
        let address = Arc::as_ptr(&costs.0).addr().to_ne_bytes();
        latest.made_from([family, scale, comparison, &address], || {
            let kept = costs.0.clone();
            (read_threshold(terms, costs, bound), kept)
        })
    };
    threshold.set_bound(bound);
    threshold.open_edits(a.head(), b.head()).is_some()
        && repeats.compare_under(threshold.measure(), [&a, &b], |engine, a, b| {
            engine.matches(a, b, threshold)
        })
}

#[sql_function]
fn tree_costs(insert: f64, delete: f64, rename: f64) -> Datum {
    Costs::uniform(insert, delete, rename).or_raise();
    // Rust prints the digits that read back as the same float, whatever `extra_float_digits` is.
    parse_jsonb(&format!(
        r#"{{"insert": {insert:e}, "delete": {delete:e}, "rename": {rename:e}}}"#
    ))
}
