//! The stage that is sure for any pair: all tables, by a scan, a sweep or RTED's strategy.

use super::meter::{Meter, Method, planning};
use super::pair::{Frame, Pair};
use super::question::{Reading, Wanted};
use super::strategy::ByTime;
use crate::arena::Arena;
use crate::kernel::scan::Scan;
use crate::kernel::sweep::Sweep;
use crate::kernel::{Children, Context, Matrix, Places, RowGains, Twigs};
use crate::layout::{Direction, Form};
use crate::rted_paper::gted::{self, Gted, Tally};
use crate::rted_paper::optimal::{self, Optimal};
use crate::simd::{Lane, Width, lane_bytes, with_lane};
use crate::{Result, prices};

#[derive(Clone, Copy)]
enum Kernel<'a> {
    Scan(Scan<'a>),
    Sweep(Sweep<'a>),
    Strategy,
    /// Nothing, since the one table that a mapping is read from is all there is.
    Reader,
}

/// One way to fill the tables.
#[derive(Clone, Copy)]
struct Way<'a> {
    kernel: Kernel<'a>,
    frame: Frame,
    /// No lane has to hold more.
    largest: u64,
    price: f32,
    bytes: usize,
}

pub struct Full<'a, 'p> {
    pub pair: &'a Pair<'p>,
    /// The cheapest way that fits the memory, or else the smallest.
    best: Option<Way<'p>>,
    /// The same, of the ways that need no search.
    direct: Option<Way<'p>>,
    pub largest: u64,
    /// The direction with the fewer tables, as far as the plan has looked.
    pub direction: Direction,
    /// The least price of a scan or a sweep, whatever its memory.
    least_direct: f32,
}

impl<'a, 'p> Full<'a, 'p> {
    /// Prices one way after another, for as long as the next could save more than it takes to look at it.
    #[inline]
    pub fn plan(pair: &'a Pair<'p>, wanted: Wanted, reading: &Reading<'_, '_>) -> Result<Self> {
        let is_folded = pair.tariff.class_rename.is_none()
            && pair.share_folded() * (1.0 + prices::TWIG_CELL) < 1.0;
        let mut first = Frame {
            is_swapped: pair.second_is_smaller(),
            is_folded,
            direction: Direction::Left,
        };
        let mut largest = pair.largest()?;
        if let Some((_, frame)) = reading {
            first = Frame {
                is_folded,
                ..*frame
            };
            // The reader's closed form for twigs counts rows in a lane.
            largest = largest.max(pair.tariff.sizes[usize::from(frame.is_swapped)] as u64);
        }
        let mut full = Self {
            pair,
            best: None,
            direct: None,
            largest,
            direction: first.direction,
            least_direct: f32::INFINITY,
        };
        if wanted == Wanted::Mapping && full.offer_one_table(reading)? {
            return Ok(full);
        }
        full.consider(first, reading)?;

        let (forms, other) = (pair.forms(first)?, first.direction.opposite());
        let unmirrored = forms
            .iter()
            .filter(|form| !form.has_paths(other))
            .map(|form| form.len());
        let mirror_price = prices::PLAN + prices::MIRROR * unmirrored.sum::<usize>() as f32;
        // Against a usual sweep, on every back end alike: a wider one must not look at fewer ways.
        if full.could_save(
            mirror_price
                + prices::sweep(forms[0].len() as f32, forms[1].len() as f32, Width::Bits256),
        ) {
            full.consider(
                Frame {
                    direction: other,
                    ..first
                },
                reading,
            )?;
        }
        // The other tree as rows changes the price by a tenth or so, unless the shapes are very unlike.
        if reading.is_none() && full.could_save(30.0 * prices::PLAN) {
            full.consider(
                Frame {
                    is_swapped: !first.is_swapped,
                    is_folded,
                    direction: full.direction,
                },
                reading,
            )?;
        }
        full.direct = full.best;
        with_lane!(largest, T => full.consider_strategy::<T>(first.is_swapped, reading))?;
        Ok(full)
    }

    /// The price, if the memory allows any way at all.
    #[inline]
    pub fn price(&self) -> Option<f32> {
        self.best
            .filter(|way| way.bytes <= self.pair.room())
            .map(|way| way.price)
    }

    /// The least memory in which some way runs.
    pub fn bytes(&self) -> usize {
        self.best.map_or(usize::MAX, |way| way.bytes)
    }

    #[inline]
    fn could_save(&self, least_price: f32) -> bool {
        self.price().is_none_or(|price| price > least_price)
    }

