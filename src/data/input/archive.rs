//! Zip archives: a workbook, or one data file.

use super::bytes::{Bytes, read_all};
use crate::data::fault::{Fault, Outcome, listed};
use crate::data::limits::{LARGEST_WORKBOOK, room_for};
use std::fmt::Display;
use std::io::{self, Cursor, Read};
use zip::ZipArchive;

/// The memory allowed for each unpacked byte of a sheet, which is read cell by cell.
const ROOM_PER_SHEET_BYTE: usize = 3;
/// The same for the other parts, such as the shared strings and the styles, which are held whole.
const ROOM_PER_OTHER_BYTE: usize = 10;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub enum Zipped {
    /// The archive itself, whose parts have been found to fit in memory.
    Workbook(Vec<u8>),
    File(Vec<u8>),
}

pub fn unzip(bytes: Bytes) -> Outcome<Zipped> {
    let packed = read_all(bytes)?;
    let mut archive = ZipArchive::new(Cursor::new(&packed[..])).map_err(damaged)?;
    let names: Vec<String> = archive
        .file_names_raw()
        .map(|name| String::from_utf8_lossy(name).into())
        .collect();
    let has = |name: &str| names.iter().any(|known| known.eq_ignore_ascii_case(name));

    let is_xlsb = has("xl/workbook.bin");
    let is_open_document = has("mimetype") && has("content.xml");
    if is_xlsb || is_open_document {
        return Err(Fault::new(
            "this kind of workbook cannot be read; save it as .xlsx or CSV",
        ));
    }
    if !has("[Content_Types].xml") {
        return only_file(&mut archive, &names).map(Zipped::File);
    }
    check_workbook_fits(&mut archive, &names)?;
    Ok(Zipped::Workbook(packed))
}

/// The bytes of the archive's one data file.
fn only_file(archive: &mut Archive, names: &[String]) -> Outcome<Vec<u8>> {
    let is_data = |name: &str| {
        !name.ends_with('/') && !name.starts_with("__MACOSX/") && !name.ends_with(".DS_Store")
    };
    let places: Vec<usize> = (0..names.len())
        .filter(|&place| is_data(&names[place]))
        .collect();
    match places[..] {
        [only] => read_all(archive.by_index(only).map_err(damaged)?),
        [] => Err(Fault::new("the zip archive is empty")),
        _ => {
            let files: Vec<&String> = places.iter().map(|&place| &names[place]).collect();
            let files = listed(&files);
            Err(Fault::new(format!(
                "the zip archive holds several files ({files}); unpack one"
            )))
        }
    }
}

/// The workbook's reader aborts if memory runs out, and a stated size may be false, so each part is
/// measured.
fn check_workbook_fits(archive: &mut Archive, names: &[String]) -> Outcome<()> {
    let too_large = || {
        let megabytes = LARGEST_WORKBOOK >> 20;
        Fault::new(format!("the workbook unpacks to more than {megabytes} MB"))
    };
    let mut allowed = LARGEST_WORKBOOK as u64;
    for (place, name) in names.iter().enumerate() {
        let part = archive.by_index(place).map_err(damaged)?;
        if part.size() > allowed {
            return Err(too_large());
        }
        let size = io::copy(&mut part.take(allowed + 1), &mut io::sink()).map_err(damaged)?;
        if size > allowed {
            return Err(too_large());
        }
        allowed -= size;
        let room_per_byte = if name.contains("worksheets/") {
            ROOM_PER_SHEET_BYTE
        } else {
            ROOM_PER_OTHER_BYTE
        };
        room_for((size as usize).saturating_mul(room_per_byte))?;
    }
    Ok(())
}

fn damaged(error: impl Display) -> Fault {
    Fault::new(format!("the zip archive is cut off or damaged ({error})"))
}
