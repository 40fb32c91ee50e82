//! How curves look. They differ in colour, dash and symbol at once, so they can be told apart in
//! grey print.

/// Okabe and Ito's colours, which colour-blind people can tell apart, less the yellow that white
/// paper hides.
const COLOURS: [&str; 7] = [
    "#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
];
const DASHES: [&str; 5] = ["none", "7 3", "2 2.5", "8 2.5 2 2.5", "4 2.5"];
/// Outlines about the origin: circle, square, triangle, diamond, inverted triangle, plus.
const SYMBOLS: [&str; 6] = [
    "M-3.4 0a3.4 3.4 0 1 0 6.8 0a3.4 3.4 0 1 0-6.8 0",
    "M-3-3h6v6h-6z",
    "M0-4L3.8 3H-3.8z",
    "M0-4.2L4 0L0 4.2L-4 0z",
    "M0 4L3.8-3H-3.8z",
    "M-4 0h8M0-4v8",
];

pub const INK: &str = "#222222";
pub const FAINT: &str = "#666666";
/// The attributes of a curve that has no label.
pub const UNNAMED: &str = r##"fill="none" stroke="#b0b0b0" stroke-width="0.7""##;

/// The look of the curves that share a label.
#[derive(Clone, Copy)]
pub struct Style {
    /// The label's place in the legend.
    pub place: usize,
}

impl Style {
    /// A label that is not among the legend's `labels` gets the first style.
    pub fn of(label: &str, labels: &[&str]) -> Self {
        let place = labels.iter().position(|known| *known == label);
        Self {
            place: place.unwrap_or_default(),
        }
    }

    pub fn colour(self) -> &'static str {
        COLOURS[self.place % COLOURS.len()]
    }

    pub fn symbol(self) -> &'static str {
        SYMBOLS[self.place % SYMBOLS.len()]
    }

    /// The attributes of a line.
    pub fn stroke(self) -> String {
        let colour = self.colour();
        let dashes = DASHES[self.place % DASHES.len()];
        format!(r#"fill="none" stroke="{colour}" stroke-width="1.6" stroke-dasharray="{dashes}""#)
    }
}
