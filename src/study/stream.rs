//! A study whose rows arrive as it runs. Its problem holds the first window, which sets the scaling, μ_max and λ.

use super::outline::{Encoder, Outline};
use super::prepare::fingerprint;
use super::{Preset, Study};
use crate::data::{Dataset, Planted, Schema, Source, Stream, Target};
use crate::error::{Error, Result};
use crate::problem::Smooth;
use crate::text::{Count, count};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const WINDOW_ROWS: u64 = 10_000;
/// How long a slow pipe may keep the first window waiting, unless its size was given.
const PATIENCE: Duration = Duration::from_secs(1);

/// One pass over a source, a part at a time.
pub enum Pass {
    Read(Stream),
    /// Made-up rows, and how many have been handed out.
    Generated(Box<Dataset>, usize),
}

impl Pass {
    /// The first window, and the rest.
    pub fn open(preset: &Preset) -> Result<(Dataset, Self, Option<Planted>)> {
        if preset.options.data.problem.holdout.is_some() {
            return Err(Error::Setting(
                "--holdout cannot apply to a stream, whose rows are not kept; give --test FILE"
                    .into(),
            ));
        }
        let window = preset.options.data.problem.window;
        let rows = window.map_or(WINDOW_ROWS, |window| window.0) as usize;
        if let Some(source) = preset.source()? {
            let (first, rest) = Stream::open(
                &source,
                &preset.options.data.read,
                rows,
                window.is_none().then_some(PATIENCE),
            )?;
            return Ok((first, Self::Read(rest), None));
        }
        let loaded = preset.clone().load()?;
        let first = rows_of(&loaded.dataset, 0, rows);
        let taken = first.matrix.rows();
        Ok((
            first,
            Self::Generated(Box::new(loaded.dataset), taken),
            loaded.planted,
        ))
    }

    pub fn next_part(&mut self) -> Result<Option<Dataset>> {
        match self {
            Self::Read(stream) => stream.next(),
            Self::Generated(whole, taken) => {
                let part = rows_of(whole, *taken, 1000);
                *taken += part.matrix.rows();
                Ok((part.matrix.rows() > 0).then_some(part))
            }
        }
    }

    /// The rows left out so far, and why.
    pub fn notices(&self) -> Vec<String> {
        if let Self::Read(stream) = self {
            stream.notices()
        } else {
            Vec::new()
        }
    }
}

fn rows_of(whole: &Dataset, first: usize, most: usize) -> Dataset {
    let chosen: Vec<usize> = (first..whole.matrix.rows()).take(most).collect();
    let values = whole.target.values[first..][..chosen.len()].to_vec();
    Dataset {
        matrix: whole.matrix.select_rows(&chosen),
        target: Target {
            values,
            labels: whole.target.labels.clone(),
            is_text: false,
        },
        weights: None,
        weight_column: None,
        timeline: None,
        schema: whole.schema.clone(),
        summary: whole.summary.clone(),
        notices: Vec::new(),
    }
}

/// What follows a study's first window.
pub struct Flow {
    preset: Preset,
    encoder: Encoder,
    /// The pass that the window came from, until a race takes it.
    rest: Mutex<Option<Pass>>,
    /// Whether the source can be read only once.
    pub is_pipe: bool,
}

impl Flow {
    /// The rows after the first window. A file is opened again for each pass but the first.
    pub fn rest(&self) -> Result<Pass> {
        match self
            .rest
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take()
        {
            Some(pass) => Ok(pass),
            None if self.is_pipe => Err(Error::Data("a pipe can be read only once".into())),
            None => Ok(Pass::open(&self.preset)?.1),
        }
    }

    /// The next rows of `pass`, which come after `row` others.
    pub fn next_rows(&self, pass: &mut Pass, row: u64) -> Result<Option<Smooth>> {
        let encode = |part| {
            self.encoder.encode(part).map_err(|fault| {
                Error::in_file(self.preset.origin(), format!("after row {row}: {fault}"))
            })
        };
        pass.next_part()?.map(encode).transpose()
    }
}

impl Preset {
    pub fn is_streamed(&self) -> bool {
        self.options.data.problem.stream == Some(true)
    }

    /// Whether the source can be read only once.
    pub fn is_piped(&self) -> Result<bool> {
        Ok(self
            .source()?
            .is_some_and(|source| matches!(source, Source::Stdin) || source.is_pipe()))
    }

    pub(super) fn open_stream(mut self) -> Result<Study> {
        let (window, rest, planted) = Pass::open(&self)?;
        if self.options.data.problem.keep.is_some()
            && matches!(window.schema, Schema::Libsvm { .. })
        {
            return Err(Error::Setting(
                "--keep cannot apply to a LIBSVM stream, whose features may grow".into(),
            ));
        }
        let (rows, is_pipe) = (window.matrix.rows(), self.is_piped()?);
        let size = self
            .data
            .as_ref()
            .filter(|_| !is_pipe)
            .and_then(|file| file.metadata().ok())
            .map(|file| format!("-{}", file.len()));
        let found = self
            .data
            .as_ref()
            .map(|_| fingerprint(&window) + &size.unwrap_or_default());
        self.check_fingerprint(|| found.clone().unwrap_or_default())?;
        (self.fingerprint, self.options.data.problem.window) = (found, Some(Count(rows as u64)));
        let (origin, left_out) = (self.origin(), window.notices.join("; "));
        let outline = if Outline::needs_columns(&self, &window.schema) {
            Outline::with_columns(&window)
        } else {
            Outline::of(&window)
        };
        let make = || {
            let mut study = outline.study(self, window, false)?;
            study.problem.smooth.check_range(true)?;
            study.choose_mu(study.problem.clone().checked()?.mu_max())?;
            Ok(study)
        };
        let mut study: Study = make().map_err(|fault| match fault {
            Error::Data(cause) => Error::in_file(
                origin,
                format!("in the first {} (--window): {cause}", count(rows, "row")),
            ),
            other => other,
        })?;
        study.notices.push(format!(
            "streaming: the first {} set the scaling, μmax and λ",
            count(rows, "row")
        ));
        study
            .notices
            .extend((!left_out.is_empty()).then_some(left_out));
        let flow = Flow {
            preset: study.preset.clone(),
            encoder: outline.encoder(&study),
            rest: Mutex::new(Some(rest)),
            is_pipe,
        };
        Ok(Study {
            planted,
            stream: Some(Arc::new(flow)),
            ..study
        })
    }
}

impl Study {
    /// This stream's study once it has had `rows` rows and grown to `features`.
    pub fn grown(&self, rows: u64, features: usize) -> Self {
        let mut study = Self {
            rows: Some(rows),
            ..self.clone()
        };
        if let Schema::Libsvm {
            features: known, ..
        } = &mut study.schema
        {
            (*known, study.layout.features) = (features, features);
        }
        study
    }
}
