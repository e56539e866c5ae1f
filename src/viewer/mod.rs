//! The native window. It draws the engine's frames, and turns input into commands.

mod pointer;
mod recorder;
mod screen;
mod ui;
mod worker;

use std::sync::Arc;
use std::time::Instant;

use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{ElementState, KeyEvent, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop, EventLoopProxy};
use winit::keyboard::{Key, ModifiersState, NamedKey};
use winit::window::{Window, WindowId};

use crate::command::Commands;
use crate::command::input::{ClockSet, ClockStep, Nothing};
use crate::engine::Engine;
use crate::render::{self, Gpu, Output};
use pointer::Pointer;
use recorder::Recorder;
use screen::{Area, Screen};
use ui::Ui;
use worker::Worker;

pub struct Settings {
    /// In pixels; `None` leaves it to the viewer.
    pub size: Option<[u32; 2]>,
    pub vsync: bool,
    pub panels: bool,
}

/// Starts the engine on a device that can present to the window, at the window's size.
pub type Start<'a> =
    &'a mut dyn FnMut(wgpu::Instance, Gpu, [u32; 2]) -> anyhow::Result<Arc<Engine>>;

pub enum Ended {
    /// There is no display, or no GPU that can draw on it. The engine was not started.
    NoWindow(String),
    Closed(Arc<Engine>),
    Failed(anyhow::Error),
}

/// Runs until the window is closed. It must be called on the main thread.
pub fn run(settings: Settings, start: Start) -> Ended {
    let event_loop = match EventLoop::new() {
        Ok(event_loop) => event_loop,
        Err(_) => return Ended::NoWindow("no display was found".into()),
    };
    let mut app =
        App { settings, start, proxy: event_loop.create_proxy(), viewer: None, ended: None };
    let outcome = event_loop.run_app(&mut app);
    match (app.ended, app.viewer) {
        (Some(ended), _) => ended,
        (None, Some(viewer)) => Ended::Closed(viewer.engine),
        (None, None) => Ended::NoWindow(
            outcome.err().map_or("the display closed".into(), |error| error.to_string()),
        ),
    }
}

struct App<'a> {
    settings: Settings,
    start: Start<'a>,
    proxy: EventLoopProxy<()>,
    viewer: Option<Viewer>,
    ended: Option<Ended>,
}

struct Viewer {
    engine: Arc<Engine>,
    window: Arc<Window>,
    screen: Screen,
    /// As of the latest frame.
    area: Area,
    ui: Option<Ui>,
    worker: Worker,
    recorder: Recorder,
    pointer: Pointer,
    modifiers: ModifiersState,
    is_hidden: bool,
    preset: String,
}

impl App<'_> {
    fn open(&mut self, event_loop: &ActiveEventLoop) -> Result<Viewer, Ended> {
        let no_window = |error: &dyn std::fmt::Display| {
            Ended::NoWindow(format!("cannot open a window ({error})"))
        };
        let attributes = Window::default_attributes().with_title("liveshade");
        let attributes = match self.settings.size {
            Some(size) => attributes.with_inner_size(PhysicalSize::<u32>::from(size)),
            None => attributes.with_inner_size(winit::dpi::LogicalSize::new(1280, 720)),
        };
        let window =
            Arc::new(event_loop.create_window(attributes).map_err(|error| no_window(&error))?);
        let instance = render::instance();
        let surface = instance.create_surface(window.clone()).map_err(|error| no_window(&error))?;
        let gpu = Gpu::new(&instance, Some(&surface)).map_err(|error| no_window(&error))?;
        if !surface.get_capabilities(&gpu.adapter).formats.contains(&render::COLOR_FORMAT) {
            return Err(no_window(&"the display offers no 8-bit sRGB format"));
        }
        let engine = (self.start)(instance.clone(), gpu, window.inner_size().into())
            .map_err(Ended::Failed)?;
        let proxy = self.proxy.clone();
        engine.pacer.set_waker(move || _ = proxy.send_event(()));
        let worker = Worker::start(engine.clone());
        Ok(Viewer {
            screen: Screen::new(instance, window.clone(), surface, self.settings.vsync),
            ui: self.settings.panels.then(|| Ui::new(&window)),
            area: Area::of(window.inner_size().into(), None, None),
            recorder: Recorder::new(engine.clone(), &worker),
            worker,
            pointer: Pointer::default(),
            modifiers: ModifiersState::empty(),
            is_hidden: false,
            preset: String::new(),
            engine,
            window,
        })
    }
}

