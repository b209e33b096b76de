//! Code written against 0.1.0 keeps compiling. This names every item that it made public, with the
//! type that it had. A later release may add to this file, but never change it.
#![allow(clippy::type_complexity, reason = "the types are what is checked")]

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Range;
use std::ptr::NonNull;
use std::time::Duration;

use rted::format::{self, Output, adjacency, json::Tape};
use rted::join::{Counts, Driver, File, Join, Kind, Request, Row, Storage, Team};
use rted::tree::{Visit, Walk};
use rted::{Backend, Builder, Costs, Edit, Engine, Error, Head, Heap, Host, Match, Operation};
use rted::{Pacer, Profile, Result, Strategy, Syntax, Tree, TreeRef, diff, index, teds};

type T = TreeRef<'static>;
type E = Engine<'static>;
type H = &'static dyn Host;

/// Compiles only if each item has that type.
macro_rules! have_types {
    ($($item:expr => $type:ty;)*) => {
        const _: fn() = || { $(let _: $type = $item;)* };
    };
}

/// Compiles only if each type has those traits.
macro_rules! have_traits {
    ($($type:ty: $($trait:path),+;)*) => {
        $(const _: fn() = || {
            fn check<Checked: $($trait+)+>() {}
            check::<$type>();
        };)*
    };
}

have_traits! {
    Tree: Clone, Eq, Hash, Debug, Display, Send, Sync, std::str::FromStr<Err = Error>;
    T: Copy, Ord, Debug, Display, Send, Sync;
    E: Copy, Default;
    Error: Clone, Eq, std::error::Error, Send, Sync;
    Syntax: Clone, Eq, Debug, Display;
    Costs: Clone, PartialEq, Debug, Send, Sync;
    Heap: Copy, Debug, Default, Host;
    Edit: Copy, PartialEq, Debug;
    Operation: Copy, Eq, Debug;
    Match: Copy, Ord, Debug;
    Backend: Copy, Ord, Debug;
    Strategy: Copy, Eq, Debug;
    Profile: Clone, Debug;
    Walk<'static>: Iterator<Item = Visit>;
    Request: Copy, Eq, Debug;
    Counts: Copy, Eq, Debug, Default;
    File: Copy, Eq, Debug, Hash;
    Row: Default;
    index::Rule: Copy;
    index::Summary: Clone;
    index::Statistics: Clone, PartialEq, Debug;
}

