//! The language of the `:` line.

use crate::race::{Command, Request};
use crate::study::Change;
use crate::text::{clipped, suggestion};
use crate::tui::live::Order;
use crate::tui::open::Opening;
use clap::Parser;
use std::path::PathBuf;
use std::str::FromStr;

#[derive(Debug, PartialEq)]
pub enum Instruction {
    Order(Order),
    Open(Box<Opening>),
    /// Under this folder, or the usual one.
    Export(Option<PathBuf>),
    Quit,
}

/// Each command, what follows it, and what it does.
pub fn commands() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    let meaning = |word| match word {
        "lambda" => "the step size λ",
        "mu" => "the penalty's weight μ, which all lanes share",
        "variant" => "switch method, from where the lane stands",
        "add" => "a new lane, from zero",
        "relaxation" => "Douglas-Rachford's relaxation, in (0, 2]",
        "eta" => "how firmly ADMM stays near its last point",
        "batch" => "rows in each step",
        "schedule" => "keep λ, or use λ/√k at step k",
        "average" => "report the running mean of x",
        "fork" => "copy the lane where it stands",
        "drop" => "remove the lane",
        _ => "",
    };
    Change::WORDS
        .into_iter()
        .map(move |(word, shape)| (word, shape, meaning(word)))
        .chain([
            ("all", "SETTING", "for every lane, as in :all lambda 0.3"),
            (
                "open",
                "SOURCE [OPTIONS]",
                "run a preset or a file in place of this run",
            ),
            ("export", "[DIR]", "export, under DIR from now on"),
            ("quit", "", "leave"),
        ])
}

/// The first word, and the rest.
pub fn first_word(line: &str) -> (&str, &str) {
    let line = line.trim_start();
    line.split_once(char::is_whitespace).unwrap_or((line, ""))
}

/// `path` with a leading `~` expanded, as a shell would have done.
pub fn at_home(path: &str) -> PathBuf {
    let rest = path.strip_prefix("~/").or((path == "~").then_some(""));
    rest.zip(std::env::home_dir())
        .map_or_else(|| path.into(), |(rest, home)| home.join(rest))
}

impl FromStr for Instruction {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let (word, rest) = first_word(line);
        let change = |text: &str| text.parse::<Change>().map_err(|fault| fault.to_string());
        let words = || shell_words::split(rest).map_err(|fault| fault.to_string());
        match word.to_lowercase().as_str() {
            "q" | "quit" => Ok(Self::Quit),
            // For the tests of what a bug does to the terminal. Release builds have neither.
            #[cfg(debug_assertions)]
            "panic" if rest == "solver" => Ok(Self::Order(Order::Engine(Command::Panic))),
            #[cfg(debug_assertions)]
            "panic" if rest == "main" => panic!("as asked"),
            "export" => match words()?.as_slice() {
                [] => Ok(Self::Export(None)),
                [folder] => Ok(Self::Export(Some(at_home(folder)))),
                _ => Err("write `export DIR`, with quotes around a name that has spaces".into()),
            },
            "open" if rest.trim().is_empty() => {
                Err("write `open SOURCE`: a preset's name or a file".into())
            }
            "open" => Opening::try_parse_from(words()?.iter().map(|word| at_home(word)))
                .map(|opening| Self::Open(Box::new(opening)))
                .map_err(|fault| without_usage(&fault)),
            "all" => match (!rest.trim().is_empty())
                .then(|| change(rest))
                .transpose()?
            {
                Some(change @ (Change::Set(_) | Change::Mu(_))) => Ok(Self::Order(Order::Engine(
                    Command::Steer(Request::Change(change, None)),
                ))),
                _ => Err("`all` goes before a setting, as in `all lambda 0.3`".into()),
            },
            word if commands().any(|command| command.0 == word) => {
                Ok(Self::Order(Order::Change(change(line)?)))
            }
            word => {
                let near = suggestion(word, commands().map(|command| command.0));
                Err(format!("there is no command `{}`{near}", clipped(word, 30)))
            }
        }
    }
}

fn without_usage(fault: &clap::Error) -> String {
    let text = fault.to_string();
    let lines = text
        .lines()
        .map(str::trim)
        .take_while(|line| !line.starts_with("Usage") && !line.starts_with("For more"));
    lines
        .filter(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join("; ")
        .trim_start_matches("error: ")
        .into()
}
