//! The comment that opens an export: the variant, the values, and what to bind.

use naga::{AddressSpace, ArraySize, Module, TypeInner};
use serde_json::Value;

use super::inputs::INPUTS;
use crate::shader::Shader;
use crate::shader::interface::{Home, Parameter};

pub fn write(shader: &Shader, values: &[Value], module: &Module) -> String {
    let file = shader.path().file_name().unwrap_or_default().display();
    let mut lines = vec![
        format!("Exported from {file} by liveshade."),
        "Space is right-handed, Y up, in metres. Colours are linear. The UV origin is top left."
            .into(),
    ];
    let mut section = |title: &str, entries: Vec<String>| {
        if !entries.is_empty() {
            lines.extend([String::new(), title.to_owned()]);
            lines.extend(entries.into_iter().map(|entry| format!("  {entry}")));
        }
    };
    let listed = |is_wanted: fn(&Parameter) -> bool| {
        let parameters = shader.interface.parameters.iter().zip(values);
        let entry = |(parameter, value): (&Parameter, &Value)| {
            let place = match parameter.home {
                Home::Buffer { offset, .. } => format!(" at byte {offset}"),
                Home::Override => String::new(),
            };
            format!("{} = {value}  ({}{place}) {}", parameter.name, parameter.ty, parameter.doc)
        };
        parameters.filter(|(parameter, _)| is_wanted(parameter)).map(entry).collect()
    };
    section("Variant, compiled in:", listed(|each| each.home == Home::Override));
    section("Values:", listed(|each| each.home != Home::Override && !each.per_instance));
    section("Values for each instance:", listed(|each| each.per_instance));
    section("Bindings:", bindings(shader, module));

    // In the C family, a backslash at the end of a comment would swallow the next line.
    let comment = |line: &String| {
        let line = format!("// {}", line.replace(['\n', '\r'], " "));
        line.trim_end_matches([' ', '\\']).to_owned() + "\n"
    };
    lines.iter().map(comment).collect()
}

fn bindings(shader: &Shader, module: &Module) -> Vec<String> {
    let entry = |(_, variable): (_, &naga::GlobalVariable)| {
        let (name, binding) = (variable.name.as_deref()?, variable.binding?.binding);
        let texture = shader.interface.textures.iter().find(|texture| texture.name == name);
        let kind = match (&module.types[variable.ty].inner, variable.space) {
            (TypeInner::Sampler { .. }, _) => "sampler".into(),
            (TypeInner::Image { .. }, _) if texture.is_some_and(|own| own.color) => {
                "sRGB texture".into()
            }
            (TypeInner::Image { .. }, _) => "texture".into(),
            (TypeInner::Array { size: ArraySize::Dynamic, stride, .. }, _) => {
                format!("storage, {stride} bytes an instance")
            }
            (other, AddressSpace::Uniform) => {
                format!("uniform, {} bytes", other.size(module.to_ctx()))
            }
            (other, _) => format!("storage, {} bytes", other.size(module.to_ctx())),
        };
        let is_library = !shader.declares(name) || name == "frame";
        let input = INPUTS.iter().find(|(_, plain, _)| is_library && *plain == name);
        let doc = texture.map(|own| own.doc.as_str()).or(input.map(|(.., doc)| *doc));
        Some(format!("{binding}: {name}  ({kind}) {}", doc.unwrap_or_default()))
    };
    module.global_variables.iter().filter_map(entry).collect()
}
