//! Options by name, read as the command line reads them.

use crate::error::{Error, Result};
use clap::{Args, FromArgMatches};
use std::fmt::Display;

#[derive(Clone, Default)]
pub struct Arguments(Vec<String>);

impl Arguments {
    pub fn add_option(&mut self, name: &str, value: impl Display) {
        self.0.push(format!("--{name}={value}"));
    }

    pub fn add_flag(&mut self, name: &str) {
        self.0.push(format!("--{name}"));
    }

    /// Takes back those that begin with `prefix`.
    pub fn remove(&mut self, prefix: &str) {
        self.0.retain(|flag| !flag.starts_with(prefix));
    }

    pub fn parse<T: Args + FromArgMatches>(&self) -> Result<T> {
        let command = clap::Command::new("odrs")
            .no_binary_name(true)
            .args_override_self(true);
        let matches =
            T::augment_args(command.disable_help_flag(true)).try_get_matches_from(&self.0);
        let parsed = matches.and_then(|matches| T::from_arg_matches(&matches));
        parsed.map_err(|fault| {
            let message = fault.to_string();
            let cause = message.split("\n\nUsage").next().unwrap_or_default();
            let words: Vec<&str> = cause
                .trim_start_matches("error: ")
                .split_whitespace()
                .collect();
            Error::Setting(words.join(" "))
        })
    }
}
