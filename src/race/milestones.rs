//! The work that a lane took to reach each accuracy.

use super::Row;

/// Rows that wait for f*. It is found long before this many, unless it never will be.
const MOST_WAITING: usize = 512;
/// A relative suboptimality of exactly zero is taken as this when interpolating its logarithm.
const ROUNDING: f64 = 1e-16;

/// A suboptimality, as a share of that at the start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accuracy {
    pub share: f64,
    pub name: &'static str,
}

impl Accuracy {
    pub const ALL: [Self; 4] = [
        Self::new(1e-2, "1e-2"),
        Self::new(1e-4, "1e-4"),
        Self::new(1e-6, "1e-6"),
        Self::FINISH,
    ];
    /// The first lane to get here has won.
    pub const FINISH: Self = Self::new(1e-8, "1e-8");

    const fn new(share: f64, name: &'static str) -> Self {
        Self { share, name }
    }
}

/// What lanes are compared by. Steps are not among these, since a batch step reads every row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cost {
    Passes,
    Seconds,
}

/// Work done. Another solver's trace may lack either part.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Work {
    pub passes: Option<f64>,
    pub seconds: Option<f64>,
}

impl Work {
    pub fn until(row: &Row) -> Self {
        Self {
            passes: row.epoch,
            seconds: row.seconds,
        }
    }

    pub fn in_terms_of(self, cost: Cost) -> Option<f64> {
        match cost {
            Cost::Passes => self.passes,
            Cost::Seconds => self.seconds,
        }
    }

    /// The part of this work that came after `earlier`.
    pub fn since(self, earlier: Self) -> Self {
        let difference =
            |now: Option<f64>, then: Option<f64>| Some(now? - then.unwrap_or_default());
        Self {
            passes: difference(self.passes, earlier.passes),
            seconds: difference(self.seconds, earlier.seconds),
        }
    }

