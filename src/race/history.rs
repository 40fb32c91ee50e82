//! What a chart needs of a lane's past, in bounded memory.

use super::{Milestones, Row};

/// The latest rows, which are never thinned.
const RECENT: usize = 512;
/// Thinning waits for this many rows beyond those already thinned, so that it runs seldom.
const MOST_UNTHINNED: usize = 3 * RECENT;
/// Older rows are thinned within buckets that are narrow on both a log and a linear axis of steps.
const BUCKETS_PER_DECADE: f64 = 32.0;
const EVEN_BUCKETS: f64 = 96.0;
/// The most rows on either side of one that its running median takes in.
const MEDIAN_ROWS: usize = 10;
/// Nor does it take in rows whose steps differ by more than this factor.
const MEDIAN_REACH: f64 = 1.5;

/// A lane's rows in order. Old ones are thinned to each metric's extremes, so a spike survives.
#[derive(Clone, Debug, Default)]
pub struct History {
    rows: Vec<Row>,
    thinned_to: usize,
    milestones: Milestones,
}

/// A metric about one row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    pub low: f64,
    pub median: f64,
    pub high: f64,
}

impl History {
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub fn milestones(&self) -> &Milestones {
        &self.milestones
    }

    /// Adds a row of the trace.
    pub fn record(&mut self, row: Row) {
        self.milestones.push(&row);
        self.push(row);
    }

    /// Adds a row that was measured for the screen. Its step depends on timing, so it sets no
    /// milestone.
    pub fn preview(&mut self, row: Row) {
        self.push(Row {
            is_preview: true,
            ..row
        });
    }

    fn push(&mut self, row: Row) {
        // Left in, it would look like the first of the two rows about a change.
        self.rows
            .pop_if(|last| last.is_preview && last.iteration == row.iteration);
        self.rows.push(row);
        if self.rows.len() > self.thinned_to + MOST_UNTHINNED {
            self.thin();
        }
    }

    pub(super) fn learn(&mut self, mu: f64, optimum: f64) {
        for row in &mut self.rows {
            row.learn(mu, optimum);
        }
        self.milestones.learn(mu, optimum);
    }

    /// A metric at the row in this `place`, for a chart. For a lane that samples rows it is the
    /// running median, with the range that it was taken over.
    pub fn spread(&self, place: usize, metric: impl Fn(&Row) -> Option<f64>) -> Option<Spread> {
        self.spread_among(place, metric, |_| true)
    }

    /// A metric at the row in this `place`, as a figure to quote. A running median takes in only
    /// rows of the trace, so the screen and `run` quote the same.
    pub fn level_at(&self, place: usize, metric: impl Fn(&Row) -> Option<f64>) -> Option<f64> {
        let spread = self.spread_among(place, metric, |row| !row.is_preview)?;
        Some(spread.median)
    }

    /// As [`Self::level_at`], at the last row.
    pub fn level(&self, metric: impl Fn(&Row) -> Option<f64>) -> Option<f64> {
        self.level_at(self.rows.len().checked_sub(1)?, metric)
    }

    fn spread_among(
        &self,
        place: usize,
        metric: impl Fn(&Row) -> Option<f64>,
        counts: fn(&Row) -> bool,
    ) -> Option<Spread> {
        let row = self.rows.get(place)?;
        let own = metric(row)?;
        // A stream's recent objective is a running mean already.
        let is_jagged = row.samples_rows() && row.recent_objective.is_none();
        let mut values: Vec<f64> = Vec::new();
        if is_jagged {
            values.extend(self.window(place, counts).filter_map(metric));
        }
        // The median of a steady fall would only lag behind it.
        if values.is_sorted() || values.iter().rev().is_sorted() {
            return Some(Spread {
                low: own,
                median: own,
                high: own,
            });
        }
        values.sort_unstable_by(f64::total_cmp);
        Some(Spread {
            low: values[0],
            median: values[values.len() / 2],
            high: values[values.len() - 1],
        })
    }

