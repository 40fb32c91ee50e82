//! Against figures from other implementations.

use crate::support::*;

const FOR_ANY_PENALTY: &str =
    "drs,odrs,iodrs,sdrs,isdrs,oadm,vrdrs,aadrs,opg,rda,opg-admm,rda-admm,ista,fista,saga";

fn optima() -> Vec<Record> {
    let rows =
        records(&std::fs::read_to_string(shared_data().join("../reference/optima.csv")).unwrap());
    assert!(rows.len() >= 44);
    rows
}

fn source(row: &Record) -> String {
    format!(
        "data/{} {} --mu-ratio {}",
        row.text("file"),
        row.text("options"),
        row.text("mu_ratio")
    )
}

#[test]
fn every_deterministic_variant_takes_the_reference_steps() {
    let folder = Folder::with("tiny.csv", include_str!("../fixtures/tiny.csv"));
    let mut steps = records(include_str!("../fixtures/steps.csv"));
    steps.extend(records(include_str!("../fixtures/rival_steps.csv")));
    assert_eq!(steps.len(), 96 + 40);
    for (place, expected) in steps.iter().enumerate() {
        let (problem, variant, iteration) = (
            expected.text("problem"),
            expected.text("variant"),
            expected.text("iteration"),
        );
        let columns = if problem == "logistic" {
            "--target y --ignore b"
        } else {
            "--target b --ignore y"
        };
        let lambda = if variant == "cd" { "" } else { "--lambda 0.2" };
        let settings = format!("--mu 0.1 {lambda} --no-intercept --no-standardize");
        let ends = folder.ends(&format!("tiny.csv --problem {problem} {columns} {settings} --variants {variant} --iters {iteration} --export {place}"));
        assert_close(
            ends[0].number("objective"),
            expected.number("objective"),
            1e-9,
        );
        let coefficients = records(&folder.read(&format!("{place}/coefficients.csv")));
        assert_eq!(coefficients.len(), 4);
        for (j, row) in (1..).zip(coefficients) {
            let error = row.number(&format!("1:{variant}")) - expected.number(&format!("x{j}"));
            assert!(
                error.abs() < 1e-9,
                "{problem}, {variant}, step {iteration}, x{j}: off by {error}"
            );
        }
    }
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn fit_reaches_every_reference_optimum() {
    let folder = Folder::with_shared_data();
    for row in optima() {
        let fit = folder.json(&format!("fit {}", source(&row)));
        assert!(
            fit["status"] == "optimal" && fit["problem"] == row.text("problem"),
            "{}",
            source(&row)
        );
        for field in ["rows", "features", "mu_max", "objective"] {
            assert_close(number(&fit[field]), row.number(field), 1e-7);
        }
    }
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn drs_reaches_the_reference_optima() {
    let folder = Folder::with_shared_data();
    let wanted = |row: &Record| {
        ["diabetes.data", "heart_scale", "housing_scale", "tumor.txt"]
            .iter()
            .any(|name| row.text("file").ends_with(name))
    };
    let rows: Vec<Record> = optima().into_iter().filter(wanted).collect();
    assert_eq!(rows.len(), 8);
    for row in rows {
        let end = &folder.ends(&format!("{} --variants drs --epochs 2000", source(&row)))[0];
        assert_close(end.number("objective"), row.number("objective"), 1e-7);
    }
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn saga_reaches_the_optima_of_heart_scale_and_a9a() {
    let folder = Folder::with_shared_data();
    let wanted = |row: &Record| ["libsvm/heart_scale", "libsvm/a9a"].contains(&row.text("file"));
    let rows: Vec<Record> = optima().into_iter().filter(wanted).collect();
    assert_eq!(rows.len(), 4);
    for row in rows {
        let end = &folder.ends(&format!("{} --variants saga --epochs 200", source(&row)))[0];
        assert_close(end.number("objective"), row.number("objective"), 1e-7);
    }
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn no_variant_diverges_with_lambda_auto_on_any_real_file() {
    let folder = Folder::with_shared_data();
    for row in optima()
        .iter()
        .filter(|row| row.text("mu_ratio") == "0.005")
    {
        let separable = if row.text("problem") == "tv" {
            ""
        } else {
            ",cd,ftrl"
        };
        let trace = folder.trace(&format!(
            "{} --variants {FOR_ANY_PENALTY}{separable} --epochs 2 --every 2000",
            source(row)
        ));
        for measured in &trace {
            let sound = measured.text("status") != "diverged"
                && measured.number("objective") < 10.0 * trace[0].number("objective");
            assert!(sound, "{}: {}", source(row), measured.text("variant"));
        }
    }
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn models_predict_held_out_files() {
    let folder = Folder::with_shared_data();
    for (train, test, least) in [("a9a", "a9a.t", 0.84), ("demo.train", "demo.test", 0.9)] {
        folder.succeed(&format!(
            "fit data/libsvm/{train} --mu-ratio 0.005 --model model.json"
        ));
        let ran = folder.succeed(&format!("predict model.json data/libsvm/{test}"));
        let text = folder.read(&format!("data/libsvm/{test}"));
        let labels: Vec<f64> = text
            .lines()
            .map(|line| line.split(' ').next().unwrap().parse().unwrap())
            .collect();
        let predictions = records(&ran.out);
        assert_eq!(predictions.len(), labels.len());
        let accuracy = predictions
            .iter()
            .zip(&labels)
            .filter(|(row, label)| row.number("prediction") == **label)
            .count() as f64
            / labels.len() as f64;
        assert!(
            accuracy >= least
                && ran
                    .err
                    .contains(&format!("accuracy {:.2}%", 100.0 * accuracy)),
            "{accuracy}: {}",
            ran.err
        );
    }
}
