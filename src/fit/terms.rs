//! A working set for a penalty that is a sum of terms, each on a group or on one coordinate.

use super::active_set::{ActiveSet, Quadratic};
use super::term_descent::{Piece, minimise};
use super::term_sweeps::Sweeps;
use crate::linalg::{Gram, Matrix, axpy};
use crate::problem::{Charge, Regulariser};

/// The most coordinates whose Hessian is formed: 200 MB.
pub const MOST_MEMBERS: usize = 5001;
/// A round may always add this many coordinates, or else as many as are not zero.
const LEAST_ROOM: usize = 32;

struct Term {
    coordinates: Vec<usize>,
    charge: Charge,
}

pub struct Terms {
    pub penalty: Regulariser,
    all: Vec<Term>,
    /// Places in `all`, in the order that they joined.
    members: Vec<usize>,
    is_member: Vec<bool>,
    /// The free coordinates, and then each member's.
    pub coordinates: Vec<usize>,
    free: usize,
}

impl Terms {
    /// With no members yet, for points of this `dimension`.
    pub fn new(penalty: &Regulariser, dimension: usize) -> Self {
        let mut is_alone = vec![true; penalty.len];
        let mut all = Vec::new();
        for group in penalty.norm.groups() {
            for &j in group {
                is_alone[j] = false;
            }
            all.push(Term {
                coordinates: group.clone(),
                charge: Charge {
                    factor: (group.len() as f64).sqrt(),
                    ..Charge::default()
                },
            });
        }
        all.extend((0..penalty.len).filter(|&j| is_alone[j]).map(|j| Term {
            coordinates: vec![j],
            charge: penalty.norm.charge(j),
        }));
        Self {
            penalty: penalty.clone(),
            members: Vec::new(),
            is_member: vec![false; all.len()],
            all,
            coordinates: (penalty.len..dimension).collect(),
            free: dimension - penalty.len,
        }
    }

    pub fn admit_all(&mut self) {
        for place in 0..self.all.len() {
            self.admit(place);
        }
    }

    fn admit(&mut self, place: usize) {
        if !std::mem::replace(&mut self.is_member[place], true) {
            self.members.push(place);
            self.coordinates.extend(&self.all[place].coordinates);
        }
    }

    /// Makes the terms that are not zero at `x` the only members.
    pub fn reset(&mut self, x: &[f64]) {
        self.members.clear();
        self.is_member.fill(false);
        self.coordinates.truncate(self.free);
        for place in 0..self.all.len() {
            if self.all[place].coordinates.iter().any(|&j| x[j] != 0.0) {
                self.admit(place);
            }
        }
    }

    fn piece(&self, term: &Term, first: usize) -> Piece {
        Piece {
            places: first..first + term.coordinates.len(),
            charge: Charge {
                factor: self.penalty.mu * term.charge.factor,
                ..term.charge
            },
        }
    }

    /// Admits the outsiders that are furthest from their optimality conditions. Returns the largest
    /// error of any term, each over the `size` of its first feature.
    pub fn recruit(&mut self, x: &[f64], gradient: &[f64], size: impl Fn(usize) -> f64) -> f64 {
        let free = &self.coordinates[..self.free];
        let of_free = free.iter().map(|&j| gradient[j].abs() / size(j));
        let mut largest = of_free.fold(0.0, f64::max);
        let mut outsiders = Vec::new();
        for (place, term) in self.all.iter().enumerate() {
            let own = |i: usize| x[term.coordinates[i]];
            let slope = |i: usize| gradient[term.coordinates[i]] + self.penalty.l2 * own(i);
            let error = self.piece(term, 0).error(own, slope) / size(term.coordinates[0]);
            largest = largest.max(error);
            if error > 0.0 && !self.is_member[place] {
                outsiders.push((error / (term.coordinates.len() as f64).sqrt(), place));
            }
        }
        outsiders.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let nonzeros = self.coordinates.iter().filter(|&&j| x[j] != 0.0).count();
        let most = MOST_MEMBERS.min(self.coordinates.len() + nonzeros.max(LEAST_ROOM));
        for (_, place) in outsiders {
            if self.coordinates.len() >= most {
                break;
            }
            self.admit(place);
        }
        largest
    }

    /// The minimum of the penalty plus a quadratic with this `gradient` at `x`, and this `hessian` on
    /// the members' coordinates. No slope there is out by more than `tolerance`.
    pub fn newton_point(
        &self,
        x: &[f64],
        gradient: &[f64],
        mut hessian: Gram,
        tolerance: f64,
    ) -> Vec<f64> {
        let (mut own, mut slopes) = self.own_point_and_slopes(x, gradient);
        for i in self.free..own.len() {
            hessian.row_mut(i)[i] += self.penalty.l2;
        }
        if self.penalty.norm.thresholds_coordinates() {
            let model = Quadratic {
                free: self.free,
                mu: self.penalty.mu,
                ridge: 0.0,
            };
            ActiveSet::default().minimise(&hessian, model, &mut own, &mut slopes);
        } else {
            minimise(&hessian, &self.pieces(), &mut own, &mut slopes, tolerance);
        }
        self.with_members(x, own)
    }

    /// As `newton_point`, by sweeps over the `transposed` matrix, whose rows have these `curvatures`.
    /// It also says whether they reached the tolerance.
    pub fn swept_point(
        &self,
        x: &[f64],
        gradient: &[f64],
        transposed: &Matrix,
        curvatures: &[f64],
        tolerance: f64,
    ) -> (Vec<f64>, bool) {
        let (start, slopes) = self.own_point_and_slopes(x, gradient);
        let sweeps = Sweeps {
            transposed,
            columns: &self.coordinates,
            curvatures,
            pieces: &self.pieces(),
            ridge: self.penalty.l2,
            free: self.free,
            start: &start,
            slopes: &slopes,
        };
        let (own, is_solved) = sweeps.minimise(tolerance);
        (self.with_members(x, own), is_solved)
    }

    /// The members' coordinates, and their slopes with the ridge's.
    fn own_point_and_slopes(&self, x: &[f64], gradient: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let of_members = |all: &[f64]| self.coordinates.iter().map(|&j| all[j]).collect();
        let own: Vec<f64> = of_members(x);
        let mut slopes: Vec<f64> = of_members(gradient);
        axpy(&mut slopes[self.free..], self.penalty.l2, &own[self.free..]);
        (own, slopes)
    }

    /// `x`, with the members' coordinates at their `own` values.
    fn with_members(&self, x: &[f64], own: Vec<f64>) -> Vec<f64> {
        let mut point = x.to_vec();
        for (&j, value) in self.coordinates.iter().zip(own) {
            point[j] = value;
        }
        point
    }

    fn pieces(&self) -> Vec<Piece> {
        let mut pieces: Vec<Piece> = (0..self.free).map(|i| Piece::plain(i, 0.0)).collect();
        let mut first = self.free;
        for &place in &self.members {
            pieces.push(self.piece(&self.all[place], first));
            first += self.all[place].coordinates.len();
        }
        pieces
    }

    /// By how much μ times the norm rises from `x` to a `point` that differs in the members alone.
    pub fn rise_of_norm(&self, x: &[f64], point: &[f64]) -> f64 {
        let of_member = |&place: &usize| {
            let term = &self.all[place];
            let from = |i: usize| x[term.coordinates[i]];
            let to = |i: usize| point[term.coordinates[i]];
            self.piece(term, 0).rise(from, to)
        };
        self.members.iter().map(of_member).sum()
    }
}
