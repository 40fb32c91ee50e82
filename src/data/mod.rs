//! Files and generators → a data set.

mod aligned;
mod cells;
#[cfg(any(test, feature = "mpi"))]
mod conform;
mod dataset;
mod drawing;
mod fault;
mod foreign;
mod format;
mod generate;
mod holes;
mod input;
mod labels;
mod libsvm;
mod limits;
mod names;
mod number;
mod options;
mod picture;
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
mod words;

pub use aligned::Aligned;
pub use dataset::{Dataset, Gaps, Label, Picture, Target};
pub use drawing::DRAWING;
pub use generate::{Planted, Recipe};
pub use holes::Holes;
pub use input::{PipeCopy, Source, read_text};
pub use labels::{REST, is_label, sign_of, sort as sort_labels};
pub use limits::MOST_PIXELS;
pub use options::{DecimalMark, FIRST_READING, MissingValues, ReadOptions, name, name_list};
pub use read::{read, read_held_out, read_like};
pub use schema::{Column, Schema};
pub use stream::Stream;
pub use timeline::Timeline;
