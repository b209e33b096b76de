//! What one row of a sweep gains with each step, apart from the children of inner nodes.

use fearless_simd::{Select, Simd};

use super::Gains;
use super::twig_gains::{TwigGains, Twigs};
use crate::Result;
use crate::arena::Arena;
use crate::pair::Paths;
use crate::simd::{Lane, Vector, lanes_of_mut};

pub enum RowGains<'a, V> {
    /// With the steps' labels as lanes.
    Uniform {
        labels: &'a [V],
        equal: V,
        unequal: V,
    },
    ByLabel {
        labels: &'a [u32],
        gains: Gains<'a>,
    },
    Twigs(TwigGains<'a, V>),
}

impl<'a, V: Copy> RowGains<'a, V> {
    /// `nodes` holds the node of `columns` for each step.
    #[inline(always)]
    pub fn new<S: Simd, T: Lane>(
        simd: S,
        gains: Gains<'a>,
        twigs: Option<&'a Twigs<'a>>,
        columns: &Paths<'_>,
        nodes: &[u32],
        arena: &'a Arena<'_>,
    ) -> Result<Self>
    where
        V: Vector<S, T>,
    {
        let label = |step: usize| columns.label[nodes[step] as usize];
        let splat = |number: u64| V::splat(simd, T::narrow(number));
        Ok(match (twigs, gains) {
            (Some(twigs), _) => Self::Twigs(TwigGains::new(simd, twigs, columns, nodes, arena)?),
            (None, Gains::Uniform { equal, unequal }) => {
                let labels = arena.filled(nodes.len().div_ceil(V::LEN), splat(0))?;
                for (step, lane) in lanes_of_mut(labels)[..nodes.len()].iter_mut().enumerate() {
                    *lane = T::narrow(label(step).into());
                }
                Self::Uniform {
                    labels,
                    equal: splat(equal),
                    unequal: splat(unequal),
                }
            }
            (None, gains) => Self::ByLabel {
                labels: arena.collect(nodes.len(), label)?,
                gains,
            },
        })
    }

    /// Rows must come in order.
    #[inline(always)]
    pub fn fill<S: Simd, T: Lane>(
        &mut self,
        simd: S,
        rows: &Paths<'_>,
        row: usize,
        out: &mut [V],
    ) -> Result<()>
    where
        V: Vector<S, T>,
    {
        match self {
            Self::Uniform {
                labels,
                equal,
                unequal,
            } => {
                let label = V::splat(simd, T::narrow(rows.label[row].into()));
                for (gain, labels) in out.iter_mut().zip(*labels) {
                    *gain = labels.simd_eq(label).select(*equal, *unequal);
                }
            }
            Self::ByLabel { labels, gains } => {
                gains.fill(rows.label[row], labels, lanes_of_mut(out))?
            }
            Self::Twigs(twigs) => twigs.fill(simd, rows, row, out),
        }
        Ok(())
    }
}
