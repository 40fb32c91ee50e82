//! The Fit view of an image: the input, the selected lane's estimate, and what that has removed.

use super::{Move, Remarks, Scene, View};
use crate::data::Picture;
use crate::race::Request;
use crate::text::number;
use crate::tui::draw::theme::{FAINT, STRONG};
use crate::tui::draw::{Pen, rows};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Color;
use ratatui::text::{Line, Span};

/// The 256-colour palette's black, its ramp of greys, and its white.
const BLACK: u8 = 16;
const FIRST_GREY: u8 = 232;
const GREYS: u8 = 24;
const WHITE: u8 = 231;
/// For a terminal with no colour, from dark to light.
const SHADES: &[u8] = b" .:-=+*#%@";
/// What was removed is shown about mid-grey, this many times as large.
const REMOVED_GAIN: f64 = 2.0;
/// Zooming stops with this many pixels in sight.
const FEWEST_PIXELS: f64 = 8.0;
/// A key pans by this share of what is in sight.
const PAN: f64 = 0.25;

pub struct ImageView {
    picture: Picture,
    /// The share of the image's width and height that is in sight, and where its middle is.
    share: f64,
    middle: [f64; 2],
}

impl ImageView {
    pub fn new(picture: Picture) -> Self {
        Self {
            picture,
            share: 1.0,
            middle: [0.5; 2],
        }
    }

    /// The dots across and down that keep the image's shape in `area`. A cell is two square dots.
    fn dots_in(&self, area: Rect) -> [u16; 2] {
        let Picture { width, height, .. } = self.picture;
        let across = f64::from(area.width) / width as f64;
        let down = 2.0 * f64::from(area.height) / height as f64;
        [width, height].map(|pixels| (pixels as f64 * across.min(down)).round().max(1.0) as u16)
    }

    /// Each dot shows one pixel. A mean of several would hide the noise.
    fn draw_panel(&self, pen: &mut Pen, area: Rect, level: &dyn Fn(usize) -> f64) {
        let Picture { width, height, .. } = self.picture;
        let [across, down] = self.dots_in(area);
        let pixel = |dot: u16, dots: u16, axis: usize, pixels: usize| {
            let offset = (f64::from(dot) + 0.5) / f64::from(dots) - 0.5;
            let place = (self.middle[axis] + self.share * offset) * pixels as f64;
            (place as usize).min(pixels - 1)
        };
        let level_at = |x, y| level(pixel(y, down, 1, height) * width + pixel(x, across, 0, width));
        let has_greys = pen.theme.colour && pen.theme.unicode;
        for y in 0..down.div_ceil(2).min(area.height) {
            for x in 0..across.min(area.width) {
                let upper = level_at(x, 2 * y);
                let lower = level_at(x, (2 * y + 1).min(down - 1));
                let Some(cell) = pen.buffer.cell_mut((area.x + x, area.y + y)) else {
                    continue;
                };
                if has_greys {
                    cell.set_char('▀').set_fg(grey(upper)).set_bg(grey(lower));
                } else {
                    cell.set_char(shade(upper.midpoint(lower)));
                }
            }
        }
    }
}

fn grey(level: f64) -> Color {
    let step = (level * f64::from(GREYS + 1)).round() as u8;
    Color::Indexed(match step {
        0 => BLACK,
        1..=GREYS => FIRST_GREY + (step - 1),
        _ => WHITE,
    })
}

fn shade(level: f64) -> char {
    let place = (level * SHADES.len() as f64) as usize;
    SHADES[place.min(SHADES.len() - 1)].into()
}

impl View for ImageView {
    fn act(&mut self, step: Move, _: &Scene) -> Option<Request> {
        let longest = self.picture.width.max(self.picture.height) as f64;
        match step {
            Move::Zoom(factor) => {
                self.share = (self.share * factor).max(FEWEST_PIXELS / longest).min(1.0);
            }
            Move::Right(by) => self.middle[0] += PAN * self.share * by.signum() as f64,
            Move::Down(by) => self.middle[1] += PAN * self.share * by.signum() as f64,
            _ => {}
        }
        let margin = 0.5 * self.share;
        self.middle = self.middle.map(|it| it.clamp(margin, 1.0 - margin));
        None
    }

    fn remarks(&self, _: &Scene) -> Remarks {
        let keys = if self.share < 1.0 {
            let times = number(self.share.recip(), 2);
            format!("Zoomed ×{times}: ←→ and PgUp PgDn move about, and o zooms out.")
        } else {
            "i zooms in.".into()
        };
        Remarks {
            mode: Some(Line::styled(keys, FAINT)),
            ..Remarks::default()
        }
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let Some(study) = scene.study() else { return };
        let input = &study.problem.smooth.targets;
        let estimate = &scene.lane().x;
        let mut heading = super::heading(scene);
        let progress = match scene.lane().latest.relative() {
            Some(error) => format!("error {}", number(error, 2)),
            None => "f* is not known yet".into(),
        };
        heading.push_span(Span::styled(progress, STRONG));
        heading.push_span(Span::styled(format!(" · {}", scene.lane().verdict), FAINT));
        pen.line(rows(&mut area, 1), heading);

        let removed = |j: usize| 0.5 + REMOVED_GAIN * (input[j] - estimate[j]);
        let panels: [(String, &dyn Fn(usize) -> f64); 3] = [
            ("input".into(), &|j| input[j]),
            ("estimate".into(), &|j| estimate[j]),
            (format!("removed, ×{REMOVED_GAIN}"), &removed),
        ];
        let layout = Layout::horizontal([Constraint::Fill(1); 3]).spacing(1);
        let areas = layout.areas::<3>(area);
        let narrowest = areas
            .iter()
            .map(|area| area.width)
            .min()
            .unwrap_or_default();
        for ((title, level), mut panel) in panels.into_iter().zip(areas) {
            panel.width = narrowest;
            pen.title(&mut panel, Span::styled(title, STRONG));
            self.draw_panel(pen, panel, level);
        }
    }
}

/// Stands in for a view that has nothing to show of an image, and says why.
pub struct Absent(pub &'static str);

impl View for Absent {
    fn is_absent(&self, _: &Scene) -> bool {
        true
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, _: &Scene) {
        let text = format!("{} View 3 shows the image.", self.0);
        pen.paragraph(&mut area, &text, crate::tui::draw::theme::PLAIN);
    }
}
