//! The Hessian of a working set, kept from step to step and from one μ to the next for as long as it serves.

use super::active_set::{ActiveSet, Quadratic};
use super::arrow::Arrow;
use super::member_columns::MemberColumns;
use super::mixing::BLOCKED_SPEED;
use crate::linalg::band::{self, Band};
use crate::linalg::{Gram, Row};

/// The share of the error that a step with a new Hessian leaves, as a rule. Tuned with `benches/peers`.
const FRESH_CONTRACTION: f64 = 3e-3;
/// An old one that leaves more than this share is not kept, whatever a new one costs.
const WORST_CONTRACTION: f64 = 0.3;
/// The work of a row's loss and slope, in multiplications along a sparse column.
const WORK_PER_ROW: usize = 6;

pub struct MemberHessian {
    /// Those that it was taken with, which a column that joins later gets too.
    curvatures: Vec<f64>,
    form: Form,
    /// The steps that it has taken, and how many of those a new one would have saved.
    steps: usize,
    wasted: f64,
}

enum Form {
    Full(Gram, ActiveSet),
    Arrow(Box<Arrow>),
}

impl MemberHessian {
    /// Of no columns yet.
    pub fn new(curvatures: Vec<f64>) -> Self {
        Self {
            curvatures,
            form: Form::Full(Gram::default(), ActiveSet::default()),
            steps: 0,
            wasted: 0.0,
        }
    }

    pub fn is_fresh(&self) -> bool {
        self.steps <= 1
    }

    /// Whether it can take in the `columns` that have joined for less than a new one costs.
    pub fn can_grow_to(&self, columns: &MemberColumns) -> bool {
        match &self.form {
            Form::Full(gram, _) => columns.partition().is_none() && 2 * gram.size() > columns.len(),
            Form::Arrow(arrow) => arrow.size() == columns.len(),
        }
    }

    pub fn grow_to(&mut self, columns: &MemberColumns, room: &mut Band) {
        let Form::Full(gram, _) = &mut self.form else {
            return;
        };
        if gram.size() == columns.len() {
            return;
        }
        let all: Vec<Row> = columns.iter().collect();
        match columns.partition() {
            Some(partition) => {
                let arrow = Arrow::new(&all, partition, &self.curvatures, room);
                self.form = Form::Arrow(Box::new(arrow));
            }
            None if columns.are_dense() => gram.extend_by_columns(&all, &self.curvatures),
            None => gram.extend_by_bands(&all, &self.curvatures, room),
        }
    }

    pub fn times(&self, v: &[f64]) -> Vec<f64> {
        match &self.form {
            Form::Full(gram, _) => gram.times(v),
            Form::Arrow(arrow) => arrow.times(v),
        }
    }

    /// The minimiser of the `model` whose gradient at `x` is `slopes`. Unless x then goes all the way
    /// there, this Hessian cannot be used again.
    pub fn minimiser(&mut self, model: Quadratic, x: &[f64], slopes: &mut [f64]) -> Vec<f64> {
        self.steps += 1;
        match &mut self.form {
            Form::Full(gram, active) => {
                let mut target = x.to_vec();
                active.minimise(gram, model, &mut target, slopes);
                target
            }
            Form::Arrow(arrow) => arrow.minimiser(model, x, slopes),
        }
    }

    /// Takes in the share of the error that its last step left. Returns whether it has by now wasted
    /// as much as a new one would cost.
    pub fn is_worn_by(&mut self, contraction: f64, columns: &MemberColumns) -> bool {
        self.wasted += (1.0 - contraction.ln() / FRESH_CONTRACTION.ln()).clamp(0.0, 1.0);
        contraction > WORST_CONTRACTION || self.wasted >= self.cost_in_steps(columns)
    }

    fn cost_in_steps(&self, columns: &MemberColumns) -> f64 {
        let stored = columns.stored();
        let size = columns.coupled();
        let of_hessian = stored * size / (2 * band::WIDTH) + size.pow(3) / BLOCKED_SPEED;
        let of_step = 2 * stored + WORK_PER_ROW * self.curvatures.len() + size * size;
        of_hessian as f64 / of_step as f64
    }
}
