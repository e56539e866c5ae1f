//! `liveshade export`: what is kept and what is not, judged by glslang and by running the result.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Picture, Project, repo};

const LANGUAGES: [&str; 4] = ["hlsl", "glsl", "msl", "wgsl"];

#[track_caller]
fn export(project: &Project, shader: &str, language: &str, flags: &[&str]) -> String {
    let (status, text, errors) =
        project.finish(&[&["export", shader, "--to", language], flags].concat());
    assert_eq!(status, 0, "{shader} to {language}: {errors}");
    let is_plumbing =
        |word: &&str| word.starts_with("ls_") || word.starts_with("Ls") || word.contains("guard");
    assert_eq!(words(&text).find(is_plumbing), None, "{shader} to {language}");
    text
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c != '_' && !c.is_alphanumeric())
}

/// Whether the code, comments aside, has this name.
fn has(text: &str, name: &str) -> bool {
    text.lines().filter(|line| !line.starts_with("//")).flat_map(words).any(|word| word == name)
}

/// Compiles an export as one stage, with the few lines that an engine would add to call its hook.
#[track_caller]
fn compile(project: &Project, text: &str, language: &str, stage: &str) {
    let caller = match (language, stage) {
        _ if has(text, "main") && !has(text, "Fragment") && !has(text, "Vertex") => "",
        ("hlsl", "vert") => {
            "float4 main() : SV_Position { return vertex((Vertex)0).position.xyzz; }"
        }
        ("hlsl", _) => "float4 main() : SV_Target { return fragment((Fragment)0); }",
        (_, "vert") => "void main() { Vertex v; gl_Position = vertex(v).position.xyzz; }",
        _ => {
            "layout(location = 0) out vec4 shown; void main() { Fragment f; shown = fragment(f); }"
        }
    };
    project.write("source", format!("{text}\n{caller}\n"));
    let mut glslang = Command::new("glslangValidator");
    glslang.args(if language == "hlsl" { &["-D", "-V", "-e", "main"][..] } else { &["-G"] });
    let output = glslang.args(["-S", stage, "source"]).current_dir(project.path("")).output();
    let output = output.expect("glslangValidator is missing");
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && !said.contains("not found"), "{said}\n{text}");
}

/// Exports to every language, and compiles each hook of the HLSL and the GLSL.
fn compile_all(project: &Project, shader: &str, flags: &[&str]) {
    let [hlsl, glsl, _, wgsl] = LANGUAGES.map(|language| export(project, shader, language, flags));
    let module = naga::front::wgsl::parse_str(&wgsl).unwrap();
    assert!(module.entry_points.is_empty() && module.overrides.is_empty(), "{wgsl}");
    for (hook, stage) in [("vertex", "vert"), ("fragment", "frag")] {
        if !wgsl.contains(&format!("fn {hook}(")) {
            continue;
        }
        compile(project, &hlsl, "hlsl", stage);
        // GLSL allows no `discard` in a vertex shader's file, even if it is never reached.
        let alone = || export(project, shader, "glsl", &[flags, &["--hook", hook]].concat());
        compile(project, &if hook == "vertex" { alone() } else { glsl.clone() }, "glsl", stage);
    }
}

fn shaders_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let each = |path: PathBuf| if path.is_dir() { shaders_in(&path) } else { vec![path] };
    entries.filter(|path| !path.ends_with("lib")).flat_map(each).collect()
}

#[test]
fn every_built_in_shader_compiles_as_hlsl_and_glsl() {
    let project = Project::new();
    let has_hook = |path: &PathBuf| {
        let text = std::fs::read_to_string(path).unwrap();
        text.contains("fn vertex(") || text.contains("fn fragment(")
    };
    let shaders: Vec<_> = shaders_in(&repo("shaders")).into_iter().filter(has_hook).collect();
    assert!(shaders.len() >= 15);
    for shader in shaders {
        compile_all(&project, shader.to_str().unwrap(), &[]);
    }
}

#[test]
fn the_vfx_shader_compiles_with_every_switch_on() {
    let source = std::fs::read_to_string(repo("shaders/vfx.wgsl")).unwrap();
    let switches =
        source.lines().filter_map(|line| line.strip_prefix("override ")?.split_once(": bool"));
    let flags: Vec<_> = switches.map(|(name, _)| format!("--set={name}=true")).collect();
    let (project, flags) = (Project::new(), Vec::from_iter(flags.iter().map(String::as_str)));
    compile_all(&project, "vfx.wgsl", &flags);
    assert!(has(&export(&project, "vfx.wgsl", "hlsl", &flags), "scene_depth_map"));
}

