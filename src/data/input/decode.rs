//! Bytes in any common encoding → blocks of whole UTF-8 lines, each ended by `\n`.

use super::bytes::{Bytes, open_file, peek, read_some};
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::limits::{LARGEST_TEXT, LONGEST_LINE, grow, room_for};
use crate::error::Result;
use encoding_rs::{Decoder, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::{memchr, memchr_iter, memrchr};
use std::io::Read;
use std::path::Path;

/// Small enough that a block is still in the cache when it is parsed.
const BLOCK: usize = 128 << 10;

/// The bytes at the start of a file that are searched for control characters.
const PROBED_BYTES: usize = 1024;
/// Text may hold this many control characters there, and one more for each `BYTES_PER_CONTROL`.
const STRAY_CONTROLS: usize = 2;
const BYTES_PER_CONTROL: usize = 32;

/// A byte of Windows-1252 takes up to three in UTF-8, and a growing string may take twice its
/// length.
const ROOM_PER_LEGACY_BYTE: usize = 6;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// DOS ends a text file with this.
const CTRL_Z: u8 = 0x1a;

pub struct Block {
    pub text: String,
    /// Whether some line was not UTF-8, and so was taken to be Windows-1252.
    pub is_legacy: bool,
}

pub struct Blocks {
    bytes: Bytes,
    /// `None` for UTF-8, which needs only a check.
    decoder: Option<Decoder>,
    buffer: Vec<u8>,
    /// The start of a line whose end has yet to come.
    pending: Vec<u8>,
    after_return: bool,
    is_first: bool,
    ended: bool,
    /// Whether lines are handed on as they come, without waiting for a full block.
    pub is_prompt: bool,
}

impl Blocks {
    pub fn new(mut bytes: Bytes, encoding: Option<&str>) -> Outcome<Self> {
        let named = encoding.map(named_encoding).transpose()?;
        let head = peek(&mut bytes)?;
        let decoder = match named {
            Some(encoding) => Some(encoding.new_decoder()),
            None => detect_utf16(&head)?.map(Encoding::new_decoder_with_bom_removal),
        };
        Ok(Self {
            bytes,
            decoder,
            buffer: vec![0; BLOCK],
            pending: Vec::new(),
            after_return: false,
            is_first: true,
            ended: false,
            is_prompt: false,
        })
    }

    /// The next lines. A fault's line is counted from the end of the block before.
    pub fn next(&mut self) -> Outcome<Option<Block>> {
        while !self.ended {
            let old = self.pending.len();
            self.fetch()?;
            self.unify_line_ends(old);
            self.refuse_binary(old)?;
            if self.ended {
                self.pending.pop_if(|last| *last == CTRL_Z);
                if !self.pending.is_empty() {
                    self.pending.push(b'\n');
                    return self.take(self.pending.len()).map(Some);
                }
            } else if let Some(end) = memrchr(b'\n', &self.pending[old..]) {
                return self.take(old + end + 1).map(Some);
            } else if self.pending.len() > LONGEST_LINE {
                return Err(Fault::at(
                    1,
                    format!("the line is longer than {} MB", LONGEST_LINE >> 20),
                ));
            }
        }
        Ok(None)
    }

    /// Adds more bytes to `pending`, as UTF-8 if there is a decoder.
    fn fetch(&mut self) -> Outcome<()> {
        if !self.is_prompt && self.decoder.is_none() {
            // This way the bytes are not copied twice.
            grow(&mut self.pending, BLOCK + 1)?;
            let mut block = self.bytes.by_ref().take(BLOCK as u64);
            let count = block.read_to_end(&mut self.pending)?;
            self.ended = count == 0;
            return Ok(());
        }
        let count = read_some(&mut self.bytes, &mut self.buffer)?;
        self.ended = count == 0;
        let mut fresh = &self.buffer[..count];
        let mut decoded = String::new();
        if let Some(decoder) = &mut self.decoder {
            decoded.reserve(decoder.max_utf8_buffer_length(count).unwrap_or(2 * BLOCK));
            let (_, _, is_malformed) = decoder.decode_to_string(fresh, &mut decoded, self.ended);
            if is_malformed {
                return Err(Fault::new(format!(
                    "the file is not valid {} text",
                    decoder.encoding().name()
                )));
            }
            fresh = decoded.as_bytes();
        }
        grow(&mut self.pending, fresh.len() + 1)?;
        self.pending.extend_from_slice(fresh);
        Ok(())
    }

    /// Turns `\r\n` and `\r` into `\n`, in the bytes from `start` on.
    fn unify_line_ends(&mut self, start: usize) {
        let bytes = &mut self.pending;
        let mut from = start;
        let mut to = start;
        while from < bytes.len() {
            if std::mem::take(&mut self.after_return) && bytes[from] == b'\n' {
                from += 1;
            }
            let found = memchr(b'\r', &bytes[from..]);
            let end = found.map_or(bytes.len(), |offset| from + offset + 1);
            if from != to {
                bytes.copy_within(from..end, to);
            }
            to += end - from;
            from = end;
            if found.is_some() {
                bytes[to - 1] = b'\n';
                self.after_return = true;
            }
        }
        bytes.truncate(to);
    }

    fn refuse_binary(&self, start: usize) -> Outcome<()> {
        if self.is_first && looks_binary(&self.pending) {
            return Err(Fault::new(
                "this is a binary file, not text or a known format",
            ));
        }
        let Some(offset) = memchr(0, &self.pending[start..]) else {
            return Ok(());
        };
        let line = 1 + memchr_iter(b'\n', &self.pending[..start + offset]).count() as u64;
        Err(Fault::at(
            line,
            "there is a zero byte, so the file is binary or damaged",
        ))
    }

    /// Takes the first `length` bytes out of `pending`.
    fn take(&mut self, length: usize) -> Outcome<Block> {
        let rest = self.pending.split_off(length);
        let mut bytes = std::mem::replace(&mut self.pending, rest);
        if self.is_first {
            self.is_first = false;
            strip_byte_order_marks(&mut bytes);
        }
        match String::from_utf8(bytes) {
            Ok(text) => Ok(Block {
                text,
                is_legacy: false,
            }),
            Err(error) => Ok(Block {
                text: decode_legacy(error.as_bytes())?,
                is_legacy: true,
            }),
        }
    }
}

fn named_encoding(name: &str) -> Outcome<&'static Encoding> {
    Encoding::for_label_no_replacement(name.as_bytes()).ok_or_else(|| {
        let name = quoted(name);
        Fault::new(format!(
            "--encoding {name} is not known; try utf-8, windows-1251, shift_jis or gbk"
        ))
    })
}

