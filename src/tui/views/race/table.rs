//! A row of figures and a verdict for each lane.

use super::chart::{line_style, name_style};
use super::choices::Choice;
use super::sparkline::sparkline;
use super::{RaceView, Scene};
use crate::export::Metric;
use crate::race::{Accuracy, Cost, LaneFrame, LaneStatus, Row, Tone, Work, passes};
use crate::text::{duration, number, short, width};
use crate::tui::draw::theme::{self, BAD, FAINT, GOOD, KEY, PLAIN, STRONG, WARNING};
use crate::tui::draw::{Hotspot, Pen, window};
use crate::tui::views::support::noun;
use ratatui::layout::{Alignment, Rect};
use ratatui::text::{Line, Span};

/// The longest verdict, and the space before it.
const VERDICT_WIDTH: u16 = 39;
const SPARKLINE_WIDTHS: std::ops::RangeInclusive<u16> = 6..=16;
/// The widths from which there is room for the work to each accuracy: in one cost, and in both.
const ROOMY: u16 = 112;
const WIDE: u16 = 150;

/// One column, with a cell for each lane.
struct Column {
    heading: Line<'static>,
    width: u16,
    alignment: Alignment,
    cells: Vec<Line<'static>>,
}

/// A lane as it now stands, or as it stood at the cursor.
struct Reading<'a> {
    place: usize,
    lane: &'a LaneFrame,
    /// Its history up to there.
    rows: &'a [Row],
}

impl Reading<'_> {
    fn row(&self) -> Row {
        self.rows.last().copied().unwrap_or_default()
    }
}

struct Table<'a> {
    scene: &'a Scene<'a>,
    readings: Vec<Reading<'a>>,
}

impl Table<'_> {
    fn text(&self, heading: &str, width: u16, cell: impl Fn(&Reading) -> Line<'static>) -> Column {
        Column {
            heading: Line::styled(heading.to_owned(), FAINT),
            width,
            alignment: Alignment::Left,
            cells: self.readings.iter().map(cell).collect(),
        }
    }

    /// A column that is at least this wide, with a dash for what is unknown.
    fn figures(
        &self,
        heading: &str,
        least: u16,
        figure: impl Fn(&Reading) -> Option<String>,
    ) -> Column {
        let cell = |reading: &Reading| match figure(reading) {
            Some(text) if reading.place == self.scene.selected => Line::styled(text, STRONG),
            Some(text) => Line::styled(text, PLAIN),
            None => Line::styled("-", FAINT),
        };
        let column = self.text(heading, least, cell);
        let widest = column
            .cells
            .iter()
            .chain([&column.heading])
            .map(Line::width)
            .max();
        Column {
            width: least.max(widest.unwrap_or_default() as u16),
            alignment: Alignment::Right,
            ..column
        }
    }

    fn names(&self, pen: &Pen, room: u16, leader: Option<usize>) -> Column {
        let lanes = &self.scene.frame.lanes;
        let digits = lanes
            .iter()
            .map(|lane| lane.id.to_string().len())
            .max()
            .unwrap_or(1);
        let labels = lanes
            .iter()
            .map(|lane| width(&pen.theme.spell(lane.label.clone())));
        let label = labels.fold(4, usize::max).min(room.into());
        let heading = if self.readings.len() < lanes.len() {
            format!("  {} lanes", lanes.len())
        } else {
            "  lane".into()
        };
        let cell = |&Reading { place, lane, .. }: &Reading| {
            let is_selected = place == self.scene.selected;
            let is_starred = leader == Some(place) && lanes.len() > 1;
            let mark = if is_selected { "▸ " } else { "  " };
            let name = format!("{:>digits$} {}", lane.id, lane.label);
            let star = if is_starred { "★" } else { "" };
            Line::from(vec![
                Span::styled(mark, STRONG),
                Span::styled(name, name_style(self.scene, place)),
                Span::styled(star, line_style(self.scene, place)),
            ])
        };
        self.text(&heading, (label + digits + 4) as u16, cell)
    }

    fn metric(&self, metric: Metric) -> Column {
        self.figures(metric.name(), 7, |reading| {
            let place = reading.rows.len().checked_sub(1)?;
            let value = reading.lane.history.level_at(place, |row| metric.of(row))?;
            Some(match metric {
                _ if metric.is_rounding_error(&reading.row()) => "≈0".into(),
                Metric::Objective | Metric::Recent | Metric::TestLoss => number(value, 6),
                _ => number(value, 2),
            })
        })
    }

    /// The work to each accuracy, in one cost or else in both.
    fn milestones(&self, cost: Option<Cost>) -> Vec<Column> {
        let describe = |work: Work| match cost {
            Some(Cost::Passes) => work.passes.map(passes),
            Some(Cost::Seconds) => work.seconds.map(duration),
            None => work.describe(),
        };
        let column = |(place, accuracy): (usize, &Accuracy)| {
            let (heading, width) = match cost {
                Some(_) => (format!("to {}", accuracy.name), 7),
                None if place == 0 => (format!("passes to {}", accuracy.name), 15),
                None => (format!("to {}", accuracy.name), 13),
            };

            self.figures(&heading, width, |reading| {
                describe(reading.lane.history.milestones().reached()[place]?)
            })
        };
        Accuracy::ALL.iter().enumerate().map(column).collect()
    }

    fn write(&self, pen: &mut Pen, mut area: Rect, columns: &[Column]) {
        let cell = |column: &Column, line: &Line<'static>| {
            (column.width, line.clone().alignment(column.alignment))
        };
        pen.columns(
            &mut area,
            columns.iter().map(|column| cell(column, &column.heading)),
        );
        for (row, reading) in self.readings.iter().enumerate() {
            pen.hotspot(Rect { height: 1, ..area }, Hotspot::Lane(reading.place));
            pen.columns(
                &mut area,
                columns
                    .iter()
                    .map(|column| cell(column, &column.cells[row])),
            );
        }
    }
}

