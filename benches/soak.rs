//! A working day in a few minutes: good and bad saves while many clients send commands.
//!
//! It must end with no crash, the last save on screen, and memory and GPU objects level.

#[path = "speed/measure.rs"]
#[allow(dead_code)]
mod measure;
#[path = "../tests/support/mod.rs"]
#[allow(dead_code, unused_imports)]
mod support;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use support::{App, Project};

const SAVES: u32 = 2000;
const WARM_UP: u32 = 500;
const CLIENTS: u32 = 50;
const MAX_TIME: Duration = Duration::from_secs(900);
/// The allocator keeps some of what is freed, so memory wanders within this.
const MAX_GROWTH: f64 = 1.1;

const PRESET: &str = "
[objects.o]
shader = 'a.wgsl'
mesh = 'cube'
instances = { list = [{}, { position = [0, 0, -3] }] }
[triggers.go]
tracks = [{ param = 'o.lift', keys = [{ after = 0.2, value = 0.1 }, { after = 0.2, value = 0 }] }]
";

fn shader(rgb: &str) -> String {
    format!(
        "#include <impact.wgsl>
         struct I {{ lift: f32 }} var<storage> instances: array<I>;
         override shakes = true;
         fn vertex(in: Vertex) -> Vertex {{
             var v = in;
             if shakes {{ v.position += impact_offset(in) * 0.1 + vec3f(instances[in.instance].lift); }}
             return v;
         }}
         fn fragment(f: Fragment) -> vec4f {{ return vec4f({rgb}, 1.0); }}"
    )
}

fn save(project: &Project, number: u32) {
    let good = shader(&format!("{}, 0.0, 1.0", f64::from(number) / f64::from(SAVES)));
    match number % 10 {
        1 => project.write("a.wgsl", good.replace("in.instance", "in.oops")),
        3 => project.write("a.wgsl", &good[..good.len() / 2]),
        5 => project.write("p.toml", PRESET.replace("mesh", "mseh")),
        6 => project.write("p.toml", format!("{PRESET}[light]\ncolor = [{number}, 1, 1]")),
        7 if number % 100 == 7 => project
            .write("a.wgsl", good.replace("var v = in;", "var v = in; loop { v.uv += 1.0; }")),
        8 => std::fs::remove_file(project.path("a.wgsl")).unwrap(),
        _ => project.write("a.wgsl", good),
    }
}

fn command(turn: u32) -> (&'static str, Value) {
    match turn % 16 {
        0 => ("frame.capture", json!({ "width": 16 + turn % 7, "height": 16 })),
        1 => ("impact.add", json!({ "point": [0, 0, 1], "normal": [0, 0, 1] })),
        2 => ("trigger.fire", json!({ "name": "go", "instances": [turn % 3] })),
        3 => ("param.set", json!({ "name": "o.oops", "value": 1e300 })),
        4 if turn % 1024 == 4 => {
            ("param.set", json!({ "name": "o.shakes", "value": turn % 2048 == 4 }))
        }
        5 if turn % 512 == 5 => ("vertices.probe", json!({ "object": "o" })),
        6 if turn % 512 == 6 => ("scene.pick", json!({ "screen": [0.5, 0.5] })),
        7 => ("state.get", json!({})),
        _ => ("param.set", json!({ "name": "o.lift", "value": f64::from(turn % 10) / 100.0 })),
    }
}

/// Resident memory in MiB, and the GPU objects of a freshly loaded shader.
fn level(app: &App, project: &Project, rgb: &str, color: [u8; 3]) -> (f64, Value) {
    project.write("p.toml", PRESET);
    project.write("a.wgsl", shader(rgb));
    app.wait_for_color(color);
    // Frames come and go, so the fewest of several looks is what stays.
    let look = |_| {
        std::thread::sleep(Duration::from_millis(23));
        app.get("/gpu")["objects"].take()
    };
    let total = |objects: &Value| {
        objects.as_object().unwrap().values().filter_map(Value::as_u64).sum::<u64>()
    };
    app.capture(16, 16);
    (measure::memory_mib(app.child.id(), "VmRSS"), (0..40).map(look).min_by_key(total).unwrap())
}

fn main() {
    let project = Project::new().with("p.toml", PRESET).with("a.wgsl", shader("0.0, 0.0, 1.0"));
    let mut start = project.command(&["p.toml", "--headless", "--size", "64x64", "--fps", "20"]);
    // glibc keeps freed memory apart for each thread, by tens of MiB either way, which hides a leak.
    let app = App::start(start.env("MALLOC_ARENA_MAX", "1"));
    let (started, sent) = (Instant::now(), AtomicU64::new(0));
    let phase = |saves: std::ops::Range<u32>| {
        let is_over = AtomicBool::new(false);
        std::thread::scope(|scope| {
            for client in 0..CLIENTS {
                let (mut socket, is_over, sent) = (app.socket(), &is_over, &sent);
                scope.spawn(move || {
                    for turn in (client * 37..).take_while(|_| {
                        !is_over.load(Ordering::Relaxed) && started.elapsed() < MAX_TIME
                    }) {
                        let (method, params) = command(turn);
                        let reply = socket.ask(method, params);
                        assert_ne!(reply["error"]["code"], -32603, "{reply}");
                        sent.fetch_add(1, Ordering::Relaxed);
                        std::thread::sleep(Duration::from_millis(20));
                    }
                });
            }
            for number in saves {
                save(&project, number);
                std::thread::sleep(Duration::from_millis(u64::from(number * 7 % 120)));
            }
            is_over.store(true, Ordering::Relaxed);
        });
    };

    phase(0..WARM_UP);
    let (warm_memory, warm_objects) = level(&app, &project, "1.0, 0.0, 0.0", [255, 0, 0]);
    phase(WARM_UP..SAVES);
    let (memory, objects) = level(&app, &project, "0.0, 1.0, 0.0", [0, 255, 0]);
    println!(
        "{SAVES} saves, {} swaps and {} commands in {:.0?}",
        app.generation(),
        sent.into_inner(),
        started.elapsed()
    );
    println!(
        "after {WARM_UP} saves: {warm_memory:.0} MiB, {warm_objects}\nat the end:      {memory:.0} MiB, {objects}"
    );
    assert!(memory < warm_memory * MAX_GROWTH, "memory grew");
    assert_eq!(objects, warm_objects, "GPU objects grew");
}
