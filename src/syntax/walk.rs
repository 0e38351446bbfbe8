//! Visits the executable parts of a tree. Assertions are left out, unless the walk starts in one.

use super::ast::*;
use crate::base::Name;

#[derive(Clone, Copy)]
pub(crate) enum Node<'a> {
    Instruction(&'a Instruction),
    Expr(&'a Expr),
}

/// Called on each node before its children, which are visited if it returns true.
pub(crate) type Visitor<'v, 'a> = &'v mut dyn FnMut(Node<'a>) -> bool;

fn walk_block<'a>(block: &'a [Instruction], visit: Visitor<'_, 'a>) {
    block.iter().for_each(|instruction| instruction.walk(visit));
}

fn walk_all<'a>(exprs: impl IntoIterator<Item = &'a Expr>, visit: Visitor<'_, 'a>) {
    exprs.into_iter().for_each(|expr| expr.walk(visit));
}

impl Routine {
    pub(crate) fn block(&self) -> Option<&[Instruction]> {
        match &self.body {
            Body::Do(block) | Body::Once { block, .. } | Body::Attribute(block) => Some(block),
            Body::Deferred | Body::Broken | Body::External { .. } => None,
        }
    }

    /// Whether it is an attribute that computes its first value. A body of checks alone only pleases the compiler.
    pub(crate) fn initializes(&self) -> bool {
        let is_check = |instruction: &Instruction| matches!(&instruction.kind, InstructionKind::Check { then, .. } if then.as_ref().is_none_or(|then| then.is_empty()));
        matches!(&self.body, Body::Attribute(block) if !block.iter().all(is_check))
    }

    pub(crate) fn walk<'a>(&'a self, visit: Visitor<'_, 'a>) {
        self.block().into_iter().chain(self.rescue.as_deref()).for_each(|block| walk_block(block, visit));
    }

    /// Whether it assigns to a variable from that variable's own value.
    pub(crate) fn updates(&self, variable: Name) -> bool {
        let mut is_found = false;
        self.walk(&mut |node| {
            if let Node::Instruction(Instruction { kind: InstructionKind::Assign { target, source }, .. }) = node
                && target.plain_name() == Some(variable)
            {
                is_found |= source.has(|expr| expr.plain_name() == Some(variable));
            }
            true
        });
        is_found
    }

    /// Adds the names that the routine assigns to, creates or takes the address of, but for its locals.
    pub(crate) fn assigned_names(&self, names: &mut Vec<Name>) {
        self.walk(&mut |node| {
            let target = match node {
                Node::Instruction(instruction) => instruction.target().and_then(Expr::plain_name),
                Node::Expr(Expr { kind: ExprKind::Address(operand), .. }) => operand.plain_name(),
                _ => None,
            };
            names.extend(target.filter(|name| self.locals.iter().all(|local| local.name.name != *name)));
            true
        });
    }
}

impl Assertion {
    /// The name and arguments, if it has the form of one of AutoProof's frame clauses.
    pub(crate) fn frame_call(&self) -> Option<(Name, &[Expr])> {
        let ExprKind::Call { target: None, name, arguments } = &self.expr.as_ref()?.kind else { return None };
        let is_clause = matches!(name.name.as_str(), "modify" | "modify_field" | "modify_model" | "modify_agent");
        (is_clause && !arguments.is_empty()).then_some((name.name, arguments))
    }
}

impl Instruction {
    /// What it assigns to or creates.
    pub(crate) fn target(&self) -> Option<&Expr> {
        match &self.kind {
            InstructionKind::Assign { target, .. }
            | InstructionKind::Attempt { target, .. }
            | InstructionKind::Create { target, .. } => Some(target),
            _ => None,
        }
    }

    pub(crate) fn walk<'a>(&'a self, visit: Visitor<'_, 'a>) {
        if !visit(Node::Instruction(self)) {
            return;
        }
        match &self.kind {
            InstructionKind::Assign { target, source } | InstructionKind::Attempt { target, source } => {
                walk_all([target, source], visit)
            }
            InstructionKind::Create { target, creation } => {
                walk_all([target].into_iter().chain(&creation.arguments), visit)
            }
            InstructionKind::Call(call) => call.walk(visit),
            InstructionKind::If { branches, otherwise } => {
                for (condition, block) in branches {
                    condition.walk(visit);
                    walk_block(block, visit);
                }
                otherwise.iter().for_each(|block| walk_block(block, visit));
            }
            InstructionKind::Inspect { subject, branches, otherwise } => {
                subject.walk(visit);
                branches.iter().chain(otherwise).for_each(|block| walk_block(block, visit));
            }
            InstructionKind::Loop(body) => body.walk(visit),
            InstructionKind::Debug(block) => walk_block(block, visit),
            InstructionKind::Check { assertions, then: Some(block) } => {
                walk_all(assertions.iter().filter_map(|assertion| assertion.expr.as_ref()), visit);
                walk_block(block, visit);
            }
            InstructionKind::Separate { arguments, block } => {
                walk_all(arguments.iter().map(|(expr, _)| expr), visit);
                walk_block(block, visit);
            }
            InstructionKind::Check { then: None, .. } | InstructionKind::Retry => {}
        }
    }
}

