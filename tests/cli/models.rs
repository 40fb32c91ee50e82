//! `fit`'s options, `path`, and models through `predict`.

use crate::support::*;

const PLOTS: &str = "size,zone,price\n1,east,12\n2,west,19\n3,east,16\n4,north,15\n5,west,25\n6,north,19\n7,east,24\n";

#[test]
fn a_weight_counts_as_that_many_copies_of_the_row() {
    let cells = |t: usize, logistic: bool| {
        let y = noise(t, 0) + noise(t, 3);
        vec![
            noise(t, 0),
            5.0 * noise(t, 1),
            noise(t, 2),
            if logistic { y.signum() } else { y },
        ]
    };
    for (logistic, problem) in [(false, "lasso"), (true, "logistic"), (false, "tv")] {
        let folder = Folder::with(
            "weighted.csv",
            table("w,a,b,c,y", 30, |t| {
                [vec![(t % 3) as f64], cells(t, logistic)].concat()
            }),
        );
        let copies: Vec<usize> = (0..30).flat_map(|t| vec![t; t % 3]).collect();
        folder.write(
            "copied.csv",
            table("a,b,c,y", copies.len(), |t| cells(copies[t], logistic)),
        );
        let [weighted, copied] = ["weighted.csv --weights w", "copied.csv"]
            .map(|source| folder.json(&format!("fit {source} --problem {problem} --tol 1e-12")));
        ["mu_max", "objective", "intercept"]
            .into_iter()
            .for_each(|field| assert_close(number(&weighted[field]), number(&copied[field]), 1e-6));
    }
}

#[test]
fn a_kept_feature_gets_its_least_squares_coefficient_when_the_rest_are_zero() {
    let folder = Folder::new();
    let ran = folder.succeed("fit diabetes --keep bmi --mu-ratio 1 --json");
    let alone = folder.json("fit diabetes --mu 0 --ignore age,sex,bp,s1,s2,s3,s4,s5,s6");
    assert!(ran.json()["nonzeros"] == 1 && ran.err.contains("μmax") && ran.err.contains("trivial"));
    assert_close(
        coefficient(&ran.json(), "bmi"),
        coefficient(&alone, "bmi"),
        1e-10,
    );
    assert_close(coefficient(&alone, "bmi"), 10.2331, 1e-5);
}

#[test]
fn a_tolerance_out_of_reach_exits_three_with_the_best_point() {
    let ran = Folder::new().run("fit diabetes --tol 1e-30 --json");
    assert!(ran.code == 3 && ran.json()["status"] == "inaccurate");
    assert_close(number(&ran.json()["objective"]), 3283.503152, 1e-9);
}

#[test]
fn predict_matches_columns_by_name_and_keeps_every_row() {
    // price = 10 + 2·size, 3 less in the north and 5 more in the west.
    let folder = Folder::with("train.csv", PLOTS);
    folder.succeed("fit train.csv --mu 0 --model model.json");
    folder.write(
        "new.csv",
        "note,zone,size\na,west,10\nb,east,\nc,south,1\nd,north,0\n",
    );
    let ran = folder.succeed("predict model.json new.csv");
    let rows = records(&ran.out);
    assert!(
        rows.len() == 4 && rows[1].text("prediction").is_empty() && ran.err.contains("south"),
        "{}",
        ran.err
    );
    [(0, 35.0), (2, 12.0), (3, 7.0)]
        .into_iter()
        .for_each(|(row, price)| assert_close(rows[row].number("prediction"), price, 1e-9));
    assert!(
        folder
            .succeed("predict model.json train.csv")
            .err
            .contains("R² 1.0000")
    );
    folder.write("short.csv", "zone,price\nwest,3\n");
    folder.refuses("predict model.json short.csv", &["short.csv", "size"]);
}

