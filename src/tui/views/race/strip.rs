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

/// The most cells that one band takes.
const WIDEST_BAND: usize = 3;

pub fn draw(pen: &mut Pen, mut area: Rect, support: &Comparison, study: &Study, lane: &LaneFrame) {
    let tally = support.tally(study);
    let room = area.width.saturating_sub(pen.width(&tally).max(TALLY) + 4);
    let bands = support.regrouped(room.into());
    let each = (usize::from(room) / bands.len().max(1)).clamp(1, WIDEST_BAND);
    let unit = full_bar(&bands);
    let cell = |symbol: char, style| Span::styled(format!("{symbol:each$}"), style);
    let optimal = |band: &Band| {
        if band.best == 0.0 {
            cell('·', FAINT)
        } else {
            cell(theme::bar(optimal_size(band) / unit), PLAIN)
        }
    };
    let own = |band: &Band| {
        let symbol = match band.standing {
            _ if band.has_nonzero => theme::bar(own_size(band) / unit),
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

fn own_size(band: &Band) -> f64 {
    band.high.max(-band.low)
}

fn optimal_size(band: &Band) -> f64 {
    band.best.abs()
}

/// The size that a full bar stands for: the optimum's largest, or else the lane's.
fn full_bar(bands: &[Band]) -> f64 {
    let largest =
        |size: fn(&Band) -> f64| extent(bands.iter().map(size)).map_or(0.0, |(_, high)| high);
    let optimal = largest(optimal_size);
    if optimal > 0.0 {
        optimal
    } else {
        largest(own_size)
    }
}