    /// The row at `place`, and those about it that count and are near it in steps, with no change
    /// of the lane between.
    fn window(&self, place: usize, counts: fn(&Row) -> bool) -> impl Iterator<Item = &Row> {
        let rows = &self.rows;
        let step = rows[place].iteration as f64;
        let near = step / MEDIAN_REACH..=step * MEDIAN_REACH;
        let is_near = |other: usize| near.contains(&(rows[other].iteration as f64));
        let is_unbroken = |later: usize| !rows[later].follows_change(&rows[later - 1]);
        let nearest = |places: &mut dyn Iterator<Item = usize>| -> Vec<&Row> {
            let counted = places.map(|other| &rows[other]).filter(|row| counts(row));
            counted.take(MEDIAN_ROWS).collect()
        };
        let earlier = (0..place).rev();
        let later = place + 1..rows.len();
        let mut before = nearest(&mut earlier.take_while(|&it| is_near(it) && is_unbroken(it + 1)));
        let mut after = nearest(&mut later.take_while(|&it| is_near(it) && is_unbroken(it)));
        if !rows[place].is_noisy() {
            // It falls fast, so a lopsided window would shift its line.
            before.truncate(after.len());
            after.truncate(before.len());
        }
        before.into_iter().rev().chain([&rows[place]]).chain(after)
    }

    fn thin(&mut self) {
        let (old, recent) = self.rows.split_at(self.rows.len() - RECENT);
        let span = recent[0].iteration.max(1) as f64;
        let bucket = |row: &Row| {
            let step = row.iteration as f64;
            let logarithmic = (step + 1.0).log10() * BUCKETS_PER_DECADE;
            [logarithmic as u32, (step / span * EVEN_BUCKETS) as u32]
        };
        let mut kept = Vec::new();
        for rows in old.chunk_by(|a, b| bucket(a) == bucket(b)) {
            kept.extend(places_to_keep(rows).into_iter().map(|place| rows[place]));
        }
        self.thinned_to = kept.len();
        kept.extend_from_slice(recent);
        self.rows = kept;
    }
}

/// The places of a bucket's rows that a chart would miss: its first and middle, the two about its
/// last change, and each metric's extremes.
fn places_to_keep(rows: &[Row]) -> Vec<usize> {
    const METRICS: [fn(&Row) -> Option<f64>; 9] = [
        |row| row.recent_objective,
        |row| row.objective,
        |row| row.suboptimality,
        |row| row.gap,
        |row| row.residual,
        |row| row.regret,
        |row| row.distance,
        |row| row.test_loss,
        |row| row.nonzeros.map(|count| count as f64),
    ];
    let mut places = vec![0, rows.len() / 2];
    if let Some(before) = rows
        .windows(2)
        .rposition(|pair| pair[1].follows_change(&pair[0]))
    {
        places.extend([before, before + 1]);
    }
    for metric in METRICS {
        let known = || (0..rows.len()).filter_map(|place| Some((place, metric(&rows[place])?)));
        let least = known().min_by(|(_, a), (_, b)| a.total_cmp(b));
        let greatest = known().max_by(|(_, a), (_, b)| a.total_cmp(b));
        places.extend(least.into_iter().chain(greatest).map(|(place, _)| place));
    }
    places.sort_unstable();
    places.dedup();
    places
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::variants::Variant;

    fn row(iteration: u64, objective: f64) -> Row {
        Row {
            iteration,
            algorithm: Some(Variant::Sdrs.into()),
            objective: Some(objective),
            ..Row::default()
        }
    }

    #[test]
    fn a_long_history_stays_small_and_keeps_a_spike_and_a_dip() {
        let mut history = History::default();
        for iteration in 0..300_000 {
            let objective = match iteration {
                12_345 => 9.0,
                54_321 => 0.0,
                _ => 2.0 + (iteration as f64).sin(),
            };
            history.record(row(iteration, objective));
        }
        let steps: Vec<u64> = history.rows().iter().map(|row| row.iteration).collect();
        assert!(steps.len() < 2500, "{} rows", steps.len());
        assert!(steps.is_sorted());
        for step in [0, 12_345, 54_321, 299_999] {
            assert!(steps.contains(&step), "{step}");
        }
        let widest_gap = steps.windows(2).map(|pair| pair[1] - pair[0]).max();
        assert!(widest_gap < Some(300_000 / 48), "{widest_gap:?}");
    }

    #[test]
    fn the_running_median_ignores_a_spike_and_never_reaches_across_a_change() {
        let mut history = History::default();
        for iteration in 100..=120 {
            history.record(row(iteration, if iteration == 117 { 90.0 } else { 8.0 }));
        }
        assert_eq!(history.level(|row| row.objective), Some(8.0));
        for (iteration, objective) in [(120, 2.0), (121, 3.0), (122, 1.0)] {
            history.record(row(iteration, objective));
        }
        let spread = history.spread(23, |row| row.objective).unwrap();
        assert_eq!([spread.low, spread.median, spread.high], [1.0, 2.0, 3.0]);
    }
}
