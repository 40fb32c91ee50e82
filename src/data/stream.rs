//! Rows as they arrive, in memory that does not grow with them.

use super::fault::{Fault, Outcome};
use super::format::Format;
use super::input::{Content, Lines};
use super::labels::Key;
use super::libsvm::Libsvm;
use super::limits::MOST_LEVELS;
use super::table::chunks::Chunks;
use super::table::learn::Learner;
use super::{Dataset, ReadOptions, Source, Target};
use crate::error::Result;
use std::collections::HashMap;
use std::time::Duration;

pub struct Stream {
    name: String,
    /// `None` after an error, since the rows that follow one cannot be trusted to line up.
    rows: Option<Rows>,
    /// The first spelling of each text label.
    spellings: HashMap<Key, String>,
}

enum Rows {
    Libsvm(Box<Libsvm>),
    Table(Box<Chunks>),
}

impl Stream {
    /// The first `window_rows` usable rows, which settle the format, the columns and their levels,
    /// and the rest.
    ///
    /// The window is shorter if the input ends, if it reaches `WINDOW_BYTES`, or if a pipe has
    /// given at least 20 rows and has no more ready once `patience` has passed since its first. Its
    /// `notices` leave the counts of rows to [`Stream::notices`].
    pub fn open(
        source: &Source,
        options: &ReadOptions,
        window_rows: usize,
        patience: Option<Duration>,
    ) -> Result<(Dataset, Self)> {
        let (mut window, rows) = open(source, options, window_rows.max(1), patience)
            .map_err(|fault| fault.in_file(source))?;
        let mut stream = Self {
            name: source.to_string(),
            rows: Some(rows),
            spellings: HashMap::new(),
        };
        stream.respell(&mut window.target);
        Ok((window, stream))
    }

    /// Waits for a row, and returns those that are ready, up to `CHUNK_BYTES`. `None` at the end of
    /// the input.
    ///
    /// A chunk's target has labels of its own, and a label has the same text in every chunk.
    pub fn next(&mut self) -> Result<Option<Dataset>> {
        let chunk = match &mut self.rows {
            Some(Rows::Libsvm(file)) => file.chunk(),
            Some(Rows::Table(table)) => table.next(),
            None => Err(Fault::new("reading stopped at an earlier error")),
        };
        if chunk.is_err() {
            self.rows = None;
        }
        let mut chunk = chunk.map_err(|fault| fault.in_file(&self.name))?;
        if let Some(chunk) = &mut chunk {
            self.respell(&mut chunk.target);
        }
        Ok(chunk)
    }

    /// What has been left out so far, the window's rows included.
    pub fn notices(&self) -> Vec<String> {
        match &self.rows {
            Some(Rows::Table(table)) => table.notices(),
            _ => Vec::new(),
        }
    }

    /// Gives each text label the spelling that it first had in the stream.
    fn respell(&mut self, target: &mut Target) {
        if !target.is_text {
            return;
        }
        for label in &mut target.labels {
            let key = Key::of(&label.text);
            if let Some(first) = self.spellings.get(&key) {
                label.text.clone_from(first);
            } else if self.spellings.len() < MOST_LEVELS {
                self.spellings.insert(key, label.text.clone());
            }
        }
    }
}

fn open(
    source: &Source,
    options: &ReadOptions,
    window_rows: usize,
    patience: Option<Duration>,
) -> Outcome<(Dataset, Rows)> {
    let format = match source.open()? {
        Content::Zipped(_) => {
            let cause = "a workbook or zip archive cannot be streamed, as its index is at its end";
            let remedy = "save the data as CSV, or leave out --stream";
            return Err(Fault::new(format!("{cause}; {remedy}")));
        }
        Content::Text(bytes) if source.is_pipe() => {
            let encoding = options.encoding.as_deref();
            let lines = Lines::of_pipe(bytes, encoding, window_rows, patience)?;
            Format::of_text(lines, options, None)?
        }
        content => Format::of(content, options, None)?,
    };
    match format {
        Format::Libsvm(mut file) => Ok((file.window(window_rows)?, Rows::Libsvm(file))),
        Format::Table(table) => {
            let (window, chunks) = Chunks::open(Learner::new(*table, options)?, window_rows)?;
            Ok((window, Rows::Table(Box::new(chunks))))
        }
    }
}
