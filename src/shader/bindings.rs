//! Where the resources that the engine fills are bound. The renderer builds its layouts from this.

use naga::{GlobalVariable, Module, ResourceBinding, Scalar, TypeInner, VectorSize};

/// Names that start with this belong to the engine.
pub const RESERVED_PREFIX: &str = "ls_";
/// The group of a shader's own resources, after those of [`GROUPS`].
pub const USER_GROUP: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Uniform,
    /// Read in every stage.
    Storage,
    /// Read by vertex and compute shaders.
    Stream,
    /// Written by compute shaders.
    Output,
    Texture,
    Sampler,
    DepthTexture,
    MultisampledDepth,
    DepthSampler,
    /// A float texture that cannot be filtered.
    ExactTexture,
}

/// One group for each pass, object and material. A resource's binding is its place in the list.
pub const GROUPS: [&[(&str, Slot)]; 3] = [
    &[
        ("frame", Slot::Uniform),
        (PLAYGROUND, Slot::Uniform),
        ("ls_view", Slot::Uniform),
        ("ls_shadow_map", Slot::DepthTexture),
        ("ls_shadow_sampler", Slot::DepthSampler),
        ("ls_scene_depth", Slot::ExactTexture),
    ],
    &[
        ("ls_placements", Slot::Storage),
        ("ls_impacts", Slot::Uniform),
        ("ls_job", Slot::Uniform),
        ("ls_forms", Slot::Stream),
        ("ls_anchors", Slot::Stream),
        ("ls_paints", Slot::Stream),
        ("ls_topology", Slot::Stream),
        ("ls_moved", Slot::Stream),
        ("ls_order", Slot::Stream),
        ("ls_output", Slot::Output),
    ],
    &[
        ("ls_material", Slot::Uniform),
        ("ls_base_color_map", Slot::Texture),
        ("ls_base_color_sampler", Slot::Sampler),
        ("ls_emissive_map", Slot::Texture),
        ("ls_emissive_sampler", Slot::Sampler),
        ("ls_normal_map", Slot::Texture),
        ("ls_normal_sampler", Slot::Sampler),
        ("ls_metallic_roughness_map", Slot::Texture),
        ("ls_metallic_roughness_sampler", Slot::Sampler),
    ],
];

/// The loop guard's buffer is in the shader's own group, so that only guarded shaders bind one.
pub const GUARD: ResourceBinding = ResourceBinding { group: USER_GROUP, binding: 999 };

/// The uniforms of wgsl-playground, which are known by their shape and not by a name.
const PLAYGROUND: &str = "ls_playground";

/// The binding of a variable that the engine fills; `None` for one of the shader's own.
pub fn of_engine(
    module: &Module,
    variable: &GlobalVariable,
    full_screen: bool,
) -> Option<ResourceBinding> {
    let ty = &module.types[variable.ty];
    let name = match variable.name.as_deref()? {
        _ if full_screen && is_playground(module, variable) => PLAYGROUND,
        // A shader that does not include the library may have a `frame` of its own.
        "frame" if !(ty.name.as_deref() == Some("Frame") && has_member(ty, "projection")) => {
            return None;
        }
        "ls_guard" => return Some(GUARD),
        name => name,
    };
    (0..).zip(GROUPS).find_map(|(group, slots)| {
        let binding = slots.iter().position(|(slot, _)| *slot == name)? as u32;
        Some(ResourceBinding { group, binding })
    })
}

fn has_member(ty: &naga::Type, name: &str) -> bool {
    matches!(&ty.inner, TypeInner::Struct { members, .. }
        if members.iter().any(|member| member.name.as_deref() == Some(name)))
}

/// Any prefix of `{mouse: vec2f, time: f32, pad: f32, window_size: vec2f}` at group 0, binding 0.
fn is_playground(module: &Module, variable: &GlobalVariable) -> bool {
    let ty = &module.types[variable.ty];
    let TypeInner::Struct { members, .. } = &ty.inner else { return false };
    let fits = |member: &naga::StructMember| match module.types[member.ty].inner {
        TypeInner::Vector { size: VectorSize::Bi, scalar: Scalar::F32 } => {
            [0, 16].contains(&member.offset)
        }
        TypeInner::Scalar(Scalar::F32) => [8, 12].contains(&member.offset),
        _ => false,
    };
    variable.binding == Some(ResourceBinding { group: 0, binding: 0 })
        && members.iter().all(fits)
        && members
            .first()
            .and_then(|first| first.name.as_ref())
            .is_some_and(|name| name.to_lowercase().contains("mouse"))
}
