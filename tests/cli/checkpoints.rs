//! `--checkpoint` and `--resume`.

use crate::streams::growing;
use crate::support::*;
use std::io::{BufRead, BufReader};
use std::process::Command;

/// The variants that the first format knew.
const FIRST_VARIANTS: &str =
    "--variants drs,odrs,iodrs,sdrs,isdrs,oadm,vrdrs,aadrs,opg,rda,opg-admm,rda-admm";
const LATER_VARIANTS: &str = "ista,fista,cd,saga,ftrl";

fn trace(folder: &Folder, arguments: &str) -> Vec<String> {
    untimed(&folder.succeed(&format!("run {arguments} --trace -")).out)
}

#[test]
fn a_run_taken_further_from_its_checkpoint_is_an_unbroken_one() {
    for (source, first, second) in [
        (
            format!("breast-cancer {FIRST_VARIANTS},{LATER_VARIANTS}"),
            "--epochs 3.5",
            "--epochs 7",
        ),
        (
            format!("data {FIRST_VARIANTS},{LATER_VARIANTS} --average --batch 4"),
            "--iters 13",
            "--iters 60",
        ),
        (
            format!("data --variants sdrs,opg,{LATER_VARIANTS}"),
            "--epochs 1",
            "--epochs 2",
        ),
        (
            "data --stream --window 20 --variants ftrl".into(),
            "--iters 30",
            "--iters 100",
        ),
        (
            "data --stream --window 20 --variants odrs,rda,ftrl --batch 7".into(),
            "--iters 30",
            "--iters 100",
        ),
        (
            "data --stream --window 20".into(),
            "--epochs 2",
            "--epochs 3",
        ),
    ] {
        let folder = Folder::with("data", growing(400, true));
        folder.succeed(&format!("run {source} {first} --checkpoint state"));
        assert_eq!(
            trace(
                &folder,
                &format!("{source} {second} --checkpoint state --resume")
            ),
            trace(&folder, &format!("{source} {second}")),
            "{source}"
        );
    }
}

#[test]
fn a_run_that_is_interrupted_or_killed_resumes_to_the_same_result() {
    // The trace is longer than a pipe holds, so the run cannot end before the signal comes.
    let source = "diabetes --variants sdrs,oadm --iters 40000 --every 5";
    let unbroken = trace(&Folder::new(), source);
    for signal in ["-INT", "-TERM", "-KILL"] {
        let folder = Folder::new();
        let mut child = folder
            .command(&format!("run {source} --checkpoint state --trace -"))
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        lines.nth(300).unwrap().unwrap();
        assert!(
            Command::new("kill")
                .args([signal, &child.id().to_string()])
                .status()
                .unwrap()
                .success()
        );
        assert!(lines.count() < unbroken.len() - 310);
        assert_eq!(
            child.wait().unwrap().code(),
            (signal != "-KILL").then_some(1)
        );
        assert!(
            trace(&folder, &format!("{source} --checkpoint state --resume")) == unbroken,
            "{signal}"
        );
    }
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_left_alone() {
    let (text, run) = (
        growing(400, true),
        "run data --stream --window 20 --checkpoint state",
    );
    let folder = Folder::with("data", &text);
    folder.refuses(&format!("{run} --resume"), &["state", "cannot resume"]);
    folder.succeed(run);
    let saved = std::fs::read(folder.path("state")).unwrap();
    let refuses = |bytes: &[u8], options: &str, cause: &str| {
        folder.write("state", bytes);
        folder.refuses(&format!("{run} {options}"), &["state", cause]);
        assert_eq!(std::fs::read(folder.path("state")).unwrap(), bytes);
    };
    let with_byte = |place: usize, change: u8| {
        saved
            .iter()
            .enumerate()
            .map(|(i, byte)| if i == place { byte ^ change } else { *byte })
            .collect::<Vec<_>>()
    };
    refuses(&saved, "", "already exists");
    refuses(&saved, "--resume --lambda 0.1", "other lane settings");
    refuses(&saved, "--resume --mu 0.1", "other settings of μ");
    refuses(&saved[..saved.len() / 2], "--resume", "damaged");
    refuses(&with_byte(saved.len() / 2, 1), "--resume", "damaged");
    refuses(&with_byte(20, 4), "--resume", "upgrade");
    refuses(b"", "--resume", "not a checkpoint");
    folder.write("data", text[..text.len() - 2].to_owned() + "2\n");
    refuses(&saved, "--resume", "other data");
}

#[test]
fn a_checkpoint_and_an_export_of_the_first_format_still_open() {
    let folder = Folder::with("state", include_bytes!("../fixtures/checkpoint-1.bin"));
    folder.write("tiny.csv", include_str!("../fixtures/tiny.csv"));
    let source = format!("tiny.csv --target b {FIRST_VARIANTS} --iters 12 --every 6");
    let (resumed, unbroken) = (
        folder.ends(&format!("{source} --checkpoint state --resume")),
        folder.ends(&source),
    );
    assert_eq!(resumed.len(), 12);
    resumed
        .iter()
        .zip(unbroken)
        .for_each(|(a, b)| assert_close(a.number("objective"), b.number("objective"), 1e-9));

    folder.write("run.toml", include_str!("../fixtures/export-1/run.toml"));
    let (replayed, recorded) = (
        folder.trace("run.toml"),
        records(include_str!("../fixtures/export-1/trace.csv")),
    );
    assert_eq!(replayed.len(), recorded.len());
    replayed
        .iter()
        .zip(recorded)
        .for_each(|(a, b)| assert_close(a.number("objective"), b.number("objective"), 1e-9));
}
