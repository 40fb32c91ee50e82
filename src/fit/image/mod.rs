//! The optimum of an image: Douglas-Rachford between the rows and the columns, and then each flat
//! region made exactly flat. The constants were tuned with `benches/peers`.

mod lines;
mod regions;

use super::outcome::Candidate;
use crate::linalg::kernels::{combine, combine_two, scale};
use crate::problem::{Flows, Grid, Image, PenaltyName, Problem};
use lines::{Across, Effort, Lines};
use rayon::prelude::*;
use regions::Regions;

const MOST_STEPS: usize = 20_000;
/// Rounding is blamed if the gap does not halve in this many steps, or as many again as so far.
const PATIENCE: usize = 200;
const RELAXATION: f64 = 1.6;
/// A long step settles fine detail, and a short one wide regions. So λ starts at N/2, and is divided
/// by 1 plus this times the steps.
const SHORTENING: f64 = 0.45;
/// A line's prox takes at most this many passes, and one more for so many steps so far.
const LEAST_PASSES: usize = 4;
const STEPS_PER_PASS: usize = 16;
/// A certificate costs about five steps. The first comes after this many, and the next after at
/// least this many more, and at most as many again as so far.
const FIRST_STEPS: usize = 12;
const FEWEST_STEPS: usize = 6;
/// The gap falls about as this power of the steps.
const FALL: f64 = 5.0;
/// The gap in exact arithmetic is brought to this share of the goal, to leave room for rounding.
const SHARE_OF_GOAL: f64 = 0.9;

/// As in every variant, u is kept as x + λd, so that λ and μ can change.
pub struct ImageFit {
    /// By columns: the image, the state, and the input to the rows' prox.
    b: Lines,
    x: Lines,
    d: Lines,
    v: Lines,
    /// By rows.
    z: Lines,
    column_signs: Lines<i8>,
    row_signs: Lines<i8>,
    mu: f64,
}

/// What a certificate works out. It is kept for the next, since fresh memory costs page faults.
#[derive(Default)]
struct Workspace {
    flows: Flows,
    regions: Regions,
    /// The point that is certified, by rows.
    point: Vec<f64>,
}

impl ImageFit {
    pub fn new(Image { grid, pixels, mu }: Image) -> Self {
        let Grid { width, height } = grid;
        let b = Lines::columns_of(pixels, width);
        Self {
            x: b.clone(),
            b,
            d: Lines::zeros(width, height),
            v: Lines::zeros(width, height),
            z: Lines::zeros(height, width),
            column_signs: Lines::zeros(width, height),
            row_signs: Lines::zeros(height, width),
            mu,
        }
    }

    /// Starts from its last answer.
    pub fn solve(&mut self, problem: &Problem, goal: f64) -> Candidate {
        let image = problem.image().expect("it was made for one");
        let goal = SHARE_OF_GOAL * goal;
        let ratio = image.mu / std::mem::replace(&mut self.mu, image.mu);
        scale(self.d.places.as_flattened_mut(), ratio);
        let mut steps = 0;
        let mut more = FIRST_STEPS;
        let mut is_exact = false;
        let mut last_gap = f64::INFINITY;
        let mut gap_to_halve = f64::INFINITY;
        let mut last_step = MOST_STEPS;
        let mut work = Workspace::default();
        let lambda = |steps: usize| image.scale() / (1.0 + SHORTENING * steps as f64);
        let state = [&self.x, &self.d, &self.b].map(|lines| &lines.places[..]);
        write_reflection(&mut self.v.places, state, image, lambda(0));
        loop {
            for _ in 0..more {
                crate::stop::check();
                let passes = Effort::Passes(LEAST_PASSES + steps / STEPS_PER_PASS);
                let effort = if is_exact { Effort::Exact } else { passes };
                self.step(image, lambda(steps), lambda(steps + 1), effort);
                steps += 1;
            }
            let gap = self.certify(image, &mut work, goal);
            if gap < 0.5 * gap_to_halve {
                gap_to_halve = gap;
                last_step = MOST_STEPS.min(steps + steps.max(PATIENCE));
            }
            if gap <= goal || steps >= last_step {
                let mut d = work.flows.point;
                self.d.write_pixels(&mut d);
                return Candidate::of_image(problem, work.point, gap, d, steps);
            }
            // Passes can go round in a circle.
            is_exact |= gap >= std::mem::replace(&mut last_gap, gap);
            let needed = steps as f64 * ((gap / goal).powf(FALL.recip()) - 1.0);
            more = (needed as usize).clamp(FEWEST_STEPS, steps);
        }
    }

