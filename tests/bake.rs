//! `liveshade bake`: each layout is played back here, and compared with its source.
//!
//! `clients/tests/test_bakes.py` gives the same files to Khronos's validator and to Blender.

use glam::Vec3;
use serde_json::{Value, json};

use crate::support::{App, Probe, Project, bar, repo};

/// A unit cube that travels 500 m in a second as it shears.
const TRAVEL: &str = "fn vertex(in: Vertex) -> Vertex {
    var v = in;
    v.position.x += (500.0 + in.position.y) * frame.time;
    return v;
}";

#[track_caller]
fn bake(project: &Project, words: &str) {
    let words: Vec<_> = ["bake"].into_iter().chain(words.split(' ')).collect();
    let (status, _, errors) = project.finish(&words);
    assert_eq!(status, 0, "{errors}");
}

fn gltf(project: &Project, name: &str) -> Value {
    let glb = std::fs::read(project.path(name)).unwrap();
    let length = u32::from_le_bytes(glb[12..16].try_into().unwrap());
    serde_json::from_slice(&glb[20..][..length as usize]).unwrap()
}

/// By triangle corner, which is the same however vertices are shared or numbered.
fn corners(probe: &Probe, of: &[Vec3]) -> Vec<Vec3> {
    probe.triangles.iter().flatten().map(|&vertex| of[vertex]).collect()
}

fn furthest(a: &[Vec3], b: &[Vec3]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a.distance(*b)).fold(0.0, f32::max)
}

fn probe_at(app: &App, object: &str, instance: u32, time: f64) -> Probe {
    app.seek(time);
    app.probe(object, instance)
}

/// Within 0.1% of the longest side of the box around the model.
#[track_caller]
fn assert_same_shape(source: &Probe, played: &Probe) {
    let [min, max] =
        [Vec3::min, Vec3::max].map(|pick| source.rest.iter().copied().reduce(pick).unwrap());
    let error = furthest(&corners(source, &source.position), &corners(played, &played.position));
    let share = error / (max - min).max_element();
    println!("position error: {:.6}% of the model", share * 100.0);
    assert!(share < 0.001, "{share}");
}

#[test]
fn morph_and_vat_bakes_play_back_as_their_sources() {
    for (preset, object, instance) in
        [("skinned", "noise", 0), ("skinned", "shrink", 0), ("rats", "rats", 7)]
    {
        let project =
            Project::new().with("morph.toml", "[objects.o]\nmesh = 'm.glb'\nanimation = 0");
        let what = format!(
            "{preset} --object {object} --instance {instance} --paused --duration 0.5 --fps 10"
        );
        bake(&project, &format!("{what} --layout morph --out m.glb"));
        bake(&project, &format!("{what} --layout vat --out set --max-texture 512"));
        let source = project.run(&[preset]);
        let vat = format!("set/{object}_vat.toml");
        for (player, name) in [(project.run(&["morph.toml"]), "o"), (project.run(&[&vat]), object)]
        {
            player.assert_clean();
            for time in [0.0, 0.1, 0.4] {
                let (exact, played) =
                    (probe_at(&source, object, instance, time), probe_at(&player, name, 0, time));
                assert_same_shape(&exact, &played);
                let error =
                    furthest(&corners(&exact, &exact.normal), &corners(&played, &played.normal));
                assert!(error < 0.002, "{object} as {name} at {time}: normals differ by {error}");
            }
        }
    }
}

#[test]
fn a_vat_wraps_rows_and_keeps_its_precision_far_from_the_first_frame() {
    let project = Project::new().with("a.wgsl", TRAVEL);
    bake(
        &project,
        "a.wgsl --mesh cube --layout vat --out v.glb --duration 1 --fps 3 --max-texture 256",
    );
    let manifest: Value = serde_json::from_str(&project.read("v.json")).unwrap();
    let rows = manifest["rows_per_frame"].as_u64().unwrap();
    assert!(rows > 1);
    assert_eq!(
        [&manifest["frames"], &manifest["fps"], &manifest["height"]],
        [&json!(4), &json!(3.0), &json!(4 * rows)]
    );

    let rest = project.run(&["a.wgsl", "--mesh", "cube"]).probe("main", 0);
    let half = rest.rest.iter().map(|point| point.x).fold(0.0, f32::max);
    assert_eq!(manifest["bounds"]["max"], json!([500.0 + 2.0 * half, half, half]));
    let player = project.run(&["v_vat.toml"]);
    // The motion is linear, so times between frames are exact too. After the last frame it loops.
    for (time, phase) in [(0.2, 0.2), (2.0 / 3.0, 2.0 / 3.0), (1.0, 1.0), (1.25, 0.25)] {
        let moved = |point: &Vec3| *point + Vec3::X * (500.0 + point.y) * phase;
        let expected: Vec<_> = corners(&rest, &rest.rest).iter().map(moved).collect();
        let played = probe_at(&player, "main", 0, time);
        assert!(furthest(&expected, &corners(&played, &played.position)) < 0.001 * 2.0 * half);
    }
}

