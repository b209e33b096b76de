//! Walks back from the result: fills the one table of each mapped pair, and follows its choices.
//!
//! Ties go to mapping a pair, then to an insert. A corridor holds every cheapest mapping, so it
//! leads to the same choices as the full matrix.

use crate::arena::Arena;
use crate::kernel::table::ForestTable;
use crate::layout::Paths;
use crate::simd::Lane;
use crate::{Result, push};

/// Calls `map` with each pair of a cheapest mapping, and returns its gain.
pub fn walk<T: Lane>(
    [rows, columns]: [Paths<'_>; 2],
    mut table: ForestTable<'_, T>,
    arena: &Arena<'_>,
    map: &mut dyn FnMut(usize, usize),
) -> Result<u64> {
    let (mut gain, mut pacer) = (None, arena.pacer());
    let mut forests = vec![(0..rows.len(), 0..columns.len())];
    while let Some((f, g)) = forests.pop() {
        table.fill(f.clone(), g.clone())?;
        gain.get_or_insert_with(|| table.cell(f.end, g.end));

        // The prefixes that are left: the table's rows, and columns.
        let (mut remaining, mut end) = (table.rows().len(), g.end);
        while remaining > 0 && end > g.start {
            table.visit(remaining - 1, end)?;
            let (v, w) = (table.rows()[remaining - 1].node as usize, end - 1);
            let value = table.cell(v + 1, end);
            let (before_v, before_w) = (rows.leftmost(v), columns.leftmost(w));
            if value == T::NONE {
                break;
            } else if table.mapped(remaining - 1, w) == value {
                map(v, w);
                if (before_v, before_w) == (f.start, g.start) {
                    // The children's table is a corner of this one.
                    (remaining, end) = (remaining - 1, w);
                    continue;
                }
                if before_v < v && before_w < w {
                    push(&mut forests, (before_v..v, before_w..w))?;
                }
                let passed = table.rows()[..remaining]
                    .iter()
                    .rev()
                    .take_while(|row| row.node as usize >= before_v);
                (remaining, end) = (remaining - passed.count(), before_w);
            } else if table.cell(v + 1, w) == value {
                end = w;
            } else {
                remaining -= 1;
            }
            pacer.advance(1)?;
        }
    }
    Ok(gain.map_or(0, Into::into))
}
