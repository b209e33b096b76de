//! The one price model: what each piece of work takes, in *steps*.
//!
//! A step is one cell of a sweep on 128 bits, about two cycles. The other figures were measured
//! against that. A price only chooses between ways to the same result, so being off by half costs
//! time and nothing else.

use crate::simd::Width;

/// A row of a kernel, apart from its cells: its gains, its pointers and a mispredicted branch.
pub const ROW: f32 = 10.0;
/// Starting a kernel, whatever its size.
pub const CALL: f32 = 300.0;
/// Laying out a column of a sweep costs as much as this many rows of it.
pub const LAYOUT_ROWS: f32 = 8.0;

/// For each node: numbering its label, laying it out and making it a row or a column.
pub const LAYOUT: f32 = 30.0;
/// For each node: what a prepared layout saves. In a join it is often made for one pair alone, and
/// a trimmed part may get by with an outline.
pub const KEPT_LAYOUT: f32 = 5.0;
/// For each node: laying out the mirror image.
pub const MIRROR: f32 = 9.0;
/// Looking at one more way to fill the tables.
pub const PLAN: f32 = 200.0;
/// For each node: one plain pass, such as counting labels or pairing nodes from the top down.
pub const PASS: f32 = 5.0;

/// For each node: asking the strings' table which way to go.
pub const GUIDE: f32 = 2.0;

/// For each node: numbering its label and making it a line of an outline; and mirroring that.
pub const OUTLINE: f32 = 10.0;
/// See [`OUTLINE`].
pub const OUTLINE_MIRROR: f32 = 4.0;
/// For each node: entering its label in a dictionary, and giving it a lane of a strip.
pub const STRIP_COLUMN: f32 = 8.0;

/// A cell of a scan, in a lane of 16 bits.
pub const SCAN_CELL: f32 = 0.17;
/// A cell of a scan whose column is an inner node, which takes scalar work on top.
pub const SCAN_INNER_CELL: f32 = 2.8;
/// The scalar pass that narrows a band to a corridor, for each row and for each cell that is left.
pub const NARROW_ROW: f32 = 50.0;
/// See [`NARROW_ROW`].
pub const NARROW_CELL: f32 = 5.0;
/// A rename that costs by its two labels, such as their Levenshtein distance.
pub const RENAME: f32 = 100.0;
/// Looking such a rename up again.
pub const KNOWN_RENAME: f32 = 2.0;
/// The share of them that an alignment of similar trees needs.
pub const NEEDED_RENAMES: f32 = 0.05;
/// How often narrowing a corridor and filling it ask for a cell's rename.
pub const CORRIDOR_VISITS: f32 = 3.0;
/// A rename's bound from the tokens of its labels.
pub const RENAME_BOUND: f32 = 4.0;

/// What a step of a sweep takes on top, if its gains of children go through a matrix.
pub const MATRIX_CELL: f32 = 0.35;
/// What the closed form for twigs adds to a cell.
pub const TWIG_CELL: f32 = 0.17;

/// In a pack: fetching one lane's label for a row.
pub const PACK_LABEL: f32 = 1.0;

/// The strategy search, for each pair of inner nodes.
pub const SEARCH_PAIR: f32 = 16.0;
/// The strategy search and GTED, for each node.
pub const SEARCH_NODE: f32 = 200.0;
/// For each cell, what even the best strategy takes.
pub const STRATEGY_CELL: f32 = 2.0;

/// In a join: reading and adding a slice of signatures, from the outer caches.
pub const SLICE: f32 = 4.5;
/// Following a posting to its entry's sketch.
pub const POSTING: f32 = 3.0;
/// Reading a node again to count its label, and ranking that.
pub const RANKING: f32 = 15.0;
/// Inserting a label of a prefix, looking one up, and following the postings that it usually has.
pub const PREFIX_LABEL: f32 = 150.0;
/// An entry that only hash collisions let through a scan: the last filter, and at times a comparison.
pub const STRAY: f32 = 150.0;

/// A count of nodes or edits, for a price. They fit 31 bits, from which this takes one instruction.
#[inline(always)]
pub fn real(count: usize) -> f32 {
    count as i32 as f32
}

/// One step of a kernel on vectors of that width.
#[inline]
pub fn step(width: Width) -> f32 {
    [1.0, 1.25, 2.0][width as usize]
}

/// Laying out two trees with that many nodes together, and planning their tables.
#[inline]
pub fn layouts(nodes: usize) -> f32 {
    LAYOUT * real(nodes) + 4.0 * CALL
}