    /// Adds what all ways share to a kernel's own price and memory, and takes it if it is the best so far.
    /// Says whether it fits.
    #[inline]
    fn offer(&mut self, mut way: Way<'p>, reading: &Reading<'_, '_>) -> Result<bool> {
        let (pair, [n, m]) = (self.pair, self.pair.tariff.sizes);
        if let Some((reader, frame)) = reading {
            let matrix = with_lane!(way.largest, T => Matrix::<T>::bytes(pair.forms(way.frame)?.map(|form| form.inner)));
            let slots = 8 * (n + m) + 256;
            let beside = if let Kernel::Strategy = way.kernel {
                way.bytes - matrix
            } else {
                way.bytes
            };
            way.bytes =
                matrix + beside.max(slots + reader.bytes(pair, *frame, way.largest, n.max(m))?);
        }
        way.price += prices::paging(way.bytes) + pair.rename_price(n as f32 * m as f32);
        let rank = |way: &Way<'_>| (way.bytes.max(pair.room()), way.price);
        if self.best.is_none_or(|best| rank(&way) < rank(&best)) {
            self.best = Some(way);
        }
        Ok(way.bytes <= pair.room())
    }

    /// Offers to leave it all to the reader, and says if that can be done.
    #[inline]
    fn offer_one_table(&mut self, reading: &Reading<'_, '_>) -> Result<bool> {
        let (pair, Some((reader, frame))) = (self.pair, reading) else {
            return Ok(false);
        };
        let (paths, frame, largest) = (pair.paths(*frame)?, *frame, self.largest);
        if paths.iter().all(|(_, nesting)| nesting.levels() == 1) {
            let scan = Scan::new(paths, twigs(frame), pair.tariff.most_gain)
                .price(pair.forms(frame)?[1].inner, lane_bytes(largest));
            let price = scan + pair.rename_price(paths[0].0.len() as f32 * paths[1].0.len() as f32);
            let bytes = reader.bytes(pair, frame, largest, pair.larger())?;
            self.best = Some(Way {
                kernel: Kernel::Reader,
                frame,
                largest,
                price,
                bytes,
            });
        }
        Ok(self.best.is_some())
    }

    /// Offers a scan, and sweeps on ever narrower vectors until one fits and is lean.
    #[inline]
    fn consider(&mut self, frame: Frame, reading: &Reading<'_, '_>) -> Result<()> {
        let (pair, twigs) = (self.pair, twigs(frame));
        let (paths, gains) = (pair.paths(frame)?, pair.gains());
        let [rows, columns] = paths.map(|(paths, _)| paths.len());
        // The closed form for twigs counts rows in a lane.
        let largest = self
            .largest
            .max(if frame.is_folded { rows as u64 } else { 0 });
        let least_sweep = prices::sweep(rows as f32, columns as f32, Width::Bits128);

        let scan = Scan::new(paths, twigs, gains.most);
        let (mut price, with_floor) = (f32::INFINITY, largest.saturating_add(scan.floor()));
        // Lanes of 64 bits are compared as signed.
        if with_floor <= i64::MAX as u64 {
            price = scan.price(pair.forms(frame)?[1].inner, lane_bytes(with_floor));
            let bytes = with_lane!(with_floor, T => scan.bytes::<T>(&gains));
            self.offer(
                Way {
                    kernel: Kernel::Scan(scan),
                    frame,
                    largest: with_floor,
                    price,
                    bytes,
                },
                reading,
            )?;
        }
        for widest in pair.backend.widest().up_to().rev() {
            if !self.could_save(least_sweep) {
                break;
            }
            let (sweep, needs) = with_lane!(largest, T => {
                let sweep = Sweep::whole::<T>(paths, widest);
                (sweep, sweep.needs::<T>(&gains, twigs))
            });
            price = price.min(needs.0);
            let way = Way {
                kernel: Kernel::Sweep(sweep),
                frame,
                largest,
                price: needs.0,
                bytes: needs.1,
            };
            // A tile is fitted by its steps alone, so a narrower one may lose less to the cache and fresh pages.
            let is_lean = way.price + prices::paging(way.bytes) <= 1.1 * sweep.tile.time;
            if self.offer(way, reading)? && is_lean {
                break;
            }
        }
        if price < self.least_direct {
            (self.least_direct, self.direction) = (price, frame.direction);
        }
        Ok(())
    }

