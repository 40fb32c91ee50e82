//! Races three variants, and saves the trace for `odrs-tui view`.

use odrs::{Data, Settings, Variant};

fn main() -> Result<(), odrs::Error> {
    let study = Data::read("breast-cancer").prepare()?;
    let trace = study
        .race()
        .variant(Variant::Drs, Settings::default())
        .variant(Variant::Sdrs, Settings::default().step_size(0.01)?)
        .variant(Variant::Vrdrs, Settings::default())
        .run(50.0)?;

    println!("{}", trace.headline());
    for lane in trace.lanes() {
        let error = lane.last.suboptimality.unwrap_or(f64::NAN);
        println!("{:>6} {error:.1e} {}", lane.name, lane.verdict);
    }
    let saved = std::env::temp_dir().join("odrs-trace.csv");
    trace.save(&saved)?;
    println!("odrs-tui view {}", saved.display());
    Ok(())
}
