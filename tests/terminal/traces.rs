//! `view`: saved and growing traces.

use crate::session::Session;
use std::io::Write;

#[test]
fn our_trace_and_another_solvers_are_overlaid_with_only_the_keys_that_apply() {
    let theirs = (
        "ista.csv",
        "iteration,objective\n0,5900\n1,4000\n10,3300\n100,3250",
    );
    let script = "\"$ODRS\" run diabetes --variants drs,odrs --export ours && exec \"$ODRS\" view ours ista.csv";
    let mut session = Session::shell(script, &[theirs]);
    session
        .expect("ours · ista")
        .expect("objective, loss plus penalty")
        .expect_lane(2, "ours oDRs")
        .expect_lane(3, "ista");
    session.expect("objective 3250");
    session
        .press("vfe2:jj")
        .expect("▸ 3 ista")
        .press("?")
        .expect("the metric");
    assert!(!session.text().contains("fork") && session.exports(".").is_empty());
    session.quit();
}

#[test]
fn a_growing_trace_is_followed_until_it_goes_wrong() {
    let mut session = Session::shell("exec \"$ODRS\" view job.csv --follow", &[("job.csv", "")]);
    let mut file = std::fs::File::options()
        .append(true)
        .open(session.path("job.csv"))
        .unwrap();
    session.expect("No rows yet").expect("following");
    write!(file, "iteration,objective\n1,9.5\n20,7").unwrap();
    session.expect("objective 9.5");
    writeln!(file, ".25").unwrap();
    session.expect("objective 7.25").expect("step 20");
    writeln!(file, "30,oops").unwrap();
    session
        .expect("line 4")
        .expect_no("following")
        .expect("objective 7.25")
        .quit();
}
