//! The orbit camera.

use glam::camera::rh::{proj::directx, view};
use glam::{Mat4, Quat, Vec2, Vec3};

use super::stage::{Object, Role, Stage};
use crate::command::reply;
use crate::preset;
use crate::vocabulary::{MAX_NUMBER, Number, Point};

const DEFAULT_FOV: f64 = 40.0;
/// How much wider the picture is than what it frames.
const MARGIN: f32 = 1.15;
/// An object with more vertices than this, over all its instances, is framed by its box.
const MAX_FRAMED_VERTICES: usize = 50_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub position: Vec3,
    pub target: Vec3,
    /// Vertical, in degrees.
    pub fov: f64,
}

impl Camera {
    /// Fills in what a preset leaves out, so that the objects just fit a square picture.
    pub fn of_preset(written: &preset::Camera, objects: &[Object]) -> Result<Self, String> {
        if let (Some(position), Some(target)) = (written.position, written.target) {
            return Self { position: position.into(), target: target.into(), fov: DEFAULT_FOV }
                .with(None, None, written.fov);
        }
        let fov = written.fov.map_or(DEFAULT_FOV, |fov| fov.0.clamp(1.0, 179.0));
        Self::looking_at(written.target.map(Vec3::from), objects, fov).with(
            written.position,
            None,
            written.fov,
        )
    }

    pub fn framing(objects: &[Object]) -> Self {
        Self::looking_at(None, objects, DEFAULT_FOV)
    }

    fn looking_at(target: Option<Vec3>, objects: &[Object], fov: f64) -> Self {
        let bounds = Stage::bounds_of(objects);
        let (target, size) = (target.unwrap_or(bounds.center()), bounds.max - bounds.min);
        let is_thin = |side: f32| side < size.max_element() * 1e-3;
        // Something flat is seen from its front or from above, and something long from its side.
        let direction = match size {
            _ if is_thin(size.z) => Vec3::Z,
            _ if is_thin(size.y) => Vec3::new(0.0, 1.0, 0.9),
            _ if size.z > 2.0 * size.x => Vec3::new(-1.0, 0.35, 0.6),
            _ => Vec3::new(0.45, 0.35, 1.0),
        };
        let direction = direction.normalize();
        let to_view = view::look_at_mat4(direction, Vec3::ZERO, Vec3::Y);
        let slope = (fov.to_radians() / 2.0).tan() as f32 / MARGIN;
        let needed = |point: Vec3| {
            let seen = to_view.transform_vector3(point - target);
            seen.z + seen.x.abs().max(seen.y.abs()) / slope
        };
        let distance = match objects
            .iter()
            .filter(|object| object.role == Role::Subject)
            .flat_map(outline)
            .map(needed)
            .reduce(f32::max)
        {
            Some(distance) => distance.max(bounds.radius()),
            None => bounds.radius() / slope,
        };
        Self { position: target + direction * distance, target, fov }
    }

    /// This camera with some fields replaced, if it can still see.
    pub fn with(
        self,
        position: Option<Point>,
        target: Option<Point>,
        fov: Option<Number>,
    ) -> Result<Self, String> {
        let camera = Self {
            position: position.map_or(self.position, Vec3::from),
            target: target.map_or(self.target, Vec3::from),
            fov: fov.map_or(self.fov, |fov| fov.0),
        };
        if !(1.0..=179.0).contains(&camera.fov) {
            return Err(format!("`fov` must be 1 to 179 degrees, not {}", camera.fov));
        }
        match camera.is_sound() {
            true => Ok(camera),
            false => Err("the camera's `position` and `target` must be apart".into()),
        }
    }

    fn is_sound(&self) -> bool {
        self.distance() > 1e-7
            && self.position.abs().max(self.target.abs()).max_element() <= MAX_NUMBER as f32
    }

    pub fn distance(&self) -> f32 {
        self.position.distance(self.target)
    }

    /// The near plane keeps pace with the zoom, so models of any size are neither cut nor flickering.
    pub fn near(&self) -> f32 {
        self.distance() / 100.0
    }

    pub fn view(&self) -> Mat4 {
        let forward = (self.target - self.position) / self.distance();
        let up = if forward.y.abs() > 0.999_999 { Vec3::Z * forward.y } else { Vec3::Y };
        view::look_at_mat4(self.position, self.target, up)
    }

    pub fn projection(&self, aspect: f32) -> Mat4 {
        directx::perspective_infinite_reverse(self.fov.to_radians() as f32, aspect, self.near())
    }

    /// The unit direction through a point of the picture, 0..1 from its top left.
    pub fn ray(&self, screen: Vec2, aspect: f32) -> Vec3 {
        let across = (screen * 2.0 - 1.0) * Vec2::new(aspect, -1.0) * self.half_height();
        self.view().transpose().transform_vector3(across.extend(-1.0)).normalize()
    }

    /// Half the picture's height, one metre away.
    fn half_height(&self) -> f32 {
        (self.fov.to_radians() / 2.0).tan() as f32
    }

    /// Orbits by degrees, pans by picture heights, and multiplies the distance.
    pub fn moved(self, orbit: Vec2, pan: Vec2, zoom: f32) -> Self {
        let axes = self.view().transpose();
        let offset = self.position - self.target;
        let elevation = (offset.y / self.distance()).clamp(-1.0, 1.0).asin().to_degrees();
        let rise =
            if orbit.y == 0.0 { 0.0 } else { (elevation + orbit.y).clamp(-89.0, 89.0) - elevation };
        let turn = Quat::from_rotation_y(orbit.x.to_radians())
            * Quat::from_axis_angle(axes.x_axis.truncate().normalize(), -rise.to_radians());
        let target = self.target
            + axes.transform_vector3(pan.extend(0.0)) * 2.0 * self.half_height() * self.distance();
        let moved = Self { position: target + turn * offset * zoom, target, ..self };
        if moved.is_sound() { moved } else { self }
    }
}

/// Points that the picture must hold to show all of an object.
fn outline(object: &Object) -> Vec<Vec3> {
    match &object.geometry {
        Some(geometry)
            if geometry.model.mesh.forms.len() * object.placements.len() <= MAX_FRAMED_VERTICES =>
        {
            let placed = |placement: &Mat4| {
                let placement = *placement;
                geometry
                    .model
                    .mesh
                    .positions()
                    .map(move |position| placement.transform_point3(position))
            };
            object.placements.iter().flat_map(placed).collect()
        }
        _ => object.bounds().into_iter().flat_map(|bounds| bounds.corners()).collect(),
    }
}

impl From<Camera> for reply::Camera {
    fn from(camera: Camera) -> Self {
        Self { position: camera.position.into(), target: camera.target.into(), fov: camera.fov }
    }
}
