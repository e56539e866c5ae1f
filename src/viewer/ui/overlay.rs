//! Diagnostics and notices, over the picture.

use std::path::Path;
use std::time::Duration;

use egui::{Align2, Color32, RichText};

use super::{ACCENT, BACKDROP, Desk, ERROR};

const NOTICE_TIME: Duration = Duration::from_secs(5);
const MAX_SHOWN: usize = 4;
const MARGIN: f32 = 10.0;

pub fn show(ui: &mut egui::Ui, desk: &Desk) {
    let mut free = ui.available_rect_before_wrap().shrink(MARGIN);
    free.max.y -= super::capture::SIZE[1] + MARGIN;
    // Clicks and drags pass through to the picture.
    let card = |id: &str, pivot: Align2, color: Color32, contents: &dyn Fn(&mut egui::Ui)| {
        let area = egui::Area::new(egui::Id::unique(id))
            .pivot(pivot)
            .fixed_pos(pivot.pos_in_rect(&free))
            .interactable(false)
            .fade_in(false);
        area.show(ui.ctx(), |ui| {
            egui::Frame::new()
                .fill(BACKDROP)
                .stroke((1.0, color))
                .corner_radius(4)
                .inner_margin(8)
                .show(ui, |ui| {
                    ui.set_max_width((free.width() - 2.0 * MARGIN).max(100.0));
                    contents(ui);
                });
        });
    };

    let mut diagnostics: Vec<_> = desk.state.diagnostics.iter().collect();
    diagnostics.sort_by_key(|each| !each.is_error());
    let color_of = |is_error| if is_error { ERROR } else { ACCENT };
    if let Some(worst) = diagnostics.first() {
        card("diagnostics", Align2::LEFT_TOP, color_of(worst.is_error()), &|ui| {
            for each in diagnostics.iter().take(MAX_SHOWN) {
                let file = Path::new(&each.file);
                let file = file.strip_prefix(&desk.engine.project.root).unwrap_or(file).display();
                ui.label(
                    RichText::new(format!("{file}:{}:{}", each.line, each.column))
                        .monospace()
                        .color(color_of(each.is_error())),
                );
                ui.label(RichText::new(&each.message).size(14.0).color(Color32::WHITE));
                if let Some(excerpt) = each.excerpt() {
                    ui.add(egui::Label::new(RichText::new(excerpt).monospace()).extend());
                }
            }
            if diagnostics.len() > MAX_SHOWN {
                ui.weak(format!("{} more in the terminal", diagnostics.len() - MAX_SHOWN));
            }
        });
    }

    if ui.input(|input| !input.raw.hovered_files.is_empty()) {
        card("drop", Align2::CENTER_CENTER, ACCENT, &|ui| {
            drop(ui.heading("Drop a shader, a model or a preset"))
        });
    }
    if let Some(notice) = desk.worker.notice().filter(|notice| notice.since.elapsed() < NOTICE_TIME)
    {
        card("notice", Align2::LEFT_BOTTOM, color_of(notice.is_error), &|ui| {
            drop(ui.label(&notice.text))
        });
        ui.ctx().request_repaint_after(NOTICE_TIME.saturating_sub(notice.since.elapsed()));
    }
}
