//! `run`: its trace, its export and its replay.

use crate::support::*;
use std::io::{BufRead, BufReader};

const DIABETES: &str = include_str!("../../presets/data/diabetes.csv");

const CHANGES: &str = "
data = 'diabetes.csv'
variants = 'drs,sdrs'
epochs = 6
[[change]]
do = 'mu 1.5'
at = { 1 = 2, 2 = 700 }
[[change]]
do = 'fork'
at = { 2 = 900 }
[[change]]
do = 'variant vrdrs'
at = { 3 = 900 }
";

#[test]
fn one_seed_gives_one_trace_on_any_number_of_threads() {
    let folder = Folder::with("diabetes.csv", DIABETES);
    folder.write("changes.toml", CHANGES);
    for source in ["breast-cancer", "changes.toml"] {
        let trace = |options: &str| {
            untimed(
                &folder
                    .succeed(&format!("run {source} --trace - {options}"))
                    .out,
            )
        };
        assert_eq!(trace("--threads 1"), trace("--threads 5"));
        assert_ne!(trace("--threads 1"), trace("--seed 1"));
    }
}

#[test]
fn the_metrics_are_what_their_definitions_give() {
    // f(x) = ((x − 1)² + (x − 3)²)/2 + |x|, so x* = 1.5 and f* = 2.75. OPG with λ = 1/4 goes 0, 1/4, 11/8.
    let folder = Folder::with("two.csv", "a,b\n1,1\n1,3\n");
    let trace = folder
        .trace("two.csv --problem lasso --no-intercept --no-standardize --mu 1 --lambda 0.25 --variants opg --iters 2");
    assert_eq!(trace[0].text("regret"), "");
    let (played, optimal) = (1.0 + (2.75 * 2.75 + 0.25), 2.0 * 2.75);
    let f = |x: f64| ((x - 1.0).powi(2) + (x - 3.0).powi(2)) / 2.0 + x;
    let expected = [
        ("epoch", 1.0),
        ("objective", f(1.375)),
        ("suboptimality", f(1.375) - 2.75),
        ("residual", 0.0625),
        ("regret", (played - optimal) / 2.0),
        ("nonzeros", 1.0),
    ];
    expected
        .into_iter()
        .for_each(|(column, value)| assert_close(trace[2].number(column), value, 1e-12));
    assert!(
        trace
            .iter()
            .all(|row| row.number("gap") >= row.number("suboptimality"))
    );
}

#[test]
fn rows_fall_where_asked_and_lanes_keep_level() {
    let folder = Folder::new();
    let steps: Vec<f64> = folder
        .trace("diabetes --variants odrs --iters 25 --every 10")
        .iter()
        .map(|row| row.number("iteration"))
        .collect();
    assert_eq!(steps, [0.0, 10.0, 20.0, 25.0]);
    let ends: Vec<f64> = folder
        .ends("diabetes --variants drs,odrs --batch 13 --lambda 0.01")
        .iter()
        .map(|row| row.number("iteration"))
        .collect();
    assert_eq!(ends, [20.0, 680.0]);
    let header = "lane,variant,iteration,epoch,seconds,lambda,mu,objective,suboptimality,gap,residual,regret,nonzeros,status,distance,test_loss\n";
    assert!(
        folder
            .succeed("run nile --iters 0 --trace -")
            .out
            .starts_with(header)
    );
}

#[test]
fn an_export_replays_from_anywhere_and_notices_changed_data() {
    let folder = Folder::with("diabetes.csv", DIABETES);
    folder.write("changes.toml", CHANGES);
    folder.succeed("run changes.toml --export out");
    let replayed = Folder::new()
        .succeed(&format!(
            "run {} --trace -",
            folder.path("out/run.toml").display()
        ))
        .out;
    let sorted = |trace: &str| {
        untimed(trace)
            .into_iter()
            .collect::<std::collections::BTreeSet<_>>()
    };
    assert_eq!(sorted(&replayed), sorted(&folder.read("out/trace.csv")));
    assert_eq!(folder.json("fit out/run.toml")["mu"], 1.5);
    folder.refuses("run changes.toml --export out", &["never overwrites"]);
    folder.write("diabetes.csv", DIABETES.replacen("32.1", "32.2", 1));
    folder.refuses("run out/run.toml", &["diabetes.csv", "has changed"]);
}

#[test]
fn an_export_of_piped_data_holds_the_data() {
    let folder = Folder::new();
    assert_eq!(
        Ran::of(folder.command("run - --epochs 2 --export out"), DIABETES).code,
        0
    );
    assert_eq!(
        untimed(&folder.succeed("run out/run.toml --trace -").out),
        untimed(&folder.read("out/trace.csv"))
    );
}

#[test]
fn exported_coefficients_are_the_fit_s_in_the_file_s_units() {
    let folder = Folder::with(
        "gaps.svm",
        "1 2:1 9:40\n2 2:3 5:0.5\n4 5:2 9:10\n3 2:2\n7 5:3\n",
    );
    for source in ["diabetes --keep s6,age", "gaps.svm --standardize --keep 5"] {
        let (fit, out) = (folder.json(&format!("fit {source}")), &source[..4]);
        folder.succeed(&format!(
            "run {source} --variants drs --epochs 1000 --export {out}"
        ));
        let rows = records(&folder.read(&format!("{out}/coefficients.csv")));
        assert_eq!(rows.len() as f64, number(&fit["features"]) + 1.0);
        for row in rows {
            let expected = if row.text("feature") == "(intercept)" {
                number(&fit["intercept"])
            } else {
                coefficient(&fit, row.text("feature"))
            };
            assert_close(row.number("1:drs"), expected, 1e-4);
        }
    }
}

#[test]
fn outputs_that_cannot_be_written_fail_before_the_work_and_spare_the_input() {
    let folder = Folder::with("diabetes.csv", DIABETES);
    folder.refuses("run diabetes.csv --trace ./diabetes.csv", &["input"]);
    folder.refuses("fit diabetes.csv --model diabetes.csv", &["input"]);
    assert_eq!(folder.read("diabetes.csv"), DIABETES);
    for output in [
        "--model nowhere/model.json",
        "--export diabetes.csv/out",
        "--trace /dev/full",
    ] {
        let ran = folder.run(&format!("run diabetes.csv --epochs 1e12 {output}"));
        assert!(
            ran.code == 1 && ran.err.contains("cannot"),
            "{output}: {}",
            ran.err
        );
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    let mut child = folder
        .command("run diabetes --epochs 1e12 --every 1 --trace -")
        .spawn()
        .unwrap();
    assert!(
        BufReader::new(child.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap()
            .starts_with("lane,")
    );
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("error"));
}
