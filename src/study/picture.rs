//! What is particular to a study of an image: the options that it takes, and its usual μ.

use super::Study;
use super::options::ProblemOptions;
use super::penalty_options::PenaltyOptions;
use crate::error::{Error, Result};
use crate::problem::{Image, LossName, MEDIAN_DEVIATION, PenaltyName};
use crate::text::number;

/// Nμ/2 is this many standard deviations of the noise. It gives about the least error on drawn
/// shapes and on photographs.
const WEIGHT_PER_NOISE: f64 = 0.7;
/// The noise of rounding to 8 bits, which stands in where less is found.
const LEAST_NOISE: f64 = 0.29 / 255.0;

impl ProblemOptions {
    pub(super) fn refuse_for_an_image(&self) -> Result<()> {
        let option = if let Some(loss) = self.asked_loss().filter(|it| *it != LossName::Squared) {
            format!("the {loss} loss")
        } else if let Some(penalty) = self.asked_penalty().filter(|it| *it != PenaltyName::Tv) {
            format!("the {penalty} penalty")
        } else if self.l2.is_some_and(|l2| l2 > 0.0) {
            "--l2".into()
        } else if self.design != PenaltyOptions::default() {
            "groups, factors and bounds".into()
        } else if self.test.is_some() || self.holdout.is_some() {
            "held-out rows".into()
        } else {
            return Ok(());
        };
        Err(Error::Setting(format!(
            "{option} cannot apply to an image, which is denoised by squares and total variation"
        )))
    }
}

impl Study {
    /// For an image: the μ that suits its noise, of which it gives notice.
    pub(super) fn mu_for_noise(&mut self) -> Option<f64> {
        let image = self.problem.image()?;
        let noise = noise_of(image).max(LEAST_NOISE);
        let mu = WEIGHT_PER_NOISE * noise / image.scale();
        self.notices.push(format!(
            "the noise is about {} of the range from black to white, so μ is {} (--mu sets it)",
            number(noise, 2),
            number(mu, 3)
        ));
        Some(mu)
    }

    /// Refuses to solve an image at every μ of a path.
    pub fn check_path(&self) -> Result<()> {
        if self.problem.image().is_none() {
            return Ok(());
        }
        let cause = "an image has no path: it would be 100 pictures. Try another μ with --mu, or \
                     with - and + in the dashboard";
        Err(Error::Setting(cause.into()))
    }
}

/// Its standard deviation, from the median size of the finest diagonal detail, which edges hardly
/// touch (Donoho and Johnstone, 1994).
fn noise_of(Image { grid, pixels, .. }: Image) -> f64 {
    let mut details = Vec::new();
    for pair in pixels.chunks_exact(2 * grid.width) {
        let (upper, lower) = pair.split_at(grid.width);
        let squares = upper.chunks_exact(2).zip(lower.chunks_exact(2));
        details.extend(squares.map(|(a, b)| (0.5 * (a[0] - a[1] - b[0] + b[1])).abs()));
    }
    if details.is_empty() {
        let steps = pixels.windows(2).map(|two| (two[1] - two[0]).abs());
        details.extend(steps.map(|step| step / std::f64::consts::SQRT_2));
    }
    let middle = details.len() / 2;
    if middle == 0 {
        return 0.0;
    }
    *details.select_nth_unstable_by(middle, f64::total_cmp).1 / MEDIAN_DEVIATION
}
