//! The Sparsity view: x against the optimum and the planted answer, by name and over time.

use super::support::{Band, Comparison, Sizes, Standing, name, noun};
use super::{Move, Scene, View, stepped};
use crate::race::{LaneFrame, Raster, Request};
use crate::study::{Kind, Study};
use crate::text::{number, printable, width};
use crate::tui::draw::theme::{self, FAINT, PLAIN, STRONG};
use crate::tui::draw::{Pen, Plot, Scale, extent, rows};
use crate::tui::job::Bell;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

/// The most features of each standing that are listed.
const MOST_LISTED: usize = 200;

#[derive(Default)]
pub struct SparsityView {
    support: Option<Comparison>,
    listed: Vec<Feature>,
    /// The planted nonzeros: each coordinate, and its size on the scale of x.
    planted: Vec<(usize, f64)>,
    /// The width of the longest name that has been listed. It only grows, so that the layout settles.
    name_width: usize,
    scrolled: usize,
}

struct Feature {
    coordinate: usize,
    /// `None` for one that was planted, and that neither x nor x* has.
    standing: Option<Standing>,
    /// In x, x* and x₀, in the file's units.
    values: [f64; 3],
}

impl View for SparsityView {
    fn update(&mut self, scene: &Scene, _: &Bell) {
        if Comparison::refresh(&mut self.support, scene)
            && let Some((support, study)) = self.support.as_ref().zip(scene.study())
        {
            let planted = planted(study, scene.lane(), support);
            let sizes = Sizes::of(study, &planted);
            self.planted = (0..sizes.len())
                .map(|j| (j, sizes.get(j)))
                .filter(|size| size.1 != 0.0)
                .collect();
            self.listed = list(study, support, &planted);
            let widths = self
                .listed
                .iter()
                .map(|feature| width(&printable(&name(study, feature.coordinate))));
            self.name_width = widths.fold(self.name_width, usize::max);
        }
    }

    fn act(&mut self, step: Move, _: &Scene) -> Option<Request> {
        if let Move::Down(by) = step {
            self.scrolled = stepped(self.scrolled, by, self.listed.len().saturating_sub(9));
        }
        None
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let Some((support, study)) = self.support.as_ref().zip(scene.study()) else {
            return;
        };
        let mut heading = super::heading(scene.lane());
        heading.spans.extend(support.tally(study).spans);
        let since = scene.lane().verdict.support_since;
        heading.spans.extend(
            since.map(|step| Span::styled(format!(" · exact since step {step}"), theme::GOOD)),
        );
        pen.line(rows(&mut area, 1), heading);
        let is_wide = area.width >= 130;
        let figures = if is_wide {
            25 + 9 * u16::from(!self.planted.is_empty())
        } else {
            23
        };
        let table = figures
            + self
                .name_width
                .clamp(if is_wide { 14 } else { 12 }, (area.width / 5).into()) as u16;
        let [charts, table] = Layout::horizontal([Constraint::Fill(1), Constraint::Length(table)])
            .spacing(2)
            .areas(area);
        let [stems, raster] = Layout::vertical([Constraint::Fill(1); 2]).areas(charts);
        let across = Scale::linear(Some((0.5, support.features as f64 + 0.5))).whole();
        self.draw_stems(pen, stems, across, support, scene);
        draw_raster(pen, raster, across, support, scene.lane());
        self.draw_list(pen, table, support, study, is_wide);
    }
}

