//! The window's surface, kept configured through resizes and lost devices.

use std::sync::{Arc, Weak};

use wgpu::CurrentSurfaceTexture;
use winit::window::Window;

use crate::render::{COLOR_FORMAT, Graphics};

/// Where the picture is in the window, in pixels.
#[derive(Clone, Copy)]
pub struct Area {
    pub corner: [u32; 2],
    pub size: [u32; 2],
}

impl Area {
    /// The room that the panels leave, if the picture can be copied there; else the whole window.
    pub fn of(window: [u32; 2], free: Option<egui::Rect>, texture: Option<&wgpu::Texture>) -> Self {
        let can_copy =
            texture.is_some_and(|texture| texture.usage().contains(wgpu::TextureUsages::COPY_DST));
        let Some(free) = free.filter(|_| can_copy) else {
            return Self { corner: [0; 2], size: window };
        };
        let corner = [0, 1].map(|axis| (free.min[axis] as u32).min(window[axis] - 1));
        let end =
            [0, 1].map(|axis| (free.max[axis].ceil() as u32).clamp(corner[axis] + 1, window[axis]));
        Self { corner, size: [0, 1].map(|axis| end[axis] - corner[axis]) }
    }
}

pub struct Screen {
    instance: wgpu::Instance,
    window: Arc<Window>,
    surface: Option<wgpu::Surface<'static>>,
    /// The device and size that the surface is configured for.
    configured: Option<(Weak<Graphics>, [u32; 2])>,
    vsync: bool,
}

impl Screen {
    pub fn new(
        instance: wgpu::Instance,
        window: Arc<Window>,
        surface: wgpu::Surface<'static>,
        vsync: bool,
    ) -> Self {
        Self { instance, window, surface: Some(surface), configured: None, vsync }
    }

    /// The texture for the next frame; `None` while the window cannot be drawn to.
    pub fn acquire(
        &mut self,
        graphics: &Arc<Graphics>,
        size: [u32; 2],
    ) -> Option<wgpu::SurfaceTexture> {
        let inner = self.window.inner_size();
        if inner.width == 0 || inner.height == 0 || graphics.gpu.is_lost() {
            return None;
        }
        if self
            .configured
            .as_ref()
            .is_some_and(|(device, _)| device.as_ptr() != Arc::as_ptr(graphics))
        {
            (self.surface, self.configured) = (None, None);
        }
        for _ in 0..2 {
            if self.surface.is_none() {
                self.surface = self.instance.create_surface(self.window.clone()).ok();
            }
            let surface = self.surface.as_ref()?;
            if self.configured.as_ref().is_none_or(|(_, configured)| *configured != size) {
                let usable = surface.get_capabilities(&graphics.gpu.adapter).usages;
                let configuration = self.configuration(size, usable);
                graphics
                    .exclusively(|gpu| {
                        gpu.checked(|| surface.configure(&gpu.device, &configuration))
                    })
                    .ok()?;
                self.configured = Some((Arc::downgrade(graphics), size));
            }
            match surface.get_current_texture() {
                CurrentSurfaceTexture::Success(texture)
                | CurrentSurfaceTexture::Suboptimal(texture) => return Some(texture),
                CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Occluded => return None,
                CurrentSurfaceTexture::Outdated => self.configured = None,
                CurrentSurfaceTexture::Lost | CurrentSurfaceTexture::Validation => {
                    (self.surface, self.configured) = (None, None)
                }
            }
        }
        None
    }

    fn configuration(
        &self,
        [width, height]: [u32; 2],
        usable: wgpu::TextureUsages,
    ) -> wgpu::SurfaceConfiguration {
        wgpu::SurfaceConfiguration {
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT
                | (usable & wgpu::TextureUsages::COPY_DST),
            format: COLOR_FORMAT,
            color_space: Default::default(),
            width,
            height,
            present_mode: if self.vsync {
                wgpu::PresentMode::AutoVsync
            } else {
                wgpu::PresentMode::AutoNoVsync
            },
            desired_maximum_frame_latency: 1,
            alpha_mode: wgpu::CompositeAlphaMode::Auto,
            view_formats: vec![COLOR_FORMAT.remove_srgb_suffix()],
        }
    }
}
