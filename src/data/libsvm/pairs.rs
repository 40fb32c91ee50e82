//! The `index:value` pairs of one row.

use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::limits::{MOST_FEATURES, grow, reserved};
use crate::data::{number, scan};

/// The bytes in ` 1:1`, than which no pair is shorter.
const SHORTEST_PAIR: usize = 4;
/// The bytes that the fast path looks at to begin with: up to eight digits, and what follows them.
const WINDOW: usize = 12;

/// The number that `bytes` begin with, and its length.
#[inline]
pub fn leading_label(bytes: &[u8]) -> Option<(f64, usize)> {
    // `+1` and `-1` come at random, so they take one path. In ASCII, `,` lies between `+` and `-`.
    if let [sign, b'1', b' ', ..] = *bytes
        && sign.wrapping_sub(b'+') & !2 == 0
    {
        return Some((f64::from(i16::from(b',') - i16::from(sign)), 2));
    }
    scan::leading(bytes, b'.')
}

/// Appends the pairs in `text`, and says whether their indices ascend. `padded` is `text`, its line
/// end, and more.
pub fn push_pairs(
    text: &str,
    padded: &[u8],
    line: u64,
    indices: &mut Vec<u32>,
    values: &mut Vec<f64>,
) -> Outcome<bool> {
    let most_pairs = text.len() / SHORTEST_PAIR + 1;
    grow(indices, most_pairs)?;
    grow(values, most_pairs)?;
    let mut at = 1;
    let mut next_index = 0;
    let mut ascends = true;
    while at < text.len()
        && padded[0] == b' '
        && let Some((index, value, length)) = short_pair(&padded[at..])
    {
        ascends &= index >= next_index;
        next_index = index + 1;
        indices.push(index);
        values.push(value);
        at += length + 1;
    }
    if at >= text.len() && at > 1 {
        return Ok(ascends);
    }
    // The slow path takes over at the first pair that the fast one declined.
    let rest = text[at - 1..].split('#').next().unwrap_or("");
    for token in rest.split_ascii_whitespace() {
        if token.starts_with("qid:") {
            continue;
        }
        let (index, value) = parse_pair(token).ok_or_else(|| Fault::at(line, complaint(token)))?;
        ascends &= index >= next_index;
        next_index = index + 1;
        indices.push(index);
        values.push(value);
    }
    Ok(ascends)
}

/// The pair that `bytes` begin with, and its length, if its index is short and white space follows
/// it.
#[inline(always)]
fn short_pair(bytes: &[u8]) -> Option<(u32, f64, usize)> {
    let window: &[u8; WINDOW] = bytes.first_chunk()?;
    let (index, digits) = scan::digits(u64::from_le_bytes(*window.first_chunk()?));
    if digits == 0 || window[digits] != b':' {
        return None;
    }
    if window[digits + 1] == b'1' && matches!(window[digits + 2], b' ' | b'\n') {
        return Some((index as u32, 1.0, digits + 2));
    }
    let (value, length) = scan::leading_of::<true>(&bytes[digits + 1..], b'.')?;
    let length = digits + 1 + length;
    matches!(bytes.get(length)?, b' ' | b'\t' | b'\n').then_some((index as u32, value, length))
}

fn parse_pair(token: &str) -> Option<(u32, f64)> {
    let (index, value) = token.split_once(':')?;
    Some((parse_index(index)?, number::plain(value)?))
}

fn parse_index(text: &str) -> Option<u32> {
    let index: u32 = text.parse().ok()?;
    (index as usize <= MOST_FEATURES).then_some(index)
}

/// Why `token` is not a pair.
fn complaint(token: &str) -> String {
    let Some((index, value)) = token.split_once(':') else {
        return format!("{} is not an index:value pair", quoted(token));
    };
    if index.is_empty() || !index.bytes().all(|byte| byte.is_ascii_digit()) {
        format!(
            "the index in {} is not a whole number from 0",
            quoted(token)
        )
    } else if parse_index(index).is_none() {
        format!(
            "the index {} is above the limit of {MOST_FEATURES}",
            quoted(index)
        )
    } else if value.is_empty() {
        format!("index {} has no value", quoted(index))
    } else {
        format!(
            "the value {} at index {} is not a finite number",
            quoted(value),
            quoted(index)
        )
    }
}

/// Puts a row's pairs in order of index, and refuses an index that is repeated.
pub fn sort_row(indices: &mut [u32], values: &mut [f64], line: u64) -> Outcome<()> {
    let mut pairs = reserved(indices.len())?;
    pairs.extend(indices.iter().copied().zip(values.iter().copied()));
    pairs.sort_unstable_by_key(|&(index, _)| index);
    for (place, (index, value)) in pairs.into_iter().enumerate() {
        if place > 0 && indices[place - 1] == index {
            return Err(Fault::at(line, format!("index {index} is repeated")));
        }
        indices[place] = index;
        values[place] = value;
    }
    Ok(())
}
