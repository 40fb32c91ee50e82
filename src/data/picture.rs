//! PNG, JPEG and PGM files, as grey levels from 0 to 1; and a PNG from such levels.

use super::fault::{Fault, Outcome};
use super::input::{Bytes, read_all};
use super::limits::{LARGEST_PICTURE_FILE, MOST_PIXELS, room_for};
use super::{Dataset, Picture, ReadOptions, Schema, Target};
use crate::linalg::Matrix;
use image::codecs::png::PngEncoder;
use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer, ImageDecoder, ImageError, ImageFormat, ImageReader, Luma};
use std::io::{self, Cursor, Read, Write};

/// How much red, green and blue count towards grey, by ITU-R BT.601, as in JPEG.
const LUMA: [f64; 3] = [0.299, 0.587, 0.114];
/// What a pixel takes while it is being denoised, about.
const BYTES_PER_PIXEL: usize = 160;

pub fn read(bytes: Bytes, format: ImageFormat, options: &ReadOptions) -> Outcome<Dataset> {
    options.allow_only("an image", |_| false)?;
    let bytes = read_all(bytes.take(LARGEST_PICTURE_FILE as u64 + 1))?;
    if bytes.len() > LARGEST_PICTURE_FILE {
        return Err(Fault::new("an image's file may have at most 512 MB"));
    }
    let kind = match (format, bytes.get(1)) {
        (ImageFormat::Png, _) => "PNG",
        (ImageFormat::Jpeg, _) => "JPEG",
        (_, Some(b'3' | b'6')) => "PPM",
        _ => "PGM",
    };
    let damaged =
        |fault: ImageError| Fault::new(format!("this {kind} image cannot be read: {fault}"));
    let reader = ImageReader::with_format(Cursor::new(&bytes), format);
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    check_size(decoder.dimensions())?;
    if format == ImageFormat::Jpeg && !has_jpeg_end(&bytes) {
        return Err(Fault::new("this JPEG image is cut short"));
    }
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let mut image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    image.apply_orientation(orientation);

    let colour = image.color();
    let remarks = [
        (colour.has_color(), "colour taken as grey"),
        (colour.has_alpha(), "transparency left out"),
        (
            orientation != Orientation::NoTransforms,
            "turned upright, as its orientation tag says",
        ),
    ];
    let remarks = remarks.into_iter().filter(|(applies, _)| *applies);
    let picture = Picture {
        width: image.width() as usize,
        height: image.height() as usize,
        is_deep: colour.bytes_per_pixel() > colour.channel_count(),
    };
    Ok(Dataset {
        matrix: Matrix::from_rows(picture.width * picture.height, 0, |_, _| {}),
        target: Target {
            values: grey_levels(image),
            ..Target::default()
        },
        holes: Default::default(),
        weights: None,
        weight_column: None,
        schema: Schema::Table {
            header: false,
            width: 1,
            target: "1".into(),
            columns: Vec::new(),
        },
        timeline: None,
        gaps: None,
        picture: Some(picture),
        summary: format!("a {kind} image"),
        notices: remarks.map(|(_, remark)| remark.into()).collect(),
    })
}

fn check_size((width, height): (u32, u32)) -> Outcome<()> {
    let pixels = u64::from(width) * u64::from(height);
    if pixels == 0 {
        return Err(Fault::new("the image has no pixels"));
    }
    if pixels > MOST_PIXELS as u64 {
        return Err(Fault::new(format!(
            "the image has {width}×{height} pixels, over the limit of {} million; scale it down or \
             crop it",
            MOST_PIXELS / 1_000_000
        )));
    }
    room_for(pixels as usize * BYTES_PER_PIXEL)
}

/// Whether the last scan is followed by the mark of the image's end. The decoder would fill what is
/// missing with grey.
fn has_jpeg_end(bytes: &[u8]) -> bool {
    const START_OF_SCAN: &[u8] = b"\xff\xda";
    const END_OF_IMAGE: &[u8] = b"\xff\xd9";
    // The segments before the first scan are stepped over, since a thumbnail has both marks.
    let mut at = 2;
    while let Some(&[0xff, marker, high, low]) = bytes.get(at..at + 4) {
        match marker {
            0xff => at += 1,
            _ if marker == START_OF_SCAN[1] => break,
            _ => at += 2 + usize::from(u16::from_be_bytes([high, low])),
        }
    }
    memchr::memmem::find(bytes.get(at..).unwrap_or_default(), END_OF_IMAGE).is_some()
}

fn grey_levels(image: DynamicImage) -> Vec<f64> {
    let level = |value: u16| f64::from(value) / f64::from(u16::MAX);
    if !image.color().has_color() {
        return image.into_luma16().iter().copied().map(level).collect();
    }
    let grey = |pixel: &[u16]| match pixel {
        [red, green, blue] if red == green && green == blue => level(*red),
        _ => pixel
            .iter()
            .zip(LUMA)
            .map(|(it, share)| share * level(*it))
            .sum(),
    };
    image.into_rgb16().chunks_exact(3).map(grey).collect()
}

impl Picture {
    /// Writes grey `levels` as a PNG of this size and depth.
    pub fn write_png(self, levels: &[f64], out: &mut dyn Write) -> io::Result<()> {
        let level = |x: u32, y: u32| levels[y as usize * self.width + x as usize];
        let (width, height) = (self.width as u32, self.height as u32);
        let image: DynamicImage = if self.is_deep {
            let pixel = |x, y| Luma([(level(x, y) * f64::from(u16::MAX)).round() as u16]);
            ImageBuffer::from_fn(width, height, pixel).into()
        } else {
            let pixel = |x, y| Luma([(level(x, y) * f64::from(u8::MAX)).round() as u8]);
            ImageBuffer::from_fn(width, height, pixel).into()
        };
        let written = image.write_with_encoder(PngEncoder::new(out));
        written.map_err(|fault| match fault {
            ImageError::IoError(fault) => fault,
            other => io::Error::other(other),
        })
    }
}
