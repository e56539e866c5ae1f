//! `noise.wgsl` and `shrink.wgsl` against their formulas, on a walking character.

use glam::Vec3;
use serde_json::json;

use crate::support::{App, Project, repo};

/// A shader alone in a project, on the walking robot as object `o`.
fn walker(shader: &str, keys: &str) -> Project {
    let read = |path: &str| std::fs::read(repo(path)).unwrap();
    let preset =
        format!("[objects.o]\nshader = 's.wgsl'\nmesh = 'm.glb'\nanimation = 'Walk'\n{keys}");
    Project::new()
        .with("s.wgsl", read(&format!("shaders/{shader}.wgsl")))
        .with("m.glb", read("presets/models/robot.glb"))
        .with("p.toml", preset)
}

fn set_all<const N: usize>(app: &App, names: [&str; N], values: [f32; N]) {
    for (name, value) in names.iter().zip(values) {
        app.set(&format!("o.{name}"), json!(value));
    }
}

/// Moves each vertex by the slope of the noise's value, taken by central differences.
const SLOPE: &str = "#include <simplex.wgsl>
    struct Params { frequency: f32, drift: f32 }
    var<uniform> params: Params;
    fn vertex(in: Vertex) -> Vertex {
        let p = in.position * params.frequency + vec3f(0.0, params.drift, 0.0);
        var v = in;
        for (var axis = 0; axis < 3; axis++) {
            var e = vec3f(0.0);
            e[axis] = 0.004;
            v.position[axis] += (simplex_noise(p + e) - simplex_noise(p - e)) / 0.008;
        }
        return v;
    }";

#[test]
fn noise_moves_the_skinned_surface_along_the_gradient() {
    let reference = "[objects.slope]\nshader = 'slope.wgsl'\nmesh = 'm.glb'\nanimation = 'Walk'";
    let project =
        walker("noise", &format!("normals = 'mesh'\n{reference}")).with("slope.wgsl", SLOPE);
    let app = project.run(&["p.toml"]);
    app.assert_clean();
    let check = |time: f32, [amplitude, frequency, speed]: [f32; 3]| {
        app.seek(time.into());
        app.set("slope.frequency", json!(frequency));
        app.set("slope.drift", json!(time * speed));
        let probe = app.probe("o", 0);
        assert!(probe.largest_offset() > amplitude);
        for (actual, slope) in probe.offsets().zip(app.probe("slope", 0).offsets()) {
            assert!((actual / amplitude).distance(slope) < 0.01, "{actual} for a slope of {slope}");
        }
    };
    check(0.0, [0.02, 2.0, 1.0]);
    check(0.7, [0.02, 2.0, 1.0]);
    set_all(&app, ["amplitude", "frequency", "speed"], [0.05, 3.0, 0.4]);
    check(1.3, [0.05, 3.0, 0.4]);
}

#[test]
fn shrink_draws_each_skinned_triangle_towards_its_centroid() {
    let project = walker("shrink", "normals = 'flat'");
    let app = project.run(&["p.toml"]);
    app.assert_clean();
    let check = |time: f32, [amount, swing, speed]: [f32; 3]| {
        app.seek(time.into());
        let probe = app.probe("o", 0);
        assert!(probe.largest_offset() > 0.01);
        for corners in &probe.triangles {
            let centroid = corners.iter().map(|i| probe.rest[*i]).sum::<Vec3>() / 3.0;
            let share = amount + swing * (speed * time + 2.0 * centroid.x).sin();
            for i in *corners {
                assert!(probe.position[i].distance(probe.rest[i].lerp(centroid, share)) < 1e-5);
            }
        }
    };
    check(0.0, [0.4, 0.4, 4.0]);
    check(0.7, [0.4, 0.4, 4.0]);
    set_all(&app, ["amount", "swing", "speed"], [0.5, 0.1, 1.5]);
    check(1.3, [0.5, 0.1, 1.5]);
}

#[test]
fn the_robot_walks_on_the_ground_in_a_loop() {
    let project = Project::new();
    let app = project.run(&["skinned"]);
    app.assert_clean();
    let pose = |time: f64| {
        app.seek(time);
        app.probe("plain", 0).position
    };
    let apart =
        |a: &[Vec3], b: &[Vec3]| a.iter().zip(b).map(|(a, b)| a.distance(*b)).fold(0.0, f32::max);
    assert!(apart(&pose(0.25), &pose(0.75)) > 0.4);
    assert!(apart(&pose(0.999), &pose(1.001)) < 0.02);
    for step in 0..8 {
        let lowest = pose(f64::from(step) / 8.0).iter().map(|p| p.y).fold(f32::MAX, f32::min);
        assert!(lowest.abs() < 0.03, "the lowest point is at {lowest}");
    }
}
