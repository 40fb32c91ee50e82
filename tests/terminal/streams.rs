//! Streams and checkpoints in the dashboard.

use crate::session::{Session, assert_replays};

#[test]
fn a_stalled_producer_leaves_the_keys_alive_and_later_rows_arrive() {
    let producer = "head -n 201 \"$DATA/diabetes.csv\"; until [ -e go ]; do sleep 0.1; done; tail -n +202 \"$DATA/diabetes.csv\"";
    let mut session = Session::shell(
        &format!("({producer}) | \"$ODRS\" - --stream --window 50 --lambda 0.01"),
        &[],
    );
    session
        .expect("200 rows")
        .expect("waiting for rows")
        .expect("recent objective");
    session
        .press("]")
        .expect_lane(1, "oDRs 0.02")
        .press(":variant drs\r")
        .expect("needs all rows");
    session.press("vv").expect_lane(1, "OADM");
    std::fs::write(session.path("go"), "").unwrap();
    session.expect("finished").quit();
}

#[test]
fn a_steered_stream_replays() {
    let mut session = Session::start("drift");
    session
        .expect("recent objective")
        .press("f+[")
        .expect("every λ ÷2")
        .press(":add opg\r")
        .expect("added OPG");
    session.press("e").expect("exported to").quit();
    assert_replays(&session.exports(".")[0]);
}

#[test]
fn quitting_saves_a_checkpoint_that_resumes_with_the_changes() {
    let run = "\"$ODRS\" diabetes --variants odrs --lambda 0.01 --checkpoint state";
    let mut session = Session::shell(&format!("{run} && exec {run} --resume --ascii"), &[]);
    session
        .expect_lane(1, "oDRs 0.01")
        .press("f}")
        .expect_lane(2, "oDRs 0.02")
        .press("q");
    session
        .expect("lasso 442x10")
        .expect("2 oDRs")
        .expect(" 0.02 ")
        .press("6")
        .expect("resumed from a checkpoint")
        .quit();
}
