//! Reads a trace back: ours, one that is still growing, or another solver's with only `iteration`
//! and `objective`.

use super::tables::undefused;
use crate::error::{Error, Result};
use crate::race::{LaneStatus, Row};
use crate::study::LaneId;
use crate::text::{Count, clipped, parse_number};
use crate::variants::{Algorithm, Variant};
use encoding_rs::{Decoder, UTF_8};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Bytes in a line, and lanes in a trace. The limits keep a wrong file from filling the memory.
const LONGEST_LINE: usize = 1 << 20;
const MOST_LANES: usize = 1000;
/// Bytes that are read at a time.
const BLOCK: usize = 64 << 10;
/// In the order in which they are tried on the header. A space stands for any run of white space.
const DELIMITERS: [u8; 5] = *b",;\t| ";
/// The terminal columns that a message gives to a bad header.
const QUOTE_WIDTH: usize = 60;
/// Only our own traces have all of these.
const OUR_COLUMNS: [&str; 4] = ["lane", "suboptimality", "regret", "status"];

pub struct TraceReader {
    path: PathBuf,
    file: File,
    read_bytes: u64,
    decoder: Decoder,
    /// Text after the last line end.
    partial: String,
    ended_in_return: bool,
    line: u64,
    header: Option<Header>,
    /// The number that each lane's name has been given.
    lane_names: BTreeMap<String, LaneId>,
    /// The objective at the start of each lane.
    starts: BTreeMap<LaneId, Option<f64>>,
}

struct Header {
    delimiter: u8,
    names: Vec<String>,
}

impl TraceReader {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self {
            file: File::open(path).map_err(|fault| Error::in_file(path.display(), fault))?,
            path: path.into(),
            read_bytes: 0,
            decoder: UTF_8.new_decoder(),
            partial: String::new(),
            ended_in_return: false,
            line: 0,
            header: None,
            lane_names: BTreeMap::new(),
            starts: BTreeMap::new(),
        })
    }

    /// Every row of a finished trace, which must have some.
    pub fn read_all(path: &Path) -> Result<Vec<Row>> {
        let mut reader = Self::open(path)?;
        let mut rows = reader.poll()?;
        let last = std::mem::take(&mut reader.partial);
        rows.extend(reader.parse(&last)?);
        if rows.is_empty() {
            Err(Error::in_file(path.display(), "the trace has no rows"))
        } else {
            Ok(rows)
        }
    }

    /// The rows that are new since the last call. A line counts once its end has been written.
    pub fn poll(&mut self) -> Result<Vec<Row>> {
        if self.has_shrunk() {
            return Err(self.error("the trace was started again while it was being read"));
        }
        let mut rows = Vec::new();
        let mut block = vec![0; BLOCK];
        loop {
            let count = self
                .file
                .read(&mut block)
                .map_err(|fault| self.error(fault))?;
            if count == 0 {
                return Ok(rows);
            }
            self.read_bytes += count as u64;
            let text = self.decode(&block[..count]);
            self.parse_lines(&text, &mut rows)?;
        }
    }

    fn has_shrunk(&self) -> bool {
        let metadata = self.file.metadata();
        metadata.is_ok_and(|now| now.is_file() && now.len() < self.read_bytes)
    }

    fn error(&self, cause: impl Display) -> Error {
        Error::in_file(self.path.display(), cause)
    }

    /// The partial line, followed by the text of `bytes`.
    fn decode(&mut self, bytes: &[u8]) -> String {
        let mut text = std::mem::take(&mut self.partial);
        let room = self.decoder.max_utf8_buffer_length(bytes.len());
        text.reserve(room.unwrap_or_default());
        let _all_read = self.decoder.decode_to_string(bytes, &mut text, false);
        text
    }

    /// Adds the whole lines of `text` to `rows`, and keeps the rest as the partial line.
    fn parse_lines(&mut self, text: &str, rows: &mut Vec<Row>) -> Result<()> {
        for piece in text.split_inclusive(['\r', '\n']) {
            let completes_crlf = self.ended_in_return && piece == "\n";
            self.ended_in_return = piece.ends_with('\r');
            if completes_crlf {
                continue;
            }
            match piece.strip_suffix(['\r', '\n']) {
                Some(line) => rows.extend(self.parse(line)?),
                None => self.partial = piece.into(),
            }
        }
        if self.partial.len() > LONGEST_LINE {
            let cause = "the line is too long for a trace";
            return Err(Error::at_line(self.path.display(), self.line + 1, cause));
        }
        Ok(())
    }

    fn parse(&mut self, line: &str) -> Result<Option<Row>> {
        self.line += 1;
        if line.trim_matches([' ', '\t', ',', ';']).is_empty() || line.starts_with('#') {
            return Ok(None);
        }
        let at_line = |cause| Error::at_line(self.path.display(), self.line, cause);
        let Some(header) = &self.header else {
            self.header = Some(Header::parse(line).map_err(at_line)?);
            return Ok(None);
        };
        let row = header.row(line, &mut self.lane_names).map_err(at_line)?;
        Ok(Some(self.with_start(row)))
    }

    /// A lane starts at its first row, unless it is a fork: that started where the first lane did.
    fn with_start(&mut self, row: Row) -> Row {
        let is_fork = row.iteration > 0 && row.algorithm.is_some();
        let start = match self.starts.values().next() {
            Some(&of_first_lane) if is_fork => of_first_lane,
            _ => row.objective,
        };
        Row {
            start_objective: *self.starts.entry(row.lane).or_insert(start),
            ..row
        }
    }
}

