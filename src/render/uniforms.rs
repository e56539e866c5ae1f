//! The engine's uniform blocks. Each names its WGSL twin, and a test holds their sizes together.

use bytemuck::{Pod, Zeroable};
use glam::camera::rh::{proj::directx, view};
use glam::{Mat4, Vec3};

use crate::asset::{Alpha, Map, Material};
use crate::scene::Snapshot;
use crate::scene::impacts::Running;
use crate::vocabulary::Number;

pub const SHADOW_SIZE: u32 = 2048;

macro_rules! blocks {
    ($($item:item)*) => { $(#[repr(C)] #[derive(Clone, Copy, Default, Pod, Zeroable)] $item)* };
}

blocks! {
    /// Twin: `Frame` in `shaders/lib/frame.wgsl`.
    pub struct FrameUniform {
        time: f32,
        delta: f32,
        index: u32,
        padding_a: u32,
        resolution: [f32; 2],
        mouse: [f32; 2],
        camera_position: Vec3,
        padding_b: u32,
        view: Mat4,
        projection: Mat4,
    }

    /// What wgsl-playground gives its shaders.
    pub struct PlaygroundUniform {
        mouse: [f32; 2],
        time: f32,
        pad: f32,
        window_size: [f32; 2],
    }

    /// Twin: `LsView` in `shaders/lib/internal/view.wgsl`.
    pub struct ViewUniform {
        pub world_to_clip: Mat4,
        pub world_to_shadow: Mat4,
        sun_direction: Vec3,
        shadow_texel: f32,
        sun_color: Vec3,
        near: f32,
        sky_light: Vec3,
        debug_view: u32,
        fog_color: Vec3,
        fog_density: f32,
        fog_start: f32,
        padding: [u32; 3],
    }

    /// Twin: `Impact` in `shaders/lib/impact.wgsl`.
    pub struct ImpactUniform {
        point: Vec3,
        radius: f32,
        normal: Vec3,
        amount: f32,
        strength: f32,
        age: f32,
        padding: [u32; 2],
    }

    /// Twin: `LsJob` in `shaders/lib/internal/vertex_stage.wgsl`.
    pub struct Job {
        pub vertices: u32,
        pub instance: u32,
        pub first: u32,
        pub count: u32,
    }

    /// Twin: `LsMap` in `shaders/lib/internal/shading.wgsl`.
    pub struct MapUniform {
        u: [f32; 3],
        uv_set: u32,
        v: [f32; 3],
        padding: u32,
    }

    /// Twin: `LsMaterial` in `shaders/lib/internal/shading.wgsl`.
    pub struct MaterialUniform {
        base_color: [f32; 4],
        emissive: [f32; 3],
        alpha_cutoff: f32,
        metallic: f32,
        roughness: f32,
        normal_scale: f32,
        unlit: u32,
        maps: [MapUniform; 4],
    }
}

impl FrameUniform {
    pub fn new(snapshot: &Snapshot, size: [u32; 2]) -> Self {
        let Snapshot { clock, camera, .. } = snapshot;
        Self {
            time: clock.time() as f32,
            delta: clock.delta() as f32,
            index: clock.index(),
            resolution: size.map(|side| side as f32),
            mouse: snapshot.mouse.into(),
            camera_position: camera.position,
            view: camera.view(),
            projection: camera.projection(size[0] as f32 / size[1] as f32),
            ..Self::default()
        }
    }

    pub fn playground(&self) -> PlaygroundUniform {
        PlaygroundUniform {
            mouse: self.mouse,
            time: self.time,
            pad: 0.0,
            window_size: self.resolution,
        }
    }
}

impl ViewUniform {
    /// What the camera sees.
    pub fn new(snapshot: &Snapshot, frame: &FrameUniform) -> Self {
        let (preset, bounds) = (&snapshot.stage.preset, snapshot.stage.bounds);
        let sun_direction = Vec3::from(preset.light.direction).normalize();
        // Hooks and clips move things past where they rest.
        let radius = preset.light.shadow_radius.map_or(bounds.radius() * 1.4, Number::f32);
        let fog = preset.fog.unwrap_or_default();
        Self {
            world_to_clip: frame.projection * frame.view,
            world_to_shadow: beam(
                bounds.center() + sun_direction * radius * 2.0,
                -sun_direction,
                radius,
                radius * 4.0,
            ),
            sun_direction,
            shadow_texel: 2.0 * radius / SHADOW_SIZE as f32,
            sun_color: preset.light.color.vec3(),
            near: snapshot.camera.near(),
            sky_light: preset.light.ambient.vec3(),
            debug_view: snapshot.debug as u32,
            fog_color: fog.color.unwrap_or(preset.background.color).vec3(),
            fog_density: fog.density.f32(),
            fog_start: fog.start.f32(),
            padding: [0; 3],
        }
    }
}

/// World to clip space for a square beam of parallel rays, with depth reversed like the camera's.
pub fn beam(origin: Vec3, direction: Vec3, half_width: f32, length: f32) -> Mat4 {
    let looking = view::look_at_mat4(Vec3::ZERO, direction, direction.any_orthonormal_vector());
    let projection =
        directx::orthographic(-half_width, half_width, -half_width, half_width, length, 0.0);
    projection * looking * Mat4::from_translation(-origin)
}

/// The used part of `LsImpacts` in `shaders/lib/impact.wgsl`.
pub fn impact_bytes(running: &[Running]) -> Vec<u8> {
    let mut bytes = bytemuck::bytes_of(&[running.len() as u32, 0, 0, 0]).to_vec();
    for Running { impact, age, curve } in running {
        bytes.extend(bytemuck::bytes_of(&ImpactUniform {
            point: impact.point,
            radius: impact.radius,
            normal: impact.normal,
            amount: impact.strength * curve,
            strength: impact.strength,
            age: *age,
            padding: [0; 2],
        }));
    }
    bytes
}

/// A material's maps in the order of its bindings, and whether each is sRGB.
pub fn maps(material: &Material) -> [(Option<&Map>, bool); 4] {
    [
        (material.base_color_map.as_ref(), true),
        (material.emissive_map.as_ref(), true),
        (material.normal_map.as_ref(), false),
        (material.metallic_roughness_map.as_ref(), false),
    ]
}

impl MaterialUniform {
    pub fn new(material: &Material) -> Self {
        let map = |map: &Map| {
            let [ux, vx, uy, vy, u, v] = map.transform.to_cols_array();
            MapUniform { u: [ux, uy, u], uv_set: map.uv_set, v: [vx, vy, v], padding: 0 }
        };
        Self {
            base_color: material.base_color,
            emissive: material.emissive,
            alpha_cutoff: match material.alpha {
                Alpha::Opaque => -1.0,
                Alpha::Mask(cutoff) => cutoff,
                // On an opaque object, the nearest thing to blending is to cut out what is clear.
                Alpha::Blend => 0.1,
            },
            metallic: material.metallic,
            roughness: material.roughness,
            // A pipeline reads a normal map if any material has one; white must not bend the others.
            normal_scale: material.normal_map.as_ref().map_or(0.0, |_| material.normal_scale),
            unlit: material.unlit.into(),
            maps: maps(material).map(|(each, _)| each.map(map).unwrap_or_default()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::asset::{Anchor, Form, Paint};
    use crate::scene::impacts::MAX_RUNNING;

    #[test]
    fn each_block_has_the_size_of_its_twin() {
        let module = crate::testing::compile("#include <impact.wgsl>").unwrap().module;
        for (name, size) in [
            ("Frame", size_of::<FrameUniform>()),
            ("LsView", size_of::<ViewUniform>()),
            ("Impact", size_of::<ImpactUniform>()),
            ("LsImpacts", 16 + MAX_RUNNING * size_of::<ImpactUniform>()),
            ("LsJob", size_of::<Job>()),
            ("LsMaterial", size_of::<MaterialUniform>()),
            ("LsForm", size_of::<Form>()),
            ("LsAnchor", size_of::<Anchor>()),
            ("LsPaint", size_of::<Paint>()),
        ] {
            let (_, twin) =
                module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).unwrap();
            assert_eq!(twin.inner.size(module.to_ctx()) as usize, size, "{name}");
        }
    }
}
