//! How objects meet in the picture: blending, culling, depth, shadows, fog and post effects.

use glam::Vec3;
use serde_json::json;

use crate::support::sheet::FACING;
use crate::support::{App, Picture, Project};

/// One colour for each instance. With `holes`, the half where u is below 0.5 is discarded.
const PAINT: &str = "
struct Instance { color: vec4f }
var<storage> instances: array<Instance>;
override holes: bool = false;
fn fragment(f: Fragment) -> vec4f {
    if holes && f.uv.x < 0.5 { discard; }
    return instances[f.instance].color;
}";

/// Shows the scene's depth and the gap to it, with a switch to leave both unread.
const GAUGE: &str = "
#include <depth.wgsl>
override reads: bool = true;
/// @blend(alpha)
fn fragment(f: Fragment) -> vec4f {
    if reads { return vec4f(scene_depth(f) / 4.0, depth_gap(f), 0.0, 1.0); }
    return vec4f(1.0);
}";

/// A painted quad at a depth, with more keys.
fn card(name: &str, z: f32, color: [f32; 4], keys: &str) -> String {
    format!(
        "[objects.{name}]\nmesh = 'quad'\nshader = 'paint.wgsl'\nposition = [0, 0, {z}]\n\
         params.color = {color:?}\n{keys}\n"
    )
}

fn scene(parts: &[&str]) -> (Project, App) {
    let project = Project::new().with("paint.wgsl", PAINT).with("gauge.wgsl", GAUGE);
    let app = project.show(&format!("{FACING}{}", parts.join("\n")));
    (project, app)
}

#[track_caller]
fn assert_middle(app: &App, linear: [f32; 3]) {
    app.capture(15, 15).assert_at(0.5, 0.5, linear);
}

fn look_from(app: &App, position: [f32; 3]) {
    app.call("PATCH", "/camera", json!({ "position": position }));
}

const RED: [f32; 4] = [1.0, 0.0, 0.0, 0.5];
const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 0.5];
const BLUE: [f32; 4] = [0.0, 0.0, 1.0, 0.5];
const ALPHA: &str = "blend = 'alpha'";

#[test]
fn blended_objects_are_drawn_back_to_front_from_either_side() {
    let (_project, app) = scene(&[
        &card("a", 0.0, GREEN, "blend = 'additive'"),
        &card("b", 0.2, RED, ALPHA),
        &card("c", -0.2, BLUE, ALPHA),
    ]);
    assert_middle(&app, [0.5, 0.25, 0.25]);
    look_from(&app, [0.0, 0.0, -1.0]);
    assert_middle(&app, [0.25, 0.25, 0.5]);
}

#[test]
fn blended_instances_are_drawn_back_to_front_in_one_call() {
    let (_project, app) = scene(&[&format!(
        "[objects.o]\nmesh = 'quad'\nshader = 'paint.wgsl'\n{ALPHA}\n\
         instances.list = [{{}}, {{ position = [0, 0, 0.2] }}, {{ position = [0, 0, -0.2] }}]\n\
         params.color.each = {:?}",
        [GREEN, RED, BLUE]
    )]);
    assert_middle(&app, [0.5, 0.25, 0.125]);
    look_from(&app, [0.0, 0.0, -1.0]);
    assert_middle(&app, [0.125, 0.25, 0.5]);
    assert_eq!(app.timing()["draw_calls"], 1);
}

#[test]
fn an_opaque_object_ignores_alpha_and_hides_what_is_behind_it() {
    let (_project, app) = scene(&[
        &card("front", 0.2, RED, ALPHA),
        &card("wall", 0.0, GREEN, ""),
        &card("hidden", -0.2, BLUE, "blend = 'additive'"),
    ]);
    assert_middle(&app, [0.5, 0.5, 0.0]);
}

#[test]
fn culling_hides_the_face_that_is_named_even_when_mirrored() {
    for scale in ["", "scale = [-1, 1, 1]"] {
        let (_project, app) = scene(&[&card("o", 0.0, RED, scale)]);
        for (cull, seen) in [("none", [1.0, 1.0]), ("back", [1.0, 0.0]), ("front", [0.0, 1.0])] {
            app.call("PATCH", "/objects/o", json!({ "cull": cull }));
            for (z, red) in [1.0, -1.0].into_iter().zip(seen) {
                look_from(&app, [0.0, 0.0, z]);
                assert_middle(&app, [red, 0.0, 0.0]);
            }
        }
    }
}

