//! Telling LIBSVM text from a table.

use crate::data::number;

/// Whether most of the lines that have more than a label go on with a pair.
pub fn is_libsvm(sample: &str) -> bool {
    let mut with_pairs = 0;
    let mut others = 0;
    for line in sample.lines() {
        let before_comment = line.split('#').next().unwrap_or("");
        let mut tokens = before_comment.split_ascii_whitespace();
        let Some(first) = tokens.next() else { continue };
        match tokens.next() {
            Some(second) if is_pair(second) && (is_label(first) || is_pair(first)) => {
                with_pairs += 1
            }
            None if is_label(first) => {}
            _ => others += 1,
        }
    }
    with_pairs > 0 && with_pairs >= others
}

/// Whether every pair could be a time of day, such as `9:30`, in a table's second column.
pub fn may_be_times(sample: &str) -> bool {
    let is_time = |token: &str| {
        let (hours, minutes) = token.split_once(':').unwrap_or_default();
        let is_below = |digits: &str, limit: u8| digits.parse::<u8>().is_ok_and(|it| it < limit);
        minutes.len() == 2 && is_below(hours, 25) && is_below(minutes, 60)
    };
    let is_timed = |line: &str| {
        let mut with_colons = line
            .split_ascii_whitespace()
            .filter(|token| token.contains(':'));
        with_colons.all(is_time)
    };
    sample.lines().all(is_timed)
}

fn is_pair(token: &str) -> bool {
    let Some((index, value)) = token.split_once(':') else {
        return false;
    };
    let is_index = index == "qid" || index.parse::<i128>().is_ok();
    is_index && !value.contains([':', ',', ';', '|'])
}

/// Not any token will do, since a table's row may begin with a date and go on with a time.
fn is_label(token: &str) -> bool {
    let is_numbers = token.split(',').all(|part| number::plain(part).is_some());
    is_numbers || token.chars().all(char::is_alphabetic)
}
