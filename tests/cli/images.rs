//! Denoising images.

use crate::support::*;
use image::codecs::jpeg::JpegEncoder;
use image::{ExtendedColorType, GrayImage, ImageBuffer, ImageEncoder, Luma, Rgb, RgbImage};

const WIDTH: u32 = 24;
const HEIGHT: u32 = 17;

/// A light square in the top left corner, with noise.
fn level(x: u32, y: u32) -> u8 {
    let base = if x < 8 && y < 8 { 200.0 } else { 60.0 };
    (base + 20.0 * noise((y * WIDTH + x) as usize, 0)) as u8
}

fn picture() -> GrayImage {
    GrayImage::from_fn(WIDTH, HEIGHT, |x, y| Luma([level(x, y)]))
}

fn with_picture() -> Folder {
    let folder = Folder::new();
    picture().save(folder.path("in.png")).unwrap();
    folder
}

fn objective(folder: &Folder, source: &str) -> f64 {
    let fit = folder.json(&format!("fit {source} --tol 1e-11"));
    assert_eq!(fit["status"], "optimal", "{source}");
    number(&fit["objective"])
}

fn jpeg(exif: Option<&[u8]>) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = JpegEncoder::new_with_quality(&mut bytes, 95);
    if let Some(exif) = exif {
        encoder.set_exif_metadata(exif.to_vec()).unwrap();
    }
    (encoder.write_image(&picture(), WIDTH, HEIGHT, ExtendedColorType::L8)).unwrap();
    bytes
}

#[test]
fn the_objective_is_the_stated_one_and_the_output_is_the_optimum() {
    let folder = with_picture();
    let mu = 3e-4;
    let fit = folder.json(&format!("fit in.png --mu {mu} --output out.png"));
    let at = |x: u32, y: u32| coefficient(&fit, &(1 + y * WIDTH + x).to_string());
    let output = image::open(folder.path("out.png")).unwrap().into_luma8();
    let mut total = 0.0;
    for (x, y, Luma([shown])) in output.enumerate_pixels() {
        assert_eq!(f64::from(*shown), (255.0 * at(x, y)).round());
        total += (at(x, y) - f64::from(level(x, y)) / 255.0).powi(2) / f64::from(WIDTH * HEIGHT);
        total += mu * (at(x, y) - at(x.saturating_sub(1), y)).abs();
        total += mu * (at(x, y) - at(x, y.saturating_sub(1))).abs();
    }
    assert_close(number(&fit["objective"]), total, 1e-12);
    assert_eq!(at(15, 12), at(16, 13), "a flat region is exactly flat");
}

#[test]
fn one_row_or_one_column_is_a_signal() {
    let levels: Vec<u8> = (0..WIDTH).map(|x| level(x, 0)).collect();
    let signal = table("y", levels.len(), |t| vec![f64::from(levels[t]) / 255.0]);
    let folder = Folder::with("signal.csv", signal);
    for (width, height) in [(WIDTH, 1), (1, WIDTH)] {
        let line = GrayImage::from_raw(width, height, levels.clone()).unwrap();
        line.save(folder.path("line.png")).unwrap();
        let expected = objective(&folder, "signal.csv --mu 0.01");
        assert_close(objective(&folder, "line.png --mu 0.01"), expected, 1e-9);
    }
}

#[test]
fn every_form_of_one_image_gives_one_answer() {
    let folder = with_picture();
    let expected = objective(&folder, "in.png");
    let deep = ImageBuffer::from_fn(WIDTH, HEIGHT, |x, y| Luma([257 * u16::from(level(x, y))]));
    deep.save(folder.path("deep.png")).unwrap();
    let colour = RgbImage::from_fn(WIDTH, HEIGHT, |x, y| Rgb([level(x, y); 3]));
    colour.save(folder.path("colour.png")).unwrap();
    let raw = picture().into_raw();
    folder.write(
        "raw.pgm",
        [
            format!("P5\n# made by a test\n{WIDTH} {HEIGHT}\n255\n").into_bytes(),
            raw.clone(),
        ]
        .concat(),
    );
    let words: Vec<String> = raw.iter().map(u8::to_string).collect();
    folder.write(
        "plain",
        format!("P2 {WIDTH} {HEIGHT} 255\n{}\n", words.join(" ")),
    );
    for source in [
        "deep.png",
        "colour.png",
        "raw.pgm",
        "plain",
        "in.png --threads 1",
    ] {
        assert_eq!(objective(&folder, source), expected, "{source}");
    }
    assert!(
        folder
            .succeed("fit colour.png")
            .err
            .contains("colour taken as grey")
    );
    folder.succeed("fit deep.png --output out.png");
    assert_eq!(
        image::open(folder.path("out.png")).unwrap().color(),
        image::ColorType::L16
    );
}

