//! One entry point as a module of its own, with only the code and the varyings that it needs.
//!
//! An edit that an entry point does not reach leaves its excerpt as it was, and so its pipeline.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hasher};

use naga::compact::{KeepUnused, compact};
use naga::{
    BinaryOperator, Binding, Block, Expression, Function, FunctionArgument, FunctionResult, Handle,
    Literal, MathFunction, Module, ShaderStage, Span, Statement, StructMember, SwizzleComponent,
    Type, TypeInner, VectorSize,
};

use super::reach::Varyings;

/// How an entry point is adapted to its pipeline.
#[derive(Clone, Copy)]
pub enum Fit {
    AsWritten,
    /// Of the `LsVaryings` that it returns or takes first, only these pass between the stages.
    Narrowed(Varyings),
    /// The `vec4f` that it returns is encoded as sRGB.
    Encoded,
}

pub struct Excerpt {
    pub module: Module,
    /// A hash of what the module does, wherever in the text that was written.
    pub fingerprint: u64,
}

impl Excerpt {
    /// It recurses as deeply as the shader nests, so call it on a large stack.
    pub fn new(whole: &Module, entry: &str, fit: Fit) -> Result<Self, String> {
        let mut module = whole.clone();
        module.entry_points.retain(|each| each.name == entry);
        let stage = module.entry_points.first().ok_or(format!("it has no `{entry}`"))?.stage;
        let fitted = match (fit, stage) {
            (Fit::AsWritten, _) => Some(()),
            (Fit::Narrowed(kept), ShaderStage::Vertex) => narrow_result(&mut module, kept),
            (Fit::Narrowed(kept), _) => narrow_argument(&mut module, kept),
            (Fit::Encoded, _) => encode_result(&mut module),
        };
        fitted.ok_or(format!("`{entry}` does not have the engine's signature"))?;
        // naga keeps every constant that has a name.
        module.constants.iter_mut().for_each(|(_, constant)| constant.name = None);
        compact(&mut module, KeepUnused::No);
        // Its MSL and HLSL writers spell out one with no name at every use.
        for (handle, constant) in module.constants.iter_mut() {
            constant.name = Some(format!("constant_{}", handle.index()));
        }

        let functions = module.functions.iter_mut().map(|(_, function)| function);
        for function in functions.chain([&mut module.entry_points[0].function]) {
            forget_spans(&mut function.body);
        }
        // naga's IR has no `Hash`. Its `Debug` shows everything but the spans of arenas.
        let mut hashed = Hashed(DefaultHasher::new());
        _ = write!(hashed, "{module:?}");
        Ok(Self { fingerprint: hashed.0.finish(), module })
    }

    pub fn has_override(&self, name: &str) -> bool {
        self.module.overrides.iter().any(|(_, each)| each.name.as_deref() == Some(name))
    }
}

struct Hashed(DefaultHasher);

impl Write for Hashed {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.0.write(text.as_bytes());
        Ok(())
    }
}

fn forget_spans(block: &mut Block) {
    for (statement, span) in block.span_iter_mut() {
        span.into_iter().for_each(|span| *span = Span::UNDEFINED);
        super::blocks_in_mut(statement).for_each(forget_spans);
    }
}

/// A new body for the module's one entry point, which calls the old one as a function.
struct Wrapper {
    outer: Function,
    inner: Handle<Function>,
}

impl Wrapper {
    fn new(module: &mut Module) -> Self {
        let mut inner = std::mem::take(&mut module.entry_points[0].function);
        let outer = Function {
            name: inner.name.take(),
            arguments: inner.arguments.clone(),
            result: inner.result.clone(),
            ..Function::default()
        };
        inner.arguments.iter_mut().for_each(|argument| argument.binding = None);
        inner.result.iter_mut().for_each(|result| result.binding = None);
        Self { outer, inner: module.functions.append(inner, Span::UNDEFINED) }
    }

    fn value(&mut self, expression: Expression) -> Handle<Expression> {
        let is_given =
            expression.needs_pre_emit() || matches!(expression, Expression::CallResult(_));
        let handle = self.outer.expressions.append(expression, Span::UNDEFINED);
        if !is_given {
            let range = naga::Range::new_from_bounds(handle, handle);
            self.outer.body.push(Statement::Emit(range), Span::UNDEFINED);
        }
        handle
    }

