//! A row for each feature: its size over time, on a log scale, and its figures now.

use super::features::{Feature, Features};
use crate::export::Axis;
use crate::race::Snapshot;
use crate::study::Study;
use crate::text::{number, short};
use crate::tui::draw::theme::{self, FAINT, GOOD, PLAIN, STRONG};
use crate::tui::draw::{Pen, Scale, plot, rows};
use crate::tui::views::Scene;
use crate::tui::views::support::{Comparison, Standing};
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use std::ops::Range;

/// How a size is drawn.
struct Grade {
    /// The least share of the largest size that it stands for.
    least: f64,
    name: &'static str,
    /// For a feature of the optimum.
    solid: char,
    /// For any other.
    haze: char,
}

const fn grade(least: f64, name: &'static str, solid: char, haze: char) -> Grade {
    Grade {
        least,
        name,
        solid,
        haze,
    }
}

/// Each takes in the sizes that are nearest to its name on a log scale.
const GRADES: [Grade; 5] = [
    grade(0.3, "1", '▇', '▇'),
    grade(0.03, "0.1", '▅', '⢔'),
    grade(1e-3, "0.01", '▃', '⢄'),
    grade(1e-5, "1e-4", '▁', '⡀'),
    grade(0.0, "less", '·', '·'),
];
/// The rows above and below the features: a title, the columns' names, and the axis.
const FRAME_ROWS: u16 = 3;
/// The most rows that sum up the extras, where they do not all fit.
const MOST_CROWD_ROWS: usize = 4;
const STANDING_WIDTH: u16 = 6;
const FIGURE_WIDTH: u16 = 8;
/// From this width there is room for the planted coefficients beside the optimum's.
const WIDE: u16 = 120;

pub struct Raster<'a> {
    scene: &'a Scene<'a>,
    study: &'a Study,
    support: &'a Comparison,
    features: &'a Features,
}

/// The widths of a row's parts. One of no width is left out.
struct Widths {
    name: u16,
    standing: u16,
    history: u16,
    optimal: u16,
    planted: u16,
}

/// A row's parts, in the order of [`Widths`], with the lane's own figure after the history.
type Cells<'l> = [Line<'l>; 6];

impl Widths {
    fn write(&self, pen: &mut Pen, area: &mut Rect, cells: Cells) {
        let [name, standing, history, own, optimal, planted] = cells;
        let cells = [
            (self.name, name),
            (self.standing, standing),
            (self.history, history),
            (FIGURE_WIDTH, own.right_aligned()),
            (self.optimal, optimal.right_aligned()),
            (self.planted, planted.right_aligned()),
        ];
        pen.columns(area, cells);
    }
}

impl<'a> Raster<'a> {
    pub fn new(
        scene: &'a Scene,
        study: &'a Study,
        support: &'a Comparison,
        features: &'a Features,
    ) -> Self {
        Self {
            scene,
            study,
            support,
            features,
        }
    }

    /// The rows that would show every listed feature.
    pub fn height(&self) -> u16 {
        self.features.listed.len().max(1) as u16 + FRAME_ROWS
    }

    pub fn draw(&self, pen: &mut Pen, mut area: Rect, scrolled: usize) {
        let listed = &self.features.listed;
        let room = usize::from(area.height.saturating_sub(FRAME_ROWS));
        let overflows = listed.len() > room;
        let ranks = if overflows {
            self.crowd_ranks()
        } else {
            Vec::new()
        };
        let first = if overflows {
            scrolled.min(listed.len() - 1)
        } else {
            0
        };
        let shown = first..listed.len().min(first + room.saturating_sub(ranks.len()));
        self.draw_title(pen, &mut area);

        let widths = self.widths(area.width, !ranks.is_empty());
        let what = if self.study.problem.is_denoising() {
            "jump at"
        } else {
            "feature"
        };
        let part = if overflows {
            let count = listed.len();
            format!("{}-{} of {count}; PgDn for more", first + 1, shown.end)
        } else {
            String::new()
        };
        let names = [what, "", &part, "x", "x*", "x₀"];
        widths.write(pen, &mut area, names.map(|name| Line::styled(name, FAINT)));

        let (axis, across) = self.time_axis();
        let stretches = self.stretches(axis, across, widths.history);
        if listed.is_empty() {
            pen.line(rows(&mut area, 1), Line::styled("x is zero so far.", FAINT));
        }
        for feature in &listed[shown] {
            widths.write(pen, &mut area, self.feature_row(feature, &stretches));
        }
        for rank in ranks {
            widths.write(pen, &mut area, self.crowd_row(rank, &stretches));
        }
        let row = rows(&mut area, 1);
        let indent = widths.name + 1 + widths.standing + widths.standing.min(1);
        let chart = Rect::new(row.x + indent, row.y, widths.history, 1);
        let ticks = plot::x_ticks(across, chart.width);
        plot::x_axis(pen, row, chart, across, axis.name(), ticks);
    }

    fn draw_title(&self, pen: &mut Pen, area: &mut Rect) {
        let mut title = Line::from(Span::styled("support over time", STRONG));
        title.push_span(Span::styled(", size ÷ the largest:", FAINT));
        for grade in &GRADES {
            title.push_span(format!("  {} ", grade.solid));
            title.push_span(Span::styled(grade.name, FAINT));
        }
        pen.title(area, title);
    }

