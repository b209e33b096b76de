//! Every choice of algorithm, in the order in which the ladder meets them.
//!
//! Nothing here runs one. A choice follows from the pair, what is known of it, the lane and vector
//! widths and the memory allowed, and compares times in the steps of [`prices`]. The sure way is to
//! fill all tables. Everything else is a shortcut, and gets a share of that price: its [`allowance`].

use super::job::Job;
use super::known::Knowledge;
use super::needs::{Needs, Outlined};
use super::pair::Frame;
use super::question::{Question, Wanted};
use super::strategy::ByTime;
use crate::arena::Arena;
use crate::costs::Rates;
use crate::filter::word::Word;
use crate::kernel::corridor::Corridor;
use crate::kernel::pack::PackSweep;
use crate::kernel::scan::ColumnScan;
use crate::kernel::sweep::Sweep;
use crate::layout::{Direction, Strips};
use crate::prices::{self, real};
use crate::rted_paper::optimal::{self, Optimal};
use crate::simd::{Lane, Width};
use crate::{Backend, Result, TreeRef};

/// Of the sure way's price, the share that may go on shortcuts: if the trees look alike or the
/// question has a limit, and if not. A shortcut that fails then costs little more than this.
const HOPEFUL_SHARE: f32 = 0.3;
const DOUBTFUL_SHARE: f32 = 0.03;
/// For each node: the price that stands in for the sure way's, where that does not fit the memory.
/// Shortcuts then get about a second for every 100,000 nodes before the call is refused.
const PATIENCE: f32 = 50_000.0;
/// For each node: the memory in which a band may remember renames. It meets few of them twice, unless labels repeat.
const REMEMBERED_BYTES: usize = 512;

/// What a shortcut may still cost.
#[inline]
fn allowance(known: &Knowledge<'_>) -> f32 {
    let share = match known.wanted {
        Wanted::Subtrees => 0.0,
        _ if known.is_hopeful || known.looks_near => HOPEFUL_SHARE,
        _ => DOUBTFUL_SHARE,
    };
    (share * known.sure_price - known.spent).min(known.most_allowance)
}

/// The sure way's price before the shapes are known, and that of setting it up. No bound on the
/// stored bytes is worth more than the second, after which better ones can be had.
#[inline]
pub fn first_prices(question: &Question<'_>) -> (f32, f32) {
    let sizes @ [n, m] = question.model.sizes;
    let setup = match may_shuffle(question, sizes) && question.backend.can_shuffle() {
        true => prices::outlines(n + m),
        false => prices::layouts(n + m),
    };
    let renames = match question.model.by_node[0].spellings {
        [] => 0.0,
        _ => prices::RENAME * real(n) * real(m),
    };
    (setup + prices::usual_tables(sizes) + renames, setup)
}

/// Ukkonen's doubling (1985) tries ever larger budgets. One that may fall short has to be much cheaper than the sure one.
fn guess_pays(guess: f32, sure: f32) -> bool {
    guess <= HOPEFUL_SHARE * sure
}

/// The bounds that take a pass or two over the nodes.
#[derive(Clone, Copy)]
pub enum QuickBound {
    /// Selkow's top-down mapping (1977), found greedily: from above, for trees of one shape.
    TopDown,
    /// The same along the table of [`Strings::MyersWord`], where that is cheaper than a script.
    GuidedTopDown,
    /// Each node's cheapest rename within the band: from below, for renames that cost by spelling.
    CheapestRenames,
    /// The label histogram of Kailing et al. (2004): from below, for trees with few labels in common.
    Histogram,
    /// The strings and the script of the mirror images, which often settle what the trees as they stand left open.
    MirrorImages,
}