    /// It ends by writing v for the `next_lambda`, while each band is in cache.
    fn step(&mut self, image: Image, lambda: f64, next_lambda: f64, effort: Effort) {
        let share = image.share_of_data(lambda);
        let rows = self.z.bands().zip(self.row_signs.bands()).enumerate();
        rows.for_each_init(Vec::new, |y: &mut Vec<Across>, (band, (z, signs))| {
            y.resize(z.len(), Across::default());
            self.v.write_crossing(band, y);
            lines::prox(y, share * image.weight(), effort, signs, z);
        });

        let inverse = lambda.recip();
        let columns = self.v.bands().zip(self.x.bands()).zip(self.d.bands());
        let columns = columns.zip(self.b.bands()).zip(self.column_signs.bands());
        columns
            .enumerate()
            .for_each(|(band, ((((v, x), d), b), signs))| {
                let u = &mut *v;
                self.z.write_crossing(band, u);
                combine_two(
                    u.as_flattened_mut(),
                    x.as_flattened(),
                    d.as_flattened(),
                    move |z, x, d| x + lambda * d + RELAXATION * (z - x),
                );
                lines::prox(u, lambda * image.mu, effort, signs, x);
                combine_two(
                    d.as_flattened_mut(),
                    u.as_flattened(),
                    x.as_flattened(),
                    move |_, u, x| (u - x) * inverse,
                );
                write_reflection(v, [x, d, b], image, next_lambda);
            });
    }

    /// The gap of the flattened point; or of x, if that is smaller and the `goal` is not met.
    fn certify(&self, image: Image, work: &mut Workspace, goal: f64) -> f64 {
        let Workspace {
            flows,
            regions,
            point,
        } = work;
        point.resize(image.pixels.len(), 0.0);
        self.d.write_pixels(point);
        image.write_flows(point, flows);
        self.find_regions(image, regions);
        regions.write_means(&flows.point, point);
        let flat_gap = image.gap(point, flows);
        if flat_gap <= goal {
            return flat_gap;
        }
        self.x.write_pixels(point);
        let gap = image.gap(point, flows);
        if flat_gap <= gap {
            regions.write_means(&flows.point, point);
        }
        gap.min(flat_gap)
    }

    /// x is flat in stretches of columns, and z in stretches of rows. Together they make regions. If
    /// those are the optimum's, its level in each is the mean of the flows' point.
    fn find_regions(&self, Image { grid, pixels, .. }: Image, regions: &mut Regions) {
        regions.reset(pixels.len());
        for row in 0..grid.height {
            for column in 0..grid.width {
                let j = row * grid.width + column;
                if column > 0 && self.row_signs.get(row, column - 1) == 0 {
                    regions.join(j, j - 1);
                }
                if row > 0 && self.column_signs.get(column, row - 1) == 0 {
                    regions.join(j, j - grid.width);
                }
            }
        }
    }
}

/// v ← x − λd, moved towards b as the squares' prox moves it.
fn write_reflection(v: &mut [Across], [x, d, b]: [&[Across]; 3], image: Image, lambda: f64) {
    let share = image.share_of_data(lambda);
    let v = v.as_flattened_mut();
    combine_two(v, x.as_flattened(), d.as_flattened(), move |_, x, d| {
        x - lambda * d
    });
    combine(v, b.as_flattened(), move |v, b| v + share * (b - v));
}

/// An image of one row or one column, which one prox solves.
pub fn solve_line(problem: &Problem, image: Image) -> Candidate {
    let mut x = image.pixels.to_vec();
    PenaltyName::Tv.build().prox(&mut x, image.weight());
    let mut d = image.pixels.to_vec();
    combine(&mut d, &x, move |b, x| (b - x) / image.scale());
    Candidate::certified_by(problem, x, Some(&d), 1)
}
