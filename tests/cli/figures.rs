//! `plot`, and the figures of `run` and `sweep`.

use crate::support::*;
use resvg::usvg::roxmltree::Document;

/// The text of a figure, which must be well-formed and have only finite coordinates.
fn texts(svg: &str) -> Vec<String> {
    assert!(!svg.contains("NaN") && !svg.contains("inf"));
    let document = Document::parse(svg).unwrap();
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .filter_map(|node| node.text())
        .map(String::from)
        .collect()
}

#[track_caller]
fn assert_says(svg: &str, wanted: &[&str]) {
    let texts = texts(svg);
    assert!(
        wanted
            .iter()
            .all(|wanted| texts.iter().any(|text| text == wanted)),
        "{texts:?}"
    );
}

#[test]
fn a_figure_has_its_legend_its_axes_and_its_changes() {
    let change = "\n[[change]]\ndo = 'lambda 20'\nat = { 2 = 50 }";
    let folder = Folder::with(
        "mine.toml",
        format!("dataset = 'diabetes'\nvariants = 'drs,iodrs'\nlambda = 0.01{change}"),
    );
    folder.succeed("run mine.toml --export out");
    assert_says(
        &folder.read("out/plot.svg"),
        &[
            "DRs, λ 0.01",
            "ioDRs, λ 20",
            "λ 0.01→20",
            "diverged",
            "passes",
            "error: f − f*, from 1 at the start",
        ],
    );
    folder.succeed("plot out -o gap.svg -x seconds -y gap");
    assert_says(&folder.read("gap.svg"), &["seconds", "duality gap"]);
}

#[test]
fn another_solver_s_trace_is_overlaid_and_a_bad_one_is_refused() {
    let folder = Folder::with(
        "theirs.csv",
        "iteration,objective\n1,5000\n10,nan\n100,3300",
    );
    folder.succeed("run diabetes --variants drs --lambda 1 --trace ours.csv");
    folder.succeed("plot ours.csv theirs.csv -o both.svg");
    assert_says(
        &folder.read("both.svg"),
        &["ours DRs, λ 1", "theirs", "objective", "steps"],
    );
    folder.refuses(
        "plot ours.csv theirs.csv -y gap -o both.svg",
        &["theirs.csv", "duality gap"],
    );
    folder.refuses("plot ours.csv -o both.eps", &[".svg, .png or .pdf"]);
    folder.write("theirs.csv", "iteration,objective\n1,5\n2,five\n");
    folder.refuses(
        "plot theirs.csv -o both.svg",
        &["theirs.csv, line 3", "five"],
    );
    for rows in [
        "0,1",
        "5,0\n6,0",
        "1,-1e308\n2,1e308",
        "1,1e-320\n9e15,1e300",
    ] {
        folder.write("odd.csv", format!("iteration,objective\n{rows}\n"));
        folder.succeed("plot odd.csv -o odd.svg");
        assert_says(&folder.read("odd.svg"), &["odd"]);
    }
}

#[test]
fn a_sweep_exports_a_panel_for_each_lambda_and_a_png_with_lettering() {
    let folder = Folder::new();
    folder.succeed("sweep paper-tv --variants odrs,sdrs --iters 200 --seeds 2 --export out");
    assert_says(
        &folder.read("out/plot.svg"),
        &["λ = 0.1", "λ = 1", "λ = 10", "λ = 20", "oDRs", "sDRs"],
    );
    assert_eq!(records(&folder.read("out/sweep.csv")).len(), 8);
    let picture = resvg::tiny_skia::Pixmap::load_png(folder.path("out/plot.png")).unwrap();
    let title = &picture.pixels()[..80 * picture.width() as usize];
    assert!(title.iter().filter(|pixel| pixel.red() < 100).count() > 1000);
}
