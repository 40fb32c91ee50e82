//! `--solver`: other programs as lanes, well behaved and not.

use crate::support::{Folder, Ran, Record, assert_close, noise, records};
use rustix::process::{Pid, Signal, kill_process};
use std::time::{Duration, Instant};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/solvers");
/// The size of x on `diabetes`, less one.
const TEN_ZEROS: &str = "0,0,0,0,0,0,0,0,0,0";
const PATIENCE: Duration = Duration::from_secs(120);

/// The script of a solver on `diabetes` that runs `reply` for each request. `$STILL` is a good answer.
fn solver(reply: &str) -> String {
    format!(
        "STILL='{{\"x\": [{TEN_ZEROS},0]}}'; ZEROS={TEN_ZEROS}\n\
         read -r greeting; echo \"$greeting\" > greeting\n\
         while read -r request; do echo \"$request\" >> requests; {reply}\ndone\n"
    )
}

fn run_with(folder: &Folder, arguments: &str, solver: &str) -> Ran {
    let mut command = folder.command(arguments);
    command.args(["--solver", solver]);
    Ran::of(command, "")
}

fn run_script(folder: &Folder, arguments: &str) -> Ran {
    let ran = run_with(folder, arguments, "mine=sh mine.sh");
    assert_eq!(ran.code, 0, "{arguments}: {}", ran.err);
    ran
}

