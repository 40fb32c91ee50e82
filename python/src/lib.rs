//! `odrs._native`: the library's types, for the Python package. It converts arguments, and nothing else.

mod data;
mod lane;
mod race;
mod rows;
mod study;
mod work;

use pyo3::prelude::*;
use std::ffi::OsString;
use std::panic::catch_unwind;
use std::process::ExitCode;

/// The status of a Rust program that has panicked.
const PANICKED: u8 = 101;

/// Runs the program `odrs-tui`, and returns its exit status.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    let ending = py.detach(|| catch_unwind(|| odrs::main_with(arguments)).ok());
    let status = (0..=u8::MAX).find(|status| Some(ExitCode::from(*status)) == ending);
    status.unwrap_or(PANICKED)
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        data::Data,
        lane::{Requests, Terms},
        main,
        race::Trace,
        rows::{DenseRows, SparseRows},
        study::Study,
    };
}
