//! The methods, in `methods/`, and a [`Solver`] that drives any of them.

mod adaptation;
mod custom;
mod definition;
mod fused;
mod lazy;
mod methods;
mod registry;
mod sample;
mod settings;
mod solver;
mod step;
mod step_size;
#[cfg(test)]
mod tests;

#[cfg(feature = "mpi")]
pub use adaptation::{Adaptation, Balance, Movement};
pub use custom::{Method, Step};
pub use registry::Variant;
pub use sample::Order;
pub use settings::{Schedule, Settings};
pub use solver::Solver;
#[cfg(feature = "mpi")]
pub use step_size::whole_step_size;
