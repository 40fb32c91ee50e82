//! One step of the selected lane, drawn as its parts.

use super::levels::Level;
use crate::race::Parts;
use crate::tui::draw::plot::Point;
use crate::tui::draw::theme::{FAINT, GOOD, PLAIN, STRONG, WARNING};
use crate::tui::draw::{Axes, Overlap, Pen, Plot, Scale, extent};
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Line;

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
        pen.line(*area, Line::styled(stage.symbol, stage.style.bold()));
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

/// The first few of the `levels` about the optimum that pass through the chart, as faint dots.
fn draw_levels(plot: &mut Plot, (centre_across, centre_up): Point, levels: &[Level]) {
    let outline = |level: &Level| -> Vec<Point> {
        (level.outline.iter())
            .map(|(across, up)| (centre_across + across, centre_up + up))
            .collect()
    };
    let Plot { x, y, .. } = *plot;
    let is_in_sight = |&(across, up): &Point| {
        (0.0..=1.0).contains(&x.share(across)) && (0.0..=1.0).contains(&y.share(up))
    };
    let outlines = levels.iter().map(outline);
    let in_sight = outlines.filter(|outline| outline.iter().any(is_in_sight));
    for point in in_sight.take(MOST_LEVELS).flatten() {
        plot.line([point], FAINT);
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
        Scale::linear(ends.map(|(low, high)| {
            let margin = MARGIN * (high - low);
            (low - margin, high + margin)
        }))
    };
    let across = scale(|(across, _)| across);
    let up = scale(|(_, up)| up);
    let mut plot = Plot::new(pen, area, Axes::new(across, up).named("x"));
    draw_levels(&mut plot, optimum, levels);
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
