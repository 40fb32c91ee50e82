//! Problems of the kinds that break solvers.

use crate::support::*;
use serde_json::Value;

fn target(t: usize) -> f64 {
    2.0 * noise(t, 0) - noise(t, 1) + 0.3 * noise(t, 9)
}

/// Features a and b, then `extra`, then the target.
fn with_extra(extra: impl Fn(usize) -> f64) -> String {
    table("a,b,c,y", 40, |t| {
        vec![noise(t, 0), noise(t, 1), extra(t), target(t)]
    })
}

/// Fits `text`, and checks that `run` agrees and that `path` scores `folds` folds finitely.
#[track_caller]
fn solved(text: &str, options: &str, folds: usize) -> Value {
    let folder = Folder::with("data", text);
    let fit = folder.json(&format!("fit data {options}"));
    let trace = folder.ends(&format!(
        "data {options} --variants aadrs,odrs,isdrs,oadm --iters 1500"
    ));
    assert!(
        trace
            .iter()
            .all(|end| end.text("status") != "diverged" && end.number("gap").is_finite())
    );
    assert!(
        (trace[0].number("objective") - number(&fit["objective"])).abs()
            <= 1e-6 * number(&fit["objective"]) + 1e-20
    );
    if folds > 0 {
        let path = folder.json(&format!("path data {options} --cv {folds}"));
        assert!(
            path["path"]
                .as_array()
                .unwrap()
                .iter()
                .all(|point| point["cv_mean"].is_f64() && point["cv_se"].is_f64())
        );
    }
    fit
}

#[test]
fn a_constant_column_gets_zero_and_changes_nothing() {
    for (options, folds) in [
        ("", 4),
        ("--no-standardize", 4),
        ("--mu 0", 0),
        ("--mu 0 --no-standardize", 0),
    ] {
        let without = solved(&with_extra(|_| 0.0), &format!("{options} --ignore c"), 0);
        for constant in [0.0, 0.1, 1e9 + 0.1] {
            let fit = solved(&with_extra(|_| constant), options, folds);
            assert_eq!(coefficient(&fit, "c"), 0.0, "{constant} {options}");
            assert_close(coefficient(&fit, "a"), coefficient(&without, "a"), 1e-7);
        }
    }
}

#[test]
fn standardising_makes_a_column_s_scale_irrelevant() {
    let unit = solved(&with_extra(|t| noise(t, 9)), "", 0);
    for scale in [1e-12, 1e12, 1e-200, 1e200] {
        let fit = solved(&with_extra(|t| scale * noise(t, 9)), "", 4);
        assert_close(number(&fit["objective"]), number(&unit["objective"]), 1e-12);
        assert_close(
            coefficient(&fit, "c") * scale,
            coefficient(&unit, "c"),
            1e-10,
        );
    }
}

#[test]
fn a_sparse_column_that_is_empty_in_a_fold_scores_finitely() {
    let line = |t: usize| {
        format!(
            "{} {}:{}{}\n",
            target(t),
            1 + t % 6,
            noise(t, 0),
            if t == 3 { " 9:5" } else { "" }
        )
    };
    assert_eq!(
        solved(&(0..30).map(line).collect::<String>(), "--standardize", 5)["features"],
        9
    );
}

#[test]
fn a_constant_target_gives_the_trivial_model_and_says_why() {
    for constant in [0.0, 0.1] {
        let text = table("a,b,y", 12, |t| vec![noise(t, 0), noise(t, 1), constant]);
        let fit = solved(&text, "", 3);
        assert!(fit["nonzeros"] == 0 && fit["intercept"] == constant && fit["objective"] == 0.0);
        assert!(
            Folder::with("data", text)
                .succeed("fit data")
                .err
                .contains("the target is constant")
        );
    }
}

#[test]
fn no_penalty_is_least_squares_or_a_prompt_word_that_there_is_no_optimum() {
    let fit = solved("x,y\n0,1\n1,3\n2,2\n3,6\n", "--mu 0", 0);
    assert_close(coefficient(&fit, "x"), 1.4, 1e-12);
    assert_close(number(&fit["objective"]), 1.05, 1e-12);
    let folder = Folder::with(
        "data",
        table("a,b,y", 30, |t| {
            vec![noise(t, 0), noise(t, 1), noise(t, 0).signum()]
        }),
    );
    let ran = folder.run("fit data --mu 0 --json");
    assert!(
        ran.code == 3
            && ran.json()["status"] == "separable"
            && ran.err.contains("no optimum exists")
    );
    assert!(
        folder
            .succeed("run data --mu 0")
            .err
            .contains("no optimum exists")
    );
    folder.refuses("fit data --keep a", &["no optimum exists"]);
}

#[test]
fn degenerate_shapes_reach_the_optimum() {
    let (single, doubled) = (
        solved(&with_extra(|_| 0.0), "", 0),
        solved(&with_extra(|t| noise(t, 0)), "", 4),
    );
    assert_close(
        number(&doubled["objective"]),
        number(&single["objective"]),
        1e-10,
    );
    assert_close(
        coefficient(&doubled, "a") + coefficient(&doubled, "c"),
        coefficient(&single, "a"),
        1e-8,
    );
    assert_eq!(solved("a,b,y\n1,2,3\n", "", 0)["intercept"], 3.0);
    // (2x − 3)² + |x| is least at x = 11/8.
    assert_close(
        coefficient(&solved("a,b,y\n1,2,3\n", "--no-intercept --mu 1", 0), "b"),
        1.375,
        1e-12,
    );
    // One standardised feature is its least-squares coefficient, shrunk by the ratio.
    assert_close(
        coefficient(&solved("x,y\n0,1\n1,3\n2,2\n3,6\n", "", 2), "x"),
        0.95 * 1.4,
        1e-12,
    );
    let header = (0..=600)
        .map(|j| format!("x{j}"))
        .collect::<Vec<_>>()
        .join(",");
    let wide = solved(
        &table(&header, 6, |t| {
            (0..=600).map(|j| noise(t * 601, j)).collect()
        }),
        "",
        3,
    );
    assert!((1.0..=5.0).contains(&number(&wide["nonzeros"])));
}