impl RaceView {
    pub(super) fn draw_table(
        &self,
        pen: &mut Pen,
        area: Rect,
        scene: &Scene,
        leader: Option<usize>,
    ) {
        let room = area.height.saturating_sub(1).into();
        let shown = window(scene.frame.lanes.len(), scene.selected, room);
        let readings = shown.map(|place| self.reading(scene, place)).collect();
        let table = Table { scene, readings };
        let mut columns = vec![table.names(pen, area.width / 4, leader)];
        if self.shows_times {
            columns.extend(table.milestones(None));
        } else {
            self.add_figures(pen, &table, area.width, &mut columns);
        }
        table.write(pen, area, &columns);
    }

    fn add_figures(&self, pen: &Pen, table: &Table, whole: u16, columns: &mut Vec<Column>) {
        let scene = table.scene;
        let axis = self.across(scene).axis;
        let metric = match self.metric(scene) {
            Metric::Nonzeros => Metric::natural(scene),
            metric => metric,
        };
        let lambda = |reading: &Reading| Some(step_size(Some(reading.row().lambda?)));
        columns.push(table.figures("λ", pen.width(&"λ".into()).max(5), lambda));
        if whole >= WIDE {
            columns
                .push(table.figures(axis.name(), 7, |reading| axis.of(&reading.row()).map(short)));
        }
        let sparkline_place = columns.len();
        columns.push(table.metric(metric));
        let nonzeros = match scene.study().map_or("nonzeros", |study| noun(study)) {
            "nonzeros" if whole < ROOMY => "non-0",
            noun => noun,
        };
        let count = |reading: &Reading| Some(short(reading.row().nonzeros? as f64));
        columns.push(table.figures(nonzeros, 6, count));
        if whole >= ROOMY && Metric::Relative.is_known(scene) {
            columns.extend(table.milestones((whole < WIDE).then(|| self.cost(scene))));
        }

        let used = |columns: &[Column]| columns.iter().map(|column| column.width + 1).sum::<u16>();
        let spare = whole.saturating_sub(used(columns) + VERDICT_WIDTH + 1);
        let cells = spare.clamp(*SPARKLINE_WIDTHS.start(), *SPARKLINE_WIDTHS.end());
        let lately = table.text("lately", cells, |reading| {
            let shape = sparkline(reading.rows, |row| metric.drawn(row), cells.into());
            Line::styled(shape, theme::lane(reading.lane.id))
        });
        columns.insert(sparkline_place, lately);
        columns.push(self.last_column(pen, table, whole.saturating_sub(used(columns))));
    }

