//! No signal, closed pipe or slip of a name loses a user's work.

use crate::support::*;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

fn folder() -> Folder {
    Folder::with(
        "d.csv",
        table("a,b,y", 40, |t| (0..3).map(|j| noise(t, j)).collect()),
    )
}

#[test]
fn a_signal_that_comes_twice_still_leaves_every_output() {
    let folder = folder();
    let run = "run d.csv --variants sdrs --epochs 1e12 --trace - --model m.json --export out";
    let mut child = folder.command(run).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    lines.nth(20).unwrap().unwrap();
    let twice = format!("kill {0}; kill -INT {0}; kill {0}; true", child.id());
    Command::new("sh").args(["-c", &twice]).status().unwrap();
    assert!(lines.count() > 0);
    assert_eq!(child.wait().unwrap().code(), Some(1));
    folder.succeed("predict m.json d.csv");
    assert!(folder.read("out/trace.csv").lines().count() > 20);
}

#[test]
fn a_closed_pipe_ends_that_output_alone() {
    let folder = folder();
    let run = "run d.csv --variants sdrs --iters 20000 --every 1";
    folder.succeed(&format!("{run} --model whole.json"));
    let mut child = folder
        .command(&format!("{run} --trace - --model m.json"))
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success());
    assert_eq!(folder.read("m.json"), folder.read("whole.json"));

    let endless = "run d.csv --variants sdrs --epochs 1e12 --trace -";
    let mut child = folder.command(endless).spawn().unwrap();
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success());
}

#[cfg(unix)]
#[test]
fn an_output_is_never_an_input_or_another_output_by_any_name() {
    let folder = folder();
    let data = folder.read("d.csv");
    std::fs::hard_link(folder.path("d.csv"), folder.path("hard")).unwrap();
    std::os::unix::fs::symlink("d.csv", folder.path("soft")).unwrap();
    for name in ["./d.csv", "hard", "soft"] {
        for command in [
            "fit d.csv --model",
            "path d.csv --model",
            "run d.csv --trace",
            "fit diabetes --test d.csv --model",
        ] {
            folder.refuses(&format!("{command} {name}"), &["this is the input"]);
        }
    }
    let input = std::fs::File::open(folder.path("d.csv")).unwrap();
    let status = folder
        .command("fit - --model d.csv")
        .stdin(Stdio::from(input))
        .status();
    assert_eq!(status.unwrap().code(), Some(2));
    let appending = std::fs::File::options()
        .append(true)
        .open(folder.path("d.csv"))
        .unwrap();
    let status = folder.command("fit d.csv").stdout(appending).status();
    assert_eq!(status.unwrap().code(), Some(2));
    assert_eq!(folder.read("d.csv"), data);

    for outputs in [
        "--model x --trace ./x",
        "--model x --checkpoint x",
        "--export out --trace out/trace.csv",
    ] {
        std::fs::create_dir_all(folder.path("out")).unwrap();
        folder.refuses(&format!("run d.csv {outputs}"), &["the same file"]);
    }
    folder.succeed("run d.csv --trace trace.svg");
    folder.refuses("plot trace.svg -o trace.svg", &["this is the input"]);
}

#[test]
fn an_export_that_moved_with_its_data_finds_it_and_checks_it() {
    let folder = folder();
    let data = folder.read("d.csv");
    std::fs::create_dir_all(folder.path("old/data")).unwrap();
    std::fs::rename(folder.path("d.csv"), folder.path("old/data/d.csv")).unwrap();
    folder.succeed("run old/data/d.csv --epochs 2 --export old/out");
    std::fs::rename(folder.path("old"), folder.path("new")).unwrap();
    let recorded = untimed(&folder.read("new/out/trace.csv"));
    let replay = || untimed(&folder.succeed("run new/out/run.toml --trace -").out);
    assert_eq!(replay(), recorded);

    // Other data in the old place does not hide it.
    std::fs::create_dir_all(folder.path("old/data")).unwrap();
    folder.write("old/data/d.csv", format!("{data}1,2,3\n"));
    assert_eq!(replay(), recorded);
    folder.write("new/data/d.csv", format!("{data}1,2,4\n"));
    folder.refuses("run new/out/run.toml", &["the data has changed"]);
}
