//! Numbers and users' text as people read them.

use unicode_width::UnicodeWidthChar;

/// A name is suggested only above this Jaro-Winkler likeness, where 1 is the very same word.
const LEAST_LIKENESS: f64 = 0.75;
/// Only this many characters of a word are compared, since the work grows with its length.
const LONGEST_COMPARED: usize = 200;

/// `text` with every character that could steer a terminal written out as an escape.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let sets_direction = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        let breaks_line = matches!(c, '\u{2028}' | '\u{2029}');
        let is_noncharacter = matches!(c, '\u{fffe}' | '\u{ffff}');
        if c.is_control() || sets_direction || breaks_line || is_noncharacter {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// The terminal cells that `text` covers.
pub fn width(text: &str) -> usize {
    text.chars().filter_map(UnicodeWidthChar::width).sum()
}

/// `text`, made printable and cut to `cells` with an ellipsis.
pub fn clipped(text: &str, cells: usize) -> String {
    let text = printable(text);
    if width(&text) <= cells {
        return text;
    }
    let mut used = 0;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used < cells
    };
    text.chars()
        .take_while(fits)
        .chain((cells > 0).then_some('…'))
        .collect()
}

/// `value` to `digits` significant digits, with an exponent only where that is shorter to read.
pub fn number(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits.max(1) - 1)
        .parse()
        .unwrap_or(value);
    let plain = 1e-3..10_f64.powi(digits.max(5) as i32);
    if rounded == 0.0 {
        "0".into()
    } else if plain.contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// A count in a few characters: "950", "12.5k", "3M".
pub fn short(value: f64) -> String {
    match value.abs() {
        1e3..999_500.0 => format!("{}k", number(value / 1e3, 3)),
        999_500.0..999_500_000.0 => format!("{}M", number(value / 1e6, 3)),
        _ => number(value, 3),
    }
}

/// A ratio to two digits, as people write it: "3.2", "120,000", "4e9".
pub fn ratio(value: f64) -> String {
    let rounded: f64 = number(value, 2).parse().unwrap_or(value);
    match rounded {
        1e4..1e6 => format!("{},000", rounded / 1e3),
        _ => number(value, 2),
    }
}

/// A factor below 1, with two digits of its shortfall from 1: "0.71", "0.9974".
pub fn factor(value: f64) -> String {
    let nines = if value > 0.9 {
        -(1.0 - value).log10().ceil()
    } else {
        0.0
    };
    number(value, (2.0 + nines).min(12.0) as usize)
}

/// "1 row", "2 rows".
pub fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

/// "; did you mean `x`?" for the known name nearest to `word`, or nothing when none is near.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let word: String = word
        .chars()
        .take(LONGEST_COMPARED)
        .flat_map(char::to_lowercase)
        .collect();
    let mut nearest = None;
    let mut best_score = 0.0;
    for name in known {
        let likeness = strsim::jaro_winkler(&word, &name.to_lowercase());
        if likeness <= LEAST_LIKENESS {
            continue;
        }
        let score = likeness + strsim::normalized_damerau_levenshtein(&word, name);
        if score > best_score {
            nearest = Some(name);
            best_score = score;
        }
    }
    match nearest {
        Some(name) => format!("; did you mean `{}`?", clipped(name, 60)),
        None => String::new(),
    }
}

/// A duration in the unit that suits it.
pub fn duration(seconds: f64) -> String {
    /// To two digits, this share of a unit is a whole one.
    const ROUNDS_UP: f64 = 0.995;
    let units = [(3600.0, "h"), (60.0, "min"), (1.0, "s"), (1e-3, "ms")];
    let (size, unit) = units
        .into_iter()
        .find(|(size, _)| seconds >= ROUNDS_UP * size)
        .unwrap_or((1e-6, "µs"));
    format!("{} {unit}", number(seconds / size, 2))
}

/// A whole number that may be written as `100000` or `1e5`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "f64")]
pub struct Count(pub u64);

impl TryFrom<f64> for Count {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        let whole = (0.0..=9e15).contains(&value) && value.fract() == 0.0;
        whole
            .then_some(Self(value as u64))
            .ok_or_else(|| format!("expected a whole number from 0 to 9e15, not {value}"))
    }
}

impl std::str::FromStr for Count {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        parse_number(text)?.try_into()
    }
}

pub fn parse_number(text: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .map_err(|_| format!("`{}` is not a number", clipped(text, 40)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_are_written_as_people_write_them() {
        let written = [3.24, 85.2, 4321.0, 123_456.0, 999_999.0].map(ratio);
        assert_eq!(written, ["3.2", "85", "4300", "120,000", "1e6"]);
    }

    #[test]
    fn escapes_are_shown_not_obeyed() {
        assert_eq!(printable("a\x1b[2J\u{202e}é"), "a\\u{1b}[2J\\u{202e}é");
    }

    #[test]
    fn clipping_counts_cells() {
        assert_eq!(clipped("日本語です", 6), "日本…");
        assert_eq!(clipped("abc", 3), "abc");
        assert_eq!(clipped("abc", 0), "");
    }

    #[test]
    fn numbers_are_short() {
        let shown = [0.0, 0.12345, 1234.5, 1.2e-7, 3e9, -2.0].map(|x| number(x, 3));
        assert_eq!(shown, ["0", "0.123", "1230", "1.2e-7", "3e9", "-2"]);
    }

    #[test]
    fn only_near_names_are_suggested() {
        assert_eq!(
            suggestion("lamda", ["mu", "lambda"]),
            "; did you mean `lambda`?"
        );
        assert_eq!(suggestion("zzz", ["mu", "lambda"]), "");
    }
}
