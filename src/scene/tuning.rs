//! Live values: what sliders and commands have set over the files' own.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::catalog::{Authored, Catalog, Param};

/// Live values by parameter name. They are kept as JSON and outlast their parameter, so that one
/// that is commented out, or briefly has another type, comes back tuned.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tuning(BTreeMap<String, Live>);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Live {
    all: Option<Value>,
    each: BTreeMap<u32, Value>,
    /// What the files gave when this was set. A save that changes it is the newer edit.
    over: Option<Authored>,
}

impl Tuning {
    /// Values for parameters that may not be known yet.
    pub fn given(values: &serde_json::Map<String, Value>) -> Self {
        let live = |value: &Value| Live { all: Some(value.clone()), ..Live::default() };
        Self(values.iter().map(|(name, value)| (name.clone(), live(value))).collect())
    }

    /// The value with no trigger acting: the live one if it fits, else the files'.
    pub fn resting(&self, param: &Param, instance: u32) -> Vec<f64> {
        let live =
            self.current(param).and_then(|live| live.each.get(&instance).or(live.all.as_ref()));
        live.and_then(|value| param.declared.parse(value).ok())
            .unwrap_or_else(|| param.authored_value(instance))
    }

    /// A parameter's live values, unless the files have changed its value since or they do not fit.
    fn current(&self, param: &Param) -> Option<&Live> {
        self.0
            .get(&param.name)
            .filter(|live| live.over.as_ref().is_none_or(|over| same(over, &param.authored)))
    }

    pub fn is_live(&self, param: &Param) -> bool {
        let sample =
            self.current(param).and_then(|live| live.all.as_ref().or(live.each.values().next()));
        sample.is_some_and(|value| param.declared.parse(value).is_ok())
    }

    pub fn set(&mut self, param: &Param, value: &[f64], instances: Option<&[u32]>) {
        if !self.is_live(param) {
            self.reset(param);
        }
        let live = self.0.entry(param.name.clone()).or_default();
        let value = param.declared.ty.json(value);
        live.over.get_or_insert_with(|| param.authored.clone());
        match instances {
            Some(instances) => {
                live.each.extend(instances.iter().map(|instance| (*instance, value.clone())))
            }
            None => (live.all, live.each) = (Some(value), BTreeMap::new()),
        }
    }

    pub fn reset(&mut self, param: &Param) {
        self.0.remove(&param.name);
    }

    /// Notes what the files give for the live values that do not know yet.
    pub fn pin(&mut self, catalog: &Catalog) {
        for param in &catalog.params {
            if let Some(live) = self.0.get_mut(&param.name) {
                live.over.get_or_insert_with(|| param.authored.clone());
            }
        }
    }

    /// Drops the live values that a reload has overtaken. Until then they only lie dormant.
    pub fn forget_overtaken(&mut self, catalog: &Catalog) {
        for param in &catalog.params {
            if self.current(param).is_none() {
                self.reset(param);
            }
        }
    }

    /// Lays other live values over these.
    pub fn absorb(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A tuned parameter's values as a preset writes them.
    pub fn written(&self, param: &Param) -> Option<Value> {
        let live = self.current(param).filter(|_| self.is_live(param))?;
        let value = |instance| param.declared.ty.json(&self.resting(param, instance));
        Some(match live.each.is_empty() || param.count == 1 {
            true => value(0),
            false => json!({ "each": (0..param.count).map(value).collect::<Vec<_>>() }),
        })
    }

    /// Makes every live value outlast the next reload, whatever that changes.
    pub fn unpin(&mut self) {
        self.0.values_mut().for_each(|live| live.over = None);
    }

    /// Forgets the values of `saved`, which are now in the file, but not those set since.
    pub fn mark_saved(&mut self, saved: &Self, catalog: &Catalog) {
        for param in &catalog.params {
            let pair = self.0.get(&param.name).zip(saved.0.get(&param.name));
            if pair.is_some_and(|(now, then)| (&now.all, &now.each) == (&then.all, &then.each)) {
                self.reset(param);
            }
        }
    }
}

/// Whether two authored values are the same edit. One number fills a value of any type, so a change
/// of type alone is none.
fn same(a: &Authored, b: &Authored) -> bool {
    match (a, b) {
        (Authored::All(a), Authored::All(b)) => {
            a == b || a.iter().chain(b).all(|number| *number == a[0])
        }
        _ => a == b,
    }
}
