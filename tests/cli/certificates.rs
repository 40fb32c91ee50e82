//! `optimal` is a promise: on every route, the gap is never less than the true suboptimality.

use crate::exact::{Lasso, dot, exact, rounded};
use crate::support::*;
use num_rational::BigRational as Exact;
use odrs::nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

const HEADER: &str = "a,b,c,y";
const ROWS: usize = 48;

/// A way to fit the file `whole`, given the options.
pub type Route<'a> = &'a dyn Fn(&Folder, &str) -> Ran;

pub fn in_memory(folder: &Folder, options: &str) -> Ran {
    folder.run(&format!("fit whole {options} --json"))
}

pub fn streamed(folder: &Folder, options: &str) -> Ran {
    in_memory(folder, &format!("{options} --stream --window 7"))
}

/// Three features, of which `b` is nearly `a` or nearly `a` + `c`, and a target that needs the
/// difference.
#[derive(Debug)]
struct Case {
    seed: u64,
    /// The share of `b` that is its own.
    difference: f64,
    is_total: bool,
    offset: f64,
    target_offset: f64,
}

impl Case {
    /// Conditioning from 1 to 1e12, and offsets from 0 to 1e9.
    fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut offset = || {
            let power = random.random_range(-6..10);
            if power < 0 { 0.0 } else { 10_f64.powi(power) }
        };
        Self {
            seed,
            offset: offset(),
            target_offset: offset(),
            difference: 0.1_f64.powi((seed % 13) as i32),
            is_total: random.random(),
        }
    }

    fn rows(&self) -> Vec<Vec<f64>> {
        let mut random = ChaCha8Rng::seed_from_u64(!self.seed);
        let row = |_| {
            let [a, own, c, noise] = [(); 4].map(|()| random.random_range(-1.0..1.0));
            let b = a + f64::from(self.is_total) * c + self.difference * own;
            let y = a - 0.5 * c + own + noise + self.target_offset;
            vec![a + self.offset, b + self.offset, c, y]
        };
        (0..ROWS).map(row).collect()
    }

    /// Whether doubles hold the answer with digits to spare, so that it has to be certified.
    fn is_within_reach(&self) -> bool {
        let smallest = self.difference.max(self.offset * f64::EPSILON);
        smallest >= 1e-6 && self.offset.max(1.0) / smallest <= 1e10
    }
}

fn folder_of(rows: &[Vec<f64>]) -> Folder {
    Folder::with("whole", table(HEADER, rows.len(), |t| rows[t].clone()))
}

/// The model that a fit printed.
fn point(fit: &Value) -> Vec<Exact> {
    let coefficients = ["a", "b", "c"].map(|name| coefficient(fit, name));
    coefficients
        .into_iter()
        .chain([number(&fit["intercept"])])
        .map(exact)
        .collect()
}

#[track_caller]
fn assert_honest(ran: &Ran, suboptimality: f64, case: &Case, options: &str) {
    let fit = ran.json();
    let story = format!(
        "{case:?} {options}: {suboptimality:e} above f*: {fit}\n{}",
        ran.err
    );
    assert!(number(&fit["gap"]) >= suboptimality, "{story}");
    if fit["status"] != "optimal" {
        assert!(!case.is_within_reach(), "{story}");
        assert!(ran.code == 3 && ran.err.contains("`a`, `b`"), "{story}");
    }
}

/// Checks least squares and the lasso, with these further `options`, against rational arithmetic.
pub fn assert_true_gaps_for_squares(routes: &[Route], seeds: std::ops::Range<u64>, options: &str) {
    for case in seeds.map(Case::new) {
        let rows = case.rows();
        let folder = folder_of(&rows);
        let small_mu = 0.03 * case.difference.max(1e-4);
        let settings = [
            (0.0, ""),
            (0.0, "--no-standardize"),
            (small_mu, "--no-standardize"),
            (0.05, "--no-standardize --keep c"),
        ];
        let (mu, scaling) = settings[case.seed as usize % settings.len()];
        let mut lasso = Lasso::new(&rows, mu);
        lasso.kept = scaling.contains("keep").then_some(2);
        let least = lasso.least();
        let options = format!("--mu {mu:e} {scaling} {options}");
        for route in routes {
            let ran = route(&folder, &options);
            let suboptimality = lasso.objective(&point(&ran.json())) - &least;
            assert_honest(&ran, rounded(&suboptimality), &case, &options);
        }
    }
}

