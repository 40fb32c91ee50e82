//! A sparse row's entries, a few at a time.
//!
//! A loop over what is left at the end could not be predicted. So the last block is always full, and repeats
//! entries that came before it.

use crate::linalg::Row;

/// The entries in a block, which fill a 256-bit vector.
pub const WIDE: usize = 4;

/// Any `WIDE` of these in a row mark the last few entries of a block.
const MARKS: [f64; 2 * WIDE] = {
    let mut marks = [0.0; 2 * WIDE];
    let mut i = WIDE;
    while i < marks.len() {
        marks[i] = 1.0;
        i += 1;
    }
    marks
};

#[derive(Clone, Copy)]
pub struct Block {
    pub features: [u32; WIDE],
    pub values: [f64; WIDE],
}

pub struct Blocks<'a> {
    features: &'a [[u32; WIDE]],
    values: &'a [[f64; WIDE]],
    pub last: Block,
    /// 1 for each entry of the last block, or 0 if it is a repeat.
    pub is_new: [f64; WIDE],
}

impl<'a> Blocks<'a> {
    /// `None` if the row has no entries.
    #[inline(always)]
    pub fn of(row: Row<'a>) -> Option<Self> {
        let Row::Sparse(features, values) = row else {
            unreachable!("only sparse rows are taken in blocks")
        };
        let before_last = features.len().checked_sub(1)?;
        let last = match (features.last_chunk(), values.last_chunk()) {
            (Some(&features), Some(&values)) => Block { features, values },
            _ => {
                let place = |i: usize| (i + features.len()).saturating_sub(WIDE);
                Block {
                    features: std::array::from_fn(|i| features[place(i)]),
                    values: std::array::from_fn(|i| values[place(i)]),
                }
            }
        };
        Some(Self {
            features: features[..before_last].as_chunks().0,
            values: values[..before_last].as_chunks().0,
            last,
            is_new: *MARKS[before_last % WIDE + 1..].first_chunk()?,
        })
    }

    /// All but the last.
    #[inline(always)]
    pub fn earlier(&self) -> impl ExactSizeIterator<Item = Block> {
        let both = self.features.iter().zip(self.values);
        both.map(|(&features, &values)| Block { features, values })
    }
}
