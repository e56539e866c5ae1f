//! A shader's hooks in an engine's language, with nothing of the previewer's. No GPU is needed.
//!
//! The module is cut down to the hooks, given its variant, renamed, and written by naga.

mod header;
mod inputs;
mod languages;
mod prune;

use anyhow::{Result, anyhow, bail};
use naga::compact::{KeepUnused, compact};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{EntryPoint, Expression, Function, Module, ShaderStage, Span, Statement};
use serde_json::Value;

use crate::shader::interface::Home;
use crate::shader::{HOOKS, Kind, Shader};
pub use languages::Language;

/// The one switch of the library's that is on. Shadows and the other maps are an engine's own work.
const BASE_COLOR_MAP: &str = "ls_has_base_color_map";

/// `values` has one for each of the shader's parameters. `only` names a hook.
pub fn translate(
    shader: &Shader,
    values: &[Value],
    only: Option<&str>,
    to: Language,
) -> Result<String> {
    let mut module = shader.module.clone();
    let is_library = shader.kind == Kind::Mesh;
    match &shader.kind {
        Kind::Mesh => module.entry_points = vec![caller(shader, only)?],
        Kind::FullScreen(_) if only == Some("vertex") => {
            bail!("a full-screen shader has no `vertex` hook")
        }
        Kind::FullScreen(name) => module.entry_points.retain(|entry| entry.name == *name),
    }

    let switches = shader.interface.parameters.iter().zip(values);
    let mut constants = naga::back::PipelineConstants::default();
    for (parameter, value) in switches.filter(|(parameter, _)| parameter.home == Home::Override) {
        let numbers = parameter.parse(value).map_err(|why| anyhow!(why))?;
        constants.insert(parameter.name.clone(), numbers[0]);
    }
    if shader.interface.engine_overrides.iter().any(|name| name == BASE_COLOR_MAP) {
        constants.insert(BASE_COLOR_MAP.into(), 1.0);
    }
    let info = validate(&module)?;
    let (variant, _) =
        naga::back::pipeline_constants::process_overrides(&module, &info, None, &constants)?;
    let mut module = variant.into_owned();
    // They are constants now, but naga leaves their declarations behind.
    module.overrides.clear();

    prune::dead_branches(&mut module);
    compact(&mut module, KeepUnused::No);
    prune::unused_constants(&mut module);
    inputs::narrow(&mut module)?;
    compact(&mut module, KeepUnused::No);
    inputs::rename(&mut module);
    inputs::rebind(&mut module);

    let header = header::write(shader, values, &module);
    Ok(header + "\n" + &to.write(module, is_library)?)
}

/// An entry point that calls the hooks, since naga keeps only what one of those reaches.
fn caller(shader: &Shader, only: Option<&str>) -> Result<EntryPoint> {
    let (functions, mut function) = (&shader.module.functions, Function::default());
    for (handle, hook) in functions.iter() {
        let name = hook.name.as_deref().unwrap_or_default();
        let is_wanted = HOOKS.contains(&name) && only.is_none_or(|only| only == name);
        if is_wanted && shader.is_own(functions.get_span(handle)) {
            let mut add = |expression| function.expressions.append(expression, Span::UNDEFINED);
            let arguments =
                hook.arguments.iter().map(|each| add(Expression::ZeroValue(each.ty))).collect();
            let result = Some(add(Expression::CallResult(handle)));
            function
                .body
                .push(Statement::Call { function: handle, arguments, result }, Span::UNDEFINED);
        }
    }
    if function.body.is_empty() {
        let hook = only.unwrap_or("vertex` or `fragment");
        bail!("there is no `{hook}` hook to export");
    }
    Ok(EntryPoint {
        name: "main".into(),
        // All that a vertex shader may do, a fragment shader may.
        stage: ShaderStage::Fragment,
        early_depth_test: None,
        workgroup_size: [0; 3],
        workgroup_size_overrides: None,
        function,
        mesh_info: None,
        task_payload: None,
        incoming_ray_payload: None,
    })
}

fn validate(module: &Module) -> Result<ModuleInfo> {
    Ok(Validator::new(ValidationFlags::all(), Capabilities::all()).validate(module)?)
}

/// The module's functions, those of entry points included.
fn functions(module: &mut Module) -> impl Iterator<Item = &mut Function> {
    let entries = module.entry_points.iter_mut().map(|entry| &mut entry.function);
    module.functions.iter_mut().map(|(_, function)| function).chain(entries)
}
