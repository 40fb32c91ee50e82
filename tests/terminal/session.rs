//! A program on a pseudo-terminal that answers no queries, in a scratch folder.

use filedescriptor::{POLLIN, poll, pollfd};
use portable_pty::{Child, CommandBuilder, ExitStatus, MasterPty, PtySize, native_pty_system};
use rustix::process::{Pid, Signal, kill_process};
use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use vt100::MouseProtocolMode;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_odrs-tui");
pub const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/presets/data");
const PATIENCE: Duration = Duration::from_secs(120);

struct Pty {
    master: Box<dyn MasterPty + Send>,
    reader: Box<dyn Read + Send>,
    writer: Box<dyn Write + Send>,
}

pub struct Session {
    pty: Option<Pty>,
    child: Box<dyn Child + Send + Sync>,
    parser: vt100::Parser,
    /// The terminal's modes before the program started.
    modes: String,
    /// Every byte that the program wrote.
    pub output: Vec<u8>,
    pub folder: tempfile::TempDir,
}

fn at_least_one(cells: u16) -> NonZeroU16 {
    NonZeroU16::new(cells).unwrap_or(NonZeroU16::MIN)
}

impl Session {
    /// The program with these arguments, once its first screen is whole.
    pub fn start(arguments: &str) -> Self {
        let mut session = Self::shell(&format!("exec \"$ODRS\" {arguments}"), &[]);
        session.expect("q quit").expect("▸");
        session
    }

    /// A shell script at 80×24, in a folder that holds `files`. `$ODRS` is the program, and `$DATA` the presets' data.
    pub fn shell(script: &str, files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files
            .iter()
            .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        let pair = native_pty_system()
            .openpty(PtySize {
                rows: 24,
                cols: 80,
                ..PtySize::default()
            })
            .unwrap();
        let modes = format!("{:?}", pair.master.get_termios().unwrap());
        let mut command = CommandBuilder::new("bash");
        command.args(["-c", script]);
        command.cwd(folder.path());
        command.env_remove("NO_COLOR");
        command.env_remove("LC_ALL");
        command.env_remove("LC_CTYPE");
        let variables = [
            ("TERM", "xterm-256color"),
            ("LANG", "C.UTF-8"),
            ("RUST_BACKTRACE", "0"),
            ("ODRS", PROGRAM),
            ("DATA", DATA),
        ];
        variables
            .into_iter()
            .for_each(|(name, value)| command.env(name, value));
        let child = pair.slave.spawn_command(command).unwrap();
        let (reader, writer) = (
            pair.master.try_clone_reader().unwrap(),
            pair.master.take_writer().unwrap(),
        );
        let parser = vt100::Parser::new(at_least_one(24), at_least_one(80), 0);
        Self {
            pty: Some(Pty {
                master: pair.master,
                reader,
                writer,
            }),
            child,
            parser,
            modes,
            output: Vec::new(),
            folder,
        }
    }

    fn pty(&mut self) -> &mut Pty {
        self.pty.as_mut().expect("the terminal is open")
    }

    /// Takes in what the program has written, waiting a moment for it. Returns whether there was any.
    fn read(&mut self, wait: Duration) -> bool {
        let Some(pty) = &mut self.pty else {
            return false;
        };
        let mut watched = [pollfd {
            fd: pty.master.as_raw_fd().unwrap(),
            events: POLLIN,
            revents: 0,
        }];
        let mut bytes = [0; 1 << 14];
        let is_ready = poll(&mut watched, Some(wait)).is_ok_and(|ready| ready > 0);
        let count = if is_ready {
            pty.reader.read(&mut bytes).unwrap_or(0)
        } else {
            0
        };
        self.parser.process(&bytes[..count]);
        self.output.extend(&bytes[..count]);
        count > 0
    }

    pub fn screen(&self) -> &vt100::Screen {
        self.parser.screen()
    }

    pub fn text(&self) -> String {
        self.screen()
            .rows(0, u16::MAX)
            .collect::<Vec<_>>()
            .join("\n")
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        for burst in keys.as_bytes().chunks(256) {
            self.pty().writer.write_all(burst).unwrap();
            self.read(Duration::ZERO);
        }
        self
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, mut holds: impl FnMut(&mut Self) -> bool) -> &mut Self {
        let started = Instant::now();
        while !holds(self) {
            assert!(
                started.elapsed() < PATIENCE,
                "waited in vain for {what}:\n{}",
                self.text()
            );
            if !self.read(Duration::from_millis(10)) {
                std::thread::sleep(Duration::from_millis(2));
            }
        }
        self
    }

    #[track_caller]
    pub fn expect(&mut self, text: &str) -> &mut Self {
        self.until(&format!("`{text}`"), |session| {
            session.text().contains(text)
        })
    }

