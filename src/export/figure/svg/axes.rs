//! A panel's frame, with its ticks, grid lines and numbers.

use super::canvas::{Canvas, Point, TO_BASELINE};
use super::style::FAINT;
use crate::export::figure::scale::{Scale, Tick};
use crate::text::number;

/// About how many ticks get a label.
const X_LABELS: usize = 7;
const Y_LABELS: usize = 8;
const MAJOR_TICK_LENGTH: f64 = 5.0;
const MINOR_TICK_LENGTH: f64 = 2.5;
/// From the frame down to the baseline of an x label.
const X_LABEL_DROP: f64 = 21.0;
/// From the frame to the end of a y label.
const Y_LABEL_GAP: f64 = 8.0;
/// From the frame to the start of a power of ten. Powers are aligned by their 10s.
const POWER_LABEL_ROOM: f64 = 42.0;
const GRID: &str = r##"stroke="#e4e4e4""##;

/// A panel's place on the page, and its scales.
pub struct Frame<'a> {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
    pub x: &'a Scale,
    pub y: &'a Scale,
}

impl Frame<'_> {
    pub(super) fn right(&self) -> f64 {
        self.left + self.width
    }

    pub(super) fn bottom(&self) -> f64 {
        self.top + self.height
    }

    /// Where a pair of values lies on the page.
    pub(super) fn place(&self, x: f64, y: f64) -> Point {
        (
            self.left + self.width * self.x.share(x),
            self.top + self.height * (1.0 - self.y.share(y)),
        )
    }

    /// The attributes of a `rect` that covers the panel.
    pub(super) fn bounds(&self) -> String {
        let Self {
            left,
            top,
            width,
            height,
            ..
        } = self;
        format!(r#"x="{left}" y="{top}" width="{width}" height="{height}""#)
    }
}

impl Canvas {
    pub fn axes(&mut self, frame: &Frame, label_left: bool, label_below: bool) {
        let ink = format!(r#"stroke="{FAINT}""#);
        self.x_axis(frame, &ink, label_below);
        self.y_axis(frame, &ink, label_left);
        self.add(&format!(r#"<rect {} fill="none" {ink}/>"#, frame.bounds()));
    }

    fn x_axis(&mut self, frame: &Frame, ink: &str, has_labels: bool) {
        let bottom = frame.bottom();
        for (share, tick) in frame.x.ticks(X_LABELS) {
            let x = frame.left + frame.width * share;
            self.line((x, bottom), (x, bottom + length(&tick)), ink);
            let Some(label) = markup(tick) else { continue };
            self.line((x, frame.top), (x, bottom), GRID);
            if has_labels {
                let at = (x, bottom + X_LABEL_DROP);
                self.text(at, r#"text-anchor="middle""#, &label);
            }
        }
    }

    fn y_axis(&mut self, frame: &Frame, ink: &str, has_labels: bool) {
        let left = frame.left;
        for (share, tick) in frame.y.ticks(Y_LABELS) {
            let y = frame.bottom() - frame.height * share;
            self.line((left, y), (left - length(&tick), y), ink);
            let is_power = matches!(tick, Tick::Power(_));
            let Some(label) = markup(tick) else { continue };
            self.line((left, y), (frame.right(), y), GRID);
            if !has_labels {
                continue;
            }
            let baseline = y + TO_BASELINE;
            if is_power {
                self.text((left - POWER_LABEL_ROOM, baseline), "", &label);
            } else {
                let at = (left - Y_LABEL_GAP, baseline);
                self.text(at, r#"text-anchor="end""#, &label);
            }
        }
    }
}

fn length(tick: &Tick) -> f64 {
    match tick {
        Tick::Minor => MINOR_TICK_LENGTH,
        _ => MAJOR_TICK_LENGTH,
    }
}

/// A tick's label, if it has one.
fn markup(tick: Tick) -> Option<String> {
    match tick {
        Tick::Power(power) => {
            let power = power.to_string().replace('-', "−");
            Some(format!(r#"10<tspan dy="-5" font-size="9">{power}</tspan>"#))
        }
        Tick::Multiple(times, power) => Some(number(f64::from(times) * 10_f64.powi(power), 1)),
        Tick::Plain(text) => Some(text),
        Tick::Minor => None,
    }
}
