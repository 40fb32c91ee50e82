//! What the views beyond the race do, and what they make of awkward data.

use crate::session::Session;

#[test]
fn a_place_on_the_path_becomes_the_runs_mu() {
    let mut session = Session::start("diabetes");
    session
        .press(" 4")
        .expect("★ the best")
        .press("HHHHHHHHHH")
        .expect("(1 μmax) · 0 nonzeros");
    session.press("\r").expect("lasso 442×10 · μ 90.3 (1 μmax)");
    session
        .press("b")
        .expect("· the best")
        .press("6")
        .expect("μ 4.52→90.3")
        .quit();
}

#[test]
fn a_cell_of_the_sweep_becomes_a_lane() {
    let mut session = Session::start("diabetes --epochs 5");
    session
        .press(" 5")
        .expect("★ each variant")
        .expect("auto")
        .expect_no("running cell")
        .expect("div.");
    session
        .press("jjjjjjllll")
        .expect("▸ vrDRs at λ")
        .until("the fifth column", |session| {
            session.text().lines().any(|line| {
                line.starts_with("vrDRs") && line.chars().position(|c| c == '▸') > Some(38)
            })
        });
    let lambda = session
        .text()
        .lines()
        .find(|line| line.contains("auto") && line.trim_start().starts_with('λ'))
        .unwrap()
        .split_whitespace()
        .nth(5)
        .unwrap()
        .to_owned();
    session
        .press("\r1")
        .expect_lane(7, &format!("vrDRs {lambda}"))
        .quit();
}

#[test]
fn the_cursor_reads_the_past_and_the_axes_change() {
    let mut session = Session::start("diabetes --iters 1000");
    session
        .press(">>>>>")
        .expect("finished")
        .press("l")
        .expect("at the cursor, 1 steps")
        .expect("step 1 of OADM");
    session
        .press("i")
        .expect("zoomed")
        .press("\x1b")
        .expect("verdict")
        .press("\x1b")
        .expect_no("zoomed");
    session
        .press("x")
        .expect("\npasses ")
        .press("x")
        .expect("seconds")
        .press("yy")
        .expect("duality gap")
        .quit();
}

#[test]
fn with_no_optimum_the_race_shows_the_objective() {
    let separable = "a,y\n-2,no\n-1,no\n1,yes\n2,yes\n";
    let mut session = Session::shell(
        "exec \"$ODRS\" apart.csv --mu 0",
        &[("apart.csv", separable)],
    );
    session
        .expect("no f*")
        .expect("objective, loss plus penalty")
        .expect("★");
    session
        .press("3")
        .expect("accuracy 100.0%")
        .press("4")
        .expect("cross-validation needs")
        .press("6")
        .expect("separable")
        .quit();
}

#[test]
fn hostile_names_are_shown_and_not_obeyed() {
    let names = "\x1b[2J\x1b]0;x\x07,日本語の長い長い長い列の名前,\u{202e}e\u{301}\u{9b}31m👩‍🔬,y";
    let row = |t: i32| {
        format!(
            "{},{},{},{}\n",
            t % 7,
            t % 5,
            t % 3,
            ["\x1b[5mno", "は\x1bい"][usize::from(t % 7 + t % 5 + t % 3 + t % 2 > 6)]
        )
    };
    let table = format!("{names}\n{}", (0..90).map(row).collect::<String>());
    let mut session = Session::shell("exec \"$ODRS\" *.csv", &[("\x1b[5m.csv", &table)]);
    session
        .expect("\\u{1b}[5m.csv")
        .press(">>>>>")
        .expect("finished");
    for (columns, rows) in [(80, 24), (160, 48)] {
        session
            .resize(columns, rows)
            .press("2")
            .expect("\\u{1b}")
            .expect("日本");
        session
            .press("3")
            .expect("class は\\u{1b}い")
            .press("4")
            .expect("★ the best")
            .expect("日本");
        session
            .press("5")
            .expect("each variant")
            .press("6")
            .expect("positive class")
            .press("1:open ")
            .expect("open SOURCE")
            .expect("\\u{1b}[5m.csv");

        session
            .press("\x1b")
            .expect_no("open SOURCE")
            .expect("q quit");
        assert!(
            session.text().lines().last().unwrap().contains("q quit"),
            "nothing has pushed the screen about"
        );
    }
    let output = String::from_utf8_lossy(&session.quit().output).into_owned();
    for attack in ["\x1b]", "\x07", "\x1b[5m", "\u{202e}", "\u{9b}"] {
        assert!(!output.contains(attack), "{attack:?} reached the terminal");
    }
}

#[test]
fn huber_s_loss_is_raced_and_drawn_in_every_view() {
    let mut session = Session::start("diabetes --loss huber --delta 40 --mu 2 --variants drs,sdrs");
    session
        .expect("huber 442×10")
        .expect("f* 2356.83")
        .expect("converged");
    let views = [
        ("2", "support"),
        ("3", "predicted"),
        ("4", "★ the best"),
        ("7", "Grey rings"),
        ("8", "best λ for DRs is"),
    ];
    for (key, text) in views {
        session.press(key).expect(text);
    }
    session.quit();
}