#[test]
fn a_logistic_model_answers_in_the_file_s_labels_whoever_saved_it() {
    let folder = Folder::with(
        "cells.csv",
        include_str!("../../presets/data/breast-cancer.csv"),
    );
    for command in [
        "fit cells.csv",
        "run cells.csv --variants drs",
        "path cells.csv --cv 3 --one-se --last-ratio 0.01",
    ] {
        folder.succeed(&format!("{command} --model model.json"));
        let (rows, truth) = (
            records(&folder.succeed("predict model.json cells.csv").out),
            records(&folder.read("cells.csv")),
        );
        assert!(rows.iter().all(
            |row| (row.text("prediction") == "malignant") == (row.number("probability") > 0.5)
        ));
        assert!(
            rows.iter()
                .zip(&truth)
                .filter(|(row, truth)| row.text("prediction") == truth.text("diagnosis"))
                .count()
                > 540
        );
    }
}

#[test]
fn a_model_of_the_first_format_opens_and_a_newer_or_damaged_one_is_refused() {
    let model = include_str!("../fixtures/model-1.json");
    let folder = Folder::with("model.json", model);
    folder.write("new.csv", "zone,size\nwest,10\n");
    assert_close(
        records(&folder.succeed("predict model.json new.csv").out)[0].number("prediction"),
        35.0,
        1e-9,
    );
    for (text, cause) in [
        (model.replace("\"format\": 1", "\"format\": 3"), "upgrade"),
        (model[..200].into(), "not a model"),
        (
            model.replace("\"feature\": 2", "\"feature\": 9"),
            "no feature",
        ),
    ] {
        folder.write("model.json", text);
        folder.refuses("predict model.json new.csv", &["model.json", cause]);
    }
}

#[test]
fn the_path_is_spaced_as_glmnet_s_and_agrees_with_single_fits() {
    let folder = Folder::new();
    for (source, last_ratio) in [
        ("diabetes", 1e-4),
        ("paper-lasso", 1e-4),
        ("paper-tv", 1e-4),
        ("nile", 1e-4),
    ] {
        let path = folder.json(&format!("path {source}"))["path"]
            .as_array()
            .unwrap()
            .clone();
        assert!(
            path.len() == 100 && path[0]["nonzeros"] == 0 && path[1]["nonzeros"] != 0,
            "{source}"
        );
        assert_close(
            number(&path[99]["mu"]),
            last_ratio * number(&path[0]["mu"]),
            1e-12,
        );
        for point in [&path[10], &path[60]] {
            assert_close(
                number(&point["objective"]),
                number(&folder.json(&format!("fit {source} --mu {}", point["mu"]))["objective"]),
                1e-8,
            );
        }
    }
}

#[test]
fn leave_one_out_matches_fitting_and_standardising_without_each_row() {
    let cells = |t: usize| {
        vec![
            noise(t, 0) + if t == 0 { 9.0 } else { 0.0 },
            noise(t, 1),
            noise(t, 0) + 0.3 * noise(t, 2),
        ]
    };
    let folder = Folder::with("all.csv", table("a,b,y", 8, cells));
    let result = folder.json("path all.csv --cv 8");
    let (path, point) = (result["path"].as_array().unwrap(), &result["path"][20]);
    let error_without = |held: usize| {
        folder.write(
            "rest.csv",
            table("a,b,y", 7, |t| cells(t + usize::from(t >= held))),
        );
        let (fit, row) = (
            folder.json(&format!("fit rest.csv --mu {}", point["mu"])),
            cells(held),
        );
        (number(&fit["intercept"])
            + coefficient(&fit, "a") * row[0]
            + coefficient(&fit, "b") * row[1]
            - row[2])
            .powi(2)
    };
    let errors: Vec<f64> = (0..8).map(error_without).collect();
    let mean = errors.iter().sum::<f64>() / 8.0;
    assert_close(number(&point["cv_mean"]), mean, 1e-7);
    assert_close(
        number(&point["cv_se"]),
        (errors
            .iter()
            .map(|error| (error - mean).powi(2))
            .sum::<f64>()
            / 56.0)
            .sqrt(),
        1e-7,
    );
    let best = path
        .iter()
        .min_by(|a, b| number(&a["cv_mean"]).total_cmp(&number(&b["cv_mean"])))
        .unwrap();
    let within = path
        .iter()
        .find(|point| {
            number(&point["cv_mean"]) <= number(&best["cv_mean"]) + number(&best["cv_se"])
        })
        .unwrap();
    assert!(result["mu_min"] == best["mu"] && result["mu_1se"] == within["mu"]);
}
