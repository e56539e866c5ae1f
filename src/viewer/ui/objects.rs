//! One section for each object: its clip, normals, parameters and textures.

use super::{Desk, choose, params, textures, word};
use crate::command::input::{Named, Nothing, ObjectSet, ParamGet, ParamSet};
use crate::command::reply::{ObjectEntry, Param};
use crate::command::{Commands, Result};
use crate::preset::Animation;
use crate::vocabulary::Normals;

#[derive(Default)]
pub struct Objects {
    /// The object whose section was opened last.
    pub chosen: Option<String>,
    /// The instance that per-instance controls show and set; `None` sets all.
    instance: Option<u32>,
    textures: textures::Textures,
}

impl Objects {
    pub fn show(&mut self, ui: &mut egui::Ui, desk: &Desk) -> Result<()> {
        let objects = &desk.state.objects;
        let (params, textures) =
            (desk.engine.params_list(Nothing {})?, desk.engine.textures_list(Nothing {})?);
        self.chosen.take_if(|chosen| !objects.contains_key(chosen));
        for (place, (name, object)) in objects.iter().enumerate() {
            let field = |full: &str| Some(full.strip_prefix(name)?.strip_prefix('.')?.to_owned());
            let own: Vec<(&String, String, &Param)> = params
                .iter()
                .filter_map(|(full, param)| Some((full, field(full)?, param)))
                .collect();
            let header = egui::CollapsingHeader::new(egui::RichText::new(name).strong())
                .id_salt((&desk.state.preset, name));
            let section = header.default_open(place == 0 || objects.len() < 3).show(ui, |ui| {
                if !object.full_screen {
                    settings(ui, desk, name, object);
                }
                if object.instances > 1 && own.iter().any(|(.., param)| param.per_instance) {
                    choose_instance(ui, &mut self.instance, object.instances);
                }
                let instance = self.instance.filter(|instance| *instance < object.instances);
                egui::Grid::new(("params", name)).num_columns(2).show(ui, |ui| {
                    own.iter().for_each(|(full, field, param)| {
                        desk.worker.report(row(ui, desk, full, field, param, instance))
                    });
                });
                for (full, texture) in &textures {
                    field(full)
                        .into_iter()
                        .for_each(|field| self.textures.show(ui, desk, full, &field, texture));
                }
            });
            if section.header_response.clicked() {
                self.chosen = Some(name.clone());
            }
        }
        Ok(())
    }
}

fn settings(ui: &mut egui::Ui, desk: &Desk, name: &str, object: &ObjectEntry) {
    let set = |input: ObjectSet| {
        let input = ObjectSet { object: name.to_owned(), ..input };
        desk.worker.run(|engine| engine.object_set(input).map(|_| None));
    };
    let times =
        if object.instances > 1 { format!(" × {}", object.instances) } else { String::new() };
    ui.weak(format!("{} triangles{times}", object.triangles));
    ui.horizontal(|ui| {
        let choices = [Normals::Mesh, Normals::Flat, Normals::Smooth];
        if let Some(normals) = choose(ui, ("normals", name), &object.normals, choices, |each| {
            format!("{} normals", word(each))
        }) {
            set(ObjectSet { normals: Some(normals), ..Default::default() });
        }
        if !object.clips.is_empty() {
            let choices = std::iter::once(None).chain(object.clips.iter().cloned().map(Some));
            let label = |clip: &Option<String>| clip.clone().unwrap_or_else(|| "rest pose".into());
            if let Some(clip) = choose(ui, ("clip", name), &object.animation, choices, label) {
                set(ObjectSet { animation: Some(clip.map(Animation::Name)), ..Default::default() });
            }
        }
    });
}

/// A tick box for "all", and a number when it is off.
pub fn choose_instance(ui: &mut egui::Ui, instance: &mut Option<u32>, count: u32) {
    ui.horizontal(|ui| {
        let mut all = instance.is_none();
        if ui.checkbox(&mut all, "all instances").changed() {
            *instance = (!all).then_some(0);
        }
        if let Some(instance) = instance {
            ui.add(egui::DragValue::new(instance).range(0..=count - 1).speed(0.2).prefix("only "));
        }
    });
}

fn row(
    ui: &mut egui::Ui,
    desk: &Desk,
    name: &str,
    field: &str,
    param: &Param,
    instance: Option<u32>,
) -> Result<()> {
    let instance = instance.filter(|_| param.per_instance);
    let mut value = match instance {
        Some(_) => desk.engine.param_get(ParamGet { name: name.into(), instance })?.value,
        None => param.value.clone(),
    };
    let text =
        if param.live { egui::RichText::new(field).color(super::ACCENT) } else { field.into() };
    let hint = format!("{}\n{name}: {}. Double-click to reset.", param.doc, param.ty);
    let label =
        ui.add(egui::Label::new(text).sense(egui::Sense::click())).on_hover_text(hint.trim_start());
    let changed = params::control(
        ui,
        &mut value,
        &params::Kind { ty: &param.ty, widget: param.widget, range: param.min.zip(param.max) },
    );
    ui.end_row();
    if label.double_clicked() {
        desk.engine.param_reset(Named { name: name.into() })?;
    } else if changed {
        desk.engine.param_set(ParamSet {
            name: name.into(),
            value,
            instances: instance.map(|instance| vec![instance]),
        })?;
    }
    Ok(())
}
