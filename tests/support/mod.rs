//! Starts the real binary on real files, and talks to it over real sockets.

mod app;
mod bar;
#[cfg(target_os = "linux")]
mod display;
mod picture;
mod probe;
mod project;
pub mod sheet;
mod socket;
#[cfg(target_os = "linux")]
mod xvfb;

use std::path::PathBuf;
use std::time::{Duration, Instant};

pub use app::App;
pub use bar::bar;
#[cfg(target_os = "linux")]
pub use display::Display;
pub use picture::Picture;
pub use probe::Probe;
pub use project::Project;
#[cfg(target_os = "linux")]
pub use xvfb::Xvfb;

/// How long to wait for what must happen. Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// A file of this repository.
pub fn repo(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Asks until there is an answer.
#[track_caller]
pub fn eventually<T>(what: &str, mut ask: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(answer) = ask() {
            return answer;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A full-screen shader of one colour, given as WGSL.
pub fn fill(rgb: &str) -> String {
    format!("@fragment\nfn main() -> @location(0) vec4f {{\n    return vec4f({rgb}, 1.0);\n}}\n")
}
