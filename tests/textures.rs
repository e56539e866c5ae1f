//! Images, noises and gradients, from the file to the pixel.

use image::ImageFormat::{self, Hdr, Jpeg, OpenExr, Png, Tga};
use serde_json::{Value, json};

use crate::support::sheet::{FACING, image_file, linear};
use crate::support::{App, Project};

const SHADER: &str = "
struct Params {
    /// @default(1)
    tiling: f32,
    /// @default(1)
    gain: f32,
}
var<uniform> params: Params;
var map: texture_2d<f32>;
var map_sampler: sampler;
fn fragment(f: Fragment) -> vec4f {
    return textureSample(map, map_sampler, f.uv * params.tiling) * params.gain;
}";
const MAP: &str = "/textures/o.map";
const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 1.0];

fn data() -> Project {
    Project::new().with("s.wgsl", SHADER)
}

fn color() -> Project {
    Project::new().with("s.wgsl", SHADER.replace("var map:", "/// @color\nvar map:"))
}

fn preset(texture: &str) -> String {
    format!(
        "{FACING}[objects.o]\nmesh = 'quad'\nshader = 's.wgsl'\n[objects.o.textures]\n{texture}\n"
    )
}

fn flat(format: ImageFormat, color: [f32; 4]) -> Vec<u8> {
    image_file(format, [8, 8], |_, _| color)
}

/// Red in the middle row of a picture 8 pixels wide.
#[track_caller]
fn assert_row(app: &App, expected: [f32; 8]) {
    let picture = app.capture(8, 8);
    (0..8).for_each(|x| picture.assert_at((x as f32 + 0.5) / 8.0, 0.5, [expected[x]; 3]));
}

#[test]
fn each_format_shows_upright_as_colour_or_as_data() {
    let corners = [[0.75, 0.25, 0.25], [0.25, 0.5, 0.25], [0.25, 0.25, 0.75], [0.5; 3]];
    let pixel = |x: u32, y: u32| {
        let [r, g, b] = corners[(x / 16 + y / 16 * 2) as usize];
        [r, g, b, 1.0]
    };
    for (project, is_color) in [(data(), false), (color(), true)] {
        let app = project.show(&preset(""));
        assert_eq!(app.color(), [255; 3], "an unset texture is white");
        for format in [Png, Jpeg, Tga, OpenExr, Hdr] {
            let file = format!("image.{}", format.extensions_str()[0]);
            project.write(&file, image_file(format, [32, 32], pixel));
            let entry = app.call("PUT", MAP, json!({ "file": file }));
            assert_eq!((&entry["width"], &entry["color"]), (&json!(32), &json!(is_color)));
            // Float formats hold linear light already.
            let is_encoded = is_color && !matches!(format, OpenExr | Hdr);
            let picture = app.capture(32, 32);
            let places = [(0.25, 0.25), (0.75, 0.25), (0.25, 0.75), (0.75, 0.75)];
            for ((x, y), stored) in places.into_iter().zip(corners) {
                picture.assert_at(x, y, if is_encoded { stored.map(linear) } else { stored });
            }
        }
    }
}

#[test]
fn float_images_and_gradients_exceed_one() {
    let bright = [8.0, 4.0, 2.0, 1.0];
    let project = color().with("a.exr", flat(OpenExr, bright)).with("a.hdr", flat(Hdr, bright));
    let app = project.show(&preset(""));
    app.set("o.gain", json!(0.1));
    let gradient = json!({ "gradient": [{ "at": 0, "color": bright }] });
    for texture in [json!({ "file": "a.exr" }), json!({ "file": "a.hdr" }), gradient] {
        app.call("PUT", MAP, texture);
        app.capture(8, 8).assert_at(0.5, 0.5, [0.8, 0.4, 0.2]);
    }
}

#[test]
fn a_shrunken_texture_averages_in_linear_light() {
    // One column in four is white, so no single or paired texel gives the mean.
    let lines =
        image_file(Png, [64, 64], |x, _| if x % 4 == 0 { [1.0; 4] } else { [0.0, 0.0, 0.0, 1.0] });
    for project in [data(), color()] {
        project.write("lines.png", &lines);
        assert_row(&project.show(&preset("map = 'lines.png'")), [0.25; 8]);
    }
}

#[test]
fn wrap_and_filter_decide_what_lies_beyond_and_between_texels() {
    let pair = image_file(OpenExr, [2, 1], |x, _| [x as f32; 4]);
    let project = data().with("pair.exr", pair);
    let app = project.show(&preset("map = { file = 'pair.exr', filter = 'nearest' }"));
    app.set("o.tiling", json!(2));
    assert_row(&app, [0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 1.0]);
    for (change, expected) in [
        (json!({ "wrap": "clamp" }), [0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0]),
        (json!({ "wrap": "mirror" }), [0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0]),
        (json!({ "filter": "linear" }), [0.0, 0.25, 0.75, 1.0, 1.0, 0.75, 0.25, 0.0]),
        (json!({ "wrap": "repeat" }), [0.25, 0.25, 0.75, 0.75, 0.25, 0.25, 0.75, 0.75]),
    ] {
        app.call("PUT", MAP, change);
        assert_row(&app, expected);
    }
}

