//! Mistakes in shaders and presets: each is named, and the running scene loses nothing.

use serde_json::{Value, json};

use crate::support::{Project, eventually, fill};

const RED: [u8; 3] = [255, 0, 0];
const GREEN: [u8; 3] = [0, 255, 0];
const TINTED: &str = "struct P {\n/// @default(1, 0, 0)\ntint: vec3f }\nvar<uniform> params: P;\n\
                      fn fragment(f: Fragment) -> vec4f { return vec4f(params.tint, 1.0); }\n";

/// `file name:line:column`.
fn place(diagnostic: &Value) -> String {
    let file = diagnostic["file"].as_str().unwrap().rsplit('/').next().unwrap();
    format!("{file}:{}:{}", diagnostic["line"], diagnostic["column"])
}

#[test]
fn an_error_in_an_include_after_a_non_ascii_comment_has_its_own_place() {
    let project = Project::new()
        .with("a.wgsl", format!("#include \"inc.wgsl\"\n{TINTED}"))
        .with("inc.wgsl", "const A = 1;");
    let app = project.run(&["a.wgsl"]);
    project.write("inc.wgsl", "// ❤\n/* héé❤ */ const A = oops;");
    let error = app.wait_for_diagnostic("`oops`");
    assert_eq!((place(&error).as_str(), &error["severity"]), ("inc.wgsl:2:22", &json!("error")));
    assert!(app.log().contains("inc.wgsl:2:22: error: "));
}

#[test]
fn two_bad_saves_then_a_good_one_keep_the_picture_values_camera_and_clock() {
    let project = Project::new().with("a.wgsl", TINTED);
    let app = project.run(&["a.wgsl"]);
    app.set("main.tint", json!([0, 1, 0]));
    app.seek(2.5);
    let camera = app.call("PATCH", "/camera", json!({ "position": [0, 0, 5], "fov": 30 }));
    let (picture, generation) = (app.capture(32, 32), app.generation());
    let is_as_it_was = || {
        assert_eq!(app.capture(32, 32), picture);
        assert_eq!(
            (app.get("/camera"), app.get("/clock")),
            (camera.clone(), json!({ "time": 2.5, "paused": true, "speed": 1.0 }))
        );
    };
    for typo in ["oops", "again"] {
        project.write("a.wgsl", TINTED.replace("params.tint", typo));
        app.wait_for_diagnostic(typo);
        assert_eq!((app.diagnostics().len(), app.generation()), (1, generation));
        is_as_it_was();
    }
    app.reload_by(|| {
        project.write("a.wgsl", TINTED.replace("struct P {", "struct P { first: mat3x3f,"))
    });
    app.assert_clean();
    is_as_it_was();
}

#[test]
fn the_last_good_shader_keeps_moving_while_an_error_stands() {
    let project = Project::new()
        .with("a.wgsl", format!("#include <frame.wgsl>\n{}", fill("frame.time, 0.0, 0.0")));
    let app = project.run(&["a.wgsl"]);
    project.write("a.wgsl", "@fragment fn main() -> oops {}");
    app.wait_for_diagnostic("oops");
    app.seek(1.0);
    assert_eq!(app.color(), RED);
}

#[test]
fn a_shader_or_preset_that_is_broken_at_the_start_recovers() {
    let project = Project::new().with("a.wgsl", "fn oops").with("p.toml", "[objects.o\n");
    let app = project.run(&["p.toml", "--set", "o.tint=[0,1,0]", "--set", "o.tnit=1"]);
    assert_eq!((place(&app.diagnostics()[0]).as_str(), app.generation()), ("p.toml:1:11", 0));
    app.color();
    project.write("p.toml", "[objects.o]\nshader = 'a.wgsl'\nmesh = 'cube'\nposition = [50, 0, 0]");
    assert!(place(&app.wait_for_diagnostic("ends in the middle")).starts_with("a.wgsl:1"));
    project.write("a.wgsl", TINTED);
    app.wait_for_color(GREEN);
    let warning = "--set: unknown parameter `o.tnit`; did you mean `o.tint`?";
    eventually("the warning", || app.log().contains(warning).then_some(()));
}

#[test]
fn what_passes_naga_but_not_the_gpu_is_an_ordinary_diagnostic() {
    let project = Project::new().with("a.wgsl", fill("1.0, 0.0, 0.0"));
    let app = project.run(&["a.wgsl"]);
    for refused in [
        "// Nothing gives location 3.\n@fragment fn main(@location(3) a: vec4f) -> @location(0) vec4f { return a; }",
        "// The picture is not integers.\n@fragment fn main() -> @location(0) vec4u { return vec4u(1u, 2u, 3u, 4u); }",
    ] {
        project.write("a.wgsl", refused);
        assert_eq!(project.finish(&["check", "a.wgsl"]).0, 0);
        app.call("POST", "/reload", json!({}));
        assert_eq!(
            place(&app.wait_for_diagnostic("the GPU cannot run this shader")),
            "a.wgsl:2:14"
        );
        assert_eq!(app.color(), RED);
    }
    project.write("a.wgsl", fill("0.0, 1.0, 0.0"));
    app.wait_for_color(GREEN);
}

