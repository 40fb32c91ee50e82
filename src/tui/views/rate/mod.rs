//! The Rate view: the local rate that theory predicts for `drs` at each λ, and the lanes' own.

mod chart;
mod measured;
mod table;

use super::theory::{Step, Theory};
use super::{Move, Remarks, Scene, View, stepped};
use crate::race::{LaneFrame, LaneStatus, Request, Target};
use crate::study::{Change, Lambda, Setting};
use crate::text::{factor, number, short};
use crate::theory::Prediction;
use crate::tui::draw::theme::{FAINT, GOOD, PLAIN, STRONG, WARNING};
use crate::tui::draw::{Pen, Scale, extent, rows};
use crate::tui::job::Bell;
use crate::variants::Variant;
use measured::{Measured, measure};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

/// The values of λ in each decade: round, and near even on a log axis.
const MANTISSAS: [f64; 10] = [1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0];
/// Just over the typical ratio of neighbouring values, so that the grid goes about one beyond each
/// end of its range.
const OVERHANG: f64 = 1.3;
/// A rate of zero, or of one, is drawn at these steps a digit.
const STEPS_PER_DIGIT: std::ops::RangeInclusive<f64> = 0.1..=1e9;
const MOST_LANES_LISTED: usize = 4;

#[derive(Default)]
pub struct RateView {
    theory: Theory,
    /// The values of λ that the curve goes through, ascending.
    grid: Vec<f64>,
    /// A λ. With none, the cursor keeps to the best.
    cursor: Option<f64>,
}

/// The lanes that the theory holds for, with their places; the selected one first.
fn drs_lanes<'a>(scene: &'a Scene) -> Vec<(usize, &'a LaneFrame)> {
    let mut lanes: Vec<_> = scene.frame.lanes.iter().enumerate().collect();
    lanes.retain(|(_, lane)| Step::of(lane).is_some());
    lanes.sort_by_key(|(place, _)| *place != scene.selected);
    lanes
}

/// The relaxation that the curve is for.
fn relaxation(scene: &Scene) -> f64 {
    let of_lane = drs_lanes(scene)
        .first()
        .map(|(_, lane)| lane.settings.relaxation);
    let usual = scene.setup.map(|setup| setup.plan.defaults.relaxation);
    of_lane.or(usual).unwrap_or(1.0)
}

/// The steps in which a distance that shrinks at this rate loses a digit. It is the chart's height,
/// since it spreads out the rates near 1.
fn steps_per_digit(rate: f64) -> f64 {
    let prediction = Prediction { rate, turn: 0.0 };
    let steps = prediction.steps_per_digit().unwrap_or(f64::INFINITY);
    steps.clamp(*STEPS_PER_DIGIT.start(), *STEPS_PER_DIGIT.end())
}

/// Round values of λ that reach from `low` to `high`.
fn grid(low: f64, high: f64) -> Vec<f64> {
    let powers = low.log10().floor() as i32..=high.log10().ceil() as i32;
    let value = |power: i32, mantissa: f64| format!("{mantissa}e{power}").parse::<f64>().ok();
    let values = powers.flat_map(|power| MANTISSAS.map(|mantissa| value(power, mantissa)));
    values
        .flatten()
        .filter(|value| (low / OVERHANG..=high * OVERHANG).contains(value))
        .collect()
}

impl View for RateView {
    fn update(&mut self, scene: &Scene, bell: &Bell) {
        self.theory.collect(scene, bell);
        let Some(Ok(model)) = self.theory.model() else {
            return self.grid.clear();
        };
        let (low, high) = model.span();
        let in_use = drs_lanes(scene)
            .into_iter()
            .filter_map(|(_, lane)| lane.latest.lambda);
        let known = self
            .grid
            .first()
            .into_iter()
            .chain(self.grid.last())
            .copied();
        let has_room =
            |lambda: &f64| self.grid.first() <= Some(lambda) && Some(lambda) <= self.grid.last();
        if self.grid.is_empty() || !in_use.clone().all(|lambda| has_room(&lambda)) {
            let ends = extent([low, high].into_iter().chain(in_use).chain(known));
            self.grid = ends.map(|(low, high)| grid(low, high)).unwrap_or_default();
        }
        let relaxation = relaxation(scene);
        let steps = self.grid.iter().map(|&lambda| Step { lambda, relaxation });
        self.theory
            .request(scene, bell, steps.collect(), Some(relaxation));
    }

    fn hide(&mut self) {
        self.theory.stop();
    }

    fn act(&mut self, step: Move, scene: &Scene) -> Option<Request> {
        match step {
            Move::Right(by) | Move::Scroll(by) => self.move_cursor(by, scene),
            Move::Leap(by) => self.move_cursor(by * MANTISSAS.len() as isize, scene),
            Move::Point(Some(share)) => {
                self.cursor = self
                    .nearest(self.across().value(share))
                    .map(|place| self.grid[place])
            }
            Move::Best | Move::Reset => self.cursor = None,
            Move::Choose => return self.adoption(scene),
            _ => {}
        }
        None
    }

