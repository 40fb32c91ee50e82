//! A study whose rows arrive as it runs. Its problem holds the first window, which sets the scaling,
//! μ_max and λ.

use super::Study;
use super::draft::{Draft, Extent};
use super::encoder::Encoder;
use super::load::fingerprint;
use super::outline::Outline;
use super::pass::{Opened, Pass};
use super::preset::Preset;
use crate::data::{Dataset, Schema};
use crate::error::{Error, Result};
use crate::problem::{Block, Smooth};
use crate::text::{Count, count};
use std::sync::{Arc, Mutex, PoisonError};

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
        let first_pass = self
            .rest
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take();
        match first_pass {
            Some(pass) => Ok(pass),
            None if self.is_pipe => Err(Error::Data("a pipe can be read only once".into())),
            None => Ok(Pass::open(&self.preset)?.rest),
        }
    }

    /// The next rows of `pass`, which come after `row` others.
    pub fn next_rows(&self, pass: &mut Pass, row: u64) -> Result<Option<Smooth>> {
        let Some(part) = pass.next_part()? else {
            return Ok(None);
        };
        let placed =
            |fault| Error::in_file(self.preset.origin(), format!("after row {row}: {fault}"));
        self.encoder.encode(part).map(Some).map_err(placed)
    }
}

impl Preset {
    pub(super) fn open_stream(mut self) -> Result<Study> {
        let Opened {
            window,
            rest,
            planted,
        } = Pass::open(&self)?;
        let is_libsvm = matches!(window.schema, Schema::Libsvm { .. });
        if is_libsvm && self.options.data.problem.keep.is_some() {
            return Err(Error::Setting(
                "--keep cannot apply to a LIBSVM stream, whose features may grow".into(),
            ));
        }
        let is_pipe = self.is_piped()?;
        let found = self.stream_fingerprint(&window, is_pipe);
        self.check_fingerprint(|| found.clone().unwrap_or_default())?;
        self.fingerprint = found;
        self.options.data.problem.window = Some(Count(window.matrix.rows() as u64));

        let origin = self.origin();
        let rows = count(window.matrix.rows(), "row");
        let (mut study, encoder) =
            self.study_window(window, &rows)
                .map_err(|fault| match fault {
                    Error::Data(cause) => {
                        Error::in_file(origin, format!("in the first {rows} (--window): {cause}"))
                    }
                    other => other,
                })?;
        study.planted = planted;
        study.stream = Some(Arc::new(Flow {
            preset: study.preset.clone(),
            encoder,
            rest: Mutex::new(Some(rest)),
            is_pipe,
        }));
        Ok(study)
    }

    /// That of the first window, with the size of the file if it has one.
    pub(super) fn stream_fingerprint(&self, window: &Dataset, is_pipe: bool) -> Option<String> {
        let file = self.data.as_ref()?;
        Some(match file.metadata() {
            Ok(metadata) if !is_pipe => format!("{}-{}", fingerprint(window), metadata.len()),
            _ => fingerprint(window),
        })
    }

    /// `size` is the window's, in words.
    fn study_window(self, window: Dataset, size: &str) -> Result<(Study, Encoder)> {
        let outline = if self.options.data.problem.standardizes(&window.schema) {
            Outline::with_columns(&window)
        } else {
            Outline::of(&window)
        };
        let mut draft = Draft::new(self, outline, &window, Extent::Window)?;
        draft.notices.push(format!(
            "streaming: the first {size} set the scaling, μmax and λ"
        ));
        draft.note_left_out(&window.notices);
        let rows = draft.encoder.unscaled(window)?;
        draft.choose_loss(&mut Block::whole(&rows))?;
        draft.choose_scaling_by_outline();
        let encoder = draft.encoder.clone();
        let mut study = draft.finish(encoder.scaled(rows))?;
        study.choose_mu_by_own_rows()?;
        Ok((study, encoder))
    }
}

impl Study {
    /// This stream's study once it has had `rows` rows and grown to `features`.
    pub fn grown(&self, rows: u64, features: usize) -> Self {
        let mut study = self.clone();
        study.rows = Some(rows);
        if let Schema::Libsvm {
            features: known, ..
        } = &mut study.schema
        {
            *known = features;
            study.layout.features = features;
        }
        study
    }
}
