//! `--stream`: learning as rows arrive, and the exact fit out of core.

use crate::support::*;
use std::io::Write;

const IN_ORDER: &str = "odrs,iodrs,oadm,opg,rda,opg-admm,rda-admm";

/// LIBSVM rows whose indices keep growing.
pub fn growing(rows: usize, classes: bool) -> String {
    let line = |t: usize| {
        let y = noise(t, 0) - noise(t, 1) + 0.5 * noise(t, 2);
        let label = if classes {
            ["no", "yes"][usize::from(y > 0.2)].into()
        } else {
            y.to_string()
        };
        format!(
            "{label} 1:{:.3} {}:{:.3} {}:1\n",
            noise(t, 0),
            2 + t % 2,
            noise(t, 1),
            4 + t % 7 + t * 20 / rows
        )
    };
    (0..rows).map(line).collect()
}

/// To rounding, as the order of a sum depends on how many features have been seen by then.
#[track_caller]
fn assert_same_objectives(found: &str, expected: &str) {
    let (found, expected) = (records(found), records(expected));
    assert_eq!(found.len(), expected.len());
    for (a, b) in found
        .iter()
        .zip(&expected)
        .filter(|(_, b)| b.text("iteration") != "0")
    {
        assert_eq!(
            (a.text("lane"), a.text("iteration")),
            (b.text("lane"), b.text("iteration"))
        );
        ["objective", "recent_objective"]
            .into_iter()
            .for_each(|column| assert_close(a.number(column), b.number(column), 1e-13));
    }
}

fn dense(rows: usize, classes: bool) -> String {
    let target = |t: usize| {
        Some(noise(t, 0) - noise(t, 1) + noise(t, 5))
            .map(|y| if classes { y.signum() } else { y })
            .unwrap()
    };
    table("a,b,c,d,w,y", rows, |t| {
        vec![
            noise(t, 0),
            1e6 + 50.0 * noise(t, 1),
            0.1,
            noise(t, 2),
            1.0 + (t % 4) as f64,
            target(t),
        ]
    })
}

#[test]
fn a_streamed_pass_gives_the_same_x_as_one_in_memory() {
    let cases = [
        (growing(300, true), "--epochs 1"),
        (growing(300, false), "--epochs 3 --window 25 --no-intercept"),
        (
            growing(300, true),
            "--epochs 2 --window 25 --no-intercept --batch 7 --l2 0.1 --average",
        ),
        (
            dense(300, false),
            "--epochs 2 --window 25 --no-intercept --ignore b --problem tv",
        ),
    ];
    for (text, options) in cases {
        let folder = Folder::with("data", text);
        let common = format!(
            "run data --mu 0.01 --lambda 0.05 --no-standardize --variants {IN_ORDER} {options}"
        );
        folder.succeed(&format!("{common} --stream --export streamed"));
        folder.succeed(&format!(
            "{} --export whole",
            common.replace("--window 25", "")
        ));
        let [streamed, whole] = ["streamed", "whole"]
            .map(|name| records(&folder.read(&format!("{name}/coefficients.csv"))));
        assert_eq!(streamed.len(), whole.len());
        for (lane, variant) in (1..).zip(IN_ORDER.split(',')) {
            let column = format!("{lane}:{variant}");
            assert!(whole[0].number(&column) != 0.0);
            assert!(
                streamed
                    .iter()
                    .zip(&whole)
                    .all(|(a, b)| (a.number(&column) - b.number(&column)).abs() < 1e-11),
                "{variant} {options}"
            );
        }
        assert_same_objectives(
            &folder.succeed("run streamed/run.toml --trace -").out,
            &folder.read("streamed/trace.csv"),
        );
    }
}

