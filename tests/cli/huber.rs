//! Huber's loss, in every command.

use crate::certificates::{assert_true_gaps_for_squares, in_memory, streamed};
use crate::support::*;

const ROWS: usize = 300;

/// y = 2a − c with a little noise, and one row in twenty far out.
pub fn outliers() -> String {
    table("a,b,c,y", ROWS, |t| {
        let [a, b, c, small] = [0, 1, 2, 3].map(|j| noise(t, j));
        let far = if t % 20 == 0 { 500.0 * a.abs() } else { 0.0 };
        vec![a, b, c, 2.0 * a - c + 0.1 * small + far]
    })
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn it_matches_the_reference_optimum() {
    let folder = Folder::with_shared_data();
    let reference = &records(&folder.read("data/../reference/wider_optima.csv"))[0];
    let arguments = format!(
        "fit data/{} {}",
        reference.text("file"),
        reference.text("options")
    );
    assert!(arguments.contains("huber"));
    for route in ["", "--stream"] {
        let fit = folder.json(&format!("{arguments} {route}"));
        assert_close(
            number(&fit["objective"]),
            reference.number("objective"),
            1e-9,
        );
    }
}

#[test]
fn a_fit_meets_the_optimality_conditions_at_any_delta_and_shrugs_off_outliers() {
    let folder = Folder::with("data", outliers());
    let rows = records(&outliers());
    for (delta, route) in [1e-3, 0.1, 30.0]
        .into_iter()
        .flat_map(|delta| [(delta, ""), (delta, "--stream")])
    {
        let mu = 0.01 * delta;
        let fit = folder.json(&format!(
            "fit data --loss huber --delta {delta} --mu {mu} --no-standardize --tol 1e-12 {route}"
        ));
        let slope = |row: &Record| {
            let terms = ["a", "b", "c"].map(|name| coefficient(&fit, name) * row.number(name));
            let residual = terms.iter().sum::<f64>() + number(&fit["intercept"]) - row.number("y");
            2.0 * residual.clamp(-delta, delta) / ROWS as f64
        };
        assert!(rows.iter().map(slope).sum::<f64>().abs() < 1e-3 * mu);
        for name in ["a", "b", "c"] {
            let gradient: f64 = rows.iter().map(|row| slope(row) * row.number(name)).sum();
            let x = coefficient(&fit, name);
            let error = if x == 0.0 {
                gradient.abs() - mu
            } else {
                (gradient + mu * x.signum()).abs()
            };
            assert!(
                error < 1e-3 * mu,
                "δ {delta} {route}: {name} is out by {error}"
            );
        }
        assert!(delta > 1.0 || (coefficient(&fit, "a") - 2.0).abs() < 0.05);
    }
}

#[test]
fn the_default_delta_is_stated_and_is_the_same_in_a_stream() {
    let folder = Folder::with("data", outliers());
    let targets: Vec<f64> = records(&outliers())
        .iter()
        .map(|row| row.number("y"))
        .collect();
    let centre = median(targets.clone());
    let delta = 1.345 * median(targets.iter().map(|b| (b - centre).abs()).collect()) / 0.6745;
    let expected = folder.json(&format!("fit data --loss huber --delta {delta}"));
    for route in ["", "--stream --window 9"] {
        let ran = folder.succeed(&format!("fit data --loss huber --json {route}"));
        assert!(
            ran.err.contains(&format!("δ is {delta:.3}")[..10]),
            "{delta}: {}",
            ran.err
        );
        assert_close(
            number(&ran.json()["objective"]),
            number(&expected["objective"]),
            1e-8,
        );
    }
    folder.write(
        "mostly-zero",
        table("a,y", 40, |t| vec![noise(t, 0), (t / 30 * t) as f64]),
    );
    let said = folder.succeed("fit mostly-zero --loss huber").err;
    assert!(said.contains("mean absolute deviation"), "{said}");
}

#[test]
fn with_a_far_corner_it_is_least_squares_and_its_gap_is_as_true() {
    assert_true_gaps_for_squares(
        &[&in_memory, &streamed],
        0..104,
        "--loss huber --delta 1e12",
    );
}

#[test]
fn every_variant_makes_progress_and_the_exact_ones_converge() {
    let folder = Folder::with("data", outliers());
    let names: Vec<String> = odrs::Variant::ALL.iter().map(ToString::to_string).collect();
    let run = format!(
        "data --loss huber --delta 0.5 --epochs 400 --variants {}",
        names.join(",")
    );
    let first = folder.trace(&run)[0].number("suboptimality");
    for end in folder.ends(&run) {
        let variant = end.text("variant");
        assert!(end.number("suboptimality") < 0.1 * first, "{variant}");
        let exact = ["drs", "vrdrs", "aadrs", "ista", "fista", "cd", "saga"];
        let is_exact = exact.contains(&variant);
        assert_eq!(end.text("status") == "converged", is_exact, "{variant}");
    }
    for end in folder.ends("data --loss huber --stream --window 50") {
        assert_eq!(end.number("iteration"), ROWS as f64);
    }
}

#[test]
fn its_path_its_model_its_export_and_its_checkpoint_all_keep_the_loss() {
    let folder = Folder::with("data", outliers());
    let path = folder.json("path data --loss huber --cv 5 --model model.json");
    let point = &path["path"][40];
    let fit = folder.json(&format!("fit data --loss huber --mu {}", point["mu"]));
    assert_close(number(&point["objective"]), number(&fit["objective"]), 1e-7);
    assert!(folder.read("model.json").contains(r#""loss": "huber""#));
    assert_eq!(
        records(&folder.succeed("predict model.json data").out).len(),
        ROWS
    );

    folder.succeed("run data --loss huber --delta 2 --epochs 3 --export out --checkpoint state");
    let replayed = folder.succeed("run out/run.toml --trace -").out;
    assert_eq!(untimed(&replayed), untimed(&folder.read("out/trace.csv")));
    folder.succeed("run data --loss huber --delta 2 --checkpoint state --resume");
    folder.refuses(
        "run data --loss huber --delta 3 --checkpoint state --resume",
        &["problem settings"],
    );
}

#[test]
fn it_goes_with_total_variation() {
    let folder = Folder::with("data", outliers());
    let options = "--loss huber --penalty tv --l2 0.01";
    let in_memory = folder.json(&format!("fit data {options}"));
    let streamed = folder.json(&format!("fit data {options} --stream"));
    assert_eq!(in_memory["problem"], "huber-tv");
    assert_close(
        number(&streamed["objective"]),
        number(&in_memory["objective"]),
        1e-7,
    );
    assert_eq!(folder.json("fit nile --loss huber")["status"], "optimal");
}

#[test]
fn a_delta_that_cannot_apply_is_refused() {
    let folder = Folder::with("data", outliers());
    folder.refuses("fit data --delta 2", &["--delta", "squared"]);
    folder.refuses("fit data --loss huber --delta -2", &["delta", "positive"]);
    folder.refuses("fit breast-cancer --loss huber", &["huber"]);
}
