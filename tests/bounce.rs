//! Impacts, against the published formula and curve.

use glam::Vec3;
use serde_json::{Value, json};

use crate::support::{App, Probe, Project, repo};

const PEAK: (f64, f32) = (0.133, 0.512);
#[expect(clippy::approx_constant, reason = "0.318 is a key of the curve, not 1/π")]
const KEYS: [(f64, f32); 8] = [
    (0.0, 0.0),
    PEAK,
    (0.35, -0.318),
    (0.617, 0.285),
    (0.8, -0.21),
    (1.05, 0.09),
    (1.217, 0.0),
    (2.0, 0.0),
];

fn offset(rest: Vec3, point: Vec3, normal: Vec3, amount: f32, radius: f32) -> Vec3 {
    normal * amount * (1.0 - (rest.distance(point) / radius).clamp(0.0, 1.0))
}

#[track_caller]
fn assert_offsets(probe: &Probe, expected: impl Fn(Vec3) -> Vec3) {
    for (rest, actual) in probe.rest.iter().zip(probe.offsets()) {
        assert!(
            actual.distance(expected(*rest)) < 1e-4,
            "at {rest}: {actual} is not {}",
            expected(*rest)
        );
    }
}

fn vector(value: &Value) -> Vec3 {
    Vec3::from_array(serde_json::from_value(value.clone()).unwrap())
}

/// `bounce.wgsl` on an object `o`, seen from straight ahead.
fn scene(keys: &str) -> (Project, App) {
    let preset = format!(
        "camera = {{ position = [0, 0, 4], target = [0, 0, 0], fov = 90 }}\n[objects.o]\nshader = 'b.wgsl'\n{keys}"
    );
    let project = Project::new()
        .with("b.wgsl", std::fs::read(repo("shaders/bounce.wgsl")).unwrap())
        .with("p.toml", preset);
    let app = project.run(&["p.toml"]);
    app.assert_clean();
    (project, app)
}

#[test]
fn the_wall_follows_the_formula_at_every_key() {
    let project = Project::new();
    let app = project.run(&["bounce"]);
    let hit = app.call(
        "POST",
        "/impacts",
        json!({ "screen": [0.5, 0.5], "strength": 0.8, "radius": 1.5 }),
    );
    assert_eq!((&hit["hit"], &hit["object"]), (&json!(true), &json!("wall")));
    let (point, normal) = (vector(&hit["point"]), vector(&hit["normal"]));
    for (time, value) in KEYS {
        app.seek(time);
        let probe = app.probe("wall", 0);
        assert_offsets(&probe, |rest| offset(rest, point, normal, 0.8 * value, 1.5));
        assert!(probe.largest_offset() >= 0.7 * value.abs(), "no vertex is near the impact");
    }
}

#[test]
fn distances_are_in_world_space_however_the_object_is_placed() {
    let (_project, app) = scene(
        "mesh = 'sphere'\nposition = [1, 2, 0]\nrotation = [20, 50, 10]\nscale = [2, -0.5, 1]",
    );
    app.call("POST", "/impacts", json!({ "point": [1, 2, 0.5], "normal": [0, 3, 4] }));
    app.seek(PEAK.0);
    let probe = app.probe("o", 0);
    assert!(probe.largest_offset() > 0.2);
    assert_offsets(&probe, |rest| {
        offset(rest, Vec3::new(1.0, 2.0, 0.5), Vec3::new(0.0, 0.6, 0.8), PEAK.1, 1.0)
    });
}

#[test]
fn a_hundred_impacts_add_up_and_are_stamped_with_the_clock() {
    let (_project, app) = scene("mesh = 'quad'");
    let point = |i: u32| Vec3::new(i as f32 / 50.0 - 1.0, (i % 7) as f32 / 7.0, 0.0);
    for i in 0..100 {
        app.seek(if i < 50 { 10.0 } else { 10.217 });
        app.call(
            "POST",
            "/impacts",
            json!({ "point": point(i).to_array(), "normal": [0, 0, 1], "strength": 0.1 }),
        );
    }
    app.seek(10.35);
    let amount = |i| 0.1 * if i < 50 { KEYS[2].1 } else { PEAK.1 };
    assert_offsets(&app.probe("o", 0), |rest| {
        (0..100).map(|i| offset(rest, point(i), Vec3::Z, amount(i), 1.0)).sum()
    });
    app.seek(9.0);
    assert_eq!(app.probe("o", 0).largest_offset(), 0.0);
}

