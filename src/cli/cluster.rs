//! `fit --mpi`: every rank solves with its own shard, and rank 0 speaks for all.

use super::exit::fail;
use super::fit_options::Args;
use super::fit_report::Report;
use super::live_trace::LiveTrace;
use super::output::notice;

use crate::Error;
use crate::data::MissingValues;
use crate::fit::{Round, Status};
use crate::race::{LaneStatus, Row};
use crate::study::{Cluster, Shard, Study, Traffic};
use crate::text::count;
use crate::variants::Variant;
use anyhow::{Result, bail};
use serde_json::json;
use std::process::ExitCode;
use std::time::Instant;

pub fn run(args: &Args) -> Result<ExitCode> {
    let cluster = Cluster::join()?;
    // Rank 0 has its say before any rank leaves, since the first to fail takes the rest with it.
    match solve(args, &cluster) {
        Ok(report) if cluster.rank() == 0 => Ok(report.deliver(args).unwrap_or_else(fail)),
        Err(fault) if cluster.rank() == 0 => Ok(fail(fault)),
        _ => Ok(ExitCode::SUCCESS),
    }
}

fn solve(args: &Args, cluster: &Cluster) -> Result<Report> {
    let started = Instant::now();
    let speaks = cluster.rank() == 0;
    let preset = cluster.agree(args.preset(speaks))?;
    if preset.is_streamed() {
        bail!(Error::Setting(
            "--stream cannot apply with --mpi: each rank holds its shard in memory".into()
        ));
    }
    if preset.options.data.problem.holdout.is_some() {
        bail!(Error::Setting(
            "--holdout cannot apply with --mpi, where no rank has all the rows; give --test FILE"
                .into()
        ));
    }
    if preset.options.data.read.missing_values == Some(MissingValues::Fill) {
        bail!(Error::Setting("--missing-values fill cannot apply with --mpi: fill the holes before making the shards".into()));
    }
    let shard = Shard::open(cluster, &preset)?;
    let trace = args.trace.as_deref().filter(|_| speaks);
    let created = trace.map(|path| LiveTrace::create(path, false));
    let mut trace = cluster.agree(created.transpose())?;
    let load_seconds = started.elapsed().as_secs_f64();
    if speaks {
        shard.study.notices.iter().for_each(notice);
    }
    let mut written = Ok(());
    let (study, fit) = shard.fit(args.certifying.tolerance()?, &mut |study, round| {
        if let Some(trace) = &mut trace {
            written = trace.write(&[row(
                study,
                &round,
                started.elapsed().as_secs_f64() - load_seconds,
            )]);
        }
        written.is_ok()
    })?;
    written?;
    let ranks = cluster.size();
    let Traffic { sums, bytes } = cluster.traffic();
    if speaks {
        notice(format!(
            "{}: {}, {sums} sums over all ranks, {bytes} bytes from each",
            count(ranks, "rank"),
            count(fit.iterations, "round")
        ));
    }
    let extra = Some((
        "mpi",
        json!({"ranks": ranks, "rounds": fit.iterations, "allreduces": sums, "bytes_per_rank": bytes}),
    ));
    Ok(Report {
        study,
        fit,
        load_seconds,
        solve_seconds: started.elapsed().as_secs_f64() - load_seconds,
        extra,
    })
}

fn row(
    study: &Study,
    Round {
        fit,
        step_size,
        residual,
    }: &Round,
    seconds: f64,
) -> Row {
    Row {
        lane: 1,
        algorithm: Some(Variant::Drs.into()),
        iteration: fit.iterations as u64,
        epoch: Some(fit.iterations as f64),
        seconds: Some(seconds),
        lambda: Some(*step_size),
        mu: Some(study.problem.mu()),
        objective: Some(fit.objective),
        gap: Some(fit.gap),
        residual: Some(*residual),
        nonzeros: Some(study.problem.nonzeros(fit.x.as_slice())),
        status: if fit.status == Status::Optimal {
            LaneStatus::Converged
        } else {
            LaneStatus::Running
        },
        ..Row::default()
    }
}
