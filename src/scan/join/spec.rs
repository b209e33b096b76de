//! All that a `TedJoin` is asked to do, as a plan holds it and as `EXPLAIN` shows it.

use rted::internal::Side;
use rted::internal::join::Kind;

use crate::pg::custom_scan::{Lines, Packer, Unpacker};
use crate::pg::expr::Expr;
use crate::planner::condition::Condition;
use crate::planner::score::Score;
use crate::scan::scoring;

const KINDS: [Kind; 4] = [Kind::Inner, Kind::Left, Kind::Semi, Kind::Anti];
const BOUND_SIDES: [Option<Side>; 3] = [None, Some(Side::Outer), Some(Side::Inner)];

/// A join. The lists are implicitly ANDed.
#[derive(Clone)]
pub struct JoinSpec<'a> {
    pub kind: Kind,
    /// Whether each process of a parallel query reads only a part of the inner side.
    pub shares_inner: bool,
    pub condition: Condition<'a>,
    /// Whether the condition's first tree is the inner side's.
    pub is_swapped: bool,
    /// The side whose rows bring the bound, unless it is one for all rows.
    pub bound_side: Option<Side>,
    /// Equalities, and the hashes of their operands on the outer side and on the inner.
    pub equalities: Vec<Expr<'a>>,
    pub hashes: [Vec<Expr<'a>>; 2],
    /// In a self-join that reads only its inner side: the outer columns, and their counterparts.
    pub twins: [Vec<Expr<'a>>; 2],
    /// Other join conditions to test before comparing the trees.
    pub before: Vec<Expr<'a>>,
    /// Join conditions to test after.
    pub after: Vec<Expr<'a>>,
}

impl<'a> JoinSpec<'a> {
    pub fn tree(&self, side: Side) -> Expr<'a> {
        let Score { a, b, .. } = self.condition.score;
        if self.is_swapped == (side == Side::Inner) {
            a
        } else {
            b
        }
    }

    /// The bound, if the rows of that side bring it.
    pub fn bound_from(&self, side: Side) -> Option<Expr<'a>> {
        (self.bound_side == Some(side)).then_some(self.condition.bound)
    }

    pub fn is_self_join(&self) -> bool {
        !self.twins[0].is_empty()
    }

    /// All the conditions to test before comparing the trees.
    pub fn early(&self) -> Vec<Expr<'a>> {
        [&self.before[..], &self.equalities].concat()
    }

    pub fn pack(&self, into: Packer<'a>) -> Packer<'a> {
        (self.condition.pack(into))
            .choice(&KINDS, self.kind)
            .flag(self.shares_inner)
            .flag(self.is_swapped)
            .choice(&BOUND_SIDES, self.bound_side)
            .list(&self.equalities)
            .list(&self.hashes[0])
            .list(&self.hashes[1])
            .list(&self.twins[0])
            .list(&self.twins[1])
            .list(&self.before)
            .list(&self.after)
    }

    pub fn unpack(mut from: Unpacker<'a>) -> Self {
        Self {
            condition: Condition::unpack(&mut from),
            kind: from.choice(&KINDS),
            shares_inner: from.flag(),
            is_swapped: from.flag(),
            bound_side: from.choice(&BOUND_SIDES),
            equalities: from.list(),
            hashes: [from.list(), from.list()],
            twins: [from.list(), from.list()],
            before: from.list(),
            after: from.list(),
        }
    }

    pub fn explain(&self, lines: &Lines<'a>) {
        let kind = match self.kind {
            Kind::Inner => "Inner",
            Kind::Left => "Left",
            Kind::Semi => "Semi",
            Kind::Anti => "Anti",
        };
        lines.text(c"Join Type", kind.as_bytes());
        if self.is_self_join() {
            lines.text(c"Self Join", b"inner side only");
        }
        lines.text(c"Tree Cond", &self.describe(lines));
        lines.conditions(c"Hash Cond", &self.equalities);
        lines.conditions(c"Join Filter", &self.before);
        lines.conditions(c"Late Join Filter", &self.after);
    }

    /// The condition as a user would write it.
    fn describe(&self, lines: &Lines<'a>) -> Vec<u8> {
        let Condition { score, bound, .. } = self.condition;
        if self.condition.is_ted_within() {
            let arguments = lines.sql(&[self.tree(Side::Outer), self.tree(Side::Inner), bound]);
            return [b"ted_within(", arguments, b")"].concat();
        }
        let (symbol, bound) = (self.condition.comparison().symbol(), lines.sql(&[bound]));
        if let Some(score) = scoring::describe(&score, lines) {
            return [&score, symbol.as_bytes(), bound].join(&b' ');
        }
        let trees = [b"tree_meets(", lines.sql(&[score.a, score.b]), b", 'jedi'"].concat();
        let scale = score.scale.map_or(&b"''"[..], |scale| lines.sql(&[scale]));
        let terms = format!(", '{{}}', '{symbol}', ");
        [&trees, &b", "[..], scale, terms.as_bytes(), bound, b")"].concat()
    }
}