#[test]
fn depth_write_decides_whether_later_surfaces_show_through() {
    // `far` has its centre so far to the side that it is drawn first, yet it lies in front.
    let crossing = |keys: &str| {
        let far = card("far", 0.2, RED, &format!("{ALPHA}\nscale = 9\n{keys}"));
        scene(&[&far.replace("[0, 0, 0.2]", "[5, 0, 0.2]"), &card("near", 0.0, BLUE, ALPHA)])
    };
    assert_middle(&crossing("").1, [0.25, 0.0, 0.5]);
    assert_middle(&crossing("depth_write = true").1, [0.5, 0.0, 0.0]);
    let opaque = |keys| scene(&[&card("a", 0.2, RED, keys), &card("b", 0.0, BLUE, "")]);
    assert_middle(&opaque("").1, [1.0, 0.0, 0.0]);
    assert_middle(&opaque("depth_write = false").1, [0.0, 0.0, 1.0]);
}

#[test]
fn depth_bias_wins_a_tie_but_not_a_real_gap() {
    for (z, keys, expected) in [
        (0.0, "", [0.0, 0.0, 1.0]),
        (0.0, "depth_bias = 1", [1.0, 0.0, 0.0]),
        (-0.005, "depth_bias = 1", [0.0, 0.0, 1.0]),
    ] {
        let (_project, app) = scene(&[&card("decal", z, RED, keys), &card("wall", 0.0, BLUE, "")]);
        assert_middle(&app, expected);
    }
}

#[test]
fn a_blended_object_reads_the_depth_of_the_opaque_scene() {
    for post in ["", "post.msaa = 4", "post = { msaa = 4, bloom.threshold = 1e9 }"] {
        let (_project, app) = scene(&[
            post,
            "[objects.o]\nmesh = 'quad'\nshader = 'gauge.wgsl'\nparams.reads = false",
            &card("glass", -0.1, BLUE, ALPHA),
            &card("wall", -0.6, BLUE, ""),
        ]);
        assert_middle(&app, [1.0; 3]);
        app.set("o.reads", json!(true));
        let picture = app.capture(32, 32);
        picture.assert_at(0.5, 0.5, [1.6 / 4.0, 0.6, 0.0]);
        picture.assert_at(0.25, 0.7, [1.6 / 4.0, 0.6, 0.0]);
        picture.assert_at(0.02, 0.02, [1.0, 1.0, 0.0]);
    }
}

#[test]
fn discarded_pixels_cast_no_shadow_and_take_no_click() {
    // The sun is at 45 degrees, so the roof's shadow lies beside it, under the camera.
    let (_project, app) = scene(&[
        "light = { direction = [0, 1, -1], color = [1, 1, 1], ambient = [0, 0, 0] }",
        "ground = { color = [1, 1, 1], radius = 50 }",
        "[objects.o]\nmesh = 'plane'\nshader = 'paint.wgsl'\nposition = [0, 3, -3]",
    ]);
    look_from(&app, [0.0, 2.0, 0.01]);
    let lit = [std::f32::consts::FRAC_1_SQRT_2; 3];
    let hits = |x: f32| {
        let ray = json!({ "origin": [x, 9, -3], "direction": [0, -1, 0] });
        app.call("POST", "/pick", json!({ "ray": ray, "object": "o" }))["hit"] == true
    };
    for (holes, left) in [(false, [0.0; 3]), (true, lit)] {
        app.set("o.holes", json!(holes));
        let picture = app.capture(32, 32);
        picture.assert_at(0.375, 0.5, left);
        picture.assert_at(0.625, 0.5, [0.0; 3]);
        picture.assert_at(0.9, 0.5, lit);
        assert_eq!([hits(-0.5), hits(0.5)], [!holes, true]);
    }
    app.call("PATCH", "/objects/o", json!({ "blend": "additive" }));
    app.capture(32, 32).assert_at(0.625, 0.5, lit);
}

#[test]
fn fog_follows_its_formula_and_only_dims_added_light() {
    let fog = "fog = { color = [0.2, 0.4, 0.6], density = 0.5, start = 1.5 }";
    let (_project, app) = scene(&[fog, &card("o", 0.0, [1.0, 0.0, 0.0, 1.0], "")]);
    assert_middle(&app, [1.0, 0.0, 0.0]);
    look_from(&app, [0.0, 0.0, 3.5]);
    let kept = (-0.5_f32 * 2.0).exp();
    assert_middle(&app, Vec3::new(0.2, 0.4, 0.6).lerp(Vec3::X, kept).into());
    app.call("PATCH", "/objects/o", json!({ "blend": "additive" }));
    assert_middle(&app, [kept, 0.0, 0.0]);
}

