//! Gives the user's loops an iteration budget, since an endless one hangs a GPU for good.
//!
//! The counting itself is WGSL, in `shaders/lib/internal/guard.wgsl`; this adds the calls to it.

use naga::{
    Arena, Block, Expression, Function, Handle, Literal, Module, ShaderStage, Span, Statement,
};

use super::{Shader, blocks_in, blocks_in_mut, counting};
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

/// Whether a shader's loops could outrun a budget, or the driver's own. A budget of 0 is none.
pub fn is_needed(shader: &Shader, budget: u32) -> bool {
    budget > 0 && counting::most_iterations(shader) > f64::from(budget.min(DEFAULT_BUDGET))
}

/// A copy of the shader's module with its loops guarded; `None` if it runs no loops of its own.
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
    // A stage that reaches no loop is left alone: writing the verdict would cost it its early depth test.
    let mut loops = Vec::new();
    for (_, function) in module.functions.iter() {
        loops.push(reaches_loop(shader, &function.body, &loops));
    }
    let entries = module.entry_points.iter_mut();
    let mut looping: Vec<_> =
        entries.filter(|entry| reaches_loop(shader, &entry.function.body, &loops)).collect();
    if looping.is_empty() {
        return None;
    }
    let reports_at_discard = looping.iter().any(|entry| entry.stage == ShaderStage::Fragment);
    let guard = |function: &mut Function, is_entry| {
        let (expressions, body) = (&mut function.expressions, std::mem::take(&mut function.body));
        if is_entry {
            function.body.push(call(helpers.start), Span::UNDEFINED);
        }
        let mut rewriter = Rewriter { shader, helpers, expressions, is_entry, reports_at_discard };
        function.body.extend_block(rewriter.block(body));
    };
    looping.iter_mut().for_each(|entry| guard(&mut entry.function, true));
    // The helpers come first in the text, and so in the arena.
    let own = module.functions.iter_mut().skip(helpers.finish.index() + 1);
    own.for_each(|(_, function)| guard(function, false));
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

/// `loops` has the answer for each function that the block may call.
fn reaches_loop(shader: &Shader, block: &Block, loops: &[bool]) -> bool {
    block.span_iter().any(|(statement, span)| match statement {
        Statement::Call { function, .. } => loops[function.index()],
        Statement::Loop { .. } if shader.is_own(*span) => true,
        _ => blocks_in(statement).any(|inner| reaches_loop(shader, inner, loops)),
    })
}

fn call(function: Handle<Function>) -> Statement {
    Statement::Call { function, arguments: Vec::new(), result: None }
}

struct Rewriter<'a> {
    shader: &'a Shader,
    helpers: Helpers,
    expressions: &'a mut Arena<Expression>,
    is_entry: bool,
    reports_at_discard: bool,
}

impl Rewriter<'_> {
    fn block(&mut self, block: Block) -> Block {
        let mut out = Block::new();
        for (mut statement, span) in block.span_into_iter() {
            blocks_in_mut(&mut statement)
                .for_each(|inner| *inner = self.block(std::mem::take(inner)));
            let own = span.to_range().filter(|_| self.shader.is_own(span)).map(|range| range.start);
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
                    if self.reports_at_discard && matches!(leaving, Statement::Kill)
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
