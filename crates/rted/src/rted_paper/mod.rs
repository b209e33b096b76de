//! The paper: Pawlik and Augsten, "RTED: A Robust Algorithm for the Tree Edit Distance" (2011).
//!
//! | in the paper | here |
//! |---|---|
//! | root-leaf paths and path strategies | [`Path`], [`Decomposition`], [`Strategy`] |
//! | Algorithm 1, GTED | [`gted`], whose single-path functions are `kernel::sweep` and `kernel::heavy` |
//! | Lemmas 1 to 4 and Figure 5, the cost formula | [`formula`] |
//! | Algorithm 2, the optimal strategy | [`optimal`] |

pub(crate) mod formula;
pub(crate) mod gted;
pub(crate) mod optimal;

use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::layout::{Direction, Paths};

/// The five algorithms that Pawlik and Augsten compare, as strategies of one GTED.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// Left paths in the first tree.
    ZhangLeft,
    /// Right paths in the first tree.
    ZhangRight,
    /// Heavy paths in the first tree.
    KleinHeavy,
    /// Heavy paths in the larger subtree.
    DemaineHeavy,
    /// Whichever path leads to the fewest subproblems.
    Rted,
}

impl Strategy {
    /// Every strategy.
    pub const ALL: [Self; 5] = [
        Self::ZhangLeft,
        Self::ZhangRight,
        Self::KleinHeavy,
        Self::DemaineHeavy,
        Self::Rted,
    ];

    /// Its name in lower case, such as `zhang_left`.
    pub fn name(self) -> &'static str {
        match self {
            Self::ZhangLeft => "zhang_left",
            Self::ZhangRight => "zhang_right",
            Self::KleinHeavy => "klein_heavy",
            Self::DemaineHeavy => "demaine_heavy",
            Self::Rted => "rted",
        }
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl FromStr for Strategy {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL
            .into_iter()
            .find(|strategy| strategy.name() == name)
            .ok_or_else(|| {
                let known = Self::ALL.map(Self::name).join(", ");
                Error::InvalidArgument(format!(
                    "unknown strategy \"{name:.60}\": the strategies are {known}"
                ))
            })
    }
}

/// A root-leaf path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Path {
    Left,
    Right,
    Heavy,
}

impl Path {
    pub const ALL: [Self; 3] = [Self::Left, Self::Right, Self::Heavy];

    /// The child with which the path goes on.
    pub fn child(self, plain: &Paths<'_>, node: usize) -> Option<usize> {
        match self {
            Self::Left => plain.children(node).last(),
            Self::Right => plain.children(node).next(),
            Self::Heavy => plain.heavy_child(node),
        }
    }
}

/// What to do with one pair of subtrees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decomposition {
    /// Take that path of the first tree (0) or of the second (1).
    Path(Path, usize),
    /// Take all paths of both at once.
    Sweep(Direction),
}

impl Decomposition {
    /// In the order of a price list: paths of the first tree, paths of the second, sweeps.
    pub const ALL: [Self; 8] = [
        Self::Path(Path::Left, 0),
        Self::Path(Path::Right, 0),
        Self::Path(Path::Heavy, 0),
        Self::Path(Path::Left, 1),
        Self::Path(Path::Right, 1),
        Self::Path(Path::Heavy, 1),
        Self::Sweep(Direction::Left),
        Self::Sweep(Direction::Right),
    ];
}