/// The bound's price, if it pays.
#[inline]
pub fn bound(bound: QuickBound, known: &Knowledge<'_>) -> Option<f32> {
    let (sizes @ [n, m], edits) = (known.model.sizes, known.least_edits);
    let top_down = prices::top_down(n.min(m), known.model.class_rename.is_some());
    let (price, then) = match bound {
        QuickBound::TopDown => (top_down, 0.0),
        QuickBound::GuidedTopDown => {
            let price = top_down + prices::GUIDE * real(n.min(m));
            (price <= prices::script(n, edits + 1)).then_some((price, 0.0))?
        }
        QuickBound::CheapestRenames => {
            known.model.by_node[0].spellings.first()?;
            let band = 2 * known.model.slack(known.budget()?) + n.abs_diff(m) + 1;
            (prices::RENAME_BOUND * real(n.min(m)) * real(band), 0.0)
        }
        QuickBound::Histogram => (prices::PASS * real(n + m), 0.0),
        QuickBound::MirrorImages => (
            (prices::MIRROR + prices::PASS) * real(n + m),
            prices::strings(sizes, edits + 4),
        ),
    };
    (price + then <= allowance(known)).then_some(price)
}

/// Whether a verdict is likelier to come from pairing the nodes than from the strings: the limit
/// would then pay for editing most of them.
#[inline]
pub fn top_down_goes_first(known: &Knowledge<'_>) -> bool {
    let [n, m] = known.model.sizes;
    known.wanted == Wanted::Verdict && 2 * known.most_edits() > n.max(m)
}

/// The ways to the edit distance of the labels in postorder, which is a lower bound (Guha et al. 2002).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strings {
    /// Landau and Vishkin (1989): quadratic in the edits alone, so best for a few.
    LandauVishkin,
    /// Myers' bit vectors (1999): 128 cells at a time, so best for many.
    Myers,
    /// The same in one word, for a small first tree. It needs no reach, and keeps its table.
    MyersWord,
}

/// The first look at the strings, and its reach in edits: a few past the sketch's bound, since that is where near trees are.
#[inline]
pub fn strings(known: &Knowledge<'_>, are_stored: bool) -> Option<(Strings, usize)> {
    let (sizes @ [n, m], reach) = (
        known.model.sizes,
        known.most_edits().min(known.least_edits + 4),
    );
    let has_word = are_stored && n <= Word::MOST_ROWS;
    let myers = if has_word {
        prices::myers_word(sizes)
    } else {
        prices::myers(sizes, reach)
    };
    let (landau_vishkin, share) = (
        prices::landau_vishkin(reach),
        HOPEFUL_SHARE * known.sure_price,
    );
    let price = landau_vishkin.min(myers);
    // While the sketch leaves the trees near, a look may pay even though nothing else speaks for a shortcut.
    let is_near =
        landau_vishkin <= share || (4 * known.least_edits <= n.max(m) && price <= 0.5 * share);
    let allowance = allowance(known).max(if is_near { price } else { 0.0 });
    match price <= allowance {
        true if has_word && myers <= landau_vishkin => Some((Strings::MyersWord, n.max(m))),
        true => strings_from(reach, allowance, known),
        false => None,
    }
}

/// Whether nearly all nodes of two small trees are leaves or twigs. However far apart such trees are,
/// [`Strings::MyersWord`] and [`QuickBound::GuidedTopDown`] then mostly meet, for half the price of the tables.
#[inline]
pub fn are_records(question: &Question<'_>) -> bool {
    let is_flat = |tree: TreeRef<'_>| 8 * tree.nodes_above(2) <= tree.size() + 8;
    let [a, b] = &question.trees;
    a.tree.size().max(b.tree.size()) <= Word::MOST_ROWS
        && may_shuffle(question, question.model.sizes)
        && is_flat(a.tree)
        && is_flat(b.tree)
}

/// The next look, after one that fell short: up to four times as far.
pub fn wider_strings(known: &Knowledge<'_>) -> Option<(Strings, usize)> {
    let (most, edits, allowance) = (known.most_edits(), known.least_edits, allowance(known));
    let fits = |reach| prices::strings(known.model.sizes, reach) <= allowance;
    let reach = affordable(most.min(edits + edits / 2), most.min(4 * edits), fits)?;
    strings_from(reach, allowance, known)
}

