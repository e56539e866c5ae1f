//! `foliage.wgsl` on a model of the test's own, and the garden's triggers.

use base64::Engine;
use glam::Vec3;
use serde_json::{Value, json};

use crate::support::{App, Probe, Project, repo};

/// Off the centre and turned, so that a mix-up of spaces or instances shows.
const TILE: u32 = 4;

/// A copy of the garden with its first seven tiles, which draws much sooner.
fn garden() -> (Project, App) {
    let project = Project::new();
    assert_eq!(project.finish(&["new", "g", "--from", "garden"]).0, 0);
    let preset = project.read("g/presets/garden.toml").replace("count = 127", "count = 7");
    project.write("g/presets/garden.toml", preset.split("[[opening]]").next().unwrap());
    let app = project.run(&["g"]);
    app.assert_clean();
    (project, app)
}

/// Fires on `TILE`, and gives the start and end.
fn fire(app: &App, trigger: &str, mut arguments: Value) -> (f64, f64) {
    arguments["instances"] = json!([TILE]);
    let fired = app.call("POST", &format!("/triggers/{trigger}"), arguments);
    (fired["start"].as_f64().unwrap(), fired["end"].as_f64().unwrap())
}

fn finish(app: &App, trigger: &str, arguments: Value) {
    app.seek(fire(app, trigger, arguments).1);
}

fn vertices_of(probe: &Probe, plant: u32) -> impl Iterator<Item = usize> {
    (0..probe.piece.len()).filter(move |i| probe.piece[*i] == plant)
}

/// How far each of the six pieces is from these positions, at most.
fn distances(probe: &Probe, from: &[Vec3]) -> [f32; 6] {
    [0, 1, 2, 3, 4, 5].map(|plant| {
        vertices_of(probe, plant).map(|i| probe.position[i].distance(from[i])).fold(0.0, f32::max)
    })
}

/// A letter for each plant: `c`losed, `o`pen, or `-` between.
fn states(probe: &Probe, closed: &[Vec3]) -> String {
    let pairs = distances(probe, closed).into_iter().zip(distances(probe, &probe.rest));
    let letter = |pair| match pair {
        (..1e-5, _) => 'c',
        (_, ..1e-5) => 'o',
        _ => '-',
    };
    pairs.map(letter).collect()
}

/// The two vertices of a plant, one from each probe, that are closest.
fn joint(a: &Probe, b: &Probe, plant: u32) -> (usize, usize) {
    let pairs = vertices_of(a, plant).flat_map(|i| vertices_of(b, plant).map(move |j| (i, j)));
    let gap = |(i, j): &(usize, usize)| a.position[*i].distance(b.position[*j]);
    pairs.min_by(|x, y| gap(x).total_cmp(&gap(y))).unwrap()
}

#[test]
fn any_nodes_with_a_shape_key_sprout_in_order_and_rock_about_their_roots() {
    let open = [[0.0, 0.0, 0.0], [0.5, 1.0, 0.0], [0.0, 1.0, 0.5]];
    let key = [[0.0, 0.0, 0.0], [-0.4, -0.5, 0.1], [0.2, -0.9, -0.5]];
    let bytes = base64::engine::general_purpose::STANDARD
        .encode(bytemuck::cast_slice::<[[f32; 3]; 3], u8>(&[open, key]));
    let accessor = |offset: u32| json!({ "bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": 3, "type": "VEC3" });
    let model = json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0, 1, 2, 3, 4, 5] }],
        "nodes": (0..6).map(|x| json!({ "mesh": 0, "translation": [x, 0, 0] })).collect::<Value>(),
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "targets": [{ "POSITION": 1 }] }] }],
        "accessors": [accessor(0), accessor(36)],
        "bufferViews": [{ "buffer": 0, "byteLength": 72 }],
        "buffers": [{ "byteLength": 72, "uri": format!("data:application/octet-stream;base64,{bytes}") }],
    });
    let project = Project::new()
        .with("s.wgsl", std::fs::read(repo("shaders/foliage.wgsl")).unwrap())
        .with("m.gltf", model.to_string())
        .with("p.toml", "[objects.o]\nshader = 's.wgsl'\nmesh = 'm.gltf'");
    let app = project.run(&["p.toml"]);
    app.seek(0.7);
    let probe = app.probe("o", 0);
    let root = |i: usize| Vec3::X * probe.piece[i] as f32;
    let pose = |i: usize| {
        let corner = open.iter().position(|p| Vec3::from(*p) + root(i) == probe.rest[i]).unwrap();
        probe.rest[i] + Vec3::from(key[corner])
    };
    let closed: Vec<_> = (0..18).map(pose).collect();
    for (growth, expected) in
        [(0.0, "cccccc"), (0.5, "-ccccc"), (1.0, "occccc"), (3.5, "ooo-cc"), (6.0, "oooooo")]
    {
        app.set("o.growth", json!(growth));
        assert_eq!(states(&app.probe("o", 0), &closed), expected);
    }

    // Rocking is a turn about the root, of the morphed shape.
    for (growth, bounce, plant, share) in [(2.5, 0.0, 2, 0.5), (6.0, 1.0, 4, 1.0)] {
        app.set("o.growth", json!(growth));
        app.set("o.bounce", json!(bounce));
        let rocked = app.probe("o", 0);
        let morphed: Vec<_> = (0..18).map(|i| closed[i].lerp(probe.rest[i], share)).collect();
        assert!(distances(&rocked, &morphed)[plant as usize] > 0.01);
        for i in vertices_of(&rocked, plant) {
            assert!(
                (rocked.position[i].distance(root(i)) - morphed[i].distance(root(i))).abs() < 1e-4
            );
        }
    }
}

