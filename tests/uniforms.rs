//! Each value arrives where WGSL puts it. The GPU itself does the comparing.

use serde_json::{Value, json};

use crate::support::Project;

const DECLARATIONS: &str = "
struct Inner { a: f32, b: vec2f }
struct Light { at: vec3f, on: u32 }
struct Params {
    first: f32,
    a: vec3f,
    b: vec3f,
    tucked: i32,
    m3: mat3x3f,
    m42: mat4x2f,
    m23: mat2x3f,
    list: array<vec4f, 2>,
    @align(16) inner: Inner,
    @align(32) aligned: f32,
    @size(20) sized: u32,
    after: vec2i,
    @align(16) lights: array<Light, 2>,
}
@group(2) @binding(9) var<uniform> params: Params;
var<uniform> other: Inner;
var<uniform> alone: f32;
var<storage> table: array<f32, 3>;
override level: i32 = 1;
";

#[test]
fn each_value_arrives_where_wgsl_puts_it() {
    let cases = [
        ("first", json!(0.5), "params.first == 0.5"),
        ("a", json!([1, 2, 3]), "all(params.a == vec3f(1, 2, 3))"),
        ("b", json!([4, 5, 6]), "all(params.b == vec3f(4, 5, 6))"),
        ("tucked", json!(-7), "params.tucked == -7"),
        (
            "m3",
            json!([[1, 2, 3], [4, 5, 6], [7, 8, 9]]),
            "all(params.m3 * vec3f(1, 10, 100) == vec3f(741, 852, 963))",
        ),
        (
            "m42",
            json!([[1, 2], [3, 4], [5, 6], [7, 8]]),
            "all(params.m42 * vec4f(1, 10, 100, 1000) == vec2f(7531, 8642))",
        ),
        (
            "m23",
            json!([[1, 2, 3], [4, 5, 6]]),
            "all(params.m23 * vec2f(1, 10) == vec3f(41, 52, 63))",
        ),
        (
            "list",
            json!([[1, 2, 3, 4], [5, 6, 7, 8]]),
            "params.list[0].w == 4.0 && params.list[1].x == 5.0",
        ),
        ("inner.a", json!(9), "params.inner.a == 9.0"),
        ("inner.b", json!([10, 11]), "all(params.inner.b == vec2f(10, 11))"),
        ("aligned", json!(12), "params.aligned == 12.0"),
        ("sized", json!(u32::MAX), "params.sized == 4294967295u"),
        ("after", json!([i32::MIN, 14]), "all(params.after == vec2i(-2147483648, 14))"),
        (
            "lights",
            json!([{ "at": [1, 2, 3], "on": 4 }, { "at": [5, 6, 7], "on": 8 }]),
            "params.lights[0].on == 4u && params.lights[1].at.z == 7.0",
        ),
        ("other.b", json!([15, 16]), "other.b.y == 16.0"),
        ("alone", json!(17), "alone == 17.0"),
        ("table", json!([18, 19, 20]), "table[2] == 20.0"),
        ("level", json!(-3), "level == -3"),
    ];
    let tests: Vec<&str> = cases.iter().map(|(.., test)| *test).collect();
    let main = format!(
        "@fragment fn main(@builtin(position) p: vec4f) -> @location(0) vec4f {{ var ok = array({}); return vec4f(f32(ok[u32(p.x)])); }}",
        tests.join(", ")
    );
    let project = Project::new().with("a.wgsl", DECLARATIONS.to_owned() + &main);
    let app = project.run(&["a.wgsl"]);
    app.assert_clean();
    let arrived = || {
        app.capture(cases.len() as u32, 1)
            .0
            .pixels()
            .map(|pixel| pixel[0] == 255)
            .collect::<Vec<_>>()
    };
    assert_eq!(arrived(), vec![false; cases.len()]);
    let values: serde_json::Map<String, Value> =
        cases.iter().map(|(name, value, _)| (format!("main.{name}"), value.clone())).collect();
    app.call("PATCH", "/params", json!({ "values": values }));
    for (has_arrived, (name, ..)) in arrived().into_iter().zip(&cases) {
        assert!(has_arrived, "{name}");
    }
    assert_eq!(app.value("main.m23"), json!([[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]));
}

#[test]
fn a_full_screen_shader_gets_its_coordinates_and_the_frame() {
    let shader = "#include <frame.wgsl>
        @fragment fn main(@location(0) coord: vec2f) -> @location(0) vec4f {
            if coord.x > 0.5 { return vec4f(frame.resolution / 100.0, frame.time, 0.0); }
            if coord.x < -0.5 { return vec4f(f32(frame.index) / 100.0, frame.delta, frame.camera_position.z / 10.0, 0.5); }
            return vec4f(coord * 0.5 + 0.5, 0.0, 1.0);
        }";
    let project = Project::new().with("a.wgsl", shader);
    let app = project.run(&["a.wgsl", "--fps", "20"]);
    app.call("POST", "/clock/step", json!({ "frames": 5 }));
    app.call("PATCH", "/camera", json!({ "position": [0, 0, 3] }));
    let picture = app.capture(80, 40);
    picture.assert_at(0.9, 0.5, [0.8, 0.4, 0.25]);
    picture.assert_at(0.1, 0.5, [0.05, 0.05, 0.3]);
    picture.assert_at(0.5, 0.25, [40.5 / 80.0, 1.0 - 10.5 / 40.0, 0.0]);
    assert!(picture.0.pixels().all(|pixel| pixel[3] == 255), "a capture is opaque");
}

#[test]
fn a_shader_may_have_its_own_version_of_a_built_in_function() {
    let shader = "alias vec3f = vec3<f32>;\n#include \"half.wgsl\"
        fn fragment(f: Fragment) -> vec4f { return vec4f(saturate(0.5), mix (1.0), 0.0, 1.0); }
        fn mix(x: f32) -> f32 { return saturate(x); }";
    let project = Project::new().with("a.wgsl", shader);
    project.write("half.wgsl", "fn saturate(x: f32) -> f32 { return x * 0.5; }");
    let app = project.show("objects.o = { shader = 'a.wgsl', mesh = 'sphere', blend = 'alpha' }");
    // The engine's own `saturate`, of the alpha, is still the real one.
    app.capture(9, 9).assert_at(0.5, 0.5, [0.25, 0.5, 0.0]);
}

#[test]
fn files_for_wgsl_playground_run_with_any_prefix_of_its_uniforms() {
    for (members, rgb, expected) in [
        ("mouse: vec2<f32>", "u.mouse, 1.0", [0.0, 0.0, 1.0]),
        ("mouse: vec2<f32>, time: f32", "u.mouse, u.time", [0.0, 0.0, 0.5]),
        (
            "mouse: vec2<f32>, time: f32, _pad: f32, window_size: vec2<f32>",
            "u.window_size / 60.0, u.time",
            [0.25, 0.25, 0.5],
        ),
    ] {
        let shader = format!(
            "struct In {{ @builtin(position) position: vec4<f32>, @location(0) coord: vec2<f32> }}; struct U {{ {members} }};
             @group(0) @binding(0) var<uniform> u: U;
             @fragment fn fs_main(in: In) -> @location(0) vec4<f32> {{ return vec4<f32>({rgb}, 1.0); }}"
        );
        let project = Project::new().with("a.wgsl", shader);
        let app = project.run(&["a.wgsl"]);
        app.seek(0.5);
        app.capture(15, 15).assert_at(0.5, 0.5, expected);
        assert_eq!(app.get("/params"), json!({}));
    }
}
