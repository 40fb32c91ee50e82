//! Clicks, pointing and the wheel.

use crate::session::Session;
use vt100::MouseProtocolMode;

/// The buttons' numbers in xterm's SGR reports.
const LEFT: u8 = 0;
const MOVE: u8 = 35;
const WHEEL_UP: u8 = 64;

/// A cell's column and row, counted from 1.
type Cell = (usize, usize);

const IN_CHART: Cell = (30, 8);

fn report(session: &mut Session, button: u8, (column, row): Cell) -> &mut Session {
    session.press(&format!("\x1b[<{button};{column};{row}M"))
}

/// Clicks on the first place where the screen has `text`.
fn click<'s>(session: &'s mut Session, text: &str) -> &'s mut Session {
    let screen = session.expect(text).text();
    let cell = screen.lines().enumerate().find_map(|(row, line)| {
        let before = &line[..line.find(text)?];
        Some((before.chars().count() + 1, row + 1))
    });
    report(session, LEFT, cell.unwrap())
}

#[test]
fn a_click_chooses_a_lane_a_tab_or_a_preset() {
    let mut session = Session::start("diabetes");
    click(&mut session, "4 sDRs").expect("▸ 4 sDRs");
    click(&mut session, "Sparsity").expect("support over time");
    click(session.press("p"), "step-size");
    session.expect("step-size · lasso").quit();
}

#[test]
fn pointing_reads_the_chart_and_the_wheel_zooms_it() {
    let mut session = Session::start("diabetes");
    session.press(">>>>>").expect("finished");
    report(&mut session, MOVE, IN_CHART).expect("at the cursor");
    report(&mut session, WHEEL_UP, IN_CHART).expect("zoomed");
    report(&mut session, MOVE, (1, 1)).expect("verdict").quit();
}

#[test]
fn no_mouse_leaves_selection_to_the_terminal() {
    for (flag, is_captured) in [("", true), ("--no-mouse", false)] {
        let mut session = Session::start(&format!("diabetes {flag}"));
        let mode = session.screen().mouse_protocol_mode();
        assert_eq!(mode != MouseProtocolMode::None, is_captured);
        session.quit();
    }
}
