//! Open hash tables in the arena, keyed by runs of numbers.

use crate::{Pacer, Result};

/// Adds a number to a hash whose low half is good.
#[inline(always)]
pub fn mix(hash: u64, number: u32) -> u64 {
    /// 2^64 over the golden ratio, which spreads consecutive numbers evenly.
    const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
    // Adding it keeps a run of zeros from hashing to zero.
    let sum = (hash ^ u64::from(number)).wrapping_add(SPREAD);
    sum.wrapping_mul(SPREAD).rotate_left(32)
}

/// The first slot from the hash's own that `fits`: one that is empty, or has the key.
#[inline(always)]
pub fn probe<T>(
    slots: &[T],
    hash: u64,
    pacer: &mut Pacer<'_>,
    fits: impl Fn(&T) -> bool,
) -> Result<usize> {
    let mut slot = ((u64::from(hash as u32) * slots.len() as u64) >> 32) as usize;
    loop {
        pacer.advance(1)?;
        if fits(&slots[slot]) {
            return Ok(slot);
        }
        slot = if slot + 1 == slots.len() { 0 } else { slot + 1 };
    }
}
