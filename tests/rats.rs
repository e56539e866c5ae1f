//! The rat and the fish against their formulas, and the swarm.

use glam::{Vec2, Vec3};
use serde_json::json;

use crate::support::{App, Probe, Project, repo};

/// The published parameters and their defaults.
const RAT: [(&str, f32); 8] = [
    ("jump_speed", 10.0),
    ("jump_amplitude", 0.18),
    ("jump_frequency", 2.0),
    ("jump_vertical_offset", 0.33),
    ("tail_extra_swing", 0.15),
    ("legs_amplitude", 0.1),
    ("legs_frequency", 10.0),
    ("legs_phase_offset", -1.0),
];

fn falloff(a: f32, b: f32, x: f32) -> f32 {
    let t = ((x - a) / (b - a)).clamp(0.0, 1.0);
    1.0 - t * t * (3.0 - 2.0 * t)
}

fn gallop(values: [f32; 8], uv: Vec2, t: f32) -> Vec3 {
    let [speed, amplitude, frequency, cut, tail, legs, legs_frequency, legs_phase] = values;
    let (u, h) = (uv.x, 1.0 - uv.y);
    let hop = ((t * speed + u * frequency).sin().abs() - cut).max(0.0);
    let stride = (2.0 * t * speed + legs_phase + u * legs_frequency).sin();
    let y = hop * (falloff(0.0, 0.6, u) * tail + amplitude);
    Vec3::new(0.0, y, stride * legs * falloff(0.1, 0.4, h))
}

/// The shader alone in a project, on two instances of the model of the same name.
fn creature(name: &str) -> (Project, App) {
    let read = |path: String| std::fs::read(repo(&path)).unwrap();
    let project = Project::new()
        .with("s.wgsl", read(format!("shaders/{name}.wgsl")))
        .with("m.glb", read(format!("presets/models/{name}.glb")))
        .with("p.toml", "[objects.o]\nshader = 's.wgsl'\nmesh = 'm.glb'\ninstances.count = 2");
    let app = project.run(&["p.toml"]);
    app.assert_clean();
    (project, app)
}

#[track_caller]
fn assert_offsets(probe: &Probe, expected: impl Fn(Vec3, Vec2) -> Vec3) {
    assert!(probe.largest_offset() > 0.02);
    for ((rest, uv), actual) in probe.rest.iter().zip(&probe.uv).zip(probe.offsets()) {
        let expected = expected(*rest, *uv);
        assert!(actual.distance(expected) < 1e-4, "at uv {uv}: {actual} is not {expected}");
    }
}

fn centre(app: &App, rat: u32) -> Vec3 {
    let points = app.probe("rats", rat).position;
    points.iter().sum::<Vec3>() / points.len() as f32
}

#[test]
fn the_rat_follows_its_formula_with_its_own_phase() {
    let (_project, app) = creature("rat");
    app.call("PUT", "/params/o.phase", json!({ "value": 0.37, "instances": [1] }));
    for time in [0.0, 0.1, 0.26, 1.9] {
        app.seek(time.into());
        for (instance, phase) in [(0, 0.0), (1, 0.37)] {
            let expected = |_, uv| gallop(RAT.map(|(_, value)| value), uv, time + phase);
            assert_offsets(&app.probe("o", instance), expected);
        }
    }
    let changed = [7.0, 0.3, 3.0, 0.1, 0.25, 0.2, 6.0, 0.5];
    for ((name, _), value) in RAT.iter().zip(changed) {
        app.set(&format!("o.{name}"), json!(value));
    }
    assert_offsets(&app.probe("o", 0), |_, uv| gallop(changed, uv, 1.9));
}

#[test]
fn the_legs_swing_against_each_other_and_the_front_feet_land_forward() {
    let (_project, app) = creature("rat");
    let rat = app.probe("o", 0);
    let feet = || (0..rat.uv.len()).filter(|i| rat.uv[*i].y > 0.9);
    let along = |a: &usize, b: &usize| rat.rest[*a].z.total_cmp(&rat.rest[*b].z);
    let (hind, front) = (feet().min_by(along).unwrap(), feet().max_by(along).unwrap());
    assert!(feet().all(|i| [hind, front].iter().any(|foot| rat.uv[*foot].x == rat.uv[i].x)));

    // A hop lasts a tenth of pi seconds.
    let offsets = |step: u32| {
        app.seek(f64::from(step) * 0.01);
        let offsets: Vec<_> = app.probe("o", 0).offsets().collect();
        (offsets[front], offsets[hind])
    };
    let hop: Vec<_> = (0..=32).map(offsets).collect();
    let agreement: f32 = hop.iter().map(|(front, hind)| front.z * hind.z).sum();
    let in_step: f32 = hop.iter().map(|(front, _)| front.z * front.z).sum();
    assert!(agreement / in_step < -0.8, "{}", agreement / in_step);
    let landing = hop.windows(2).find(|pair| pair[0].0.y > 0.0 && pair[1].0.y == 0.0).unwrap();
    assert!(landing[0].0.z > 0.0, "{landing:?}");
}

#[test]
fn two_hundred_rats_are_one_draw_call() {
    let project = Project::new();
    let app = project.run(&["rats"]);
    app.assert_clean();
    assert_eq!(app.get("/state")["objects"]["rats"]["instances"], 200);
    let timing = app.timing();
    assert_eq!(timing["draw_calls"], 1);
    assert_eq!(timing["triangles"], 200 * app.probe("rats", 199).triangles.len());
}

#[test]
fn respawn_gathers_and_scatters_the_swarm_with_no_jump() {
    let project = Project::new();
    let app = project.run(&["rats"]);
    let places = || [0, 60, 130, 199].map(|rat| centre(&app, rat));
    app.seek(10.0);
    let undisturbed = places();

    app.seek(0.0);
    app.call("POST", "/triggers/respawn", json!({}));
    app.seek(0.8);
    let (before, point) = (app.probe("rats", 130), Vec3::new(20.0, 0.0, -9.0));
    app.call("POST", "/triggers/respawn", json!({ "point": point.to_array() }));
    assert!(app.probe("rats", 130) == before);
    app.seek(0.801);
    assert!(app.probe("rats", 130).position[0].distance(before.position[0]) < 0.05);

    app.seek(2.5);
    for place in places() {
        assert!(place.with_y(0.0).distance(point) < 3.0, "{place}");
    }
    app.seek(10.0);
    assert_eq!(places(), undisturbed);
}

#[test]
fn the_fish_follows_its_formula_and_its_school_is_one_draw() {
    let (project, app) = creature("fish");
    let rest = app.probe("o", 0).rest;
    let middle = rest.iter().map(|rest| rest.x).sum::<f32>() / rest.len() as f32;
    for time in [0.1, 1.3] {
        app.seek(time.into());
        assert_offsets(&app.probe("o", 0), |rest, uv| {
            let sweep = 0.13 * (0.15 + 0.85 * falloff(0.0, 0.7, uv.x));
            let side = (rest.x - middle).signum();
            let paddle = 0.05 * falloff(0.0, 0.2, 1.0 - uv.y) * side;
            Vec3::X * ((9.0 * time + 5.0 * uv.x).sin() * sweep + (9.0 * time).sin() * paddle)
        });
    }
    let school = project.run(&["fish"]);
    school.assert_clean();
    // The other is the water behind it.
    assert_eq!(school.timing()["draw_calls"], 2);
}
