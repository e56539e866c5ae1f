//! One OSC message to one command. Its flat list of arguments takes the shape of the value.

use std::collections::VecDeque;

use rosc::{OscMessage, OscType};
use serde_json::{Map, Value, json};

use crate::command::input::{Nothing, ParamGet};
use crate::command::{self, Commands, Error, Result};
use crate::vocabulary::widen;

const ADDRESSES: [&str; 6] = [
    "/params/OBJECT/FIELD",
    "/triggers/NAME",
    "/impacts",
    "/clock/time",
    "/clock/paused",
    "/clock/speed",
];

type Arguments = VecDeque<Value>;

pub fn send(target: &dyn Commands, message: &OscMessage) -> Result<()> {
    let mut given = Arguments::new();
    flatten(&message.args, &mut given)?;
    let (method, params) = match message.addr.split('/').skip(1).collect::<Vec<_>>()[..] {
        ["params", ref name @ ..] => ("param.set", param(target, name.join("."), given)?),
        ["triggers", name] => match trigger(target, name, given)? {
            Some(params) => ("trigger.fire", params),
            None => return Ok(()),
        },
        ["impacts"] => ("impact.add", impact(given)?),
        ["clock", "paused"] => ("clock.set", json!({ "paused": whole(&json!(true), given)? })),
        ["clock", field @ ("time" | "speed")] => {
            ("clock.set", json!({ field: whole(&json!(0.0), given)? }))
        }
        _ => return Err(Error::unknown("address", &message.addr, ADDRESSES)),
    };
    (command::find(method)?.call)(target, params).map(drop)
}

fn flatten(arguments: &[OscType], flat: &mut Arguments) -> Result<()> {
    for argument in arguments {
        let float = |number: f64| match number.is_finite() {
            true => Ok(json!(number)),
            false => Err(Error::invalid(format!("an argument is {number}"))),
        };
        match argument {
            OscType::Int(number) => flat.push_back(json!(number)),
            OscType::Long(number) => flat.push_back(json!(number)),
            OscType::Float(number) => flat.push_back(float(widen(*number))?),
            OscType::Double(number) => flat.push_back(float(*number)?),
            OscType::Bool(on) => flat.push_back(json!(u8::from(*on))),
            OscType::String(text) => flat.push_back(json!(text)),
            OscType::Color(color) => {
                let rgba = u32::from_be_bytes([color.red, color.green, color.blue, color.alpha]);
                flat.push_back(json!(format!("#{rgba:08x}")));
            }
            OscType::Array(array) => flatten(&array.content, flat)?,
            // A bang carries no value.
            OscType::Nil | OscType::Inf => {}
            _ => return Err(Error::invalid("blobs, characters, MIDI and times are not values")),
        }
    }
    Ok(())
}

fn param(target: &dyn Commands, name: String, given: Arguments) -> Result<Value> {
    let shape = target.param_get(ParamGet { name: name.clone(), instance: None })?.value;
    let value = match given.front() {
        Some(color @ Value::String(_)) if given.len() == 1 => color.clone(),
        _ => whole(&shape, given)?,
    };
    Ok(json!({ "name": name, "value": value }))
}

/// `None` for the release of a button.
fn trigger(target: &dyn Commands, name: &str, mut given: Arguments) -> Result<Option<Value>> {
    let triggers = target.triggers_list(Nothing {})?;
    let entry = triggers.get(name);
    let entry = entry.ok_or_else(|| Error::unknown("trigger", name, triggers.keys()))?;
    // A button sends 1 when it is pressed, and 0 when it is let go.
    if entry.args.is_empty() && given.len() == 1 {
        return Ok((whole(&json!(true), given)? == true).then(|| json!({ "name": name })));
    }
    let mut params = Map::from_iter([("name".to_owned(), json!(name))]);
    for (key, argument) in &entry.args {
        let shape = match argument.ty.as_str() {
            _ if given.is_empty() => break,
            "bool" => json!(true),
            "i32" | "u32" => json!(0),
            "vec2<f32>" => json!([0.0, 0.0]),
            "vec3<f32>" => json!([0.0, 0.0, 0.0]),
            "vec4<f32>" => json!([0.0, 0.0, 0.0, 0.0]),
            _ => json!(0.0),
        };
        let short = || Error::invalid(format!("`{key}` takes {} numbers", width(&shape)));
        params.insert(key.clone(), take(&shape, &mut given).ok_or_else(short)?);
    }
    match given.len() {
        0 => Ok(Some(params.into())),
        extra => Err(Error::invalid(format!("{extra} too many arguments for `{name}`"))),
    }
}

fn impact(mut given: Arguments) -> Result<Value> {
    match given.make_contiguous() {
        [px, py, pz, nx, ny, nz, rest @ ..] if rest.len() <= 2 => Ok(json!({
            "point": [px, py, pz],
            "normal": [nx, ny, nz],
            "strength": rest.first(),
            "radius": rest.get(1),
        })),
        _ => Err(Error::invalid("it takes px py pz nx ny nz [strength [radius]]")),
    }
}

/// All of the arguments, as one value.
fn whole(shape: &Value, mut given: Arguments) -> Result<Value> {
    let count = given.len();
    take(shape, &mut given).filter(|_| given.is_empty()).ok_or_else(|| {
        let wanted = width(shape);
        let noun = if wanted == 1 { "argument" } else { "arguments" };
        Error::invalid(format!("it takes {wanted} {noun}, not {count}"))
    })
}

/// Many senders have only floats, so these are rounded where a switch or an integer is wanted.
fn take(shape: &Value, given: &mut Arguments) -> Option<Value> {
    match shape {
        Value::Array(items) => items.iter().map(|item| take(item, given)).collect(),
        Value::Object(fields) => {
            fields.iter().map(|(key, field)| Some((key.clone(), take(field, given)?))).collect()
        }
        _ => given.pop_front().map(|argument| match argument.as_f64() {
            Some(number) if shape.is_boolean() => json!(number.abs() >= 0.5),
            Some(number) if !shape.is_f64() => json!(number.round()),
            _ => argument,
        }),
    }
}

fn width(shape: &Value) -> usize {
    match shape {
        Value::Array(items) => items.iter().map(width).sum(),
        Value::Object(fields) => fields.values().map(width).sum(),
        _ => 1,
    }
}
