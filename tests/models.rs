//! Skinning, morphing, rebuilt normals, debug views and reloading, on models that the tests make.

use glam::{Quat, Vec3};
use serde_json::json;

use crate::support::{App, Probe, Project, bar};

fn start(keys: &str, shader: &str) -> (Project, App) {
    let preset = format!("[objects.o]\nshader = 'a.wgsl'\n{keys}");
    let project =
        Project::new().with("bar.gltf", bar()).with("a.wgsl", shader).with("p.toml", preset);
    let app = project.run(&["p.toml"]);
    app.assert_clean();
    (project, app)
}

fn moving(statement: &str) -> String {
    format!("fn vertex(in: Vertex) -> Vertex {{ var v = in; {statement}; return v; }}")
}

/// Linear blend skinning of the bar, by the glTF specification.
fn bent(rest: Vec3, degrees: f32) -> Vec3 {
    rest.lerp(
        Vec3::Y + Quat::from_rotation_z(degrees.to_radians()) * (rest - Vec3::Y),
        (rest.y - 0.5).clamp(0.0, 1.0),
    )
}

#[track_caller]
fn assert_all_near(actual: &[Vec3], expected: impl Iterator<Item = Vec3>) {
    assert!(!actual.is_empty());
    actual.iter().zip(expected).for_each(|(actual, expected)| {
        assert!(actual.distance(expected) < 1e-4, "{actual} is not {expected}")
    });
}

#[test]
fn the_hook_receives_skinned_vertices_and_clips_loop_with_the_clock() {
    for keys in ["", "normals = 'flat'", "normals = 'smooth'", "subdivide = 1"] {
        let (_project, app) = start(
            &format!("mesh = 'bar.gltf'\nanimation = 'Bend'\n{keys}"),
            &moving("v.position.z += 1.0"),
        );
        let straight = app.probe("o", 0).rest;
        for (time, degrees) in [(1.0, 45.0), (4.5, 22.5)] {
            app.seek(time);
            let probe = app.probe("o", 0);
            assert_all_near(&probe.rest, straight.iter().map(|rest| bent(*rest, degrees)));
            assert_all_near(&probe.position, probe.rest.iter().map(|rest| *rest + Vec3::Z));
        }
    }
}

#[test]
fn clips_are_chosen_by_api_and_morphs_and_poses_arrive() {
    let (_project, app) = start("mesh = 'bar.gltf'", &moving("v.position = v.pose"));
    app.seek(0.5);
    let rest = app.probe("o", 0).rest;
    let widened = |factor: f32| rest.iter().map(move |rest| *rest * Vec3::new(factor, 1.0, factor));
    let choose =
        |clip| app.call("PATCH", "/objects/o", json!({ "animation": clip }))["objects"]["o"].take();
    assert_eq!(choose(json!(1))["animation"], "Swell");
    assert_all_near(&app.probe("o", 0).rest, widened(1.5));
    assert_all_near(&app.probe("o", 0).position, widened(2.0));
    assert_eq!(choose(json!("Bend"))["clips"], json!(["Bend", "Swell"]));
    assert_all_near(&app.probe("o", 0).position, widened(2.0).map(|rest| bent(rest, 22.5)));
    assert!(
        app.refused("PATCH", "/objects/o", json!({ "animation": "Run" }))
            .1
            .contains("unknown clip `Run`; the clips are Bend, Swell")
    );
    choose(json!(null));
    assert_eq!(app.probe("o", 0).rest, rest);
}

#[test]
fn the_shadow_and_clicks_follow_the_clip_and_the_hook() {
    let scene = "mesh = 'bar.gltf'\nanimation = 'Bend'\ncull = 'none'\n[ground]\nheight = -1\nradius = 40\ncolor = [1, 1, 1]\n\
                 [light]\ndirection = [0, 1, 0]\ncolor = [1, 1, 1]\nambient = [0, 0, 0]\nshadow_radius = 4\n\
                 [camera]\nposition = [0, -0.5, 0]\ntarget = [0, -1, 0]\nfov = 150";
    let (_project, app) = start(scene, &moving("v.position.z += 1.0"));
    // From under the bar, looking down at the ground with -Z up the picture.
    let span = 2.0 * 0.5 * 75f32.to_radians().tan();
    let is_shaded = |x: f32, z: f32| app.capture(64, 64).at(0.5 + x / span, 0.5 + z / span)[0] < 60;
    let meets = |x: f32, z: f32| {
        app.call(
            "POST",
            "/pick",
            json!({ "ray": { "origin": [x, 9, z], "direction": [0, -1, 0] } }),
        )["hit"]
            == true
    };
    assert!(!is_shaded(-0.8, 1.0) && !meets(-0.8, 1.0));
    app.seek(1.99);
    assert!(is_shaded(-0.8, 1.0) && meets(-0.8, 1.0));
    assert!(!is_shaded(-0.8, 0.0) && !meets(-0.8, 0.0));
}

