//! Every key, declared once: what it does, and how the help and the footer put it.

use super::live::Order;
use super::views::{Move, Tab};
use crate::race::{Command, Request};
use crate::study::Change;
use crossterm::event::KeyCode::{
    self, BackTab, Char, Down, End, Enter, Esc, Home, Left, PageDown, PageUp, Right, Up,
};
use crossterm::event::{KeyEvent, KeyModifiers};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Order(Order),
    View(Move),
    Show(Tab),
    CycleTab(isize),
    Prompt,
    Presets,
    Variants,
    Export,
    Help,
    Close,
    Quit,
    /// Quits; asked twice, without waiting for an export.
    Interrupt,
    Suspend,
    Repaint,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    Always,
    /// Where there are solvers to steer, and not only traces to look at.
    Live,
    In(Tab),
}

pub struct Binding {
    pub scope: Scope,
    pub shown: &'static str,
    pub help: &'static str,
    /// Its word in the footer, after its rank there: the lowest keep their places on a narrow
    /// screen.
    pub hint: Option<(u8, &'static str)>,
    keys: &'static [(KeyCode, Action)],
}

const fn bind(
    scope: Scope,
    shown: &'static str,
    help: &'static str,
    keys: &'static [(KeyCode, Action)],
) -> Binding {
    Binding {
        scope,
        shown,
        help,
        hint: None,
        keys,
    }
}

impl Binding {
    const fn hint(self, rank: u8, word: &'static str) -> Self {
        Self {
            hint: Some((rank, word)),
            ..self
        }
    }
}

const fn engine(command: Command) -> Action {
    Action::Order(Order::Engine(command))
}

const fn steer(request: Request) -> Action {
    engine(Command::Steer(request))
}

/// Ctrl and a letter, as the control character that it types.
const fn control(letter: char) -> KeyCode {
    Char((letter as u8 & 0x1f) as char)
}

use Action::{Order as Do, View};
use Scope::{Always, In, Live};

#[rustfmt::skip]
const VERTICAL: &[(KeyCode, Action)] = &[
    (Up, View(Move::Down(-1))), (Char('k'), View(Move::Down(-1))),
    (Down, View(Move::Down(1))), (Char('j'), View(Move::Down(1))),
];
#[rustfmt::skip]
const HORIZONTAL: &[(KeyCode, Action)] = &[
    (Left, View(Move::Right(-1))), (Char('h'), View(Move::Right(-1))),
    (Right, View(Move::Right(1))), (Char('l'), View(Move::Right(1))),
];
#[rustfmt::skip]
const PAGES: &[(KeyCode, Action)] = &[
    (PageUp, View(Move::Down(-10))), (PageDown, View(Move::Down(10))),
    (Home, View(Move::Down(isize::MIN))), (End, View(Move::Down(isize::MAX))),
];
const LEAPS: &[(KeyCode, Action)] = &[
    (Char('H'), View(Move::Leap(-1))),
    (Char('L'), View(Move::Leap(1))),
];
const ZOOM: &[(KeyCode, Action)] = &[
    (Char('i'), View(Move::Zoom(0.5))),
    (Char('o'), View(Move::Zoom(2.0))),
];
const EXPORT: &[(KeyCode, Action)] = &[(Char('e'), Action::Export)];
const CHOOSE: &[(KeyCode, Action)] = &[(Enter, View(Move::Choose))];

#[rustfmt::skip]
pub const BINDINGS: &[Binding] = &[
    bind(Always, "↑↓", "select a lane (also k j)", &[
        (Up, Do(Order::Select(-1))), (Char('k'), Do(Order::Select(-1))),
        (Down, Do(Order::Select(1))), (Char('j'), Do(Order::Select(1))),
    ]).hint(6, "lane"),
    bind(Live, "a", "choose among all variants", &[
        (Char('a'), Action::Variants),
    ]).hint(2, "variants"),
    bind(Live, "v", "next variant; V goes back", &[
        (Char('v'), Do(Order::CycleVariant { forwards: true })),
        (Char('V'), Do(Order::CycleVariant { forwards: false })),
    ]).hint(7, "next variant"),
    bind(Live, "[ ]", "halve or double every λ", &[
        (Char('['), steer(Request::ScaleLambda(0.5, None))),
        (Char(']'), steer(Request::ScaleLambda(2.0, None))),
    ]).hint(2, "λ"),
    bind(Live, "{ }", "the same, for this lane", &[
        (Char('{'), Do(Order::ScaleLambda(0.5))), (Char('}'), Do(Order::ScaleLambda(2.0))),
    ]).hint(7, "lane's λ"),
    bind(Live, "- +", "halve or double μ", &[
        (Char('-'), steer(Request::ScaleMu(0.5))),
        (Char('+'), steer(Request::ScaleMu(2.0))), (Char('='), steer(Request::ScaleMu(2.0))),
    ]).hint(2, "μ"),
    bind(Live, "f", "fork the lane where it is", &[
        (Char('f'), Do(Order::Change(Change::Fork))),
    ]).hint(4, "fork"),
    bind(Live, "d", "drop the lane", &[(Char('d'), Do(Order::Change(Change::Drop)))]),
    bind(Live, ":", "exact values, and files", &[(Char(':'), Action::Prompt)]).hint(7, "command"),
    bind(Live, "space", "pause, resume or run on", &[
        (Char(' '), engine(Command::TogglePause)),
    ]).hint(3, "pause"),
    bind(Live, ".", "one step", &[(Char('.'), engine(Command::Step))]),
    bind(Live, "< >", "slower; faster, to flat out", &[
        (Char('<'), engine(Command::Slower)), (Char('>'), engine(Command::Faster)),
    ]).hint(7, "speed"),
    bind(Live, "r", "restart from zero", &[(Char('r'), engine(Command::Restart))]),
    bind(Live, "R", "reload your own solver", &[(Char('R'), Do(Order::Reload))]),
    bind(Live, "Tab", "next view; or 1 to 8", &[
        (KeyCode::Tab, Action::CycleTab(1)), (BackTab, Action::CycleTab(-1)),
        (Char('1'), Action::Show(Tab::Race)), (Char('2'), Action::Show(Tab::Sparsity)),
        (Char('3'), Action::Show(Tab::Fit)), (Char('4'), Action::Show(Tab::Path)),
        (Char('5'), Action::Show(Tab::Sweep)), (Char('6'), Action::Show(Tab::Log)),
        (Char('7'), Action::Show(Tab::Plane)), (Char('8'), Action::Show(Tab::Rate)),
    ]),
    bind(Live, "p", "the tour, and other presets", &[(Char('p'), Action::Presets)]).hint(5, "tour"),
    bind(Live, "e", "export the run", EXPORT).hint(3, "export"),

    bind(In(Tab::Race), "x", "passes, seconds or steps", &[
        (Char('x'), View(Move::NextAxis)),
    ]).hint(6, "axis"),
    bind(In(Tab::Race), "X", "a log or a linear axis", &[
        (Char('X'), View(Move::FlipScale)),
    ]).hint(8, "log"),
    bind(In(Tab::Race), "m", "a small chart for each lane", &[
        (Char('m'), View(Move::Panels)),
    ]).hint(6, "charts"),
    bind(In(Tab::Race), "t", "passes and time to each error", &[
        (Char('t'), View(Move::Times)),
    ]).hint(6, "times"),
    bind(In(Tab::Race), "y", "the metric", &[
        (Char('y'), View(Move::NextMetric)),
    ]).hint(6, "metric"),
    bind(In(Tab::Race), "←→", "a cursor to read (also h l)", HORIZONTAL).hint(6, "cursor"),
    bind(In(Tab::Race), "i o", "zoom in or out (also the wheel)", ZOOM).hint(8, "zoom"),
    bind(In(Tab::Race), "H L", "pan (also Shift and arrows)", LEAPS),
    bind(In(Tab::Race), "s", "scale to the selected lane", &[(Char('s'), View(Move::Focus))]),
    bind(In(Tab::Race), "g", "the slopes that theory predicts", &[
        (Char('g'), View(Move::Guides)),
    ]).hint(8, "guides"),
    bind(In(Tab::Sparsity), "PgUp PgDn", "scroll the features", PAGES).hint(1, "scroll"),
    bind(In(Tab::Fit), "i o", "zoom an image in or out", ZOOM),
    bind(In(Tab::Fit), "←→", "move across it", HORIZONTAL),
    bind(In(Tab::Fit), "PgUp PgDn", "move up or down it", PAGES),
    bind(In(Tab::Path), "←→", "move along the path", HORIZONTAL).hint(1, "move"),
    bind(In(Tab::Path), "H L", "ten places at a time", LEAPS),
    bind(In(Tab::Path), "b", "the best μ, or the sparser", &[
        (Char('b'), View(Move::Best)),
    ]).hint(1, "best"),
    bind(In(Tab::Path), "Enter", "adopt this μ", CHOOSE).hint(1, "adopt μ"),
    bind(In(Tab::Path), "e", "export the path", EXPORT).hint(3, "export"),
    bind(In(Tab::Sweep), "e", "export the sweep", EXPORT).hint(3, "export"),
    bind(In(Tab::Sweep), "↑↓", "choose a variant", VERTICAL).hint(1, "variant"),
    bind(In(Tab::Sweep), "←→", "choose a λ", HORIZONTAL).hint(1, "λ"),
    bind(In(Tab::Sweep), "Enter", "make this cell a lane", CHOOSE).hint(1, "make a lane"),
    bind(In(Tab::Log), "↑↓", "scroll", VERTICAL).hint(1, "scroll"),
    bind(In(Tab::Log), "PgUp PgDn", "ten lines at a time", PAGES),
    bind(In(Tab::Plane), ".", "one step, taken apart", &[
        (Char('.'), engine(Command::Step)),
    ]).hint(1, "step"),
    bind(In(Tab::Plane), "←→", "the coordinate across", HORIZONTAL).hint(6, "across"),
    bind(In(Tab::Plane), "H L", "the coordinate up", LEAPS).hint(6, "up"),
    bind(In(Tab::Plane), "i o", "zoom in or out", ZOOM).hint(1, "zoom"),
    bind(In(Tab::Plane), "X", "a log or an even scale", &[
        (Char('X'), View(Move::FlipScale)),
    ]).hint(1, "scale"),
    bind(In(Tab::Plane), "u", "a batch lane's u, or its x", &[
        (Char('u'), View(Move::NextMetric)),
    ]).hint(6, "u or x"),
    bind(In(Tab::Rate), "←→", "choose a λ", HORIZONTAL).hint(1, "λ"),
    bind(In(Tab::Rate), "H L", "a decade at a time", LEAPS),
    bind(In(Tab::Rate), "b", "the best λ", &[(Char('b'), View(Move::Best))]).hint(1, "best"),
    bind(In(Tab::Rate), "Enter", "give this λ to a DRs lane", CHOOSE).hint(1, "adopt λ"),

    bind(Always, "?", "this help", &[(Char('?'), Action::Help)]).hint(0, "help"),
    bind(Always, "Esc", "close what is open", &[(Esc, Action::Close)]),
    bind(Always, "Ctrl-L", "repaint", &[(control('l'), Action::Repaint)]),
    bind(Always, "Ctrl-Z", "suspend", &[(control('z'), Action::Suspend)]),
    bind(Always, "q", "quit (also Ctrl-C)", &[
        (Char('q'), Action::Quit), (control('c'), Action::Interrupt),
    ]).hint(0, "quit"),
];

/// The bindings in force. A view's own hide the general ones on the same keys.
pub fn bindings(tab: Tab, live: bool) -> impl Iterator<Item = &'static Binding> + Clone {
    let hidden = move |general: &Binding| {
        BINDINGS
            .iter()
            .any(|own| own.scope == In(tab) && own.shown == general.shown)
    };
    BINDINGS.iter().filter(move |binding| match binding.scope {
        In(view) => view == tab,
        scope => (live || scope == Always) && !hidden(binding),
    })
}

