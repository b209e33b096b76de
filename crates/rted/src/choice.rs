//! Every choice of algorithm for the ordered distance, in the order in which a search and then the
//! ladder meet them. The unordered measures choose between a descent and a table in `unordered`.
//!
//! Each is a pure function of the pair, what is known of it, the lane and vector widths and the memory
//! allowed, and compares times in the steps of [`prices`]. The sure way is to fill all tables.
//! Everything else is a shortcut, and gets a share of that price: its [`allowance`].

use crate::costs::CostModel;
use crate::filter::bag::LabelBag;
use crate::filter::traversal::Traversals;
use crate::filter::word::Word;
use crate::known::{Knowledge, Wanted};
use crate::layout::{Direction, Nesting, Outline, Strips};
use crate::prices::{self, real};
use crate::simd::{Tile, Width, lane_bytes};
use crate::{Backend, TreeRef};

/// Of the sure way's price, the share that may go on shortcuts: if the trees look alike or the
/// question has a limit, and if not. A shortcut that fails then costs little more than this.
const HOPEFUL_SHARE: f32 = 0.3;
pub const DOUBTFUL_SHARE: f32 = 0.03;

/// What a shortcut may still cost.
#[inline]
pub fn allowance(known: &Knowledge<'_>) -> f32 {
    let share = match known.wanted {
        Wanted::Subtrees => 0.0,
        _ if known.is_hopeful || known.looks_near => HOPEFUL_SHARE,
        _ => DOUBTFUL_SHARE,
    };
    (share * known.sure_price - known.spent).min(known.most_allowance)
}

/// Ukkonen's doubling (1985) tries ever larger budgets. One that may fall short has to be much cheaper than the sure one.
fn guess_pays(guess: f32, sure: f32) -> bool {
    guess <= HOPEFUL_SHARE * sure
}

/// The largest reach from `least` to `most` that fits, roughly.
#[inline]
fn affordable(least: usize, mut most: usize, fits: impl Fn(usize) -> bool) -> Option<usize> {
    while most > least && !fits(most) {
        most = least.max(most - most.div_ceil(4));
    }
    (most >= least && fits(most)).then_some(most)
}

// One tree against many.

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
    /// How many of a row's `postings` are worth following in its place. See [`prices::strays`] for the rest.
    #[inline]
    pub fn postings_worth(
        self,
        postings: usize,
        collisions: f32,
        rare: impl FnOnce() -> usize,
    ) -> usize {
        let price = prices::block_scan(self.window, self.tokens, self.difference);
        if real(postings) * prices::POSTING <= price {
            return postings;
        }
        // A scan that lets everything through is still quicker than postings that lead to each entry twice.
        let each = prices::strays(rare(), self.difference, collisions).min(2.0 * prices::POSTING);
        postings.min(((price + real(self.window) * each) / prices::POSTING) as usize)
    }

    /// What a prefix of that length saves the row, if nothing is known of its labels. Groups gain
    /// sooner, since only prefixes let them pass over rows that differ in rare labels alone.
    pub fn saved_by_prefix(self, length: usize, is_for_groups: bool) -> f32 {
        let strays = real(self.window) * if is_for_groups { 0.004 } else { 0.001 };
        prices::block_scan(self.window, self.tokens, self.difference) + strays * prices::STRAY
            - (real(self.tokens) * prices::RANKING + real(length) * prices::PREFIX_LABEL)
    }
}

/// TASM (Augsten et al. 2010) fills the tables of many subtrees at once. A *probe* first compares the likeliest
/// alone, since a near copy rules most others out. It looks for this many edits, if earlier ones have left that `credit`.
pub fn probe(pattern: usize, nodes: usize, credit: f32) -> Option<usize> {
    let tables = prices::subtree_tables(pattern, nodes);
    let allowance = (DOUBTFUL_SHARE * tables).min(HOPEFUL_SHARE * tables + credit);
    let [setup, one_edit] = [0, 1].map(|edits| prices::probe(nodes, edits));
    (allowance >= setup).then(|| ((allowance - setup) / (one_edit - setup)) as usize)
}

/// Whether those tables are quicker than comparing each of the `candidates` alone, up to `k` edits.
pub fn tables_beat_probes([pattern, nodes]: [usize; 2], candidates: usize, k: usize) -> bool {
    prices::subtree_tables(pattern, nodes) < real(candidates) * prices::probe(pattern, k)
}

