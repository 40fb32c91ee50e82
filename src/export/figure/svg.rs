//! The marks of a figure, as SVG. Curves differ in colour, dash and symbol at once, so they can be told apart in grey print.

use super::page::{LEGEND_LINE, LONGEST_LABEL};
use super::scale::{Scale, Tick};
use super::{Curve, Panel};
use crate::text::{clipped, number, width};

/// Okabe and Ito's colours, which colour-blind people can tell apart, less the yellow that white paper hides.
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
const INK: &str = "#222222";
const FAINT: &str = "#666666";
const UNNAMED: &str = r##"fill="none" stroke="#b0b0b0" stroke-width="0.7""##;

pub struct Canvas(String);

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
    fn place(&self, x: f64, y: f64) -> (f64, f64) {
        (
            self.left + self.width * self.x.share(x),
            self.top + self.height * (1.0 - self.y.share(y)),
        )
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
fn path(points: &[(f64, f64)]) -> String {
    let corners: Vec<String> = points
        .iter()
        .map(|(x, y)| format!("{x:.1} {y:.1}"))
        .collect();
    format!("M{}", corners.join("L"))
}

fn stroke(style: usize) -> String {
    format!(
        r#"fill="none" stroke="{}" stroke-width="1.6" stroke-dasharray="{}""#,
        COLOURS[style % 7],
        DASHES[style % 5]
    )
}

impl Canvas {
    /// A white page.
    pub fn new(width: f64, height: f64) -> Self {
        let size = format!(
            r#"width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}""#
        );
        let font = r#"font-family="'DejaVu Sans', Verdana, sans-serif" font-size="12""#;
        let mut canvas = Self(format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" {size} {font} fill="{INK}" stroke-linejoin="round">"#
        ));
        canvas.add(r##"<rect width="100%" height="100%" fill="#ffffff"/>"##.into());
        canvas
    }

    pub fn finish(self) -> String {
        self.0 + "\n</svg>\n"
    }

    fn add(&mut self, element: String) {
        self.0.push('\n');
        self.0.push_str(&element);
    }

    pub fn text(&mut self, (x, y): (f64, f64), attributes: &str, markup: &str) {
        self.add(format!(
            r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{markup}</text>"#
        ));
    }

    fn line(&mut self, from: (f64, f64), to: (f64, f64), attributes: &str) {
        self.add(format!(
            r#"<path d="M{:.1} {:.1}L{:.1} {:.1}" {attributes}/>"#,
            from.0, from.1, to.0, to.1
        ));
    }

    fn shape(&mut self, (x, y): (f64, f64), outline: &str, fill: &str, colour: &str) {
        self.add(format!(r#"<path transform="translate({x:.1} {y:.1})" d="{outline}" fill="{fill}" stroke="{colour}" stroke-width="1.3"/>"#));
    }

    fn symbol(&mut self, at: (f64, f64), style: usize) {
        self.shape(at, SYMBOLS[style % 6], "#ffffff", COLOURS[style % 7]);
    }

    fn cross(&mut self, at: (f64, f64), colour: &str) {
        self.shape(at, "M-5-5L5 5M-5 5L5-5", "none", colour);
    }

    fn dot(&mut self, at: (f64, f64), colour: &str) {
        self.shape(at, "M-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0", colour, colour);
    }

    pub fn axes(&mut self, frame: &Frame, label_left: bool, label_below: bool) {
        let Frame {
            left,
            top,
            width,
            height,
            ..
        } = *frame;
        let (bottom, grid, ink) = (
            top + height,
            r##"stroke="#e4e4e4""##,
            format!(r#"stroke="{FAINT}""#),
        );
        let markup = |tick: Tick| match tick {
            Tick::Power(power) => Some(format!(
                r#"10<tspan dy="-5" font-size="9">{}</tspan>"#,
                power.to_string().replace('-', "−")
            )),
            Tick::Multiple(times, power) => Some(number(f64::from(times) * 10_f64.powi(power), 1)),
            Tick::Plain(text) => Some(text),
            Tick::Minor => None,
        };
        for (share, tick) in frame.x.ticks(7) {
            let (x, markup) = (left + width * share, markup(tick));
            self.line(
                (x, bottom),
                (x, bottom + if markup.is_some() { 5.0 } else { 2.5 }),
                &ink,
            );
            let Some(markup) = markup else { continue };
            self.line((x, top), (x, bottom), grid);
            if label_below {
                self.text((x, bottom + 21.0), r#"text-anchor="middle""#, &markup);
            }
        }
        for (share, tick) in frame.y.ticks(8) {
            let (y, markup) = (bottom - height * share, markup(tick));
            self.line(
                (left, y),
                (left - if markup.is_some() { 5.0 } else { 2.5 }, y),
                &ink,
            );
            let Some(markup) = markup else { continue };
            self.line((left, y), (left + width, y), grid);
            if label_left && markup.contains("tspan") {
                self.text((left - 42.0, y + 4.0), "", &markup);
            } else if label_left {
                self.text((left - 8.0, y + 4.0), r#"text-anchor="end""#, &markup);
            }
        }
        self.add(format!(
            r#"<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="none" {ink}/>"#
        ));
    }

    pub fn panel(&mut self, frame: &Frame, id: usize, panel: &Panel, labels: &[&str]) {
        let Frame {
            left,
            top,
            width,
            height,
            ..
        } = *frame;
        if !panel.title.is_empty() {
            self.text(
                (left + width / 2.0, top - 7.0),
                r#"text-anchor="middle" font-size="13""#,
                &escaped(&panel.title, 40),
            );
        }
        let style = |curve: &Curve| {
            labels
                .iter()
                .position(|label| *label == curve.label)
                .unwrap_or_default()
        };
        self.add(format!(
            r#"<clipPath id="panel{id}"><rect x="{left}" y="{top}" width="{width}" height="{height}"/></clipPath>"#
        ));
        self.add(format!(r#"<g clip-path="url(#panel{id})">"#));
        if let Some(optimum) = panel.optimum.filter(|optimum| frame.y.shows(*optimum)) {
            let y = frame.place(1.0, optimum).1;
            self.line(
                (left, y),
                (left + width, y),
                &format!(r#"stroke="{FAINT}" stroke-dasharray="1 3""#),
            );
            self.text((left + 6.0, y - 4.0), &format!(r#"fill="{FAINT}""#), "f*");
        }
        for curve in panel.curves.iter().filter(|curve| curve.label.is_empty()) {
            let points: Vec<_> = curve
                .points
                .iter()
                .filter_map(|&(x, y)| Some(frame.place(x, y?)))
                .collect();
            self.add(format!(r#"<path d="{}" {UNNAMED}/>"#, path(&points)));
        }
        for curve in panel.curves.iter().filter(|curve| !curve.label.is_empty()) {
            self.curve(frame, curve, style(curve));
        }
        self.add("</g>".into());
        for curve in panel.curves.iter().filter(|curve| curve.diverged) {
            let known = || {
                curve
                    .points
                    .iter()
                    .filter_map(|&(x, y)| Some(frame.place(x, y?)))
            };
            if let Some((x, y)) = known()
                .find(|point| point.1 < top)
                .or_else(|| known().next_back())
            {
                self.cross((x, y.max(top + 7.0)), COLOURS[style(curve) % 7]);
            }
        }
        self.changes(
            frame,
            panel
                .curves
                .iter()
                .map(|curve| (curve, COLOURS[style(curve) % 7])),
        );
    }

    fn curve(&mut self, frame: &Frame, curve: &Curve, style: usize) {
        let band = curve.band.iter().filter(|point| frame.x.shows(point.0));
        let outline: Vec<_> = band
            .clone()
            .map(|b| frame.place(b.0, b.1))
            .chain(band.rev().map(|b| frame.place(b.0, b.2)))
            .collect();
        if !outline.is_empty() {
            self.add(format!(
                r#"<path d="{}z" fill="{}" fill-opacity="0.12"/>"#,
                path(&outline),
                COLOURS[style % 7]
            ));
        }
        let shown: Vec<_> = curve
            .points
            .iter()
            .filter(|point| frame.x.shows(point.0))
            .map(|&(x, y)| y.map(|y| frame.place(x, y)))
            .collect();
        for stretch in shown
            .split(Option::is_none)
            .filter(|stretch| !stretch.is_empty())
        {
            self.add(format!(
                r#"<path d="{}" {}/>"#,
                path(&stretch.iter().copied().flatten().collect::<Vec<_>>()),
                stroke(style)
            ));
        }
        // Staggered, so that curves which lie on one another each show theirs.
        let spacing = frame.width / 4.0;
        let mut next = frame.left + spacing * (0.1 + 0.618 * style as f64).fract();
        for point in shown.iter().flatten() {
            if point.0 >= next || shown.len() == 1 {
                self.symbol(*point, style);
                next += spacing * ((point.0 - next) / spacing + 0.5).ceil();
            }
        }
    }

    /// A dot on the curve for each change, and a labelled rule wherever there is room for one.
    fn changes<'a>(&mut self, frame: &Frame, curves: impl Iterator<Item = (&'a Curve, &'a str)>) {
        let mut ruled: Vec<f64> = Vec::new();
        for (curve, colour) in curves {
            for (x, y, label) in curve
                .changes
                .iter()
                .filter(|change| frame.x.share(change.0) <= 1.001)
            {
                let at = frame.place(*x, y.unwrap_or_default());
                let at = (at.0.max(frame.left), at.1);
                if y.is_some() && (frame.top..=frame.top + frame.height).contains(&at.1) {
                    self.dot(at, colour);
                }
                if ruled.iter().all(|other| (other - at.0).abs() > 12.0) {
                    ruled.push(at.0);
                    self.line(
                        (at.0, frame.top),
                        (at.0, frame.top + frame.height),
                        &format!(r#"stroke="{FAINT}" stroke-width="0.7" stroke-dasharray="2 3""#),
                    );
                    let (x, y) = (
                        (at.0 - 3.0).max(frame.left + 11.0),
                        frame.top + frame.height - 6.0,
                    );
                    let turned = format!(r#"transform="translate({x:.1} {y:.1}) rotate(-90)""#);
                    let length = 6.2 * width(label).min(30) as f64;
                    self.add(format!(
                        r#"<rect y="-9" width="{length:.1}" height="11" fill="white" opacity="0.9" {turned}/>"#
                    ));
                    self.text(
                        (0.0, 0.0),
                        &format!(r#"font-size="10" fill="{FAINT}" {turned}"#),
                        &escaped(label, 30),
                    );
                }
            }
        }
    }

    pub fn legend(
        &mut self,
        (left, top): (f64, f64),
        labels: &[&str],
        diverged: bool,
        changed: bool,
    ) {
        let level = |line: usize| top + LEGEND_LINE * (line as f64 + 1.0);
        let notes = [(diverged, "diverged"), (changed, "change")]
            .into_iter()
            .filter(|note| note.0)
            .map(|note| note.1);
        for (line, label) in labels.iter().copied().chain(notes).enumerate() {
            let middle = (left + 18.0, level(line));
            if line < labels.len() {
                self.line((left, middle.1), (left + 36.0, middle.1), &stroke(line));
                self.symbol(middle, line);
            } else if label == "diverged" {
                self.cross(middle, INK);
            } else {
                self.dot(middle, INK);
            }
            self.text(
                (left + 44.0, middle.1 + 4.0),
                "",
                &escaped(label, LONGEST_LABEL),
            );
        }
    }
}
