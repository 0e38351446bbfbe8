//! The engine ignores conditions. These are the ways in which a routine uses one to keep an object from an edit.

use super::Routine;
use crate::base::Span;
use crate::effects::{Change, Event, EventKind, ObjectId};
use crate::syntax::Node;
use crate::syntax::ast::{Block, Expr, ExprKind, Instruction, InstructionKind};

/// An `if`, by its first condition.
struct Choice<'r> {
    span: Span,
    condition: &'r Expr,
    then: &'r Block,
    instruction: &'r Instruction,
}

/// An edit through a variable that may have one of several objects.
struct Edited<'r> {
    routine: &'r Routine<'r>,
    variable: &'r Expr,
    object: ObjectId,
    span: Span,
}

impl Routine<'_> {
    /// Whether the routine sees to it that an instruction gets another object than that of a change.
    pub(super) fn guards(&self, event: &Event, change: &Change) -> bool {
        let among_others =
            change.operand().filter(|&at| event.operands.get(at).is_some_and(|objects| objects.len() > 1));
        let Some(variable) = among_others.and_then(|at| self.operand(event, at)) else { return false };
        let (edited, mut choices) =
            (Edited { routine: self, variable, object: change.object, span: event.span }, Vec::new());
        self.walk(|node| {
            if let Node::Instruction(instruction @ Instruction { kind: InstructionKind::If { branches, .. }, span }) =
                node
                && span.start < event.span.start
            {
                choices.extend(branches.iter().map(|(condition, then)| Choice {
                    span: *span,
                    condition,
                    then,
                    instruction,
                }));
            }
        });
        choices.iter().any(|choice| {
            edited.is_compared(choice)
                || edited.is_replaced_on_demand(choice)
                || choices.iter().any(|later| edited.is_ruled_out(choice, later))
        })
    }
}

fn has(condition: &Expr, is_wanted: impl Fn(&ExprKind) -> bool) -> bool {
    let mut is_found = false;
    condition.walk(&mut |node| {
        is_found |= matches!(node, Node::Expr(expr) if is_wanted(&expr.kind));
        true
    });
    is_found
}

impl Choice<'_> {
    fn then_holds(&self, span: Span) -> bool {
        self.then.iter().any(|instruction| instruction.span.contains(span))
    }

    /// Whether its first branch sets a variable that a condition reads.
    fn sets(&self, condition: &Expr) -> bool {
        self.then.iter().filter_map(Instruction::target).any(|flag| condition.mentions(flag))
    }
}

impl Edited<'_> {
    /// The assignments to the variable within a choice and before the edit, each with whether it may give the object.
    fn assignments(&self, choice: &Choice) -> Vec<(Span, bool)> {
        let (events, mut found) = (&self.routine.timeline().events, Vec::new());
        choice.instruction.walk(&mut |node| {
            if let Node::Instruction(instruction) = node
                && instruction.span.end <= self.span.start
                && instruction.target().is_some_and(|target| self.variable.is_variable(target))
            {
                let mut assignments =
                    events.iter().filter(|event| event.span == instruction.span && event.kind == EventKind::Assignment);
                found.push((instruction.span, assignments.any(|event| event.operands[1].contains(&self.object))));
            }
            true
        });
        found
    }

    /// `if s /= original then s.append (x) end`, or `if s = original then s := s.twin end`.
    fn is_compared(&self, choice: &Choice) -> bool {
        let is_test = |wanted: &str| {
            has(choice.condition, |kind| match kind {
                ExprKind::Binary { operator, left, right } if operator.name == wanted => [(left, right), (right, left)]
                    .iter()
                    .any(|(one, other)| self.variable.is_variable(one) && !matches!(other.kind, ExprKind::Void)),
                _ => false,
            })
        };
        let is_kept_off =
            choice.span.contains(self.span) && is_test(if choice.then_holds(self.span) { "/=" } else { "=" });
        is_kept_off || ((is_test("=") || is_test("/=")) && self.assignments(choice).iter().any(|&(_, gives)| !gives))
    }

    /// `if attached {STRING} original then s := s.twin end`, or `if not is_own then s := s.twin; is_own := True end`.
    fn is_replaced_on_demand(&self, choice: &Choice) -> bool {
        let mut tests = self.routine.timeline()[self.object]
            .path
            .iter()
            .map(|path| self.routine.scope.path_name(path.root, &path.steps));
        let tests_type = tests.any(|name| {
            has(choice.condition, |kind| {
                let ExprKind::ObjectTest { ty: Some(_), subject, .. } = kind else { return false };
                subject.plain_name().is_some_and(|tested| tested == name.as_str())
            })
        });
        let in_then: Vec<bool> = self
            .assignments(choice)
            .into_iter()
            .filter(|&(span, _)| choice.then_holds(span))
            .map(|(_, gives)| gives)
            .collect();
        let is_flag = |flag: &Expr| choice.condition.mentions(flag) && !self.variable.is_variable(flag);
        (tests_type || choice.then.iter().filter_map(Instruction::target).any(is_flag))
            && in_then.last() == Some(&false)
    }

    /// The variable gets the object in one branch of `first`, and the edit is under a test for the other branch.
    fn is_ruled_out(&self, first: &Choice, later: &Choice) -> bool {
        if first.span.end > later.span.start || !later.then_holds(self.span) {
            return false;
        }
        let assignments = self.assignments(first);
        let is_given_in = |is_then| assignments.iter().any(|&(span, gives)| gives && first.then_holds(span) == is_then);
        let is_same = |a: &Expr, b: &Expr| self.routine.text(a) == self.routine.text(b);
        let negates = |a: &Expr, b: &Expr| match &a.kind {
            ExprKind::Unary { operator, operand } => operator.name == "not" && is_same(operand, b),
            _ => false,
        };
        let (condition, test) = (first.condition, later.condition);
        let follows_then = is_same(condition, test) || (first.sets(test) && test.plain_name().is_some());
        is_given_in(true) != is_given_in(false)
            && if is_given_in(true) { negates(test, condition) || negates(condition, test) } else { follows_then }
    }
}
