//! The options of changes and of patches.

use std::sync::Arc;

use crate::format::scratch::owned;
use crate::options::{Object, Options, Value};
use crate::{Fold, Heap, Host, JsonPaths, Result, push};

/// The members by which the items of arrays pair. The default has none.
///
/// Items that are objects pair by that member's value, and never across different values. Those
/// that lack the member pair only with each other.
#[derive(Clone, Debug, Default)]
pub struct ItemKeys(Arc<(JsonPaths, Vec<String>)>);

impl ItemKeys {
    /// One key for all arrays.
    pub fn all(key: &str) -> Self {
        Self(Arc::new((JsonPaths::all(), vec![key.into()])))
    }

    /// A key for the arrays at each [path](JsonPaths). Where several name an array, the first counts.
    pub fn by_path<'t>(keys: impl IntoIterator<Item = (&'t str, &'t str)>) -> Result<Self> {
        Self::parse(keys.into_iter().map(Ok), &Heap)
    }

    fn read(value: Value<'_>) -> Result<Self> {
        if let Some(key) = value.as_str() {
            return Self::parse([Ok(("$.**", key))], value.host());
        }
        let members = value.members();
        let members =
            members.map_err(|_| value.must_be("a key, or an object from paths to keys"))?;
        let keys = members.map(|member| {
            let (path, key) = member?;
            Ok((path, key.as_str().ok_or_else(|| key.must_be("a string"))?))
        });
        Self::parse(keys, value.host())
    }

    fn parse<'t>(
        entries: impl IntoIterator<Item = Result<(&'t str, &'t str)>>,
        host: &dyn Host,
    ) -> Result<Self> {
        let (mut paths, mut keys) = (Vec::new(), Vec::new());
        for entry in entries {
            let (path, key) = entry?;
            push(&mut paths, path)?;
            push(&mut keys, owned(key)?)?;
        }
        Ok(Self(Arc::new((JsonPaths::parse(paths, host)?, keys))))
    }

    /// The paths, and the key of each.
    pub(super) fn parts(&self) -> (&JsonPaths, &[String]) {
        (&self.0.0, &self.0.1)
    }
}

/// What [`Engine::jedi_changes`](crate::Engine::jedi_changes) counts as a change.
#[derive(Clone, Debug)]
pub struct JediChangeOptions {
    /// The members by which items pair.
    pub key: ItemKeys,
    /// Whether there are moves, as there are by default. Without them a move is a remove and an add.
    pub moves: bool,
    /// Numbers that differ by no more are equal. It counts as the shortest decimal that it prints as.
    pub tolerance: f64,
    /// If given, only these places are compared, and the way to them.
    pub only: Option<JsonPaths>,
    /// These members and items are not compared.
    pub ignore: JsonPaths,
    /// How strings are folded before they are compared. Keys are not.
    pub fold: Fold,
    /// The order of these arrays does not count.
    pub unordered: JsonPaths,
}

impl Default for JediChangeOptions {
    fn default() -> Self {
        Self {
            key: ItemKeys::default(),
            moves: true,
            tolerance: 0.0,
            only: None,
            ignore: JsonPaths::default(),
            fold: Fold::default(),
            unordered: JsonPaths::default(),
        }
    }
}

impl Options for JediChangeOptions {
    const KEYS: &[&str] = &[
        "key",
        "moves",
        "tolerance",
        "only",
        "ignore",
        "fold",
        "unordered",
    ];

    fn read(options: Object<'_>) -> Result<Self> {
        Ok(Self {
            key: options.read_or_default("key", ItemKeys::read)?,
            moves: options.boolean("moves")?.unwrap_or(true),
            tolerance: options.read_or_default("tolerance", |value| {
                let number = value.as_number().filter(|&number| number >= 0.0);
                number.ok_or_else(|| value.must_be("a finite number, 0 or more"))
            })?,
            only: options.get("only").map(JsonPaths::read).transpose()?,
            ignore: options.read_or_default("ignore", JsonPaths::read)?,
            fold: options.read_or_default("fold", Fold::read)?,
            unordered: options.read_or_default("unordered", JsonPaths::read_or_all)?,
        })
    }
}

/// How [`Engine::jedi_patch_with`](crate::Engine::jedi_patch_with) writes a patch.
#[derive(Clone, Debug)]
pub struct JediPatchOptions {
    /// The members by which items pair.
    pub key: ItemKeys,
    /// Whether it may have `move` operations, as it may by default.
    pub moves: bool,
    /// Whether a `test` of the old value comes before each `remove` and `replace`, so that the patch
    /// fails on another version and can be undone.
    pub test: bool,
}

impl Default for JediPatchOptions {
    fn default() -> Self {
        Self {
            key: ItemKeys::default(),
            moves: true,
            test: false,
        }
    }
}

impl Options for JediPatchOptions {
    const KEYS: &[&str] = &["key", "moves", "test"];

    fn read(options: Object<'_>) -> Result<Self> {
        Ok(Self {
            key: options.read_or_default("key", ItemKeys::read)?,
            moves: options.boolean("moves")?.unwrap_or(true),
            test: options.boolean("test")?.unwrap_or(false),
        })
    }
}