#[inline]
fn strings_from(least: usize, allowance: f32, known: &Knowledge<'_>) -> Option<(Strings, usize)> {
    let (sizes, most) = (known.model.sizes, known.most_edits());
    // Landau-Vishkin stops at the distance, so it may as well reach as far as it is the cheaper way.
    let guess = least.max(prices::landau_vishkin_reach(
        allowance.min(prices::myers(sizes, least)),
    ));
    let [guessing, sure] = [guess, most].map(|reach| prices::strings(sizes, reach));
    let reach = if sure <= allowance && !guess_pays(guessing, sure) {
        most
    } else {
        guess.min(most)
    };
    (least >= known.least_edits).then(|| (strings_for(sizes, reach), reach))
}

/// The cheaper way to that reach.
#[inline]
pub fn strings_for(sizes: [usize; 2], reach: usize) -> Strings {
    match prices::landau_vishkin(reach) <= prices::myers(sizes, reach) {
        true => Strings::LandauVishkin,
        false => Strings::Myers,
    }
}

/// Whether a search takes the strings of its next few candidates at once, a lane each. Half of those lanes may be idle.
#[inline]
pub fn strings_in_lanes(sizes: [usize; 2], reach: usize, width: Width) -> bool {
    prices::myers_in_lanes(sizes, width)
        <= 0.5 * real(width.lanes::<u64>()) * prices::myers(sizes, reach)
}

/// The largest reach from `least` to `most` that fits, roughly.
#[inline]
fn affordable(least: usize, mut most: usize, fits: impl Fn(usize) -> bool) -> Option<usize> {
    while most > least && !fits(most) {
        most = least.max(most - most.div_ceil(4));
    }
    (most >= least && fits(most)).then_some(most)
}

/// The reach of a greedy search for a real script, if the trees look near. It is seldom more than twice the
/// strings' distance. Its price keeps its memory below that of the layouts, which would come next.
#[inline]
pub fn script(known: &Knowledge<'_>) -> Option<usize> {
    let (nodes, edits) = (
        known.model.sizes[0],
        known.looks_near.then_some(known.least_edits)?,
    );
    let allowance = allowance(known).min(HOPEFUL_SHARE * prices::thin_corridor(nodes, edits));
    let fits = |reach| prices::script(nodes, reach) <= allowance;
    affordable(edits, known.most_edits().min(2 * edits + 8), fits)
}

/// Whether to compare just the nodes that trimming has `left`. A prepared tree has its layout already, but not that of a part.
#[inline]
pub fn trims(question: &Question<'_>, left: [usize; 2]) -> bool {
    let sizes = question.model.sizes;
    let price =
        |sizes, laid_out| prices::usual_tables(sizes) + prices::KEPT_LAYOUT * real(laid_out);
    let unprepared = (0..2).filter(|&tree| question.trees[tree].prepared.is_none());
    left.contains(&0)
        || price(left, left[0] + left[1]) < price(sizes, unprepared.map(|tree| sizes[tree]).sum())
}

/// Whether shuffles take such a question about forests of those sizes.
#[inline]
pub fn may_shuffle(question: &Question<'_>, [n, m]: [usize; 2]) -> bool {
    matches!(question.wanted, Wanted::Verdict | Wanted::Distance)
        && question.model.is_uniform()
        && question.model.usual == Rates::UNIT
        && n.min(m) <= Strips::MOST_NODES
}

/// The vectors for shuffles over that many columns. The widest take longer, and so pay once a narrower strip is too short.
#[inline]
fn shuffle_width(columns: f32, backend: Backend) -> Width {
    match backend.widest() {
        Width::Bits512 if columns > 16.0 => Width::Bits512,
        _ if backend.can_shuffle() => Width::Bits256,
        _ => Width::Bits128,
    }
}