impl Loop {
    /// `None` if the body is empty.
    pub(crate) fn body_span(&self) -> Option<crate::base::Span> {
        match &self.body {
            LoopBody::Block(block) => Some(block.first()?.span.to(block.last()?.span)),
            LoopBody::All(expr) | LoopBody::Some(expr) => Some(expr.span),
        }
    }

    pub(crate) fn walk<'a>(&'a self, visit: Visitor<'_, 'a>) {
        walk_all(self.iteration.iter().map(|iteration| &iteration.over), visit);
        walk_block(&self.from, visit);
        walk_all(&self.until, visit);
        match &self.body {
            LoopBody::Block(block) => walk_block(block, visit),
            LoopBody::All(expr) | LoopBody::Some(expr) => expr.walk(visit),
        }
    }
}

impl Expr {
    /// Whether it is, or has within it, an expression that `is_wanted` accepts.
    pub(crate) fn has(&self, is_wanted: impl Fn(&Expr) -> bool) -> bool {
        let mut is_found = false;
        self.walk(&mut |node| {
            is_found |= matches!(node, Node::Expr(expr) if is_wanted(expr));
            !is_found
        });
        is_found
    }

    /// The name, if the expression is nothing more.
    pub(crate) fn plain_name(&self) -> Option<Name> {
        match &self.kind {
            ExprKind::Call { target: None, name, arguments } if arguments.is_empty() => Some(name.name),
            _ => None,
        }
    }

    /// Whether both are one variable: a plain name, or Result.
    pub(crate) fn is_variable(&self, other: &Expr) -> bool {
        match self.kind {
            ExprKind::Result => matches!(other.kind, ExprKind::Result),
            _ => self.plain_name().is_some() && self.plain_name() == other.plain_name(),
        }
    }

    pub(crate) fn mentions(&self, variable: &Expr) -> bool {
        let mut is_found = false;
        self.walk(&mut |node| {
            is_found |= matches!(node, Node::Expr(expr) if variable.is_variable(expr));
            !is_found
        });
        is_found
    }

    pub(crate) fn is_string(&self) -> bool {
        match &self.kind {
            ExprKind::Typed(_, value) => value.is_string(),
            kind => matches!(kind, ExprKind::String { .. }),
        }
    }

    /// The operands of a chain of `and` and `and then`.
    pub(crate) fn conjuncts(&self) -> Vec<&Expr> {
        let (mut pending, mut found) = (vec![self], Vec::new());
        while let Some(expr) = pending.pop() {
            match &expr.kind {
                ExprKind::Binary { operator, left, right } if operator.name == "and" || operator.name == "and then" => {
                    pending.extend([&**right, &**left])
                }
                _ => found.push(expr),
            }
        }
        found
    }

    pub(crate) fn walk<'a>(&'a self, visit: Visitor<'_, 'a>) {
        if !visit(Node::Expr(self)) {
            return;
        }
        match &self.kind {
            ExprKind::Typed(_, operand)
            | ExprKind::Unary { operand, .. }
            | ExprKind::Old(operand)
            | ExprKind::Address(operand)
            | ExprKind::ObjectTest { subject: operand, .. } => operand.walk(visit),
            ExprKind::Array(items)
            | ExprKind::Tuple(items)
            | ExprKind::Static { arguments: items, .. }
            | ExprKind::Precursor { arguments: items, .. } => walk_all(items, visit),
            ExprKind::Call { target, arguments, .. } => walk_all(target.as_deref().into_iter().chain(arguments), visit),
            ExprKind::Bracket { target, arguments } => walk_all([&**target].into_iter().chain(arguments), visit),
            ExprKind::Binary { left, right, .. } => walk_all([&**left, &**right], visit),
            ExprKind::Create(creation) => walk_all(&creation.arguments, visit),
            ExprKind::Manifest(creation, items) => {
                [&creation.arguments, items].into_iter().for_each(|exprs| walk_all(exprs, visit))
            }
            ExprKind::Agent(agent) => {
                walk_all(agent.arguments.iter().flatten().flatten(), visit);
                match &agent.callee {
                    AgentCallee::Closed(target, _) => target.walk(visit),
                    AgentCallee::Inline { routine, .. } => routine.walk(visit),
                    AgentCallee::Unqualified(_) | AgentCallee::Open(..) => {}
                }
            }
            ExprKind::If { branches, otherwise } => {
                walk_all(branches.iter().flat_map(|(condition, value)| [condition, value]).chain([&**otherwise]), visit)
            }
            ExprKind::Inspect { subject, branches } => walk_all([&**subject].into_iter().chain(branches), visit),
            ExprKind::Loop(body) => body.walk(visit),
            ExprKind::Current
            | ExprKind::Result
            | ExprKind::Void
            | ExprKind::Boolean(_)
            | ExprKind::Integer(_)
            | ExprKind::Real
            | ExprKind::Character
            | ExprKind::String { .. }
            | ExprKind::Type(_)
            | ExprKind::Cursor(_)
            | ExprKind::Strip => {}
        }
    }
}

/// The values of all the entries with one of these tags.
pub(crate) fn note_values<'a>(notes: &'a [Note], tags: &'a [&str]) -> impl Iterator<Item = &'a NoteValue> {
    notes.iter().filter(|note| tags.contains(&note.tag.name.as_str())).flat_map(|note| &note.values)
}
