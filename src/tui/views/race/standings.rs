//! Who is winning, and why, in words.

use super::axes::Choice;
use crate::export::{Axis, Metric};
use crate::race::{Finding, Frame, LaneFrame, LaneStatus};
use crate::text::number;
use crate::tui::draw::short;
use crate::tui::draw::theme::{self, FAINT, STRONG};
use crate::variants::{Order, Variant};
use ratatui::text::{Line, Span};

/// The lanes that are still in the race, best first: those that converged, by how soon; then the lowest.
fn ranking(frame: &Frame) -> Vec<usize> {
    let clock = Axis::natural(frame);
    // Saved traces may be of different problems, whose objectives say less than their distances from f*.
    let metric = if frame
        .lanes
        .iter()
        .all(|lane| lane.latest.suboptimality.is_some())
    {
        Metric::Suboptimality
    } else {
        Metric::Objective
    };
    let score = |lane: &LaneFrame| match lane.latest.status {
        LaneStatus::Converged => Some((0, clock.of(&lane.latest)?)),
        LaneStatus::Running => Some((1, metric.of(&lane.latest)?)),
        LaneStatus::Diverged => None,
    };
    let mut scored: Vec<_> = frame
        .lanes
        .iter()
        .enumerate()
        .filter_map(|(place, lane)| Some((score(lane)?, place)))
        .collect();
    scored.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    scored.into_iter().map(|scored| scored.1).collect()
}

/// The place of the lane that is ahead, once any has moved.
pub fn leader(frame: &Frame) -> Option<usize> {
    ranking(frame)
        .first()
        .copied()
        .filter(|_| frame.lanes.iter().any(|lane| lane.latest.iteration > 0))
}

/// The state of the race in one line, from the fullest wording to the briefest.
pub fn headlines(frame: &Frame, leader: Option<usize>) -> Vec<Line<'static>> {
    let Some(lane) = leader.map(|place| &frame.lanes[place]) else {
        let all = |status| frame.lanes.iter().all(|lane| lane.latest.status == status);
        let text = match () {
            () if all(LaneStatus::Diverged) => "Every lane has diverged: the step λ is too large.",
            () if all(LaneStatus::Converged) => {
                "Every lane starts at the optimum: at this μ there is nothing to find."
            }
            () => "The lanes are at the start.",
        };
        return vec![Line::styled(text, STRONG)];
    };
    let (clock, has_won) = (
        Axis::natural(frame),
        lane.latest.status == LaneStatus::Converged,
    );
    let runner_up = ranking(frame).get(1).map(|place| &frame.lanes[*place]);
    let ratio = runner_up.and_then(|next| {
        Some((
            next.latest.suboptimality? / lane.latest.suboptimality?,
            next,
        ))
    });
    let how = match ratio {
        _ if has_won => format!(
            "converged in {} {}",
            short(clock.of(&lane.latest).unwrap_or_default()),
            clock.name()
        ),
        _ if lane.verdict.finding == Finding::AtRounding => "at the optimum, to rounding".into(),
        Some((ratio, next)) if ratio.is_finite() && ratio >= 1.05 => {
            format!(
                "{}× nearer f* than {}",
                number(ratio, if ratio < 1e5 { 2 } else { 1 }),
                next.label
            )
        }
        Some((ratio, next)) if ratio < 1.05 => format!("just ahead of {}", next.label),
        _ => format!(
            "objective {}",
            number(lane.latest.objective.unwrap_or_default(), 6)
        ),
    };
    let verb = if frame.lanes.len() == 1 {
        ""
    } else if has_won {
        " wins"
    } else {
        " leads"
    };
    let twins = frame
        .lanes
        .iter()
        .filter(|other| other.label == lane.label)
        .count()
        > 1;
    let name = if twins {
        format!("{} (lane {})", lane.label, lane.id)
    } else {
        lane.label.clone()
    };
    let (strength, troubles) = (strength(lane), troubles(frame));
    let brief = troubles
        .iter()
        .map(|trouble| trouble.0.clone())
        .collect::<Vec<_>>()
        .join(", ");
    let full = troubles
        .iter()
        .map(|(what, why)| format!("{what} ({why})"))
        .collect::<Vec<_>>()
        .join(", ");
    let wordings = [
        (strength, &full),
        (strength, &brief),
        ("", &full),
        ("", &brief),
        ("", &String::new()),
    ];
    let line = |(strength, troubles): (&str, &String)| {
        let mut line = Line::from(Span::styled(
            format!("★ {name}{verb}: "),
            theme::lane(lane.id).bold(),
        ));
        line.push_span(Span::styled(how.clone(), STRONG));
        line.spans
            .extend((!strength.is_empty()).then(|| format!(", {strength}").into()));
        line.spans.extend(
            (!troubles.is_empty())
                .then(|| [Span::styled(" · ", FAINT), troubles.clone().into()])
                .into_iter()
                .flatten(),
        );
        line
    };
    wordings.map(line).into()
}

