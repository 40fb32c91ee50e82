//! The methods that a user has brought to a run: types through the library, or other programs.

use super::custom::{Adapter, Idle};
use super::outside::Program;
use super::step::Update;
use super::{Algorithm, Method};
use crate::error::{Error, Result};
use std::sync::Arc;

#[derive(Clone)]
pub struct OwnMethod {
    pub algorithm: Algorithm,
    /// As it was given. Each run of it starts from a copy.
    pub(super) update: Box<dyn Update>,
    /// `None` for all.
    pub(super) rows_per_step: Option<usize>,
    /// If there is one, it takes the steps in place of `update`.
    pub(super) program: Option<Arc<Program>>,
}

impl OwnMethod {
    pub fn of_library(name: &str, method: impl Method) -> Self {
        Self {
            algorithm: Algorithm::own(name),
            rows_per_step: method.rows_per_step().map(|rows| rows.max(1)),
            update: Box::new(Adapter(method)),
            program: None,
        }
    }

    pub fn of_program(name: &str, program: Program) -> Self {
        Self {
            algorithm: Algorithm::own(name),
            rows_per_step: None,
            update: Box::new(Idle),
            program: Some(Arc::new(program)),
        }
    }

    /// As it would be typed, if it is a program.
    pub fn command(&self) -> Option<String> {
        self.program.as_ref()?.command()
    }
}

/// All of them, each with a name of its own.
#[derive(Clone, Default)]
pub struct OwnMethods(pub Vec<OwnMethod>);

impl OwnMethods {
    pub fn algorithms(&self) -> impl Iterator<Item = Algorithm> {
        self.0.iter().map(|method| method.algorithm)
    }

    pub fn has_programs(&self) -> bool {
        self.0.iter().any(|method| method.program.is_some())
    }

    /// `None` for a built-in variant, and for a name that was not given.
    pub fn get(&self, algorithm: Algorithm) -> Option<&OwnMethod> {
        self.0.iter().find(|method| method.algorithm == algorithm)
    }

    /// Refuses a user's method that is not among these.
    pub fn check(&self, algorithm: Algorithm) -> Result<()> {
        if !algorithm.is_own() || self.get(algorithm).is_some() {
            return Ok(());
        }
        let name = algorithm.name();
        Err(Error::Setting(format!(
            "the lane `{name}` runs a solver of your own, and no file ever starts a command: \
             give it with --solver '{name}=COMMAND'"
        )))
    }
}

impl std::fmt::Debug for OwnMethods {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.algorithms()).finish()
    }
}
