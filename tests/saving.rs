//! The ways that editors, version control and mounts change files. Each save must show.

use std::fs;
use std::io::Write;
use std::thread::sleep;
use std::time::Duration;

use serde_json::json;

use crate::support::{App, Project, fill};

const RED: [u8; 3] = [255, 0, 0];
const GREEN: [u8; 3] = [0, 255, 0];
const COLORS: [(&str, [u8; 3]); 3] =
    [("0.0, 1.0, 0.0", GREEN), ("0.0, 0.0, 1.0", [0, 0, 255]), ("1.0, 0.0, 0.0", RED)];
const FILE: &str = "shaders/a.wgsl";

/// Runs a check on a red shader, once with events and once with polling.
fn both_ways(check: impl Fn(&Project, &App)) {
    for flags in [&[FILE][..], &[FILE, "--poll"]] {
        let project = Project::new().with(FILE, fill("1.0, 0.0, 0.0"));
        let app = project.run(flags);
        app.wait_for_color(RED);
        check(&project, &app);
    }
}

#[test]
fn every_style_of_saving_shows_again_and_again() {
    both_ways(|project, app| {
        let [file, temporary, backup] =
            [FILE, "shaders/a.tmp", "shaders/a.wgsl~"].map(|name| project.path(name));
        for (moves_away, renames_over) in
            [(false, false), (false, true), (true, false), (true, true)]
        {
            for (wgsl, color) in COLORS {
                if moves_away {
                    fs::rename(&file, &backup).unwrap();
                }
                fs::write(if renames_over { &temporary } else { &file }, fill(wgsl)).unwrap();
                if renames_over {
                    fs::rename(&temporary, &file).unwrap();
                }
                app.wait_for_color(color);
            }
        }
    });
}

#[test]
fn an_empty_half_written_or_missing_file_leaves_the_picture_alone() {
    both_ways(|project, app| {
        let (red, file) = (fill("1.0, 0.0, 0.0"), project.path(FILE));
        let whole = fill("0.0, 1.0, 0.0");
        let (first, second) = whole.split_at(whole.len() / 2);
        let stays_red_for = |milliseconds| {
            sleep(Duration::from_millis(milliseconds));
            assert_eq!(app.color(), RED);
        };
        let finish = || {
            app.wait_for_color(GREEN);
            project.write(FILE, &red);
            app.wait_for_color(RED);
        };
        for unfinished in ["", first] {
            project.write(FILE, unfinished);
            stays_red_for(120);
            project.write(FILE, &whole);
            finish();
        }

        let mut open = fs::File::create(&file).unwrap();
        open.write_all(first.as_bytes()).unwrap();
        stays_red_for(120);
        open.write_all(second.as_bytes()).unwrap();
        drop(open);
        finish();

        fs::remove_file(&file).unwrap();
        stays_red_for(200);
        project.write(FILE, &whole);
        finish();
    });
}

#[test]
fn half_a_shader_is_not_swapped_in_even_when_it_is_valid() {
    let vertex = "fn vertex(in: Vertex) -> Vertex { return in; }\n";
    let whole = |rgb| {
        format!("{vertex}fn fragment(f: Fragment) -> vec4f {{ return vec4f({rgb}, 1.0); }}\n")
    };
    let project = Project::new().with(FILE, whole("1.0, 0.0, 0.0"));
    let app = project.run(&[FILE]);
    let before = app.generation();
    project.write(FILE, vertex);
    sleep(Duration::from_millis(50));
    project.write(FILE, whole("0.0, 1.0, 0.0"));
    app.wait_for_color(GREEN);
    assert_eq!(app.generation(), before + 1);
    // One that stays that way is meant.
    app.reload_by(|| project.write(FILE, vertex));
    assert_ne!(app.color(), GREEN);
}

#[test]
fn a_file_that_stays_away_is_an_error_until_it_returns() {
    both_ways(|project, app| {
        fs::remove_file(project.path(FILE)).unwrap();
        assert!(app.wait_for_diagnostic("no such file")["file"].as_str().unwrap().ends_with(FILE));
        assert_eq!(app.color(), RED);
        project.write(FILE, fill("0.0, 1.0, 0.0"));
        app.wait_for_color(GREEN);
    });
}

#[test]
fn a_save_that_keeps_the_size_and_the_time_shows() {
    both_ways(|project, app| {
        let modified = project.path(FILE).metadata().unwrap().modified().unwrap();
        for (wgsl, color) in COLORS {
            let mut file = fs::OpenOptions::new().write(true).open(project.path(FILE)).unwrap();
            file.write_all(fill(wgsl).as_bytes()).unwrap();
            file.set_modified(modified).unwrap();
            drop(file);
            app.wait_for_color(color);
        }
    });
}

#[test]
fn the_watch_carries_on_when_folders_are_replaced() {
    both_ways(|project, app| {
        project.write("next/a.wgsl", fill(COLORS[0].0));
        fs::rename(project.path("shaders"), project.path("old")).unwrap();
        fs::rename(project.path("next"), project.path("shaders")).unwrap();
        app.wait_for_color(COLORS[0].1);
        project.write(FILE, fill(COLORS[1].0));
        app.wait_for_color(COLORS[1].1);

        fs::remove_dir_all(project.path("")).unwrap();
        app.wait_for_diagnostic("no such file");
        for (wgsl, color) in COLORS {
            project.write(FILE, fill(wgsl));
            app.wait_for_color(color);
        }
    });
}

#[cfg(unix)]
#[test]
fn a_symlink_follows_its_target_and_its_retargeting() {
    both_ways(|project, app| {
        for target in ["one/t.wgsl", "two/t.wgsl"] {
            project.write(target, fill(COLORS[0].0));
            std::os::unix::fs::symlink(format!("../{target}"), project.path("shaders/link"))
                .unwrap();
            fs::rename(project.path("shaders/link"), project.path(FILE)).unwrap();
            app.wait_for_color(COLORS[0].1);
            project.write(target, fill(COLORS[1].0));
            app.wait_for_color(COLORS[1].1);
        }
    });
}

