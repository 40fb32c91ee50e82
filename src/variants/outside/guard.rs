//! Cleaning up however the program ends, even by SIGKILL.
//!
//! A guard is a shell that waits for its input to close, and then acts. The system closes that input
//! when this process dies. The guard is in a process group of its own, so a signal to ours spares it.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

const IGNORE_SIGNALS: &str = "trap '' HUP INT QUIT TERM TSTP TTIN TTOU";
/// `0` is the guard's own group. The other two catch a solver that has started a group of its own.
const KILL_GROUP: &str = "read pid; read _; kill -s KILL -- ${pid:+-$pid $pid} 0";
const REMOVE_FOLDER: &str = "read _; rm -rf -- \"$1\"";

/// Dropping it makes it act, and waits for that.
pub struct Guard(Child);

impl Guard {
    pub fn of_folder(folder: &Path) -> io::Result<Self> {
        Self::start(REMOVE_FOLDER, folder)
    }

    /// Starts `command`, with a guard that kills it and whatever it starts.
    pub fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        let mut guard = Self::start(KILL_GROUP, Path::new(""))?;
        join_group(command, guard.0.id());
        let child = command.spawn()?;
        if let Some(input) = &mut guard.0.stdin {
            writeln!(input, "{}", child.id()).ok();
        }
        Ok((child, guard))
    }

    fn start(script: &str, argument: &Path) -> io::Result<Self> {
        let mut shell = Command::new("/bin/sh");
        shell
            .args(["-c", &format!("{IGNORE_SIGNALS}; {script}"), "guard"])
            .arg(argument)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        join_group(&mut shell, 0);
        shell.spawn().map(Self)
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        // Waiting closes its input first.
        self.0.wait().ok();
    }
}

/// Group 0 is a new one.
#[cfg(unix)]
fn join_group(command: &mut Command, group: u32) {
    std::os::unix::process::CommandExt::process_group(command, group as i32);
}

#[cfg(not(unix))]
fn join_group(_: &mut Command, _group: u32) {}
