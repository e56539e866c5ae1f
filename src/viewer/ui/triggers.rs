//! A button for each trigger, with controls for its arguments.

use std::collections::HashMap;

use serde_json::{Map, Value, json};

use super::{Desk, objects, params};
use crate::command::input::{Nothing, TriggerFire};
use crate::command::reply::ArgumentEntry;
use crate::command::{Commands, Result};
use crate::shader::interface::Widget;

#[derive(Default)]
pub struct Triggers {
    /// The arguments that were changed, by trigger, argument and type.
    chosen: HashMap<(String, String, String), Value>,
    instance: Option<u32>,
}

impl Triggers {
    pub fn show(&mut self, ui: &mut egui::Ui, desk: &Desk) -> Result<()> {
        let triggers = desk.engine.triggers_list(Nothing {})?;
        let Some(most) = triggers.values().map(|trigger| trigger.instances).max() else {
            return Ok(());
        };
        egui::CollapsingHeader::new(egui::RichText::new("Triggers").strong())
            .default_open(true)
            .show(ui, |ui| {
                if most > 1 {
                    objects::choose_instance(ui, &mut self.instance, most);
                }
                egui::Grid::new("triggers").num_columns(2).striped(true).show(ui, |ui| {
                    for (name, trigger) in &triggers {
                        let button = ui.add_sized([76.0, 20.0], egui::Button::new(name));
                        let button = if trigger.doc.is_empty() {
                            button
                        } else {
                            button.on_hover_text(&trigger.doc)
                        };
                        let mut arguments = Map::new();
                        ui.vertical(|ui| {
                            for (argument, entry) in &trigger.args {
                                arguments.insert(
                                    argument.clone(),
                                    self.argument(ui, name, argument, entry),
                                );
                            }
                        });
                        ui.end_row();
                        if button.clicked() {
                            let instances = self
                                .instance
                                .filter(|_| trigger.instances > 1)
                                .map(|instance| vec![instance]);
                            desk.worker.report(desk.engine.trigger_fire(TriggerFire {
                                name: name.clone(),
                                instances,
                                arguments,
                            }));
                        }
                    }
                });
            });
        Ok(())
    }

    fn argument(
        &mut self,
        ui: &mut egui::Ui,
        trigger: &str,
        name: &str,
        entry: &ArgumentEntry,
    ) -> Value {
        let key = (trigger.to_owned(), name.to_owned(), entry.ty.clone());
        let mut value = self.chosen.get(&key).cloned().unwrap_or_else(|| starting_value(entry));
        ui.horizontal(|ui| {
            ui.spacing_mut().slider_width = 60.0;
            ui.weak(name).on_hover_text(format!("{}\n{}", entry.doc, entry.ty).trim_start());
            if params::control(
                ui,
                &mut value,
                &params::Kind {
                    ty: &entry.ty,
                    widget: Widget::Number,
                    range: entry.min.zip(entry.max),
                },
            ) {
                self.chosen.insert(key, value.clone());
            }
        });
        value
    }
}

fn starting_value(entry: &ArgumentEntry) -> Value {
    let least = entry.min.unwrap_or(0.0);
    match entry.ty.as_bytes() {
        _ if !entry.default.is_null() => entry.default.clone(),
        b"bool" => json!(false),
        b"i32" | b"u32" => json!(least as i64),
        [b'v', b'e', b'c', size, ..] => json!(vec![least; usize::from(size - b'0')]),
        _ => json!(least),
    }
}
