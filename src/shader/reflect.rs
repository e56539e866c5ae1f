//! Finds a module's parameters and textures, and gives every resource its binding.

use naga::{AddressSpace, Expression, Handle, Literal, Module, ResourceBinding, TypeInner};
use serde_json::Value;

use super::annotation::{Fault, Notes, numbers};
use super::bindings::{self, USER_GROUP};
use super::interface::{Buffer, BufferKind, Home, Interface, Parameter, Sampler, Texture, Widget};
use super::outline::{Declaration, Outline};
use super::value::{Member, Scalar, Type};
use crate::vocabulary::{widen, word};

/// The largest uniform block that every device binds.
const MAX_BLOCK_BYTES: u32 = 64 << 10;
/// Values are walked recursively, also on threads with small stacks.
const MAX_TYPE_DEPTH: u32 = 32;

pub struct Reflector<'a> {
    outline: &'a Outline<'a>,
    pub interface: Interface,
    /// Mistakes in annotations. The shader still runs.
    pub warnings: Vec<Fault>,
}

impl<'a> Reflector<'a> {
    pub fn run(
        module: &mut Module,
        outline: &'a Outline<'a>,
        full_screen: bool,
    ) -> Result<Self, Fault> {
        let mut this = Self { outline, interface: Interface::default(), warnings: Vec::new() };
        let variables: Vec<_> = module.global_variables.iter().map(|(handle, _)| handle).collect();
        let mut next = 0;
        for handle in variables {
            let variable = &module.global_variables[handle];
            if matches!(variable.space, AddressSpace::Private | AddressSpace::WorkGroup) {
                continue;
            }
            let binding = match bindings::of_engine(module, variable, full_screen) {
                Some(binding) => binding,
                None => {
                    this.resource(module, variable, next)?;
                    next += 1;
                    ResourceBinding { group: USER_GROUP, binding: next - 1 }
                }
            };
            module.global_variables[handle].binding = Some(binding);
        }
        for (_, item) in module.overrides.iter() {
            this.constant(module, item)?;
        }
        // Overrides are set by name, which an `@id` would forbid.
        module.overrides.iter_mut().for_each(|(_, item)| item.id = None);
        for hook in super::HOOKS {
            let mut notes = Notes::read(&outline.global(hook).comments);
            let hints = &mut this.interface.hints;
            hints.normals = notes.parse("normals", word).or(hints.normals);
            hints.cull = notes.parse("cull", word).or(hints.cull);
            hints.blend = notes.parse("blend", word).or(hints.blend);
            let bias =
                notes.parse("depth_bias", |text| Type::Scalar(Scalar::F32).fill(numbers(text)?));
            hints.depth_bias = bias.map(|bias| bias[0] as f32).or(hints.depth_bias);
            this.warnings.append(&mut notes.faults);
        }
        Ok(this)
    }

    fn resource(
        &mut self,
        module: &Module,
        variable: &naga::GlobalVariable,
        binding: u32,
    ) -> Result<(), Fault> {
        let name = variable.name.clone().unwrap_or_default();
        let declaration = self.outline.global(&name);
        let refuse = |why: &str| Err((declaration.start, format!("`{name}` {why}")));
        let inner = &module.types[variable.ty].inner;
        let is_struct =
            |ty: Handle<naga::Type>| matches!(module.types[ty].inner, TypeInner::Struct { .. });
        let (kind, element, size) = match (variable.space, inner) {
            (_, TypeInner::Sampler { comparison: false }) => {
                self.interface.samplers.push(Sampler { name, binding, texture: None });
                return Ok(());
            }
            (
                _,
                TypeInner::Image {
                    dim: naga::ImageDimension::D2,
                    arrayed: false,
                    class: naga::ImageClass::Sampled { kind: naga::ScalarKind::Float, multi: false },
                },
            ) => {
                let mut notes = Notes::read(&declaration.comments);
                self.warnings.append(&mut notes.faults);
                let color = notes.get("color").is_some();
                self.interface.textures.push(Texture { name, binding, color, doc: notes.doc });
                return Ok(());
            }
            (AddressSpace::Handle, _) => {
                return refuse("must be a `texture_2d<f32>` or a `sampler`");
            }
            (AddressSpace::Storage { access }, _)
                if access.contains(naga::StorageAccess::STORE) =>
            {
                return refuse("must be read-only: a frame may not depend on earlier frames");
            }
            (
                AddressSpace::Storage { .. },
                &TypeInner::Array { base, size: naga::ArraySize::Dynamic, stride },
            ) if name == "instances" || is_struct(base) => (BufferKind::Instances, base, stride),
            (AddressSpace::Storage { .. }, _) => {
                (BufferKind::Storage, variable.ty, inner.size(module.to_ctx()))
            }
            (AddressSpace::Uniform, _) => {
                (BufferKind::Uniform, variable.ty, inner.size(module.to_ctx()))
            }
            _ => return refuse("must be `var<uniform>` or `var<storage>`"),
        };
        if size > MAX_BLOCK_BYTES {
            return refuse(&format!("has {size} bytes; the limit is {MAX_BLOCK_BYTES}"));
        }
        if is_too_deep(module, element, 0) {
            return refuse(&format!("nests types deeper than the limit of {MAX_TYPE_DEPTH}"));
        }
        let bare = is_struct(element)
            && (name == "params" || name == "instances" && kind == BufferKind::Instances);
        self.interface.buffers.push(Buffer { binding, kind, size });
        self.fields(module, element, if bare { String::new() } else { name }, 0, declaration)
    }

