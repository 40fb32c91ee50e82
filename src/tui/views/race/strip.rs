//! The selected lane's coefficients in one row, under the optimum's.

use crate::race::LaneFrame;
use crate::study::Study;
use crate::tui::draw::theme::{self, FAINT, PLAIN};
use crate::tui::draw::{Pen, extent};
use crate::tui::views::support::{Band, Comparison, Standing, noun};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

/// The room that is kept for the tally, so that the strips stay put as it changes.
const TALLY: u16 = 30;

pub fn draw(pen: &mut Pen, mut area: Rect, support: &Comparison, study: &Study, lane: &LaneFrame) {
    let tally = support.tally(study);
    let room = area.width.saturating_sub(pen.width(&tally).max(TALLY) + 4);
    let bands = support.regrouped(room.into());
    let each = (usize::from(room) / bands.len().max(1)).clamp(1, 3);
    let largest =
        |of: &dyn Fn(&Band) -> f64| extent(bands.iter().map(of)).map_or(0.0, |ends| ends.1);
    let (size, best) = (
        |band: &Band| band.high.max(-band.low),
        |band: &Band| band.best.abs(),
    );
    let unit = Some(largest(&best))
        .filter(|unit| *unit > 0.0)
        .unwrap_or_else(|| largest(&size));
    let cell = |symbol: char, style| Span::styled(format!("{symbol:each$}"), style);
    let optimal = |band: &Band| {
        if band.best == 0.0 {
            cell('·', FAINT)
        } else {
            cell(theme::bar(best(band) / unit), PLAIN)
        }
    };
    let own = |band: &Band| {
        let symbol = match band.standing {
            _ if band.has_nonzero => theme::bar(size(band) / unit),
            Some(Standing::Missed) => '×',
            _ => '·',
        };
        cell(symbol, support.style(band.standing, theme::lane(lane.id)))
    };
    let width = (bands.len() * each) as u16;
    if support.optimum.is_some() {
        let count = support.optimal_count();
        let caption = Line::styled(format!("the optimum's {}: {count}", noun(study)), FAINT);
        pen.columns(
            &mut area,
            [
                (2, "x*".into()),
                (width, bands.iter().map(optimal).collect()),
                (u16::MAX, caption),
            ],
        );
    }
    let name = Line::styled("x", theme::lane(lane.id).bold());
    pen.columns(
        &mut area,
        [
            (2, name),
            (width, bands.iter().map(own).collect()),
            (u16::MAX, tally),
        ],
    );
}
