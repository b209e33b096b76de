//! Patterns in a part of SQL/JSON path, read into one automaton.
//!
//! The automaton is a trie of the paths' steps, in which a state after `.**` also leads to itself.
//! A place in a document has a set of states, so no choice is ever taken back.

use hashbrown::HashMap;

use crate::format::json::Tape;
use crate::format::scratch::owned;
use crate::options::Value;
use crate::{Error, Heap, Host, Pacer, Result, push};

/// Patterns that name places in JSON documents. The default names none.
///
/// A path is `$` and then any of the steps `.key`, `."any key"`, `.*`, `[3]`, `[*]` and `.**`,
/// which is zero or more levels. `.key` does not look inside an array. Text that is not `$`, and
/// starts with neither `$.` nor `$[`, is that key at any depth.
///
/// ```
/// use rted::JsonPaths;
///
/// assert!(JsonPaths::new(["id", "$ref", "$.items[*].\"unit price\""]).is_ok());
/// assert!(JsonPaths::new(["$.items["]).is_err());
/// ```
#[derive(Clone, Debug, Default)]
pub struct JsonPaths {
    /// The first is that of `$`. Without paths there are none.
    states: Vec<PathState>,
    /// A number for each key that a path spells.
    keys: HashMap<String, u32>,
    exact_steps: HashMap<(StateId, Exact), StateId>,
    has_indexes: bool,
}

pub(super) type StateId = u32;

#[derive(Clone, Copy, Debug, Default)]
struct PathState {
    any_key: Option<StateId>,
    any_item: Option<StateId>,
    any_levels: Option<StateId>,
    /// Whether `.**` leads here.
    loops: bool,
    /// The first path that ends here.
    path: Option<u32>,
}

/// One key, by its number, or one index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Exact {
    Key(u32),
    Item(usize),
}

/// The way from a container to one of its values.
#[derive(Clone, Copy)]
pub(super) enum Edge<'t> {
    Key(&'t str),
    Item(usize),
}

#[derive(Clone, Copy)]
enum PathStep<'t> {
    Along(Edge<'t>),
    AnyKey,
    AnyItem,
    AnyLevels,
}

impl JsonPaths {
    /// The places that any of these name. A malformed path is an error that names it.
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        Self::parse(paths, &Heap)
    }

    /// Every place, as `$.**` names.
    pub fn all() -> Self {
        Self::new(["$.**"]).expect("the path is well formed")
    }

    /// From a list of paths, or one.
    pub(crate) fn read(value: Value<'_>) -> Result<Self> {
        Self::parse(value.strings()?, value.host())
    }

    /// As [`Self::read`], or from `true` for all places and `false` for none.
    pub(crate) fn read_or_all(value: Value<'_>) -> Result<Self> {
        match value.as_boolean() {
            Some(true) => Ok(Self::all()),
            Some(false) => Ok(Self::default()),
            None if value.as_str().is_some() || value.items().is_ok() => Self::read(value),
            None => Err(value.must_be("true, false or a list of paths")),
        }
    }

    pub(crate) fn parse(
        texts: impl IntoIterator<Item = impl AsRef<str>>,
        host: &dyn Host,
    ) -> Result<Self> {
        let (mut paths, mut pacer) = (Self::default(), Pacer::new(host));
        for (number, text) in (0..).zip(texts) {
            if number == 0 {
                paths.states.push(PathState::default());
            }
            let (text, mut state) = (text.as_ref(), 0);
            if text == "$" || text.starts_with("$.") || text.starts_with("$[") {
                let (mut rest, mut name) = (&text[1..], String::new());
                while !rest.is_empty() {
                    let Some((step, length)) = first_step(rest, &mut name, host)? else {
                        return Err(malformed(text, rest));
                    };
                    state = paths.extend(state, step)?;
                    rest = &rest[length..];
                    pacer.advance(1 + length / 256)?;
                }
            } else {
                state = paths.extend(state, PathStep::AnyLevels)?;
                state = paths.extend(state, PathStep::Along(Edge::Key(text)))?;
            }
            paths.states[state as usize].path.get_or_insert(number);
            pacer.advance(1 + text.len() / 256)?;
        }
        Ok(paths)
    }

    /// The state after that step, which is new unless an earlier path starts alike.
    fn extend(&mut self, from: StateId, step: PathStep<'_>) -> Result<StateId> {
        let (new, loops) = (
            self.states.len() as StateId,
            matches!(step, PathStep::AnyLevels),
        );
        let state = &mut self.states[from as usize];
        let next = match step {
            PathStep::AnyLevels if state.loops => from,
            PathStep::AnyLevels => *state.any_levels.get_or_insert(new),
            PathStep::AnyKey => *state.any_key.get_or_insert(new),
            PathStep::AnyItem => *state.any_item.get_or_insert(new),
            PathStep::Along(Edge::Key(name)) => {
                let count = self.keys.len() as u32;
                let key = Exact::Key(keep_first(&mut self.keys, owned(name)?, count)?);
                keep_first(&mut self.exact_steps, (from, key), new)?
            }
            PathStep::Along(Edge::Item(index)) => {
                self.has_indexes = true;
                keep_first(&mut self.exact_steps, (from, Exact::Item(index)), new)?
            }
        };
        if next == new {
            let state = PathState {
                loops,
                ..PathState::default()
            };
            push(&mut self.states, state)?;
        }
        Ok(next)
    }

    /// Whether there is no path.
    pub(crate) fn is_empty(&self) -> bool {
        self.states.is_empty()
    }

    /// Adds a state to a set, with the one that zero more levels lead to.
    #[inline]
    pub(super) fn enter(&self, state: StateId, set: &mut Vec<StateId>) -> Result<()> {
        push(set, state)?;
        (self.states[state as usize].any_levels).map_or(Ok(()), |below| push(set, below))
    }

    /// Replaces `to` with the states of the value that `edge` leads to.
    #[inline]
    pub(super) fn step(
        &self,
        from: &[StateId],
        edge: Edge<'_>,
        to: &mut Vec<StateId>,
    ) -> Result<()> {
        let exact = match edge {
            Edge::Key(name) => self.keys.get(name).copied().map(Exact::Key),
            Edge::Item(index) => self.has_indexes.then_some(Exact::Item(index)),
        };
        to.clear();
        for &id in from {
            let state = &self.states[id as usize];
            if state.loops {
                push(to, id)?;
            }
            if let Some(next) = match edge {
                Edge::Key(_) => state.any_key,
                Edge::Item(_) => state.any_item,
            } {
                self.enter(next, to)?;
            }
            if let Some(&next) = exact.and_then(|exact| self.exact_steps.get(&(id, exact))) {
                self.enter(next, to)?;
            }
        }
        // A state that loops may have been entered anew as well.
        if !to.is_sorted_by(|a, b| a < b) {
            to.sort_unstable();
            to.dedup();
        }
        Ok(())
    }

    /// The first path that ends in one of these states.
    #[inline]
    pub(super) fn first_ending_in(&self, set: &[StateId]) -> Option<u32> {
        (set.iter().filter_map(|&id| self.states[id as usize].path)).min()
    }
}