#[test]
fn the_objective_is_progressive_and_what_needs_the_optimum_is_blank() {
    // OPG with λ = 1/2 moves x to each row's target, so every row is scored against the one before it.
    let targets = |t: usize| {
        if t < 3000 {
            (t % 2) as f64
        } else {
            5.0 * (t % 2) as f64
        }
    };
    let folder = Folder::with("data", table("a,y", 4000, |t| vec![1.0, targets(t)]));
    let ran = folder.succeed("run data --stream --problem lasso --no-intercept --no-standardize --mu 0 --lambda 0.5 --variants opg --window 50 --trace -");
    let last = records(&ran.out).pop().unwrap();
    assert_close(
        last.number("objective"),
        (3000.0 + 999.0 * 25.0) / 4000.0,
        1e-12,
    );
    assert_close(
        last.number("recent_objective"),
        (1.0 + 999.0 * 25.0) / 1000.0,
        1e-12,
    );
    assert!(
        ["suboptimality", "gap", "residual", "regret"]
            .iter()
            .all(|column| last.text(column).is_empty())
    );
    assert!(last.number("epoch") == 1.0 && ran.err.contains("the first 50 rows set the scaling"));
}

#[test]
fn a_pipe_that_stalls_gives_the_same_trace_as_the_file() {
    let (text, options) = (
        growing(2000, true),
        "--stream --window 100 --batch 3 --trace -",
    );
    let folder = Folder::with("data", &text);
    let mut child = folder.command(&format!("run - {options}")).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    for piece in text.as_bytes().chunks(4001) {
        pipe.write_all(piece).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(30));
    }
    drop(pipe);
    let piped = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    assert_same_objectives(&piped, &folder.succeed(&format!("run data {options}")).out);
}

#[test]
fn what_a_stream_cannot_do_is_refused_with_the_reason() {
    let folder = Folder::with("data", growing(200, true));
    folder.refuses(
        "run data --stream --variants odrs,drs",
        &["drs needs all rows"],
    );
    folder.refuses("run data --stream --variants vrdrs", &["at random"]);
    folder.refuses("run data --window 5", &["--stream"]);
    folder.refuses(
        "run data --stream --window 20 --batch 32",
        &["20 rows", "--window"],
    );
    folder.refuses("path data --stream", &["--stream"]);
    folder.refuses("sweep data --stream", &["stream"]);
    folder.refuses("run nile --stream", &["denoising"]);
    for (arguments, cause) in [
        ("run - --stream --epochs 2", "only once"),
        ("fit - --stream", "several passes"),
    ] {
        let ran = Ran::of(folder.command(arguments), &growing(200, true));
        assert!(ran.code == 2 && ran.err.contains(cause), "{}", ran.err);
    }
    folder.write("data", growing(200, true) + "maybe 1:1\n");
    folder.refuses("run data --stream --window 50", &["`maybe`"]);
    folder.write("data", growing(200, true) + "yes 1:oops\n");
    folder.refuses("run data --stream --window 50", &["line 201", "oops"]);
}

#[test]
fn online_methods_follow_a_drifting_support_better_than_dual_averaging() {
    let ends = Folder::new().ends("drift");
    assert!(
        ends[..2]
            .iter()
            .all(|end| end.number("recent_objective") < 0.7 * ends[2].number("recent_objective"))
    );
}