/// What a leading lane has going for it.
fn strength(lane: &LaneFrame) -> &'static str {
    match lane.latest.variant {
        Some(Variant::Vrdrs) => "by cancelling noise",
        Some(Variant::Aadrs) => "by extrapolating",
        Some(variant) if variant.order() == Order::All => "using all rows",
        _ => "",
    }
}

/// What holds lanes back, and the cause.
fn troubles(frame: &Frame) -> Vec<(String, &'static str)> {
    type Trouble = (fn(Finding) -> bool, &'static str, &'static str);
    const TROUBLES: [Trouble; 4] = [
        (
            |it| matches!(it, Finding::NoiseFloor { .. }),
            "on a noise floor",
            "each row pulls x its own way",
        ),
        (|it| it == Finding::Diverged, "diverged", "λ is too large"),
        (|it| it == Finding::Diverging, "diverging", "λ is too large"),
        (
            |it| it == Finding::Oscillating,
            "oscillating",
            "each step overshoots",
        ),
    ];
    let count = |(has, what, why): Trouble| {
        let lanes: Vec<_> = frame
            .lanes
            .iter()
            .filter(|lane| has(lane.verdict.finding))
            .collect();
        let who = if lanes.len() > 1 {
            lanes.len().to_string()
        } else {
            lanes.first()?.label.clone()
        };
        Some((format!("{who} {what}"), why))
    };
    TROUBLES.into_iter().filter_map(count).collect()
}

/// What a lane is, and what its verdict means.
pub fn explanation(lane: &LaneFrame) -> String {
    let meaning = match lane.verdict.finding {
        Finding::TooEarly | Finding::Running => "",
        Finding::Linear { .. } => " Its error shrinks by a constant factor each epoch.",
        Finding::Sublinear { .. } => {
            " Its error falls as a power of the steps, so each digit costs more than the last."
        }
        Finding::NoiseFloor { .. } => {
            " Each row pulls x its own way, even at the optimum, so it hovers at a level that grows with λ."
        }
        Finding::Stalled => {
            " Its objective is not moving, which means that λ is far too large or far too small."
        }
        Finding::Oscillating => {
            " Its steps overshoot, so the objective rises as often as it falls."
        }
        Finding::Diverging | Finding::Diverged => {
            " Its step is too long for the rows' curvature, so errors grow."
        }
        Finding::AtRounding => " It is as near f* as floating point can tell.",
        Finding::Converged => " Its duality gap certifies the optimum, so it has stopped.",
    };
    let support = lane
        .verdict
        .support_since
        .map(|step| format!(" It has had the optimum's support since step {step}."));
    let about = lane
        .latest
        .variant
        .map(|variant| format!("{}: {}.", lane.label, variant.about()));
    format!(
        "{}{meaning}{}",
        about.unwrap_or_default(),
        support.unwrap_or_default()
    )
}
