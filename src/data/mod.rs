//! Files and generators → a data set.

mod aligned;
mod cells;
#[cfg(any(test, feature = "mpi"))]
mod conform;
mod dataset;
mod fault;
mod format;
mod generate;
mod input;
mod labels;
mod libsvm;
mod limits;
mod names;
mod number;
mod options;
mod read;
mod scan;
mod schema;
mod shards;
mod stream;
mod table;
mod target;
#[cfg(test)]
mod tests;
mod timeline;

pub use aligned::Aligned;
pub use dataset::{Dataset, Label, Target};
pub use generate::{Planted, Recipe};
pub use input::{PipeCopy, Source, read_text};
pub use labels::{is_label, sort as sort_labels};
pub use options::{DecimalMark, ReadOptions, name_list};
pub use read::{read, read_held_out, read_like};
pub use schema::{Column, Schema};
pub use stream::Stream;
pub use timeline::Timeline;
