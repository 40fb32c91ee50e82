//! Supplies a loss of one's own: expectile regression, which charges more for predicting too low.

use odrs::{Data, Loss};

/// The squared residual, weighted by `.0` where the prediction is too low and by 1 − `.0` elsewhere.
struct Expectile(f64);

impl Expectile {
    /// For a residual, or a slope, of this sign.
    fn weight(&self, signed: f64) -> f64 {
        if signed < 0.0 { self.0 } else { 1.0 - self.0 }
    }
}

impl Loss for Expectile {
    fn value(&self, prediction: f64, target: f64) -> f64 {
        self.weight(prediction - target) * (prediction - target).powi(2)
    }

    fn slope(&self, prediction: f64, target: f64) -> f64 {
        2.0 * self.weight(prediction - target) * (prediction - target)
    }

    fn curvature(&self, prediction: f64, target: f64) -> f64 {
        2.0 * self.weight(prediction - target)
    }

    fn largest_curvature(&self) -> f64 {
        2.0 * self.0.max(1.0 - self.0)
    }

    fn conjugate(&self, slope: f64, target: f64) -> f64 {
        slope * target + slope * slope / (4.0 * self.weight(slope))
    }
}

fn main() -> Result<(), odrs::Error> {
    for share in [0.1, 0.5, 0.9] {
        let study = Data::read("diabetes").loss(Expectile(share)).prepare()?;
        let fit = study.fit(1e-8)?;
        let centre = fit.x[fit.x.len() - 1];
        println!(
            "expectile {share}: {}, an average patient gets {centre:.1}",
            fit.status
        );
    }
    Ok(())
}

#[test]
fn the_middle_expectile_is_half_of_the_lasso() {
    let objective = |data: Data| data.prepare().unwrap().fit(1e-10).unwrap().objective;
    let halved = objective(Data::read("diabetes").loss(Expectile(0.5)).mu(1.0));
    let lasso = objective(Data::read("diabetes").mu(2.0));
    assert!((2.0 * halved / lasso - 1.0).abs() < 1e-9);
}

#[test]
fn a_lopsided_loss_is_certified_and_raced_to_its_optimum() {
    let study = Data::read("diabetes")
        .loss(Expectile(0.9))
        .prepare()
        .unwrap();
    assert_eq!(study.fit(1e-10).unwrap().status, odrs::Status::Optimal);
    let mut race = study.race();
    for variant in [odrs::Variant::Drs, odrs::Variant::Vrdrs] {
        race = race.variant(variant, odrs::Settings::default());
    }
    for lane in race.run(1000.0).unwrap().lanes() {
        assert_eq!(lane.verdict, "converged", "{}", lane.name);
    }
}
