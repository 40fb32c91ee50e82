//! ARFF, as Weka and OpenML write it: declared attributes, and then dense or sparse rows.

use super::{Records, Table};
use crate::data::ReadOptions;
use crate::data::cells::Cells;
use crate::data::fault::{Fault, Outcome, listed, quoted};
use crate::data::input::Lines;
use crate::data::limits::{MOST_LEVELS, grow, room_for_columns};
use crate::data::names::make_unique;
use crate::data::number::{self, Notation};
use crate::text::count;
use std::borrow::Cow;
use std::collections::HashSet;

pub struct Arff {
    pub lines: Lines,
    attributes: Vec<Attribute>,
}

enum Attribute {
    Numeric,
    Nominal {
        /// What a sparse row leaves out.
        first: String,
        levels: HashSet<String>,
    },
    /// A string or a date.
    Text,
}

/// Whether the first line that is no comment names a relation.
pub fn is_arff(sample: &str) -> bool {
    let first = sample
        .lines()
        .map(str::trim)
        .find(|line| !is_passed_over(line));
    first.is_some_and(|line| after_keyword(line, "@relation").is_some())
}

fn is_passed_over(line: &str) -> bool {
    line.is_empty() || line.starts_with('%')
}

fn after_keyword<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    let (first, rest) = line.split_at_checked(keyword.len())?;
    let ends_there = !rest.starts_with(|c: char| c.is_alphanumeric() || matches!(c, ',' | ';'));
    (first.eq_ignore_ascii_case(keyword) && ends_there).then(|| rest.trim_start())
}

pub fn open(mut lines: Lines, options: &ReadOptions) -> Outcome<Table> {
    options.allow_only("an ARFF file", |option| {
        !matches!(
            option,
            "delimiter" | "decimal" | "header" | "sheet" | "index-base" | "transpose"
        )
    })?;
    let (mut names, attributes) = read_header(&mut lines)?;
    let mut notices = Vec::new();
    let renamed = make_unique(&mut names);
    if !renamed.is_empty() {
        notices.push(format!("repeated column names became {}", listed(&renamed)));
    }
    let notations = vec![Notation::Plain; names.len()];
    let mut cells = Cells::new(
        names,
        notations,
        options.missing.as_deref().unwrap_or_default(),
    );
    let mut nominal = Vec::new();
    for (column, attribute) in attributes.iter().enumerate() {
        if let Attribute::Nominal { levels, .. } = attribute {
            nominal.push(column);
            cells.declare_levels(column, levels.iter().map(String::as_str));
        }
    }
    Ok(Table {
        records: Records::Arff(Box::new(Arff { lines, attributes })),
        cells,
        has_header: true,
        has_row_labels: false,
        nominal,
        format: "an ARFF file".into(),
        notices,
    })
}

/// The attributes and their names, up to `@data`.
fn read_header(lines: &mut Lines) -> Outcome<(Vec<String>, Vec<Attribute>)> {
    let mut names = Vec::new();
    let mut attributes = Vec::new();
    while let Some((line, whole)) = lines.next()? {
        let text = whole.trim();
        if let Some(rest) = after_keyword(text, "@attribute") {
            let (name, attribute) = declaration(rest).map_err(|cause| Fault::at(line, cause))?;
            if names.len() == names.capacity() {
                room_for_columns(2 * names.len())?;
            }
            grow(&mut attributes, 1)?;
            names.push(name);
            attributes.push(attribute);
        } else if after_keyword(text, "@data").is_some() {
            if names.is_empty() {
                return Err(Fault::at(line, "no @attribute comes before @data"));
            }
            return Ok((names, attributes));
        } else if is_passed_over(text) || after_keyword(text, "@relation").is_some() {
            let length = whole.len();
            lines.note_gap(length)?;
        } else {
            return Err(Fault::at(
                line,
                format!("{} is neither @attribute nor @data", quoted(text)),
            ));
        }
    }
    Err(Fault::new("the ARFF file has no @data line"))
}

fn declaration(text: &str) -> Result<(String, Attribute), String> {
    let (name, kind) = token(text, |c| c.is_whitespace() || c == '{')?;
    let kind = kind.trim_start();
    let attribute = if let Some(list) = kind.strip_prefix('{') {
        let (values, _) = braced(list, |item| token(item, ends_value))?;
        if values.len() > MOST_LEVELS {
            return Err(format!(
                "the attribute {} has over {MOST_LEVELS} levels",
                quoted(&name)
            ));
        }
        Attribute::Nominal {
            first: values
                .first()
                .map(|first| first.to_string())
                .unwrap_or_default(),
            levels: values.into_iter().map(Cow::into_owned).collect(),
        }
    } else {
        let is_one_of =
            |words: &[&str]| words.iter().any(|word| after_keyword(kind, word).is_some());
        if is_one_of(&["numeric", "real", "integer"]) {
            Attribute::Numeric
        } else if is_one_of(&["string", "date"]) {
            Attribute::Text
        } else {
            let name = quoted(&name);
            let kind = quoted(kind);
            return Err(format!(
                "the attribute {name} has a type that is not read: {kind}"
            ));
        }
    };
    Ok((name.into(), attribute))
}

fn ends_value(c: char) -> bool {
    matches!(c, ',' | '}' | '%')
}

