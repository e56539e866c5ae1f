//! The pipelines of one variant of a shader, for one purpose.

use super::gpu::{COLOR_FORMAT, DEPTH_FORMAT, Gpu, HDR_FORMAT, SHADOW_FORMAT};
use super::layouts::VERTEX_BUFFERS;
use super::mesh::Traits;
use super::program::Program;
use crate::scene::stage::{Object, Stage};
use crate::shader::interface::Home;
use crate::shader::{Kind, Reach};
use crate::vocabulary::{Blend, Cull, Normals};

pub const PICK_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba32Uint;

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
    overrides: Vec<u64>,
    normals: Normals,
    traits: Traits,
    pub blend: Blend,
    cull: Cull,
    mirrored: bool,
    pub sorted: bool,
    depth_write: bool,
    depth_bias: u32,
    casts_shadow: bool,
    shadows: bool,
    fog: bool,
    hdr: bool,
    samples: u32,
}

pub struct Pipelines {
    pub key: Key,
    pub reads_scene_depth: bool,
    /// For single-sided and for double-sided materials.
    pub sides: [Option<wgpu::RenderPipeline>; 2],
    pub shadow: Option<wgpu::RenderPipeline>,
    pub deform: Option<wgpu::ComputePipeline>,
    pub probe: Option<wgpu::ComputePipeline>,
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

struct Builder<'a> {
    gpu: &'a Gpu,
    program: &'a Program,
    key: &'a Key,
    reach: Reach,
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Main,
    Shadow,
}

impl Pipelines {
    pub fn new(gpu: &Gpu, program: &Program, key: &Key) -> Self {
        let values: Vec<_> = key.overrides.iter().copied().map(f64::from_bits).collect();
        let mut builder = Builder { gpu, program, key, reach: Reach::default() };
        builder.reach = program.shader.reach(&values, &builder.material_switches(Pass::Main));
        let culling = |double_sided: bool| match key.cull {
            Cull::Front => Some(wgpu::Face::Front),
            Cull::Back => Some(wgpu::Face::Back),
            Cull::Material if !double_sided => Some(wgpu::Face::Back),
            Cull::Material | Cull::None => None,
        };
        let side = |double_sided: bool| builder.render(Pass::Main, culling(double_sided));
        let sides = match (key.purpose, key.cull, key.traits.sides) {
            (Purpose::Probe, ..) => [None, None],
            (_, Cull::Material, [true, true]) => [Some(side(false)), Some(side(true))],
            (_, _, [single_sided, _]) => {
                let only = side(!single_sided);
                [Some(only.clone()), Some(only)]
            }
        };
        Self {
            key: key.clone(),
            reads_scene_depth: builder.reach.reads_scene_depth,
            sides,
            shadow: key.casts_shadow.then(|| builder.render(Pass::Shadow, None)),
            deform: (key.normals == Normals::Smooth).then(|| builder.compute("ls_deform")),
            probe: (key.purpose == Purpose::Probe).then(|| builder.compute("ls_probe")),
        }
    }
}

