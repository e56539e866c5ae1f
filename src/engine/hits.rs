//! Picks, impacts and clicks.

use glam::{Vec2, Vec3};

use super::Engine;
use crate::command::input::{ImpactAdd, Pick, TriggerFire};
use crate::command::reply::Hit;
use crate::command::{Error, Result};
use crate::scene::impacts::{self, Impact};
use crate::scene::stage::Stage;
use crate::vocabulary::{Number, Point};

/// A click's radius and strength, as shares of the clicked model's radius.
const CLICK_RADIUS: f32 = 0.6;
const CLICK_STRENGTH: f32 = 0.25;

impl Engine {
    pub(super) fn pick(&self, input: &Pick) -> Result<Hit> {
        let (camera, size) = self.read(|live| (live.scene.camera, live.size));
        let (origin, direction) = match (&input.ray, input.screen) {
            (Some(ray), None) => {
                let direction = Vec3::from(ray.direction).try_normalize();
                (
                    ray.origin.into(),
                    direction
                        .ok_or_else(|| Error::invalid("the ray's `direction` must not be zero"))?,
                )
            }
            (None, Some(screen)) if screen.iter().all(|along| (0.0..=1.0).contains(&along.0)) => {
                let aspect = input.aspect.map_or(size[0] as f32 / size[1] as f32, Number::f32);
                (camera.position, camera.ray(Vec2::from(screen.map(Number::f32)), aspect))
            }
            (None, Some(_)) => {
                return Err(Error::invalid(
                    "`screen` runs from 0 to 1, from the top left; it is not in pixels",
                ));
            }
            _ => return Err(Error::invalid("give either `ray` or `screen`")),
        };
        self.on_gpu(|moment| {
            let stage = &moment.snapshot.stage;
            let only = match input.object.as_ref().map(|name| stage.object(name)).transpose() {
                Ok(only) => only.map(|(index, _)| index),
                Err(unknown) => return Ok(Err(unknown)),
            };
            let picked =
                moment.prepared.pick(&moment.snapshot, moment.size, origin, direction, only)?;
            Ok(Ok(picked.map_or_else(Hit::default, |picked| Hit {
                hit: true,
                object: Some(stage.objects[picked.object()].name.clone()),
                instance: Some(picked.instance),
                piece: Some(picked.piece),
                point: Some(picked.point.into()),
                normal: Some(picked.normal().unwrap_or(-direction).into()),
                warning: None,
            })))
        })?
    }

    pub(super) fn add_impact(&self, input: ImpactAdd) -> Result<Hit> {
        let ImpactAdd { point, normal, ray, screen, strength, radius, object } = input;
        // Bad numbers are refused whether or not anything is hit.
        Impact::new(Point::default(), normal.unwrap_or(Vec3::Y.into()), strength, radius)?;
        let hit = match (point, normal, ray.is_some() != screen.is_some()) {
            (Some(_), Some(_), _) if ray.is_none() && screen.is_none() => {
                Hit { object, point, normal, ..Hit::default() }
            }
            (None, _, true) => {
                let hit = self.pick(&Pick { ray, screen, aspect: None, object })?;
                Hit { normal: normal.filter(|_| hit.hit).or(hit.normal), ..hit }
            }
            _ => return Err(Error::invalid("give `point` with `normal`, or `ray`, or `screen`")),
        };
        self.strike(hit, strength, radius)
    }

    /// Starts an impact at a hit's point, on its object or else on the nearest.
    fn strike(&self, hit: Hit, strength: Option<Number>, radius: Option<Number>) -> Result<Hit> {
        let (Some(point), Some(normal)) = (hit.point, hit.normal) else { return Ok(hit) };
        let impact = Impact::new(point, normal, strength, radius)?;
        let (stage, time) = self.read(|live| (live.scene.stage().clone(), live.scene.clock.time()));
        let Some(nearest) = impacts::nearest(&stage, hit.object.as_deref(), impact.point, time)?
        else {
            return Ok(Hit { warning: Some("there is no mesh to hit".into()), ..Hit::default() });
        };
        let object = &stage.objects[nearest.object];
        self.change(|live| {
            live.scene.impacts.add(live.scene.clock.time(), object.leader(), impact)
        });

        let (name, reach) = (&object.name, nearest.vertex_distance);
        let warning = match reach >= impact.radius {
            true => Some(format!(
                "no vertex of `{name}` lies within the radius of {}: the nearest is {reach:.3} away. Raise `radius`, or `subdivide` the mesh",
                impact.radius
            )),
            false => (!impacts::reacts(object)).then(|| {
                format!(
                    "the shader of `{name}` does not include <impact.wgsl>, so it ignores impacts"
                )
            }),
        };
        Ok(Hit {
            hit: true,
            object: Some(name.clone()),
            instance: hit.instance.or(Some(nearest.instance)),
            piece: hit.piece.or(Some(nearest.piece)),
            point: Some(point),
            normal: Some(impact.normal.into()),
            warning,
        })
    }

    pub(super) fn click(&self, input: &Pick) -> Result<Hit> {
        let hit = self.pick(input)?;
        let stage = self.read(|live| live.scene.stage().clone());
        let (Some(name), Some(instance)) = (&hit.object, hit.instance) else { return Ok(hit) };
        let (_, object) = stage.object(name)?;
        if let Some(trigger) = &object.spec.on_click {
            let fire = click_firing(&stage, trigger, &hit, instance);
            return self.change(|live| live.scene.fire(fire)).map(|_| hit);
        }
        let scale = object
            .placements
            .get(instance as usize)
            .map_or(1.0, |placement| placement.determinant().abs().cbrt());
        let size =
            object.geometry.as_ref().map_or(1.0, |geometry| geometry.bounds.radius()) * scale;
        let (settings, share) =
            (&stage.preset.impacts, |share: f32| Some(Number((size * share).into())));
        self.strike(
            hit,
            settings.click_strength.or(share(CLICK_STRENGTH)),
            settings.click_radius.or(share(CLICK_RADIUS)),
        )
    }
}

/// A click fires on its instance, and fills the arguments named `point`, `normal` and `piece`.
fn click_firing(stage: &Stage, name: &str, hit: &Hit, instance: u32) -> TriggerFire {
    let takes = |argument: &str| {
        stage.preset.triggers.get(name).is_some_and(|trigger| trigger.args.contains_key(argument))
    };
    let known = [
        ("point", serde_json::json!(hit.point)),
        ("normal", serde_json::json!(hit.normal)),
        ("piece", hit.piece.into()),
    ];
    let arguments = known
        .into_iter()
        .filter(|(argument, _)| takes(argument))
        .map(|(argument, value)| (argument.to_owned(), value));
    TriggerFire {
        name: name.to_owned(),
        instances: Some(vec![instance]),
        arguments: arguments.collect(),
    }
}
