//! Other people's model files, from the folder that `LIVESHADE_CORPUS` names.

use std::path::{Path, PathBuf};

use glam::Vec3;
use serde_json::json;

use crate::support::{Project, repo};

fn corpus() -> Option<PathBuf> {
    let folder = std::env::var_os("LIVESHADE_CORPUS")
        .map(|folder| Path::new(&folder).canonicalize().unwrap());
    folder.or_else(|| {
        eprintln!("not tested: LIVESHADE_CORPUS is not set");
        None
    })
}

fn models(folder: &Path) -> Vec<PathBuf> {
    let is_model = |path: &Path| {
        ["glb", "gltf", "fbx", "obj"].iter().any(|kind| path.extension() == Some(kind.as_ref()))
    };
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries
        .flat_map(|path| {
            if path.is_dir() {
                models(&path)
            } else {
                is_model(&path).then_some(path).into_iter().collect()
            }
        })
        .collect()
}

#[test]
fn every_model_is_drawn_framed_with_unit_normals() {
    let Some(corpus) = corpus() else { return };
    let project = Project::new()
        .with("p.toml", "background.color = [1, 0, 1]\n[objects.o]\nmesh = 'quad'\ncull = 'none'");
    let app = project.run(&["p.toml", "--include", corpus.to_str().unwrap()]);
    let models = models(&corpus);
    assert!(models.len() > 50);
    for model in models {
        let state = app.call("PATCH", "/objects/o", json!({ "mesh": model }));
        assert!(
            state["diagnostics"]
                .as_array()
                .unwrap()
                .iter()
                .all(|each| each["severity"] == "warning"),
            "{state}"
        );
        let picture = app.capture(48, 48);
        let is_rim_clear = (0..48).all(|i| {
            [(i, 0), (i, 47), (0, i), (47, i)]
                .iter()
                .all(|(x, y)| picture.0[(*x, *y)].0 == [255, 0, 255, 255])
        });
        assert!(picture.share(|color| color != [255, 0, 255]) > 0.01 && is_rim_clear, "{model:?}");
        assert!(app.probe("o", 0).normal.iter().all(|normal| normal.is_normalized()), "{model:?}");
    }
}

#[test]
fn skinned_fbx_poses_match_the_authoring_tools_exports() {
    let Some(corpus) = corpus() else { return };
    let project = Project::new();
    let app =
        project.run(&[corpus.join("fbx/blender_279_sausage_7400_binary.fbx").to_str().unwrap()]);
    for (clip, frame) in [("Base", 0), ("Spin", 15), ("Wiggle", 20)] {
        app.call("PATCH", "/objects/main", json!({ "animation": clip }));
        app.seek(f64::from(frame) / 24.0);
        let text = std::fs::read_to_string(corpus.join(format!(
            "fbx/reference/blender_279_sausage_{}_{frame}.obj",
            clip.to_lowercase()
        )))
        .unwrap();
        let vertex = |line: &str| {
            Vec3::from_slice(
                &line.split_whitespace().map(|word| word.parse().unwrap()).collect::<Vec<f32>>(),
            )
        };
        let expected: Vec<Vec3> =
            text.lines().filter_map(|line| line.strip_prefix("v ")).map(vertex).collect();
        let size = (expected.iter().copied().reduce(Vec3::max).unwrap()
            - expected.iter().copied().reduce(Vec3::min).unwrap())
        .length();
        let gap = |from: &[Vec3], to: &[Vec3]| {
            from.iter()
                .map(|a| to.iter().map(|b| a.distance(*b)).fold(f32::MAX, f32::min))
                .fold(0.0, f32::max)
        };
        let actual = app.probe("main", 0).position;
        let error = gap(&actual, &expected).max(gap(&expected, &actual)) / size;
        assert!(error < 0.005, "{clip} is off by {error} of its size");
    }
}

#[test]
fn a_remote_impact_wobbles_the_fox() {
    let Some(corpus) = corpus() else { return };
    let (project, fox) = (Project::new(), corpus.join("gltf/Fox/glTF-Binary/Fox.glb"));
    let app = project.run(&[
        repo("shaders/bounce.wgsl").to_str().unwrap(),
        "--mesh",
        fox.to_str().unwrap(),
    ]);
    let still = app.capture(64, 64);
    assert!(
        still.share(|[r, g, b]| r > 120 && r > g && g > b) > 0.03,
        "its orange texture is missing"
    );
    assert_eq!(
        app.call("POST", "/impacts", json!({ "screen": [0.5, 0.5], "strength": 30, "radius": 50 }))
            ["hit"],
        true
    );
    app.seek(0.133);
    assert!(
        app.probe("main", 0).largest_offset() > 10.0
            && app.capture(64, 64).difference(&still) > 0.03
    );
}
