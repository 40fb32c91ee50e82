//! A prepared data set, and what can be done with it.

use crate::data::Flags;
use crate::lane::{Requests, Terms};
use crate::race::Trace;
use crate::work::{briefly, interruptibly, refusal, while_wanted};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use odrs::nalgebra::DVector;
use odrs::{Error, PathPoint, Race, Status};
use pyo3::prelude::*;

/// The passes of `run` and of the dashboard, where no option sets them.
const PASSES_OF_RUN: f64 = 20.0;
const PASSES_OF_DASHBOARD: f64 = 100.0;

#[pyclass(frozen)]
pub struct Study(pub odrs::Study);

/// A certified point. It becomes a dictionary.
#[derive(IntoPyObject)]
struct Point<'py> {
    x: Bound<'py, PyArray1<f64>>,
    status: String,
    mu: f64,
    objective: f64,
    gap: f64,
    nonzeros: usize,
    test_loss: Option<f64>,
    iterations: Option<usize>,
    remarks: Vec<String>,
    cv_mean: Option<f64>,
    cv_se: Option<f64>,
}

/// Each solver's name, and the function that starts it on some `Requests`.
type Solvers = Vec<(String, Py<PyAny>)>;

fn vector(x: &PyReadonlyArray1<f64>) -> PyResult<DVector<f64>> {
    Ok(DVector::from_vec(x.as_slice()?.to_vec()))
}

#[pymethods]
impl Study {
    #[getter]
    fn mu_max(&self) -> f64 {
        self.0.problem().mu_max()
    }

    #[getter]
    fn notices(&self) -> Vec<String> {
        self.0.notices().to_vec()
    }

    #[getter]
    fn names(&self) -> Vec<String> {
        self.0.names()
    }

    fn terms(&self) -> Terms {
        Terms(odrs::Terms::new(self.0.problem()))
    }

    #[pyo3(signature = (tolerance, threads=1, most_rounds=None))]
    fn fit<'py>(
        &self,
        py: Python<'py>,
        tolerance: f64,
        threads: usize,
        most_rounds: Option<usize>,
    ) -> PyResult<Point<'py>> {
        let study = self.0.clone();
        let fit = interruptibly(py, threads, move || match most_rounds {
            Some(most) => study.fit_within(tolerance, most),
            None => study.fit(tolerance),
        })?;
        let point = self.point(py, &fit.x, fit.status, fit.objective, fit.gap);
        Ok(Point {
            iterations: Some(fit.iterations),
            remarks: self.0.remarks(&fit).map_err(refusal)?,
            ..point.map_err(refusal)?
        })
    }

    fn mu_grid(&self, last_ratio: Option<f64>) -> PyResult<Vec<f64>> {
        self.0.mu_grid(last_ratio).map_err(refusal)
    }

    /// The points; and with `folds`, the μ that is best and the largest within a standard error.
    #[pyo3(signature = (grid, tolerance, folds=None, threads=1, check=None))]
    fn path<'py>(
        &self,
        py: Python<'py>,
        grid: Vec<f64>,
        tolerance: f64,
        folds: Option<usize>,
        threads: usize,
        check: Option<Py<PyAny>>,
    ) -> PyResult<(Vec<Point<'py>>, Option<f64>, Option<f64>)> {
        let study = self.0.clone();
        let path = while_wanted(py, threads, check, move || {
            study.path_over(&grid, folds, tolerance)
        })?;
        let point = |it: &PathPoint| {
            Ok(Point {
                mu: it.mu,
                cv_mean: it.held_out_loss,
                cv_se: it.standard_error,
                ..self.point(py, &it.x(), it.status, it.objective, it.gap)?
            })
        };
        let points: Result<Vec<Point>, Error> = path.points().iter().map(point).collect();
        let mu = |point: &PathPoint| point.mu;
        Ok((
            points.map_err(refusal)?,
            path.best().map(mu),
            path.within_one_error().map(mu),
        ))
    }

    /// The point `x` in the data's units, and its intercept.
    fn coefficients<'py>(
        &self,
        py: Python<'py>,
        x: PyReadonlyArray1<f64>,
    ) -> PyResult<(Bound<'py, PyArray1<f64>>, f64)> {
        let (values, intercept) = self.0.coefficients(&vector(&x)?).map_err(refusal)?;
        Ok((values.into_pyarray(py), intercept))
    }

    /// The text of a model's file for the point `x`.
    fn model(&self, x: PyReadonlyArray1<f64>) -> PyResult<String> {
        let model = self.0.model_at(&vector(&x)?);
        model.and_then(|model| model.to_json()).map_err(refusal)
    }

    fn run(&self, py: Python, flags: Flags, solvers: Solvers, threads: usize) -> PyResult<Trace> {
        let race = self.race(flags, solvers);
        interruptibly(py, threads, move || race.run(PASSES_OF_RUN)).map(Trace)
    }

    fn explore(&self, py: Python, flags: Flags, solvers: Solvers) -> PyResult<Trace> {
        let race = self.race(flags, solvers);
        briefly(py, move || race.explore(PASSES_OF_DASHBOARD)).map(Trace)
    }
}

impl Study {
    fn point<'py>(
        &self,
        py: Python<'py>,
        x: &DVector<f64>,
        status: Status,
        objective: f64,
        gap: f64,
    ) -> Result<Point<'py>, Error> {
        Ok(Point {
            x: PyArray1::from_slice(py, x.as_slice()),
            status: status.to_string(),
            mu: self.0.problem().mu(),
            objective,
            gap,
            nonzeros: self.0.nonzeros(x)?,
            test_loss: self.0.test_loss(x)?,
            iterations: None,
            remarks: Vec::new(),
            cv_mean: None,
            cv_se: None,
        })
    }

    fn race(&self, flags: Flags, solvers: Solvers) -> Race {
        let mut race = self.0.race();
        for (name, value) in flags {
            race = match value {
                Some(value) => race.option(&name, value),
                None => race.flag(&name),
            };
        }
        for (name, start) in solvers {
            // If it cannot be started the requests are dropped, and the lane says that it ended.
            race = race.solver(&name, move |requests| {
                Python::try_attach(|py| drop(start.call1(py, (Requests(requests),))));
            });
        }
        race
    }
}