fn split(line: &str, delimiter: u8) -> Vec<String> {
    if delimiter == b' ' {
        return line.split_whitespace().map(String::from).collect();
    }
    if !line.contains('"') {
        return line
            .split(delimiter as char)
            .map(|cell| cell.trim().into())
            .collect();
    }
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .from_reader(line.as_bytes());
    match reader.records().flatten().next() {
        Some(cells) => cells.iter().map(|cell| cell.trim().into()).collect(),
        None => Vec::new(),
    }
}

impl Header {
    fn parse(line: &str) -> Result<Self, String> {
        let lower = line.to_lowercase();
        for delimiter in DELIMITERS {
            let header = Self {
                delimiter,
                names: split(&lower, delimiter),
            };
            if header.place("iteration").is_some() && header.place("objective").is_some() {
                return Ok(header);
            }
        }
        let line = clipped(line, QUOTE_WIDTH);
        Err(format!(
            "a trace needs a header with `iteration` and `objective`, not `{line}`"
        ))
    }

    fn place(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|own| own == name)
    }

    /// In a trace of ours, any name but a variant's is that of a user's method.
    fn algorithm(&self, name: &str) -> Option<Algorithm> {
        let is_ours = OUR_COLUMNS.iter().all(|it| self.place(it).is_some());
        let own = || (is_ours && !name.is_empty()).then(|| Algorithm::own(undefused(name)));
        name.parse::<Variant>()
            .map(Algorithm::from)
            .ok()
            .or_else(own)
    }

    fn row(&self, line: &str, lane_names: &mut BTreeMap<String, LaneId>) -> Result<Row, String> {
        let cells = Cells::of(line, self)?;
        let lane_name = match cells.text("lane") {
            "" => cells.text("variant"),
            name => name,
        };
        Ok(Row {
            lane: lane_id(lane_name, lane_names)?,
            algorithm: self.algorithm(cells.text("variant")),
            iteration: cells.whole("iteration")?.ok_or("`iteration` is empty")?,
            epoch: cells.number("epoch")?,
            seconds: cells.number("seconds")?,
            lambda: cells.number("lambda")?,
            mu: cells.number("mu")?,
            objective: cells.number("objective")?,
            suboptimality: cells.number("suboptimality")?,
            gap: cells.number("gap")?,
            recent_objective: cells.number("recent_objective")?,
            distance: cells.number("distance")?,
            test_loss: cells.number("test_loss")?,
            start_objective: None,
            residual: cells.number("residual")?,
            regret: cells.number("regret")?,
            nonzeros: cells.whole("nonzeros")?.map(|count| count as usize),
            status: match cells.text("status") {
                "converged" => LaneStatus::Converged,
                "diverged" => LaneStatus::Diverged,
                "failed" => LaneStatus::Failed,
                _ => LaneStatus::Running,
            },
            is_preview: false,
        })
    }
}