/// Checks logistic regression against that on well-conditioned columns with the very same span.
pub fn assert_true_gaps_for_classes(routes: &[Route], seeds: std::ops::Range<u64>) {
    for case in seeds.map(Case::new) {
        let mut rows = case.rows();
        for (t, row) in rows.iter_mut().enumerate() {
            let is_positive = (row[3] > case.target_offset) != (t % 4 == 0);
            row[3] = if is_positive { 1.0 } else { -1.0 };
        }
        let offset = exact(case.offset);
        let separated = |row: &Vec<f64>| {
            let [a, b, c] = [row[0], row[1], row[2]].map(exact);
            let own = b - &a - if case.is_total { c } else { exact(0.0) };
            vec![rounded(&(a - &offset)), rounded(&own), row[2], row[3]]
        };
        let reference = folder_of(&rows.iter().map(separated).collect::<Vec<_>>());
        let least = number(&reference.json("fit whole --mu 0 --tol 1e-12")["objective"]);
        let folder = folder_of(&rows);
        let exact_rows = Lasso::new(&rows, 0.0).rows;
        let options = ["--mu 0", "--mu 0 --no-standardize"][case.seed as usize % 2];
        for route in routes {
            let ran = route(&folder, options);
            let x = point(&ran.json());
            let loss = |t: usize| {
                (-rows[t][3] * rounded(&dot(&exact_rows[t], &x)))
                    .exp()
                    .ln_1p()
            };
            let objective = (0..ROWS).map(loss).sum::<f64>() / ROWS as f64;
            // The reference is itself rounded.
            assert_honest(&ran, objective - least - 1e-14, &case, options);
        }
    }
}

#[test]
fn the_gap_of_least_squares_and_the_lasso_is_true_at_any_conditioning_and_offset() {
    assert_true_gaps_for_squares(&[&in_memory, &streamed], 0..208, "");
}

#[test]
fn the_gap_of_logistic_regression_is_true_at_any_conditioning_and_offset() {
    assert_true_gaps_for_classes(&[&in_memory, &streamed], 0..104);
}

#[test]
fn the_library_s_gap_is_true_at_the_fit_and_near_it() {
    for case in (0..104).map(Case::new) {
        let rows = case.rows();
        let mu = [0.0, 1e-3][case.seed as usize % 2];
        let features = DMatrix::from_fn(ROWS, 3, |t, j| rows[t][j]);
        let targets = DVector::from_fn(ROWS, |t, _| rows[t][3]);
        let problem = odrs::Problem::lasso(&features, &targets)
            .mu(mu)
            .build()
            .unwrap();
        let lasso = Lasso::new(&rows, mu);
        let least = lasso.least();
        let suboptimality = |x: &DVector<f64>| {
            let x: Vec<Exact> = x.iter().copied().map(exact).collect();
            rounded(&(lasso.objective(&x) - &least))
        };
        let fit = odrs::fit(&problem, 1e-8).unwrap();
        assert!(fit.gap >= suboptimality(&fit.x), "{case:?}: {fit:?}");
        for shove in [0.0, 1e-12, 1e-6, 0.1] {
            let x = fit
                .x
                .map_with_location(|j, _, x| x * (1.0 + shove * noise(j, 1)));
            assert!(
                problem.gap(&x).unwrap() >= suboptimality(&x),
                "{case:?} {shove}"
            );
        }
    }
}

#[test]
fn a_day_its_square_and_its_cube_have_the_same_optimum_on_every_route() {
    let row = |t: usize| {
        let day = 45_000.0 + (t % 2000) as f64;
        let season = (day - 46_000.0) / 1000.0;
        vec![
            day,
            day * day,
            day * day * day,
            season.powi(3) - season + 0.1 * noise(t, 0),
        ]
    };
    let rows: Vec<Vec<f64>> = (0..20_000).map(row).collect();
    let least = rounded(&Lasso::new(&rows, 0.0).least());
    let folder = folder_of(&rows);
    for options in [
        "",
        "--stream",
        "--no-standardize",
        "--no-standardize --stream",
    ] {
        let fit = folder.json(&format!("fit whole --mu 0 {options}"));
        assert_close(number(&fit["objective"]), least, 1e-8);
    }
    let first = &folder.trace("whole --mu 0 --variants drs --iters 1")[0];
    assert_close(
        first.number("objective") - first.number("suboptimality"),
        least,
        1e-8,
    );
}

