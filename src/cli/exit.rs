//! The program's exit statuses.

use super::output::notice;
use crate::Error;
use std::io;
use std::process::ExitCode;

/// Something failed that was not the input's fault.
const FAILED: u8 = 1;
/// The options or the data were refused.
const REFUSED: u8 = 2;
/// A fit fell short of its tolerance.
pub const UNCERTIFIED: u8 = 3;

/// Says what went wrong, and gives the exit status for it.
pub fn fail(fault: anyhow::Error) -> ExitCode {
    let cause = fault.root_cause().downcast_ref::<io::Error>();
    if cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    notice(format!("error: {fault:#}"));
    ExitCode::from(if fault.is::<Error>() { REFUSED } else { FAILED })
}
