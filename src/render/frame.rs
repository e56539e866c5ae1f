//! Draws a snapshot: shadows, opaque objects, blended ones from back to front, then post effects.

use std::time::Instant;

use super::actor::Tally;
use super::key::Purpose;
use super::targets::Shape;
use super::work::{self, Cast, Submitted, Work};
use super::{COLOR_FORMAT, Error, Prepared};
use crate::command::input::DebugView;
use crate::diagnostic::Diagnostic;
use crate::scene::Snapshot;
use crate::scene::stage::Role;
use crate::vocabulary::{Blend, linear_to_srgb};

/// Where a frame goes.
#[derive(Clone, Copy)]
pub enum Output<'a> {
    Window(&'a wgpu::TextureView),
    /// Part of a window, with its top left corner at this pixel.
    Inset(&'a wgpu::Texture, [u32; 2]),
    /// Drawn and timed, but seen by nobody.
    Offscreen,
    /// Read back. Unlike the others, it waits for the variants that the snapshot asks for.
    Capture,
    /// Only the objects that have guarded loops, to see whether those end. It waits likewise.
    Trial,
}

/// A frame that the GPU is working on.
pub struct Frame {
    submitted: Submitted,
    size: [u32; 2],
    drawn: Drawn,
}

#[derive(Debug, Default)]
pub struct Drawn {
    pub cpu_ms: f64,
    pub gpu_ms: Option<f64>,
    pub tally: Tally,
    /// Variants that do not compile and loops that do not end, by object.
    pub faults: Vec<(usize, Diagnostic)>,
    /// sRGB and opaque, for [`Output::Capture`].
    pub picture: Option<image::RgbaImage>,
}

impl Prepared {
    pub fn draw(
        &self,
        snapshot: &Snapshot,
        size: [u32; 2],
        output: Output,
    ) -> Result<Frame, Error> {
        let mut drawn = Drawn::default();
        let mut cast = self.cast(snapshot, output, &mut drawn.faults)?;
        let (gpu, preset) = (&self.graphics.gpu, &snapshot.stage.preset);
        let mut shared = self.graphics.lock()?;
        let started = Instant::now();

        let post = self.post.as_ref().filter(|_| snapshot.debug == DebugView::None);
        let (hdr, bloom) = (post.is_some(), post.is_some() && preset.post.bloom.is_some());
        let targets = shared
            .targets
            .get(gpu, Shape { size, samples: preset.post.msaa, hdr, bloom })
            .map_err(Error::Refused)?;
        let destination = match output {
            Output::Window(view) => view,
            _ => targets.offscreen(gpu),
        };
        let (views, mut work) = (&shared.views, Work::new(gpu, shared.timer.as_ref()));
        views.upload(gpu, snapshot, size, None);
        let plain_view = views.camera(gpu, None, None);
        work.set_up(snapshot, &cast, &plain_view);

        let shadows = cast
            .iter()
            .any(|(.., pipelines)| pipelines.shadow().is_some())
            .then(|| views.shadow_map(gpu));
        if let Some(shadow_map) = shadows {
            let mut pass = work.render_pass(&[], Some(work::depth(shadow_map, true, true)));
            pass.set_bind_group(0, &views.sun(gpu), &[]);
            for (_, actor, pipelines) in
                cast.iter().filter(|(.., pipelines)| pipelines.shadow().is_some())
            {
                actor.draw(&mut pass, [pipelines.shadow(); 2], &mut Tally::default());
            }
        }

        cast.sort_by_cached_key(|member| draw_order(snapshot, member));
        // The pass is split only where a blended object reads the depth of what is behind it.
        let first_blended =
            cast.partition_point(|member| draw_order(snapshot, member).0 < Layer::Blended);
        let needs_depth =
            cast[first_blended..].iter().any(|(.., pipelines)| pipelines.reads_scene_depth);
        let (first, second) = cast.split_at(if needs_depth { first_blended } else { cast.len() });
        let resolved = targets.hdr.as_ref().unwrap_or(destination);
        let unencoded = cast.iter().any(|(.., pipelines)| pipelines.key.alone).then(|| {
            let format = Some(COLOR_FORMAT.remove_srgb_suffix());
            resolved
                .texture()
                .create_view(&wgpu::TextureViewDescriptor { format, ..Default::default() })
        });
        let background = preset.background.color.0;
        let [r, g, b, _] =
            if unencoded.is_some() { background.map(linear_to_srgb) } else { background };
        for (members, is_first) in
            [(first, true), (second, false)].into_iter().take(1 + usize::from(needs_depth))
        {
            let view = match (is_first, shadows) {
                (true, None) => plain_view.clone(),
                _ => views.camera(gpu, shadows, (!is_first).then(|| targets.copy_depth(&mut work))),
            };
            let clear = is_first.then_some(wgpu::Color { r, g, b, a: 1.0 });
            let is_last = is_first != needs_depth;
            let mut color = match &targets.multisampled {
                Some(samples) => work::color(samples, is_last.then_some(resolved), clear),
                None => work::color(unencoded.as_ref().unwrap_or(resolved), None, clear),
            };
            // What nothing reads again need not leave a tiled GPU's tile memory.
            if color.resolve_target.is_some() {
                color.ops.store = wgpu::StoreOp::Discard;
            }
            let depth =
                unencoded.is_none().then(|| work::depth(&targets.depth, is_first, !is_last));
            let mut pass = work.render_pass(&[Some(color)], depth);
            pass.set_bind_group(0, &view, &[]);
            for (index, actor, pipelines) in members {
                if let Some(body) = actor.body.as_ref().filter(|_| pipelines.key.sorted) {
                    body.sort(gpu, snapshot.camera.position);
                }
                let is_counted = snapshot.stage.objects[*index].role == Role::Subject;
                let tally = if is_counted { &mut drawn.tally } else { &mut Tally::default() };
                actor.draw(&mut pass, pipelines.sides(), tally);
            }
        }

        if let Some(post) = post {
            post.run(&mut work, &preset.post, resolved, &targets.bloom, destination);
        }
        match output {
            Output::Capture => work.read_texture(destination.texture()),
            Output::Inset(window, corner) => {
                work.copy_texture(destination.texture(), window, corner)
            }
            Output::Window(_) | Output::Offscreen | Output::Trial => {}
        }
        let submitted = work.submit(snapshot, &cast);
        drawn.cpu_ms = started.elapsed().as_secs_f64() * 1e3;
        Ok(Frame { submitted, size, drawn })
    }

    /// Finds each object's pipelines. An object that has none yet is left out.
    fn cast(
        &self,
        snapshot: &Snapshot,
        output: Output,
        faults: &mut Vec<(usize, Diagnostic)>,
    ) -> Result<Vec<Cast<'_>>, Error> {
        let (stage, gpu) = (&snapshot.stage, &self.graphics.gpu);
        let mut cast = Vec::new();
        for (index, (actor, object)) in self.actors.iter().zip(&stage.objects).enumerate() {
            let key = |purpose| actor.key(stage, index, &snapshot.packed[index].overrides, purpose);
            let key = match snapshot.debug {
                DebugView::None => key(Purpose::Draw),
                _ if object.role == Role::Scenery => continue,
                _ if object.geometry.is_none() => key(Purpose::Draw).without_post(),
                DebugView::Wireframe => key(Purpose::Wireframe),
                _ => key(Purpose::Inspect),
            };
            let (pipelines, fault) = match output {
                Output::Trial if actor.guard.is_none() => continue,
                Output::Capture | Output::Trial => {
                    (Some(actor.pipelines(gpu, &key).map_err(Error::shader)?), None)
                }
                Output::Window(_) | Output::Inset(..) | Output::Offscreen => {
                    actor.pipelines_without_waiting(&self.graphics, key)
                }
            };
            faults.extend(fault.map(|fault| (index, fault)));
            cast.extend(pipelines.map(|pipelines| (index, actor, pipelines)));
        }
        Ok(cast)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Layer {
    Sky,
    Backdrop,
    Opaque,
    /// It fades at its rim, but blended objects must find it in the depth.
    Ground,
    Blended,
    Overlay,
}

fn draw_order(snapshot: &Snapshot, (index, actor, pipelines): &Cast) -> (Layer, u32) {
    let object = &snapshot.stage.objects[*index];
    let is_opaque = pipelines.key.blend == Blend::Opaque;
    match (object.role, &actor.body) {
        (Role::Scenery, None) => (Layer::Sky, 0),
        (Role::Scenery, Some(_)) => (Layer::Ground, 0),
        (Role::Subject, None) => (if is_opaque { Layer::Backdrop } else { Layer::Overlay }, 0),
        (Role::Subject, Some(_)) if is_opaque => (Layer::Opaque, 0),
        // Floats that are not negative sort as their bits do.
        (Role::Subject, Some(body)) => {
            (Layer::Blended, !body.center.distance(snapshot.camera.position).to_bits())
        }
    }
}

impl Frame {
    /// Waits for the GPU.
    pub fn finish(self) -> Result<Drawn, Error> {
        let Self { submitted, size: [width, height], mut drawn } = self;
        let finished = submitted.wait()?;
        drawn.gpu_ms = finished.gpu_ms;
        drawn.faults.extend(finished.runaways);
        drawn.picture = finished.read.first().and_then(|padded| {
            let mut pixels = Vec::with_capacity(padded.len());
            for row in padded.chunks(padded.len() / height as usize) {
                let row = &row.as_chunks::<4>().0[..width as usize];
                pixels.extend(row.iter().flat_map(|&[b, g, r, a]| [r, g, b, a]));
            }
            image::RgbaImage::from_raw(width, height, pixels)
        });
        Ok(drawn)
    }
}
