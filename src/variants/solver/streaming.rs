//! What a solver does differently when its rows are a stream.

use super::{DIVERGENCE, Solver, Stream};
use crate::problem::Problem;

/// After an odd row, others may have this many times its loss before they count as odd too.
const ROOM_ABOVE_ODD_ROW: f64 = 1e3;

impl Solver {
    /// Moves on to later rows of a stream, the first of which is row `first_row`. They may have
    /// more features.
    pub(crate) fn feed(&mut self, rows: &Problem, first_row: u64) {
        let known_features = self.work.len() - usize::from(rows.smooth.intercept);
        let added = rows.features() - known_features;
        let state = &mut self.state;
        let mut vectors = vec![&mut state.at.x, &mut state.at.d, &mut self.work];
        vectors.extend(state.update.vectors().into_iter().map(|(_, vector)| vector));
        vectors.extend(state.average.as_mut().map(|average| &mut average.mean));
        for vector in vectors {
            vector.splice(
                known_features..known_features,
                std::iter::repeat_n(0.0, added),
            );
        }
        if let Some(lazy) = &mut state.lazy {
            lazy.widen(rows.features());
        }
        let stream = self.stream.get_or_insert_with(|| Stream {
            first_window: self.problem.clone(),
            first_row,
        });
        stream.first_row = first_row;
        self.problem = rows.at(self.problem.mu());
    }

    /// Takes its next rows from this far into a stream.
    pub(crate) fn join_at(&mut self, row: u64) {
        self.state.drawn = row;
    }

    /// In memory the limit is set by all the rows, so a `loss` beyond it shows that x has blown up.
    /// In a stream it may be the data that has jumped. So x is judged on the first window, against a
    /// limit that allows for the new rows' targets, and a lane whose x is sound goes on.
    pub(super) fn excuse_odd_rows(&mut self, loss: f64) {
        if self.stream.is_none() || !loss.is_finite() {
            return;
        }
        let stride = self.stride();
        let first = self.state.drawn - stride as u64;
        self.draws().many(first, stride, &mut self.rows);
        let smooth = &self.problem.smooth;
        let at_zero = |t: usize| smooth.weight(t) * smooth.loss.value(0.0, smooth.targets[t]);
        let largest_at_zero = self.rows.iter().map(|&t| at_zero(t)).fold(0.0, f64::max);
        let limit = self.state.limit.max(DIVERGENCE * largest_at_zero);

        let x = self.iterate();
        let Some(stream) = &self.stream else {
            return;
        };
        let window = &stream.first_window.smooth;
        let largest_in_window = crate::linalg::kernels::largest_magnitude(window.squared_norms());
        let has_longer_row =
            (self.rows.iter()).any(|&t| smooth.squared_norms()[t] > largest_in_window);
        let has_data_jumped = loss <= limit || has_longer_row;
        if !(has_data_jumped && window.value(&x) <= limit) {
            return;
        }
        self.state.diverged = false;
        self.state.limit = limit.max(ROOM_ABOVE_ODD_ROW * loss);
    }
}
