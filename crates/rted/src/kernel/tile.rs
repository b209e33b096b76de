//! Fits the lanes of a vector to the tables of two trees.

use crate::layout::Nesting;
use crate::prices;
use crate::simd::Width;

/// One vector, as `rows` tables of one tree by `columns` tables of the other.
#[derive(Clone, Copy, Debug)]
pub struct Tile {
    pub width: Width,
    pub rows: usize,
    pub columns: usize,
    /// The price of the whole sweep.
    pub time: f32,
}

impl Tile {
    /// The tile with which a sweep takes the least time.
    pub fn fit<T>(rows: Nesting<'_>, columns: Nesting<'_>, widest: Width) -> Self {
        let mut best = Self {
            width: Width::Bits128,
            rows: 1,
            columns: 1,
            time: f32::INFINITY,
        };
        for width in widest.up_to() {
            let lanes = width.lanes::<T>();
            for high in 1..=lanes.min(rows.levels()) {
                let wide = usize::from(lanes as u8 / high as u8);
                let time =
                    prices::sweep(rows.steps(high) as f32, columns.steps(wide) as f32, width);
                if time < best.time {
                    best = Self {
                        width,
                        rows: high,
                        columns: wide.min(columns.levels()),
                        time,
                    };
                }
            }
            if best.rows >= rows.levels() && best.columns >= columns.levels() {
                break;
            }
        }
        best
    }
}
