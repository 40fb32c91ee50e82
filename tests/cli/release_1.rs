//! What release 61a826c stored gives the same numbers now. `make.sh`, beside the files, wrote them.

use crate::support::{Folder, Record, assert_close, records};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/release-1");
const PRESETS: [&str; 5] = ["lasso", "logistic", "sparse", "tv", "stream"];
/// Newton's method stops at 1e-10 of its first error, and may take another way there.
const SAME: f64 = 1e-9;

fn stored(name: &str) -> String {
    std::fs::read_to_string(format!("{FIXTURES}/{name}")).unwrap()
}

#[track_caller]
fn assert_same_trace(found: &[Record], file: &str) {
    let expected = records(&stored(file));
    assert_eq!(found.len(), expected.len(), "{file}");
    for (found, expected) in found.iter().zip(&expected) {
        for column in ["lane", "variant", "iteration", "status"] {
            assert_eq!(found.text(column), expected.text(column), "{file}");
        }
        if !expected.text("objective").is_empty() {
            let objective = expected.number("objective");
            assert_close(found.number("objective"), objective, SAME);
        }
    }
}

#[test]
fn presets_run_and_exports_replay_to_the_same_objectives() {
    let folder = Folder::new();
    for preset in PRESETS {
        let recorded = format!("{preset}/trace.csv");
        let run = folder.trace(&format!("{FIXTURES}/{preset}.toml --epochs 4 --every 20"));
        assert_same_trace(&run, &recorded);
        let replay = folder.trace(&format!("{FIXTURES}/{preset}/run.toml"));
        assert_same_trace(&replay, &recorded);
        folder.succeed(&format!("plot {FIXTURES}/{preset} -o {preset}.svg"));
    }
}

#[test]
fn checkpoints_resume_to_the_same_objectives() {
    for preset in PRESETS {
        let checkpoint = std::fs::read(format!("{FIXTURES}/{preset}/checkpoint.bin")).unwrap();
        let folder = Folder::with("state", checkpoint);
        let options = "--epochs 8 --every 20 --checkpoint state --resume";
        let resumed = folder.trace(&format!("{FIXTURES}/{preset}.toml {options}"));
        assert_same_trace(&resumed, &format!("{preset}/resumed.csv"));
    }
}

#[test]
fn models_give_the_same_predictions() {
    let folder = Folder::new();
    let models = [
        ("lasso", "table.csv"),
        ("logistic", "table.csv"),
        ("sparse", "sparse.svm"),
    ];
    for (preset, data) in models {
        let command = format!("predict {FIXTURES}/{preset}/model.json {FIXTURES}/{data}");
        let found = records(&folder.succeed(&command).out);
        let expected = records(&stored(&format!("{preset}/predictions.csv")));
        assert_eq!(found.len(), expected.len());
        for (found, expected) in found.iter().zip(&expected) {
            let column = if preset == "lasso" {
                "prediction"
            } else {
                assert_eq!(found.text("prediction"), expected.text("prediction"));
                "probability"
            };
            assert_close(found.number(column), expected.number(column), 1e-14);
        }
    }
}
