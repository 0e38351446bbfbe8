//! Whether a secret attribute is a memo: nothing reads it but after its [`Guard`], and it does not go stale.

use super::guard::Guard;
use super::names::{assigned_in, named, names_in, names_of};
use super::scratch::Flow;
use super::{How, Secrets};
use crate::base::{Name, Set};
use crate::syntax::Node;
use crate::syntax::ast::{Expr, ExprKind, Instruction, InstructionKind, LoopBody};
use crate::system::{ClassId, FeatureId, FieldId};

/// A filling that runs through more routines than this is not followed.
const MAX_ROUTINES: usize = 64;

/// The routines that fill a field as a memo, if it is one.
pub(super) fn fillers(secrets: &Secrets, field: FieldId) -> Vec<FeatureId> {
    let is_getter = |&routine: &FeatureId| {
        secrets.system.is_query(routine) || !(secrets.is_exposed(routine) || secrets.is_creator(routine))
    };
    let mut users = Vec::from_iter(secrets.users(field).filter(is_getter));
    users.dedup();
    let with_versions = |&getter: &FeatureId| {
        let (guard, others) = (Guard::find(secrets, getter, field)?, rivals(secrets, getter, &users));
        let getters = [&others[..], &[getter]].concat();
        let mut fillers = guard.fillers(&getters)?;
        for other in others {
            fillers.extend(Guard::find(secrets, other, field)?.fillers(&getters)?);
        }
        Some(fillers)
    };
    users.iter().find_map(with_versions).unwrap_or_default()
}

/// The other versions of a getter among some routines, if no object runs two of them. Each must then fill the memo alone.
fn rivals(secrets: &Secrets, getter: FeatureId, routines: &[FeatureId]) -> Vec<FeatureId> {
    let system = secrets.system;
    let seed = |routine: FeatureId| system.member(system.feature(routine).member).seed();
    let mut versions = Vec::from_iter(routines.iter().copied().filter(|&routine| seed(routine) == seed(getter)));
    let is_apart = |&version: &FeatureId| {
        let class = system.feature(version).class;
        let is_replicated = |&heir: &ClassId| system.versions(heir, seed(version)).nth(1).is_some();
        secrets.uses(version).all(|call| call.how != How::Extends)
            && !system.descendants(class).iter().any(is_replicated)
    };
    let are_apart = versions.len() > 1 && versions.iter().all(is_apart);
    versions.retain(|&version| are_apart && version != getter);
    versions
}

