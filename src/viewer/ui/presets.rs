//! The preset picker, saving, and the debug view.

use super::{ACCENT, Desk, choose, word};
use crate::command::input::{DebugView, Named, Nothing, PresetRestore, View};
use crate::command::{Commands, Result};

#[derive(Default)]
pub struct Presets {
    /// The name being typed, while "Save as" is open.
    new_name: Option<String>,
}

impl Presets {
    pub fn show(&mut self, ui: &mut egui::Ui, desk: &Desk) -> Result<()> {
        let Desk { engine, worker, state, .. } = desk;
        ui.horizontal(|ui| {
            // The folder is read only while the list is open.
            let names =
                std::iter::once_with(|| engine.presets_list(Nothing {}).unwrap_or_default())
                    .flatten()
                    .map(|preset| preset.name);
            if let Some(name) = choose(ui, "preset", &state.preset, names, String::clone) {
                worker.run(|engine| engine.preset_load(Named { name }).map(|_| None));
            }
            let label = if state.unsaved {
                egui::RichText::new("Save").color(ACCENT)
            } else {
                "Save".into()
            };
            if ui
                .button(label)
                .on_hover_text("Write the values and the camera into the preset (Ctrl+S)")
                .clicked()
            {
                worker.save(None);
            }
            if ui.selectable_label(self.new_name.is_some(), "Save as…").clicked() {
                self.new_name = self.new_name.is_none().then(String::new);
            }
        });
        if let Some(name) = &mut self.new_name {
            let field = ui.add(egui::TextEdit::singleline(name).hint_text("A name, then Enter"));
            if field.lost_focus() {
                let name = self
                    .new_name
                    .take()
                    .filter(|_| ui.input(|input| input.key_pressed(egui::Key::Enter)));
                name.into_iter().for_each(|name| worker.save(Some(name)));
            } else {
                field.request_focus();
            }
        }
        if state.restorable {
            ui.horizontal(|ui| {
                ui.colored_label(ACCENT, "Unsaved values were found");
                for (label, discard) in [("Restore", false), ("Discard", true)] {
                    if ui.button(label).clicked() {
                        worker.run(move |engine| {
                            engine.preset_restore(PresetRestore { discard }).map(|_| None)
                        });
                    }
                }
            });
        }
        let view = engine.view_get(Nothing {})?;
        ui.horizontal(|ui| {
            let name = |view: &DebugView| {
                if *view == DebugView::None { "shaded".into() } else { word(view) }
            };
            if let Some(debug) = choose(ui, "view", &view.debug, DebugView::ALL, name) {
                worker.report(engine.view_set(View { debug }));
            }
            if ui
                .button("Reset camera")
                .on_hover_text("F. Drag to orbit, right-drag to pan, scroll to zoom")
                .clicked()
            {
                worker.report(engine.camera_reset(Nothing {}));
            }
        });
        Ok(())
    }
}
