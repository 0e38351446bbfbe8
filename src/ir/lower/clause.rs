//! A trusted clause as a body: it may make each write that the clause allows.

use std::sync::Arc;

use super::{Lowerer, Value};
use crate::base::{Set, Span};
use crate::ir::{Assumption, AssumptionKind, Body, Extent, Link, Lowered, Op, Origins, Var};
use crate::notes::{Hop, Item, Start};
use crate::system::{ClassId, FeatureId, FieldId, FieldKind, System, Type};

/// State with more fields than this is `**`.
const MAX_STATE: usize = 400;

pub(in crate::ir) fn body(origins: &Origins, feature: FeatureId, items: &[(Span, Arc<Item>)]) -> Body {
    let (system, mut scratch) = (origins.system, Lowered::default());
    let declaration = system.declaration(feature);
    let mut lowerer = Lowerer::new(origins, feature, &mut scratch);
    lowerer.declare_signature(&declaration.arguments, declaration.result.as_ref());
    lowerer.keep_to(items);
    let names = declaration.arguments.iter().map(|argument| argument.name.name);
    lowerer.code.finish(names.zip(system.signature(feature).arguments.iter().cloned()).collect())
}

/// The fields of some objects and of all that they reach, but for their items.
#[derive(Default)]
struct State {
    fields: Vec<FieldId>,
    /// Those that lead to more of it, those that lead to an item, and those that lead to state of any class.
    ways: Vec<FieldId>,
    items: Vec<FieldId>,
    untyped: Vec<FieldId>,
}

fn held_class(system: &System, field: FieldId) -> Option<ClassId> {
    system
        .field_type(&Type::Any, field)
        .and_then(|ty| system.class_of(&ty))
        .filter(|&class| Some(class) != system.known.any)
}

impl State {
    /// All that these fields lead to, and they themselves. `None` if it is too large.
    fn from(system: &System, first: impl Iterator<Item = FieldId>) -> Option<Self> {
        let (mut this, mut pending, mut seen) = (Self::default(), Vec::from_iter(first), Set::default());
        let mut classes = Set::default();
        while let Some(field) = pending.pop() {
            if system.is_ghost_field(field) || !seen.insert(field) {
                continue;
            }
            this.fields.extend((!system.is_memo(field)).then_some(field));
            match held_class(system, field) {
                _ if system.field(field).is_scalar => {}
                Some(class) if !system.holds_item(field) => {
                    this.ways.push(field);
                    pending.extend(
                        classes.insert(class).then(|| system.possible_fields(Some(class))).into_iter().flatten(),
                    );
                }
                None if !system.holds_item(field) => this.untyped.push(field),
                _ => this.items.push(field),
            }
        }
        (this.fields.len() <= MAX_STATE).then_some(this)
    }

    fn of(system: &System, classes: &[Option<ClassId>]) -> Option<Self> {
        Self::from(system, classes.iter().flat_map(|&class| system.possible_fields(class)))
    }
}

/// The objects that an item writes to, and their fields. With no fields, it may write all that they reach.
type Writes = Vec<(Var, Option<Vec<FieldId>>)>;

