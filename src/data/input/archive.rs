//! Zip archives: a workbook, or one data file.

use super::Bytes;
use crate::data::fault::{Fault, Outcome, listed};
use crate::data::limits::{LARGEST_WORKBOOK, grow, room_for};
use std::io::{self, Cursor, Read};
use zip::ZipArchive;

pub enum Zipped {
    /// The archive itself, whose parts have been found to fit in memory.
    Workbook(Vec<u8>),
    File(Vec<u8>),
}

pub fn unzip(bytes: Bytes) -> Outcome<Zipped> {
    let packed = read_all(bytes)?;
    let damaged = |error: &dyn std::fmt::Display| {
        Fault::new(format!("the zip archive is cut off or damaged ({error})"))
    };
    let mut archive = ZipArchive::new(Cursor::new(&packed[..])).map_err(|error| damaged(&error))?;
    let names: Vec<String> = archive
        .file_names_raw()
        .map(|name| String::from_utf8_lossy(name).into())
        .collect();
    let has = |name: &str| names.iter().any(|known| known.eq_ignore_ascii_case(name));

    if has("xl/workbook.bin") || (has("mimetype") && has("content.xml")) {
        return Err(Fault::new(
            "this kind of workbook cannot be read; save it as .xlsx or CSV",
        ));
    }
    if !has("[Content_Types].xml") {
        let is_data = |name: &str| {
            !name.ends_with('/') && !name.starts_with("__MACOSX/") && !name.ends_with(".DS_Store")
        };
        let (places, files): (Vec<usize>, Vec<&String>) = names
            .iter()
            .enumerate()
            .filter(|(_, name)| is_data(name))
            .unzip();
        return match places[..] {
            [only] => Ok(Zipped::File(read_all(
                archive.by_index(only).map_err(|error| damaged(&error))?,
            )?)),
            [] => Err(Fault::new("the zip archive is empty")),
            _ => Err(Fault::new(format!(
                "the zip archive holds several files ({}); unpack one",
                listed(&files)
            ))),
        };
    }
    // The workbook's reader aborts if memory runs out, and a stated size may be false, so each part is measured.
    let mut total = 0;
    for (place, name) in names.iter().enumerate() {
        let part = archive.by_index(place).map_err(|error| damaged(&error))?;
        let too_large = || {
            Fault::new(format!(
                "the workbook unpacks to more than {} MB",
                LARGEST_WORKBOOK >> 20
            ))
        };
        let allowed = LARGEST_WORKBOOK as u64 - total;
        if part.size() > allowed {
            return Err(too_large());
        }
        let size = io::copy(&mut part.take(allowed + 1), &mut io::sink())
            .map_err(|error| damaged(&error))?;
        if size > allowed {
            return Err(too_large());
        }
        total += size;
        // A sheet is read cell by cell, whereas the shared strings and the styles are held whole.
        room_for(
            (size as usize).saturating_mul(if name.contains("worksheets/") { 3 } else { 10 }),
        )?;
    }
    Ok(Zipped::Workbook(packed))
}

pub fn read_all(mut from: impl Read) -> Outcome<Vec<u8>> {
    const STEP: usize = 1 << 16;
    let mut bytes = Vec::new();
    loop {
        grow(&mut bytes, STEP + 1)?;
        if from.by_ref().take(STEP as u64).read_to_end(&mut bytes)? < STEP {
            return Ok(bytes);
        }
    }
}
