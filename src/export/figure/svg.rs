//! Draws a figure. Curves differ in colour, dash and symbol at once, so they can be told apart in grey print.

use super::scale::{Scale, Tick};
use super::{Curve, Figure, Metric, Panel};
use crate::race::quantile;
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
/// The width of a character of the labels, at most.
const LETTER: f64 = 7.4;
const MARGIN_LEFT: f64 = 88.0;
const MARGIN_TOP: f64 = 46.0;
/// A diverging curve may take the axis this far above the others before it leaves the panel.
const HEADROOM: f64 = 30.0;
/// And a converging one this far below where most of the others end up.
const DEPTH: f64 = 1e-4;

struct Canvas(String);

/// A panel's place on the page, and its scales.
struct Frame<'a> {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
    x: &'a Scale,
    y: &'a Scale,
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
fn escaped(text: &str, cells: usize) -> String {
    clipped(text, cells)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

fn stroke(style: usize) -> String {
    format!(
        r#"fill="none" stroke="{}" stroke-width="1.6" stroke-dasharray="{}""#,
        COLOURS[style % 7],
        DASHES[style % 5]
    )
}

pub fn draw(figure: &Figure) -> String {
    let curves = || figure.panels.iter().flat_map(|panel| &panel.curves);
    let mut labels: Vec<&str> = Vec::new();
    curves().for_each(|curve| {
        labels.extend((!labels.contains(&curve.label.as_str())).then_some(curve.label.as_str()))
    });
    let (x, y) = scales(figure);
    let count = figure.panels.len();
    let columns = if count == 4 { 2 } else { count.clamp(1, 3) };
    let (width, height) = if count == 1 {
        (560.0, 380.0)
    } else {
        (350.0, 240.0)
    };
    let (across, down) = (width + 36.0, height + 34.0);
    let right = MARGIN_LEFT + columns as f64 * across;
    let bottom = MARGIN_TOP + count.div_ceil(columns) as f64 * down - 34.0
        + if count > 1 { 14.0 } else { 0.0 };
    let page_width = right
        + 56.0
        + LETTER
            * labels
                .iter()
                .map(|label| self::width(label).min(44))
                .max()
                .unwrap_or(0)
                .max(8) as f64;
    let page_height = (bottom + 54.0).max(MARGIN_TOP + 22.0 * (labels.len() + 3) as f64);

    let mut canvas = Canvas(format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{page_width:.0}" height="{page_height:.0}" viewBox="0 0 {page_width:.0} {page_height:.0}" font-family="'DejaVu Sans', Verdana, sans-serif" font-size="12" fill="{INK}" stroke-linejoin="round">"#
    ));
    canvas.add(r##"<rect width="100%" height="100%" fill="#ffffff"/>"##.into());
    canvas.text(
        (MARGIN_LEFT, 26.0),
        r#"font-size="14""#,
        &escaped(&figure.title, ((page_width - MARGIN_LEFT) / 8.0) as usize),
    );
    for (place, panel) in figure.panels.iter().enumerate() {
        let top = MARGIN_TOP + (place / columns) as f64 * down + if count > 1 { 14.0 } else { 0.0 };
        let frame = Frame {
            left: MARGIN_LEFT + (place % columns) as f64 * across,
            top,
            width,
            height,
            x: &x,
            y: &y,
        };
        canvas.axes(&frame, place % columns == 0, place + columns >= count);
        canvas.panel(&frame, place, panel, figure.metric, &labels);
    }
    canvas.text(
        ((MARGIN_LEFT + right - 36.0) / 2.0, bottom + 42.0),
        r#"text-anchor="middle" font-size="13""#,
        &figure.axis.name(),
    );
    let turned = format!(
        r#"text-anchor="middle" font-size="13" transform="translate(20 {:.1}) rotate(-90)""#,
        (MARGIN_TOP + bottom) / 2.0
    );
    canvas.text((0.0, 0.0), &turned, figure.metric.name());
    canvas.legend(
        right,
        &labels,
        curves().any(|curve| curve.diverged),
        curves().any(|curve| !curve.changes.is_empty()),
    );
    canvas.0 + "\n</svg>\n"
}

fn scales(figure: &Figure) -> (Scale, Scale) {
    let curves = figure.panels.iter().flat_map(|panel| &panel.curves);
    let x = Scale::covering(
        curves
            .clone()
            .flat_map(|curve| &curve.points)
            .map(|point| point.0),
        true,
    );
    let values = |curve: &Curve| {
        curve
            .points
            .iter()
            .filter(|point| x.shows(point.0))
            .filter_map(|point| point.1)
            .collect::<Vec<_>>()
    };
    let sound = curves
        .clone()
        .filter(|curve| !curve.diverged)
        .flat_map(values)
        .reduce(f64::max);
    let headroom = if figure.metric == Metric::Objective {
        2.0
    } else {
        HEADROOM
    };
    let least = |curve| {
        values(curve)
            .into_iter()
            .filter(|value| *value > 0.0)
            .reduce(f64::min)
    };
    let floor =
        quantile(curves.clone().filter_map(least).collect(), 0.5).map(|typical| DEPTH * typical);
    let optima = figure
        .panels
        .iter()
        .filter_map(|panel| panel.optimum)
        .filter(|_| figure.metric == Metric::Objective);
    let shown = curves
        .flat_map(values)
        .filter(|value| sound.is_none_or(|sound| *value <= headroom * sound.abs()));
    let shown = shown.map(|value| {
        floor
            .filter(|_| value > 0.0)
            .map_or(value, |floor| value.max(floor))
    });
    let y = Scale::covering(
        shown.chain(optima).collect::<Vec<_>>().into_iter(),
        figure.metric != Metric::Nonzeros,
    )
    .padded();
    (x, y)
}

impl Canvas {
    fn add(&mut self, element: String) {
        self.0.push('\n');
        self.0.push_str(&element);
    }

    fn text(&mut self, (x, y): (f64, f64), attributes: &str, markup: &str) {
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

    fn axes(&mut self, frame: &Frame, label_left: bool, label_below: bool) {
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

    fn panel(&mut self, frame: &Frame, id: usize, panel: &Panel, metric: Metric, labels: &[&str]) {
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
        if let Some(optimum) = panel
            .optimum
            .filter(|optimum| metric == Metric::Objective && frame.y.shows(*optimum))
        {
            let y = frame.place(1.0, optimum).1;
            self.line(
                (left, y),
                (left + width, y),
                &format!(r#"stroke="{FAINT}" stroke-dasharray="1 3""#),
            );
            self.text((left + 6.0, y - 4.0), &format!(r#"fill="{FAINT}""#), "f*");
        }
        panel
            .curves
            .iter()
            .for_each(|curve| self.curve(frame, curve, style(curve)));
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
        let path = |points: &[(f64, f64)]| {
            format!(
                "M{}",
                points
                    .iter()
                    .map(|(x, y)| format!("{x:.1} {y:.1}"))
                    .collect::<Vec<_>>()
                    .join("L")
            )
        };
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
            for (x, y, label) in &curve.changes {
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

    fn legend(&mut self, left: f64, labels: &[&str], diverged: bool, changed: bool) {
        let level = |line: usize| MARGIN_TOP + 22.0 * (line as f64 + 1.0);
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
            self.text((left + 44.0, middle.1 + 4.0), "", &escaped(label, 44));
        }
    }
}
