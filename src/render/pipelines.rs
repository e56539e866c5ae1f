//! The pipelines of one variant of a shader, for one purpose.

use std::sync::Arc;

use super::gpu::{COLOR_FORMAT, DEPTH_FORMAT, Gpu, HDR_FORMAT, SHADOW_FORMAT};
use super::key::{Key, Purpose};
use super::layouts::VERTEX_BUFFERS;
use super::program::Program;
use super::shelf::{Code, Pipeline, Recipe, State};
use crate::diagnostic::contained;
use crate::shader::excerpt::{Excerpt, Fit};
use crate::shader::interface::Home;
use crate::shader::{self, Kind, Reach};
use crate::vocabulary::{Blend, Cull, Normals};

pub const PICK_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba32Uint;

pub struct Pipelines {
    pub key: Key,
    pub reads_scene_depth: bool,
    /// How many of them had to be compiled. The rest were in use already.
    pub compiled: u32,
    made: Vec<(Pass, Arc<Pipeline>)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Main(Option<wgpu::Face>),
    Shadow,
    Deform,
    Probe,
}

struct Builder<'a> {
    program: &'a Program,
    key: &'a Key,
    reach: Reach,
}

impl Pipelines {
    /// It compiles in parallel, and needs a large stack.
    pub fn new(gpu: &Gpu, program: &Program, key: &Key) -> Result<Self, String> {
        let builder = contained(|| Builder::new(program, key))?;
        let built = shader::in_parallel(builder.passes(), |pass| {
            let recipe = contained(|| builder.recipe(pass)).flatten()?;
            gpu.shelf.get(gpu, program, recipe).map(|found| (pass, found))
        });
        let built = built.into_iter().collect::<Result<Vec<_>, _>>()?;
        Ok(Self {
            key: key.clone(),
            reads_scene_depth: builder.reach.reads_scene_depth,
            compiled: built.iter().filter(|(_, found)| found.is_new).count() as u32,
            made: built.into_iter().map(|(pass, found)| (pass, found.pipeline)).collect(),
        })
    }

    /// For single-sided and for double-sided materials.
    pub fn sides(&self) -> [Option<&wgpu::RenderPipeline>; 2] {
        let sides = culling(&self.key).map(|cull| self.of(Pass::Main(cull))?.render());
        [sides[0].or(sides[1]), sides[1].or(sides[0])]
    }

    pub fn shadow(&self) -> Option<&wgpu::RenderPipeline> {
        self.of(Pass::Shadow)?.render()
    }

    pub fn deform(&self) -> Option<&wgpu::ComputePipeline> {
        self.of(Pass::Deform)?.compute()
    }

    pub fn probe(&self) -> Option<&wgpu::ComputePipeline> {
        self.of(Pass::Probe)?.compute()
    }

    fn of(&self, pass: Pass) -> Option<&Pipeline> {
        self.made.iter().find(|(each, _)| *each == pass).map(|(_, pipeline)| &**pipeline)
    }
}

/// For single-sided and for double-sided materials.
fn culling(key: &Key) -> [Option<wgpu::Face>; 2] {
    match key.cull {
        Cull::Front => [Some(wgpu::Face::Front); 2],
        Cull::Back => [Some(wgpu::Face::Back); 2],
        Cull::Material => [Some(wgpu::Face::Back), None],
        Cull::None => [None; 2],
    }
}

impl<'a> Builder<'a> {
    fn new(program: &'a Program, key: &'a Key) -> Self {
        let values: Vec<_> = key.overrides.iter().copied().map(f64::from_bits).collect();
        let reach = |shadows| program.shader.reach(&values, &fragment_switches(key, shadows));
        let mut found = reach(key.shadows);
        // The shadow has the picture's vertex stage, so that a driver's cache serves both.
        if key.casts_shadow {
            found.varyings = found.varyings.union(reach(false).varyings);
        }
        Self { program, key, reach: found }
    }

    fn passes(&self) -> Vec<Pass> {
        let key = self.key;
        let [single, double] = culling(key).map(Pass::Main);
        let mut passes = match (key.purpose, key.traits.sides) {
            (Purpose::Probe, _) => vec![Pass::Probe],
            (_, [true, true]) => vec![single, double],
            (_, [single_sided, _]) => vec![if single_sided { single } else { double }],
        };
        passes.dedup();
        passes.extend(key.casts_shadow.then_some(Pass::Shadow));
        passes.extend(self.smooths().then_some(Pass::Deform));
        passes
    }

    fn smooths(&self) -> bool {
        self.key.normals == Normals::Smooth
            && (self.key.purpose != Purpose::Draw || self.reach.varyings.has_normal())
    }

    fn cuts_out(&self) -> bool {
        self.key.traits.cutout && self.key.blend == Blend::Opaque
    }

    fn discards(&self) -> bool {
        self.reach.discards || self.cuts_out()
    }

    fn is_picture(&self, pass: Pass) -> bool {
        matches!(pass, Pass::Main(_)) && !matches!(self.key.purpose, Purpose::Pick(_))
    }

    /// Only the camera's picture is biased: a shadow or a click would land in the wrong place.
    fn depth_bias(&self, pass: Pass) -> f32 {
        if self.is_picture(pass) { f32::from_bits(self.key.depth_bias) } else { 0.0 }
    }

