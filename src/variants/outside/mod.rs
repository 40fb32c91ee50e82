//! A solver in another process, or on a thread of its own. `docs/solvers.md` has the protocol.
//!
//! Nothing here waits long for the other side, so a solver that hangs holds up no one else.

mod data_files;
mod function;
mod guard;
mod link;
mod output;
mod partner;
mod process;
mod program;
mod protocol;

pub use data_files::Scratch;
pub use function::{Function, Request, Requests};
pub use link::Link;
pub use program::{Body, Program};
pub use protocol::Stretch;
