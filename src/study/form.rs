//! Which loss and which penalty a problem has.

use super::options::{Kind, ProblemOptions};
use crate::data::{REST, Target, is_label};
use crate::error::{Error, Result};
use crate::problem::{LossName, PenaltyName, Response};
use crate::text::{clipped, count};
use clap::ValueEnum;

/// The labels that a refusal lists.
const LABELS_SHOWN: usize = 8;

/// A loss and a penalty. It displays as "lasso", "huber" or "huber-tv".
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Form {
    pub loss: LossName,
    pub penalty: PenaltyName,
}

impl Kind {
    fn form(self) -> Form {
        let (loss, penalty) = match self {
            Self::Lasso => (LossName::Squared, PenaltyName::L1),
            Self::Logistic => (LossName::Logistic, PenaltyName::L1),
            Self::Tv => (LossName::Squared, PenaltyName::Tv),
        };
        Form { loss, penalty }
    }
}

impl ProblemOptions {
    pub fn asked_loss(&self) -> Option<LossName> {
        self.loss.loss.or(self.problem.map(|kind| kind.form().loss))
    }

    pub fn asked_penalty(&self) -> Option<PenaltyName> {
        self.penalty
            .or(self.problem.map(|kind| kind.form().penalty))
    }

    /// Refuses a `--loss` or a `--penalty` that undoes what `--problem` is named for.
    pub(super) fn check_form(&self) -> Result<()> {
        let (Some(kind), Some(loss), Some(penalty)) =
            (self.problem, self.asked_loss(), self.asked_penalty())
        else {
            return Ok(());
        };
        let named = kind.form();
        let rival = if loss.response() != named.loss.response() && kind != Kind::Tv {
            format!("--loss {loss}")
        } else if penalty != named.penalty && kind != Kind::Logistic {
            format!("--penalty {penalty}")
        } else {
            return Ok(());
        };
        Err(Error::Setting(format!(
            "--problem {named} cannot go with {rival}; leave --problem out"
        )))
    }

    /// Refuses a loss with a kink for a fit whose rows are never together, as with this `flag`.
    pub(super) fn refuse_kink(&self, flag: &str) -> Result<()> {
        let has_kink = |loss: &LossName| loss.with_defaults().is_some_and(|it| it.has_kink());
        let Some(loss) = self.asked_loss().filter(has_kink) else {
            return Ok(());
        };
        Err(Error::Setting(format!(
            "fit {flag} needs a smooth loss, and the {loss} loss has a kink: its certificate takes \
             a dual value for every row, in memory. Fit without {flag}, or learn online with \
             `run --stream`"
        )))
    }

    /// Asks for `form`, by its shorthand if it has one.
    pub fn ask_for(&mut self, form: Form) {
        self.problem = form.shorthand();
        self.loss.loss = self.problem.is_none().then_some(form.loss);
        self.penalty = self.problem.is_none().then_some(form.penalty);
    }
}

impl Form {
    /// What the options ask for, and otherwise what the data suggests. `labels` are the target's
    /// distinct values if they are few. Data with no features `is_signal`.
    pub(super) fn choose(
        options: &ProblemOptions,
        labels: &[String],
        is_text: bool,
        is_signal: bool,
    ) -> Result<Self> {
        let suggested = if is_signal {
            Kind::Tv.form()
        } else if labels.len() == 2 || is_text {
            Kind::Logistic.form()
        } else {
            Kind::Lasso.form()
        };
        let form = Self {
            loss: options.asked_loss().unwrap_or(suggested.loss),
            penalty: options.asked_penalty().unwrap_or(suggested.penalty),
        };
        form.loss.check(&options.loss)?;
        options.design.check_use(Some(form.penalty))?;
        let has_classes = form.has_classes();
        if options.positive.is_some() && !has_classes {
            return Err(Error::Setting(format!(
                "--positive cannot apply to {form}, which has no classes"
            )));
        }
        let found = describe_labels(labels);
        let remedy = if labels.len() > 2 {
            "--positive LEVEL takes one against the rest, and --target chooses another column"
        } else {
            "--target chooses another column"
        };
        let fault = if is_signal && (has_classes || !form.counts_jumps()) {
            format!("{form} needs at least one feature, and there is only the target")
        } else if has_classes && labels.len() != 2 {
            format!(
                "the {} loss needs two classes, but the target has {found} ({remedy})",
                form.loss
            )
        } else if !has_classes && is_text {
            format!("{form} needs a target of numbers, but it has {found}")
        } else {
            return Ok(form);
        };
        Err(Error::Data(fault))
    }

    /// The `--problem` that means this pair.
    pub fn shorthand(self) -> Option<Kind> {
        Kind::value_variants()
            .iter()
            .copied()
            .find(|kind| kind.form() == self)
    }

    pub fn has_classes(self) -> bool {
        self.loss.response() == Response::Classes
    }

    pub fn has_counts(self) -> bool {
        self.loss.response() == Response::Counts
    }

    pub fn counts_jumps(self) -> bool {
        self.penalty.build().charges_for_jumps()
    }
}

impl std::fmt::Display for Form {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let is_usual_penalty = self.penalty == Kind::Lasso.form().penalty;
        match self.shorthand() {
            Some(kind) => f.pad(&format!("{kind:?}").to_lowercase()),
            None if is_usual_penalty => self.loss.fmt(f),
            None => f.pad(&format!("{}-{}", self.loss, self.penalty)),
        }
    }
}

/// The negative and the positive class, when `--positive` names this `level` among the `labels`.
/// Unless those are `complete`, more may come.
pub(super) fn one_against_rest(
    level: &str,
    labels: &[String],
    complete: bool,
) -> Result<Vec<String>> {
    let exact = labels.iter().position(|label| label == level);
    let Some(place) = exact.or_else(|| labels.iter().position(|label| is_label(label, level)))
    else {
        let found = describe_labels(labels);
        return Err(Error::Data(format!(
            "--positive: `{}` is not a class of the target, which has {found}",
            clipped(level, 30)
        )));
    };
    let negative = match labels.len() {
        1 if complete => return Ok(labels.to_vec()),
        2 if complete => labels[1 - place].clone(),
        _ => REST.into(),
    };
    Ok(vec![negative, labels[place].clone()])
}

/// "3 labels: `a`, `b`, `c`".
fn describe_labels(labels: &[String]) -> String {
    if labels.is_empty() {
        return format!("more than {} values", Target::MOST_LABELS);
    }
    let quoted = |label: &String| format!("`{}`", clipped(label, 30));
    let mut shown: Vec<String> = labels.iter().take(LABELS_SHOWN).map(quoted).collect();
    if labels.len() > LABELS_SHOWN {
        shown.push("…".into());
    }
    format!("{}: {}", count(labels.len(), "label"), shown.join(", "))
}
