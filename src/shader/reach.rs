//! What one variant's `fragment` hook can do, once the branches that its overrides switch off are
//! left out. The renderer skips the passes and the varyings that nothing reaches.

use std::collections::{HashMap, HashSet};

use naga::{
    BinaryOperator, Block, Expression, Function, Handle, Literal, Module, Statement, TypeInner,
    UnaryOperator,
};

use super::Shader;
use super::interface::Home;

/// The members of `LsVaryings` that can be left out, with the fields of `Fragment` that each carries.
const CARRIERS: [(&str, &[&str]); 8] = [
    ("position", &["position"]),
    ("normal", &["normal"]),
    ("tangent", &["tangent"]),
    ("uv01", &["uv", "uv1"]),
    ("uv23", &["uv2", "uv3"]),
    ("color", &["color"]),
    ("custom", &["custom"]),
    ("instance_piece", &["instance", "piece"]),
];

/// A set of [`CARRIERS`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Varyings(u8);

impl Varyings {
    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has_normal(self) -> bool {
        self.has_named("normal")
    }

    /// Whether a member of `LsVaryings` must pass between the stages.
    pub(super) fn has(self, member: &naga::StructMember) -> bool {
        self.has_named(member.name.as_deref().unwrap_or_default())
    }

    fn has_named(self, member: &str) -> bool {
        let place = CARRIERS.iter().position(|(name, _)| *name == member);
        place.is_none_or(|place| self.0 >> place & 1 == 1)
    }
}

/// A condition that cannot be decided counts both ways, so `false` is certain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reach {
    /// Whether a `discard` of the user's own can run.
    pub discards: bool,
    pub reads_scene_depth: bool,
    /// Those that carry a field that the hook or the fog reads.
    pub varyings: Varyings,
}

impl Shader {
    /// `overrides` are the variant's values, in the order of the parameters, and `engine` those of
    /// the engine's own that are known.
    ///
    /// It recurses as deeply as the shader nests, so call it on a large stack.
    pub fn reach(&self, overrides: &[f64], engine: &[(&str, f64)]) -> Reach {
        let names = self.interface.parameters.iter().filter(|each| each.home == Home::Override);
        let mut walk = Walk {
            shader: self,
            module: &self.module,
            values: names
                .map(|each| each.name.as_str())
                .zip(overrides.iter().copied())
                .chain(engine.iter().copied())
                .collect(),
            visited: HashSet::new(),
            temporaries: HashMap::new(),
            reach: Reach::default(),
        };
        let calls_hook = |function: &Function| function.name.as_deref() == Some("ls_paint");
        if let Some(caller) = self.module.functions.fetch_if(calls_hook) {
            walk.call(caller);
        }
        walk.reach
    }
}

/// How many operators deep a condition is followed. It bounds the work on shared subexpressions.
const MAX_DEPTH: u32 = 10;

struct Walk<'a> {
    shader: &'a Shader,
    module: &'a Module,
    values: Vec<(&'a str, f64)>,
    visited: HashSet<Handle<Function>>,
    /// naga turns `&&` and `||` into branches that store to a nameless variable. These are the
    /// present function's, with the value that all their stores agree on.
    temporaries: HashMap<Handle<naga::LocalVariable>, Option<f64>>,
    reach: Reach,
}

