//! Files and generators → a data set.

mod dataset;
mod read;
mod schema;

pub use dataset::{Dataset, Label, Target};
pub use read::{Aligned, ReadOptions, Source, read, read_like};
pub use schema::{Column, Schema};
