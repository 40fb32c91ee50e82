//! `--solver NAME=COMMAND`. It is no preset key, so that opening a file never starts a command.

use super::{Options, Study};
use crate::error::{Error, Result};
use crate::text::{clipped, printable, width};
use crate::variants::{Body, LONGEST_NAME, OwnMethod, OwnMethods, Program, Scratch, Variant};
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Lanes")]
pub struct SolverOptions {
    /// Race a program of your own, in any language, as a lane; may be repeated (see docs/solvers.md)
    #[arg(long = "solver", value_name = "NAME=COMMAND")]
    solvers: Vec<NamedCommand>,
}

#[derive(Clone, Debug, PartialEq)]
struct NamedCommand {
    name: String,
    /// At least one.
    words: Vec<String>,
}

impl std::str::FromStr for NamedCommand {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const USAGE: &str = "write NAME=COMMAND, as in --solver 'mine=python3 mine.py'";
        let (name, command) = text.split_once('=').ok_or(USAGE)?;
        let name = name.trim();
        let words =
            shell_words::split(command).map_err(|fault| format!("{fault} in the command"))?;
        // A flag's `=` may be the first, if the name was forgotten.
        if name.is_empty() || name.contains(" -") || words.is_empty() {
            return Err(USAGE.into());
        }
        check_solver_name(name)?;
        Ok(Self {
            name: name.into(),
            words,
        })
    }
}

pub fn check_solver_name(name: &str) -> Result<(), String> {
    if name.trim().is_empty() || width(name) > LONGEST_NAME || printable(name) != name {
        return Err(format!(
            "a name must be at most {LONGEST_NAME} printable characters"
        ));
    }
    if name.parse::<Variant>().is_ok() {
        return Err(format!(
            "`{name}` is a built-in variant: choose another name, such as `my-{name}`"
        ));
    }
    Ok(())
}

impl SolverOptions {
    /// Refuses `flags` that need a solver which is not among these. It takes no data to tell.
    pub fn check(&self, flags: &Options) -> Result<()> {
        if flags.race.solver_timeout.is_some() && self.solvers.is_empty() {
            let cause = "--solver-timeout cannot apply without --solver";
            return Err(Error::Setting(cause.into()));
        }
        for algorithm in flags.race.variants.iter().flatten() {
            let name = algorithm.name();
            if self.solvers.iter().all(|solver| solver.name != name) {
                name.parse::<Variant>()?;
            }
        }
        Ok(())
    }

    /// The solvers, ready to run on `study`. None is started yet.
    pub fn methods(&self, study: &Study) -> Result<OwnMethods> {
        let timeout = study.preset.options.race.solver_timeout;
        let scratch = Arc::new(Scratch::default());
        let mut methods = OwnMethods::default();
        for NamedCommand { name, words } in &self.solvers {
            let refuse = |cause: String| Error::Setting(format!("--solver {name}: {cause}"));
            if study.stream.is_some() {
                let cause =
                    "a solver is given all the rows at once, so it cannot learn from a stream";
                return Err(refuse(cause.into()));
            }
            check_program(&words[0]).map_err(refuse)?;
            let body = Body::Command(words.clone(), scratch.clone());
            let program = Program::new(body, timeout, study.form.penalty.to_string());
            let method = OwnMethod::of_program(name, program);
            if methods.get(method.algorithm).is_some() {
                return Err(refuse("two solvers have this name".into()));
            }
            methods.0.push(method);
        }
        Ok(methods)
    }
}

/// Refuses a program that is not there, with the likely reason.
fn check_program(program: &str) -> Result<(), String> {
    let is_here = Path::new(program).is_file();
    let is_path = program.contains(std::path::is_separator);
    let search_path = std::env::var_os("PATH").unwrap_or_default();
    let is_on_path = || std::env::split_paths(&search_path).any(|it| it.join(program).is_file());
    if is_path && is_here && !may_execute(program) {
        let program = clipped(program, 2 * LONGEST_NAME);
        return Err(format!(
            "`{program}` is not executable: put its interpreter before it, or use chmod +x"
        ));
    }
    let is_found = if is_path { is_here } else { is_on_path() };
    if is_found {
        return Ok(());
    }
    let advice = if is_here {
        "; for the file in this folder, put its interpreter or ./ before it"
    } else if program.starts_with('~') || program.contains(['$', '=']) {
        "; no shell reads the command, so ~ and variables stay as they are written"
    } else {
        ""
    };
    let program = clipped(program, 2 * LONGEST_NAME);
    Err(format!("there is no program `{program}`{advice}"))
}

#[cfg(unix)]
fn may_execute(file: &str) -> bool {
    use std::os::unix::fs::PermissionsExt;
    const ANY_EXECUTE_BIT: u32 = 0o111;
    std::fs::metadata(file).is_ok_and(|it| it.permissions().mode() & ANY_EXECUTE_BIT != 0)
}

#[cfg(not(unix))]
fn may_execute(_: &str) -> bool {
    true
}
