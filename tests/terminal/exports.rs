//! Exports that fail, and exports that are overtaken by quitting.

use crate::session::{Session, assert_replays};

#[test]
fn quitting_waits_for_the_export() {
    let mut session = Session::start("diabetes --out results");
    session.expect("★").press("ffe").quit();
    assert!(session.text().contains("exported to results/odrs-"));
    assert_replays(&session.exports("results")[0]);
}

#[test]
fn a_failed_export_stops_the_quitting_and_can_go_elsewhere() {
    let mut session = Session::shell(
        "exec \"$ODRS\" diabetes --out taken",
        &[("taken", "a file")],
    );
    session
        .expect("★")
        .press("eq")
        .expect("cannot export to taken")
        .expect(":export DIR");
    session
        .press(":export 'some where'\r")
        .expect("exported to some where/odrs-");
    session.press("e").quit();
    let exports = session.exports("some where");
    assert_eq!(
        exports.len(),
        2,
        "the folder that worked is kept, and nothing is overwritten"
    );
    assert_replays(&exports[0]);
}

/// A limit on the size of files fails a write part of the way through, as a full disk does, and needs no privileges.
#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_leaves_no_half_export_and_loses_nothing() {
    use rustix::process::{Resource, getrlimit, prlimit};

    let mut session = Session::shell("trap '' XFSZ; ulimit -S -f 2; exec \"$ODRS\" diabetes", &[]);
    session
        .expect("q quit")
        .press(">>>>>")
        .expect("finished")
        .press("e")
        .expect("cannot write")
        .expect("too large");
    assert_eq!(std::fs::read_dir(session.path(".")).unwrap().count(), 0);
    prlimit(
        Some(session.pid()),
        Resource::Fsize,
        getrlimit(Resource::Fsize),
    )
    .unwrap();
    session.press("e").expect("exported to").quit();
    assert_replays(&session.exports(".")[0]);
}
