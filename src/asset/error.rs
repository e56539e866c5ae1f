//! Why a model or an image did not load.

use super::{MAX_IMAGE_SIDE, MAX_TRIANGLES};

/// Worded to follow the path of the file that was asked for.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A decoder panicked.
    #[error("{0}")]
    Library(String),
    #[error("{0}")]
    Read(String),
    #[error("the file is empty")]
    Empty,
    #[error("the file is a Git LFS pointer; fetch its contents with `git lfs pull`")]
    LfsPointer,
    #[error("not a model format that can be read; use .glb, .gltf, .fbx or .obj")]
    UnknownModelFormat,
    #[error("not an image format that can be read; use PNG, JPEG, TGA, EXR or HDR")]
    UnknownImageFormat,
    #[error("the file is truncated or still being written: {0}")]
    Truncated(String),
    #[error("the file is damaged: {0}")]
    Damaged(String),
    #[error("{0} is not supported")]
    Unsupported(String),
    #[error("cannot read `{name}`, which holds the model's data: {cause}")]
    Buffer { name: String, cause: String },
    #[error("the file has no triangles to draw")]
    NoTriangles,
    #[error("the model has {count} {what}, and the limit is {limit}")]
    TooMany { what: &'static str, count: u64, limit: u64 },
    #[error(
        "subdividing {triangles} triangles {levels} times gives {}, and the limit is \
         {MAX_TRIANGLES}; the most that fits is subdivide = {fits}",
        .result.map_or("too many to count".into(), |result| result.to_string())
    )]
    TooFine { triangles: u64, levels: u32, result: Option<u64>, fits: u32 },
    #[error("the image is {width} x {height} pixels, and the limit is {MAX_IMAGE_SIDE} a side")]
    ImageTooLarge { width: u32, height: u32 },
}

impl Error {
    pub(super) fn damaged(cause: impl Into<String>) -> Self {
        Self::Damaged(cause.into())
    }

    pub(super) fn not_finite(what: &str) -> Self {
        Self::Damaged(format!("there is an infinite or undefined (NaN) number in {what}"))
    }

    pub(super) fn check_count(what: &'static str, count: u64, limit: u64) -> Result<(), Self> {
        if count > limit { Err(Self::TooMany { what, count, limit }) } else { Ok(()) }
    }
}
