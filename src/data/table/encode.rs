//! Parsed cells → the matrix, in the memory that the cells were in.

use crate::data::Column;
use crate::data::cells::{Cell, Cells};
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::holes::{Hole, Holes};
use crate::data::labels::Levels;
use crate::data::limits::{grow, reserved};
use crate::data::target::Places;
use crate::linalg::{Matrix, Sparse};

/// Features are mostly indicators if they are this many, and this many times the columns.
const FEWEST_SPARSE: usize = 100;
const FEATURES_PER_COLUMN: usize = 4;

/// Turns the cells of a file's columns into the features of a schema's.
pub struct Encoder {
    /// For each of the schema's columns, the file's column that it comes from.
    pub sources: Vec<usize>,
    /// In the order of `sources`.
    texts: Vec<TextColumn>,
    /// What stands for a missing value in each: a number, or a level's place.
    fills: Vec<f64>,
    pub features: usize,
    /// As `ReadOptions::may_be_sparse`.
    pub may_be_sparse: bool,
}

struct TextColumn {
    /// Its place in `Encoder::sources`.
    place: usize,
    levels: Levels,
    indicators: usize,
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
            Some(TextColumn {
                place,
                levels: Levels::new(column.levels.as_ref()?),
                indicators: column.features(),
            })
        };
        let texts = columns.iter().enumerate().filter_map(text).collect();
        Self {
            sources,
            may_be_sparse: false,
            texts,
            fills: columns
                .iter()
                .map(|column| column.fill.unwrap_or(0.0))
                .collect(),
            features: columns.iter().map(Column::features).sum(),
        }
    }

    /// The file's columns that must hold numbers.
    pub fn numeric_sources(&self) -> impl Iterator<Item = usize> {
        let is_text = |place: &usize| {
            self.texts
                .binary_search_by_key(place, |text| text.place)
                .is_ok()
        };
        (0..self.sources.len())
            .filter(move |place| !is_text(place))
            .map(|place| self.sources[place])
    }

    /// Takes the values out of `cells`, and keeps the rows that are `kept`. A missing value becomes
    /// its column's fill, or else 0.
    pub fn encode(
        &self,
        cells: &mut Cells,
        kept: &[bool],
        unseen: impl FnMut(Unseen),
    ) -> Outcome<Matrix> {
        let mut values = std::mem::take(&mut cells.values);
        let slots: Vec<usize> = self
            .sources
            .iter()
            .map(|&column| cells.slot(column))
            .collect();
        let rows = if self.is_plain_run(cells, &slots) {
            compact_run(&mut values, cells.stride, &slots, kept)
        } else {
            self.compact(&mut values, cells, &slots, kept, unseen)
        };
        values.truncate(rows * slots.len());
        if self.may_be_sparse
            && self.features >= FEWEST_SPARSE.max(FEATURES_PER_COLUMN * slots.len())
        {
            return self.sparse_rows(&values).map(Matrix::Sparse);
        }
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

    /// The missing numbers in the rows that are `kept`, by their places in the matrix.
    pub fn holes(&self, cells: &Cells, kept: &[bool]) -> Holes {
        let mut texts = self.texts.iter().peekable();
        let mut with_gaps = Vec::new();
        let mut feature = 0;
        for (place, &source) in self.sources.iter().enumerate() {
            if let Some(text) = texts.next_if(|text| text.place == place) {
                feature += text.indicators;
                continue;
            }
            if cells.tally(source).is_some() {
                with_gaps.push((source, feature));
            }
            feature += 1;
        }
        let mut holes = Vec::new();
        for (row, from) in (0..kept.len()).filter(|&from| kept[from]).enumerate() {
            let missing = with_gaps
                .iter()
                .filter(|(source, _)| cells.get(from, *source) == Cell::Missing);
            holes.extend(missing.map(|&(_, column)| Hole { row, column }));
        }
        Holes(holes)
    }

    /// Whether the columns hold nothing but numbers, and lie side by side.
    fn is_plain_run(&self, cells: &Cells, slots: &[usize]) -> bool {
        let is_plain = |&column: &usize| cells.tally(column).is_none();
        !slots.is_empty()
            && self.texts.is_empty()
            && slots.windows(2).all(|two| two[0] + 1 == two[1])
            && self.sources.iter().all(is_plain)
    }

    /// Moves the `kept` rows to the front, with one value for each of `slots`, a level's being its
    /// place. No row grows, so none is overwritten unread. Returns the number of rows.
    fn compact(
        &self,
        values: &mut [f64],
        cells: &Cells,
        slots: &[usize],
        kept: &[bool],
        mut unseen: impl FnMut(Unseen),
    ) -> usize {
        let places_of =
            |text: &TextColumn| Places::new(cells, self.sources[text.place], &text.levels);
        let places: Vec<Places> = self.texts.iter().map(places_of).collect();
        let mut row = vec![0.0; slots.len()];
        let mut rows = 0;
        for from in (0..kept.len()).filter(|&from| kept[from]) {
            let parsed = &values[from * cells.stride..][..cells.stride];
            for ((value, &slot), fill) in row.iter_mut().zip(slots).zip(&self.fills) {
                let cell = parsed[slot];
                *value = if cell.is_nan() { *fill } else { cell };
            }
            for (text, places) in self.texts.iter().zip(&places) {
                let cell = Cell::of(parsed[slots[text.place]]);
                let level = places.of(cell, &text.levels);
                if level.is_none()
                    && let Cell::Word(word) = cell
                {
                    let column = self.sources[text.place];
                    unseen(Unseen { column, word });
                }
                if cell != Cell::Missing {
                    row[text.place] = level.unwrap_or(0) as f64;
                }
            }
            values[rows * row.len()..][..row.len()].copy_from_slice(&row);
            rows += 1;
        }
        rows
    }

    /// The `compact` rows, with an entry for each number and for each level but a first.
    fn sparse_rows(&self, compact: &[f64]) -> Outcome<Sparse> {
        let mut rows = Sparse {
            indices: reserved(compact.len())?,
            values: reserved(compact.len())?,
            ..Sparse::with_columns(self.features)
        };
        for row in compact.chunks(self.sources.len()) {
            let mut texts = self.texts.iter().peekable();
            let mut feature = 0;
            for (place, &value) in row.iter().enumerate() {
                let Some(text) = texts.next_if(|text| text.place == place) else {
                    rows.push(feature, value);
                    feature += 1;
                    continue;
                };
                if (1..=text.indicators).contains(&(value as usize)) {
                    rows.push(feature + value as usize - 1, 1.0);
                }
                feature += text.indicators;
            }
            rows.end_row();
        }
        Ok(rows)
    }

    /// Replaces each level's place by its indicators.
    fn expand(&self, values: &mut Vec<f64>, rows: usize) -> Outcome<()> {
        let narrow = self.sources.len();
        let wide = self.features;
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
            for text in &self.texts {
                let own_level = compact[text.place] as usize;
                row.extend_from_slice(&compact[done..text.place]);
                row.extend((1..=text.indicators).map(|level| f64::from(level == own_level)));
                done = text.place + 1;
            }
            row.extend_from_slice(&compact[done..]);
            values[t * wide..][..wide].copy_from_slice(&row);
        }
        values.truncate(length);
        Ok(())
    }

    fn too_wide(&self, cells: &Cells, rows: usize) -> Fault {
        let widest = self.texts.iter().max_by_key(|text| text.indicators);
        let place = widest.map_or(0, |text| text.place);
        let levels = 1 + widest.map_or(0, |text| text.indicators);
        let name = quoted(&cells.names[self.sources[place]]);
        let features = self.features;
        let cause = format!("{rows} rows of {features} features do not fit in memory");
        let remedy = format!("column {name} has {levels} levels, and --ignore leaves it out");
        Fault::new(format!("{cause}; {remedy}"))
    }
}

/// `Encoder::compact` for a plain run, whose rows are each one copy.
fn compact_run(values: &mut [f64], stride: usize, slots: &[usize], kept: &[bool]) -> usize {
    let first = slots[0];
    let width = slots.len();
    let mut rows = 0;
    for from in (0..kept.len()).filter(|&from| kept[from]) {
        let start = from * stride + first;
        values.copy_within(start..start + width, rows * width);
        rows += 1;
    }
    rows
}
