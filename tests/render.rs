//! `liveshade render`: what each format holds, scenarios, frame ranges, errors and interruptions.

use std::io::Cursor;
use std::process::Command;

use image::AnimationDecoder;
use image::codecs::gif::GifDecoder;
use image::codecs::png::PngDecoder;
use serde_json::json;

use crate::support::{Picture, Project, eventually};

/// Red is the clock, and green a parameter. The right half's blue never changes.
const CLOCK: &str = "#include <frame.wgsl>
var<uniform> green: f32;
@fragment fn main(@location(0) at: vec2f) -> @location(0) vec4f {
    return select(vec4f(frame.time, green, 0.0, 1.0), vec4f(0.0, 0.0, 1.0, 1.0), at.x > 0.0);
}";

fn clock() -> Project {
    Project::new().with("a.wgsl", CLOCK)
}

#[track_caller]
fn render(project: &Project, words: &str) {
    let words: Vec<_> = ["render"].into_iter().chain(words.split(' ')).collect();
    let (status, _, errors) = project.finish(&words);
    assert_eq!(status, 0, "{errors}");
}

fn picture(project: &Project, name: &str) -> Picture {
    Picture::decode(&std::fs::read(project.path(name)).unwrap())
}

fn listing(project: &Project, folder: &str) -> Vec<String> {
    let entries = project.path(folder).read_dir().into_iter().flatten();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// The pictures of a GIF or an APNG, and its length in milliseconds.
fn animation(project: &Project, name: &str) -> (Vec<Picture>, u128) {
    let bytes = Cursor::new(std::fs::read(project.path(name)).unwrap());
    let frames = match name.ends_with(".gif") {
        true => GifDecoder::new(bytes).unwrap().into_frames(),
        false => PngDecoder::new(bytes).unwrap().apng().unwrap().into_frames(),
    };
    let frames = frames.collect_frames().unwrap();
    let length: std::time::Duration =
        frames.iter().map(|frame| std::time::Duration::from(frame.delay())).sum();
    (frames.into_iter().map(|frame| Picture(frame.into_buffer())).collect(), length.as_millis())
}

#[test]
fn a_still_is_the_capture_at_that_time_with_the_opening_unless_paused() {
    let project = Project::new();
    render(&project, "bounce --size 96x54 --time 0.633 --out opening.png");
    render(&project, "bounce --size 96x54 --time 0.633 --out still.png --paused");
    let app = project.run(&["bounce"]);
    assert_eq!(picture(&project, "still.png"), app.capture(96, 54));
    app.seek(0.5);
    let cue =
        json!({ "point": [-0.7, 0.2, 0], "normal": [0, 0, 1], "strength": 0.9, "radius": 1.7 });
    app.call("POST", "/impacts", cue);
    app.seek(0.633);
    assert_eq!(picture(&project, "opening.png"), app.capture(96, 54));
    assert_ne!(picture(&project, "opening.png"), picture(&project, "still.png"));
}

#[test]
fn frames_are_a_fixed_step_apart_in_every_built_in_format() {
    let project = clock();
    for out in ["f/##.png", "a.gif", "a.apng"] {
        render(
            &project,
            &format!("a.wgsl --size 16x8 --time 0.1 --duration 0.8 --fps 5 --out {out}"),
        );
    }
    assert_eq!(listing(&project, "f"), ["00.png", "01.png", "02.png", "03.png"]);
    let stills = (0..4).map(|frame| picture(&project, &format!("f/0{frame}.png"))).collect();
    for (pictures, length) in
        [(stills, 800), animation(&project, "a.gif"), animation(&project, "a.apng")]
    {
        assert_eq!((pictures.len(), length), (4, 800));
        for (picture, time) in pictures.iter().zip([0.1, 0.3, 0.5, 0.7]) {
            picture.assert_at(0.25, 0.5, [time, 0.0, 0.0]);
            picture.assert_at(0.75, 0.5, [0.0, 0.0, 1.0]);
        }
    }
}

#[test]
fn a_gif_keeps_time_at_rates_that_its_delays_cannot_hold() {
    let project = clock();
    for (fps, frames) in [(30, 30), (100, 50)] {
        render(&project, &format!("a.wgsl --size 8x8 --duration 1 --fps {fps} --out a.gif"));
        let (pictures, length) = animation(&project, "a.gif");
        assert_eq!((pictures.len(), length), (frames, 1000));
    }
}

#[test]
fn a_gif_of_a_real_scene_stays_near_its_frames_and_loss_shrinks_it() {
    let project = Project::new();
    for out in ["a.gif", "a.apng", "lossy.gif --lossy 12"] {
        render(
            &project,
            &format!("bounce --size 160x90 --time 0.4 --duration 0.6 --fps 10 --out {out}"),
        );
    }
    for (name, most) in [("a.gif", 3.0), ("lossy.gif", 6.0)] {
        for (near, exact) in animation(&project, name).0.iter().zip(animation(&project, "a.apng").0)
        {
            let error: f32 =
                near.0.iter().zip(exact.0.iter()).map(|(a, b)| f32::from(a.abs_diff(*b))).sum();
            assert!(error / (160.0 * 90.0 * 3.0) < most, "{name}: {error}");
        }
    }
    let size = |name| project.path(name).metadata().unwrap().len();
    assert!(size("lossy.gif") < size("a.gif") * 9 / 10);
}

#[test]
fn videos_decode_to_the_same_colours_and_say_when_ffmpeg_is_missing() {
    let project = clock();
    for out in ["a.mp4", "a.webm"] {
        render(
            &project,
            &format!("a.wgsl --size 63x31 --time 0.2 --duration 0.6 --fps 5 --out {out}"),
        );
        let mut decode = Command::new("ffmpeg");
        decode.args(["-v", "error", "-i", out, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]);
        let raw = decode.current_dir(project.path("")).output().expect("ffmpeg is missing").stdout;
        assert_eq!(raw.len(), 3 * 64 * 32 * 3);
        // 0.2, 0.4 and 0.6 in sRGB.
        for (frame, red) in raw.chunks(64 * 32 * 3).zip([124, 170, 203]) {
            let pixel = &frame[3 * (64 * 15 + 12)..][..3];
            assert!(pixel[0].abs_diff(red) <= 5 && pixel[1].max(pixel[2]) <= 5, "{out}: {pixel:?}");
        }
    }
    let mut bare = project.command(&["render", "a.wgsl", "--out", "b.mp4"]);
    let output = bare.env("PATH", project.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("need ffmpeg, which is not on PATH"));
    assert_eq!(listing(&project, ""), ["a.mp4", "a.webm", "a.wgsl"]);
}

#[test]
fn a_scenario_plays_against_the_clock_and_a_preset_load_is_a_cut() {
    let scenario = "preset = 'presets/p.toml'\nstep = [
        { call = 'clock.set', with = { time = 0.45 } },
        { call = 'param.set', with = { name = 'o.green', value = 0.5 } },
        { call = 'clock.set', with = { time = 0.2 } },
        { call = 'param.set', with = { name = 'o.green', value = 0.25 } },
        { call = 'preset.save' },
        { snapshot = 'none.png' },
        { call = 'clock.set', with = { time = 0.8 } },
        { call = 'preset.load', with = { name = 'q' } },
        { call = 'clock.step', with = { frames = 24 } },\n]";
    let preset = "[objects.o]\nshader = '../a.wgsl'\n";
    let project = clock().with("s.toml", scenario).with("presets/p.toml", preset);
    project.write("presets/q.toml", format!("{preset}params.green = 1\n"));
    render(&project, "--scenario s.toml --size 8x8 --fps 5 --out a.apng");
    let expected = [(0.0, 0.0), (0.2, 0.25), (0.4, 0.25), (0.6, 0.5), (0.0, 1.0), (0.2, 1.0)];
    let (pictures, _) = animation(&project, "a.apng");
    assert_eq!(pictures.len(), expected.len());
    for (picture, (time, green)) in pictures.iter().zip(expected) {
        picture.assert_at(0.25, 0.5, [time, green, 0.0]);
    }
    assert_eq!(project.read("presets/p.toml"), preset);
}