#[test]
fn plants_open_and_close_one_at_a_time_on_the_chosen_tile() {
    let (_project, app) = garden();
    let closed = app.probe("foliage", TILE).position;
    let neighbour = app.probe("foliage", TILE + 1);
    let ground = app.probe("tiles", TILE).position.iter().map(|p| p.y).fold(f32::MIN, f32::max);
    assert!(closed.iter().all(|p| p.y < ground), "the garden starts bare");

    let opening = ["-ccccc", "o-cccc", "oo-ccc", "ooo-cc", "oooo-c", "ooooo-"];
    let closing = ["ooooo-", "oooo-c", "ooo-cc", "oo-ccc"];
    for (arguments, steps, last) in
        [(json!({}), &opening[..], "oooooo"), (json!({ "plants": 2 }), &closing, "oocccc")]
    {
        let (start, end) = fire(&app, "sprout", arguments);
        for (step, expected) in steps.iter().enumerate() {
            app.seek(start + (end - start) * (step as f64 + 0.5) / steps.len() as f64);
            assert_eq!(states(&app.probe("foliage", TILE), &closed), *expected);
        }
        app.seek(end);
        assert_eq!(states(&app.probe("foliage", TILE), &closed), last);
        assert!(app.probe("foliage", TILE + 1) == neighbour);
    }
}

#[test]
fn no_trigger_jumps_when_fired_into_a_running_sequence() {
    let (_project, app) = garden();
    let probes = || ["foliage", "flowers", "fruit", "bees"].map(|object| app.probe(object, TILE));
    let firings = [
        ("sprout", json!({})),
        ("bloom", json!({})),
        ("fruit", json!({})),
        ("bee_land", json!({ "plant": 0 })),
        ("sprout", json!({ "plants": 1 })),
        ("bee_land", json!({ "plant": 1, "direction": [-1, 0, 0] })),
        ("fruit", json!({ "ripe": false })),
        ("poison", json!({})),
        ("bee_leave", json!({})),
        ("freeze", json!({})),
        ("tend", json!({})),
    ];
    for (number, (trigger, arguments)) in firings.into_iter().enumerate() {
        let time = number as f64 * 0.33;
        app.seek(time);
        let before = probes();
        fire(&app, trigger, arguments);
        app.seek(time + 0.0005);
        for (before, after) in before.iter().zip(probes()) {
            let moved = distances(&after, &before.position);
            assert!(moved.iter().all(|moved| *moved < 0.02), "firing {number}: {moved:?}");
        }
    }
}

#[test]
fn each_fruit_ripens_alone() {
    let (_project, app) = garden();
    app.set("foliage.growth", json!(6));
    let (unripe, neighbour) = (app.probe("fruit", TILE).position, app.probe("fruit", TILE + 1));
    for (arguments, expected) in [
        (json!({ "index": 4, "ripe": true }), "ccccoc"),
        (json!({ "index": 1, "ripe": 1 }), "coccoc"),
        (json!({ "index": 4, "ripe": false }), "cocccc"),
        (json!({ "index": 1, "ripe": 0 }), "cccccc"),
    ] {
        finish(&app, "fruit", arguments);
        assert_eq!(states(&app.probe("fruit", TILE), &unripe), expected);
        assert!(app.probe("fruit", TILE + 1) == neighbour);
    }
    let (_, message) = app.refused("POST", "/triggers/fruit", json!({ "index": 6 }));
    assert!(message.contains("`index`"), "{message}");
}

