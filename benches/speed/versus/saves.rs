//! From a save to the first frame drawn with it, against compiling and drawing alone.

use std::time::{Duration, Instant};

use serde_json::json;

use super::planner::{Entries, plan};
use super::scene::{Scene, TIME};
use super::{Bare, SAME, assert_alike};
use crate::bare::plan::Request;
use crate::measure::{cpu_seconds, median, milliseconds, side_by_side};
use crate::support::eventually;
use crate::{Target, report};

const SIZE: [u32; 2] = [128, 72];
const SAVES: usize = 31;

struct Effect {
    preset: &'static str,
    /// Stands in for a preset that has more than the bare program can draw.
    simplified: Option<&'static str>,
    file: &'static str,
    /// The statement after which the edit goes, and the value that it scales.
    edit: (&'static str, &'static str),
    note: &'static str,
}

const fn effect(preset: &'static str, file: &'static str, note: &'static str) -> Effect {
    Effect { preset, simplified: None, file, edit: ("var v = in;", "v.position"), note }
}

const EFFECTS: [Effect; 5] = [
    effect("bounce", "bounce.wgsl", ""),
    effect("rats", "rat.wgsl", ""),
    effect("garden", "foliage.wgsl", ", which all five shaders include"),
    Effect {
        simplified: Some(include_str!("noise.toml")),
        ..effect("skinned", "noise.wgsl", ", one character at rest")
    },
    Effect {
        simplified: Some(include_str!("vfx.toml")),
        edit: ("var shade = value;", "shade"),
        ..effect("vfx", "vfx.wgsl", ", one variant and no bloom")
    },
];

/// Keeps what one side does after its first frame out of the other's turn.
fn wait_until_idle(processes: [u32; 2]) {
    let used = || processes.map(cpu_seconds).iter().sum::<f64>();
    eventually("both sides to be idle", || {
        let before = used();
        std::thread::sleep(Duration::from_millis(100));
        ((used() - before).abs() < 1e-3).then_some(())
    });
}

fn compare(effect: &Effect) {
    let Effect { preset, file, edit: (anchor, scaled), note, .. } = *effect;
    let (project, path) = (Scene::project(preset), format!("shaders/{file}"));
    if let Some(simplified) = effect.simplified {
        project.write(&format!("presets/{preset}.toml"), simplified);
        pattern().save(project.path("presets/pattern.png")).unwrap();
    }
    let original = project.read(&path);
    assert!(original.contains(anchor), "{file} has no `{anchor}` to edit");
    let statement = |factor: f64| format!("{anchor} {scaled} *= {factor:.5};");
    let text = |factor| original.replacen(anchor, &statement(factor), 1);
    project.write(&path, text(1.0));

    let scene = Scene::new(project, preset);
    let app = scene.start(SIZE);
    let before = app.capture(SIZE[0], SIZE[1]);
    let mut bare = Bare::start(&scene, &plan(&scene, SIZE, Entries::Engine));
    let processes = [app.child.id(), bare.child.id()];
    let mut socket = app.socket();
    socket.call("subscribe", json!({ "topics": ["reload", "timings"] }));

    let (mut factors, mut builds) = ([1.0; 2], Vec::new());
    // Each side's factor takes a value that its cache has not seen.
    let mut save = |side: usize, step: f64| {
        wait_until_idle(processes);
        let from = statement(factors[side]);
        factors[side] += step;
        if side == 1 {
            let edit = Request::Edit { time: TIME, from, to: statement(factors[side]) };
            return bare.ask(edit)[0].frame_ms;
        }
        // A reply comes after all earlier events, so the next ones are this save's.
        socket.call("clock.get", json!({}));
        let (text, started) = (text(factors[side]), Instant::now());
        scene.project.write(&path, text);
        let state = loop {
            let mut event = socket.receive();
            if event["method"] == "reload" {
                break event["params"].take();
            }
        };
        while socket.receive()["method"] != "timings" {}
        let taken = milliseconds(started);
        assert_eq!(state["diagnostics"], json!([]));
        builds.push(state["build"].clone());
        taken
    };
    let [ours, theirs] = side_by_side(SAVES, |side| vec![save(side, 1e-5)]);

    // A large step shows that the edit reaches the picture, and alike on both sides.
    (0..2).for_each(|side| _ = save(side, -0.4));
    let after = app.capture(SIZE[0], SIZE[1]);
    assert!(after.difference(&before) > 2.0 * SAME, "the edit of {file} changes too little");
    assert_alike(preset, &after, &bare.picture(&[]), SAME);

    let phases = ["load_ms", "compile_ms", "pipeline_ms"].map(|phase| {
        let times = builds.iter().map(|build| build[phase].as_f64().unwrap());
        format!("{phase} {:.1}", median(times.collect()))
    });
    eprintln!("{preset}: {}", phases.join(", "));
    let measure = format!("Save to first frame, `{preset}`: `{file}`{note}");
    report(&measure, ours, "bare wgpu, the same pipelines", theirs, "ms", Target::AtMost(1.15));
}

/// A smooth image that tiles.
fn pattern() -> image::RgbImage {
    let wave = |at: u32| (150.0 + 100.0 * (at as f32 / 64.0 * std::f32::consts::TAU).sin()) as u8;
    image::RgbImage::from_fn(64, 64, |x, y| image::Rgb([wave(x + y), wave(x), wave(y)]))
}

pub fn run() {
    EFFECTS.iter().for_each(compare);
}
