//! Small, plain and otherwise unusual terminals.

use crate::session::Session;
use vt100::Color;

fn cells(session: &Session) -> impl Iterator<Item = &vt100::Cell> {
    (0..24)
        .flat_map(move |row| (0..80).filter_map(move |column| session.screen().cell(row, column)))
}

/// Each view's key, and something that it shows once it is drawn.
const VIEWS: [(&str, &str); 8] = [
    ("2", "support over time"),
    ("3", "predicted against"),
    ("4", "held-out loss"),
    ("5", "each variant"),
    ("6", "findings"),
    ("7", "the path of"),
    ("8", "predicted"),
    ("1", "verdict"),
];

#[test]
fn any_size_down_to_one_cell_is_survived() {
    let mut session = Session::start("diabetes");
    for (key, shown) in VIEWS {
        session
            .press(key)
            .resize(79, 24)
            .expect("needs 80×24 and has 79×24");
        session
            .resize(1, 1)
            .until("the one cell to be drawn", |session| session.text() == "…");
        session
            .resize(0, 0)
            .press("?x")
            .resize(80, 23)
            .expect("has 80×23");
        session
            .resize(300, 100)
            .expect(shown)
            .resize(80, 24)
            .expect("q quit");
    }
    session.resize(2, 2).quit();
}

#[test]
fn under_no_color_the_selection_still_shows() {
    let mut session = Session::shell("NO_COLOR=1 exec \"$ODRS\" diabetes", &[]);
    for (key, shown) in VIEWS {
        session.expect("q quit").press(key).expect(shown);
        assert!(
            cells(&session)
                .all(|cell| cell.fgcolor() == Color::Default && cell.bgcolor() == Color::Default)
        );
    }
    session
        .press("j")
        .until("the lane's name in reverse", |session| {
            cells(session)
                .filter(|cell| cell.inverse() && cell.bold())
                .map(|cell| cell.contents())
                .collect::<String>()
                .contains("2 oDRs")
        });
    session.quit();
}

#[test]
fn the_locale_the_terminals_name_or_a_flag_brings_ascii() {
    for (variable, flag) in [
        ("LC_ALL=C", ""),
        ("LANG=de_DE.ISO-8859-1", ""),
        ("TERM=vt100", ""),
        ("", "--ascii"),
    ] {
        let mut session =
            Session::shell(&format!("{variable} exec \"$ODRS\" diabetes {flag}"), &[]);
        session
            .expect("lasso 442x10")
            .expect("lambda")
            .press(">>>>>")
            .expect("finished");
        for (key, shown) in VIEWS {
            session.press(key).expect(shown);
            assert_eq!(
                session.text().replace("? help", "").find('?'),
                None,
                "a symbol has no stand-in:\n{}",
                session.text()
            );
        }
        assert!(
            session
                .press("?")
                .expect("Esc closes")
                .quit()
                .output
                .is_ascii()
        );
    }
}

#[test]
fn the_terminal_is_never_asked_where_its_cursor_is() {
    let mut session = Session::start("diabetes");
    session
        .press("\x0c")
        .resize(120, 40)
        .press("2")
        .expect("support over time")
        .quit();
    assert!(!String::from_utf8_lossy(&session.output).contains("\x1b[6n"));
}

#[test]
fn keys_work_with_the_data_on_standard_input() {
    let mut session = Session::shell(
        "cat \"$DATA/diabetes.csv\" | \"$ODRS\" - --lambda 0.01",
        &[],
    );
    session
        .expect("lasso 442×10")
        .press("]")
        .expect_lane(1, "DRs 0.02")
        .quit();
}

#[test]
fn a_held_key_reaches_its_limit_and_no_further() {
    let mut session = Session::start("diabetes --variants odrs --lambda 1");
    session
        .press(" ")
        .expect("paused")
        .press(&"]".repeat(2000))
        .expect("from 1e-150 to 1e150");
    session.until("every fork that fits", |session| {
        session.press("ffffffff").text().contains("64 lanes")
    });
    for (key, shown) in VIEWS {
        session.press(&"\t".repeat(600)).press(key).expect(shown);
    }
    session.press(&"e".repeat(200)).quit();
    assert!(
        session
            .exports(".")
            .iter()
            .all(|export| export.join("run.toml").exists())
            && !session.exports(".").is_empty()
    );
}

#[test]
fn lanes_that_overflow_are_drawn_on_every_view_and_metric() {
    let mut session = Session::start("diabetes --variants iodrs,opg --lambda 1e150");
    session
        .press(">>>>>")
        .expect("Every lane has diverged")
        .press("yyysgiyyylxl")
        .expect("seconds")
        .press("\x1b")
        .expect("verdict");
    for (key, shown) in VIEWS {
        session.press(key).expect(shown);
    }
    session.quit();
}
