//! Parsed cells → the matrix, in the memory that the cells were in.

use crate::data::Column;
use crate::data::cells::{Cell, Cells};
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::labels::Levels;
use crate::data::limits::grow;
use crate::data::target::Places;
use crate::linalg::Matrix;

/// Turns the cells of a file's columns into the features of a schema's.
pub struct Encoder {
    /// For each of the schema's columns, the file's column that it comes from.
    pub sources: Vec<usize>,
    /// The text columns: the place in `sources`, the levels, and the number of indicators.
    texts: Vec<(usize, Levels, usize)>,
    pub features: usize,
}

/// A word that is none of its column's levels, and so was given no indicator.
pub struct Unseen {
    pub column: usize,
    /// Its place among the column's words.
    pub word: usize,
}

impl Encoder {
    pub fn new(columns: &[Column], sources: Vec<usize>) -> Self {
        let text = |(place, column): (usize, &Column)| {
            Some((
                place,
                Levels::new(column.levels.as_ref()?),
                column.features(),
            ))
        };
        let texts = columns.iter().enumerate().filter_map(text).collect();
        Self {
            sources,
            texts,
            features: columns.iter().map(Column::features).sum(),
        }
    }

    /// The file's columns that must hold numbers.
    pub fn numeric_sources(&self) -> impl Iterator<Item = usize> {
        let is_text = |place: &usize| {
            self.texts
                .binary_search_by_key(place, |text| text.0)
                .is_ok()
        };
        (0..self.sources.len())
            .filter(move |place| !is_text(place))
            .map(|place| self.sources[place])
    }

    /// Takes the values out of `cells`, and keeps the rows that are `kept`. A missing value becomes 0.
    pub fn encode(
        &self,
        cells: &mut Cells,
        kept: &[bool],
        mut unseen: impl FnMut(Unseen),
    ) -> Outcome<Matrix> {
        let slots: Vec<usize> = self
            .sources
            .iter()
            .map(|&column| cells.slot(column))
            .collect();
        let places = |(place, levels, _): &(usize, Levels, usize)| {
            Places::new(cells, self.sources[*place], levels)
        };
        let places: Vec<Places> = self.texts.iter().map(places).collect();
        let mut values = std::mem::take(&mut cells.values);

        // First one value for each column, a level's being its place. No row grows, so none is overwritten unread.
        let mut row = vec![0.0; slots.len()];
        let mut rows = 0;
        let is_whole = |&column: &usize| cells.tally(column).is_none();
        let is_one_run = self.texts.is_empty() && slots.windows(2).all(|two| two[0] + 1 == two[1]);
        let run = slots
            .first()
            .filter(|_| is_one_run && self.sources.iter().all(is_whole));
        for from in (0..kept.len()).filter(|&from| kept[from]) {
            if let Some(first) = run {
                let start = from * cells.stride + first;
                values.copy_within(start..start + row.len(), rows * row.len());
                rows += 1;
                continue;
            }
            let parsed = &values[from * cells.stride..][..cells.stride];
            for (value, &slot) in row.iter_mut().zip(&slots) {
                *value = if parsed[slot].is_nan() {
                    0.0
                } else {
                    parsed[slot]
                };
            }
            for ((place, levels, _), places) in self.texts.iter().zip(&places) {
                let cell = Cell::of(parsed[slots[*place]]);
                let level = places.of(cell, levels);
                if let (None, Cell::Word(word)) = (level, cell) {
                    unseen(Unseen {
                        column: self.sources[*place],
                        word,
                    });
                }
                row[*place] = level.unwrap_or(0) as f64;
            }
            values[rows * row.len()..][..row.len()].copy_from_slice(&row);
            rows += 1;
        }
        values.truncate(rows * row.len());
        if !self.texts.is_empty() {
            self.expand(&mut values, rows)
                .map_err(|_| self.too_wide(cells, rows))?;
        }
        values.shrink_to_fit();
        Ok(Matrix::Dense {
            rows,
            columns: self.features,
            values,
        })
    }

    /// Replaces each level's place by its indicators.
    fn expand(&self, values: &mut Vec<f64>, rows: usize) -> Outcome<()> {
        let (narrow, wide) = (self.sources.len(), self.features);
        let length = rows.saturating_mul(wide);
        if length > values.len() {
            let more = length - values.len();
            values.shrink_to_fit();
            grow(values, more)?;
            values.resize(length, 0.0);
        }
        let mut row = Vec::with_capacity(wide);
        for step in 0..rows {
            // Rows that grow move last to first, so that none lands on one that has yet to move.
            let t = if wide > narrow { rows - 1 - step } else { step };
            let compact = &values[t * narrow..][..narrow];
            let mut done = 0;
            row.clear();
            for &(place, _, indicators) in &self.texts {
                row.extend_from_slice(&compact[done..place]);
                row.extend(
                    (1..=indicators).map(|level| f64::from(level == compact[place] as usize)),
                );
                done = place + 1;
            }
            row.extend_from_slice(&compact[done..]);
            values[t * wide..][..wide].copy_from_slice(&row);
        }
        values.truncate(length);
        Ok(())
    }

    fn too_wide(&self, cells: &Cells, rows: usize) -> Fault {
        let widest = self.texts.iter().max_by_key(|text| text.2);
        let (place, indicators) = widest.map_or((0, 0), |text| (text.0, text.2));
        let name = quoted(&cells.names[self.sources[place]]);
        let size = format!(
            "{rows} rows of {} features do not fit in memory",
            self.features
        );
        Fault::new(format!(
            "{size}; column {name} has {} levels, and --ignore leaves it out",
            indicators + 1
        ))
    }
}
