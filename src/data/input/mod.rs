//! From a source to its bytes, and from bytes to lines of text.

mod archive;
mod bytes;
mod compression;
mod copy;
mod decode;
mod lines;
mod pipe;
mod source;

pub use archive::{Zipped, unzip};
pub use bytes::{Bytes, read_all};
pub use copy::PipeCopy;
pub use decode::read_text;
pub use lines::Lines;
pub use source::{Content, Source};
