//! A lane's changes as a person made them: a key pressed three times is one change.

use super::{History, Marker};
use crate::text::number;

/// Changes of one setting are one change if the lane's steps grew by less than this share between them.
const BURST: f64 = 0.06;

/// One change to a lane, or several of the same setting in quick succession.
pub struct Episode<'a> {
    pub first: &'a Marker,
    pub last: &'a Marker,
}

impl<'a> Episode<'a> {
    /// The episodes among a lane's markers, the latest first.
    pub fn all(markers: &'a [Marker]) -> impl Iterator<Item = Self> {
        let continues = |earlier: &Marker, later: &Marker| {
            let steps = later.row.iteration.abs_diff(earlier.row.iteration) as f64;
            let is_soon = steps <= (BURST * later.row.iteration as f64).max(1.0);
            is_soon && setting(earlier).is_some() && setting(earlier) == setting(later)
        };
        markers.chunk_by(continues).rev().map(|markers| Self {
            first: &markers[0],
            last: &markers[markers.len() - 1],
        })
    }

    /// "λ 2→0.25".
    pub fn label(&self) -> String {
        let first = self.first.label.split_once('→');
        match first.zip(self.last.label.split_once('→')) {
            Some(((from, _), (_, to))) => format!("{from}→{to}"),
            None => self.last.label.clone(),
        }
    }

    pub fn is_of_variant(&self) -> bool {
        setting(self.last) == Some("variant")
    }

    /// The place in the lane's history of the row just before the episode.
    pub fn place_before(&self, history: &History) -> usize {
        let step = self.first.row.iteration;
        history.rows().partition_point(|row| row.iteration < step)
    }

    /// "λ ÷8", if it is a change of λ.
    pub fn scaling(&self, history: &History) -> Option<String> {
        let before = history.rows().get(self.place_before(history))?;
        let factor = self.last.row.lambda? / before.lambda?;
        (setting(self.last) == Some("λ")).then(|| match factor {
            ..1.0 => format!("λ ÷{}", number(factor.recip(), 2)),
            _ => format!("λ ×{}", number(factor, 2)),
        })
    }
}

/// What a marker such as "λ 2→1" or "oDRs→sDRs" changed.
fn setting(marker: &Marker) -> Option<&str> {
    let (from, _) = marker.label.split_once('→')?;
    Some(from.split_once(' ').map_or("variant", |(symbol, _)| symbol))
}
