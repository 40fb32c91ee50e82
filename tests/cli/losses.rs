//! The quantile, hinge and Poisson losses, in every command.

use crate::support::*;

const ROWS: usize = 240;

/// `y` is a noisy line, `class` its sign, and `count` grows with it over an exposure of `years`.
pub fn rows() -> String {
    table("a,b,c,years,class,y,count", ROWS, |t| {
        let [a, b, c, error] = [0, 1, 2, 3].map(|j| noise(t, j));
        let years = 1.0 + (t % 7) as f64;
        let y = 2.0 * a - c + error;
        let count = (years * (0.5 * y).exp()).round();
        vec![a, b, c, years, y.signum(), y, count]
    })
}

pub const QUANTILE: &str = "--target y --ignore years,class,count --loss quantile --quantile 0.8";
pub const HINGE: &str = "--target class --ignore years,y,count --loss hinge";
pub const POISSON: &str = "--target count --ignore class,y --loss poisson --exposure years";

fn predictions(folder: &Folder) -> (Vec<f64>, String) {
    let ran = folder.succeed("predict m.json data");
    assert!(ran.out.starts_with("prediction\n"), "{}", ran.out);
    let rows = records(&ran.out);
    (
        rows.iter().map(|row| row.number("prediction")).collect(),
        ran.err,
    )
}