/// The kind of UTF-16 that `head` shows, by a byte order mark or by the zeros in its first two
/// characters.
fn detect_utf16(head: &[u8]) -> Outcome<Option<&'static Encoding>> {
    match head {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Err(Fault::new(
            "the text is in UTF-32, which cannot be read; save it as UTF-8",
        )),
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=255, 0, ..] => Ok(Some(UTF_16LE)),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=255, ..] => Ok(Some(UTF_16BE)),
        _ => Ok(None),
    }
}

fn looks_binary(bytes: &[u8]) -> bool {
    // White space, Ctrl-Z, escape and the unit separator are not counted.
    let is_control = |byte: &&u8| matches!(**byte, 0..=8 | 14..=25 | 28..=30);
    let head = &bytes[..bytes.len().min(PROBED_BYTES)];
    head.iter().filter(is_control).count() > STRAY_CONTROLS + head.len() / BYTES_PER_CONTROL
}

fn strip_byte_order_marks(bytes: &mut Vec<u8>) {
    let marks = bytes
        .chunks(BYTE_ORDER_MARK.len())
        .take_while(|mark| *mark == BYTE_ORDER_MARK)
        .count();
    bytes.drain(..marks * BYTE_ORDER_MARK.len());
}

/// Reads each line that is not UTF-8 as Windows-1252. Going line by line keeps the result from
/// depending on where the blocks happen to end.
fn decode_legacy(bytes: &[u8]) -> Outcome<String> {
    room_for(bytes.len().saturating_mul(ROOM_PER_LEGACY_BYTE))?;
    let mut text = String::new();
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        if let Ok(line) = std::str::from_utf8(line) {
            text += line;
        } else {
            let (line, _) = WINDOWS_1252.decode_without_bom_handling(line);
            text += &line;
        }
    }
    Ok(text)
}

/// A small text file, such as a preset, in any encoding that data may have. Every line ends in
/// `\n`.
pub fn read_text(path: &Path) -> Result<String> {
    let read = || {
        let mut blocks = Blocks::new(open_file(path)?, None)?;
        let mut text = String::new();
        while let Some(block) = blocks
            .next()
            .map_err(|fault| fault.after(text.lines().count() as u64))?
        {
            if text.len() + block.text.len() > LARGEST_TEXT {
                return Err(Fault::new(format!(
                    "the file is larger than {} MB",
                    LARGEST_TEXT >> 20
                )));
            }
            text += &block.text;
        }
        Ok(text)
    };
    read().map_err(|fault| fault.in_file(path.display()))
}
