//! The level sets of f in a plane through the optimum.

use crate::problem::Problem;
use crate::race::Optimum;
use crate::tui::draw::plot::Point;
use std::f64::consts::TAU;

/// The levels are the start's suboptimality times each power of ten in this range.
const POWERS: std::ops::RangeInclusive<i32> = -12..=1;
/// A multiple of four, so that the corners which the penalty makes on the axes are hit.
const RAYS: u32 = 96;
/// A ray's length is sought within this many decades either way, in this many halvings.
const SEARCH_DECADES: f64 = 20.0;
const HALVINGS: u32 = 16;
/// A ray between two axes starts from their lengths, and so needs fewer decades.
const BETWEEN_AXES_DECADES: f64 = 3.0;
/// The rows that the loss's departure from a quadratic is estimated on.
const MOST_ROWS: usize = 400;
/// A loss with a kink is all departure, most of it in the few rows near the kink.
const MOST_KINKED_ROWS: usize = 20_000;
/// A prediction that moves by less than this sees a quadratic loss, and rounding would swamp the
/// rest.
const QUADRATIC_REACH: f64 = 1e-3;

/// A closed curve on which f − f* is constant, as offsets from x*.
pub struct Level {
    /// f − f* there, as a share of that at the start.
    pub share: f64,
    pub outline: Vec<Point>,
}

/// A row that has either coordinate.
struct Row {
    features: [f64; 2],
    prediction: f64,
    target: f64,
    /// Its part in the mean loss.
    share: f64,
}

/// f − f* as two coordinates move and the others stay at the optimum.
struct Slice<'a> {
    problem: &'a Problem,
    gradient: [f64; 2],
    hessian: [[f64; 2]; 2],
    /// A sample of the rows, weighted to stand for all. A quadratic loss needs none.
    sample: Vec<Row>,
    /// The coordinates that the penalty's change depends on: for `l1` and `tv`, the two with their
    /// neighbours, and otherwise all.
    neighbourhood: Vec<(usize, f64)>,
    pair: [usize; 2],
}

impl<'a> Slice<'a> {
    fn new(problem: &'a Problem, optimum: &Optimum, pair: [usize; 2]) -> Self {
        let smooth = &problem.smooth;
        let loss = &smooth.loss;
        let mut hessian = [[0.0; 2]; 2];
        let mut rows = Vec::new();

        for t in 0..smooth.rows() {
            let mut features = [0.0; 2];
            smooth.matrix.row(t).for_each(|j, value| {
                for axis in 0..2 {
                    if pair[axis] == j {
                        features[axis] = value;
                    }
                }
            });
            if features == [0.0; 2] {
                continue;
            }
            let row = Row {
                features,
                prediction: smooth.predict(t, &optimum.x),
                target: smooth.targets[t],
                share: smooth.share(t),
            };
            let slope = loss.slope(row.prediction, row.target);
            let curvature = loss.curvature(row.prediction, row.target, slope);
            for (entries, feature) in hessian.iter_mut().zip(features) {
                for (entry, other) in entries.iter_mut().zip(features) {
                    *entry += row.share * curvature * feature * other;
                }
            }
            rows.push(row);
        }
        let most = if loss.has_kink() {
            MOST_KINKED_ROWS
        } else {
            MOST_ROWS
        };
        let stride = rows.len().div_ceil(most).max(1);
        let standing_for_all = |row: Row| Row {
            share: row.share * stride as f64,
            ..row
        };
        if loss.is_squared_error() {
            rows.clear();
        }
        let is_local = problem.penalty.norm.has_active_set();
        let is_near = |j: &usize| !is_local || pair.iter().any(|own| own.abs_diff(*j) <= 1);
        let near = (0..problem.penalty.len).filter(is_near);
        Self {
            problem,
            gradient: pair.map(|j| optimum.gradient[j]),
            hessian,
            sample: rows
                .into_iter()
                .step_by(stride)
                .map(standing_for_all)
                .collect(),
            neighbourhood: near.map(|j| (j, optimum.x[j])).collect(),
            pair,
        }
    }

