//! From a source to its bytes, and from bytes to lines of text.

mod compression;
mod decode;
mod lines;
mod source;

pub use decode::read_text;
pub use lines::Lines;
pub use source::{Bytes, Content, Source};
