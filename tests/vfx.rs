//! `vfx.wgsl`, pixel by pixel, against the published formulas worked out on the CPU.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, Vec4, Vec4Swizzles, vec2, vec3};
use image::ImageFormat;
use serde_json::{Value, json};

use crate::support::sheet::{FACING, image_file};
use crate::support::{App, Project, repo};

const SIDE: u32 = 48;
const TIME: f32 = 1.5;
/// No colour of the effect is near it, so a discarded pixel cannot pass for a drawn one.
const BEHIND: Vec3 = vec3(0.0, 0.0, 1.0);

/// A 4 x 4 repeating texture with no symmetry. Each seed gives another.
struct Pattern(u32);
const MAIN: Pattern = Pattern(0);
const GUIDE: Pattern = Pattern(5);
const SECOND: Pattern = Pattern(11);

impl Pattern {
    fn texel(&self, x: u32, y: u32) -> Vec4 {
        let level = |step: u32| ((x + 4 * y + self.0) * step % 17) as f32 / 16.0;
        Vec4::new(level(7), level(5), level(3), 1.0)
    }

    fn file(&self) -> Vec<u8> {
        image_file(ImageFormat::OpenExr, [4, 4], |x, y| self.texel(x, y).into())
    }

    fn at(&self, uv: Vec2) -> Vec4 {
        let place = uv * 4.0 - 0.5;
        let (corner, share) = (place.floor(), place - place.floor());
        let texel = |x: f32, y: f32| {
            let at = (corner + vec2(x, y)).rem_euclid(Vec2::splat(4.0));
            self.texel(at.x as u32, at.y as u32)
        };
        let row = |y| texel(0.0, y).lerp(texel(1.0, y), share.x);
        row(0.0).lerp(row(1.0), share.y)
    }
}

const LOW: Vec4 = Vec4::new(0.0, 0.9, 0.1, 0.5);
const HIGH: Vec4 = Vec4::new(1.0, 0.1, 0.2, 1.0);

fn project() -> Project {
    Project::new()
        .with("vfx.wgsl", std::fs::read(repo("shaders/vfx.wgsl")).unwrap())
        .with("main.exr", MAIN.file())
        .with("guide.exr", GUIDE.file())
        .with("second.exr", SECOND.file())
}

fn sheet(project: &Project, shader: &str) -> App {
    let app = project.show(&format!(
        "{}[objects.o]\nmesh = 'quad'\nshader = '{shader}'\n[objects.o.textures]\n\
         main_texture = 'main.exr'\ndisplacement_guide = 'guide.exr'\nsecond_texture = 'second.exr'\n\
         gradient_map.gradient = [{{ at = 0, color = {LOW} }}, {{ at = 1, color = {HIGH} }}]",
        FACING.replace("color = [0, 0, 0]", &format!("color = {BEHIND}")),
    ));
    app.seek(TIME.into());
    app
}

