//! `run`'s summary, its JSON and the exported figure tell one story, which the trace bears out.

use crate::support::{Folder, Record, assert_close, number, records};

const ACCURACIES: [&str; 4] = ["1e-2", "1e-4", "1e-6", "1e-8"];

#[test]
fn the_work_to_each_accuracy_lies_between_the_trace_rows_about_it() {
    let folder = Folder::new();
    let summary = folder.json("run first-race --trace trace.csv");
    let trace = records(&folder.read("trace.csv"));
    let mut crossings = 0;
    for lane in summary["lanes"].as_array().unwrap() {
        let is_own = |row: &&Record| row.number("lane") == number(&lane["lane"]);
        let rows: Vec<&Record> = trace.iter().filter(is_own).collect();
        let start = rows[0].number("suboptimality");
        for name in ACCURACIES {
            let goal = start * name.parse::<f64>().unwrap();
            let first = rows
                .iter()
                .position(|row| row.number("suboptimality") <= goal);
            let reached = &lane["reached"][name];
            let Some(first) = first else {
                assert!(reached.is_null(), "{lane}");
                continue;
            };
            for (field, column) in [("epochs", "epoch"), ("seconds", "seconds")] {
                let about = rows[first - 1].number(column)..=rows[first].number(column);
                assert!(about.contains(&number(&reached[field])), "{name}: {lane}");
            }
            crossings += 1;
        }
    }
    assert!(crossings >= 8, "{summary}");
}

#[test]
fn on_an_axis_of_steps_the_winner_is_still_judged_by_work() {
    let folder = Folder::new();
    let run = "run paper-lasso --variants drs,vrdrs --iters 50000";
    let summary = folder.json(run);
    let [batch, sampled] = [0, 1].map(|lane| &summary["lanes"][lane]);
    assert!(number(&batch["steps"]) < number(&sampled["steps"]));
    assert_eq!(summary["leader"]["epochs"], sampled["lane"]);

    let headline = summary["headline"].as_str().unwrap();
    let printed = folder.succeed(&format!("{run} --export out")).out;
    assert!(printed.contains(headline), "{printed}");
    let (claim, _) = headline.split_once(" · ").unwrap();
    assert!(folder.read("out/plot.svg").contains(claim));
}

#[test]
fn the_distance_is_that_from_the_certified_fit() {
    let folder = Folder::new();
    let options = "diabetes --no-standardize --no-intercept";
    let fit = folder.json(&format!("fit {options} --tol 1e-13"));
    let coefficients = fit["coefficients"].as_array().unwrap();
    let squares = coefficients.iter().map(|it| number(&it["value"]).powi(2));
    let trace = folder.trace(&format!("{options} --variants aadrs --epochs 2000"));
    let start = trace[0].number("distance");
    assert_close(start, squares.sum::<f64>().sqrt(), 1e-6);
    assert!(trace.last().unwrap().number("distance") < 1e-4 * start);
}
