//! What `run` prints: the headline, each lane's figures and verdict, and its work to each accuracy.

use super::output::{scientific, table};
use crate::race::{Accuracy, Advice, Cost, Headline, LaneFrame, Record, Work};
use crate::text::{number, printable};
use serde_json::{Value, json};
use std::io::{self, IsTerminal, Write};

/// About the width of the table of lanes. On a narrower terminal it goes without these columns.
const WHOLE_TABLE_WIDTH: u16 = 140;
const DETAILS: [&str; 5] = ["steps", "epochs", "seconds", "objective", "gap"];

pub fn write(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    write_problem(record, out)?;
    let entrants = LaneFrame::entrants(&record.lanes);
    let by_passes = Headline::of(&entrants, Cost::Passes);
    writeln!(out, "\n{}", printable(&by_passes.to_string()))?;
    let has_optimum = record.target.optimum().is_some();
    if has_optimum && record.lanes.len() > 1 && by_passes.leader.is_some() {
        let by_seconds = Headline::of(&entrants, Cost::Seconds);
        writeln!(out, "By the clock, {}", printable(&by_seconds.sentence()))?;
    }
    writeln!(out)?;
    write_lanes(record, out)?;
    if (record.lanes.iter()).any(|lane| lane.verdict.advice == Some(Advice::HalveStep)) {
        writeln!(
            out,
            "In the dashboard, {{ halves a lane's λ. Here, give --lambda."
        )?;
    }
    if has_optimum {
        writeln!(out)?;
        write_milestones(&record.lanes, out)?;
    }
    Ok(())
}

fn write_problem(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let study = &record.study;
    write!(out, "{} · {}", study.shape(), study.describe_mu(record.mu))?;
    if let Some(optimum) = record.target.optimum() {
        let nonzeros = study.describe_nonzeros(study.problem.nonzeros(&optimum.x));
        let objective = number(optimum.objective, 10);
        write!(out, " · f* {objective} with {nonzeros}")?;
    }
    writeln!(out)
}

/// A column of figures: its heading, and a lane's cell.
type Column = (&'static str, fn(&LaneFrame) -> String);

/// Whether the output is a terminal on which the whole table would wrap. A pipe gets all of it.
fn is_narrow_terminal() -> bool {
    let is_narrow = |(columns, _): (u16, u16)| columns < WHOLE_TABLE_WIDTH;
    io::stdout().is_terminal() && crossterm::terminal::size().is_ok_and(is_narrow)
}

fn figure(value: Option<f64>, digits: usize) -> String {
    value.map_or("-".into(), |value| number(value, digits))
}

fn write_lanes(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let mut columns: Vec<Column> = vec![
        ("lane", |lane| lane.id.to_string()),
        ("variant", |lane| lane.label.clone()),
        ("λ", |lane| figure(lane.latest.lambda, 3)),
        ("steps", |lane| lane.latest.iteration.to_string()),
        ("epochs", |lane| figure(lane.latest.epoch, 7)),
        ("seconds", |lane| {
            format!("{:.3}", lane.latest.seconds.unwrap_or_default())
        }),
        ("objective", |lane| figure(lane.latest.objective, 10)),
    ];
    columns.push(match record.study.stream {
        Some(_) => ("recent", |lane| figure(lane.latest.recent_objective, 6)),
        None => ("f − f*", |lane| scientific(lane.latest.suboptimality)),
    });
    columns.push(("gap", |lane| scientific(lane.latest.gap)));
    columns.push(("nonzeros", |lane| {
        let nonzeros = lane.latest.nonzeros;
        nonzeros.map_or("-".into(), |count| count.to_string())
    }));
    if (record.lanes.iter()).any(|lane| lane.latest.test_loss.is_some()) {
        columns.push(("test loss", |lane| figure(lane.latest.test_loss, 6)));
    }
    columns.push(("verdict", |lane| match lane.verdict.support_since {
        Some(step) => format!("{}; support identified at step {step}", lane.verdict),
        None => lane.verdict.to_string(),
    }));
    if is_narrow_terminal() {
        columns.retain(|(name, _)| !DETAILS.contains(name));
        columns.pop();
        columns.push(("verdict", |lane| lane.verdict.to_string()));
    }
    let header = columns.iter().map(|(name, _)| name.to_string()).collect();
    let cells = |lane| columns.iter().map(|(_, cell)| cell(lane)).collect();
    let rows = [header].into_iter().chain(record.lanes.iter().map(cells));
    let alignment = format!("><{}<", ">".repeat(columns.len() - 3));
    table(out, &alignment, rows)
}

fn write_milestones(lanes: &[LaneFrame], out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "Passes (and time) to each error, which is f − f* as a share of that at the start:"
    )?;
    let mut header = vec!["lane".to_owned(), "variant".into(), "error".into()];
    header.extend(Accuracy::ALL.map(|accuracy| accuracy.name.into()));
    let mut rows = vec![header];
    for lane in lanes {
        let error = figure(lane.history.level(|row| row.relative()), 2);
        let mut row = vec![lane.id.to_string(), lane.label.clone(), error];
        let reached = lane.history.milestones().reached();
        row.extend(reached.map(|work| work.and_then(Work::describe).unwrap_or("-".into())));
        rows.push(row);
    }
    table(out, "><>>>>>", rows)
}

pub fn as_json(record: &Record) -> Value {
    let entrants = LaneFrame::entrants(&record.lanes);
    let by_passes = Headline::of(&entrants, Cost::Passes);
    let by_seconds = Headline::of(&entrants, Cost::Seconds);
    let leader = |headline: &Headline| headline.leader.map(|place| record.lanes[place].id);
    json!({
        "lanes": record.lanes.iter().map(lane_as_json).collect::<Vec<_>>(),
        "headline": by_passes.to_string(),
        "leader": {"epochs": leader(&by_passes), "seconds": leader(&by_seconds)},
        "mu": record.mu,
        "optimum": record.target.optimum().map(|optimum| optimum.objective),
    })
}

fn lane_as_json(lane: &LaneFrame) -> Value {
    let mut reached = serde_json::Map::new();
    for (accuracy, work) in Accuracy::ALL
        .iter()
        .zip(lane.history.milestones().reached())
    {
        let work = work.map(|work| json!({"epochs": work.passes, "seconds": work.seconds}));
        reached.insert(accuracy.name.into(), json!(work));
    }
    let row = &lane.latest;
    json!({
        "lane": lane.id,
        "variant": row.algorithm.map(|algorithm| algorithm.name()),
        "lambda": row.lambda,
        "status": row.status,
        "steps": row.iteration,
        "epochs": row.epoch,
        "seconds": row.seconds,
        "objective": row.objective,
        "suboptimality": row.suboptimality,
        "nonzeros": row.nonzeros,
        "verdict": lane.verdict.to_string(),
        "reached": reached,
        "relative": row.relative(),
        "distance": row.distance,
        "test_loss": row.test_loss,
    })
}
