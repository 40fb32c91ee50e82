//! What a panel holds: its title, its curves, and the marks on them.

use super::axes::Frame;
use super::canvas::{Canvas, Point, escaped};
use super::style::{FAINT, Style, UNNAMED};
use crate::export::figure::{Curve, Panel};
use crate::text::width;

/// The characters of a title that are shown.
const LONGEST_TITLE: usize = 40;
/// From the frame up to the title's baseline.
const TITLE_RISE: f64 = 7.0;
/// From the left end of the optimum's line to its label.
const OPTIMUM_INDENT: f64 = 6.0;
const OPTIMUM_RISE: f64 = 4.0;
/// A cross stays this far below the top of the frame, so that all of it is inside.
const CROSS_INSET: f64 = 7.0;

/// The symbols on a curve that spans its panel.
const SYMBOLS_ACROSS: f64 = 4.0;
/// Where the first style's first symbol goes, as a share of the symbols' spacing.
const FIRST_STAGGER: f64 = 0.1;
/// How much further each next style's goes: the golden ratio, which spreads any number of them.
const STAGGER: f64 = 0.618;

/// The share of the x axis up to which changes are marked, with room for rounding.
const LAST_CHANGE_SHARE: f64 = 1.001;
/// Rules must be further apart than this, for their labels to fit.
const RULE_SPACING: f64 = 12.0;
/// From a rule to the baseline of its label, which runs up its left side.
const RULE_LABEL_GAP: f64 = 3.0;
/// A rule's label starts no nearer than this to the frame's left and bottom.
const RULE_LABEL_LEFT: f64 = 11.0;
const RULE_LABEL_BOTTOM: f64 = 6.0;
/// The characters of a rule's label that are shown, and the room that each gets.
const LONGEST_RULE_LABEL: usize = 30;
const RULE_LETTER: f64 = 6.2;

