//! One study from shards on many machines. All ranks call each function here together.

use super::Study;
use super::cluster::Cluster;
use super::draft::{Draft, Extent};
use super::outline::Outline;
use super::preset::Preset;
use crate::data::{Dataset, MissingValues, Schema};
use crate::error::{Error, Result};
use crate::fit::{Fit, Round, Scattered};
use crate::problem::{Block, Rows, Smooth};

/// This rank's rows, with the features, scaling and classes of all.
pub struct Shard<'a> {
    pub study: Study,
    cluster: &'a Cluster,
    /// Of all the rows.
    share: f64,
}

impl<'a> Shard<'a> {
    pub fn open(cluster: &'a Cluster, preset: &Preset) -> Result<Self> {
        preset.options.data.problem.refuse_kink("--mpi")?;
        let dataset = read_own(cluster, preset)?;
        let outline = outline_of_all(cluster, preset, &dataset)?;
        let share = dataset.matrix.rows() as f64 / outline.rows as f64;
        let left_out = cluster.gather(Ok(dataset.notices.join("; ")))?;
        let draft = Draft::new(preset.clone(), outline, &dataset, Extent::Scattered);
        let mut draft = draft.map_err(|fault| fault.about(preset.origin()))?;
        for (rank, notice) in left_out.iter().enumerate() {
            if !notice.is_empty() {
                draft.notices.push(format!("rank {rank}: {notice}"));
            }
        }
        let rows = cluster.agree(draft.encoder.unscaled(dataset))?;
        draft.choose_loss(&mut Part {
            cluster,
            rows: &rows,
            share,
        })?;
        draft.choose_scaling_by_outline();
        let rows = draft.encoder.scaled(rows);
        Ok(Self {
            study: cluster.agree(draft.finish(rows))?,
            cluster,
            share,
        })
    }

    /// Chooses μ from the μ_max of all the rows, and solves.
    pub fn fit(
        self,
        tolerance: f64,
        report: &mut dyn FnMut(&Study, Round) -> bool,
    ) -> Result<(Study, Fit)> {
        let mut study = self.study;
        let own = study.problem.clone();
        let mut part = Part {
            cluster: self.cluster,
            rows: &own.smooth,
            share: self.share,
        };
        let mut whole = Scattered::new(&mut part, &own)?;
        study.choose_mu(whole.trivial.mu_max)?;
        let mu = study.problem.mu();
        let fit = whole.consensus(mu, tolerance, &mut |round| report(&study, round))?;
        let fit = study.in_file_units(fit);
        Ok((study, fit))
    }
}

/// This rank's shard, in the features of all.
fn read_own(cluster: &Cluster, preset: &Preset) -> Result<Dataset> {
    let pattern = preset.data.as_ref().map(|path| path.to_string_lossy());
    let Some(pattern) = pattern.filter(|path| path.contains(Preset::RANK) || cluster.size() == 1)
    else {
        return Err(Error::Setting(
            "with --mpi, the data's path must have {rank} where each shard has its number".into(),
        ));
    };
    let mut own = Preset {
        data: Some(
            pattern
                .replace(Preset::RANK, &cluster.rank().to_string())
                .into(),
        ),
        ..preset.clone()
    };
    // Each shard would choose for itself, and have means of its own.
    own.options.data.read.missing_values = Some(MissingValues::Drop);
    let dataset = cluster.agree(own.load())?.dataset;
    let schemas = cluster.gather(Ok(dataset.schema.clone()))?;
    let schema = Schema::merged(&schemas).map_err(Error::Data)?;
    cluster.agree(dataset.conform(&schema))
}

fn outline_of_all(cluster: &Cluster, preset: &Preset, own: &Dataset) -> Result<Outline> {
    let own = if preset.scales_by_columns(own) {
        Outline::with_columns(own)
    } else {
        Outline::of(own)
    };
    let mut outlines = cluster.gather(Ok(own))?;
    let mut all = outlines.remove(0);
    for other in outlines {
        all.absorb(other)?;
    }
    Ok(all)
}

struct Part<'a> {
    cluster: &'a Cluster,
    rows: &'a Smooth,
    share: f64,
}

impl Rows for Part<'_> {
    fn total(&mut self, sums: &mut [f64], add: &mut dyn FnMut(Block, &mut [f64])) -> Result<()> {
        let mut own = vec![0.0; sums.len()];
        add(Block::resident(self.rows, self.share), &mut own);
        self.cluster.sum(&own, sums);
        Ok(())
    }
}
