//! One table, as different programs and people save it.

use super::*;
use crate::data::number::{Notation, parse};
use rand::{RngExt, SeedableRng};

const CLEAN: &str = "größe,x,y\n1.5,-2000,3\n0.25,5,6\n7,8,9.5\n";
const ROWS: [[f64; 3]; 3] = [[1.5, -2000., 3.], [0.25, 5., 6.], [7., 8., 9.5]];

#[track_caller]
fn assert_same(bytes: impl AsRef<[u8]>) {
    let data = load(&bytes, "");
    let shown = String::from_utf8_lossy(bytes.as_ref());
    assert_eq!(rows(&data), ROWS, "{shown:?}");
    assert_eq!(data.schema.feature_names(), ["größe", "x"], "{shown:?}");
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let mut forms = vec![
        marked.clone().into(),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
    ];
    for text in [text, &marked] {
        forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    forms
}

#[test]
fn any_encoding_and_line_end() {
    for end in ["\n", "\r\n", "\r", "\r\r\n"] {
        for bytes in encodings(&CLEAN.replace('\n', end)) {
            assert_same(bytes);
        }
    }
    assert_same(CLEAN.trim_end());
    assert_same(format!("{CLEAN}\x1a"));
}

#[test]
fn a_preset_is_decoded_like_data() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in encodings("a = 'é'\r\nb = 2\r\n") {
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(read_text(file.path()).unwrap(), "a = 'é'\nb = 2\n");
    }
}

#[test]
fn line_numbers_survive_a_line_end_split_between_blocks() {
    let text = format!("x,y\r\n{}oops,2\r\n", "1,2\r\n".repeat(150_000));
    assert_refused(text, "", &["line 150002:"]);
}

#[test]
fn any_delimiter_with_padding_or_quotes() {
    for delimiter in [";", "\t", "|", " ", "  \t ", ", ", " ; ", " | ", " \t"] {
        assert_same(CLEAN.replace(',', delimiter));
        assert_same(
            CLEAN
                .replace(',', delimiter)
                .replace('\n', &format!("{delimiter}\n")),
        );
        for quote in ['"', '\''] {
            let line = |line: &str| {
                format!(
                    "{quote}{}{quote}\n",
                    line.replace(',', &format!("{quote}{delimiter}{quote}"))
                )
            };
            assert_same(CLEAN.lines().map(line).collect::<String>());
        }
    }
    assert_same(format!("sep=:\n{}", CLEAN.replace(',', ":")));
    assert_eq!(
        load("x 1\tx 2\n1\t2\n3\t4\n", "").schema.feature_names(),
        ["x 1"]
    );
    assert_same("größe,x,y\n1.5,-2000,3,\n0.25,5,6,\n7,8,9.5,\n");
    assert_same("größe,x,y,,\n1.5,-2000,3\n0.25,5,6\n7,8,9.5\n");
    assert_eq!(rows(&load(CLEAN.replace(',', "^"), "--delimiter ^")), ROWS);
}

#[test]
fn quoted_cells_hold_anything() {
    let data = load(
        "\"a,\"\"b\"\"\",\"two\nlines\",\"c\\\"d\",5\" disk,y\n1,2,3,4,5\n",
        "",
    );
    assert_eq!(
        data.schema.feature_names(),
        ["a,\"b\"", "two lines", "c\"d", "5\" disk"]
    );
}

#[test]
fn titles_comments_and_blank_rows() {
    for above in [
        "Results\n",
        "Results, 2024\n\n",
        "Results,,\n,,\n",
        "# made by me\n#and,by,you\n",
        "Run,7\nBy,me\n\n",
    ] {
        assert_same(format!("{above}{CLEAN}"));
    }
    assert_same(format!("# {CLEAN}"));
    assert_same(format!("{}{CLEAN}", "#note\n".repeat(2000)));
    assert_same(CLEAN.replace("y\n", "y\ncm,-,kg\n"));
    for delimiter in [" ", "\t"] {
        assert_same(format!(
            "Three word title\n{}",
            CLEAN.replace(',', delimiter)
        ));
    }
    for text in [
        "Results, final\n\n1,2,3\n4,5,6\n",
        "Final results\n4 2 3\n1 5 6\n",
    ] {
        assert_eq!(load(text, "").matrix.columns(), 2, "{text}");
    }
    assert_same(format!("#{CLEAN}"));
    assert_same(format!(
        "A title in five words\n{}",
        CLEAN.replace(',', " ")
    ));
    assert_same(CLEAN.replace("3\n", "3\n\n,,\n# note\ngröße,x,y\n"));
    assert_eq!(rows(&load(format!("9,9,9\n{CLEAN}"), "--skip 1")), ROWS);
    assert_eq!(
        load("c,y\n#f00,1\n#0f0,2\n#f00,3\n#0f0,4\n", "")
            .matrix
            .rows(),
        4
    );
}

