//! A lane's recent past in a few cells, on a scale of its own.

use crate::race::Row;
use crate::tui::draw::{Scale, extent, theme};

/// The share of a lane's steps that counts as recent.
const RECENT: f64 = 0.3;
/// Values within this share of one another are flat, not rounding error blown up.
const FLAT: f64 = 1e-9;

/// The metric over the latest of `rows`, which end with the present.
pub fn sparkline(rows: &[Row], metric: impl Fn(&Row) -> Option<f64>, cells: usize) -> String {
    let now = rows.last().map_or(0.0, |row| row.iteration as f64);
    let mut length = (RECENT * now).max(cells as f64 - 1.0);
    // Between fewer measurements than cells, hovering would look like a trend.
    if rows.last().is_some_and(Row::is_noisy) {
        let earliest = &rows[rows.len().saturating_sub(cells)];
        length = length.max(now - earliest.iteration as f64);
    }
    let value_at = |cell: usize| {
        let step = now - length * (cells - 1 - cell) as f64 / (cells - 1).max(1) as f64;
        between(rows, step, &metric)
    };
    let values: Vec<Option<f64>> = (0..cells).map(value_at).collect();
    let Some((low, high)) = extent(values.iter().flatten().copied()) else {
        return String::new();
    };
    let share = |value: f64| match low {
        _ if high - low <= FLAT * high.abs() => 0.0,
        ..=0.0 => Scale::linear(Some((low, high))).share(value),
        _ => (value / low).ln() / (high / low).ln(),
    };
    let symbol = |value: Option<f64>| value.map_or(' ', |value| theme::bar(share(value)));
    values.into_iter().map(symbol).collect()
}

/// The metric at a step, from the rows on either side of it.
fn between(rows: &[Row], step: f64, metric: impl Fn(&Row) -> Option<f64>) -> Option<f64> {
    let next = rows.partition_point(|row| row.iteration as f64 <= step);
    let before = &rows[next.checked_sub(1)?];
    let earlier = metric(before)?;
    let Some((after, later)) = rows.get(next).and_then(|row| Some((row, metric(row)?))) else {
        return Some(earlier);
    };
    let steps = after.iteration.abs_diff(before.iteration) as f64;
    let value = earlier * (later / earlier).powf((step - before.iteration as f64) / steps);
    Some(if value.is_finite() { value } else { earlier })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// After an early plunge, which an old sparkline would be all about, the lane goes `lately`.
    fn shape(lately: impl Fn(f64) -> f64) -> String {
        let row = |iteration: u64| Row {
            iteration,
            objective: Some(if iteration < 10 {
                1e9
            } else {
                lately(iteration as f64)
            }),
            ..Row::default()
        };
        let rows: Vec<Row> = (0..=700).map(row).collect();
        sparkline(&rows, |row| row.objective, 8)
    }

    #[test]
    fn falling_rising_hovering_and_standing_still_look_different() {
        assert_eq!(shape(|step| 0.99_f64.powf(step)), "█▇▆▅▄▃▂▁");
        assert_eq!(shape(|step| 1.0001_f64.powf(step)), "▁▂▃▄▅▆▇█");
        assert_eq!(shape(|step| 2.0 + (step / 30.0).round() % 2.0), "▁█▁█▁█▁█");
        assert_eq!(shape(|_| 3.0), "▁▁▁▁▁▁▁▁");
    }
}
