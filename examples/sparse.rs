//! Tells two classes apart by the few words, of many, that each document has.

use nalgebra::DVector;
use odrs::{Data, SparseMatrix};

fn main() -> Result<(), odrs::Error> {
    let documents = 600;
    let words_of = |document: usize| [document % 3, 3 + document * document % 997];
    let entries = (0..documents).flat_map(|row| words_of(row).map(|word| (row, word, 1.0)));
    let features = SparseMatrix::from_triplets(documents, 1000, entries)?;
    // Word 0 marks the class, in all but one document in ten.
    let labels = DVector::from_fn(documents, |row, _| {
        f64::from((row % 3 == 0) != (row % 10 == 1))
    });

    let study = Data::sparse(&features, &labels).prepare()?;
    let model = study.model(&study.fit(1e-8)?)?;
    println!("{}", study.notices()[0]);
    println!("{:.3?}", model.coefficients().collect::<Vec<_>>());
    let predictions = model.predict_sparse(&features)?;
    println!(
        "the first document: {:.3?}",
        model.probability(predictions[0])
    );
    Ok(())
}