/// Whether a search takes the strings of its next few candidates at once, a lane each. Half of those lanes may be idle.
#[inline]
pub fn strings_in_lanes(sizes: [usize; 2], reach: usize, width: Width) -> bool {
    let one_by_one = real(width.lanes::<u64>()) * prices::myers(sizes, reach);
    2.0 * prices::myers_in_lanes(sizes, width) <= one_by_one
}

/// The most nodes of a common shape that takes in a tree of `size`. Trees that agree less than this fill no pack.
pub fn pack_nodes(size: usize) -> usize {
    2 * size
}

/// Whether it may pay to look up a tree's labels among all those of some packs, for the sake of that many trees.
pub fn packs_may_pay(size: usize, trees: usize, labels: usize) -> bool {
    let one_by_one = trees as f32 * prices::outlines(size);
    labels > 1 && guess_pays(prices::PACK_LABEL * labels as f32, one_by_one)
}

/// Zhang and Shasha with trees as the lanes, for those that nearly share a shape: the direction whose price and memory
/// are the better, unless it costs more than comparing a tree of `size` with trees of those `sizes` one by one.
pub fn pack(
    needs: [(f32, usize); 2],
    size: usize,
    mut sizes: impl Iterator<Item = usize>,
    room: usize,
) -> Option<Direction> {
    let direction = Direction::BOTH[usize::from(is_better(needs[1], needs[0], room))];
    let (mut price, bytes) = needs[direction as usize];
    let is_paid_for = |other| {
        price -= prices::outlines(other) + prices::usual_tables([size, other]);
        price < 0.0
    };
    (bytes <= room && sizes.any(is_paid_for)).then_some(direction)
}

/// The lower bounds of the screen, cheapest first. Each is looked at while it has the credit for that.
#[derive(Clone, Copy)]
pub enum KeptBound {
    /// The difference of the two multisets of labels.
    Labels,
    /// The nodes of each height, which tell shapes apart where labels are few.
    Heights,
    /// The labels in postorder, and then the Euler tours.
    Traversals,
}

impl KeptBound {
    /// The credit that one look takes.
    pub const LOOK: i32 = 64;

    /// For a prepared tree and another of those sizes, which match within that many edits.
    #[inline]
    pub fn applies(self, sizes: [usize; 2], edits: usize, keeps_order: bool, room: usize) -> bool {
        // What a bound keeps stays beside the tables of later pairs, so it gets an eighth.
        match self {
            Self::Labels => LabelBag::bytes(sizes[0]) <= room / 8,
            Self::Heights => true,
            // For a few edits, the ladder's own string distance is much the quicker.
            Self::Traversals => {
                keeps_order
                    && strings_for(sizes, edits) == Strings::Myers
                    && Traversals::bytes(sizes) <= room / 8
            }
        }
    }

    /// The credit for a candidate that it rules out, and for one that the ladder refused while it was passed over.
    pub fn earnings(self) -> [i32; 2] {
        match self {
            Self::Labels => [4 * Self::LOOK, Self::LOOK / 3 + 1],
            Self::Heights => [4 * Self::LOOK, Self::LOOK / 32],
            Self::Traversals => [2 * Self::LOOK, Self::LOOK / 64],
        }
    }
}

// The ladder's bounds.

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

/// Whether nearly all nodes of two small trees are leaves or twigs. However far apart such trees are,
/// [`Strings::MyersWord`] and [`QuickBound::GuidedTopDown`] then mostly meet, for half the price of the tables.
#[inline]
pub fn are_records(known: &Knowledge<'_>, trees: [&TreeRef<'_>; 2]) -> bool {
    let is_flat = |tree: &TreeRef<'_>| {
        tree.size() <= Word::MOST_ROWS && 8 * tree.nodes_above(2) <= tree.size() + 8
    };
    known.wants_unit_distance() && trees.into_iter().all(is_flat)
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
pub fn trims(sizes: [usize; 2], left: [usize; 2], is_prepared: [bool; 2]) -> bool {
    let price =
        |sizes, laid_out| prices::usual_tables(sizes) + prices::KEPT_LAYOUT * real(laid_out);
    let unprepared = (0..2).filter(|&tree| !is_prepared[tree]);
    left.contains(&0)
        || price(left, left[0] + left[1]) < price(sizes, unprepared.map(|tree| sizes[tree]).sum())
}

// All tables.

/// Whether shuffles take such a question about forests of those sizes.
#[inline]
pub fn may_shuffle(known: &Knowledge<'_>, [n, m]: [usize; 2]) -> bool {
    known.wants_unit_distance() && n.min(m) <= Strips::MOST_NODES
}

