//! Telling dates and times from other text. They are not converted here, so day and month may come
//! in any order.

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const DAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];
const FILLERS: [&str; 13] = [
    "t", "z", "am", "pm", "utc", "gmt", "st", "nd", "rd", "th", "年", "月", "日",
];

/// Text of more bytes than this is not taken for a date.
const LONGEST_DATE: usize = 48;
/// The letters in the shortest form of a month's or a day's name, such as `jan`.
const SHORTEST_NAME: usize = 3;
const LAST_MONTH: u8 = 12;
const LAST_DAY: u8 = 31;

pub fn is_date(text: &str) -> bool {
    if text.len() > LONGEST_DATE {
        return false;
    }
    let text = text.to_lowercase();
    let numbers = runs(&text, |c| c.is_ascii_digit());
    let words = runs(&text, char::is_alphabetic);

    // A quarter, a week or a month of some year, such as `2020Q1`.
    if let (["q" | "w" | "m"], [a, b]) = (&words[..], &numbers[..]) {
        return is_year(a) != is_year(b);
    }
    let belongs = |word: &&str| {
        abbreviates(word, &MONTHS) || abbreviates(word, &DAYS) || FILLERS.contains(word)
    };
    if !words.iter().all(belongs) {
        return false;
    }
    match numbers[..] {
        [] => false,
        _ if words.iter().any(|word| abbreviates(word, &MONTHS)) => true,
        [hour, minute, ..] if text.starts_with(&format!("{hour}:")) => {
            hour.len() <= 2 && minute.len() == 2
        }
        [day, time] if day.len() == "yyyymmdd".len() => {
            time.len() == "hhmmss".len() && words.contains(&"t")
        }
        [a, b] => text.contains(['-', '/']) && are_month_and_year(a, b),
        [a, b, c, ..] if numbers.len() == 3 || text.contains(':') => are_whole_date(a, b, c),
        _ => false,
    }
}

/// The stretches of `text` whose characters all pass `test`.
fn runs(text: &str, test: impl Fn(char) -> bool) -> Vec<&str> {
    text.split(|c| !test(c))
        .filter(|run| !run.is_empty())
        .collect()
}

fn abbreviates(word: &str, names: &[&str]) -> bool {
    word.len() >= SHORTEST_NAME && names.iter().any(|name| name.starts_with(word))
}

fn are_month_and_year(a: &str, b: &str) -> bool {
    (is_year(a) && is_at_most(b, LAST_MONTH)) || (is_at_most(a, LAST_MONTH) && is_year(b))
}

/// Whether these are a day, a month and a year, with the year at either end.
fn are_whole_date(a: &str, b: &str, c: &str) -> bool {
    let has_year_first = is_year(a) && is_at_most(c, LAST_DAY);
    let has_year_last = is_at_most(a, LAST_DAY) && (is_year(c) || c.len() == 2);
    is_at_most(b, LAST_DAY) && (has_year_first || has_year_last)
}

fn is_year(digits: &str) -> bool {
    digits.len() == 4 && digits.starts_with(['1', '2'])
}

fn is_at_most(digits: &str, most: u8) -> bool {
    digits.len() <= 2 && digits.parse::<u8>().is_ok_and(|value| value <= most)
}
