//! The certified optimum of a file that is larger than memory.
//!
//! Squares need one pass: their moments stand for the rows exactly. The logistic loss needs a pass for each Newton step.

use super::outline::{Encoder, Outline};
use super::prepare::Loaded;
use super::stream::Pass;
use super::{Kind, Preset, Study};
use crate::data::{Dataset, Target};
use crate::error::{Error, Result};
use crate::fit::{Fit, Parts, Scattered, fit};
use crate::problem::{Loss, Moments, Smooth};
use crate::text::count;

/// Memory and each pass's time grow as the square of this.
const MOST_FEATURES: usize = 5000;

impl Preset {
    /// Fits by passes over the source. `begin_pass` is called before each.
    pub fn fit_streamed(self, tolerance: f64, begin_pass: &dyn Fn()) -> Result<(Study, Fit)> {
        let origin = self.origin();
        self.fit_by_passes(tolerance, begin_pass)
            .map_err(|fault| fault.about(origin))
    }

    fn fit_by_passes(mut self, tolerance: f64, begin_pass: &dyn Fn()) -> Result<(Study, Fit)> {
        begin_pass();
        let (window, mut pass, _) = Pass::open(&self)?;
        let asked = self.options.data.problem.problem;
        let may_be_logistic = |part: &Dataset| {
            asked.map_or(matches!(part.target.labels.len(), 1 | 2), |kind| {
                kind == Kind::Logistic
            })
        };
        let describe = if may_be_logistic(&window) && Outline::needs_columns(&self, &window.schema)
        {
            Outline::with_columns
        } else {
            Outline::of
        };
        let (mut outline, mut gatherer) = (describe(&window), Gatherer::default());
        // Until every label has been seen, two of them may yet turn out to be the first of many numbers.
        let mut moments =
            (asked != Some(Kind::Logistic) && !window.target.is_text).then(Moments::default);
        let mut part = Some(window.clone());
        while let Some(Dataset {
            matrix,
            target,
            weights,
            ..
        }) = part
        {
            if matrix.columns() > MOST_FEATURES {
                let remedy = "`run --stream` learns from any number";
                return Err(Error::Data(format!(
                    "an exact fit of a stream takes at most {MOST_FEATURES} features; {remedy}"
                )));
            }
            if let Some(moments) = &mut moments {
                let rows = Smooth::new(matrix, target.values.into(), false, Loss::Squares)
                    .weighted(weights.as_deref(), Some(1.0));
                rows.check_range(false)?;
                gatherer
                    .add(rows)
                    .iter()
                    .for_each(|rows| moments.absorb(Moments::of(rows)));
            }
            part = pass.next_part()?;
            part.iter()
                .try_for_each(|part| outline.absorb(describe(part)))?;
        }
        let left_out = [window.notices.clone(), pass.notices()].concat();
        let kind = outline.kind(&self)?;
        if let Some(mut moments) = moments.filter(|_| kind != Kind::Logistic) {
            gatherer
                .finish()
                .iter()
                .for_each(|rows| moments.absorb(Moments::of(rows)));
            if !moments.is_in_range() {
                return Err(Error::Data(
                    "the values are too large or too small for their squares to be summed: rescale them".into(),
                ));
            }
            let (matrix, values) = moments.compress();
            let target = Target {
                values,
                ..Target::default()
            };
            let dataset = Dataset {
                matrix,
                target,
                weights: None,
                schema: outline.schema,
                notices: left_out,
                ..window
            };
            (self.options.data.problem.problem, self.fingerprint) = (Some(kind), None);
            let study = Loaded {
                preset: self,
                dataset,
                planted: None,
                rows: outline.rows,
            }
            .prepare()?;
            return fit(&study.problem, tolerance).map(|fit| (study, fit));
        }
        if self.is_piped()? {
            return Err(Error::Data(
                "an exact logistic fit needs several passes, which a pipe cannot give: name a file"
                    .into(),
            ));
        }
        let mut study = outline.study(self, window, true)?;
        study.problem.smooth.check_range(true)?;
        study
            .notices
            .extend((!left_out.is_empty()).then(|| left_out.join("; ")));
        let mut parts = Passes {
            preset: study.preset.clone(),
            encoder: outline.encoder(&study),
            rows: outline.rows,
            begin_pass,
        };
        let mut whole = Scattered::new(&mut parts, &study.problem, outline.log_odds())?;
        study.choose_mu(whole.mu_max)?;
        let fit = whole.newton(study.problem.mu(), tolerance)?;
        Ok((study, fit))
    }
}

/// Joins parts until there are enough rows to repay the handling of an n × n matrix.
#[derive(Default)]
struct Gatherer(Vec<Smooth>);

impl Gatherer {
    fn add(&mut self, rows: Smooth) -> Option<Smooth> {
        let wanted = rows.matrix.columns().pow(2);
        self.0.push(rows);
        let held: usize = self
            .0
            .iter()
            .map(|rows| rows.matrix.values().len() + rows.rows())
            .sum();
        if held >= wanted { self.finish() } else { None }
    }

    fn finish(&mut self) -> Option<Smooth> {
        std::mem::take(&mut self.0)
            .into_iter()
            .reduce(Smooth::followed_by)
    }
}

struct Passes<'a> {
    preset: Preset,
    encoder: Encoder,
    rows: u64,
    begin_pass: &'a dyn Fn(),
}

impl Parts for Passes<'_> {
    fn total(
        &mut self,
        sums: &mut [f64],
        add: &mut dyn FnMut(&Smooth, f64, &mut [f64]),
    ) -> Result<()> {
        (self.begin_pass)();
        let (window, mut pass, _) = Pass::open(&self.preset)?;
        let (mut part, mut gatherer, mut seen) = (Some(window), Gatherer::default(), 0);
        let mut visit = |rows: Smooth| add(&rows, rows.rows() as f64 / self.rows as f64, sums);
        let changed = || {
            Error::Data(format!(
                "the file changed while it was being read: it had {}",
                count(self.rows as usize, "row")
            ))
        };
        while let Some(rows) = part {
            seen += rows.matrix.rows() as u64;
            let rows = self.encoder.encode(rows)?;
            if rows.matrix.columns() != self.encoder.features() {
                return Err(changed());
            }
            gatherer.add(rows).into_iter().for_each(&mut visit);
            part = pass.next_part()?;
        }
        gatherer.finish().into_iter().for_each(visit);
        if seen == self.rows {
            Ok(())
        } else {
            Err(changed())
        }
    }
}