#[test]
fn a_cubic_in_the_year_is_solved_under_a_small_penalty_and_when_it_is_kept() {
    let row = |t: usize| {
        let year = 2010.0 + (t % 11) as f64;
        let y = 0.01 * (year - 2015.0).powi(3) + 0.2 * noise(t, 0);
        vec![year, year * year, year * year * year, y]
    };
    let rows: Vec<Vec<f64>> = (0..110).map(row).collect();
    let folder = folder_of(&rows);
    let mut standardised = rows.clone();
    for j in 0..3 {
        let mean = rows.iter().map(|row| row[j]).sum::<f64>() / 110.0;
        let squares: f64 = rows.iter().map(|row| (row[j] - mean).powi(2)).sum();
        for row in &mut standardised {
            row[j] = (row[j] - mean) / (squares / 110.0).sqrt();
        }
    }
    let least = rounded(&Lasso::new(&standardised, 1e-9).least());
    for route in ["", "--stream"] {
        let fit = folder.json(&format!("fit whole --mu 1e-9 {route}"));
        assert_close(number(&fit["objective"]), least, 1e-6);
    }

    // Kept columns stand for their span, so powers of a centred year must give the same.
    for is_class in [false, true] {
        let objective = |centre: f64, route: &str| {
            let cells = |t: usize| {
                let year = rows[t][0] - centre;
                let y = rows[t][3] + noise(t, 1) + noise(t, 2);
                let y = if is_class { y.signum() } else { y };
                vec![year, year.powi(2), year.powi(3), noise(t, 1), y]
            };
            folder.write("kept", table("a,b,c,d,y", rows.len(), cells));
            number(
                &folder.json(&format!(
                    "fit kept --keep a,b,c --mu 0.01 --tol 1e-7 {route}"
                ))["objective"],
            )
        };
        for route in ["", "--stream"] {
            assert_close(objective(0.0, route), objective(2015.0, ""), 1e-7);
        }
    }
}

#[test]
fn a_difference_in_the_last_digits_that_the_target_needs_is_not_taken_for_rounding() {
    let row = |t: usize| {
        let start = 1.7e15 + (1e14 * noise(t, 0)).round();
        let duration = (t % 7) as f64;
        vec![
            start,
            start + duration,
            noise(t, 1),
            duration + 0.1 * noise(t, 2),
        ]
    };
    let rows: Vec<Vec<f64>> = (0..200).map(row).collect();
    let lasso = Lasso::new(&rows, 0.0);
    let least = lasso.least();
    for options in ["--mu 0", "--mu 0 --stream", "--keep a,b --mu 1e-30"] {
        let ran = in_memory(&folder_of(&rows), options);
        let suboptimality = rounded(&(lasso.objective(&point(&ran.json())) - &least));
        assert!(
            ran.code == 3 && ran.err.contains("`a`, `b`"),
            "{options}: {}",
            ran.err
        );
        assert!(number(&ran.json()["gap"]) >= suboptimality, "{options}");
    }
}

#[test]
fn sparse_rows_that_are_all_filled_are_centred_on_every_route() {
    let line = |t: usize| {
        let day = 45_000.0 + (t % 60) as f64;
        let is_positive = ((day - 45_030.0) / 20.0).powi(3) + 2.0 * noise(t, 0) > 0.0;
        format!(
            "{} 1:{day} 2:{} 3:{}\n",
            u8::from(is_positive),
            day.powi(2),
            day.powi(3)
        )
    };
    let folder = Folder::with("whole", (0..300).map(line).collect::<String>());
    let objective = |route: &str| {
        number(&folder.json(&format!("fit whole --mu 0 --tol 1e-6 {route}"))["objective"])
    };
    assert_close(objective("--stream"), objective(""), 1e-6);
}

#[test]
fn one_row_far_out_neither_stops_the_fit_nor_passes_for_separation() {
    let ordinary = |t: usize| vec![noise(t, 0), f64::from(noise(t, 0) + noise(t, 1) > 0.0)];
    let with_far_row = |t: usize| if t == 40 { vec![1e9, 1.0] } else { ordinary(t) };
    let folder = Folder::with("whole", table("a,y", 41, with_far_row));
    folder.write("rest", table("a,y", 40, ordinary));
    let expected = number(&folder.json("fit rest --mu 0")["objective"]) * 40.0 / 41.0;
    let ran = folder.run("fit whole --mu 0 --no-standardize --json");
    assert_close(number(&ran.json()["objective"]), expected, 1e-8);
    assert!(!ran.err.contains("some rows"), "{}", ran.err);
}

