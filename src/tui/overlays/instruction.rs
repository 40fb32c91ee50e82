//! The language of the `:` line.

use crate::race::{Command, Request};
use crate::study::Change;
use crate::text::{clipped, suggestion};
use crate::tui::live::Order;
use crate::tui::open::Opening;
use crate::variants::Algorithm;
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

/// How a command is written, and what it does.
#[derive(Clone, Copy)]
pub struct Usage {
    pub word: &'static str,
    /// What follows the word, with `|` between choices.
    pub shape: &'static str,
    pub meaning: &'static str,
}

/// The commands that are not a [`Change`].
const OTHER_COMMANDS: [Usage; 4] = [
    Usage {
        word: "all",
        shape: "SETTING",
        meaning: "for every lane, as in :all lambda 0.3",
    },
    Usage {
        word: "open",
        shape: "SOURCE [OPTIONS]",
        meaning: "run a preset or a file in place of this run",
    },
    Usage {
        word: "export",
        shape: "[DIR]",
        meaning: "export, under DIR from now on",
    },
    Usage {
        word: "quit",
        shape: "",
        meaning: "leave",
    },
];

pub fn commands() -> impl Iterator<Item = Usage> {
    let changes = Change::WORDS.into_iter().map(|(word, shape)| Usage {
        word,
        shape,
        meaning: meaning_of_change(word),
    });
    changes.chain(OTHER_COMMANDS)
}

pub fn usage_of(word: &str) -> Option<Usage> {
    commands().find(|usage| usage.word == word)
}

fn meaning_of_change(word: &str) -> &'static str {
    match word {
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
        "reset" => "send the lane back to zero",
        _ => "",
    }
}

/// The first word, and the rest.
pub fn first_word(line: &str) -> (&str, &str) {
    let line = line.trim_start();
    line.split_once(char::is_whitespace).unwrap_or((line, ""))
}

/// `line` as a file would have it, if it ends in the bare name of one of the user's `own` methods.
pub fn with_own_marked(line: &str, own: &[Algorithm]) -> String {
    let marked = |algorithm: &Algorithm| {
        let before = line.trim_end().strip_suffix(algorithm.name())?;
        let words: Vec<&str> = before.strip_suffix(' ')?.split_whitespace().collect();
        let takes_name = matches!(words[..], ["add" | "variant"] | ["all", "variant"]);
        takes_name.then(|| format!("{before}{algorithm}"))
    };
    own.iter().find_map(marked).unwrap_or_else(|| line.into())
}

/// `path` with a leading `~` expanded, as a shell would have done.
pub fn at_home(path: &str) -> PathBuf {
    let rest = if path == "~" {
        Some("")
    } else {
        path.strip_prefix("~/")
    };
    match (std::env::home_dir(), rest) {
        (Some(home), Some(rest)) => home.join(rest),
        _ => path.into(),
    }
}

impl FromStr for Instruction {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let (word, rest) = first_word(line);
        match word.to_lowercase().as_str() {
            "q" | "quit" => Ok(Self::Quit),
            // For the tests of what a bug does to the terminal. Release builds have neither.
            #[cfg(debug_assertions)]
            "panic" if rest == "solver" => Ok(Self::Order(Order::Engine(Command::Panic))),
            #[cfg(debug_assertions)]
            "panic" if rest == "main" => panic!("as asked"),
            "export" => parse_export(rest),
            "open" => parse_open(rest),
            "all" => parse_all(rest),
            word if usage_of(word).is_some() => Ok(Self::Order(Order::Change(parse_change(line)?))),
            word => {
                let near = suggestion(word, commands().map(|usage| usage.word));
                Err(format!("there is no command `{}`{near}", clipped(word, 30)))
            }
        }
    }
}

fn parse_change(text: &str) -> Result<Change, String> {
    text.parse::<Change>().map_err(|fault| fault.to_string())
}

/// The words of `text` as a shell would pass them on.
fn shell_arguments(text: &str) -> Result<Vec<PathBuf>, String> {
    let words = shell_words::split(text).map_err(|fault| fault.to_string())?;
    Ok(words.iter().map(|word| at_home(word)).collect())
}

fn parse_export(rest: &str) -> Result<Instruction, String> {
    match shell_arguments(rest)?.as_slice() {
        [] => Ok(Instruction::Export(None)),
        [folder] => Ok(Instruction::Export(Some(folder.clone()))),
        _ => Err("write `export DIR`, with quotes around a name that has spaces".into()),
    }
}

fn parse_open(rest: &str) -> Result<Instruction, String> {
    if rest.trim().is_empty() {
        return Err("write `open SOURCE`: a preset's name or a file".into());
    }
    let arguments = shell_arguments(rest)?;
    let opening = Opening::try_parse_from(arguments).map_err(|fault| without_usage(&fault))?;
    Ok(Instruction::Open(Box::new(opening)))
}

fn parse_all(rest: &str) -> Result<Instruction, String> {
    const MISUSE: &str = "`all` goes before a setting, as in `all lambda 0.3`";
    if rest.trim().is_empty() {
        return Err(MISUSE.into());
    }
    let change = parse_change(rest)?;
    if !matches!(change, Change::Set(_) | Change::Mu(_)) {
        return Err(MISUSE.into());
    }
    let command = Command::Steer(Request::Change(change, None));
    Ok(Instruction::Order(Order::Engine(command)))
}

/// clap's complaint on one line, without the advice that follows it.
fn without_usage(fault: &clap::Error) -> String {
    let text = fault.to_string();
    let lines: Vec<&str> = text
        .lines()
        .map(str::trim)
        .take_while(|line| !line.starts_with("Usage") && !line.starts_with("For more"))
        .filter(|line| !line.is_empty())
        .collect();
    lines.join("; ").trim_start_matches("error: ").into()
}
