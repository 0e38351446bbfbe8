//! What assertions say of which objects are among which: equal paths, and members of collections.

use super::literal::{Literal, attachment};
use super::value::{Evaluator, Path, Value};
use crate::base::Name;
use crate::effects::Root;
use crate::frames::dialect::expression::Reader;
use crate::syntax::Node;
use crate::syntax::ast::{self, Expr, ExprKind, LoopBody};
use crate::system::FieldId;

/// A conjunct under more guards than this says nothing.
const MAX_GUARDS: usize = 16;

/// Each object that `part` denotes is denoted by one of `whole`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fact {
    pub part: Path,
    pub whole: Vec<Path>,
    /// It holds only if the second of these fields leads back from wherever the first leads.
    pub if_inverse: Option<[FieldId; 2]>,
    /// That of its clause, in a class invariant.
    pub tag: Option<Name>,
}

#[derive(Default)]
struct Collector {
    /// Each with the conditions under which it is said to hold.
    guarded: Vec<(Fact, Vec<Literal>)>,
    /// What holds if the first does.
    consequences: Vec<(Literal, Literal)>,
    /// The members of a collection, and a field that a quantifier says leads from one to another.
    links: Vec<(Path, FieldId, Option<Name>)>,
    /// The fields that are said to be Void in some object.
    ends: Vec<FieldId>,
    /// For the facts of the assertion that is being read.
    tag: Option<Name>,
}

pub(super) fn of(reader: &Reader, assertions: &[ast::Assertion]) -> Vec<Fact> {
    let (mut collector, evaluator) = (Collector::default(), Evaluator::new(reader));
    for assertion in assertions {
        collector.tag = assertion.tag.filter(|_| reader.scope.is_invariant()).map(|tag| tag.name);
        assertion.expr.iter().for_each(|expr| collector.assertion(evaluator.clone(), expr, &[]));
    }
    let Collector { guarded, consequences, links, ends, .. } = collector;
    // A fact is about the objects of its part, so a guard may be dropped that holds whenever there are any.
    let is_sure = |guard: &Literal, part: &Path| {
        let follows = |(given, then): &(Literal, Literal)| given.is_needed_for(part) && then == guard;
        guard.is_needed_for(part) || (*guard != Literal::Unknown && consequences.iter().any(follows))
    };
    let sure = guarded.into_iter().filter(|(fact, guards)| guards.iter().all(|guard| is_sure(guard, &fact.part)));
    let mut facts: Vec<Fact> = sure.map(|(fact, _)| fact).collect();
    for (members, link, tag) in links.into_iter().filter(|(_, link, _)| ends.contains(link)) {
        facts.extend(ends.iter().map(|&field| Fact {
            part: (members.0, [&members.1[..], &[field]].concat()),
            whole: vec![members.clone()],
            if_inverse: (field != link).then_some([link, field]),
            tag,
        }));
    }
    facts
}

/// The clauses of their invariants that assertions say some objects need not satisfy, with `inv_without`.
pub(super) fn suspended(reader: &Reader, assertions: &[ast::Assertion]) -> Vec<(Path, Name)> {
    let (evaluator, mut found) = (Evaluator::new(reader), Vec::new());
    for expr in assertions.iter().filter_map(|assertion| assertion.expr.as_ref()) {
        expr.walk(&mut |node| {
            if let Node::Expr(Expr { kind: ExprKind::Call { target, name, arguments }, .. }) = node
                && name.name == "inv_without"
            {
                let current = || vec![(Root::Current, Vec::new())];
                let objects = target.as_ref().map_or_else(current, |target| evaluator.value(target).least);
                for argument in arguments {
                    let ExprKind::String { text, .. } = &argument.kind else { continue };
                    found.extend(objects.iter().map(|object| (object.clone(), Name::lower(text))));
                }
            }
            true
        });
    }
    found
}

