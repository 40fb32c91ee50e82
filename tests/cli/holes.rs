//! Tables with missing values, and targets with more than two classes.

use crate::support::*;

const ROWS: usize = 120;

/// A row's `a`, `b` and `kind`, any of which may be missing; and its target.
fn row(t: usize) -> (Option<f64>, Option<f64>, Option<&'static str>, f64) {
    let a = 100.0 + noise(t, 0) + 0.02 * t as f64;
    let b = noise(t, 1);
    let y = 2.0 * a - b + (t % 2) as f64 + 0.1 * noise(t, 2);
    let kind = ["x", "z"][t % 2];
    (
        (t % 3 != 1).then_some(a),
        (t % 4 != 2).then_some(b),
        (t % 5 != 3).then_some(kind),
        y,
    )
}

fn with_holes(rows: impl Iterator<Item = usize>) -> String {
    let cell = |value: Option<f64>| value.map_or("NA".into(), |it| format!("{it:?}"));
    let line = |t: usize| {
        let (a, b, kind, y) = row(t);
        format!("{},{},{},{y:?}\n", cell(a), cell(b), kind.unwrap_or(""))
    };
    format!("a,b,kind,y\n{}", rows.map(line).collect::<String>())
}

/// These `rows` as numbers, filled with the means of the `training` ones.
fn filled(rows: &[usize], training: &[usize]) -> String {
    let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len() as f64;
    let mean_a = mean(training.iter().filter_map(|&t| row(t).0).collect());
    let mean_b = mean(training.iter().filter_map(|&t| row(t).1).collect());
    table("a,b,z,none,y", rows.len(), |i| {
        let (a, b, kind, y) = row(rows[i]);
        let indicators = [kind == Some("z"), kind.is_none()].map(f64::from);
        vec![
            a.unwrap_or(mean_a),
            b.unwrap_or(mean_b),
            indicators[0],
            indicators[1],
            y,
        ]
    })
}

fn folder() -> Folder {
    let all: Vec<usize> = (0..ROWS).collect();
    let folder = Folder::with("holes", with_holes(0..ROWS));
    folder.write("filled", filled(&all, &all));
    folder
}

#[test]
fn filling_is_the_same_as_fitting_the_filled_table_in_memory_and_in_a_stream() {
    let folder = folder();
    let expected = folder.json("fit filled --keep b");
    for options in [
        "",
        "--missing-values fill",
        "--missing-values fill --stream --window 12",
        "--stream",
    ] {
        let fit = folder.json(&format!("fit holes --keep b {options}"));
        assert_eq!(fit["rows"], ROWS, "{options}");
        assert_close(
            number(&fit["objective"]),
            number(&expected["objective"]),
            1e-8,
        );
        assert_close(coefficient(&fit, "a"), coefficient(&expected, "a"), 1e-5);
    }
    for end in folder.ends("holes --stream --window 20") {
        assert_eq!(end.number("iteration"), ROWS as f64);
    }
}

#[test]
fn rows_are_dropped_unless_that_would_lose_over_half_and_the_columns_are_blamed() {
    let folder = folder();
    let said = folder.succeed("fit holes").err;
    assert!(said.contains("drop would lose 72 of 120 rows"), "{said}");
    let ran = folder.succeed("fit holes --ignore a --json");
    assert_eq!(ran.json()["rows"], 72);
    for words in [
        "48 rows with a missing value left out",
        "`b` lacks 30",
        "--missing-values fill",
        "--ignore",
    ] {
        assert!(ran.err.contains(words), "{}", ran.err);
    }
    assert_eq!(folder.json("fit holes --missing-values drop")["rows"], 48);
}

