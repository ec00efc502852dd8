//! Ends cargo and its compilers when the command ends, however that happens.
//!
//! Cargo does not pass a signal on to rustc, and no handler runs after SIGKILL. So cargo gets a
//! process group of its own, whose leader is a shell that reads from a pipe. When this process
//! dies, the system closes the pipe, and the shell signals the whole group.

use std::io::Write;
use std::process::{Child, Command};

pub struct Reaper(Option<Child>);

impl Reaper {
    /// Puts the process that `command` will start under watch. If there is no shell, the process
    /// stays in this one's group, where at least Ctrl-C reaches it.
    #[cfg(unix)]
    pub fn watch(command: &mut Command) -> Self {
        use std::os::unix::process::CommandExt;
        use std::process::Stdio;

        let shell = Command::new("/bin/sh")
            .args(["-c", "read released || kill -s KILL 0"])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn();
        if let Ok(shell) = &shell {
            command.process_group(shell.id().cast_signed());
        }
        Self(shell.ok())
    }

    /// On Windows, cargo puts its children in a job that ends with it.
    #[cfg(not(unix))]
    pub fn watch(_: &mut Command) -> Self {
        Self(None)
    }

    /// Spares what is left of the group after cargo has ended, such as the server of a compiler
    /// cache.
    pub fn release(mut self) {
        if let Some(pipe) = self.0.as_mut().and_then(|shell| shell.stdin.as_mut()) {
            let _ = writeln!(pipe);
        }
    }
}

impl Drop for Reaper {
    fn drop(&mut self) {
        // Waiting closes the pipe first.
        let _ = self.0.as_mut().map(Child::wait);
    }
}