impl Guard<'_> {
    /// `getters` are the versions that may read the field as this one does.
    fn fillers(&self, getters: &[FeatureId]) -> Option<Vec<FeatureId>> {
        let (tested, reached) = (self.tested()?, self.reached()?);
        let (helpers, filling) = (self.helpers(&reached), self.flow(self.field).of_block(self.getter, self.filling));
        let fillers = || helpers.iter().copied().chain([self.getter]);
        let holds = !filling.reads_first
            && (tested == self.field || (filling.sets && self.has_sound_flag()))
            && self.flow(self.field).set_by(fillers().chain(getters.iter().copied())).is_set_first(None)
            && !self.shows_in_scratch(&reached)
            && !self.is_stale(&reached, &helpers, tested);
        holds.then(|| fillers().filter(|&routine| self.secrets.users(self.field).any(|user| user == routine)).collect())
    }

    /// Whether its flag is a memo too, which others assign only to ask for a filling.
    fn has_sound_flag(&self) -> bool {
        let (secrets, system) = (self.secrets, self.secrets.system);
        let is_secret =
            |&(flag, _): &(FieldId, bool)| !secrets.holders(flag).into_iter().any(|holder| secrets.is_exposed(holder));
        let Some((flag, asking)) = self.flag().filter(is_secret) else { return false };
        let guard = Guard::find(secrets, self.getter, flag).filter(|guard| std::ptr::eq(guard.filling, self.filling));
        let Some(fillers) = guard.and_then(|guard| guard.fillers(&[])) else { return false };
        let mut is_sound = true;
        for routine in secrets.users(flag).filter(|user| !fillers.contains(user)) {
            let mut visit = |node: Node| {
                if let Node::Instruction(Instruction { kind: InstructionKind::Assign { target, source }, .. }) = node
                    && target.plain_name().and_then(|name| named(system, routine, name)?.field) == Some(flag)
                {
                    is_sound &= matches!(source.kind, ExprKind::Boolean(value) if value == asking);
                }
                true
            };
            system.routine(routine).into_iter().for_each(|text| text.walk(&mut visit));
        }
        is_sound
    }

    /// Whether the filling leaves a value for the rest of the getter in an attribute that is hidden as scratch.
    fn shows_in_scratch(&self, reached: &[FeatureId]) -> bool {
        let is_read = |flow: &Flow| {
            !self.secrets.system.is_query(self.getter)
                || [self.keeping, self.after].iter().any(|block| flow.of_block(self.getter, block).reads_first)
        };
        let mut flows = self.named_by_filling(reached).into_iter().map(|field| self.flow(field));
        flows.any(|flow| is_read(&flow) && flow.is_scratch(None))
    }

    fn named_by_filling(&self, reached: &[FeatureId]) -> Set<FieldId> {
        let body = |&routine: &FeatureId| {
            (routine, self.secrets.system.routine(routine).and_then(|text| text.block()).unwrap_or_default())
        };
        let blocks = reached.iter().map(body).chain([(self.getter, self.filling)]);
        blocks.flat_map(|(routine, block)| self.fields(routine, names_in(block))).collect()
    }

    fn fields(&self, routine: FeatureId, names: Vec<Name>) -> impl Iterator<Item = FieldId> {
        names.into_iter().filter_map(move |name| named(self.secrets.system, routine, name)?.field)
    }

    /// The routines that the filling may call on Current.
    fn reached(&self) -> Option<Vec<FeatureId>> {
        let (mut found, mut next) = (vec![self.getter], 0);
        while let Some(&routine) = found.get(next).filter(|_| found.len() <= MAX_ROUTINES) {
            let block = if next == 0 { Some(self.filling) } else { self.secrets.system.routine(routine)?.block() };
            let mut precursors = self
                .secrets
                .system
                .declarations(self.secrets.system.member(self.secrets.system.feature(routine).member));
            precursors.retain(|&precursor| {
                self.secrets.uses(precursor).any(|call| (call.routine, call.how) == (routine, How::Extends))
            });
            for callee in self.called(routine, names_in(block.unwrap_or_default())).chain(precursors) {
                found.extend((!found.contains(&callee)).then_some(callee));
            }
            next += 1;
        }
        (next == found.len()).then(|| found.split_off(1))
    }

    /// Those that nothing but the filling calls.
    fn helpers(&self, reached: &[FeatureId]) -> Vec<FeatureId> {
        let secrets = self.secrets;
        let names =
            [self.before, self.keeping, self.after].into_iter().flat_map(names_in).chain(names_of(self.condition));
        let elsewhere: Vec<FeatureId> = self.called(self.getter, names.collect()).collect();
        let is_secret = |routine: &FeatureId| {
            !(secrets.is_exposed(*routine) || secrets.is_creator(*routine) || elsewhere.contains(routine))
        };
        let mut helpers: Vec<FeatureId> = reached.iter().copied().filter(is_secret).collect();
        while let Some(at) = helpers.iter().position(|&helper| {
            secrets.uses(helper).any(|call| call.routine != self.getter && !helpers.contains(&call.routine))
        }) {
            helpers.remove(at);
        }
        helpers
    }

    /// Whether some call from outside changes an attribute that the filling reads, and may leave `tested` as it is.
    /// Then the getter's answer tells when it was first asked.
    fn is_stale(&self, reached: &[FeatureId], helpers: &[FeatureId], tested: FieldId) -> bool {
        let (secrets, resets) = (self.secrets, self.flow(tested));
        let is_input = |&candidate: &FieldId| self.flow(candidate).of_block(self.getter, self.filling).reads_first;
        let tests = self.fields(self.getter, [names_in(self.before), names_of(self.condition)].concat());
        let inputs: Set<FieldId> =
            self.named_by_filling(reached).into_iter().filter(is_input).chain(tests).chain([self.field]).collect();
        inputs.into_iter().filter(|&input| input != tested).any(|input| {
            let changers = || {
                secrets
                    .uses_of(input)
                    .iter()
                    .filter(|usage| usage.assigns() || usage.how == How::Commands)
                    .map(|usage| usage.routine)
            };
            let change = Change { guard: self, input, resets: &resets, makers: secrets.callers(changers(), |_| true) };
            let is_harmless = |routine: FeatureId| match routine == self.getter || helpers.contains(&routine) {
                true => input == self.field,
                // What another memo's filling reads, this one's does too.
                false
                    if reached.contains(&routine)
                        && Guard::find(secrets, routine, input).is_some_and(|guard| guard.tested().is_some()) =>
                {
                    true
                }
                false => !secrets.system.is_query(routine) && change.is_reset_in(routine),
            };
            let callers = secrets.callers(changers(), |caller| !is_harmless(caller));
            callers.into_iter().any(|caller| secrets.is_called_on_old_objects(caller) && !is_harmless(caller))
        })
    }
}

