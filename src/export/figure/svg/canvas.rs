//! The page's SVG text, and its simplest marks.

use super::style::{INK, Style};
use crate::text::clipped;

/// A place on the page: x to the right, and y downwards.
pub type Point = (f64, f64);

/// From the middle of a line of text down to its baseline.
pub const TO_BASELINE: f64 = 4.0;

/// Outlines about the origin.
const CROSS: &str = "M-5-5L5 5M-5 5L5-5";
const DOT: &str = "M-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0";

pub struct Canvas {
    svg: String,
}

impl Canvas {
    /// A white page.
    pub fn new(width: f64, height: f64) -> Self {
        let namespace = r#"xmlns="http://www.w3.org/2000/svg""#;
        let size = format!(r#"width="{width:.0}" height="{height:.0}""#);
        let view = format!(r#"viewBox="0 0 {width:.0} {height:.0}""#);
        let font = r#"font-family="'DejaVu Sans', Verdana, sans-serif" font-size="12""#;
        let paint = format!(r#"fill="{INK}" stroke-linejoin="round""#);
        let mut canvas = Self {
            svg: format!("<svg {namespace} {size} {view} {font} {paint}>"),
        };
        canvas.add(r##"<rect width="100%" height="100%" fill="#ffffff"/>"##);
        canvas
    }

    pub fn finish(self) -> String {
        self.svg + "\n</svg>\n"
    }

    pub fn text(&mut self, (x, y): Point, attributes: &str, markup: &str) {
        let place = format!(r#"x="{x:.1}" y="{y:.1}""#);
        self.add(&format!("<text {place} {attributes}>{markup}</text>"));
    }

    pub(super) fn add(&mut self, element: &str) {
        self.svg.push('\n');
        self.svg.push_str(element);
    }

    pub(super) fn line(&mut self, from: Point, to: Point, attributes: &str) {
        self.polyline(&[from, to], attributes);
    }

    pub(super) fn polyline(&mut self, points: &[Point], attributes: &str) {
        self.add(&format!(r#"<path d="{}" {attributes}/>"#, path(points)));
    }

    pub(super) fn polygon(&mut self, points: &[Point], attributes: &str) {
        self.add(&format!(r#"<path d="{}z" {attributes}/>"#, path(points)));
    }

    pub(super) fn symbol(&mut self, at: Point, style: Style) {
        self.shape(at, style.symbol(), "#ffffff", style.colour());
    }

    pub(super) fn cross(&mut self, at: Point, colour: &str) {
        self.shape(at, CROSS, "none", colour);
    }

    pub(super) fn dot(&mut self, at: Point, colour: &str) {
        self.shape(at, DOT, colour, colour);
    }

    fn shape(&mut self, (x, y): Point, outline: &str, fill: &str, colour: &str) {
        let place = format!(r#"transform="translate({x:.1} {y:.1})""#);
        let paint = format!(r#"fill="{fill}" stroke="{colour}" stroke-width="1.3""#);
        self.add(&format!(r#"<path {place} d="{outline}" {paint}/>"#));
    }
}

/// A user's text, as text.
pub fn escaped(text: &str, cells: usize) -> String {
    clipped(text, cells)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

/// The `d` of a path through these points.
fn path(points: &[Point]) -> String {
    let corners: Vec<String> = points
        .iter()
        .map(|(x, y)| format!("{x:.1} {y:.1}"))
        .collect();
    format!("M{}", corners.join("L"))
}
