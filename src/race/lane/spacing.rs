//! The steps on which a lane's trace rows fall.

use super::{Context, Lane};

/// The trace rows in a decade of steps, enough for a smooth line on a log axis.
const ROWS_PER_DECADE: f64 = 20.0;
/// A measurement is costly above this much work, counted in entries of the matrix.
const COSTLY_MEASUREMENT: usize = 200_000;
/// The work of a row's loss and slope, in the same units.
const WORK_PER_ROW: usize = 8;
/// A costly measurement is a pass over the data, so it is made less often during the first passes.
const COSTLY_SPACINGS: [Spacing; 3] = [
    Spacing {
        until_epoch: 0.1,
        rows_per_decade: 2.0,
    },
    Spacing {
        until_epoch: 10.0,
        rows_per_decade: 5.0,
    },
    Spacing {
        until_epoch: 100.0,
        rows_per_decade: 10.0,
    },
];

/// How closely trace rows follow each other, up to some number of epochs after a change.
struct Spacing {
    until_epoch: f64,
    rows_per_decade: f64,
}

impl Lane {
    /// The step of the trace row after the present one.
    pub(super) fn next_row(&self, context: &Context) -> u64 {
        match context.every {
            Some(every) => (self.solver.steps() / every + 1).saturating_mul(every),
            None => self.accounts.course.origin() + self.next_offset(context),
        }
    }

    /// The next of the log-spaced steps since the last change.
    fn next_offset(&self, context: &Context) -> u64 {
        let offset = self.solver.steps() - self.accounts.course.origin();
        let per_decade = self.rows_per_decade(offset, context);
        let first = ((offset.max(1) as f64).log10() * per_decade) as i32;
        let mut offsets = (first..).map(|i| 10_f64.powf(f64::from(i) / per_decade).round() as u64);
        offsets.find(|next| *next > offset).unwrap_or(u64::MAX)
    }

    /// Fewer while a measurement costs much more than the `offset` steps since the last change.
    fn rows_per_decade(&self, offset: u64, context: &Context) -> f64 {
        let rows = context.gauge.rows();
        let work = context.gauge.smooth.matrix.values().len() + rows * WORK_PER_ROW;
        if context.streamed || work <= COSTLY_MEASUREMENT {
            return ROWS_PER_DECADE;
        }
        let epochs = (offset * self.solver.stride() as u64) as f64 / rows as f64;
        COSTLY_SPACINGS
            .iter()
            .find(|spacing| epochs < spacing.until_epoch)
            .map_or(ROWS_PER_DECADE, |spacing| spacing.rows_per_decade)
    }
}
