//! The gradient editor: drag a stop, click the bar to add one, pick the chosen stop's colour.

use egui::{Color32, Rect, Rgba, Sense, pos2, vec2};

use super::{ACCENT, params};
use crate::preset::Stop;
use crate::vocabulary::{Color, Number};

const BAR_HEIGHT: f32 = 20.0;
const HANDLE: f32 = 6.0;
const STRIPES: u32 = 96;

#[derive(Default)]
pub struct Editor {
    chosen: usize,
    /// The scene's stops as last seen, and the edited ones that are on their way to it.
    pending: Option<(Vec<Stop>, Vec<Stop>)>,
}

impl Editor {
    /// Returns the stops when they are changed.
    pub fn show(&mut self, ui: &mut egui::Ui, in_scene: &[Stop]) -> Option<Vec<Stop>> {
        let is_held = ui.input(|input| input.pointer.any_down());
        let pending = self.pending.take().filter(|(seen, _)| is_held || seen == in_scene);
        let before = pending.map_or_else(|| in_scene.to_vec(), |(_, edited)| edited);
        let mut stops = before.clone();
        self.chosen = self.chosen.min(stops.len().checked_sub(1)?);

        let (rect, response) = ui.allocate_exact_size(
            vec2(ui.available_width(), BAR_HEIGHT + 2.0 * HANDLE),
            Sense::click_and_drag(),
        );
        let bar = Rect::from_min_size(
            rect.min + vec2(HANDLE, 0.0),
            vec2(rect.width() - 2.0 * HANDLE, BAR_HEIGHT),
        );
        let x_of = |at: f64| bar.left() + bar.width() * at as f32;
        let at_of = |x: f32| {
            (f64::from((x - bar.left()) / bar.width()).clamp(0.0, 1.0) * 1000.0).round() / 1000.0
        };
        if let Some(pointer) = response.interact_pointer_pos() {
            if response.clicked() || response.drag_started() {
                let x = ui.input(|input| input.pointer.press_origin()).unwrap_or(pointer).x;
                let gap = |index: &usize| (x_of(stops[*index].at.0) - x).abs();
                let grabbed = (0..stops.len())
                    .filter(|index| gap(index) <= HANDLE * 1.5)
                    .min_by(|a, b| gap(a).total_cmp(&gap(b)));
                self.chosen = grabbed.unwrap_or_else(|| {
                    stops.push(Stop {
                        at: Number(at_of(x)),
                        color: Color(Stop::blend(&Stop::sorted(&stops), at_of(x))),
                    });
                    stops.len() - 1
                });
            }
            if response.dragged() {
                stops[self.chosen].at = Number(at_of(pointer.x));
            }
        }

        let sorted = Stop::sorted(&stops);
        for stripe in 0..STRIPES {
            let [from, to] = [stripe, stripe + 1].map(|edge| f64::from(edge) / f64::from(STRIPES));
            let area = Rect::from_x_y_ranges(x_of(from)..=x_of(to) + 0.5, bar.y_range());
            ui.painter().rect_filled(area, 0, shown(Stop::blend(&sorted, (from + to) / 2.0)));
        }
        for (index, stop) in stops.iter().enumerate() {
            let outline = if index == self.chosen { ACCENT } else { Color32::GRAY };
            ui.painter().circle(
                pos2(x_of(stop.at.0), bar.bottom() + HANDLE * 0.6),
                HANDLE - 1.0,
                shown(stop.color.0),
                (1.5, outline),
            );
        }
        ui.horizontal(|ui| {
            params::color(ui, &mut stops[self.chosen].color.0);
            if ui.add_enabled(stops.len() > 1, egui::Button::new("Remove")).clicked() {
                stops.remove(self.chosen);
            }
        });

        self.pending = Some((in_scene.to_vec(), stops.clone()));
        (stops != before).then_some(stops)
    }
}

/// Over black, as an additive effect would show it.
fn shown([r, g, b, a]: [f64; 4]) -> Color32 {
    let [r, g, b] = [r, g, b].map(|channel| (channel * a).clamp(0.0, 1.0) as f32);
    Rgba::from_rgb(r, g, b).into()
}
