//! The stage that is sure for any pair: all tables, by a scan, a sweep or RTED's strategy.

use super::job::Job;
use super::needs::Needs;
use super::pair::{Frame, Pair};
use super::statistics::{Method, planning, record};
use super::strategy::ByTime;
use crate::Result;
use crate::arena::Arena;
use crate::choice::{self, FurtherWay};
use crate::kernel::scan::ColumnScan;
use crate::kernel::sweep::Sweep;
use crate::kernel::{ChildGains, Context, Matrix, Places};
use crate::known::Wanted;
use crate::layout::Form;
use crate::prices::real;
use crate::rted_paper::gted::{self, Gted, Workload};
use crate::rted_paper::optimal::{self, Optimal};
use crate::simd::{Lane, with_lane};

#[derive(Clone, Copy)]
pub enum Algorithm<'p> {
    Scan(ColumnScan<'p>),
    Sweep(Sweep<'p>),
    Rted,
    /// Nothing, since the one table that a mapping is read from is all there is.
    OneTable,
}

pub struct Tables<'p> {
    /// The cheapest way that fits the memory, or else the smallest.
    pub best: (Algorithm<'p>, Needs),
    /// What runs if that is a search, and finds nothing cheaper.
    pub direct: Option<(Algorithm<'p>, Needs)>,
    /// The cheapest scan or sweep, whatever its memory.
    pub cheapest: Needs,
    room: usize,
}

impl<'p> Tables<'p> {
    /// Prices one way after another, for as long as the next could save more than it takes to look at it.
    #[inline]
    pub fn choose(job: &Job<'_, 'p>, wanted: Wanted) -> Result<Self> {
        let (pair, mut first) = (job.pair, job.frame().unwrap_or(job.pair.smaller_as_rows()));
        let nothing = job.needs(first, f32::INFINITY, usize::MAX);
        let mut tables = Self {
            best: (Algorithm::OneTable, nothing),
            direct: None,
            cheapest: nothing,
            room: pair.room(),
        };
        if wanted == Wanted::Mapping
            && let Some(needs) = job.one_table(first)?
        {
            tables.best.1 = needs;
            return Ok(tables);
        }
        first.is_folded = choice::folds(&pair.model, pair.share_folded());
        let (forms, mirrored) = (pair.forms(first)?, first.mirrored());
        let grid = forms.map(Form::len);
        tables.consider(job, first, grid)?;

        let unmirrored = forms
            .iter()
            .filter(|form| !form.has_paths(mirrored.direction));
        if tables.looks_at(
            FurtherWay::Mirrored(unmirrored.map(|form| form.len()).sum()),
            grid,
        ) {
            tables.consider(job, mirrored, grid)?;
        }
        if job.frame().is_none() && tables.looks_at(FurtherWay::Swapped, grid) {
            tables.consider(job, tables.cheapest.frame.swapped(), [grid[1], grid[0]])?;
        }
        let plain = Frame {
            is_swapped: first.is_swapped,
            ..Frame::PLAIN
        };
        if tables.looks_at(
            FurtherWay::Rted(ByTime::least_price(pair.forms(plain)?)),
            grid,
        ) {
            tables.direct = Some(tables.best).filter(|(_, needs)| needs.bytes <= tables.room);
            tables.offer(Algorithm::Rted, job.rted(plain, tables.cheapest.price)?);
        }
        Ok(tables)
    }

    /// Offers a scan, and sweeps on ever narrower vectors.
    #[inline]
    fn consider(&mut self, job: &Job<'_, 'p>, frame: Frame, grid: [usize; 2]) -> Result<()> {
        let paths = job.pair.paths(frame)?;
        if let Some((scan, needs)) = job.scan(frame, paths)? {
            self.offer(Algorithm::Scan(scan), needs);
        }
        if self.looks_at(FurtherWay::Sweep, grid) {
            for widest in job.pair.backend.widest().up_to().rev() {
                let (sweep, needs) = job.sweep(frame, paths, widest)?;
                self.offer(Algorithm::Sweep(sweep), needs);
                if !choice::narrows(sweep.tile, needs.both(), self.room) {
                    break;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn offer(&mut self, algorithm: Algorithm<'p>, needs: Needs) {
        if choice::is_better(needs.both(), self.best.1.both(), self.room) {
            self.best = (algorithm, needs);
        }
        if needs.price < self.cheapest.price && !matches!(algorithm, Algorithm::Rted) {
            self.cheapest = needs;
        }
    }

    #[inline]
    fn looks_at(&self, way: FurtherWay, grid: [usize; 2]) -> bool {
        choice::looks_at(way, grid, self.best.1.both(), self.room)
    }

    /// The best way's, with the price of the renames. The price is infinite if it does not fit.
    #[inline]
    pub fn needs(&self, job: &Job<'_, '_>) -> Needs {
        let ([n, m], mut needs) = (job.pair.model.sizes, self.best.1);
        needs.price += match needs.bytes <= self.room {
            true => job.pair.rename_price(real(n) * real(m), 1.0),
            false => f32::INFINITY,
        };
        needs
    }

    /// RTED's search, with each choice priced by its time: the quickest strategy that fits what is
    /// left of the arena, or `None` if the direct way is quicker still.
    pub fn strategy<'a, T: Lane>(
        &self,
        job: &Job<'_, '_>,
        arena: &'a Arena<'_>,
    ) -> Result<Option<Optimal<'a, f32>>> {
        let (pair, forms) = (job.pair, job.pair.forms(self.best.1.frame)?);
        let taken = ByTime::search_bytes::<T>(forms, &pair.gains());
        let room = ByTime::least_room::<T>(forms)?.max(arena.room().saturating_sub(taken));
        let by_time = ByTime::new::<T>(forms, room, pair.backend.widest(), arena)?;
        let found = optimal::search(forms, &by_time, arena)?;
        let is_quicker = self
            .direct
            .is_none_or(|(_, direct)| found.cost <= direct.price);
        Ok(is_quicker.then_some(found))
    }
}

/// The gain of the two trees.
#[inline]
pub fn fill(job: &mut Job<'_, '_>, tables: &Tables<'_>) -> Result<u64> {
    let (pair, Needs { price, bytes, .. }) = (job.pair, tables.needs(job));
    if price.is_infinite() {
        return Err(pair.refuse(bytes));
    }
    for way @ (algorithm, needs) in std::iter::once(&tables.best).chain(&tables.direct) {
        if let Algorithm::Rted = algorithm {
            gted::plain_views(pair.forms(needs.frame)?)?;
        }
        let gain = pair.run(
            needs.frame,
            price,
            pair.room() - needs.bytes,
            |context| with_lane!(needs.largest, T => run::<T>(job, tables, way, context)),
        )?;
        if let Some(gain) = gain {
            return Ok(gain);
        }
    }
    unreachable!("only a search gives up, and only for a direct way that fits")
}

/// `None` if it is a search that finds nothing cheaper than the direct way.
fn run<T: Lane>(
    job: &mut Job<'_, '_>,
    tables: &Tables<'_>,
    (algorithm, needs): &(Algorithm<'_>, Needs),
    context: Context<'_>,
) -> Result<Option<u64>> {
    let (pair, frame, lane_bits) = (job.pair, needs.frame, 8 * size_of::<T>());
    if let Algorithm::OneTable = algorithm {
        return job.read(&ChildGains::new::<T>(&[], Places::OneTable), context);
    }
    let has_matrix = job.frame().is_some() || matches!(algorithm, Algorithm::Rted);
    let mut matrix = has_matrix
        .then(|| Matrix::<T>::new(pair.inner(frame)?, context.arena))
        .transpose()?;
    let paths = pair.paths(frame)?.map(|(paths, _)| *paths);
    let swept = |method| record(job.statistics, || (method, Workload::of_sweep(paths)));
    let gain = match (algorithm, matrix.as_mut()) {
        (Algorithm::Scan(scan), matrix) => {
            swept(Method::Scan { lane_bits });
            scan.gain(matrix, context)?
        }
        (Algorithm::Sweep(sweep), matrix) => {
            swept(Method::Sweep {
                tile: sweep.tile,
                lane_bits,
            });
            sweep.gain(frame.twigs(), matrix, context)?
        }
        (_, matrix) => match rted(
            job,
            tables,
            matrix.expect("a strategy fills a matrix"),
            context,
        )? {
            Some(gain) => gain,
            None => return Ok(None),
        },
    };
    if let Some(Matrix { cells, width }) = matrix.filter(|_| job.frame().is_some()) {
        let slots = [
            slots(pair, frame, 0, context.arena)?,
            slots(pair, frame, 1, context.arena)?,
        ];
        let places = Places::Matrix {
            slots,
            width,
            has_twigs: !frame.is_folded,
        };
        job.read(&ChildGains::new(cells, places), context)?;
    }
    Ok(Some(gain))
}

fn rted<T: Lane>(
    job: &Job<'_, '_>,
    tables: &Tables<'_>,
    matrix: &mut Matrix<'_, T>,
    context: Context<'_>,
) -> Result<Option<u64>> {
    let (trees, arena) = (job.pair.forms(tables.best.1.frame)?, &context.arena.scope());
    let (context, mut workload) = (context.within(arena), Workload::default());
    // A lone node has no children, and so nothing to fill in.
    if trees[0].inner * trees[1].inner > 0 {
        let Some(found) = planning(job.statistics, || tables.strategy::<T>(job, arena))? else {
            return Ok(None);
        };
        let (strategy, workload) = (
            &|a, b| found.choice(a, b),
            job.statistics.and(Some(&mut workload)),
        );
        Gted {
            trees,
            context,
            strategy,
            skips_leaves: true,
            workload,
        }
        .fill(matrix)?;
    }
    record(job.statistics, || (Method::Gted, workload));
    gted::gain(trees, matrix, context).map(Some)
}

/// The slots of the rows or of the columns, by origin.
fn slots<'s>(
    pair: &Pair<'_>,
    frame: Frame,
    side: usize,
    arena: &'s Arena<'_>,
) -> Result<&'s [u32]> {
    let (paths, by_origin) = (
        pair.paths(frame)?[side].0,
        arena.filled(pair.sizes(frame)[side], 0)?,
    );
    for (&origin, &slot) in paths.origin.iter().zip(paths.slots(arena)?) {
        by_origin[origin as usize] = slot;
    }
    Ok(by_origin)
}
