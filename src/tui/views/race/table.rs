//! A row of figures and a verdict for each lane.

use super::axes::Choice;
use super::{RaceView, Scene};
use crate::export::{Axis, Metric};
use crate::race::{Finding, LaneFrame, Row};
use crate::text::{number, width};
use crate::tui::draw::theme::{self, BAD, FAINT, GOOD, KEY, PLAIN, STRONG, WARNING};
use crate::tui::draw::{Pen, Scale, extent, short, window};
use crate::tui::views::support::noun;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

/// From this width there is room for every column.
const WIDE: u16 = 124;
/// Below this share of the objective, the digits of a difference from it are noise.
const ROUNDING: f64 = 1e-14;

impl RaceView {
    pub(super) fn draw_table(
        &self,
        pen: &mut Pen,
        mut area: Rect,
        scene: &Scene,
        leader: Option<usize>,
    ) {
        let (lanes, axis, metric) = (&scene.frame.lanes, self.axis(scene), self.metric(scene));
        let shown = window(
            lanes.len(),
            scene.selected,
            area.height.saturating_sub(1).into(),
        );
        let metric = if metric == Metric::Nonzeros {
            Metric::natural(scene.frame)
        } else {
            metric
        };
        let wide = |width: u16| if area.width >= WIDE { width } else { 0 };
        let label = lanes
            .iter()
            .map(|lane| width(&pen.theme.spell(lane.label.clone())))
            .fold(4, usize::max) as u16;
        let digits = lanes
            .iter()
            .map(|lane| lane.id.to_string().len())
            .max()
            .unwrap_or(1);
        let (name, spark) = (
            label.min(area.width / 4) + digits as u16 + 4,
            wide(24).max(9),
        );
        let (objective, value) = if metric == Metric::Objective {
            (0, 11)
        } else {
            (wide(12), width(metric.name()).max(8) as u16)
        };
        let lambdas = lanes
            .iter()
            .filter_map(|lane| self.reading(lane, axis).lambda)
            .map(|lambda| step_size(lambda).len());
        let widths = [
            name,
            lambdas.fold(if pen.theme.unicode { 4 } else { 6 }, usize::max) as u16,
            wide(7),
            spark,
            objective,
            value,
            8,
        ];
        let room = area.width.saturating_sub(
            widths
                .iter()
                .filter(|width| **width > 0)
                .map(|width| width + 1)
                .sum::<u16>()
                + 1,
        );
        let mut write = |pen: &mut Pen, cells: [Line; 7], mut last: Line| {
            let aligned = cells.into_iter().enumerate().map(|(place, cell)| {
                if matches!(place, 0 | 3) {
                    cell
                } else {
                    cell.right_aligned()
                }
            });
            last.spans.insert(0, " ".into());
            pen.columns(
                &mut area,
                widths.into_iter().zip(aligned).chain([(room + 1, last)]),
            );
        };
        let count = if shown.len() < lanes.len() {
            format!("  {} lanes", lanes.len())
        } else {
            "  lane".into()
        };
        let nonzeros = scene.study().map_or("nonzeros", |study| noun(study));
        let names = [
            &count,
            "λ",
            &axis.name(),
            "objective",
            "",
            metric.name(),
            nonzeros,
        ];
        let last = match self.cursor {
            Some(cursor) => Line::styled(
                format!("at the cursor, {} {}", short(cursor), axis.name()),
                STRONG,
            ),
            None => Line::styled(
                if scene.setup.is_some() {
                    "verdict"
                } else {
                    "latest"
                },
                FAINT,
            ),
        };
        write(
            pen,
            names.map(|name| Line::styled(name.to_owned(), FAINT)),
            last,
        );
        for place in shown {
            let (lane, is_selected) = (&lanes[place], place == scene.selected);
            let (row, colour) = (self.reading(lane, axis), theme::lane(lane.id));
            let style = if is_selected { STRONG } else { PLAIN };
            let figure = |text: Option<String>| {
                text.map_or(Line::styled("-", FAINT), |text| Line::styled(text, style))
            };
            let name = vec![
                Span::styled(if is_selected { "▸ " } else { "  " }, STRONG),
                Span::styled(
                    format!("{:>digits$} {}", lane.id, lane.label),
                    if is_selected {
                        colour.bold().reversed()
                    } else {
                        colour
                    },
                ),
                Span::styled(
                    if leader == Some(place) && lanes.len() > 1 {
                        "★"
                    } else {
                        ""
                    },
                    colour,
                ),
            ];
            let value = |value: f64| match metric {
                Metric::Objective | Metric::Recent => figures(value, 6),
                Metric::Suboptimality | Metric::Gap
                    if value < ROUNDING * row.objective.unwrap_or_default() =>
                {
                    "≈0".into()
                }
                _ => figures(value, 2),
            };
            let cells = [
                name.into(),
                figure(row.lambda.map(step_size)),
                figure(axis.of(&row).map(short)),
                Line::styled(sparkline(lane.history.rows(), spark.into()), colour),
                figure(row.objective.map(|objective| figures(objective, 7))),
                figure(metric.of(&row).map(value)),
                figure(row.nonzeros.map(|count| count.to_string())),
            ];
            let last = match (self.cursor, scene.setup, lane.verdict.finding) {
                (None, Some(_), _) | (None, None, Finding::Converged | Finding::Diverged) => {
                    pen.fitting(room, verdicts(lane))
                }
                _ => position(&row),
            };
            write(pen, cells, last);
        }
    }

