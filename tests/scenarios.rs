//! `liveshade test`, and scenarios in `check` and `new`.

use crate::support::{Picture, Project, repo};

const SHADER: &str = "#include <mesh.wgsl>
struct Params { lift: f32, }
var<uniform> params: Params;
fn vertex(in: Vertex) -> Vertex {
    var v = in;
    v.position.y += params.lift;
    return v;
}";

const PRESET: &str = "camera = { position = [0, 0, 8], target = [0, 0, 0] }
[objects.box]
mesh = 'cube'
shader = 'lift.wgsl'
[triggers.rise]
tracks = [{ param = 'box.lift', keys = [{ time = 0.5, value = 2 }] }]
[[opening]]
time = 0
trigger = 'rise'";

/// The steps start on line 4.
fn project(steps: &str) -> Project {
    let scenario = format!("version = 1\npreset = '../box.toml'\nsize = [96, 64]\n{steps}");
    Project::new().with("lift.wgsl", SHADER).with("box.toml", PRESET).with("s/a.toml", scenario)
}

#[track_caller]
fn assert_fails(project: &Project, args: &[&str], words: &str) {
    let (status, _, errors) = project.finish(args);
    assert!(status == 1 && errors.contains(words), "status {status}, without `{words}`:\n{errors}");
}

#[test]
fn every_kind_of_step_passes() {
    let project = project(
        r#"step = [
        { call = "clock.set", with = { time = 1, paused = false } },
        { call = "param.get", with = { name = "box.lift" }, expect = { "/value" = 0 } },
        { call = "trigger.fire", with = { name = "rise" }, expect = { "/start" = 1 } },
        { wait = "triggers", expect = { "/phase" = "end" } },
        { call = "clock.get", expect = { "/time" = 1.5 } },
        { call = "vertices.probe", with = { object = "box" }, expect = { "/position/*/1" = { min = 1, max = 3 } } },
        { call = "timings.get", expect = { "/frames/-1/draw_calls" = 1, "/summary/p95" = { min = 0 } } },
        { wait = "timings", expect = { "/time" = { min = 1.55 } } },
        { call = "param.get", with = { name = "box.lfit" }, error = "not_found", expect = { "/message" = { contains = "box.lift" } } },
        { call = "shader.set", with = { object = "box", source = "oops" } },
        { wait = "reload", timeout = 0, expect = { "/diagnostics" = { length = 1 } } },
        ]"#,
    );
    let (status, output, errors) = project.finish(&["test", "s"]);
    assert_eq!(status, 0, "{errors}");
    assert!(output.ends_with("1 passed, 0 failed\n"), "{output}");
}

#[test]
fn a_failure_names_its_file_line_step_and_values() {
    for (step, words) in [
        (
            "call = 'clock.get'\nexpect = { '/time' = 2 }",
            "s/a.toml:6:12: error: step 1: `clock.get`: `/time`: expected 2, got 0.0",
        ),
        ("call = 'clock.get'\nerror = true", ":6:1: error: step 1: `clock.get`: expected an error"),
        ("call = 'clock.set'\nwith.time = -1\nerror = 'not_found'", r#"got {"code":"invalid""#),
        ("call = 'trigger.fire'\nwith.name = 'rose'", "did you mean `rise`?"),
        ("wait = 'triggers'\ntimeout = 1", "event within 1 clock seconds; none came"),
    ] {
        assert_fails(&project(&format!("[[step]]\n{step}")), &["test", "s/a.toml"], words);
    }
}

#[test]
fn check_and_test_both_find_a_fault_in_the_file() {
    for (step, words) in [
        ("snapshto = 'a.png'", ":5:1: error: unknown key `snapshto`; did you mean `snapshot`?"),
        ("call = 'clock.sett'", ":5:1: error: step 1: unknown method `clock.sett`; did you mean"),
        ("call = 'clock.set'\nwith = { tmie = 1 }", ":6:10: error: step 1: `clock.set`: unknown"),
        ("call = 'clock.get'\nsnapshot = 'a.png'", "exactly one of"),
        ("snapshot = 'a.png'\ntolerance.pixels = 1", "from 0 to below 1"),
    ] {
        let project = project(&format!("[[step]]\n{step}"));
        assert_fails(&project, &["test", "s/a.toml"], words);
        assert_fails(&project, &["check", "s/a.toml"], words);
    }
    assert_fails(&project("supersample = 0"), &["test", "s"], ":4:1: error: at this size");
    assert_eq!(project("").finish(&["check", "s/a.toml"]).0, 0);
    assert_eq!(project("").finish(&["test", "s/b.toml"]).0, 2);
}

#[test]
fn a_preset_with_an_error_fails() {
    let project = project("").with("lift.wgsl", "fn vertex(");
    assert_fails(&project, &["test", "s"], "s/a.toml:2:1: error: the preset has an error");
    assert_fails(&project, &["check", "s/a.toml"], "lift.wgsl:1:");
}

#[test]
fn a_snapshot_is_stored_on_request_and_catches_a_move() {
    let project = project("[[step]]\nsnapshot = 'box.png'");
    assert_fails(&project, &["test", "s"], "the stored picture is missing");
    assert!(!project.path("s/box.png").exists());
    assert_eq!(project.finish(&["test", "s", "--update"]).0, 0);
    assert_eq!(project.finish(&["test", "s"]).0, 0);
    assert!(!project.path("s/box.actual.png").exists());

    project.write("lift.wgsl", SHADER.replace("params.lift;", "params.lift + 0.3;"));
    project.write("s/b&c.toml", "preset = 'bounce'");
    assert_fails(&project, &["test", "s", "--junit", "out/r.xml"], "difference: s/box.diff.png");
    let picture = |name| Picture::decode(&std::fs::read(project.path(name)).unwrap());
    assert!(picture("s/box.actual.png").difference(&picture("s/box.png")) > 0.01);
    assert!(picture("s/box.diff.png").share(|color| color == [255, 32, 32]) > 0.005);
    let report = project.read("out/r.xml");
    for part in [r#"tests="2" failures="1""#, r#"name="b&amp;c""#, "<failure message=\"step 1:"] {
        assert!(report.contains(part), "{report}");
    }
}

#[test]
fn a_new_project_has_a_scenario_that_passes() {
    let project = Project::new();
    assert_eq!(project.finish(&["new", "mine"]).0, 0);
    let (status, output, errors) = project.finish(&["test", "mine"]);
    assert!(status == 0 && output.contains("scenarios/bounce.toml"), "{output}{errors}");
}

#[test]
fn each_built_in_preset_has_a_scenario_that_passes() {
    let scenarios = repo("scenarios");
    let (status, output, errors) = Project::new().finish(&["test", scenarios.to_str().unwrap()]);
    assert_eq!(status, 0, "{errors}");
    for preset in repo("presets").read_dir().unwrap().map(Result::unwrap) {
        let scenario = scenarios.join(preset.file_name());
        let was_run = output.contains(scenario.to_str().unwrap());
        assert!(was_run || preset.path().is_dir(), "{} is missing", scenario.display());
    }
}