    /// The work `share` of the way from this to `later`.
    fn towards(self, later: Self, share: f64) -> Self {
        let between = |from: Option<f64>, to: Option<f64>| Some(from? + share * (to? - from?));
        Self {
            passes: between(self.passes, later.passes),
            seconds: between(self.seconds, later.seconds),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Restart {
    NewMu,
    BackToZero,
}

impl Restart {
    /// Words to follow an amount of work that is counted from here.
    pub fn since(self) -> &'static str {
        match self {
            Self::NewMu => " since μ changed",
            Self::BackToZero => " since its reset",
        }
    }
}

/// Follows a lane's trace rows. It counts afresh when the lane is given a new μ or goes back to
/// zero, since what it reached before then says nothing of the task that it now has.
#[derive(Clone, Debug, Default)]
pub struct Milestones {
    /// The work that had been done when the count began.
    origin: Work,
    /// Why the count began again, if it has.
    restart: Option<Restart>,
    reached: [Option<Work>; Accuracy::ALL.len()],
    /// The last row that was compared with the accuracies.
    compared: Option<Row>,
    /// Later rows, whose f* is not known yet.
    waiting: Vec<Row>,
}

impl Milestones {
    pub fn restart(&self) -> Option<Restart> {
        self.restart
    }

    /// The work that `row`'s lane has done since the count began.
    pub fn work_until(&self, row: &Row) -> Work {
        Work::until(row).since(self.origin)
    }

    /// The work that each of [`Accuracy::ALL`] took.
    pub fn reached(&self) -> [Option<Work>; Accuracy::ALL.len()] {
        self.reached
    }

    /// The work that [`Accuracy::FINISH`] took.
    pub fn finish(&self) -> Option<Work> {
        self.reached[Accuracy::ALL.len() - 1]
    }

    pub fn push(&mut self, row: &Row) {
        let previous = self.waiting.last().or(self.compared.as_ref());
        if let Some(restart) = previous.and_then(|previous| restart_between(previous, row)) {
            *self = Self {
                origin: Work::until(row),
                restart: (row.iteration > 0).then_some(restart),
                ..Self::default()
            };
        }
        if row.suboptimality.is_some() {
            self.waiting.clear();
            self.compare(row);
        } else {
            self.waiting.truncate(MOST_WAITING - 1);
            self.waiting.push(*row);
        }
    }

    /// Takes in f* for `mu`, which the waiting rows may have been measured at.
    pub fn learn(&mut self, mu: f64, optimum: f64) {
        if self.waiting.first().is_some_and(|row| row.mu == Some(mu)) {
            for mut row in std::mem::take(&mut self.waiting) {
                row.learn(mu, optimum);
                self.compare(&row);
            }
        }
    }

    fn compare(&mut self, row: &Row) {
        for (accuracy, reached) in Accuracy::ALL.iter().zip(&mut self.reached) {
            let is_within = row.relative().is_some_and(|left| left <= accuracy.share);
            if is_within && reached.is_none() {
                let work = self
                    .compared
                    .and_then(|before| crossing(&before, row, accuracy.share));
                *reached = Some(work.unwrap_or(Work::until(row)).since(self.origin));
            }
        }
        self.compared = Some(*row);
    }
}

fn restart_between(previous: &Row, row: &Row) -> Option<Restart> {
    if previous.mu != row.mu {
        return Some(Restart::NewMu);
    }
    let is_at_zero = row.objective.is_some() && row.objective == row.start_objective;
    let was_elsewhere = previous.objective != row.objective || previous.status.is_broken();
    (row.follows_change(previous) && is_at_zero && was_elsewhere).then_some(Restart::BackToZero)
}

/// The work at which a straight line between two rows, on a log axis of suboptimality, falls to
/// `share`. It is rounded up to a whole step.
fn crossing(before: &Row, after: &Row, share: f64) -> Option<Work> {
    let steps = after.iteration.checked_sub(before.iteration)? as f64;
    let above = before.relative()?;
    let below = after.relative()?.max(ROUNDING);
    let along = (above / share).ln() / (above / below).ln();
    let along = (along * steps).ceil() / steps;
    (0.0..=1.0)
        .contains(&along)
        .then(|| Work::until(before).towards(Work::until(after), along))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A batch lane at `step`, with `left` of its suboptimality; f* is 1, and the start 3.
    fn row(step: u64, left: f64) -> Row {
        Row {
            iteration: step,
            epoch: Some(step as f64),
            mu: Some(0.5),
            objective: Some(1.0 + 2.0 * left),
            suboptimality: Some(2.0 * left),
            start_objective: Some(3.0),
            ..Row::default()
        }
    }

    fn passes(milestones: &Milestones) -> [Option<f64>; 4] {
        milestones.reached().map(|work| Some(work?.passes?.round()))
    }

    #[test]
    fn sparse_rows_of_a_linear_rate_give_the_exact_step() {
        let mut milestones = Milestones::default();
        for step in [0, 1, 10, 25] {
            milestones.push(&row(step, 0.5_f64.powi(step as i32)));
        }
        assert_eq!(
            passes(&milestones),
            [Some(7.0), Some(14.0), Some(20.0), None]
        );
    }

    #[test]
    fn rows_from_before_the_optimum_was_known_count_once_it_is() {
        let mut milestones = Milestones::default();
        for (step, left) in [(0, 1.0), (1, 1e-3), (2, 1e-5)] {
            milestones.push(&Row {
                suboptimality: None,
                ..row(step, left)
            });
        }
        milestones.learn(0.25, 1.0);
        assert_eq!(passes(&milestones), [None; 4]);
        milestones.learn(0.5, 1.0);
        assert_eq!(passes(&milestones), [Some(1.0), Some(2.0), None, None]);
    }

    #[test]
    fn a_new_mu_or_a_reset_starts_the_count_again_and_a_new_lambda_does_not() {
        let after = |changed: Row| {
            let mut milestones = Milestones::default();
            let next = Row {
                mu: changed.mu,
                ..row(6, 1e-3)
            };
            for row in [row(0, 1.0), row(4, 0.1), row(5, 1e-5), changed, next] {
                milestones.push(&row);
            }
            passes(&milestones)
        };
        let new_mu = Row {
            mu: Some(1.0),
            ..row(5, 0.5)
        };
        assert_eq!(after(new_mu), [Some(1.0), None, None, None]);
        assert_eq!(after(row(5, 1.0)), [Some(1.0), None, None, None]);
        assert_eq!(after(row(5, 1e-5)), [Some(5.0), Some(5.0), None, None]);
    }
}
