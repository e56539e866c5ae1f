//! Refuses valid modules that would stall or crash a graphics driver's compiler.

use naga::{AddressSpace, Block, Expression, Function, Handle, Module, Span, Statement, Type};

use super::annotation::Fault;
use super::blocks_in;

/// WebGPU's own limit for a shader's private variables, and for one function's.
const MAX_VALUE_BYTES: u32 = 8192;
/// Drivers inline every call, so a few functions that each call the last twice grow without bound.
const MAX_INLINED_EXPRESSIONS: u64 = 100_000;

pub fn check(module: &Module) -> Result<(), Fault> {
    let start = |span: Span| span.to_range().map_or(0, |range| range.start);
    let fits = |ty: Handle<Type>, span: Span| match module.types[ty].inner.size(module.to_ctx()) {
        size if size > MAX_VALUE_BYTES => {
            let message = format!(
                "this value has {size} bytes; the limit is {MAX_VALUE_BYTES}. Put large tables in a uniform or a texture"
            );
            Err((start(span), message))
        }
        _ => Ok(()),
    };
    for (handle, variable) in module
        .global_variables
        .iter()
        .filter(|(_, variable)| variable.space == AddressSpace::Private)
    {
        fits(variable.ty, module.global_variables.get_span(handle))?;
    }
    module
        .constants
        .iter()
        .try_for_each(|(handle, constant)| fits(constant.ty, module.constants.get_span(handle)))?;

    // A function comes after all that it calls.
    let mut inlined: Vec<u64> = Vec::new();
    let functions = module.functions.iter().map(|(_, function)| function);
    for function in functions.chain(module.entry_points.iter().map(|entry| &entry.function)) {
        let Function { local_variables, expressions, body, .. } = function;
        local_variables
            .iter()
            .try_for_each(|(handle, local)| fits(local.ty, local_variables.get_span(handle)))?;
        for (handle, expression) in expressions.iter() {
            if let Expression::ZeroValue(ty) | Expression::Compose { ty, .. } = expression {
                fits(*ty, expressions.get_span(handle))?;
            }
        }
        let size = expressions.len() as u64 + called(body, &inlined);
        if size > MAX_INLINED_EXPRESSIONS {
            let name = function.name.as_deref().unwrap_or_default();
            let message = format!(
                "with its calls written out, `{name}` has {size} expressions; the limit is {MAX_INLINED_EXPRESSIONS}. Call from a loop instead"
            );
            return Err((
                body.span_iter().map(|(_, span)| start(*span)).find(|at| *at > 0).unwrap_or(0),
                message,
            ));
        }
        inlined.push(size);
    }
    Ok(())
}

/// The sum of the sizes of the functions that a block calls.
fn called(block: &Block, sizes: &[u64]) -> u64 {
    let of_statement = |statement: &Statement| match statement {
        Statement::Call { function, .. } => sizes[function.index()],
        _ => blocks_in(statement).map(|inner| called(inner, sizes)).sum(),
    };
    block.iter().map(of_statement).sum()
}
