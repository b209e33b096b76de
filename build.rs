//! Joins `sql/objects/*.sql`, in name order, into the script that `cargo pgrx` installs.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=sql/objects");
    let mut parts = fs::read_dir("sql/objects")?
        .map(|entry| entry.map(|entry| entry.path()))
        .collect::<io::Result<Vec<_>>>()?;
    parts.retain(|part| part.extension().is_some_and(|extension| extension == "sql"));
    parts.sort();
    let script = parts
        .iter()
        .map(fs::read_to_string)
        .collect::<io::Result<String>>()?;
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    let call = format!("pgrx::extension_sql!({script:?}, name = \"objects\", bootstrap);");
    fs::write(out.join("schema.rs"), call)
}
