//! The real window under Xvfb, with real input.

use glam::Vec3;
use serde_json::json;

use crate::support::{Display, Project, eventually, fill, repo};

const RED: [u8; 3] = [255, 0, 0];
const GREEN: [u8; 3] = [0, 255, 0];
const TINTED: &str = "struct P {\n/// @range(0, 1)\ngreen: f32 }\nvar<uniform> params: P;\n\
                      @fragment fn main() -> @location(0) vec4f { return vec4f(1.0 - params.green, params.green, 0.0, 0.5); }\n";

fn bouncing(flags: &[&str]) -> (Project, Display) {
    let preset = "camera = { position = [0, 0, 4], target = [0, 0, 0], fov = 90 }\n[objects.o]\nshader = 'a.wgsl'\nmesh = 'quad'\nscale = 3";
    let project = Project::new()
        .with("a.wgsl", std::fs::read(repo("shaders/bounce.wgsl")).unwrap())
        .with("p.toml", preset);
    let display = Display::open(&project, &[&["p.toml", "--paused"], flags].concat());
    (project, display)
}

fn camera(display: &Display, field: &str) -> Vec3 {
    Vec3::from_array(serde_json::from_value(display.app.get("/camera")[field].take()).unwrap())
}

#[test]
fn a_save_changes_the_pixels_and_a_click_makes_an_impact() {
    let (project, display) = bouncing(&["--no-ui", "--size", "200x200"]);
    let app = &display.app;
    let still = app.capture(200, 200);
    display.wait_for("the same picture as a capture", |shown| *shown == still);

    display.input("mousemove 125 75 click 1");
    let probe = eventually("the impact", || {
        let clicked =
            app.call("POST", "/clock/step", json!({ "frames": 0 }))["time"].as_f64().unwrap();
        app.seek(clicked + 0.133);
        Some(app.probe("o", 0)).filter(|probe| probe.largest_offset() > 0.1)
    });
    // The picture spans 8 m, so that pixel is a metre right of the middle and a metre above.
    let (peak, _) = probe
        .rest
        .iter()
        .zip(probe.offsets())
        .max_by(|a, b| a.1.z.abs().total_cmp(&b.1.z.abs()))
        .unwrap();
    assert!(peak.distance(Vec3::new(1.0, 1.0, 0.0)) < 0.1, "{peak}");
    display.wait_for("the dent", |shown| shown.difference(&still) > 0.05);

    project
        .write("a.wgsl", "fn fragment(f: Fragment) -> vec4f { return vec4f(0.0, 1.0, 0.0, 1.0); }");
    display.wait_for("the saved shader", |shown| shown.at(0.5, 0.5) == GREEN);
}

#[test]
fn dragging_orbits_and_pans_and_scrolling_zooms() {
    let (_project, display) = bouncing(&["--no-ui", "--size", "200x200"]);
    let wait = |what, test: &dyn Fn(Vec3, Vec3) -> bool| {
        eventually(what, || {
            test(camera(&display, "position"), camera(&display, "target")).then_some(())
        })
    };
    display.input("mousemove 100 100 mousedown 3 mousemove 125 100 mouseup 3");
    wait("a pan that follows the pointer", &|_, target| target.distance(Vec3::NEG_X) < 1e-3);
    display.input("mousedown 1 mousemove 150 100 mouseup 1");
    wait("an orbit", &|position, target| {
        position.x < -2.0 && (position.distance(target) - 4.0).abs() < 1e-3
    });
    display.input("click 4");
    wait("a zoom", &|position, target| position.distance(target) < 3.9);
    display.input("key f");
    wait("the preset's camera", &|position, _| position == Vec3::Z * 4.0);
    assert_eq!(
        display.app.call("DELETE", "/impacts", json!({}))["cleared"],
        0,
        "a drag is no click"
    );

    display.input("key Right key Right key Left");
    eventually("a step", || (display.app.get("/clock")["time"] == 0.016666667).then_some(()));
    display.input("key space");
    eventually("play", || (display.app.get("/clock")["paused"] == false).then_some(()));
}