/// Zhang and Shasha's tables (1989) by byte shuffles, which spare a small pair its layout. Gives the
/// tree for the columns, the direction and the vectors, unless a sweep or a thin corridor looks cheaper.
#[inline]
pub fn shuffles(
    known: &Knowledge<'_>,
    pair: &Outlined<'_>,
    room: usize,
) -> Option<(usize, (Direction, Width))> {
    let ([n, m], mut best) = (
        pair.sizes,
        (f32::INFINITY, 0, (Direction::Left, Width::Bits128)),
    );
    for columns in (0..2).filter(|&tree| pair.sizes[tree] <= Strips::MOST_NODES) {
        let width = shuffle_width(pair.outlines[columns].folded, pair.backend);
        for way in Direction::BOTH.map(|direction| (direction, width)) {
            let price = pair.price(columns, way);
            best = if price < best.0 {
                (price, columns, way)
            } else {
                best
            };
        }
    }
    let (price, columns, way) = best;
    let spare = known
        .budget()
        .filter(|_| !known.looks_near)
        .map_or(0, |budget| (budget - known.lower) as usize);
    let wider = real(n.max(m)) * real(spare) * 2.0 * prices::NARROW_CELL;
    let corridor = prices::thin_corridor(n.max(m), known.least_edits + spare)
        + prices::layouts(n.min(m))
        + wider;
    let is_best = price <= corridor.min(pair.sweep_price(way.0));
    (is_best && pair.bytes(columns, way) <= room).then_some((columns, way))
}

/// The most nodes of a common shape that takes in a tree of `size`. Trees that agree less than this fill no pack.
pub fn pack_nodes(size: usize) -> usize {
    2 * size
}

/// Whether it may pay to look up a tree's labels among all those of some packs, for the sake of that many trees.
pub fn packs_may_pay(size: usize, trees: usize, labels: usize, room: usize) -> bool {
    let setup = prices::PACK_LABEL * labels as f32;
    labels > 1
        && 4 * labels + 64 <= room
        && setup <= HOPEFUL_SHARE * trees as f32 * prices::outlines(size)
}

/// Zhang and Shasha with trees as the lanes, for those that nearly share a shape: the cheaper of
/// the `sweeps`, unless it costs more than comparing trees of those `sizes` one by one.
pub fn pack<'p>(
    sweeps: [PackSweep<'p>; 2],
    mut sizes: impl Iterator<Item = usize>,
    room: usize,
) -> Option<PackSweep<'p>> {
    let fitting = sweeps
        .into_iter()
        .map(|sweep| (sweep, sweep.needs()))
        .filter(|(_, needs)| needs.1 <= room);
    let (sweep, (mut price, _)) = fitting.min_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
    let is_paid_for = |size| {
        price -= prices::outlines(size) + prices::usual_tables([sweep.columns(), size]);
        price < 0.0
    };
    sizes.any(is_paid_for).then_some(sweep)
}

