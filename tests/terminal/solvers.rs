//! The variant picker, and other programs as lanes.

use crate::session::{Session, assert_replays, courses};

/// A solver on `diabetes` that says `word` as it starts, logs its requests, and runs `reply`.
fn solver(word: &str, reply: &str) -> String {
    format!(
        "STILL='{{\"x\": [1,0,0,0,0,0,0,0,0,0,0]}}'; echo {word} >&2; read -r greeting\n\
         while read -r request; do echo \"$request\" >> requests; {reply}; done\n"
    )
}

fn start_with(script: &str) -> Session {
    let run = "exec \"$ODRS\" diabetes --variants drs --lambda 0.01 --solver 'mine=sh mine.sh'";
    let mut session = Session::shell(run, &[("mine.sh", script)]);
    session.expect_lane(2, "mine");
    session
}

fn expect_request(session: &mut Session, words: &str) {
    session.until(words, |session| {
        let requests = std::fs::read_to_string(session.path("requests"));
        requests.is_ok_and(|requests| requests.contains(words))
    });
}

#[test]
fn the_picker_switches_a_lane_and_adds_one_and_the_run_replays() {
    let mut session = Session::start("diabetes --variants drs,sdrs");
    session
        .press("a")
        .expect("Row by row")
        .expect("as in glmnet");
    session.press("ll").expect("lane 1 (DRs) to ISTA");
    session.press("j\r").expect_lane(1, "FISTA");
    session.press("aj").expect("to CD");
    session.press("n").expect_lane(3, "CD");
    session.press("f").expect_lane(4, "CD");
    session.press(":variant saga\r").expect_lane(4, "SAGA");
    session.press(">>>>>").expect("finished");
    session.press("e").expect("exported to").quit();
    assert_replays(&session.exports(".")[0]);
}

#[test]
fn the_picker_says_why_a_variant_cannot_run() {
    let mut session = Session::start("nile");
    session.press("alljj").expect("needs a separable penalty");
    session.press("\x1b").expect_no("Row by row").quit();
}

#[test]
fn a_solver_obeys_the_keys_and_can_be_forked_and_left() {
    let mut session = start_with(&solver("hello", "echo \"$STILL\""));
    session.press("]");
    expect_request(&mut session, "\"lambda\":0.02");
    session.press(":mu 0.25\r");
    expect_request(&mut session, "\"mu\":0.25");
    session.press("jf").expect_lane(3, "mine");
    expect_request(&mut session, "\"x\":[1.0,");
    session.press(":variant fista\r").expect_lane(3, "FISTA");
    session.press(":add mine\r").expect_lane(4, "mine");
    session.press("e").expect("exported to").quit();
    let trace = std::fs::read(session.exports(".")[0].join("trace.csv")).unwrap();
    let fork = &courses(&trace)["3"];
    let switch = fork.iter().position(|row| row[1] == "fista").unwrap();
    assert_eq!(fork[switch][2], fork[switch - 1][2], "x does not move");
}

#[test]
fn a_solver_that_failed_is_mended_and_reloaded_with_one_key() {
    let mut session = start_with(&solver("broken", "exit 7"));
    session.expect("mine failed: it exited with status 7");
    session.press("6").expect("mine: broken");
    std::fs::write(session.path("mine.sh"), solver("mended", "echo \"$STILL\"")).unwrap();
    session.press("R").expect("mine: mended");
    session.press("1").expect_lane(3, "mine 0.01");
    session.expect_no("failed").quit();
}

#[test]
fn a_new_step_size_restarts_a_failed_solver_and_the_record_says_so() {
    let reply = r#"case $request in *'"lambda":0.01'*) exit 7;; esac; echo "$STILL""#;
    let mut session = start_with(&solver("hello", reply));
    session.expect("see the Log (6)").press("[");
    expect_request(&mut session, "\"lambda\":0.005");
    session.press("e").expect("exported to").quit();
    let record = std::fs::read_to_string(session.exports(".")[0].join("run.toml")).unwrap();
    assert!(record.contains("do = \"reset\""), "{record}");
}

#[test]
fn keys_answer_and_other_lanes_go_on_while_a_solver_hangs() {
    let mut session = start_with(&solver("hello", "sleep 1000"));
    session.press("[").expect_lane(1, "DRs 0.005");
    session.press(":lambda auto\r>>>>>").expect("converged");
    session.expect("waiting for its answer").quit();
}
