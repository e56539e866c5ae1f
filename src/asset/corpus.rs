//! Tests on other people's files, in the folder that `LIVESHADE_CORPUS` names.

use std::path::{Path, PathBuf};

use glam::Vec3;

use super::testing::{load, mutations, sound};
use super::{Bounds, Error, Model, is_model, load_model, neighbours, subdivide, weld_normals};
use crate::files::{Disk, paths};

fn corpus() -> Option<PathBuf> {
    let folder = std::env::var_os("LIVESHADE_CORPUS").map(PathBuf::from);
    if folder.is_none() {
        println!("skipped: LIVESHADE_CORPUS is not set");
    }
    folder
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn models(path: &Path) -> Vec<PathBuf> {
    match path.is_dir() {
        true => entries(path).iter().flat_map(|entry| models(entry)).collect(),
        false => is_model(path).then(|| path.to_owned()).into_iter().collect(),
    }
}

fn open(path: &Path) -> Model {
    sound(load_model(&Disk, path).unwrap_or_else(|error| panic!("{}: {error}", path.display())))
}

fn posed(model: &Model, clip: Option<usize>, seconds: f64) -> Vec<Vec3> {
    match &model.rig {
        Some(rig) => rig.positions(&rig.pose(clip, seconds)),
        None => model.mesh.positions().collect(),
    }
}

/// The furthest that a point of either set is from the other set, as a share of the model's size.
fn difference(a: &[Vec3], b: &[Vec3]) -> f32 {
    let one_way = |from: &[Vec3], to: &[Vec3]| {
        let nearest = |p: &Vec3| to.iter().map(|q| p.distance(*q)).fold(f32::MAX, f32::min);
        from.iter().map(nearest).fold(0.0, f32::max)
    };
    let bounds = Bounds::around(b.iter().copied()).unwrap();
    match a == b {
        true => 0.0,
        false => one_way(a, b).max(one_way(b, a)) / (bounds.max - bounds.min).max_element(),
    }
}

#[test]
fn every_model_loads_subdivides_and_welds() {
    let Some(corpus) = corpus() else { return };
    let paths = models(&corpus);
    assert!(!paths.is_empty());
    for path in paths {
        let mut model = sound(subdivide(&open(&path), 1).unwrap());
        let neighbours = neighbours(&model.mesh);
        weld_normals(&mut model, &neighbours);
        sound(model);
    }
}

#[test]
fn packagings_of_one_model_agree() {
    let Some(corpus) = corpus() else { return };
    for folder in entries(&corpus.join("gltf")) {
        let models: Vec<Model> = models(&folder).iter().map(|path| open(path)).collect();
        for pair in models.windows(2) {
            let summary = |model: &Model| {
                let textured = model.parts.iter().filter(|it| it.material.base_color_map.is_some());
                (model.mesh.indices.len(), textured.count(), model.warnings.clone())
            };
            assert_eq!(summary(&pair[0]), summary(&pair[1]), "{}", folder.display());
            for clip in [None, Some(0)] {
                let off = difference(&posed(&pair[0], clip, 0.6), &posed(&pair[1], clip, 0.6));
                assert!(off < 0.005, "{} differs by {off}", folder.display());
            }
        }
    }
}

#[test]
fn fbx_scenes_match_their_authoring_tools_exports() {
    let Some(corpus) = corpus() else { return };
    let sausage = "blender_279_sausage_7400_binary";
    for (fbx, reference, metres, clip) in [
        ("blender_282_suzanne_7400_binary", "blender_282_suzanne", 1.0, None),
        ("maya_cube_6100_ascii", "maya_cube", 0.01, None),
        ("maya_cube_7500_binary", "maya_cube", 0.01, None),
        ("maya_pivots_7500_binary", "maya_pivots", 0.01, None),
        (sausage, "blender_279_sausage_base_0", 1.0, Some(("Base", 0.0))),
        (sausage, "blender_279_sausage_spin_15", 1.0, Some(("Spin", 15.0))),
        (sausage, "blender_279_sausage_wiggle_20", 1.0, Some(("Wiggle", 20.0))),
    ] {
        let model = open(&corpus.join(format!("fbx/{fbx}.fbx")));
        let index = clip.map(|(name, _)| {
            model.rig.as_ref().unwrap().clips.iter().position(|clip| clip.name == name).unwrap()
        });
        let text = std::fs::read_to_string(corpus.join(format!("fbx/reference/{reference}.obj")));
        let expected: Vec<Vec3> = (text.unwrap().lines())
            .filter_map(|line| line.strip_prefix("v "))
            .map(|line| line.split_whitespace().map(|word| word.parse().unwrap()).collect())
            .map(|numbers: Vec<f32>| Vec3::from_slice(&numbers) * metres)
            .collect();
        let seconds = clip.map_or(0.0, |(_, frame)| frame / 24.0);
        let off = difference(&posed(&model, index, seconds), &expected);
        assert!(off < 0.005, "{reference} differs by {off}");
    }
}

#[test]
fn binary_files_survive_truncation_and_changed_bytes() {
    let Some(corpus) = corpus() else { return };
    for path in models(&corpus) {
        let (file, name) =
            (std::fs::read(&path).unwrap(), format!("a.{}", paths::extension(&path)));
        if !file.starts_with(b"Kaydara") && !file.starts_with(b"glTF") {
            continue;
        }
        for tenths in 1..10 {
            let result = load(&name, &file[..file.len() * tenths / 10]).map(drop);
            assert!(matches!(result, Err(Error::Truncated(_))), "{}: {result:?}", path.display());
        }
        mutations(&file, 20).filter_map(|bytes| load(&name, bytes).ok()).map(sound).for_each(drop);
    }
}
