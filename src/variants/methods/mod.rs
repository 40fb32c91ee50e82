//! One file for each method: its citation, its update, its state, its step and its rule for λ.

pub mod admm;
pub mod anderson;
pub mod douglas_rachford;
pub mod dual_averaging;
pub mod proximal_gradient;
pub mod variance_reduced;

use super::adaptation::{Adaptation, Movement};
use super::definition::{Abilities, Definition};
use super::sample::Order;
use super::step::{Inputs, Position, Start, Update};
use super::step_size::Scales;
use crate::stored::checkpoint::Memory;
