//! One file for each method: its citation, its update, its state, its step and its rule for λ.

pub mod admm;
pub mod anderson;
pub mod coordinate_descent;
pub mod douglas_rachford;
pub mod dual_averaging;
pub mod fista;
pub mod ftrl;
pub mod ista;
pub mod proximal_gradient;
pub mod saga;
pub mod variance_reduced;

use super::adaptation::{Adaptation, Movement};
use super::definition::{Abilities, Definition, Family};
use super::draws::Order;
use super::slope_table::SlopeTable;
use super::step::{Cost, Inputs, OneRow, Position, Start, Update};
use super::step_size::Scales;
use crate::stored::checkpoint::Memory;
