//! Bounds the work of loops that count up to a constant. Such loops need no guard, which would
//! slow their compile and keep a driver from unrolling them.

use naga::{BinaryOperator, Block, Expression, Function, Handle, Literal, Module, Statement};

use super::{Shader, blocks_in};

/// The most turns of a library loop that does not count to a constant: one for each running impact.
const LIBRARY_TURNS: f64 = 256.0;
/// Up to here no counter wraps, and an `f32` loses no step.
const MAX_NUMBER: f64 = (1 << 20) as f64;

/// The most iterations that any entry point can take, over all its loops. It may be infinite.
///
/// It recurses as deeply as the shader nests, so call it on a large stack.
pub fn most_iterations(shader: &Shader) -> f64 {
    let mut called = Vec::new();
    let of = |function: &Function, called: &[f64]| {
        Count { shader, module: &shader.module, function, called }.block(&function.body)
    };
    for (_, function) in shader.module.functions.iter() {
        called.push(of(function, &called));
    }
    shader.module.entry_points.iter().map(|entry| of(&entry.function, &called)).fold(0.0, f64::max)
}

struct Count<'a> {
    shader: &'a Shader,
    module: &'a Module,
    function: &'a Function,
    /// The iterations of each function that this one may call.
    called: &'a [f64],
}

impl Count<'_> {
    fn block(&self, block: &Block) -> f64 {
        let of_statement = |(statement, span): (&Statement, &naga::Span)| {
            let inner: f64 = blocks_in(statement).map(|inner| self.block(inner)).sum();
            match statement {
                Statement::Call { function, .. } => self.called[function.index()],
                Statement::Loop { body, continuing, .. } => {
                    let unknown =
                        if self.shader.is_own(*span) { f64::INFINITY } else { LIBRARY_TURNS };
                    self.turns(body, continuing).unwrap_or(unknown) * (1.0 + inner)
                }
                _ => inner,
            }
        };
        block.span_iter().map(of_statement).sum()
    }

    /// Of `for (var i = A; i < B; i += C)`, when nothing else can change `i`. It is at least 1.
    fn turns(&self, body: &Block, continuing: &Block) -> Option<f64> {
        let Statement::If { condition, reject, .. } = first_action(body)? else { return None };
        let (counter, BinaryOperator::Less | BinaryOperator::LessEqual, limit) =
            self.with_number(body, *condition)?
        else {
            return None;
        };
        let Statement::Store { pointer, value: next } = first_action(continuing)? else {
            return None;
        };
        let (stepped, BinaryOperator::Add, step) = self.with_number(continuing, *next)? else {
            return None;
        };
        let Expression::LocalVariable(local) = self.function.expressions[counter] else {
            return None;
        };
        let is_plain = matches!(reject[..], [Statement::Break])
            && [*pointer, stepped] == [counter; 2]
            && step >= 1.0
            && writes(body, counter).is_empty()
            && writes(continuing, counter).len() == 1;
        if !is_plain {
            return None;
        }
        let initial = self.function.local_variables[local].init;
        let mut least = initial.map_or(Some(0.0), |value| self.number(value))?;
        for value in
            writes(&self.function.body, counter).into_iter().filter(|it| *it != Some(*next))
        {
            least = least.min(self.number(value?)?);
        }
        // One more for `<=`, and one for the turn that only leaves.
        Some(((limit - least) / step.floor()).max(0.0).ceil() + 2.0)
    }

    /// The pointer, operator and number of `variable OP number`, which the block opens by reading.
    fn with_number(
        &self,
        block: &Block,
        expression: Handle<Expression>,
    ) -> Option<(Handle<Expression>, BinaryOperator, f64)> {
        let expressions = &self.function.expressions;
        let Expression::Binary { op, left, right } = expressions[expression] else { return None };
        let Expression::Load { pointer } = expressions[left] else { return None };
        let mut opening = block.iter().map_while(|statement| match statement {
            Statement::Emit(range) => Some(range.clone()),
            _ => None,
        });
        let is_fresh = opening.any(|mut range| range.any(|each| each == left));
        Some((pointer, op, self.number(right)?)).filter(|_| is_fresh)
    }

    fn number(&self, expression: Handle<Expression>) -> Option<f64> {
        let expression = match self.function.expressions[expression] {
            Expression::Constant(it) => {
                &self.module.global_expressions[self.module.constants[it].init]
            }
            ref own => own,
        };
        let number = match *expression {
            Expression::Literal(Literal::U32(value)) => value.into(),
            Expression::Literal(Literal::I32(value)) => value.into(),
            Expression::Literal(Literal::F32(value)) => value.into(),
            _ => return None,
        };
        Some(number).filter(|number: &f64| number.abs() <= MAX_NUMBER)
    }
}

