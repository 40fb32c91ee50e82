//! The lines of JSON that pass between a lane and its solver.

use super::data_files::DataFiles;
use crate::problem::{Charge, Problem, Regulariser};
use crate::text::{clipped, count, printable};
use serde::Serialize;
use serde_json::{Value, json};
use std::ops::RangeInclusive;

const VERSION: u32 = 1;
/// The terminal cells that a message gives to a bad line.
const QUOTE_WIDTH: usize = 60;
/// Other figures in one answer are a mistake. Steps that count for no passes would never end a run.
const EPOCHS: RangeInclusive<f64> = 1e-9..=1e9;
const SECONDS: RangeInclusive<f64> = 0.0..=1e9;
const FIELDS: [&str; 3] = ["x", "epochs", "seconds"];

/// The first line: a problem's `description`, and where its data lies.
pub fn greeting(mut description: Value, files: &DataFiles) -> Value {
    description["a"] = json!(files.a.to_string_lossy());
    description["b"] = json!(files.b.to_string_lossy());
    if let Some(weights) = &files.weights {
        description["weights"] = json!(weights.to_string_lossy());
    }
    description
}

/// What the problem is, its data aside.
pub fn description(problem: &Problem, penalty: &str) -> Value {
    let smooth = &problem.smooth;
    let mut greeting = json!({
        "protocol": VERSION,
        "loss": smooth.loss.name(),
        "penalty": penalty,
        "rows": problem.rows(),
        "features": problem.features(),
        "intercept": smooth.intercept,
    });
    if problem.penalty.len < problem.features() {
        greeting["penalised"] = json!(problem.penalty.len);
    }
    describe_design(&problem.penalty, &mut greeting);
    for (name, value) in smooth.loss.parameters() {
        greeting[name] = json!(value);
    }
    greeting
}

/// Adds whatever groups, factors, bounds or grid the `penalty` has. An infinite bound becomes null.
fn describe_design(penalty: &Regulariser, greeting: &mut Value) {
    let norm = &penalty.norm;
    if !norm.groups().is_empty() {
        greeting["groups"] = json!(norm.groups());
    }
    if let Some(grid) = norm.grid() {
        greeting["width"] = json!(grid.width);
        greeting["height"] = json!(grid.height);
    }
    let mut add = |name: &str, part: fn(Charge) -> f64| {
        let values = || (0..penalty.len).map(|j| part(norm.charge(j)));
        if values().any(|value| value != part(Charge::default())) {
            greeting[name] = values().collect();
        }
    };
    add("factors", |charge| charge.factor);
    add("lower", |charge| charge.lower);
    add("upper", |charge| charge.upper);
}

/// A request for some steps.
#[derive(Serialize)]
pub struct Stretch<'a> {
    pub steps: u64,
    pub lambda: f64,
    pub mu: f64,
    pub l2: f64,
    /// Left out if the solver stands there already.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub x: Option<&'a [f64]>,
}

pub struct Answer {
    pub x: Vec<f64>,
    pub epochs: Option<f64>,
    pub seconds: Option<f64>,
    /// Says that a field was passed over, which may be a misspelling.
    pub remark: Option<String>,
}

impl Answer {
    /// The error says what the solver did wrong, and follows its name.
    pub fn parse(line: &str, dimension: usize) -> Result<Self, String> {
        let Ok(Value::Object(fields)) = serde_json::from_str(line) else {
            return Err(why_unreadable(line));
        };
        let Some(Value::Array(values)) = fields.get("x") else {
            return Err(format!("answered with no list `x`: {}", quote(line)));
        };
        check_length(values.len(), dimension)?;
        let number = |(j, value): (usize, &Value)| {
            let fault = || format!("sent {} as x[{j}], not a number", quote(&value.to_string()));
            value.as_f64().ok_or_else(fault)
        };
        let x: Result<Vec<f64>, String> = values.iter().enumerate().map(number).collect();
        let unknown = fields.keys().find(|name| !FIELDS.contains(&name.as_str()));
        let remark = |name: &String| {
            let name = quote(name);
            format!("(its field {name} is passed over: an answer has `x`, `epochs` and `seconds`)")
        };
        Ok(Self {
            x: x?,
            epochs: figure("epochs", fields.get("epochs"), EPOCHS)?,
            seconds: figure("seconds", fields.get("seconds"), SECONDS)?,
            remark: unknown.map(remark),
        })
    }

    /// That of a function. Its x need not be finite, and the lane has then diverged.
    pub fn checked(x: Vec<f64>, epochs: f64, dimension: usize) -> Result<Self, String> {
        check_length(x.len(), dimension)?;
        if !EPOCHS.contains(&epochs) {
            return Err(format!(
                "counted {epochs:?} passes, which must be from 1e-9 to 1e9"
            ));
        }
        Ok(Self {
            x,
            epochs: Some(epochs),
            seconds: None,
            remark: None,
        })
    }
}

fn check_length(length: usize, dimension: usize) -> Result<(), String> {
    if length == dimension {
        return Ok(());
    }
    Err(format!(
        "sent an x of {}, but it must have {dimension}: one for each feature, and then the \
         intercept if there is one",
        count(length, "number")
    ))
}

fn figure(
    name: &str,
    value: Option<&Value>,
    range: RangeInclusive<f64>,
) -> Result<Option<f64>, String> {
    let Some(value) = value.filter(|value| !value.is_null()) else {
        return Ok(None);
    };
    match value.as_f64() {
        Some(figure) if range.contains(&figure) => Ok(Some(figure)),
        _ => Err(format!(
            "sent {} as `{name}`, which must be a number from {:?} to {:e}",
            quote(&value.to_string()),
            range.start(),
            range.end()
        )),
    }
}

/// JSON has no NaN, so each language writes one that cannot be read.
fn why_unreadable(line: &str) -> String {
    let mut words = line.split(|c: char| !c.is_ascii_alphabetic());
    let is_not_finite = |word: &&str| {
        let known = ["nan", "inf", "infinity"];
        known.iter().any(|it| word.eq_ignore_ascii_case(it))
    };
    match words.find(is_not_finite) {
        Some(word) if line.starts_with('{') => format!("sent {word} where a number must be"),
        _ => format!(
            "wrote a line that is not a JSON object (print to standard error instead): {}",
            quote(line)
        ),
    }
}

fn quote(text: &str) -> String {
    let start: String = text.chars().take(QUOTE_WIDTH + 1).collect();
    format!("`{}`", clipped(&printable(&start), QUOTE_WIDTH))
}
