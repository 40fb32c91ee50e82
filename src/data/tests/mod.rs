//! The readers' tests, and the helpers that they share.

mod real_files;

use super::*;
use clap::Parser;

/// Options as the command line gives them.
fn flags(line: &str) -> ReadOptions {
    #[derive(Parser)]
    struct Command {
        #[command(flatten)]
        options: ReadOptions,
    }
    Command::parse_from(["odrs-tui"].into_iter().chain(line.split_whitespace())).options
}
