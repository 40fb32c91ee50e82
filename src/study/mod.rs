//! A source and its options → a problem, with the names and units needed to talk about it.

mod answer;
mod change;
#[cfg(feature = "mpi")]
mod cluster;
mod completion;
mod design;
mod draft;
mod encoder;
mod form;
mod held_out;
mod layout;
mod load;
mod options;
mod out_of_core;
mod outline;
mod pass;
mod passes;
mod penalty_options;
mod picture;
mod prepare;
mod preset;
mod preset_toml;
mod recorded;
#[cfg(feature = "mpi")]
mod shards;
mod solvers;
mod stream;
mod tour;

pub use change::{Change, Entry, Lambda, LaneId, Setting};
#[cfg(feature = "mpi")]
pub use cluster::{Cluster, Traffic};
pub use draft::Custom;
pub use form::Form;
pub use held_out::HeldOut;
pub use layout::Layout;
pub use load::Loaded;
pub use options::{DataOptions, LaneOptions, Options, RaceOptions};
pub use preset::{BUILT_IN, LaneSpec, Preset};
#[cfg(feature = "mpi")]
pub use shards::Shard;
pub use solvers::{SolverOptions, check_solver_name};
pub use stream::Flow;
pub use tour::{OPENING, Subject, TOUR};

use crate::data::{Holes, Picture, PipeCopy, Planted, Schema, Timeline};
use crate::fit::Folds;
use crate::problem::Problem;
use crate::text::{count, number};
use std::sync::Arc;

/// One data set, ready to solve.
#[derive(Clone)]
pub struct Study {
    /// What it was made from, the command line's options included.
    pub preset: Preset,
    pub form: Form,
    /// For data that is not whole in memory, only a part of the rows.
    pub problem: Problem,
    /// The rows of all the data, unless they are still arriving; and its μ_max.
    pub rows: Option<u64>,
    pub mu_max: f64,
    pub stream: Option<Arc<Flow>>,
    /// The rows of `--test` or `--holdout`, which `problem` and `rows` leave out.
    pub held_out: Option<Arc<HeldOut>>,
    pub layout: Layout,
    pub schema: Schema,
    /// The years or dates of a signal's points, if its file has them.
    pub timeline: Option<Arc<Timeline>>,
    /// The same with the points that have no value, which the problem leaves out.
    pub timeline_with_gaps: Option<Arc<Timeline>>,
    /// The size of an image, whose pixels are the problem's targets.
    pub picture: Option<Picture>,
    /// The negative and the positive class, as the file spells them.
    pub labels: Option<[String; 2]>,
    pub standardized: bool,
    /// The cells of the problem's rows that were filled.
    pub holes: Arc<Holes>,
    /// The coefficients behind generated data, one per feature.
    pub planted: Option<Planted>,
    /// The bytes of a source that cannot be read again, kept for an export.
    pub copy: Option<PipeCopy>,
    /// What was guessed and what was left out, a line each.
    pub notices: Vec<String>,
}

impl Study {
    /// "lasso 442×10".
    pub fn shape(&self) -> String {
        if let Some(Picture { width, height, .. }) = self.picture {
            return format!("image {width}×{height}");
        }
        let size = self.rows.map_or("stream".into(), |rows| {
            format!("{rows}×{}", self.layout.predictors())
        });
        format!("{} {size}", self.form)
    }

    /// "μ 4.52 (0.05 μmax)".
    pub fn describe_mu(&self, mu: f64) -> String {
        let ratio = mu / self.mu_max;
        if ratio.is_finite() {
            format!("μ {} ({} μmax)", number(mu, 3), number(ratio, 3))
        } else {
            format!("μ {}", number(mu, 3))
        }
    }

    /// "8 nonzeros", or "3 jumps".
    pub fn describe_nonzeros(&self, nonzeros: usize) -> String {
        let noun = if self.form.counts_jumps() {
            "jump"
        } else {
            "nonzero"
        };
        count(nonzeros, noun)
    }

    /// "2 of 5 groups", of those that are not zero at `x`, if the penalty has any.
    pub fn describe_groups(&self, x: &[f64]) -> Option<String> {
        let groups = self.problem.penalty.norm.groups();
        let is_nonzero = |group: &&Vec<usize>| group.iter().any(|&j| x[j] != 0.0);
        let nonzeros = groups.iter().filter(is_nonzero).count();
        (!groups.is_empty()).then(|| format!("{nonzeros} of {}", count(groups.len(), "group")))
    }

    /// What to call a coordinate, which a stream may have added since the study was made. It is the
    /// file's own text: make it printable before showing it.
    pub fn coordinate_name(&self, coordinate: usize) -> String {
        match (&self.timeline, &self.schema) {
            (Some(timeline), _) => timeline.label(coordinate),
            _ if coordinate < self.problem.features() => {
                self.layout.name(self.layout.feature_of(coordinate))
            }
            (_, Schema::Libsvm { .. }) => self.layout.name(coordinate),
            (_, Schema::Table { .. }) => (coordinate + 1).to_string(),
        }
    }

    pub fn has_intercept(&self) -> bool {
        self.layout.intercept
    }

    /// How to cross-validate this study with `count` folds.
    pub fn folds(&self, count: usize, tolerance: f64) -> Folds<'_> {
        let seed = self.preset.options.data.problem.seed();
        Folds {
            count,
            seed,
            standardize: self.standardized,
            labels: self.labels.as_ref(),
            holes: &self.holes,
            tolerance,
        }
    }
}