    fn arguments(&mut self) -> Vec<Handle<Expression>> {
        let count = self.outer.arguments.len() as u32;
        (0..count).map(|index| self.value(Expression::FunctionArgument(index))).collect()
    }

    /// Of a function that returns a value just when the entry point does.
    fn call(
        &mut self,
        function: Handle<Function>,
        arguments: Vec<Handle<Expression>>,
    ) -> Option<Handle<Expression>> {
        let returns = self.outer.result.is_some();
        let result = returns.then(|| self.value(Expression::CallResult(function)));
        self.outer.body.push(Statement::Call { function, arguments, result }, Span::UNDEFINED);
        result
    }

    fn finish(mut self, module: &mut Module, value: Option<Handle<Expression>>) -> Option<()> {
        self.outer.body.push(Statement::Return { value }, Span::UNDEFINED);
        module.entry_points[0].function = self.outer;
        Some(())
    }
}

/// The members of `LsVaryings`, and a struct of the kept ones with locations that have no gaps.
fn narrowed(
    module: &mut Module,
    whole: Handle<Type>,
    kept: Varyings,
) -> Option<(Vec<StructMember>, Handle<Type>)> {
    let TypeInner::Struct { members: all, span } = module.types[whole].inner.clone() else {
        return None;
    };
    let mut members: Vec<_> = all.iter().filter(|member| kept.has(member)).cloned().collect();
    let locations = members.iter_mut().filter_map(|member| match &mut member.binding {
        Some(Binding::Location { location, .. }) => Some(location),
        _ => None,
    });
    locations.zip(0..).for_each(|(location, next)| *location = next);
    let ty = Type { name: Some("LsPassed".into()), inner: TypeInner::Struct { members, span } };
    Some((all, module.types.insert(ty, Span::UNDEFINED)))
}

fn narrow_result(module: &mut Module, kept: Varyings) -> Option<()> {
    let mut wrapper = Wrapper::new(module);
    let (members, ty) = narrowed(module, wrapper.outer.result.as_ref()?.ty, kept)?;
    let arguments = wrapper.arguments();
    let base = wrapper.call(wrapper.inner, arguments)?;
    let components = (0..)
        .zip(&members)
        .filter(|(_, member)| kept.has(member))
        .map(|(index, _)| wrapper.value(Expression::AccessIndex { base, index }))
        .collect();
    let value = wrapper.value(Expression::Compose { ty, components });
    wrapper.outer.result = Some(FunctionResult { ty, binding: None });
    wrapper.finish(module, Some(value))
}

fn narrow_argument(module: &mut Module, kept: Varyings) -> Option<()> {
    let mut wrapper = Wrapper::new(module);
    let whole = wrapper.outer.arguments.first()?.ty;
    let (members, ty) = narrowed(module, whole, kept)?;
    wrapper.outer.arguments[0] = FunctionArgument { name: None, ty, binding: None };
    let mut arguments = wrapper.arguments();
    let (base, mut passed) = (arguments[0], 0..);
    let component = |member: &StructMember| {
        Some(wrapper.value(match kept.has(member) {
            true => Expression::AccessIndex { base, index: passed.next()? },
            false => Expression::ZeroValue(member.ty),
        }))
    };
    let components = members.iter().map(component).collect::<Option<_>>()?;
    arguments[0] = wrapper.value(Expression::Compose { ty: whole, components });
    let value = wrapper.call(wrapper.inner, arguments);
    wrapper.finish(module, value)
}