have_types! {
    Engine::new => fn(H) -> E;
    Engine::with_backend => fn(E, Backend) -> E;
    Engine::with_max_memory => fn(E, usize) -> E;
    Engine::host => fn(&E) -> H;
    Engine::distance => fn(&E, T, T) -> Result<usize>;
    Engine::bounded_distance => fn(&E, T, T, usize) -> Result<Option<usize>>;
    Engine::within => fn(&E, T, T, usize) -> Result<bool>;
    Engine::weighted_distance => fn(&E, T, T, &Costs) -> Result<f64>;
    Engine::weighted_within => fn(&E, T, T, f64, &Costs) -> Result<bool>;
    Engine::distance_with_renames => fn(&E, T, T, &mut dyn FnMut(&str, &str) -> Result<f64>) -> Result<f64>;
    Engine::mapping => fn(&E, T, T) -> Result<Vec<Edit>>;
    Engine::weighted_mapping => fn(&E, T, T, &Costs) -> Result<Vec<Edit>>;
    Engine::search => fn(&E, T, T, usize) -> Result<Vec<Match>>;
    Engine::subproblems => fn(&E, T, T, Strategy) -> Result<u128>;
    Engine::profile => fn(&E, T, T, Option<Strategy>) -> Result<Profile>;

    Costs::uniform => fn(f64, f64, f64) -> Result<Costs>;
    Costs::from_json => fn(&str) -> Result<Costs>;
    Backend::ALL => &[Backend];
    [Backend::Baseline, Backend::Avx2, Backend::Avx512, Backend::best()] => [Backend; 4];
    Backend::is_available => fn(Backend) -> bool;
    Backend::name => fn(Backend) -> &'static str;
    Strategy::ALL => [Strategy; 5];
    Strategy::name => fn(Strategy) -> &'static str;
    rted::mapping::Operation::name => fn(Operation) -> &'static str;
    |operation, a, b, cost| rted::mapping::Edit { operation, a, b, cost }
        => fn(Operation, Option<u32>, Option<u32>, f64) -> Edit;
    |distance, node| Match { distance, node } => fn(usize, usize) -> Match;
    |p| (p.distance, p.plan, p.subproblems, p.planning, p.execution, p.memory_bytes)
        => fn(Profile) -> (usize, String, u64, Duration, Duration, usize);
    diff::outline => fn(T, T, &[Edit], H) -> Result<String>;
    diff::dot => fn(T, T, &[Edit], H) -> Result<String>;
    teds::score => fn(E, &str, &str, bool) -> Result<f64>;

    Pacer::new => fn(H) -> Pacer<'static>;
    Pacer::advance => fn(&mut Pacer<'static>, usize) -> Result<()>;
    rted::reserve => fn(&mut Vec<u8>, usize) -> Result<()>;
    <Heap as Host>::allocate => fn(&Heap, usize) -> Option<NonNull<u8>>;
    <Heap as Host>::release => unsafe fn(&Heap, NonNull<u8>, usize);
    <Heap as Host>::poll => fn(&Heap) -> Result<()>;
}

// Errors.
have_types! {
    Error::Syntax => fn(Box<Syntax>) -> Error;
    [Error::InvalidArgument, Error::TooLarge] => [fn(String) -> Error; 2];
    |needed, limit| Error::MemoryLimit { needed, limit } => fn(u64, u64) -> Error;
    Error::OutOfMemory => fn(usize) -> Error;
    Error::Cancelled => Error;
    Error::UnknownVersion => fn(u8) -> Error;
    Error::Corrupt => fn(&'static str) -> Error;
    Error::syntax => fn(&'static str, &str, usize, String) -> Error;
    Error::with_hint => fn(Error, String) -> Error;
    |format, problem, position, line, column, hint| Syntax { format, problem, position, line, column, hint }
        => fn(&'static str, String, usize, usize, usize, Option<String>) -> Syntax;
}

// Trees.
have_types! {
    [rted::tree::MAX_NODES, rted::tree::MAX_BYTES, rted::tree::Head::BYTES] => [usize; 3];
    rted::tree::label_hash => fn(&[u8]) -> u64;
    rted::tree::Tree::view => fn(&'static Tree) -> rted::tree::TreeRef<'static>;
    Tree::as_bytes => fn(&Tree) -> &[u8];
    T::from_bytes => fn(&'static [u8], H) -> Result<T>;
    T::from_trusted => unsafe fn(&'static [u8]) -> Result<T>;
    T::as_bytes => fn(T) -> &'static [u8];
    T::head => fn(T) -> Head<'static>;
    [T::size, T::root] => [fn(T) -> usize; 2];
    [T::subtree_size, T::leftmost_leaf] => [fn(T, usize) -> usize; 2];
    T::label => fn(T, usize) -> &'static str;
    T::label_bytes => fn(T, usize) -> &'static [u8];
    T::label_text => fn(T, Range<usize>) -> &'static [u8];
    T::tag => fn(T, usize) -> u16;
    |tree, node| tree.children_reversed(node).next() => fn(T, usize) -> Option<usize>;
    T::subtree => fn(T, usize, H) -> Result<Tree>;
    T::sorted => fn(T, H) -> Result<Tree>;
    T::stable_hash => fn(T, u64) -> u64;
    T::walk => fn(T, H) -> Result<Walk<'static>>;
    T::depth => fn(T, H) -> Result<usize>;
    Head::read => fn(&'static [u8]) -> Result<Head<'static>>;
    Head::size => fn(Head<'static>) -> usize;
    Head::sketch => fn(Head<'static>) -> [u64; 4];
    Head::lower_bound => fn(Head<'static>, Head<'_>) -> usize;

    rted::tree::Builder::new => fn(H) -> Builder<'static>;
    Builder::expect => fn(&mut Builder<'static>, usize, usize) -> Result<()>;
    Builder::depth => fn(&Builder<'static>) -> usize;
    Builder::is_empty => fn(&Builder<'static>) -> bool;
    [Builder::open, Builder::close_as, Builder::leaf] => [fn(&mut Builder<'static>, &str) -> Result<()>; 3];
    Builder::close => fn(&mut Builder<'static>) -> Result<()>;
    Builder::finish => fn(Builder<'static>) -> Result<Tree>;
}

// Formats.
have_types! {
    [format::parse, format::bracket::parse, format::json::parse] => [fn(&str, &dyn Host) -> Result<Tree>; 3];
    [format::xml::parse, format::html::parse] => [fn(&str, &dyn Host) -> Result<Tree>; 2];
    [format::newick::parse, format::penn::parse, format::dot_bracket::parse] => [fn(&str, &dyn Host) -> Result<Tree>; 3];
    [format::xml::parse_bytes, format::html::parse_bytes, format::wire::decode] => [fn(&[u8], &dyn Host) -> Result<Tree>; 3];
    [format::bracket::print, format::outline::print] => [fn(TreeRef<'_>, &dyn Host) -> Result<String>; 2];
    format::wire::encode => fn(T, H) -> Result<Vec<u8>>;
    Output::with_room => fn(usize, H) -> Result<Output<'static>>;
    Output::push => fn(&mut Output<'static>, &str) -> Result<()>;
    Output::finish => fn(Output<'static>) -> String;

    Tape::new => fn(H) -> Tape<'static>;
    Tape::parse => fn(&'static str, H) -> Result<Tape<'static>>;
    [Tape::open_object, Tape::open_array, Tape::null] => [fn(&mut Tape<'static>) -> Result<()>; 3];
    Tape::close => fn(&mut Tape<'static>);
    [Tape::key, Tape::string, Tape::number] => [fn(&mut Tape<'static>, &str) -> Result<()>; 3];
    Tape::boolean => fn(&mut Tape<'static>, bool) -> Result<()>;
    [Tape::to_tree, Tape::to_document] => [fn(&Tape<'static>) -> Result<Tree>; 2];
    Tape::to_nodes => fn(&Tape<'static>, &str, &str) -> Result<Tree>;

    |id, parent, label| adjacency::Row { id, parent, label }
        => fn(u8, Option<u8>, &'static str) -> adjacency::Row<'static, u8>;
    adjacency::build => fn(&[adjacency::Row<'_, u8>], H) -> Result<Tree>;
    adjacency::check_count => fn(usize) -> Result<()>;
    |parent, depth| adjacency::Place { parent, depth } => fn(Option<u32>, u32) -> adjacency::Place;
    adjacency::places => fn(T, H) -> Result<Vec<adjacency::Place>>;
}

// What indexes store.
have_types! {
    index::keys => fn(T, H) -> Result<Vec<i64>>;
    index::Probe::new => fn(T, usize, Option<&index::Statistics>, H) -> Result<index::Probe>;
    |probe| (probe.keys, probe.rule, probe.share) => fn(index::Probe) -> (Vec<index::Key>, index::Rule, f64);
    index::Rule::admits => fn(&index::Rule, std::vec::IntoIter<bool>) -> bool;
    index::Signature::read => fn(&'static [u8]) -> Result<index::Signature<'static>>;
    index::Profile::new => fn(T, H) -> Result<index::Profile>;
    index::Profile::signature => fn(&index::Profile) -> Vec<u8>;
    index::Profile::lower_bound => fn(&index::Profile, index::Signature<'_>) -> usize;
    index::Summary::of => fn(Vec<index::Signature<'static>>) -> index::Summary;
    index::Summary::signature => fn(&index::Summary) -> Vec<u8>;
    index::Summary::growth => fn(index::Signature<'_>, index::Signature<'_>) -> u64;
    index::Summary::split_order => fn(&[index::Signature<'_>]) -> Vec<usize>;
    index::Sampler::new => fn(E) -> index::Sampler<'static>;
    index::Sampler::is_full => fn(&index::Sampler<'static>) -> bool;
    index::Sampler::add => fn(&mut index::Sampler<'static>, T) -> Result<()>;
    index::Sampler::finish => fn(index::Sampler<'static>, usize) -> Result<Option<index::Statistics>>;
    index::Statistics::mean_size => fn(&index::Statistics) -> f64;
    [index::Statistics::matches, index::Statistics::candidates] => [fn(&index::Statistics, usize) -> f64; 2];
    index::Statistics::to_bytes => fn(&index::Statistics) -> Vec<u8>;
    index::Statistics::from_bytes => fn(&[u8]) -> Option<index::Statistics>;
}

// The rest of the join is in the test below.
have_types! {
    rted::join::MAX_MEMBERS => u8;
    [File::Rows, File::Frequencies, File::Signatures] => [fn(u8) -> File; 3];
    [File::InnerBatches, File::OuterRows, File::OuterBatches] => [File; 3];
    Row::push_bytes => fn(&mut Row, &[u8]) -> Result<()>;
    Join::request => fn(&Join) -> Request;
    Join::restart => fn(&mut Join);
    Join::counts => fn(&Join) -> Counts;
    |c| [c.pairs, c.after_size, c.after_prefix, c.after_sketch, c.admitted] => fn(Counts) -> [u64; 5];
    |c| [c.compared, c.within, c.batches, c.peak_memory] => fn(Counts) -> [u64; 4];
}

// These enums were exhaustive, so a new variant would break a `match`.
const _: fn(Operation, Strategy, Visit, Kind) = |operation, strategy, visit, kind| {
    use Strategy::*;
    let (Operation::Keep | Operation::Rename | Operation::Delete | Operation::Insert) = operation;
    let (ZhangLeft | ZhangRight | KleinHeavy | DemaineHeavy | Rted) = strategy;
    let (Visit::Enter(_) | Visit::Leave(_)) = visit;
    let (Kind::Inner | Kind::Left | Kind::Semi | Kind::Anti) = kind;
};

struct SelfJoin {
    trees: Vec<Tree>,
    /// The next inner row, and the next outer one.
    next: [usize; 2],
    pairs: Vec<(u64, u64)>,
}

impl SelfJoin {
    fn next(&mut self, side: usize, row: &mut Row) -> Result<bool> {
        let Some(tree) = self.trees.get(self.next[side]) else {
            return Ok(false);
        };
        row.start(Some(tree.view()))?;
        row.push_word(self.next[side] as u64)?;
        self.next[side] += 1;
        Ok(true)
    }
}

impl Driver for SelfJoin {
    fn next_inner(&mut self, row: &mut Row) -> Result<bool> {
        self.next(0, row)
    }

    fn next_outer(&mut self, row: &mut Row) -> Result<bool> {
        self.next(1, row)
    }

    fn admits(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        outer[0] < inner[0]
    }

    fn confirms(&mut self, _: &[u64], _: &[u64]) -> bool {
        true
    }

    fn emit(&mut self, outer: &[u64], inner: Option<&[u64]>) {
        self.pairs.push((outer[0], inner.unwrap()[0]));
    }
}

#[derive(Default)]
struct Files(RefCell<HashMap<File, Vec<u8>>>);

// SAFETY: a read gives what was written.
unsafe impl Storage for Files {
    fn write(&self, file: File, offset: u64, bytes: &[u8]) -> Result<()> {
        let mut files = self.0.borrow_mut();
        let (stored, start) = (files.entry(file).or_default(), offset as usize);
        stored.resize(stored.len().max(start + bytes.len()), 0);
        stored[start..][..bytes.len()].copy_from_slice(bytes);
        Ok(())
    }

    fn read(&self, file: File, offset: u64, bytes: &mut [u8]) -> Result<()> {
        bytes.copy_from_slice(&self.0.borrow()[&file][offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn length(&self, file: File) -> Result<u64> {
        Ok(self.0.borrow()[&file].len() as u64)
    }
}

struct Alone;

impl Team for Alone {
    fn member(&self) -> Option<u8> {
        Some(0)
    }

    fn wait(&self, _step: u8) -> u8 {
        1
    }
}

#[test]
fn a_join_with_a_driver_runs() -> Result<()> {
    let trees = ["{a{b}}", "{x{y}{z}}", "{a{c}}"].map(|text| text.parse().unwrap());
    let mut driver = SelfJoin {
        trees: trees.into(),
        next: [0, 0],
        pairs: Vec::new(),
    };
    let request = Request {
        kind: Kind::Inner,
        k: Some(1),
        memory: 1 << 20,
    };
    let files = Files::default();
    let mut join = Join::new(request, &mut driver, Some(&Alone), &files, &Heap)?;
    while join.advance(&mut driver, &files, Engine::default())? {}
    assert_eq!(driver.pairs, [(0, 2)]);
    Ok(())
}

#[test]
fn the_first_example_runs() -> Result<()> {
    let a: Tree = "{a{b}{c}}".parse()?;
    let b: Tree = "{a{x{b}{c}}}".parse()?;
    let engine = Engine::default();
    assert_eq!(engine.distance(a.view(), b.view())?, 1);
    let edits = engine.mapping(a.view(), b.view())?;
    let inserted = edits.iter().find(|edit| edit.a.is_none()).unwrap();
    assert_eq!(b.view().label(inserted.b.unwrap() as usize), "x");
    Ok(())
}
