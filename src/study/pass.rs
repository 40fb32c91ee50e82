//! One pass over a source, a part at a time.

use super::preset::Preset;
use crate::data::{Dataset, Planted, Stream, Target};
use crate::error::{Error, Result};
use std::time::Duration;

const WINDOW_ROWS: u64 = 10_000;
/// How long a slow pipe may keep the first window waiting, unless its size was given.
const PATIENCE: Duration = Duration::from_secs(1);
const GENERATED_PART_ROWS: usize = 1000;

pub enum Pass {
    Read(Stream),
    Generated { whole: Box<Dataset>, taken: usize },
}

/// A pass that has just begun.
pub struct Opened {
    pub window: Dataset,
    pub rest: Pass,
    pub planted: Option<Planted>,
}

impl Pass {
    pub fn open(preset: &Preset) -> Result<Opened> {
        let options = &preset.options.data;
        if options.problem.holdout.is_some() {
            return Err(Error::Setting(
                "--holdout cannot apply to a stream, whose rows are not kept; give --test FILE"
                    .into(),
            ));
        }
        let asked = options.problem.window;
        let rows = asked.map_or(WINDOW_ROWS, |window| window.0) as usize;
        if let Some(source) = preset.source()? {
            let patience = asked.is_none().then_some(PATIENCE);
            let (window, rest) = Stream::open(&source, &preset.stream_options(), rows, patience)?;
            return Ok(Opened {
                window,
                rest: Self::Read(rest),
                planted: None,
            });
        }
        let loaded = preset.clone().load()?;
        let window = rows_of(&loaded.dataset, 0, rows);
        Ok(Opened {
            rest: Self::Generated {
                whole: Box::new(loaded.dataset),
                taken: window.matrix.rows(),
            },
            window,
            planted: loaded.planted,
        })
    }

    pub fn next_part(&mut self) -> Result<Option<Dataset>> {
        match self {
            Self::Read(stream) => stream.next(),
            Self::Generated { whole, taken } => {
                let part = rows_of(whole, *taken, GENERATED_PART_ROWS);
                *taken += part.matrix.rows();
                Ok((part.matrix.rows() > 0).then_some(part))
            }
        }
    }

    /// The rows left out so far, and why.
    pub fn notices(&self) -> Vec<String> {
        match self {
            Self::Read(stream) => stream.notices(),
            Self::Generated { .. } => Vec::new(),
        }
    }
}

fn rows_of(whole: &Dataset, first: usize, most: usize) -> Dataset {
    let chosen: Vec<usize> = (first..whole.matrix.rows()).take(most).collect();
    Dataset {
        matrix: whole.matrix.select_rows(&chosen),
        target: Target {
            values: whole.target.values[first..][..chosen.len()].to_vec(),
            labels: whole.target.labels.clone(),
            is_text: false,
        },
        weights: None,
        holes: Default::default(),
        weight_column: None,
        timeline: None,
        gaps: None,
        picture: None,
        schema: whole.schema.clone(),
        summary: whole.summary.clone(),
        notices: Vec::new(),
    }
}
