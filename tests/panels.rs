//! The window's controls, each worked with the pointer. Places are pixels of an 800x500 window.

use serde_json::json;

use crate::support::{Display, Project, eventually};

const SHADER: &str = "struct P {\n/// @color @default(1, 0, 0)\ntint: vec3f,\n/// @range(0, 1)\nlift: f32 }
    var<uniform> params: P;\noverride dark: bool = false;
    fn fragment(f: Fragment) -> vec4f { return vec4f(params.tint * f32(!dark) + params.lift, 1.0); }";
const PRESET: &str = "objects.o = { shader = 'a.wgsl', mesh = 'quad' }
    triggers.rise.tracks = [{ param = 'o.lift', keys = [{ time = 20, value = 1 }] }]";

fn open() -> (Project, Display) {
    let project = Project::new().with("a.wgsl", SHADER).with("a.toml", PRESET);
    project.write("b.toml", "objects.other.mesh = 'cube'");
    let display = Display::open(&project, &["a.toml", "--paused", "--size", "800x500"]);
    display.wait_for("the colour's swatch", |shown| shown.0[(93, 197)].0 == [255, 0, 0, 255]);
    (project, display)
}

fn click(display: &Display, [x, y]: [u32; 2]) {
    display.input(&format!("mousemove {x} {y} sleep 0.2 click 1"));
}

/// Opens a popup, and clicks in it once it has covered a pixel that is bare panel until then.
fn pick(display: &Display, button: [u32; 2], covered: (u32, u32), choice: [u32; 2]) {
    let bare = display.screenshot().0[(290, 430)];
    display.wait_for("other popups to close", |shown| shown.0[covered] == bare);
    click(display, button);
    display.wait_for("the popup", |shown| shown.0[covered] != bare);
    click(display, choice);
}

#[test]
fn a_toggle_a_colour_and_the_save_button() {
    let (project, display) = open();
    click(&display, [82, 247]);
    display.wait_for("the other variant", |shown| shown.at(0.7, 0.5) == [0; 3]);
    pick(&display, [93, 197], (270, 170), [270, 170]);
    eventually("the colour", || {
        (display.app.value("o.tint") != json!([1.0, 0.0, 0.0])).then_some(())
    });
    // The square beside the swatch keeps the hue.
    let [r, g, b]: [f64; 3] = serde_json::from_value(display.app.value("o.tint")).unwrap();
    assert!(r > g && (g - b).abs() < 1e-3, "{r} {g} {b}");

    display.input("key Escape");
    click(&display, [137, 16]);
    eventually("the save", || project.read("a.toml").contains("dark = true").then_some(()));
}

#[test]
fn a_trigger_button_and_the_scrubber() {
    let (_project, display) = open();
    let app = &display.app;
    click(&display, [63, 102]);
    display.input("mousemove 230 483 sleep 0.2 mousedown 1 sleep 0.2 mouseup 1");
    let time =
        eventually("the seek", || app.get("/clock")["time"].as_f64().filter(|time| *time > 0.0));
    assert!((4.0..6.0).contains(&time), "the middle of 10 s is not {time}");
    assert!((app.value("o.lift").as_f64().unwrap() - time / 20.0).abs() < 1e-4);
}

#[test]
fn the_lists_of_views_and_presets() {
    let (_project, display) = open();
    let app = &display.app;
    // The last of them needs no scrolling.
    pick(&display, [50, 41], (100, 295), [50, 293]);
    eventually("the view", || (app.get("/view")["debug"] == "displacement").then_some(()));
    pick(&display, [50, 16], (12, 200), [50, 68]);
    eventually("the preset", || app.get("/state")["objects"].get("other").map(drop));
}

#[test]
fn closing_the_window_keeps_a_recording() {
    let (project, mut display) = open();
    display.input("key r");
    eventually("the recording", || project.path("captures").read_dir().ok()?.next().map(drop));
    display.close();
    assert!(eventually("the end", || display.app.child.try_wait().unwrap()).success());
    let mut decode = std::process::Command::new("ffmpeg");
    decode.args(
        "-v error -i captures/a-001.mp4 -vf crop=2:2 -f rawvideo -pix_fmt rgb24 -".split(' '),
    );
    let raw = decode.current_dir(project.path("")).output().unwrap().stdout;
    assert!(raw[0] > 245 && raw[1] < 10, "{:?} is not red", &raw[..3]);
}