#[test]
fn a_broken_preset_changes_nothing_while_its_shaders_go_on_reloading() {
    let good = "[objects.o]\nshader = 'a.wgsl'\nmesh = 'quad'\nparams.tint = [0, 1, 0]\n";
    let project = Project::new().with("a.wgsl", TINTED).with("p.toml", good);
    let app = project.run(&["p.toml"]);
    for (broken, words) in [
        (good.replace("mesh", "mseh"), "did you mean `mesh`?"),
        (good.replace("[0, 1, 0]", "'green'"), "expected vec3<f32>"),
        (good.replace("a.wgsl", "gone.wgsl"), "no such file"),
    ] {
        project.write("p.toml", broken);
        assert!(place(&app.wait_for_diagnostic(words)).starts_with("p.toml"));
        assert_eq!(app.color(), GREEN);
    }
    app.reload_by(|| project.write("a.wgsl", TINTED.replace("params.tint", "params.tint.rbg")));
    assert_eq!(app.color(), [0, 0, 255]);
    project.write("gone.wgsl", TINTED);
    app.wait_for_color(GREEN);
}

#[test]
fn one_broken_shader_does_not_hold_up_another() {
    let object = |name, x| {
        format!("[objects.{name}]\nshader = '{name}.wgsl'\nmesh = 'quad'\nposition = [{x}, 0, 0]\n")
    };
    let project = Project::new()
        .with("a.wgsl", TINTED)
        .with("b.wgsl", TINTED)
        .with("p.toml", object("a", -1) + &object("b", 1));
    let app = project.run(&["p.toml"]);
    project.write("a.wgsl", TINTED.replace("1.0", "oops"));
    app.wait_for_diagnostic("oops");
    app.reload_by(|| project.write("b.wgsl", TINTED.replace("1, 0, 0", "0, 1, 0")));
    let picture = app.capture(32, 32);
    assert_eq!([picture.at(0.3, 0.5), picture.at(0.7, 0.5)], [RED, GREEN]);
}

#[test]
fn an_editors_text_gets_its_diagnostics_and_lasts_until_the_file_changes() {
    let project = Project::new().with("a.wgsl", TINTED);
    let app = project.run(&["a.wgsl"]);
    let send =
        |source: String| app.call("PUT", "/objects/main/shader", json!({ "source": source }));
    let green = TINTED.replace("1, 0, 0", "0, 1, 0");
    assert_eq!(send(green.clone())["diagnostics"], json!([]));
    assert_eq!(place(&send(TINTED.replace("1.0", "oops"))["diagnostics"][0]), "a.wgsl:5:63");
    assert_eq!(app.color(), GREEN);
    assert_eq!(app.call("DELETE", "/objects/main/shader", json!({}))["diagnostics"], json!([]));
    assert_eq!(app.color(), RED);

    send(green);
    app.call("POST", "/reload", json!({}));
    assert_eq!((app.color(), project.read("a.wgsl").as_str()), (GREEN, TINTED));
    project.write("a.wgsl", TINTED.replace("1, 0, 0", "0, 0, 1"));
    app.wait_for_color([0, 0, 255]);
}

#[test]
fn text_that_would_abort_the_compiler_leaves_the_process_running() {
    let project = Project::new().with("a.wgsl", TINTED);
    let app = project.run(&["a.wgsl"]);
    let sum = |terms| {
        TINTED.replace("params.tint,", &format!("{},", vec!["f.normal"; terms].join(" + ")))
    };
    let chain = |link: &dyn Fn(usize) -> String, first: &str| {
        (1..30_000).map(link).collect::<String>() + first + TINTED
    };
    let doubling = |link: &dyn Fn(usize) -> String, first: &str| {
        (1..28).map(link).collect::<String>() + first + TINTED
    };
    for source in [
        sum(200_000),
        chain(&|i| format!("const c{i} = c{};\n", (i + 1) % 30_000), "const c0 = c1;"),
        chain(
            &|i| format!("struct S{i} {{ a: S{} }}\n", i - 1),
            "struct S0 { a: f32 } var<uniform> deep: S29999; const no = oops;",
        ),
        chain(&|i| format!("fn f{i}() {{ f{}(); }}\n", i - 1), "fn f0() { oops(); }"),
        format!("fn f() {{ var big: array<vec4f, 100000>; }}{TINTED}"),
        format!("const zeros = array<f32, 500000000>(); const one = zeros[5];{TINTED}"),
        doubling(
            &|i| format!("const a{i} = array(a{0}, a{0});", i - 1),
            "const a0 = 1.0; fn f() { let all = a27; }",
        ),
        doubling(
            &|i| format!("fn g{i}(x: f32) -> f32 {{ return g{0}(g{0}(x)); }}", i - 1),
            "fn g0(x: f32) -> f32 { return sin(x); }",
        ),
        format!("var<private> huge: array<array<mat4x4f, 60000>, 60000>;{TINTED}"),
    ] {
        let state = app.call("PUT", "/objects/main/shader", json!({ "source": source }));
        assert_eq!((&state["diagnostics"][0]["severity"], app.color()), (&json!("error"), RED));
    }
    // The longest chain that is allowed must get through every stage.
    assert_eq!(
        app.call("PUT", "/objects/main/shader", json!({ "source": sum(1_900) }))["diagnostics"],
        json!([])
    );
    assert_ne!(app.color(), RED);
}

#[test]
fn a_lost_device_is_rebuilt_with_everything_intact() {
    let project = Project::new().with("a.wgsl", TINTED);
    let app = project.run(&["a.wgsl"]);
    app.set("main.tint", json!([0, 1, 0]));
    app.seek(3.0);
    app.call("PATCH", "/camera", json!({ "position": [0, 0, 7] }));
    let picture = app.capture(32, 32);
    for _ in 0..2 {
        assert_eq!(app.call("POST", "/gpu/reset", json!({}))["clock"]["time"], 3.0);
        assert_eq!(app.capture(32, 32), picture);
    }
    project.write("a.wgsl", TINTED.replace("params.tint", "params.tint.grb"));
    app.wait_for_color(RED);
}
