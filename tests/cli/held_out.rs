//! `--test` and `--holdout`: rows that are scored and not learnt.

use crate::support::*;
use serde_json::Value;

/// With no penalty, these rows give exactly y = 1 + 2a + 10·[kind = v].
const EXACT: &str = "a,kind,w,y\n0,u,1,1\n1,u,2,3\n2,v,1,15\n5,v,3,21\n3,u,1,7\n4,v,1,19\n";

fn test_loss(folder: &Folder, arguments: &str) -> f64 {
    number(&folder.json(&format!("fit {arguments}"))["test_loss"])
}

/// The mean log loss of a fit's coefficients on LIBSVM text.
fn log_loss(fit: &Value, text: &str) -> f64 {
    let of_row = |line: &str| {
        let mut words = line.split_whitespace();
        let label: f64 = words.next().unwrap().parse().unwrap();
        let term = |pair: &str| {
            let (index, value) = pair.split_once(':').unwrap();
            coefficient(fit, index) * value.parse::<f64>().unwrap()
        };
        let prediction = number(&fit["intercept"]) + words.map(term).sum::<f64>();
        let sign = if label > 0.0 { 1.0 } else { -1.0 };
        (-sign * prediction).exp().ln_1p()
    };
    text.lines().map(of_row).sum::<f64>() / text.lines().count() as f64
}

/// Two classes that depend on indices 1 and 4. Index 3 is never used, and 4 only from row 50.
fn sparse_rows(rows: std::ops::Range<usize>) -> String {
    let line = |row| {
        let [first, second, late, error] = [0, 1, 2, 3].map(|column| noise(row, column));
        let late = if row < 50 { 0.0 } else { late };
        let label = if first + 2.0 * late + error > 0.0 {
            1
        } else {
            -1
        };
        let tail = if row < 50 {
            String::new()
        } else {
            format!(" 4:{late}")
        };
        format!("{label} 1:{} 2:{second}{tail}\n", first + 3.0)
    };
    rows.map(line).collect()
}

#[test]
fn a_test_table_is_matched_by_name_weighted_and_scored_in_the_training_units() {
    let folder = Folder::with("train.csv", EXACT);
    // The errors are 1, 2 and 3; the third row's level is unseen, and the last three rows cannot be scored.
    let test =
        "y,note,w,kind,a\n202,x,1,u,100\n11,x,3,V,1\n8,x,4,new,2\n,x,1,u,1\n5,x,1,u,\n5,x,0,u,1\n";
    folder.write("test.csv", test);
    let fit = "train.csv --mu 0 --tol 1e-14 --test test.csv";
    for options in [
        "--weights w",
        "--weights 3 --target 4 --keep a",
        "--weights w --stream",
    ] {
        let found = test_loss(&folder, &format!("{fit} {options}"));
        assert_close(found, (1.0 + 3.0 * 4.0 + 4.0 * 9.0) / 8.0, 1e-5);
    }
    let ran = folder.succeed(&format!("fit {fit} --weights w"));
    assert!(
        ran.out.contains("test loss 6.125 on 3 held-out rows"),
        "{}",
        ran.out
    );
    for phrase in ["2 rows with a missing value", "1 row of weight 0", "`new`"] {
        assert!(ran.err.contains(phrase), "{}", ran.err);
    }

    folder.write("test.csv", "a,kind,y\n100,u,202\n1,v,11\n");
    assert_close(test_loss(&folder, &format!("{fit} --weights w")), 2.5, 1e-5);
    folder.write("test.csv", "100,u,1,202\n1,v,3,11\n");
    assert_close(
        test_loss(&folder, &format!("{fit} --weights w")),
        3.25,
        1e-5,
    );
}

#[test]
fn a_libsvm_test_file_may_have_indices_that_training_lacks() {
    let folder = Folder::with("train", sparse_rows(0..200));
    let test = sparse_rows(200..260) + "+1 3:5 9:2\n";
    folder.write("test", &test);
    for options in ["", "--standardize", "--keep 1", "--stream --window 20"] {
        let fit = folder.json(&format!("fit train --test test {options}"));
        assert_ne!(coefficient(&fit, "4"), 0.0);
        assert_close(number(&fit["test_loss"]), log_loss(&fit, &test), 1e-12);
    }
    assert!(folder.json("fit train").get("test_loss").is_none());
}

#[test]
fn a_holdout_is_a_fit_to_the_other_rows_alone() {
    // One row in nine is held out, so the answer must be that of one of the nine explicit splits.
    let row = |t: usize| vec![noise(t, 0) * 50.0, noise(t, 1), noise(t, 0) + noise(t, 2)];
    let folder = Folder::with("all.csv", table("a,b,y", 9, row));
    let explicit = |held: usize| {
        folder.write(
            "rest.csv",
            table("a,b,y", 8, |t| row(t + usize::from(t >= held))),
        );
        folder.write("held.csv", table("a,b,y", 1, |_| row(held)));
        folder.json("fit rest.csv --test held.csv")
    };
    let splits: Vec<Value> = (0..9).map(explicit).collect();
    let held_row = |seed: usize| {
        let fit = folder.json(&format!("fit all.csv --holdout 0.1 --seed {seed}"));
        let fields = ["rows", "mu_max", "objective", "test_loss"];
        let is_same = |split: &Value| fields.iter().all(|field| split[field] == fit[field]);
        splits.iter().position(is_same).unwrap()
    };
    let chosen: Vec<usize> = (0..5).map(held_row).collect();
    assert_eq!(held_row(0), chosen[0]);
    assert!(chosen.iter().any(|row| *row != chosen[0]));
}