#[test]
fn a_bake_follows_a_scenario_in_the_world_or_the_models_space() {
    let preset = "[objects.o]\nmesh = 'quad'\nshader = 'builtin:shaders/bounce.wgsl'\nposition = [5, 0, 0]\nscale = [-2, 2, 2]";
    let scenario = "preset = 'p.toml'\nstep = [
        { call = 'clock.set', with = { time = 0.067 } },
        { call = 'impact.add', with = { point = [5, 0, 0], normal = [0, 0, 1] } },
        { call = 'clock.set', with = { time = 0.4 } },\n]";
    let project = Project::new().with("p.toml", preset).with("s.toml", scenario);
    project.write("play.toml", "[objects.o]\nmesh = 'm.glb'\nanimation = 0");
    for (flag, centre, scale) in [("", Vec3::X * 5.0, 1.0), (" --local", Vec3::ZERO, 2.0)] {
        bake(
            &project,
            &format!("p.toml --scenario s.toml --layout morph --fps 5 --out m.glb{flag}"),
        );
        assert_eq!(
            gltf(&project, "m.glb")["meshes"][0]["extras"]["targetNames"],
            json!(["frame_0001", "frame_0002"])
        );
        let played = probe_at(&project.run(&["play.toml"]), "o", 0, 0.2);
        for point in &played.position {
            let distance = point.with_z(0.0).distance(centre) * scale;
            assert!((point.z * scale - 0.512 * (1.0 - distance).max(0.0)).abs() < 1e-3, "{point}");
        }
        let [a, b, c] = played.triangles[0].map(|vertex| played.position[vertex]);
        assert!((b - a).cross(c - a).z > 0.0, "a mirrored object keeps its front");
    }
}

#[test]
fn a_bake_keeps_the_models_texture() {
    let scene = "camera = { position = [2, 1, 1], target = [0, 0.2, 0] }\n[objects.o]\nmesh = ";
    let project = Project::new().with("p.toml", format!("{scene}'builtin:presets/models/rat.glb'"));
    project.write("play.toml", format!("{scene}'m.glb'"));
    bake(&project, "p.toml --layout morph --duration 0.1 --out m.glb");
    assert_eq!(gltf(&project, "m.glb")["images"].as_array().unwrap().len(), 1);
    let [source, played] =
        ["p.toml", "play.toml"].map(|preset| project.run(&[preset]).capture(96, 96));
    assert!(source.share(|color| color != source.at(0.0, 0.0)) > 0.02);
    assert!(source.difference(&played) < 0.001);
}

#[test]
fn the_pieces_layout_holds_each_pose_order_and_pivot() {
    let hook = |what: &str| {
        format!(
            "var<uniform> low: vec3f;\nvar<uniform> high: vec3f;\noverride part: u32 = 0;\n\
                 fn vertex(in: Vertex) -> Vertex {{ var v = in; var all = array({what}); v.position = all[part]; return v; }}"
        )
    };
    let project = Project::new().with("own.wgsl", hook("in.pose, vec3f(in.order), in.pivot")).with(
        "read.wgsl",
        hook("vec3f(in.uv1, in.uv2.x), vec3f(in.uv2.y), mix(low, high, in.color.rgb)"),
    );
    bake(&project, "garden --object foliage --layout pieces --out p.glb");
    let root = gltf(&project, "p.glb");
    let extras = &root["nodes"][0]["extras"];
    assert_eq!((root["nodes"].as_array().unwrap().len(), &extras["pieces"]), (1, &json!(6)));

    let source =
        project.run(&["own.wgsl", "--mesh", repo("presets/models/foliage.glb").to_str().unwrap()]);
    let baked = project.run(&["read.wgsl", "--mesh", "p.glb"]);
    baked.set("main.low", extras["pivot_min"].clone());
    baked.set("main.high", extras["pivot_max"].clone());
    for part in 0..3 {
        let [own, read] = [&source, &baked].map(|app| {
            app.set("main.part", json!(part));
            app.probe("main", 0)
        });
        assert!(own.largest_offset() > 0.1);
        assert!(furthest(&corners(&own, &own.position), &corners(&read, &read.position)) < 1e-4);
    }
}

/// How far, in degrees, one corner's normal is from the exact flat normal under `noise.wgsl`.
struct NormalError {
    /// As `neighbours.wgsl` rebuilds it.
    rebuilt: f32,
    /// With no rebuilding.
    untouched: f32,
    /// Whether skinning has left the triangle's shape alone.
    is_rigid: bool,
}

