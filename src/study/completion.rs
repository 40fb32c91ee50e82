//! What completes a study once its rows are prepared: its μ, and the account of what was made.

use super::Study;
use crate::data::Picture;
use crate::error::Result;
use crate::problem::Problem;
use crate::text::{clipped, count, number};

impl Study {
    /// Sets μ as the options ask, now that the whole data's `mu_max` is known.
    pub(super) fn choose_mu(&mut self, mu_max: f64) -> Result<()> {
        let options = &self.preset.options.data.problem;
        let ratio = options.mu_ratio.unwrap_or(Problem::DEFAULT_MU_RATIO);
        let mut mu = options.mu;
        if mu.is_none() && options.mu_ratio.is_none() {
            mu = self.mu_for_noise();
        }
        self.problem = self.problem.with_mu(mu.unwrap_or(ratio * mu_max))?;
        self.mu_max = mu_max;
        Ok(())
    }

    /// As `choose_mu`, from the rows that the problem holds.
    pub(super) fn choose_mu_by_own_rows(&mut self) -> Result<()> {
        if self.problem.flat().is_none() {
            let trivial = self.problem.trivial();
            trivial.check()?;
            self.notices
                .extend(self.unbounded_remark(&trivial.minimum.unbounded));
        }
        self.choose_mu(self.problem.mu_max())
    }

    /// "logistic (positive class `M`) on 569 rows and 30 features, standardised".
    pub(super) fn account(&self) -> String {
        let mut account = self.form.to_string();
        if let Some(Picture { width, height, .. }) = self.picture {
            return format!("{account} denoising of {width}×{height} pixels");
        }
        if self.schema.features() == 0 {
            return format!(
                "{account} denoising of {}",
                count(self.rows.unwrap_or_default() as usize, "point")
            );
        }
        if let Some([_, positive]) = &self.labels {
            account += &format!(" (positive class `{}`)", clipped(positive, 40));
        }
        for (name, value) in self.problem.smooth.loss.parameters() {
            account += &format!(" (--{name} {})", number(value, 4));
        }
        account += " on ";
        if let Some(rows) = self.rows {
            account += &format!("{} and ", count(rows as usize, "row"));
        }
        account += &count(self.layout.predictors(), "feature");
        let groups = self.problem.penalty.norm.groups();
        if !groups.is_empty() {
            let members: usize = groups.iter().map(Vec::len).sum();
            account += &format!(" ({members} of them in {})", count(groups.len(), "group"));
        }
        if let Some(exposure) = self.layout.exposure {
            account += &format!(", exposure `{}`", clipped(&self.layout.name(exposure), 40));
        }
        if self.standardized {
            account += ", standardised";
        }
        account
    }
}