fn worst_flat_error(probe: &Probe) -> f32 {
    let error = |corners: &[usize; 3]| {
        let [a, b, c] = corners.map(|corner| probe.position[corner]);
        corners
            .iter()
            .map(|corner| probe.normal[*corner].angle_between((b - a).cross(c - a)))
            .fold(0.0, f32::max)
    };
    probe.triangles.iter().map(error).fold(0.0, f32::max).to_degrees()
}

#[test]
fn flat_normals_are_the_moved_triangles_own_after_noise_and_shrink_on_a_skinned_model() {
    for (effect, keys) in [("noise", "params.amplitude = 0.05"), ("shrink", "scale = [-1, 2, 1]")] {
        let shader = format!("#include \"builtin:shaders/{effect}.wgsl\"");
        let (_project, app) = start(
            &format!("mesh = 'bar.gltf'\nanimation = 'Bend'\nnormals = 'flat'\n{keys}"),
            &shader,
        );
        app.seek(1.3);
        let probe = app.probe("o", 0);
        assert!(
            probe.largest_offset() > 0.02 && worst_flat_error(&probe) < 1.0,
            "{effect}: {}",
            worst_flat_error(&probe)
        );
    }
}

#[test]
fn smooth_normals_on_a_displaced_sphere_match_the_analytic_ones_in_every_instance() {
    let shader = moving(
        "v.position *= 1.0 + 0.1 * sin(4.0 * v.position.y + 2.0 * v.position.x + f32(v.instance))",
    );
    let (_project, app) =
        start("mesh = 'sphere'\nnormals = 'smooth'\ninstances = { list = [{}, {}] }", &shader);
    let probe = app.probe("o", 1);
    for (unit, normal) in probe.rest.iter().zip(&probe.normal) {
        // For r(u) over the unit sphere, the normal is r u less r's gradient along the sphere.
        let wave = Vec3::new(2.0, 4.0, 0.0);
        let (sin, cos) = (wave.dot(*unit) + 1.0).sin_cos();
        let expected = *unit * (1.0 + 0.1 * sin) - (0.1 * cos * wave).reject_from(*unit);
        assert!(
            normal.angle_between(expected).to_degrees() < 3.0,
            "at {unit}: {normal} is not {expected}"
        );
    }
}

