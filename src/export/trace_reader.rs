//! Reads a trace back: ours, one that is still growing, or another solver's with only `iteration` and `objective`.

use crate::error::{Error, Result};
use crate::race::{LaneStatus, Row};
use crate::study::LaneId;
use crate::text::{Count, clipped, parse_number};
use encoding_rs::{Decoder, UTF_8};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

const LONGEST_LINE: usize = 1 << 20;
const MOST_LANES: usize = 1000;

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
    /// Lanes that are named by something other than a number.
    lane_names: Vec<String>,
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
            lane_names: Vec::new(),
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
        if self
            .file
            .metadata()
            .is_ok_and(|now| now.is_file() && now.len() < self.read_bytes)
        {
            return Err(Error::in_file(
                self.path.display(),
                "the trace was started again while it was being read",
            ));
        }
        let (mut rows, mut block) = (Vec::new(), vec![0; 1 << 16]);
        loop {
            let count = self
                .file
                .read(&mut block)
                .map_err(|fault| Error::in_file(self.path.display(), fault))?;
            if count == 0 {
                return Ok(rows);
            }
            self.read_bytes += count as u64;
            let mut text = std::mem::take(&mut self.partial);
            text.reserve(
                self.decoder
                    .max_utf8_buffer_length(count)
                    .unwrap_or_default(),
            );
            let _all_read = self
                .decoder
                .decode_to_string(&block[..count], &mut text, false);
            for piece in text.split_inclusive(['\r', '\n']) {
                let is_second_half =
                    std::mem::replace(&mut self.ended_in_return, piece.ends_with('\r'))
                        && piece == "\n";
                match piece.strip_suffix(['\r', '\n']) {
                    _ if is_second_half => {}
                    Some(line) => rows.extend(self.parse(line)?),
                    None => self.partial = piece.into(),
                }
            }
            if self.partial.len() > LONGEST_LINE {
                return Err(Error::at_line(
                    self.path.display(),
                    self.line + 1,
                    "the line is too long for a trace",
                ));
            }
        }
    }

    fn parse(&mut self, line: &str) -> Result<Option<Row>> {
        self.line += 1;
        if line.trim_matches([' ', '\t', ',', ';']).is_empty() || line.starts_with('#') {
            return Ok(None);
        }
        let parsed = match &self.header {
            None => Header::parse(line)
                .map(|header| self.header = Some(header))
                .map(|()| None),
            Some(header) => header.row(line, &mut self.lane_names).map(Some),
        };
        let row = parsed.map_err(|cause| Error::at_line(self.path.display(), self.line, cause))?;
        Ok(row.map(|row| self.with_start(row)))
    }

    /// A lane starts at its first row, unless it is a fork: that started where the first lane did.
    fn with_start(&mut self, row: Row) -> Row {
        let is_fork = row.iteration > 0 && row.variant.is_some();
        let first_lane = self.starts.values().next().copied().filter(|_| is_fork);
        let start = first_lane.unwrap_or(row.objective);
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
    reader
        .records()
        .flatten()
        .take(1)
        .flat_map(|cells| {
            cells
                .iter()
                .map(|cell| cell.trim().into())
                .collect::<Vec<_>>()
        })
        .collect()
}

impl Header {
    fn parse(line: &str) -> Result<Self, String> {
        let with = |delimiter| Self {
            delimiter,
            names: split(&line.to_lowercase(), delimiter),
        };
        let complete = |header: &Self| {
            ["iteration", "objective"]
                .iter()
                .all(|name| header.names.iter().any(|own| own == name))
        };
        let wanted = || {
            format!(
                "a trace needs a header with `iteration` and `objective`, not `{}`",
                clipped(line, 60)
            )
        };
        b",;\t| "
            .iter()
            .copied()
            .map(with)
            .find(complete)
            .ok_or_else(wanted)
    }

    fn row(&self, line: &str, lane_names: &mut Vec<String>) -> Result<Row, String> {
        let cells = split(line, self.delimiter);
        if cells.len() != self.names.len() {
            return Err(format!(
                "the row has {} cells, but the header has {}",
                cells.len(),
                self.names.len()
            ));
        }
        let text = |name: &str| {
            self.names
                .iter()
                .position(|own| own == name)
                .map_or("", |place| cells[place].as_str())
        };
        let number = |name: &str| {
            // Where commas do not part the cells, they are decimal marks.
            let cell = if self.delimiter == b',' {
                text(name).into()
            } else {
                text(name).replace(',', ".")
            };
            let unknown = cell.is_empty() || cell.eq_ignore_ascii_case("na");
            let value = (!unknown)
                .then(|| parse_number(&cell))
                .transpose()
                .map_err(|cause| format!("`{name}`: {cause}"))?;
            Ok::<_, String>(value.filter(|value| value.is_finite()))
        };
        let whole = |name: &str| {
            let count = number(name)?
                .map(Count::try_from)
                .transpose()
                .map_err(|cause| format!("`{name}`: {cause}"))?;
            Ok::<_, String>(count.map(|count| count.0))
        };
        let name = if text("lane").is_empty() {
            text("variant")
        } else {
            text("lane")
        };
        if !lane_names.iter().any(|known| known == name) {
            if lane_names.len() == MOST_LANES {
                return Err(format!("a trace may have at most {MOST_LANES} lanes"));
            }
            lane_names.push(name.into());
        }
        let place = lane_names
            .iter()
            .position(|known| known == name)
            .unwrap_or_default();
        Ok(Row {
            lane: name.parse().unwrap_or(place as LaneId + 1),
            variant: text("variant").parse().ok(),
            iteration: whole("iteration")?.ok_or("`iteration` is empty")?,
            epoch: number("epoch")?,
            seconds: number("seconds")?,
            lambda: number("lambda")?,
            mu: number("mu")?,
            objective: number("objective")?,
            suboptimality: number("suboptimality")?,
            gap: number("gap")?,
            recent_objective: number("recent_objective")?,
            distance: number("distance")?,
            test_loss: number("test_loss")?,
            start_objective: None,
            residual: number("residual")?,
            regret: number("regret")?,
            nonzeros: whole("nonzeros")?.map(|count| count as usize),
            status: match text("status") {
                "converged" => LaneStatus::Converged,
                "diverged" => LaneStatus::Diverged,
                _ => LaneStatus::Running,
            },
            is_preview: false,
        })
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
}
