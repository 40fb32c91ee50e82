//! Results to standard output; notices and progress to standard error.

use crate::text::{printable, width};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::iter::repeat_n;
use std::time::Duration;

/// Work that ends sooner than this shows no progress.
const PATIENCE: Duration = Duration::from_secs(1);
/// How often the spinner turns.
const SPIN: Duration = Duration::from_millis(100);
/// The steps of a full bar: more than a terminal has columns.
const TICKS: u64 = 1000;
/// The spaces between a table's columns.
const GUTTER: usize = 2;

pub fn notice(text: impl AsRef<str>) {
    // With nowhere to say it, there is nothing else to do.
    writeln!(io::stderr(), "{}", printable(text.as_ref())).ok();
}

/// Writes to standard output, and reports a failure to do so.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    write(&mut out)?;
    out.flush()
}

pub fn print_json(value: &impl serde::Serialize) -> io::Result<()> {
    print(|out| {
        serde_json::to_writer(&mut *out, value)?;
        writeln!(out)
    })
}

/// Columns as wide as their widest cell. `alignment` has a `<` or a `>` for each.
pub fn table(
    out: &mut dyn Write,
    alignment: &str,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> io::Result<()> {
    let rows: Vec<Vec<String>> = rows
        .into_iter()
        .map(|row| row.iter().map(|cell| printable(cell)).collect())
        .collect();
    let widest = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| width(cell))
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..alignment.len()).map(widest).collect();
    let mut line = String::new();
    for row in &rows {
        line.clear();
        for ((cell, room), side) in row.iter().zip(&widths).zip(alignment.chars()) {
            let padding = room - width(cell);
            let before = if side == '<' { 0 } else { padding };
            line.extend(repeat_n(' ', before));
            line.push_str(cell);
            line.extend(repeat_n(' ', padding - before + GUTTER));
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

/// `value` as 1.2e-7, or a dash when it is unknown.
pub fn scientific(value: Option<f64>) -> String {
    match value {
        None => "-".into(),
        Some(0.0) => "0".into(),
        Some(value) => format!("{value:.1e}"),
    }
}

/// A spinner that becomes a bar once it is given a share. It appears after a second, and only on a
/// terminal.
pub struct Progress {
    bar: ProgressBar,
}

impl Progress {
    pub fn start(what: &str) -> Self {
        let bar = ProgressBar::hidden()
            .with_message(printable(what))
            .with_style(style("{spinner} {msg} {elapsed}"));
        if io::stderr().is_terminal() {
            let waiting = bar.downgrade();
            std::thread::spawn(move || {
                std::thread::sleep(PATIENCE);
                if let Some(bar) = waiting.upgrade().filter(|bar| !bar.is_finished()) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    bar.enable_steady_tick(SPIN);
                }
            });
        }
        Self { bar }
    }

    pub fn set(&self, share: f64) {
        if self.bar.length().is_none() {
            self.bar.set_length(TICKS);
            self.bar
                .set_style(style("{msg} {wide_bar} {percent}% {elapsed}"));
        }
        self.bar.set_position((share * TICKS as f64) as u64);
    }

    pub fn say(&self, what: String) {
        self.bar.set_message(what);
    }

    /// Writes a line above the bar.
    pub fn notice(&self, text: String) {
        self.bar.suspend(|| notice(text));
    }

    /// Shows progress for as long as `work` takes.
    pub fn during<T>(what: &str, work: impl FnOnce() -> T) -> T {
        let _progress = Self::start(what);
        work()
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner())
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