impl Canvas {
    /// `id` tells the panel from the page's others. `labels` are the legend's.
    pub fn panel(&mut self, frame: &Frame, id: usize, panel: &Panel, labels: &[&str]) {
        self.title(frame, &panel.title);

        let clip = format!("<rect {}/>", frame.bounds());
        self.add(&format!(r#"<clipPath id="panel{id}">{clip}</clipPath>"#));
        self.add(&format!(r#"<g clip-path="url(#panel{id})">"#));
        if let Some(optimum) = panel.optimum
            && frame.y.shows(optimum)
        {
            self.optimum(frame, optimum);
        }
        for curve in panel.curves.iter().filter(|curve| curve.label.is_empty()) {
            self.polyline(&known_points(frame, curve), UNNAMED);
        }
        for curve in panel.curves.iter().filter(|curve| !curve.label.is_empty()) {
            self.curve(frame, curve, Style::of(&curve.label, labels));
        }
        self.add("</g>");

        for curve in panel.curves.iter().filter(|curve| curve.status.is_broken()) {
            self.divergence(frame, curve, Style::of(&curve.label, labels));
        }
        self.changes(frame, &panel.curves, labels);
    }

    fn title(&mut self, frame: &Frame, title: &str) {
        if title.is_empty() {
            return;
        }
        let at = (frame.left + frame.width / 2.0, frame.top - TITLE_RISE);
        let centred = r#"text-anchor="middle" font-size="13""#;
        self.text(at, centred, &escaped(title, LONGEST_TITLE));
    }

    fn optimum(&mut self, frame: &Frame, optimum: f64) {
        let (_, y) = frame.place(1.0, optimum);
        let dotted = format!(r#"stroke="{FAINT}" stroke-dasharray="1 3""#);
        self.line((frame.left, y), (frame.right(), y), &dotted);
        let at = (frame.left + OPTIMUM_INDENT, y - OPTIMUM_RISE);
        self.text(at, &format!(r#"fill="{FAINT}""#), "f*");
    }

    fn curve(&mut self, frame: &Frame, curve: &Curve, style: Style) {
        self.band(frame, curve, style);
        let shown = curve.points.iter().filter(|(x, _)| frame.x.shows(*x));
        let points: Vec<Option<Point>> = shown.map(|&(x, y)| Some(frame.place(x, y?))).collect();
        for stretch in points.split(Option::is_none) {
            let stretch: Vec<Point> = stretch.iter().copied().flatten().collect();
            if !stretch.is_empty() {
                self.polyline(&stretch, &style.stroke());
            }
        }
        self.symbols(frame, &points, style);
    }

    fn band(&mut self, frame: &Frame, curve: &Curve, style: Style) {
        let shown = || curve.band.iter().filter(|(x, ..)| frame.x.shows(*x));
        let lower = shown().map(|&(x, low, _)| frame.place(x, low));
        let upper = shown().map(|&(x, _, high)| frame.place(x, high));
        let outline: Vec<Point> = lower.chain(upper.rev()).collect();
        if !outline.is_empty() {
            let paint = format!(r#"fill="{}" fill-opacity="0.12""#, style.colour());
            self.polygon(&outline, &paint);
        }
    }

    /// They are staggered, so that curves which lie on one another each show theirs.
    fn symbols(&mut self, frame: &Frame, points: &[Option<Point>], style: Style) {
        let spacing = frame.width / SYMBOLS_ACROSS;
        let stagger = (FIRST_STAGGER + STAGGER * style.place as f64).fract();
        let mut next = frame.left + spacing * stagger;
        for &(x, y) in points.iter().flatten() {
            if x >= next || points.len() == 1 {
                self.symbol((x, y), style);
                // The next is at least half a spacing further on.
                next += spacing * ((x - next) / spacing + 0.5).ceil();
            }
        }
    }

    /// A cross where the curve leaves the top of the panel, or else where it ends.
    fn divergence(&mut self, frame: &Frame, curve: &Curve, style: Style) {
        let points = known_points(frame, curve);
        let above = points.iter().find(|(_, y)| *y < frame.top);
        if let Some(&(x, y)) = above.or(points.last()) {
            self.cross((x, y.max(frame.top + CROSS_INSET)), style.colour());
        }
    }

    /// A dot on the curve for each change, and a labelled rule wherever there is room for one.
    fn changes(&mut self, frame: &Frame, curves: &[Curve], labels: &[&str]) {
        let mut rules: Vec<f64> = Vec::new();
        for curve in curves {
            let colour = Style::of(&curve.label, labels).colour();
            let shown = curve
                .changes
                .iter()
                .filter(|(at, ..)| frame.x.share(*at) <= LAST_CHANGE_SHARE);
            for (at, value, label) in shown {
                let (x, y) = frame.place(*at, value.unwrap_or_default());
                let x = x.max(frame.left);
                if value.is_some() && (frame.top..=frame.bottom()).contains(&y) {
                    self.dot((x, y), colour);
                }
                if rules.iter().all(|other| (other - x).abs() > RULE_SPACING) {
                    rules.push(x);
                    self.rule(frame, x, label);
                }
            }
        }
    }

    fn rule(&mut self, frame: &Frame, x: f64, label: &str) {
        let dashed = format!(r#"stroke="{FAINT}" stroke-width="0.7" stroke-dasharray="2 3""#);
        self.line((x, frame.top), (x, frame.bottom()), &dashed);

        let x = (x - RULE_LABEL_GAP).max(frame.left + RULE_LABEL_LEFT);
        let y = frame.bottom() - RULE_LABEL_BOTTOM;
        let turned = format!(r#"transform="translate({x:.1} {y:.1}) rotate(-90)""#);
        let length = RULE_LETTER * width(label).min(LONGEST_RULE_LABEL) as f64;
        let backing = format!(r#"y="-9" width="{length:.1}" height="11" fill="white""#);
        self.add(&format!(r#"<rect {backing} opacity="0.9" {turned}/>"#));
        let small = format!(r#"font-size="10" fill="{FAINT}" {turned}"#);
        self.text((0.0, 0.0), &small, &escaped(label, LONGEST_RULE_LABEL));
    }
}

/// Where the points of `curve` that have a y lie on the page.
fn known_points(frame: &Frame, curve: &Curve) -> Vec<Point> {
    let place = |&(x, y): &(f64, Option<f64>)| Some(frame.place(x, y?));
    curve.points.iter().filter_map(place).collect()
}
