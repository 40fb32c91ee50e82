//! A regularisation path: its curves, and its tables.

use super::tables::{Number, cell};
use crate::fit::{CrossValidation, PathPoint};
use crate::race::{Sizes, greatest};
use crate::study::Study;
use std::io::{self, Write};
use std::sync::Arc;

/// Beyond this many, the smallest curves are left out: they would lie hidden under the rest.
const MOST_CURVES: usize = 300;

pub struct SolvedPath {
    pub study: Arc<Study>,
    /// μ falls from one to the next.
    pub points: Vec<PathPoint>,
    pub validation: Option<CrossValidation>,
}

/// One coordinate along the path.
#[derive(Clone)]
pub struct PathCurve {
    pub coordinate: usize,
    /// As [`Sizes`] has it, at each point of the path.
    pub sizes: Vec<f64>,
}

#[derive(Clone, Default)]
pub struct PathCurves {
    /// The curves that reach furthest from zero come first.
    pub curves: Vec<PathCurve>,
    /// How many coordinates are nonzero somewhere, which may be more than there are curves.
    pub entered: usize,
}

/// How far from zero each coordinate has been along a path so far.
#[derive(Default)]
pub struct Peaks {
    peaks: Vec<f64>,
}

impl Peaks {
    pub fn add(&mut self, study: &Study, point: &PathPoint) {
        let x = point.x();
        let sizes = Sizes::of(&study.problem, &x);
        self.peaks.resize(sizes.len(), 0.0);
        for j in sizes.support() {
            self.peaks[j] = self.peaks[j].max(sizes.get(j).abs());
        }
    }

    /// The curves through `points`, which are those that have been added.
    pub fn curves(&self, study: &Study, points: &[PathPoint]) -> PathCurves {
        let peak = |j: usize| self.peaks[j];
        let entered: Vec<usize> = (0..self.peaks.len()).filter(|&j| peak(j) > 0.0).collect();
        let curve = |coordinate: usize| {
            let size =
                |point: &PathPoint| Sizes::at(&study.problem, coordinate, |j| point.coordinate(j));
            PathCurve {
                coordinate,
                sizes: points.iter().map(size).collect(),
            }
        };
        PathCurves {
            entered: entered.len(),
            curves: greatest(entered, MOST_CURVES, peak)
                .into_iter()
                .map(curve)
                .collect(),
        }
    }
}

impl PathCurves {
    pub fn of(study: &Study, points: &[PathPoint]) -> Self {
        let mut peaks = Peaks::default();
        for point in points {
            peaks.add(study, point);
        }
        peaks.curves(study, points)
    }
}

impl SolvedPath {
    /// The loss on the rows that are held out, if there are any, at a place on the path.
    pub fn test_loss(&self, place: usize) -> Option<f64> {
        Some(self.study.held_out.as_ref()?.loss(&self.points[place].x()))
    }

    /// A row for each μ.
    pub(super) fn write_points(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "mu,objective,gap,nonzeros,cv_mean,cv_se,test_loss")?;
        let validation = self.validation.as_ref();
        for (place, point) in self.points.iter().enumerate() {
            let [mu, objective, gap] =
                [point.mu, point.objective, point.gap].map(|value| Number(Some(value)));
            let mean = Number(validation.map(|it| it.means[place]));
            let error = Number(validation.map(|it| it.errors[place]));
            let test_loss = Number(self.test_loss(place));
            writeln!(
                out,
                "{mu},{objective},{gap},{},{mean},{error},{test_loss}",
                point.nonzeros
            )?;
        }
        Ok(())
    }

    /// A row for each nonzero coefficient at each μ, in the file's units. A denoised signal has a
    /// row only where a new level starts.
    pub(super) fn write_coefficients(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "mu,feature,coefficient")?;
        let layout = &self.study.layout;
        let is_signal = self.study.problem.is_denoising();
        for point in &self.points {
            let mu = Number(Some(point.mu));
            let (mut coefficients, intercept) = layout.in_file_units(&point.x());
            if is_signal {
                coefficients.dedup_by_key(|(_, value)| *value);
            } else {
                coefficients.retain(|(_, value)| *value != 0.0);
            }
            for (feature, value) in coefficients {
                writeln!(
                    out,
                    "{mu},{},{}",
                    cell(&layout.name(feature)),
                    Number(Some(value))
                )?;
            }
            if self.study.has_intercept() {
                writeln!(out, "{mu},(intercept),{}", Number(Some(intercept)))?;
            }
        }
        Ok(())
    }
}
