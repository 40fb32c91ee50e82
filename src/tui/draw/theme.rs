//! Colours, and what is left of them and of Unicode on a plainer terminal.

use crate::study::LaneId;
use ratatui::buffer::Buffer;
use ratatui::style::{Color, Style};

/// Each has a contrast of 3:1 on white and on a dark grey. Among such colours, these came of a
/// search for those furthest apart under simulated protanopia, deuteranopia and tritanopia.
const SERIES: [u8; 8] = [32, 166, 65, 163, 99, 132, 197, 97];

const BLACK: u8 = 16;
const WHITE: u8 = 231;

pub const PLAIN: Style = Style::new();
pub const STRONG: Style = Style::new().bold();
pub const CHOSEN: Style = Style::new().bold().reversed();
pub const FAINT: Style = ink(244);
pub const KEY: Style = ink(32).bold();
pub const GOOD: Style = ink(29);
pub const WARNING: Style = ink(136);
pub const BAD: Style = ink(197);

const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
pub const BLANK_BRAILLE: u32 = 0x2800;

const fn ink(index: u8) -> Style {
    Style::new().fg(Color::Indexed(index))
}

pub fn series(place: usize) -> Style {
    ink(SERIES[place % SERIES.len()])
}

pub fn lane(id: LaneId) -> Style {
    series(id.saturating_sub(1) as usize)
}

/// A background from dark, at 0, to bright, at 1, with ink that shows on it. Lightness alone tells
/// the order.
pub fn heat(share: f64) -> Style {
    const SHADES: [u8; 8] = [53, 54, 25, 31, 37, 78, 149, 185];
    let place = ((share * SHADES.len() as f64) as usize).min(SHADES.len() - 1);
    let is_dark = place < SHADES.len() / 2;
    ink(if is_dark { WHITE } else { BLACK }).bg(Color::Indexed(SHADES[place]))
}

/// A bar of this share of a cell's height. It is never empty.
pub fn bar(share: f64) -> char {
    let place = (share * BARS.len() as f64) as usize;
    BARS[place.min(BARS.len() - 1)]
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Theme {
    pub colour: bool,
    pub unicode: bool,
}

impl Theme {
    /// What the environment says that the terminal can do. With no locale at all, Unicode is the
    /// better guess.
    pub fn detect(ascii: bool) -> Self {
        let set = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
        let term = set("TERM").unwrap_or_default();
        let ancient = term == "dumb" || term.starts_with("vt1") || term.starts_with("vt2");
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(set);
        let utf8 =
            locale.is_none_or(|locale| locale.to_lowercase().replace('-', "").contains("utf8"));
        let lacks_braille = ancient || term == "linux" || term == "ansi";
        Self {
            colour: set("NO_COLOR").is_none() && !ancient,
            unicode: utf8 && !lacks_braille && !ascii,
        }
    }

    /// `text` with words for the symbols that no single ASCII character can stand for, if the
    /// terminal needs that.
    pub fn spell(self, text: String) -> String {
        const WORDS: [(&str, &str); 13] = [
            ("µs", "us"),
            ("λ", "lambda"),
            ("μ", "mu"),
            ("η", "eta"),
            ("δ", "delta"),
            ("ρ", "rho"),
            ("✓", "done"),
            ("√", "sqrt "),
            ("↑↓", "up/down"),
            ("←→", "left/right"),
            ("→", "->"),
            ("±", "+-"),
            ("…", "..."),
        ];
        if self.unicode || text.is_ascii() {
            return text;
        }
        WORDS
            .iter()
            .fold(text, |text, (symbol, word)| text.replace(symbol, word))
    }

    /// Takes out of a finished screen whatever the terminal cannot show.
    pub fn finish(self, buffer: &mut Buffer) {
        for cell in &mut buffer.content {
            if !self.colour {
                (cell.fg, cell.bg) = (Color::Reset, Color::Reset);
            }
            if !self.unicode && !cell.symbol().is_ascii() {
                cell.set_char(cell.symbol().chars().next().map_or('?', nearest_ascii));
            }
        }
    }
}

fn nearest_ascii(symbol: char) -> char {
    match symbol {
        '\u{2800}'..='\u{28ff}' => {
            let dots = u32::from(symbol) - BLANK_BRAILLE;
            // Whether it has dots in its top row, in its middle two, and in its bottom row.
            match [0x09, 0x36, 0xc0].map(|part| dots & part != 0) {
                _ if dots.count_ones() > 6 => '#',
                [true, _, true] => '|',
                [true, _, false] => '\'',
                [false, true, false] => '-',
                [false, ..] => '.',
            }
        }
        '▁' | '▂' => '_',
        '▃' | '▄' | '━' => '=',
        '▅' | '▆' => '*',
        '▇' | '█' | '■' => '#',
        '─' | '−' | '╌' => '-',
        '│' | '‖' => '|',
        '┊' => ':',
        '┤' | '╭' | '╮' | '╰' | '╯' => '+',
        '·' => '.',
        '×' => 'x',
        '★' => '*',
        '○' => 'o',
        '●' => '@',

        '✗' => 'x',
        '÷' => '/',
        '▸' | '▶' => '>',
        '▲' | '↑' => '^',
        '↓' => 'v',
        '₀' => '0',
        '²' => '2',
        '…' | '≈' => '~',
        _ => '?',
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// WCAG's relative luminance of a colour of the 256-colour cube or of its ramp of greys.
    fn luminance(index: u8) -> f64 {
        let level = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
        let channels = match index {
            232.. => [8 + 10 * (index - 232); 3],
            _ => [36, 6, 1].map(|unit| level((index - 16) / unit % 6)),
        };
        let linear = channels.map(|channel| match f64::from(channel) / 255.0 {
            share @ ..0.04045 => share / 12.92,
            share => ((share + 0.055) / 1.055).powf(2.4),
        });
        0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
    }

    #[test]
    fn every_ink_has_a_contrast_of_three_on_dark_and_on_light() {
        const DARK_GREY: u8 = 234;
        let styles = (0..SERIES.len())
            .map(series)
            .chain([FAINT, KEY, GOOD, WARNING, BAD]);
        for style in styles {
            let Some(Color::Indexed(index)) = style.fg else {
                panic!("{style:?}")
            };
            let [dark, ink, light] = [DARK_GREY, index, WHITE].map(|index| luminance(index) + 0.05);
            assert!(ink / dark >= 3.0 && light / ink >= 3.0, "colour {index}");
        }
    }
}
