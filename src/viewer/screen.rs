//! The window's surface, kept configured through resizes and lost devices.

use std::sync::{Arc, Weak};

use wgpu::CurrentSurfaceTexture;
use winit::window::Window;

use crate::render::{COLOR_FORMAT, Graphics};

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
                let configuration = self.configuration(size);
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

    fn configuration(&self, [width, height]: [u32; 2]) -> wgpu::SurfaceConfiguration {
        wgpu::SurfaceConfiguration {
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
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
