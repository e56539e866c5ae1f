//! Draws egui's output over a finished frame.

use std::sync::{Arc, Weak};

use crate::render::{COLOR_FORMAT, Graphics};

/// egui blends in gamma space, so it draws to the surface as plain bytes.
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Bgra8Unorm;
const _: () = assert!(matches!(COLOR_FORMAT, wgpu::TextureFormat::Bgra8UnormSrgb));

#[derive(Default)]
pub struct Painter(Option<(Weak<Graphics>, egui_wgpu::Renderer)>);

impl Painter {
    /// Whether its textures were on another device, or this one is lost.
    pub fn has_lost_textures(&self, graphics: &Arc<Graphics>) -> bool {
        graphics.gpu.is_lost()
            || self.0.as_ref().is_some_and(|(device, _)| device.as_ptr() != Arc::as_ptr(graphics))
    }

    pub fn paint(
        &mut self,
        graphics: &Arc<Graphics>,
        context: &egui::Context,
        mut output: egui::FullOutput,
        target: Option<&wgpu::TextureView>,
    ) {
        let (device, queue) = (&graphics.gpu.device, &graphics.gpu.queue);
        let (_, renderer) = self.0.get_or_insert_with(|| {
            (Arc::downgrade(graphics), egui_wgpu::Renderer::new(device, FORMAT, Default::default()))
        });
        for (id, deltas) in output.textures_delta.set.drain() {
            deltas.iter().for_each(|delta| renderer.update_texture(device, queue, id, delta));
        }
        if let Some(target) = target.map(wgpu::TextureView::texture) {
            let shapes = context.tessellate(output.shapes, output.pixels_per_point);
            let screen = egui_wgpu::ScreenDescriptor {
                size_in_pixels: [target.width(), target.height()],
                pixels_per_point: output.pixels_per_point,
            };
            let view = target.create_view(&wgpu::TextureViewDescriptor {
                format: Some(FORMAT),
                ..Default::default()
            });
            // egui panics if the device goes while it fills its buffers, so it takes its turn first.
            graphics.exclusively(|gpu| {
                if gpu.is_lost() {
                    return;
                }
                let mut encoder = device.create_command_encoder(&Default::default());
                let uploads =
                    renderer.update_buffers(device, queue, &mut encoder, &shapes, &screen);
                let ops =
                    wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
                let color = wgpu::RenderPassColorAttachment {
                    view: &view,
                    depth_slice: None,
                    resolve_target: None,
                    ops,
                };
                let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                    color_attachments: &[Some(color)],
                    ..Default::default()
                });
                renderer.render(&mut pass.forget_lifetime(), &shapes, &screen);
                queue.submit(uploads.into_iter().chain([encoder.finish()]));
            });
        }
        output.textures_delta.free.drain().for_each(|id| renderer.free_texture(&id));
    }
}
