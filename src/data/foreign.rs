//! Text in formats that are not read, which could otherwise pass for a table.

use super::fault::{Fault, Outcome};

/// The lines that a format without a signature is judged by.
const LINES_JUDGED: usize = 20;

struct Foreign {
    name: &'static str,
    remedy: &'static str,
    /// Given the first lines, in lower case and without leading space.
    is_it: fn(&str) -> bool,
}

const FOREIGN: [Foreign; 8] = [
    Foreign {
        name: "a Matrix Market file",
        remedy: "convert it with scipy.io.mmread and sklearn.datasets.dump_svmlight_file",
        is_it: |text| text.starts_with("%%matrixmarket"),
    },
    Foreign {
        name: "a Git LFS pointer, and not the data that it points to",
        remedy: "fetch that with `git lfs pull`",
        is_it: |text| text.starts_with("version https://git-lfs"),
    },
    Foreign {
        name: "a web page",
        remedy: "download the raw file, or convert its table with pandas.read_html and to_csv",
        is_it: |text| {
            ["<!doctype html", "<html", "<head", "<body", "<table"]
                .iter()
                .any(|tag| text.starts_with(tag))
        },
    },
    Foreign {
        name: "XML",
        remedy: "convert it with pandas.read_xml and to_csv",
        is_it: |text| text.starts_with("<?xml"),
    },
    Foreign {
        name: "JSON",
        remedy: "convert it with pandas.read_json and to_csv",
        is_it: is_json,
    },
    Foreign {
        name: "an SQL dump",
        remedy: "load it into its database, and export the table as CSV",
        is_it: is_sql,
    },
    Foreign {
        name: "a Markdown table",
        remedy: "delete its line of dashes and its outer bars",
        is_it: is_markdown,
    },
    Foreign {
        name: "in Vowpal Wabbit's format",
        remedy: "write it as LIBSVM, with a number for each feature's name",
        is_it: is_vowpal_wabbit,
    },
];

/// Refuses, by name, a file that begins with this `sample`.
pub fn refuse_foreign(sample: &str) -> Outcome<()> {
    let lines: Vec<&str> = sample.trim_start().lines().take(LINES_JUDGED).collect();
    let text = lines.join("\n").to_lowercase();
    match FOREIGN.iter().find(|format| (format.is_it)(&text)) {
        Some(Foreign { name, remedy, .. }) => Err(Fault::new(format!("this is {name}; {remedy}"))),
        None => Ok(()),
    }
}

/// One line of it above a table is only a title.
fn is_json(text: &str) -> bool {
    let mut marks = text.chars().filter(|c| !c.is_whitespace());
    let opens = matches!(
        (marks.next(), marks.next()),
        (Some('{'), Some('"')) | (Some('['), Some('{' | '['))
    );
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let is_array = |line: &str| {
        line.starts_with('[') && line.trim_end_matches(',').ends_with(']') && line.contains(',')
    };
    let is_whole_line = lines
        .clone()
        .next()
        .is_some_and(|first| first.ends_with(['}', ']']));
    let goes_on = !is_whole_line || lines.clone().all(|line| line.starts_with(['{', '[']));
    (opens && goes_on) || lines.all(is_array)
}

fn is_sql(text: &str) -> bool {
    let is_statement =
        |line: &str| line.starts_with("create table ") || line.starts_with("insert into ");
    text.lines()
        .any(|line| is_statement(line) && line.contains('('))
}

fn is_markdown(text: &str) -> bool {
    let is_rule = |line: &str| line.contains("--") && line.chars().all(|c| "|-: ".contains(c));
    text.starts_with('|') && text.lines().nth(1).is_some_and(is_rule)
}

/// Each line is a label, a bar, and features that spaces part. A table with bars has one value
/// between two of them.
fn is_vowpal_wabbit(text: &str) -> bool {
    let is_example = |line: &str| {
        let Some((label, features)) = line.split_once('|') else {
            return false;
        };
        let has_label = label
            .split_whitespace()
            .next()
            .is_some_and(|it| it.parse::<f64>().is_ok());
        has_label
            && features
                .split('|')
                .all(|space| space.trim_end().contains(' '))
    };
    let is_pair = |word: &str| {
        let (name, value) = word.split_once(':').unwrap_or_default();
        // A time of day has no point.
        (name.starts_with(char::is_alphabetic) || value.contains('.'))
            && value.parse::<f64>().is_ok()
    };
    let names_space = |line: &str| line.contains(" |") && !line.contains("| ");
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    let has_own_marks = text.split_whitespace().any(is_pair) || lines.clone().all(names_space);
    has_own_marks && lines.all(is_example)
}
