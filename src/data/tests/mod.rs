//! The readers' tests, and the helpers that they share.

mod containers;
mod libsvm;
mod mutations;
mod predictions;
mod real_files;
mod saved_forms;
mod shards;
mod streams;
mod tables;

use super::*;
use crate::linalg::{Matrix, Row};
use clap::Parser;

/// Options as the command line gives them.
fn flags(line: &str) -> ReadOptions {
    #[derive(Parser)]
    struct Command {
        #[command(flatten)]
        options: ReadOptions,
    }
    Command::parse_from(["odrs-tui"].into_iter().chain(line.split_whitespace())).options
}

/// How long the random tests run.
fn rounds() -> u64 {
    std::env::var("ODRS_MUTATIONS").map_or(4000, |rounds| rounds.parse().unwrap())
}

fn source(bytes: impl AsRef<[u8]>) -> Source {
    Source::Memory {
        name: "data".into(),
        bytes: bytes.as_ref().to_vec().into(),
    }
}

#[track_caller]
fn load(bytes: impl AsRef<[u8]>, options: &str) -> Dataset {
    match read(&source(&bytes), &flags(options)) {
        Ok(data) => data,
        Err(error) => panic!(
            "{error}, reading {:?}",
            String::from_utf8_lossy(bytes.as_ref())
        ),
    }
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, options: &str, phrases: &[&str]) {
    assert_says(read(&source(bytes), &flags(options)), phrases);
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T, impl ToString>, phrases: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(
        phrases.iter().all(|phrase| message.contains(phrase)),
        "{message:?} lacks one of {phrases:?}"
    );
}

#[track_caller]
fn assert_noted(notices: &[String], phrase: &str) {
    assert!(
        notices.iter().any(|notice| notice.contains(phrase)),
        "{notices:?} lack {phrase:?}"
    );
}

fn dense(matrix: &Matrix) -> Vec<Vec<f64>> {
    let row = |t| match matrix.row(t) {
        Row::Dense(values) => values.to_vec(),
        Row::Sparse(indices, values) => {
            let mut row = vec![0.0; matrix.columns()];
            for (&j, &value) in indices.iter().zip(values) {
                row[j as usize] = value;
            }
            row
        }
    };
    (0..matrix.rows()).map(row).collect()
}

/// Each row's features, then its target.
fn rows(data: &Dataset) -> Vec<Vec<f64>> {
    dense(&data.matrix)
        .into_iter()
        .zip(&data.target.values)
        .map(|(row, &target)| [row, vec![target]].concat())
        .collect()
}

fn label_texts(data: &Dataset) -> Vec<&str> {
    data.target
        .labels
        .iter()
        .map(|label| label.text.as_str())
        .collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    std::io::copy(
        &mut flate2::read::GzEncoder::new(bytes, Default::default()),
        &mut packed,
    )
    .unwrap();
    packed
}

fn npy(descr: &str, is_column_major: bool, shape: &str, values: &[u8]) -> Vec<u8> {
    let order = if is_column_major { "True" } else { "False" };
    let header = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}\n");
    [
        b"\x93NUMPY\x01\x00",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        values,
    ]
    .concat()
}

fn zipped(files: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        let stored = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        archive.start_file(name.as_ref(), stored).unwrap();
        std::io::Write::write_all(&mut archive, bytes.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A workbook from each sheet's name and its cells, written `A1=text B1=2`. Each sheet claims the
/// whole grid.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    zipped(&workbook_parts(sheets))
}

fn workbook_parts(sheets: &[(&str, &str)]) -> Vec<(String, String)> {
    const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, kind: &str, to: &str| {
        format!(r#"<Relationship Id="{id}" Type="{RELATION}/{kind}" Target="{to}"/>"#)
    };
    let cell = |cell: &str| match cell.split_once('=').unwrap() {
        (at, number) if number.parse::<f64>().is_ok() => {
            format!(r#"<c r="{at}"><v>{number}</v></c>"#)
        }
        (at, dated) if dated.starts_with('@') => {
            format!(r#"<c r="{at}" s="1"><v>{}</v></c>"#, &dated[1..])
        }
        (at, text) => format!(r#"<c r="{at}" t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let mut parts = Vec::new();
    let mut links = String::new();
    let mut names = String::new();
    for (n, (name, cells)) in sheets.iter().enumerate() {
        let cells: String = cells.split_whitespace().map(cell).collect();
        let size = r#"<dimension ref="A1:XFD1048576"/>"#;
        let data = format!("<sheetData><row>{cells}</row></sheetData>");
        let sheet = format!("<worksheet>{size}{data}</worksheet>");
        parts.push((format!("xl/worksheets/sheet{n}.xml"), sheet));
        links += &link(
            &format!("s{n}"),
            "worksheet",
            &format!("worksheets/sheet{n}.xml"),
        );
        names += &format!(r#"<sheet name="{name}" sheetId="{n}" r:id="s{n}"/>"#);
    }
    let fixed = [
        ("[Content_Types].xml", "<Types/>".into()),
        (
            "_rels/.rels",
            format!(
                "<Relationships>{}</Relationships>",
                link("w", "officeDocument", "xl/workbook.xml")
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            format!("<Relationships>{links}</Relationships>"),
        ),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{RELATION}"><sheets>{names}</sheets></workbook>"#),
        ),
        (
            "xl/styles.xml",
            r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#
                .into(),
        ),
    ];
    parts.extend(fixed.map(|(name, text)| (name.into(), text)));
    parts
}
