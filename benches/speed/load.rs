//! The server and the frame loop under load, and at rest.

use std::time::{Duration, Instant};

use serde_json::json;

use crate::measure::{cpu_seconds, frame_times, median, milliseconds, percentile, side_by_side};
use crate::support::{App, Display, Project};
use crate::{Target, report};

/// A 500-step march through four octaves of waves. `params.level` lifts them.
const MARCH: &str = "
struct Params { level: f32, steps: f32 }
var<uniform> params: Params;
@fragment fn main(@location(0) coord: vec2f) -> @location(0) vec4f {
    let direction = normalize(vec3f(coord, 1.5));
    var travelled = 0.0;
    for (var step = 0.0; step < 500.0 + params.steps; step += 1.0) {
        let p = direction * travelled;
        var gap = p.y + 2.0 - params.level;
        for (var octave = 1.0; octave < 9.0 + params.steps; octave *= 2.0) {
            gap += sin(p.x * octave) * cos(p.z * octave) / octave;
        }
        if gap < 0.0001 { break; }
        travelled += min(gap * 0.05, 0.05);
    }
    return vec4f(vec3f(travelled / 25.0), 1.0);
}";

fn marching(project: &Project, flags: &[&str]) -> App {
    App::start(
        &mut project
            .command(&[&["a.wgsl", "--headless", "--paused", "--fps", "0"], flags].concat()),
    )
}

fn replies_during_slow_frames(project: &Project) {
    let app = marching(project, &["--size", "480x480"]);
    let frame = median(frame_times(&app, "frame_ms", 4));
    assert!(frame >= 200.0, "frames take only {frame} ms here; raise the size");
    app.call("PATCH", "/clock", json!({ "paused": false }));
    let mut socket = app.socket();
    let trip = |turn: u32| {
        std::thread::sleep(Duration::from_millis(4));
        let started = Instant::now();
        socket.call("param.set", json!({ "name": "main.level", "value": f64::from(turn) * 1e-5 }));
        milliseconds(started)
    };
    let p99 = percentile((0..1000).map(trip).collect(), 99);
    report(
        "`param.set` round trip, p99, during slow frames",
        p99,
        "the frame time",
        frame,
        "ms",
        Target::AtMost(0.1),
    );
}

fn flood(project: &Project) {
    const RATE: u32 = 5000;
    const COUNT: u32 = 10 * RATE;
    const BURST: u32 = 25;
    let app = App::start(&mut project.command(&["bounce", "--headless", "--size", "320x180"]));
    let (mut socket, started) = (app.socket(), Instant::now());
    for first in (0..COUNT).step_by(BURST as usize) {
        std::thread::sleep(
            (Duration::from_secs(1) * first / RATE).saturating_sub(started.elapsed()),
        );
        for id in first..first + BURST {
            socket.send(json!({ "jsonrpc": "2.0", "id": id, "method": "param.set", "params": { "name": "wall.wobble", "value": id } }));
        }
        (0..BURST).for_each(|_| assert!(socket.receive()["error"].is_null(), "a set was refused"));
    }
    let taken = started.elapsed().as_secs_f64();
    assert_eq!(app.value("wall.wobble"), f64::from(COUNT - 1), "the last set must win");
    report(
        "50,000 sets all answered, none refused, the last winning",
        taken,
        "sending them at 5,000 a second",
        10.0,
        "s",
        Target::AtMost(1.01),
    );
}

fn rest(project: &Project) {
    let display = Display::open(project, &["garden", "--paused"]);
    display.app.color();
    std::thread::sleep(Duration::from_secs(4));
    let (before, started) = (cpu_seconds(display.app.child.id()), Instant::now());
    std::thread::sleep(Duration::from_secs(10));
    let used = (cpu_seconds(display.app.child.id()) - before) * 1e3;
    report(
        "Processor time, paused and untouched, with panels",
        used,
        "one core",
        milliseconds(started),
        "ms",
        Target::AtMost(0.01),
    );
}

fn guard(project: &Project) {
    let apps = [&[][..], &["--loop-budget", "0"]]
        .map(|flags| marching(project, &[&["--size", "200x200"], flags].concat()));
    assert_eq!(apps[0].capture(32, 32), apps[1].capture(32, 32));
    let [on, off] = side_by_side(15, |side| frame_times(&apps[side], "frame_ms", 4));
    report(
        "A 500-step ray march with the loop guard",
        on,
        "without",
        off,
        "ms",
        Target::AtMost(1.1),
    );
}

pub fn run() {
    let project = Project::new().with("a.wgsl", MARCH);
    [replies_during_slow_frames, flood, rest, guard]
        .into_iter()
        .for_each(|measure| measure(&project));
}
