//! The binary form that travels between programs: a version byte, then bracket notation in UTF-8.
//!
//! Unlike the stored form it is easy for a client to write, and reading it checks everything.

use super::bracket;
use crate::{Error, Host, Result, Tree, TreeRef, reserve};

const FORMAT: &str = "binary form";
const VERSION: u8 = 1;

/// Writes a message.
pub fn encode(tree: TreeRef<'_>, host: &dyn Host) -> Result<Vec<u8>> {
    let mut message = bracket::print(tree, host)?.into_bytes();
    reserve(&mut message, 1)?;
    message.insert(0, VERSION);
    Ok(message)
}

/// Reads a message, whose text may be JSON too.
pub fn decode(message: &[u8], host: &dyn Host) -> Result<Tree> {
    let bytes = match message.split_first() {
        Some((&VERSION, rest)) => rest,
        Some((&version, _)) => return Err(Error::UnknownVersion(version)),
        None => return Err(Error::syntax(FORMAT, "", 0, "expected a version byte")),
    };
    let text = str::from_utf8(bytes).map_err(|error| {
        let valid = str::from_utf8(&bytes[..error.valid_up_to()]).unwrap_or_default();
        Error::syntax(FORMAT, valid, valid.len(), "expected UTF-8")
    })?;
    super::parse(text, host)
}