impl Collector {
    fn assertion<'r>(&mut self, mut evaluator: Evaluator<'r>, expr: &Expr, guards: &[Literal]) {
        for conjunct in expr.conjuncts().into_iter().filter(|_| guards.len() <= MAX_GUARDS) {
            self.conjunct(&mut evaluator, conjunct, guards);
        }
    }

    fn conjunct(&mut self, evaluator: &mut Evaluator, expr: &Expr, guards: &[Literal]) {
        self.note_end(evaluator, expr);
        match &expr.kind {
            ExprKind::ObjectTest { subject, local: Some(local), .. } => {
                evaluator.bind(local.name, evaluator.value(subject))
            }
            ExprKind::Binary { operator, left, right }
                if ["implies", "or", "or else"].contains(&operator.name.as_str()) =>
            {
                let (mut inner, holds) = (evaluator.clone(), operator.name == "implies");
                let more = inner.literals(left, holds);
                if guards.is_empty() {
                    self.note_consequences(evaluator, [(left, holds), (right, true)]);
                }
                self.assertion(inner, right, &[guards, &more].concat());
            }
            ExprKind::Binary { operator, left, right } if operator.name == "=" || operator.name == "~" => {
                for holds in [true, false].into_iter().filter(|_| guards.is_empty()) {
                    self.note_consequences(evaluator, [(left, holds), (right, holds)]);
                }
                let sides = [evaluator.value(left), evaluator.value(right)];
                if operator.name == "=" || sides.iter().any(|side| evaluator.is_collection(&side.ty)) {
                    self.add(&sides[0], &sides[1], guards);
                    self.add(&sides[1], &sides[0], guards);
                    self.note_link(evaluator, left, &sides[1], guards);
                    self.note_link(evaluator, right, &sides[0], guards);
                }
            }
            ExprKind::Loop(quantifier) => {
                if let (Some(iteration), LoopBody::All(body), None) =
                    (&quantifier.iteration, &quantifier.body, &quantifier.until)
                {
                    let mut inner = evaluator.clone();
                    let range = inner.iterate(iteration).map_or(Literal::Counted, Literal::Attached);
                    self.assertion(inner, body, &[guards, &[range]].concat());
                }
            }
            _ => self.call(evaluator, expr, guards),
        }
    }

    fn call(&mut self, evaluator: &Evaluator, expr: &Expr, guards: &[Literal]) {
        let Some(call) = evaluator.call(expr) else { return };
        if !evaluator.is_collection(&call.target.ty) {
            return evaluator.enter(&call).into_iter().for_each(|(inner, body)| self.assertion(inner, body, guards));
        }
        match (call.query.name.as_str(), call.arguments) {
            ("has" | "is_superset_of", [other]) => self.add(&evaluator.value(other), &call.target, guards),
            ("is_subset_of", [other]) => self.add(&call.target, &evaluator.value(other), guards),
            _ => {}
        }
    }

    fn add(&mut self, part: &Value, whole: &Value, guards: &[Literal]) {
        let Some(whole) = &whole.most else { return };
        let parts = part.least.iter().filter(|part| !whole.contains(part));
        self.guarded.extend(parts.map(|part| {
            (Fact { part: part.clone(), whole: whole.clone(), if_inverse: None, tag: self.tag }, guards.to_vec())
        }));
    }

    /// For an implication from one condition's value to another's, and for its contrapositive.
    fn note_consequences(&mut self, evaluator: &Evaluator, [(a, if_a), (b, if_b)]: [(&Expr, bool); 2]) {
        for ((given, if_given), (then, if_then)) in [((a, if_a), (b, if_b)), ((b, !if_b), (a, !if_a))] {
            let mut evaluator = evaluator.clone();
            if let [given @ Literal::Attached(_)] = &evaluator.literals(given, if_given)[..] {
                self.consequences
                    .extend(evaluator.literals(then, if_then).into_iter().map(|literal| (given.clone(), literal)));
            }
        }
    }

    /// `cells [i].next = cells [j]`, under a quantifier over numbers.
    fn note_link(&mut self, evaluator: &Evaluator, from: &Expr, to: &Value, guards: &[Literal]) {
        let Some([members]) = to.most.as_deref().filter(|_| guards.contains(&Literal::Counted)) else { return };
        if let Some(call) = evaluator.call(from)
            && members.1.last() == Some(&FieldId::ITEMS)
            && call.target.most == to.most
        {
            self.links.extend(call.query.field.map(|field| (members.clone(), field, self.tag)));
        }
    }

    /// `last.next = Void`.
    fn note_end(&mut self, evaluator: &Evaluator, expr: &Expr) {
        let tested = match &expr.kind {
            ExprKind::Unary { operator, operand } if operator.name == "not" => {
                attachment(operand).filter(|test| test.1)
            }
            _ => attachment(expr).filter(|test| !test.1),
        };
        self.ends.extend(tested.and_then(|(subject, _)| evaluator.call(subject)?.query.field));
    }
}
