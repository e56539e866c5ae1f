//! The real window under Xvfb, with real input.

use glam::Vec3;
use serde_json::json;

use crate::support::{Display, Probe, Project, eventually, fill, repo};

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

/// Where the vertex that moved most rests.
fn peak(probe: &Probe) -> Vec3 {
    *probe
        .rest
        .iter()
        .zip(probe.offsets())
        .max_by(|a, b| a.1.length().total_cmp(&b.1.length()))
        .unwrap()
        .0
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
    let peak = peak(&probe);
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

#[test]
fn beside_the_panels_the_picture_is_centred_and_clicks_land_under_the_pointer() {
    let (_project, display) = bouncing(&["--size", "900x434"]);
    let shown = display.wait_for("the quad", |shown| shown.at(0.67, 0.45)[0] > 100).0;
    let is_quad = |x: u32, y: u32| shown[(x, y)][0] > 100;
    let (columns, rows): (Vec<u32>, Vec<u32>) = (
        (320..900).filter(|x| is_quad(*x, 200)).collect(),
        (0..390).filter(|y| is_quad(600, *y)).collect(),
    );
    assert!(
        (columns[0] + columns[columns.len() - 1]).abs_diff(300 + 900) < 6
            && columns.len().abs_diff(rows.len()) < 2
    );

    // The quad is 6 m wide, so a sixth of it from its corner is (2, 2).
    let step = columns.len() / 6;
    display.input(&format!("mousemove {} {} sleep 0.2 click 1", columns[5 * step], rows[step]));
    let probe = eventually("the impact", || {
        display.app.seek(display.app.get("/clock")["time"].as_f64().unwrap() + 0.133);
        Some(display.app.probe("o", 0)).filter(|probe| probe.largest_offset() > 0.1)
    });
    assert!(peak(&probe).distance(Vec3::new(2.0, 2.0, 0.0)) < 0.1, "{}", peak(&probe));
}

#[test]
fn a_gradient_is_edited_by_clicking_and_dragging_its_bar() {
    let shader = "var ramp: texture_2d<f32>; @fragment fn main() -> @location(0) vec4f { return textureLoad(ramp, vec2(0), 0); }";
    let preset = "[objects.o]\nshader = 'a.wgsl'\ntextures.ramp.gradient = [{ at = 0, color = [0, 1, 0] }, { at = 1, color = [0, 1, 0] }]";
    let project = Project::new().with("a.wgsl", shader).with("p.toml", preset);
    let display = Display::open(&project, &["p.toml", "--paused", "--size", "800x400"]);
    let (row, bar) = eventually("the bar", || {
        let shown = display.screenshot().0;
        let is_bar = |x: u32, y: u32| shown[(x, y)].0 == [0, 255, 0, 255];
        let row = (0..350).find(|y| is_bar(150, *y))? + 8;
        Some((row, (0..298).filter(|x| is_bar(*x, row)).collect::<Vec<_>>()))
            .filter(|(_, bar)| bar.len() < 290)
    });
    let wait_for_stop = |at: f64| {
        eventually("the stop", || {
            let stops = display.app.get("/textures")["o.ramp"]["gradient"].take();
            ((stops.get(2)?["at"].as_f64()? - at).abs() < 0.02).then_some(())
        });
    };
    let [middle, quarter] = [2, 4].map(|share| bar[bar.len() / share]);
    display.input(&format!("mousemove {middle} {row} sleep 0.2 click 1"));
    wait_for_stop(0.5);
    display.input(&format!("mousedown 1 sleep 0.3 mousemove {quarter} {row}"));
    wait_for_stop(0.25);
}
