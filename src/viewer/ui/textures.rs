//! Swapping a texture's image, and choosing how it is sampled.

use std::collections::HashMap;

use super::gradient::Editor;
use super::{Desk, choose, word};
use crate::asset::{Filter, Wrap};
use crate::command::Commands;
use crate::command::input::{Named, Nothing, TextureSet};
use crate::command::reply::TextureEntry;
use crate::preset::Stop;
use crate::vocabulary::{Color, Number};

#[derive(Clone, PartialEq)]
enum Source {
    Preset,
    Gradient,
    Noise(String),
    File(String),
}

#[derive(Default)]
pub struct Textures {
    editors: HashMap<String, Editor>,
    /// The choices of the list that is open; finding them reads folders.
    choices: Option<(String, Vec<Source>)>,
}

impl Textures {
    pub fn show(
        &mut self,
        ui: &mut egui::Ui,
        desk: &Desk,
        name: &str,
        field: &str,
        entry: &TextureEntry,
    ) {
        let set = |input: TextureSet| {
            let input = TextureSet { name: name.to_owned(), ..input };
            desk.worker.run_latest(name, |engine| engine.texture_set(input).map(|_| None));
        };
        let texture = &entry.texture;
        let current = match (&texture.file, &texture.noise, &texture.gradient) {
            (Some(file), ..) => Source::File(file.clone()),
            (_, Some(noise), _) => Source::Noise(noise.clone()),
            (.., Some(_)) => Source::Gradient,
            _ => Source::Preset,
        };
        let label = |source: &Source| match source {
            Source::Preset if current == Source::Preset => "white".into(),
            Source::Preset => "as in the preset".into(),
            Source::Gradient => "gradient".into(),
            Source::Noise(name) | Source::File(name) => name.clone(),
        };

        ui.add_space(2.0);
        ui.label(field).on_hover_text(
            format!("{}\n{} × {}", entry.doc, entry.width, entry.height).trim_start(),
        );
        ui.horizontal(|ui| {
            ui.spacing_mut().combo_width = 60.0;
            let known = self.choices.take_if(|(open, _)| open == name).map(|(_, choices)| choices);
            let choices = std::iter::once_with(|| {
                self.choices
                    .insert((name.to_owned(), known.unwrap_or_else(|| sources(desk))))
                    .1
                    .clone()
            });
            match choose(ui, ("source", name), &current, choices.flatten(), label) {
                Some(Source::File(file)) => {
                    set(TextureSet { file: Some(file), ..Default::default() })
                }
                Some(Source::Noise(noise)) => {
                    set(TextureSet { noise: Some(noise), ..Default::default() })
                }
                Some(Source::Gradient) => {
                    let stops =
                        [0.0, 1.0].map(|at| Stop { at: Number(at), color: Color::rgb(at, at, at) });
                    set(TextureSet { gradient: Some(stops.into()), ..Default::default() });
                }
                Some(Source::Preset) => {
                    let name = name.to_owned();
                    desk.worker.run(|engine| engine.texture_reset(Named { name }).map(|_| None));
                }
                None => {}
            }
            let sampling = texture.sampling();
            let wrap = choose(
                ui,
                ("wrap", name),
                &sampling.wrap[0],
                [Wrap::Repeat, Wrap::Clamp, Wrap::Mirror],
                |each| word(each),
            );
            let filter = choose(
                ui,
                ("filter", name),
                &sampling.filter,
                [Filter::Linear, Filter::Nearest],
                |each| word(each),
            );
            if wrap.is_some() || filter.is_some() {
                set(TextureSet { wrap, filter, ..Default::default() });
            }
        });
        if let Some(stops) = texture
            .gradient
            .as_ref()
            .and_then(|stops| self.editors.entry(name.to_owned()).or_default().show(ui, stops))
        {
            set(TextureSet { gradient: Some(stops), ..Default::default() });
        }
    }
}

fn sources(desk: &Desk) -> Vec<Source> {
    let images = desk.engine.images_list(Nothing {}).into_iter();
    let images = images.flat_map(|images| {
        images
            .noises
            .into_iter()
            .map(Source::Noise)
            .chain(images.files.into_iter().map(Source::File))
    });
    [Source::Preset, Source::Gradient].into_iter().chain(images).collect()
}