/// Zhang and Shasha's tables (1989) by byte shuffles, which spare a small pair its layout. Gives the
/// tree for the columns, the direction and the vectors, unless a sweep or a thin corridor looks cheaper.
#[inline]
pub fn shuffles(
    known: &Knowledge<'_>,
    outlines: &[Outline<'_>; 2],
    is_prepared: [bool; 2],
    backend: Backend,
) -> Option<(usize, (Direction, Width))> {
    let (sizes, mut best) = (outlines.map(|tree| tree.len()), (f32::INFINITY, None));
    for own in (0..2).filter(|&tree| sizes[tree] <= Strips::MOST_NODES) {
        let width = match backend.widest() {
            // Such a shuffle takes longer, and so pays once a narrower strip is too short.
            Width::Bits512 if outlines[own].folded > 16.0 => Width::Bits512,
            _ if backend.can_shuffle() => Width::Bits256,
            _ => Width::Bits128,
        };
        for direction in Direction::BOTH {
            let sides = [1 - own, own].map(|tree| outlines[tree].extent(direction));
            let price = prices::shuffles(sides, is_prepared[own], direction as usize, width);
            if price < best.0 {
                best = (price, Some((own, (direction, width))));
            }
        }
    }
    let (price, chosen @ (_, (direction, _))) = (best.0, best.1?);
    let budget = known.budget().filter(|_| !known.looks_near);
    let spare = budget.map_or(0, |budget| (budget - known.lower) as usize);
    let sweep = prices::small_sweep(outlines.map(|tree| tree.extent(direction)));
    (price <= sweep.min(prices::small_corridor(sizes, known.least_edits, spare))).then_some(chosen)
}

/// The tree whose dictionary numbers the labels. That is a prepared one if its numbers fit the
/// lanes that the gains need anyway, or else the smaller.
#[inline]
pub fn dictionary_owner(model: &CostModel<'_>, is_prepared: [bool; 2]) -> usize {
    let (sizes, smaller) = (model.sizes, usize::from(model.sizes[0] > model.sizes[1]));
    let lanes = |tree: usize| lane_bytes(model.largest_gain(0).max(sizes[tree] as u64 + 1));
    smaller ^ usize::from(is_prepared[1 - smaller] && lanes(1 - smaller) == lanes(smaller))
}

/// Lanes are the narrowest that hold a gain and the number of a label. Counting the equal labels
/// takes a pass, which pays only if it can halve them.
#[inline]
pub fn counts_partners(model: &CostModel<'_>, labels: usize) -> bool {
    let lanes = |partners| lane_bytes(model.largest_gain(partners).max(labels as u64));
    lanes(0) < lanes(model.sizes[0].min(model.sizes[1]))
}

/// Whether to fold the twigs, which leaves that share of the cells.
#[inline]
pub fn folds(model: &CostModel<'_>, share: f32) -> bool {
    model.class_rename.is_none() && share * (1.0 + prices::TWIG_CELL) < 1.0
}

/// Whether a stage of that price remembers the renames that it works out, in that many bytes.
#[inline]
pub fn remembers_renames(bytes: usize, price: f32, room: usize) -> bool {
    bytes <= room && bytes as f32 / 8.0 + prices::paging(bytes) <= price
}

/// The ways to fill all tables of a pair that is laid out. The first is a *scan*: Zhang and Shasha with
/// neighbouring columns as the lanes, for flat trees, which have few tables. These are priced after it.
#[derive(Clone, Copy)]
pub enum FurtherWay {
    /// Zhang and Shasha with the tables as the lanes: for most trees, but quartic at worst.
    Sweep,
    /// Both by right paths, once that many nodes are mirrored: for trees that lean that way.
    Mirrored(usize),
    /// Both with the other tree as rows, which changes the price by a tenth or so, unless the shapes are very unlike.
    Swapped,
    /// Pawlik and Augsten's RTED (2011): cubic at worst, but it starts with a quadratic search, and costs this at least.
    Rted(f32),
}

/// Whether a way could save more, on that grid, than it takes to look at it. `best` is a price and its memory.
#[inline]
pub fn looks_at(way: FurtherWay, grid: [usize; 2], best: (f32, usize), room: usize) -> bool {
    let sweep = |width| prices::sweep(real(grid[0]), real(grid[1]), width);
    let least = match way {
        FurtherWay::Sweep => sweep(Width::Bits128),
        // Against a usual sweep, on every back end alike: a wider one must not look at fewer ways.
        FurtherWay::Mirrored(nodes) => {
            prices::PLAN + prices::MIRROR * real(nodes) + sweep(Width::Bits256)
        }
        FurtherWay::Swapped => 30.0 * prices::PLAN,
        // So no plan costs more than twice RTED's.
        FurtherWay::Rted(least) => 2.0 * least,
    };
    is_better((least, 0), best, room)
}

/// Of two ways, each a price and its memory, the cheaper that fits wins; or else the smaller.
#[inline]
pub fn is_better(way: (f32, usize), other: (f32, usize), room: usize) -> bool {
    (way.1.max(room), way.0) < (other.1.max(room), other.0)
}

/// The tile with which a sweep takes the fewest steps.
pub fn tile<T>([rows, columns]: [Nesting<'_>; 2], widest: Width) -> Tile {
    let mut best = Tile::one_table(Width::Bits128);
    for width in widest.up_to() {
        let lanes = width.lanes::<T>();
        for high in 1..=lanes.min(rows.levels()) {
            let wide = usize::from(lanes as u8 / high as u8);
            let time = prices::sweep(rows.steps(high) as f32, columns.steps(wide) as f32, width);
            if time < best.time {
                (best.width, best.time) = (width, time);
                (best.rows, best.columns) = (high, wide.min(columns.levels()));
            }
        }
        if best.rows >= rows.levels() && best.columns >= columns.levels() {
            break;
        }
    }
    best
}

/// Whether to price a narrower tile too, which may fit, or lose less to the cache and to fresh pages.
#[inline]
pub fn narrows(tile: Tile, needs: (f32, usize), room: usize) -> bool {
    is_better((1.1 * tile.time, 0), needs, room)
}

/// The cheapest vectors for a heavy path against a tree of that size, and the price of a row on them.
pub fn heavy_width<T>(size: f32, widest: Width) -> (Width, f32) {
    let priced = (widest.up_to()).map(|width| (width, prices::heavy_row::<T>(size, width)));
    (priced.min_by(|a, b| a.1.total_cmp(&b.1))).expect("there is a width")
}

// Touzet's algorithm (2005), for trees that are alike: linear in their size, but it needs a budget.
// A *band* aligns the strings, and *corridors* inside it fill the tables.

/// Whether it may beat full tables of that price, if the larger tree has that many nodes.
#[inline]
pub fn touzet_may_pay(wanted: Wanted, nodes: usize, tables: f32) -> bool {
    wanted != Wanted::Subtrees && tables > real(nodes) * (prices::NARROW_ROW + 4.0 * prices::ROW)
}

/// What its guesses get their share of. Where the tables do not fit the memory, that comes to
/// about a second for every 100,000 nodes before the call is refused.
#[inline]
pub fn touzet_rival(nodes: usize, tables: f32) -> f32 {
    match tables {
        f32::INFINITY => 50_000.0 * real(nodes),
        price => price,
    }
}

/// The next band's budget, up to `most`, and its reach above the lower bound, given the last one's.
/// A wider band costs the strings little, and each that falls short is a pass lost. But none needs
/// to reach far past an alignment that has been `found`, and may yet be the best.
#[inline]
pub fn band([lower, most]: [u64; 2], reach: u64, found: u64, column_cost: u64) -> (u64, u64) {
    let least = lower / 16 + 2 * column_cost;
    let past_found = found.saturating_sub(lower).saturating_add(least);
    let reach = least.max(4 * reach.min(most / 2)).min(past_found);
    let guess = Some(lower + reach).filter(|&guess| guess < most - most / 4);
    (guess.unwrap_or(most), reach)
}

/// The next corridor's budget inside that band: a `guess`, if one is allowed, or the `sure` one. Each has its price.
pub fn corridor(band: u64, guess: Option<(u64, f32)>, sure: (u64, f32)) -> Option<u64> {
    let guess = guess.filter(|guess| sure.0 > band || guess_pays(guess.1, sure.1));
    (guess.map(|guess| guess.0)).or((sure.0 <= band).then_some(sure.0))
}

/// The narrowest vectors for the tables of a corridor that wide. At most every other column starts one.
pub fn corridor_width<T>(columns: f32, widest: Width) -> Width {
    let holds_them = |width: &Width| 2.0 * width.lanes::<T>() as f32 >= columns;
    widest.up_to().find(holds_them).unwrap_or(widest)
}
