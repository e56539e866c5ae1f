//! What sets one set of a shader's pipelines apart from another.

use super::mesh::Traits;
use crate::scene::stage::{Object, Stage};
use crate::vocabulary::{Blend, Cull, Normals};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    Draw,
    /// A debug view.
    Inspect,
    Wireframe,
    /// The object's index, which a pick reports.
    Pick(u32),
    Probe,
}

/// All that decides what is compiled, beside the shader's text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub purpose: Purpose,
    /// The bits of the shader's own overrides.
    pub overrides: Vec<u64>,
    pub normals: Normals,
    pub traits: Traits,
    pub blend: Blend,
    pub cull: Cull,
    pub mirrored: bool,
    pub sorted: bool,
    pub depth_write: bool,
    pub depth_bias: u32,
    pub casts_shadow: bool,
    pub shadows: bool,
    pub fog: bool,
    pub hdr: bool,
    pub samples: u32,
    /// The scene is one opaque full-screen shader. It then needs no depth, and encodes sRGB itself:
    /// Mesa's software driver spends a third of such a compile on an sRGB target.
    pub alone: bool,
}

impl Key {
    pub fn new(
        stage: &Stage,
        object: &Object,
        traits: Traits,
        overrides: &[f64],
        purpose: Purpose,
    ) -> Self {
        let (preset, look) = (&stage.preset, object.look(overrides));
        let draws = purpose == Purpose::Draw;
        let blend = if draws { look.blend } else { Blend::Opaque };
        Self {
            purpose,
            overrides: overrides.iter().map(|value| value.to_bits()).collect(),
            normals: object.geometry.as_ref().map_or(Normals::Mesh, |geometry| geometry.normals),
            traits,
            blend,
            cull: if purpose == Purpose::Wireframe { Cull::None } else { look.cull },
            mirrored: object
                .placements
                .first()
                .is_some_and(|placement| placement.determinant() < 0.0),
            sorted: blend == Blend::Alpha && object.placements.len() > 1,
            depth_write: look.depth_write || !draws,
            depth_bias: look.depth_bias.to_bits(),
            casts_shadow: draws
                && look.cast_shadow
                && preset.has_shadows()
                && object.geometry.is_some(),
            shadows: draws && preset.has_shadows(),
            fog: draws && preset.fog.is_some(),
            hdr: draws && preset.post.is_hdr(),
            samples: preset.post.msaa,
            alone: stage.objects.len() == 1
                && object.shader.is_plain_backdrop()
                && look.blend == Blend::Opaque
                && !preset.post.is_hdr()
                && preset.post.msaa == 1,
        }
    }

    /// The key of the same variant for a debug view, in which scenery and backdrops stay as they are.
    pub fn without_post(self) -> Self {
        Self { hdr: false, casts_shadow: false, shadows: false, ..self }
    }

    /// Whether pipelines for `other` can stand in for this key's while those are compiled.
    pub fn accepts(&self, other: &Self) -> bool {
        (self.purpose, self.hdr) == (other.purpose, other.hdr)
    }
}
