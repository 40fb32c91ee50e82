//! Fits every μ of a path, and chooses one by cross-validation.

fn main() -> Result<(), odrs::Error> {
    let study = odrs::Data::read("diabetes").prepare()?;
    let path = study.cross_validate(10, 1e-8)?;
    for point in [path.best(), path.within_one_error()].into_iter().flatten() {
        let model = point.model();
        let names: Vec<&str> = model.coefficients().map(|(name, _)| name).collect();
        println!(
            "μ {:.3}, held-out loss {:.0?}: {names:?}",
            point.mu, point.held_out_loss
        );
    }
    Ok(())
}
