//! The headless commands, through the real binary.

mod awkward;
mod certificates;
mod checkpoints;
#[cfg(feature = "mpi")]
mod cluster;
mod exact;
mod figures;
mod held_out;
mod huber;
mod library;
mod models;
mod paper;
mod pdf;
mod presets;
mod rate;
mod reference;
mod release_1;
mod runs;
mod standings;
mod streams;
mod support;
mod timelines;
