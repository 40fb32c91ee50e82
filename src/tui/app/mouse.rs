//! What the mouse does: it chooses tabs and lanes, points at charts, and zooms or scrolls.

use super::App;
use crate::tui::draw::Hotspot;
use crate::tui::live::Order;
use crate::tui::views::{Move, Tab};
use crossterm::event::{KeyCode, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

/// One notch of the wheel zooms by this factor.
const WHEEL_ZOOM: f64 = 0.8;

impl App {
    pub(super) fn handle_mouse(&mut self, event: MouseEvent) {
        let at = Position::new(event.column, event.row);
        let under: Vec<(Rect, Hotspot)> = (self.hotspots.iter().copied())
            .filter(|(area, _)| area.contains(at))
            .collect();
        let chart = under.iter().find(|(_, hotspot)| *hotspot == Hotspot::Chart);
        let across = chart.map(|(area, _)| share_across(*area, at));
        let was_on_chart = std::mem::replace(&mut self.mouse_is_on_chart, across.is_some());
        match event.kind {
            MouseEventKind::Moved | MouseEventKind::Drag(_) if across.is_some() || was_on_chart => {
                self.move_view(Move::Point(across));
            }
            MouseEventKind::Down(MouseButton::Left) => {
                self.message = None;
                for (_, hotspot) in under {
                    self.click(hotspot, across);
                }
            }
            MouseEventKind::ScrollUp => self.turn_wheel(-1, across),
            MouseEventKind::ScrollDown => self.turn_wheel(1, across),
            _ => {}
        }
    }

    fn click(&mut self, hotspot: Hotspot, across: Option<f64>) {
        match hotspot {
            Hotspot::Tab(place) => self.show_tab(Tab::ALL[place]),
            Hotspot::Lane(place) => self.order(Order::SelectAt(place)),
            Hotspot::Chart => self.move_view(Move::Point(across)),
            Hotspot::Cell { row, column } => self.move_view(Move::Pick { row, column }),
            Hotspot::Choice(place) => self.answer_overlay(|overlay, _| overlay.click(place)),
        }
    }

    fn turn_wheel(&mut self, down: isize, across: Option<f64>) {
        if self.overlay.is_some() {
            let key = if down > 0 { KeyCode::Down } else { KeyCode::Up };
            self.answer_overlay(|overlay, history| overlay.press(key.into(), history));
        } else if across.is_some() {
            self.move_view(Move::Point(across));
            self.move_view(Move::Zoom(WHEEL_ZOOM.powi(-down as i32)));
        } else {
            self.move_view(Move::Scroll(down));
        }
    }
}

/// 0 in the area's first column, and 1 in its last.
fn share_across(area: Rect, at: Position) -> f64 {
    f64::from(at.x - area.x) / f64::from(area.width.saturating_sub(1).max(1))
}