    /// The verdicts; or where each lane is, under the cursor and in a saved trace.
    fn last_column(&self, pen: &Pen, table: &Table, room: u16) -> Column {
        let scene = table.scene;
        let mut column = table.text("", room, |reading| {
            let is_judged = scene.setup.is_some() || reading.row().status != LaneStatus::Running;
            let is_selected = reading.place == scene.selected;
            let mut line = if self.cursor.is_none() && is_judged {
                pen.fitting(room.saturating_sub(1), verdicts(reading.lane, is_selected))
            } else {
                position(&reading.row())
            };
            line.spans.insert(0, " ".into());
            line
        });
        column.heading = match self.cursor {
            Some(cursor) => {
                let axis = self.across(scene).axis.name();
                Line::styled(
                    format!(" at the cursor, {} {axis}", short(cursor.at)),
                    STRONG,
                )
            }
            None if scene.setup.is_some() && advises_another(scene) => {
                let wordings = [" verdict · its key, once ↑↓ selects it", " verdict"];
                pen.fitting(room, wordings.map(|text| Line::styled(text, FAINT)))
            }
            None if scene.setup.is_some() => Line::styled(" verdict", FAINT),
            None => Line::styled(" latest", FAINT),
        };
        column
    }

    fn reading<'a>(&self, scene: &'a Scene, place: usize) -> Reading<'a> {
        let lane = &scene.frame.lanes[place];
        let axis = self.across(scene).axis;
        let rows = lane.history.rows();
        let until = self
            .cursor
            .map_or(f64::INFINITY, |cursor| cursor.at * (1.0 + 1e-9));
        let last = rows
            .iter()
            .rposition(|row| axis.of(row).is_none_or(|at| at <= until));
        Reading {
            place,
            lane,
            rows: &rows[..last.map_or(0, |last| last + 1)],
        }
    }
}

/// λ in a few cells.
pub fn step_size(lambda: Option<f64>) -> String {
    lambda.map_or("-".into(), |lambda| {
        number(lambda, if lambda < 0.1 { 2 } else { 3 })
    })
}

fn position(row: &Row) -> Line<'static> {
    let mut text = format!("step {}", row.iteration);
    if let Some(algorithm) = row.algorithm {
        text += &format!(" of {}", algorithm.label());
    }
    if let Some(mu) = row.mu {
        text += &format!(", μ {}", number(mu, 3));
    }
    Line::styled(text, FAINT)
}

/// Whether a lane other than the selected one has a key to suggest.
fn advises_another(scene: &Scene) -> bool {
    let mut others = scene
        .frame
        .lanes
        .iter()
        .filter(|lane| lane.id != scene.lane().id);
    others.any(|lane| lane.verdict.advice.is_some())
}

/// The lane's verdict, from the fullest wording to the briefest. Its key is lit only while it would
/// act on this lane.
pub fn verdicts(lane: &LaneFrame, is_selected: bool) -> [Line<'static>; 3] {
    let finding = lane.verdict.finding;
    let style = match finding.tone() {
        Tone::Good => GOOD,
        Tone::Neutral => PLAIN,
        Tone::Warning => WARNING,
        Tone::Bad => BAD,
        Tone::Unknown => FAINT,
    };
    let sentence = lane.verdict.to_string();
    let (found, advice) = sentence.split_once(" · ").unwrap_or((&sentence, ""));
    let brief = Line::from(Span::styled(found.to_owned(), style));
    let mut whole = brief.clone();
    if !advice.is_empty() {
        whole.push_span(Span::styled(" ·", FAINT));
    }
    let mut follows_command = false;
    for word in advice.split_whitespace() {
        let is_typed = follows_command || word.starts_with(['{', '}', ':']);
        follows_command = word.starts_with(':');
        whole.push_span(Span::styled(
            format!(" {word}"),
            if is_typed && is_selected { KEY } else { FAINT },
        ));
    }
    [whole, brief, Span::styled(finding.name(), style).into()]
}
