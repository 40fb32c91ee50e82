//! What a cell says: a number as a program or a person writes it, or that its value is missing.

use std::ops::Range;

/// The marks that a column's numbers use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notation {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
    /// A decimal point, in a file that has not shown what a comma would mean.
    Plain,
}

/// Bytes in a decorated number: room for the 309 digits of the largest `f64`, and some marks.
const LONGEST_DECORATED: usize = 400;

/// Numbers of these sizes are spelt without an exponent.
const PLAIN_SIZES: Range<f64> = 1e-5..1e16;

const CURRENCIES: [&str; 22] = [
    "$", "€", "£", "¥", "￥", "₹", "₩", "₽", "₺", "US$", "R$", "A$", "C$", "USD", "EUR", "GBP",
    "CHF", "JPY", "CAD", "AUD", "kr", "zł",
];

/// `text` as a finite number with no decoration.
#[inline]
pub fn plain(text: &str) -> Option<f64> {
    fast_float2::parse(text)
        .ok()
        .filter(|value: &f64| value.is_finite())
}

/// `text` as a finite number, which may have grouped digits, a currency or percent sign, or an
/// accountant's minus.
#[inline]
pub fn parse(text: &str, notation: Notation) -> Option<f64> {
    match plain(text) {
        Some(value) if notation != Notation::Comma || !text.contains('.') => Some(value),
        _ if has_wide_digit(text) => parse(&narrowed(text), notation),
        _ => decorated(text, notation),
    }
}

pub fn has_wide_digit(text: &str) -> bool {
    !text.is_ascii() && text.contains(|c| ('０'..='９').contains(&c))
}

/// `text` with its full-width digits and marks as ASCII.
#[cold]
fn narrowed(text: &str) -> String {
    const WIDENING: u32 = '！' as u32 - '!' as u32;
    let narrow = |c: char| match c {
        '！'..='～' => char::from_u32(c as u32 - WIDENING).unwrap_or(c),
        _ => c,
    };
    text.chars().map(narrow).collect()
}

/// Whether `text` is a number in either notation.
pub fn is_number(text: &str) -> bool {
    parse(text, Notation::Point)
        .or_else(|| parse(text, Notation::Comma))
        .is_some()
}

pub fn is_infinite(text: &str) -> bool {
    text.trim_start_matches(['+', '-', '−']) == "∞"
        || fast_float2::parse(text).is_ok_and(f64::is_infinite)
}

pub fn is_missing(text: &str) -> bool {
    // `Na` is sodium, so that one is matched by case.
    matches!(text, "" | "?" | "NA" | "na" | "\\N")
        || ["n/a", "nan", "-nan", "null", "#n/a", "<na>"]
            .iter()
            .any(|word| text.eq_ignore_ascii_case(word))
}

/// Whether `text` is what a spreadsheet shows for a formula that failed.
pub fn is_formula_error(text: &str) -> bool {
    const ERRORS: [&str; 16] = [
        "#DIV/0!",
        "#VALUE!",
        "#REF!",
        "#NAME?",
        "#NUM!",
        "#NULL!",
        "#SPILL!",
        "#CALC!",
        "#ERROR!",
        "#WERT!",
        "#BEZUG!",
        "#ZAHL!",
        "#NV",
        "#VALEUR!",
        "#NOMBRE!",
        "#¡DIV/0!",
    ];
    let is_libreoffice = text
        .strip_prefix("Err:")
        .is_some_and(|code| code.parse::<u16>().is_ok());
    is_libreoffice
        || (text.starts_with('#') && ERRORS.iter().any(|error| text.eq_ignore_ascii_case(error)))
}

