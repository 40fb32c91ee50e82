//! The headless commands, through the real binary.

mod awkward;
mod certificates;
mod checkpoints;
#[cfg(feature = "mpi")]
mod cluster;
mod exact;
mod figures;
mod held_out;
mod holes;
mod huber;
mod images;
mod levels;
mod library;
mod losses;
mod misreads;
mod models;
mod nothing_lost;
mod paper;
mod pdf;
mod penalties;
mod presets;
mod rate;
mod reference;
mod release_1;
mod runs;
mod solvers;
mod standings;
mod streams;
mod support;
mod timelines;