/// The Khronos PBR Neutral tone mapper, with its published constants.
fn neutral(color: Vec3) -> Vec3 {
    let (reflectance, start, desaturation) = (0.04, 0.8 - 0.04, 0.15);
    let x = color.min_element();
    let offset = if x <= 2.0 * reflectance { x - x * x / (4.0 * reflectance) } else { reflectance };
    let peak = (color - offset).max_element();
    if peak <= start {
        return color - offset;
    }
    let new_peak = 1.0 - (1.0_f32 - start).powi(2) / (peak + 1.0 - 2.0 * start);
    let kept = 1.0 / (desaturation * (peak - new_peak) + 1.0);
    (color - offset) * (new_peak / peak) * kept + new_peak * (1.0 - kept)
}

#[test]
fn each_tone_mapping_follows_its_formula_after_exposure() {
    type Curve = fn(Vec3) -> Vec3;
    let curves: [(&str, Curve); 4] = [
        ("none", |c| c),
        ("reinhard", |c| c / (c + 1.0)),
        ("aces", |c| (2.51 * c * c + 0.03 * c) / (2.43 * c * c + 0.59 * c + 0.14)),
        ("neutral", neutral),
    ];
    for (name, curve) in curves {
        let post = format!("post = {{ tone_mapping = '{name}', exposure = 0.5 }}");
        let (_project, app) = scene(&[&post, &card("o", 0.0, RED, "")]);
        for [r, g, b] in [[0.1, 0.4, 1.0], [1.9, 0.8, 0.3], [12.0, 3.0, 0.5]] {
            app.set("o.color", json!([r, g, b, 1]));
            assert_middle(&app, curve(Vec3::new(r, g, b) * 0.5).min(Vec3::ONE).into());
        }
    }
}

#[test]
fn only_a_preset_that_asks_for_post_effects_renders_in_hdr() {
    // An 8-bit target clips the wall to 1 before the glass dims it.
    for (post, red) in [("", 0.25), ("post.bloom.threshold = 9", 0.75)] {
        let wall = card("wall", 0.0, [3.0, 0.0, 0.0, 1.0], "");
        let glass = card("glass", 0.2, [0.0, 0.0, 0.0, 0.75], ALPHA);
        assert_middle(&scene(&[post, &wall, &glass]).1, [red, 0.0, 0.0]);
    }
}

#[test]
fn bloom_adds_only_what_exceeds_its_threshold() {
    let post = "post = { exposure = 0.125, bloom = { threshold = 2, intensity = 0.5 } }";
    let (_project, app) = scene(&[post, &card("o", 0.0, RED, "")]);
    // A blur leaves a flat picture as it is, so here the glow is known exactly.
    for (red, glow) in [(1.5, 0.0), (5.0, (5.0 - 2.0) * 0.5)] {
        app.set("o.color", json!([red, 0, 0, 1]));
        app.capture(64, 64).assert_at(0.5, 0.5, [(red + glow) * 0.125, 0.0, 0.0]);
    }
}

#[test]
fn bloom_spreads_evenly_and_as_far_at_any_size() {
    let (_project, app) =
        scene(&["post.bloom = {}", &card("o", 0.0, [20.0, 0.0, 0.0, 1.0], "scale = 0.125")]);
    let glow = |picture: &Picture, x: f32, y: f32| i32::from(picture.at(0.5 + x, 0.5 + y)[0]);
    let [small, large] = [128, 256].map(|side| app.capture(side, side));
    let outwards = [0.1, 0.15, 0.25, 0.45].map(|x| glow(&small, x, 0.0));
    assert!(outwards.is_sorted_by(|a, b| a > b) && outwards[0] > 60, "{outwards:?}");
    for (x, y) in [(-0.15, 0.0), (0.0, 0.15), (0.0, -0.15)] {
        assert!((glow(&small, x, y) - outwards[1]).abs() <= 2);
    }
    let wide = glow(&large, 0.15, 0.0);
    assert!((wide - outwards[1]).abs() * 10 <= outwards[1], "{wide} against {}", outwards[1]);
    assert_eq!(small.share(|rgb| rgb[1] > 0 || rgb[2] > 0), 0.0, "the glow keeps its hue");
}

#[test]
fn msaa_gives_an_edge_pixel_its_coverage() {
    // The quad's right side runs down the middle of the column at x = 12.5 / 16.
    let edge = card("o", 0.0, [1.0; 4], "scale = [0.5625, 2, 1]");
    for post in ["post.msaa = 4", "post = { msaa = 4, bloom.threshold = 9 }"] {
        let picture = scene(&[post, &edge]).1.capture(16, 16);
        for (column, covered) in [(11.5, 1.0), (12.5, 0.5), (13.5, 0.0)] {
            picture.assert_at(column / 16.0, 0.5, [covered; 3]);
        }
    }
    let plain = scene(&[&edge]).1.capture(16, 16);
    assert_eq!(plain.share(|rgb| rgb != [0; 3] && rgb != [255; 3]), 0.0);
}