/// The key's value, which is `new` if it had none.
fn keep_first<K: Eq + std::hash::Hash>(map: &mut HashMap<K, u32>, key: K, new: u32) -> Result<u32> {
    let bytes = 2 * map.len() * size_of::<(K, u32)>();
    map.try_reserve(1).map_err(|_| Error::OutOfMemory(bytes))?;
    Ok(*map.entry(key).or_insert(new))
}

/// The step that `text` starts with, if any, and its length. A quoted key is put into `name`.
fn first_step<'t>(
    text: &'t str,
    name: &'t mut String,
    host: &dyn Host,
) -> Result<Option<(PathStep<'t>, usize)>> {
    Ok(match text.as_bytes() {
        [b'.', b'*', b'*', ..] => Some((PathStep::AnyLevels, 3)),
        [b'.', b'*', ..] => Some((PathStep::AnyKey, 2)),
        [b'[', b'*', b']', ..] => Some((PathStep::AnyItem, 3)),
        [b'[', b'0'..=b'9', ..] => text[1..].split_once(']').and_then(|(digits, _)| {
            let item = Edge::Item(digits.parse().ok()?);
            Some((PathStep::Along(item), digits.len() + 2))
        }),
        [b'.', b'"', inside @ ..] => {
            let mut is_escaped = false;
            let close = inside.iter().position(|&byte| {
                let closes = byte == b'"' && !is_escaped;
                is_escaped = byte == b'\\' && !is_escaped;
                closes
            });
            let length = close.map_or(text.len(), |close| close + 3);
            match Tape::parse(&text[1..length], host) {
                Err(Error::Syntax(_)) => return Ok(None),
                tape => *name = owned(tape?.text(0).expect("it starts with a quote"))?,
            }
            Some((PathStep::Along(Edge::Key(name)), length))
        }
        // As in SQL/JSON. `.0` is likelier to be a mistake for `[0]` than a key.
        [b'.', b'0'..=b'9', ..] => None,
        [b'.', ..] => {
            let ends_key = |one: char| {
                one.is_whitespace() || one.is_ascii() && !one.is_ascii_alphanumeric() && one != '_'
            };
            let key = text[1..].split(ends_key).next();
            (key.filter(|key| !key.is_empty()))
                .map(|key| (PathStep::Along(Edge::Key(key)), 1 + key.len()))
        }
        _ => None,
    })
}

#[cold]
fn malformed(path: &str, rest: &str) -> Error {
    Error::InvalidArgument(format!(
        "cannot read the path '{path:.200}' from '{rest:.20}' on: \
         the steps of a path are .key, .\"any key\", .*, [3], [*] and .**"
    ))
}
