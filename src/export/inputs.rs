//! Turns the library's private resources into inputs that an engine can bind.

use std::collections::{BTreeSet, HashSet};

use anyhow::Result;
use naga::proc::{Alignment, Layouter};
use naga::{Expression, Handle, Module, ResourceBinding, Span, Type, TypeInner};

use super::functions;
use crate::shader::bindings::RESERVED_PREFIX;

/// The library's name, the exported one, and what an engine puts there. `docs/export.md` has more.
pub const INPUTS: [(&str, &str, &str); 8] = [
    ("frame", "frame", "The clock, the picture's size and the camera."),
    ("ls_placements", "model_matrices", "Model space to world space, for each instance."),
    ("ls_impacts", "impacts", "The running impacts, in world space."),
    ("ls_view", "environment", "The light, and the camera's near plane."),
    ("ls_material", "material", "The model's material."),
    ("ls_base_color_map", "base_color_map", "The material's sRGB texture; white if it has none."),
    ("ls_base_color_sampler", "base_color_sampler", ""),
    ("ls_scene_depth", "scene_depth_map", "The opaque scene's depth, as near plane / distance."),
];
const TYPES: [(&str, &str); 2] = [("LsView", "Environment"), ("LsMap", "MapTransform")];
/// These also hold what only the previewer needs.
const NARROWED: [&str; 2] = ["ls_view", "ls_material"];

/// Leaves the library's blocks with only the members that are read.
pub fn narrow(module: &mut Module) -> Result<()> {
    let mut layouter = Layouter::default();
    layouter.update(module.to_ctx())?;
    let blocks = module.global_variables.iter();
    let blocks =
        blocks.filter(|(_, block)| NARROWED.contains(&block.name.as_deref().unwrap_or_default()));
    for (block, ty) in Vec::from_iter(blocks.map(|(handle, block)| (handle, block.ty))) {
        let Type { name, inner: TypeInner::Struct { members, .. } } = module.types[ty].clone()
        else {
            continue;
        };
        let mut reads: Vec<&mut u32> = Vec::new();
        for function in functions(module) {
            let is_block =
                |(_, each): &(_, &Expression)| **each == Expression::GlobalVariable(block);
            let bases: Vec<_> =
                function.expressions.iter().filter(is_block).map(|(base, _)| base).collect();
            reads.extend(function.expressions.iter_mut().filter_map(|(_, each)| match each {
                Expression::AccessIndex { base, index } if bases.contains(base) => Some(index),
                _ => None,
            }));
        }
        let kept: BTreeSet<u32> = reads.iter().map(|index| **index).collect();
        reads.into_iter().for_each(|index| *index = kept.range(..*index).count() as u32);

        let mut end = 0;
        let place = |index: u32| {
            let member = members[index as usize].clone();
            let offset = layouter[member.ty].alignment.round_up(end);
            end = offset + layouter[member.ty].size;
            naga::StructMember { offset, ..member }
        };
        let members = kept.into_iter().map(place).collect();
        let inner = TypeInner::Struct { members, span: Alignment::MIN_UNIFORM.round_up(end) };
        module.global_variables[block].ty =
            module.types.insert(Type { name, inner }, Span::UNDEFINED);
    }
    Ok(())
}

/// Gives the library's private names plain ones. The user's own names come first.
pub fn rename(module: &mut Module) {
    let types: Vec<(Handle<Type>, Type)> =
        module.types.iter().map(|(at, ty)| (at, ty.clone())).collect();
    let names = (module.global_variables.iter_mut().map(|(_, variable)| &mut variable.name))
        .chain(module.functions.iter_mut().map(|(_, function)| &mut function.name))
        .chain(module.constants.iter_mut().map(|(_, constant)| &mut constant.name));
    let names: Vec<&mut String> = names.flatten().collect();
    let mut taken: HashSet<String> = names.iter().map(|name| name.to_string()).collect();
    taken.extend(types.iter().filter_map(|(_, ty)| ty.name.clone()));
    let mut claim = |mut name: String| {
        while !taken.insert(name.clone()) {
            name = format!("engine_{name}");
        }
        name
    };

    for name in names {
        if let Some(rest) = name.strip_prefix(RESERVED_PREFIX) {
            let input = INPUTS.iter().find(|(private, ..)| private == name);
            *name = claim(input.map_or(format!("lib_{rest}"), |(_, plain, _)| plain.to_string()));
        }
    }
    for (handle, ty) in types {
        if let Some(rest) = ty.name.as_deref().and_then(|name| name.strip_prefix("Ls")) {
            let known = TYPES.iter().find(|(private, _)| Some(*private) == ty.name.as_deref());
            let name = Some(claim(known.map_or(rest, |(_, plain)| plain).to_owned()));
            module.types.replace(handle, Type { name, ..ty });
        }
    }
    // naga numbers the later of two like names, and it comes to a function's variables first.
    for function in functions(module) {
        let arguments = function.arguments.iter_mut().map(|argument| &mut argument.name);
        let locals = function.local_variables.iter_mut().map(|(_, local)| &mut local.name);
        for name in arguments.chain(locals).flatten().filter(|name| taken.contains(*name)) {
            name.push_str("_local");
        }
    }
}

/// Numbers the resources from 0, in one group.
pub fn rebind(module: &mut Module) {
    let bindings = module.global_variables.iter_mut().filter_map(|(_, each)| each.binding.as_mut());
    for (binding, place) in (0..).zip(bindings) {
        *place = ResourceBinding { group: 0, binding };
    }
}
