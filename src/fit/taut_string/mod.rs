//! Denoising a signal by pulling a string taut between a floor and a ceiling, which lie w below and above its
//! running sums. The levels are the string's slopes, and it bends at knots.
//!
//! On noise, a `scan` finds each knot from the last. Where its stretches are `short`, they are looked up. On a
//! smooth signal the scans would take quadratic time, so the rest is `split`, into parts for the `funnel`.

mod funnel;
mod scan;
mod short;
mod split;
mod string;

use super::outcome::Candidate;
use crate::linalg::kernels::{vectorised, write_running_sums};
use crate::problem::{Flat, Problem, certify_signal};
use scan::Scan;
use short::NextKnots;
use string::End;

/// The scans may do this much work for each point that they get done, and may run this far into debt or
/// credit. Tuned with `benches/peers/signals.py`.
const WORK_PER_POINT: isize = 6;
const SPARE_WORK: isize = 20_000;

/// The optimum of a signal's `problem`, for a μ between 0 and μ_max.
pub fn denoise(problem: &Problem, flat: Flat) -> Candidate {
    let points = &problem.smooth.targets;
    let scale = 0.5 * points.len() as f64;
    let mut x = vec![0.0; points.len()];
    write_running_sums(&mut x, points, flat.mean, 0.0);
    pull(&mut x, points, flat.mean, scale * problem.mu());
    let certificate = certify_signal(points, &x, problem.mu());
    Candidate::new(x, certificate, 1)
}

/// Replaces the running `sums` of the `points`, which are about the `mean`, by the levels.
fn pull(sums: &mut [f64], points: &[f64], mean: f64, weight: f64) {
    let end = vectorised!(pull_by_scans(sums, End::start(mean, weight)));
    vectorised!(split::finish(sums, points, end));
}

/// Goes on from the string's `end` for as long as the work stays linear.
#[inline(always)]
fn pull_by_scans(sums: &mut [f64], mut end: End) -> End {
    let mut next_knots = NextKnots::none();
    let mut credit = SPARE_WORK;
    // The knots are counted over a block at a time.
    let mut block_start = 0;
    let mut knots = 0;
    while end.done < sums.len() && credit > 0 {
        let start = end.done;
        let mut scan = Scan::new(end);
        let mut knot = scan.next_knot(&sums[start..]);
        end.write_stretch(sums, knot);
        knots += 1;
        loop {
            knots += next_knots.follow(sums, &mut end, &mut knot.side);
            let points = end.done - block_start;
            if points < short::BLOCK {
                break;
            }
            let mean_length = points as f64 / knots as f64;
            next_knots.prepare(sums, &end, knot.side, mean_length);
            block_start = end.done;
            knots = 0;
        }
        let earned = WORK_PER_POINT * (end.done - start) as isize;
        credit = SPARE_WORK.min(credit + earned) - scan.work as isize;
    }
    end
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::kernels::distance;
    use crate::problem::PenaltyName;
    use crate::problem::tests::gaussian;

    fn sums_of(points: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; points.len()];
        write_running_sums(&mut sums, points, 0.0, 0.0);
        sums
    }

    /// The levels by the usual way, by splitting from the start, and by the funnel alone.
    fn pulled(points: &[f64], weight: f64) -> [Vec<f64>; 3] {
        let [mut usual, mut by_splitting, mut by_funnel] = [points; 3].map(sums_of);
        let mut start = End::start(0.0, weight);
        pull(&mut usual, points, 0.0, weight);
        split::finish(&mut by_splitting, points, start);
        let last = string::Knot::last(&by_funnel);
        funnel::Funnel::default().pull(&mut by_funnel, &mut start, last);
        [usual, by_splitting, by_funnel]
    }

    #[test]
    fn it_agrees_with_the_dynamic_programme_at_any_shape_length_and_weight() {
        for length in [1, 2, 3, 33, 97, 98, 527, 528, 529, 6000] {
            let noise = gaussian(length as u64, length);
            let shaped = |shape: fn(usize, f64) -> f64| -> Vec<f64> {
                (0..length).map(|t| shape(t, noise[t])).collect()
            };
            for points in [
                shaped(|t, noise| noise + (t / 700 % 2) as f64),
                shaped(|t, noise| noise * if t / 900 % 2 == 0 { 1.0 } else { 0.01 }),
                shaped(|_, noise| noise.round()),
                shaped(|t, _| t as f64 / 6000.0),
                shaped(|t, _| (t as f64 / 300.0).sin()),
                shaped(|t, noise| (t as f64 / 300.0).sin() + 0.002 * noise),
                shaped(|t, _| (t / 70) as f64 * -0.1),
                sums_of(&shaped(|_, noise| 0.01 * noise)),
            ] {
                for weight in [0.01, 0.1, 0.5, 1.0, 30.0, 1e4] {
                    let mut expected = points.clone();
                    PenaltyName::Tv.build().prox(&mut expected, weight);
                    for found in pulled(&points, weight) {
                        assert!(distance(&found, &expected) < 1e-9, "{length}, {weight}");
                    }
                }
            }
        }
    }

    #[test]
    fn equal_points_keep_one_level() {
        for (steps, length) in [(3, 300), (40, 300), (400, 30)] {
            let stair = |t: usize| 0.1 * (t / length) as f64;
            let stairs: Vec<f64> = (0..steps * length).map(stair).collect();
            for levels in pulled(&stairs, 0.7) {
                assert_eq!(levels.chunk_by(|a, b| a == b).count(), steps);
            }
        }
    }

    #[test]
    fn the_scans_give_up_a_ramp_and_finish_noise() {
        let done = |points: &[f64], weight: f64| {
            pull_by_scans(&mut sums_of(points), End::start(0.0, weight)).done
        };
        let ramp: Vec<f64> = (0..20_000).map(f64::from).collect();
        assert!(done(&ramp, 2e6) < 10_000);
        for weight in [0.01, 1.0, 30.0] {
            assert_eq!(done(&gaussian(0, 20_000), weight), 20_000);
        }
    }
}
