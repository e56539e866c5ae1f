//! Loops that never end are errors at their line. The tool stays alive, and honest loops still run.

use serde_json::json;

use crate::support::{App, Project, eventually, fill};

const GREEN: [u8; 3] = [0, 255, 0];
const ENDLESS: &str = "this loop does not end";

/// Each kind of shader, around a body that starts on line 4 and may use `x` and `params.limit`.
fn shaders(body: &str) -> [String; 3] {
    let head = "#include <frame.wgsl>\nstruct P { limit: f32 } var<uniform> params: P;\n";
    let green = "vec4f(0.0, 1.0 + x * x, 0.0, 1.0)";
    [
        format!(
            "{head}@fragment fn main(@location(0) c: vec2f) -> @location(0) vec4f {{ var x = c.x;\n{body}\nreturn {green}; }}"
        ),
        format!(
            "{head}fn fragment(f: Fragment) -> vec4f {{ var x = f.uv.x;\n{body}\nreturn {green}; }}"
        ),
        format!(
            "{head}fn vertex(in: Vertex) -> Vertex {{ var x = in.uv.x;\n{body}\nvar v = in; v.custom.x = x; return v; }}\n\
             fn fragment(f: Fragment) -> vec4f {{ let x = f.custom.x; return {green}; }}"
        ),
    ]
}

fn start(shader: &str, flags: &[&str]) -> (Project, App) {
    let project = Project::new().with("a.wgsl", shader);
    let app = project.run(&[&["a.wgsl"], flags].concat());
    (project, app)
}

#[test]
fn a_loop_that_never_ends_is_not_swapped_in() {
    let (project, app) = start(&fill("0.0, 1.0, 0.0"), &[]);
    for (body, line) in [
        ("loop { x = sin(x); }", 4),
        ("for (var i = 0; i < 3; i++) {\nwhile x < 9.0 { x = sin(x); } }", 5),
        ("for (var i = 0u; i >= 0u; i--) {\nfor (var j = 0; j < 500; j++) { x = sin(x); } }", 4),
    ] {
        for shader in shaders(body) {
            project.write("a.wgsl", shader);
            app.call("POST", "/reload", json!({}));
            let error = app.wait_for_diagnostic(ENDLESS);
            assert_eq!(
                (&error["line"], &error["column"], app.color()),
                (&json!(line), &json!(1), GREEN),
                "{body}"
            );
        }
    }
    project.write("a.wgsl", fill("0.0, 0.0, 1.0"));
    app.wait_for_color([0, 0, 255]);
}

#[test]
fn one_that_is_endless_from_the_start_recovers() {
    let (project, app) = start(&shaders("loop { x = sin(x); }")[0], &[]);
    app.wait_for_diagnostic(ENDLESS);
    project.write("a.wgsl", fill("0.0, 1.0, 0.0"));
    app.wait_for_color(GREEN);
}

#[test]
fn one_that_runs_away_later_is_an_error_for_as_long_as_it_does() {
    for shader in shaders("while frame.time + params.limit > 5.0 && x < 9.0 { x = sin(x); }") {
        let (_project, app) = start(&shader, &[]);
        app.wait_for_color(GREEN);
        for (time, limit) in [(6.0, 0), (0.0, 6)] {
            app.seek(time);
            app.set("main.limit", json!(limit));
            assert_eq!(app.wait_for_diagnostic(ENDLESS)["line"], 4);
            app.capture(600, 600);
            app.seek(0.0);
            app.set("main.limit", json!(0));
            eventually("the error to clear", || app.diagnostics().is_empty().then_some(()));
        }
    }
}

#[test]
fn a_probe_of_a_runaway_hook_is_refused() {
    let (_project, app) =
        start(&shaders("while params.limit > x { x = sin(x); }")[2], &["--set", "main.limit=-9"]);
    app.probe("main", 0);
    app.set("main.limit", json!(9));
    assert!(app.refused("GET", "/objects/main/vertices", json!(null)).1.contains(ENDLESS));
}

#[test]
fn a_heavy_ray_march_runs_whole_and_the_budget_can_be_moved() {
    let march = "var count = 0.0;\nfor (var i = 0; i < 500; i++) { for (var j = 0.0; j < params.limit; j += 1.0) { count += 1.0; } }\n\
                 if count != 500.0 * params.limit { return vec4f(1.0); }";
    let (_project, app) = start(&shaders(march)[0], &["--set", "main.limit=40"]);
    app.wait_for_color(GREEN);
    let (_project, app) =
        start(&shaders(march)[0], &["--set", "main.limit=40", "--loop-budget", "1000"]);
    app.wait_for_diagnostic("the 1000 iterations");
    let (_project, app) =
        start(&shaders(march)[0], &["--set", "main.limit=40", "--loop-budget", "0"]);
    app.wait_for_color(GREEN);
    let (_project, app) =
        start(&shaders(march)[0], &["--set", "main.limit=120", "--loop-budget", "100000"]);
    app.wait_for_color(GREEN);
}

#[test]
fn a_counted_loop_is_held_to_the_budget_too() {
    let nest = |outer: u32| {
        let body = format!(
            "for (var i = 0; i < {outer}; i++) {{ for (var j = 0; j < 100; j++) {{ x = sin(x); }} }}"
        );
        shaders(&body)[0].clone()
    };
    start(&nest(100), &[]).1.wait_for_color(GREEN);
    start(&nest(100), &["--loop-budget", "9000"]).1.wait_for_diagnostic("the 9000 iterations");
    start(&nest(1_000_000), &[]).1.wait_for_diagnostic(ENDLESS);
}

#[test]
fn a_loop_that_the_driver_cuts_short_before_the_budget_is_still_reported() {
    // The library's loops count towards a software driver's own limit, but not towards the budget.
    let shader = "#include <impact.wgsl>\nfn vertex(in: Vertex) -> Vertex { var v = in;\nloop { v.position += impact_offset(v) + impact_normal(v, 0.1); }\nreturn v; }";
    for flags in [&[][..], &["--loop-budget", "200000"]] {
        assert_eq!(start(shader, flags).1.wait_for_diagnostic(ENDLESS)["line"], 3);
    }
}

#[test]
fn a_save_that_was_refused_for_a_live_value_shows_once_that_is_reset() {
    let shader = &shaders("for (var i = 0.0; i < params.limit; i += 1.0) { x = sin(x); }")[0];
    let (project, app) = start(shader, &[]);
    app.set("main.limit", json!(1e6));
    project.write("a.wgsl", shader.replace("x * x, 0.0", "x * x, 1.0"));
    assert_eq!(app.call("POST", "/reload", json!({}))["generation"], 1);
    app.call("DELETE", "/params/main.limit", json!({}));
    app.wait_for_color([0, 255, 255]);
}