#[track_caller]
fn wait_until(what: &str, holds: impl Fn() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    while !holds() {
        assert!(Instant::now() < deadline, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Two lanes at one λ, the second of them outside, through changes of λ and μ and a reset.
fn steered_pair(options: &str) -> String {
    let change = |words: &str, step: u32| {
        format!("[[change]]\ndo = '{words}'\nat = {{ 1 = {step}, 2 = {step} }}\n")
    };
    format!(
        "{options}\nvariants = ['ista', 'solver:mine']\nevery = 3\niters = 40\n{}{}{}",
        change("lambda 0.05", 7),
        change("mu 0.01", 16),
        change("reset", 29),
    )
}

fn sparse_rows() -> String {
    let row = |t: usize| {
        let present = (1..=30).filter(|&j| noise(t, j) > 0.6);
        let pairs: String = present.map(|j| format!(" {j}:{}", noise(j, t))).collect();
        format!("{}{pairs}\n", if noise(t, 1) > 0.3 { 1 } else { -1 })
    };
    (0..200).map(row).collect()
}

#[test]
#[ignore = "needs python3 with NumPy and SciPy"]
fn an_outside_ista_gives_the_objectives_of_the_built_in_one() {
    let folder = Folder::with("rows.svm", sparse_rows());
    let table = crate::support::table("y,w,u,v", 50, |t| {
        vec![noise(t, 1), 1.5 + noise(t, 2), noise(t, 3), noise(t, 4)]
    });
    folder.write("weighted.csv", table);
    for options in [
        "dataset = 'diabetes'",
        "dataset = 'diabetes'\nloss = 'huber'\nl2 = 0.3\nkeep = ['bmi']",
        "dataset = 'breast-cancer'\nno-intercept = true",
        "data = 'rows.svm'",
        "data = 'rows.svm'\nproblem = 'lasso'",
        "data = 'weighted.csv'\ntarget = 'y'\nweights = 'w'",
    ] {
        folder.write("pair.toml", steered_pair(options));
        let command = format!("mine=python3 '{EXAMPLES}/ista.py'");
        let ran = run_with(&folder, "run pair.toml --trace -", &command);
        let (built_in, outside): (Vec<Record>, Vec<Record>) = records(&ran.out)
            .into_iter()
            .partition(|row| row.text("variant") == "ista");
        assert!(built_in.len() > 15, "{options}: {}", ran.err);
        assert_eq!(outside.len(), built_in.len(), "{options}: {}", ran.err);
        for (ours, theirs) in built_in.iter().zip(outside) {
            for column in ["iteration", "epoch", "lambda", "mu", "nonzeros"] {
                assert_eq!(theirs.text(column), ours.text(column), "{options}");
            }
            assert_close(theirs.number("objective"), ours.number("objective"), 1e-9);
        }
    }
}

#[test]
#[ignore = "needs a C compiler"]
fn the_example_in_c_converges_and_its_work_is_counted_in_passes() {
    let folder = Folder::new();
    let compiled = std::process::Command::new("cc")
        .args([
            "-Wall",
            "-Werror",
            &format!("{EXAMPLES}/random_cd.c"),
            "-lm",
            "-o",
        ])
        .arg(folder.path("random_cd"))
        .status();
    assert!(compiled.unwrap().success());
    let run = "run diabetes --variants mine --l2 0.1 --epochs 500 --json";
    let summary = run_with(&folder, run, "mine=./random_cd").json();
    let lane = &summary["lanes"][0];
    assert_eq!(lane["status"], "converged");
    let figure = |name: &str| lane[name].as_f64().unwrap();
    assert_close(figure("epochs"), figure("steps") / 11.0, 1e-3);
}

#[test]
fn it_is_told_the_problem_and_then_x_only_when_it_is_moved() {
    let folder = Folder::with("mine.sh", solver("echo \"$STILL\""));
    folder.write("pair.toml", steered_pair("dataset = 'diabetes'"));
    run_script(&folder, "run pair.toml");
    let parse = |line: &str| serde_json::from_str::<serde_json::Value>(line).unwrap();
    let mut greeting = parse(&folder.read("greeting"));
    for file in ["a", "b"] {
        let path = greeting[file].take();
        let path = std::path::Path::new(path.as_str().unwrap());
        assert!(path.ends_with(format!("{file}.npy")) && !path.exists());
    }
    let expected = serde_json::json!({
        "protocol": 1, "loss": "squared", "penalty": "l1", "rows": 442, "features": 10,
        "intercept": true, "a": null, "b": null,
    });
    assert_eq!(greeting, expected);

    let mut steps = 0;
    for request in folder.read("requests").lines().map(parse) {
        assert_eq!(request["x"].is_array(), steps == 0 || steps == 29);
        assert_eq!(request["lambda"] == 0.05, steps >= 7);
        assert_eq!(request["mu"] == 0.01, steps >= 16);
        steps += request["steps"].as_u64().unwrap();
    }
    assert_eq!(steps, 40);
}

#[test]
fn it_is_told_of_groups_factors_bounds_and_a_loss_s_parameter() {
    let folder = Folder::with("mine.sh", solver("echo \"$STILL\""));
    let greeting = |options: &str| {
        run_script(
            &folder,
            &format!("run diabetes --variants mine --iters 1 {options}"),
        );
        serde_json::from_str::<serde_json::Value>(&folder.read("greeting")).unwrap()
    };
    let grouped = greeting("--loss quantile --quantile 0.9 --penalty group --group age,bmi");
    assert_eq!(grouped["quantile"], 0.9);
    assert_eq!(grouped["groups"], serde_json::json!([[0, 2]]));
    let bounded = greeting("--no-standardize --upper sex=2 --factor age=3");
    assert_eq!(bounded["factors"][0], 3.0);
    assert_eq!(bounded["upper"][1], 2.0);
    assert!(bounded["upper"][0].is_null() && bounded["lower"].is_null());
}

#[test]
fn its_own_passes_and_seconds_are_the_ones_that_count() {
    let reply = r#"echo "{\"x\": [$ZEROS,0], \"epochs\": 0.5, \"seconds\": 100}""#;
    let folder = Folder::with("mine.sh", solver(reply));
    let run = "run diabetes --variants mine --iters 6 --every 1 --json";
    let summary = run_script(&folder, run).json();
    assert_eq!(summary["lanes"][0]["epochs"], 3.0);
    assert_eq!(summary["lanes"][0]["seconds"], 600.0);
}

#[test]
fn one_that_stands_still_is_stalled_and_a_misspelt_field_is_named_once() {
    let reply = r#"echo "{\"x\": [$ZEROS,0], \"epoch\": 2}""#;
    let folder = Folder::with("mine.sh", solver(reply));
    let ran = run_script(&folder, "run diabetes --variants mine --json");
    assert_eq!(ran.json()["lanes"][0]["verdict"], "stalled");
    assert_eq!(ran.err.matches("`epoch` is passed over").count(), 1);
}

#[test]
fn a_solver_that_misbehaves_stops_its_own_lane_and_no_other() {
    let alone = Folder::new().json("run diabetes --variants drs");
    for (fault, cause) in [
        ("exit 3", "exited with status 3"),
        ("kill -9 $$", "was killed"),
        ("exec sleep 1000", "gave no answer"),
        ("exec sleep 1000 >&-", "closed its standard output"),
        ("exec yes", "not a JSON object"),
        ("exec cat /dev/zero", "flooded its output"),
        ("exec yes \"$STILL\"", "without being asked"),
        (r#"echo "{\"x\": [$ZEROS,NaN]}""#, "sent NaN"),
        (r#"echo "{\"x\": [$ZEROS,null]}""#, "not a number"),
        (
            r#"echo "{\"x\": [$ZEROS]}""#,
            "10 numbers, but it must have 11",
        ),
        (r#"echo "{\"x\": [$ZEROS,0], \"epochs\": 0}""#, "`epochs`"),
    ] {
        let reply = format!(
            "if [ -z \"$began\" ]; then began=1; echo \"$STILL\"; \
             else printf 'last \\033[2Jwords\\n' >&2; {fault}; fi"
        );
        let folder = Folder::with("mine.sh", solver(&reply));
        let timeout = if cause == "gave no answer" { 3 } else { 100 };
        let run = format!("run diabetes --variants drs --solver-timeout {timeout} --json");
        let ran = run_script(&folder, &run);
        let lanes = &ran.json()["lanes"];
        assert_eq!(lanes[0]["objective"], alone["lanes"][0]["objective"]);
        assert_eq!(lanes[1]["status"], "failed", "{fault}");
        for words in ["mine: last \\u{1b}[2Jwords", "mine failed: it", cause] {
            assert!(ran.err.contains(words), "{fault}: {}", ran.err);
        }
    }
}

#[test]
fn of_endless_remarks_the_first_and_the_last_are_shown() {
    let folder = Folder::with("mine.sh", solver("seq 50000 >&2; exit 1"));
    let said = run_script(&folder, "run diabetes --variants drs").err;
    assert!(said.contains("mine: 1\n") && said.contains("mine: 50000\n"));
    assert!(said.lines().count() < 300);
}

#[test]
fn no_process_and_no_file_outlives_a_run_however_it_ends() {
    let is_alive = |pid: &str| {
        let status = std::fs::read_to_string(format!("/proc/{pid}/status"));
        status.is_ok_and(|status| !status.contains("zombie"))
    };
    for signal in [None, Some(Signal::TERM), Some(Signal::KILL)] {
        let reply = if signal.is_some() {
            "wait"
        } else {
            "echo \"$STILL\""
        };
        let script = format!(
            "trap '' TERM INT HUP; sleep 1000 & echo $$ $! > pids\n{}wait",
            solver(reply)
        );
        let folder = Folder::with("mine.sh", script);
        let scratch = folder.path("scratch");
        std::fs::create_dir(&scratch).unwrap();
        let files = || std::fs::read_dir(&scratch).unwrap().count();
        let mut command = folder.command("run diabetes --solver-timeout 1000");
        command.args(["--solver", "mine=sh mine.sh"]);
        let mut run = command.env("TMPDIR", &scratch).spawn().unwrap();
        wait_until("it is asked", || folder.path("requests").exists());
        let pids = folder.read("pids");
        if let Some(signal) = signal {
            assert!(files() == 1 && pids.split_whitespace().all(is_alive));
            kill_process(Pid::from_child(&run), signal).unwrap();
        }
        assert_eq!(run.wait().unwrap().success(), signal.is_none());
        wait_until("its processes end", || {
            !pids.split_whitespace().any(is_alive)
        });
        wait_until("its files are gone", || files() == 0);
    }
}

#[test]
fn no_file_starts_a_command_and_each_asks_for_it_again() {
    let folder = Folder::with("mine.sh", solver("echo \"$STILL\""));
    let run = "run diabetes --variants drs --checkpoint state";
    run_script(&folder, &format!("{run} --epochs 3 --export saved"));
    assert!(!folder.read("saved/run.toml").contains("mine.sh"));
    std::fs::remove_file(folder.path("greeting")).unwrap();

    let asks = ["--solver 'mine=COMMAND'"];
    folder.refuses("run saved/run.toml", &asks);
    folder.refuses("sweep saved/run.toml", &asks);
    folder.refuses(&format!("{run} --resume"), &asks);
    folder.write("p.toml", "dataset = 'diabetes'\nsolver = 'mine=sh mine.sh'");
    folder.refuses("run p.toml", &["line 2", "no file ever starts a command"]);
    folder.succeed("plot saved/trace.csv --output plot.svg");
    assert!(folder.read("plot.svg").contains(">mine,"));
    assert!(!folder.path("greeting").exists());

    let steps = |run: &str| run_script(&folder, run).json()["lanes"][1]["steps"].clone();
    assert_eq!(steps("run saved/run.toml --json"), 3);
    assert_eq!(steps(&format!("{run} --resume --epochs 5 --json")), 5);
}

#[test]
fn a_sweep_gives_it_each_step_size_and_says_where_it_failed() {
    let reply = r#"case $request in *'"lambda":7.0'*) exit 9;; esac; echo "$STILL""#;
    let folder = Folder::with("mine.sh", solver(reply));
    let sweep = "sweep diabetes --variants mine --lambda 0.1,7 --epochs 5 --json";
    let ran = run_script(&folder, sweep);
    let cells = &ran.json()["cells"];
    assert_eq!(cells[0]["variant"], "mine");
    assert_eq!(cells[0]["status"], "running");
    assert_eq!(cells[1]["status"], "failed");
    assert!(ran.err.contains("mine failed: it exited with status 9"));
}

#[test]
fn its_name_stays_text_in_every_file() {
    let folder = Folder::with("mine.sh", solver("echo \"$STILL\""));
    let run = "run diabetes --variants drs --epochs 2 --export saved";
    assert_eq!(run_with(&folder, run, "@a,\"<b>=sh mine.sh").code, 0);
    let trace = records(&folder.read("saved/trace.csv"));
    assert_eq!(trace[1].text("variant"), "'@a,\"<b>");
    let coefficients = records(&folder.read("saved/coefficients.csv"));
    assert_eq!(coefficients[0].number("2:@a,\"<b>"), 0.0);
    folder.succeed("plot saved/trace.csv --output again.svg");
    for figure in ["saved/plot.svg", "again.svg"] {
        let svg = folder.read(figure);
        assert!(svg.contains(">@a,") && !svg.contains("<b>"), "{figure}");
    }
}

#[test]
fn a_solver_that_cannot_race_is_refused_with_the_reason() {
    let folder = Folder::with("rows.svm", sparse_rows());
    for (arguments, cause) in [
        ("diabetes --solver sh", "NAME=COMMAND"),
        ("diabetes --solver a=./rows.svm", "not executable"),
        ("diabetes --solver ista=sh", "built-in variant"),
        ("diabetes --solver a=sh --solver a=sh", "two solvers"),
        (
            "diabetes --solver a=no-such-thing",
            "no program `no-such-thing`",
        ),
        ("diabetes --solver a=sh --variants b", "no variant `b`"),
        (
            "diabetes --solver a=sh --solver-timeout 0",
            "solver-timeout",
        ),
        ("diabetes --solver-timeout 5", "without --solver"),
        ("rows.svm --stream --solver a=sh", "stream"),
    ] {
        folder.refuses(&format!("run {arguments}"), &[cause]);
    }
}
