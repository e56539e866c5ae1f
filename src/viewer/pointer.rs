//! The mouse over the picture: drag to orbit or pan, scroll to zoom, click to hit.

use glam::{UVec2, Vec2};
use winit::event::{ElementState, MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::ModifiersState;

use super::screen::Area;
use super::worker::Worker;
use crate::command::Commands;
use crate::command::input::{CameraMove, Pick};
use crate::engine::Engine;
use crate::vocabulary::Number;

/// A press that moves fewer pixels than this is a click.
const CLICK_SLOP: f32 = 4.0;
const DEGREES_PER_HEIGHT: f32 = 220.0;
const ZOOM_PER_NOTCH: f64 = 0.88;
const PIXELS_PER_NOTCH: f64 = 50.0;

#[derive(Default)]
pub struct Pointer {
    /// Pixels from the picture's top left.
    position: Vec2,
    press: Option<Press>,
}

struct Press {
    button: MouseButton,
    start: Vec2,
    is_drag: bool,
}

impl Pointer {
    pub fn handle(
        &mut self,
        event: &WindowEvent,
        is_for_panels: bool,
        modifiers: ModifiersState,
        area: Area,
        engine: &Engine,
        worker: &Worker,
    ) {
        let size = UVec2::from(area.size).as_vec2().max(Vec2::ONE);
        let numbers = |pair: Vec2| Some(pair.to_array().map(|number| Number(number.into())));
        let move_camera = |movement| worker.report(engine.camera_move(movement));
        match *event {
            WindowEvent::CursorMoved { position, .. } => {
                let now = Vec2::new(position.x as f32, position.y as f32)
                    - UVec2::from(area.corner).as_vec2();
                let moved = (now - std::mem::replace(&mut self.position, now)) / size.y
                    * Vec2::new(-1.0, 1.0);
                engine.point((now / size * 2.0 - 1.0) * Vec2::new(1.0, -1.0));
                let Some(press) = &mut self.press else { return };
                press.is_drag |= press.start.distance(now) > CLICK_SLOP;
                match press.button == MouseButton::Left && !modifiers.shift_key() {
                    _ if !press.is_drag => {}
                    true => move_camera(CameraMove {
                        orbit: numbers(moved * DEGREES_PER_HEIGHT),
                        ..Default::default()
                    }),
                    false => move_camera(CameraMove { pan: numbers(moved), ..Default::default() }),
                }
            }
            WindowEvent::MouseInput { state: ElementState::Pressed, button, .. }
                if !is_for_panels =>
            {
                self.press = Some(Press { button, start: self.position, is_drag: false });
            }
            WindowEvent::MouseInput { state: ElementState::Released, button, .. } => {
                let press = self.press.take_if(|press| press.button == button);
                if let Some(press) =
                    press.filter(|press| button == MouseButton::Left && !press.is_drag)
                {
                    let pick = Pick {
                        screen: numbers((press.start / size).clamp(Vec2::ZERO, Vec2::ONE)),
                        aspect: Some(Number((size.x / size.y).into())),
                        ..Default::default()
                    };
                    worker.run(move |engine| Ok(engine.scene_click(pick)?.warning));
                }
            }
            WindowEvent::MouseWheel { delta, .. } if !is_for_panels => {
                let notches = match delta {
                    MouseScrollDelta::LineDelta(_, lines) => f64::from(lines),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / PIXELS_PER_NOTCH,
                };
                move_camera(CameraMove {
                    zoom: Some(Number(ZOOM_PER_NOTCH.powf(notches))),
                    ..Default::default()
                });
            }
            WindowEvent::PinchGesture { delta, .. } if !is_for_panels && delta.is_finite() => {
                move_camera(CameraMove {
                    zoom: Some(Number((-delta).exp())),
                    ..Default::default()
                });
            }
            _ => {}
        }
    }
}
