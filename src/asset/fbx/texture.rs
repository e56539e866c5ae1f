//! Finding the textures of an FBX or an MTL, whose paths often come from another computer.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{Affine2, Vec2};

use crate::asset::{Error, Filter, Image, Map, Sampling, Wrap, image};
use crate::files::{self, Files, paths};

pub struct Textures<'a> {
    files: &'a dyn Files,
    folders: Vec<PathBuf>,
    /// By name and by whether it is read as colour; `None` for one that did not load.
    images: HashMap<(String, bool), Option<Arc<Image>>>,
    pub warnings: Vec<String>,
}

impl<'a> Textures<'a> {
    pub fn new(files: &'a dyn Files, mut folders: Vec<PathBuf>) -> Self {
        folders.dedup();
        Self { files, folders, images: HashMap::new(), warnings: Vec::new() }
    }

    pub fn map(&mut self, texture: &ufbx::Texture, mesh: &ufbx::Mesh, srgb: bool) -> Option<Map> {
        // A layered texture or a shader graph is shown as the first file in it.
        let texture = (&texture.file_textures).into_iter().next().unwrap_or(texture);
        let uv_set = mesh.uv_sets.iter().take(4).position(|set| *set.name == *texture.uv_set);
        let wrap = [texture.wrap_u, texture.wrap_v].map(|wrap| match wrap {
            ufbx::WrapMode::Repeat => Wrap::Repeat,
            ufbx::WrapMode::Clamp => Wrap::Clamp,
        });
        let clamps =
            texture.element.props.find_prop("clamp").is_some_and(|it| &*it.value_str == "on");
        let wrap = if clamps { [Wrap::Clamp; 2] } else { wrap };
        Some(Map {
            image: self.image(texture, srgb)?,
            sampling: Sampling { wrap, filter: Filter::Linear },
            uv_set: uv_set.unwrap_or(0) as u32,
            transform: transform(texture),
        })
    }

    fn image(&mut self, texture: &ufbx::Texture, srgb: bool) -> Option<Arc<Image>> {
        let statement =
            texture.element.props.find_prop("obj|args").map(|it| after_options(&it.value_str));
        let names =
            [&*texture.relative_filename, &texture.absolute_filename, &texture.element.name];
        let name =
            statement.into_iter().chain(names).find(|name| !name.is_empty())?.trim_matches('"');
        let key = (name.to_owned(), srgb);
        if let Some(image) = self.images.get(&key) {
            return image.clone();
        }
        let decode = |bytes: &[u8]| image::decode(bytes, Path::new(name), srgb);
        let image = match texture.content.is_empty() {
            true => self.find(name, &texture.absolute_filename).and_then(|bytes| decode(&bytes)),
            false => decode(&texture.content),
        };
        let warn = |error| self.warnings.push(format!("texture `{name}` is left out: {error}"));
        let image = image.map(Arc::new).map_err(warn).ok();
        self.images.insert(key, image.clone());
        image
    }

    /// Looks where the path says, then beside the model, then where the author had it.
    fn find(&self, name: &str, absolute: &str) -> Result<files::Bytes, Error> {
        let file = name.rsplit(['/', '\\']).next().unwrap_or(name);
        let written = [name.to_owned(), file.to_owned(), format!("textures/{file}")];
        let near = (written.iter())
            .flat_map(|written| self.folders.iter().map(|folder| paths::resolve(folder, written)));
        let far = Some(PathBuf::from(absolute)).filter(|path| path.is_absolute());
        let mut reads = near.chain(far).map(|path| self.files.read(&path));
        let found =
            reads.find(|read| !matches!(read, Err(error) if error.kind() == ErrorKind::NotFound));
        found
            .unwrap_or_else(|| Err(ErrorKind::NotFound.into()))
            .map_err(|error| Error::Read(files::describe(&error)))
    }
}

/// The file name in an MTL map statement. After an option, ufbx keeps only its last word.
fn after_options(mut rest: &str) -> &str {
    let next =
        |text| str::split_once(text, [' ', '\t']).map(|(word, rest)| (word, rest.trim_start()));
    while let Some((_, arguments)) = next(rest).filter(|(word, _)| word.starts_with('-')) {
        // An option takes one word, and up to two more that are numbers.
        rest = next(arguments).map_or(arguments, |(_, rest)| rest);
        for _ in 0..2 {
            let number = next(rest).filter(|(word, _)| word.parse::<f32>().is_ok());
            rest = number.map_or(rest, |(_, rest)| rest);
        }
    }
    rest
}

/// The texture's tiling, offset and rotation, for UVs with their origin at the top.
fn transform(texture: &ufbx::Texture) -> Affine2 {
    let option = |name| {
        let prop = texture.element.props.find_prop(name)?;
        Some(Vec2::new(prop.value_vec4.x as f32, prop.value_vec4.y as f32))
    };
    let placed = super::matrix(&texture.texture_to_uv);
    let placed = match (option("s"), option("o")) {
        (None, None) if !texture.has_uv_transform => return Affine2::IDENTITY,
        (None, None) => {
            let [u, v, offset] = [placed.x_axis, placed.y_axis, placed.w_axis];
            let [u, v, offset] = [u, v, offset].map(|axis| Vec2::new(axis.x, axis.y));
            Affine2::from_cols(u, v, offset)
        }
        // The `-s` and `-o` options of an MTL map. A scale that is left out reads as 0.
        (scale, offset) => {
            let scale = scale.unwrap_or_default().map(|x| if x == 0.0 { 1.0 } else { x });
            Affine2::from_scale_angle_translation(scale, 0.0, offset.unwrap_or_default())
        }
    };
    let flip = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);
    flip * placed * flip
}
