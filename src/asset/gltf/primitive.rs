//! One glTF primitive, plain or Draco-compressed, to a [`Surface`].

use draco_core::{DataType, DecodeLimits, DecoderBuffer, MeshDecoder};

use super::accessor::Accessor;
use super::document::Document;
use super::json::{self, pick};
use crate::asset::assemble::MAX_DELTAS;
use crate::asset::model::{Form, Paint};
use crate::asset::rig::{Delta, Influence};
use crate::asset::surface::{Surface, WHITE, pack_color};
use crate::asset::{Error, MAX_TRIANGLES};

const TRIANGLES: u32 = 4;
const STRIP: u32 = 5;
const FAN: u32 = 6;

/// How many triangles a primitive says it has, or `None` when it is points or lines.
pub fn triangle_count(
    root: &json::Root,
    primitive: &json::Primitive,
) -> Result<Option<u64>, Error> {
    let corners = match (primitive.indices, primitive.attributes.get("POSITION")) {
        (_, None) => 0,
        (Some(index), _) | (None, Some(&index)) => {
            u64::from(pick(&root.accessors, index, "accessor")?.count)
        }
    };
    match primitive.mode.unwrap_or(TRIANGLES) {
        0..TRIANGLES => Ok(None),
        TRIANGLES => Ok(Some(corners / 3)),
        STRIP | FAN => Ok(Some(corners.saturating_sub(2))),
        mode => Err(Error::damaged(format!("a primitive has the unknown mode {mode}"))),
    }
}

/// Reads a primitive of triangles, leaving out the vertices that none of them uses.
pub fn read(document: &Document, primitive: &json::Primitive) -> Result<Surface, Error> {
    let draco = primitive.extensions.draco.as_ref();
    let draco = draco.map(|draco| decompress(document, draco)).transpose()?;
    let mut reader = Reader { document, primitive, draco, count: None };
    let Some(positions) = reader.attribute("POSITION", &[3])? else {
        return Ok(Surface::default());
    };
    let positions = positions.stored()?;
    reader.count = Some(positions.count);
    let mut indices = reader.triangles(positions.count)?;
    let used = compact(&mut indices, positions.count)?;

    let mut surface = Surface { indices, ..Surface::default() };
    let normals = reader.attribute("NORMAL", &[3])?;
    // Tangents belong to the normals they were made for.
    let tangents = reader.attribute("TANGENT", &[4])?.filter(|_| normals.is_some());
    surface.forms.extend(used.iter().map(|&v| {
        let [x, y, z, w] = tangents.as_ref().map_or([0.0; 4], |tangents| tangents.get(v));
        Form {
            position: positions.get(v),
            normal: normals.as_ref().map_or([0.0; 3], |normals| normals.get(v)),
            tangent: [x, y, z, if w < 0.0 { -1.0 } else { 1.0 }],
        }
    }));
    surface.paints = reader.paints(&used)?;
    reader.skin(&used, &mut surface)?;
    reader.morphs(&used, &mut surface)?;
    Ok(surface)
}

struct Reader<'a> {
    document: &'a Document<'a>,
    primitive: &'a json::Primitive,
    draco: Option<draco_core::Mesh>,
    /// The number of positions, which every other attribute must match.
    count: Option<usize>,
}

