//! Where in λ the rate is worth looking at, and where it is least.

use super::Towards;
use super::linearisation::{Linearisation, PartSizes};

/// The span reaches at least this factor beyond the landmarks, where a digit takes some hundred
/// steps or more.
const MARGIN: f64 = 30.0;
/// A part of K below this share of its natural size is rounding error.
const NEGLIGIBLE: f64 = 1e-12;
/// The same for the coupling, which has no units, and whose rounding grows with the face's
/// condition number.
const NEGLIGIBLE_COUPLING: f64 = 1e-4;
/// The grid on which dips in the rate are looked for.
const POINTS_PER_DECADE: f64 = 3.0;
/// How far the grid may grow past an end at which the rate still falls.
const MOST_EXTRA_POINTS: usize = 36;
/// How often the grid is halved where the method is at least `PROMISING` times as fast as at the
/// best point so far. Each pair of eigenvalues that meets makes a narrow dip, so there can be
/// several close together.
const REFINEMENTS: usize = 3;
const PROMISING: f64 = 0.75;
/// The deepest dips, this many, are each followed to the bottom.
const MOST_DIPS: usize = 3;
/// The width, in log λ, to which a dip is narrowed: a little under three digits.
const PRECISION: f64 = 2e-4;
/// Rates that differ by less are level.
const LEVEL: f64 = 1e-13;

/// The step sizes between which the best one lies.
pub struct Landmarks {
    /// Below this λ, a step is too short to move x along the face. `None` if there is no face.
    too_short: Option<f64>,
    /// Above this λ, a step is too long to move the multipliers. `None` if none of them need move.
    too_long: Option<f64>,
    spirals: bool,
}

impl Landmarks {
    /// Finds where each of K's outer parts overtakes the rest of it.
    pub fn of(linearisation: &Linearisation) -> Self {
        let PartSizes {
            along,
            coupling,
            across,
        } = linearisation.part_sizes();
        let has_across = across > NEGLIGIBLE * linearisation.trace;
        let balanced = if has_across {
            (along * across).sqrt()
        } else {
            0.0
        };
        // A spiral is critically damped when an outer part is twice the coupling.
        let level = balanced.max(2.0 * coupling).max(1.0);
        Self {
            too_short: (along > 0.0).then(|| along / level),
            too_long: has_across.then(|| level / across),
            spirals: coupling > NEGLIGIBLE_COUPLING,
        }
    }

    /// The end towards which all of K vanishes, if there is one.
    pub fn open_end(&self) -> Option<Towards> {
        match (self.too_short, self.too_long) {
            (None, Some(_)) => Some(Towards::Zero),
            (Some(_), None) if !self.spirals => Some(Towards::Infinity),
            _ => None,
        }
    }

    /// Powers of ten, well to either side of the landmarks.
    pub fn span(&self) -> (f64, f64) {
        let low = self.too_short.or(self.too_long).unwrap_or(1.0);
        let high = self.too_long.unwrap_or(low);
        (
            10_f64.powf((low / MARGIN).log10().floor()),
            10_f64.powf((high * MARGIN).log10().ceil()),
        )
    }
}

/// The rate at one λ.
#[derive(Clone, Copy)]
struct Point {
    log_lambda: f64,
    rate: f64,
}

impl Point {
    fn is_below(self, other: Self) -> bool {
        self.rate < other.rate - LEVEL
    }
}

/// The λ at which `rate` is least. It looks from `low` to `high`, and beyond while the rate still
/// falls.
pub fn least(low: f64, high: f64, rate: impl Fn(f64) -> f64) -> f64 {
    let point = |log_lambda: f64| Point {
        log_lambda,
        rate: rate(log_lambda.exp()),
    };
    let spacing = std::f64::consts::LN_10 / POINTS_PER_DECADE;
    let intervals = ((high / low).ln() / spacing).round() as usize;
    let mut grid: Vec<Point> = (0..=intervals)
        .map(|i| point(low.ln() + spacing * i as f64))
        .collect();
    for _ in 0..MOST_EXTRA_POINTS {
        let last = grid.len() - 1;
        if grid[0].is_below(grid[1]) {
            grid.insert(0, point(grid[0].log_lambda - spacing));
        } else if grid[last].is_below(grid[last - 1]) {
            grid.push(point(grid[last].log_lambda + spacing));
        } else {
            break;
        }
    }
    for _ in 0..REFINEMENTS {
        grid = refined(&grid, point);
    }

    let is_dip = |three: &&[Point]| !three[0].is_below(three[1]) && three[1].is_below(three[2]);
    let mut dips: Vec<&[Point]> = grid.windows(3).filter(is_dip).collect();
    dips.sort_by(|a, b| a[1].rate.total_cmp(&b[1].rate));
    let bottoms = dips
        .iter()
        .take(MOST_DIPS)
        .map(|dip| golden_section([dip[0], dip[1], dip[2]], point));
    // Where the rate is level, as it can be at relaxation 2, the middle is as good as any.
    let middle = point(0.5 * (low.ln() + high.ln()));
    let lower = |best: Point, next: Point| if next.is_below(best) { next } else { best };
    let best = bottoms.chain(grid.iter().copied()).fold(middle, lower);
    best.log_lambda.exp()
}

/// The `grid`, with a point more in each promising interval.
fn refined(grid: &[Point], point: impl Fn(f64) -> Point) -> Vec<Point> {
    let least_rate = grid.iter().map(|each| each.rate).fold(1.0, f64::min);
    let promising = least_rate.powf(PROMISING);
    let mut finer = vec![grid[0]];
    for pair in grid.windows(2) {
        let is_level = !pair[0].is_below(pair[1]) && !pair[1].is_below(pair[0]);
        if pair[0].rate.min(pair[1].rate) < promising && !is_level {
            finer.push(point(0.5 * (pair[0].log_lambda + pair[1].log_lambda)));
        }
        finer.push(pair[1]);
    }
    finer
}

/// Narrows three points, of which the middle one is the lowest, to the bottom between them.
fn golden_section(dip: [Point; 3], point: impl Fn(f64) -> Point) -> Point {
    const SHORTER_PART: f64 = 0.381_966_011_250_105;
    let mut left = dip[0].log_lambda;
    let mut lowest = dip[1];
    let mut right = dip[2].log_lambda;
    while right - left > PRECISION {
        let middle = lowest.log_lambda;
        let goes_right = right - middle > middle - left;
        let far_end = if goes_right { right } else { left };
        let trial = point(middle + SHORTER_PART * (far_end - middle));
        if trial.rate < lowest.rate {
            lowest = trial;
            if goes_right {
                left = middle;
            } else {
                right = middle;
            }
        } else if goes_right {
            right = trial.log_lambda;
        } else {
            left = trial.log_lambda;
        }
    }
    lowest
}
