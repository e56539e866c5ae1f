//! Writes values into a preset's text, keeping its comments, order and spacing.

use std::path::Path;

use serde_json::Value as Json;
use toml_edit::{DocumentMut, InlineTable, Item, Table, TableLike, Value};

use crate::asset;
use crate::files::paths;

/// A value for a path of keys. `Null` removes the key.
pub type Change = (Vec<String>, Json);

/// How many keys deep a new table gets a `[header]`, as in `[objects.fox.params]`.
const HEADER_DEPTH: usize = 3;

pub fn apply(text: &str, changes: &[Change]) -> Result<String, toml_edit::TomlError> {
    let mut document: DocumentMut = text.parse()?;
    for (keys, value) in changes {
        set(document.as_table_mut(), false, keys, 1, value);
    }
    Ok(document.to_string())
}

/// Rewrites the paths of a preset that moves from one folder to another.
pub fn move_paths(text: &str, from: &Path, to: &Path) -> Result<String, toml_edit::TomlError> {
    let mut document: DocumentMut = text.parse()?;
    let rewrite = |item: Option<&mut Item>| {
        let Some(value) = item.and_then(Item::as_value_mut) else { return };
        let Some(written) = value.as_str().filter(|written| !asset::SHAPES.contains(written))
        else {
            return;
        };
        let moved = paths::written_from(to, &paths::resolve(from, written));
        if moved != written {
            replace(value, moved.into());
        }
    };
    for object in children(document.get_mut("objects")).filter_map(Item::as_table_like_mut) {
        rewrite(object.get_mut("shader"));
        rewrite(object.get_mut("mesh"));
        for texture in children(object.get_mut("textures")) {
            match texture.as_table_like_mut() {
                Some(table) => rewrite(table.get_mut("file")),
                None => rewrite(Some(texture)),
            }
        }
    }
    Ok(document.to_string())
}

fn children(table: Option<&mut Item>) -> impl Iterator<Item = &mut Item> {
    table
        .and_then(Item::as_table_like_mut)
        .into_iter()
        .flat_map(|table| table.iter_mut().map(|(_, item)| item))
}

fn set(table: &mut dyn TableLike, inline: bool, keys: &[String], depth: usize, value: &Json) {
    // `light.color` may be written as one quoted key.
    let joined = keys.join(".");
    let (key, rest) = match keys {
        _ if table.contains_key(&joined) => (&joined, &[][..]),
        [key, rest @ ..] => (key, rest),
        [] => return,
    };
    if rest.is_empty() {
        match (table.get_mut(key).and_then(Item::as_value_mut), to_toml(value)) {
            (Some(old), Some(new)) => replace(old, new),
            (_, Some(new)) => drop(table.insert(key, Item::Value(new))),
            (_, None) => drop(table.remove(key)),
        }
        return;
    }
    if table.get(key).is_none_or(|item| !item.is_table_like()) {
        if value.is_null() {
            return;
        }
        let mut inner = Table::new();
        inner.set_implicit(true);
        inner.set_dotted(depth > HEADER_DEPTH);
        table.insert(
            key,
            if inline { Item::Value(InlineTable::new().into()) } else { Item::Table(inner) },
        );
    }
    if let Some(item) = table.get_mut(key) {
        let inline = item.is_value();
        if let Some(inner) = item.as_table_like_mut() {
            set(inner, inline, rest, depth + 1, value);
        }
    }
}

/// Keeps the comment and spaces around the old value.
fn replace(old: &mut Value, mut new: Value) {
    *new.decor_mut() = old.decor().clone();
    *old = new;
}

fn to_toml(json: &Json) -> Option<Value> {
    Some(match json {
        Json::Null => return None,
        Json::Bool(on) => (*on).into(),
        Json::Number(number) => {
            number.as_i64().map(Value::from).or(number.as_f64().map(Value::from))?
        }
        Json::String(text) => text.into(),
        Json::Array(items) => Value::Array(items.iter().filter_map(to_toml).collect()),
        Json::Object(fields) => Value::InlineTable(
            fields.iter().filter_map(|(key, value)| Some((key, to_toml(value)?))).collect(),
        ),
    })
}
