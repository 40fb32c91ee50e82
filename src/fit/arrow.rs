//! A Hessian most of which is diagonal, because most of the columns share no row.
//!
//! A text column's indicators are such columns. Given the other coordinates, each of theirs has its
//! minimum in closed form. That leaves a small, piecewise quadratic problem in the others, on which
//! Newton's method ends once it has found which of the many are zero.

use super::active_set::{ActiveSet, Quadratic, towards};
use crate::linalg::band::{self, Band};
use crate::linalg::kernels::{combine_two, soft};
use crate::linalg::{Gram, Row, axpy, dot};
use crate::problem::backtrack;

const MOST_STEPS: usize = 40;
/// The indicators may add up to the intercept's column, which leaves the small problem singular. So
/// its diagonal is raised by this share of what it was before they were taken out.
const LIFT: f64 = 1e-10;

/// The members, by their places, as those that share no row and the others.
#[derive(Clone, Default)]
pub struct Partition {
    pub disjoint: Vec<usize>,
    /// Ascending, so the free ones are first.
    pub others: Vec<usize>,
    is_taken: Vec<bool>,
}

impl Partition {
    /// The shortest `columns` have the first claim on the `rows`. The first `free` have none.
    pub fn of(columns: &[Row], rows: usize, free: usize) -> Self {
        let mut partition = Self {
            others: (0..free).collect(),
            is_taken: vec![false; rows],
            ..Self::default()
        };
        let mut by_length: Vec<usize> = (free..columns.len()).collect();
        by_length.sort_by_key(|&place| columns[place].stored());
        for place in by_length {
            partition.admit(place, columns[place]);
        }
        partition.others.sort_unstable();
        partition
    }

    pub fn admit(&mut self, place: usize, column: Row) {
        match column {
            Row::Sparse(rows, _) if rows.iter().all(|&t| !self.is_taken[t as usize]) => {
                column.for_each(|t, _| self.is_taken[t] = true);
                self.disjoint.push(place);
            }
            _ => self.others.push(place),
        }
    }
}

pub struct Arrow {
    disjoint: Vec<usize>,
    others: Vec<usize>,
    /// Among the others; between each of those and the disjoint ones; and among these.
    corner: Gram,
    across: Vec<Vec<f64>>,
    diagonal: Vec<f64>,
}

/// One call's quadratic, about its starting point.
struct Start {
    model: Quadratic,
    few: Vec<f64>,
    few_slopes: Vec<f64>,
    many: Vec<f64>,
    many_slopes: Vec<f64>,
    /// One over each of the many's curvature; zero if it has none.
    inverses: Vec<f64>,
}

/// The few coordinates, and the many at their best for those.
struct Point {
    few: Vec<f64>,
    many: Vec<f64>,
    /// The quadratic's gradient along the few, and the objective's rise from the start.
    slopes: Vec<f64>,
    rise: f64,
}

fn pick<T: Copy>(all: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&place| all[place]).collect()
}

fn difference(to: &[f64], from: &[f64]) -> Vec<f64> {
    let mut difference = to.to_vec();
    axpy(&mut difference, -1.0, from);
    difference
}

impl Arrow {
    pub fn new(
        columns: &[Row],
        partition: &Partition,
        curvatures: &[f64],
        room: &mut Band,
    ) -> Self {
        let few = pick(columns, &partition.others);
        let many = pick(columns, &partition.disjoint);
        let mut corner = Gram::default();
        corner.grow(few.len());
        let mut across = Vec::new();
        for (index, band) in few.chunks(band::WIDTH).enumerate() {
            let first = index * band::WIDTH;
            let later = many.iter().chain(&few[first..]).copied();
            let products = room.products(band, curvatures, later);
            let (of_many, of_few) = products.split_at(many.len());
            for lane in 0..band.len() {
                across.push(of_many.iter().map(|products| products[lane]).collect());
                for (j, products) in (first..).zip(of_few) {
                    corner.set_both(first + lane, j, products[lane]);
                }
            }
        }
        let own_curvature = |column: &Row| {
            let mut sum = 0.0;
            column.for_each(|t, a| sum += curvatures[t] * a * a);
            sum
        };
        Self {
            disjoint: partition.disjoint.clone(),
            others: partition.others.clone(),
            corner,
            across,
            diagonal: many.iter().map(own_curvature).collect(),
        }
    }

    pub fn size(&self) -> usize {
        self.disjoint.len() + self.others.len()
    }

    pub fn times(&self, v: &[f64]) -> Vec<f64> {
        let few = pick(v, &self.others);
        let many = pick(v, &self.disjoint);
        let mut of_few = self.corner.times(&few);
        let mut of_many = vec![0.0; many.len()];
        combine_two(&mut of_many, &many, &self.diagonal, |_, v, own| v * own);
        for (i, across) in self.across.iter().enumerate() {
            of_few[i] += dot(across, &many);
            axpy(&mut of_many, few[i], across);
        }
        self.joined(&of_few, &of_many)
    }