#[test]
fn a_holdout_takes_its_share_of_each_class() {
    let rows = table("a,y", 50, |t| vec![noise(t, 0), f64::from(t < 10)]);
    let folder = Folder::with("data.csv", rows);
    // With one positive in five on both sides, the trivial model's two losses are that share's entropy.
    let entropy = -(0.2 * 0.2_f64.ln() + 0.8 * 0.8_f64.ln());
    for seed in 0..4 {
        let fit = folder.json(&format!(
            "fit data.csv --holdout 0.3 --mu-ratio 2 --seed {seed}"
        ));
        assert_eq!(fit["rows"], 35);
        assert_close(number(&fit["objective"]), entropy, 1e-9);
        assert_close(number(&fit["test_loss"]), entropy, 1e-9);
    }
    folder.refuses(
        "fit data.csv --holdout 0.03",
        &["class `1.0`", "none to score"],
    );
    folder.refuses(
        "fit data.csv --holdout 0.97",
        &["class `1.0`", "none to learn"],
    );
    assert_eq!(folder.json("fit paper-lasso --holdout 0.25")["rows"], 750);
}

#[test]
fn what_cannot_be_scored_is_refused_with_the_reason() {
    let folder = Folder::with("train.csv", "a,y\n1,no\n2,yes\n3,no\n4,yes\n");
    let files = [
        ("a\n1\n2\n", "column `y`, was not found"),
        ("a,y\n1,no\n2,maybe\n", "line 3: the label `maybe`"),
        ("a,y\n,no\n2,\n", "no row can be scored: 2 rows"),
        ("b,y\n1,no\n", "needs column `a`"),
        ("1 1:2\n", "LIBSVM"),
    ];
    for (text, cause) in files {
        folder.write("test.csv", text);
        folder.refuses("fit train.csv --test test.csv", &["test.csv", cause]);
    }
    let commands = [
        ("fit train.csv --test absent.csv", "no such file"),
        ("fit train.csv --test -", "not a pipe"),
        (
            "fit train.csv --test test.csv --holdout 0.5",
            "cannot be used",
        ),
        ("fit train.csv --test test.csv --model test.csv", "destroy"),
        (
            "run train.csv --test test.csv --trace ./test.csv",
            "destroy",
        ),
        ("fit train.csv --holdout 0", "between 0 and 1"),
        ("fit train.csv --holdout 20", "between 0 and 1"),
        ("fit train.csv --holdout nan", "between 0 and 1"),
        ("fit train.csv --holdout 0.5 --stream", "stream"),
        ("run train.csv --holdout 0.5 --stream", "stream"),
        ("fit nile --holdout 0.5", "denoising"),
        ("fit nile --test test.csv", "denoising"),
    ];
    for (command, cause) in commands {
        folder.refuses(command, &[cause]);
    }
}

#[test]
fn a_preset_s_test_file_is_beside_it_and_an_export_finds_it_again() {
    let folder = Folder::with("in/train", sparse_rows(0..100));
    folder.write("in/test", sparse_rows(100..130));
    folder.write("in/mine.toml", "data = 'train'\ntest = 'test'");
    let expected = test_loss(&folder, "in/train --test in/test");
    assert_eq!(test_loss(&folder, "in/mine.toml"), expected);
    folder.succeed("run in/mine.toml --epochs 1 --export out");
    assert_close(test_loss(&folder, "out/run.toml"), expected, 1e-9);

    // The flag displaces the preset's file.
    folder.succeed("run in/mine.toml --holdout 0.2 --seed 3 --epochs 1 --export split");
    let expected = test_loss(&folder, "in/train --holdout 0.2 --seed 3");
    assert_close(test_loss(&folder, "split/run.toml"), expected, 1e-9);
}

#[test]
fn a_checkpoint_resumes_only_with_the_same_held_out_rows() {
    let folder = Folder::new();
    let run = "run diabetes --variants drs --iters 5 --mu 1 --checkpoint";
    folder.succeed(&format!("{run} split --holdout 0.2"));
    for options in ["", "--holdout 0.3", "--holdout 0.2 --seed 1"] {
        folder.refuses(&format!("{run} split --resume {options}"), &["other data"]);
    }
    folder.succeed(&format!("{run} split --resume --holdout 0.2"));
    folder.succeed(&format!("{run} whole"));
    folder.refuses(
        &format!("{run} whole --resume --holdout 0.2"),
        &["other data"],
    );
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn public_test_files_score_as_their_coefficients_say() {
    let folder = Folder::with_shared_data();
    for (train, test) in [("a9a", "a9a.t"), ("demo.train", "demo.test")] {
        let fit = folder.json(&format!(
            "fit data/libsvm/{train} --test data/libsvm/{test}"
        ));
        let expected = log_loss(&fit, &folder.read(&format!("data/libsvm/{test}")));
        assert_close(number(&fit["test_loss"]), expected, 1e-10);
    }
}