#[test]
fn an_offset_does_not_move_mu_max() {
    let mu_max = |offset: f64, route: &str| {
        let row = |t: usize| {
            vec![
                offset + (t % 16) as f64,
                noise(t, 0) + 0.1 * (t % 16) as f64,
            ]
        };
        let folder = Folder::with("whole", table("a,y", 200, row));
        number(&folder.json(&format!("fit whole --no-standardize {route}"))["mu_max"])
    };
    for route in ["", "--stream"] {
        assert_close(mu_max(1e9, route), mu_max(0.0, ""), 1e-12);
    }
}

#[test]
fn a_total_beside_its_parts_changes_nothing() {
    let row = |t: usize| {
        let [a, c] = [1, 2].map(|j| (100.0 * noise(t, j)).round() / 100.0);
        let total = (100.0 * (a + c)).round() / 100.0;
        vec![a, total, c, a - c + noise(t, 3)]
    };
    let folder = folder_of(&(0..500).map(row).collect::<Vec<_>>());
    let without = number(&folder.json("fit whole --mu 0 --ignore b")["objective"]);
    for options in ["", "--stream", "--keep a,b,c"] {
        let fit = folder.json(&format!("fit whole --mu 0 {options}"));
        assert_close(number(&fit["objective"]), without, 1e-9);
    }
}

#[test]
fn a_kept_feature_that_separates_some_rows_is_named() {
    let row = |t: usize| {
        let d = f64::from(t < 10);
        vec![
            noise(t, 0),
            d,
            f64::from(d == 1.0 || noise(t, 0) + noise(t, 1) > 0.0),
        ]
    };
    let folder = Folder::with("whole", table("a,d,y", 100, row));
    for command in [
        "fit whole --keep d",
        "fit whole --keep d --stream",
        "fit whole --mu 0",
        "run whole --keep d",
    ] {
        let said = folder.succeed(command).err;
        assert_eq!(
            said.matches("`d` separates some rows").count(),
            1,
            "{command}: {said}"
        );
    }
    assert!(
        !folder
            .succeed("fit whole --keep a")
            .err
            .contains("some rows")
    );
}

#[test]
fn a_stream_goes_on_past_an_odd_row_and_names_it() {
    let row = |t: usize| vec![noise(t, 0), if t == 150 { 1e9 } else { 2.0 * noise(t, 0) }];
    let quiet_start = |t: usize| vec![noise(t, 0), if t < 50 { 0.0 } else { 1e7 * noise(t, 0) }];
    let folder = Folder::with("outlier", table("a,y", 300, row));
    folder.write("quiet", table("a,y", 300, quiet_start));
    let runs = [
        ("outlier", "row 151 "),
        ("quiet --problem lasso --mu 0.01 --lambda 0.01", "row 51 "),
    ];
    for (source, named) in runs {
        let arguments = format!("{source} --stream --window 50");
        for end in folder.ends(&arguments) {
            assert_eq!(
                (end.number("iteration"), end.text("status")),
                (300.0, "running")
            );
        }
        let said = folder.succeed(&format!("run {arguments}")).err;
        assert!(said.contains(named), "{said}");
    }
    let far_features = |t: usize| {
        vec![
            noise(t, 0) * if t % 100 == 99 { 1e5 } else { 1.0 },
            noise(t, 1),
        ]
    };
    folder.write("far", table("a,y", 250, far_features));
    let said = folder.succeed("run far --stream --window 50").err;
    assert!(
        said.contains("row 100 ") && said.contains("row 200 ") && said.matches("row ").count() < 4,
        "{said}"
    );
    // A step that is too long is still caught.
    let ends = folder.ends("outlier --stream --window 50 --variants opg --lambda 1000");
    assert_eq!(ends[0].text("status"), "diverged");
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn the_shared_cases_give_what_qr_gives() {
    let folder = Folder::with_shared_data();
    let cases = [
        ("twins.csv --mu 0", 0.01028868758),
        ("years.csv --mu 0", 0.009808812948),
        ("offset.csv --no-standardize", 0.5181305803),
    ];
    for (case, expected) in cases {
        for route in ["", "--stream"] {
            let fit = folder.json(&format!("fit data/../cases/{case} {route}"));
            assert_close(number(&fit["objective"]), expected, 1e-8);
        }
    }
}