fn smoothstep(from: f32, to: f32, x: f32) -> f32 {
    if from == to {
        return f32::from(x > to);
    }
    let t = ((x - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// The values that a case sets. The rest have their published defaults.
struct Settings<'a>(&'a Value);

impl Settings<'_> {
    fn on(&self, name: &str) -> bool {
        self.0[name] == true
    }

    fn vector(&self, name: &str) -> Vec4 {
        let is_one = ["contrast", "power", "color", "burn_color"].contains(&name);
        let default = f64::from(is_one || name.ends_with("tiling"));
        let item = |i: usize| self.0[name].get(i).unwrap_or(&self.0[name]).as_f64();
        Vec4::from_array([0, 1, 2, 3].map(|i| item(i).unwrap_or(default) as f32))
    }

    fn number(&self, name: &str) -> f32 {
        self.vector(name).x
    }

    fn tile(&self, texture: &str, uv: Vec2) -> Vec2 {
        uv * self.vector(&format!("{texture}_tiling")).xy()
            + self.vector(&format!("{texture}_offset")).xy()
    }

    fn value(&self, mesh_uv: Vec2) -> f32 {
        let m = 2.0 * mesh_uv - 1.0;
        let polar = vec2(m.y.atan2(m.x) / TAU + 0.5, m.length());
        let uv = if self.on("polar") { polar } else { mesh_uv };
        let pan = TIME * self.vector("panning_speed");
        let guide = GUIDE.at(self.tile("guide", uv) + pan.zw()).xy();
        let shift = (guide * 2.0 - 1.0) * self.number("displacement_amount");
        let main = MAIN.at(self.tile("main", uv) + pan.xy() + shift).x;
        let contrasted = (0.5 + (main - 0.5) * self.number("contrast")).clamp(0.0, 1.0);
        let mut value = contrasted.powf(self.number("power"));
        if self.on("second_layer") {
            let pan = TIME * self.vector("second_panning_speed").xy();
            value *= SECOND.at(self.tile("second", uv) + pan + shift).x * 2.0;
        }
        if self.on("ring_mask") {
            let [inner, outer, soft] =
                ["ring_inner_radius", "ring_outer_radius", "ring_smoothness"]
                    .map(|name| self.number(name));
            value *= smoothstep(inner - soft, inner, m.length());
            value *= 1.0 - smoothstep(outer, outer + soft, m.length());
        }
        if self.on("rectangle_mask") {
            for (size, along) in [("rectangle_width", m.x), ("rectangle_height", m.y)] {
                let (size, soft) = (self.number(size), self.number("rectangle_smoothness"));
                value *= 1.0 - smoothstep(size, size + soft, along.abs());
            }
        }
        value
    }

    fn color(&self, value: f32, vertex_alpha: f32) -> Vec3 {
        let mut cutoff = self.number("cutoff");
        if self.on("vertex_alpha") {
            cutoff = (cutoff + 1.0 - vertex_alpha).clamp(0.0, 1.0);
        }
        if value < cutoff {
            return BEHIND;
        }
        let bands = self.number("bands").max(1.0);
        let shade = if self.on("banding") { (value * bands).round() / bands } else { value };
        let ramp = LOW.lerp(HIGH, self.tile("gradient", vec2(shade.min(1.0), 0.0)).x);
        let burns = f32::from(value - cutoff <= self.number("burn_size"));
        let rgb = ramp.xyz() * self.vector("color").xyz() * ramp.w
            + self.vector("burn_color").xyz() * burns * smoothstep(0.001, 0.1, cutoff);
        let solid = smoothstep(cutoff, cutoff + self.number("cutoff_softness"), value);
        let alpha = if self.on("transparency") { self.vector("color").w * solid } else { 1.0 };
        BEHIND.lerp(rgb.min(Vec3::ONE), alpha)
    }
}

/// Sets a case's values, compares every pixel, and puts the values back.
#[track_caller]
fn check(app: &App, case: Value) {
    let names = || case.as_object().unwrap().iter().map(|(name, v)| (format!("o.{name}"), v));
    let values: Value = names().map(|(name, value)| (name, value.clone())).collect();
    app.call("PATCH", "/params", json!({ "values": values }));
    let settings = Settings(&case);
    for (uv, actual) in app.capture(SIDE, SIDE).samples() {
        // Near the pole, a pixel spans several texels and so reads a mipmap.
        if settings.on("polar") && uv.distance(Vec2::splat(0.5)) < 0.05 {
            continue;
        }
        // A value within rounding of a step may fall on either side of it.
        let value = settings.value(uv);
        let expected = [0.0, -0.002, 0.002].map(|by| settings.color((value + by).max(0.0), uv.x));
        assert!(
            expected.iter().any(|expected| actual.abs_diff_eq(*expected, 0.008)),
            "{case} at {uv}: {actual} is not {}",
            expected[0]
        );
    }
    names().for_each(|(name, _)| drop(app.call("DELETE", &format!("/params/{name}"), json!({}))));
}

#[track_caller]
fn check_all(cases: Value) {
    let project = project();
    let app = sheet(&project, "vfx.wgsl");
    cases.as_array().unwrap().iter().for_each(|case| check(&app, case.clone()));
}

#[test]
fn contrast_and_power_shape_the_value() {
    check_all(json!([
        {},
        { "contrast": 0 },
        { "contrast": 2.5 },
        { "contrast": -1 },
        { "power": 3 },
        { "contrast": 1.5, "power": 2 },
        { "contrast": 4, "power": 0 },
    ]));
}

#[test]
fn the_cutoff_discards_and_its_edge_burns() {
    check_all(json!([
        { "cutoff": 0.47 },
        { "cutoff": 0.4, "burn_size": 0.15, "burn_color": [0.3, 0.2, 0.1, 0] },
        { "cutoff": 0.04, "burn_size": 0.4, "burn_color": [0.5, 0.4, 0, 1] },
        { "cutoff": 0, "burn_size": 1 },
    ]));
}

#[test]
fn the_gradient_is_tinted_tiled_and_offset() {
    check_all(json!([
        { "color": [0.5, 2, 0.25, 1] },
        { "gradient_tiling": [0.5, 1], "gradient_offset": [0.3, 0] },
    ]));
}

#[test]
fn textures_tile_pan_and_displace() {
    check_all(json!([
        { "main_tiling": [2, 0.5], "main_offset": [0.1, 0.35] },
        { "main_tiling": [2, 1], "panning_speed": [0.1, -0.25, 0, 0] },
        { "displacement_amount": 0.2 },
        { "displacement_amount": 0.15, "panning_speed": [0.1, 0, 0.3, -0.1], "main_tiling": [1.5, 1],
          "guide_tiling": [0.5, 2], "guide_offset": [0.2, 0.1] },
    ]));
}

#[test]
fn polar_uvs_wrap_around_the_centre_with_no_seam() {
    check_all(json!([
        { "polar": true },
        { "polar": true, "main_tiling": [1, 0.5], "panning_speed": [0.1, 0.2, 0, 0] },
    ]));
    // At this size, the seam runs between the two rows of a block that shares its derivatives.
    let project = project();
    let app = sheet(&project, "vfx.wgsl");
    app.set("o.polar", json!(true));
    let case = json!({ "polar": true });
    for (uv, actual) in app.capture(SIDE + 2, SIDE + 2).samples().filter(|(uv, _)| uv.x < 0.4) {
        let expected = Settings(&case).color(Settings(&case).value(uv), 1.0);
        assert!(actual.abs_diff_eq(expected, 0.008), "at {uv}: {actual} is not {expected}");
    }
}

#[test]
fn the_second_texture_scales_the_value() {
    check_all(json!([
        { "second_layer": true },
        { "second_layer": true, "power": 2, "second_tiling": [2, 1], "second_offset": [0.1, 0.2],
          "second_panning_speed": [0.2, -0.1], "displacement_amount": 0.1 },
    ]));
}

#[test]
fn masks_keep_a_ring_or_a_rectangle_even_with_zero_widths() {
    let ring = |inner: f32, outer: f32, soft: f32| {
        json!({ "ring_mask": true, "ring_inner_radius": inner, "ring_outer_radius": outer,
                "ring_smoothness": soft })
    };
    let rectangle = |width: f32, height: f32, soft: f32| {
        json!({ "rectangle_mask": true, "rectangle_width": width, "rectangle_height": height,
                "rectangle_smoothness": soft })
    };
    check_all(json!([
        ring(0.4, 0.6, 0.3),
        ring(0.3, 0.8, 0.0),
        ring(0.0, 0.0, 0.0),
        rectangle(0.7, 0.2, 0.25),
        rectangle(0.25, 0.5, 0.0),
        rectangle(0.0, 0.0, 0.0),
    ]));
}

#[test]
fn banding_steps_the_colour_but_not_the_cutoff() {
    check_all(json!([
        { "banding": true, "bands": 3 },
        { "banding": true, "bands": 2, "cutoff": 0.4, "burn_size": 0.05 },
        { "banding": true, "bands": 0 },
    ]));
}

#[test]
fn transparency_blends_with_a_soft_cutoff() {
    check_all(json!([
        { "transparency": true, "cutoff": 0.3, "cutoff_softness": 0.4, "burn_color": [0, 0, 0, 0] },
        { "transparency": true, "cutoff": 0.3, "cutoff_softness": 0, "color": [1, 1, 1, 0.5],
          "burn_color": [0, 0, 0, 0] },
    ]));
}

#[test]
fn vertex_alpha_raises_the_cutoff_and_all_parts_apply_in_order() {
    let project = project().with(
        "faded.wgsl",
        "#include \"vfx.wgsl\"\n\
         fn vertex(in: Vertex) -> Vertex { var v = in; v.color.a = v.uv.x; return v; }",
    );
    let app = sheet(&project, "faded.wgsl");
    check(&app, json!({ "cutoff": 0.2 }));
    check(&app, json!({ "vertex_alpha": true, "cutoff": 0.2, "burn_size": 0.1 }));
    check(
        &app,
        json!({
            "polar": true, "panning_speed": [0.1, 0.2, -0.1, 0.05], "displacement_amount": 0.05,
            "contrast": 1.2, "power": 0.9, "second_layer": true, "banding": true, "bands": 5,
            "ring_mask": true, "ring_inner_radius": 0.4, "ring_outer_radius": 0.9,
            "ring_smoothness": 0.2, "rectangle_mask": true, "rectangle_width": 0.9,
            "rectangle_height": 0.5, "rectangle_smoothness": 0.3, "vertex_alpha": true,
            "cutoff": 0.05, "burn_size": 0.05, "burn_color": [0.2, 0.2, 0, 1],
        }),
    );
}

#[test]
fn a_gradient_image_neither_wraps_nor_blurs() {
    // Red to green on the top row. The rows below must never show.
    let ramp = image_file(ImageFormat::Png, [64, 2], |x, y| match y {
        0 => [f32::from(x < 32), f32::from(x >= 32), 0.0, 1.0],
        _ => [1.0; 4],
    });
    let project = project().with("ramp.png", ramp);
    let app = sheet(&project, "vfx.wgsl");
    app.call("PUT", "/textures/o.gradient_map", json!({ "file": "ramp.png", "wrap": "repeat" }));
    app.set("o.contrast", json!(10_000));
    let picture = app.capture(SIDE, SIDE);
    for (uv, actual) in picture.samples().filter(|(uv, _)| (MAIN.at(*uv).x - 0.5).abs() > 0.01) {
        assert_eq!(actual, if MAIN.at(uv).x < 0.5 { Vec3::X } else { Vec3::Y }, "at {uv}");
    }
}

#[test]
fn vertices_move_by_the_main_texture_only_with_the_override() {
    let project = project();
    let app = sheet(&project, "vfx.wgsl");
    app.call("PATCH", "/objects/o", json!({ "mesh": "sphere" }));
    app.set("o.vertex_offset_amount", json!(0.3));
    app.set("o.panning_speed", json!([0.1, -0.3, 0.5, 0.5]));
    app.set("o.main_tiling", json!([2, 1]));
    // These shape the colour alone.
    app.set("o.contrast", json!(3));
    app.set("o.displacement_amount", json!(0.5));
    assert_eq!(app.probe("o", 0).largest_offset(), 0.0);

    app.set("o.vertex_offset", json!(true));
    let probe = app.probe("o", 0);
    for ((rest, uv), actual) in probe.rest.iter().zip(&probe.uv).zip(probe.offsets()) {
        let height = MAIN.at(*uv * vec2(2.0, 1.0) + TIME * vec2(0.1, -0.3)).x;
        let expected = rest.normalize() * (height * 2.0 - 1.0) * 0.3;
        assert!(actual.distance(expected) < 0.003, "at {uv}: {actual} is not {expected}");
    }
}

#[test]
fn the_surface_fades_as_it_nears_what_is_behind_it() {
    let project = project();
    let app = project.show(&format!(
        "{FACING}[objects.o]\nmesh = 'quad'\nshader = 'vfx.wgsl'\n\
         params = {{ transparency = true, depth_fade = true }}\n\
         [objects.wall]\nmesh = 'quad'\nshader = 'vfx.wgsl'\nposition = [0, 0, -0.25]\n\
         depth_bias = 0\nparams.color = [0, 0, 0, 1]"
    ));
    for distance in [1.0, 0.5, 0.2, 0.0] {
        app.set("o.depth_fade_distance", json!(distance));
        let picture = app.capture(SIDE, SIDE);
        picture.assert_at(0.5, 0.5, [smoothstep(0.0, distance, 0.25); 3]);
        // The wall does not reach the picture's corner.
        picture.assert_at(0.01, 0.01, [1.0; 3]);
    }
}

#[test]
fn alone_it_is_white_with_every_part_off() {
    let project = project();
    let app = project.run(&["vfx.wgsl"]);
    app.assert_clean();
    assert_eq!(app.color(), [255; 3]);
    let params = app.get("/params");
    let entries = params.as_object().unwrap().values();
    let switches: Vec<_> = entries.filter(|entry| entry["type"] == "bool").collect();
    assert_eq!(switches.len(), 9);
    assert!(switches.iter().all(|entry| entry["value"] == false));
}

#[test]
fn an_effect_on_the_ground_does_not_flicker_from_any_angle() {
    // The floor is drawn last where the order is free, so it would win every tie.
    let plane = "[objects.floor]\nmesh = 'plane'\nscale = 37\nrotation = [0, 13, 0]";
    let disc = "[ground]\nradius = 37";
    for (floor, msaa) in [(plane, 1), (plane, 4), (disc, 1), (disc, 4)] {
        let projects = [project(), project()];
        let effect = format!(
            "{FACING}post.msaa = {msaa}\nlight.shadows = false\n\
             [objects.o]\nmesh = 'plane'\nshader = 'vfx.wgsl'\nscale = 3\nrotation = [0, 31, 0]\n\
             params.color = [1, 0, 0, 1]\n"
        );
        let alone = projects[0].show(&effect);
        let app = projects[1].show(&format!("{effect}{floor}"));
        for is_blended in [false, true] {
            [&alone, &app].iter().for_each(|app| app.set("o.transparency", json!(is_blended)));
            let views =
                [(89.0, 5.0), (40.0, 0.3), (25.0, 60.0), (8.0, 9.0), (2.0, 4.0), (0.3, 2.0)];
            for (turn, (degrees, distance)) in views.into_iter().enumerate() {
                let (pitch, yaw) = (f32::to_radians(degrees), turn as f32 * 1.1);
                let eye = vec3(yaw.sin() * pitch.cos(), pitch.sin(), yaw.cos() * pitch.cos());
                let camera = json!({ "position": (eye * distance).to_array(), "fov": 30 });
                let [expected, actual] = [&alone, &app].map(|app| {
                    app.call("PATCH", "/camera", camera.clone());
                    app.capture(64, 64)
                });
                let pairs = expected.samples().zip(actual.samples());
                let covered: Vec<_> = pairs.filter(|((_, alone), _)| *alone == Vec3::X).collect();
                let lost = covered.iter().filter(|(_, (_, color))| *color != Vec3::X).count();
                assert!(covered.len() > 20, "{camera} does not see the effect");
                assert_eq!(lost, 0, "{floor}, msaa {msaa}, blended {is_blended}, {camera}");
            }
        }
    }
}

#[test]
fn the_showcase_dissolves_its_relic_and_brings_it_back() {
    let project = Project::new();
    let app = project.run(&["vfx"]);
    app.assert_clean();
    let share = |channel: usize| {
        let leads = |rgb: [u8; 3]| {
            (0..3).all(|other| other == channel || rgb[channel] > rgb[other].saturating_add(30))
        };
        app.capture(160, 90).share(leads)
    };
    assert!((0..3).all(|channel| share(channel) > 0.004), "fire, relic and shield all show");
    let rest = app.value("relic.cutoff");
    let end = app.call("POST", "/triggers/dissolve", json!({}))["end"].as_f64().unwrap();
    app.seek(end / 2.0);
    assert_eq!(share(1), 0.0);
    app.seek(end + 0.01);
    assert_eq!(app.value("relic.cutoff"), rest);
    assert!(share(1) > 0.004);
}
