//! The panels beside the picture. They keep no scene state: each frame reads it by command.

mod capture;
mod gradient;
mod objects;
mod overlay;
mod painter;
mod params;
mod presets;
mod textures;
mod transport;
mod triggers;

use std::sync::Arc;
use std::time::Instant;

use egui::{Color32, FullOutput};
use winit::event::WindowEvent;
use winit::window::Window;

use super::recorder::Recorder;
use super::worker::Worker;
use crate::command::input::Nothing;
use crate::command::reply::State;
use crate::command::{Commands, Result};
use crate::engine::Engine;
use crate::render::Graphics;
use painter::Painter;

const ACCENT: Color32 = Color32::from_rgb(255, 170, 70);
const ERROR: Color32 = Color32::from_rgb(255, 110, 100);
const BACKDROP: Color32 = Color32::from_rgba_premultiplied(17, 19, 24, 238);

pub struct Ui {
    input: egui_winit::State,
    painter: Painter,
    repaint_at: Option<Instant>,
    is_shown: bool,
    panels: Panels,
}

/// What is typed or chosen in the panels, but not yet part of the scene.
#[derive(Default)]
struct Panels {
    presets: presets::Presets,
    triggers: triggers::Triggers,
    objects: objects::Objects,
    transport: transport::Transport,
    /// The pixels that the panels leave for the picture.
    free: Option<egui::Rect>,
}

/// What every panel is given.
struct Desk<'a> {
    engine: &'a Engine,
    worker: &'a Worker,
    recorder: &'a Recorder,
    state: State,
}

impl Ui {
    pub fn new(window: &Window) -> Self {
        Self {
            input: input_state(window),
            painter: Painter::default(),
            repaint_at: None,
            is_shown: true,
            panels: Panels::default(),
        }
    }

    /// Says whether the event is the panels' and not the picture's.
    pub fn handle(&mut self, window: &Window, event: &WindowEvent, engine: &Engine) -> bool {
        let response = self.input.on_window_event(window, event);
        if response.repaint {
            engine.pacer.invalidate();
        }
        response.consumed
    }

    /// When an animation of the panels needs its next frame.
    pub fn repaint_at(&self) -> Option<Instant> {
        self.repaint_at
    }

    pub fn free_area(&self) -> Option<egui::Rect> {
        self.panels.free
    }

    pub fn toggle(&mut self) {
        self.is_shown = !self.is_shown;
    }

    /// The object that a dropped file is for.
    pub fn chosen_object(&self) -> Option<String> {
        self.panels.objects.chosen.clone()
    }

    pub fn run(
        &mut self,
        window: &Window,
        engine: &Engine,
        worker: &Worker,
        recorder: &Recorder,
    ) -> FullOutput {
        let input = self.input.take_egui_input(window);
        let mut output = self.input.egui_ctx().run_ui(input, |ui| {
            let shown = engine.state_get(Nothing {}).and_then(|state| {
                self.panels.show(ui, &Desk { engine, worker, recorder, state }, self.is_shown)
            });
            worker.report(shown);
        });
        self.input.handle_platform_output(window, std::mem::take(&mut output.platform_output));
        let delay = output.viewport_output.values().map(|viewport| viewport.repaint_delay).min();
        self.repaint_at = delay.and_then(|delay| {
            Instant::now().checked_add(delay.max(std::time::Duration::from_millis(16)))
        });
        output
    }

    /// With no target, only egui's textures are kept up to date.
    pub fn paint(
        &mut self,
        window: &Window,
        graphics: &Arc<Graphics>,
        mut output: FullOutput,
        target: Option<&wgpu::TextureView>,
    ) {
        if self.painter.has_lost_textures(graphics) {
            // Only a new context sends its font again.
            output.textures_delta.clear();
            (self.input, self.painter, self.repaint_at) =
                (input_state(window), Painter::default(), Some(Instant::now()));
            return;
        }
        self.painter.paint(graphics, self.input.egui_ctx(), output, target);
    }
}

fn input_state(window: &Window) -> egui_winit::State {
    let context = egui::Context::default();
    context.set_theme(egui::Theme::Dark);
    context.all_styles_mut(|style| {
        style.visuals.panel_fill = BACKDROP.to_opaque();
        style.visuals.selection.bg_fill = ACCENT.gamma_multiply(0.55);
        style.visuals.selection.stroke.color = Color32::WHITE;
        style.visuals.slider_trailing_fill = true;
        style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(190);
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing.y = 5.0;
    });
    egui_winit::State::new(
        context,
        egui::ViewportId::ROOT,
        window,
        Some(window.scale_factor() as f32),
        None,
        None,
    )
}

impl Panels {
    fn show(&mut self, ui: &mut egui::Ui, desk: &Desk, is_shown: bool) -> Result<()> {
        if is_shown {
            egui::Panel::bottom("transport")
                .resizable(false)
                .show(ui, |ui| self.transport.show(ui, desk))
                .inner?;
            capture::show(ui, desk);
            // In a small window the picture comes first.
            if ui.available_width() > 560.0 {
                let side = |ui: &mut egui::Ui| {
                    ui.add_space(4.0);
                    self.presets.show(ui, desk)?;
                    ui.separator();
                    let scrolled = egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                        self.triggers.show(ui, desk)?;
                        self.objects.show(ui, desk)
                    });
                    scrolled.inner
                };
                egui::Panel::left("controls").default_size(300.0).show(ui, side).inner?;
            }
        }
        self.free = Some(ui.available_rect_before_wrap() * ui.pixels_per_point());
        overlay::show(ui, desk);
        Ok(())
    }
}

/// The word that the API has for one of a set of choices.
fn word(choice: impl serde::Serialize) -> String {
    serde_json::json!(choice).as_str().unwrap_or_default().to_owned()
}

/// A drop-down list. It returns a choice when another is made.
fn choose<T: PartialEq + Clone>(
    ui: &mut egui::Ui,
    id: impl std::hash::Hash + std::fmt::Debug,
    current: &T,
    choices: impl IntoIterator<Item = T>,
    name: impl Fn(&T) -> String,
) -> Option<T> {
    let mut chosen = current.clone();
    // egui hides its scroll bar until it is hovered, so a list that is cut short looks complete.
    let height = ui.ctx().content_rect().height() * 0.8;
    egui::ComboBox::from_id_salt(id).height(height).selected_text(name(current)).show_ui(
        ui,
        |ui| {
            for choice in choices {
                let text = name(&choice);
                ui.selectable_value(&mut chosen, choice, text);
            }
        },
    );
    (chosen != *current).then_some(chosen)
}