fn decorated(text: &str, notation: Notation) -> Option<f64> {
    if text.len() > LONGEST_DECORATED || !text.bytes().any(|byte| byte.is_ascii_digit()) {
        return None;
    }
    // Spreadsheets keep a number as text by writing '12 or ="12".
    let text = text
        .strip_prefix("=\"")
        .and_then(|text| text.strip_suffix('"'))
        .unwrap_or(text);
    let text = text.strip_prefix('\'').unwrap_or(text);

    let is_digit = |c: char| c.is_ascii_digit();
    let start = text.find(|c| is_digit(c) || c == '.' || c == ',')?;
    let end = text.rfind(|c| is_digit(c) || c == '.')? + 1;
    let Decorations {
        is_negative,
        is_percent,
    } = Decorations::of(&text[..start], &text[end..])?;
    let (digits, exponent) = split_exponent(text.get(start..end)?)?;
    let mark = if notation == Notation::Comma {
        ','
    } else {
        '.'
    };
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    if !is_grouped(whole, notation) || !fraction.chars().all(is_digit) {
        return None;
    }

    let mut bare = String::with_capacity(text.len() + 4);
    if is_negative {
        bare.push('-');
    }
    bare.extend(whole.chars().filter(|&c| is_digit(c)));
    bare.push('.');
    bare.push_str(fraction);
    // Moving the exponent, unlike dividing by 100, rounds only once.
    let exponent = exponent.saturating_sub(if is_percent { 2 } else { 0 });
    if exponent != 0 {
        bare += &format!("e{exponent}");
    }
    plain(&bare)
}

/// The digits before the exponent, and the exponent, which is 0 if there is none.
fn split_exponent(text: &str) -> Option<(&str, i32)> {
    let Some((digits, power)) = text.split_once(['e', 'E', 'D']) else {
        return Some((text, 0));
    };
    // Fortran's `D` always comes with a sign, unlike the one in a code such as `1D4`.
    if text.contains('D') && !power.starts_with(['+', '-']) {
        return None;
    }
    Some((digits, power.replace('−', "-").parse().ok()?))
}

/// What the text around a number's digits says.
#[derive(Default)]
struct Decorations {
    is_negative: bool,
    is_percent: bool,
}

impl Decorations {
    /// `None` if the text `before` and `after` the digits makes them no number.
    fn of(before: &str, after: &str) -> Option<Self> {
        let mut found = Self::default();
        let mut signs = 0;
        let mut units = 0;
        let mut open_brackets = 0;
        for (mut rest, is_before) in [(before.trim(), true), (after.trim(), false)] {
            while let Some(first) = rest.chars().next() {
                let mut length = first.len_utf8();
                match first {
                    '+' if is_before => signs += 1,
                    '-' | '−' | '–' => {
                        signs += 1;
                        found.is_negative = true;
                    }
                    '(' if is_before => {
                        signs += 1;
                        open_brackets += 1;
                        found.is_negative = true;
                    }
                    ')' if !is_before => open_brackets -= 1,
                    '%' => {
                        units += 1;
                        found.is_percent = true;
                    }
                    _ => {
                        let currency = CURRENCIES.iter().find(|sign| rest.starts_with(**sign))?;
                        units += 1;
                        length = currency.len();
                    }
                }
                rest = rest[length..].trim_start();
            }
        }
        (signs <= 1 && units <= 1 && open_brackets == 0).then_some(found)
    }
}

/// Whether `whole` is digits, in thousands (or India's lakhs) if they are grouped at all.
fn is_grouped(whole: &str, notation: Notation) -> bool {
    let Some(separator) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return true;
    };
    let separates = match separator {
        ',' => notation == Notation::Point,
        '.' => notation == Notation::Comma,
        other => matches!(other, ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’'),
    };
    let last = whole.matches(separator).count();
    let fits = |(place, group): (usize, &str)| {
        let may_be_lakhs = place < last && separator == ',';
        let shortest = match place {
            0 => 1,
            _ if may_be_lakhs => 2,
            _ => 3,
        };
        (shortest..=3).contains(&group.len()) && group.bytes().all(|byte| byte.is_ascii_digit())
    };
    separates && !whole.starts_with('0') && whole.split(separator).enumerate().all(fits)
}

/// The shortest text that reads back as `value`.
pub fn spelt(value: f64) -> String {
    if value == 0.0 || PLAIN_SIZES.contains(&value.abs()) {
        // Adding zero turns -0 into 0.
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}
