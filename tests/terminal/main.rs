//! The real binary on a pseudo-terminal. Tests wait for what they expect, and assert nothing about speed.
#![cfg(unix)]

mod endings;
mod explanations;
mod exports;
mod mouse;
mod problems;
mod random_keys;
mod session;
mod solvers;
mod steering;
mod streams;
mod terminals;
mod traces;
mod views;