    #[track_caller]
    pub fn expect_no(&mut self, text: &str) -> &mut Self {
        self.until(&format!("`{text}` to go"), |session| {
            !session.text().contains(text)
        })
    }

    /// The words of the table's row for a lane, from its label on.
    pub fn lane(&self, number: usize) -> Vec<String> {
        let words = |line: &str| {
            line.replace(['▸', '★'], " ")
                .split_whitespace()
                .map(String::from)
                .collect::<Vec<_>>()
        };
        let text = self.text();
        let table = text.lines().skip_while(|line| !line.contains(" lately "));
        let row = table
            .skip(1)
            .map(words)
            .find(|words| words.first() == Some(&number.to_string()));
        row.map(|words| words[1..].to_vec()).unwrap_or_default()
    }

    /// Waits for the lane's row to start with these words.
    #[track_caller]
    pub fn expect_lane(&mut self, number: usize, start: &str) -> &mut Self {
        let start = format!("{start} ");
        self.until(&format!("lane {number} to be `{start}`"), |session| {
            session.lane(number).join(" ").starts_with(&start)
        })
    }

    pub fn resize(&mut self, columns: u16, rows: u16) -> &mut Self {
        self.parser
            .screen_mut()
            .set_size(at_least_one(rows), at_least_one(columns));
        self.pty()
            .master
            .resize(PtySize {
                rows,
                cols: columns,
                ..PtySize::default()
            })
            .unwrap();
        self
    }

    pub fn pid(&self) -> Pid {
        Pid::from_raw(self.child.process_id().unwrap() as i32).unwrap()
    }

    pub fn signal(&mut self, signal: Signal) -> &mut Self {
        kill_process(self.pid(), signal).unwrap();
        self
    }

    /// Closes the terminal under the program.
    pub fn hang_up(&mut self) -> &mut Self {
        self.pty = None;
        self
    }

    #[track_caller]
    pub fn exit(&mut self) -> ExitStatus {
        self.until("the program to end", |session| {
            session.child.try_wait().unwrap().is_some()
        });
        while self.read(Duration::ZERO) {}
        self.child.wait().unwrap()
    }

    pub fn is_as_it_was(&mut self) -> bool {
        let (modes, screen) = (
            format!("{:?}", self.pty().master.get_termios().unwrap()),
            self.screen(),
        );
        modes == self.modes
            && !screen.alternate_screen()
            && !screen.hide_cursor()
            && !screen.bracketed_paste()
            && screen.mouse_protocol_mode() == MouseProtocolMode::None
    }

    /// Quits, and checks that this succeeds and leaves the terminal as it was.
    #[track_caller]
    pub fn quit(&mut self) -> &mut Self {
        assert!(self.press("q").exit().success(), "{}", self.text());
        assert!(self.is_as_it_was(), "the terminal was not restored");
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The exports under a folder, in order.
    pub fn exports(&self, parent: &str) -> Vec<PathBuf> {
        let entries = std::fs::read_dir(self.path(parent))
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().path());
        let mut exports: Vec<_> = entries
            .filter(|path| {
                path.file_name()
                    .unwrap()
                    .to_string_lossy()
                    .starts_with("odrs-")
            })
            .collect();
        exports.sort();
        exports
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if self.child.try_wait().is_ok_and(|status| status.is_none()) {
            self.child.kill().ok();
        }
    }
}

/// Each lane's (step, variant, objective) rows, as written.
pub fn courses(trace: &[u8]) -> BTreeMap<String, Vec<[String; 3]>> {
    let mut lanes = BTreeMap::<_, Vec<_>>::new();
    for row in csv::Reader::from_reader(trace)
        .deserialize::<BTreeMap<String, String>>()
        .map(Result::unwrap)
    {
        lanes
            .entry(row["lane"].clone())
            .or_default()
            .push(["iteration", "variant", "objective"].map(|name| row[name].clone()));
    }
    lanes
}

/// Checks that `run` on an export gives the same objectives at the same steps.
#[track_caller]
pub fn assert_replays(export: &Path) {
    let recipe = export.join("run.toml");
    let replay = Command::new(PROGRAM)
        .arg("run")
        .arg(&recipe)
        .args(["--trace", "-"])
        .output()
        .unwrap();
    assert!(
        replay.status.success(),
        "{}",
        String::from_utf8_lossy(&replay.stderr)
    );
    let (saved, replayed) = (
        courses(&std::fs::read(export.join("trace.csv")).unwrap()),
        courses(&replay.stdout),
    );
    assert!(!saved.is_empty() && saved.keys().eq(replayed.keys()));
    for (lane, rows) in &saved {
        assert_eq!(
            rows,
            &replayed[lane],
            "lane {lane} of\n{}",
            std::fs::read_to_string(&recipe).unwrap()
        );
    }
}
