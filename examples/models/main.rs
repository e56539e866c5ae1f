//! Writes the built-in presets' models as ordinary GLB files: `make models`.

#[path = "../../src/bake/glb.rs"]
#[expect(dead_code, reason = "the models have no sparse accessors")]
mod container;
mod fish;
mod garden;
mod glb;
mod kit;
mod mesh;
mod rat;
mod robot;
mod wall;

use std::path::PathBuf;

use anyhow::Context;

fn main() -> anyhow::Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).context("usage: models FOLDER")?);
    std::fs::create_dir_all(&folder)?;
    let models = [
        ("wall", wall::model()),
        ("rat", rat::model()),
        ("fish", fish::model()),
        ("tile", garden::tile()),
        ("foliage", garden::foliage()),
        ("flowers", garden::flowers()),
        ("fruit", garden::fruit()),
        ("bee", garden::bee()),
        ("robot", robot::model()),
    ];
    for (name, model) in models {
        let (path, bytes) = (folder.join(name).with_extension("glb"), model.to_glb()?);
        std::fs::write(&path, &bytes)
            .with_context(|| format!("cannot write {}", path.display()))?;
        let triangles: usize = model.pieces.iter().map(|piece| piece.mesh.triangles.len()).sum();
        println!("{}: {triangles} triangles, {} KB", path.display(), bytes.len() / 1000);
    }
    Ok(())
}
