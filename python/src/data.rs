//! Rows and options, on their way to a study.

use crate::rows::{DenseRows, SparseRows};
use crate::study::Study;
use crate::work::{briefly, interruptibly};
use numpy::PyReadonlyArray1;
use odrs::SparseMatrix;
use odrs::nalgebra::DVector;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::mem::take;
use std::path::PathBuf;

/// Options by their names on the command line, each with its value unless it takes none.
pub type Flags = Vec<(String, Option<String>)>;

/// It is empty once it has been prepared.
#[pyclass]
pub struct Data(Option<odrs::Data>);

#[pymethods]
impl Data {
    #[staticmethod]
    fn read(source: PathBuf) -> Self {
        Self(Some(odrs::Data::read(source)))
    }

    /// Takes the values out of `rows`.
    #[staticmethod]
    fn dense(rows: &mut DenseRows, targets: PyReadonlyArray1<f64>) -> PyResult<Self> {
        let data = odrs::Data::from_rows(
            rows.columns,
            take(&mut rows.values),
            targets.as_slice()?.to_vec(),
        );
        Ok(Self(Some(data)))
    }

    /// Takes the values out of `rows`.
    #[staticmethod]
    fn sparse(py: Python, rows: &mut SparseRows, targets: PyReadonlyArray1<f64>) -> PyResult<Self> {
        let matrix = briefly(py, || {
            let starts = take(&mut rows.starts);
            let indices = take(&mut rows.indices);
            SparseMatrix::from_owned_csr(rows.columns, starts, indices, take(&mut rows.values))
        })?;
        Ok(Self(Some(odrs::Data::from_sparse(
            matrix,
            targets.as_slice()?.to_vec(),
        ))))
    }

    #[staticmethod]
    fn signal(values: PyReadonlyArray1<f64>) -> PyResult<Self> {
        Ok(Self(Some(odrs::Data::signal(values.as_slice()?.to_vec()))))
    }

    #[staticmethod]
    fn image(width: usize, pixels: PyReadonlyArray1<f64>) -> PyResult<Self> {
        Ok(Self(Some(odrs::Data::image(
            width,
            pixels.as_slice()?.to_vec(),
        ))))
    }

    #[pyo3(signature = (flags, names=None, weights=None, classes=None))]
    fn prepare(
        &mut self,
        py: Python,
        flags: Flags,
        names: Option<Vec<String>>,
        weights: Option<PyReadonlyArray1<f64>>,
        classes: Option<Vec<String>>,
    ) -> PyResult<Study> {
        let used = || PyValueError::new_err("this data has been prepared already");
        let mut data = self.0.take().ok_or_else(used)?;
        for (name, value) in flags {
            data = match value {
                None if name == "standardize" => data.standardize(true),
                None => data.flag(&name),
                Some(value) => data.option(&name, value),
            };
        }
        if let Some(names) = names {
            data = data.names(names);
        }
        if let Some(weights) = weights {
            data = data.weights(&DVector::from_vec(weights.as_slice()?.to_vec()));
        }
        if let Some(classes) = classes {
            data = data.classes(classes);
        }
        interruptibly(py, 1, move || data.prepare()).map(Study)
    }
}