/// The lane's own number, or else its place from 1 among the `known` names, which it joins. If
/// another lane has that, it gets the next that is free.
fn lane_id(name: &str, known: &mut BTreeMap<String, LaneId>) -> Result<LaneId, String> {
    if let Some(id) = known.get(name) {
        return Ok(*id);
    }
    if known.len() == MOST_LANES {
        return Err(format!("a trace may have at most {MOST_LANES} lanes"));
    }
    let mut id = name.parse().unwrap_or(known.len() as LaneId + 1);
    while known.values().any(|taken| *taken == id) {
        id = id.wrapping_add(1);
    }
    known.insert(name.into(), id);
    Ok(id)
}

/// One line's cells, by the names of their columns.
struct Cells<'a> {
    header: &'a Header,
    texts: Vec<String>,
}

impl<'a> Cells<'a> {
    fn of(line: &str, header: &'a Header) -> Result<Self, String> {
        let texts = split(line, header.delimiter);
        let found = texts.len();
        let wanted = header.names.len();
        if found != wanted {
            return Err(format!(
                "the row has {found} cells, but the header has {wanted}"
            ));
        }
        Ok(Self { header, texts })
    }

    /// Empty if the trace has no such column.
    fn text(&self, name: &str) -> &str {
        self.header
            .place(name)
            .map_or("", |place| &self.texts[place])
    }

    /// `None` if it is unknown or not finite.
    fn number(&self, name: &str) -> Result<Option<f64>, String> {
        let text = self.text(name);
        if text.is_empty() || text.eq_ignore_ascii_case("na") {
            return Ok(None);
        }
        // Where commas do not part the cells, they are decimal marks.
        let parsed = match self.header.delimiter {
            b',' => parse_number(text),
            _ => parse_number(&text.replace(',', ".")),
        };
        let value = parsed.map_err(|cause| format!("`{name}`: {cause}"))?;
        Ok(value.is_finite().then_some(value))
    }

    fn whole(&self, name: &str) -> Result<Option<u64>, String> {
        let Some(value) = self.number(name)? else {
            return Ok(None);
        };
        let Count(count) = Count::try_from(value).map_err(|cause| format!("`{name}`: {cause}"))?;
        Ok(Some(count))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    #[test]
    fn a_half_written_line_waits_for_its_end() {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        let mut reader = TraceReader::open(file.path()).unwrap();
        let mut after = |text: &str| {
            file.write_all(text.as_bytes()).unwrap();
            reader.poll().map(|rows| {
                rows.iter()
                    .map(|row| (row.iteration, row.objective.unwrap()))
                    .collect::<Vec<_>>()
            })
        };
        assert_eq!(
            after("\u{feff}Objective;iteration\r\n2,5;0\r").unwrap(),
            [(0, 2.5)]
        );
        assert_eq!(after("\n1,25;1").unwrap(), []);
        assert_eq!(after("0\r\n").unwrap(), [(10, 1.25)]);
        assert!(
            after("oops;11\n")
                .unwrap_err()
                .to_string()
                .ends_with("line 4: `objective`: `oops` is not a number")
        );
    }

    #[test]
    fn lanes_named_by_words_and_by_numbers_stay_apart() {
        let mut known = Default::default();
        let ids = ["a", "1", "7", "a", "1"].map(|name| super::lane_id(name, &mut known).unwrap());
        assert_eq!(ids, [1, 2, 7, 1, 2]);
    }
}