#[test]
fn it_redraws_while_paused_and_outlives_resizing_minimising_rescaling_and_a_lost_device() {
    let project = Project::new().with("a.wgsl", TINTED);
    let display = Display::open(&project, &["a.wgsl", "--paused", "--size", "300x200"]);
    let mut is_green = false;
    let mut still_works = |what: &str| {
        is_green = !is_green;
        let color = if is_green { GREEN } else { RED };
        display.app.set("main.green", json!(u8::from(is_green)));
        display.wait_for(what, |shown| {
            shown.at(0.98, 0.02) == color
                && shown.at(0.98, 0.5) == color
                && shown.at(0.5, 0.99) != color
        })
    };
    still_works("a remote value");
    for (width, height) in [(1, 1), (500, 90), (37, 411), (320, 240)] {
        display.resize(width, height);
        display.app.color();
    }
    assert_eq!(still_works("a resize").0.dimensions(), (320, 240));

    display.set_visible(false);
    display.app.set("main.green", json!(0.5));
    display.app.capture(8, 8).assert_at(0.5, 0.5, [0.5, 0.5, 0.0]);
    display.set_visible(true);
    still_works("being shown again");

    display.set_dpi(192);
    display.wait_for("the window to double", |shown| shown.0.dimensions() == (640, 480));
    still_works("another scale factor");
    display.app.call("POST", "/gpu/reset", json!({}));
    still_works("a new device");
}

#[test]
fn a_slider_sets_its_parameter_and_an_error_lies_over_the_last_good_picture() {
    let project = Project::new().with("a.wgsl", TINTED);
    let display = Display::open(&project, &["a.wgsl", "--paused", "--size", "800x400"]);
    display.wait_for("the panels", |shown| shown.at(0.9, 0.5) == RED && shown.at(0.1, 0.7) != RED);
    // Only the slider lies in these rows of the panel.
    let mut rows = (92..160).step_by(8).cycle();
    eventually("the slider", || {
        display.input(&format!(
            "mousemove 150 {} sleep 0.1 mousedown 1 sleep 0.1 mouseup 1",
            rows.next().unwrap()
        ));
        (display.app.value("main.green").as_f64() > Some(0.5)).then_some(())
    });
    assert_eq!(display.app.call("DELETE", "/impacts", json!({}))["cleared"], 0);

    // The slider may still be on its way to being let go.
    display.input("key Right");
    eventually("the input to be over", || (display.app.get("/clock")["time"] != 0.0).then_some(()));
    display.wait_for("a clear corner", |shown| {
        display.app.set("main.green", json!(1));
        shown.at(0.45, 0.1) == GREEN
    });
    project.write("a.wgsl", TINTED.replace("0.5", "oops"));
    display.wait_for("the overlay", |shown| {
        shown.at(0.45, 0.1) != GREEN && shown.at(0.9, 0.7) == GREEN
    });
    assert_eq!(
        display.app.capture(800, 400).share(|color| color == GREEN),
        1.0,
        "a capture has no panels"
    );
    project.write("a.wgsl", TINTED);
    display.wait_for("the overlay to go", |shown| shown.at(0.45, 0.1) == GREEN);
}

#[test]
fn a_dropped_model_or_shader_is_shown_and_then_watched() {
    let (project, display) = bouncing(&["--no-ui", "--size", "100x100"]);
    project.write("../elsewhere/far.obj", "v 99 -1 0\nv 101 -1 0\nv 100 1 0\nf 1 2 3\n");
    display.drop_file(&project.path("../elsewhere/far.obj"));
    eventually("the model, framed", || (camera(&display, "target").x == 300.0).then_some(()));
    assert_eq!(display.app.get("/state")["objects"]["o"]["triangles"], 1);

    project.write("../elsewhere/b.wgsl", fill("1.0, 0.0, 0.0"));
    display.drop_file(&project.path("../elsewhere/b.wgsl"));
    display.wait_for("the dropped shader", |shown| shown.at(0.1, 0.1) == RED);
    project.write("../elsewhere/b.wgsl", fill("0.0, 1.0, 0.0"));
    display.wait_for("its next save", |shown| shown.at(0.1, 0.1) == GREEN);
}