impl Builder<'_> {
    fn cuts_out(&self) -> bool {
        self.key.traits.cutout && self.key.blend == Blend::Opaque
    }

    fn discards(&self) -> bool {
        self.reach.discards || self.cuts_out()
    }

    /// Only the camera's picture is biased: a shadow or a click would land in the wrong place.
    fn depth_bias(&self, pass: Pass) -> f32 {
        let is_picture = pass == Pass::Main && !matches!(self.key.purpose, Purpose::Pick(_));
        if is_picture { f32::from_bits(self.key.depth_bias) } else { 0.0 }
    }

    /// The engine's overrides that decide what of the library a `fragment` hook reaches.
    fn material_switches(&self, pass: Pass) -> [(&'static str, f64); 6] {
        let Key { traits, shadows, .. } = *self.key;
        let switches = [
            ("ls_shadows", shadows && pass == Pass::Main),
            ("ls_unlit", !traits.lit),
            ("ls_has_base_color_map", traits.maps[0]),
            ("ls_has_emissive_map", traits.maps[1]),
            ("ls_has_normal_map", traits.maps[2]),
            ("ls_has_metallic_roughness_map", traits.maps[3]),
        ];
        switches.map(|(name, on)| (name, f64::from(on)))
    }

    fn constants(&self, pass: Pass) -> Vec<(&str, f64)> {
        let (key, interface) = (self.key, &self.program.shader.interface);
        let is_main = pass == Pass::Main;
        let flags = [
            ("ls_smooth", key.normals == Normals::Smooth && is_main),
            ("ls_flat", key.normals == Normals::Flat),
            ("ls_sorted", key.sorted && is_main),
            ("ls_debug", key.purpose == Purpose::Inspect),
            ("ls_fog", key.fog),
            ("ls_additive", key.blend == Blend::Additive),
            ("ls_cutout", self.cuts_out()),
            ("ls_discards", self.discards()),
        ];
        let object = if let Purpose::Pick(object) = key.purpose { object } else { 0 };
        let numbers = [
            ("ls_depth_bias", f64::from(self.depth_bias(pass)) * 1e-3),
            ("ls_object", object.into()),
        ];
        let engine = flags
            .map(|(name, on)| (name, f64::from(on)))
            .into_iter()
            .chain(numbers)
            .chain(self.material_switches(pass));
        let own = interface.parameters.iter().filter(|parameter| parameter.home == Home::Override);
        engine
            .filter(|(name, _)| interface.engine_overrides.iter().any(|declared| declared == name))
            .chain(
                own.zip(&key.overrides)
                    .map(|(parameter, bits)| (parameter.name.as_str(), f64::from_bits(*bits))),
            )
            .collect()
    }

    fn compute(&self, entry_point: &str) -> wgpu::ComputePipeline {
        self.gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(entry_point),
            layout: Some(&self.program.layout),
            module: &self.program.module,
            entry_point: Some(entry_point),
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &self.constants(Pass::Main),
                ..Default::default()
            },
            cache: None,
        })
    }

    fn color_targets(&self) -> Vec<Option<wgpu::ColorTargetState>> {
        if let Purpose::Pick(_) = self.key.purpose {
            return vec![Some(PICK_FORMAT.into()); 2];
        }
        let blend = |dst_factor| {
            let color = wgpu::BlendComponent {
                src_factor: wgpu::BlendFactor::SrcAlpha,
                dst_factor,
                operation: wgpu::BlendOperation::Add,
            };
            wgpu::BlendState { color, alpha: wgpu::BlendComponent::OVER }
        };
        vec![Some(wgpu::ColorTargetState {
            format: if self.key.hdr { HDR_FORMAT } else { COLOR_FORMAT },
            blend: match self.key.blend {
                Blend::Opaque => None,
                Blend::Alpha => Some(blend(wgpu::BlendFactor::OneMinusSrcAlpha)),
                Blend::Additive => Some(blend(wgpu::BlendFactor::One)),
            },
            // Alpha stays at the 1 that it is cleared to, so the window and captures are opaque.
            write_mask: wgpu::ColorWrites::COLOR,
        })]
    }

    fn render(&self, pass: Pass, cull_mode: Option<wgpu::Face>) -> wgpu::RenderPipeline {
        let (key, module) = (self.key, &self.program.module);
        let constants = self.constants(pass);
        let compilation_options =
            wgpu::PipelineCompilationOptions { constants: &constants, ..Default::default() };
        let is_mesh = self.program.shader.kind == Kind::Mesh;
        // The shadow has the picture's vertex stage where it can, so that a driver compiles it once.
        let needs_few = key.purpose == Purpose::Draw
            && key.normals != Normals::Flat
            && !self.reach.reads_rare_fields
            && (pass == Pass::Main || !self.discards());
        let (vertex, buffers) = match key.normals {
            _ if !is_mesh => ("ls_draw_screen", &[][..]),
            _ if needs_few => ("ls_draw_few", &VERTEX_BUFFERS[..]),
            Normals::Flat => ("ls_draw_corner", &[][..]),
            Normals::Mesh | Normals::Smooth => ("ls_draw_shared", &VERTEX_BUFFERS[..]),
        };
        let fragment = match (&self.program.shader.kind, pass, key.purpose) {
            (Kind::FullScreen(entry), ..) => Some(entry.as_str()),
            (_, Pass::Shadow, _) => self.discards().then_some("ls_shadow"),
            _ if needs_few => Some("ls_color_few"),
            (_, _, Purpose::Draw) => Some("ls_color"),
            (_, _, Purpose::Pick(_)) => Some("ls_pick"),
            _ => Some("ls_inspect"),
        };
        let targets = if pass == Pass::Main { self.color_targets() } else { Vec::new() };
        let is_picture = pass == Pass::Main && !matches!(key.purpose, Purpose::Pick(_));
        self.gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: fragment,
            layout: Some(&self.program.layout),
            vertex: wgpu::VertexState {
                module,
                entry_point: Some(vertex),
                compilation_options: compilation_options.clone(),
                buffers,
            },
            fragment: fragment.map(|entry| wgpu::FragmentState {
                module,
                entry_point: Some(entry),
                compilation_options,
                targets: &targets,
            }),
            primitive: wgpu::PrimitiveState {
                front_face: if key.mirrored { wgpu::FrontFace::Cw } else { wgpu::FrontFace::Ccw },
                cull_mode: cull_mode.filter(|_| is_mesh),
                polygon_mode: if key.purpose == Purpose::Wireframe {
                    wgpu::PolygonMode::Line
                } else {
                    wgpu::PolygonMode::Fill
                },
                ..Default::default()
            },
            depth_stencil: Some(wgpu::DepthStencilState {
                format: if pass == Pass::Main { DEPTH_FORMAT } else { SHADOW_FORMAT },
                depth_write_enabled: Some(is_mesh && (key.depth_write || pass == Pass::Shadow)),
                depth_compare: Some(if is_mesh {
                    wgpu::CompareFunction::GreaterEqual
                } else {
                    wgpu::CompareFunction::Always
                }),
                stencil: Default::default(),
                // At a grazing angle, depth changes too fast across a pixel for a constant bias.
                bias: wgpu::DepthBiasState {
                    slope_scale: self.depth_bias(pass) * 0.25,
                    ..Default::default()
                },
            }),
            multisample: wgpu::MultisampleState {
                count: if is_picture { key.samples } else { 1 },
                ..Default::default()
            },
            multiview_mask: None,
            cache: None,
        })
    }
}
