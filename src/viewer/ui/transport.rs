//! Play, pause, step and scrub, and the frame-time graph.

use egui::{Color32, Sense, pos2, vec2};

use super::{ACCENT, Desk};
use crate::command::input::{ClockSet, ClockStep, Nothing};
use crate::command::reply::Timing;
use crate::command::{Commands, Result};
use crate::vocabulary::Number;

/// The scrubber grows by this many seconds whenever the clock reaches its end.
const PAGE: f64 = 10.0;
const GRAPH_FRAMES: usize = 120;
/// The room that the speed, the graph and its figures take.
const GRAPH_ROOM: f32 = 420.0;

#[derive(Default)]
pub struct Transport {
    /// The scrubber's length while it is held, so that it does not move under the pointer.
    held_span: Option<f64>,
}

impl Transport {
    pub fn show(&mut self, ui: &mut egui::Ui, desk: &Desk) -> Result<()> {
        let (engine, clock) = (desk.engine, desk.state.clock);
        let frames = engine.timings_get(Nothing {})?.frames;
        let mut change = ClockSet::default();
        ui.add_space(3.0);
        ui.horizontal(|ui| {
            let button = |ui: &mut egui::Ui, text: &str, hint: &str| {
                ui.add_sized([44.0, 22.0], egui::Button::new(text)).on_hover_text(hint).clicked()
            };
            if button(ui, if clock.paused { "Play" } else { "Pause" }, "Space") {
                change.paused = Some(!clock.paused);
            }
            for (text, hint, frames) in
                [("-1", "One frame back (Left)", -1), ("+1", "One frame on (Right)", 1)]
            {
                if button(ui, text, hint) {
                    desk.worker
                        .report(engine.clock_step(ClockStep { frames: Some(frames), dt: None }));
                }
            }
            let (mut time, mut speed) = (clock.time, clock.speed);
            let has_room = ui.available_width() > GRAPH_ROOM + 200.0;
            let span = self.held_span.unwrap_or(((time / PAGE).floor() + 1.0) * PAGE);
            ui.spacing_mut().slider_width =
                (ui.available_width() - 80.0 - if has_room { GRAPH_ROOM } else { 0.0 }).max(40.0);
            let slider = egui::Slider::new(&mut time, 0.0..=span)
                .clamping(egui::SliderClamping::Never)
                .smart_aim(false);
            let scrubber =
                ui.add(slider.custom_formatter(|time, _| format!("{time:.2}")).suffix(" s"));
            self.held_span = scrubber.is_pointer_button_down_on().then_some(span);
            if scrubber.changed() {
                (change.time, change.paused) = (Some(Number(time.max(0.0))), Some(true));
            }
            if has_room {
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                    graph(ui, &frames[frames.len().saturating_sub(GRAPH_FRAMES)..]);
                    if ui
                        .add(egui::DragValue::new(&mut speed).speed(0.01).suffix("×"))
                        .on_hover_text("Speed")
                        .changed()
                    {
                        change.speed = Some(Number(speed));
                    }
                });
            }
        });
        if change.time.is_some() || change.paused.is_some() || change.speed.is_some() {
            engine.clock_set(change)?;
        }
        Ok(())
    }
}

fn graph(ui: &mut egui::Ui, frames: &[Timing]) {
    let Some(last) = frames.last() else { return };
    let (rect, response) = ui.allocate_exact_size(vec2(GRAPH_FRAMES as f32, 26.0), Sense::hover());
    ui.painter().rect_filled(rect, 2, Color32::from_black_alpha(140));
    let top = frames.iter().map(|frame| frame.frame_ms).fold(20.0, f64::max) * 1.1;
    let plot = |measure: fn(&Timing) -> f64, color: Color32| {
        let point = |(age, frame)| {
            pos2(
                rect.right() - age as f32,
                rect.bottom() - rect.height() * (measure(frame) / top).min(1.0) as f32,
            )
        };
        ui.painter().line(frames.iter().rev().enumerate().map(point).collect(), (1.0, color));
    };
    plot(|frame| frame.gpu_ms.unwrap_or(0.0), Color32::from_rgb(90, 170, 255));
    plot(|frame| frame.frame_ms, ACCENT);
    response.on_hover_text(format!(
        "Frame time in orange, GPU time in blue; the top is {top:.0} ms.\n{} triangles",
        last.triangles
    ));
    let gpu = last.gpu_ms.map_or("-".into(), |gpu| format!("{gpu:.1}"));
    let draws = if last.draw_calls == 1 { "draw " } else { "draws" };
    let figures = format!("{:5.1} ms, GPU {gpu:>5}, {} {draws}", last.frame_ms, last.draw_calls);
    ui.label(egui::RichText::new(figures).monospace().size(11.0));
}
