//! Instances and triggers, apart from any effect.

use glam::Vec3;
use serde_json::json;

use crate::support::{App, Project};

const SHADER: &str = "struct I { lift: f32 } var<storage> instances: array<I>;
fn vertex(in: Vertex) -> Vertex { var v = in; v.position.y += instances[in.instance].lift; return v; }";

const PRESET: &str = "
[objects.o]
shader = 'a.wgsl'
mesh = 'two.obj'
on_click = 'rise'
instances = { count = 3, columns = 3, spacing = 10 }
params.lift = { each = [0, 0.5] }

[triggers.rise]
doc = 'Goes up.'
args.to = { default = 4, max = 9 }
args.piece = { type = 'u32', default = 0 }
tracks = [{ param = 'o.lift', keys = [{ after = 2, value = '$to' }] }]
";

/// Two triangles facing +Z, as separate objects, around x = -1 and x = 1.
const MODEL: &str = "o left\nv -2 -1 0\nv 0 -1 0\nv -1 1 0\nf 1 2 3\no right\nv 0 -1 0\nv 2 -1 0\nv 1 1 0\nf 4 5 6\n";

fn start() -> (Project, App) {
    let project =
        Project::new().with("a.wgsl", SHADER).with("p.toml", PRESET).with("two.obj", MODEL);
    let app = project.run(&["p.toml"]);
    app.assert_clean();
    (project, app)
}

fn lifts(app: &App) -> [f32; 3] {
    [0, 1, 2].map(|instance| app.probe("o", instance).largest_offset())
}

#[test]
fn instances_are_one_draw_and_each_has_its_own_place_and_values() {
    let (_project, app) = start();
    let timing = app.timing();
    assert_eq!([&timing["draw_calls"], &timing["triangles"]], [1, 6]);
    assert_eq!(app.probe("o", 2).rest[0] - app.probe("o", 0).rest[0], Vec3::X * 20.0);
    assert_eq!(lifts(&app), [0.0, 0.5, 0.0]);
    app.call("PUT", "/params/o.lift", json!({ "value": 2, "instances": [2] }));
    assert_eq!(
        (lifts(&app), &app.get("/params/o.lift?instance=2")["value"]),
        ([0.0, 0.5, 2.0], &json!(2.0))
    );
    assert!(
        app.refused("PUT", "/params/o.lift", json!({ "value": 1, "instances": [0, 3] }))
            .1
            .contains("no instance 3")
    );
    app.set("o.lift", json!(1));
    assert_eq!(lifts(&app), [1.0; 3]);
}

#[test]
fn a_pick_names_the_instance_and_piece_and_a_click_fires_on_it() {
    let (_project, app) = start();
    let mut socket = app.socket();
    socket.call("subscribe", json!({ "topics": ["triggers"] }));
    let hit = app.call(
        "POST",
        "/click",
        json!({ "ray": { "origin": [11, 0, 5], "direction": [0, 0, -1] } }),
    );
    assert_eq!([&hit["instance"], &hit["piece"]], [2, 1]);
    assert_eq!(
        socket.event("triggers"),
        json!({ "name": "rise", "phase": "start", "start": 0.0, "end": 2.0, "id": 0, "instances": [2] })
    );
    app.seek(1.0);
    assert_eq!(lifts(&app), [0.0, 0.5, 2.0]);
    app.call("PATCH", "/clock", json!({ "paused": false, "speed": 20 }));
    assert_eq!(socket.event("triggers")["phase"], "end");
}

#[test]
fn an_edited_trigger_replays_and_a_broken_one_stays_as_it_was() {
    let (project, app) = start();
    let listed = app.get("/triggers")["rise"].take();
    assert_eq!(
        (&listed["doc"], &listed["args"]["to"]["default"]),
        (&json!("Goes up."), &json!(4.0))
    );
    app.call("POST", "/triggers/rise", json!({ "to": 8, "instances": [0] }));
    app.seek(1.0);
    app.reload_by(|| project.write("p.toml", PRESET.replace("after = 2", "after = 4")));
    assert_eq!(lifts(&app), [2.0, 0.5, 0.0]);
    project.write("p.toml", PRESET.replace("'$to'", "'$too'"));
    app.wait_for_diagnostic("did you mean `to`?");
    assert_eq!(lifts(&app), [2.0, 0.5, 0.0]);
    assert!(app.refused("POST", "/triggers/rise", json!({ "to": 10 })).1.contains("argument `to`"));
    app.call("DELETE", "/triggers", json!({}));
    assert_eq!(lifts(&app), [0.0, 0.5, 0.0]);
}