/// The tables of the usual pair of those sizes, before its shapes are known.
#[inline]
pub fn usual_tables([n, m]: [usize; 2]) -> f32 {
    0.6 * real(n) * real(m)
}

/// Pairing that many nodes from the top down.
#[inline]
pub fn top_down(nodes: usize, has_own_renames: bool) -> f32 {
    real(nodes) * (2.0 * PASS + if has_own_renames { RENAME } else { 0.0 })
}

/// Laying out for shuffles, which need only outlines.
#[inline]
pub fn outlines(nodes: usize) -> f32 {
    (OUTLINE + OUTLINE_MIRROR) * real(nodes) + 2.0 * CALL
}

/// A forest that is not laid out yet, in one direction.
#[derive(Clone, Copy)]
pub struct Extent {
    pub nodes: f32,
    /// The nodes that folding leaves.
    pub folded: f32,
    /// How many tables cover a node on average.
    pub cover: f32,
}

/// Shuffles, with making their rows and, unless those `are_kept`, their strips. `mirrors` is 1 or 0.
#[inline(always)]
pub fn shuffles([rows, columns]: [Extent; 2], are_kept: bool, mirrors: usize, width: Width) -> f32 {
    let line = OUTLINE + OUTLINE_MIRROR * real(mirrors);
    let setup = line * rows.nodes
        + if are_kept {
            0.0
        } else {
            (line + STRIP_COLUMN) * columns.nodes
        };
    // Without an instruction for it, a shuffle goes byte by byte.
    let (lanes, step) = [(15.0, 60.0), (15.0, 3.0), (30.0, 3.8)][width as usize];
    // A strip gives a lane to each open table, and has a step for every two levels down to its deepest.
    let strips = columns.folded / f32::max(lanes - columns.cover, 4.0) + 0.5;
    let steps = strips * (0.7 * columns.cover).max(1.0);
    setup + rows.folded * (ROW + strips + (rows.cover + 0.3) * (steps * step + 3.0))
}

/// A sweep of `rows` rows, each of `steps` vectors.
#[inline]
pub fn sweep(rows: f32, steps: f32, width: Width) -> f32 {
    rows * (steps * step(width) + ROW)
}

/// Laying out small trees and sweeping them. Each pair of tables over the usual cell takes one of
/// 16 lanes, and in such short rows the gains take as long again as the steps.
#[inline]
pub fn small_sweep([a, b]: [Extent; 2]) -> f32 {
    let steps = 2.0 * a.folded.max(b.folded) * (1.0 + a.cover * b.cover / 16.0);
    layouts((a.nodes + b.nodes) as usize) + sweep(a.folded.min(b.folded), steps, Width::Bits128)
}

/// Laying them out for a corridor instead, if they are that many `edits` apart and the budget leaves `spare` more.
#[inline]
pub fn small_corridor([n, m]: [usize; 2], edits: usize, spare: usize) -> f32 {
    let wider = real(n.max(m)) * real(spare) * 2.0 * NARROW_CELL;
    thin_corridor(n.max(m), edits + spare) + layouts(n.min(m)) + wider
}

/// One vector of a pack, whose rows have that many nodes and runs, of `steps` each. A node also
/// works out its gains, which takes as long as a run.
pub fn pack([nodes, runs]: [usize; 2], steps: usize, width: Width) -> f32 {
    let runs = runs as f32 + real(nodes);
    CALL + sweep(runs, 1.5 * steps as f32, width) * cache_factor(4 * steps, width)
}

/// A row of a scan over that many cells, with lanes of `lane_bytes`.
#[inline]
pub fn scan_row(cells: f32, lane_bytes: usize) -> f32 {
    cells * SCAN_CELL * lane_bytes as f32 / 2.0 + ROW
}

/// Adding one node to the table of a heavy path, against a tree of `size` nodes.
pub fn heavy_row<T>(size: f32, width: Width) -> f32 {
    let step = match (width, size_of::<T>()) {
        // Only AVX-512 has an instruction for the maximum of such lanes, and each step waits for one.
        (Width::Bits128 | Width::Bits256, 8) => 1.6 * step(width),
        // Such strips leave the cache sooner and take longer to transpose, which undoes their gain.
        (Width::Bits512, ..8) => 2.0 * step(Width::Bits256),
        _ => step(width),
    };
    let strips = size / width.lanes::<T>() as f32 + 1.0;
    strips * (size * 1.3 + 16.0) * step + size
}

