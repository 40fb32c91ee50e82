//! A lane's support against the optimum's, reduced to a size that can be drawn whatever the number of features.

use super::Scene;

use crate::race::{Optimum, Sizes, Target};
use crate::study::{Kind, Study};
use crate::text::count;
use crate::tui::draw::theme::{BAD, FAINT, GOOD, WARNING};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use std::sync::Arc;

const MOST_BANDS: usize = 1024;
/// Extras are tiny if none reaches this share of the optimum's largest size.
const TINY: f64 = 0.05;

/// What the nonzeros of a point are called.
pub fn noun(study: &Study) -> &'static str {
    if study.kind == Kind::Tv {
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
        ["missed", "right", "extra"][self as usize]
    }

    pub fn style(self) -> Style {
        [BAD, GOOD, WARNING][self as usize]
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
        let (Some(study), x) = (scene.study(), &scene.lane().x) else {
            return false;
        };
        let optimum = if let Target::Certified(optimum) = &scene.frame.target {
            Some(optimum)
        } else {
            None
        };
        let is_current = |kept: &Self| {
            Arc::ptr_eq(&kept.x, x)
                && kept.optimum.as_ref().map(Arc::as_ptr) == optimum.map(Arc::as_ptr)
        };
        let is_stale = !kept.as_ref().is_some_and(is_current);
        if is_stale {
            *kept = Some(Self::new(study, x.clone(), optimum.cloned()));
        }
        is_stale
    }

    fn new(study: &Study, x: Arc<[f64]>, optimum: Option<Arc<Optimum>>) -> Self {
        let sizes = Sizes::of(&study.problem, &x);
        let best = optimum
            .as_ref()
            .map(|optimum| Sizes::of(&study.problem, &optimum.x))
            .unwrap_or_default();
        let (features, mut counts) = (sizes.len().max(best.len()), [0; 3]);
        let count = features.min(MOST_BANDS);
        let mut largest_extra = 0.0_f64;
        let band = |place: usize| {
            let mut band = Band::default();
            for j in place * features / count..(place + 1) * features / count {
                let (size, best) = (sizes.get(j), best.get(j));
                if let Some(standing) = Standing::of(size, best) {
                    counts[standing as usize] += 1;
                    if standing == Standing::Extra {
                        largest_extra = largest_extra.max(size.abs());
                    }
                    band = band.joined(Band {
                        low: size,
                        high: size,
                        has_nonzero: size != 0.0,
                        best,
                        standing: Some(standing),
                    });
                }
            }
            band
        };
        let bands: Vec<Band> = (0..count).map(band).collect();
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

    /// The size of the optimum's support.
    pub fn optimal_count(&self) -> usize {
        self.counts[Standing::Right as usize] + self.counts[Standing::Missed as usize]
    }

    /// The bands, joined into no more than `most`.
    pub fn regrouped(&self, most: usize) -> Vec<Band> {
        let (len, count) = (self.bands.len(), self.bands.len().min(most));
        let group = |place: usize| {
            self.bands[place * len / count..(place + 1) * len / count]
                .iter()
                .copied()
        };
        (0..count)
            .map(|place| group(place).fold(Band::default(), Band::joined))
            .collect()
    }

    /// The colour of a standing, or `own` while there is no optimum to stand against.
    pub fn style(&self, standing: Option<Standing>, own: Style) -> Style {
        standing.map_or(FAINT, |standing| {
            if self.optimum.is_some() {
                standing.style()
            } else {
                own
            }
        })
    }

    /// "8 right · 83 tiny extras · 2 missed".
    pub fn tally(&self, study: &Study) -> Line<'static> {
        let count_of = |standing: Standing| self.counts[standing as usize];
        if self.optimum.is_none() {
            return study.describe_nonzeros(count_of(Standing::Extra)).into();
        }
        let extra = if self.has_tiny_extras {
            "tiny extra"
        } else {
            "extra"
        };
        let parts = [
            (
                Standing::Right,
                format!("{} right", count_of(Standing::Right)),
            ),
            (Standing::Extra, count(count_of(Standing::Extra), extra)),
            (
                Standing::Missed,
                format!("{} missed", count_of(Standing::Missed)),
            ),
        ];
        let mut tally = Line::default();
        for (standing, text) in parts {
            if standing == Standing::Right {
                tally.push_span(Span::styled(text, standing.style()));
            } else if count_of(standing) > 0 {
                tally.push_span(Span::styled(" · ", FAINT));
                tally.push_span(Span::styled(text, standing.style()));
            }
        }
        tally
    }
}
