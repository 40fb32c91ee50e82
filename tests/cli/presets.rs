//! Presets, and options from them and from the command line.

use crate::support::*;

const SMALL: &str = "a,b,y\n1,5,2\n2,3,4.5\n3,4,5\n4,1,9\n5,2,9.5\n";

#[test]
fn every_preset_prints_as_a_file_that_runs_the_same() {
    let folder = Folder::new();
    let list = folder.succeed("presets").out;
    assert!(list.lines().count() >= 10 && list.lines().all(|line| line.ends_with('.')));
    for name in list.lines().map(|line| line.split(' ').next().unwrap()) {
        folder.write("mine.toml", folder.succeed(&format!("presets {name}")).out);
        let [built_in, own] = [name, "mine.toml"].map(|source| {
            untimed(
                &folder
                    .succeed(&format!("run {source} --iters 5 --trace -"))
                    .out,
            )
        });
        assert!(built_in.len() > 6 && built_in == own, "{name}");
    }
}

#[test]
fn generated_data_is_the_same_in_every_release() {
    // Exports name a seed in place of their rows, and of the stochastic variants' draws.
    let end = &Folder::new().ends("paper-lasso --variants sdrs --iters 500 --seed 3")[0];
    assert_close(end.number("objective"), 7.2319480536489855e-9, 1e-9);
}

#[test]
fn a_preset_saved_on_windows_finds_its_data_beside_it_and_flags_win() {
    let folder = Folder::with("work/sets/small.csv", SMALL);
    let text = "\u{feff}format = 1\r\ndata = 'sets\\small.csv'\r\nmu_ratio = 0.5\r\nno-intercept = true\r\n";
    folder.write(
        "work/mine.toml",
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>(),
    );
    let fit = folder.json("fit work/mine.toml");
    assert_close(number(&fit["mu"]), 0.5 * number(&fit["mu_max"]), 1e-15);
    assert_eq!(fit["intercept"], 0.0);
    let fit = folder.json("fit work/mine.toml --mu 0.25 --intercept");
    assert!(fit["mu"] == 0.25 && fit["intercept"] != 0.0);
}

#[test]
fn a_bad_preset_is_refused_with_its_line() {
    let folder = Folder::with("small.csv", SMALL);
    for (line, cause) in [
        ("lamda = 1", "did you mean `lambda`"),
        ("lambda = 0", "positive"),
        ("lambda = nan", "positive"),
        ("mu = -1", "zero or more"),
        ("mu = nan", "zero or more"),
        ("mu = 'much'", "mu"),
        ("relaxation = 2.5", "at most 2"),
        ("variants = ['drs', 'odsr']", "did you mean `odrs`"),
        ("iters = 2.5", "whole number"),
        ("generate = { rows = 1e6, features = 1e6 }", "limit"),
        ("generate = { row = 5 }", "did you mean `rows`"),
        (
            "lane = [{ variant = 'drs', relax = 1 }]",
            "did you mean `relaxation`",
        ),
        ("change = [{ do = 'lambda -1' }]", "positive"),
        ("epochs = ", "line 2"),
    ] {
        folder.write("bad.toml", format!("data = 'small.csv'\n{line}\n"));
        folder.refuses("run bad.toml", &["bad.toml, line 2", cause]);
    }
    for (text, cause) in [
        ("format = 3\nnew-key = 1", "upgrade"),
        ("lambda = 1", "exactly one of"),
        ("data = 'small.csv'\nmu = 1\nmu-ratio = 1", "line 3"),
        (
            "data = 'small.csv'\n[[change]]\ndo = 'drop'\nat = { 9 = 1 }",
            "no lane 9",
        ),
    ] {
        folder.write("bad.toml", text);
        folder.refuses("run bad.toml", &["bad.toml", cause]);
    }
}

#[test]
fn a_flag_that_is_wrong_or_cannot_apply_is_refused() {
    let folder = Folder::with("signal.txt", "1\n2\n4\n");
    for (arguments, cause) in [
        ("run paper-laso", "did you mean `paper-lasso`"),
        ("presets diabetis", "did you mean `diabetes`"),
        ("run diabetes --lambda 0", "positive"),
        ("run diabetes --lambda -1", "positive"),
        ("run diabetes --lambda NaN", "positive"),
        ("fit diabetes --mu -1", "zero or more"),
        ("fit diabetes --mu-ratio NaN", "zero or more"),
        ("fit diabetes --tol 0", "positive"),
        ("run diabetes --relaxation 0", "above 0"),
        (
            "run diabetes --variants drs --batch 5",
            "cannot apply to drs",
        ),
        (
            "run diabetes --variants odrs --eta 2",
            "cannot apply to odrs",
        ),
        ("run diabetes --batch 443", "442 rows"),
        ("run paper-lasso --target 3", "generated"),
        ("fit diabetes --lambda 1", "--lambda"),
        ("fit diabetes --keep bmii", "did you mean `bmi`"),
        ("path diabetes --mu 1", "cannot apply"),
        ("fit signal.txt --standardize", "denoising"),
        ("fit signal.txt --problem lasso", "at least one feature"),
    ] {
        folder.refuses(arguments, &[cause]);
    }
}

#[test]
fn every_help_has_examples_and_the_completions_know_every_command() {
    let folder = Folder::new();
    let script = folder.succeed("completions bash").out;
    for command in [
        "",
        "run",
        "fit",
        "predict",
        "path",
        "sweep",
        "view",
        "plot",
        "presets",
        "completions",
    ] {
        assert!(
            folder
                .succeed(&format!("{command} --help"))
                .out
                .contains("Examples:\n"),
            "{command}"
        );
        assert!(script.contains(command));
    }
}