#[test]
fn a_pgm_s_levels_are_shares_of_its_own_maximum() {
    let folder = Folder::with("ten.pgm", "P2\n2 1\n1023\n0 1023\n");
    let fit = folder.json("fit ten.pgm --mu 0");
    assert_eq!(coefficient(&fit, "2"), 1.0);
}

#[test]
fn a_photograph_is_turned_as_its_tag_says() {
    // One entry: the orientation, 6, which is a quarter turn clockwise.
    let exif = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let folder = Folder::with("photo.jpg", jpeg(Some(exif)));
    assert!(
        folder
            .succeed("fit photo.jpg --output out.png")
            .err
            .contains("turned upright")
    );
    let output = image::open(folder.path("out.png")).unwrap().into_luma8();
    assert_eq!(output.dimensions(), (HEIGHT, WIDTH));
    assert!(output.get_pixel(HEIGHT - 3, 3)[0] > 150 && output.get_pixel(3, 3)[0] < 100);
}

#[test]
fn the_default_mu_removes_most_of_the_noise_and_a_large_one_all_detail() {
    let folder = with_picture();
    let ran = folder.succeed("fit in.png --output out.png");
    assert!(ran.err.contains("the noise is about"), "{}", ran.err);
    let error = |image: GrayImage| -> f64 {
        let truth = |x, y| if x < 8 && y < 8 { 200.0 } else { 60.0 };
        let pixels = image.enumerate_pixels();
        pixels
            .map(|(x, y, it)| (f64::from(it[0]) - truth(x, y)).powi(2))
            .sum()
    };
    let output = image::open(folder.path("out.png")).unwrap().into_luma8();
    assert!(error(output) < 0.3 * error(picture()));
    let flat = folder.json("fit in.png --mu-ratio 1");
    assert_eq!(
        (&flat["status"], &flat["nonzeros"]),
        (&"optimal".into(), &0.into())
    );
}

#[test]
fn its_lanes_converge_with_true_gaps_and_resume_and_replay() {
    let folder = with_picture();
    let best = objective(&folder, "in.png");
    let run = "run in.png --checkpoint state";
    folder.succeed(&format!("{run} --epochs 7"));
    let resumed = folder.json(&format!("{run} --resume --epochs 1500 --export saved"));
    for row in records(&folder.read("saved/trace.csv")) {
        assert!(row.number("gap") >= row.number("objective") - best);
    }
    let replayed = folder.json("run saved/run.toml");
    for lane in 0..2 {
        assert_eq!(resumed["lanes"][lane]["status"], "converged");
        assert_eq!(
            replayed["lanes"][lane]["objective"],
            resumed["lanes"][lane]["objective"]
        );
    }
    assert_eq!(
        image::open(folder.path("saved/estimate.png"))
            .unwrap()
            .width(),
        WIDTH
    );
}

#[test]
fn what_an_image_cannot_take_is_refused_with_the_cause() {
    let folder = with_picture();
    let png = std::fs::read(folder.path("in.png")).unwrap();
    folder.write("cut.png", &png[..png.len() / 2]);
    let whole = jpeg(None);
    folder.write("cut.jpg", &whole[..whole.len() - 40]);
    folder.write("huge.pgm", "P5\n60000 60000\n255\n");
    folder.write("moving.gif", "GIF89a\x01\0\x01\0");
    for (arguments, cause) in [
        ("fit cut.png", "PNG image cannot be read"),
        ("fit cut.jpg", "cut short"),
        ("fit huge.pgm", "over the limit of 25 million"),
        ("fit moving.gif", "GIF image"),
        ("fit in.png --loss huber", "cannot apply to an image"),
        ("fit in.png --lower 0", "bounds cannot apply to an image"),
        ("fit in.png --holdout 0.2", "rows cannot apply to an image"),
        ("fit in.png --target 1", "does not apply to an image"),
        ("fit in.png --stream", "no rows"),
        ("fit in.png --model m.json", "--output"),
        ("fit in.png --output out.jpg", ".png"),
        ("fit in.png --output in.png", "input"),
        ("path in.png", "no path"),
        ("run in.png --variants sdrs", "drs and aadrs"),
    ] {
        folder.refuses(arguments, &[cause]);
    }
    folder.write("table.txt", "P2 y\n1 2\n2 5\n4 4\n");
    assert_eq!(folder.json("fit table.txt")["features"], 1);
}

#[test]
fn an_image_is_swept_at_step_sizes_that_suit_its_size() {
    let sweep = Folder::new().json("sweep picture --variants drs --seeds 1 --epochs 40");
    let cells = sweep["cells"].as_array().unwrap();
    assert_close(number(&cells[2]["lambda"]), 96.0 * 96.0 / 2.0, 1e-12);
    assert!(cells.iter().any(|cell| number(&cell["relative"]) < 1e-4));
}