    fn widths(&self, whole: u16, has_crowd: bool) -> Widths {
        let has_optimum = self.support.optimum.is_some();
        let has_planted = !self.features.planted.is_empty() && (whole >= WIDE || !has_optimum);
        let narrowest = if has_crowd { 13 } else { 7 };
        let longest = self.features.name_width.min(usize::from(whole / 5)) as u16;
        let width_if = |is_shown: bool, width: u16| if is_shown { width } else { 0 };
        let mut widths = Widths {
            name: longest.max(narrowest),
            standing: width_if(has_optimum, STANDING_WIDTH),
            history: 0,
            optimal: width_if(has_optimum, FIGURE_WIDTH),
            planted: width_if(has_planted, FIGURE_WIDTH),
        };
        let fixed = [
            widths.name,
            widths.standing,
            FIGURE_WIDTH,
            widths.optimal,
            widths.planted,
        ];
        let used: u16 = fixed
            .iter()
            .filter(|width| **width > 0)
            .map(|width| width + 1)
            .sum();
        widths.history = whole.saturating_sub(used);
        widths
    }

    fn snapshots(&self) -> &[std::sync::Arc<Snapshot>] {
        self.scene.lane().trail.snapshots()
    }

    /// The Race's own axis, from the trail's start to the lane's present.
    fn time_axis(&self) -> (Axis, Scale) {
        let axis = self.scene.natural_axis();
        let now = axis.of(&self.scene.lane().latest).unwrap_or_default();
        let scale = if self.scene.is_naturally_log(axis) {
            Scale::log(Some((1.0, now.max(10.0))))
        } else {
            Scale::linear(Some((0.0, if now > 0.0 { now } else { 1.0 })))
        };
        (axis, scale)
    }

    /// For each cell across, the snapshots that it stands for: its own, or else the last before it.
    fn stretches(&self, axis: Axis, across: Scale, cells: u16) -> Vec<Range<usize>> {
        let snapshots = self.snapshots();
        let reading = |snapshot: &Snapshot| match axis {
            Axis::Epochs => snapshot.epoch.unwrap_or_default(),
            _ => snapshot.step as f64,
        };
        let now = snapshots.last().map_or(0.0, |last| reading(last));
        let edge = |cell: u16| across.value(f64::from(cell) / f64::from(cells));
        let stretch = |cell: u16| {
            let start = snapshots.partition_point(|it| reading(it) <= edge(cell));
            let end = snapshots.partition_point(|it| reading(it) <= edge(cell + 1) * (1.0 + 1e-9));
            start.min(end.saturating_sub(1))..end
        };
        let has_begun = |cell: &u16| edge(*cell) <= now;
        (0..cells).take_while(has_begun).map(stretch).collect()
    }

    /// The greatest of a size in each stretch, as solid bars in a style, or else as a haze.
    fn history(
        &self,
        stretches: &[Range<usize>],
        solid: Option<Style>,
        size: impl Fn(&Snapshot) -> Option<f64>,
    ) -> Line<'static> {
        let symbol = |stretch: &Range<usize>| {
            let sizes = self.snapshots()[stretch.clone()]
                .iter()
                .filter_map(|it| size(it));
            let share = sizes.map(f64::abs).fold(0.0, f64::max) / self.features.unit;
            match GRADES.iter().find(|grade| share > grade.least) {
                Some(grade) if solid.is_some() => grade.solid,
                Some(grade) => grade.haze,
                None => ' ',
            }
        };
        let text: String = stretches.iter().map(symbol).collect();
        Line::styled(text, solid.unwrap_or(FAINT))
    }

    fn feature_row<'l>(&self, feature: &'l Feature, stretches: &[Range<usize>]) -> Cells<'l> {
        let solid = match self.support.optimum {
            None => Some(theme::lane(self.scene.lane().id)),
            Some(_) => (feature.optimal != 0.0).then_some(GOOD),
        };
        let standing = match feature.standing {
            Some(standing) => Line::styled(standing.word(), standing.style()),
            None if feature.was_nonzero => Line::styled("gone", FAINT),
            None => Line::styled("in x₀", FAINT),
        };
        [
            Line::styled(feature.name.as_str(), PLAIN),
            standing,
            self.history(stretches, solid, |it| it.size(feature.coordinate)),
            figure(feature.own),
            figure(feature.optimal),
            figure(feature.planted),
        ]
    }

    /// Places in [`Snapshot::RANKS`] at which the lane has had extras, evenly spread.
    fn crowd_ranks(&self) -> Vec<usize> {
        let is_filled = |place: &usize| self.snapshots().iter().any(|it| it.crowd[*place] > 0.0);
        let filled = (0..Snapshot::RANKS.len()).take_while(is_filled).count();
        let stride = filled.div_ceil(MOST_CROWD_ROWS).max(1);
        let count = if self.support.optimum.is_some() {
            filled
        } else {
            0
        };
        (0..count).step_by(stride).collect()
    }

    fn crowd_row(&self, place: usize, stretches: &[Range<usize>]) -> Cells<'static> {
        let name = match Snapshot::RANKS[place] {
            1 => "the largest".into(),
            3 => "3rd largest".into(),
            rank @ ..=100 => format!("{rank}th largest"),
            rank => format!("no. {}", short(rank as f64)),
        };
        [
            Line::styled(name, FAINT),
            Line::styled(Standing::Extra.word(), Standing::Extra.style()),
            self.history(stretches, None, |snapshot| Some(snapshot.crowd[place])),
            Line::default(),
            Line::default(),
            Line::default(),
        ]
    }
}

/// A coefficient in at most [`FIGURE_WIDTH`] cells.
fn figure(value: f64) -> Line<'static> {
    if value == 0.0 {
        return Line::styled("·", FAINT);
    }
    let wordings = [3, 2, 1].map(|digits| number(value, digits));
    let fits = |text: &String| text.len() <= FIGURE_WIDTH.into();
    wordings.into_iter().find(fits).unwrap_or_default().into()
}