#[test]
fn smooth_surfaces_have_no_cracks_or_seams_where_uvs_or_normals_split() {
    for mesh in ["mesh = 'cube'", "mesh = 'bar.gltf'\nanimation = 'Bend'\nsubdivide = 1"] {
        let (_project, app) = start(
            &format!("{mesh}\nnormals = 'smooth'"),
            &moving("v.position += v.normal * 0.1 * sin(5.0 * v.position.y + 1.0)"),
        );
        app.seek(1.0);
        let probe = app.probe("o", 0);
        let pairs = (0..probe.rest.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let twins: Vec<_> =
            pairs.filter(|(a, b)| probe.rest[*a].distance(probe.rest[*b]) < 1e-6).collect();
        assert!(twins.len() > 30);
        for (a, b) in twins {
            assert!(
                probe.position[a].distance(probe.position[b]) < 1e-5
                    && probe.normal[a].distance(probe.normal[b]) < 1e-3
            );
        }
    }
}

#[test]
fn debug_views_show_what_they_name() {
    let hook = moving(
        "v.uv1 = vec2f(0.1, 0.2); v.uv2 = vec2f(0.3, 0.4); v.uv3 = vec2f(1.5, 0.6); v.color = vec4f(0.7, 0.2, 0.1, 1.0); \
                       v.piece = u32(v.uv.x > 0.5); v.position.z += 0.1 * f32(v.piece)",
    );
    let scene = "mesh = 'quad'\n[camera]\nposition = [0, 0, 1]\ntarget = [0, 0, 0]\nfov = 90\n[post]\ntone_mapping = 'aces'\nmsaa = 4\n[ground]\nheight = -1";
    let (_project, app) = start(scene, &hook);
    let shaded = app.capture(40, 40);
    let view = |debug: &str, side| {
        app.call("PATCH", "/view", json!({ "debug": debug }));
        app.capture(side, side)
    };
    for (debug, color) in [
        ("normals", [0.5, 0.5, 1.0]),
        ("uv", [10.5 / 40.0, 30.5 / 40.0, 0.0]),
        ("uv1", [0.1, 0.2, 0.0]),
        ("uv2", [0.3, 0.4, 0.0]),
        ("uv3", [0.5, 0.6, 0.25]),
        ("color", [0.7, 0.2, 0.1]),
    ] {
        view(debug, 40).assert_at(0.25, 0.75, color);
    }
    let pieces = view("pieces", 40);
    assert!(pieces.at(0.25, 0.5)[0].abs_diff(pieces.at(0.75, 0.5)[0]) > 50);
    let moved = view("displacement", 40);
    assert!(moved.at(0.25, 0.5)[0] < 60 && moved.at(0.75, 0.5)[0] > 200);
    let lines = view("wireframe", 900).share(|color| color[2] > 120);
    assert!((0.1..0.5).contains(&lines), "{lines}");
    assert_eq!(view("none", 40), shaded);
}

#[test]
fn a_model_reloads_when_it_is_exported_again_and_stays_when_that_fails() {
    let (project, app) = start("mesh = 'bar.gltf'\nanimation = 'Bend'", &moving(""));
    let (whole, probe) = (bar(), app.probe("o", 0));
    let required = whole.replacen(
        '{',
        r#"{"extensionsRequired":["ACME_holograms"],"extensionsUsed":["ACME_holograms"],"#,
        1,
    );
    for (broken, words) in
        [(&whole[..whole.len() / 2], "truncated"), (&required, "ACME_holograms"), ("", "empty")]
    {
        project.write("bar.gltf", broken);
        let error = app.wait_for_diagnostic(words);
        assert!(
            error["severity"] == "error" && error["file"].as_str().unwrap().ends_with("bar.gltf"),
            "{error}"
        );
        assert_eq!(app.probe("o", 0), probe);
    }
    let raised = whole
        .replacen('{', r#"{"extensionsUsed":["ACME_glitter"],"#, 1)
        .replace(r#"{"children":[2]}"#, r#"{"children":[2],"translation":[0,5,0]}"#);
    app.reload_by(|| project.write("bar.gltf", raised));
    assert_eq!(app.wait_for_diagnostic("ACME_glitter")["severity"], "warning");
    assert_all_near(&app.probe("o", 0).rest, probe.rest.iter().map(|rest| *rest + Vec3::Y * 5.0));
}

#[test]
fn a_models_missing_texture_is_a_warning_until_it_appears() {
    let model = "mtllib m.mtl\nusemtl a\nv -1 -1 0\nv 1 -1 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n";
    let shader =
        "#include <lighting.wgsl>\nfn fragment(f: Fragment) -> vec4f { return base_color(f); }";
    let project = Project::new()
        .with("m.obj", model)
        .with("m.mtl", "newmtl a\nKd 1 1 1\nmap_Kd skin.png\n")
        .with("a.wgsl", shader);
    let app = project.run(&["a.wgsl", "--mesh", "m.obj"]);
    assert_eq!(
        (&app.wait_for_diagnostic("skin.png")["severity"], app.color()),
        (&json!("warning"), [255; 3])
    );
    for color in [[255, 0, 0], [0, 0, 255]] {
        image::RgbImage::from_pixel(2, 2, image::Rgb(color))
            .save(project.path("skin.png"))
            .unwrap();
        app.wait_for_color(color);
    }
}

#[test]
fn a_material_map_reads_whichever_uv_set_it_names() {
    let project = Project::new();
    // Blue up to v = 0.5, and red from there. A set that the mesh lacks is all zero, and so blue.
    let halves = |_, y| image::Rgb(if y < 8 { [0u8, 0, 255] } else { [255, 0, 0] });
    image::RgbImage::from_fn(1, 16, halves).save(project.path("t.png")).unwrap();
    for set in 0..4 {
        let mut root: serde_json::Value = serde_json::from_str(&bar()).unwrap();
        let primitive = &mut root["meshes"][0]["primitives"][0];
        let uvs = primitive["attributes"].as_object_mut().unwrap().remove("TEXCOORD_0").unwrap();
        primitive["attributes"][format!("TEXCOORD_{set}")] = uvs;
        primitive["material"] = 0.into();
        root["images"] = json!([{ "uri": "t.png" }]);
        root["samplers"] = json!([{ "wrapT": 33071 }]);
        root["textures"] = json!([{ "source": 0, "sampler": 0 }]);
        root["materials"] = json!([{
            "pbrMetallicRoughness": { "baseColorTexture": { "index": 0, "texCoord": set } },
            "extensions": { "KHR_materials_unlit": {} },
        }]);
        project.write("bar.gltf", root.to_string());
        let camera = "camera = { position = [0, 1, 4], target = [0, 1, 0], fov = 30 }";
        let picture =
            project.show(&format!("{camera}\nobjects.o.mesh = 'bar.gltf'")).capture(20, 20);
        picture.assert_at(0.5, 0.25, [1.0, 0.0, 0.0]);
        picture.assert_at(0.5, 0.75, [0.0, 0.0, 1.0]);
    }
}
