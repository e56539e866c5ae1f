use std::path::Path;

use glam::Vec3;
use proptest::prelude::*;
use serde_json::{Value, json};

use super::{Curve, Document, Preset, save};
use crate::testing::{load, seeded};

const SHADER: &str = "struct P { swell: f32, tint: vec3f } var<uniform> params: P; fn vertex(in: Vertex) -> Vertex { return in; }";
const OBJECT: &str = "[objects.a]\nmesh = \"quad\"\nshader = \"main.wgsl\"\n";

fn parse(text: &str) -> Preset {
    Document::parse(Path::new("p.toml"), text).unwrap().preset().unwrap()
}

#[test]
fn mistakes_are_worded_and_placed() {
    for (rest, expected) in [
        ("subdivde = 2", "4:1: error: unknown key `subdivde`; did you mean `subdivide`?"),
        (
            "normals = \"flatt\"",
            "4:11: error: unknown value `flatt`; did you mean `flat`? The choices are mesh, flat, smooth",
        ),
        ("position = [1, 2, 3, 4]", "4:12: error: expected 3 numbers, got 4"),
        ("position = [1, nan, 3]", "4:12: error: NaN is not between -1e9 and 1e9"),
        ("scale = 0", "4:9: error: a scale is one number or [x, y, z], and is never zero"),
        (
            "instances = { count = 2000000 }",
            "4:15: error: an object has 1 to 1000000 instances, not 2000000",
        ),
        (
            "instances = { count = 40000 }",
            "4:1: error: 40000 instances of 8192 triangles are 327680000; the limit is 250000000",
        ),
        ("animation = \"Run\"", "4:1: error: unknown clip `Run`; the model has none"),
        ("on_click = \"go\"", "4:1: error: unknown trigger `go`; there are none"),
        ("params.swel = 1", "4:8: warning: unknown parameter `swel`; did you mean `swell`?"),
        (
            "[objects.a.params]\ntint = [1, 2]",
            "5:1: error: `a.tint`: expected vec3<f32> (an array of 3 f32), got [1,2]",
        ),
        (
            "[objects.b]\nmesh = \"spere\"",
            "5:1: error: unknown shape `spere`; did you mean `sphere`?",
        ),
        ("[objects.b]\nmesh = \"gone.glb\"", "5:1: error: cannot read `/p/gone.glb`: no such file"),
        (
            "[objects.b]\nmesh = \"cube\"\nshader = \"builtin:shaders/shrink.wgsl\"",
            "6:1: warning: this shader asks for `normals = \"flat\"`; set `normals` to that, or to \"mesh\" if you mean it",
        ),
        (
            "[triggers.go]\ntracks = [{ param = 'a.swell', keys = [{ time = 1 }] },\n{ param = 'a.swell', keys = [] }]",
            "6:3: error: this track would replace an earlier one on `a.swell`; give one track all the keys",
        ),
        ("[camra]", "4:2: error: unknown key `camra`; did you mean `camera`?"),
        ("[post]\nmsaa = 3", "5:1: error: `post.msaa` must be 1 (off) or 4"),
        (
            "[[triggers.go.tracks]]\nparam = \"a.swel\"\nkeys = []",
            "5:1: error: unknown parameter `a.swel`; did you mean `a.swell`?",
        ),
        (
            "[[triggers.go.tracks]]\nparam = \"a.swell\"\nkeys = [\n{ time = 1, value = 1 },\n{ time = 2, value = \"$to\" }]",
            "8:1: error: unknown argument `to`; there are none",
        ),
        ("[[opening]]\ntrigger = \"go\"", "4:1: error: unknown trigger `go`; there are none"),
    ] {
        let found = load(&format!("{OBJECT}{rest}"), SHADER).diagnostics;
        let found: Vec<_> =
            found.iter().map(|each| each.to_string().lines().next().unwrap().to_owned()).collect();
        assert_eq!(found, [format!("/p/preset.toml:{expected}")]);
    }
}

#[test]
fn a_newer_version_is_named_before_its_keys_are() {
    let error = Document::parse(Path::new("p.toml"), "version = 2\n[hologram]").unwrap_err();
    assert_eq!(error.message, "this file has version 2, and this liveshade reads version 1");
}

#[test]
#[expect(clippy::approx_constant, reason = "0.318 is a key of the curve, not 1/π")]
fn the_default_curve_passes_smoothly_through_its_keys() {
    let curve = Curve::default();
    let keys = [
        (0.0, 0.0),
        (0.133, 0.512),
        (0.35, -0.318),
        (0.617, 0.285),
        (0.8, -0.21),
        (1.05, 0.09),
        (1.217, 0.0),
    ];
    for (time, value) in keys {
        assert!((curve.at(time) - value).abs() < 1e-12);
        let slopes =
            [curve.at(time) - curve.at(time - 1e-6), curve.at(time + 1e-6) - curve.at(time)];
        assert!((slopes[0] - slopes[1]).abs() / 1e-6 < 1e-3, "a corner at {time}");
    }
    assert_eq!([curve.at(-0.1), curve.at(1.3)], [0.0, 0.0]);
}

#[test]
fn a_preset_may_give_its_own_curve() {
    let curve = |text: &str| parse(&format!("{OBJECT}[impacts]\ncurve = {text}")).impacts.curve;
    assert!((curve("{ frequency = 2, duration = 1 }").at(0.125) - 0.875).abs() < 1e-12);
    let rising = curve("{ keys = [[0, 0], [1, 0.1], [2, 5], [3, 5]] }");
    let samples: Vec<f64> = (0..=300).map(|i| rising.at(f64::from(i) / 100.0)).collect();
    assert!(samples.is_sorted() && samples[300] == 5.0, "it overshoots");
}

