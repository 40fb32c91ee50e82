//! Choosing the sweep's values of λ and running its cells, in the background.

use crate::error::Result;
use crate::race::{Cell, Plan, Sweep};
use crate::study::{Lambda, Study};
use crate::tui::job::Reporter;
use crate::variants::{Settings, Solver, Variant};
use std::sync::Arc;

/// The values of λ besides `auto`.
const FIXED_LAMBDAS: usize = 7;
/// One for `auto`, and then one for each fixed λ.
pub const COLUMNS: usize = 1 + FIXED_LAMBDAS;
/// Bounds on the middle λ's power of ten, and on the decades from one λ to the next. They keep
/// every λ finite and positive, however the data is scaled.
const LARGEST_MIDDLE_POWER: f64 = 100.0;
const LONGEST_STRIDE: f64 = 10.0;

/// A cell of the grid, which has a row for each variant and a column for each λ.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub row: usize,
    pub column: usize,
}

pub enum Report {
    Lambdas(Vec<Lambda>),
    Cell(Place, Cell),
    Failed(String),
}

/// Reports the values of λ, and then the cell at each of `places`, for as long as they are wanted.
pub fn run_cells(
    study: &Arc<Study>,
    plan: &Plan,
    places: &[Place],
    reporter: &Reporter<Report>,
) -> Result<()> {
    let lambdas = lambdas(study, plan);
    reporter.send(Report::Lambdas(lambdas.clone()));
    let sweep = Sweep::new(study, plan, &lambdas, 1)?;
    for &place in places {
        let index = place.row * lambdas.len() + place.column;
        let Some(cell) = sweep.cell(index, &|| reporter.is_wanted()) else {
            break;
        };
        reporter.send(Report::Cell(place, cell));
    }
    Ok(())
}

/// `auto`, and powers of ten that reach from below the online methods' own choice to above the
/// batch method's.
fn lambdas(study: &Study, plan: &Plan) -> Vec<Lambda> {
    let settings = Settings {
        step_size: None,
        ..plan.defaults
    };
    let own_power = |variant| {
        let solver = Solver::new(&study.problem, variant, settings);
        solver.step_size().log10()
    };
    let online = own_power(Variant::Sdrs);
    let batch = own_power(Variant::Drs);
    let middle = ((online + batch) / 2.0).clamp(-LARGEST_MIDDLE_POWER, LARGEST_MIDDLE_POWER);
    let decades = (online - batch).abs() + 1.0;
    let intervals = (FIXED_LAMBDAS - 1) as f64;
    let stride = (decades / intervals).ceil().clamp(1.0, LONGEST_STRIDE);
    let first = (middle - stride * intervals / 2.0).round();

    let mut lambdas = vec![Lambda(None)];
    for place in 0..FIXED_LAMBDAS {
        let power = first + stride * place as f64;
        lambdas.push(Lambda(format!("1e{power}").parse().ok()));
    }
    lambdas
}
