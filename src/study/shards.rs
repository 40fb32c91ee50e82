//! One study from shards on many machines, over MPI. Every function here is collective: all ranks call it together.

use super::outline::Outline;
use super::{Kind, Preset, Study};
use crate::data::{Dataset, Schema};
use crate::error::{Error, Result};
use crate::fit::{Fit, Parts, Round, Scattered};
use crate::problem::Smooth;
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::cell::Cell;
use std::sync::Arc;

pub struct Cluster {
    world: SimpleCommunicator,
    /// The sums taken over all ranks, and the bytes that this rank put into them.
    traffic: Cell<(u64, u64)>,
    _universe: Universe,
}

impl Cluster {
    pub fn join() -> Result<Self> {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or_else(|| Error::Setting("MPI could not start".into()))?;
        // Unwinding would have this rank wait for the others in MPI's shutdown, while they wait for it in a sum.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            std::process::exit(1);
        }));
        Ok(Self {
            world: universe.world(),
            traffic: Cell::default(),
            _universe: universe,
        })
    }

    pub fn rank(&self) -> usize {
        self.world.rank() as usize
    }

    pub fn size(&self) -> usize {
        self.world.size() as usize
    }

    pub fn traffic(&self) -> (u64, u64) {
        self.traffic.get()
    }

    /// Every rank's value; or, on every rank, the first rank's error. So one bad shard ends the job everywhere.
    pub fn gather<T: Serialize + DeserializeOwned>(
        &self,
        own: Result<T, String>,
    ) -> Result<Vec<T>> {
        let mut bytes = Vec::new();
        ciborium::into_writer(&own, &mut bytes).expect("plain data encodes into memory");
        let mut lengths = vec![0; self.size()];
        self.world
            .all_gather_into(&(bytes.len() as mpi::Count), &mut lengths[..]);
        let starts: Vec<mpi::Count> = lengths
            .iter()
            .scan(0, |next, length| {
                Some(std::mem::replace(next, *next + length))
            })
            .collect();
        let mut all = vec![0_u8; lengths.iter().sum::<mpi::Count>() as usize];
        self.world.all_gather_varcount_into(
            &bytes[..],
            &mut PartitionMut::new(&mut all[..], &lengths[..], &starts[..]),
        );
        let decode = |(rank, start): (usize, &mpi::Count)| {
            let theirs: Result<T, String> = ciborium::from_reader(&all[*start as usize..])
                .unwrap_or_else(|_| Err("it runs another version".into()));
            theirs.map_err(|cause| Error::Data(format!("rank {rank}: {cause}")))
        };
        starts.iter().enumerate().map(decode).collect()
    }

    /// This rank's value, if every rank has one.
    pub fn agree<T>(&self, own: Result<T, impl std::fmt::Display>) -> Result<T> {
        self.gather(own.as_ref().map(drop).map_err(|fault| format!("{fault:#}")))?;
        own.map_err(|fault| Error::Data(fault.to_string()))
    }

    /// Reads this rank's shard, and gives it the features, scaling and classes of all.
    pub fn open(&self, preset: &Preset) -> Result<Shard<'_>> {
        let pattern = preset
            .data
            .as_ref()
            .map(|path| path.to_string_lossy())
            .filter(|path| path.contains(Preset::RANK) || self.size() == 1);
        let Some(pattern) = pattern else {
            return Err(Error::Setting(
                "with --mpi, the data's path must have {rank} where each shard has its number"
                    .into(),
            ));
        };
        let own = Preset {
            data: Some(
                pattern
                    .replace(Preset::RANK, &self.rank().to_string())
                    .into(),
            ),
            ..preset.clone()
        };
        let dataset: Dataset = self.agree(own.load())?.dataset;
        let schema =
            Schema::merged(&self.gather(Ok(dataset.schema.clone()))?).map_err(Error::Data)?;
        let dataset = self.agree(dataset.conform(&schema))?;
        let describe = if Outline::needs_columns(preset, &schema) {
            Outline::with_columns
        } else {
            Outline::of
        };
        let mut outlines = self.gather(Ok(describe(&dataset)))?;
        let left_out = self.gather(Ok(dataset.notices.join("; ")))?;
        let mut outline = outlines.remove(0);
        outlines
            .into_iter()
            .try_for_each(|other| outline.absorb(other))?;
        outline
            .kind(preset)
            .map_err(|fault| fault.about(preset.origin()))?;
        let checked = |study: Study| study.problem.smooth.check_range(true).map(|()| study);
        let mut study = self.agree(
            outline
                .study(preset.clone(), dataset, true)
                .and_then(checked),
        )?;
        let left_out = left_out
            .into_iter()
            .enumerate()
            .filter(|(_, notice)| !notice.is_empty());
        study
            .notices
            .extend(left_out.map(|(rank, notice)| format!("rank {rank}: {notice}")));
        let intercept = if study.kind == Kind::Logistic {
            outline.log_odds()
        } else {
            0.0
        };
        let share = study.problem.rows() as f64 / outline.rows as f64;
        Ok(Shard {
            part: Part {
                cluster: self,
                rows: study.problem.smooth.clone(),
                share,
            },
            study,
            intercept,
        })
    }
}

pub struct Shard<'a> {
    pub study: Study,
    part: Part<'a>,
    intercept: f64,
}

impl Shard<'_> {
    /// Chooses μ from the global μ_max, and solves.
    pub fn fit(
        mut self,
        tolerance: f64,
        report: &mut dyn FnMut(&Study, Round) -> bool,
    ) -> Result<(Study, Fit)> {
        let mut whole = Scattered::new(&mut self.part, &self.study.problem, self.intercept)?;
        self.study.choose_mu(whole.mu_max)?;
        let fit = whole.consensus(self.study.problem.mu(), tolerance, &mut |round| {
            report(&self.study, round)
        })?;
        Ok((self.study, fit))
    }
}

struct Part<'a> {
    cluster: &'a Cluster,
    rows: Arc<Smooth>,
    share: f64,
}

impl Parts for Part<'_> {
    fn total(
        &mut self,
        sums: &mut [f64],
        add: &mut dyn FnMut(&Smooth, f64, &mut [f64]),
    ) -> Result<()> {
        let mut own = vec![0.0; sums.len()];
        add(&self.rows, self.share, &mut own);
        self.cluster
            .world
            .all_reduce_into(&own[..], sums, SystemOperation::sum());
        self.cluster
            .traffic
            .update(|(count, bytes)| (count + 1, bytes + size_of_val(&own[..]) as u64));
        Ok(())
    }
}