fn origins(instances: &str) -> Vec<Vec3> {
    let object =
        &parse(&format!("{OBJECT}position = [0, 1, 0]\ninstances = {instances}")).objects[0];
    object
        .placements(Vec3::ONE)
        .iter()
        .map(|placement| placement.w_axis.truncate() - Vec3::Y)
        .collect()
}

#[test]
fn a_grid_is_centred_and_a_list_is_as_written() {
    let at = |x, z| Vec3::new(x, 0.0, z);
    assert_eq!(
        origins("{ count = 4, spacing = 2 }"),
        [at(-1.0, -1.0), at(1.0, -1.0), at(-1.0, 1.0), at(1.0, 1.0)]
    );
    assert_eq!(origins("{ list = [{ position = [3, 0, 4] }, {}] }"), [at(3.0, 4.0), at(0.0, 0.0)]);
}

#[test]
fn a_hexagon_of_127_has_six_full_rings() {
    let cells = origins("{ count = 127, layout = \"hexagon\", spacing = 2 }");
    let neighbours = |cell: &Vec3| {
        cells.iter().filter(|other| (other.distance(*cell) - 2.0).abs() < 1e-3).count()
    };
    let with = |count| cells.iter().filter(|cell| neighbours(cell) == count).count();
    assert_eq!([with(6), with(4), with(3)], [91, 30, 6]);
}

#[test]
fn height_raises_the_instances_of_any_layout() {
    let flat = origins("{ count = 100 }");
    let raised = origins("{ count = 100, height = 2 }");
    assert!(raised.iter().zip(flat).all(|(raised, flat)| raised.with_y(0.0) == flat));
    let between = |range: std::ops::Range<f32>| {
        raised.iter().filter(|origin| range.contains(&origin.y)).count()
    };
    assert_eq!(between(0.0..2.0), 100);
    assert!((35..65).contains(&between(1.0..2.0)));
}

#[test]
fn a_scatter_follows_its_seed_and_fills_its_disc_evenly() {
    let scatter = |seed| {
        origins(&format!("{{ count = 2000, layout = \"scatter\", radius = 4, seed = {seed} }}"))
    };
    assert!(scatter(1) == scatter(1) && scatter(1) != scatter(2));
    assert!(scatter(1).iter().all(|origin| origin.length() <= 4.0));
    let inner = scatter(1).iter().filter(|origin| origin.length() < 2.0).count();
    assert!((440..560).contains(&inner), "{inner} of 2000 lie in a quarter of the area");
}

#[test]
fn rotations_go_about_x_then_y_then_z() {
    let placement =
        parse(&format!("{OBJECT}rotation = [90, 90, 0]")).objects[0].placements(Vec3::ONE)[0];
    assert!(placement.transform_vector3(Vec3::Y).distance(Vec3::X) < 1e-6);
}

fn change(path: &str, value: Value) -> save::Change {
    (path.split('.').map(String::from).collect(), value)
}

#[test]
fn saving_keeps_comments_order_and_style() {
    let before = "# Mine\n[objects.a] # first\nmesh = 'quad'\n\n[objects.a.params]\n# Why\nswell   = 1   # metres\n\"light.gain\" = 2\n\n[objects.b]\nparams = { x = 1 }\n";
    let changes = [
        change("objects.a.params.swell", json!(0.25)),
        change("objects.a.params.light.gain", json!(3)),
        change("objects.a.params.sun.tint", json!([1, 0.5])),
        change("objects.b.params.x", json!(true)),
        change("fog.density", Value::Null),
    ];
    assert_eq!(
        save::apply(before, &changes).unwrap(),
        "# Mine\n[objects.a] # first\nmesh = 'quad'\n\n[objects.a.params]\n# Why\nswell   = 0.25   # metres\n\"light.gain\" = 3\nsun.tint = [1, 0.5]\n\n[objects.b]\nparams = { x = true }\n"
    );
}

#[test]
fn a_moved_preset_still_finds_its_files() {
    let text = "[objects.a]\nmesh = 'quad'\nshader = 'a.wgsl'\ntextures = { t = 't.png', u = { file = '../u.png' } }\n";
    let moved = parse(&save::move_paths(text, Path::new("/p"), Path::new("/p/presets")).unwrap())
        .objects[0]
        .clone();
    let files: Vec<_> = [moved.mesh, moved.shader]
        .into_iter()
        .chain(moved.textures.into_values().map(|each| each.file))
        .flatten()
        .collect();
    assert_eq!(files, ["quad", "../a.wgsl", "../t.png", "../../u.png"]);
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn saved_values_read_back_exactly_and_saving_again_changes_nothing(
        values in prop::collection::btree_map("[a-zé_ ]{1,6}", prop::collection::vec(prop::num::f64::NORMAL, 1..5), 1..6),
        layout in prop::sample::select(vec![OBJECT, "objects = { a = { mesh = 'quad' } }", "objects.a.mesh = 'quad' # last"]),
    ) {
        let changes: Vec<_> = values.iter().map(|(name, value)| change(&format!("objects.a.params.{name}"), json!(value))).collect();
        let saved = save::apply(layout, &changes).unwrap();
        prop_assert_eq!(Value::from(parse(&saved).objects[0].params.clone()), json!(values));
        prop_assert_eq!(save::apply(&saved, &changes).unwrap(), saved);
    }
}
