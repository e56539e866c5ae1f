//! The scene's commands on parameters.

use serde_json::{Map, Value};

use super::Scene;
use crate::command::reply::{Event, Param, Params};
use crate::command::{Error, Result};
use crate::preset::save::Change;
use crate::shader::interface::Home;

impl Scene {
    fn entry(&self, index: usize, instance: u32) -> Param {
        let param = &self.stage.catalog.params[index];
        let declared = &param.declared;
        Param {
            ty: declared.ty.to_string(),
            value: declared
                .ty
                .json(&self.value((index, if declared.per_instance { instance } else { 0 }))),
            default: declared.ty.json(&declared.default),
            min: declared.range.map(|(min, _)| min),
            max: declared.range.map(|(_, max)| max),
            doc: declared.doc.clone(),
            per_instance: declared.per_instance,
            widget: declared.widget,
            variant: declared.home == Home::Override,
            live: self.tuning.is_live(param),
        }
    }

    pub fn params(&self) -> Params {
        let listed = self.stage.catalog.params.iter().enumerate().filter(|(_, param)| param.listed);
        listed.map(|(index, param)| (param.name.clone(), self.entry(index, 0))).collect()
    }

    pub fn param(&self, name: &str, instance: u32) -> Result<Param> {
        let index = self.stage.catalog.find(name)?;
        self.stage.catalog.params[index].check_instance(instance)?;
        Ok(self.entry(index, instance))
    }

    /// Sets all of the values or, if one is refused, none. The entries are the first instance's.
    pub fn set_params(
        &mut self,
        values: &Map<String, Value>,
        instances: Option<&[u32]>,
    ) -> Result<Params> {
        let stage = self.stage.clone();
        let check = |(name, value): (&String, &Value)| {
            let index = stage.catalog.find(name)?;
            let param = &stage.catalog.params[index];
            if let Some(instances) = instances {
                if !param.declared.per_instance {
                    return Err(Error::invalid(format!(
                        "`{name}` is one value for all instances; leave out `instances`"
                    )));
                }
                instances.iter().try_for_each(|instance| param.check_instance(*instance))?;
            }
            let numbers = param
                .declared
                .parse(value)
                .map_err(|why| Error::invalid(format!("`{name}`: {why}")))?;
            Ok((index, numbers))
        };
        let checked = values.iter().map(check).collect::<Result<Vec<_>>>()?;

        let shown = instances.and_then(<[u32]>::first).copied().unwrap_or(0);
        let (mut entries, mut announced) = (Params::new(), Params::new());
        for (name, (index, numbers)) in values.keys().zip(checked) {
            let param = &stage.catalog.params[index];
            self.tuning.set(param, &numbers, instances);
            self.retuned(index, instances);
            entries.insert(name.clone(), self.entry(index, shown));
            announced.insert(param.name.clone(), self.entry(index, shown));
        }
        self.events.push(Event::Params(announced));
        Ok(entries)
    }

    pub fn reset_param(&mut self, name: &str) -> Result<Param> {
        let stage = self.stage.clone();
        let index = stage.catalog.find(name)?;
        self.tuning.reset(&stage.catalog.params[index]);
        self.retuned(index, None);
        let entry = self.entry(index, 0);
        self.events.push(Event::Params(
            [(stage.catalog.params[index].name.clone(), entry.clone())].into(),
        ));
        Ok(entry)
    }

    fn retuned(&mut self, index: usize, instances: Option<&[u32]>) {
        self.timeline.release(&self.stage, index, instances);
        match instances {
            Some(instances) => {
                self.stale_cells.extend(instances.iter().map(|instance| (index, *instance)))
            }
            None => drop(self.stale_params.insert(index)),
        }
    }

    /// The live values, and the camera if it has moved or `with_camera` is set, as changes to the preset's text.
    pub fn changes(&self, with_camera: bool) -> Vec<Change> {
        let keys = |path: &str| path.split('.').map(str::to_owned).collect();
        let camera = crate::command::reply::Camera::from(self.camera);
        let mut changes = Vec::new();
        if with_camera || self.camera != self.stage.camera {
            changes.push((keys("camera.position"), serde_json::json!(camera.position)));
            changes.push((keys("camera.target"), serde_json::json!(camera.target)));
        }
        if self.camera.fov != self.stage.camera.fov {
            changes.push((keys("camera.fov"), camera.fov.into()));
        }
        for param in &self.stage.catalog.params {
            let path = format!("objects.{}", param.name.replacen('.', ".params.", 1));
            changes.extend(self.tuning.written(param).map(|value| (keys(&path), value)));
        }
        changes
    }

    pub fn has_live_values(&self) -> bool {
        self.stage.catalog.params.iter().any(|param| self.tuning.is_live(param))
    }
}