fn normal_errors(mesh: &str, clip: &str) -> Vec<NormalError> {
    let object = |name: &str, shader: &str, mesh: &str| {
        format!(
            "[objects.{name}]\nshader = 'builtin:shaders/{shader}.wgsl'\nmesh = '{mesh}'\nanimation = '{clip}'\n"
        )
    };
    let exact = object("exact", "noise", mesh) + "normals = 'flat'\n";
    let project = Project::new().with("bar.gltf", bar()).with("source.toml", &exact);
    bake(&project, "source.toml --layout neighbours --out n.glb");
    let others = object("rebuilt", "neighbours", "n.glb") + &object("untouched", "noise", "n.glb");
    project.write("all.toml", format!("{exact}{others}[objects.still]\nmesh = '{mesh}'"));
    let app = project.run(&["all.toml"]);
    app.assert_clean();
    let edges = |probe: &Probe| -> Vec<Vec3> {
        let triangles =
            probe.triangles.iter().map(|triangle| triangle.map(|vertex| probe.rest[vertex]));
        triangles.map(|[a, b, c]| Vec3::new(a.distance(b), b.distance(c), c.distance(a))).collect()
    };
    let (still, mut errors) = (edges(&app.probe("still", 0)), Vec::new());
    for time in [0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95] {
        let probes = ["exact", "rebuilt", "untouched"].map(|name| probe_at(&app, name, 0, time));
        assert_same_shape(&probes[0], &probes[1]);
        let posed = edges(&probes[0]);
        let [exact, rebuilt, untouched] = probes.map(|probe| corners(&probe, &probe.normal));
        let angle = |a: Vec3, b: Vec3| a.cross(b).length().atan2(a.dot(b)).to_degrees();
        errors.extend((0..exact.len()).map(|corner| NormalError {
            rebuilt: angle(exact[corner], rebuilt[corner]),
            untouched: angle(exact[corner], untouched[corner]),
            is_rigid: posed[corner / 3].distance(still[corner / 3]) < 1e-6,
        }));
    }
    errors
}

/// The encoding stores a rigid triangle, so it is exact for those and only an estimate at joints.
#[test]
fn neighbours_rebuild_normals_exactly_where_the_skin_is_rigid() {
    let robot = "builtin:presets/models/robot.glb";
    for (mesh, clip) in [(robot, "Walk"), ("bar.gltf", "Bend"), ("bar.gltf", "Swell")] {
        let errors = normal_errors(mesh, clip);
        let mean = |what: &str, mut angles: Vec<f32>| {
            angles.sort_by(f32::total_cmp);
            let mean = angles.iter().sum::<f32>() / angles.len() as f32;
            let [p50, p95, max] =
                [50, 95, 100].map(|percent| angles[(angles.len() - 1) * percent / 100]);
            println!(
                "{clip}, {what}: mean {mean:.2}, median {p50:.2}, p95 {p95:.2}, max {max:.2} degrees"
            );
            mean
        };
        let rebuilt = mean("rebuilt", errors.iter().map(|each| each.rebuilt).collect());
        let untouched = mean("not rebuilt", errors.iter().map(|each| each.untouched).collect());
        assert!(rebuilt < untouched / 2.0);
        let rigid: Vec<_> =
            errors.iter().filter(|each| each.is_rigid).map(|each| each.rebuilt).collect();
        let worst = rigid.iter().copied().fold(0.0, f32::max);
        println!(
            "{clip}: {} of {} corners are rigid, max {worst:.3} degrees",
            rigid.len(),
            errors.len()
        );
        assert!(worst < 0.1 && (clip == "Swell" || rigid.len() > errors.len() / 4));
    }
}

#[test]
fn the_last_frame_of_a_clip_is_its_last_pose() {
    let project = Project::new().with("bar.gltf", bar());
    project.write("p.toml", "objects.o = { mesh = 'bar.gltf', animation = 'Swell' }");
    // At the second rate, the last frame lies a little past the clip's end.
    for (fps, end) in [(4.0, 1.0), (3.6, 4.0 / 3.6)] {
        bake(&project, &format!("p.toml --layout vat --fps {fps} --out v.glb"));
        for point in probe_at(&project.run(&["v_vat.toml"]), "o", 0, end).position {
            assert!((point.with_y(0.0).length() - 0.5).abs() < 1e-3, "{point} at {fps} fps");
        }
    }
}

/// Bakes the bar as `neighbours`, after a change to its JSON.
fn bake_bar(change: impl FnOnce(&mut Value)) -> Project {
    let mut root: Value = serde_json::from_str(&bar()).unwrap();
    change(&mut root);
    let project = Project::new().with("bar.gltf", root.to_string());
    bake(&project, "bar.gltf --layout neighbours --out n.glb");
    project
}

