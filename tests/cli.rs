//! The command line: what it prints, and how it exits.

use serde_json::{Value, json};

use crate::support::{App, Project, eventually, fill};

#[test]
fn check_needs_no_gpu_and_reports_every_file() {
    let project = Project::new()
        .with("good.wgsl", fill("1.0, 0.0, 0.0"))
        .with("library.wgsl", "fn half(x: f32) -> f32 { return x / 2.0; }")
        .with("bad.wgsl", "\nfn f() { oops(); }")
        .with("presets/p.toml", "[objects.o]\nmesh = 'quad'\nsubdivde = 1");
    let check = |paths: &[&str]| {
        let output = project
            .command(&[&["check", "--json"], paths].concat())
            .env("VK_ICD_FILENAMES", "none")
            .output()
            .unwrap();
        (
            output.status.code().unwrap(),
            serde_json::from_slice::<Vec<Value>>(&output.stdout).unwrap(),
        )
    };
    assert_eq!(check(&["good.wgsl", "library.wgsl", "bounce"]), (0, vec![]));
    let (status, found) = check(&["bad.wgsl", "good.wgsl", "."]);
    let places: Vec<_> =
        found.iter().map(|each| json!([each["file"], each["line"], each["column"]])).collect();
    assert_eq!(
        (status, places),
        (
            1,
            vec![
                json!([project.path("bad.wgsl"), 2, 10]),
                json!([project.path("presets/p.toml"), 3, 1])
            ]
        )
    );
    let (status, printed, log) = project.finish(&["check", "bad.wgsl"]);
    assert!(status == 1 && printed.is_empty() && log.contains("2 | fn f() { oops(); }"), "{log}");
}

#[test]
fn wrong_usage_exits_with_2_and_names_the_cause() {
    let project = Project::new().with("a.wgsl", fill("1.0, 0.0, 0.0")).with("notes.txt", "");
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap().to_string();
    for (args, words) in [
        (&["bonce"][..], "did you mean `bounce`?"),
        (&["gone.wgsl"], "no such file or folder: `gone.wgsl`"),
        (&["notes.txt"], "is not a preset"),
        (&["check", "gone.wgsl"], "no such file"),
        (&["a.wgsl", "--size", "0x9"], "each 1 to 8192"),
        (&["a.wgsl", "--mesh", "spere"], "did you mean `sphere`?"),
        (&["a.wgsl", "--include", "nowhere"], "is not a folder"),
        (&["a.wgsl", "--set", "main.x=oops"], "not JSON"),
        (
            &["a.wgsl", "--headless", "--listen", "127.0.0.1:0", "--set", "main.x=1"],
            "--set: unknown parameter `main.x`",
        ),
        (&["a.wgsl", "--headless", "--listen", &taken], "cannot listen"),
        (&["new", "x", "--from", "bonce"], "did you mean `bounce`?"),
    ] {
        let (status, printed, log) = project.finish(args);
        assert!(
            status == 2 && printed.is_empty() && log.contains(words),
            "{args:?}: {status} {log}"
        );
    }
    let no_gpu = project
        .command(&["a.wgsl", "--listen", "127.0.0.1:0"])
        .env("VK_ICD_FILENAMES", "none")
        .env("WGPU_BACKEND", "vulkan")
        .output()
        .unwrap();
    assert!(
        no_gpu.status.code() == Some(2)
            && String::from_utf8_lossy(&no_gpu.stderr).contains("mesa-vulkan-drivers")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_it_says_so_and_runs_headless() {
    let project = Project::new().with("a.wgsl", fill("1.0, 0.0, 0.0"));
    let app = App::start(&mut project.command(&["run", "a.wgsl", "--size", "8x8"]));
    assert!(app.log().contains("no display was found; running headless"));
    eventually("frames", || {
        (app.get("/timings")["summary"]["count"].as_u64() > Some(3)).then_some(())
    });
}

#[test]
fn new_writes_a_project_that_reloads_and_never_writes_over_one() {
    let project = Project::new();
    assert_eq!(project.finish(&["new", "mine"]).0, 0);
    let app = project.run(&["mine"]);
    assert_eq!(app.capture(32, 18), project.run(&["bounce"]).capture(32, 18));
    let edited = "fn fragment(f: Fragment) -> vec4f { return vec4f(0.0, 1.0, 0.0, 1.0); }";
    project.write("mine/shaders/bounce.wgsl", edited);
    eventually("the edit", || (app.color() == [0, 255, 0]).then_some(()));
    let (status, _, log) = project.finish(&["new", "mine"]);
    assert!(
        status == 2
            && log.contains("already exists")
            && project.read("mine/shaders/bounce.wgsl") == edited
    );
}

#[test]
fn a_presets_opening_runs_unless_it_starts_paused() {
    let preset = "[objects.o]\nmesh = 'quad'\nshader = 'builtin:shaders/bounce.wgsl'\n[[opening]]\ntime = 1\nimpact = { point = [0, 0, 0], normal = [0, 0, 1] }";
    let project = Project::new().with("p.toml", preset);
    let playing = App::start(&mut project.command(&["p.toml", "--headless", "--size", "8x8"]));
    let opened_at = playing.call("PATCH", "/clock", json!({ "paused": true, "time": 1.133 }));
    assert!((playing.probe("o", 0).largest_offset() - 0.512).abs() < 1e-4, "{opened_at}");
    let paused = project.run(&["p.toml"]);
    paused.seek(1.133);
    assert_eq!(paused.probe("o", 0).largest_offset(), 0.0);
}

#[test]
fn it_tells_its_version_and_completes_its_flags() {
    let project = Project::new();
    assert_eq!(
        project.finish(&["--version"]).1.trim(),
        concat!("liveshade ", env!("CARGO_PKG_VERSION"))
    );
    assert!(project.finish(&["--help"]).1.contains("Examples:"));
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(project.finish(&["completions", shell]).1.contains("no-ui"));
    }
}
