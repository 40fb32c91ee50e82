//! Options by name, read as the command line reads them.

use crate::error::{Error, Result};
use clap::{Args, FromArgMatches};

pub fn parse<T: Args + FromArgMatches>(flags: &[String]) -> Result<T> {
    let command = clap::Command::new("odrs")
        .no_binary_name(true)
        .args_override_self(true);
    let matches = T::augment_args(command.disable_help_flag(true)).try_get_matches_from(flags);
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
