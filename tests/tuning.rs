//! Tuned values are saved as they are, and are never lost.

use serde_json::json;

use crate::support::{App, Project, eventually};

const SHADER: &str = "struct P { red: f32, green: f32 } var<uniform> params: P;
struct I { blue: f32 } var<storage> instances: array<I>;
fn fragment(f: Fragment) -> vec4f { return vec4f(params.red, params.green, instances[f.instance].blue, 1.0); }";

const PRESET: &str = "# Mine.
[objects.o]
shader = '../a.wgsl' # shared
mesh = 'quad'
instances = { count = 2 }

[objects.o.params]
red = 0.5 # a little
";

fn start() -> (Project, App) {
    let project = Project::new()
        .with("a.wgsl", SHADER)
        .with("presets/one.toml", PRESET)
        .with("presets/two.toml", PRESET);
    let app = project.run(&[]);
    (project, app)
}

#[test]
fn a_save_writes_the_values_and_the_camera_and_keeps_the_rest() {
    let (project, app) = start();
    app.set("o.red", json!(0.1));
    app.call("PUT", "/params/o.blue", json!({ "value": 1, "instances": [1] }));
    app.call("PATCH", "/camera", json!({ "position": [0, 0.1, 8], "target": [0, 0, 0] }));
    let picture = app.capture(32, 32);
    assert_eq!(app.get("/state")["unsaved"], true);
    assert_eq!(app.call("POST", "/preset/save", json!({}))["name"], "one");
    let rest = "blue = { each = [0.0, 1.0] }\n\n[camera]\nposition = [0.0, 0.1, 8.0]\ntarget = [0.0, 0.0, 0.0]\n";
    assert_eq!(project.read("presets/one.toml"), PRESET.replace("0.5", "0.1") + rest);
    assert_eq!(
        (&app.get("/state")["unsaved"], app.capture(32, 32)),
        (&json!(false), picture.clone())
    );
    assert_eq!(project.run(&[]).capture(32, 32), picture);
}

#[test]
fn a_save_keeps_edits_made_on_disk_and_never_writes_over_a_broken_file() {
    let (project, app) = start();
    app.set("o.red", json!(0.1));
    app.set("o.green", json!(0.2));
    for broken in ["[objects.o\n# half typed".to_owned(), PRESET.replace("quad", "gone.glb")] {
        project.write("presets/one.toml", &broken);
        assert_eq!(app.refused("POST", "/preset/save", json!({})).0, 409);
        assert_eq!((project.read("presets/one.toml"), app.value("o.red")), (broken, json!(0.1)));
    }

    let edited = PRESET.replace("0.5", "0.9").replace("Mine", "Ours").replace('\n', "\r\n");
    project.write("presets/one.toml", &edited);
    app.call("POST", "/preset/save", json!({}));
    assert_eq!(project.read("presets/one.toml"), edited + "green = 0.2\r\n");
}

#[test]
fn a_save_under_a_new_name_makes_a_copy_and_spares_other_presets() {
    let (project, app) = start();
    app.set("o.red", json!(1));
    assert_eq!(app.refused("POST", "/preset/save", json!({ "name": "two" })).0, 409);
    app.call("POST", "/preset/save", json!({ "name": "bright" }));
    assert_eq!(app.get("/state")["preset"], "bright");
    assert_eq!(
        ["one", "two", "bright"]
            .map(|name| project.read(&format!("presets/{name}.toml")) == PRESET),
        [true, true, false]
    );
}

#[test]
fn built_in_presets_and_lone_files_are_saved_into_the_project() {
    for (path, name, parameter) in
        [("bounce", "bounce", "wall.wobble"), ("a.wgsl", "a", "main.red")]
    {
        let project = Project::new().with("a.wgsl", SHADER);
        let app = project.run(&[path]);
        app.set(parameter, json!(0.75));
        app.call("POST", "/preset/save", json!({}));
        let again = project.run(&[&format!("presets/{name}.toml")]);
        again.assert_clean();
        assert_eq!(
            (again.value(parameter), again.capture(24, 24)),
            (json!(0.75), app.capture(24, 24))
        );
    }
}

