//! A table that has a row for each feature, respelt with a row for each sample.

use super::fields::{Delimiter, is_comment};
use crate::data::fault::{Fault, Outcome};
use crate::data::input::Lines;
use crate::data::limits::grow;
use crate::text::count;

/// The text whose rows are the columns of what is left of `lines`, under these `names` if it has a
/// header. It is `width` cells wide, and keeps its `delimiter`.
pub fn transposed(
    mut lines: Lines,
    names: Option<&[String]>,
    width: usize,
    delimiter: Delimiter,
) -> Outcome<Vec<u8>> {
    let mut rows = vec![Vec::new(); width];
    for (row, name) in rows.iter_mut().zip(names.unwrap_or_default()) {
        append(row, name, delimiter)?;
    }
    while let Some((line, text)) = lines.next()? {
        let is_blank = delimiter.split(text).all(|cell| cell.text.is_empty());
        if is_blank || is_comment(text, delimiter, width) {
            let length = text.len();
            lines.note_gap(length)?;
            continue;
        }
        let cells: Vec<_> = delimiter.split(text).map(|cell| cell.text).collect();
        if cells.len() < width || cells[width..].iter().any(|extra| !extra.is_empty()) {
            let found = count(cells.len(), "cell");
            let cause = format!(
                "the row has {found}, but the table has {}",
                count(width, "column")
            );
            return Err(Fault::at(line, cause));
        }
        for (row, cell) in rows.iter_mut().zip(&cells) {
            append(row, cell, delimiter)?;
        }
    }
    let mut text = Vec::new();
    for mut row in rows {
        // The last delimiter.
        row.pop();
        row.push(b'\n');
        grow(&mut text, row.len())?;
        text.extend(row);
    }
    Ok(text)
}

fn append(row: &mut Vec<u8>, cell: &str, Delimiter(delimiter): Delimiter) -> Outcome<()> {
    grow(row, 2 * cell.len() + 4)?;
    let is_special = |byte: u8| byte == delimiter || b"\"\t#".contains(&byte);
    if cell.is_empty() || cell.bytes().any(is_special) {
        row.extend(format!("\"{}\"", cell.replace('"', "\"\"")).bytes());
    } else {
        row.extend(cell.bytes());
    }
    row.push(delimiter);
    Ok(())
}
