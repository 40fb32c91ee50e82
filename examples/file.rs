//! Reads a file, fits it, saves the model and predicts from it.
//!
//!     cargo run --example file [FILE]

use odrs::{Data, Model};

fn main() -> Result<(), odrs::Error> {
    let file = std::env::args()
        .nth(1)
        .unwrap_or("presets/data/diabetes.csv".into());
    let study = Data::read(&file)
        .standardize(true)
        .mu_ratio(0.2)
        .prepare()?;
    println!("{}", study.notices().join("\n"));

    let fit = study.fit(1e-8)?;
    println!("{}: objective {:.4}", fit.status, fit.objective);
    let model = study.model(&fit)?;
    for (name, value) in model.coefficients() {
        println!("{name:>8} {value:9.4}");
    }

    let saved = std::env::temp_dir().join("odrs-model.json");
    model.save(&saved)?;
    let predictions = Model::load(&saved)?.predict_file(&file)?;
    println!("the first row's prediction: {:.2?}", predictions[0]);
    Ok(())
}