impl SparsityView {
    fn draw_stems(
        &self,
        pen: &mut Pen,
        mut area: Rect,
        across: Scale,
        support: &Comparison,
        scene: &Scene,
    ) {
        let is_tv = scene.study().is_some_and(|study| study.kind == Kind::Tv);
        let mut title = Line::from(Span::styled(if is_tv { "jumps of x" } else { "x" }, STRONG));
        title
            .spans
            .extend(support.optimum.is_some().then(|| "  ○ optimum x*".into()));
        title
            .spans
            .extend((!self.planted.is_empty()).then(|| Span::styled("  + planted x₀", FAINT)));
        pen.title(&mut area, title);
        let sizes = support
            .bands
            .iter()
            .flat_map(|band| [band.low, band.high, band.best]);
        let up = Scale::linear(extent(
            sizes.chain(self.planted.iter().map(|planted| planted.1)),
        ));
        let mut plot = Plot::new(pen, area, (across, up), None, 0);
        let place = |band: usize, share: f64| {
            across.value((band as f64 + share) / support.bands.len() as f64)
        };
        let mut bands: Vec<(usize, &Band)> = support.bands.iter().enumerate().collect();
        bands.sort_by_key(|(_, band)| std::cmp::Reverse(band.standing));
        for &(at, band) in bands.iter().filter(|(_, band)| band.has_nonzero) {
            let style = support.style(band.standing, theme::lane(scene.lane().id));
            plot.fill(
                (place(at, 0.3), band.low),
                (place(at, 0.7), band.high),
                style,
            );
        }
        self.planted
            .iter()
            .for_each(|&(j, size)| plot.mark((j as f64 + 1.0, size), "+", FAINT));
        for (at, band) in bands.into_iter().filter(|(_, band)| band.best != 0.0) {
            let is_missed = band.standing == Some(Standing::Missed);
            plot.mark(
                (place(at, 0.5), band.best),
                "○",
                if is_missed { theme::BAD } else { PLAIN },
            );
        }
    }

    fn draw_list(
        &self,
        pen: &mut Pen,
        mut area: Rect,
        support: &Comparison,
        study: &Study,
        is_wide: bool,
    ) {
        let room = usize::from(area.height.saturating_sub(2));
        let first = if self.listed.len() > room {
            self.scrolled.min(self.listed.len() - 1)
        } else {
            0
        };
        let total = support.counts.iter().sum::<usize>().max(self.listed.len());
        let part = if total > room {
            format!(
                " {}-{} of {total}",
                first + 1,
                (first + room).min(self.listed.len())
            )
        } else {
            String::new()
        };
        pen.title(
            &mut area,
            vec![
                Span::styled(noun(study), STRONG),
                Span::styled(format!("{part}, file units"), FAINT),
            ],
        );
        let known = support.optimum.is_some();
        let digits = if is_wide { 3 } else { 2 };
        let figures = [true, known, !self.planted.is_empty() && (is_wide || !known)]
            .map(|shown| u16::from(shown) * (5 + digits));
        let standing = if known { 6 } else { 0 };
        let used: u16 = figures
            .iter()
            .chain([&standing])
            .filter(|width| **width > 0)
            .map(|width| width + 1)
            .sum();
        let widths = [
            area.width.saturating_sub(used),
            standing,
            figures[0],
            figures[1],
            figures[2],
        ];
        let write = |pen: &mut Pen, area: &mut Rect, [name, standing, a, b, c]: [Line; 5]| {
            pen.columns(
                area,
                widths.into_iter().zip([
                    name,
                    standing,
                    a.right_aligned(),
                    b.right_aligned(),
                    c.right_aligned(),
                ]),
            );
        };
        let what = if study.problem.is_denoising() {
            "point"
        } else {
            "feature"
        };
        write(
            pen,
            &mut area,
            [what, "", "x", "x*", "x₀"].map(|name| Line::styled(name, FAINT)),
        );
        for feature in self.listed.iter().skip(first).take(room) {
            let [a, b, c] = feature.values.map(|value| match value {
                0.0 => Line::styled("·", FAINT),
                // A two-digit exponent takes the room of a digit.
                _ if !(1e-9..1e10).contains(&value.abs()) => {
                    format!("{value:.*e}", usize::from(digits - 2)).into()
                }
                _ if value.abs() < 0.01 => format!("{value:.*e}", usize::from(digits - 1)).into(),
                _ => number(value, digits.into()).into(),
            });
            let standing = feature.standing.map_or(Line::styled("in x₀", FAINT), |it| {
                Line::styled(it.word(), it.style())
            });
            write(
                pen,
                &mut area,
                [name(study, feature.coordinate).into(), standing, a, b, c],
            );
        }
    }
}