/// A change to what a filling reads.
struct Change<'c> {
    guard: &'c Guard<'c>,
    input: FieldId,
    resets: &'c Flow<'c>,
    /// The routines that may make it.
    makers: Set<FeatureId>,
}

impl Change<'_> {
    fn is_reset_in(&self, routine: FeatureId) -> bool {
        let text = self.guard.secrets.system.routine(routine);
        text.is_some_and(|text| {
            text.block().into_iter().chain(text.rescue.as_deref()).all(|block| self.is_reset(routine, block))
        })
    }

    /// Whether each instruction that may make it lies in a block that surely resets the memo, before anything reads that.
    fn is_reset(&self, routine: FeatureId, block: &[Instruction]) -> bool {
        let guard = self.guard;
        let is_commanded = guard
            .secrets
            .uses_of(self.input)
            .iter()
            .any(|usage| usage.routine == routine && usage.how == How::Commands);
        let calls_maker = |names: Vec<Name>| guard.called(routine, names).any(|callee| self.makers.contains(&callee));
        let is_quiet = |test: &Expr| !calls_maker(names_of(test));
        let is_sound = |instruction: &Instruction| match &instruction.kind {
            InstructionKind::If { branches, otherwise } => {
                branches.iter().all(|branch| is_quiet(&branch.0))
                    && branches
                        .iter()
                        .map(|branch| &branch.1)
                        .chain(otherwise)
                        .all(|block| self.is_reset(routine, block))
            }
            InstructionKind::Loop(loop_) if loop_.iteration.is_none() && loop_.until.iter().all(is_quiet) => {
                self.is_reset(routine, &loop_.from)
                    && matches!(&loop_.body, LoopBody::Block(body) if self.is_reset(routine, body))
            }
            _ => {
                let (whole, mut is_unfollowed) = (std::slice::from_ref(instruction), false);
                instruction.walk(&mut |node| {
                    is_unfollowed |= match node {
                        Node::Expr(Expr {
                            kind: ExprKind::Call { target: Some(_), .. } | ExprKind::Bracket { .. },
                            ..
                        }) => is_commanded,
                        other => matches!(other, Node::Expr(Expr { kind: ExprKind::Precursor { .. }, .. })),
                    };
                    true
                });
                !is_unfollowed
                    && !calls_maker(names_in(whole))
                    && guard.fields(routine, assigned_in(whole)).all(|field| field != self.input)
            }
        };
        let resets = |from: usize| {
            let effect = self.resets.of_block(routine, &block[from..]);
            effect.sets && !effect.reads_first
        };
        // The memo is still good up to the first change.
        resets(0)
            || block.iter().position(|instruction| !is_sound(instruction)).is_none_or(|first| (1..=first).any(resets))
    }
}