#[test]
fn a_named_encoding() {
    let bytes = encoding_rs::SHIFT_JIS.encode("表,y\n1,2\n").0;
    assert_eq!(
        load(&bytes, "--encoding shift_jis").schema.feature_names(),
        ["表"]
    );
    assert_noted(&load(&bytes, "").notices, "--encoding");
    assert_refused(&bytes, "--encoding utf-8", &["not valid UTF-8"]);
    assert_refused(&bytes, "--encoding morse", &["`morse`"]);
}

#[test]
fn a_last_row_of_totals_is_left_out() {
    let data = load("name,x,y\na,1,2\nb,3,4\nTotal,4,6\n,,\n", "");
    assert_eq!(rows(&data), [[1., 2.], [3., 4.]]);
    assert_noted(&data.notices, "line 4 left out as a row of totals");
    assert_eq!(
        load("brand,y\nTotal,1\nShell,2\nShell,3\nTotal,4\n", "")
            .matrix
            .rows(),
        4
    );
}

#[test]
fn a_word_among_measurements_is_not_a_header() {
    assert_refused(
        "0.5,oops,0.2,0.7\n0.1,0.2,0.4,0.3\n0.6,0.1,0.2,0.9\n",
        "",
        &["line 1", "`oops`", "--header"],
    );
}

#[test]
fn decimal_commas_and_thousands() {
    assert_same("größe;x;y\n1,5;-2.000;3\n0,25;5;6\n7;8;9,5\n");
    assert_same("größe x y\n1,5 -2000 3\n0,25 5 6\n7 8 9,5\n");
    assert_same("größe,x,y\n\"1,5\",-2 000,3\n\"0,25\",5,6\n7,8,\"9,5\"\n");
    assert_same("größe\tx\ty\n$1.50\t(2,000)\t3\n25%\t5\t6\n7\t8\t9.5 €\n");
    assert_eq!(
        rows(&load("1,5;2,5\n3,5;4,5\n", "")),
        [[1.5, 2.5], [3.5, 4.5]]
    );
}

#[test]
fn a_number_that_reads_two_ways_needs_the_option() {
    for (text, point, comma) in [
        ("x;y\n1,234;2\n", 1234., 1.234),
        ("x;y\n1.234;2\n", 1.234, 1234.),
    ] {
        assert_refused(text, "", &["line 2", "--decimal"]);
        assert_eq!(rows(&load(text, "--decimal point"))[0][0], point);
        assert_eq!(rows(&load(text, "--decimal comma"))[0][0], comma);
    }
    let late = format!("x;y\n{}1,234;2\n", "1;2\n".repeat(2000));
    assert_refused(late, "", &["line 2002", "--decimal"]);
    assert_refused("x;y\n1,5;2\n2,5;3\n3.5;4\n", "", &["line 4", "--decimal"]);
}

#[test]
fn one_column_is_told_from_two() {
    for text in [
        "value\n1,5\n2\n3,05\n",
        "1,5\n2,0\n3,05\n",
        "Sea level\n1.5\n2\n3.05\n",
        "T\n\nv\n1.5\n\n2\n3.05",
    ] {
        assert_eq!(rows(&load(text, "")), [[1.5], [2.], [3.05]], "{text}");
    }
    assert_eq!(rows(&load("1,5\n-0,7\n", "")), [[1.5], [-0.7]]);
    assert_eq!(rows(&load("1,5\n2,7\n", "")), [[1., 5.], [2., 7.]]);
    assert_eq!(rows(&load("1,5\n2,7\n", "--decimal comma")), [[1.5], [2.7]]);
    assert_eq!(rows(&load("\"x\"\n\"1\",5\n\"2\",7\n", "")), [[5.], [7.]]);
}

