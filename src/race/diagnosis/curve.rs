//! A stretch of a lane's error, f − f*, and the measures of its shape.

use super::Line;

/// Below this share of the objective, suboptimality is rounding error.
pub const ROUNDING: f64 = 1e-14;
/// The recent past starts at this share of the steps so far.
const RECENT_SHARE: f64 = 0.25;
/// The fewest points from which a shape is read.
const FEWEST_POINTS: usize = 5;
/// An error that moves by less than this share of itself stands still.
const STILL: f64 = 1e-4;

/// The steps since the lane's last change, and its objective then.
#[derive(Clone, Copy)]
pub struct Point(pub f64, pub f64);

impl Point {
    pub fn steps(self) -> f64 {
        self.0
    }

    fn objective(self) -> f64 {
        self.1
    }
}

/// Consecutive points of a course, measured against f*.
#[derive(Clone, Copy)]
pub struct Curve<'a> {
    points: &'a [Point],
    pub optimum: f64,
}

impl<'a> Curve<'a> {
    pub fn new(points: &'a [Point], optimum: f64) -> Self {
        Self { points, optimum }
    }

    /// The steps from the lane's last change to the end of the curve.
    pub fn steps(self) -> f64 {
        self.points.last().map_or(0.0, |point| point.steps())
    }

    /// The error where the curve starts; not a number if it is empty.
    pub fn first_error(self) -> f64 {
        self.errors().next().unwrap_or(f64::NAN)
    }

    /// The error where the curve ends; not a number if it is empty.
    pub fn last_error(self) -> f64 {
        self.errors().next_back().unwrap_or(f64::NAN)
    }

    /// The part that lies between two shares of the steps so far.
    pub fn between(self, from: f64, to: f64) -> Self {
        let end = self
            .points
            .partition_point(|point| point.steps() <= to * self.steps());
        let start = self.index_of(from * self.steps()).min(end);
        Self::new(&self.points[start..end], self.optimum)
    }

    /// The curve as it was after half of its steps.
    pub fn first_half(self) -> Self {
        self.between(0.0, 0.5)
    }

    /// The last three quarters, or more where trace rows are few.
    pub fn recent(self) -> Self {
        let by_steps = self.index_of(RECENT_SHARE * self.steps());
        let by_count = self.points.len().saturating_sub(FEWEST_POINTS);
        let start = by_steps.min(by_count).max(self.index_of(0.0));
        Self::new(&self.points[start..], self.optimum)
    }

    /// Whether there are enough points to read a shape from.
    pub fn has_shape(self) -> bool {
        self.points.len() >= FEWEST_POINTS
    }

    /// The geometric mean of the error.
    pub fn level(self) -> f64 {
        (self.errors().map(f64::ln).sum::<f64>() / self.points.len() as f64).exp()
    }

    /// The line of log error against log steps.
    pub fn power_law(self) -> Option<Line> {
        let points = self.logs().map(|(steps, error)| (steps.ln(), error));
        self.has_shape().then(|| Line::through(points))
    }

    /// How far the log of the error falls in a step.
    pub fn fall_per_step(self) -> Option<f64> {
        (self.points.len() >= 2).then(|| -Line::through(self.logs()).slope)
    }

    /// How far a point typically lies off the chord between its neighbours, on log axes.
    pub fn jitter(self) -> f64 {
        let off_chord = |three: &[Point]| {
            let [x0, x1, x2] = [0, 1, 2].map(|i| three[i].steps().ln());
            let [y0, y1, y2] = [0, 1, 2].map(|i| self.error(three[i]).ln());
            let chord = y0 + (y2 - y0) * (x1 - x0) / (x2 - x0);
            (y1 - chord).abs()
        };
        let triples = self.points.windows(3);
        let count = triples.len().max(1);
        triples.map(off_chord).sum::<f64>() / count as f64
    }

    /// The share of the moves from point to point that go up. Points on the same phase of a cycle
    /// are equal, and count as no move.
    pub fn share_of_rises(self) -> f64 {
        let moves = self
            .points
            .windows(2)
            .map(|pair| pair[1].objective() - pair[0].objective())
            .filter(|change| change.abs() > ROUNDING * self.optimum);
        let rises = moves.clone().filter(|change| *change > 0.0).count();
        rises as f64 / moves.count().max(1) as f64
    }

    /// Whether the error stands still.
    pub fn is_flat(self) -> bool {
        let first = self.first_error();
        self.has_shape()
            && self
                .errors()
                .all(|error| (error - first).abs() <= STILL * first)
    }

    /// The place of the first point at `steps` or later. It is never the origin, which has no log.
    fn index_of(self, steps: f64) -> usize {
        self.points
            .partition_point(|point| point.steps() < steps.max(1.0))
    }

    fn error(self, point: Point) -> f64 {
        (point.objective() - self.optimum)
            .max(ROUNDING * self.optimum)
            .max(f64::MIN_POSITIVE)
    }

    fn errors(self) -> impl DoubleEndedIterator<Item = f64> {
        self.points.iter().map(move |point| self.error(*point))
    }

    /// Each point's steps, and the log of its error.
    fn logs(self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.points
            .iter()
            .map(move |point| (point.steps(), self.error(*point).ln()))
    }
}
