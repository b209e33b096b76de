//! The inner loop of a sweep.

use fearless_simd::Simd;

use super::ColumnStep;
use crate::simd::{Lane, Spreader, UNROLL, Vector, larger};

/// One row of one block of tables.
#[derive(Clone, Copy)]
pub struct Runs<T, V> {
    /// The row before the node's subtree.
    pub jump: *const V,
    /// The row before the node.
    pub up: *const V,
    pub out: *mut V,
    pub masks: *const V,
    pub gains: *const T,
}

/// Sweeps a row, and any leaves that follow it. Those share its steps, and take the row before
/// them from a register.
///
/// # Safety
/// Each run has one vector more than there are steps, the spreader can read at each gain, and each
/// step's offsets lie inside `jump` and `masks`.
#[inline(always)]
pub unsafe fn sweep_rows<S: Simd, T: Lane, V: Vector<S, T>, const ROWS: usize>(
    simd: S,
    spreader: &Spreader<V>,
    steps: &[[ColumnStep; UNROLL]],
    rows: [Runs<T, V>; ROWS],
) {
    let zero = V::splat(simd, T::NONE);
    let mut left = [zero; ROWS];
    for (round, steps) in steps.iter().enumerate() {
        let first = round * UNROLL;
        // SAFETY: the caller's promise.
        unsafe {
            let mut gains = [[zero; UNROLL]; ROWS];
            for row in 0..ROWS {
                gains[row] = spreader.spread(simd, rows[row].gains.add(first));
            }
            for (at, &step) in steps.iter().enumerate() {
                let mut above = *rows[0].up.add(first + at + 1);
                for row in 0..ROWS {
                    let jump = if row == 0 {
                        rows[0].jump
                    } else {
                        rows[row - 1].out
                    };
                    let mapped = *jump.byte_add(step.jump()) + gains[row][at];
                    above = larger(left[row], larger(mapped, above))
                        & *rows[row].masks.byte_add(step.mask());
                    (left[row], *rows[row].out.add(first + at + 1)) = (above, above);
                }
            }
        }
    }
}
