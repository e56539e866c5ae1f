//! Removes what a variant never runs, so that its textures and functions are not asked for.

use std::collections::{HashMap, HashSet};

use naga::{Arena, Block, Constant, Expression, Handle, Literal, LocalVariable, Module, Statement};

use super::functions;
use crate::shader::bindings::RESERVED_PREFIX;

struct Pruner<'a> {
    expressions: &'a Arena<Expression>,
    switches: &'a HashMap<Handle<Constant>, bool>,
    /// The expressions that the remaining statements compute.
    computed: HashSet<Handle<Expression>>,
    /// The loads whose result is known.
    loaded: HashMap<Handle<Expression>, bool>,
}

pub fn dead_branches(module: &mut Module) {
    let switch = |(handle, constant): (_, &Constant)| match module.global_expressions[constant.init]
    {
        Expression::Literal(Literal::Bool(on)) => Some((handle, on)),
        _ => None,
    };
    let switches = &module.constants.iter().filter_map(switch).collect();
    for function in functions(module) {
        let expressions = &function.expressions;
        let mut pruner =
            Pruner { expressions, switches, computed: HashSet::new(), loaded: HashMap::new() };
        pruner.block(&mut function.body, true);
        // naga keeps whatever has a name.
        function.named_expressions.retain(|handle, _| {
            pruner.computed.contains(handle) || expressions[*handle].needs_pre_emit()
        });
    }
}

impl Pruner<'_> {
    fn known(&self, condition: Handle<Expression>) -> Option<bool> {
        match self.expressions[condition] {
            Expression::Literal(Literal::Bool(on)) => Some(on),
            Expression::Constant(constant) => self.switches.get(&constant).copied(),
            Expression::Unary { op: naga::UnaryOperator::LogicalNot, expr } => {
                self.known(expr).map(|on| !on)
            }
            _ => self.loaded.get(&condition).copied(),
        }
    }

    fn local(&self, pointer: Handle<Expression>) -> Option<Handle<LocalVariable>> {
        match self.expressions[pointer] {
            Expression::LocalVariable(local) => Some(local),
            _ => None,
        }
    }

    /// With `may_cut`, a branch that jumps takes the place of all that follows it.
    fn block(&mut self, block: &mut Block, may_cut: bool) {
        let mut waiting: Vec<_> = std::mem::take(block).span_into_iter().collect();
        waiting.reverse();
        // `a && b` reaches us as a branch that stores to a variable, which is loaded straight after.
        let mut stored = None;
        while let Some((mut statement, span)) = waiting.pop() {
            let just_stored = stored.take();
            match &mut statement {
                Statement::If { condition, accept, reject } => {
                    if let Some(on) = self.known(*condition) {
                        let (taken, dead) = if on {
                            (&mut *accept, &mut *reject)
                        } else {
                            (&mut *reject, &mut *accept)
                        };
                        *dead = Block::new();
                        let is_straight = |each: &Statement| {
                            matches!(each, Statement::Emit(_) | Statement::Store { .. })
                        };
                        if may_cut || taken.iter().all(is_straight) {
                            waiting.extend(
                                Vec::from_iter(std::mem::take(taken).span_into_iter())
                                    .into_iter()
                                    .rev(),
                            );
                            continue;
                        }
                    }
                    self.block(accept, true);
                    self.block(reject, true);
                }
                Statement::Block(inner) => self.block(inner, true),
                Statement::Loop { body, continuing, .. } => {
                    // `continuing` may name whatever the body declares.
                    self.block(body, false);
                    self.block(continuing, true);
                }
                Statement::Switch { cases, .. } => {
                    cases.iter_mut().for_each(|case| self.block(&mut case.body, true))
                }
                Statement::Store { pointer, value } => {
                    stored = self.local(*pointer).zip(self.known(*value))
                }
                Statement::Call { result, .. } => self.computed.extend(*result),
                Statement::Emit(range) => {
                    for handle in range.clone() {
                        self.computed.insert(handle);
                        if let (Expression::Load { pointer }, Some((local, on))) =
                            (&self.expressions[handle], just_stored)
                            && self.local(*pointer) == Some(local)
                        {
                            self.loaded.insert(handle, on);
                        }
                    }
                }
                _ => {}
            }
            let jumps = matches!(
                statement,
                Statement::Return { .. } | Statement::Break | Statement::Continue
            );
            block.push(statement, span);
            if jumps && may_cut {
                break;
            }
        }
    }
}

/// Takes the names off the constants that no function reads, and off the library's switches. naga
/// then drops the first kind, and writes the second in place.
pub fn unused_constants(module: &mut Module) {
    let constant = |(_, expression): (_, &Expression)| match expression {
        Expression::Constant(constant) => Some(*constant),
        _ => None,
    };
    let used: HashSet<_> = functions(module)
        .flat_map(|function| function.expressions.iter().filter_map(constant))
        .collect();
    for (handle, constant) in module.constants.iter_mut() {
        constant.name.take_if(|name| !used.contains(&handle) || name.starts_with(RESERVED_PREFIX));
    }
}
