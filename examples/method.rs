//! Supplies a method of one's own, the proximal gradient method, and races it against `drs`.

use odrs::{Data, Method, Settings, Step, Variant};

#[derive(Clone)]
struct Ista;

impl Method for Ista {
    fn name(&self) -> &str {
        "ISTA"
    }

    fn step(&mut self, x: &mut [f64], step: &mut Step) {
        let lambda = step.step_size();
        let gradient = step.gradient(x);
        for (x, slope) in x.iter_mut().zip(gradient) {
            *x -= lambda * slope;
        }
        step.prox_penalty(x, lambda);
    }
}

fn race(passes: f64) -> Result<odrs::Trace, odrs::Error> {
    let study = Data::read("diabetes").prepare()?;
    study
        .race()
        .method(Ista, Settings::default().step_size(0.2)?)
        .variant(Variant::Drs, Settings::default())
        .run(passes)
}

fn main() -> Result<(), odrs::Error> {
    println!("{}", race(200.0)?.headline());
    Ok(())
}

#[test]
fn it_reaches_the_same_optimum_as_drs() {
    let trace = race(2000.0).unwrap();
    let [own, drs] = trace.lanes() else { panic!() };
    assert_eq!((own.name.as_str(), own.verdict), ("ISTA", "converged"));
    assert!((&own.x - &drs.x).norm() < 1e-4);
}