    /// Adds the value at `offset` of the newest buffer: each member of a struct, else the whole.
    fn fields(
        &mut self,
        module: &Module,
        ty: Handle<naga::Type>,
        name: String,
        offset: u32,
        declaration: Declaration,
    ) -> Result<(), Fault> {
        let TypeInner::Struct { members, .. } = &module.types[ty].inner else {
            let ty = convert(module, ty)
                .map_err(|why| (declaration.start, format!("`{name}` {why}")))?;
            let home = Home::Buffer { index: self.interface.buffers.len() - 1, offset };
            return self.parameter(name, ty, home, None, &declaration);
        };
        let owner = module.types[ty].name.as_deref().unwrap_or_default();
        members.iter().try_for_each(|member| {
            let field = member.name.as_deref().unwrap_or_default();
            let path = if name.is_empty() { field.to_owned() } else { format!("{name}.{field}") };
            self.fields(
                module,
                member.ty,
                path,
                offset + member.offset,
                self.outline.member(owner, field),
            )
        })
    }

    fn constant(&mut self, module: &Module, item: &naga::Override) -> Result<(), Fault> {
        let Some(name) = item.name.clone() else { return Ok(()) };
        if name.starts_with(bindings::RESERVED_PREFIX) {
            self.interface.engine_overrides.push(name);
            return Ok(());
        }
        let initial = item.init.map(|init| literal(module, init));
        // One that is computed from other overrides follows them, and is not a parameter.
        if initial == Some(None) {
            return Ok(());
        }
        let declaration = self.outline.global(&name);
        let ty = convert(module, item.ty)
            .map_err(|why| (declaration.start, format!("`{name}` {why}")))?;
        self.parameter(name, ty, Home::Override, initial.flatten(), &declaration)
    }

    fn parameter(
        &mut self,
        name: String,
        ty: Type,
        home: Home,
        initial: Option<f64>,
        declaration: &Declaration,
    ) -> Result<(), Fault> {
        if self.interface.parameter(&name).is_some() {
            let message = format!("two parameters are named `{name}`; rename one");
            return Err((declaration.start, message));
        }
        let mut notes = Notes::read(&declaration.comments);
        let range = notes.parse("range", |text| match numbers(text)?[..] {
            [min, max] if min <= max => Ok((min, max)),
            _ => Err("expected two numbers, the smaller first".into()),
        });
        let widget = match &ty {
            Type::Scalar(Scalar::Bool) => Widget::Toggle,
            Type::Scalar(_) if notes.get("toggle").is_some() => Widget::Toggle,
            Type::Vector(3 | 4, Scalar::F32 | Scalar::F16) if notes.get("color").is_some() => {
                Widget::Color
            }
            _ => Widget::Number,
        };
        if widget != Widget::Color {
            notes.parse("color", |_| {
                Err::<(), _>(format!("a colour is a vec3f or vec4f, not {ty}"))
            });
        }
        let blend = notes.parse("blend", word);
        let default = vec![initial.unwrap_or(0.0); ty.width()];
        let per_instance = matches!(home, Home::Buffer { index, .. }
            if self.interface.buffers[index].kind == BufferKind::Instances);
        let doc = std::mem::take(&mut notes.doc);
        let mut parameter =
            Parameter { name, ty, home, per_instance, default, range, widget, blend, doc };
        let written = notes.parse("default", |text| match text.starts_with('#') {
            true => parameter.parse(&Value::from(text)),
            false => parameter.ty.fill(numbers(text)?),
        });
        parameter.default = written.unwrap_or(parameter.default);
        self.interface.parameters.push(parameter);
        self.warnings.append(&mut notes.faults);
        Ok(())
    }
}

