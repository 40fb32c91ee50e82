//! What the program does, for the library's users. These types hide the crate's own, which may change.

mod arrays;
mod data;
mod flags;
mod model;
mod path;
mod race;
mod sparse;
mod study;
mod terms;
mod trace;

pub use data::Data;
pub use model::Model;
pub use path::{FittedPath, PathPoint};
pub use race::Race;
pub use sparse::SparseMatrix;
pub use study::Study;
pub use terms::{FeatureRows, Terms};
pub use trace::{Lane, Trace, TraceRow};

use crate::error::{Error, Result};
use crate::files::write_atomically;
use std::io::{self, Write};

/// Writes a file whole or not at all.
fn save(
    path: &std::path::Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let refusal = |fault: anyhow::Error| format!("cannot write it: {}", fault.root_cause());
    write_atomically(path, write).map_err(|fault| Error::in_file(path.display(), refusal(fault)))
}
