//! All that a `TedJoin` is asked to do, and how that travels in a path's and a plan's lists.

use rted::join::Kind;

use crate::pg::nodes::{integer, integer_of, items, list_of};
use crate::pg::pg_sys::{List, Node};
use crate::planner::condition::Condition;

/// How the join takes part in a parallel query.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Whoever runs it reads all of both sides.
    Serial,
    /// Each process reads a part of the outer side, and all of the inner side.
    PrivateInner,
    /// Each process reads a part of each side.
    SharedInner,
}

const KINDS: [Kind; 4] = [Kind::Inner, Kind::Left, Kind::Semi, Kind::Anti];
const MODES: [Mode; 3] = [Mode::Serial, Mode::PrivateInner, Mode::SharedInner];
const BOUND_SIDES: [Option<rted::Side>; 3] =
    [None, Some(rted::Side::Outer), Some(rted::Side::Inner)];

/// A join. The lists are implicitly ANDed.
#[derive(Clone, Copy)]
pub struct Spec {
    pub kind: Kind,
    pub mode: Mode,
    pub condition: Condition,
    /// Whether the condition's first tree is the inner side's.
    pub is_swapped: bool,
    /// The side whose rows bring the bound, unless it is one for all rows.
    pub bound_side: Option<rted::Side>,
    /// Join conditions to test before comparing the trees.
    pub before: *mut List,
    /// Join conditions to test after.
    pub after: *mut List,
}

impl Spec {
    /// The outer side's tree, and the inner side's.
    pub fn trees(&self) -> [*mut Node; 2] {
        let score = self.condition.score;
        if self.is_swapped {
            [score.b, score.a]
        } else {
            [score.a, score.b]
        }
    }

    /// A list of expressions, fit for a plan's `custom_exprs`.
    pub fn to_list(self) -> *mut List {
        fn position<T: PartialEq>(all: &[T], one: T) -> *mut Node {
            integer(
                all.iter()
                    .position(|other| *other == one)
                    .expect("all are listed") as i32,
            )
        }
        list_of(&[
            position(&KINDS, self.kind),
            position(&MODES, self.mode),
            self.condition.to_list().cast(),
            integer(self.is_swapped.into()),
            position(&BOUND_SIDES, self.bound_side),
            self.before.cast(),
            self.after.cast(),
        ])
    }

    /// # Safety
    /// `list` came from [`Self::to_list`], perhaps by way of the planner's copies.
    pub unsafe fn from_list(list: *mut List) -> Self {
        // SAFETY: as the caller promises.
        unsafe {
            let &mut [kind, mode, condition, is_swapped, bound_side, before, after] =
                items::<Node>(list)
            else {
                unreachable!("a join has seven parts");
            };
            Self {
                kind: KINDS[integer_of(kind)],
                mode: MODES[integer_of(mode)],
                condition: Condition::from_list(condition.cast()),
                is_swapped: integer_of(is_swapped) != 0,
                bound_side: BOUND_SIDES[integer_of(bound_side)],
                before: before.cast(),
                after: after.cast(),
            }
        }
    }
}