    /// The lane's latest row; under the cursor, its last up to there.
    fn reading(&self, lane: &LaneFrame, axis: Axis) -> Row {
        let Some(cursor) = self.cursor else {
            return lane.latest;
        };
        let reached = |row: &&Row| {
            axis.of(row)
                .is_some_and(|reading| reading <= cursor * (1.0 + 1e-9))
        };
        lane.history
            .rows()
            .iter()
            .rfind(reached)
            .copied()
            .unwrap_or_default()
    }
}

fn step_size(lambda: f64) -> String {
    number(lambda, if lambda < 0.01 { 2 } else { 3 })
}

fn position(row: &Row) -> Line<'static> {
    let variant = row
        .variant
        .map(|variant| format!(" of {}", variant.label()));
    let mu = row.mu.map(|mu| format!(", μ {}", number(mu, 3)));
    Line::styled(
        format!(
            "step {}{}{}",
            row.iteration,
            variant.unwrap_or_default(),
            mu.unwrap_or_default()
        ),
        FAINT,
    )
}

/// The objective over log steps, each cell at the highest in its stretch.
fn sparkline(rows: &[Row], cells: usize) -> String {
    let steps = Scale::log(rows.last().map(|last| (1.0, last.iteration as f64 + 1.0)));
    let mut peaks: Vec<Option<f64>> = vec![None; cells];
    for (row, objective) in rows.iter().filter_map(|row| Some((row, row.objective?))) {
        let peak = &mut peaks
            [((steps.share(row.iteration as f64 + 1.0) * cells as f64) as usize).min(cells - 1)];
        *peak = Some(peak.map_or(objective, |peak| peak.max(objective)));
    }
    let ends = extent(peaks.iter().flatten().copied());
    let heights = if ends.is_some_and(|ends| ends.0 > 0.0) {
        Scale::log(ends)
    } else {
        Scale::linear(ends)
    };
    let held = peaks.into_iter().scan(None, |last, peak| {
        *last = peak.or(*last);
        Some(*last)
    });
    held.map(|peak| peak.map_or(' ', |peak| theme::bar(heights.share(peak))))
        .collect()
}

/// The lane's verdict and advice, from the fullest wording to the briefest.
fn verdicts(lane: &LaneFrame) -> Vec<Line<'static>> {
    let finding = lane.verdict.finding;
    let style = match finding {
        Finding::Converged | Finding::AtRounding | Finding::Linear { .. } => GOOD,
        Finding::NoiseFloor { .. } | Finding::Oscillating | Finding::Stalled => WARNING,
        Finding::Diverged | Finding::Diverging => BAD,
        Finding::Sublinear { .. } => PLAIN,
        Finding::TooEarly | Finding::Running => FAINT,
    };
    let clause = |text: &str| text.split(", ").next().unwrap_or_default().to_owned();
    let (whole, name) = (finding.to_string(), finding.name().to_owned());
    let line = |finding: &str, remark: &str| {
        let mut line = Line::from(Span::styled(finding.to_owned(), style));
        line.spans
            .extend((!remark.is_empty()).then(|| Span::styled(" ·", FAINT)));
        let mut last = "";
        for word in remark.split_whitespace() {
            let is_typed = std::mem::replace(&mut last, word).starts_with(':')
                || word.starts_with(['{', '}', ':']);
            line.push_span(Span::styled(
                format!(" {word}"),
                if is_typed { KEY } else { FAINT },
            ));
        }
        line
    };
    let mut lines = match (lane.verdict.advice, lane.verdict.support_since) {
        (Some(advice), _) => {
            let first = clause(advice);
            let command = advice.split(' ').take(2).collect::<Vec<_>>().join(" ");
            let briefer = [
                (&whole, &first),
                (&clause(&whole), &first),
                (&name, &first),
                (&name, &command),
            ]
            .map(|(finding, advice)| line(finding, advice));
            [line(&whole, advice)].into_iter().chain(briefer).collect()
        }
        (None, Some(step @ 1..)) => vec![line(
            &whole,
            &format!("support at step {}", short(step as f64)),
        )],
        (None, _) => Vec::new(),
    };
    lines.extend([line(&whole, ""), line(&clause(&whole), ""), line(&name, "")]);
    lines
}

/// `value` with its trailing zeros, so that the digits of a column line up.
fn figures(value: f64, digits: usize) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size @ 0.01..1e5 if digits > 2 => format!(
            "{value:.*}",
            (digits as f64 - 1.0 - size.log10().floor()) as usize
        ),
        _ => format!("{value:.*e}", digits - 1),
    }
}
