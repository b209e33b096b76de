//! What each algorithm would take of time and memory on one pair. Times are in the steps of [`prices`].

use super::job::Job;
use super::pair::{Frame, Sides};
use super::strategy::ByTime;
use crate::kernel::corridor::{Alignment, Band, Corridor};
use crate::kernel::scan::ColumnScan;
use crate::kernel::sweep::Sweep;
use crate::kernel::{Matrix, band, shuffle};
use crate::known::Knowledge;
use crate::layout::{Dictionary, Direction, Outline, Strips};
use crate::prices::{self, real};
use crate::simd::{Width, lane_bytes, with_lane};
use crate::{Backend, Result, choice};

/// What one run of a kernel takes.
#[derive(Clone, Copy)]
pub struct Needs {
    pub frame: Frame,
    /// No lane has to hold more.
    pub largest: u64,
    pub price: f32,
    pub bytes: usize,
}

impl Needs {
    /// What a choice goes by.
    #[inline]
    pub fn both(&self) -> (f32, usize) {
        (self.price, self.bytes)
    }

    /// Of this run, and then another while this one's memory is kept.
    pub fn and(self, other: Self) -> Self {
        let (price, bytes) = (self.price + other.price, self.bytes + other.bytes);
        Self {
            price,
            bytes,
            ..self
        }
    }
}

impl<'p> Job<'_, 'p> {
    pub fn needs(&self, frame: Frame, price: f32, bytes: usize) -> Needs {
        Needs {
            frame,
            largest: self.largest,
            price,
            bytes,
        }
    }

    /// A kernel's own needs, with the matrix that it keeps for itself or for a readout, and fresh pages.
    #[inline]
    fn of_tables(
        &self,
        frame: Frame,
        largest: u64,
        (price, mut bytes): (f32, usize),
        has_matrix: bool,
    ) -> Result<Needs> {
        let (pair, [n, m]) = (self.pair, self.pair.model.sizes);
        if self.frame().is_some() {
            let slots = 8 * (n + m) + 256;
            bytes = bytes.max(slots + self.readout_bytes(largest, n.max(m))?);
        }
        if has_matrix || self.frame().is_some() {
            bytes += with_lane!(largest, T => Matrix::<T>::bytes(pair.inner(frame)?));
        }
        Ok(Needs {
            frame,
            largest,
            price: price + prices::paging(bytes),
            bytes,
        })
    }

    /// The closed form for twigs counts rows in a lane.
    #[inline]
    fn largest_in(&self, frame: Frame, [rows, _]: Sides<'_>) -> u64 {
        let rows = rows.0.len() * usize::from(frame.is_folded);
        self.largest.max(rows as u64)
    }

    /// `None` if its floors would overflow lanes of 64 bits, which are compared as signed.
    #[inline]
    pub fn scan(&self, frame: Frame, paths: Sides<'p>) -> Result<Option<(ColumnScan<'p>, Needs)>> {
        let pair = self.pair;
        let scan = ColumnScan::new(paths, frame.twigs(), pair.model.most_gain);
        let largest = self.largest_in(frame, paths).saturating_add(scan.floor());
        if largest > i64::MAX as u64 {
            return Ok(None);
        }
        let price = scan.price(pair.inner(frame)?[1], lane_bytes(largest));
        let bytes = with_lane!(largest, T => scan.bytes::<T>(&pair.gains()));
        Ok(Some((
            scan,
            self.of_tables(frame, largest, (price, bytes), false)?,
        )))
    }

    #[inline]
    pub fn sweep(
        &self,
        frame: Frame,
        paths: Sides<'p>,
        widest: Width,
    ) -> Result<(Sweep<'p>, Needs)> {
        let largest = self.largest_in(frame, paths);
        let (sweep, own) = with_lane!(largest, T => {
            let sweep = Sweep::whole::<T>(paths, widest);
            (sweep, sweep.needs::<T>(&self.pair.gains(), frame.twigs()))
        });
        Ok((sweep, self.of_tables(frame, largest, own, false)?))
    }

    /// Before its search, the price lies anywhere between the least and the worst, or that of a
    /// `rival` that would run instead. The memory is the least in which some strategy fits.
    pub fn rted(&self, frame: Frame, rival: f32) -> Result<Needs> {
        let (pair, forms) = (self.pair, self.pair.forms(frame)?);
        let least = ByTime::least_price(forms);
        let (worst, bytes) = with_lane!(self.largest, T => (
            least + ByTime::worst_time::<T>(forms, pair.backend.widest()),
            ByTime::search_bytes::<T>(forms, &pair.gains()) + ByTime::least_room::<T>(forms)?,
        ));
        let price = least.sqrt() * worst.min(rival).sqrt();
        self.of_tables(frame, self.largest, (price, bytes), true)
    }

    /// Of the readout alone, if each tree has a single table in its frame.
    #[inline]
    pub fn one_table(&self, frame: Frame) -> Result<Option<Needs>> {
        let (pair, paths) = (self.pair, self.pair.paths(frame)?);
        if paths.iter().any(|(_, nesting)| nesting.levels() > 1) {
            return Ok(None);
        }
        let scan = ColumnScan::new(paths, frame.twigs(), pair.model.most_gain);
        let price = scan.price(pair.inner(frame)?[1], lane_bytes(self.largest));
        Ok(Some(self.needs(
            frame,
            price,
            self.readout_bytes(self.largest, pair.larger())?,
        )))
    }

    /// The diagonals that a mapping within the budget can use.
    pub fn band(&self, frame: Frame, budget: u64) -> Band {
        Band::new(self.pair.sizes(frame), self.pair.model.slack(budget))
    }

    /// Of aligning the strings inside that band, with room for the rows of its corridors.
    pub fn alignment(&self, frame: Frame, budget: u64) -> Needs {
        let (pair, band, [n, m]) = (self.pair, self.band(frame, budget), self.pair.sizes(frame));
        let (price, bytes) =
            with_lane!(self.largest, T => Alignment::<T>::needs(band, [n, m], &pair.gains()));
        let renames = pair.rename_price(n as f32 * band.width(m) as f32, self.needed_share);
        self.needs(
            frame,
            price + renames,
            bytes + n * Corridor::BYTES_PER_ROW + 256,
        )
    }

    /// Of making a corridor and filling it, from the budget that strings `aligned` apart leave over.
    pub fn likely_corridor(&self, frame: Frame, budget: u64, aligned: u64) -> Result<Needs> {
        let (pair, [n, m]) = (self.pair, self.pair.sizes(frame));
        // Leaving the best alignment loses only the labels that it kept, so unlike strings leave more room.
        let likeness = (1.0 - 2.0 * aligned as f32 / pair.model.total.max(1) as f32).max(0.1);
        let spare = budget.saturating_sub(aligned) as f32 / pair.column_cost() as f32 / likeness;
        let width = (2.0 * spare + 3.0).min(self.band(frame, budget).width(m) as f32);
        let nesting = pair.paths(frame)?.map(|paths| paths.1);
        let tables = with_lane!(self.largest, T => band::price::<T>(nesting, width, spare, pair.backend.widest()));
        let narrowing = n as f32 * (prices::NARROW_ROW + width * prices::NARROW_CELL);
        let cells = pair.inner(frame)?[0] * width as usize;
        let renames = pair.rename_price(prices::CORRIDOR_VISITS * n as f32 * width, 1.0);
        Ok(self.needs(
            frame,
            narrowing + tables + renames,
            cells * lane_bytes(self.largest),
        ))
    }

    /// Of filling a corridor that is made and reading it, beside `kept` bytes, on vectors up to any width.
    pub fn corridor(
        &self,
        frame: Frame,
        corridor: &Corridor<'_>,
        kept: usize,
    ) -> Result<impl Fn(Width) -> Needs> {
        let (pair, nesting) = (self.pair, self.pair.paths(frame)?.map(|paths| paths.1));
        let depth = corridor.mean_spare / pair.column_cost() as f32;
        let cells = pair.sizes(frame)[0] as f32 * corridor.mean_width;
        let renames = pair.rename_price(prices::CORRIDOR_VISITS * cells, 1.0);
        let read = corridor.cells * lane_bytes(self.largest)
            + self.readout_bytes(self.largest, corridor.widest)?;
        Ok(move |widest| {
            let (price, bytes) = with_lane!(self.largest, T => (
                band::price::<T>(nesting, corridor.mean_width, depth, widest),
                band::bytes::<T>(corridor, nesting[0], pair.sizes(frame)[1], &pair.gains(), widest),
            ));
            self.needs(frame, price + renames, kept + bytes.max(read))
        })
    }
}

