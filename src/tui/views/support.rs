//! A lane's support against the optimum's, reduced to a size that can be drawn whatever the number
//! of features.

use super::Scene;
use crate::race::{Optimum, Sizes};
use crate::study::Study;
use crate::text::count;
use crate::tui::draw::theme::{BAD, FAINT, GOOD, WARNING};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use std::ops::Range;
use std::sync::Arc;

/// About as many as the widest screen has columns of dots.
const MOST_BANDS: usize = 1024;
/// Extras are tiny if none reaches this share of the optimum's largest size.
const TINY: f64 = 0.05;

/// What the nonzeros of a point are called.
pub fn noun(study: &Study) -> &'static str {
    if study.problem.counts_jumps() {
        "jumps"
    } else {
        "nonzeros"
    }
}

/// In the order in which they deserve attention.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Missed,
    Right,
    Extra,
}

impl Standing {
    pub fn of(size: f64, best: f64) -> Option<Self> {
        match (size != 0.0, best != 0.0) {
            (true, true) => Some(Self::Right),
            (true, false) => Some(Self::Extra),
            (false, true) => Some(Self::Missed),
            (false, false) => None,
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Missed => "missed",
            Self::Right => "right",
            Self::Extra => "extra",
        }
    }

    pub fn style(self) -> Style {
        match self {
            Self::Missed => BAD,
            Self::Right => GOOD,
            Self::Extra => WARNING,
        }
    }
}

/// Neighbouring features. It never hides a nonzero.
#[derive(Clone, Copy, Default)]
pub struct Band {
    /// The least and the greatest size in x, and zero.
    pub low: f64,
    pub high: f64,
    pub has_nonzero: bool,
    /// The size in x* that is furthest from zero.
    pub best: f64,
    pub standing: Option<Standing>,
}

impl Band {
    pub fn joined(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            has_nonzero: self.has_nonzero || other.has_nonzero,
            best: if other.best.abs() > self.best.abs() {
                other.best
            } else {
                self.best
            },
            standing: self.standing.into_iter().chain(other.standing).min(),
        }
    }
}

pub struct Comparison {
    pub x: Arc<[f64]>,
    pub optimum: Option<Arc<Optimum>>,
    pub features: usize,
    pub bands: Vec<Band>,
    /// By standing. With no optimum, every nonzero counts as extra.
    pub counts: [usize; 3],
    has_tiny_extras: bool,
}

impl Comparison {
    /// Makes `kept` that of the selected lane, and returns whether that took a new one.
    pub fn refresh(kept: &mut Option<Self>, scene: &Scene) -> bool {
        let Some(study) = scene.study() else {
            return false;
        };
        let x = &scene.lane().x;
        let optimum = scene.optimum();
        let is_current = |kept: &Self| {
            let is_same_optimum =
                kept.optimum.as_ref().map(Arc::as_ptr) == optimum.map(Arc::as_ptr);
            Arc::ptr_eq(&kept.x, x) && is_same_optimum
        };
        if kept.as_ref().is_some_and(is_current) {
            return false;
        }
        *kept = Some(Self::new(study, x.clone(), optimum.cloned()));
        true
    }

    fn new(study: &Study, x: Arc<[f64]>, optimum: Option<Arc<Optimum>>) -> Self {
        let sizes = Sizes::of(&study.problem, &x);
        let best = optimum
            .as_ref()
            .map(|optimum| Sizes::of(&study.problem, &optimum.x))
            .unwrap_or_default();
        let features = sizes.len().max(best.len());
        let band_count = features.min(MOST_BANDS);
        let mut bands = vec![Band::default(); band_count];
        let mut counts = [0; 3];
        let mut largest_extra = 0.0_f64;
        for (place, band) in bands.iter_mut().enumerate() {
            for j in even_part(place, band_count, features) {
                let size = sizes.get(j);
                let best = best.get(j);
                let Some(standing) = Standing::of(size, best) else {
                    continue;
                };
                counts[standing as usize] += 1;
                if standing == Standing::Extra {
                    largest_extra = largest_extra.max(size.abs());
                }
                *band = band.joined(Band {
                    low: size,
                    high: size,
                    has_nonzero: size != 0.0,
                    best,
                    standing: Some(standing),
                });
            }
        }
        let largest = bands.iter().map(|band| band.best.abs()).fold(0.0, f64::max);
        Self {
            has_tiny_extras: largest_extra > 0.0 && largest_extra < TINY * largest,
            x,
            optimum,
            features,
            bands,
            counts,
        }
    }

    fn count_of(&self, standing: Standing) -> usize {
        self.counts[standing as usize]
    }

    /// The size of the optimum's support.
    pub fn optimal_count(&self) -> usize {
        self.count_of(Standing::Right) + self.count_of(Standing::Missed)
    }

    /// The bands, joined into no more than `most`.
    pub fn regrouped(&self, most: usize) -> Vec<Band> {
        let len = self.bands.len();
        let count = len.min(most);
        let group = |place: usize| {
            let members = &self.bands[even_part(place, count, len)];
            members.iter().copied().fold(Band::default(), Band::joined)
        };
        (0..count).map(group).collect()
    }

    /// The colour of a standing, or `own` while there is no optimum to stand against.
    pub fn style(&self, standing: Option<Standing>, own: Style) -> Style {
        match standing {
            None => FAINT,
            Some(_) if self.optimum.is_none() => own,
            Some(standing) => standing.style(),
        }
    }

    /// "8 right · 83 tiny extras · 2 missed".
    pub fn tally(&self, study: &Study) -> Line<'static> {
        let extras = self.count_of(Standing::Extra);
        if self.optimum.is_none() {
            return study.describe_nonzeros(extras).into();
        }
        let right = format!("{} right", self.count_of(Standing::Right));
        let mut tally = Line::from(Span::styled(right, Standing::Right.style()));
        let mut add = |text: String, standing: Standing| {
            tally.push_span(Span::styled(" · ", FAINT));
            tally.push_span(Span::styled(text, standing.style()));
        };
        if extras > 0 {
            let noun = if self.has_tiny_extras {
                "tiny extra"
            } else {
                "extra"
            };
            add(count(extras, noun), Standing::Extra);
        }
        let missed = self.count_of(Standing::Missed);
        if missed > 0 {
            add(format!("{missed} missed"), Standing::Missed);
        }
        tally
    }
}

/// The part in this `place`, when `0..len` is cut into `parts` of nearly equal length.
fn even_part(place: usize, parts: usize, len: usize) -> Range<usize> {
    place * len / parts..(place + 1) * len / parts
}