/// Twin: `linear_to_srgb` in src/vocabulary.rs. It is not WGSL, whose names a shader may hide.
fn encode_result(module: &mut Module) -> Option<()> {
    let mut wrapper = Wrapper::new(module);
    let (ty, arguments) = (wrapper.outer.result.as_ref()?.ty, wrapper.arguments());
    let vector = wrapper.call(wrapper.inner, arguments)?;
    let mut value = |expression| wrapper.value(expression);
    let size = VectorSize::Tri;
    let [knee, slope, power, scale, lift] =
        [0.0031308, 12.92, 1.0 / 2.4, 1.055, 0.055].map(|number| {
            let number = value(Expression::Literal(Literal::F32(number)));
            value(Expression::Splat { size, value: number })
        });
    let math = |fun, arg, arg1| Expression::Math { fun, arg, arg1, arg2: None, arg3: None };
    let binary = |op, left, right| Expression::Binary { op, left, right };

    let color = value(Expression::Swizzle { size, vector, pattern: SwizzleComponent::XYZW });
    let linear = value(math(MathFunction::Saturate, color, None));
    let accept = value(binary(BinaryOperator::Multiply, linear, slope));
    let bright = value(math(MathFunction::Max, linear, Some(knee)));
    let bright = value(math(MathFunction::Pow, bright, Some(power)));
    let bright = value(binary(BinaryOperator::Multiply, bright, scale));
    let reject = value(binary(BinaryOperator::Subtract, bright, lift));
    let condition = value(binary(BinaryOperator::LessEqual, linear, knee));
    let encoded = value(Expression::Select { condition, accept, reject });
    let alpha = value(Expression::AccessIndex { base: vector, index: 3 });
    let whole = value(Expression::Compose { ty, components: vec![encoded, alpha] });
    wrapper.finish(module, Some(whole))
}

#[cfg(test)]
mod tests {
    use naga::valid::{ValidationFlags, Validator};

    use super::*;
    use crate::testing::compile;

    const SHADER: &str = "const LIFT = 1.5f;\nconst TINT = vec4f(0.25);\n\
        fn unused() -> f32 { return 2.0; }\n\
        fn fragment(f: Fragment) -> vec4f { return TINT * f.color; }\n\
        fn vertex(in: Vertex) -> Vertex { var v = in; if v.piece == 0u { v.position.y += LIFT; } return v; }";

    fn excerpts(text: &str) -> [Excerpt; 2] {
        let shader = compile(text).unwrap();
        let fit = Fit::Narrowed(shader.reach(&[], &[("ls_fog", 0.0)]).varyings);
        ["ls_draw_shared", "ls_color"].map(|entry| {
            let excerpt = Excerpt::new(&shader.module, entry, fit).unwrap();
            let mut validator = Validator::new(ValidationFlags::all(), Default::default());
            validator.validate(&excerpt.module).unwrap();
            excerpt
        })
    }

    #[test]
    fn an_edit_changes_only_the_stages_that_reach_it() {
        let before = excerpts(SHADER);
        for (from, to, expected) in [
            ("const LIFT", "// A comment moves every span.\nconst LIFT", [false, false]),
            ("2.0", "3.0", [false, false]),
            ("0.25", "0.5", [false, true]),
            ("TINT * f.color", "sin(TINT) - f.color", [false, true]),
            ("1.5f", "1.5000001f", [true, false]),
            ("== 0u", "!= 0u", [true, false]),
            // The vertex stage must now pass another varying.
            ("f.color", "f.custom", [true, true]),
        ] {
            let after = excerpts(&SHADER.replacen(from, to, 1));
            let changed = [0, 1].map(|at| before[at].fingerprint != after[at].fingerprint);
            assert_eq!(changed, expected, "`{from}` to `{to}`");
        }
    }

    #[test]
    fn both_stages_agree_on_the_varyings_that_are_read() {
        let [vertex, fragment] =
            excerpts(&SHADER.replace("f.color", "f.uv3.xyxy * f32(f.piece)")).map(|it| it.module);
        let ends = [
            (&vertex, vertex.entry_points[0].function.result.as_ref().unwrap().ty),
            (&fragment, fragment.entry_points[0].function.arguments[0].ty),
        ];
        for (module, ty) in ends {
            let TypeInner::Struct { members, .. } = &module.types[ty].inner else { panic!() };
            let location = |member: &StructMember| match member.binding {
                Some(Binding::Location { location, .. }) => Some(location),
                _ => None,
            };
            let passed: Vec<_> = members
                .iter()
                .map(|each| (each.name.as_deref().unwrap(), location(each)))
                .collect();
            assert_eq!(passed, [("clip", None), ("uv23", Some(0)), ("instance_piece", Some(1))]);
        }
    }
}
