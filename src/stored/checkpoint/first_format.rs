//! What format 1 had that later ones do not, and its migration.

use super::{FIRST_READING_ENTRY, Memory, Race, Solver};
use serde::Deserialize;

#[derive(Deserialize)]
pub enum MethodMemory {
    DouglasRachford {
        linearised_at: Option<Vec<f64>>,
    },
    VarianceReduced {
        slopes: Vec<f64>,
        mean: Vec<f64>,
        pass_start: Vec<f64>,
        churn: f64,
    },
    Anderson {
        last: Option<Pair>,
        differences: Vec<Pair>,
    },
    Admm {
        w: Vec<f64>,
    },
    ProximalGradient(()),
    DualAveraging {
        centre: Vec<f64>,
        sum: Vec<f64>,
        steps: u64,
        w: Option<Vec<f64>>,
    },
}

#[derive(Deserialize)]
pub struct Pair {
    u: Vec<f64>,
    residual: Vec<f64>,
}

impl MethodMemory {
    fn into_vectors(self) -> Vec<(&'static str, Vec<f64>)> {
        match self {
            Self::DouglasRachford { linearised_at } => {
                linearised_at.map(|z| ("z", z)).into_iter().collect()
            }
            Self::VarianceReduced {
                slopes,
                mean,
                pass_start,
                churn,
            } => vec![
                ("slopes", slopes),
                ("mean", mean),
                ("pass_start", pass_start),
                ("squared_changes", vec![churn]),
            ],
            Self::Anderson { last, differences } => {
                let mut u = Vec::new();
                let mut residuals = Vec::new();
                for pair in last.into_iter().chain(differences) {
                    u.extend(pair.u);
                    residuals.extend(pair.residual);
                }
                vec![("u", u), ("residuals", residuals)]
            }
            Self::Admm { w } => vec![("w", w)],
            Self::ProximalGradient(()) => Vec::new(),
            Self::DualAveraging {
                centre,
                sum,
                steps,
                w,
            } => {
                let steps = vec![steps as f64];
                let mut vectors = vec![("centre", centre), ("sum", sum), ("steps", steps)];
                vectors.extend(w.map(|w| ("w", w)));
                vectors
            }
        }
    }
}

pub fn migrate(mut old: Race<MethodMemory>) -> Race {
    old.identity.insert(FIRST_READING_ENTRY.into(), "1".into());
    let lanes = old.lanes.into_iter();
    Race {
        lanes: lanes
            .map(|(solver, lane, rows)| (migrate_solver(solver), lane, rows))
            .collect(),
        identity: old.identity,
        first_lanes: old.first_lanes,
        first_mu: old.first_mu,
        mu: old.mu,
        now: old.now,
        budget: old.budget,
        lanes_made: old.lanes_made,
        orphans: old.orphans,
        journal: old.journal,
        script: old.script,
        end: old.end,
        log: old.log,
        stream: old.stream,
    }
}

fn migrate_solver(old: Solver<MethodMemory>) -> Solver {
    let vectors = old.memory.into_vectors().into_iter();
    let memory: Memory = vectors
        .map(|(name, values)| (name.into(), values))
        .collect();
    Solver {
        memory,
        variant: old.variant,
        settings: old.settings,
        step_size: old.step_size,
        balance: old.balance,
        at: old.at,
        whole: old.whole,
        lazy: old.lazy,
        settled: old.settled,
        mean: old.mean,
        steps: old.steps,
        drawn: old.drawn,
        tally: old.tally,
        limit: old.limit,
        diverged: old.diverged,
        reported: None,
    }
}