#[test]
fn headers_of_numbers_or_repeats() {
    let body = "0.5,1.5,2\n".repeat(6);
    for (header, names) in [
        ("0,1,2", ["0", "1"]),
        ("\"7\",\"3\",\"9\"", ["7", "3"]),
        ("400,410,y", ["400", "410"]),
    ] {
        assert_eq!(
            load(format!("{header}\n{body}"), "").schema.feature_names(),
            names
        );
    }
    assert_eq!(load(format!("7,3,9\n{body}"), "").matrix.rows(), 7);
    assert_eq!(load(format!("7,3,9\n{body}"), "--header").matrix.rows(), 6);
    assert_eq!(
        load(format!("0,1,2\n{body}"), "--header=no").matrix.rows(),
        7
    );
    assert_eq!(load("1,2,3\n4,5,6\n", "").matrix.rows(), 2);
    assert_eq!(
        load("a,a,a.1,,y\n1,2,3,4,5\n", "").schema.feature_names(),
        ["a", "a.2", "a.1", "4"]
    );
}

#[test]
fn a_table_of_text_alone_has_a_header_if_its_words_do_not_recur() {
    let body = "a,x\nb,y\na,y\nb,x\n";
    assert_eq!(load(body, "").matrix.rows(), 4);
    assert_eq!(
        load(format!("kind,class\n{body}"), "")
            .schema
            .feature_names(),
        ["kind=b"]
    );
}

#[test]
fn decorated_numbers() {
    let numbers = [
        ("−1.5", -1.5),
        ("1'234.5", 1234.5),
        ("12,34,567", 1234567.),
        ("-$5", -5.),
        ("5-", -5.),
        ("1.1%", 0.011),
    ];
    for (text, value) in
        numbers
            .into_iter()
            .chain([("1.5D+02", 150.), ("=\"007\"", 7.), ("USD 3", 3.)])
    {
        assert_eq!(parse(text, Notation::Point), Some(value), "{text}");
    }
    for text in [
        "1,5", "1,", "1.2.3", "0,123", "3+", "1-2", "--1", "(1", "1D4", "5 kg", "$5%", ".", "1e",
        "0x10",
    ] {
        assert_eq!(parse(text, Notation::Point), None, "{text}");
    }
}

#[test]
fn the_fast_path_agrees_with_the_standard_library_beside_ties() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(2);
    for _ in 0..rounds() * 20 {
        // An odd 54-bit number, scaled by a power of two, lies halfway between two doubles.
        let tie = (random.random_range(1_u64 << 53..1 << 54) | 1) << random.random_range(0..10);
        let any = random.random::<u64>() >> random.random_range(0..64);
        let digits = [tie - 1, tie, tie + 1, any][random.random_range(0..4)].to_string();
        let (whole, fraction) = digits.split_at(random.random_range(1..=digits.len().min(9)));
        let exponent = if random.random() {
            fraction.len() as i32
        } else {
            random.random_range(-30..50)
        };
        let zeros = "0".repeat(random.random_range(0..9));
        for text in [
            format!("{whole}.{fraction}e{exponent}"),
            format!("-0.{zeros}{digits}"),
            format!("{whole}.{fraction}"),
            format!("{whole}.{fraction}E-{:02}", zeros.len() * zeros.len()),
            format!("{whole}.{fraction}e-0{}", exponent.abs()),
            format!("{whole}.{fraction}e+0{}", zeros.len()),
        ] {
            for leading in [scan::leading, scan::leading_of::<true>] {
                let (value, length) = leading(format!("{text:60}").as_bytes(), b'.').unwrap();
                assert_eq!(
                    (value.to_bits(), length),
                    (text.parse::<f64>().unwrap().to_bits(), text.len()),
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn numbers_are_correctly_rounded() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let text = |_| {
        let value = random.random_range(-1.0..1.0) * 10_f64.powi(random.random_range(-20..20));
        let digits = random.random_range(0..25);
        if random.random() {
            format!("{value:.digits$}")
        } else {
            format!("{value:.digits$e}")
        }
    };
    let texts: Vec<String> = (0..20_000).map(text).collect();
    let expected: Vec<f64> = texts.iter().map(|text| text.parse().unwrap()).collect();
    let saved = |line: fn(&String) -> String| {
        dense(&load(texts.iter().map(line).collect::<String>(), "").matrix).concat()
    };
    assert!(saved(|text| format!("{text},0\n")) == expected);
    assert!(saved(|text| format!("{};0\n", text.replace('.', ","))) == expected);
    assert!(saved(|text| format!("0 1:{text}\n")) == expected);
}
