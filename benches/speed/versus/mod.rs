//! Comparisons with the bare program. Each checks that both sides drew the same picture.

pub mod frames;
mod planner;
pub mod saves;
mod scene;
mod shader;
pub mod techniques;

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::bare;
use crate::bare::plan::{Batch, Plan, Request, Timing};
use crate::support::{Picture, Project};
use scene::{Scene, TIME};

/// Of the pictures whose frames are timed.
const SIZE: [u32; 2] = [1280, 720];
/// The share of pixels that may differ between two pictures that count as the same.
const SAME: f32 = 0.005;

/// Leaves Mesa's shader cache on, as users have it, and gives the process an empty one of its own.
fn with_empty_cache<'a>(command: &'a mut Command, project: &Project) -> &'a mut Command {
    // Beside the project, where no watcher sees it, and removed with it.
    let folder = tempfile::tempdir_in(project.path("..")).unwrap().keep();
    command.env("MESA_SHADER_CACHE_DISABLE", "false").env("MESA_SHADER_CACHE_DIR", folder)
}

#[track_caller]
fn assert_alike(what: &str, one: &Picture, other: &Picture, tolerance: f32) {
    let share = one.difference(other);
    eprintln!("{what}: {:.3}% of the pixels differ", share * 100.0);
    if share > tolerance {
        let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"));
        one.0.save(folder.join("one.png")).unwrap();
        other.0.save(folder.join("other.png")).unwrap();
        panic!("{what}: the pictures differ; see one.png and other.png in {}", folder.display());
    }
}

/// A running bare program. It ends when dropped.
struct Bare {
    child: Child,
    replies: BufReader<ChildStdout>,
}

impl Bare {
    fn start(scene: &Scene, plan: &Plan) -> Self {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.arg(bare::FLAG).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command.env("XDG_RUNTIME_DIR", scene.project.path(".."));
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = with_empty_cache(&mut command, &scene.project).spawn().unwrap();
        let mut bare = Self { replies: BufReader::new(child.stdout.take().unwrap()), child };
        bare.send(plan);
        // Some drivers compile at the first draw, which must not fall into the other side's turn.
        bare.frames(0, &[]);
        bare
    }

    fn send(&mut self, message: &impl serde::Serialize) {
        let line = serde_json::to_string(message).unwrap() + "\n";
        self.child.stdin.as_mut().unwrap().write_all(line.as_bytes()).unwrap();
    }

    fn ask(&mut self, request: Request) -> Vec<Timing> {
        self.send(&request);
        let mut line = String::new();
        self.replies.read_line(&mut line).unwrap();
        serde_json::from_str(&line).expect("the bare program failed")
    }

    /// Like `frame_times`, it leaves out a first frame.
    fn frames(&mut self, count: usize, batches: &[Batch]) -> Vec<Timing> {
        self.ask(Request::Frames { time: TIME, count: count + 1, batches: batches.into() })
            .split_off(1)
    }

    /// The picture at [`TIME`].
    fn picture(&mut self, batches: &[Batch]) -> Picture {
        let file = tempfile::Builder::new().suffix(".png").tempfile().unwrap();
        self.frames(0, batches);
        self.ask(Request::Capture(file.path().into()));
        Picture::decode(&std::fs::read(file).unwrap())
    }
}

impl Drop for Bare {
    fn drop(&mut self) {
        // Waiting closes its input.
        _ = self.child.wait();
    }
}
