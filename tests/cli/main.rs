//! The headless commands, through the real binary.

mod awkward;
mod figures;
mod models;
mod paper;
mod presets;
mod reference;
mod runs;
mod support;