    /// Offers RTED's strategy. Its search is quadratic itself, so it has to promise twice its least price.
    #[inline]
    fn consider_strategy<T: Lane>(
        &mut self,
        is_swapped: bool,
        reading: &Reading<'_, '_>,
    ) -> Result<()> {
        let (pair, frame) = (
            self.pair,
            Frame {
                is_swapped,
                is_folded: false,
                direction: Direction::Left,
            },
        );
        let forms = pair.forms(frame)?;
        let least_price = ByTime::least_price(forms);
        if !self.could_save(2.0 * least_price) {
            return Ok(());
        }
        // The search finds something between the least and the worst, and then the cheaper of that and the rest runs.
        let width = pair.backend.widest();
        let worst = (least_price + ByTime::worst_time::<T>(forms, width)).min(self.least_direct);
        let price = least_price.sqrt() * worst.sqrt();
        let bytes = Matrix::<T>::bytes(forms.map(|form| form.inner))
            + search_bytes::<T>(pair, forms)
            + ByTime::least_room::<T>(forms)?;
        self.offer(
            Way {
                kernel: Kernel::Strategy,
                frame,
                largest: self.largest,
                price,
                bytes,
            },
            reading,
        )?;
        Ok(())
    }

    /// The price of what [`Self::run`] would do, with any search for a strategy carried out.
    #[cfg(test)]
    pub fn searched_price(&self) -> Result<f32> {
        let (pair, best) = (self.pair, self.best.expect("there is a way"));
        let (Kernel::Strategy, forms) = (best.kernel, pair.forms(best.frame)?) else {
            return Ok(best.price);
        };
        gted::plain_views(forms)?;
        let direct = self.direct.filter(|way| way.bytes <= pair.room());
        let arena = &pair.arena.scope();
        let found = with_lane!(best.largest, T => {
            Matrix::<T>::new(forms.map(|form| form.inner), arena)?;
            search::<T>(pair, forms, arena)?.cost
        });
        Ok(ByTime::least_price(forms) + direct.map_or(found, |way| way.price.min(found)))
    }

    /// The gain of the two trees.
    #[inline]
    pub fn run(&self, reading: &mut Reading<'_, '_>, meter: Option<&Meter>) -> Result<u64> {
        let fits = |way: &&Way<'_>| way.bytes <= self.pair.room();
        let Some(best) = self.best.as_ref().filter(fits) else {
            return Err(self.pair.refuse(self.bytes()));
        };
        let direct = self.direct.as_ref().filter(fits);
        match self.run_way(
            best,
            direct.map_or(f32::INFINITY, |way| way.price),
            reading,
            meter,
        )? {
            Some(gain) => Ok(gain),
            None => Ok(self
                .run_way(
                    direct.expect("only a way that fits can be cheaper"),
                    0.0,
                    reading,
                    meter,
                )?
                .expect("only a search gives up")),
        }
    }

    /// `None` if it is a search that finds nothing cheaper than `rival`.
    fn run_way(
        &self,
        way: &Way<'p>,
        rival: f32,
        reading: &mut Reading<'_, '_>,
        meter: Option<&Meter>,
    ) -> Result<Option<u64>> {
        let (pair, forms) = (self.pair, self.pair.forms(way.frame)?);
        if let Kernel::Strategy = way.kernel {
            gted::plain_views(forms)?;
        }
        let spare = pair.room() - way.bytes;
        if let (Kernel::Reader, Some((reader, frame))) = (way.kernel, &mut *reading) {
            let children = Children {
                cells: bytemuck::cast_slice::<u64, u8>(&[]),
                largest: way.largest,
                places: Places::OneTable,
            };
            return pair.run(*frame, way.price, spare, |context| {
                reader.read(pair, *frame, &children, context).map(Some)
            });
        }
        pair.run(way.frame, way.price, spare, |context| with_lane!(way.largest, T => {
            let keeps_matrix = reading.is_some() || matches!(way.kernel, Kernel::Strategy);
            let mut matrix = keeps_matrix.then(|| Matrix::<T>::new(forms.map(|form| form.inner), context.arena)).transpose()?;
            let gain = self.fill(way, rival, matrix.as_mut(), context, meter)?;
            if let (Some(_), Some((reader, frame)), Some(matrix)) = (gain, reading, matrix) {
                let slots = [self.slots(way.frame, 0, context)?, self.slots(way.frame, 1, context)?];
                let places = Places::Matrix { slots, width: matrix.width, has_twigs: !way.frame.is_folded };
                reader.read(pair, *frame, &Children { cells: bytemuck::cast_slice(matrix.cells), largest: way.largest, places }, context)?;
            }
            Ok(gain)
        }))
    }

