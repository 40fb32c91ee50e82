//! Which features the Sparsity view lists, and in what order.

use crate::race::{LaneFrame, Sizes};
use crate::study::Study;
use crate::text::{printable, width};
use crate::tui::views::rows_seen;
use crate::tui::views::support::{Comparison, Standing};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

/// The most features that are listed of the optimum's, and of the rest.
const MOST_LISTED: usize = 200;

#[derive(Default)]
pub struct Features {
    /// The optimum's features, the largest first; then those that the lane has had, by the largest
    /// size that it gave them; then those that were only planted. A group's features stay together.
    pub listed: Vec<Feature>,
    /// The planted nonzeros: each coordinate, and its size on the scale of x.
    pub planted: Vec<(usize, f64)>,
    /// The size that the raster's bars are measured against.
    pub unit: f64,
    /// The width of the longest name that has been listed. It only grows, so the layout settles.
    pub name_width: usize,
}

pub struct Feature {
    pub coordinate: usize,
    pub name: String,
    /// `None` for one that neither x nor x* has now.
    pub standing: Option<Standing>,
    /// Whether the lane has ever had it.
    pub was_nonzero: bool,
    /// In the file's units.
    pub own: f64,
    pub optimal: f64,
    pub planted: f64,
}

impl Features {
    pub fn refresh(&mut self, study: &Study, lane: &LaneFrame, support: &Comparison) {
        let optimum = support.optimum.as_ref().map_or(&[][..], |best| &best.x);
        let planted = planted(study, lane, support);
        let sizes = |point| Sizes::of(&study.problem, point);
        let own = sizes(&support.x);
        let best = sizes(optimum);
        let truth = sizes(&planted);
        self.planted = truth.support().map(|j| (j, truth.get(j))).collect();

        let peaks = peaks(lane, own);
        let mut others: Vec<usize> = peaks.keys().copied().collect();
        others.retain(|&j| best.get(j) == 0.0);
        others.sort_by(|a, b| peaks[b].total_cmp(&peaks[a]));
        others.truncate(MOST_LISTED);
        let mut order = best.largest(MOST_LISTED);
        self.unit = match order.first() {
            Some(&largest) => best.get(largest).abs(),
            None => others.first().map_or(1.0, |largest| peaks[largest]),
        };
        order.extend(others);
        order.extend(truth.largest(MOST_LISTED));
        let mut seen = BTreeSet::new();
        let groups = study.problem.penalty.norm.groups();
        let group_of = |j: &usize| groups.iter().find(|group| group.binary_search(j).is_ok());
        let with_its_group = |j: &usize| group_of(j).cloned().unwrap_or_else(|| vec![*j]);
        order = order.iter().flat_map(with_its_group).collect();
        order.retain(|j| seen.insert(*j));
        order.truncate(3 * MOST_LISTED);
        let bracket = |j: usize| match group_of(&j) {
            None if groups.is_empty() => "",
            None => "  ",
            Some(group) if group.first() == Some(&j) => "╭ ",
            Some(group) if group.last() == Some(&j) => "╰ ",
            Some(_) => "│ ",
        };

        let own_unscaled = in_file_units(study, &support.x);
        let best_unscaled = in_file_units(study, optimum);
        let truth_unscaled = in_file_units(study, &planted);
        let feature = |j: usize| Feature {
            coordinate: j,
            name: format!("{}{}", bracket(j), printable(&study.coordinate_name(j))),
            standing: Standing::of(own.get(j), best.get(j)),
            was_nonzero: peaks.contains_key(&j),
            own: sizes(&own_unscaled).get(j),
            optimal: sizes(&best_unscaled).get(j),
            planted: sizes(&truth_unscaled).get(j),
        };
        self.listed = order.into_iter().map(feature).collect();
        let widths = self.listed.iter().map(|feature| width(&feature.name));
        self.name_width = widths.fold(self.name_width, usize::max);
    }
}

fn in_file_units<'a>(study: &Study, point: &'a [f64]) -> Cow<'a, [f64]> {
    if study.standardized {
        study.layout.unscaled(point).into()
    } else {
        point.into()
    }
}

/// The largest magnitude that each coordinate is known to have had, if it has had any.
fn peaks(lane: &LaneFrame, now: Sizes) -> BTreeMap<usize, f64> {
    let past = (lane.trail.snapshots().iter())
        .flat_map(|snapshot| snapshot.coordinates())
        .map(|coordinate| (coordinate.index, coordinate.size));
    let present = (now.largest(MOST_LISTED).into_iter()).map(|j| (j, now.get(j)));
    let mut peaks = BTreeMap::new();
    for (j, size) in past.chain(present).filter(|(_, size)| size.abs() > 0.0) {
        let peak: &mut f64 = peaks.entry(j).or_default();
        *peak = peak.max(size.abs());
    }
    peaks
}

/// x₀ as a point of the problem. For two classes only its direction means anything, so it is given
/// the length of x*.
fn planted(study: &Study, lane: &LaneFrame, support: &Comparison) -> Vec<f64> {
    let Some(planted) = &study.planted else {
        return Vec::new();
    };
    let truth = planted.after(rows_seen(study, lane));
    let features = study.problem.features();
    let units = (study.layout).unscaled(&vec![1.0; study.problem.smooth.dimension()]);
    let scaled = |(j, unit): (usize, f64)| {
        let is_feature = j < features && unit != 0.0;
        let value = is_feature.then(|| truth.get(study.layout.feature_of(j)));
        value.flatten().map_or(0.0, |value| value / unit)
    };
    let mut point: Vec<f64> = units.into_iter().enumerate().map(scaled).collect();
    if study.labels.is_some() {
        let length = |x: &[f64]| crate::linalg::norm(&x[..features.min(x.len())]);
        let model = support.optimum.as_ref().map_or(&*support.x, |best| &best.x);
        let factor = length(model) / length(&point);
        if factor.is_normal() {
            for value in &mut point {
                *value *= factor;
            }
        }
    }
    point
}
