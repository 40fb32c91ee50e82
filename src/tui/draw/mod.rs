//! What the views draw with.

mod pen;
pub mod plot;
mod scale;
pub mod theme;

pub use pen::{Hotspot, Pen, rows, window};
pub use plot::{Axes, Overlap, Plot, Tag};
pub use scale::{Scale, extent};
pub use theme::Theme;