impl<'a> Reader<'a> {
    fn attribute(&self, name: &str, widths: &[usize]) -> Result<Option<Accessor<'a>>, Error> {
        let Some(&index) = self.primitive.attributes.get(name) else { return Ok(None) };
        let id = self.primitive.extensions.draco.as_ref().and_then(|d| d.attributes.get(name));
        let Some((mesh, &id)) = self.draco.as_ref().zip(id) else {
            return self.plain(index, name, widths).map(Some);
        };
        let attribute = mesh
            .attribute_by_unique_id(id)
            .ok_or_else(|| Error::damaged(format!("the Draco data lacks its {name}")))?;
        let are_integers = !matches!(attribute.data_type(), DataType::Float32 | DataType::Float64);
        let decode = |width| (attribute.read_f32s(mesh.num_points(), width), are_integers);
        Accessor::decoded(self.document, index, (name, widths), mesh.num_points(), decode).map(Some)
    }

    fn plain(&self, index: usize, name: &str, widths: &[usize]) -> Result<Accessor<'a>, Error> {
        let accessor = Accessor::open(self.document, index, name, widths)?;
        match self.count {
            Some(count) if accessor.count < count => Err(Error::damaged(format!(
                "a primitive has {count} positions but {} of {name}",
                accessor.count
            ))),
            _ => Ok(accessor),
        }
    }

    fn triangles(&self, vertices: usize) -> Result<Vec<u32>, Error> {
        if let Some(mesh) = &self.draco {
            return Ok(mesh.faces().iter().flatten().map(|point| point.0).collect());
        }
        let mut corners = match self.primitive.indices {
            Some(index) => {
                Accessor::open(self.document, index, "indices", &[1])?.stored()?.indices()?
            }
            None => (0..vertices as u32).collect(),
        };
        let corner = |mode, i: usize| match mode {
            STRIP => [i, i + 1 + i % 2, i + 2 - i % 2],
            _ => [i + 1, i + 2, 0],
        };
        match self.primitive.mode {
            Some(mode @ (STRIP | FAN)) => Ok((0..corners.len().saturating_sub(2))
                .map(|i| corner(mode, i).map(|corner| corners[corner]))
                // Strips are joined end to end by repeating a vertex.
                .filter(|[a, b, c]| a != b && b != c && c != a)
                .flatten()
                .collect()),
            _ => {
                corners.truncate(corners.len() / 3 * 3);
                Ok(corners)
            }
        }
    }

    fn paints(&self, used: &[usize]) -> Result<Vec<Paint>, Error> {
        let mut paints = vec![Paint { color: WHITE, ..Paint::default() }; used.len()];
        for set in 0..4 {
            if let Some(uvs) = self.attribute(&format!("TEXCOORD_{set}"), &[2])? {
                paints.iter_mut().zip(used).for_each(|(paint, &v)| paint.uvs[set] = uvs.get(v));
            }
        }
        if let Some(colors) = self.attribute("COLOR_0", &[3, 4])?.map(Accessor::normalized) {
            for (paint, &v) in paints.iter_mut().zip(used) {
                let color = colors.get(v);
                if !color.iter().all(|channel| channel.is_finite()) {
                    return Err(Error::not_finite("the vertex colours"));
                }
                paint.color = pack_color(color);
            }
        }
        Ok(paints)
    }

    fn skin(&self, used: &[usize], surface: &mut Surface) -> Result<(), Error> {
        let mut sets = Vec::new();
        while let Some(joints) = self.attribute(&format!("JOINTS_{}", sets.len()), &[4])? {
            let name = format!("WEIGHTS_{}", sets.len());
            let weights = self.attribute(&name, &[4])?;
            let missing = || Error::damaged(format!("a primitive has joints but no {name}"));
            sets.push((joints, weights.ok_or_else(missing)?.normalized()));
        }
        if sets.is_empty() {
            return Ok(());
        }
        for &v in used {
            let pairs = sets.iter().flat_map(|(joints, weights)| {
                std::iter::zip(joints.get::<4>(v), weights.get::<4>(v))
            });
            let influences = pairs.map(|(joint, weight)| Influence { joint: joint as u32, weight });
            surface.influences.push(influences.filter(|influence| influence.weight != 0.0));
        }
        Ok(())
    }

    fn morphs(&self, used: &[usize], surface: &mut Surface) -> Result<(), Error> {
        let mut targets = Vec::new();
        for target in &self.primitive.targets {
            let open = |name| target.get(name).map(|&i| self.plain(i, name, &[3])).transpose();
            targets.push([open("POSITION")?, open("NORMAL")?]);
        }
        if targets.is_empty() {
            return Ok(());
        }
        for &v in used {
            let offset = |of: &Option<Accessor>| of.as_ref().map_or([0.0; 3], |of| of.get(v));
            let deltas = targets.iter().zip(0..).map(|([positions, normals], target)| Delta {
                position: offset(positions),
                target,
                normal: offset(normals),
                padding: 0,
            });
            surface.deltas.push(deltas.filter(|d| d.position != [0.0; 3] || d.normal != [0.0; 3]));
            Error::check_count("morph offsets", surface.deltas.items.len() as u64, MAX_DELTAS)?;
        }
        Ok(())
    }
}

fn decompress(document: &Document, draco: &json::Draco) -> Result<draco_core::Mesh, Error> {
    let limits =
        DecodeLimits::default().with_max_faces(MAX_TRIANGLES).with_max_points(3 * MAX_TRIANGLES);
    let mut input = DecoderBuffer::new(document.view(draco.buffer_view)?).with_limits(limits);
    let mut mesh = draco_core::Mesh::new();
    match MeshDecoder::new().decode(&mut input, &mut mesh) {
        Ok(()) => Ok(mesh),
        Err(error) => Err(Error::damaged(format!("its Draco data does not decode: {error}"))),
    }
}

/// Renumbers indices to count only the vertices in use, and returns those in the file's order.
/// Primitives often share one long list of vertices, of which each uses a stretch.
fn compact(indices: &mut [u32], vertices: usize) -> Result<Vec<usize>, Error> {
    let (Some(&low), Some(&high)) = (indices.iter().min(), indices.iter().max()) else {
        return Ok(Vec::new());
    };
    if high as usize >= vertices {
        return Err(Error::damaged(format!(
            "a triangle has the vertex index {high}, but there are only {vertices} vertices"
        )));
    }
    let mut renumbered = vec![0; (high - low) as usize + 1];
    indices.iter().for_each(|index| renumbered[(index - low) as usize] = 1);
    let mut used = Vec::new();
    for (offset, number) in renumbered.iter_mut().enumerate().filter(|(_, mark)| **mark == 1) {
        *number = used.len() as u32;
        used.push(low as usize + offset);
    }
    indices.iter_mut().for_each(|index| *index = renumbered[(*index - low) as usize]);
    Ok(used)
}