/// The ways to fill all tables.
#[derive(Clone, Copy)]
pub enum Algorithm<'p> {
    /// Zhang and Shasha with neighbouring columns as the lanes: for flat trees, which have few tables.
    Scan(ColumnScan<'p>),
    /// Zhang and Shasha with the tables as the lanes: for most trees, but quartic at worst.
    Sweep(Sweep<'p>),
    /// Pawlik and Augsten's RTED (2011): cubic at worst, but it starts with a quadratic search.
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
    cheapest: Needs,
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
        first.is_folded = pair.model.class_rename.is_none()
            && pair.share_folded() * (1.0 + prices::TWIG_CELL) < 1.0;
        tables.consider(job, first)?;

        let (forms, mirrored) = (pair.forms(first)?, first.mirrored());
        let unmirrored =
            forms.map(|form| form.len() * usize::from(!form.has_paths(mirrored.direction)));
        let mirroring = prices::PLAN + prices::MIRROR * real(unmirrored[0] + unmirrored[1]);
        let [rows, columns] = forms.map(|form| real(form.len()));
        // Against a usual sweep, on every back end alike: a wider one must not look at fewer ways.
        if tables.could_save(mirroring + prices::sweep(rows, columns, Width::Bits256)) {
            tables.consider(job, mirrored)?;
        }
        // The other tree as rows changes the price by a tenth or so, unless the shapes are very unlike.
        if job.frame().is_none() && tables.could_save(30.0 * prices::PLAN) {
            tables.consider(job, tables.cheapest.frame.swapped())?;
        }
        // The search has to promise twice its least price, so no plan costs more than twice RTED's.
        let plain = Frame {
            is_swapped: first.is_swapped,
            ..Frame::PLAIN
        };
        if tables.could_save(2.0 * ByTime::least_price(pair.forms(plain)?)) {
            tables.direct = Some(tables.best).filter(|(_, needs)| needs.bytes <= tables.room);
            tables.offer(Algorithm::Rted, job.rted(plain, tables.cheapest.price)?);
        }
        Ok(tables)
    }

    /// Offers a scan, and sweeps on ever narrower vectors until one fits and is lean.
    #[inline]
    fn consider(&mut self, job: &Job<'_, 'p>, frame: Frame) -> Result<()> {
        let paths = job.pair.paths(frame)?;
        if let Some((scan, needs)) = job.scan(frame, paths)? {
            self.offer(Algorithm::Scan(scan), needs);
        }
        let [rows, columns] = paths.map(|(paths, _)| real(paths.len()));
        if self.could_save(prices::sweep(rows, columns, Width::Bits128)) {
            for widest in job.pair.backend.widest().up_to().rev() {
                let (sweep, needs) = job.sweep(frame, paths, widest)?;
                self.offer(Algorithm::Sweep(sweep), needs);
                // A tile is fitted by its steps alone, so a narrower one may lose less to the cache and fresh pages.
                if needs.bytes <= self.room && needs.price <= 1.1 * sweep.tile.time {
                    break;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn offer(&mut self, algorithm: Algorithm<'p>, needs: Needs) {
        let rank = |needs: &Needs| (needs.bytes.max(self.room), needs.price);
        if rank(&needs) < rank(&self.best.1) {
            self.best = (algorithm, needs);
        }
        if needs.price < self.cheapest.price && !matches!(algorithm, Algorithm::Rted) {
            self.cheapest = needs;
        }
    }

    #[inline]
    fn could_save(&self, least_price: f32) -> bool {
        self.best.1.bytes > self.room || self.best.1.price > least_price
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

/// Touzet's algorithm (2005), for trees that are alike: linear in their size, but it needs a budget,
/// which comes by Ukkonen's doubling. A *band* aligns the strings, and *corridors* inside it fill the tables.
///
/// While the full tables do not fit, the budgets follow one another in the same way whatever the
/// memory limit, so a higher limit never fails where a lower one succeeds.
pub struct Touzet {
    pub frame: Frame,
    /// The price of the full tables, infinite if they do not fit, and their least memory.
    rival: Needs,
    /// False once no corridor can pay, or serve; and once a guess has turned out too dear.
    may_pay: bool,
    may_guess: bool,
    /// The latest band's budget, how far above the lower bound it reached, and how far the latest corridor did.
    pub band: u64,
    reach: u64,
    gap: u64,
    /// The cost of the best alignment of the strings, once it is known.
    pub aligned: Option<u64>,
    /// That of the best one inside the latest band.
    pub found: u64,
    /// The memory for remembering renames: only some that the full tables could take over anyway.
    pub spare: usize,
}

impl Touzet {
    #[inline]
    pub fn new(job: &Job<'_, '_>, tables: &Tables<'_>, wanted: Wanted) -> Self {
        let (mut own, rival) = (job.pair.smaller_as_rows(), tables.needs(job));
        own.direction = tables.cheapest.frame.direction;
        let frame = job.frame().unwrap_or(own);
        let least_price = real(job.pair.larger()) * (prices::NARROW_ROW + 4.0 * prices::ROW);
        Self {
            frame,
            rival,
            may_pay: wanted != Wanted::Subtrees && !frame.is_folded && rival.price > least_price,
            may_guess: true,
            band: 0,
            reach: 0,
            gap: 0,
            aligned: None,
            found: u64::MAX,
            spare: 0,
        }
    }

    /// What guesses get their share of.
    #[inline]
    pub fn rival_price(&self, job: &Job<'_, '_>) -> f32 {
        match self.rival.price {
            f32::INFINITY => PATIENCE * real(job.pair.larger()),
            price => price,
        }
    }

    /// What other shortcuts get their share of. Without a limit or a likeness, a corridor would be the whole grid.
    #[inline]
    pub fn sure_price(&self, job: &Job<'_, '_>, known: &Knowledge<'_>) -> Result<f32> {
        let (rival, most) = (self.rival_price(job), known.budget().unwrap_or(u64::MAX));
        if !self.may_pay || most >= known.model.total / 4 {
            return Ok(rival);
        }
        let corridor = job.likely_corridor(self.frame, most, known.lower)?;
        Ok(rival.min(job.alignment(self.frame, most).and(corridor).price))
    }

    /// Moves on to the next band, and gives its price. A wider one costs the strings little, and each that falls short is a pass lost.
    #[inline]
    pub fn next_band(&mut self, job: &Job<'_, '_>, known: &Knowledge<'_>) -> Result<Option<f32>> {
        let Some(most) = known.budget().filter(|_| self.may_pay) else {
            return Ok(None);
        };
        let (frame, aligned) = (self.frame, self.aligned.unwrap_or(known.lower));
        let estimate = |band, corridor| {
            let corridor = job.likely_corridor(frame, corridor, aligned);
            corridor.map(|corridor| job.alignment(frame, band).and(corridor))
        };
        let least_reach = known.lower / 16 + 2 * job.pair.column_cost();
        self.reach = least_reach.max(4 * self.reach.min(most / 2));
        // No band needs to reach far past an alignment that is known, until the strings are settled.
        if self.aligned.is_none() {
            let past_found = self
                .found
                .saturating_sub(known.lower)
                .saturating_add(least_reach);
            self.reach = self.reach.min(past_found);
        }
        let guess = known.lower + self.reach;
        self.band = if guess < most - most / 4 { guess } else { most };
        let mut needs = estimate(self.band, self.band.min(known.lower + self.gap))?;
        let is_sure = !self.may_guess || needs.price > allowance(known);
        if is_sure {
            (self.band, needs) = (most, estimate(most, most)?);
        }
        let left = job.pair.room().saturating_sub(needs.bytes);
        self.spare = (left / 2).min(REMEMBERED_BYTES * job.pair.larger())
            * usize::from(self.rival.price.is_finite());
        Ok(self.goes_on(job, needs, is_sure)?.then_some(needs.price))
    }

    /// The budget of the band's next corridor. The distance is seldom far above the strings', so the first is a thin one.
    pub fn next_budget(&mut self, job: &Job<'_, '_>, known: &Knowledge<'_>) -> Result<Option<u64>> {
        let is_open = self.may_pay && known.lower <= self.band;
        let (Some(most), Some(aligned), true) = (known.budget(), self.aligned, is_open) else {
            return Ok(None);
        };
        self.gap = (2 * self.gap + job.pair.column_cost()).min(known.model.total);
        let guess = most.min(self.band).min(known.lower + self.gap);
        let guessing = job.likely_corridor(self.frame, guess, aligned)?.price;
        let sure = job.likely_corridor(self.frame, most, aligned)?.price;
        self.may_guess &= guessing <= allowance(known);
        let budget = match most <= self.band {
            true if !(self.may_guess && guess_pays(guessing, sure)) => most,
            false if !self.may_guess => return Ok(None),
            _ => guess,
        };
        self.may_pay = budget < most || sure <= self.rival.price;
        Ok(self.may_pay.then_some(budget))
    }

    /// The widest vectors to fill the corridor of that budget with, and its price, if it turns out to pay.
    pub fn vectors(
        &mut self,
        job: &Job<'_, '_>,
        known: &Knowledge<'_>,
        corridor: &Corridor<'_>,
        budget: u64,
    ) -> Result<Option<(Width, f32)>> {
        let (kept, widest) = (
            job.alignment(self.frame, self.band),
            job.pair.backend.widest(),
        );
        let needs = job.corridor(self.frame, corridor, kept.bytes)?;
        let (price, is_sure) = (needs(widest).price, known.budget() == Some(budget));
        if !is_sure && price > allowance(known) {
            self.may_guess = false;
            return Ok(None);
        }
        let widest = widest.fitting(job.pair.room() - self.spare, |width| needs(width).bytes);
        let goes_on = self.goes_on(job, needs(widest), is_sure)?;
        Ok(goes_on.then_some((widest, price)))
    }

    /// Or else it leaves the question to the full tables. If those do not fit and a sure corridor is less, that is the refusal.
    fn goes_on(&mut self, job: &Job<'_, '_>, needs: Needs, is_sure: bool) -> Result<bool> {
        let fits = needs.bytes <= job.pair.room() - self.spare;
        if is_sure && !fits && self.rival.price.is_infinite() && needs.bytes < self.rival.bytes {
            return Err(job.pair.refuse(needs.bytes));
        }
        self.may_pay = fits && needs.price <= self.rival.price;
        Ok(self.may_pay)
    }
}

/// Subtree search by TASM (Augsten et al. 2010) fills the tables of many subtrees at once. A *probe*
/// first compares the likeliest one alone, since a near copy rules most of the others out. This is
/// what probes may still cost, beyond their share of the subtree at hand.
#[derive(Default)]
pub struct ProbeCredit(f32);

impl ProbeCredit {
    /// The edits that a probe may look for, among the subtrees of that many nodes.
    pub fn reach(&self, pattern: usize, nodes: usize) -> Option<usize> {
        let tables = prices::subtree_tables(pattern, nodes);
        let allowance = (DOUBTFUL_SHARE * tables).min(HOPEFUL_SHARE * tables + self.0);
        let [setup, one_edit] = [0, 1].map(|edits| prices::probe(nodes, edits));
        (allowance >= setup).then(|| ((allowance - setup) / (one_edit - setup)) as usize)
    }

    pub fn pay(&mut self, nodes: usize, edits: usize) {
        self.0 -= prices::probe(nodes, edits);
    }

    /// A share of the tables that no probe has spared.
    pub fn earn(&mut self, pattern: usize, nodes: usize) {
        self.0 += DOUBTFUL_SHARE * prices::subtree_tables(pattern, nodes);
    }
}

/// What a join would scan for one row. That is quadratic, at a fraction of a cycle for each pair.
/// The prefix filter (Chaudhuri, Ganti and Kaushik 2006) takes time for each row instead, and then
/// leads straight to the few rows that share a rare label.
#[derive(Clone, Copy)]
pub struct BlockScan {
    pub window: usize,
    pub tokens: usize,
    /// The greatest difference of a match.
    pub difference: usize,
}

impl BlockScan {
    #[inline]
    fn price(self) -> f32 {
        prices::block_scan(self.window, self.tokens, self.difference)
    }

    /// How many of a row's `postings` are worth following in its place. `collisions` is the chance
    /// that a token which a tree lacks passes for one that it has, and `rare` counts the row's
    /// tokens that most trees lack.
    #[inline]
    pub fn postings_worth(
        self,
        postings: usize,
        collisions: f32,
        rare: impl FnOnce() -> usize,
    ) -> usize {
        if real(postings) * prices::POSTING <= self.price() {
            return postings;
        }
        // The same shares of fewer tokens give a larger chance, in fewer steps.
        let rare = rare();
        let scale = rare.div_ceil(32).max(1);
        let (rare, needed) = (rare / scale, rare.saturating_sub(self.difference) / scale);
        let step = |taken: usize| real(rare - taken) / real(taken + 1) * collisions;
        let strays: f32 = (0..needed).map(step).product();
        // A scan that lets everything through is still quicker than postings that lead to each entry twice.
        let each = (strays * prices::STRAY).min(2.0 * prices::POSTING);
        postings.min(((self.price() + real(self.window) * each) / prices::POSTING) as usize)
    }

    /// What a prefix of that length saves the row, if nothing is known of its labels. Groups gain
    /// sooner, since only prefixes let them pass over rows that differ in rare labels alone.
    pub fn saved_by_prefix(self, length: usize, is_for_groups: bool) -> f32 {
        let strays = real(self.window) * if is_for_groups { 0.004 } else { 0.001 };
        self.price() + strays * prices::STRAY
            - (real(self.tokens) * prices::RANKING + real(length) * prices::PREFIX_LABEL)
    }
}
