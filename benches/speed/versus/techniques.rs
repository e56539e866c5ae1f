//! What the effects' techniques promise, with both sides drawn by the bare program.

use super::planner::{Entries, plan};
use super::scene::Scene;
use super::{Bare, SAME, SIZE, assert_alike};
use crate::bare::plan::{Batch, Timing};
use crate::measure::{Rounds, median, side_by_side};
use crate::{Target, report};

const ROUNDS: usize = 9;
const FRAMES: usize = 3;
/// Joints only approximate the gallop's curves, which moves the rats' outlines a little.
const SIMILAR: f32 = 0.05;

/// The CPU time and the frame time of each side.
fn medians<const N: usize>(mut frames: impl FnMut(usize) -> Vec<Timing>) -> [[Rounds; 2]; N] {
    let mut cpu = [const { Rounds(Vec::new()) }; N];
    let whole: [Rounds; N] = side_by_side(ROUNDS, |side| {
        let timings = frames(side);
        cpu[side].0.push(median(timings.iter().map(|timing| timing.cpu_ms).collect()));
        timings.iter().map(|timing| timing.frame_ms).collect()
    });
    std::array::from_fn(|side| [cpu[side].clone(), whole[side].clone()])
}

fn report_both(measure: &str, ours: &[Rounds; 2], against: &str, theirs: &[Rounds; 2]) {
    for (at, kind) in ["CPU time", "Frame time"].into_iter().enumerate() {
        report(
            &format!("{kind}, {measure}"),
            ours[at].clone(),
            against,
            theirs[at].clone(),
            "ms",
            Target::None,
        );
    }
}

fn draw_calls() {
    let scene = Scene::builtin("garden");
    let plan = plan(&scene, SIZE, Entries::Lean);
    let mut bare = Bare::start(&scene, &plan);
    // The technique's counts are of these four. The bees always take one call.
    let is_split = |at: usize| {
        ["tiles", "foliage", "flowers", "fruit"].contains(&plan.objects[at].name.as_str())
    };
    let ways = [Batch::Piece, Batch::Instance, Batch::Object].map(|batch| {
        let objects = 0..plan.objects.len();
        objects.map(|at| if is_split(at) { batch } else { Batch::Object }).collect::<Vec<_>>()
    });
    let calls = ways.each_ref().map(|batches| {
        let calls = bare.frames(1, batches).remove(0).draw_calls.into_iter().enumerate();
        calls.filter(|(at, _)| is_split(*at)).map(|(_, calls)| calls).sum::<u32>()
    });
    let (instanced, fewest) = (bare.picture(&ways[2]), format!("{} draw calls", calls[2] + 1));
    let times: [_; 3] = medians(|side| bare.frames(FRAMES, &ways[side]));
    for side in 0..2 {
        let measure = format!("`garden` in {} draw calls and the bees' one", calls[side]);
        assert_alike(&measure, &bare.picture(&ways[side]), &instanced, SAME);
        report_both(&measure, &times[side], &fewest, &times[2]);
    }
}

fn skeletons() {
    let scene = Scene::builtin("rats");
    let mut sides = [Entries::Lean, Entries::Skinned]
        .map(|entries| Bare::start(&scene, &plan(&scene, SIZE, entries)));
    let [animated, skinned] = sides.each_mut().map(|side| side.picture(&[]));
    assert_alike("skinned rats", &animated, &skinned, SIMILAR);
    let [animated, skinned] = medians(|side| sides[side].frames(FRAMES, &[]));
    let count = scene.placements["rats"].len();
    report_both(
        &format!("{count} shader-animated rats"),
        &animated,
        &format!("{count} skinned rats"),
        &skinned,
    );
}

pub fn run() {
    draw_calls();
    skeletons();
}
