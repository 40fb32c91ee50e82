//! `--lambda auto`
use super::registry::Family;
use super::{Position, Settings, Variant};
use crate::problem::Problem;
use serde::{Deserialize, Serialize};

pub(super) fn choose(_problem: &Problem, _variant: Variant, _settings: Settings) -> f64 {
    1.0
}
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Balance {}
impl Balance {
    pub fn adapt(&mut self, _variant: Variant, step_size: f64, _before: &Position, _after: &Position) -> f64 {
        step_size
    }
}
