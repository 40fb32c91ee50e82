use crate::race::{Advice, Finding, Plan, Race, Record, Verdict};
use crate::study::Preset;
use crate::text::width;
use std::ops::Range;
use std::sync::Arc;

const SEEDS: Range<u64> = 0..8;
/// The rows of the generated problem, and so the steps in a pass of a row-by-row method.
const ROWS: u64 = 200;

/// A finished run on a small generated lasso. `keys` are a preset's, and may end with its tables.
fn run(seed: u64, keys: &str) -> Record {
    let text = format!(
        "intercept = false\nstandardize = false\nseed = {seed}\n{keys}\n\
         [generate]\nrows = {ROWS}\nfeatures = 20\nnonzeros = 4"
    );
    let study = Arc::new(Preset::parse("test", &text).unwrap().open().unwrap());
    let plan = Plan::new(&study, Plan::BRIEF, Default::default()).unwrap();
    let mut race = Race::new(study, plan);
    while !race.is_finished() {
        race.advance(u64::MAX);
    }
    race.record()
}

fn verdict(seed: u64, keys: &str) -> Verdict {
    run(seed, keys).lanes[0].verdict
}

fn last_error(record: &Record) -> f64 {
    record.lanes[0].latest.suboptimality.unwrap()
}

/// The keys for one lane that is changed at some steps, and stops at `end`.
fn steered(keys: &str, changes: &[(u64, &str)], end: u64) -> String {
    let entry = |(step, words): &(u64, &str)| {
        format!("[[change]]\ndo = '{words}'\nat = {{ 1 = {step} }}\n")
    };
    let entries: String = changes.iter().map(entry).collect();
    format!("{keys}\n{entries}[end]\n1 = {end}")
}

#[test]
fn runs_whose_behaviour_is_known_get_their_verdicts_on_every_seed() {
    let cases = [
        ("variants = 'drs'\nlambda = 1\niters = 400", "linear"),
        ("variants = 'drs'\niters = 400", "converged"),
        ("variants = 'vrdrs'\nlambda = 0.1\nepochs = 30", "linear"),
        ("variants = 'sdrs'\nlambda = 3\nepochs = 100", "noise floor"),
        ("variants = 'oadm'\nlambda = 3\nepochs = 100", "noise floor"),
        (
            "variants = 'sdrs'\nlambda = 1e-3\nepochs = 10",
            "falling to a noise floor",
        ),
        ("variants = 'rda'\nlambda = 5\nepochs = 300", "sublinear"),
        ("variants = 'sdrs'\nschedule = 'sqrt'", "sublinear"),
        ("variants = 'iodrs'\nlambda = 50", "diverged"),
        ("variants = 'iodrs'\nlambda = 12\niters = 300", "diverging"),
        (
            "problem = 'logistic'\nvariants = 'opg'\nbatch = 200\nlambda = 1e4\niters = 1000",
            "oscillating",
        ),
        ("variants = 'drs'\nlambda = 1e8\niters = 300", "stalled"),
        (
            "variants = 'sdrs'\nlambda = 3\niters = 60",
            "too early to say",
        ),
        (
            "variants = 'drs'\nlambda = 1\niters = 4",
            "too early to say",
        ),
    ];
    for seed in SEEDS {
        for (keys, expected) in cases {
            let found = verdict(seed, keys).finding;
            assert_eq!(found.name(), expected, "seed {seed}, {keys:?}");
        }
    }
}

#[test]
fn sampling_rows_at_a_constant_step_is_never_promised_a_rate() {
    let lanes = "variants = 'odrs,sdrs,isdrs,oadm,opg'\nlambda = [0.01, 0.1, 1]";
    for (seed, setting) in (0..).zip(["", "average = true", "batch = 8"]) {
        for passes in [1, 3, 10, 30] {
            for lane in &run(seed, &format!("{lanes}\n{setting}\nepochs = {passes}")).lanes {
                let sentence = lane.verdict.to_string();
                assert!(
                    sentence.contains("noise floor"),
                    "{} after {passes} passes: {sentence}",
                    lane.label
                );
            }
        }
    }
}

#[test]
fn a_lane_that_converges_linearly_is_never_called_sublinear() {
    let lanes = "variants = 'drs,aadrs,vrdrs'\nlambda = [0.1, 3, 100, 1000]";
    for (seed, passes) in SEEDS.zip([5, 7, 10, 15, 20, 30, 40, 45]) {
        for lane in &run(seed, &format!("{lanes}\nepochs = {passes}")).lanes {
            let name = lane.verdict.finding.name();
            assert!(
                ["linear", "at rounding error", "converged", "stalled"].contains(&name),
                "{} after {passes} passes: {name}",
                lane.label
            );
        }
    }
}