#[test]
fn only_what_the_variant_uses_is_kept_under_the_users_names() {
    let shader = "#include <impact.wgsl>
#include <lighting.wgsl>
#include \"bend.wgsl\"
struct Params {
    /// @default(0.25)
    swell: f32,
    tint2: vec3f,
}
var<uniform> params: Params;
var<uniform> material: f32;
var texture: texture_2d<f32>;
var detail1: texture_2d<f32>;
override wobble: bool = true;
const UNUSED = 3.0f;
fn unused() {}
fn vertex(in: Vertex) -> Vertex {
    var v = in;
    var frame = params.swell;
    for (var i = 0; i < 3; i++) { v.position += bend(frame) * material; }
    if wobble && v.index > 1u { v.position += impact_offset(v) * textureLoad(detail1, vec2u(), 0).x; }
    return v;
}
fn fragment(f: Fragment) -> vec4f {
    return default_material(f) * textureLoad(texture, vec2u(), 0) + params.tint2.xyzz;
}";
    let project = Project::new().with("a.wgsl", shader);
    project.write("lib/bend.wgsl", "fn bend(x: f32) -> f32 { return x * frame.time; }");
    let off = ["--include", "lib", "--set", "wobble=false", "--set", "main.tint2=[1,2,3]"];
    for language in LANGUAGES {
        let (on, off) = (
            export(&project, "a.wgsl", language, &off[..2]),
            export(&project, "a.wgsl", language, &off),
        );
        for name in [
            "params",
            "swell",
            "tint2",
            "bend",
            "frame",
            "material",
            "engine_material",
            "environment",
        ] {
            assert!(has(&on, name) && has(&off, name), "{name} in {off}");
        }
        for name in ["impacts", "model_matrices", "impact_offset", "detail1"] {
            assert!(has(&on, name) && !has(&off, name), "{name} in {off}");
        }
        for name in ["unused", "UNUSED", "main", "world_to_clip", "debug_view", "impact_normal"] {
            assert!(!has(&on, name), "{name} in {on}");
        }
        assert!(
            ["wobble = false", "swell = 0.25", "tint2 = [1.0,2.0,3.0]"]
                .iter()
                .all(|line| off.contains(line))
        );
    }
    compile_all(&project, "a.wgsl", &off[..2]);
}

#[test]
fn a_full_screen_export_compiles_and_draws_what_its_variant_drew() {
    let shader = "#include <frame.wgsl>
#include <simplex.wgsl>
override octaves: u32 = 1;
override inverted: bool = false;
@fragment fn main(@location(0) at: vec2f) -> @location(0) vec4f {
    var sum = 0.5;
    for (var i = 1u; i <= octaves; i++) { sum += 0.3 * simplex_noise(vec3f(at * f32(i), frame.time)); }
    loop { if inverted { break; } sum += 0.1; let far = sum > 0.0; continuing { break if far; } }
    if !inverted { return vec4f(sum); }
    return vec4f(1.0 - sum, 0.0, 0.0, 1.0);
}";
    let project = Project::new().with("a.wgsl", shader);
    let variant = ["--set", "main.octaves=3", "--set", "main.inverted=true"];
    for language in ["hlsl", "glsl"] {
        compile(&project, &export(&project, "a.wgsl", language, &variant), language, "frag");
    }
    assert!(export(&project, "a.wgsl", "msl", &variant).contains("[[buffer(0)]]"));
    export(&project, "a.wgsl", "wgsl", &[&variant[..], &["--out", "b.wgsl"]].concat());
    let draw = |shader, flags: &[&str]| {
        let words = ["render", shader, "--size", "32x32", "--time", "2", "--out", "a.png"];
        assert_eq!(project.finish(&[&words, flags].concat()).0, 0);
        Picture::decode(&std::fs::read(project.path("a.png")).unwrap())
    };
    let exported = draw("b.wgsl", &[]);
    assert_eq!(exported.difference(&draw("a.wgsl", &variant)), 0.0);
    assert!(exported.difference(&draw("a.wgsl", &[])) > 0.5);
}

#[test]
fn a_preset_gives_its_values_with_no_gpu_and_errors_name_their_cause() {
    let project =
        Project::new().with("broken.wgsl", "fn vertex(in: Vertex) -> Vertex { return oops; }");
    let mut command = project.command(&["export", "skinned", "--object", "noise", "--to", "hlsl"]);
    let output = command.env("VK_ICD_FILENAMES", project.path("none.json")).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("amplitude = 0.013"));
    for (words, status, cause) in [
        ("broken.wgsl", 1, "broken.wgsl:1:42"),
        ("noise.wgsl --set amplitud=1", 2, "main.amplitude"),
        ("noise.wgsl --hook fragment", 2, "no `fragment` hook"),
        ("skinned", 2, "--object: noise, plain, shrink"),
        ("missing.wgsl", 2, "no such file"),
    ] {
        let words = format!("export --to glsl --out a.glsl {words}");
        let (actual, _, errors) = project.finish(&Vec::from_iter(words.split(' ')));
        assert!(actual == status && errors.contains(cause), "{words}: {actual}: {errors}");
    }
    assert!(!project.path("a.glsl").exists());
}