#[cfg(target_os = "linux")]
#[test]
fn it_polls_when_the_native_watcher_cannot_start() {
    // A user namespace has its own limit on inotify, which is set to none.
    let project = Project::new().with(FILE, fill("1.0, 0.0, 0.0"));
    let plain = project.command(&[FILE, "--headless", "--paused", "--size", "8x8"]);
    let mut limited = std::process::Command::new("unshare");
    limited.args([
        "--user",
        "--map-root-user",
        "sh",
        "-c",
        "echo 0 > /proc/sys/user/max_inotify_instances && exec \"$@\"",
        "-",
    ]);
    if !std::process::Command::new("unshare")
        .args(limited.get_args())
        .arg("true")
        .status()
        .is_ok_and(|status| status.success())
    {
        return eprintln!("not tested: this machine does not allow user namespaces");
    }
    limited.arg(plain.get_program()).args(plain.get_args()).current_dir(project.path(""));
    let app =
        App::start(limited.envs(plain.get_envs().filter_map(|(name, value)| Some((name, value?)))));
    assert!(app.log().contains("polling instead"));
    project.write(FILE, fill("0.0, 1.0, 0.0"));
    app.wait_for_color(GREEN);
}

#[test]
fn the_last_of_a_burst_of_saves_wins_and_unchanged_text_compiles_nothing() {
    both_ways(|project, app| {
        let before = app.generation();
        for i in 0..500 {
            project.write(FILE, fill(&format!("0.{i:03}, 0.0, 1.0")));
        }
        project.write(FILE, fill("0.000, 1.0, 0.0"));
        app.wait_for_color(GREEN);
        let settled = app.call("POST", "/reload", json!({}));
        assert!(settled["generation"].as_u64().unwrap() < before + 250, "the saves queued up");

        project.write(FILE, fill("0.000, 1.0, 0.0"));
        sleep(Duration::from_millis(200));
        assert_eq!(app.call("POST", "/reload", json!({})), settled);
    });
}

#[test]
fn an_include_reloads_every_shader_that_uses_it_even_if_it_was_missing() {
    let shader =
        "#include \"tint.wgsl\"\nfn fragment(f: Fragment) -> vec4f { return vec4f(TINT, 1.0); }";
    let object = |name, x| {
        format!("[objects.{name}]\nshader = '{name}.wgsl'\nmesh = 'quad'\nposition = [{x}, 0, 0]\n")
    };
    let project = Project::new()
        .with("a.wgsl", shader)
        .with("b.wgsl", shader)
        .with("p.toml", object("a", -1) + &object("b", 1))
        .with("inc/other", "");
    let app = project.run(&["p.toml", "--include", "inc"]);
    app.wait_for_diagnostic("cannot find `tint.wgsl`");
    // The last is beside the shaders, and so takes over from the include folder's.
    for (file, (wgsl, color)) in
        ["inc/tint.wgsl", "inc/tint.wgsl", "tint.wgsl"].into_iter().zip(COLORS)
    {
        app.reload_by(|| project.write(file, format!("const TINT = vec3f({wgsl});")));
        let picture = app.capture(32, 32);
        assert_eq!([picture.at(0.3, 0.5), picture.at(0.7, 0.5)], [color; 2]);
    }
    app.assert_clean();
}

#[test]
fn files_give_the_same_picture_however_they_are_encoded() {
    let shader = "// café…\n#include \"sub dir\\Tint.WGSL\"\nstruct P { gain: f32 }\nvar<uniform> params: P;\n\
                  fn fragment(f: Fragment) -> vec4f { return vec4f(TINT * params.gain, 1.0); }\n";
    let preset = "# café…\n[objects.a]\nshader = '.\\My Shader.WGSL'\nmesh = 'sub dir\\Tri.OBJ'\nparams.gain = 1\n";
    let model = "# café…\nv -1 -1 0\nv 1 -1 0\nv 0 1 0\nf 1 2 3\n";
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.into(),
        |text| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|c| if c == '…' { 0x85 } else { c as u8 }).collect(),
    ];
    for encode in encodings {
        let project = Project::new()
            .with("P.TOML", encode(preset))
            .with("My Shader.WGSL", encode(shader))
            .with("sub dir/Tint.WGSL", encode("const TINT = vec3f(0.0, 1.0, 0.0);"))
            .with("sub dir/Tri.OBJ", encode(model));
        let app = project.run(&["P.TOML"]);
        app.assert_clean();
        assert_eq!(app.color(), GREEN);
    }
}

#[test]
fn a_file_that_was_refused_as_missing_is_taken_as_soon_as_it_is_written() {
    both_ways(|project, app| {
        let input = json!({ "shader": "b.wgsl" });
        assert!(app.refused("PATCH", "/objects/main", input.clone()).1.contains("no such file"));
        project.write("shaders/b.wgsl", fill("0.0, 1.0, 0.0"));
        app.call("PATCH", "/objects/main", input);
        assert_eq!(app.color(), GREEN);
    });
}

#[cfg(unix)]
#[test]
fn a_linked_shader_finds_the_includes_beside_its_real_self() {
    let project = Project::new()
        .with("../lib/fx/a.wgsl", "#include \"../common.wgsl\"")
        .with("../lib/common.wgsl", fill("0.0, 1.0, 0.0"));
    std::os::unix::fs::symlink("../lib/fx/a.wgsl", project.path("a.wgsl")).unwrap();
    project.run(&["a.wgsl"]).wait_for_color(GREEN);
}