    fn excess(&self, offset: [f64; 2]) -> f64 {
        let dot = |vector: [f64; 2]| vector[0] * offset[0] + vector[1] * offset[1];
        let quadratic = dot(self.gradient) + 0.5 * dot(self.hessian.map(dot));
        let loss = &self.problem.smooth.loss;
        let reach = if loss.has_kink() {
            0.0
        } else {
            QUADRATIC_REACH
        };
        let mut departure = 0.0;
        for row in &self.sample {
            let change = dot(row.features);
            if change.abs() > reach {
                let (value, slope) = loss.value_and_slope(row.prediction, row.target);
                let curvature = loss.curvature(row.prediction, row.target, slope);
                let model = value + slope * change + 0.5 * curvature * change * change;
                departure += row.share * (loss.value(row.prediction + change, row.target) - model);
            }
        }
        quadratic + departure + self.penalty(offset) - self.penalty([0.0; 2])
    }

    fn penalty(&self, offset: [f64; 2]) -> f64 {
        let moved = |&(j, value): &(usize, f64)| match self.pair.iter().position(|own| *own == j) {
            Some(axis) => value + offset[axis],
            None => value,
        };
        let x: Vec<f64> = self.neighbourhood.iter().map(moved).collect();
        let penalty = &self.problem.penalty;
        if !penalty.norm.allows(&x) {
            return f64::INFINITY;
        }
        penalty.mu * penalty.norm.value(&x) + 0.5 * penalty.l2 * crate::linalg::dot(&x, &x)
    }

    /// The multiple of `direction` at which the excess is `level`, within `decades` of 1. As f is
    /// convex, the excess grows along every ray.
    fn reach(&self, direction: [f64; 2], level: f64, decades: f64) -> f64 {
        let mut power = 0.0;
        let mut stride = 0.5 * decades;
        for _ in 0..HALVINGS {
            let length = 10_f64.powf(power);
            let is_inside = self.excess(direction.map(|part| length * part)) < level;
            power += if is_inside { stride } else { -stride };
            stride *= 0.5;
        }
        10_f64.powf(power)
    }

    fn outline(&self, level: f64) -> Vec<Point> {
        // A level set may be far longer than it is wide, so the rays are spread to suit its shape.
        let along = |direction| self.reach(direction, level, SEARCH_DECADES);
        let right = along([1.0, 0.0]);
        let left = along([-1.0, 0.0]);
        let up = along([0.0, 1.0]);
        let down = along([0.0, -1.0]);
        let point = |ray: u32| {
            let (sin, cos) = (TAU * f64::from(ray) / f64::from(RAYS)).sin_cos();
            let across = cos * if cos > 0.0 { right } else { left };
            let upwards = sin * if sin > 0.0 { up } else { down };
            let length = self.reach([across, upwards], level, BETWEEN_AXES_DECADES);
            (length * across, length * upwards)
        };
        (0..=RAYS).map(point).collect()
    }
}

/// The level sets in the plane of two coordinates, the outermost first. `problem` is at the
/// optimum's μ.
pub fn levels(problem: &Problem, optimum: &Optimum, pair: [usize; 2]) -> Vec<Level> {
    let slice = Slice::new(problem, optimum, pair);
    let at_start = problem.value(&problem.start()) - optimum.objective;
    let unit = if at_start > 0.0 {
        at_start
    } else {
        optimum.objective
    };
    let level = |power: i32| {
        let share = 10_f64.powi(power);
        Level {
            share,
            outline: slice.outline(share * unit),
        }
    };
    POWERS.rev().map(level).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::race::Oracle;
    use crate::study::Preset;

    #[test]
    fn the_objective_on_each_outline_is_its_level() {
        for kind in [
            "problem = 'lasso'",
            "problem = 'logistic'",
            "problem = 'tv'",
            "loss = 'quantile'",
            "penalty = 'group'\ngroup = [1, 2, 3, 4, 5, 6]",
            "factor = '3=2,7=0.5'",
        ] {
            let text =
                format!("{kind}\nl2 = 1e-4\n[generate]\nrows = 300\nfeatures = 12\nnonzeros = 3");
            let problem = Preset::parse("test", &text)
                .unwrap()
                .open()
                .unwrap()
                .problem;
            let optimum = Oracle::new(&problem).solve(problem.mu()).unwrap();
            let pair = [optimum.notable[0], optimum.notable[11]];
            let at_start = problem.value(&problem.start()) - optimum.objective;
            for level in levels(&problem, &optimum, pair).iter().take(8) {
                for (across, up) in &level.outline {
                    let mut x = optimum.x.clone();
                    x[pair[0]] += across;
                    x[pair[1]] += up;
                    let share = (problem.value(&x) - optimum.objective) / at_start;
                    assert!(
                        (share / level.share - 1.0).abs() < 0.01,
                        "{kind}: {share} for {}",
                        level.share
                    );
                }
            }
        }
    }
}
