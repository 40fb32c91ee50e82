//! Supplies a method of one's own, the proximal heavy ball, and races it against `drs` and `ista`.
//!
//! `cargo run --release --example method -- watch` shows the race on the dashboard.

use odrs::{Data, Method, Race, Settings, Step, Variant};

/// The share of each move that is carried into the next.
const MOMENTUM: f64 = 0.5;
const PASSES: f64 = 200.0;

#[derive(Clone, Default)]
struct HeavyBall {
    previous: Option<Vec<f64>>,
}

impl Method for HeavyBall {
    fn name(&self) -> &str {
        "heavy ball"
    }

    fn step(&mut self, x: &mut [f64], step: &mut Step) {
        let lambda = step.step_size();
        let gradient = step.gradient(x);
        let previous = self.previous.replace(x.to_vec());
        let previous = previous.unwrap_or_else(|| x.to_vec());
        for j in 0..x.len() {
            x[j] += MOMENTUM * (x[j] - previous[j]) - lambda * gradient[j];
        }
        step.prox_penalty(x, lambda);
    }
}

fn race() -> Result<Race, odrs::Error> {
    let study = Data::read("diabetes").prepare()?;
    let race = study
        .race()
        .method(HeavyBall::default(), Settings::default())
        .variant(Variant::Drs, Settings::default())
        .variant(Variant::Ista, Settings::default());
    Ok(race)
}

fn main() -> Result<(), odrs::Error> {
    let trace = if std::env::args().any(|word| word == "watch") {
        race()?.explore(PASSES)?
    } else {
        race()?.run(PASSES)?
    };
    println!("{}", trace.headline());
    Ok(())
}

#[test]
fn it_reaches_the_same_optimum_as_drs_sooner_than_ista() {
    let trace = race().unwrap().run(2000.0).unwrap();
    let [own, drs, ista] = trace.lanes() else {
        panic!("three lanes were added")
    };
    assert_eq!(own.name, "heavy ball");
    assert_eq!(own.verdict, "converged");
    assert!((&own.x - &drs.x).norm() < 1e-4);
    assert!(own.last.iteration < ista.last.iteration);
}