fn first_action(block: &Block) -> Option<&Statement> {
    block.iter().find(|statement| !matches!(statement, Statement::Emit(_)))
}

/// What a block stores to a scalar variable; `None` where it lends the variable to a function.
fn writes(block: &Block, variable: Handle<Expression>) -> Vec<Option<Handle<Expression>>> {
    let of_statement = |statement: &Statement| match statement {
        Statement::Store { pointer, value } if *pointer == variable => vec![Some(*value)],
        Statement::Call { arguments, .. } if arguments.contains(&variable) => vec![None],
        _ => blocks_in(statement).flat_map(|inner| writes(inner, variable)).collect(),
    };
    block.iter().flat_map(of_statement).collect()
}

#[cfg(test)]
mod tests {
    use crate::testing::compile;

    fn bound(body: &str) -> f64 {
        let source = format!(
            "const N = 7u;\nfn reset(p: ptr<function, i32>) {{ *p = 0; }}\n\
             fn ten() {{ for (var k = 0; k < 10; k++) {{}} }}\n\
             @fragment fn main(@location(0) c: vec2f) -> @location(0) vec4f {{ let n = i32(c.x); {body} return vec4f(); }}"
        );
        super::most_iterations(&compile(&source).unwrap())
    }

    #[test]
    fn a_counted_loop_is_bounded_closely() {
        for (body, iterations) in [
            ("", 0.0),
            ("for (var i = 0u; i < N; i++) { if n == 1 { continue; } }", 7.0),
            ("for (var i = -50; i <= 50; i += 2) {}", 51.0),
            ("for (var i = 0.0; i < 64.0; i = i + 1.0) { if n == 1 { break; } }", 64.0),
            (
                "for (var i = 0; i < 30; i++) { for (var j = -20; j < 20; j++) {} }",
                30.0 + 30.0 * 40.0,
            ),
            ("for (var i = 0; i < 100; i++) { ten(); ten(); }", 100.0 + 100.0 * 20.0),
            ("var i = 0; if n == 1 { i = -90; } for (; i < 10; i++) {}", 100.0),
        ] {
            let bound = bound(body);
            assert!((iterations..=1.3 * iterations).contains(&bound), "{bound} for `{body}`");
        }
    }

    #[test]
    fn a_loop_that_might_not_end_has_no_bound() {
        for body in [
            "for (var i = 0; i < n; i++) {}",
            "for (var i = n; i < 9; i++) {}",
            "for (var i = 0; i < 9; i--) {}",
            "for (var i = 0; i < 9; i += 0) {}",
            "for (var i = 0; i < 9; i += -1) {}",
            "for (var i = 0; i != 9; i += 2) {}",
            "for (var i = 0u; i <= 4294967295u; i++) {}",
            "for (var i = 0.0; i < 9.0; i += 1e-9) {}",
            "for (var i = 0; i < 9; i++) { if n == 1 { i = 0; } }",
            "for (var i = 0; i < 9; i++) { let p = &i; *p -= 1; }",
            "for (var i = 0; i < 9; i++) { reset(&i); }",
            "var j = 0; for (var i = 0; i < 9; j++) {}",
            "var j = 0; for (var i = 0; i < 9; i = j + 1) {}",
            "var i = 0; let stale = i; for (; i < 9; i = stale + 1) {}",
            "var i = 0; let stale = i < 9; for (; stale; i++) {}",
            "var i = 0; loop { if i < 9 {} else { continue; } continuing { i++; } }",
            "var i = 0; loop { if i < 9 {} else { break; } continuing { i++; i = 0; } }",
            "for (var i = 0; i < 9; i++) { while n == 1 {} }",
            "for (var i = 9; i < 0; i++) { while n == 1 {} }",
        ] {
            assert_eq!(bound(body), f64::INFINITY, "{body}");
        }
    }
}