impl Lowerer<'_> {
    fn keep_to(&mut self, items: &[(Span, Arc<Item>)]) {
        let system = self.system;
        let arguments =
            self.typer.entities.iter().map(|entity| entity.value.clone()).filter(|value| !system.is_basic(&value.ty));
        let operands: Vec<Value> = arguments.chain([self.typer.current()]).collect();
        let all: Vec<Var> = operands.iter().map(|operand| operand.var).collect();
        self.code.assume(Assumption::about(AssumptionKind::Trusted, system, self.typer.feature));
        self.code.emit(Op::Read { operands: all.clone(), extent: Extent::Reached });
        // Paths are evaluated on entry.
        let writes: Vec<_> =
            items.iter().map(|(span, item)| (*span, self.at(*span, |this| this.holders(item)))).collect();
        for (span, (at, fields)) in
            writes.into_iter().flat_map(|(span, locations)| locations.into_iter().map(move |location| (span, location)))
        {
            self.at(span, |this| match fields {
                Some(fields) => {
                    fields.into_iter().for_each(|field| this.maybe(|this| this.assign_anything(at, field, &operands)))
                }
                None => this.code.emit(Op::Havoc { target: at, operands: all[..all.len() - 1].to_vec() }),
            });
        }
        let memo = system.feature(self.typer.feature).memo.filter(|_| !system.has_plain_body(self.typer.feature));
        match memo.map(|field| (field, system.field(field).kind)) {
            _ if self.typer.result.as_ref().is_none_or(|result| system.is_basic(&result.value.ty)) => {}
            Some((field, FieldKind::Once(_))) => self.code.emit(Op::Load { to: Var::RESULT, from: Var::ONCES, field }),
            _ => self.code.emit(Op::Unseen { to: Var::RESULT, operands: all, is_assumed: false }),
        }
    }

    fn holders(&mut self, item: &Item) -> Writes {
        let (system, (start, mut rest)) = (self.system, item.path());
        let mut at = match start {
            Start::Current => Var::CURRENT,
            Start::Argument(position) => Var::argument(position),
            Start::Onces => Var::ONCES,
        };
        // Whatever cannot be followed through attributes, such as a model query, is `**` from there on.
        while let [hop, after @ ..] = rest {
            let next = match (hop, hop.stored(system)) {
                (_, Some(fields)) if after.is_empty() => return vec![(at, Some(fields.to_vec()))],
                (Hop::State(classes), _) => match State::of(system, classes) {
                    Some(state) => return self.state_at(at, state),
                    None => None,
                },
                (Hop::Heirs, _) => return self.state_of_heirs(),
                (Hop::Items(container), _) => State::of(system, &[self.typer.class_of(container)]).map(|state| {
                    let (within, to) = (self.within(at, &state.ways), self.code.var());
                    self.for_any(&state.items, |this, field| this.code.emit(Op::Load { to, from: within, field }));
                    to
                }),
                _ => self.follow(at, hop),
            };
            let Some(next) = next else { break };
            if let (Hop::Items(container), []) = (hop, after) {
                let Some(state) = State::of(system, &[self.typer.class_of(container)]) else { break };
                return vec![(self.within(at, &state.ways), Some(state.items))];
            }
            (at, rest) = (next, after);
        }
        vec![(at, None)]
    }

    fn state_of_heirs(&mut self) -> Writes {
        let (system, class) = (self.system, self.typer.class);
        let added: Vec<FieldId> =
            system.possible_fields(Some(class)).filter(|&field| !system.has_field(class, field)).collect();
        let Some(state) = State::from(system, added.iter().copied()) else { return vec![(Var::CURRENT, None)] };
        let (to, first): (_, Vec<_>) =
            (self.code.var(), added.iter().copied().filter(|field| state.ways.contains(field)).collect());
        self.for_any(&first, |this, field| this.code.emit(Op::Load { to, from: Var::CURRENT, field }));
        let loose = Vec::from_iter(added.iter().copied().filter(|field| state.untyped.contains(field)));
        let added = added.into_iter().filter(|field| state.fields.contains(field)).collect();
        [vec![(Var::CURRENT, Some(added))], self.below_any(Var::CURRENT, &loose), self.state_at(to, state)].concat()
    }

    fn state_at(&mut self, at: Var, state: State) -> Writes {
        let within = self.within(at, &state.ways);
        [vec![(within, Some(state.fields))], self.below_any(within, &state.untyped)].concat()
    }

    /// All that these fields lead to.
    fn below_any(&mut self, from: Var, fields: &[FieldId]) -> Writes {
        if fields.is_empty() {
            return Vec::new();
        }
        let to = self.code.var();
        self.for_any(fields, |this, field| this.code.emit(Op::Load { to, from, field }));
        vec![(to, None)]
    }

    /// What any number of these steps lead to.
    fn within(&mut self, from: Var, ways: &[FieldId]) -> Var {
        let to = self.code.var();
        self.code.copy(to, from);
        let body =
            self.branch(|this| this.for_any(ways, |this, field| this.code.emit(Op::Load { to, from: to, field })));
        self.code.emit(Op::Loop { head: Box::default(), body, live: Var(self.code.next) });
        to
    }

    pub(super) fn conjecture(&mut self, op: Op) {
        let link = self.code.link(Link::Conjecture);
        self.code.emit(Op::Provided(link));
        self.code.emit(op);
    }

    /// Stores a new object, or an operand or one of its attributes if that has a fitting type. Only an argument is evident.
    fn assign_anything(&mut self, at: Var, field: FieldId, operands: &[Value]) {
        let (system, value, assigned) = (self.system, self.code.var(), field);
        if system.field(field).is_scalar {
            return self.code.store(at, field, Var::VOID);
        }
        let wanted = held_class(system, field).filter(|_| !system.holds_item(field));
        let fits =
            |class: Option<ClassId>| wanted.zip(class).is_none_or(|(wanted, class)| system.overlap(wanted, class));
        let mut branches =
            vec![self.branch(|this| this.code.emit(Op::Unseen { to: value, operands: Vec::new(), is_assumed: false }))];
        for &Value { var, ref ty } in operands {
            let class = self.typer.class_of(ty).filter(|&class| Some(class) != system.known.any);
            if fits(class) {
                let copy = Op::Copy { to: value, from: var };
                branches.push(
                    self.branch(|this| if var == Var::CURRENT { this.conjecture(copy) } else { this.code.emit(copy) }),
                );
            }
            let attributes = class.into_iter().flat_map(|class| system.fields_of(class)).copied();
            for field in attributes.filter(|&field| {
                !system.field(field).is_scalar && !system.is_ghost_field(field) && fits(held_class(system, field))
            }) {
                // A container has parts of its own.
                let is_part = system.field(assigned).owner.is_none_or(|owner| system.is_generic(owner))
                    || wanted == system.known.special;
                if wanted.is_none() || !is_part {
                    branches.push(self.branch(|this| this.conjecture(Op::Load { to: value, from: var, field })));
                }
            }
        }
        self.code.choice(branches);
        self.code.store(at, field, value);
    }
}
