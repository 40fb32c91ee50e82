//! One step of the selected lane, drawn as its parts.

use super::levels::Level;
use crate::race::Parts;
use crate::tui::draw::plot::Point;
use crate::tui::draw::theme::{FAINT, GOOD, PLAIN, STRONG, WARNING};
use crate::tui::draw::{Axes, Overlap, Pen, Plot, Scale, extent};
use ratatui::layout::Rect;
use ratatui::style::Style;

/// The share of the points' range that is left free on each side, for their labels.
const MARGIN: f64 = 0.2;
const MOST_LEVELS: usize = 3;

/// A point that the step passes through.
struct Stage {
    at: Point,
    /// Its number in the order of the step.
    symbol: &'static str,
    label: &'static str,
    /// How it comes from the stages before.
    story: &'static str,
    style: Style,
}

fn stages([across, up]: [Parts; 2], colour: Style) -> Vec<Stage> {
    let stage = |at, symbol, label, story, style| Stage {
        at,
        symbol,
        label,
        story,
        style,
    };
    let x = (across.x, up.x);
    let new_x = (across.new_x, up.new_x);
    let (Some(a), Some(b)) = (across.splitting, up.splitting) else {
        return vec![
            stage(x, "1", "x", "x, where it was", PLAIN),
            stage(
                new_x,
                "2",
                "new x",
                "the new x. This method has no reflection to show.",
                colour,
            ),
        ];
    };
    vec![
        stage((a.u, b.u), "1", "u", "u, the method's state", WARNING),
        stage(x, "2", "x", "x, the penalty's step from u", colour),
        stage(
            (a.reflection, b.reflection),
            "3",
            "2x − u",
            "u reflected in x",
            PLAIN,
        ),
        stage((a.z, b.z), "4", "z", "z, the loss's step from there", GOOD),
        stage(
            (a.new_u, b.new_u),
            "5",
            "new u",
            "the new u: u moves as from x to z",
            WARNING,
        ),
        stage(new_x, "6", "new x", "the new x, from that", colour),
    ]
}

/// The stages, in words.
pub fn describe(pen: &mut Pen, area: &mut Rect, parts: [Parts; 2], colour: Style) {
    for stage in stages(parts, colour) {
        pen.line(
            *area,
            ratatui::text::Line::styled(stage.symbol, stage.style.bold()),
        );
        let mut text = Rect::new(
            area.x + 2,
            area.y,
            area.width.saturating_sub(2),
            area.height,
        );
        pen.paragraph(&mut text, stage.story, PLAIN);
        area.y = text.y;
        area.height = text.height;
    }
}

/// `optimum` is x* in this plane, and the `levels` are about it.
pub fn draw(
    pen: &mut Pen,
    area: Rect,
    parts: [Parts; 2],
    optimum: Point,
    levels: &[Level],
    colour: Style,
) {
    let stages = stages(parts, colour);
    let scale = |part: fn(Point) -> f64| {
        let ends = extent(stages.iter().map(|stage| part(stage.at)));
        Scale::linear(
            ends.map(|(low, high)| (low - MARGIN * (high - low), high + MARGIN * (high - low))),
        )
    };
    let axes = Axes::new(scale(|at| at.0), scale(|at| at.1)).named("x");
    let mut plot = Plot::new(pen, area, axes);
    let outline = |level: &Level| -> Vec<Point> {
        (level.outline.iter())
            .map(|(across, up)| (optimum.0 + across, optimum.1 + up))
            .collect()
    };
    let (x, y) = (plot.x, plot.y);
    let is_in_sight = |outline: &Vec<Point>| {
        (outline.iter())
            .any(|at| (0.0..=1.0).contains(&x.share(at.0)) && (0.0..=1.0).contains(&y.share(at.1)))
    };
    for outline in levels
        .iter()
        .map(outline)
        .filter(is_in_sight)
        .take(MOST_LEVELS)
    {
        outline
            .into_iter()
            .for_each(|point| plot.line([point], FAINT));
    }
    plot.overlap = Overlap::KeepLines;
    match &stages[..] {
        [u, x, reflection, z, new_u, _] => {
            plot.dotted(u.at, reflection.at, PLAIN);
            plot.line([reflection.at, z.at], GOOD);
            plot.dotted(x.at, z.at, WARNING);
            plot.line([u.at, new_u.at], WARNING);
        }
        _ => plot.line(stages.iter().map(|stage| stage.at), colour),
    }
    plot.mark(optimum, "★", STRONG);
    // All the symbols go down first, so that no label takes a later one's cell.
    for stage in &stages {
        plot.mark_beside_others(stage.at, stage.symbol, stage.style.bold().reversed());
    }
    for stage in &stages {
        plot.label(stage.at, stage.label, stage.style.bold());
    }
}