pub fn action(key: KeyEvent, tab: Tab, live: bool) -> Option<Action> {
    let code = match (key.code, key.modifiers) {
        (Char(letter @ 'a'..='z'), KeyModifiers::CONTROL) => control(letter),
        (Char(_), KeyModifiers::CONTROL) => return None,
        (Left, KeyModifiers::SHIFT) => Char('H'),
        (Right, KeyModifiers::SHIFT) => Char('L'),
        (code, _) => code,
    };
    bindings(tab, live)
        .flat_map(|binding| binding.keys)
        .find(|(bound, _)| *bound == code)
        .map(|(_, action)| *action)
}

/// How a list that is open over a view takes `key`: the rows to move down by.
pub fn scrolling(key: KeyEvent) -> Option<isize> {
    VERTICAL.iter().chain(PAGES).find_map(|bound| match *bound {
        (code, View(Move::Down(by))) if code == key.code => Some(by),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_key_has_two_meanings_in_one_view() {
        for tab in Tab::ALL {
            let codes: Vec<KeyCode> = bindings(tab, true)
                .flat_map(|binding| binding.keys)
                .map(|(code, _)| *code)
                .collect();
            assert_eq!(
                codes.iter().collect::<std::collections::HashSet<_>>().len(),
                codes.len(),
                "{tab:?}"
            );
        }
    }
}
