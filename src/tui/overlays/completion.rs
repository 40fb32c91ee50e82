//! What could come next on the `:` line.

use super::instruction::{at_home, commands, first_word, usage_of};
use crate::study::{BUILT_IN, Change, Options, SolverOptions};
use crate::variants::{Algorithm, Variant};
use clap::Args;

/// A larger folder is listed in part, so that typing stays quick.
const MOST_ENTRIES: usize = 2000;

/// What the last word of a line could become.
pub struct Candidates {
    /// Where that word starts.
    pub start: usize,
    pub words: Vec<String>,
}

/// The user's `own` methods are offered beside the variants.
pub fn complete(line: &str, own: &[Algorithm]) -> Candidates {
    let is_break = |&(at, c): &(usize, char)| c == ' ' && !line[..at].ends_with('\\');
    let last_break = line.char_indices().rfind(is_break);
    let start = last_break.map_or(0, |(at, _)| at + 1);
    let (before, word) = line.split_at(start);
    let mut words = words_after(before, word, own);
    words.retain(|candidate| candidate.starts_with(word));
    Candidates { start, words }
}

/// What may follow `before`. The `word` begun there tells a flag from a path, and a path's folder.
fn words_after(before: &str, word: &str, own: &[Algorithm]) -> Vec<String> {
    let (first, rest) = first_word(before);
    let is_for_all = first == "all";
    let (command, arguments) = first_word(if is_for_all { rest } else { before });
    match (command, arguments.trim()) {
        ("", _) if is_for_all => settings(),
        ("", _) => owned(commands().map(|usage| usage.word)),
        ("variant" | "add", "") => {
            let variants = Variant::ALL.iter().map(|variant| variant.name());
            owned(variants.chain(own.iter().map(|algorithm| algorithm.name())))
        }
        ("open", _) if word.starts_with('-') => flags(),
        ("open", "") => {
            let presets = owned(BUILT_IN.iter().map(|(name, _)| *name));
            [presets, paths(word)].concat()
        }
        ("export", "") => {
            let mut folders = paths(word);
            folders.retain(|path| path.ends_with('/'));
            folders
        }
        (_, "") => choices(command),
        _ => Vec::new(),
    }
}

fn owned<'a>(words: impl Iterator<Item = &'a str>) -> Vec<String> {
    words.map(String::from).collect()
}

/// The commands that `all` may go before.
fn settings() -> Vec<String> {
    let changes = Change::WORDS.into_iter();
    let settings = changes.filter(|(word, shape)| !shape.is_empty() && *word != "add");
    owned(settings.map(|(word, _)| word))
}

/// The literal words that a command takes, as against placeholders such as `X`.
fn choices(command: &str) -> Vec<String> {
    let shape = usage_of(command).map_or("", |usage| usage.shape);
    let is_literal = |choice: &&str| choice.starts_with(char::is_lowercase);
    owned(shape.split('|').filter(is_literal))
}

fn flags() -> Vec<String> {
    let command = Options::augment_args(clap::Command::new(""));
    SolverOptions::augment_args(command)
        .get_arguments()
        .filter_map(|flag| Some(format!("--{}", flag.get_long()?)))
        .collect()
}

/// The entries of the folder that `word` is in, escaped as they would be typed.
fn paths(word: &str) -> Vec<String> {
    let (folder, name) = word.split_at(word.rfind('/').map_or(0, |at| at + 1));
    let listed = if folder.is_empty() {
        ".".into()
    } else {
        at_home(&folder.replace('\\', ""))
    };
    let Ok(entries) = std::fs::read_dir(listed) else {
        return Vec::new();
    };
    let mut paths = Vec::new();
    for entry in entries.flatten().take(MOST_ENTRIES) {
        let Ok(file) = entry.file_name().into_string() else {
            continue;
        };
        if file.starts_with('.') && !name.starts_with('.') {
            continue;
        }
        let file = escaped(&file);
        // Only an entry that will be offered is worth asking the file system about.
        let is_folder = file.starts_with(name) && entry.path().is_dir();
        let slash = if is_folder { "/" } else { "" };
        paths.push(format!("{folder}{file}{slash}"));
    }
    paths.sort();
    paths
}

fn escaped(file: &str) -> String {
    let mut typed = String::new();
    for c in file.chars() {
        if matches!(c, '\\' | ' ' | '\'' | '"' | '#') {
            typed.push('\\');
        }
        typed.push(c);
    }
    typed
}

#[cfg(test)]
mod tests {
    use super::*;

    fn complete(line: &str) -> Candidates {
        super::complete(line, &[Algorithm::own("mine")])
    }

    #[test]
    fn each_place_on_the_line_has_its_own_words() {
        assert_eq!(complete("la").start, 0);
        assert_eq!(complete("la").words, ["lambda"]);
        assert_eq!(complete("all variant vr").start, 12);
        assert_eq!(complete("all variant vr").words, ["vrdrs"]);
        assert_eq!(complete("add m").words, ["mine"]);
        assert_eq!(complete("schedule ").words, ["constant", "sqrt"]);
        assert_eq!(complete("open nile --mu-").words, ["--mu-ratio"]);
        assert!(complete("mu ").words.is_empty());
        assert!(complete("all f").words.is_empty());
    }

    #[test]
    fn a_completed_path_reads_back_as_the_file() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("it's my.csv");
        std::fs::write(&file, "").unwrap();
        let line = format!("open {}/it\\'s\\ m", folder.path().display());
        let words = complete(&line).words;
        assert_eq!(
            shell_words::split(&words[0]).unwrap(),
            [file.to_str().unwrap()]
        );
    }
}
