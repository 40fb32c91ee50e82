//! The marks of a figure, as SVG.

mod axes;
mod canvas;
mod legend;
mod panel;
mod style;

pub use axes::Frame;
pub use canvas::{Canvas, escaped};
pub use legend::{LEGEND_LINE, LONGEST_LABEL};
pub use style::FAINT;