#[test]
fn flowers_fruit_and_the_bee_stay_on_their_plants() {
    let (_project, app) = garden();
    finish(&app, "tend", json!({}));
    let leaves = app.probe("foliage", TILE);
    let joints = ["flowers", "fruit"].map(|object| {
        let part = app.probe(object, TILE);
        (object, [0, 1, 2, 3, 4, 5].map(|plant| joint(&leaves, &part, plant)))
    });

    for plant in 0..6 {
        let (tip, heart) = joints[0].1[plant];
        let (_, settled) =
            fire(&app, "bee_land", json!({ "plant": plant, "direction": [0, 0, -1] }));
        // Distances from the bee's two ends to the flower's heart and to a petal.
        let grip = || {
            let (bee, flower) =
                (app.probe("bees", TILE).position, app.probe("flowers", TILE).position);
            [0, 40].map(|i| [heart, heart + 2].map(|j| bee[i].distance(flower[j])))
        };
        app.seek(settled);
        let at_rest = grip();
        let (bee, flower) = (app.probe("bees", TILE).position, app.probe("flowers", TILE).position);
        let gap = bee.iter().map(|p| p.distance(flower[heart])).fold(f32::MAX, f32::min);
        assert!(gap < 0.13, "the bee is {gap} from flower {plant}");

        // Checks a moment at which the plant is this far open, and gives how its tip has moved.
        let check = |open: f32| {
            let now = app.probe("foliage", TILE);
            for (object, joints) in joints {
                let part = app.probe(object, TILE);
                for (i, j) in joints {
                    let gap = now.position[i].distance(part.position[j]);
                    assert!(gap < 0.03, "{object} {} is {gap} off its plant", now.piece[i]);
                }
            }
            for (now, at_rest) in grip().as_flattened().iter().zip(at_rest.as_flattened()) {
                assert!((now - at_rest * open).abs() < 1e-3, "the bee slipped on flower {plant}");
            }
            now.position[tip] - leaves.position[tip]
        };
        // The bee lands after a second, and the flower swings for two more.
        app.seek(settled - 1.8);
        assert!(check(1.0).z < -0.08, "flower {plant} does not sway the bee's way");
        app.seek(settled);
        app.set("foliage.bounce", json!(1));
        let rocked = [0.0, 0.1].map(|later| {
            app.seek(settled + later);
            check(1.0).length()
        });
        assert!(rocked[0].max(rocked[1]) > 0.05);
        app.set("foliage.bounce", json!(0));
        app.set("foliage.growth", json!(plant as f32 + 0.5));
        assert!(check(0.5).y < -0.15);
        app.set("foliage.growth", json!(6));
    }

    finish(&app, "bee_leave", json!({}));
    let bee = app.probe("bees", TILE).position;
    assert!(bee.iter().all(|p| p.distance(bee[0]) < 1e-5), "the bee is still to be seen");
}

#[test]
fn the_full_garden_is_five_draw_calls() {
    let project = Project::new();
    let app = project.run(&["garden"]);
    app.assert_clean();
    app.call("POST", "/triggers/tend", json!({}));
    app.call("POST", "/triggers/bee_land", json!({}));
    app.seek(5.0);
    let mut triangles = 0;
    for (object, pieces) in
        [("tiles", 1), ("foliage", 6), ("flowers", 6), ("fruit", 6), ("bees", 1)]
    {
        assert_eq!(app.get("/state")["objects"][object]["instances"], 127);
        let probe = app.probe(object, 126);
        assert_eq!(probe.piece.iter().max(), Some(&(pieces - 1)));
        triangles += 127 * probe.triangles.len();
    }
    let timing = app.timing();
    assert_eq!((&timing["draw_calls"], &timing["triangles"]), (&json!(5), &json!(triangles)));
    assert!(triangles <= 300_000);
}

#[test]
fn poison_and_frost_show_until_a_click_tends_the_tile() {
    let (_project, app) = garden();
    let top = app.probe("tiles", TILE).position;
    let centre = top.iter().sum::<Vec3>() / top.len() as f32;
    let eye = centre + Vec3::new(0.0, 2.5, 0.1);
    app.call(
        "PATCH",
        "/camera",
        json!({ "position": eye.to_array(), "target": centre.to_array() }),
    );
    let share = |test: fn([u8; 3]) -> bool| app.capture(32, 32).share(test);
    let purple = |[r, g, b]: [u8; 3]| b > r && r > g;
    let icy = |[r, g, b]: [u8; 3]| b > g && g > r;

    finish(&app, "poison", json!({}));
    assert!(share(purple) > 0.7);
    finish(&app, "freeze", json!({}));
    assert!(share(icy) > 0.7);
    assert_eq!(app.call("POST", "/click", json!({ "screen": [0.5, 0.5] }))["instance"], TILE);
    app.seek(10.0);
    assert!(share(purple) + share(icy) < 0.3);
    assert!(app.probe("foliage", TILE).largest_offset() < 1e-5);
}

#[test]
fn stepping_and_seeking_give_the_same_frame() {
    let project = Project::new();
    let app = project.run(&["garden"]);
    app.assert_clean();
    for (trigger, arguments) in [
        ("sprout", json!({ "stagger": 0.002 })),
        ("bloom", json!({})),
        ("bee_land", json!({ "plant": 0 })),
    ] {
        app.call("POST", &format!("/triggers/{trigger}"), arguments);
    }
    let frame = || (app.capture(96, 54), app.probe("foliage", TILE), app.probe("bees", TILE));
    for _ in 0..2 {
        app.call("POST", "/clock/step", json!({ "frames": 5, "dt": 0.125 }));
        app.probe("bees", TILE);
    }
    let stepped = frame();
    for detour in [9.0, 0.0] {
        app.seek(detour);
        assert!(app.capture(96, 54).difference(&stepped.0) > 0.1);
        app.seek(1.25);
        assert!(frame() == stepped);
    }
}