    fn is_absent(&self, scene: &Scene) -> bool {
        matches!(scene.frame.target, Target::Unavailable(_))
            || matches!(self.theory.model(), Some(Err(_)))
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let waiting = match (&scene.frame.target, self.theory.model()) {
            (Target::Unavailable(reason), _) => {
                Some(format!("No rate can be predicted, since {reason}."))
            }
            (_, Some(Err(reason))) => Some(format!("No rate can be predicted: {reason}")),
            (_, None) => Some("Working out the theory…".into()),
            (_, Some(Ok(_))) => None,
        };
        if let Some(text) = waiting {
            return pen.paragraph(&mut area, &text, PLAIN);
        }
        pen.line(rows(&mut area, 1), self.headline(scene));
        let lanes = drs_lanes(scene);
        let table = 1 + lanes.len().clamp(1, MOST_LANES_LISTED) as u16;
        let chart = area.height.saturating_sub(table + 1);
        self.draw_chart(pen, rows(&mut area, chart), scene);
        pen.line(rows(&mut area, 1), self.at_cursor(scene));
        self.draw_table(pen, area, scene, &lanes);
    }

    fn remarks(&self, _: &Scene) -> Remarks {
        let caveat = self.theory.model().and_then(|model| model.ok()?.caveat());
        let lesson =
            "Once its support has settled, each DRs step shrinks ‖x − x*‖ by ρ, f − f* by ρ².";
        Remarks {
            mode: Some(caveat.map_or(lesson.into(), |caveat| {
                Line::styled(caveat.to_owned(), WARNING)
            })),
            ..Remarks::default()
        }
    }
}

impl RateView {
    fn across(&self) -> Scale {
        Scale::log(extent(self.grid.iter().copied()))
    }

    fn nearest(&self, lambda: f64) -> Option<usize> {
        let distance = |place: &usize| (self.grid[*place] / lambda).ln().abs();
        (0..self.grid.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// The λ at the cursor.
    fn chosen(&self, scene: &Scene) -> Option<f64> {
        let best = self.theory.best(relaxation(scene));
        self.cursor.or(best.map(|(lambda, _)| lambda))
    }

    fn move_cursor(&mut self, by: isize, scene: &Scene) {
        let from = self.chosen(scene).unwrap_or(self.across().value(0.5));
        let place = self
            .nearest(from)
            .map(|place| stepped(place, by, self.grid.len()));
        self.cursor = place.map(|place| self.grid[place]);
    }

    /// The lane that `Enter` gives the cursor's λ to. One that has stopped would show nothing of
    /// it.
    fn adopter<'a>(scene: &'a Scene) -> Option<&'a LaneFrame> {
        let mut lanes = drs_lanes(scene).into_iter().map(|(_, lane)| lane);
        lanes.find(|lane| lane.latest.status == LaneStatus::Running)
    }

    fn adoption(&self, scene: &Scene) -> Option<Request> {
        let lambda = Lambda(Some(self.chosen(scene)?));
        Some(match Self::adopter(scene) {
            Some(lane) => Request::Change(Change::Set(Setting::Lambda(lambda)), Some(lane.id)),
            None => Request::AddAt(Variant::Drs.into(), lambda),
        })
    }

    fn headline(&self, scene: &Scene) -> Line<'static> {
        let relaxation = relaxation(scene);
        let Some((lambda, prediction)) = self.theory.best(relaxation) else {
            return Line::styled("Working out the best λ for DRs…", FAINT);
        };
        let relaxed = match relaxation {
            1.0 => String::new(),
            _ => format!(" at relaxation {}", number(relaxation, 3)),
        };
        let best = format!(
            "★ Theory's best λ for DRs{relaxed} is {}",
            number(lambda, 3)
        );
        vec![
            Span::styled(best, GOOD.bold()),
            format!(": {}", describe(prediction)).into(),
        ]
        .into()
    }

    fn at_cursor(&self, scene: &Scene) -> Line<'static> {
        let Some(lambda) = self.chosen(scene) else {
            return Line::default();
        };
        let step = Step {
            lambda,
            relaxation: relaxation(scene),
        };
        let prediction = self.theory.prediction(step).map_or("…".into(), describe);
        let offer = match Self::adopter(scene) {
            Some(lane) => format!(" · Enter: for lane {}", lane.id),
            None => " · Enter: a new lane".into(),
        };
        Line::from(vec![
            Span::styled(format!("│ λ {}: ", number(lambda, 3)), STRONG),
            prediction.into(),
            Span::styled(offer, FAINT),
        ])
    }
}

fn measured(scene: &Scene, lane: &LaneFrame) -> Vec<Measured> {
    match scene.study().zip(scene.frame.target.optimum()) {
        Some((study, optimum)) => measure(lane, study.problem.nonzeros(&optimum.x)),
        None => Vec::new(),
    }
}

/// "ρ 0.69, 6.2 steps a digit, spiralling".
fn describe(prediction: Prediction) -> String {
    let steps = steps_per_digit(prediction.rate);
    let steps = if steps < 1e3 {
        number(steps, 2)
    } else {
        short(steps)
    };
    let shape = if prediction.turn > 0.0 {
        ", spiralling"
    } else {
        ""
    };
    format!(
        "ρ {}, {steps} steps a digit{shape}",
        factor(prediction.rate)
    )
}