#[test]
fn neighbours_keep_the_rig_of_a_model_with_no_clips() {
    let baked = gltf(&bake_bar(|root| root["animations"] = json!([])), "n.glb");
    let primitive = &baked["meshes"][0]["primitives"][0];
    assert!(primitive["attributes"]["WEIGHTS_0"].is_u64() && baked["skins"][0].is_object());
    assert_eq!(primitive["targets"].as_array().unwrap().len(), 1);
}

#[test]
fn a_mirrored_piece_faces_outwards_after_a_bake() {
    let project = bake_bar(|root| root["nodes"][0] = json!({ "mesh": 0, "scale": [-1, 1, 1] }));
    for file in ["bar.gltf", "n.glb"] {
        let probe = project.run(&[file]).probe("main", 0);
        for [a, b, c] in probe.triangles.iter().map(|corners| corners.map(|at| probe.rest[at])) {
            assert!((b - a).cross(c - a).dot(a.with_y(0.0)) > 0.0, "{file}");
        }
    }
}

#[test]
fn a_glow_goes_when_its_texture_does() {
    let project = Project::new();
    image::RgbImage::new(1, 1).save(project.path("glow.png")).unwrap();
    let mut root: Value = serde_json::from_str(&bar()).unwrap();
    root["images"] = json!([{ "uri": "glow.png" }]);
    root["textures"] = json!([{ "source": 0 }]);
    root["materials"] =
        json!([{ "emissiveFactor": [1, 1, 1], "emissiveTexture": { "index": 0, "texCoord": 1 } }]);
    root["meshes"][0]["primitives"][0]["material"] = 0.into();
    project.write("bar.gltf", root.to_string());
    for (layout, glow) in [("morph", 1.0), ("pieces", 0.0)] {
        bake(&project, &format!("bar.gltf --layout {layout} --duration 0.1 --out m.glb"));
        assert_eq!(
            gltf(&project, "m.glb")["materials"][0]["emissiveFactor"][0].as_f64(),
            Some(glow)
        );
    }
}

#[test]
fn no_output_replaces_a_file_of_the_scene() {
    let shader = format!("var picture: texture_2d<f32>;\n{TRAVEL}");
    let project = Project::new().with("a.wgsl", shader);
    project.write("rat.glb", std::fs::read(repo("presets/models/rat.glb")).unwrap());
    project.write(
        "p.toml",
        "objects.rat = { mesh = 'rat.glb', shader = 'a.wgsl', textures.picture = 't_0001.png' }",
    );
    image::RgbImage::new(1, 1).save(project.path("t_0001.png")).unwrap();
    for (words, file) in [
        ("bake p.toml --layout pieces --out .", "rat.glb"),
        ("render p.toml --out t_0001.png", "t_0001.png"),
        ("render p.toml --out t.png --duration 0.1", "t_0001.png"),
        ("export p.toml --to wgsl --out ./a.wgsl", "a.wgsl"),
    ] {
        let before = std::fs::read(project.path(file)).unwrap();
        let (status, _, errors) = project.finish(&Vec::from_iter(words.split(' ')));
        assert!(
            status == 2 && errors.contains(&format!("{file}` is one of the files")),
            "{errors}"
        );
        assert!(std::fs::read(project.path(file)).unwrap() == before);
    }
}

#[test]
fn a_bake_that_cannot_be_made_says_why_and_writes_nothing() {
    let project = Project::new().with("a.wgsl", TRAVEL).with("m.glb", "earlier");
    project.write("nan.wgsl", TRAVEL.replace("* frame.time", "/ (frame.time - 0.5)"));
    project.write("screen.wgsl", crate::support::fill("0.0, 0.0, 0.0"));
    let vertices = project.run(&["a.wgsl"]).get("/state")["objects"]["main"]["vertices"].take();
    let too_tall = format!(
        "{vertices} vertices over 9001 frames need a texture of {vertices} x 9001, and the limit is 8192 x 8192"
    );
    for (words, cause) in [
        ("a.wgsl --layout vat --duration 300", too_tall.as_str()),
        ("a.wgsl --layout morph --duration 300", "9000 morph targets"),
        ("nan.wgsl --layout morph --duration 1", "at 0.500 s"),
        ("screen.wgsl --layout pieces", "no vertices"),
        ("a.wgsl --layout morph --object mian", "`main`"),
        ("a.wgsl --layout morph --instance 1", "no instance 1"),
    ] {
        let words = format!("bake --out m.glb {words}");
        let (status, _, errors) = project.finish(&Vec::from_iter(words.split(' ')));
        assert!(status == 2 && errors.contains(cause), "{words}: {status}: {errors}");
    }
    assert_eq!(project.read("m.glb"), "earlier");
    assert_eq!(project.path("").read_dir().unwrap().count(), 4);
}
