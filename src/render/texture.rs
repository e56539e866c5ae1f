//! Images and samplers on the GPU.

use std::sync::Arc;

use super::gpu::{Gpu, texture_descriptor};
use crate::asset::{Filter, Image, Pixels, Sampling, Wrap};

/// Uploaded images, so that one which two materials or two builds share is uploaded once.
#[derive(Default)]
pub struct Textures(Vec<(Arc<Image>, bool, wgpu::TextureView)>);

impl Textures {
    /// The view of an image, taken from `earlier` if it is there. No image is white.
    pub fn view(
        &mut self,
        gpu: &Gpu,
        image: Option<&Arc<Image>>,
        srgb: bool,
        earlier: Option<&Self>,
    ) -> wgpu::TextureView {
        let Some(image) = image else { return gpu.white.clone() };
        let find = |textures: &Self| {
            let found = textures
                .0
                .iter()
                .find(|(known, as_srgb, _)| Arc::ptr_eq(known, image) && *as_srgb == srgb);
            found.map(|(.., view)| view.clone())
        };
        find(self).unwrap_or_else(|| {
            let view = earlier.and_then(find).unwrap_or_else(|| upload(gpu, image, srgb));
            self.0.push((image.clone(), srgb, view.clone()));
            view
        })
    }
}

fn upload(gpu: &Gpu, image: &Image, srgb: bool) -> wgpu::TextureView {
    let format = match image.pixels {
        Pixels::Bytes(_) if srgb => wgpu::TextureFormat::Rgba8UnormSrgb,
        Pixels::Bytes(_) => wgpu::TextureFormat::Rgba8Unorm,
        Pixels::Halves(_) => wgpu::TextureFormat::Rgba16Float,
    };
    let mips = image.mip_chain(srgb);
    let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
    let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
        mip_level_count: 1 + mips.len() as u32,
        ..texture_descriptor([image.width, image.height], format, usage)
    });
    for (mip_level, level) in (0..).zip(std::iter::once(image).chain(&mips)) {
        let bytes: &[u8] = match &level.pixels {
            Pixels::Bytes(pixels) => bytemuck::cast_slice(pixels),
            Pixels::Halves(pixels) => bytemuck::cast_slice(pixels),
        };
        gpu.queue.write_texture(
            wgpu::TexelCopyTextureInfo { mip_level, ..texture.as_image_copy() },
            bytes,
            wgpu::TexelCopyBufferLayout {
                bytes_per_row: Some(bytes.len() as u32 / level.height),
                ..Default::default()
            },
            wgpu::Extent3d { width: level.width, height: level.height, depth_or_array_layers: 1 },
        );
    }
    texture.create_view(&Default::default())
}

pub fn sampler(gpu: &Gpu, sampling: Sampling) -> wgpu::Sampler {
    let [address_mode_u, address_mode_v] = sampling.wrap.map(|wrap| match wrap {
        Wrap::Repeat => wgpu::AddressMode::Repeat,
        Wrap::Clamp => wgpu::AddressMode::ClampToEdge,
        Wrap::Mirror => wgpu::AddressMode::MirrorRepeat,
    });
    let (filter, mipmap_filter) = match sampling.filter {
        Filter::Linear => (wgpu::FilterMode::Linear, wgpu::MipmapFilterMode::Linear),
        Filter::Nearest => (wgpu::FilterMode::Nearest, wgpu::MipmapFilterMode::Nearest),
    };
    gpu.device.create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u,
        address_mode_v,
        mag_filter: filter,
        min_filter: filter,
        mipmap_filter,
        ..Default::default()
    })
}