#[test]
fn rays_and_screen_positions_meet_the_deformed_surface() {
    let (_project, app) = scene("mesh = 'quad'");
    // With a field of 90 degrees from 4 m, the picture spans 8 m.
    let hit = app.call("POST", "/pick", json!({ "screen": [0.55, 0.4] }));
    assert!(vector(&hit["point"]).distance(Vec3::new(0.4, 0.8, 0.0)) < 1e-3, "{hit}");
    assert_eq!(app.call("POST", "/impacts", json!({ "screen": [0.9, 0.5] }))["hit"], false);

    app.call("POST", "/impacts", json!({ "point": [0, 0, 0], "normal": [0, 0, 1] }));
    app.seek(PEAK.0);
    let hit = app.call(
        "POST",
        "/impacts",
        json!({ "ray": { "origin": [0.5, 0, 9], "direction": [0, 0, -2] } }),
    );
    assert!(vector(&hit["point"]).distance(Vec3::new(0.5, 0.0, PEAK.1 / 2.0)) < 1e-3, "{hit}");
    assert!(
        vector(&hit["normal"]).distance(Vec3::new(PEAK.1, 0.0, 1.0).normalize()) < 1e-2,
        "{hit}"
    );
    // This ray passes in front of the quad at rest, and meets only the bulge.
    let hit = app.call(
        "POST",
        "/pick",
        json!({ "ray": { "origin": [5, 0, 0.384], "direction": [-1, 0, 0] } }),
    );
    assert!(vector(&hit["point"]).distance(Vec3::new(0.25, 0.0, 0.384)) < 1e-3, "{hit}");
}

#[test]
fn the_dent_is_lit_with_the_normals_of_a_cone() {
    for normals in ["mesh", "smooth", "flat"] {
        let (_project, app) = scene(&format!("mesh = 'quad'\nnormals = '{normals}'"));
        let before = app.capture(96, 96);
        app.call("POST", "/impacts", json!({ "point": [0, 0, 0], "normal": [0, 0, 1] }));
        app.seek(PEAK.0);
        let probe = app.probe("o", 0);
        for (rest, normal) in probe
            .rest
            .iter()
            .zip(&probe.normal)
            .filter(|(rest, _)| (0.3..0.9).contains(&rest.length()))
        {
            let cone = (rest.normalize() * PEAK.1 + Vec3::Z).normalize();
            assert!(
                normal.angle_between(cone).to_degrees() < 3.0,
                "{normals} at {rest}: {normal} is not {cone}"
            );
        }
        // The sun is on the left, so the right slope darkens.
        assert!(app.capture(96, 96).at(0.56, 0.52)[1] + 15 < before.at(0.56, 0.52)[1], "{normals}");
    }
}

#[test]
fn a_coarse_mesh_gets_a_warning_until_it_is_subdivided() {
    let (project, app) = scene("mesh = 'quad'\nscale = 64");
    let impact = json!({ "point": [1, 1, 0], "normal": [0, 0, 1] });
    let warning = app.call("POST", "/impacts", impact.clone())["warning"].take();
    assert!(warning.as_str().unwrap().contains("the nearest is 1.414 away"), "{warning}");
    app.reload_by(|| project.write("p.toml", project.read("p.toml") + "\nsubdivide = 1"));
    assert_eq!(app.call("POST", "/impacts", impact).get("warning"), None);
}

#[test]
fn a_point_belongs_to_the_nearest_object_unless_one_is_named() {
    let (_project, app) = scene(
        "mesh = 'quad'\n[objects.far]\nshader = 'b.wgsl'\nmesh = 'quad'\nposition = [0, 0, -0.5]",
    );
    let impact =
        |object: Value| json!({ "point": [0, 0, -0.4], "normal": [0, 0, 1], "object": object });
    assert_eq!(app.call("POST", "/impacts", impact(Value::Null))["object"], "far");
    app.seek(PEAK.0);
    assert!(
        app.probe("far", 0).largest_offset() > 0.4 && app.probe("o", 0).largest_offset() == 0.0
    );
    assert_eq!(app.call("POST", "/impacts", impact(json!("o")))["object"], "o");
    assert_eq!(
        app.call("POST", "/impacts", json!({ "screen": [0.5, 0.5], "object": "far" }))["object"],
        "far"
    );
}