impl ApplicationHandler for App<'_> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.viewer.is_none() {
            match self.open(event_loop) {
                Ok(viewer) => self.viewer = Some(viewer),
                Err(ended) => {
                    self.ended = Some(ended);
                    event_loop.exit();
                }
            }
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match (&mut self.viewer, event) {
            (_, WindowEvent::CloseRequested | WindowEvent::Destroyed) => event_loop.exit(),
            (Some(viewer), event) => viewer.handle(event),
            (None, _) => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        let Some(viewer) = &mut self.viewer else { return };
        let due = |viewer: &Viewer| {
            let for_panels =
                viewer.ui.as_ref().and_then(Ui::repaint_at).filter(|_| !viewer.is_hidden);
            viewer.engine.pacer.due().into_iter().chain(for_panels).min()
        };
        // Drawn here and not on request, since a hidden window is never asked to redraw.
        if due(viewer).is_some_and(|due| due <= Instant::now()) {
            viewer.draw();
        }
        event_loop.set_control_flow(due(viewer).map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }
}

impl Viewer {
    fn handle(&mut self, event: WindowEvent) {
        let is_for_panels =
            self.ui.as_mut().is_some_and(|ui| ui.handle(&self.window, &event, &self.engine));
        match event {
            WindowEvent::Resized(size) if size.width > 0 && size.height > 0 => {
                self.engine.resize(size.into())
            }
            WindowEvent::RedrawRequested
            | WindowEvent::Resized(_)
            | WindowEvent::ScaleFactorChanged { .. } => self.engine.pacer.invalidate(),
            WindowEvent::Occluded(is_hidden) => {
                self.is_hidden = is_hidden;
                self.engine.pacer.invalidate();
            }
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::DroppedFile(path) => {
                let chosen = self.ui.as_ref().and_then(Ui::chosen_object);
                self.worker.run(move |engine| {
                    let mut objects = engine.state_get(Nothing {})?.objects.into_keys();
                    engine.open_dropped(&path, chosen.or(objects.next())).map(|()| None)
                });
            }
            WindowEvent::KeyboardInput { event, .. } if !is_for_panels => self.press(&event),
            event => self.pointer.handle(
                &event,
                is_for_panels,
                self.modifiers,
                self.area,
                &self.engine,
                &self.worker,
            ),
        }
    }

    fn press(&mut self, key: &KeyEvent) {
        let engine = &*self.engine;
        let step =
            |frames| engine.clock_step(ClockStep { frames: Some(frames), dt: None }).map(drop);
        let outcome = match key.logical_key.as_ref() {
            _ if key.state != ElementState::Pressed => Ok(()),
            Key::Named(NamedKey::ArrowRight) => step(1),
            Key::Named(NamedKey::ArrowLeft) => step(-1),
            _ if key.repeat => Ok(()),
            Key::Named(NamedKey::Space) => engine
                .clock_get(Nothing {})
                .and_then(|clock| {
                    engine.clock_set(ClockSet { paused: Some(!clock.paused), ..Default::default() })
                })
                .map(drop),
            Key::Named(NamedKey::Home) => engine
                .clock_set(ClockSet { time: Some(Default::default()), ..Default::default() })
                .map(drop),
            Key::Character("f") => engine.camera_reset(Nothing {}).map(drop),
            Key::Character("p") => {
                recorder::screenshot(&self.worker);
                Ok(())
            }
            Key::Character("r") => {
                self.recorder.toggle();
                Ok(())
            }
            Key::Character("h") => {
                self.ui.iter_mut().for_each(Ui::toggle);
                Ok(())
            }
            Key::Character("s") if self.modifiers.control_key() || self.modifiers.super_key() => {
                self.worker.save(None);
                Ok(())
            }
            _ => Ok(()),
        };
        self.worker.report(outcome);
    }

    fn draw(&mut self) {
        let engine = &*self.engine;
        // The panels go first, so that this frame shows what a slider has just set.
        let panels = self
            .ui
            .as_mut()
            .filter(|_| !self.is_hidden)
            .map(|ui| ui.run(&self.window, engine, &self.worker, &self.recorder));
        let moment = engine.begin_frame();
        let graphics = &moment.prepared.graphics;
        let texture =
            (!self.is_hidden).then(|| self.screen.acquire(graphics, moment.size)).flatten();
        let target = texture.as_ref().map(|texture| &texture.texture);
        let view = target.map(|target| target.create_view(&Default::default()));
        self.area = Area::of(moment.size, self.ui.as_ref().and_then(Ui::free_area), target);
        let output = match target.zip(view.as_ref()) {
            Some((_, view)) if self.area.size == moment.size => Output::Window(view),
            Some((target, _)) => Output::Inset(target, self.area.corner),
            // With nowhere to show it the frame is still drawn, so that timings and faults go on.
            None => Output::Offscreen,
        };
        let frame = moment.prepared.draw(&moment.snapshot, self.area.size, output);
        if let (Some(ui), Some(panels)) = (&mut self.ui, panels) {
            ui.paint(&self.window, graphics, panels, view.as_ref().filter(|_| frame.is_ok()));
        }
        if let Some(texture) = texture.filter(|_| frame.is_ok()) {
            self.window.pre_present_notify();
            graphics.gpu.queue.present(texture);
        }
        engine.end_frame(&moment, frame);

        if self.preset != moment.preset {
            self.preset = moment.preset;
            self.window.set_title(&format!("{} - liveshade", self.preset));
        }
    }
}
