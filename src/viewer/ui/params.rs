//! A control for any value, made from its type and annotations.

use serde_json::{Value, json};

use crate::shader::interface::Widget;
use crate::vocabulary::widen;

/// A longer array is folded away.
const MAX_OPEN_ITEMS: usize = 4;

pub struct Kind<'a> {
    /// As WGSL spells it.
    pub ty: &'a str,
    pub widget: Widget,
    pub range: Option<(f64, f64)>,
}

/// Says whether the value was changed.
pub fn control(ui: &mut egui::Ui, value: &mut Value, kind: &Kind) -> bool {
    match value {
        Value::Bool(on) => ui.checkbox(on, "").changed(),
        Value::Number(_) if kind.widget == Widget::Toggle => {
            let mut on = value.as_f64() != Some(0.0);
            ui.checkbox(&mut on, "").changed().then(|| *value = json!(on)).is_some()
        }
        Value::Number(_) => number(ui, value, kind, true),
        Value::Array(items) if kind.widget == Widget::Color => {
            let mut channels: Vec<f64> = items.iter().filter_map(Value::as_f64).collect();
            ui.horizontal(|ui| color(ui, &mut channels))
                .inner
                .then(|| *value = json!(channels))
                .is_some()
        }
        Value::Array(items)
            if items.len() <= MAX_OPEN_ITEMS && items.iter().all(Value::is_number) =>
        {
            ui.horizontal(|ui| {
                items
                    .iter_mut()
                    .fold(false, |changed, item| number(ui, item, kind, false) | changed)
            })
            .inner
        }
        Value::Array(items) => {
            let (count, id) = (items.len(), ui.next_auto_id());
            let mut list = |ui: &mut egui::Ui| {
                items.iter_mut().fold(false, |changed, item| control(ui, item, kind) | changed)
            };
            match count <= MAX_OPEN_ITEMS {
                true => ui.vertical(list).inner,
                false => {
                    ui.vertical(|ui| {
                        egui::CollapsingHeader::new(format!("{count} items"))
                            .id_salt(id)
                            .show(ui, &mut list)
                    })
                    .inner
                    .body_returned
                        == Some(true)
                }
            }
        }
        Value::Object(members) => {
            let member = |ui: &mut egui::Ui, name: &str, value| {
                ui.horizontal(|ui| (ui.label(name), control(ui, value, kind)).1).inner
            };
            ui.vertical(|ui| {
                members
                    .iter_mut()
                    .fold(false, |changed, (name, value)| member(ui, name, value) | changed)
            })
            .inner
        }
        Value::Null | Value::String(_) => false,
    }
}

fn number(ui: &mut egui::Ui, value: &mut Value, kind: &Kind, has_room: bool) -> bool {
    let (is_whole, mut number) = (!value.is_f64(), value.as_f64().unwrap_or(0.0));
    let response = match kind.range {
        // The range guides the slider; a typed value may pass it.
        Some((min, max)) if has_room => {
            let slider =
                egui::Slider::new(&mut number, min..=max).clamping(egui::SliderClamping::Never);
            ui.add(if is_whole { slider.integer() } else { slider })
        }
        range => {
            let speed = if is_whole {
                0.1
            } else {
                range.map_or(number.abs().max(1.0) / 200.0, |(min, max)| (max - min) / 300.0)
            };
            let drag = egui::DragValue::new(&mut number).speed(speed);
            ui.add(if is_whole { drag.max_decimals(0) } else { drag })
        }
    };
    if response.changed() && number.is_finite() {
        let floor = if kind.ty.contains("u32") { 0 } else { i64::MIN };
        *value = if is_whole { json!((number.round() as i64).max(floor)) } else { json!(number) };
    }
    response.changed()
}

/// A picker for three or four linear channels, with a strength beside it for values past 1.
pub fn color(ui: &mut egui::Ui, channels: &mut [f64]) -> bool {
    let [r, g, b, ..] = *channels else { return false };
    let mut strength = r.max(g).max(b).max(1.0);
    let mut rgb = [r, g, b].map(|channel| (channel / strength) as f32);
    let mut changed = ui.color_edit_button_rgb(&mut rgb).changed();
    let drag = egui::DragValue::new(&mut strength)
        .speed(0.02)
        .range(1.0..=1e4)
        .clamp_existing_to_range(false)
        .prefix("× ");
    changed |= ui
        .add(drag.max_decimals(2))
        .on_hover_text("Strength; above 1 it glows where the preset has bloom")
        .changed();
    if changed {
        channels.iter_mut().zip(rgb).for_each(|(channel, picked)| {
            *channel = (widen(picked) * strength * 1e4).round() / 1e4
        });
    }
    if let Some(alpha) = channels.get_mut(3) {
        let drag = egui::DragValue::new(alpha)
            .speed(0.005)
            .range(0.0..=1.0)
            .clamp_existing_to_range(false)
            .prefix("alpha ");
        changed |= ui.add(drag).changed();
    }
    changed
}
