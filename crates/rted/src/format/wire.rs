//! The binary form that travels between programs: a version byte, then bracket notation in UTF-8.
//!
//! Unlike the stored form it is easy for a client to write, and reading it checks everything.

use super::{bracket, input};
use crate::{Error, Host, Result, Tree, TreeRef, reserve};

const FORMAT: &str = "binary form";
const VERSION: u8 = 1;

/// Writes a message.
pub fn encode(tree: TreeRef<'_>, host: &dyn Host) -> Result<Vec<u8>> {
    let mut message = bracket::print_unmarked(tree, host)?.0.into_bytes();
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
    decode_text(text, host)
}

/// Reads the text of a message. A program wrote it, so nothing in it is in doubt.
pub fn decode_text(text: &str, host: &dyn Host) -> Result<Tree> {
    input::parse(text, &Undoubting(host))
}

struct Undoubting<'h>(&'h dyn Host);

// SAFETY: the default methods hand out fresh heap blocks.
unsafe impl Host for Undoubting<'_> {
    fn poll(&self) -> Result<()> {
        self.0.poll()
    }

    fn doubt(&self, _: Error) -> Result<()> {
        Ok(())
    }
}