    fn code(&self, pass: Pass, entry: &str, fit: Fit) -> Result<Code<'a>, String> {
        let (key, interface) = (self.key, &self.program.shader.interface);
        let is_shadow = pass == Pass::Shadow;
        let flags = [
            ("ls_smooth", self.smooths() && !is_shadow),
            ("ls_flat", key.normals == Normals::Flat),
            ("ls_sorted", key.sorted && !is_shadow),
            ("ls_debug", key.purpose == Purpose::Inspect),
            ("ls_additive", key.blend == Blend::Additive),
            ("ls_cutout", self.cuts_out()),
            ("ls_discards", self.discards()),
        ];
        let object = if let Purpose::Pick(object) = key.purpose { object } else { 0 };
        let numbers = [
            ("ls_depth_bias", f64::from(self.depth_bias(pass)) * 1e-3),
            ("ls_object", object.into()),
        ];
        let own = interface.parameters.iter().filter(|parameter| parameter.home == Home::Override);
        let own = own
            .zip(&key.overrides)
            .map(|(parameter, bits)| (parameter.name.as_str(), f64::from_bits(*bits)));
        let excerpt = Excerpt::new(self.program.module(), entry, fit)?;
        let constants = (flags.map(|(name, on)| (name, f64::from(on))).into_iter())
            .chain(numbers)
            .chain(fragment_switches(key, key.shadows && !is_shadow))
            .chain(own)
            .filter(|(name, _)| excerpt.has_override(name))
            .collect();
        Ok(Code { excerpt, constants })
    }

    fn recipe(&self, pass: Pass) -> Result<Recipe<'a>, String> {
        let key = self.key;
        let code = |entry, fit| self.code(pass, entry, fit);
        let cull_mode = match pass {
            Pass::Deform => return code("ls_deform", Fit::AsWritten).map(Recipe::Compute),
            Pass::Probe => return code("ls_probe", Fit::AsWritten).map(Recipe::Compute),
            Pass::Main(cull_mode) => cull_mode,
            Pass::Shadow => None,
        };
        if let Kind::FullScreen(entry) = &self.program.shader.kind {
            let fit = if key.alone { Fit::Encoded } else { Fit::AsWritten };
            return Ok(Recipe::Render {
                vertex: code("ls_draw_screen", Fit::AsWritten)?,
                fragment: Some(code(entry, fit)?),
                state: self.state(pass, &[], None),
            });
        }
        let (vertex, buffers) = match key.normals {
            Normals::Flat => ("ls_draw_corner", &[][..]),
            Normals::Mesh | Normals::Smooth => ("ls_draw_shared", &VERTEX_BUFFERS[..]),
        };
        let narrowed = Fit::Narrowed(self.reach.varyings);
        let (fragment, fit) = match (pass, key.purpose) {
            (Pass::Shadow, _) => (self.discards().then_some("ls_shadow"), narrowed),
            (_, Purpose::Draw) => (Some("ls_color"), narrowed),
            (_, Purpose::Pick(_)) => (Some("ls_pick"), Fit::AsWritten),
            _ => (Some("ls_inspect"), Fit::AsWritten),
        };
        Ok(Recipe::Render {
            vertex: code(vertex, fit)?,
            fragment: fragment.map(|entry| code(entry, fit)).transpose()?,
            state: self.state(pass, buffers, cull_mode),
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
            format: match self.key {
                Key { hdr: true, .. } => HDR_FORMAT,
                Key { alone: true, .. } => COLOR_FORMAT.remove_srgb_suffix(),
                _ => COLOR_FORMAT,
            },
            blend: match self.key.blend {
                Blend::Opaque => None,
                Blend::Alpha => Some(blend(wgpu::BlendFactor::OneMinusSrcAlpha)),
                Blend::Additive => Some(blend(wgpu::BlendFactor::One)),
            },
            // Alpha stays at the 1 that it is cleared to, so the window and captures are opaque.
            write_mask: wgpu::ColorWrites::COLOR,
        })]
    }

    fn state(
        &self,
        pass: Pass,
        buffers: &'static [Option<wgpu::VertexBufferLayout<'static>>],
        cull_mode: Option<wgpu::Face>,
    ) -> State {
        let key = self.key;
        let (is_mesh, is_shadow) = (self.program.shader.kind == Kind::Mesh, pass == Pass::Shadow);
        State {
            buffers,
            targets: if is_shadow { Vec::new() } else { self.color_targets() },
            primitive: wgpu::PrimitiveState {
                front_face: if key.mirrored { wgpu::FrontFace::Cw } else { wgpu::FrontFace::Ccw },
                cull_mode,
                polygon_mode: if key.purpose == Purpose::Wireframe {
                    wgpu::PolygonMode::Line
                } else {
                    wgpu::PolygonMode::Fill
                },
                ..Default::default()
            },
            depth: (!key.alone).then(|| wgpu::DepthStencilState {
                format: if is_shadow { SHADOW_FORMAT } else { DEPTH_FORMAT },
                depth_write_enabled: Some(is_mesh && (key.depth_write || is_shadow)),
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
            samples: if self.is_picture(pass) { key.samples } else { 1 },
        }
    }
}

/// The engine's overrides that decide what of the library a `fragment` hook reaches.
fn fragment_switches(key: &Key, shadows: bool) -> [(&'static str, f64); 8] {
    let switches = [
        ("ls_shadows", shadows),
        ("ls_fog", key.fog),
        ("ls_unlit", !key.traits.lit),
        ("ls_has_base_color_map", key.traits.maps[0]),
        ("ls_has_far_uv_sets", key.traits.far_uv_sets),
        ("ls_has_emissive_map", key.traits.maps[1]),
        ("ls_has_normal_map", key.traits.maps[2]),
        ("ls_has_metallic_roughness_map", key.traits.maps[3]),
    ];
    switches.map(|(name, on)| (name, f64::from(on)))
}
