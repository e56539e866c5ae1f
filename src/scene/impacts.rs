//! Impacts, stamped with clock time, and which object a point belongs to.

use std::collections::VecDeque;

use glam::{Mat4, Vec3};

use super::stage::{Object, Stage};
use crate::asset::Bounds;
use crate::command::{Error, Result};
use crate::preset::Curve;
use crate::vocabulary::{Number, Point};

/// How many run at once on one object. Twin: the array in `shaders/lib/impact.wgsl`.
pub const MAX_RUNNING: usize = 256;
/// How many are remembered for seeking back.
const MAX_HISTORY: usize = 4096;

/// In world space.
#[derive(Clone, Copy, Debug)]
pub struct Impact {
    pub point: Vec3,
    pub normal: Vec3,
    pub strength: f32,
    pub radius: f32,
}

#[derive(Clone, Copy, Debug)]
pub struct Running {
    pub impact: Impact,
    pub age: f32,
    /// The curve at `age`.
    pub curve: f32,
}

impl Impact {
    pub fn new(
        point: Point,
        normal: Point,
        strength: Option<Number>,
        radius: Option<Number>,
    ) -> Result<Self> {
        let normal = Vec3::from(normal)
            .try_normalize()
            .ok_or_else(|| Error::invalid("`normal` must not be zero"))?;
        let radius = radius.map_or(1.0, Number::f32);
        if radius < 1e-9 {
            return Err(Error::invalid(format!("`radius` must be above 0, and is {radius}")));
        }
        Ok(Self {
            point: point.into(),
            normal,
            strength: strength.map_or(1.0, Number::f32),
            radius,
        })
    }
}

/// Each impact's start and object, in order of start.
#[derive(Debug, Default)]
pub struct Impacts(VecDeque<(f64, String, Impact)>);

impl Impacts {
    pub fn add(&mut self, time: f64, object: &str, impact: Impact) {
        if self.0.len() == MAX_HISTORY {
            self.0.pop_front();
        }
        self.0.insert(
            self.0.partition_point(|(start, ..)| *start <= time),
            (time, object.to_owned(), impact),
        );
    }

    /// An object's impacts at a time; the newest, if there are too many.
    pub fn running(&self, object: &str, time: f64, curve: &Curve) -> Vec<Running> {
        let first = self.0.partition_point(|(start, ..)| time - start > curve.duration());
        let end = self.0.partition_point(|(start, ..)| *start <= time);
        let own = self.0.range(first..end).rev().filter(|(_, name, _)| name == object);
        own.take(MAX_RUNNING)
            .map(|(start, _, impact)| Running {
                impact: *impact,
                age: (time - start) as f32,
                curve: curve.at(time - start) as f32,
            })
            .collect()
    }

    pub fn clear(&mut self) -> usize {
        std::mem::take(&mut self.0).len()
    }
}

/// The part of an object that is nearest a point, before the hook moves it.
#[derive(Clone, Copy, Debug)]
pub struct Nearest {
    pub object: usize,
    pub instance: u32,
    pub piece: u32,
    pub surface_distance: f32,
    pub vertex_distance: f32,
}

/// The named object, else the nearest. Objects whose shaders react to impacts come first.
pub fn nearest(
    stage: &Stage,
    name: Option<&str>,
    point: Vec3,
    time: f64,
) -> Result<Option<Nearest>> {
    let named = name.map(|name| stage.object(name)).transpose()?;
    let all = stage.subjects().filter(|(index, _)| named.is_none_or(|(only, _)| only == *index));
    let any_reacts = all.clone().any(|(_, object)| reacts(object));
    let candidates = all.filter(|(_, object)| reacts(object) || !any_reacts);
    Ok(candidates
        .filter_map(|(index, object)| nearest_on(index, object, point, time))
        .min_by(|a, b| a.surface_distance.total_cmp(&b.surface_distance)))
}

pub fn reacts(object: &Object) -> bool {
    object.shader.declares("ls_impacts")
}

fn nearest_on(index: usize, object: &Object, point: Vec3, time: f64) -> Option<Nearest> {
    let model = &object.geometry.as_ref()?.model;
    let positions: Vec<Vec3> = match model.rig.as_ref().filter(|_| object.clip.is_some()) {
        Some(rig) => rig.positions(&rig.pose(object.clip, time)),
        None => model.mesh.positions().collect(),
    };
    let bounds = Bounds::around(positions.iter().copied())?;
    let reach = |placement: &Mat4| {
        let placed =
            Bounds::around(bounds.corners().map(|corner| placement.transform_point3(corner)));
        placed.map_or(0.0, |placed| point.distance(point.max(placed.min).min(placed.max)))
    };
    let mut instances: Vec<(f32, usize)> = object.placements.iter().map(reach).zip(0..).collect();
    instances.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut best = Nearest {
        object: index,
        instance: 0,
        piece: 0,
        surface_distance: f32::MAX,
        vertex_distance: f32::MAX,
    };
    // A handful of boxes decides it, and bounds the work where thousands of instances overlap.
    for (reach, instance) in instances.into_iter().take(16) {
        if reach > best.vertex_distance {
            break;
        }
        let placed: Vec<Vec3> = positions
            .iter()
            .map(|at| object.placements[instance].transform_point3(*at) - point)
            .collect();
        best.vertex_distance =
            placed.iter().map(|at| at.length()).fold(best.vertex_distance, f32::min);
        for triangle in model.mesh.indices.as_chunks::<3>().0 {
            let distance = triangle_distance(triangle.map(|corner| placed[corner as usize]));
            if distance < best.surface_distance {
                let piece = model.mesh.anchors[triangle[0] as usize].piece;
                best = Nearest {
                    instance: instance as u32,
                    piece,
                    surface_distance: distance,
                    ..best
                };
            }
        }
    }
    Some(best)
}

/// From the origin to a triangle.
fn triangle_distance([a, b, c]: [Vec3; 3]) -> f32 {
    let normal = (b - a).cross(c - a);
    let edges = [(a, b), (b, c), (c, a)];
    if edges.iter().all(|(from, to)| from.cross(*to).dot(normal) > 0.0) {
        return a.dot(normal).abs() / normal.length();
    }
    let to_edge = |(from, to): (Vec3, Vec3)| {
        let along = (-from.dot(to - from) / from.distance_squared(to).max(f32::MIN_POSITIVE))
            .clamp(0.0, 1.0);
        from.lerp(to, along).length()
    };
    edges.map(to_edge).into_iter().fold(f32::MAX, f32::min)
}
