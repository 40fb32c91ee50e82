//! The methods, in `methods/`, and a [`Solver`] that drives any of them.

mod adaptation;
mod algorithm;
mod blocks;
mod custom;
mod definition;
mod draws;
mod fused;
mod lazy;
mod methods;
mod outside;
mod own;
mod registry;
mod sample;
mod schedule;
mod settings;
mod slope_table;
mod solver;
mod step;
mod step_size;
#[cfg(test)]
mod tests;

#[cfg(feature = "mpi")]
pub use adaptation::{Adaptation, Balance, Movement};
pub use algorithm::{Algorithm, LONGEST_NAME};
pub use custom::{Method, Step};
pub use definition::Family;
pub use draws::Order;
pub use outside::{Body, Function, Program, Request, Requests, Scratch};
pub use own::{OwnMethod, OwnMethods};
pub use registry::Variant;
pub use schedule::Schedule;
pub use settings::Settings;
pub use solver::Solver;
#[cfg(feature = "mpi")]
pub use step_size::whole_step_size;