/// A row of a band over that many cells. Each takes its jump and its mask by scalar work.
pub fn band_row(cells: f32, width: Width) -> f32 {
    cells * (step(width) + 2.0) + 3.0 * ROW
}

/// How much slower a kernel is for rows of that many vectors: they leave the first cache, or the second.
/// Past that the bytes set the pace, so a step of 512 bits comes to take as long as two of 256.
#[inline]
pub fn cache_factor(vectors: usize, width: Width) -> f32 {
    let bytes = (vectors * width.bytes()) as f32;
    let by_bytes = match width {
        Width::Bits512 => 0.375 * (bytes / 192_000.0 - 1.0).clamp(0.0, 1.0),
        _ => 0.0,
    };
    1.0 + (bytes / 256_000.0).min(0.5) + by_bytes
}

/// The system's time to hand out the pages of a scratch memory. The allocator keeps the first 2 MB.
#[inline]
pub fn paging(bytes: usize) -> f32 {
    0.5 * bytes.saturating_sub(2 << 20) as f32
}

/// The string distance by Landau and Vishkin, up to `reach` edits.
#[inline]
pub fn landau_vishkin(reach: usize) -> f32 {
    6.5 * real(reach).powi(2)
}

/// How far they get for that price.
#[inline]
pub fn landau_vishkin_reach(price: f32) -> usize {
    (price / landau_vishkin(1)).sqrt() as usize
}

/// The string distance by Myers, up to `reach` edits.
#[inline]
pub fn myers([n, m]: [usize; 2], reach: usize) -> f32 {
    let strips = real(n.div_ceil(128));
    150.0 + 2.0 * real(n) + 5.5 * strips * real(m.min(reach + 128))
}

/// The same with no reach, for a vector of second trees. Each lane fetches its own words.
#[inline]
pub fn myers_in_lanes([n, m]: [usize; 2], width: Width) -> f32 {
    let lanes = real(width.lanes::<u64>());
    150.0 + real(m) * (0.6 * lanes + real(n.div_ceil(64)) * (2.5 + 0.4 * lanes))
}

/// The cheaper of Landau-Vishkin and Myers.
#[inline]
pub fn strings(sizes: [usize; 2], reach: usize) -> f32 {
    landau_vishkin(reach).min(myers(sizes, reach))
}

/// Myers' steps for a first tree that fits one word.
#[inline]
pub fn myers_word([n, m]: [usize; 2]) -> f32 {
    30.0 + real(n) + 3.0 * real(m)
}

/// A thin corridor, which is the other way to an upper bound for trees that many edits apart.
#[inline]
pub fn thin_corridor(nodes: usize, edits: usize) -> f32 {
    4.0 * CALL
        + real(nodes)
            * (LAYOUT + NARROW_ROW + scan_row(real(edits), 4) + band_row(4.0, Width::Bits128))
}

/// The greedy search for a script of up to `reach` edits. On deep trees each state and each node looks at each edit.
#[inline]
pub fn script(nodes: usize, reach: usize) -> f32 {
    let (states, looks) = (real(reach).powi(2), real(reach) / 32.0);
    states * (16.0 + 3.0 * looks) + real(nodes) * (2.0 + looks)
}

/// The tables of a pattern against all subtrees of a tree.
pub fn subtree_tables(pattern: usize, nodes: usize) -> f32 {
    STRATEGY_CELL * real(pattern) * real(nodes)
}

/// Comparing one subtree alone: laying it out, and for each edit a diagonal of two passes.
pub fn probe(nodes: usize, edits: usize) -> f32 {
    real(nodes) * (LAYOUT + PASS + 4.0 * SCAN_CELL * real(edits))
}

/// A join's scan of `window` signatures. A block of 512 ends soon after its best tree lacks too many tokens.
#[inline]
pub fn block_scan(window: usize, tokens: usize, difference: usize) -> f32 {
    (real(window) / 512.0 + 1.0) * real(tokens.min(difference + difference / 2 + 8)) * SLICE
}

/// For each entry of such a scan, what letting it through by chance costs. `collisions` is the chance that a
/// token which a tree lacks passes for one that it has, and `rare` counts the row's tokens that most trees lack.
#[inline]
pub fn strays(rare: usize, difference: usize, collisions: f32) -> f32 {
    // The same shares of fewer tokens give a larger chance, in fewer steps.
    let scale = rare.div_ceil(32).max(1);
    let (rare, needed) = (rare / scale, rare.saturating_sub(difference) / scale);
    let step = |taken: usize| real(rare - taken) / real(taken + 1) * collisions;
    STRAY * (0..needed).map(step).product::<f32>()
}
