//! Any source of bytes, and the ways to read from one.

use crate::data::fault::{Fault, Outcome};
use crate::data::limits::grow;
use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read};
use std::path::Path;

pub type Bytes = Box<dyn Read + Send>;

/// Enough bytes to hold the signature of any known format.
const HEAD_BYTES: usize = 8;
/// Enough bytes to tell a text's encoding.
const SHORTEST_HEAD: usize = 4;
/// Bytes that `read_all` takes between two checks that there is room.
const STEP: usize = 64 << 10;

pub fn open_file(path: &Path) -> Outcome<Bytes> {
    if path.is_dir() {
        return Err(Fault::new("this is a folder, not a file"));
    }
    match File::open(path) {
        Ok(file) => Ok(Box::new(file)),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            Err(Fault::new("there is no such file"))
        }
        Err(error) => Err(Fault::new(format!("cannot be opened: {error}"))),
    }
}

/// The first few bytes, which stay to be read. It stops at a line end, so as not to wait on a slow
/// pipe.
pub fn peek(bytes: &mut Bytes) -> Outcome<Vec<u8>> {
    peek_until(bytes, |head| {
        head.len() >= SHORTEST_HEAD && head.contains(&b'\n')
    })
}

/// As `peek`, whatever lines they make.
pub fn peek_past_lines(bytes: &mut Bytes) -> Outcome<Vec<u8>> {
    peek_until(bytes, |_| false)
}

fn peek_until(bytes: &mut Bytes, is_enough: fn(&[u8]) -> bool) -> Outcome<Vec<u8>> {
    let mut head = [0; HEAD_BYTES];
    let mut filled = 0;
    let mut ended = false;
    while !ended && filled < head.len() {
        let count = read_some(bytes, &mut head[filled..])?;
        filled += count;
        ended = count == 0;
        if is_enough(&head[..filled]) {
            break;
        }
    }
    let head = head[..filled].to_vec();
    let rest = std::mem::replace(bytes, Box::new(io::empty()));
    if ended {
        *bytes = Box::new(Cursor::new(head.clone()));
    } else {
        *bytes = Box::new(Cursor::new(head.clone()).chain(rest));
    }
    Ok(head)
}

/// One `read`, tried again if a signal interrupts it.
pub fn read_some(bytes: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match bytes.read(buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// Like `read_to_end`, but it fails with a message if memory runs out.
pub fn read_all(mut from: impl Read) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    loop {
        grow(&mut bytes, STEP + 1)?;
        let count = from.by_ref().take(STEP as u64).read_to_end(&mut bytes)?;
        if count < STEP {
            return Ok(bytes);
        }
    }
}