fn is_too_deep(module: &Module, ty: Handle<naga::Type>, depth: u32) -> bool {
    depth > MAX_TYPE_DEPTH
        || match &module.types[ty].inner {
            TypeInner::Array { base, .. } => is_too_deep(module, *base, depth + 1),
            TypeInner::Struct { members, .. } => {
                members.iter().any(|member| is_too_deep(module, member.ty, depth + 1))
            }
            _ => false,
        }
}

fn literal(module: &Module, expression: Handle<Expression>) -> Option<f64> {
    match module.global_expressions[expression] {
        Expression::Constant(constant) => literal(module, module.constants[constant].init),
        Expression::ZeroValue(_) => Some(0.0),
        Expression::Literal(Literal::Bool(on)) => Some(on.into()),
        Expression::Literal(Literal::F32(number)) => Some(widen(number)),
        Expression::Literal(Literal::F16(number)) => Some(number.into()),
        Expression::Literal(Literal::I32(number)) => Some(number.into()),
        Expression::Literal(Literal::U32(number)) => Some(number.into()),
        _ => None,
    }
}

fn convert(module: &Module, handle: Handle<naga::Type>) -> Result<Type, &'static str> {
    let scalar = |scalar: naga::Scalar| match scalar {
        naga::Scalar::BOOL => Ok(Scalar::Bool),
        naga::Scalar::I32 => Ok(Scalar::I32),
        naga::Scalar::U32 => Ok(Scalar::U32),
        naga::Scalar::F32 => Ok(Scalar::F32),
        naga::Scalar::F16 => Ok(Scalar::F16),
        _ => Err("must be made of f32, f16, i32 or u32"),
    };
    let ty = &module.types[handle];
    Ok(match ty.inner {
        TypeInner::Scalar(kind) => Type::Scalar(scalar(kind)?),
        TypeInner::Vector { size, scalar: kind } => Type::Vector(size as u32, scalar(kind)?),
        TypeInner::Matrix { columns, rows, scalar: kind } => {
            Type::Matrix { columns: columns as u32, rows: rows as u32, scalar: scalar(kind)? }
        }
        TypeInner::Array { base, size: naga::ArraySize::Constant(length), stride } => {
            Type::Array { element: Box::new(convert(module, base)?), length: length.get(), stride }
        }
        TypeInner::Array { .. } => {
            return Err("needs a fixed length; only an array of structs has one item per instance");
        }
        TypeInner::Struct { ref members, .. } => {
            let member = |member: &naga::StructMember| -> Result<Member, &str> {
                let name = member.name.clone().unwrap_or_default();
                Ok(Member { name, offset: member.offset, ty: convert(module, member.ty)? })
            };
            let members = members.iter().map(member).collect::<Result<_, _>>()?;
            Type::Struct { name: ty.name.clone().unwrap_or_default(), members }
        }
        _ => return Err("has a type that a parameter cannot have"),
    })
}

/// Tells each sampler which texture's settings it takes: the one it is named after, else the first
/// that it samples.
pub fn pair_samplers(interface: &mut Interface, module: &Module, info: &naga::valid::ModuleInfo) {
    let name = |handle: Handle<naga::GlobalVariable>| {
        module.global_variables[handle].name.as_deref().unwrap_or_default()
    };
    let pairs: Vec<(&str, &str)> = (0..module.entry_points.len())
        .flat_map(|index| &info.get_entry_point(index).sampling_set)
        .map(|key| (name(key.image), name(key.sampler)))
        .collect();
    let textures = &interface.textures;
    for sampler in &mut interface.samplers {
        let named =
            textures.iter().position(|t| sampler.name.strip_suffix("_sampler") == Some(&t.name));
        sampler.texture = named
            .or_else(|| textures.iter().position(|t| pairs.contains(&(&t.name, &sampler.name))));
    }
}
