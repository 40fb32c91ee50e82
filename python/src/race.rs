//! How a race went.

use crate::work::briefly;
use numpy::PyArray1;
use odrs::TraceRow;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;

type Figure = fn(TraceRow) -> Option<f64>;

/// The columns that may be unknown, by their names in a trace's file.
const FIGURES: [(&str, Figure); 12] = [
    ("epoch", |row| row.passes),
    ("seconds", |row| row.seconds),
    ("lambda", |row| row.step_size),
    ("mu", |row| row.mu),
    ("objective", |row| row.objective),
    ("suboptimality", |row| row.suboptimality),
    ("gap", |row| row.gap),
    ("residual", |row| row.residual),
    ("regret", |row| row.regret),
    ("nonzeros", |row| row.nonzeros.map(|count| count as f64)),
    ("distance", |row| row.distance),
    ("test_loss", |row| row.test_loss),
];

#[pyclass(frozen)]
pub struct Trace(pub odrs::Trace);

#[pymethods]
impl Trace {
    /// An unknown figure is NaN.
    fn columns<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let rows = || self.0.rows();
        let columns = PyDict::new(py);
        columns.set_item("lane", Vec::from_iter(rows().map(|row| row.lane)))?;
        columns.set_item("variant", Vec::from_iter(rows().map(|row| row.variant)))?;
        columns.set_item("iteration", Vec::from_iter(rows().map(|row| row.iteration)))?;
        for (name, figure) in FIGURES {
            let values = rows().map(|row| figure(row).unwrap_or(f64::NAN));
            columns.set_item(name, PyArray1::from_iter(py, values))?;
        }
        columns.set_item("status", Vec::from_iter(rows().map(|row| row.status)))?;
        Ok(columns)
    }

    /// Each lane's number, name, verdict and last point.
    fn lanes(&self) -> Vec<(u32, &str, &str, &[f64])> {
        let lanes = self.0.lanes().iter();
        lanes
            .map(|it| (it.number, it.name.as_str(), it.verdict, it.x.as_slice()))
            .collect()
    }

    #[getter]
    fn headline(&self) -> &str {
        self.0.headline()
    }

    #[getter]
    fn failures(&self) -> Vec<String> {
        self.0.failures().to_vec()
    }

    #[getter]
    fn exports(&self) -> Vec<PathBuf> {
        self.0.exports().to_vec()
    }

    fn svg(&self, py: Python) -> PyResult<String> {
        briefly(py, || Ok(self.0.svg()))
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        briefly(py, || self.0.save(path))
    }

    fn plot(&self, py: Python, path: PathBuf) -> PyResult<()> {
        briefly(py, || self.0.plot(path))
    }
}
