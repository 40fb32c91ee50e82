//! Archives, NumPy arrays and workbooks.

use super::*;

const HALVES: [&[u8]; 2] = [b"x,y\n1,2\n", b"3,4\n"];
const ROWS: [[f64; 2]; 2] = [[1., 2.], [3., 4.]];

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    std::io::copy(
        &mut bzip2::read::BzEncoder::new(bytes, Default::default()),
        &mut packed,
    )
    .unwrap();
    packed
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

/// `HALVES` in each format, as two members.
pub fn archives() -> [[Vec<u8>; 2]; 4] {
    let xz = [
        include_bytes!("first.xz").to_vec(),
        include_bytes!("second.xz").to_vec(),
    ];
    [HALVES.map(gzip), HALVES.map(bzip2), HALVES.map(zstd), xz]
}

#[test]
fn every_member_of_an_archive_is_read() {
    for members in archives() {
        assert_eq!(rows(&load(members.concat(), "")), ROWS);
    }
    let skippable = b"\x50\x2a\x4d\x18\x02\0\0\0ab".to_vec();
    assert_eq!(
        rows(&load([skippable, zstd(&HALVES.concat())].concat(), "")),
        ROWS
    );
    assert_eq!(rows(&load(zipped(&[("a.csv", HALVES.concat())]), "")), ROWS);
    assert_refused(
        zipped(&[("a.csv", "1"), ("b.csv", "2")]),
        "",
        &["several files", "`b.csv`"],
    );
}

#[test]
fn an_archive_cut_anywhere_is_refused() {
    for [first, second] in archives() {
        for length in 1..second.len() {
            assert_refused([&first, &second[..length]].concat(), "", &["cut off"]);
        }
    }
}

#[test]
fn a_wrong_zstd_checksum_is_refused() {
    let mut packed = zstd(&HALVES.concat());
    *packed.last_mut().unwrap() ^= 1;
    assert_refused(packed, "", &["checksum"]);
}

#[test]
fn nesting_is_bounded() {
    assert_refused(
        (0..5).fold(HALVES.concat(), |bytes, _| gzip(&bytes)),
        "",
        &["nested"],
    );
}

#[test]
fn input_without_end_is_refused() {
    use crate::data::{format::Format, input::Content};
    for (byte, cause) in [(b'1', "longer than"), (b'\n', "without end"), (0, "binary")] {
        let format = Format::of(
            Content::Text(Box::new(std::io::repeat(byte))),
            &flags(""),
            None,
        );
        assert_says(
            format.map(drop).map_err(|fault| fault.in_file("data")),
            &[cause],
        );
    }
}

#[test]
fn arrays_of_any_number_type_and_order() {
    let expected = [[1., -2.], [3., 4.]];
    for (descr, bytes) in [
        ("'<f8'", [1_f64, -2., 3., 4.].map(f64::to_le_bytes).concat()),
        ("'>f4'", [1_f32, -2., 3., 4.].map(f32::to_be_bytes).concat()),
        (
            "'<f2'",
            [0x3c00, 0xc000, 0x4200, 0x4400]
                .map(u16::to_le_bytes)
                .concat(),
        ),
        ("'>i2'", [1, -2, 3, 4].map(i16::to_be_bytes).concat()),
        ("'<i8'", [1, -2, 3, 4].map(i64::to_le_bytes).concat()),
        ("'|i1'", vec![1, 254, 3, 4]),
    ] {
        assert_eq!(
            rows(&load(npy(descr, false, "(2, 2)", &bytes), "")),
            expected,
            "{descr}"
        );
        assert_eq!(
            rows(&load(npy(descr, true, "(2, 2)", &bytes), "")),
            [[1., 3.], [-2., 4.]],
            "{descr}"
        );
    }
    assert_eq!(
        rows(&load(gzip(&npy("'|u1'", false, "(2,)", &[1, 254])), "")),
        [[1.], [254.]]
    );
    let gappy = [1., f64::NAN, 3.].map(f64::to_le_bytes).concat();
    assert_eq!(
        rows(&load(npy("'<f8'", false, "(3,)", &gappy), "")),
        [[1.], [3.]]
    );
}

#[test]
fn an_array_must_be_what_its_header_says() {
    for is_column_major in [false, true] {
        assert_refused(
            npy("'|u1'", is_column_major, "(1000000000000, 2)", &[1; 8]),
            "",
            &["cut off"],
        );
        assert_refused(
            npy("'|u1'", is_column_major, "(2, 1000000000000)", &[1; 8]),
            "",
            &["limit"],
        );
        assert_refused(
            npy("'|u1'", is_column_major, "(2, 2)", &[1; 8]),
            "",
            &["goes on"],
        );
    }
    assert_refused(
        npy("'|u1'", false, "(2, 2, 2)", &[1; 8]),
        "",
        &["3 dimensions"],
    );
    assert_refused(npy("'|O'", false, "(2,)", &[]), "", &["`|O`"]);
    assert_refused(
        npy("[('a', '<f8')]", false, "(2,)", &[]),
        "",
        &["named fields"],
    );
}

#[test]
fn a_sheet_is_read_by_the_rules_for_tables() {
    let sheet = "B1=Report B3=day C3=x D3=y \
        B4=@45000 C4=1.234 D4=2,5 B5=@45001 D5=3 B7=@45002 C7=5.678 D7=4";
    let book = workbook(&[
        ("Notes", "A1=hello A2=there"),
        ("Data", sheet),
        ("More", "A1=1 A2=2"),
    ]);
    let data = load(&book, "");
    assert_eq!(rows(&data), [[1.234, 2.5], [5.678, 4.]]);
    assert_eq!(data.summary, "sheet `Data` of a workbook, target `y`");
    assert_noted(&data.notices, "`day` left out (dates");
    assert_eq!(rows(&load(&book, "--sheet more")), [[1.], [2.]]);
    assert_refused(&book, "--sheet Date", &["did you mean `Data`"]);
    assert_refused(&book[..book.len() / 2], "", &["cut off"]);
    assert_refused(
        workbook(&[("S", "A1=x B1=y A2=1 B2=2 A9=oops B9=3 A10=4 B10=5")]),
        "",
        &["line 9", "`oops`"],
    );
}