#[test]
fn a_frame_range_gives_the_same_files_as_the_whole_run() {
    let scenario = "preset = 'bounce'\nstep = [
        { call = 'clock.set', with = { time = 0.05 } },
        { call = 'impact.add', with = { screen = [0.5, 0.5] } },
        { call = 'clock.set', with = { time = 0.17 } },
        { call = 'impact.add', with = { screen = [0.55, 0.5] } },\n]";
    let project = Project::new().with("s.toml", scenario);
    let run = "--scenario s.toml --size 96x54 --fps 10 --duration 0.6";
    render(&project, &format!("{run} --out whole/f.png"));
    render(&project, &format!("{run} --out part/f.png --frames 3-4"));
    assert_eq!(listing(&project, "part"), ["f_0003.png", "f_0004.png"]);
    let bytes = |name: String| std::fs::read(project.path(&name)).unwrap();
    for name in listing(&project, "part") {
        assert!(bytes(format!("part/{name}")) == bytes(format!("whole/{name}")));
    }
    assert_ne!(picture(&project, "part/f_0003.png"), picture(&project, "part/f_0004.png"));
}

#[test]
fn errors_name_their_cause_and_spoil_no_earlier_output() {
    let runaway = "#include <frame.wgsl>\n@fragment fn main() -> @location(0) vec4f {\n\
                   var x = 0.0;\nwhile frame.time > 0.3 { x += 1.0; }\nreturn vec4f(x); }";
    let project = clock().with("a.gif", "earlier").with("loop.wgsl", runaway);
    project.write("broken.wgsl", "fn vertex(in: Vertex) -> Vertex { return oops; }");
    project.write(
        "s.toml",
        "preset = 'a.wgsl'\nstep = [{ call = 'trigger.fire', with = { name = 'x' } }]",
    );
    for (words, status, cause) in [
        ("broken.wgsl --out a.gif", 1, "broken.wgsl:1:42"),
        ("loop.wgsl --out a.gif", 1, "loop.wgsl:4:"),
        ("--scenario s.toml --out a.gif", 1, "s.toml:2:"),
        ("a.wgsl --out a.tiff", 2, "does not end in .png"),
        ("a.wgsl --out a.gif --duration 1 --frames 3-5", 2, "its last is 4"),
        ("a.wgsl --out a.gif --set main.gren=1", 2, "main.green"),
        ("a.wgsl --out a.wgsl/a.gif", 2, "cannot write `a.wgsl/a.gif`"),
    ] {
        let words = format!("render --size 8x8 --fps 5 {words}");
        let (actual, _, errors) = project.finish(&Vec::from_iter(words.split(' ')));
        assert!(actual == status && errors.contains(cause), "{words}: {actual}: {errors}");
    }
    assert_eq!(project.read("a.gif"), "earlier");
    assert_eq!(listing(&project, ""), ["a.gif", "a.wgsl", "broken.wgsl", "loop.wgsl", "s.toml"]);
}