    fn fill<T: Lane>(
        &self,
        way: &Way<'p>,
        rival: f32,
        matrix: Option<&mut Matrix<'_, T>>,
        context: Context<'_>,
        meter: Option<&Meter>,
    ) -> Result<Option<u64>> {
        let (lane_bits, mut tally) = (8 * size_of::<T>(), Tally::default());
        let (gain, method) = match way.kernel {
            Kernel::Scan(scan) => (
                Some(scan.gain(matrix, context)?),
                Method::Scan { lane_bits },
            ),
            Kernel::Sweep(sweep) => (
                Some(sweep.gain(twigs(way.frame), matrix, context)?),
                Method::Sweep {
                    tile: sweep.tile,
                    lane_bits,
                },
            ),
            Kernel::Reader => unreachable!("only a reader is offered its own table"),
            Kernel::Strategy => {
                let search = Search {
                    pair: self.pair,
                    forms: self.pair.forms(way.frame)?,
                    rival,
                    meter,
                };
                (
                    search.run(
                        matrix.expect("a strategy fills a matrix"),
                        &mut tally,
                        context,
                    )?,
                    Method::Gted,
                )
            }
        };
        if let Some(meter) = meter {
            if !matches!(method, Method::Gted) {
                tally.count(self.pair.paths(way.frame)?.map(|(paths, _)| *paths), None);
            }
            meter.method.set(method);
            meter.tally.set(tally);
        }
        Ok(gain)
    }

    /// The slots of the rows or of the columns, by origin.
    fn slots<'s>(&self, frame: Frame, side: usize, context: Context<'s>) -> Result<&'s [u32]> {
        let paths = self.pair.paths(frame)?[side].0;
        let by_origin = context.arena.filled(
            self.pair.tariff.sizes[side ^ usize::from(frame.is_swapped)],
            0,
        )?;
        for (&origin, &slot) in paths.origin.iter().zip(paths.slots(context.arena)?) {
            by_origin[origin as usize] = slot;
        }
        Ok(by_origin)
    }
}

#[inline]
fn twigs(frame: Frame) -> Twigs {
    if frame.is_folded {
        Twigs::Folded
    } else {
        Twigs::Tabled
    }
}

/// The memory of a search and its run, apart from the matrix and the single-path functions' tables.
fn search_bytes<T: Lane>(pair: &Pair<'_>, forms: [&Form<'_>; 2]) -> usize {
    let gains = RowGains::<T>::bytes(
        &pair.gains(),
        Twigs::Tabled,
        forms[0].len().max(forms[1].len()),
    );
    optimal::bytes::<ByTime<'_>>(forms) + ByTime::bytes(forms) + 2 * gains
}

/// The quickest strategy that fits what is left of the arena.
fn search<'a, T: Lane>(
    pair: &Pair<'_>,
    forms: [&Form<'_>; 2],
    arena: &'a Arena<'_>,
) -> Result<Optimal<'a, f32>> {
    let room = arena.room().saturating_sub(search_bytes::<T>(pair, forms));
    let room = room.max(ByTime::least_room::<T>(forms)?);
    let by_time = ByTime::new::<T>(forms, room, pair.backend.widest(), arena)?;
    optimal::search(forms, &by_time, arena)
}

/// RTED, with each choice priced by its time.
struct Search<'a, 'p> {
    pair: &'a Pair<'p>,
    forms: [&'p Form<'p>; 2],
    rival: f32,
    meter: Option<&'a Meter>,
}

impl Search<'_, '_> {
    fn run<T: Lane>(
        &self,
        matrix: &mut Matrix<'_, T>,
        tally: &mut Tally,
        context: Context<'_>,
    ) -> Result<Option<u64>> {
        let (forms, arena) = (self.forms, &context.arena.scope());
        let context = context.within(arena);
        // A lone node has no children, and so nothing to fill in.
        if forms[0].inner * forms[1].inner > 0 {
            let optimal = planning(self.meter, || search::<T>(self.pair, forms, arena))?;
            if self.rival < optimal.cost {
                return Ok(None);
            }
            let (strategy, tally) = (&|a, b| optimal.choice(a, b), self.meter.and(Some(tally)));
            Gted {
                trees: forms,
                context,
                strategy,
                skips_leaves: true,
                tally,
            }
            .fill(matrix)?;
        }
        gted::gain(forms, matrix, context).map(Some)
    }
}
