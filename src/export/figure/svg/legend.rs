//! The key to a figure's curves and marks.

use super::canvas::{Canvas, Point, TO_BASELINE, escaped};
use super::style::{INK, Style};

/// The height of one entry.
pub const LEGEND_LINE: f64 = 22.0;
/// The characters of a label that are shown.
pub const LONGEST_LABEL: usize = 44;
/// The length of the piece of curve that stands before a label.
const SAMPLE_LENGTH: f64 = 36.0;
const LABEL_INDENT: f64 = 44.0;

impl Canvas {
    pub fn legend(
        &mut self,
        (left, top): Point,
        labels: &[&str],
        cross: Option<&str>,
        changed: bool,
    ) {
        let level = |line: usize| top + LEGEND_LINE * (line as f64 + 1.0);
        let middle = left + SAMPLE_LENGTH / 2.0;
        for (place, label) in labels.iter().enumerate() {
            let y = level(place);
            let style = Style { place };
            self.line((left, y), (left + SAMPLE_LENGTH, y), &style.stroke());
            self.symbol((middle, y), style);
            self.legend_label((left, y), label);
        }
        let mut line = labels.len();
        if let Some(meaning) = cross {
            self.cross((middle, level(line)), INK);
            self.legend_label((left, level(line)), meaning);
            line += 1;
        }
        if changed {
            self.dot((middle, level(line)), INK);
            self.legend_label((left, level(line)), "change");
        }
    }

    fn legend_label(&mut self, (left, y): Point, label: &str) {
        let at = (left + LABEL_INDENT, y + TO_BASELINE);
        self.text(at, "", &escaped(label, LONGEST_LABEL));
    }
}