#[cfg(unix)]
#[test]
fn an_interruption_leaves_only_the_earlier_file() {
    for (out, signal) in [("a.gif", "INT"), ("a.apng", "TERM"), ("a.mp4", "INT")] {
        let project = clock().with(out, "earlier");
        let words = ["render", "a.wgsl", "--size", "32x32", "--duration", "600", "--out", out];
        let mut child = project.command(&words).spawn().unwrap();
        eventually("the temporary", || (listing(&project, "").len() > 2).then_some(()));
        let kill = format!("kill -{signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!(listing(&project, ""), [out, "a.wgsl"]);
        assert_eq!(project.read(out), "earlier");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_windows_buttons_save_a_screenshot_and_a_recording() {
    let project = clock();
    let display =
        crate::support::Display::open(&project, &["a.wgsl", "--paused", "--size", "400x200"]);
    let saved = |name: &str| {
        eventually(name, || display.app.log().contains(&format!("captures/{name}")).then_some(()))
    };
    let is_button =
        |shown: &Picture| shown.at(0.57, 0.74) != [0, 0, 255] && shown.at(0.9, 0.1) == [0, 0, 255];
    let idle = display.wait_for("the buttons", is_button);
    display.input("mousemove 262 148 sleep 0.2 click 1");
    saved("a-001.png");
    let (_, capture) = display.app.request("GET", "/frame.png", &[], "");
    assert_eq!(picture(&project, "captures/a-001.png"), Picture::decode(&capture));

    display.input("mousemove 350 148 sleep 0.2 click 1");
    eventually("the recording", || (listing(&project, "captures").len() > 1).then_some(()));
    display.app.set("main.green", json!(1));
    display.wait_for("the window to go on", |shown| shown.at(0.1, 0.1) != idle.at(0.1, 0.1));
    display.input("sleep 0.2 click 1");
    saved("a-001.mp4");
    let mut decode = Command::new("ffmpeg");
    decode.args(
        "-v error -i captures/a-001.mp4 -vf crop=2:2:8:8 -f rawvideo -pix_fmt rgb24 -".split(' '),
    );
    let raw = decode.current_dir(project.path("")).output().unwrap().stdout;
    assert!(raw[1] < 8 && raw[raw.len() - 2] > 245, "green goes from off to on");
    assert_eq!(listing(&project, "captures"), ["a-001.mp4", "a-001.png"]);
}