/// The support at each moment, with time running down, under the features that it refers to.
fn draw_raster(
    pen: &mut Pen,
    mut area: Rect,
    across: Scale,
    support: &Comparison,
    lane: &LaneFrame,
) {
    pen.title(
        &mut area,
        vec![
            Span::styled("support over time", STRONG),
            Span::styled(", steps downwards", FAINT),
        ],
    );
    let now = lane.latest.iteration.max(2) as f64;
    let mut plot = Plot::new(
        pen,
        area,
        (across, Scale::log(Some((1.0, now))).whole().reversed()),
        Some("feature"),
        0,
    );
    let optimal = support.regrouped(Raster::MOST_BANDS);
    let columns: Vec<_> = lane.raster.columns().collect();
    let step = |column: usize| {
        columns
            .get(column)
            .map_or(now, |column| column.0.max(1) as f64)
    };
    let mut bands: Vec<usize> = (0..optimal.len()).collect();
    bands.sort_by_key(|band| optimal[*band].best != 0.0);
    for band in bands {
        let style = support.style(Standing::of(1.0, optimal[band].best), theme::lane(lane.id));
        let [left, right] =
            [0.3, 0.7].map(|share| across.value((band as f64 + share) / optimal.len() as f64));
        let mut first = 0;
        for run in columns.chunk_by(|a, b| a.1(band) == b.1(band)) {
            if run[0].1(band) {
                plot.fill((left, step(first)), (right, step(first + run.len())), style);
            }
            first += run.len();
        }
    }
}

/// x₀ as a point of the problem. For two classes only its direction means anything, so it is given the length of x*.
fn planted(study: &Study, lane: &LaneFrame, support: &Comparison) -> Vec<f64> {
    let Some(planted) = &study.planted else {
        return Vec::new();
    };
    let truth = planted.after(super::rows_seen(study, lane));
    let mut point = study
        .layout
        .unscaled(&vec![1.0; study.problem.smooth.dimension()]);
    for (j, value) in point.iter_mut().enumerate() {
        let is_feature = j < study.problem.features() && *value != 0.0;
        *value = if is_feature {
            truth
                .get(study.layout.feature_of(j))
                .map_or(0.0, |truth| truth / *value)
        } else {
            0.0
        };
    }
    if study.kind == Kind::Logistic {
        let length = |x: &[f64]| {
            x.iter()
                .take(study.problem.features())
                .map(|value| value * value)
                .sum::<f64>()
                .sqrt()
        };
        let factor = length(
            support
                .optimum
                .as_ref()
                .map_or(&*support.x, |optimum| &optimum.x),
        ) / length(&point);
        if factor.is_normal() {
            point.iter_mut().for_each(|value| *value *= factor);
        }
    }
    point
}

/// The features that any of the three points has: by standing, and the largest first.
fn list(study: &Study, support: &Comparison, planted: &[f64]) -> Vec<Feature> {
    let points = [
        &*support.x,
        support
            .optimum
            .as_ref()
            .map_or(&[][..], |optimum| &optimum.x),
        planted,
    ];
    let [own, best, truth] = points.map(|point| Sizes::of(study, point));
    let order = [
        Some(Standing::Missed),
        Some(Standing::Right),
        Some(Standing::Extra),
        None,
    ];
    let mut groups = order.map(|_| (Vec::<(f64, usize)>::new(), 0.0));
    let keep_largest = |group: &mut Vec<(f64, usize)>| {
        group.sort_by(|a, b| b.0.total_cmp(&a.0));
        group.truncate(MOST_LISTED);
    };
    for j in 0..support.features {
        let sizes = [best.get(j), own.get(j), truth.get(j)];
        let Some(size) = sizes.into_iter().find(|size| *size != 0.0).map(f64::abs) else {
            continue;
        };
        let (group, least) =
            &mut groups[Standing::of(sizes[1], sizes[0]).map_or(3, |standing| standing as usize)];
        if size > *least {
            group.push((size, j));
            if group.len() == 2 * MOST_LISTED {
                keep_largest(group);
                *least = group[MOST_LISTED - 1].0;
            }
        }
    }
    let unscaled = points.map(|point| {
        if study.standardized {
            study.layout.unscaled(point).into()
        } else {
            std::borrow::Cow::from(point)
        }
    });
    let mut listed = Vec::new();
    for (standing, (mut group, _)) in order.into_iter().zip(groups) {
        keep_largest(&mut group);
        let values = |j: usize| [0, 1, 2].map(|point| Sizes::of(study, &unscaled[point]).get(j));
        listed.extend(group.into_iter().map(|(_, coordinate)| Feature {
            coordinate,
            standing,
            values: values(coordinate),
        }));
    }
    listed
}
