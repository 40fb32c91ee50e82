//! A solver in another process. `docs/solvers.md` has the protocol.
//!
//! Nothing here waits long for the other side, so a solver that hangs holds up no one else.

mod data_files;
mod guard;
mod link;
mod output;
mod process;
mod protocol;

pub use data_files::Scratch;
pub use link::Link;
pub use process::Program;
pub use protocol::Stretch;
