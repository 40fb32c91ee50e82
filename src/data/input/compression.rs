//! gzip, bzip2, xz and zstd, told apart by their first bytes. Each may hold several members, end to
//! end.

use super::Bytes;
use crate::data::limits::LARGEST_DICTIONARY;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};
use std::io::{self, BufRead, BufReader, ErrorKind, Read};

/// Packed bytes that are read at a time.
const BUFFER_BYTES: usize = 64 << 10;

#[derive(Clone, Copy)]
pub enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Compression {
    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn unpack(self, packed: Bytes) -> Bytes {
        let packed = BufReader::with_capacity(BUFFER_BYTES, packed);
        let bytes: Bytes = match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(packed)),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(packed)),
            Self::Xz => {
                let kilobytes = (LARGEST_DICTIONARY >> 10) as u32;
                Box::new(lzma_rust2::XzReader::new_mem_limit(packed, true, kilobytes))
            }
            Self::Zstd => Box::new(Zstd::new(packed)),
        };
        Box::new(Archive {
            name: self.name(),
            bytes,
        })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }
}

/// Puts a decoder's errors in a user's terms.
struct Archive {
    name: &'static str,
    bytes: Bytes,
}

impl Read for Archive {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer).map_err(|error| {
            let cause = match error.kind() {
                ErrorKind::Interrupted => return error,
                ErrorKind::UnexpectedEof => "is cut off".into(),
                ErrorKind::OutOfMemory => "needs too much memory".into(),
                _ => format!("is cut off or damaged ({error})"),
            };
            io::Error::other(format!("the {} archive {cause}", self.name))
        })
    }
}

/// ruzstd's own reader stops after one frame, and does not compare checksums.
struct Zstd {
    packed: BufReader<Bytes>,
    frame: FrameDecoder,
    in_frame: bool,
}

impl Zstd {
    fn new(packed: BufReader<Bytes>) -> Self {
        let mut frame = FrameDecoder::new();
        frame.set_max_window_size(LARGEST_DICTIONARY as u64);
        Self {
            packed,
            frame,
            in_frame: false,
        }
    }

    fn begin_frame(&mut self) -> io::Result<()> {
        match self.frame.reset(&mut self.packed) {
            Ok(()) => self.in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                let mut skippable = self.packed.by_ref().take(length.into());
                let skipped = io::copy(&mut skippable, &mut io::sink())?;
                if skipped < length.into() {
                    return Err(ErrorKind::UnexpectedEof.into());
                }
            }
            Err(error) => return Err(io::Error::other(error)),
        }
        Ok(())
    }
}

impl Read for Zstd {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.in_frame {
                if self.packed.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.begin_frame()?;
            } else if self.frame.can_collect() > 0 {
                return self.frame.read(buffer);
            } else if !self.frame.is_finished() {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.frame
                    .decode_blocks(&mut self.packed, one_block)
                    .map_err(io::Error::other)?;
            } else {
                let stated = self.frame.get_checksum_from_data();
                if stated.is_some() && stated != self.frame.get_calculated_checksum() {
                    return Err(io::Error::other("its checksum is wrong"));
                }
                self.in_frame = false;
            }
        }
    }
}
