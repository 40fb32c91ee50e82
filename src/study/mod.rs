//! A source and its options → a problem, with the names and units needed to talk about it.

mod change;
mod held_out;
mod layout;
mod options;
mod out_of_core;
mod outline;
mod prepare;
mod preset;
#[cfg(feature = "mpi")]
mod shards;
mod stream;
mod tour;

pub use change::{Change, Entry, Lambda, LaneId, Setting};
pub use held_out::HeldOut;
pub use layout::Layout;
pub use options::{DataOptions, Kind, LaneOptions, Options, ProblemOptions};
pub use preset::{BUILT_IN, LaneSpec, Preset};
#[cfg(feature = "mpi")]
pub use shards::Cluster;
pub use stream::Flow;
pub use tour::{OPENING, Subject, TOUR};

use crate::data::{PipeCopy, Planted, Schema, Timeline};
use crate::fit::{Folds, Model};
use crate::problem::Problem;
use crate::text::{count, number};
use std::sync::Arc;

/// One data set, ready to solve.
#[derive(Clone)]
pub struct Study {
    /// What it was made from, the command line's options included.
    pub preset: Preset,
    pub kind: Kind,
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
    /// The negative and the positive class, as the file spells them.
    pub labels: Option<[String; 2]>,
    pub standardized: bool,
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
        let size = self.rows.map_or("stream".into(), |rows| {
            format!("{rows}×{}", self.layout.features())
        });
        format!("{} {size}", self.kind)
    }

    /// "μ 4.52 (0.05 μmax)".
    pub fn describe_mu(&self, mu: f64) -> String {
        let ratio = Some(mu / self.mu_max).filter(|ratio| ratio.is_finite());
        format!(
            "μ {}{}",
            number(mu, 3),
            ratio
                .map(|ratio| format!(" ({} μmax)", number(ratio, 3)))
                .unwrap_or_default()
        )
    }

    /// "8 nonzeros", or "3 jumps".
    pub fn describe_nonzeros(&self, nonzeros: usize) -> String {
        count(
            nonzeros,
            if self.kind == Kind::Tv {
                "jump"
            } else {
                "nonzero"
            },
        )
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

    /// The nonzero coefficients of the point `x`; for total variation, its jumps.
    pub fn nonzeros(&self, x: &[f64]) -> usize {
        self.problem.nonzeros(x)
    }

    /// How to cross-validate this study with `count` folds.
    pub fn folds(&self, count: usize, tolerance: f64) -> Folds<'_> {
        let seed = self.preset.options.data.problem.seed();
        Folds {
            count,
            seed,
            standardize: self.standardized,
            labels: self.labels.as_ref(),
            tolerance,
        }
    }

    /// The point `x` of the problem at `mu`, as a model in the file's units.
    pub fn model(&self, x: &[f64], mu: f64) -> Model {
        let (coefficients, intercept) = self.layout.in_file_units(x);
        let named = coefficients.into_iter().filter(|(_, value)| *value != 0.0);
        let named = named.map(|(feature, value)| (feature, self.layout.name(feature), value));
        let penalty = (mu, self.problem.penalty.l2);
        let mut model = Model::new(
            self.kind.to_string(),
            self.schema.clone(),
            self.labels.clone(),
            penalty,
            intercept,
            named,
        );
        model
            .missing
            .clone_from(&self.preset.options.data.read.missing);
        model
    }
}