/// The quoted or bare word that `text` begins with, and what follows it.
fn token(text: &str, ends: impl Fn(char) -> bool) -> Result<(Cow<'_, str>, &str), String> {
    let text = text.trim_start();
    let Some(quote) = text.chars().next().filter(|c| matches!(c, '\'' | '"')) else {
        let (word, rest) = text.split_at(text.find(ends).unwrap_or(text.len()));
        return Ok((word.trim_end().into(), rest));
    };
    let mut word = String::new();
    let mut characters = text[1..].chars();
    while let Some(c) = characters.next() {
        match c {
            _ if c == quote => return Ok((word.trim().to_owned().into(), characters.as_str())),
            '\\' => word.extend(
                characters
                    .next()
                    .map(|c| if matches!(c, 'n' | 'r' | 't') { ' ' } else { c }),
            ),
            _ => word.push(c),
        }
    }
    Err("a quote opens here and is not closed".into())
}

/// The items of a list whose `{` has been taken, and what follows its `}`.
fn braced<'a, T>(
    mut text: &'a str,
    item: impl Fn(&'a str) -> Result<(T, &'a str), String>,
) -> Result<(Vec<T>, &'a str), String> {
    let mut items = Vec::new();
    loop {
        if let Some(rest) = text.trim_start().strip_prefix('}') {
            return Ok((items, rest));
        }
        let (found, rest) = item(text)?;
        items.push(found);
        text = rest.trim_start();
        if !text.starts_with('}') {
            text = text
                .strip_prefix(',')
                .ok_or("a `{` opens here and is not closed")?;
        }
    }
}

impl Arff {
    /// Reads one line, which may hold no row. False at the end of the input.
    pub fn step(&mut self, cells: &mut Cells) -> Outcome<bool> {
        let Some((line, whole)) = self.lines.next()? else {
            return Ok(false);
        };
        let text = whole.trim();
        if is_passed_over(text) {
            let length = whole.len();
            self.lines.note_gap(length)?;
            return Ok(true);
        }
        let values = match text.strip_prefix('{') {
            Some(entries) => sparse_row(entries, &self.attributes),
            None => dense_row(text, self.attributes.len()),
        };
        let values = values.map_err(|cause| Fault::at(line, cause))?;
        cells.begin_row()?;
        for (column, (value, attribute)) in values.iter().zip(&self.attributes).enumerate() {
            if !attribute.allows(value) && !cells.is_declared_missing(value) {
                let value = quoted(value);
                let name = quoted(&cells.names[column]);
                return Err(Fault::at(
                    line,
                    format!("{value} is not a value of the attribute {name}"),
                ));
            }
            cells.push(column, value, line)?;
        }
        Ok(true)
    }
}

impl Attribute {
    fn allows(&self, value: &str) -> bool {
        match self {
            Self::Numeric => number::plain(value).is_some() || number::is_missing(value),
            Self::Nominal { levels, .. } => value == "?" || levels.contains(value),
            Self::Text => true,
        }
    }
}

const NO_WEIGHTS: &str =
    "a row's weight in braces is not read; make it an attribute, and give --weights";

fn dense_row(mut text: &str, width: usize) -> Result<Vec<Cow<'_, str>>, String> {
    let mut values = Vec::with_capacity(width);
    loop {
        if text.trim_start().starts_with('{') {
            return Err(NO_WEIGHTS.into());
        }
        let (value, rest) = token(text, |c| matches!(c, ',' | '%'))?;
        values.push(value);
        let rest = rest.trim_start();
        match rest.strip_prefix(',') {
            Some(more) if values.len() < width || !is_passed_over(more.trim()) => text = more,
            Some(_) => break,
            None if is_passed_over(rest) => break,
            None => return Err(format!("a comma must come before {}", quoted(rest))),
        }
    }
    if values.len() != width {
        let found = count(values.len(), "value");
        return Err(format!(
            "the row has {found}, but there are {}",
            count(width, "attribute")
        ));
    }
    Ok(values)
}

fn sparse_row<'a>(
    entries: &'a str,
    attributes: &'a [Attribute],
) -> Result<Vec<Cow<'a, str>>, String> {
    let entry = |text: &'a str| {
        let (index, rest) = token(text, |c| c.is_whitespace() || ends_value(c))?;
        let (value, rest) = token(rest, ends_value)?;
        Ok(((index, value), rest))
    };
    let (given, rest) = braced(entries, entry)?;
    if !is_passed_over(rest.trim()) {
        return Err(NO_WEIGHTS.into());
    }
    let mut values = vec![None; attributes.len()];
    for (index, value) in given {
        let place = index
            .parse()
            .ok()
            .and_then(|column: usize| values.get_mut(column));
        let Some(place) = place.filter(|_| !value.is_empty()) else {
            let last = attributes.len() - 1;
            return Err(format!(
                "{} is not an index from 0 to {last} with a value",
                quoted(&index)
            ));
        };
        if place.replace(value).is_some() {
            return Err(format!("the index {index} comes twice"));
        }
    }
    let or_zero = |(value, attribute): (Option<Cow<'a, str>>, &'a Attribute)| match attribute {
        Attribute::Numeric => value.unwrap_or("0".into()),
        Attribute::Nominal { first, .. } => value.unwrap_or(first.as_str().into()),
        Attribute::Text => value.unwrap_or("?".into()),
    };
    Ok(values.into_iter().zip(attributes).map(or_zero).collect())
}