#[test]
fn the_vertex_hook_reads_textures() {
    let shader = "var map: texture_2d<f32>;\nvar map_sampler: sampler;\n\
        fn vertex(in: Vertex) -> Vertex {\nvar v = in;\n\
        v.position.z -= textureSampleLevel(map, map_sampler, v.uv, 0.0).r;\nreturn v;\n}";
    let project = Project::new().with("s.wgsl", shader).with("a.png", flat(Png, [0.4; 4]));
    let app = project.show(&preset("map = 'a.png'"));
    assert!(app.probe("o", 0).offsets().all(|offset| (offset.z + 0.4).abs() < 1e-3));
    // From 1.4 away, the quad covers 1 / 1.4 of the picture each way.
    let covered = app.capture(56, 56).share(|rgb| rgb != [0; 3]);
    assert_eq!(covered, (40.0 * 40.0) / (56.0 * 56.0));
}

#[test]
fn a_saved_image_shows_and_a_bad_one_leaves_the_last_good() {
    let project = color().with("a.png", flat(Png, RED));
    let app = project.show(&preset("map = 'a.png'"));
    project.write("a.png", flat(Png, GREEN));
    app.wait_for_color([0, 255, 0]);

    let whole = flat(Png, RED);
    for (bytes, words) in [
        (image_file(Png, [8193, 1], |_, _| RED), "8193 x 1 pixels, and the limit is 8192"),
        (whole[..whole.len() / 2].to_vec(), "truncated"),
        (b"not a picture at all".to_vec(), "damaged"),
    ] {
        project.write("a.png", bytes);
        let diagnostic = app.wait_for_diagnostic(words);
        assert!(diagnostic["file"].as_str().unwrap().ends_with("a.png"));
        assert_eq!(app.color(), [0, 255, 0]);
    }
    std::fs::remove_file(project.path("a.png")).unwrap();
    app.wait_for_diagnostic("cannot read");
    assert_eq!(app.color(), [0, 255, 0]);
    project.write("a.png", whole);
    app.wait_for_color([255, 0, 0]);
}

#[test]
fn a_texture_is_swapped_and_reset() {
    let project = color().with("a.png", flat(Png, RED)).with("more/b.png", flat(Png, GREEN));
    let app = project.show(&preset("map = 'a.png'"));
    app.call("PUT", MAP, json!({ "file": "more/b.png" }));
    assert_eq!(app.color(), [0, 255, 0]);
    project.write("more/b.png", flat(Png, [0.0, 0.0, 1.0, 1.0]));
    app.wait_for_color([0, 0, 255]);

    app.call("PUT", MAP, json!({ "noise": "clouds" }));
    let clouds = app.capture(16, 16);
    app.call("PUT", MAP, json!({ "noise": "cells" }));
    assert!(app.capture(16, 16).difference(&clouds) > 0.9);

    assert_eq!(app.call("DELETE", MAP, json!({}))["file"], "a.png");
    assert_eq!(app.color(), [255, 0, 0]);
}

#[test]
fn a_swap_that_cannot_be_made_is_refused_and_changes_nothing() {
    let project = color().with("a.png", flat(Png, RED)).with("bad.png", "not a picture at all");
    project.write("../outside.png", flat(Png, GREEN));
    let app = project.show(&preset("map = 'a.png'"));
    let mut cases = vec![
        (json!({ "file": "../outside.png" }), "outside the project"),
        (json!({ "file": project.path("../outside.png") }), "outside the project"),
        (json!({ "file": "missing.png" }), "cannot read"),
        (json!({ "file": "bad.png" }), "damaged"),
        (json!({ "noise": "cloud" }), "`clouds`"),
        (json!({ "noise": "clouds", "file": "a.png" }), "only one of"),
        (json!({ "gradient": [] }), "stops"),
        (json!({ "gradient": [{ "at": 2, "color": RED }] }), "0 to 1"),
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../outside.png", project.path("link.png")).unwrap();
        cases.push((json!({ "file": "link.png" }), "outside the project"));
    }
    for (body, words) in cases {
        let (_, message) = app.refused("PUT", MAP, body);
        assert!(message.contains(words), "{message}");
        assert_eq!(app.color(), [255, 0, 0]);
        app.assert_clean();
    }
    assert!(app.refused("DELETE", "/textures/o.mop", Value::Null).1.contains("`o.map`"));
}

#[test]
fn a_gradient_is_edited_live_and_saved() {
    let project = color();
    let app = project.show(&preset(
        "# A ramp.\nmap = { gradient = [{ at = 0, color = '#000000' }, { at = 1, color = '#ffffff' }] }",
    ));
    assert_row(&app, [1.0, 3.0, 5.0, 7.0, 9.0, 11.0, 13.0, 15.0].map(|x| x / 16.0));

    let stop = |at: f32, grey: f32| json!({ "at": at, "color": [grey, grey, grey] });
    app.call("PUT", MAP, json!({ "gradient": [stop(0.75, 0.0), stop(0.25, 0.5), stop(0.5, 1.0)] }));
    let edited = [0.5, 0.5, 0.625, 0.875, 0.75, 0.25, 0.0, 0.0];
    assert_row(&app, edited);

    app.call("POST", "/preset/save", json!({}));
    drop(app);
    assert!(project.read("p.toml").contains("# A ramp.\n"));
    assert_row(&project.run(&["p.toml"]), edited);
}

#[test]
fn a_gradient_ends_on_exactly_its_end_stops() {
    let project = color();
    let app = project.show(&preset(
        "map.gradient = [{ at = 0, color = [0, 0, 0] }, { at = 0.1, color = [9, 9, 9] }]",
    ));
    app.set("o.tiling", json!(0));
    assert_eq!(app.color(), [0; 3]);
}
