//! The `index:value` pairs of one row.

use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::limits::{MOST_FEATURES, grow, reserved};
use crate::data::{number, scan};

/// The number that `bytes` begin with, and its length.
#[inline]
pub fn label(bytes: &[u8]) -> Option<(f64, usize)> {
    // `+1` and `-1` come at random, so they take one path.
    if let [sign, b'1', b' ', ..] = *bytes
        && sign.wrapping_sub(b'+') & !2 == 0
    {
        return Some((f64::from(i16::from(b',') - i16::from(sign)), 2));
    }
    scan::leading(bytes, b'.')
}

/// Appends the pairs in `text`, and says whether their indices ascend. `padded` is `text`, its line end, and more.
pub fn push_pairs(
    text: &str,
    padded: &[u8],
    line: u64,
    indices: &mut Vec<u32>,
    values: &mut Vec<f64>,
) -> Outcome<bool> {
    // No pair is shorter than ` 1:1`.
    grow(indices, text.len() / 4 + 1)?;
    grow(values, text.len() / 4 + 1)?;
    let (mut at, mut next_index, mut ascends) = (1, 0, true);
    while at < text.len()
        && padded[0] == b' '
        && let Some((index, value, length)) = ordinary(&padded[at..])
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
    let rest = text[at - 1..].split('#').next().unwrap_or("");
    for token in rest
        .split_ascii_whitespace()
        .filter(|token| !token.starts_with("qid:"))
    {
        let pair = token
            .split_once(':')
            .and_then(|(index, value)| parts(index, value));
        let (index, value) = pair.ok_or_else(|| Fault::at(line, complaint(token)))?;
        ascends &= index >= next_index;
        next_index = index + 1;
        indices.push(index);
        values.push(value);
    }
    Ok(ascends)
}

/// The pair that `bytes` begin with, and its length, if its index is short and white space follows it.
#[inline(always)]
fn ordinary(bytes: &[u8]) -> Option<(u32, f64, usize)> {
    let window: &[u8; 12] = bytes.first_chunk()?;
    let (index, digits) = scan::digits(u64::from_le_bytes(*window.first_chunk()?));
    if digits == 0 || window[digits] != b':' {
        return None;
    }
    if window[digits + 1] == b'1' && matches!(window[digits + 2], b' ' | b'\n') {
        return Some((index as u32, 1.0, digits + 2));
    }
    let (value, length) = scan::leading(&bytes[digits + 1..], b'.')?;
    let length = digits + 1 + length;
    matches!(bytes.get(length)?, b' ' | b'\t' | b'\n').then_some((index as u32, value, length))
}

fn parts(index: &str, value: &str) -> Option<(u32, f64)> {
    Some((
        index
            .parse()
            .ok()
            .filter(|&index: &u32| index as usize <= MOST_FEATURES)?,
        number::plain(value)?,
    ))
}

fn complaint(token: &str) -> String {
    let Some((index, value)) = token.split_once(':') else {
        return format!("{} is not an index:value pair", quoted(token));
    };
    if index.is_empty() || !index.bytes().all(|byte| byte.is_ascii_digit()) {
        format!(
            "the index in {} is not a whole number from 0",
            quoted(token)
        )
    } else if parts(index, "0").is_none() {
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

pub fn sort_row(indices: &mut [u32], values: &mut [f64], line: u64) -> Outcome<()> {
    let mut pairs = reserved(indices.len())?;
    pairs.extend(indices.iter().copied().zip(values.iter().copied()));
    pairs.sort_unstable_by_key(|&(index, _)| index);
    if let Some(twice) = pairs.windows(2).find(|two| two[0].0 == two[1].0) {
        return Err(Fault::at(line, format!("index {} is repeated", twice[0].0)));
    }
    for (place, pair) in pairs.into_iter().enumerate() {
        (indices[place], values[place]) = pair;
    }
    Ok(())
}
