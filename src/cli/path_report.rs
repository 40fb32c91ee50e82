//! What `path` prints.

use super::fit_report;
use super::output::{scientific, table};
use crate::export::SolvedPath;
use crate::fit::Status;
use crate::text::number;
use crate::tui;
use serde_json::{Value, json};
use std::io::{self, Write};

/// A short table has every so-manyth μ, which makes ten rows of the usual hundred.
const BRIEF_STRIDE: usize = 11;

pub fn as_json(path: &SolvedPath) -> Value {
    let mut entries = Vec::new();
    for (place, point) in path.points.iter().enumerate() {
        let mut entry = json!({
            "mu": point.mu,
            "objective": point.objective,
            "gap": point.gap,
            "nonzeros": point.nonzeros,
        });
        if let Some(validation) = &path.validation {
            entry["cv_mean"] = json!(validation.means[place]);
            entry["cv_se"] = json!(validation.errors[place]);
        }
        if let Some(loss) = path.test_loss(place) {
            entry["test_loss"] = json!(loss);
        }
        entries.push(entry);
    }
    let mut object = json!({"path": entries});
    if let Some(validation) = &path.validation {
        object["mu_min"] = json!(path.points[validation.best].mu);
        object["mu_1se"] = json!(path.points[validation.one_error].mu);
    }
    object
}

/// A row for every μ, and then the model at the `chosen` place if cross-validation chose it.
pub fn write_whole(path: &SolvedPath, chosen: usize, out: &mut dyn Write) -> io::Result<()> {
    write_table(path, 0..path.points.len(), out)?;
    write_choice(path, chosen, out)
}

/// For a terminal: the charts, and rows for a few values of μ and for any that fell short.
pub fn write_brief(
    path: &SolvedPath,
    chosen: usize,
    folds: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    tui::print_path(path, folds, out)?;
    writeln!(out)?;
    let is_shown = |place: &usize| {
        let is_marked = !marks(path, *place).is_empty();
        place.is_multiple_of(BRIEF_STRIDE)
            || is_marked
            || path.points[*place].status != Status::Optimal
    };
    write_table(path, (0..path.points.len()).filter(is_shown), out)?;
    writeln!(
        out,
        "All {} values of μ are printed to a pipe or a file, and by --json.",
        path.points.len()
    )?;
    write_choice(path, chosen, out)
}

fn marks(path: &SolvedPath, place: usize) -> Vec<&'static str> {
    let Some(validation) = &path.validation else {
        return Vec::new();
    };
    let marks = [
        (validation.best, "← best"),
        (validation.one_error, "← one s.e."),
    ];
    marks
        .into_iter()
        .filter(|(at, _)| *at == place)
        .map(|(_, mark)| mark)
        .collect()
}

fn write_table(
    path: &SolvedPath,
    places: impl Iterator<Item = usize>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut header = vec!["μ", "μ/μmax", "objective", "gap", "nonzeros"];
    if path.study.held_out.is_some() {
        header.push("test loss");
    }
    if path.validation.is_some() {
        header.extend(["held-out loss", "±"]);
    }
    let alignment = ">".repeat(header.len()) + "<";
    let mut rows = vec![header.into_iter().map(String::from).collect()];
    for place in places {
        let point = &path.points[place];
        let ratio = if place == 0 {
            1.0
        } else {
            point.mu / path.points[0].mu
        };
        let mut row = vec![
            number(point.mu, 4),
            number(ratio, 3),
            number(point.objective, 8),
            scientific(Some(point.gap)),
            point.nonzeros.to_string(),
        ];
        row.extend(path.test_loss(place).map(|loss| number(loss, 5)));
        if let Some(validation) = &path.validation {
            row.push(number(validation.means[place], 5));
            row.push(number(validation.errors[place], 2));
            row.push(marks(path, place).join(" "));
        }
        rows.push(row);
    }
    table(out, &alignment, rows)
}

fn write_choice(path: &SolvedPath, chosen: usize, out: &mut dyn Write) -> io::Result<()> {
    let Some(validation) = &path.validation else {
        return Ok(());
    };
    let study = &path.study;
    writeln!(out)?;
    for (what, place) in [
        ("best", validation.best),
        ("within one standard error", validation.one_error),
    ] {
        let point = &path.points[place];
        let nonzeros = study.describe_nonzeros(point.nonzeros);
        writeln!(out, "{what}: {}, {nonzeros}", study.describe_mu(point.mu))?;
    }
    let point = &path.points[chosen];
    let x = point.x();
    writeln!(out, "\nAt {}:", study.describe_mu(point.mu))?;
    fit_report::coefficients(study, &x, out)
}
