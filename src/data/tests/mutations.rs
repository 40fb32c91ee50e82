//! Seeded damage to small files of every format. `ODRS_MUTATIONS` sets the number of rounds.

use super::*;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const TEXTS: [&str; 10] = [
    "% c\n@relation r\n@attribute 'a b' numeric\n@attribute k {x,'y z'}\n@attribute c {0,1}\n@data\n1,x,0\n?,'y z',1\n3,x,1\n",
    "@RELATION r\n@ATTRIBUTE a REAL\n@ATTRIBUTE s string\n@ATTRIBUTE y REAL\n@DATA\n{0 1.5, 2 3}\n{1 \"q\"}\n{}\n",
    "id,x,kind,y\n1,0.5,a,yes\n2,NA,b,no\n3,-1e3,a,no\n4,7,\"b\",yes\n5,8,a,no\n",
    "Title;;\r\n\r\nx;día;y\r\n1,5;01.02.2024;3 €\r\n1.234,5;02.02.2024;5%\r\n",
    "# a b c\n1 2 \"x y\"\n4\t5 'z'\n6 7 \"x y\"\n",
    "\"a\",\"b\nc\"\n\"1\",2,3\n\"2\",4,5\n",
    "value\n1.5\n2\n-3\n",
    "sep=|\n0|1|2\n.5|(1)|$2\n1|2|3\n",
    "+1 qid:3 1:0.5 3:1 # c\n-1 2:1e-3 0:4\n1\n",
    "1\t2\t3\n4\t\t6\n7\t8\t9\n",
];
const TOKENS: [&str; 36] = [
    "{",
    "}",
    "@",
    "１",
    "\n",
    "\r",
    ",",
    ";",
    "\t",
    " ",
    "|",
    "\"",
    "'",
    "\\",
    "#",
    ":",
    "-",
    ".",
    "e",
    "0",
    "9",
    "x",
    "%",
    "(",
    "é",
    "−",
    "NA",
    "inf",
    "\u{feff}",
    "\u{a0}",
    "\n\n",
    "\"\"",
    ",,",
    "\x0c",
    "999999999999",
    "\x1a",
];
const OPTIONS: [&str; 14] = [
    "--transpose",
    "--missing-values fill",
    "",
    "",
    "",
    "",
    "--target 1",
    "--weights 2",
    "--categorical 1",
    "--header",
    "--header=no",
    "--skip 1",
    "--decimal comma",
    "--delimiter space",
];

fn mutate(mut bytes: Vec<u8>, random: &mut ChaCha8Rng) -> Vec<u8> {
    for _ in 0..random.random_range(1..6) {
        let start = random.random_range(0..=bytes.len());
        let end = (start + random.random_range(0..12)).min(bytes.len());
        match random.random_range(0..12) {
            0 => bytes.truncate(start),
            1 | 2 => drop(bytes.drain(start..end)),
            3 => drop(bytes.splice(start..start, bytes[start..end].to_vec())),
            4 | 5 if start < bytes.len() => bytes[start] = random.random(),
            _ => drop(bytes.splice(start..start, TOKENS.choose(random).unwrap().bytes())),
        }
    }
    bytes
}

fn assert_sound(data: &Dataset) {
    let rows = data.matrix.rows();
    assert!(
        rows > 0
            && data.target.values.len() == rows
            && data.matrix.columns() == data.schema.features()
    );
    assert!(
        data.weights
            .iter()
            .all(|weights| weights.len() == rows && weights.iter().all(|&weight| weight > 0.0))
    );
    for t in 0..rows {
        let (Row::Dense(values) | Row::Sparse(_, values)) = data.matrix.row(t);
        assert!(
            values
                .iter()
                .chain([&data.target.values[t]])
                .all(|value| value.is_finite())
        );
        if let Row::Sparse(indices, _) = data.matrix.row(t) {
            assert!(
                indices.is_sorted_by(|a, b| a < b)
                    && indices
                        .iter()
                        .all(|&j| (j as usize) < data.matrix.columns())
            );
        }
    }
}

fn exercise(bytes: &[u8], options: &ReadOptions) {
    let source = source(bytes);
    let whole = read(&source, options);
    if let Ok(data) = &whole {
        assert_sound(data);
        if let Ok(aligned) = read_like(&source, &data.schema, options) {
            assert_eq!(
                (aligned.matrix.rows(), aligned.matrix.columns()),
                (aligned.complete.len(), data.matrix.columns())
            );
        }
    }
    if let Ok((window, mut stream)) = Stream::open(&source, options, 2, None) {
        assert_sound(&window);
        while let Ok(Some(chunk)) = stream.next() {
            assert_sound(&chunk);
        }
    }
    if let (Ok(whole), Ok((window, _))) = (whole, Stream::open(&source, options, 1000, None)) {
        assert_eq!(
            (window.matrix, window.target.values),
            (whole.matrix, whole.target.values)
        );
    }
}

#[test]
fn damaged_files_are_read_soundly_or_refused() {
    let mut seeds: Vec<Vec<u8>> = TEXTS.repeat(3).into_iter().map(Vec::from).collect();
    seeds.extend(containers::archives().map(|members| members.concat()));
    seeds.extend([false, true].map(|order| npy("'<i2'", order, "(2, 3)", &[1; 12])));
    seeds.push(TEXTS[1].encode_utf16().flat_map(u16::to_le_bytes).collect());
    let parts = workbook_parts(&[("S", "A1=x B1=d C1=y A2=1 B2=@45000 C2=2 A3=3 B3=@1 C3=4")]);
    let options = OPTIONS.map(flags);

    for round in 0..rounds() {
        let mut random = ChaCha8Rng::seed_from_u64(round);
        let bytes = if round % 32 == 0 {
            // Damage inside a workbook, since its checksums would catch any done to the archive.
            let mut parts: Vec<_> = parts
                .iter()
                .map(|(name, text)| (name, text.clone().into_bytes()))
                .collect();
            let place = if random.random() {
                0
            } else {
                random.random_range(0..parts.len())
            };
            let (_, part) = &mut parts[place];
            *part = mutate(part.clone(), &mut random);
            zipped(&parts)
        } else {
            let mut bytes = mutate(seeds.choose(&mut random).unwrap().clone(), &mut random);
            // The fast paths need some bytes beyond a number.
            bytes.extend(vec![b'\n'; if random.random() { 50 } else { 0 }]);
            bytes
        };
        let options = options.choose(&mut random).unwrap();
        let outcome = std::panic::catch_unwind(|| exercise(&bytes, options));
        assert!(
            outcome.is_ok(),
            "round {round}, {options:?}: {}",
            bytes.escape_ascii()
        );
    }
}