#[test]
fn an_out_of_core_fit_is_the_fit_in_memory() {
    let dense_options = [
        "",
        "--weights w --keep d",
        "--l2 0.1 --ignore b --no-intercept --no-standardize",
        "--mu 0",
        "--mu-ratio 2",
    ];
    let sparse_options = ["", "--standardize --mu-ratio 0.2", "--keep 2 --l2 0.01"];
    for classes in [false, true] {
        let folder = Folder::with("dense", dense(500, classes));
        folder.write("sparse", growing(500, classes));
        let sources = dense_options
            .map(|options| format!("dense {options}"))
            .into_iter()
            .chain(sparse_options.map(|options| format!("sparse {options}")));
        for source in sources.chain((!classes).then(|| "dense --problem tv".into())) {
            let [streamed, whole] =
                ["--stream --window 40", ""].map(|how| folder.json(&format!("fit {source} {how}")));
            assert!(
                ["status", "problem", "rows", "features", "nonzeros"]
                    .iter()
                    .all(|field| streamed[field] == whole[field]),
                "{source}: {streamed}"
            );
            ["mu_max", "objective"].into_iter().for_each(|field| {
                assert_close(number(&streamed[field]), number(&whole[field]), 1e-8)
            });
            ["a", "1"].into_iter().for_each(|name| {
                assert_close(
                    coefficient(&streamed, name),
                    coefficient(&whole, name),
                    1e-4,
                )
            });
            assert!(classes || streamed["passes"] == 1);
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_larger_than_the_memory_allowed_is_fitted_and_learnt_from() {
    let block = table("", 1000, |t| {
        (0..30).map(|j| (5.0 * noise(t, j)).round()).collect()
    })
    .replace(".0", "");
    let folder = Folder::with("block.csv", &block[1..]);
    folder.write("large.csv", block[1..].repeat(600));
    assert_eq!(folder.run_within(130, "fit large.csv").code, 2);
    let streamed = folder
        .run_within(130, "fit large.csv --stream --json")
        .json();
    assert!(streamed["rows"] == 600_000 && streamed["status"] == "optimal");
    assert_close(
        number(&streamed["objective"]),
        number(&folder.json("fit block.csv")["objective"]),
        1e-9,
    );
    let ran = folder.run_within(130, "run large.csv --stream --variants odrs --threads 1");
    assert!(ran.code == 0 && ran.out.contains("600000"), "{}", ran.err);
}

#[test]
fn least_squares_on_full_sets_of_indicators_is_certified_as_in_memory() {
    let line = |t: usize| {
        let y = noise(t, 0) + (t % 3) as f64 - 0.5 * (t % 7) as f64;
        let pairs = [1 + t % 3, 4 + t % 7, 11 + t % 11, 22 + t * t % 5].map(|j| format!(" {j}:1"));
        format!("{y}{} 30:{}\n", pairs.concat(), noise(t, 1))
    };
    let folder = Folder::with("data", (0..900).map(line).collect::<String>());
    for options in ["", "--no-intercept", "--standardize"] {
        let command = format!("fit data --mu 0 {options}");
        let whole = folder.json(&command);
        let streamed = folder.json(&format!("{command} --stream --window 200"));
        assert_eq!(streamed["status"], "optimal", "{options}");
        let objective = |fit: &serde_json::Value| fit["objective"].as_f64().unwrap();
        assert!((objective(&streamed) / objective(&whole) - 1.0).abs() < 1e-10);
    }
}

#[test]
fn a_sparse_stream_that_grows_wide_is_standardised_by_all_its_rows() {
    const ROWS: usize = 30_000;
    for first_wide_row in [0, 100, ROWS - 50] {
        let line = |t: usize| {
            let drifting = noise(t, 0) * (1.0 + t as f64 / 5000.0);
            let target = drifting - noise(t, 1) + noise(t, 2);
            let last = if t < first_wide_row { 3 } else { 1001 + t % 3 };
            format!("{target} 1:{drifting} 2:{} {last}:1\n", noise(t, 1))
        };
        let folder = Folder::with("data", (0..ROWS).map(line).collect::<String>());
        let [streamed, whole] = ["--stream --window 40", ""]
            .map(|how| folder.json(&format!("fit data --standardize {how}")));
        for field in ["mu_max", "objective"] {
            assert_close(number(&streamed[field]), number(&whole[field]), 1e-8);
        }
    }
}

#[test]
fn a_late_level_asks_for_a_longer_window_only_if_there_can_be_one() {
    const WIDTH: usize = 40;
    const ROWS: usize = 52_000;
    let header: String = (0..WIDTH).map(|j| format!("x{j},")).collect();
    let line = |t: usize| {
        let level = ["ash", "elm", "oak"][if t + 1 == ROWS { 2 } else { t % 2 }];
        format!("{}{level},{}\n", format!("{},", t % 7).repeat(WIDTH), t % 5)
    };
    let rows: String = (0..ROWS).map(line).collect();
    let folder = Folder::with("data", format!("{header}tree,y\n{rows}"));
    folder.refuses("fit data --stream", &["`oak`", "raise --window"]);
    folder.refuses(
        "fit data --stream --window 60000",
        &["`oak`", "leave out --stream"],
    );
}
