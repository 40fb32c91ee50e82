//! `rate`: the prediction, the measurement beside it, and what is refused.

use crate::support::*;
use serde_json::Value;

fn rates(report: &Value) -> &[Value] {
    report["rates"].as_array().unwrap()
}

/// Checks 1 − ρ, which tells slow rates apart where ρ does not.
#[track_caller]
fn assert_measured_as_predicted(row: &Value, relative: f64) {
    let measured = number(&row["measured"]);
    assert_close(1.0 - measured, 1.0 - number(&row["rate"]), relative);
}

#[test]
fn the_default_lambdas_are_round_and_lie_about_the_best() {
    let folder = Folder::new();
    for preset in ["diabetes", "nile", "paper-lambda-20"] {
        let report = folder.json(&format!("rate {preset}"));
        let best = number(&report["best_lambda"]);
        let rows = rates(&report);
        assert_eq!(rows.len(), 6);
        assert!(number(&rows[2]["lambda"]) <= best && best < number(&rows[3]["lambda"]));
        for row in rows {
            let lambda = format!("{:e}", number(&row["lambda"]));
            assert!(lambda.starts_with("1e") || lambda.starts_with("3e"));
            assert!(number(&row["rate"]) >= number(&report["best_rate"]));
            assert_measured_as_predicted(row, 0.02);
        }
    }
}

#[test]
fn a_traced_run_loses_suboptimality_at_the_square_of_the_rate() {
    let folder = Folder::new();
    let report = folder.json("rate diabetes --lambda 0.1 --relaxation 1.5");
    let trace = folder
        .trace("diabetes --variants drs --lambda 0.1 --relaxation 1.5 --iters 160 --every 20");
    let suboptimality = |row: usize| trace[row].number("suboptimality");
    let seen = (suboptimality(8) / suboptimality(7)).powf(1.0 / 40.0);
    assert_close(1.0 - seen, 1.0 - number(&rates(&report)[0]["rate"]), 0.01);
}

#[test]
fn the_table_marks_the_best_and_says_what_it_could_not_measure() {
    let out = Folder::new().succeed("rate nile --lambda 1e-9,200").out;
    let cells = |start: &str| -> Vec<&str> {
        let line = out.lines().find(|line| line.trim().starts_with(start));
        line.unwrap().split_whitespace().collect()
    };
    assert_eq!(cells("200"), ["200", "0.800000", "0.800000", "10.3", "no"]);
    assert!(cells("50").ends_with(&["←", "best"]), "{out}");
    assert!(cells("1e-9").contains(&"-") && out.contains("budget"));
}

#[test]
fn what_has_no_rate_is_refused_with_the_reason() {
    let folder = Folder::with("apart.csv", "a,y\n1,0\n2,0\n3,1\n4,1\n");
    folder.refuses("rate drift", &["stream"]);
    folder.refuses("rate apart.csv --stream", &["stream"]);
    folder.refuses("rate apart.csv --mu 0", &["apart.csv", "separable"]);
    folder.refuses("rate diabetes --lambda 1,-1", &["λ must be a positive"]);
    folder.refuses("rate diabetes --lambda auto", &["not a number"]);
    folder.refuses("rate diabetes --relaxation 2.5", &["at most 2"]);
    folder.refuses("rate diabetes --variants odrs", &["--variants"]);
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn predicted_and_measured_rates_match_the_reference() {
    let folder = Folder::with_shared_data();
    let reference = shared_data().join("../reference/rates.csv");
    let rows = records(&std::fs::read_to_string(reference).unwrap());
    assert!(rows.len() >= 15);
    for expected in rows {
        let report = folder.json(&format!(
            "rate data/{} {} --lambda {} --relaxation {}",
            expected.text("file"),
            expected.text("options"),
            expected.text("lambda"),
            expected.text("relaxation"),
        ));
        let row = &rates(&report)[0];
        // The reference has six decimals.
        assert!(
            (number(&row["rate"]) - expected.number("rate")).abs() < 1e-6,
            "{row}"
        );
        assert_measured_as_predicted(row, 0.01);
    }
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn wide_singular_and_long_data_converge_as_predicted() {
    let folder = Folder::with_shared_data();
    for (file, lambda, is_unique) in [
        ("tables/leukemia.csv", 10, true),
        ("libsvm/a9a", 30, false),
        ("signals/well_log.txt", 1000, true),
    ] {
        let report = folder.json(&format!("rate data/{file} --lambda {lambda}"));
        assert_measured_as_predicted(&rates(&report)[0], 0.03);
        assert_eq!(
            report["notes"].to_string().contains("not unique"),
            !is_unique
        );
    }
}
