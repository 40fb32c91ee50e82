//! A stream gives the rows of the whole file, promptly, or says why it cannot.

use super::*;
use crate::error::Result;

fn chunks(bytes: impl AsRef<[u8]>, options: &str, window_rows: usize) -> Result<Vec<Dataset>> {
    let (window, mut stream) = Stream::open(&source(bytes), &flags(options), window_rows, None)?;
    std::iter::once(Ok(window))
        .chain(std::iter::from_fn(|| stream.next().transpose()))
        .collect()
}

#[test]
fn chunks_add_up_to_the_whole_table() {
    let row = |t: usize| {
        format!(
            "{},n{t},{},{},{t}\n",
            ["", "1.5", "2", "3", "4"][t % 5],
            ["a", "b", "c"][t % 3],
            t % 7
        )
    };
    let text = format!(
        "x,name,kind,w,y\n{}",
        (0..80_000).map(row).collect::<String>()
    );
    let whole = load(&text, "--weights w");
    let parts = chunks(&text, "--weights w", 100).unwrap();
    assert_eq!(parts[0].matrix.rows(), 100);
    assert!(parts.len() > 3 && parts.iter().all(|part| part.schema == whole.schema));
    assert!(parts.iter().flat_map(rows).eq(rows(&whole)));
    assert!(
        parts
            .into_iter()
            .flat_map(|part| part.weights.unwrap())
            .eq(whole.weights.unwrap())
    );
}

#[test]
fn rows_left_out_are_counted_as_they_go() {
    let (_, mut stream) = Stream::open(&source("x,y\n1,\n1,2\n,3\n"), &flags(""), 1, None).unwrap();
    assert_eq!(stream.notices(), ["1 row with a missing value left out"]);
    assert!(stream.next().unwrap().is_none());
    assert!(stream.notices()[0].starts_with("2 rows with a missing value left out"));
}

#[test]
fn a_libsvm_chunk_may_be_wider() {
    let parts = chunks("1 1:1\n2 3:5\n", "", 1).unwrap();
    assert_eq!(
        (rows(&parts[0]), rows(&parts[1])),
        (vec![vec![1., 1.]], vec![vec![0., 0., 5., 2.]])
    );
    assert_eq!(
        parts[1].schema,
        Schema::Libsvm {
            index_base: 1,
            features: 3
        }
    );
}

#[test]
fn late_labels_work_and_early_ones_keep_their_spelling() {
    let parts = chunks("x,y\n1,Yes\n2,Yes\n3,no\n4,YES\n", "", 2).unwrap();
    assert_eq!(
        (label_texts(&parts[0]), label_texts(&parts[1])),
        (vec!["Yes"], vec!["no", "Yes"])
    );
    assert_eq!(parts[1].target.values, [0., 1.]);
    assert_eq!(
        label_texts(&chunks("+1 1:1\n1.0 1:1\n", "", 1).unwrap()[1]),
        ["+1"]
    );
}

#[test]
fn what_the_window_lacked_is_an_error() {
    assert_says(
        chunks("1 1:1\n2 0:5\n", "", 1),
        &["line 2", "--index-base 0"],
    );
    assert_says(
        chunks("k,y\na,1\na,2\nb,3\n", "", 2),
        &["line 4", "`b`", "--window"],
    );
    assert_says(
        chunks("k,y\na,1\na,2\n7,3\n", "", 2),
        &["line 4", "`7`", "--window"],
    );
    assert_says(
        chunks("x,y\n1,1\n2,2\nb,3\n", "", 2),
        &["line 4", "`b`", "--window"],
    );
    assert_says(chunks("x,y\n1,1\n2,2\n3,b\n", "", 2), &["line 4", "`b`"]);
}

#[test]
fn only_formats_that_go_row_by_row_stream() {
    assert_eq!(chunks(gzip(b"1,2\n3,5\n"), "", 1).unwrap().len(), 2);
    assert_eq!(
        chunks(npy("'|u1'", false, "(2, 2)", &[1; 4]), "", 1)
            .unwrap()
            .len(),
        2
    );
    assert_says(
        chunks(npy("'|u1'", true, "(2, 2)", &[1; 4]), "", 1),
        &["Fortran order"],
    );
    assert_says(
        chunks(workbook(&[("S", "A1=1")]), "", 1),
        &["cannot be streamed"],
    );
}

/// The writer stays open throughout, so a reader that waited for more would never return.
#[cfg(target_os = "linux")]
#[test]
fn a_stalled_pipe_gives_up_the_rows_that_it_has() {
    use std::{io::Write, os::fd::AsRawFd, time::Duration};
    let brief = Some(Duration::from_millis(1));
    for (row, window_rows, patience) in [
        ("1,2\n", 25, None),
        ("1 1:2\r\n", 25, None),
        ("1,2\n", 999, brief),
        ("1 1:2\n", 999, brief),
    ] {
        let (reader, mut writer) = std::io::pipe().unwrap();
        writer.write_all(row.repeat(25).as_bytes()).unwrap();
        let source = Source::File(format!("/dev/fd/{}", reader.as_raw_fd()).into());
        let (window, mut stream) =
            Stream::open(&source, &flags(""), window_rows, patience).unwrap();
        assert_eq!(window.matrix.rows(), 25);

        let mut stream = std::thread::spawn(move || {
            writer
                .write_all(format!("{row}# pause\n\n").as_bytes())
                .unwrap();
            assert_eq!(stream.next().unwrap().unwrap().matrix.rows(), 1);
            stream
        })
        .join()
        .unwrap();
        assert!(stream.next().unwrap().is_none());
    }
}
