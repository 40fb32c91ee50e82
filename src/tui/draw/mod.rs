//! What the views draw with.

mod pen;
mod plot;
mod scale;
pub mod theme;

pub use pen::{Pen, rows, window};
pub use plot::{Plot, Tag};
pub use scale::{Scale, extent, short};
pub use theme::Theme;
