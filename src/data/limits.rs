//! How large an input may be, and growth that fails with a message instead of aborting.

use super::fault::{Fault, Outcome};

/// The largest LIBSVM index, and the most columns of a table.
pub const MOST_FEATURES: usize = 100_000_000;
/// Bytes in one line: room for ten million numbers at full precision.
pub const LONGEST_LINE: usize = 256 << 20;
/// Bytes in a row whose quoted cells run over several lines.
pub const LONGEST_QUOTE: usize = 16 << 20;
/// Blank and comment lines in a row. They take no memory, so nothing else would stop an endless run
/// of them.
pub const LONGEST_GAP: usize = 10_000_000;
/// Distinct words in a column that was not declared categorical.
pub const MOST_LEVELS: usize = 65_536;
/// Bytes in a preset or another file that is read whole as text.
pub const LARGEST_TEXT: usize = 64 << 20;
/// Archives inside archives.
pub const DEEPEST_ARCHIVE: usize = 3;
/// Bytes of history that an xz or zstd archive may ask for.
pub const LARGEST_DICTIONARY: usize = 256 << 20;
/// Bytes that a workbook may unpack to.
pub const LARGEST_WORKBOOK: usize = 2 << 30;
/// An image's, which is checked before it is decoded; and the bytes of its file.
pub const MOST_PIXELS: usize = 25_000_000;
pub const LARGEST_PICTURE_FILE: usize = 512 << 20;
/// Bytes of values in a stream's first window, and in each chunk after it.
pub const WINDOW_BYTES: usize = 16 << 20;
pub const CHUNK_BYTES: usize = 1 << 20;
/// What a feature costs at the least once it is solved for: a few vectors of coefficients.
pub const BYTES_PER_FEATURE: usize = 64;
/// What a table's column costs apart from its values: its name, and its entries in the schema and
/// the look-ups.
const BYTES_PER_COLUMN: usize = 256;

/// Requests below this size are not worth asking the system about.
const LARGE: usize = 64 << 20;
/// A vector that cannot double grows by its length over this.
const SMALL_STEP_DIVISOR: usize = 8;

/// Makes room for `more` items.
#[inline]
pub fn grow<T>(items: &mut Vec<T>, more: usize) -> Outcome<()> {
    if items.capacity() - items.len() >= more {
        Ok(())
    } else {
        enlarge(items, more)
    }
}

#[cold]
fn enlarge<T>(items: &mut Vec<T>, more: usize) -> Outcome<()> {
    // Doubling would refuse data that fills half of the memory, so smaller steps are tried next.
    for step in [items.len(), items.len() / SMALL_STEP_DIVISOR] {
        let step = step.max(more);
        if is_available(step.saturating_mul(size_of::<T>()))
            && items.try_reserve_exact(step).is_ok()
        {
            return Ok(());
        }
    }
    Err(Fault::new("the data does not fit in memory"))
}

/// An empty vector with room for `capacity` items.
pub fn reserved<T>(capacity: usize) -> Outcome<Vec<T>> {
    let mut items = Vec::new();
    grow(&mut items, capacity)?;
    Ok(items)
}

/// Checks that `bytes` could be had, ahead of many small allocations that cannot each be checked.
pub fn room_for(bytes: usize) -> Outcome<()> {
    if bytes >= LARGE {
        std::hint::black_box(reserved::<u8>(bytes)?);
    }
    Ok(())
}

pub fn room_for_columns(columns: usize) -> Outcome<()> {
    if columns > MOST_FEATURES {
        return Err(Fault::new(format!(
            "there are {columns} columns, above the limit of {MOST_FEATURES}"
        )));
    }
    room_for(columns.saturating_mul(BYTES_PER_COLUMN)).map_err(|_| {
        Fault::new(format!(
            "there are {columns} columns, more than fit in memory"
        ))
    })
}

/// Linux grants memory that it does not have, and kills the process that then uses it.
fn is_available(bytes: usize) -> bool {
    bytes < LARGE || available_bytes().is_none_or(|available| bytes < available)
}

/// Free memory and swap, where the system reports them.
fn available_bytes() -> Option<usize> {
    let report = std::fs::read_to_string("/proc/meminfo").ok()?;
    let kilobytes = |key| {
        let (_, rest) = report.split_once(key)?;
        rest.split_whitespace().next()?.parse::<usize>().ok()
    };
    let free = kilobytes("MemAvailable:")? + kilobytes("SwapFree:")?;
    Some(free.saturating_mul(1024))
}
