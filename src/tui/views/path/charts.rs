//! The charts of a path. The Path view and the `path` command both draw them.

use crate::export::PathCurves;
use crate::fit::CrossValidation;
use crate::study::Study;
use crate::text::clipped;
use crate::tui::draw::theme::{self, FAINT, GOOD, STRONG};
use crate::tui::draw::{Axes, Overlap, Pen, Plot, Scale, Tag, extent};
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

/// The most curves that have a colour and a name.
const MOST_NAMED: usize = 16;

pub struct Charts<'a> {
    pub study: &'a Study,
    /// Every μ of the path, of which the curves may not have reached the last yet.
    pub grid: &'a [f64],
    pub curves: &'a PathCurves,
}

impl Charts<'_> {
    /// μ falls from left to right.
    pub fn across(&self) -> Scale {
        Scale::log(extent(self.grid.iter().copied())).reversed()
    }

    fn axes(&self, area: Rect, up: Scale) -> Axes {
        Axes::new(self.across(), up).gutter(gutter(area))
    }

    /// The curves that are named on a chart this tall.
    pub fn named(height: u16) -> usize {
        usize::from(height.saturating_sub(2)).min(MOST_NAMED)
    }

    /// The look of the curve of this rank.
    pub fn style(rank: usize, named: usize) -> Style {
        if rank < named {
            theme::series(rank)
        } else {
            FAINT
        }
    }

    /// The coefficients, under a title that ends with `remark`.
    pub fn draw_curves<'p, 'b>(
        &self,
        pen: &'p mut Pen<'b>,
        mut area: Rect,
        remark: &str,
        has_axis: bool,
    ) -> Plot<'p, 'b> {
        let PathCurves { curves, entered } = self.curves;
        let named = Self::named(area.height);
        let what = if self.study.problem.counts_jumps() {
            "jumps"
        } else {
            "coefficients"
        };
        let mut note = String::from(if self.study.standardized {
            ", standardised"
        } else {
            ""
        });
        if *entered > curves.len() {
            note += &format!("; the largest {} of {entered}", curves.len());
        } else if *entered > named {
            note += &format!("; the largest {named} of {entered} are named");
        }
        let title = vec![
            Span::styled(format!("the optimum's {what}"), STRONG),
            Span::styled(note + remark, FAINT),
        ];
        pen.title(&mut area, title);

        let sizes = curves.iter().flat_map(|curve| curve.sizes.iter().copied());
        let axes = self.axes(area, Scale::linear(extent(sizes.chain([0.0]))));
        let mut plot = Plot::new(pen, area, if has_axis { axes.named("μ") } else { axes });
        plot.overlap = Overlap::Keep;
        let mut tags = Vec::new();
        for (rank, curve) in curves.iter().enumerate().rev() {
            // Before it enters, a curve would only repaint the zero line.
            let entry = curve
                .sizes
                .iter()
                .position(|size| *size != 0.0)
                .unwrap_or_default();
            let points = self.grid.iter().copied().zip(curve.sizes.iter().copied());
            let mut points = points.skip(entry.saturating_sub(1));
            let style = Self::style(rank, named);
            plot.line(points.clone(), style);
            if let Some(end) = points.next_back().filter(|_| rank < named) {
                let name = clipped(
                    &self.study.coordinate_name(curve.coordinate),
                    (gutter(area) - 1).into(),
                );
                tags.push(Tag::new(end, name, style));
            }
        }
        plot.tags(tags.into_iter().rev());
        plot
    }

    /// The held-out loss over this many folds, between dots one standard error either way.
    pub fn draw_validation<'p, 'b>(
        &self,
        pen: &'p mut Pen<'b>,
        mut area: Rect,
        validation: &CrossValidation,
        folds: usize,
    ) -> Plot<'p, 'b> {
        let legend = "  ★ the best  ▲ the sparsest within one s.e. of it";
        pen.title(&mut area, validation_title(folds, legend));
        let at = |place: usize, errors: f64| {
            (
                self.grid[place],
                validation.means[place] + errors * validation.errors[place],
            )
        };
        let curve = |errors: f64| (0..self.grid.len()).map(move |place| at(place, errors));
        let bounds = || curve(-1.0).chain(curve(1.0));
        let up = Scale::linear(extent(bounds().map(|(_, loss)| loss)));
        let mut plot = Plot::new(pen, area, self.axes(area, up).named("μ"));
        for point in bounds() {
            plot.line([point], FAINT);
        }
        plot.line(curve(0.0), theme::series(0));
        plot.mark(at(validation.one_error, 0.0), "▲", GOOD.bold());
        plot.mark(at(validation.best, 0.0), "★", GOOD.bold());
        plot
    }
}

pub fn validation_title(folds: usize, remark: &str) -> Line<'static> {
    Line::from(vec![
        Span::styled(format!("held-out loss, {folds} folds"), STRONG),
        Span::styled(remark.to_owned(), FAINT),
    ])
}

fn gutter(area: Rect) -> u16 {
    area.width / 8 + 2
}
