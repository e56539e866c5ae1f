//! naga's writers, and the undoing of what they do for wgpu's sake.

use std::collections::HashMap;

use anyhow::{Context, Result};
use naga::back::{glsl, hlsl, msl, wgsl};
use naga::{Module, ResourceBinding, TypeInner};

use super::validate;

/// With digits after them, these are types or functions in some language: `float4`, `log2`.
const NUMBERED_WORDS: &str = "atan bool bvec char dmat double dvec dword exp f float half i int ivec \
    log long mat min noise packed_float packed_half short u uchar uint ulong ushort uvec vec";

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Language {
    /// Shader model 5.0
    Hlsl,
    /// Version 4.50
    Glsl,
    /// Metal 2.0
    Msl,
    Wgsl,
}

impl Language {
    /// A library's entry point is ours, and is left out.
    pub(super) fn write(self, mut module: Module, is_library: bool) -> Result<String> {
        if is_library && self != Self::Glsl {
            module.entry_points.clear();
        }
        let text = match self {
            Self::Hlsl => write_hlsl(&module),
            Self::Glsl => write_glsl(&module, is_library),
            Self::Msl => write_msl(&module),
            Self::Wgsl => {
                Ok(wgsl::write_string(&module, &validate(&module)?, wgsl::WriterFlags::empty())?)
            }
        };
        let text = text.with_context(|| format!("this shader cannot be written as {self:?}"))?;
        Ok(replace_words(text.trim(), &numbered_names(&module)) + "\n")
    }
}

fn resources(module: &Module) -> impl Iterator<Item = (ResourceBinding, &str, &TypeInner)> {
    module.global_variables.iter().filter_map(|(_, variable)| {
        Some((variable.binding?, variable.name.as_deref()?, &module.types[variable.ty].inner))
    })
}

fn write_hlsl(module: &Module) -> Result<String> {
    let target = |(at, ..): (ResourceBinding, _, _)| {
        (at, hlsl::BindTarget { register: at.binding, ..Default::default() })
    };
    let options = hlsl::Options {
        shader_model: hlsl::ShaderModel::V5_0,
        binding_map: resources(module).map(target).collect(),
        restrict_indexing: false,
        force_loop_bounding: false,
        ..Default::default()
    };
    let mut text = String::new();
    hlsl::Writer::new(&mut text, &options, &Default::default()).write(
        module,
        &validate(module)?,
        None,
    )?;

    // naga reaches samplers through a Direct3D 12 heap; an engine wants plain registers.
    let plain = |line: &str| match line.split_once(" = naga") {
        Some((declaration, heap)) if heap.contains("SamplerHeap[") => {
            let register = heap.rsplit('[').next()?.trim_end_matches([']', ';']);
            Some(format!(
                "{} : register(s{register});\n",
                declaration.trim_start_matches("static const ")
            ))
        }
        _ if line.contains("SamplerHeap[2048]")
            || line.contains("> nagaGroup0SamplerIndexArray") =>
        {
            None
        }
        _ => Some(format!("{line}\n")),
    };
    Ok(text.lines().filter_map(plain).collect())
}

fn write_glsl(module: &Module, is_library: bool) -> Result<String> {
    let (mut text, reflection) = raw_glsl(module)?;
    if is_library {
        text.truncate(text.rfind("void main(").unwrap_or(text.len()));
    }
    // naga names a resource after its binding, and its block after its type.
    let mut names = HashMap::new();
    for (at, name, _) in resources(module) {
        names.insert(format!("_group_0_binding_{}_fs", at.binding), glsl_spelling(name)?);
    }
    for (variable, block) in reflection.uniforms {
        let name = module.global_variables[variable].name.as_deref().unwrap_or_default();
        names.insert(block, glsl_spelling(&format!("{name}_block"))?);
    }
    Ok(replace_words(&text, &names))
}

