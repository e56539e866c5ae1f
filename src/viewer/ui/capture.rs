//! The screenshot and record buttons, in the picture's bottom right corner.

use std::time::Duration;

use egui::{Align2, Button, RichText};

use super::{Desk, ERROR};
use crate::viewer::recorder::{self, Status};

pub const SIZE: [f32; 2] = [80.0, 22.0];

pub fn show(ui: &mut egui::Ui, desk: &Desk) {
    let corner = ui.available_rect_before_wrap().shrink(10.0).right_bottom();
    let area = egui::Area::new(egui::Id::unique("capture")).pivot(Align2::RIGHT_BOTTOM);
    area.fixed_pos(corner).fade_in(false).show(ui.ctx(), |ui| {
        ui.horizontal(|ui| {
            let shot = ui.add_sized(SIZE, Button::new("Screenshot"));
            if shot.on_hover_text("Save the picture in captures/ (P)").clicked() {
                recorder::screenshot(desk.worker);
            }
            let status = desk.recorder.status();
            let text = match status {
                Status::Idle => RichText::new("Record"),
                Status::Recording(time) => {
                    RichText::new(format!("Stop {} s", time.as_secs())).color(ERROR)
                }
                Status::Writing => RichText::new("Writing…").weak(),
            };
            let record = ui.add_sized(SIZE, Button::new(text));
            if record
                .on_hover_text("Record into captures/: MP4 with ffmpeg, else GIF (R)")
                .clicked()
            {
                desk.recorder.toggle();
            }
            if status != Status::Idle {
                ui.ctx().request_repaint_after(Duration::from_millis(250));
            }
        });
    });
}