/// The sure way's price before the shapes are known, and that of setting it up. No bound on the
/// stored bytes is worth more than the second, after which better ones can be had.
#[inline]
pub fn first_prices(known: &Knowledge<'_>, backend: Backend) -> (f32, f32) {
    let sizes @ [n, m] = known.model.sizes;
    let setup = match choice::may_shuffle(known, sizes) && backend.can_shuffle() {
        true => prices::outlines(n + m),
        false => prices::layouts(n + m),
    };
    let renames = match known.model.by_node[0].spellings {
        [] => 0.0,
        _ => prices::RENAME * real(n) * real(m),
    };
    (setup + prices::usual_tables(sizes) + renames, setup)
}

/// The memory of shuffles, however the rows nest. Each level has two nodes more than the next.
#[inline]
pub fn shuffle_bytes(
    [rows, columns]: [&Outline<'_>; 2],
    (direction, width): (Direction, Width),
) -> usize {
    let levels = (rows.extent(direction).cover * real(rows.len())).sqrt() as usize + 3;
    let [run, strip_bytes] = Strips::most_bytes(columns.len(), width);
    let bytes =
        Outline::BYTES_PER_NODE * (rows.len() + columns.len()) + Dictionary::bytes(columns.len());
    bytes + strip_bytes + shuffle::bytes(levels.min(u8::MAX.into()), run)
}
