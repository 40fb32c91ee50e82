//! A study's fit in the file's terms: its model, and why it is not what one might expect.

use super::Study;
use crate::error::Result;
use crate::fit::{Coefficient, Fit, Model, Status, fit_within};
use crate::text::{clipped, number};

/// The most columns that a remark names.
const NAMES_SHOWN: usize = 8;

impl Study {
    /// The certified optimum of the rows that the problem holds.
    pub fn fit(&self, tolerance: f64) -> Result<Fit> {
        self.fit_within(tolerance, None)
    }

    pub fn fit_within(&self, tolerance: f64, most_rounds: Option<usize>) -> Result<Fit> {
        Ok(self.in_file_units(fit_within(&self.problem, tolerance, most_rounds)?))
    }

    /// `fit`, with a gap that also holds for the model in the file's units.
    pub(super) fn in_file_units(&self, mut fit: Fit) -> Fit {
        if self.has_intercept() {
            fit.allow_for_undoing(&self.layout.scaling, &self.problem);
        }
        fit
    }

    /// The point `x` of the problem at `mu`, as a model in the file's units.
    pub fn model(&self, x: &[f64], mu: f64) -> Model {
        let (values, intercept) = self.layout.in_file_units(x);
        let nonzeros = values.into_iter().filter(|(_, value)| *value != 0.0);
        let coefficient = |(feature, value)| Coefficient {
            feature,
            name: self.layout.name(feature),
            value,
        };
        let loss = match self.problem.smooth.loss.name() {
            None => Some("custom".into()),
            Some(name) => self.form.shorthand().is_none().then(|| name.to_string()),
        };
        Model {
            problem: self.form.to_string(),
            loss,
            parameters: (self.problem.smooth.loss.parameters().into_iter())
                .map(|(name, value)| (name.into(), value))
                .collect(),
            exposure: self.layout.exposure,
            mu,
            l2: self.problem.penalty.l2,
            labels: self.labels.clone(),
            intercept,
            coefficients: nonzeros.map(coefficient).collect(),
            schema: self.schema.clone(),
            missing: self.preset.options.data.read.missing.clone(),
            not_missing: self.preset.options.data.read.not_missing.clone(),
        }
    }

    /// What should be said of `fit`, a line each.
    pub fn remarks(&self, fit: &Fit) -> Vec<String> {
        let mut remarks = Vec::from_iter(match fit.status {
            Status::Separable => Some(
                "no optimum exists: the classes are separable, so with μ = 0 the coefficients grow \
                 without bound; give --mu or --l2 a positive value"
                    .into(),
            ),
            Status::Inaccurate => Some(self.why_inaccurate(fit)),
            Status::Optimal => self.why_trivial(),
        });
        let unbounded = self.unbounded_remark(&fit.unbounded);
        remarks.extend(unbounded.filter(|remark| !self.notices.contains(remark)));
        remarks
    }

    /// Says that these coordinates separate some of the rows, unless there are none.
    pub(super) fn unbounded_remark(&self, coordinates: &[usize]) -> Option<String> {
        let names = self.names(coordinates);
        let rows = if self.form.has_counts() {
            "some rows whose counts are all 0"
        } else {
            "some rows"
        };
        let claim = match coordinates.len() {
            0 => return None,
            1 => format!("{names} separates {rows}, so its coefficient has no finite value"),
            _ => format!("{names} separate {rows}, so their coefficients have no finite value"),
        };
        Some(format!(
            "{claim}: any larger one fits as well; only a penalty would bound it"
        ))
    }

    /// Says that these coordinates are nearly collinear, unless there are none.
    pub fn collinear_remark(&self, coordinates: &[usize]) -> Option<String> {
        let names = self.names(coordinates);
        match coordinates.len() {
            0 => None,
            1 => Some(format!(
                "the column {names} is nearly constant: centre it, or drop it"
            )),
            _ => Some(format!(
                "the columns {names} are nearly collinear: drop one, or give --l2 a positive value"
            )),
        }
    }

    fn why_inaccurate(&self, fit: &Fit) -> String {
        let shortfall = format!(
            "the gap stopped falling at {:.1e}, short of the tolerance; this is the best point found",
            fit.gap
        );
        if let Some(collinear) = self.collinear_remark(&fit.collinear) {
            return format!("{shortfall}; {collinear}");
        }
        if self.problem.smooth.loss.rewards_margins() && self.problem.penalty.vanishes() {
            return "no optimum was certified: with μ = 0 there is none if some of the rows can be \
                    separated; give --mu or --l2 a positive value"
                .into();
        }
        shortfall
    }

    fn why_trivial(&self) -> Option<String> {
        let penalty = &self.problem.penalty;
        let are_all_kept = penalty.len == 0 && self.problem.features() > 0;
        if are_all_kept || penalty.norm.vanishes_on_some() {
            return None;
        }
        let targets = &self.problem.smooth.targets;
        let cause = if self.mu_max == 0.0 && targets.iter().all(|b| *b == targets[0]) {
            "the target is constant".into()
        } else if self.mu_max == 0.0 && penalty.norm.has_bounds() {
            "no coefficient gains by a move that its bounds allow".into()
        } else if self.mu_max == 0.0 {
            "the penalised features have nothing to explain".into()
        } else if self.problem.mu() >= self.mu_max {
            format!("μ is at or above μmax = {}", number(self.mu_max, 6))
        } else {
            return None;
        };
        let effect = if self.form.counts_jumps() {
            "it has no jumps"
        } else {
            "every penalised coefficient is 0"
        };
        Some(format!("{cause}, so the model is trivial: {effect}"))
    }

    /// "`day`, `day2`", in the file's order.
    fn names(&self, coordinates: &[usize]) -> String {
        let mut features: Vec<usize> = coordinates
            .iter()
            .map(|&j| self.layout.feature_of(j))
            .collect();
        features.sort_unstable();
        let quoted = |feature: &usize| format!("`{}`", clipped(&self.layout.name(*feature), 40));
        let mut names: Vec<String> = features.iter().take(NAMES_SHOWN).map(quoted).collect();
        if features.len() > NAMES_SHOWN {
            names.push(format!("and {} more", features.len() - NAMES_SHOWN));
        }
        names.join(", ")
    }
}
