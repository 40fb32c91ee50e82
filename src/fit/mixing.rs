//! Anderson acceleration of sweeps: Q. Bertrand and M. Massias, "Anderson acceleration of coordinate
//! descent", 2021.

use crate::linalg::kernels::combine_two;
use crate::linalg::{Cholesky, axpy, dot};

/// The sweeps that are mixed. The paper found this many to serve.
pub const DEPTH: usize = 5;
const REGULARISATION: f64 = 1e-10;
/// On fewer coordinates than this, the Hessian is cheaper than sweeps.
pub const FEWEST_SWEPT: usize = 150;
/// A product of matrices does this many multiplications in the time that a sweep does one.
pub const BLOCKED_SPEED: usize = 8;

/// The sweeps that take as long as forming and factoring the Hessian of `size` columns, which
/// have this many `rows` and values `stored`.
pub fn sweeps_worth_a_hessian(size: usize, rows: usize, stored: usize) -> usize {
    let of_hessian = stored * (stored / rows) / 2 + size.pow(3);
    DEPTH + of_hessian / (2 * BLOCKED_SPEED * stored.max(1))
}

#[derive(Clone)]
pub struct Iterate {
    pub x: Vec<f64>,
    /// A value for each row that is linear in x.
    pub image: Vec<f64>,
}

/// The iterates since the last mix.
pub struct Mixer {
    recent: Vec<Iterate>,
}

impl Mixer {
    pub fn new(start: &Iterate) -> Self {
        Self {
            recent: vec![start.clone()],
        }
    }

    /// Takes in `at` after a sweep. Now and then it moves it to a mix, if the objective's `rise`
    /// from the one to the other is negative.
    pub fn advance(&mut self, at: &mut Iterate, rise: impl Fn(&Iterate, &Iterate) -> f64) {
        crate::stop::check();
        self.recent.push(at.clone());
        if self.recent.len() <= DEPTH {
            return;
        }
        let mixed = mixed(&self.recent);
        if rise(at, &mixed) < 0.0 {
            *at = mixed;
        }
        *self = Self::new(at);
    }
}

/// The mix of the `recent` iterates whose mixed moves are least.
fn mixed(recent: &[Iterate]) -> Iterate {
    let moved = |two: &[Iterate]| {
        let mut moved = two[1].x.clone();
        axpy(&mut moved, -1.0, &two[0].x);
        moved
    };
    let moves: Vec<Vec<f64>> = recent.windows(2).map(moved).collect();
    let product =
        |i: usize, j: usize| dot(&moves[i], &moves[j]) * (1.0 + REGULARISATION * f64::from(i == j));
    let mut shares = vec![1.0; moves.len()];
    Cholesky::of(moves.len(), &product).solve(&mut shares);
    let total: f64 = shares.iter().sum();
    // Written from the last, so that what has not moved stays exactly as it is.
    let last = &recent[recent.len() - 1];
    let mut mixed = last.clone();
    for (iterate, share) in recent[1..].iter().zip(shares) {
        let add = move |sum, own, last| sum + share / total * (own - last);
        combine_two(&mut mixed.x, &iterate.x, &last.x, add);
        combine_two(&mut mixed.image, &iterate.image, &last.image, add);
    }
    mixed
}
