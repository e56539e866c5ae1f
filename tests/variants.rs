//! Overrides: which variants are compiled, and when they show.

use serde_json::{Value, json};

use crate::support::sheet::FACING;
use crate::support::{App, Project, eventually};

/// Ten toggles. Each lights one stripe of the picture.
fn stripes() -> (Project, App) {
    let overrides: String = (0..10).map(|i| format!("override t{i}: bool = false;\n")).collect();
    let tests: String =
        (0..10).map(|i| format!("if t{i} && stripe == {i} {{ return vec4f(1.0); }}\n")).collect();
    scene(&format!(
        "{overrides}fn fragment(f: Fragment) -> vec4f {{\nlet stripe = i32(f.uv.x * 10.0);\n\
         {tests}return vec4f(0.0, 0.0, 0.0, 1.0);\n}}"
    ))
}

fn scene(shader: &str) -> (Project, App) {
    let project = Project::new().with("s.wgsl", shader);
    let app = project.show(&format!("{FACING}[objects.o]\nmesh = 'quad'\nshader = 's.wgsl'"));
    (project, app)
}

fn compiled(app: &App) -> u64 {
    app.get("/state")["objects"]["o"]["variants_compiled"].as_u64().unwrap()
}

/// Sets the toggles to a number's bits, and requires the very next capture to show them.
#[track_caller]
fn switch(app: &App, bits: u32) {
    let values: Value = (0..10).map(|i| (format!("o.t{i}"), json!(bits >> i & 1 == 1))).collect();
    app.call("PATCH", "/params", json!({ "values": values }));
    let picture = app.capture(10, 10);
    let shown = (0..10).map(|i| u32::from(picture.0.get_pixel(i, 5)[0] == 255) << i);
    assert_eq!(shown.sum::<u32>(), bits);
}

#[test]
fn ten_toggles_compile_only_the_variants_used() {
    let (_project, app) = stripes();
    assert_eq!(compiled(&app), 1);
    let used = [0b1, 0b10_0000_0001, 0b11_1111_1111, 0b01_0101_0100];
    for (count, bits) in (2..).zip(used) {
        switch(&app, bits);
        assert_eq!(compiled(&app), count);
    }
    for bits in used.into_iter().chain([0]) {
        switch(&app, bits);
    }
    assert_eq!(compiled(&app), 5, "switching back compiled again");
}

#[test]
fn the_cache_drops_the_variant_unused_for_longest() {
    let (_project, app) = scene(
        "override n: u32 = 0;\nfn fragment(f: Fragment) -> vec4f { return vec4f(f32(n) / 70.0); }",
    );
    let show = |n: u32| {
        app.set("o.n", json!(n));
        app.capture(2, 2).assert_at(0.5, 0.5, [n as f32 / 70.0; 3]);
        compiled(&app)
    };
    (1..64).for_each(|n| _ = show(n));
    assert_eq!(show(0), 64, "64 variants fit");
    assert_eq!(show(64), 65);
    assert_eq!(show(0), 65, "the oldest was dropped, though it had just been used");
    assert_eq!(show(1), 66, "the cache has no bound");
}

#[test]
fn the_frame_loop_compiles_a_variant_with_no_capture() {
    let (_project, app) = stripes();
    app.set("o.t3", json!(true));
    eventually("the variant", || (compiled(&app) == 2).then_some(()));
    switch(&app, 0b1000);
    assert_eq!(compiled(&app), 2);
}

#[test]
fn live_toggles_outlast_a_reload() {
    let (project, app) = stripes();
    switch(&app, 0b100);
    app.reload_by(|| project.write("s.wgsl", project.read("s.wgsl").replace("(1.0)", "(0.5)")));
    let picture = app.capture(10, 10);
    picture.assert_at(0.25, 0.5, [0.5; 3]);
    picture.assert_at(0.35, 0.5, [0.0; 3]);
}

#[test]
fn a_variant_that_cannot_compile_is_a_diagnostic() {
    let (_project, app) = scene(
        "override n: i32 = 1;\noverride share = 1 / n;\n\
         fn fragment(f: Fragment) -> vec4f { return vec4f(f32(share)); }",
    );
    app.set("o.n", json!(0));
    let diagnostic = app.wait_for_diagnostic("cannot run this shader");
    assert!(diagnostic["file"].as_str().unwrap().ends_with("s.wgsl"));
    assert_eq!(diagnostic["line"], 3);
    let (_, message) = app.refused("GET", "/frame.png", Value::Null);
    assert!(message.to_lowercase().contains("division by zero"), "{message}");
    app.set("o.n", json!(1));
    app.wait_for_color([255; 3]);
}
