//! The device, and the buffers, textures and samplers made on it.

use image::RgbaImage;
use wgpu::util::DeviceExt;
use wgpu::{BindingType, BufferUsages, TextureFormat, TextureUsages};

use super::mesh::Glb;
use super::plan::Resource;

pub const SHADOW_FORMAT: TextureFormat = TextureFormat::Depth16Unorm;

pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
}

pub enum Bound {
    Buffer(wgpu::Buffer),
    Texture(wgpu::TextureView),
    Sampler(wgpu::Sampler),
    ShadowSampler(wgpu::Sampler),
}

impl Bound {
    /// As a render pipeline binds it.
    pub fn binding_type(&self) -> BindingType {
        match self {
            Self::Buffer(buffer) => BindingType::Buffer {
                ty: match buffer.usage().contains(BufferUsages::UNIFORM) {
                    true => wgpu::BufferBindingType::Uniform,
                    false => wgpu::BufferBindingType::Storage { read_only: true },
                },
                has_dynamic_offset: false,
                min_binding_size: None,
            },
            Self::Texture(view) => BindingType::Texture {
                sample_type: view.texture().format().sample_type(None, None).unwrap(),
                view_dimension: wgpu::TextureViewDimension::D2,
                multisampled: false,
            },
            Self::Sampler(_) => BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
            Self::ShadowSampler(_) => BindingType::Sampler(wgpu::SamplerBindingType::Comparison),
        }
    }
}

impl Gpu {
    /// Chooses the adapter, the checks and the allocator as liveshade does.
    pub fn new() -> Self {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        descriptor.flags = wgpu::InstanceFlags::empty();
        let instance = wgpu::Instance::new(descriptor.with_env());
        let adapter = instance.request_adapter(&wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::from_env()
                .unwrap_or(wgpu::PowerPreference::HighPerformance),
            ..Default::default()
        });
        let adapter = pollster::block_on(adapter).unwrap();
        let opening = adapter.request_device(&wgpu::DeviceDescriptor {
            required_limits: adapter.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        });
        let (device, queue) = pollster::block_on(opening).unwrap();
        Self { device, queue }
    }

    pub fn wait(&self) {
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    }

    pub fn buffer(&self, contents: &[u8], usage: BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    }

    pub fn target(
        &self,
        size: [u32; 2],
        format: TextureFormat,
        samples: u32,
        also: TextureUsages,
    ) -> wgpu::TextureView {
        let descriptor = wgpu::TextureDescriptor {
            sample_count: samples,
            ..texture(size, format, TextureUsages::RENDER_ATTACHMENT | also)
        };
        self.device.create_texture(&descriptor).create_view(&Default::default())
    }

    pub fn create(&self, resource: &Resource) -> Bound {
        let linear = wgpu::SamplerDescriptor {
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            ..Default::default()
        };
        match resource {
            Resource::Buffer { is_uniform, words } => {
                let usage = if *is_uniform { BufferUsages::UNIFORM } else { BufferUsages::STORAGE };
                Bound::Buffer(
                    self.buffer(bytemuck::cast_slice(words), usage | BufferUsages::COPY_DST),
                )
            }
            Resource::Image { file, srgb } => {
                let image = match file.extension().is_some_and(|extension| extension == "glb") {
                    true => image::load_from_memory(Glb::open(file).png()),
                    false => image::open(file),
                };
                self.image(image.unwrap().into_rgba8(), *srgb)
            }
            Resource::White => self.image(RgbaImage::from_pixel(1, 1, [255; 4].into()), false),
            Resource::ShadowMap { side } => Bound::Texture(self.target(
                [*side; 2],
                SHADOW_FORMAT,
                1,
                TextureUsages::TEXTURE_BINDING,
            )),
            Resource::Sampler { repeats } => {
                let wrap = if *repeats {
                    wgpu::AddressMode::Repeat
                } else {
                    wgpu::AddressMode::ClampToEdge
                };
                Bound::Sampler(self.device.create_sampler(&wgpu::SamplerDescriptor {
                    address_mode_u: wrap,
                    address_mode_v: wrap,
                    mipmap_filter: wgpu::MipmapFilterMode::Linear,
                    ..linear
                }))
            }
            Resource::ShadowSampler => {
                let compare = Some(wgpu::CompareFunction::GreaterEqual);
                Bound::ShadowSampler(
                    self.device.create_sampler(&wgpu::SamplerDescriptor { compare, ..linear }),
                )
            }
        }
    }

    fn image(&self, image: RgbaImage, srgb: bool) -> Bound {
        let format = if srgb { TextureFormat::Rgba8UnormSrgb } else { TextureFormat::Rgba8Unorm };
        let mut descriptor =
            texture(image.dimensions().into(), format, TextureUsages::TEXTURE_BINDING);
        descriptor.mip_level_count = descriptor.size.max_mips(wgpu::TextureDimension::D2);
        let levels = std::iter::successors(Some(image), |level| Some(halve(level, srgb)));
        let bytes: Vec<u8> = levels
            .take(descriptor.mip_level_count as usize)
            .flat_map(RgbaImage::into_raw)
            .collect();
        let texture = self.device.create_texture_with_data(
            &self.queue,
            &descriptor,
            Default::default(),
            &bytes,
        );
        Bound::Texture(texture.create_view(&Default::default()))
    }
}

/// The next mipmap, averaged in linear light.
fn halve(image: &RgbaImage, srgb: bool) -> RgbaImage {
    let (width, height) = image.dimensions();
    let gamma = if srgb { 2.2 } else { 1.0 };
    RgbaImage::from_fn((width / 2).max(1), (height / 2).max(1), |x, y| {
        let texels =
            [0, 1, 2, 3].map(|at| image[((2 * x + at % 2) % width, (2 * y + at / 2) % height)]);
        image::Rgba(std::array::from_fn(|channel| {
            let sum: f32 = texels.iter().map(|texel| f32::from(texel[channel]).powf(gamma)).sum();
            (sum / 4.0).powf(1.0 / gamma).round() as u8
        }))
    })
}

fn texture(
    [width, height]: [u32; 2],
    format: TextureFormat,
    usage: TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}