#[test]
fn the_wrong_number_of_classes_is_refused_by_name() {
    let with = |labels: &[&str]| {
        Folder::with(
            "data",
            (0..12).fold("a,y\n".to_string(), |text, t| {
                text + &format!("{},{}\n", noise(t, 0), labels[t.min(labels.len() - 1)])
            }),
        )
    };
    for command in ["fit", "run", "path --cv 3"] {
        with(&["cat"]).refuses(&format!("{command} data"), &["`cat`", "two classes"]);
        with(&["cat", "dog", "emu"]).refuses(&format!("{command} data"), &["`cat`, `dog`, `emu`"]);
        with(&["0", "1", "2"]).refuses(
            &format!("{command} data --problem logistic"),
            &["`0`, `1`, `2`"],
        );
    }
    with(&["cat", "cat", "dog"]).refuses("path data --cv 3", &["`cat` has 2 rows", "`dog` has 10"]);
}

#[test]
fn extreme_values_give_a_finite_fit_or_a_refusal() {
    let text = table("a,b,y", 40, |t| {
        vec![
            noise(t, 0) * if t < 5 { 9000.0 } else { 1.0 },
            noise(t, 1),
            (noise(t, 0) + if t < 5 { 0.0 } else { noise(t, 2) }).signum(),
        ]
    });
    assert!(coefficient(&solved(&text, "--no-standardize --mu 1e-3", 0), "a") > 1.0);
    for scale in [1e100, 1e-200] {
        let folder = Folder::with(
            "features",
            table("a,y", 9, |t| vec![scale * noise(t, 0), target(t)]),
        );
        folder.write(
            "target",
            table("a,y", 9, |t| vec![noise(t, 0), scale * target(t)]),
        );
        for command in ["fit", "run", "path --cv 3"] {
            folder.refuses(
                &format!("{command} features --no-standardize"),
                &["features", "--standardize"],
            );
            folder.refuses(&format!("{command} target"), &["target", "rescale"]);
        }
    }
}

#[test]
fn a_very_short_signal_with_a_large_mu_is_its_mean() {
    for (text, mean) in [("5\n", 5.0), ("1\n4\n", 2.5), ("1\n4\n10\n", 5.0)] {
        let fit = solved(text, "--mu 1e6", 0);
        assert_eq!(
            fit["coefficients"].as_array().unwrap().len(),
            text.lines().count()
        );
        (1..=text.lines().count())
            .for_each(|point| assert_close(coefficient(&fit, &point.to_string()), mean, 1e-14));
    }
    assert_eq!(solved("1\n4\n10\n", "", 3)["nonzeros"], 2);
}

#[test]
fn bad_files_are_refused_by_every_command_with_their_line() {
    let files: [(&[u8], &str); 6] = [
        (b"a,y\n1,2\ninf,3\n4,5\n", "line 3"),
        (b"a,b,y\n1,2,3\n4,5,6\n7,8\n9,1,2\n", "line 4"),
        (b"1 1:2\n-1 2:1 2:3\n", "line 2"),
        (b"\x1f\x8b\x08\0\0\0\0\0\0\x03\x4b\xd4", "gzip"),
        (b"", "empty"),
        (
            b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0>\0\x01\0\0\0",
            "binary",
        ),
    ];
    for (bytes, cause) in files {
        for command in ["fit", "run", "path --cv 2", "sweep"] {
            Folder::with("bad.dat", bytes)
                .refuses(&format!("{command} bad.dat"), &["bad.dat", cause]);
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn what_outgrows_two_gigabytes_is_refused_and_what_fits_is_solved() {
    let folder = Folder::with("huge.svm", "1 4000000000:1\n2 1:1\n");
    folder.write("cells.toml", "[generate]\nrows = 1e6\nfeatures = 1e6");
    folder.write("memory.toml", "[generate]\nrows = 1e6\nfeatures = 900");
    folder.write("wide.svm", "1 10000000:1\n2 1:1\n4 1:2 7:1\n");
    for (source, code) in [
        ("huge.svm", 2),
        ("cells.toml", 2),
        ("memory.toml", 2),
        ("/dev/zero", 2),
        ("wide.svm", 0),
    ] {
        for command in ["fit", "run"] {
            let ran = folder.run_within(2000, &format!("{command} {source} --threads 2"));
            assert_eq!(ran.code, code, "{command} {source}: {}", ran.err);
        }
    }
}

#[test]
fn hostile_names_stay_text_in_tables_csv_and_svg() {
    let folder = Folder::with(
        "<b>&.csv",
        table("=1+1,\x1b[2Jwipe,日本語,y", 20, |t| {
            vec![noise(t, 0), noise(t, 1), noise(t, 9), target(t)]
        }),
    );
    let printed = folder.succeed("fit <b>&.csv --mu 0").out;
    assert!(
        !printed.contains('\x1b')
            && printed.contains("\\u{1b}[2Jwipe")
            && printed.contains("日本語")
    );
    folder.succeed("run <b>&.csv --export out");
    let names: Vec<String> = records(&folder.read("out/coefficients.csv"))
        .iter()
        .map(|row| row.text("feature").into())
        .collect();
    assert_eq!(names, ["'=1+1", "\\u{1b}[2Jwipe", "日本語", "(intercept)"]);
    assert!(folder.read("out/plot.svg").contains("&lt;b&gt;&amp;.csv"));
}
