//! Telling dates and times from other text. They are not converted here, so day and month may come in any order.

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

pub fn is_date(text: &str) -> bool {
    if text.len() > 48 {
        return false;
    }
    let text = text.to_lowercase();
    let numbers: Vec<&str> = text
        .split(|c: char| !c.is_ascii_digit())
        .filter(|run| !run.is_empty())
        .collect();
    let words: Vec<&str> = text
        .split(|c: char| !c.is_alphabetic())
        .filter(|run| !run.is_empty())
        .collect();
    let is_among = |names: &[&str], word: &str| {
        word.len() >= 3 && names.iter().any(|name| name.starts_with(word))
    };
    let is_year = |run: &str| run.len() == 4 && (run.starts_with('1') || run.starts_with('2'));
    let is_at_most =
        |run: &str, most: u8| run.len() <= 2 && run.parse::<u8>().is_ok_and(|value| value <= most);

    if let (["q" | "w" | "m"], [a, b]) = (&words[..], &numbers[..]) {
        return is_year(a) != is_year(b);
    }
    if !words
        .iter()
        .all(|word| is_among(&MONTHS, word) || is_among(&DAYS, word) || FILLERS.contains(word))
    {
        return false;
    }
    match numbers[..] {
        [] => false,
        _ if words.iter().any(|word| is_among(&MONTHS, word)) => true,
        [hour, minute, ..] if text.starts_with(&format!("{hour}:")) => {
            hour.len() <= 2 && minute.len() == 2
        }
        [day, time] if day.len() == 8 => time.len() == 6 && words.contains(&"t"),
        [a, b] => {
            text.contains(['-', '/'])
                && ((is_year(a) && is_at_most(b, 12)) || (is_at_most(a, 12) && is_year(b)))
        }
        [a, b, c, ..] if numbers.len() == 3 || text.contains(':') => {
            let is_short = |run: &str| run.len() == 2;
            is_at_most(b, 31)
                && ((is_year(a) && is_at_most(c, 31))
                    || (is_at_most(a, 31) && (is_year(c) || is_short(c))))
        }
        _ => false,
    }
}
