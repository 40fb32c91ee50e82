//! The paper's experiment behaves as an independent implementation found.

use crate::support::*;

/// Each lane's (f − f*)/(f(0) − f*) at the end, and its last row.
fn relative_ends(arguments: &str) -> Vec<(f64, Record)> {
    let folder = Folder::new();
    let start = folder.ends("paper-lasso --iters 0")[0].number("suboptimality");
    folder
        .ends(&format!("paper-lasso {arguments}"))
        .into_iter()
        .map(|row| (row.number("suboptimality") / start, row))
        .collect()
}

#[test]
fn the_online_methods_stall_on_floors_that_rise_with_lambda() {
    let floors = [
        ("odrs", [2e-3, 1e-2, 7e-2, 1e-1]),
        ("sdrs", [2e-3, 1e-2, 7e-2, 1e-1]),
        ("oadm", [2e-3, 7e-3, 1e-2, 1e-2]),
    ];
    for (variant, reported) in floors {
        for ((floor, row), reported) in
            relative_ends(&format!("--variants {variant} --lambda 0.1,1,10,20"))
                .iter()
                .zip(reported)
        {
            // Draws of the data differ by up to six times, and a last iterate wanders about its floor.
            assert!(
                (reported / 6.0..reported * 3.0).contains(floor),
                "{variant}: {floor} against {reported}"
            );
            assert!(row.number("nonzeros") >= 70.0);
        }
    }
}

#[test]
fn only_the_linearised_methods_diverge_at_lambda_twenty() {
    let statuses: Vec<String> = Folder::new()
        .ends("paper-lambda-20")
        .iter()
        .map(|row| row.text("status").into())
        .collect();
    assert_eq!(
        statuses,
        [
            "converged",
            "running",
            "diverged",
            "running",
            "diverged",
            "running"
        ]
    );
}

#[test]
fn odrs_leads_oadm_early_and_a_decaying_step_passes_the_floor() {
    let early = relative_ends("--variants odrs,oadm --iters 1000");
    assert!(early[0].0 < 0.7 * early[1].0);
    assert!(relative_ends("--variants sdrs --lambda 10 --schedule sqrt")[0].0 < 1e-3);
}

#[test]
fn drs_and_vrdrs_reach_the_optimum_and_its_support_at_all_four_lambdas() {
    let (folder, lanes) = (Folder::new(), "--variants drs,vrdrs --lambda 0.1,1,10,20");
    let optimum = folder.json("fit paper-lasso");
    assert!(
        relative_ends(&format!(
            "{lanes} --export {}",
            folder.path("out").display()
        ))
        .iter()
        .all(|(error, _)| *error < 1e-10)
    );
    for row in records(&folder.read("out/coefficients.csv")) {
        let wanted = coefficient(&optimum, row.text("feature")) != 0.0;
        for lane in 1..=8 {
            assert_eq!(
                row.number(&format!(
                    "{lane}:{}",
                    if lane <= 4 { "drs" } else { "vrdrs" }
                )) != 0.0,
                wanted
            );
        }
    }
}

#[test]
fn a_sweep_finds_the_divergence_and_the_rising_floor() {
    let sweep = Folder::new().json("sweep paper-lasso --variants odrs,iodrs --iters 30000");
    let cells = sweep["cells"].as_array().unwrap();
    assert_eq!(cells.len(), 8);
    assert!(
        cells[..4]
            .windows(2)
            .all(|pair| number(&pair[0]["suboptimality"]) < number(&pair[1]["suboptimality"]))
    );
    assert!(number(&cells[2]["slope"]).abs() < 0.2 && number(&cells[0]["slope"]) < -1.0);
    assert!(
        cells[7]["variant"] == "iodrs"
            && cells[7]["lambda"] == 20.0
            && cells[7]["status"] == "diverged"
    );
    assert!(cells[7]["suboptimality"].is_null() && cells[6]["status"] == "running");
}
