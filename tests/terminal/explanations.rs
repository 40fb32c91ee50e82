//! What the screen tells a newcomer: who leads, what a key did, and what theory expects.

use crate::session::{PROGRAM, Session};

/// The rows of the screen that a chart's y axis runs through.
fn chart_rows(session: &Session) -> usize {
    let has_axis = |line: &&str| matches!(line.chars().nth(7), Some('│' | '┤'));
    session.text().lines().filter(has_axis).count()
}

#[test]
fn the_first_run_suggests_a_key_and_says_what_it_did() {
    let mut session = Session::start("");
    session.expect("first-race").expect("Try [");
    session.expect("noise floor · { lowers it").press(" ");
    session.expect("paused").press("[[[").expect("Try +");
    session.expect("falling to a lower noise floor");
    session
        .expect("every λ ÷8")
        .press(" >>>>>")
        .expect("finished");
    session.expect("★ vrDRs wins").quit();
}

#[test]
fn six_lanes_and_a_long_notice_leave_the_chart_ten_rows() {
    let mut session = Session::start("\"$DATA/breast-cancer.csv\"");
    session.press(">>>>>").expect("finished");
    session.expect_lane(6, "OADM");
    assert!(chart_rows(&session) >= 10, "{}", session.text());
    session.quit();
}

#[test]
fn the_headline_is_that_of_run() {
    let arguments = [
        "paper-lasso",
        "--variants",
        "drs,sdrs,vrdrs",
        "--iters",
        "50000",
    ];
    let mut run = std::process::Command::new(PROGRAM);
    let output = run.arg("run").args(arguments).arg("--json").output();
    let summary: serde_json::Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    let headline = summary["headline"].as_str().unwrap();
    assert!(headline.starts_with("vrDRs wins"), "{headline}");

    let mut session = Session::start(&arguments.join(" "));
    session.resize(200, 50).press(">>>>>").expect("finished");
    session.expect(headline).quit();
}

#[test]
fn a_key_shows_a_chart_for_each_lane_and_another_the_times() {
    let mut session = Session::start("first-race");
    session.press(">>>>>").expect("finished");
    session
        .press("t")
        .expect("passes to 1e-2")
        .expect("to 1e-8");
    session.press("m").expect("a chart for each lane");
    session.press("\x1b").expect("verdict").quit();
}

#[test]
fn each_stop_of_the_tour_opens_on_its_lesson() {
    let stops = [
        ("batch-or-online", "verdict"),
        ("step-size", "verdict"),
        ("variance-reduction", "verdict"),
        ("support", "support over time"),
        ("spiral", "the path of"),
        ("drift", "recent objective"),
    ];
    let mut session = Session::start("");
    for (preset, shown) in stops {
        session.press("p").expect("Enter").press("\r");
        session.expect(&format!("{preset} · ")).expect(shown);
    }
    session.quit();
}

#[test]
fn the_plane_takes_a_step_apart() {
    let mut session = Session::start("spiral");
    session.press("7").expect("the path of").press(" ");
    session.expect("paused").press(".").expect("taken apart");
    session.expect("reflected in x").expect("new u").quit();
}

#[test]
fn the_best_step_size_of_the_theory_can_be_adopted() {
    let mut session = Session::start("diabetes --variants drs --lambda 0.001 --epochs 5");
    session.press("8").expect("best λ for DRs is 0.723");
    session.press("\r1").expect_lane(1, "DRs 0.723").quit();
}

#[test]
fn the_path_and_the_sweep_are_exported() {
    let cases = [
        ("4", "★ the best", "path.csv"),
        ("5", "★ each variant", "sweep.csv"),
    ];
    for (view, shown, table) in cases {
        let mut session = Session::start("diabetes --epochs 5");
        session.press(view).expect(shown).expect_no("running cell");
        session.press("e").expect("exported to").quit();
        let export = &session.exports(".")[0];
        let rows = std::fs::read_to_string(export.join(table)).unwrap();
        assert!(rows.lines().count() > 50, "{table}:\n{rows}");
        let figure = std::fs::read(export.join("plot.pdf")).unwrap();
        assert!(figure.starts_with(b"%PDF"));
    }
}

#[test]
fn on_a_terminal_path_draws_named_curves_above_a_short_table() {
    let mut session = Session::shell("\"$ODRS\" path diabetes", &[]);
    assert!(session.resize(80, 60).exit().success());
    let screen = session.text();
    assert!(chart_rows(&session) >= 10, "{screen}");
    assert!(screen.contains("bmi"), "{screen}");
    assert!(screen.trim_end().lines().count() < 45, "{screen}");
}