fn column(name: &str) -> Vec<f64> {
    records(&rows())
        .iter()
        .map(|row| row.number(name))
        .collect()
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn every_further_reference_optimum_is_certified() {
    let folder = Folder::with_shared_data();
    let optima = records(&folder.read("data/../reference/wider_optima.csv"));
    assert!(optima.len() >= 20);
    for row in optima {
        let arguments = format!("fit data/{} {}", row.text("file"), row.text("options"));
        let fit = folder.json(&arguments);
        assert_eq!(fit["status"], "optimal", "{arguments}");
        assert_close(number(&fit["objective"]), row.number("objective"), 1e-7);
    }
}

#[test]
fn a_quantile_fit_passes_through_some_rows_and_lies_above_its_share_of_them() {
    let folder = Folder::with("data", rows());
    let fit = folder.json(&format!("fit data {QUANTILE} --mu 0 --model m.json"));
    assert_eq!(fit["status"], "optimal");
    let (predicted, scores) = predictions(&folder);
    let residuals: Vec<f64> = column("y")
        .iter()
        .zip(predicted)
        .map(|(y, p)| y - p)
        .collect();
    let below = residuals.iter().filter(|r| **r < -1e-9).count();
    let on = residuals.iter().filter(|r| r.abs() <= 1e-9).count();
    assert_eq!(on, 4, "one row for each coefficient");
    assert!((below..=below + on).contains(&(ROWS * 8 / 10)));
    let loss: f64 = residuals.iter().map(|r| (0.8 * r).max(-0.2 * r)).sum();
    assert_close(number(&fit["objective"]), loss / ROWS as f64, 1e-12);
    assert!(
        scores.contains("quantile loss") && scores.contains("coverage"),
        "{scores}"
    );
}

#[test]
fn a_hinge_model_gives_labels_and_no_probability() {
    let folder = Folder::with("data", rows());
    folder.succeed(&format!("fit data {HINGE} --model m.json"));
    let (predicted, scores) = predictions(&folder);
    let right = column("class")
        .iter()
        .zip(predicted)
        .filter(|(b, p)| *b == p)
        .count();
    assert!(right > ROWS * 3 / 4);
    let accuracy = format!(
        "accuracy {:.2}%, hinge loss",
        100.0 * right as f64 / ROWS as f64
    );
    assert!(scores.contains(&accuracy), "{scores}");
}

#[test]
fn an_unpenalised_poisson_fit_matches_the_counts_along_every_feature() {
    let folder = Folder::with("data", rows());
    let fit = folder.json(&format!(
        "fit data {POISSON} --mu 0 --model m.json --test data"
    ));
    assert_eq!(fit["features"], 3);
    assert_close(number(&fit["test_loss"]), number(&fit["objective"]), 1e-10);
    let (predicted, scores) = predictions(&folder);
    let counts = column("count");
    for feature in [vec![1.0; ROWS], column("a"), column("c")] {
        let along = |values: &[f64]| values.iter().zip(&feature).map(|(v, a)| v * a).sum();
        assert_close(along(&predicted), along(&counts), 1e-8);
    }
    let half_deviance =
        |(b, m): (&f64, &f64)| m - b + if *b > 0.0 { b * (b / m).ln() } else { 0.0 };
    let loss: f64 = counts.iter().zip(&predicted).map(half_deviance).sum();
    assert_close(number(&fit["objective"]), loss / ROWS as f64, 1e-9);
    assert!(scores.contains("mean deviance"), "{scores}");
    // A reader of format 1 would predict the log of the rate.
    assert!(folder.read("m.json").contains("\"format\": 2"));
}

#[test]
fn each_loss_and_penalty_works_in_every_command() {
    let folder = Folder::with("data", rows());
    let penalties = [
        "",
        "--penalty group --group a,b",
        "--penalty tv",
        "--lower 0 --factor a=2",
    ];
    for (case, loss) in [QUANTILE, HINGE, POISSON].into_iter().enumerate() {
        for (kind, penalty) in penalties.into_iter().enumerate() {
            let source = format!("data {loss} {penalty}");
            let fit = folder.json(&format!("fit {source}"));
            assert_eq!(fit["status"], "optimal", "{source}");
            let best = number(&fit["objective"]);

            let saved = format!("saved-{case}-{kind}");
            let run =
                format!("run {source} --variants aadrs,vrdrs,odrs --checkpoint {saved}.state");
            folder.succeed(&format!("{run} --epochs 20"));
            let resumed = folder.json(&format!("{run} --epochs 200 --resume --export {saved}"));
            let replayed = folder.json(&format!("run {saved}/run.toml"));
            for lane in 0..3 {
                let objective = |run: &serde_json::Value| number(&run["lanes"][lane]["objective"]);
                assert_eq!(objective(&replayed), objective(&resumed), "{source}");
                assert_close(objective(&resumed), best, [1e-4, 1e-3, 0.1][lane]);
            }

            let path = folder.json(&format!("path {source} --cv 3 --model m.json"));
            assert!(number(&path["mu_min"]) < number(&fit["mu_max"]), "{source}");
            assert_eq!(predictions(&folder).0.len(), ROWS);
            let sweep = folder.json(&format!(
                "sweep {source} --seeds 1 --epochs 3 --lambda auto"
            ));
            assert!(number(&sweep["cells"][0]["relative"]) < 1.0, "{source}");

            let online = format!("run {source} --variants odrs,oadm,opg --lambda 0.01 --epochs 1");
            folder.succeed(&format!("{online} --export {saved}-whole"));
            folder.succeed(&format!("{online} --stream --export {saved}-stream"));
            let points =
                |route| records(&folder.read(&format!("{saved}-{route}/coefficients.csv")));
            for (whole, stream) in points("whole").iter().zip(points("stream")) {
                let difference = whole.number("1:odrs") - stream.number("1:odrs");
                assert!(difference.abs() < 1e-9, "{source}");
            }

            let streamed = format!("fit {source} --stream --window 50");
            if loss == POISSON {
                assert_close(number(&folder.json(&streamed)["objective"]), best, 1e-7);
            } else {
                folder.refuses(&streamed, &["has a kink", "run --stream"]);
            }
        }
    }
}

#[test]
fn a_quantile_denoises_a_signal_to_its_medians() {
    let signal = table("level", 60, |t| {
        vec![if t % 9 == 4 { 100.0 } else { (t / 30) as f64 }]
    });
    let folder = Folder::with("data", signal);
    folder.succeed("fit data --loss quantile --mu 0.03 --output clean.csv");
    for (t, row) in records(&folder.read("clean.csv")).iter().enumerate() {
        assert!(
            (row.number("level") - (t / 30) as f64).abs() < 1e-8,
            "point {t}"
        );
    }
}

#[test]
fn backtracking_shortens_a_step_that_the_counts_outgrow() {
    // The one large count is alone in its feature, so the curvature there grows a thousandfold.
    let rows = table("a,count", 50, |t| {
        vec![
            noise(t, 0) + 9.0 * f64::from(t == 0),
            [3000.0, 1.0][t.min(1)],
        ]
    });
    let folder = Folder::with("data", rows);
    let trace = folder.trace("data --loss poisson --variants ista --iters 400 --every 1");
    let objectives: Vec<f64> = trace.iter().map(|row| row.number("objective")).collect();
    assert!(
        objectives
            .windows(2)
            .all(|two| two[1] <= two[0] * (1.0 + 1e-12))
    );
    assert!(objectives[objectives.len() - 1] < 0.5 * objectives[0]);
}

#[test]
fn what_a_loss_cannot_take_is_refused_with_the_cause() {
    let folder = Folder::with("data", rows());
    folder.write("negative.csv", "a,n\n1,2\n2,-1\n3,4\n");
    folder.write("negative.svm", "2 1:1\n0 1:3\n-4 1:2\n");
    folder.write("zero.csv", "a,n,e\n1,2,1\n2,1,0\n3,4,2\n");
    folder.write("none.csv", "a,n\n1,0\n5,0\n3,0\n");
    let late = table("a,n", 400, |t| {
        vec![noise(t, 0), if t == 350 { -2.0 } else { t as f64 }]
    });
    folder.write("late.csv", late);
    for (arguments, words) in [
        (
            "fit negative.csv --loss poisson",
            &["line 3", "`-1`", "is negative"][..],
        ),
        (
            "fit negative.svm --loss poisson",
            &["line 3", "is negative"],
        ),
        ("fit late.csv --loss poisson", &["line 352", "is negative"]),
        (
            "run late.csv --loss poisson --stream --window 20",
            &["line 352", "is negative"],
        ),
        (
            "fit zero.csv --loss poisson --exposure e",
            &["line 3", "exposure `0`", "above 0"],
        ),
        (
            "fit zero.csv --loss poisson --exposure n --target n",
            &["both"],
        ),
        ("fit zero.csv --exposure e", &["--exposure cannot apply"]),
        ("fit none.csv --loss poisson", &["every count is 0"]),
        (
            "fit data --loss quantile --quantile 1",
            &["between 0 and 1"],
        ),
        (
            "fit data --loss quantile --quantile -0.2",
            &["between 0 and 1"],
        ),
        ("fit data --quantile 0.5", &["--quantile cannot apply"]),
        ("fit data --loss hinge", &["two classes"]),
        (
            "run data --loss quantile --variants drs,fista",
            &["fista", "kink"],
        ),
        ("rate data --loss quantile", &["kink"]),
    ] {
        folder.refuses(arguments, words);
    }
    folder.succeed(&format!("fit data {POISSON} --model m.json"));
    folder.write("new.csv", "a,b,c,years\n1,1,1,2\n1,1,1,0\n");
    folder.refuses("predict m.json new.csv", &["line 3", "exposure"]);
    folder.write("new.csv", "a,b,c\n1,1,1\n");
    folder.refuses("predict m.json new.csv", &["`years`"]);
}

#[test]
fn a_feature_that_marks_only_counts_of_zero_is_said_to_have_no_finite_coefficient() {
    let counts = |marked_count: f64| {
        table("a,mark,n", ROWS, move |t| match t % 10 {
            0 => vec![noise(t, 0), 1.0, marked_count * f64::from(t == 0)],
            _ => vec![noise(t, 0), 0.0, (t % 4) as f64],
        })
    };
    let folder = Folder::with("zeros", counts(0.0));
    folder.write("one", counts(1.0));
    let remark = "`mark` separates some rows whose counts are all 0";
    for options in ["--mu 0", "--keep mark", "--keep mark --stream"] {
        let said = |file| folder.succeed(&format!("fit {file} --loss poisson {options}"));
        assert!(said("zeros").err.contains(remark), "{options}");
        assert!(!said("one").err.contains("finite"), "{options}");
    }
}

#[test]
fn the_account_of_a_fit_gives_the_quantile() {
    let ran = Folder::new().succeed("fit diabetes --loss quantile --quantile 0.9");
    assert!(ran.err.contains("(--quantile 0.9)"), "{}", ran.err);
}
