//! The ranks of an MPI job. Every function here is collective: all ranks call it together.

use crate::error::{Error, Result};
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::cell::Cell;

/// The sums taken over all ranks, and the bytes that this rank put into them.
#[derive(Clone, Copy, Default)]
pub struct Traffic {
    pub sums: u64,
    pub bytes: u64,
}

pub struct Cluster {
    world: SimpleCommunicator,
    traffic: Cell<Traffic>,
    _universe: Universe,
}

impl Cluster {
    pub fn join() -> Result<Self> {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or_else(|| Error::Setting("MPI could not start".into()))?;
        // Unwinding would have this rank wait for the others in MPI's shutdown, while they wait for
        // it in a sum.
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

    pub fn traffic(&self) -> Traffic {
        self.traffic.get()
    }

    /// Every rank's value; or, on every rank, the first rank's error. So one bad shard ends the job
    /// everywhere.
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

    /// Leaves in `totals` the sum over all ranks of their `own`.
    pub fn sum(&self, own: &[f64], totals: &mut [f64]) {
        self.world
            .all_reduce_into(own, totals, SystemOperation::sum());
        self.traffic.update(|before| Traffic {
            sums: before.sums + 1,
            bytes: before.bytes + size_of_val(own) as u64,
        });
    }
}
