//! The TEDS score of two HTML tables.

use pgrx::prelude::*;

use crate::memory::with_engine;
use crate::text::Text;

#[pg_extern(sql = false)]
fn table_teds(predicted: Text<'_>, truth: Text<'_>, structure_only: bool) -> f64 {
    with_engine(|engine| rted::teds::score(engine, &predicted, &truth, structure_only))
}