    fn joined(&self, few: &[f64], many: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; self.size()];
        let places = self.others.iter().chain(&self.disjoint);
        for (&place, value) in places.zip(few.iter().chain(many)) {
            all[place] = *value;
        }
        all
    }

    /// The minimiser of the `model` whose gradient at `x` is `slopes`.
    pub fn minimiser(&self, model: Quadratic, x: &[f64], slopes: &[f64]) -> Vec<f64> {
        let inverse = |own: &f64| Some((own + model.ridge).recip()).filter(|it| it.is_finite());
        let start = Start {
            model,
            few: pick(x, &self.others),
            few_slopes: pick(slopes, &self.others),
            many: pick(x, &self.disjoint),
            many_slopes: pick(slopes, &self.disjoint),
            inverses: self
                .diagonal
                .iter()
                .map(|own| inverse(own).unwrap_or(0.0))
                .collect(),
        };
        let mut at = self.point(&start, start.few.clone());
        for _ in 0..MOST_STEPS {
            let mut target = at.few.clone();
            let hessian = self.reduced_hessian(&start, &at);
            ActiveSet::default().minimise(&hessian, model, &mut target, &mut at.slopes.clone());
            let there = self.point(&start, target);
            let sign = |value: &f64| value.partial_cmp(&0.0);
            if there.many.iter().map(sign).eq(at.many.iter().map(sign)) {
                at = there;
                break;
            }
            let slope = dot(&at.slopes, &difference(&there.few, &at.few))
                + model.norm_rise(&at.few, &there.few);
            let trial = |length: f64| {
                let point = self.point(&start, towards(&at.few, &there.few, length));
                (point.rise - at.rise, point)
            };
            let Some((_, next)) = backtrack(0.0, slope.min(0.0), trial) else {
                break;
            };
            at = next;
        }
        self.joined(&at.few, &at.many)
    }

    fn point(&self, start: &Start, few: Vec<f64>) -> Point {
        let model = start.model;
        let moves = difference(&few, &start.few);
        let mut many_slopes = start.many_slopes.clone();
        for (across, moved) in self.across.iter().zip(&moves) {
            axpy(&mut many_slopes, *moved, across);
        }
        let mut many = start.many.clone();
        combine_two(
            &mut many,
            &many_slopes,
            &start.inverses,
            |x, slope, inverse| soft(x - slope * inverse, model.mu * inverse),
        );
        let many_moves = difference(&many, &start.many);
        let mut rise = model.norm_rise(&start.few, &few) + dot(&many_slopes, &many_moves);
        for (j, moved) in many_moves.iter().enumerate() {
            let of_norm = model.mu * (many[j].abs() - start.many[j].abs());
            rise += 0.5 * (self.diagonal[j] + model.ridge) * moved * moved + of_norm;
        }
        let mut slopes = self.corner.times(&moves);
        for (i, slope) in slopes.iter_mut().enumerate() {
            *slope += model.ridge_at(i) * moves[i];
            rise += (start.few_slopes[i] + 0.5 * *slope) * moves[i];
            *slope += start.few_slopes[i] + dot(&self.across[i], &many_moves);
        }
        Point {
            few,
            many,
            slopes,
            rise,
        }
    }

    /// The curvature along the few, where those of the many that are not zero follow them.
    fn reduced_hessian(&self, start: &Start, at: &Point) -> Gram {
        let mut roots = start.inverses.clone();
        combine_two(&mut roots, &start.inverses, &at.many, |_, inverse, x| {
            if x == 0.0 { 0.0 } else { inverse.sqrt() }
        });
        let mut scaled = vec![0.0; roots.len() * self.across.len()];
        for (scaled, across) in scaled.chunks_mut(roots.len()).zip(&self.across) {
            combine_two(scaled, across, &roots, |_, across, root| across * root);
        }
        let mut taken = Gram::default();
        taken.extend_from(&scaled, roots.len());
        Gram::from_fn(self.others.len(), |i, j| {
            (1.0 + LIFT * f64::from(i == j)) * self.corner.row(i)[j] - taken.row(i)[j]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::tests::gaussian;

    #[test]
    fn its_minimiser_meets_the_optimality_condition_of_the_whole_hessian() {
        const ROWS: usize = 91;
        const LEVELS: u32 = 30;
        let ones = [1.0; ROWS];
        let numbers = gaussian(0, 10 * ROWS);
        let level = |j: u32| (j..ROWS as u32).step_by(LEVELS as usize).collect();
        let levels: Vec<Vec<u32>> = (0..LEVELS).map(level).collect();
        let mut columns = vec![Row::Dense(&ones)];
        columns.extend(
            levels
                .iter()
                .map(|rows| Row::Sparse(rows, &ones[..rows.len()])),
        );
        columns.extend(numbers.chunks(ROWS).map(Row::Dense));
        let curvatures: Vec<f64> = gaussian(1, ROWS).iter().map(|it| it.exp()).collect();
        let product = |i: usize, j: usize| -> f64 {
            let term = |t: usize| curvatures[t] * columns[i].get(t) * columns[j].get(t);
            (0..ROWS).map(term).sum()
        };
        let whole = Gram::from_fn(columns.len(), product);
        let partition = Partition::of(&columns, ROWS, 1);
        assert_eq!(partition.disjoint.len(), LEVELS as usize);
        let arrow = Arrow::new(&columns, &partition, &curvatures, &mut Band::default());

        let x = gaussian(2, columns.len());
        let residuals = gaussian(3, ROWS);
        for (mu, ridge) in [(3.0, 0.0), (0.3, 0.5), (1e-3, 0.0)] {
            let model = Quadratic { free: 1, mu, ridge };
            let mut slopes: Vec<f64> = columns.iter().map(|it| it.dot(&residuals)).collect();
            let best = arrow.minimiser(model, &x, &slopes);
            let moves = difference(&best, &x);
            assert!(
                crate::linalg::kernels::distance(&arrow.times(&moves), &whole.times(&moves))
                    < 1e-10
            );
            axpy(&mut slopes, 1.0, &whole.times(&moves));
            axpy(&mut slopes[1..], ridge, &moves[1..]);
            assert!(model.violation(&best, &slopes) < 1e-7, "μ {mu}");
        }
    }
}
