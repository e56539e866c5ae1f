//! What liveshade's generality costs in frame time and memory.

use super::planner::{Entries, plan};
use super::scene::{Scene, TIME};
use super::{Bare, SAME, SIZE, assert_alike};
use crate::measure::{frame_times, memory_mib, side_by_side};
use crate::{Target, report};

const AGAINST: &str = "a minimal wgpu program";
const ROUNDS: usize = 15;
const FRAMES: usize = 4;

fn frame_time(name: &str, scene: &Scene) {
    let app = scene.start(SIZE);
    let mut bare = Bare::start(scene, &plan(scene, SIZE, Entries::Lean));
    assert_alike(name, &app.capture(SIZE[0], SIZE[1]), &bare.picture(&[]), SAME);
    let [ours, theirs] = side_by_side(ROUNDS, |side| match side {
        0 => {
            app.seek(TIME.into());
            frame_times(&app, "frame_ms", FRAMES)
        }
        _ => bare.frames(FRAMES, &[]).iter().map(|timing| timing.frame_ms).collect(),
    });
    let measure = format!("Frame time of `{name}`, {}x{}", SIZE[0], SIZE[1]);
    report(&measure, ours, AGAINST, theirs, "ms", Target::AtMost(1.1));
}

/// Of new processes that have compiled their shaders and drawn some frames.
fn peak_memory(garden: &Scene) {
    let plan = plan(garden, SIZE, Entries::Lean);
    let [ours, theirs] = side_by_side(3, |side| match side {
        0 => {
            let app = garden.start(SIZE);
            frame_times(&app, "frame_ms", FRAMES);
            vec![memory_mib(app.child.id(), "VmHWM")]
        }
        _ => {
            let mut bare = Bare::start(garden, &plan);
            bare.frames(FRAMES, &[]);
            vec![memory_mib(bare.child.id(), "VmHWM")]
        }
    });
    report("Peak memory with `garden`", ours, AGAINST, theirs, "MiB", Target::AtMost(1.5));
}

pub fn run() {
    frame_time("rats", &Scene::builtin("rats"));
    let garden = Scene::builtin("garden");
    frame_time("garden", &garden);
    peak_memory(&garden);
}