impl Walk<'_> {
    fn call(&mut self, handle: Handle<Function>) {
        if !self.visited.insert(handle) {
            return;
        }
        let function = &self.module.functions[handle];
        self.reach.reads_scene_depth |= function.expressions.iter().any(|(_, expression)| {
            matches!(expression, Expression::GlobalVariable(global)
                if self.module.global_variables[*global].name.as_deref() == Some("ls_scene_depth"))
        });
        let callers = std::mem::take(&mut self.temporaries);
        self.block(handle, &function.body);
        self.temporaries = callers;
    }

    /// Whether the block is sure to return.
    fn block(&mut self, handle: Handle<Function>, block: &Block) -> bool {
        let function = &self.module.functions[handle];
        block.span_iter().any(|(statement, span)| match statement {
            Statement::Return { .. } => true,
            Statement::Emit(range) => {
                let read = range.clone().filter_map(|each| self.varying(handle, each));
                self.reach.varyings = read.fold(self.reach.varyings, Varyings::union);
                false
            }
            Statement::Block(inner) => self.block(handle, inner),
            Statement::If { condition, accept, reject } => {
                match self.value(&function.expressions, *condition, MAX_DEPTH) {
                    Some(0.0) => self.block(handle, reject),
                    Some(_) => self.block(handle, accept),
                    None => self.block(handle, accept) & self.block(handle, reject),
                }
            }
            Statement::Switch { cases, .. } => {
                cases.iter().for_each(|case| _ = self.block(handle, &case.body));
                false
            }
            Statement::Loop { body, continuing, .. } => {
                self.block(handle, body);
                self.block(handle, continuing);
                false
            }
            Statement::Call { function, .. } => {
                self.call(*function);
                false
            }
            Statement::Store { pointer, value } => {
                if let Expression::LocalVariable(local) = function.expressions[*pointer]
                    && function.local_variables[local].name.is_none()
                {
                    let value = self.value(&function.expressions, *value, MAX_DEPTH);
                    let known = self.temporaries.entry(local).or_insert(value);
                    *known = known.filter(|_| *known == value);
                }
                false
            }
            Statement::Kill => {
                // The default material's cut-out is the renderer's own switch.
                let start = span.to_range().map(|range| range.start);
                self.reach.discards |= !start.is_some_and(|at| self.shader.source.is_library(at));
                false
            }
            _ => false,
        })
    }

    /// What carries the field of `Fragment` that an expression selects, if it selects one.
    fn varying(
        &self,
        function: Handle<Function>,
        expression: Handle<Expression>,
    ) -> Option<Varyings> {
        let types = &self.module.types;
        let Expression::AccessIndex { base, index } =
            self.module.functions[function].expressions[expression]
        else {
            return None;
        };
        let resolved = &self.shader.info[function][base].ty;
        let owner = match resolved.inner_with(types) {
            TypeInner::Pointer { base, .. } => &types[*base],
            _ => &types[resolved.handle()?],
        };
        let (Some("Fragment"), TypeInner::Struct { members, .. }) =
            (owner.name.as_deref(), &owner.inner)
        else {
            return None;
        };
        let field = members[index as usize].name.as_deref()?;
        Some(Varyings(1 << CARRIERS.iter().position(|(_, fields)| fields.contains(&field))?))
    }

    /// A scalar that the variant fixes. Booleans are 0 and 1.
    fn value(
        &self,
        arena: &naga::Arena<Expression>,
        expression: Handle<Expression>,
        depth: u32,
    ) -> Option<f64> {
        let depth = depth.checked_sub(1)?;
        let global = |init| self.value(&self.module.global_expressions, init, depth);
        match arena[expression] {
            Expression::Literal(Literal::Bool(value)) => Some(value.into()),
            Expression::Literal(Literal::U32(value)) => Some(value.into()),
            Expression::Literal(Literal::I32(value)) => Some(value.into()),
            Expression::Literal(Literal::F32(value)) => Some(value.into()),
            Expression::Constant(constant) => global(self.module.constants[constant].init),
            Expression::Load { pointer } => match arena[pointer] {
                Expression::LocalVariable(local) => *self.temporaries.get(&local)?,
                _ => None,
            },
            Expression::Override(handle) => {
                let item = &self.module.overrides[handle];
                let name = item.name.as_deref()?;
                let is_float =
                    self.module.types[item.ty].inner.scalar_kind() == Some(naga::ScalarKind::Float);
                match self.values.iter().find(|(known, _)| *known == name) {
                    Some((_, value)) if is_float => Some((*value as f32).into()),
                    Some((_, value)) => Some(*value),
                    None if name.starts_with(super::bindings::RESERVED_PREFIX) => None,
                    None => global(item.init?),
                }
            }
            Expression::Unary { op: UnaryOperator::LogicalNot, expr } => {
                Some((self.value(arena, expr, depth)? == 0.0).into())
            }
            Expression::Binary { op, left, right } => {
                let sides = [left, right].map(|side| self.value(arena, side, depth));
                let holds = match op {
                    BinaryOperator::LogicalAnd if sides.contains(&Some(0.0)) => false,
                    BinaryOperator::LogicalOr if sides.contains(&Some(1.0)) => true,
                    BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr => {
                        sides[0]? * sides[1]? != 0.0
                    }
                    BinaryOperator::Equal => sides[0]? == sides[1]?,
                    BinaryOperator::NotEqual => sides[0]? != sides[1]?,
                    BinaryOperator::Less => sides[0]? < sides[1]?,
                    BinaryOperator::LessEqual => sides[0]? <= sides[1]?,
                    BinaryOperator::Greater => sides[0]? > sides[1]?,
                    BinaryOperator::GreaterEqual => sides[0]? >= sides[1]?,
                    _ => return None,
                };
                Some(holds.into())
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::compile;

    /// Which of the variants `(a, n)` = (false, 0), (true, 0) and (true, 2) reach `ACT` in `body`.
    #[track_caller]
    fn check(body: &str, expected: [bool; 3]) {
        for (act, is_discard) in [("discard;", true), ("_ = depth_gap(f);", false)] {
            let source = format!(
                "#include <depth.wgsl>\n#include <lighting.wgsl>\n\
                 override a: bool = false;\noverride n: u32 = 0;\noverride not_a = !a;\n\
                 fn helper(f: Fragment) {{ ACT }}\n\
                 fn fragment(f: Fragment) -> vec4f {{ {body} return default_material(f); }}"
            );
            let shader = compile(&source.replace("ACT", act)).unwrap();
            for (values, reaches) in [[0.0, 0.0], [1.0, 0.0], [1.0, 2.0]].iter().zip(expected) {
                let reach = shader.reach(values, &[]);
                assert_eq!(
                    (reach.discards, reach.reads_scene_depth),
                    (reaches && is_discard, reaches && !is_discard),
                    "`{body}` with {values:?}"
                );
            }
        }
    }

    #[test]
    fn what_an_override_switches_off_is_not_reached() {
        check("", [false; 3]);
        check("if a { ACT }", [false, true, true]);
        check("if a {} else { helper(f); }", [true, false, false]);
        check("if not_a { ACT }", [true, false, false]);
        check("if a && n > 1 { ACT }", [false, false, true]);
        check("if !a || n == 2 { ACT }", [true, false, true]);
        check("if f.uv.x > 0.5 && a { ACT }", [false, true, true]);
        check("if !a { return vec4f(); } ACT", [false, true, true]);
        check("if a { if f.uv.x > 0.5 { ACT } }", [false, true, true]);
    }

    #[test]
    fn fields_are_found_however_they_are_read() {
        let check = |body: &str, switches: [f64; 2], expected: &[&str]| {
            let source = format!(
                "#include <lighting.wgsl>\nstruct Held {{ f: Fragment, normal: vec3f }}\n\
                 fn through(p: ptr<function, Fragment>) -> vec4f {{ return (*p).tangent; }}\n\
                 fn fragment(f: Fragment) -> vec4f {{ var copy = f; let held = Held(f, vec3f()); return {body}; }}"
            );
            let [fog, maps] = switches;
            let engine = [("ls_fog", fog), ("ls_unlit", 1.0), ("ls_has_base_color_map", maps)];
            let varyings = compile(&source).unwrap().reach(&[], &engine).varyings;
            let mut names = super::CARRIERS.map(|(name, _)| name).to_vec();
            names.retain(|name| varyings.has_named(name));
            assert_eq!(names, expected, "{body}");
        };
        check("f.normal.xyzz", [0.0; 2], &["normal"]);
        check("copy.uv2.xyxy", [0.0; 2], &["uv23"]);
        check("held.f.uv3.xyxy", [0.0; 2], &["uv23"]);
        check("through(&copy)", [0.0; 2], &["tangent"]);
        check("f.uv1.xyxy * copy.custom", [0.0; 2], &["uv01", "custom"]);
        check("vec4f(f32(f.instance))", [0.0; 2], &["instance_piece"]);
        check("held.normal.xyzz * f.pixel.x", [0.0; 2], &[]);
        check("default_material(f)", [0.0; 2], &["color"]);
        check("default_material(f)", [1.0, 0.0], &["position", "color"]);
        check("default_material(f)", [0.0, 1.0], &["uv01", "uv23", "color"]);
    }

    #[test]
    fn what_cannot_be_decided_is_reached() {
        check("if f.uv.x > 0.5 { return vec4f(); } ACT", [true; 3]);
        check("if a || f.uv.x > 0.5 { ACT }", [true; 3]);
        check("var on = a; on = f.front_facing; if on { ACT }", [true; 3]);
        check("if ls_shadows { ACT }", [true; 3]);
        check("switch f.piece { case 1u: { ACT } default: {} }", [true; 3]);
        check("loop { if f.uv.x > 0.5 { break; } return vec4f(); } ACT", [true; 3]);
    }
}
