//! Model and image files to meshes, skeletons, clips and pixels.
//!
//! Each format's reader describes its file as an [`assemble::Source`], and `assemble` turns any
//! source into a [`Model`]. Nothing here touches the GPU, and every read goes through [`Files`].

mod assemble;
mod clip;
#[cfg(test)]
mod corpus;
mod error;
mod exr;
mod fbx;
mod gltf;
mod image;
mod mips;
mod model;
mod noise;
mod rig;
mod runs;
mod shapes;
mod subdivide;
mod surface;
#[cfg(test)]
mod testing;
mod weld;

use std::path::Path;

pub use self::clip::{Clip, Interpolation, Target, Track, unit_rotation};
pub use self::error::Error;
pub use self::image::{
    Filter, Image, MAX_IMAGE_SIDE, Pixels, Sampling, Wrap, is_image, load_image,
};
pub use self::model::{Alpha, Anchor, Bounds, Form, Map, Material, Mesh, Model, Paint};
pub use self::noise::{NOISES, noise};
pub use self::rig::{Pose, Rig};
pub use self::shapes::{COARSE_PLANE, SHAPES, shape};
pub use self::subdivide::subdivide;
pub use self::surface::tangent_across;
pub use self::weld::{Neighbours, neighbours, weld_normals};
use crate::files::{Files, paths};

/// The most triangles that a model may have, as loaded or subdivided.
pub const MAX_TRIANGLES: u64 = 16_000_000;

type Reader = fn(&dyn Files, &Path, &[u8]) -> Result<assemble::Source, Error>;

fn reader(path: &Path) -> Option<Reader> {
    match paths::extension(path).as_str() {
        "glb" | "gltf" => Some(gltf::read),
        "fbx" => Some(fbx::read),
        "obj" => Some(fbx::read_obj),
        _ => None,
    }
}

/// Whether the path's extension is that of a model format.
pub fn is_model(path: &Path) -> bool {
    reader(path).is_some()
}

/// Loads a glTF, FBX or OBJ file with the buffers, materials and textures that it names.
pub fn load_model(files: &dyn Files, path: &Path) -> Result<Model, Error> {
    let read = reader(path).ok_or(Error::UnknownModelFormat)?;
    let bytes = read_file(files, path)?;
    crate::diagnostic::contained(|| assemble::assemble(read(files, path, &bytes)?))
        .map_err(Error::Library)?
}

fn read_file(files: &dyn Files, path: &Path) -> Result<crate::files::Bytes, Error> {
    match files.read(path) {
        Ok(bytes) if bytes.is_empty() => Err(Error::Empty),
        Ok(bytes) if bytes.starts_with(b"version https://git-lfs") => Err(Error::LfsPointer),
        Ok(bytes) => Ok(bytes),
        Err(error) => Err(Error::Read(crate::files::describe(&error))),
    }
}
