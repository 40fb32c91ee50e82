//! Keys and `:` commands, and what they do to a run.

use crate::session::{Session, assert_replays, courses};

#[test]
fn a_steered_run_on_a_real_file_exports_and_replays() {
    let mut session = Session::start("\"$DATA/diabetes.csv\" --lambda 0.01");
    session
        .expect("diabetes.csv · lasso 442×10")
        .expect("standardised")
        .expect("★");
    session
        .press("jv")
        .expect("oDRs→ioDRs")
        .expect_lane(2, "ioDRs 0.01");
    session.press("[").expect_lane(6, "OADM 0.005");
    session.press("+").expect("(0.1 μmax)");
    session
        .press("f}")
        .expect_lane(7, "ioDRs 0.01")
        .expect_lane(2, "ioDRs 0.005");
    session
        .press(">>>>>")
        .expect("finished")
        .press("e")
        .expect("exported to ./odrs-")
        .quit();

    let [export] = &session.exports(".")[..] else {
        panic!("one export was asked for")
    };
    assert!(
        session
            .text()
            .contains(export.file_name().unwrap().to_str().unwrap()),
        "the path outlasts the screen"
    );
    let lanes = courses(&std::fs::read(export.join("trace.csv")).unwrap());
    assert_eq!(
        (
            lanes.len(),
            &*lanes["2"][0][1],
            &*lanes["2"].last().unwrap()[1]
        ),
        (7, "odrs", "iodrs")
    );
    assert_replays(export);
}

#[test]
fn a_setting_is_for_the_selected_lane_unless_all_comes_first() {
    let mut session = Session::start("diabetes --lambda 0.01");
    session.press(" j:lambda 0.003").expect("lane 2, oDRs");
    session
        .press("\r")
        .expect_lane(2, "oDRs 0.003")
        .expect_lane(3, "ioDRs 0.01");
    session
        .press(":all lambda 0.002\r")
        .expect_lane(1, "DRs 0.002")
        .expect_lane(6, "OADM 0.002");
    session
        .press(":all batch 8\r")
        .expect_lane(6, "OADM B8")
        .expect_lane(1, "DRs 0.002");
    session
        .press("k:batch 8\r")
        .expect("cannot apply to drs")
        .quit();
}

#[test]
fn the_prompt_completes_recalls_and_keeps_a_refused_line() {
    let mut session = Session::start("diabetes --lambda 0.01");
    session.press(" :va\tvr\t\r").expect_lane(1, "vrDRs");
    session.press("j:\x1b[A\r").expect_lane(2, "vrDRs");
    let refusals = [
        ("lambda 0", "λ must be a positive number"),
        ("mu -1", "μ must be a finite number"),
        ("mu nan", "not NaN"),
        ("relaxation 2.5", "at most 2"),
        ("opne x", "did you mean `open`?"),
    ];
    for (line, reason) in refusals {
        session
            .press(&format!(":{line}\r"))
            .expect(reason)
            .expect(&format!(":{line}"));
        session.press("\x1b").expect("q quit");
    }
    session
        .press(":\x1b[200~add rda\n\x1b[201~")
        .expect(":add rda")
        .press("\r")
        .expect_lane(7, "RDA")
        .quit();
}

#[test]
fn stepping_dropping_and_restarting() {
    let mut session = Session::start("diabetes --lambda 0.01");
    session
        .press(" ")
        .expect("paused")
        .press("r...2")
        .expect("1 DRs at step 3:");
    session
        .press("1dddddd")
        .expect("the last lane cannot be dropped")
        .expect_lane(6, "OADM");
    session.press("r2").expect("1 OADM at step 0:").quit();
}

#[test]
fn a_lower_step_revives_a_lane_that_diverged() {
    let mut session = Session::start("paper-lambda-20 --variants iodrs");
    session
        .press(">>>>>")
        .expect("diverged · :lambda auto restarts it");
    session
        .press("{{{{r")
        .expect_lane(1, "ioDRs 1.25")
        .expect("noise floor")
        .quit();
}

#[test]
fn another_source_opens_or_says_why_not() {
    let files = [
        ("my table.csv", "a,b,y\n1,2,3\n2,1,5\n4,4,4\n0,1,9\n"),
        ("ragged.csv", "a,b,y\n1,2,3\n2,1\n3,1,2\n"),
    ];
    let mut session = Session::shell("exec \"$ODRS\" nile", &files);
    session.expect("the fall in flow");
    for (words, reason) in [
        ("ragged.csv", "line 3"),
        ("-", "only when the program starts"),
        ("diabtes", "`diabetes`"),
    ] {
        session
            .press(&format!(":open {words}\r"))
            .expect(reason)
            .expect("nile · tv");
    }
    session
        .press(":open my\t--target a\r")
        .expect("my table.csv · lasso 4×2");
    session
        .press("p")
        .expect("Presets")
        .press("j\r")
        .expect("step-size · lasso")
        .expect("falls fast to a high floor");
    session
        .press("?")
        .expect("fork the lane")
        .press("\x1b")
        .expect_no("fork the lane")
        .quit();
}

#[cfg(target_os = "linux")]
#[test]
fn a_paused_or_finished_run_never_wakes() {
    use std::time::{Duration, Instant};

    fn activity(session: &Session) -> Vec<String> {
        let threads = std::fs::read_dir(format!("/proc/{}/task", session.pid().as_raw_pid()))
            .unwrap()
            .flatten();
        let statuses = threads.map(|thread| {
            std::fs::read_to_string(thread.path().join("status")).unwrap_or_default()
        });
        let telling = |line: &&str| line.contains("ctxt_switches") || line.starts_with("State");
        statuses
            .map(|status| status.lines().filter(telling).collect())
            .collect()
    }

    let mut session = Session::start("diabetes");
    // Leaving the Sweep view must also stop its work.
    for (keys, state) in [
        (" ", "paused"),
        ("5", "running cell"),
        ("3 >>>>>", "finished"),
    ] {
        session.press(keys).expect(state);
        let mut since = (Instant::now(), activity(&session));
        session.until("two seconds of sleep", |session| {
            let now = activity(session);
            if now != since.1 || now.iter().any(|thread| thread.contains("running")) {
                since = (Instant::now(), now);
            }
            keys == "5" || since.0.elapsed() > Duration::from_secs(2)
        });
    }
    session.quit();
}

#[test]
fn alt_keys_on_the_command_line_only_edit_it() {
    let mut session = Session::start("diabetes --variants drs,odrs --lambda 1");
    // Alt-b goes back a word, and Alt-d deletes it.
    session
        .press(" :lambda 7")
        .expect(":lambda 7")
        .press("\x1bb\x1bd")
        .expect_no(":lambda 7");
    session
        .press("3\r")
        .expect_lane(1, "DRs 3")
        .expect_lane(2, "oDRs 1")
        .quit();
}
