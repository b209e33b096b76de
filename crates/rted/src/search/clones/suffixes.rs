//! A suffix array by prefix doubling (Manber and Myers 1990), with Kasai's common prefixes (2001).

use crate::Result;
use crate::arena::Arena;
use crate::format::scratch::sort;

/// Where each suffix starts, in their order; and how many symbols each shares with the one before.
/// The last symbol must occur only once.
pub fn sorted<'a>(text: &[u32], arena: &'a Arena<'_>) -> Result<[&'a [u32]; 2]> {
    let (length, pacer) = (text.len(), &mut arena.pacer());
    // A suffix's rank is where the suffixes start that it cannot yet be told from.
    let ranks = arena.filled(length, 0_u32)?;
    let keyed = arena.collect(length, |start| (0, start as u32))?;
    let (mut known, mut is_done) = (0, false);
    while !is_done {
        for (key, start) in keyed.iter_mut() {
            let further = *start as usize + known;
            let symbols = if known == 0 { text } else { &*ranks };
            *key = symbols.get(further).copied().unwrap_or(0);
        }
        (known, is_done) = ((2 * known).max(1), true);
        let mut first = 0;
        while first < length {
            let is_tied = |&&(_, start): &&(u32, u32)| ranks[start as usize] as usize == first;
            let tied = keyed[first..].iter().take_while(is_tied).count();
            let ties = &mut keyed[first..first + tied];
            sort(ties, pacer, |a, b| (a.0.cmp(&b.0), 1))?;
            for equal in ties.chunk_by(|a, b| a.0 == b.0) {
                (equal.iter()).for_each(|&(_, start)| ranks[start as usize] = first as u32);
                (first, is_done) = (first + equal.len(), is_done && equal.len() == 1);
            }
            pacer.advance(tied)?;
        }
    }
    let starts = arena.collect(length, |rank| keyed[rank].1)?;
    let (shared, mut common) = (arena.filled(length, 0)?, 0_usize);
    for (start, &rank) in ranks.iter().enumerate() {
        let Some(before) = rank.checked_sub(1) else {
            common = 0;
            continue;
        };
        let pairs = text[start + common..].iter();
        let pairs = pairs.zip(&text[starts[before as usize] as usize + common..]);
        common += pairs.take_while(|(a, b)| a == b).count();
        shared[rank as usize] = common as u32;
        common = common.saturating_sub(1);
        pacer.advance(1)?;
    }
    Ok([starts, shared])
}