#[test]
fn every_variant_has_a_verdict_after_ten_passes() {
    let names: Vec<_> = crate::Variant::ALL.iter().map(|it| it.name()).collect();
    let keys = format!("variants = '{}'\nepochs = 10", names.join(","));
    for seed in SEEDS {
        for lane in &run(seed, &keys).lanes {
            let finding = lane.verdict.finding;
            assert_ne!(finding, Finding::TooEarly, "seed {seed}, {}", lane.label);
        }
    }
}

#[test]
fn a_quoted_factor_foretells_the_error() {
    let after = |steps| run(0, &format!("variants = 'drs'\nlambda = 1\niters = {steps}"));
    let [early, late] = [600, 1000].map(after);
    let finding = early.lanes[0].verdict.finding;
    let Finding::Linear {
        factor: Some(factor),
    } = finding
    else {
        panic!("{finding}")
    };
    let fall = last_error(&late) / last_error(&early);
    assert!(
        (factor.powi(400).ln() / fall.ln() - 1.0).abs() < 0.15,
        "{factor} a step, against {fall} in 400"
    );
}

#[test]
fn the_support_is_dated() {
    let record = run(0, "variants = 'drs'\nlambda = 1\niters = 1000");
    let since = record.lanes[0].verdict.support_since.unwrap();
    let right = record
        .study
        .problem
        .nonzeros(&record.target.optimum().unwrap().x);
    assert!(since > 0);
    let check = |row: &crate::race::Row| {
        assert!(row.iteration < since || row.nonzeros == Some(right));
        Ok(())
    };
    record.try_for_each_row(check).unwrap();
}

#[test]
fn a_new_step_size_on_a_floor_is_explained_at_once_and_then_settles() {
    let at = 50 * ROWS;
    let cases: [(&[(u64, &str)], Finding); 3] = [
        (&[(at, "lambda 0.5")], Finding::FallingToLowerFloor),
        (&[(at, "lambda 2")], Finding::RisingToHigherFloor),
        (
            &[(at, "lambda 4"), (at + 2, "lambda 2")],
            Finding::RisingToHigherFloor,
        ),
    ];
    for seed in SEEDS {
        for (changes, expected) in cases {
            let at_step = |end| {
                verdict(
                    seed,
                    &steered("variants = 'sdrs'\nlambda = 1", changes, end),
                )
                .finding
            };
            assert_eq!(at_step(at + 5), expected, "seed {seed}, {changes:?}");
            assert_eq!(at_step(2 * at), Finding::NoiseFloor, "seed {seed}");
        }
    }
}

#[test]
fn halving_is_suggested_only_for_a_floor_that_it_lowers() {
    let advice = |keys: &str| verdict(0, &format!("{keys}\nepochs = 50")).advice;
    assert_eq!(
        advice("variants = 'sdrs'\nlambda = 1"),
        Some(Advice::HalveStep)
    );
    for saturated in ["variants = 'sdrs'", "variants = 'oadm'"] {
        let keys = format!("{saturated}\nlambda = 100");
        assert_eq!(advice(&keys), Some(Advice::AutomaticStep), "{keys}");
    }
}

#[test]
fn the_advice_for_a_diverged_lane_is_enough_to_revive_it() {
    let keys = "variants = 'iodrs'\nlambda = 5000";
    let diverged = &run(0, keys).lanes[0];
    assert_eq!(
        diverged.verdict.to_string(),
        "diverged · :lambda auto restarts it"
    );
    let change = [(diverged.latest.iteration, "lambda auto")];
    let revived = verdict(0, &steered(keys, &change, 50 * ROWS));
    assert_eq!(revived.finding, Finding::NoiseFloor);
}

#[test]
fn sentences_fit_their_room() {
    let linear = [1.2e-12, 0.0031, 0.71, 0.9974, 0.99987, 0.9999].map(|factor| Finding::Linear {
        factor: Some(factor),
    });
    let advised = [
        Finding::Linear { factor: None },
        Finding::NoiseFloor,
        Finding::Sublinear,
        Finding::Stalled,
        Finding::Diverged,
    ];
    let unadvised = [
        Finding::TooEarly,
        Finding::Running,
        Finding::Diverging,
        Finding::FallingToFloor,
        Finding::FallingToLowerFloor,
        Finding::RisingToHigherFloor,
        Finding::AtRounding,
        Finding::Converged,
    ];
    let fits = |finding: Finding, advice| {
        let verdict = Verdict {
            finding,
            advice,
            support_since: None,
        };
        assert!(width(&verdict.to_string()) <= 38, "{verdict}");
        assert!(width(finding.meaning()) <= 78, "{}", finding.meaning());
    };
    for finding in linear.into_iter().chain(advised) {
        fits(finding, Some(Advice::AutomaticStep));
    }
    for finding in [Finding::Oscillating, Finding::Diverged] {
        fits(finding, Some(Advice::Damp));
    }
    for finding in [Finding::Oscillating, Finding::NoiseFloor] {
        fits(finding, Some(Advice::HalveStep));
    }
    for finding in unadvised {
        fits(finding, None);
    }
}
