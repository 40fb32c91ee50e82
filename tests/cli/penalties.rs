//! Groups, factors and bounds.

use crate::support::*;

const ROWS: usize = 90;

/// y = 3a − 2·(big/1000) + a step for each `kind`, and `b` does nothing.
fn rows() -> String {
    let row = |t: usize| {
        let [a, b, c, error] = [0, 1, 2, 3].map(|j| noise(t, j));
        let y = 3.0 * a - 2.0 * c + 0.4 * (t % 3) as f64 + 0.3 * error;
        let kind = ["x", "y", "z"][t % 3];
        format!("{a},{b},{},{kind},{y}\n", 1000.0 * c)
    };
    "a,b,big,kind,y\n".to_owned() + &(0..ROWS).map(row).collect::<String>()
}

fn objective(folder: &Folder, options: &str) -> f64 {
    let fit = folder.json(&format!("fit data {options}"));
    assert_eq!(fit["status"], "optimal", "{options}");
    number(&fit["objective"])
}

#[test]
fn bounds_are_in_the_file_s_units_and_are_met_exactly_on_every_route() {
    let folder = Folder::with("data", rows());
    let bounded = "data --upper a=0.7 --lower big=-0.0003 --mu 0.01";
    for route in [
        "",
        "--stream",
        "--stream --loss huber",
        "--l2 0.1",
        "--keep a",
    ] {
        let fit = folder.json(&format!("fit {bounded} {route}"));
        assert_eq!(fit["status"], "optimal", "{route}");
        assert_eq!(coefficient(&fit, "a"), 0.7, "{route}");
        assert_eq!(coefficient(&fit, "big"), -0.0003, "{route}");
    }
    folder.succeed(&format!(
        "run {bounded} --variants cd,ftrl,rda,sdrs --average --export saved"
    ));
    let coefficients = records(&folder.read("saved/coefficients.csv"));
    for lane in ["1:cd", "2:ftrl", "3:rda", "4:sdrs"] {
        assert!(
            (0.5..=0.7 + 1e-12).contains(&coefficients[0].number(lane)),
            "{lane}"
        );
    }
}

#[test]
fn non_negative_least_squares_is_least_squares_on_the_features_that_it_keeps() {
    let folder = Folder::with("data", rows());
    for route in ["", "--stream"] {
        let options = format!("--ignore b --mu 0 {route}");
        let bounded = objective(&folder, &format!("{options} --lower 0"));
        assert_close(bounded, objective(&folder, "--ignore b,big --mu 0"), 1e-10);
    }
}

#[test]
fn factors_agree_with_a_change_of_mu_and_with_keep() {
    let folder = Folder::with("data", rows());
    let same =
        |first, second| assert_close(objective(&folder, first), objective(&folder, second), 1e-9);
    same("--factor a=3,b=3,big=3,kind=3 --mu 0.1", "--mu 0.3");
    same("--factor kind=0", "--keep kind");
    same("--factor a=0 --lower a=0 --mu 9", "--keep a --mu 9");
}

#[test]
fn a_group_is_zero_or_not_as_one_and_a_text_column_is_a_group() {
    let folder = Folder::with("data", rows());
    let mut patterns = std::collections::BTreeSet::new();
    for ratio in [0.9, 0.5, 0.2, 0.1, 0.01] {
        let fit = folder.json(&format!(
            "fit data --penalty group --group a,b --mu-ratio {ratio}"
        ));
        let is_on = |name| coefficient(&fit, name) != 0.0;
        assert_eq!(is_on("a"), is_on("b"));
        assert_eq!(is_on("kind=y"), is_on("kind=z"));
        patterns.insert([is_on("a"), is_on("kind=y")]);
    }
    assert!(patterns.contains(&[true, false]) && patterns.contains(&[true, true]));
    let alone = objective(&folder, "--ignore kind --penalty group");
    assert_close(alone, objective(&folder, "--ignore kind"), 1e-10);
}

#[test]
fn a_preset_spells_them_in_any_natural_way() {
    let folder = Folder::with("data", rows());
    let groups = "--penalty group --group a,b --group big,kind";
    for (keys, flags) in [
        (
            "penalty = 'group'\ngroup = [['a', 'b'], ['big', 'kind']]",
            groups,
        ),
        ("penalty = 'group'\ngroup = ['a,b', 'big,kind']", groups),
        (
            "penalty = 'group'\ngroup = ['a', 'b']",
            "--penalty group --group a,b",
        ),
        ("lower = 0\nfactor = { a = 4 }", "--lower 0 --factor a=4"),
        (
            "upper = ['a=1', 5]\nlower = 'big=0'",
            "--upper 5,a=1 --lower big=0",
        ),
    ] {
        folder.write("p.toml", format!("data = 'data'\n{keys}"));
        let fit = folder.json("fit p.toml");
        assert_eq!(
            number(&fit["objective"]),
            objective(&folder, flags),
            "{keys}"
        );
    }
}

#[test]
fn a_sparse_stream_s_later_features_are_bounded_too() {
    let row = |t: usize| {
        format!(
            "{} 1:{} {}:1\n",
            -3.0 + noise(t, 0),
            noise(t, 0),
            2 + t / 40
        )
    };
    let folder = Folder::with("data", (0..400).map(row).collect::<String>());
    folder.succeed("run data --stream --window 30 --no-intercept --lower 0 --variants odrs,ftrl --export saved");
    let coefficients = records(&folder.read("saved/coefficients.csv"));
    assert_eq!(coefficients.len(), 11);
    assert!(
        coefficients
            .iter()
            .all(|it| it.number("1:odrs") >= 0.0 && it.number("2:ftrl") >= 0.0)
    );
}

#[test]
fn a_checkpoint_is_not_resumed_under_other_bounds() {
    let folder = Folder::with("data", rows());
    folder.succeed("run data --lower 0 --checkpoint state");
    folder.refuses(
        "run data --lower -1 --checkpoint state --resume",
        &["problem settings"],
    );
}

#[test]
fn what_a_penalty_cannot_take_is_refused_with_the_cause() {
    let folder = Folder::with("data", rows());
    for (options, words) in [
        (
            "--penalty group --group a,b --group b,big",
            &["`b`", "overlap"][..],
        ),
        ("--penalty group --group ,", &["empty"]),
        ("--penalty group --group a,bug", &["--group", "`bug`"]),
        ("--penalty group --group a,b --keep b", &["--keep"]),
        ("--group a,b", &["--penalty group"]),
        ("--penalty tv --lower 0", &["--lower cannot apply"]),
        ("--lower 1", &["must hold 0"]),
        ("--upper a=-2", &["must hold 0"]),
        ("--lower nan", &["COL=NUMBER"]),
        ("--factor a=-1", &["factor must be"]),
        ("--factor y=2", &["is the target"]),
    ] {
        folder.refuses(&format!("fit data {options}"), words);
    }
    folder.refuses("run data --penalty group --variants cd", &["separable"]);
}

#[test]
fn a_model_with_nothing_penalised_is_not_called_trivial() {
    let ran = Folder::new().succeed("fit diabetes --factor 0");
    assert!(ran.out.contains("10 nonzeros"));
    assert!(!ran.err.contains("trivial"), "{}", ran.err);
}
