//! Figures as PDF.

use crate::support::*;
use resvg::tiny_skia::Pixmap;
use std::io::Read;
use std::process::Command;

const SWEEP: &str = "sweep paper-tv --variants odrs,sdrs,oadm --iters 200 --seeds 3 --export out";

fn bytes(folder: &Folder, name: &str) -> Vec<u8> {
    std::fs::read(folder.path(name)).unwrap()
}

/// The operators of a PDF's one compressed stream.
fn operators(pdf: &[u8]) -> Vec<String> {
    assert!(pdf.starts_with(b"%PDF-1.4") && pdf.trim_ascii_end().ends_with(b"%%EOF"));
    let keyword = b"stream\n";
    let start = memchr::memmem::find(pdf, keyword).unwrap() + keyword.len();
    let mut text = String::new();
    let mut decoder = flate2::read::ZlibDecoder::new(&pdf[start..]);
    decoder.read_to_string(&mut text).unwrap();
    let operator = |line: &str| line.rsplit(' ').next().unwrap().to_owned();
    text.lines().map(operator).collect()
}

#[test]
fn a_pdf_is_drawn_in_vectors_and_is_the_same_each_time() {
    let folder = Folder::new();
    folder.succeed(SWEEP);
    folder.succeed("run diabetes --epochs 2 --export race");
    for name in ["out/plot.pdf", "out/objective.pdf", "race/plot.pdf"] {
        let operators = operators(&bytes(&folder, name));
        let count = |wanted: &str| operators.iter().filter(|found| *found == wanted).count();
        assert_eq!(count("q"), count("Q"), "{name}");
        // The curves of letters, strokes, fills and a clip.
        assert!(
            ["c", "S", "f", "W"]
                .map(count)
                .iter()
                .all(|found| *found > 0),
            "{name}"
        );
    }
    folder.succeed("plot race -o first.pdf");
    folder.succeed("plot race -o second.PDF");
    assert!(bytes(&folder, "first.pdf") == bytes(&folder, "second.PDF"));
}

/// The mean of each colour over each square of `SIDE` pixels, which forgives differences in anti-aliasing.
fn blurred(picture: &Pixmap) -> Vec<f64> {
    const SIDE: usize = 20;
    let across = (picture.width() as usize).div_ceil(SIDE);
    let down = (picture.height() as usize).div_ceil(SIDE);
    let mut means = vec![0.0; 3 * across * down];
    for (place, pixel) in picture.pixels().iter().enumerate() {
        let row = place / picture.width() as usize;
        let column = place % picture.width() as usize;
        let square = row / SIDE * across + column / SIDE;
        for (channel, level) in [pixel.red(), pixel.green(), pixel.blue()]
            .into_iter()
            .enumerate()
        {
            means[3 * square + channel] += f64::from(level) / (SIDE * SIDE) as f64;
        }
    }
    means
}

#[test]
#[ignore = "needs pdftoppm, from Poppler"]
fn poppler_draws_the_pdf_as_we_draw_the_png() {
    let folder = Folder::new();
    folder.succeed(SWEEP);
    let ours = Pixmap::load_png(folder.path("out/plot.png")).unwrap();
    let drawn = Command::new("pdftoppm")
        .args(["-png", "-singlefile", "-r", "240"])
        .args([folder.path("out/plot.pdf"), folder.path("theirs")])
        .output()
        .unwrap();
    assert!(drawn.status.success() && drawn.stderr.is_empty());
    let theirs = Pixmap::load_png(folder.path("theirs.png")).unwrap();
    assert_eq!(
        (ours.width(), ours.height()),
        (theirs.width(), theirs.height())
    );
    let differences = std::iter::zip(blurred(&ours), blurred(&theirs)).map(|(a, b)| (a - b).abs());
    let largest = differences.fold(0.0, f64::max);
    assert!(largest < 25.0, "{largest} of 255");
}
