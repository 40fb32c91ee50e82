//! The library gives what the program gives.

use crate::support::*;
use odrs::nalgebra::{DMatrix, DVector};
use odrs::{Data, Model, Settings, SparseMatrix, Variant};

const ROWS: usize = 80;

/// A third of the values are not zero.
fn features() -> DMatrix<f64> {
    let value = |t, j| (10 * j + 1) as f64 * noise(t, j);
    DMatrix::from_fn(
        ROWS,
        3,
        |t, j| if (t + j) % 3 == 0 { value(t, j) } else { 0.0 },
    )
}

fn targets() -> DVector<f64> {
    features() * DVector::from_vec(vec![2.0, 0.0, 0.1])
        + DVector::from_fn(ROWS, |t, _| 0.2 * noise(t, 9))
}

fn sparse_features() -> SparseMatrix {
    let dense = features();
    let entries = (0..3).flat_map(|j| (0..ROWS).rev().map(move |t| (t, j)));
    SparseMatrix::from_triplets(ROWS, 3, entries.map(|(t, j)| (t, j, dense[(t, j)]))).unwrap()
}

fn folder() -> Folder {
    let whole = features();
    let targets = targets();
    let row = |t: usize| vec![whole[(t, 0)], whole[(t, 1)], whole[(t, 2)], targets[t]];
    Folder::with("data.csv", table("a,b,c,y", ROWS, row))
}

#[test]
fn a_file_and_its_matrices_give_the_program_s_model() {
    let folder = folder();
    let expected = folder.json("fit data.csv --keep b --model theirs.json");
    let sources = [
        Data::read(folder.path("data.csv")),
        Data::dense(&features(), &targets()).names(["a", "b", "c"]),
        Data::sparse(&sparse_features(), &targets())
            .names(["a", "b", "c"])
            .standardize(true),
    ];
    let theirs = Model::load(folder.path("theirs.json")).unwrap();
    let predictions = theirs.predict(&features()).unwrap();
    for data in sources {
        let study = data.option("keep", "b").prepare().unwrap();
        let fit = study.fit(1e-12).unwrap();
        assert_close(fit.objective, number(&expected["objective"]), 1e-9);
        let model = study.model(&fit).unwrap();
        assert!((model.predict_sparse(&sparse_features()).unwrap() - &predictions).norm() < 1e-6);
        model.save(folder.path("ours.json")).unwrap();
        let printed = records(&folder.succeed("predict ours.json data.csv").out);
        let from_file = model.predict_file(folder.path("data.csv")).unwrap();
        assert_eq!(Some(printed[5].number("prediction")), from_file[5]);
        assert_close(from_file[5].unwrap(), predictions[5], 1e-6);
    }
}

#[test]
fn cross_validation_chooses_the_program_s_mu() {
    let folder = folder();
    folder.succeed("path data.csv --cv 5 --one-se --model chosen.json");
    let expected = Model::load(folder.path("chosen.json")).unwrap();
    let study = Data::read(folder.path("data.csv")).prepare().unwrap();
    let chosen = study
        .cross_validate(5, 1e-8)
        .unwrap()
        .within_one_error()
        .unwrap()
        .model();
    assert_close(chosen.mu(), expected.mu(), 1e-15);
    assert_close(chosen.intercept(), expected.intercept(), 1e-9);
    assert!(study.path(1e-8).unwrap().best().is_none());
}

#[test]
fn a_race_gives_the_program_s_trace() {
    let folder = folder();
    let expected = folder
        .succeed("run data.csv --variants drs,sdrs --epochs 7 --trace -")
        .out;
    let mut race = Data::read(folder.path("data.csv"))
        .prepare()
        .unwrap()
        .race();
    for variant in [Variant::Drs, Variant::Sdrs] {
        race = race.variant(variant, Settings::default());
    }
    race.run(7.0)
        .unwrap()
        .save(folder.path("ours.csv"))
        .unwrap();
    assert_eq!(untimed(&folder.read("ours.csv")), untimed(&expected));
}

#[test]
fn what_makes_no_problem_is_refused_with_its_cause() {
    let dense = || Data::dense(&features(), &targets());
    let refusals = [
        (dense().option("los", "squared"), "--los"),
        (dense().option("loss", "cubic"), "squared, logistic"),
        (dense().option("loss", "logistic"), "two classes"),
        (dense().mu(-1.0), "zero or more"),
        (dense().names(["a", "a", "b"]), "a name of its own"),
        (dense().target("y"), "cannot apply to a matrix"),
        (dense().flag("stream"), "in memory"),
        (dense().weights(&DVector::zeros(ROWS)), "positive"),
        (
            Data::dense(&features(), &DVector::zeros(2)),
            "one target for each row",
        ),
        (Data::read("no-such-file.csv"), "no such file"),
    ];
    for (data, cause) in refusals {
        let message = data.prepare().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    assert!(SparseMatrix::from_triplets(2, 2, [(0, 2, 1.0)]).is_err());
    assert!(SparseMatrix::from_csr(2, &[0, 2, 1], &[0], &[1.0]).is_err());
}