#[test]
fn a_model_that_filled_predicts_every_row_and_one_that_dropped_says_why_not() {
    let folder = folder();
    let later: Vec<usize> = (ROWS..ROWS + 30).collect();
    folder.write("new", with_holes(later.iter().copied()));
    folder.write("new-filled", filled(&later, &(0..ROWS).collect::<Vec<_>>()));
    let ours = folder.json("fit holes --tol 1e-12 --model ours.json --test new");
    let theirs = folder.json("fit filled --tol 1e-12 --model theirs.json --test new-filled");
    assert_close(
        number(&ours["test_loss"]),
        number(&theirs["test_loss"]),
        1e-6,
    );
    let predictions = records(&folder.succeed("predict ours.json new").out);
    let expected = records(&folder.succeed("predict theirs.json new-filled").out);
    assert_eq!(predictions.len(), later.len());
    for (found, expected) in predictions.iter().zip(&expected) {
        assert_close(
            found.number("prediction"),
            expected.number("prediction"),
            1e-7,
        );
    }
    folder.write("empty-first", "a,b,kind\n,,\n100,1,x\n");
    assert_eq!(
        records(&folder.succeed("predict ours.json empty-first").out).len(),
        2
    );
    folder.succeed("fit holes --missing-values drop --model dropped.json");
    let said = folder.succeed("predict dropped.json new").err;
    assert!(
        said.contains("predictions left blank") && said.contains("`a`, `b`"),
        "{said}"
    );
}

#[test]
fn held_out_rows_play_no_part_in_the_means() {
    // With a fold for each row, the folds are the same whatever the seed.
    let rows = 16;
    let folder = Folder::with("holes", with_holes(0..rows));
    let path = folder.json(&format!("path holes --missing-values fill --cv {rows}"));
    let point = &path["path"][30];
    let mut total = 0.0;
    for held in 0..rows {
        let training: Vec<usize> = (0..rows).filter(|&t| t != held).collect();
        folder.write("training", filled(&training, &training));
        folder.write("held", filled(&[held], &training));
        let fit = folder.json(&format!(
            "fit training --test held --tol 1e-12 --mu {}",
            point["mu"]
        ));
        total += number(&fit["test_loss"]);
    }
    assert_close(number(&point["cv_mean"]), total / rows as f64, 1e-5);

    let fill = |options: &str| {
        folder.succeed(&format!(
            "fit holes --missing-values fill --model m.json {options}"
        ));
        let model: serde_json::Value = serde_json::from_str(&folder.read("m.json")).unwrap();
        number(&model["schema"]["columns"][0]["fill"])
    };
    assert!((fill("--holdout 0.5") - fill("")).abs() > 1e-3);
}

#[test]
fn three_classes_are_offered_one_against_the_rest() {
    let class = |t: usize| ["red", "green", "blue"][(t + usize::from(noise(t, 3) > 0.6)) % 3];
    let lines = |label: &dyn Fn(usize) -> String| {
        let line = |t: usize| format!("{:?},{}\n", (t % 3) as f64 + noise(t, 0), label(t));
        format!("a,y\n{}", (0..90).map(line).collect::<String>())
    };
    let folder = Folder::with("three", lines(&|t| class(t).into()));
    folder.write("two", lines(&|t| u8::from(class(t) == "red").to_string()));
    folder.refuses("fit three", &["3 labels", "--positive LEVEL"]);
    folder.refuses("fit three --positive pink", &["`pink`", "`blue`"]);
    let expected = folder.json("fit two");
    for route in ["", "--stream --window 2"] {
        let fit = folder.json(&format!("fit three --positive Red --model m.json {route}"));
        assert_close(coefficient(&fit, "a"), coefficient(&expected, "a"), 1e-5);
    }
    let ran = folder.succeed("predict m.json three");
    assert!(
        ran.out.contains("(rest),") && ran.out.contains("red,") && ran.err.contains("on 90 rows"),
        "{}",
        ran.err
    );
    let flipped = folder.json("fit two --positive 0");
    assert_close(
        coefficient(&flipped, "a"),
        -coefficient(&expected, "a"),
        1e-6,
    );
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn real_tables_reach_their_reference_optima() {
    let folder = Folder::with_shared_data();
    let optima = records(&folder.read("data/../reference/wider_optima.csv"));
    for name in ["iris.csv", "horse-colic.csv", "ames-train.csv"] {
        let row = optima
            .iter()
            .find(|row| row.text("file").ends_with(name))
            .unwrap();
        let fit = folder.json(&format!(
            "fit data/{} {} --model m.json",
            row.text("file"),
            row.text("options")
        ));
        assert_close(number(&fit["objective"]), row.number("objective"), 1e-8);
    }
    let predictions = records(
        &folder
            .succeed("predict m.json data/tables/ames-test.csv")
            .out,
    );
    assert_eq!(predictions.len(), 1459);
    assert!(predictions.iter().all(|row| row.number("prediction") > 0.0));
}
