use super::*;
use crate::study::{Change, LaneId, Preset, Study};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;
use std::time::Duration;

fn study(keys: &str) -> Arc<Study> {
    let text = format!(
        "intercept = false\nstandardize = false\n{keys}\n\
         [generate]\nrows = 200\nfeatures = 20\nnonzeros = 4"
    );
    Arc::new(Preset::parse("test", &text).unwrap().open().unwrap())
}

fn start(study: Arc<Study>) -> Race {
    let plan = Plan::new(&study, Plan::BRIEF, Default::default()).unwrap();
    Race::new(study, plan)
}

fn finish(race: &mut Race) -> Record {
    while !race.is_finished() {
        race.advance(u64::MAX);
    }
    race.record()
}

fn say(race: &mut Race, words: &str, lane: Option<LaneId>) -> crate::error::Result<String> {
    race.steer(Request::Change(words.parse::<Change>()?, lane))
}

/// The trace lane by lane, without its timings.
fn rows(record: &Record) -> Vec<Row> {
    let mut rows = Vec::new();
    let keep = |row: &Row| {
        rows.push(Row {
            seconds: None,
            ..*row
        });
        Ok(())
    };
    record.try_for_each_row(keep).unwrap();
    rows.sort_by_key(|row| row.lane);
    rows
}

#[test]
fn a_diverged_lane_stops_alone_and_a_lower_lambda_revives_it() {
    let mut race = start(study("variants = 'iodrs,odrs'\nlambda = 50\niters = 3000"));
    let ends = |record: Record| {
        record
            .lanes
            .iter()
            .map(|lane| (lane.latest.status, lane.latest.iteration >= 3000))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        ends(finish(&mut race)),
        [(LaneStatus::Diverged, false), (LaneStatus::Running, true)]
    );
    say(&mut race, "lambda 0.5", Some(1)).unwrap();
    assert_eq!(ends(finish(&mut race)), [(LaneStatus::Running, true); 2]);
}

/// Runs a little further, and then makes a random request, which may be refused.
fn steer_at_random(race: &mut Race, random: &mut ChaCha8Rng) {
    let words = [
        "lambda 0.7",
        "lambda 90",
        "lambda auto",
        "mu 1e-5",
        "mu 0",
        "fork",
        "drop",
        "add rda",
        "batch 7",
        "average on",
        "schedule sqrt",
        "relaxation 1.6",
        "eta 3",
        "reset",
    ];
    let allowed = race.now + random.random_range(0..60);
    for _ in 0..3 {
        race.advance(allowed);
    }
    race.preview(0);
    let place = random.random_range(0..race.lanes.len());
    let lane = race.lanes[place].accounts.id;
    match random.random_range(0..21) {
        0 => race.restart(),
        1 => race.single_step(),
        2..6 => {
            let forwards = random.random();
            race.steer(Request::CycleVariant { lane, forwards }).ok();
        }
        6 => {
            race.steer(Request::ScaleLambda(0.5, None)).ok();
        }
        choice => {
            let lane = random.random::<bool>().then_some(lane);
            say(race, words[choice - 7], lane).ok();
        }
    }
}

#[test]
fn any_steering_replays_exactly() {
    let lengths = [
        "epochs = 2",
        "iters = 300",
        "iters = 100\nevery = 13",
        "stream = true\nwindow = 30\nepochs = 3",
    ];
    let essence = |record: &Record| {
        rows(record)
            .iter()
            .map(|row| (row.lane, row.iteration, row.objective, row.status))
            .collect::<Vec<_>>()
    };
    for seed in 0..16 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut race = start(study(lengths[seed as usize % lengths.len()]));
        for _ in 0..25 {
            steer_at_random(&mut race, &mut random);
        }
        let record = race.record();
        let text = record.replay.to_toml().unwrap();
        let preset = Preset::parse("run.toml", &text).unwrap();
        let mut replay = start(Arc::new(preset.open().unwrap()));
        let replayed = finish(&mut replay);
        assert_eq!(essence(&replayed), essence(&record), "seed {seed}");
    }
}

#[test]
fn a_setting_that_no_chosen_lane_can_use_is_refused() {
    let mut race = start(study("variants = 'drs,odrs'"));
    for (words, lane) in [
        ("batch 5", Some(1)),
        ("eta 2", None),
        ("batch 201", None),
        ("drop", None),
        ("lambda 0", None),
        ("mu nan", None),
    ] {
        assert!(say(&mut race, words, lane).is_err(), "{words}");
    }
    assert!(race.record().replay.changes.is_empty());
}

#[test]
fn a_screen_that_takes_no_frames_loses_no_rows_and_never_sees_a_stale_optimum() {
    let study = study("variants = 'odrs,sdrs'\niters = 3000\nevery = 1");
    let engine = Engine::start(
        study.clone(),
        Plan::new(&study, Plan::LONG, Default::default()).unwrap(),
    )
    .unwrap();
    let patience = Duration::from_secs(120);
    for _ in 0..8 {
        engine.send(Command::Faster);
    }
    engine.send(Command::Steer(Request::ScaleMu(4.0)));
    loop {
        let frame = engine.frames.recv_timeout(patience).unwrap();
        match frame.target.optimum() {
            Some(optimum) => assert_eq!(optimum.mu, frame.mu),
            None => {
                for lane in &frame.lanes {
                    assert_eq!(lane.latest.suboptimality, None);
                }
            }
        }
        if frame.handled == 9 && frame.phase == Phase::Finished && frame.target.optimum().is_some()
        {
            break;
        }
        std::thread::sleep(Duration::from_millis(300));
    }
    engine.send(Command::Record);
    let record = engine
        .events
        .iter()
        .find_map(|event| match event {
            Event::Record(record) => Some(record),
            _ => None,
        })
        .unwrap();
    let mut steps: Vec<u64> = rows(&record)
        .iter()
        .filter(|row| row.lane == 2)
        .map(|row| row.iteration)
        .collect();
    steps.dedup();
    assert!(steps.len() > 3000);
    assert!(steps.iter().copied().eq(0..steps.len() as u64));
    assert!(
        rows(&record)
            .iter()
            .filter(|row| row.mu == Some(record.mu))
            .all(|row| row.suboptimality.is_some())
    );
}
