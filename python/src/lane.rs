//! What a Python solver works with.

use crate::work::{briefly, refusal};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use odrs::FeatureRows;
use pyo3::prelude::*;
use std::time::Duration;

type Array<'py, T = f64> = Bound<'py, PyArray1<T>>;
/// Each value's column, and where each row starts.
type Places<'py> = (Array<'py, u32>, Array<'py, usize>);

#[pyclass(frozen)]
pub struct Requests(pub odrs::Requests);

#[pymethods]
impl Requests {
    #[getter]
    fn description(&self) -> &str {
        self.0.description()
    }

    fn terms(&self) -> Terms {
        Terms(odrs::Terms::new(self.0.problem()))
    }

    /// The next request's steps, λ, μ and any x.
    fn wait<'py>(&self, py: Python<'py>) -> Option<(u64, f64, f64, Option<Array<'py>>)> {
        let request = py.detach(|| self.0.wait())?;
        let x = request.x.map(|x| x.into_pyarray(py));
        Some((request.steps, request.step_size, request.mu, x))
    }

    fn answer(&self, x: PyReadonlyArray1<f64>, passes: f64, seconds: f64) -> PyResult<()> {
        let time = Duration::try_from_secs_f64(seconds).unwrap_or_default();
        self.0.answer(x.as_slice()?.to_vec(), passes, time);
        Ok(())
    }

    fn fail(&self, cause: &str) {
        self.0.fail(cause);
    }

    fn remark(&self, text: &str) {
        self.0.remark(text);
    }
}

#[pyclass]
pub struct Terms(pub odrs::Terms);

#[pymethods]
impl Terms {
    #[getter]
    fn l2(&self) -> f64 {
        self.0.l2()
    }

    fn set_mu(&mut self, mu: f64) -> PyResult<()> {
        self.0.set_mu(mu).map_err(refusal)
    }

    /// The values; and if they are sparse, their columns and where each row starts.
    fn features<'py>(&self, py: Python<'py>) -> (Array<'py>, Option<Places<'py>>) {
        match self.0.features() {
            FeatureRows::Dense(values) => (PyArray1::from_slice(py, values), None),
            FeatureRows::Sparse {
                row_starts,
                indices,
                values,
            } => {
                let indices = PyArray1::from_slice(py, indices);
                let row_starts = PyArray1::from_slice(py, row_starts);
                (
                    PyArray1::from_slice(py, values),
                    Some((indices, row_starts)),
                )
            }
        }
    }

    fn targets<'py>(&self, py: Python<'py>) -> Array<'py> {
        PyArray1::from_slice(py, self.0.targets())
    }

    fn weights<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        Some(PyArray1::from_slice(py, self.0.weights()?))
    }

    fn objective(&self, py: Python, x: PyReadonlyArray1<f64>) -> PyResult<f64> {
        let x = x.as_slice()?.to_vec();
        briefly(py, || self.0.objective(&x))
    }

    fn gradient<'py>(&self, py: Python<'py>, x: PyReadonlyArray1<f64>) -> PyResult<Array<'py>> {
        let x = x.as_slice()?.to_vec();
        Ok(briefly(py, || self.0.gradient(&x))?.into_pyarray(py))
    }

    fn prox_loss<'py>(
        &mut self,
        py: Python<'py>,
        v: PyReadonlyArray1<f64>,
        step_size: f64,
    ) -> PyResult<Array<'py>> {
        let mut v = v.as_slice()?.to_vec();
        briefly(py, || self.0.prox_loss(&mut v, step_size))?;
        Ok(v.into_pyarray(py))
    }

    fn prox_penalty<'py>(
        &self,
        py: Python<'py>,
        v: PyReadonlyArray1<f64>,
        step_size: f64,
    ) -> PyResult<Array<'py>> {
        let mut v = v.as_slice()?.to_vec();
        briefly(py, || self.0.prox_penalty(&mut v, step_size))?;
        Ok(v.into_pyarray(py))
    }
}