fn raw_glsl(module: &Module) -> Result<(String, glsl::ReflectionInfo)> {
    let slot = |(at, ..): (ResourceBinding, _, _)| Ok((at, u8::try_from(at.binding)?));
    let options = glsl::Options {
        version: glsl::Version::Desktop(450),
        writer_flags: glsl::WriterFlags::INCLUDE_UNUSED_ITEMS,
        binding_map: resources(module).map(slot).collect::<Result<_>>()?,
        ..Default::default()
    };
    let entry = module.entry_points.first().context("there is no entry point")?;
    let pipeline = glsl::PipelineOptions {
        shader_stage: entry.stage,
        entry_point: entry.name.clone(),
        multiview: None,
    };
    let (mut text, info) = (String::new(), validate(module)?);
    let reflection =
        glsl::Writer::new(&mut text, module, &info, &options, &pipeline, Default::default())?
            .write()?;
    Ok((text, reflection))
}

/// A name as GLSL allows it. naga keeps its list of reserved words private, so it is asked to
/// declare a variable of that name.
fn glsl_spelling(name: &str) -> Result<String> {
    let mut module = naga::front::wgsl::parse_str("var<private> x: u32; @fragment fn main() {}")?;
    module.global_variables.iter_mut().for_each(|(_, variable)| variable.name = Some(name.into()));
    let (text, _) = raw_glsl(&module)?;
    let mut words = text.split_whitespace().skip_while(|word| *word != "uint");
    words.nth(1).map(str::to_owned).with_context(|| format!("cannot spell `{name}`"))
}

fn write_msl(module: &Module) -> Result<String> {
    let target = |(at, _, ty): (ResourceBinding, _, &TypeInner)| {
        let (slot, mut target) = (u8::try_from(at.binding)?, msl::BindTarget::default());
        match ty {
            TypeInner::Image { .. } => target.texture = Some(slot),
            TypeInner::Sampler { .. } => {
                target.sampler = Some(msl::BindSamplerTarget::Resource(slot))
            }
            _ => target.buffer = Some(slot),
        }
        Ok((at, target))
    };
    let slots = msl::EntryPointResources {
        resources: resources(module).map(target).collect::<Result<_>>()?,
        sizes_buffer: Some(resources(module).count().try_into()?),
        ..Default::default()
    };
    let entries = module.entry_points.iter().map(|entry| (entry.name.clone(), slots.clone()));
    let options = msl::Options {
        lang_version: (2, 0),
        per_entry_point_map: entries.collect(),
        force_loop_bounding: false,
        ..Default::default()
    };
    Ok(msl::write_string(module, &validate(module)?, &options, &Default::default())?.0)
}

/// naga puts `_` after every name that ends in a digit. This maps members and resources back.
fn numbered_names(module: &Module) -> HashMap<String, String> {
    let members = module.types.iter().flat_map(|(_, ty)| match &ty.inner {
        TypeInner::Struct { members, .. } => &members[..],
        _ => &[],
    });
    let is_safe = |name: &&str| {
        let stem = name.split(|c: char| c.is_ascii_digit()).next().unwrap_or_default();
        // `a_1` may be what naga calls a second `a`.
        name.ends_with(|c: char| c.is_ascii_digit())
            && !(stem.ends_with('_') && resources(module).any(|(_, other, _)| other == *name))
            && !NUMBERED_WORDS.split(' ').any(|word| word == stem)
    };
    let names = members.filter_map(|member| member.name.as_deref());
    let names = names.chain(resources(module).map(|(_, name, _)| name));
    names.filter(is_safe).map(|name| (format!("{name}_"), name.to_owned())).collect()
}

fn replace_words(text: &str, names: &HashMap<String, String>) -> String {
    let is_gap = |c: char| !(c == '_' || c.is_alphanumeric());
    let pieces = text.split_inclusive(is_gap).flat_map(|piece| {
        let (word, gap) = piece.split_at(piece.trim_end_matches(is_gap).len());
        [names.get(word).map_or(word, String::as_str), gap]
    });
    pieces.collect()
}
