//! What a chart needs of a lane's past, in bounded memory.

use super::Row;

/// The latest rows, which are never thinned.
const RECENT: usize = 512;
const BUCKETS_PER_DECADE: f64 = 32.0;

/// A lane's rows in order. Old ones are thinned to the extremes of each metric in buckets of log steps,
/// so a spike survives.
#[derive(Clone, Debug, Default)]
pub struct History {
    rows: Vec<Row>,
    thinned_to: usize,
}

impl History {
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub fn push(&mut self, row: Row) {
        self.rows.push(row);
        if self.rows.len() > self.thinned_to + 3 * RECENT {
            self.thin();
        }
    }

    pub(super) fn learn(&mut self, mu: f64, optimum: f64) {
        self.rows.iter_mut().for_each(|row| row.learn(mu, optimum));
    }

    fn thin(&mut self) {
        let metrics: [fn(&Row) -> Option<f64>; 7] = [
            |row| row.recent_objective,
            |row| row.objective,
            |row| row.suboptimality,
            |row| row.gap,
            |row| row.residual,
            |row| row.regret,
            |row| row.nonzeros.map(|count| count as f64),
        ];
        let bucket = |row: &Row| ((row.iteration as f64 + 1.0).log10() * BUCKETS_PER_DECADE) as u32;
        let (old, recent) = self.rows.split_at(self.rows.len() - RECENT);
        let mut kept = Vec::new();
        for rows in old.chunk_by(|a, b| bucket(a) == bucket(b)) {
            let mut chosen = vec![0];
            for metric in metrics {
                let known = || {
                    rows.iter()
                        .enumerate()
                        .filter_map(|(i, row)| Some((i, metric(row)?)))
                };
                let extremes = [
                    known().min_by(|a, b| a.1.total_cmp(&b.1)),
                    known().max_by(|a, b| a.1.total_cmp(&b.1)),
                ];
                chosen.extend(extremes.into_iter().flatten().map(|extreme| extreme.0));
            }
            chosen.sort_unstable();
            chosen.dedup();
            kept.extend(chosen.into_iter().map(|i| rows[i]));
        }
        self.thinned_to = kept.len();
        kept.extend_from_slice(recent);
        self.rows = kept;
    }
}

/// Which features were in the support over time. With many features a band stands for several, and with a long
/// run a column for several measurements; either is set if any of them is.
#[derive(Clone, Debug, Default)]
pub struct Raster {
    columns: Vec<(u64, Bands)>,
}

type Bands = [u64; Raster::MOST_BANDS / 64];

impl Raster {
    pub const MOST_BANDS: usize = 256;
    const COLUMNS_PER_DECADE: f64 = 64.0;

    /// The band of coordinate `j`, out of `len`.
    pub fn band_of(j: usize, len: usize) -> usize {
        j * len.min(Self::MOST_BANDS) / len
    }

    pub(super) fn push(&mut self, step: u64, support: impl ExactSizeIterator<Item = bool>) {
        let column = |step: u64| ((step as f64 + 1.0).log10() * Self::COLUMNS_PER_DECADE) as u32;
        let shared = self.columns.pop_if(|last| column(last.0) == column(step));
        let (first, mut bands) = shared.unwrap_or((step, Bands::default()));
        let len = support.len();
        for band in support
            .enumerate()
            .filter(|(_, on)| *on)
            .map(|(j, _)| Self::band_of(j, len))
        {
            bands[band / 64] |= 1 << (band % 64);
        }
        self.columns.push((first, bands));
    }

    /// Each column's first step, and whether a band is set in it. Steps ascend.
    pub fn columns(&self) -> impl Iterator<Item = (u64, impl Fn(usize) -> bool)> {
        self.columns.iter().map(|&(step, bands)| {
            (step, move |band: usize| {
                bands[band / 64] >> (band % 64) & 1 == 1
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_history_stays_small_and_keeps_a_spike_and_a_dip() {
        let mut history = History::default();
        for iteration in 0..300_000 {
            let objective = match iteration {
                12_345 => 9.0,
                54_321 => 0.0,
                _ => 2.0 + (iteration as f64).sin(),
            };
            history.push(Row {
                iteration,
                objective: Some(objective),
                ..Row::default()
            });
        }
        let steps: Vec<u64> = history.rows().iter().map(|row| row.iteration).collect();
        assert!(
            steps.len() < 2500 && steps.is_sorted(),
            "{} rows",
            steps.len()
        );
        assert!(
            [0, 12_345, 54_321, 299_999]
                .iter()
                .all(|step| steps.contains(step))
        );
    }

    #[test]
    fn a_band_never_hides_a_nonzero() {
        let mut raster = Raster::default();
        raster.push(1000, (0..100_000).map(|j| j == 77_777));
        raster.push(1001, (0..100_000).map(|_| false));
        let (_, is_set) = raster.columns().last().unwrap();
        assert_eq!(
            (0..256).filter(|band| is_set(*band)).collect::<Vec<_>>(),
            [199]
        );
    }
}
