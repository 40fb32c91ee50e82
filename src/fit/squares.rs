//! Squared error on a working set. Its Hessian and that one's factor hold at every x and μ.

use super::active_set::{ActiveSet, Quadratic};
use super::member_columns::MemberColumns;
use crate::linalg::{Gram, Row, axpy};
use crate::problem::{Evaluation, Smooth};

/// The most members whose Hessian is worth factoring.
pub const LARGEST_FACTOR: usize = 3000;
/// On at most this many dense rows, the members' columns are kept. Gathering them again for every
/// new member would cost a pass.
const FEW_ROWS: usize = 2048;

#[derive(Default)]
pub struct Squares {
    gram: Gram,
    active: ActiveSet,
}

impl Squares {
    pub fn keeps_columns(smooth: &Smooth) -> bool {
        !smooth.matrix.is_sparse() && smooth.rows() <= FEW_ROWS
    }

    /// Keeps the members at these `places`, which ascend.
    pub fn keep(&mut self, places: &[usize]) {
        let known = places.partition_point(|&place| place < self.gram.size());
        self.gram = self.gram.select(&places[..known]);
        self.active = ActiveSet::default();
    }

    /// Takes the `members`' `x` to their minimum, from where g is as `here` says. The `columns` are
    /// theirs, if it keeps those.
    pub fn minimise(
        &mut self,
        smooth: &Smooth,
        members: &[usize],
        columns: &MemberColumns,
        model: Quadratic,
        x: &mut [f64],
        here: &Evaluation,
    ) {
        let curvatures = smooth.newton_curvatures(here);
        if Self::keeps_columns(smooth) {
            let columns: Vec<Row> = columns.iter().collect();
            self.gram.extend_by_columns(&columns, &curvatures);
        } else {
            self.gram.extend(&smooth.matrix, members, |t| curvatures[t]);
        }
        let mut slopes: Vec<f64> = members.iter().map(|&j| here.gradient[j]).collect();
        axpy(&mut slopes[model.free..], model.ridge, &x[model.free..]);
        self.active.minimise(&self.gram, model, x, &mut slopes);
    }
}
