use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use super::App;

/// A temporary project folder. The binary's state goes beside it, not into the user's home.
pub struct Project(TempDir);

impl Project {
    pub fn new() -> Self {
        let project = Self(TempDir::new().unwrap());
        std::fs::create_dir(project.path("")).unwrap();
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("project").join(name)
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        self.write(name, contents);
        self
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `liveshade` in this folder, with no display.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_liveshade"));
        command.args(args).current_dir(self.path("")).stdin(Stdio::null());
        command
            .env("XDG_STATE_HOME", self.0.path().join("state"))
            .env("XDG_RUNTIME_DIR", self.0.path());
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command
    }

    /// Runs to the end: the exit status, standard output and standard error.
    pub fn finish(&self, args: &[&str]) -> (i32, String, String) {
        let output = self.command(args).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (
            output.status.code().expect("it was killed by a signal"),
            text(output.stdout),
            text(output.stderr),
        )
    }

    /// Starts it headless and paused, with a small picture.
    pub fn run(&self, args: &[&str]) -> App {
        App::start(self.command(args).args(["--headless", "--paused", "--size", "64x64"]))
    }
}
