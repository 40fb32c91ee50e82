//! A preset's rows, read or generated, and the checksum by which a replay knows them again.

use super::preset::Preset;
use crate::data::{Dataset, Planted, ReadOptions, Source, read};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::problem::Response;
use pulp::bytemuck::cast_slice;

pub struct Loaded {
    pub preset: Preset,
    pub dataset: Dataset,
    pub planted: Option<Planted>,
}

impl Preset {
    /// What to call the data in a message.
    pub(super) fn origin(&self) -> String {
        match self.source() {
            Ok(Some(source)) => source.to_string(),
            _ => self.name.clone(),
        }
    }

    pub fn is_streamed(&self) -> bool {
        self.options.data.problem.stream == Some(true)
    }

    /// Whether the source can be read only once.
    pub fn is_piped(&self) -> Result<bool> {
        let source = self.source()?;
        Ok(source.is_some_and(|source| matches!(source, Source::Stdin) || source.is_pipe()))
    }

    /// Refuses data that is not what a recorded run had.
    pub(super) fn check_fingerprint(&self, found: impl FnOnce() -> String) -> Result<()> {
        if self
            .fingerprint
            .as_ref()
            .is_none_or(|recorded| *recorded == found())
        {
            return Ok(());
        }
        let cause = format!(
            "the data has changed since this run was recorded; to run on it anyway, delete the \
             `fingerprint` line of {}",
            self.name
        );
        Err(Error::in_file(self.origin(), cause))
    }

    pub fn load(self) -> Result<Loaded> {
        let source = self.source()?;
        self.load_from(source)
    }

    /// As `load`, for a fit or a path. Indicators may then stay sparse, and so are not centred. That
    /// would change a lane's steps and a recorded run's checksum, but changes no optimum.
    pub fn load_for_fit(self) -> Result<Loaded> {
        let options = ReadOptions {
            may_be_sparse: self.fingerprint.is_none(),
            ..self.read_options()
        };
        let source = self.source()?;
        self.load_with(source, &options)
    }

    pub(super) fn load_from(self, source: Option<Source>) -> Result<Loaded> {
        let options = self.read_options();
        self.load_with(source, &options)
    }

    fn load_with(self, source: Option<Source>, options: &ReadOptions) -> Result<Loaded> {
        let Some(source) = source else {
            return self.generated();
        };
        Ok(Loaded {
            dataset: read(&source, options)?,
            preset: self,
            planted: None,
        })
    }

    pub(super) fn read_options(&self) -> ReadOptions {
        let options = &self.options.data;
        let norm = options
            .problem
            .asked_penalty()
            .map(|penalty| penalty.build());
        let counts_jumps = norm.is_some_and(|norm| norm.charges_for_jumps());
        ReadOptions {
            expects_signal: counts_jumps && options.problem.keep.is_none(),
            ..self.stream_options()
        }
    }

    /// Those for rows that come in parts, which are never a signal's.
    pub(super) fn stream_options(&self) -> ReadOptions {
        let options = &self.options.data;
        let response = options.problem.asked_loss().map(|loss| loss.response());
        let takes_counts = response == Some(Response::Counts);
        ReadOptions {
            takes_counts,
            exposure_column: options
                .problem
                .loss
                .exposure
                .clone()
                .filter(|_| takes_counts),
            ..options.read.clone()
        }
    }

    fn generated(self) -> Result<Loaded> {
        if self.options.data.read != ReadOptions::default() {
            return Err(Error::Setting(format!(
                "{} is generated, so options for reading a file cannot apply",
                self.name
            )));
        }
        let options = &self.options.data.problem;
        let response = options.asked_loss().map(|loss| loss.response());
        let has_classes = response == Some(Response::Classes);
        let norm = options.asked_penalty().map(|penalty| penalty.build());
        let has_steps = norm.is_some_and(|norm| norm.charges_for_jumps());
        let recipe = self.generate.clone().unwrap_or_default();
        let (dataset, planted) = recipe.generate(options.seed(), has_classes, has_steps)?;
        Ok(Loaded {
            preset: self,
            dataset,
            planted: Some(planted),
        })
    }
}

/// A checksum of the values as read, so that saving a file another way does not count as changing it.
pub(super) fn fingerprint(dataset: &Dataset) -> String {
    let matrix = &dataset.matrix;
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(cast_slice(matrix.values()));
    hasher.update(cast_slice(&dataset.target.values));
    hasher.update(cast_slice(dataset.weights.as_deref().unwrap_or_default()));
    if let Matrix::Sparse(sparse) = matrix {
        hasher.update(cast_slice(&sparse.indices));
        for start in &sparse.starts {
            hasher.update(&(*start as u64).to_le_bytes());
        }
    }
    if let Some(picture) = dataset.picture {
        hasher.update(&(picture.width as u64).to_le_bytes());
    }
    format!(
        "{}x{}-{:08x}",
        matrix.rows(),
        matrix.columns(),
        hasher.finalize()
    )
}
