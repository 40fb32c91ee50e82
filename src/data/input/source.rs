//! Where bytes come from, and what their first few say that they are.

use super::PipeCopy;
use super::bytes::{Bytes, open_file, peek, peek_past_lines};
use super::compression::Compression;
use crate::data::fault::{Fault, Outcome};
use crate::data::limits::DEEPEST_ARCHIVE;
use image::ImageFormat;
use std::io::{self, Cursor};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug)]
pub enum Source {
    File(PathBuf),
    Stdin,
    /// A data set built into the program, or made by a test.
    Memory {
        name: String,
        bytes: std::borrow::Cow<'static, [u8]>,
    },
    /// Another source, copied as it is read.
    Copied(Box<Source>, PipeCopy),
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(f),
            Self::Stdin => f.write_str("standard input"),
            Self::Memory { name, .. } => f.write_str(name),
            Self::Copied(source, _) => source.fmt(f),
        }
    }
}

/// A source's bytes, decompressed.
pub enum Content {
    Text(Bytes),
    Npy(Bytes),
    Zipped(Bytes),
    Picture(Bytes, ImageFormat),
}

/// Formats that people may well bring, and that are not read.
const FOREIGN: [(&[u8], &str); 7] = [
    (
        b"\xd0\xcf\x11\xe0",
        "an old .xls workbook, or one with a password",
    ),
    (b"PAR1\x15", "a Parquet file"),
    (b"ARROW1\0", "an Arrow file"),
    (b"\x89HDF", "an HDF5 file"),
    (b"%PDF-", "a PDF document"),
    (b"7z\xbc\xaf", "a 7z archive"),
    (b"Rar!\x1a", "a RAR archive"),
];

impl Source {
    /// Whether the bytes come as another program makes them, and can be read only once.
    pub fn is_pipe(&self) -> bool {
        let is_file = |path: &Path| path.metadata().map(|metadata| metadata.is_file());
        match self {
            Self::File(path) => !is_file(path).unwrap_or(true),
            Self::Stdin => !is_file(Path::new("/dev/stdin")).unwrap_or(false),
            Self::Memory { .. } => false,
            Self::Copied(source, _) => source.is_pipe(),
        }
    }

    pub(in crate::data) fn open(&self) -> Outcome<Content> {
        Content::of(self.bytes()?)
    }

    fn bytes(&self) -> Outcome<Bytes> {
        Ok(match self {
            Self::File(path) => open_file(path)?,
            Self::Stdin => Box::new(io::stdin()),
            Self::Memory { bytes, .. } => Box::new(Cursor::new(bytes.clone())),
            Self::Copied(source, copy) => copy.tee(source.bytes()?),
        })
    }
}

impl Content {
    pub fn of(mut bytes: Bytes) -> Outcome<Self> {
        for _ in 0..=DEEPEST_ARCHIVE {
            let head = peek(&mut bytes)?;
            if let Some(compression) = Compression::of(&head) {
                bytes = compression.unpack(bytes);
            } else if head.starts_with(b"\x93NUMPY") {
                return Ok(Self::Npy(bytes));
            } else if head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06") {
                return Ok(Self::Zipped(bytes));
            } else if let Some(format) = picture_format(&head, &mut bytes)? {
                return Ok(Self::Picture(bytes, format));
            } else if let Some(what) = foreign_picture(&head) {
                return Err(Fault::new(format!(
                    "this is {what} image, which cannot be read; save it as PNG"
                )));
            } else if let Some((_, what)) =
                FOREIGN.iter().find(|(magic, _)| head.starts_with(magic))
            {
                return Err(Fault::new(format!(
                    "this is {what}, which cannot be read; save the data as CSV"
                )));
            } else {
                return Ok(Self::Text(bytes));
            }
        }
        Err(Fault::new(format!(
            "archives are nested more than {DEEPEST_ARCHIVE} deep"
        )))
    }
}

/// The format of an image that starts with this `head`, if it is one that is read.
fn picture_format(head: &[u8], bytes: &mut Bytes) -> Outcome<Option<ImageFormat>> {
    Ok(match head {
        [0x89, b'P', b'N', b'G', ..] => Some(ImageFormat::Png),
        [0xff, 0xd8, 0xff, ..] => Some(ImageFormat::Jpeg),
        // A table's first column may be called P2, but then no size or comment follows.
        [b'P', b'2' | b'3' | b'5' | b'6', space, ..] if space.is_ascii_whitespace() => {
            let head = peek_past_lines(bytes)?;
            let next = head[2..].trim_ascii_start().first();
            let is_image = next.is_some_and(|next| next.is_ascii_digit() || *next == b'#');
            is_image.then_some(ImageFormat::Pnm)
        }
        _ => None,
    })
}

fn foreign_picture(head: &[u8]) -> Option<&'static str> {
    match head {
        [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => Some("a GIF"),
        [b'I', b'I', b'*', 0, ..] | [b'M', b'M', 0, b'*', ..] => Some("a TIFF"),
        [b'B', b'M', _, _, _, _, 0, 0] => Some("a BMP"),
        [b'R', b'I', b'F', b'F', _, _, _, 0] => Some("a WebP or other RIFF"),
        [0, 0, 0, _, b'f', b't', b'y', b'p'] => Some("a HEIC or AVIF"),
        _ => None,
    }
}
