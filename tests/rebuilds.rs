//! A save compiles the passes that it changed, and no others.

use serde_json::json;

use crate::support::sheet::FACING;
use crate::support::{App, Project};

const SHADER: &str = "#include <lighting.wgsl>\n#include \"shared.wgsl\"\n\
    struct Params { gain: f32 }\nvar<uniform> params: Params;\n\
    fn vertex(in: Vertex) -> Vertex { var v = in; v.position *= 0.9; return v; }\n\
    fn fragment(f: Fragment) -> vec4f { return vec4f(red(), 0.25, abs(f.normal.z) + params.gain, 1.0); }";
const SHARED: &str = "fn red() -> f32 { return 0.125; }\nfn size() -> f32 { return 0.01; }";
const OTHER: &str = "#include \"shared.wgsl\"\n\
    fn vertex(in: Vertex) -> Vertex { var v = in; v.position *= size(); return v; }";

/// Makes an edit, and gives the number of pipelines that it compiled.
#[track_caller]
fn edit(project: &Project, app: &App, file: &str, from: &str, to: &str) -> u64 {
    let text = project.read(file);
    assert!(text.contains(from));
    app.reload_by(|| project.write(file, text.replace(from, to)));
    app.assert_clean();
    app.get("/state")["build"]["pipelines"].as_u64().unwrap()
}

#[test]
fn only_the_passes_that_an_edit_reaches_are_compiled() {
    let project =
        Project::new().with("a.wgsl", SHADER).with("b.wgsl", OTHER).with("shared.wgsl", SHARED);
    let app = project.show(&format!(
        "{FACING}light.shadows = true\n\
         objects.a = {{ mesh = 'quad', shader = 'a.wgsl', normals = 'smooth' }}\n\
         objects.b = {{ mesh = 'cube', shader = 'b.wgsl', position = [0, 0, -3] }}"
    ));
    let shows = |color| app.capture(20, 20).assert_at(0.5, 0.5, color);
    shows([0.125, 0.25, 1.0]);

    // `a` has a picture, a shadow and a pass for its normals; `b` has the first two.
    assert_eq!(edit(&project, &app, "a.wgsl", "0.25", "0.5"), 1);
    shows([0.125, 0.5, 1.0]);
    assert_eq!(edit(&project, &app, "shared.wgsl", "0.125", "0.75"), 1);
    shows([0.75, 0.5, 1.0]);
    assert_eq!(edit(&project, &app, "shared.wgsl", "0.01", "0.02"), 2);
    assert_eq!(edit(&project, &app, "a.wgsl", "0.9", "0.5"), 3);
    app.capture(20, 20).assert_at(0.15, 0.5, [0.0; 3]);

    // The kept pipelines take the new shader's buffers.
    assert_eq!(edit(&project, &app, "a.wgsl", "{ gain", "{\n/// @default(-0.5)\ngain"), 0);
    shows([0.75, 0.5, 0.5]);
    app.set("a.gain", json!(-0.75));
    shows([0.75, 0.5, 0.25]);
    // Another resource makes another layout, though no pass reads it.
    assert_eq!(
        edit(&project, &app, "a.wgsl", "fn vertex", "var<uniform> spare: f32;\nfn vertex"),
        3
    );
    shows([0.75, 0.5, 0.25]);
}

#[test]
fn a_lone_full_screen_shader_looks_as_it_does_among_other_objects() {
    let shader = "const max = 3; fn saturate(c: vec3f) -> vec3f { return c.zyx; }
    @fragment fn main(@location(0) c: vec2f) -> @location(0) vec4f {
        if c.y > 0.5 { discard; }
        let x = c.x * 0.5 + 0.5;
        return vec4f(x, x * 0.01, x * 3.0 - 1.0, 0.5);
    }";
    let project = Project::new().with("a.wgsl", shader);
    let alone = "camera = { position = [0, 0, 1], target = [0, 0, 0] }\n\
                 background.color = [0.002, 0.2, 0.7]\nobjects.a.shader = 'a.wgsl'\n";
    for preset in [alone, &format!("{alone}objects.b = {{ mesh = 'quad', position = [0, 0, 9] }}")]
    {
        let picture = project.show(preset).capture(64, 8);
        picture.assert_at(0.5, 0.1, [0.002, 0.2, 0.7]);
        for x in (0..64).map(|pixel| (pixel as f32 + 0.5) / 64.0) {
            picture.assert_at(x, 0.8, [x, x * 0.01, (x * 3.0 - 1.0).clamp(0.0, 1.0)]);
        }
    }
}
