//! Shell scripts in a scratch folder, each with a limit on its time.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process_group};

use super::{CTMAX, Folder, TIME_LIMIT};

/// A running script. At its limit it is killed with all that it started, which ends any wait for it.
pub struct Script {
    pub shell: Child,
    text: String,
    /// Dropping this calls off the watchdog.
    running: Sender<()>,
    /// It returns whether the time ran out.
    watchdog: JoinHandle<bool>,
}

impl Script {
    /// Closes its input, unless that was taken, and waits for it to end.
    #[track_caller]
    pub fn finish(self) -> Output {
        let output = self.shell.wait_with_output().unwrap();
        drop(self.running);
        let timed_out = self.watchdog.join().unwrap();
        assert!(!timed_out, "{}: killed at its time limit", self.text);
        output
    }
}

/// An ignored signal is inherited, and both `cargo test &` and `nohup` ignore some.
fn heed_signals() -> std::io::Result<()> {
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM] {
        // SAFETY: the default action runs no code of ours.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
    Ok(())
}

impl Folder {
    /// Starts a script in the folder, with `ctmax` on its path.
    pub fn start(&self, script: &str, limit: Duration) -> Script {
        let mut command = Command::new("bash");
        let bin = Path::new(CTMAX).parent().unwrap();
        command.args(["-o", "pipefail", "-ec", script]).current_dir(self.0.path());
        command.env("PATH", format!("{}:{}", bin.display(), std::env::var("PATH").unwrap()));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.process_group(0);
        // SAFETY: it calls only `signal`, which may be called between fork and exec.
        unsafe { command.pre_exec(heed_signals) };
        let shell = command.spawn().unwrap();

        let group = Pid::from_child(&shell);
        let (running, ended) = mpsc::channel();
        let watchdog = thread::spawn(move || {
            let timed_out = ended.recv_timeout(limit) == Err(RecvTimeoutError::Timeout);
            if timed_out {
                kill_process_group(group, Signal::KILL).unwrap();
            }
            timed_out
        });
        Script { shell, text: script.to_owned(), running, watchdog }
    }

    #[track_caller]
    pub fn run(&self, script: &str) -> Output {
        self.start(script, TIME_LIMIT).finish()
    }

    /// The standard output of a script that must succeed.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        let output = self.run(script);
        assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    #[track_caller]
    pub fn json(&self, script: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(script)).unwrap()
    }

    /// Checks that a script fails with this status and these words, and leaves no new file.
    #[track_caller]
    pub fn fails(&self, script: &str, status: i32, words: &str) {
        let before = self.names();
        let output = self.run(script);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(status) && message.contains(words),
            "{script}: {:?} {message}",
            output.status
        );
        assert_eq!(self.names(), before, "{script}");
    }
}
