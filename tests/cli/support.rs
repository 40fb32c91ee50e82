//! Runs the binary in a scratch folder, and reads what it prints.

use serde_json::Value;
use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

pub struct Folder(tempfile::TempDir);

pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

/// A CSV row, by its header's names.
pub struct Record(HashMap<String, String>);

impl Record {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column)
            .parse()
            .unwrap_or_else(|_| panic!("`{column}` is `{}`", self.text(column)))
    }
}

pub fn records(text: &str) -> Vec<Record> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(|row| Record(row.unwrap()))
        .collect()
}

/// The public data sets. A test that needs them is ignored unless asked for, and then fails without them.
pub fn shared_data() -> PathBuf {
    let folder =
        std::env::var_os("ODRS_TEST_DATA").expect("set ODRS_TEST_DATA to the folder of data sets");
    std::fs::canonicalize(folder).expect("ODRS_TEST_DATA must exist")
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{found} against {expected}"
    );
}

/// A number in [−1, 1] that looks random.
pub fn noise(row: usize, column: usize) -> f64 {
    (((row * 131 + column * 17 + 1) as f64).sin() * 43758.5453).fract()
}

/// A table with `header`, whose rows come from `cells`.
pub fn table(header: &str, rows: usize, cells: impl Fn(usize) -> Vec<f64>) -> String {
    let line = |row| {
        cells(row)
            .iter()
            .map(|cell| format!("{cell:?}"))
            .collect::<Vec<_>>()
            .join(",")
            + "\n"
    };
    format!("{header}\n") + &(0..rows).map(line).collect::<String>()
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, content);
        folder
    }

    /// A folder in which `data` leads to the public data sets.
    pub fn with_shared_data() -> Self {
        let folder = Self::new();
        std::os::unix::fs::symlink(shared_data(), folder.path("data")).unwrap();
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The binary with these arguments, which are parted by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        self.wrapped(&[], arguments)
    }

    /// As `command`, started by the program and arguments in `wrapper`.
    pub fn wrapped(&self, wrapper: &[&str], arguments: &str) -> Command {
        let mut words = wrapper
            .iter()
            .copied()
            .chain([env!("CARGO_BIN_EXE_odrs-tui")])
            .chain(arguments.split_whitespace());
        let mut command = Command::new(words.next().unwrap());
        command
            .args(words)
            .current_dir(self.0.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(self.command(arguments), "")
    }

    /// Runs with at most this much address space.
    pub fn run_within(&self, megabytes: usize, arguments: &str) -> Ran {
        let script = format!("ulimit -v {}; exec \"$0\" \"$@\"", megabytes * 1024);
        Ran::of(self.wrapped(&["sh", "-c", &script], arguments), "")
    }

    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> Ran {
        let ran = self.run(arguments);
        assert_eq!(ran.code, 0, "{arguments}: {}", ran.err);
        ran
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        self.succeed(&format!("{arguments} --json")).json()
    }

    #[track_caller]
    pub fn trace(&self, arguments: &str) -> Vec<Record> {
        records(&self.succeed(&format!("run {arguments} --trace -")).out)
    }

    /// Each lane's last trace row.
    #[track_caller]
    pub fn ends(&self, arguments: &str) -> Vec<Record> {
        let last: std::collections::BTreeMap<u32, Record> = self
            .trace(arguments)
            .into_iter()
            .map(|row| (row.number("lane") as u32, row))
            .collect();
        last.into_values().collect()
    }

    /// Checks that the command exits 2 with a message that has each of `words`.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, words: &[&str]) {
        let ran = self.run(arguments);
        assert!(
            ran.code == 2 && words.iter().all(|word| ran.err.contains(word)),
            "{arguments}: exit {}: {}",
            ran.code,
            ran.err
        );
    }
}

impl Ran {
    pub fn of(mut command: Command, input: &str) -> Self {
        let mut child = command.spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.to_owned());
        std::thread::spawn(move || stdin.write_all(input.as_bytes()));
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap_or(-1),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|_| panic!("exit {}: {}", self.code, self.err))
    }
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

/// A fit's coefficient, which is 0 if it is left out.
pub fn coefficient(fit: &Value, name: &str) -> f64 {
    fit["coefficients"]
        .as_array()
        .unwrap()
        .iter()
        .find(|each| each["name"] == name)
        .map_or(0.0, |each| number(&each["value"]))
}

/// A trace without its `seconds`.
pub fn untimed(trace: &str) -> Vec<String> {
    let without = |line: &str| {
        line.split(',')
            .enumerate()
            .filter(|cell| cell.0 != 4)
            .map(|cell| cell.1)
            .collect::<Vec<_>>()
            .join(",")
    };
    trace.lines().map(without).collect()
}