#[test]
fn unsaved_values_wait_while_another_preset_is_open() {
    let (project, app) = start();
    app.set("o.red", json!(1));
    app.seek(5.0);
    let state = app.call("PUT", "/preset", json!({ "name": "two" }));
    assert_eq!(
        (&state["preset"], &state["clock"]["time"], app.value("o.red")),
        (&json!("two"), &json!(0.0), json!(0.5))
    );
    app.call("PUT", "/preset", json!({ "name": "one" }));
    assert_eq!(app.value("o.red"), 1.0);

    project.write("presets/two.toml", "oops");
    assert!(app.refused("PUT", "/preset", json!({ "name": "two" })).1.contains("two.toml:1:"));
    assert_eq!((&app.get("/state")["preset"], app.value("o.red")), (&json!("one"), json!(1.0)));
    app.assert_clean();
}

#[test]
fn unsaved_values_can_be_restored_after_a_crash() {
    let (project, app) = start();
    app.set("o.green", json!(0.25));
    app.call("PATCH", "/objects/o", json!({ "normals": "flat" }));
    eventually("the journal", || {
        let mut files = project.path("../state/liveshade").read_dir().ok()?.flatten();
        files.find(|file| {
            file.path().extension().is_some()
                && std::fs::read_to_string(file.path()).is_ok_and(|text| text.contains("flat"))
        })
    });
    drop(app);

    let app = project.run(&[]);
    assert_eq!(
        (&app.get("/state")["restorable"], app.value("o.green")),
        (&json!(true), json!(0.0))
    );
    for name in ["two", "one"] {
        app.call("PUT", "/preset", json!({ "name": name }));
    }
    assert_eq!(app.call("POST", "/preset/restore", json!({}))["o.green"]["value"], 0.25);
    assert_eq!(app.get("/state")["objects"]["o"]["normals"], "flat");
    app.call("POST", "/preset/save", json!({}));
    drop(app);
    assert_eq!(project.run(&[]).get("/state")["restorable"], false);
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_very_last_value() {
    let (project, mut app) = start();
    app.set("o.red", json!(0.1));
    app.set("o.green", json!(0.25));
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -INT {}", app.child.id())])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(app.child.wait().unwrap().code(), Some(0));
    let app = project.run(&["--restore", "--set", "o.red=0.75"]);
    assert_eq!([app.value("o.green"), app.value("o.red")], [0.25, 0.75]);
}

#[test]
fn a_passing_typo_does_not_cost_a_live_value() {
    let (project, app) = start();
    app.set("o.red", json!(0.75));
    app.reload_by(|| project.write("presets/one.toml", PRESET.replace("red =", "rde =")));
    app.reload_by(|| project.write("presets/one.toml", PRESET));
    assert_eq!(app.value("o.red"), 0.75);
    // A sound edit does, even if it is then undone.
    app.reload_by(|| project.write("presets/one.toml", PRESET.replace("0.5", "0.6")));
    app.reload_by(|| project.write("presets/one.toml", PRESET));
    assert_eq!(app.value("o.red"), 0.5);
}

#[test]
fn saving_another_mesh_keeps_the_authors_settings_and_the_view() {
    let head = "[camera]\n# Close.\nposition = [0, 0, 2]\n[impacts]\nclick_radius = 2\n[objects.o]\nmesh = 'quad'\n";
    for (others, is_reframed) in [("", true), ("[objects.other]\nmesh = 'cube'\n", false)] {
        let project = Project::new().with("p.toml", format!("{head}{others}"));
        let app = project.run(&["p.toml"]);
        app.call("PATCH", "/objects/o", json!({ "mesh": "torus" }));
        let camera = app.get("/camera");
        assert_eq!(camera["position"] != json!([0.0, 0.0, 2.0]), is_reframed);
        app.call("POST", "/preset/save", json!({}));
        assert!(
            ["# Close.\nposition", "click_radius = 2", "torus"]
                .iter()
                .all(|kept| project.read("p.toml").contains(kept))
        );
        assert_eq!(project.run(&["p.toml"]).get("/camera"), camera);
    }
}
