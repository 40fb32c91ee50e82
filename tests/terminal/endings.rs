//! However the dashboard ends, or fails to begin, the terminal is left as it was.

use crate::session::{PROGRAM, Session};
use rustix::process::Signal;

#[test]
fn without_a_terminal_it_points_to_run() {
    let output = std::process::Command::new(PROGRAM).output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    assert!(String::from_utf8_lossy(&output.stderr).contains("odrs-tui run"));
}

#[test]
fn bad_input_fails_before_the_screen_is_taken_over() {
    let cases = [
        ("bad.csv", "line 3"),
        ("diabetes --batch 9999", "442 rows"),
        ("-", "piped in"),
        ("view bad.csv", "`iteration`"),
    ];
    for (arguments, reason) in cases {
        let mut session = Session::shell(
            &format!("exec \"$ODRS\" {arguments}"),
            &[("bad.csv", "a,y\n1,2\n3\n4,5\n")],
        );
        assert_eq!(session.exit().exit_code(), 2);
        let output = String::from_utf8_lossy(&session.output);
        assert!(
            output.contains(reason) && !output.contains("\x1b[?1049h"),
            "{output}"
        );
    }
}

#[test]
fn ctrl_c_quits_even_from_the_prompt() {
    let mut session = Session::start("diabetes");
    assert!(
        session
            .press(":lam")
            .expect(":lam")
            .press("\x03")
            .exit()
            .success()
    );
    assert!(session.is_as_it_was());
}

#[test]
fn a_signal_ends_it_with_the_terminal_restored() {
    for signal in [Signal::TERM, Signal::INT, Signal::HUP] {
        let mut session = Session::start("diabetes");
        let status = session
            .press("e")
            .expect("exported to")
            .signal(signal)
            .exit();
        assert!(
            status.signal().is_some() && session.is_as_it_was(),
            "{signal:?}: {status}"
        );
        assert!(session.text().contains("exported to"));
    }
}

#[test]
fn a_closed_terminal_ends_it() {
    let mut session = Session::start("diabetes");
    assert!(!session.press(">>>>>").hang_up().exit().success());
}

#[test]
fn a_closed_terminal_ends_a_paused_run_that_gets_no_signal() {
    // The shell leads the session, so SIGHUP goes to it alone.
    let mut session = Session::shell("trap '' HUP; \"$ODRS\" diabetes; echo $? > status", &[]);
    session
        .expect("★")
        .press(" ")
        .expect("paused")
        .hang_up()
        .exit();
    assert_eq!(
        std::fs::read_to_string(session.path("status")).unwrap(),
        "1\n"
    );
}

#[cfg(debug_assertions)]
#[test]
fn a_panic_on_either_thread_is_reported_on_a_restored_terminal() {
    for thread in ["main", "solver"] {
        let mut session = Session::start("diabetes");
        assert_eq!(
            session
                .press(&format!(":panic {thread}\r"))
                .exit()
                .exit_code(),
            1
        );
        assert!(session.is_as_it_was());
        assert!(
            session
                .text()
                .contains(&format!("the {thread} thread panicked")),
            "{}",
            session.text()
        );
    }
}

#[test]
fn a_stop_from_outside_is_followed_by_a_whole_screen() {
    let mut session = Session::start("diabetes");
    session.press(" ").expect("paused").signal(Signal::STOP);
    session.output.clear();
    session
        .signal(Signal::CONT)
        .until("the heading to be sent again", |session| {
            String::from_utf8_lossy(&session.output).contains("442×10")
        });
    session.press("2").expect("support over time").quit();
}

#[test]
fn ctrl_z_gives_the_terminal_to_the_shell_until_fg() {
    // The subshell is a wrapper: the shell takes over only if that stops too.
    let script = "set -m; (\"$ODRS\" diabetes; true); echo the shell has it; read; fg";
    let mut session = Session::shell(script, &[]);
    session
        .expect("★")
        .press(" ")
        .expect("paused")
        .press("\x1a")
        .expect("the shell has it");
    assert!(session.is_as_it_was());
    session
        .resize(100, 30)
        .press("\n")
        .expect("paused")
        .expect("q quit");
    session.press("2").expect("support over time").quit();
}
