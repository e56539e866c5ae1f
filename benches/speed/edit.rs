//! From a save to a changed pixel in a real window, against wgsl-playground.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant, SystemTime};

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, ImageFormat};

use crate::measure::{milliseconds, side_by_side};
use crate::support::{Project, Xvfb, eventually};
use crate::{Target, report};

const SAVES: u32 = 9;

/// Rings, with a constant that no compile has seen, so that no cache can help.
fn shader(is_red: bool) -> String {
    let fresh = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_micros() % 1_000_000;
    format!(
        "struct Uniforms {{ mouse: vec2<f32>, time: f32 }};
         @group(0) @binding(0) var<uniform> uniforms: Uniforms;
         @fragment fn fs_main(@builtin(position) position: vec4<f32>, @location(0) coord: vec2<f32>) -> @location(0) vec4<f32> {{
             let rings = 0.5 + 0.5 * sin(length(coord) * 9.{fresh:06} - uniforms.time);
             return vec4<f32>({}.0, rings, 1.0, 1.0);
         }}",
        u8::from(is_red)
    )
}

/// The times of some saves, with the viewer alone on a new X server.
fn latencies(project: &Project, mut viewer: Command) -> Vec<f64> {
    let server = Xvfb::start();
    let (x, _) = x11rb::connect(Some(&server.name)).unwrap();
    let shows = |is_red: bool| {
        let pixel = x
            .get_image(ImageFormat::Z_PIXMAP, x.setup().roots[0].root, 300, 300, 1, 1, !0)
            .unwrap()
            .reply()
            .unwrap()
            .data;
        pixel[0] > 200 && (pixel[2] > 200) == is_red
    };
    project.write("a.wgsl", shader(false));
    let mut child = viewer
        .env("DISPLAY", &server.name)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    eventually("the window", || shows(false).then_some(()));
    let time = |save: u32| {
        // An uneven pause lands the saves all over the frame.
        std::thread::sleep(Duration::from_millis(u64::from(250 + save * 7)));
        let (is_red, started) = (save.is_multiple_of(2), Instant::now());
        project.write("a.wgsl", shader(is_red));
        while !shows(is_red) {
            assert!(started.elapsed() < Duration::from_secs(10), "a save did not show");
            std::thread::sleep(Duration::from_micros(500));
        }
        milliseconds(started)
    };
    let times = (0..SAVES).map(time).collect();
    child.kill().unwrap();
    child.wait().unwrap();
    times
}

pub fn run() {
    let playground = std::env::var_os("WGSL_PLAYGROUND")
        .expect("WGSL_PLAYGROUND must name that program; `make bench` sets it");
    let project = Project::new();
    let [ours, theirs] = side_by_side(9, |side| {
        let mut other = Command::new(&playground);
        other.arg(project.path("a.wgsl"));
        let own =
            project.command(&["a.wgsl", "--no-ui", "--size", "600x600", "--listen", "127.0.0.1:0"]);
        latencies(&project, if side == 0 { own } else { other })
    });
    report(
        "Save to changed pixel, 600x600 window",
        ours,
        "wgsl-playground 0.1.8",
        theirs,
        "ms",
        Target::AtMost(0.7),
    );
}
