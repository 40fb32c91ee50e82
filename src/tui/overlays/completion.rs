//! What could come next on the `:` line.

use super::instruction::{at_home, commands, first_word};
use crate::study::{BUILT_IN, Change, Options};
use crate::variants::Variant;
use clap::Args;

/// A larger folder is listed in part, so that typing stays quick.
const MOST_ENTRIES: usize = 2000;

/// Where the last word of `line` starts, and the words that it could become.
pub fn complete(line: &str) -> (usize, Vec<String>) {
    let is_break = |&(at, c): &(usize, char)| c == ' ' && !line[..at].ends_with('\\');
    let start = line
        .char_indices()
        .rfind(is_break)
        .map_or(0, |(at, _)| at + 1);
    let (before, word) = line.split_at(start);
    let owned = |words: &mut dyn Iterator<Item = &str>| words.map(String::from).collect::<Vec<_>>();
    let (for_all, before) = if let ("all", rest) = first_word(before) {
        (true, rest)
    } else {
        (false, before)
    };
    let (command, arguments) = first_word(before);
    let mut words = match (command, arguments.trim()) {
        ("", _) if for_all => {
            let settings = Change::WORDS
                .iter()
                .filter(|(word, shape)| !shape.is_empty() && *word != "add");
            owned(&mut settings.map(|setting| setting.0))
        }
        ("", _) => owned(&mut commands().map(|command| command.0)),
        ("variant" | "add", "") => owned(&mut Variant::ALL.iter().map(|variant| variant.name())),
        ("open", _) if word.starts_with('-') => flags(),
        ("open", "") => [
            owned(&mut BUILT_IN.iter().map(|preset| preset.0)),
            paths(word),
        ]
        .concat(),
        ("export", "") => paths(word)
            .into_iter()
            .filter(|path| path.ends_with('/'))
            .collect(),
        (_, "") => {
            let shape = commands()
                .find(|known| known.0 == command)
                .map_or("", |known| known.1);
            owned(
                &mut shape
                    .split('|')
                    .filter(|choice| choice.starts_with(char::is_lowercase)),
            )
        }
        _ => Vec::new(),
    };
    words.retain(|candidate| candidate.starts_with(word));
    (start, words)
}

fn flags() -> Vec<String> {
    let command = Options::augment_args(clap::Command::new(""));
    command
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
    let typed = |entry: std::fs::DirEntry| {
        let file = entry
            .file_name()
            .into_string()
            .ok()
            .filter(|file| name.starts_with('.') || !file.starts_with('.'))?;
        let escaped = ['\\', ' ', '\'', '"', '#']
            .iter()
            .fold(file, |file, c| file.replace(*c, &format!("\\{c}")));
        let slash = if escaped.starts_with(name) && entry.path().is_dir() {
            "/"
        } else {
            ""
        };
        Some(format!("{folder}{escaped}{slash}"))
    };
    let mut paths: Vec<String> = std::fs::read_dir(listed)
        .into_iter()
        .flatten()
        .flatten()
        .take(MOST_ENTRIES)
        .filter_map(typed)
        .collect();
    paths.sort();
    paths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_place_on_the_line_has_its_own_words() {
        assert_eq!(complete("la"), (0, vec!["lambda".into()]));
        assert_eq!(complete("all variant vr"), (12, vec!["vrdrs".into()]));
        assert_eq!(complete("schedule ").1, ["constant", "sqrt"]);
        assert_eq!(complete("open nile --mu-").1, ["--mu-ratio"]);
        assert!(complete("mu ").1.is_empty() && complete("all f").1.is_empty());
    }

    #[test]
    fn a_completed_path_reads_back_as_the_file() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("it's my.csv");
        std::fs::write(&file, "").unwrap();
        let (_, words) = complete(&format!("open {}/it\\'s\\ m", folder.path().display()));
        assert_eq!(
            shell_words::split(&words[0]).unwrap(),
            [file.to_str().unwrap()]
        );
    }
}
