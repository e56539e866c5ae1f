//! Gives the user's loops an iteration budget, since an endless one hangs a GPU for good.
//!
//! The counting itself is WGSL, in `shaders/lib/internal/guard.wgsl`; this adds the calls to it.

use naga::{Arena, Block, Expression, Function, Handle, Literal, Module, Span, Statement};

use super::Shader;
use crate::diagnostic::Diagnostic;

/// Iterations of all loops together, for one vertex or pixel.
pub const DEFAULT_BUDGET: u32 = 60_000;
pub const MAX_BUDGET: u32 = 1_000_000_000;
/// The bit of a verdict that says the budget was not what ended the loop.
const CUT_BY_DRIVER: u32 = 1 << 31;

#[derive(Clone, Copy)]
struct Helpers {
    start: Handle<Function>,
    enter: Handle<Function>,
    spend: Handle<Function>,
    leave: Handle<Function>,
    finish: Handle<Function>,
}

/// A copy of the shader's module with its loops guarded; `None` if it has no loops of its own.
pub fn guarded(shader: &Shader) -> Option<Module> {
    let find = |name: &str| {
        shader.module.functions.fetch_if(|function| function.name.as_deref() == Some(name))
    };
    let helpers = Helpers {
        start: find("ls_guard_start")?,
        enter: find("ls_guard_enter")?,
        spend: find("ls_guard_spend")?,
        leave: find("ls_guard_leave")?,
        finish: find("ls_guard_finish")?,
    };
    let mut module = shader.module.clone();
    // The helpers come first in the text, and so in the arena.
    for (_, function) in
        module.functions.iter_mut().filter(|(handle, _)| handle.index() > helpers.finish.index())
    {
        guard_function(shader, helpers, function, false);
    }
    for entry in &mut module.entry_points {
        guard_function(shader, helpers, &mut entry.function, true);
    }
    Some(module)
}

/// The diagnostic for the loop that a guard has reported.
pub fn culprit(shader: &Shader, verdict: u32, budget: u32) -> Diagnostic {
    let why = match verdict & CUT_BY_DRIVER {
        0 => format!(
            "it used up the {budget} iterations that one vertex or pixel may take\n\
             note: if it does end, raise `loop_budget` in the preset, or pass `--loop-budget`"
        ),
        _ => "the graphics driver stopped it, at a limit of its own".into(),
    };
    let at = (verdict & !CUT_BY_DRIVER).saturating_sub(1);
    shader.source.error(at as usize, format!("this loop does not end: {why}"))
}

fn guard_function(shader: &Shader, helpers: Helpers, function: &mut Function, is_entry: bool) {
    let (expressions, body) = (&mut function.expressions, std::mem::take(&mut function.body));
    if is_entry {
        function.body.push(call(helpers.start), Span::UNDEFINED);
    }
    function.body.extend_block(Rewriter { shader, helpers, expressions, is_entry }.block(body));
}

fn call(function: Handle<Function>) -> Statement {
    Statement::Call { function, arguments: Vec::new(), result: None }
}

struct Rewriter<'a> {
    shader: &'a Shader,
    helpers: Helpers,
    expressions: &'a mut Arena<Expression>,
    is_entry: bool,
}

impl Rewriter<'_> {
    fn block(&mut self, block: Block) -> Block {
        let mut out = Block::new();
        for (mut statement, span) in block.span_into_iter() {
            let mut descend = |block: &mut Block| *block = self.block(std::mem::take(block));
            match &mut statement {
                Statement::Block(inner) => descend(inner),
                Statement::If { accept, reject, .. } => {
                    [accept, reject].into_iter().for_each(descend)
                }
                Statement::Switch { cases, .. } => {
                    cases.iter_mut().for_each(|case| descend(&mut case.body))
                }
                Statement::Loop { body, continuing, .. } => {
                    [body, continuing].into_iter().for_each(descend)
                }
                _ => {}
            }
            let own = span
                .to_range()
                .map(|range| range.start)
                .filter(|at| !self.shader.source.is_library(*at));
            match (&mut statement, own) {
                (Statement::Loop { body, .. }, Some(at)) => {
                    let fuel = self.call_for_value(self.helpers.enter, &mut out);
                    let mut checked = Block::new();
                    let condition = self.call_for_value(self.helpers.spend, &mut checked);
                    let accept = Block::from_vec(vec![Statement::Break]);
                    checked.push(Statement::If { condition, accept, reject: Block::new() }, span);
                    checked.append(body);
                    *body = checked;
                    out.push(statement, span);
                    // A loop is known by where it stands in the text.
                    let id = self
                        .expressions
                        .append(Expression::Literal(Literal::U32(at as u32 + 1)), span);
                    out.push(
                        Statement::Call {
                            function: self.helpers.leave,
                            arguments: vec![id, fuel],
                            result: None,
                        },
                        span,
                    );
                }
                (leaving, _) => {
                    if matches!(leaving, Statement::Kill)
                        || self.is_entry && matches!(leaving, Statement::Return { .. })
                    {
                        out.push(call(self.helpers.finish), span);
                    }
                    out.push(statement, span);
                }
            }
        }
        out
    }

    fn call_for_value(
        &mut self,
        function: Handle<Function>,
        block: &mut Block,
    ) -> Handle<Expression> {
        let result = self.expressions.append(Expression::CallResult(function), Span::UNDEFINED);
        block.push(
            Statement::Call { function, arguments: Vec::new(), result: Some(result) },
            Span::UNDEFINED,
        );
        result
    }
}
