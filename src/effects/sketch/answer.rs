//! From a sketch to the locations that it stands for in one class.

use std::sync::Arc;

use super::{Fact, FieldSet, Origin, Sketch};
use crate::effects::diagram::Heirs;
use crate::effects::{Access, Engine, Entry, Location, May, Outcome, Root, Step, Trace};
use crate::project::Role;
use crate::system::{FieldId, Type};

pub(in crate::effects) fn answer(engine: &Engine, sketch: &Sketch, entry: &Entry) -> May {
    let (system, &Entry { class, heirs, ref current, ref arguments }) = (engine.binder.system, entry);
    let mut facts = sketch.facts.clone();
    let mut heirs_trace = None;
    if let Some(trace) = sketch.facts.get(&Fact::Reaches(Origin::Current)) {
        for field in system.storage_of(class) {
            // Code that is not known keeps to the verifier's rules, which alone change the ghost fields.
            let has = |set: &FieldSet| match set {
                FieldSet::Only(fields) => fields.binary_search(&field).is_ok(),
                FieldSet::All => !system.is_ghost_field(field),
            };
            let assigns = (has(&sketch.fields.assigned) && !system.is_memo(field)).then_some(Fact::Assigns(field));
            let reaches = has(&sketch.fields.followed).then_some(Fact::Reaches(Origin::Attribute(field)));
            for fact in assigns.into_iter().chain(reaches) {
                facts.entry(fact).and_modify(|known| *known = known.merged(trace)).or_insert_with(|| trace.clone());
            }
        }
        let has_more =
            system.class(class).unknown_ancestor.is_some() || (heirs == Heirs::Included && system.has_heirs(class));
        heirs_trace = has_more.then(|| trace.clone());
    }
    let is_own = |field| system.has_field(class, field);
    let is_reference = |ty: Option<&Type>| ty.is_none_or(|ty| !system.is_basic(ty));
    let write = |root, steps, field, trace: &Arc<Trace>| {
        Access::new(Location { root, steps, field }, Outcome::Changed, trace.clone())
    };
    let deep = |root, steps: &[Step], trace| write(root, [steps, &[Step::Deep]].concat(), FieldId::ANY, trace);
    let (mut accesses, mut notes) = (Vec::new(), sketch.notes.clone());
    for (&fact, trace) in &facts {
        accesses.extend(match fact {
            Fact::Assigns(field) | Fact::Reaches(Origin::Attribute(field)) if !is_own(field) => {
                let may_have = system.field(field).owner.is_none_or(|owner| system.overlap(class, owner));
                if heirs == Heirs::Included && may_have {
                    heirs_trace = Some(heirs_trace.map_or_else(|| trace.clone(), |known| known.merged(trace)));
                }
                None
            }
            Fact::Assigns(field) => Some(write(Root::Current, Vec::new(), field, trace)),
            Fact::Reaches(Origin::Attribute(field)) => {
                let is_reference =
                    !system.field(field).is_scalar && is_reference(system.field_type(current, field).as_ref());
                is_reference.then(|| deep(Root::Current, &[Step::Field(field)], trace))
            }
            Fact::Reaches(Origin::Argument(position)) => is_reference(arguments.get(position as usize))
                .then(|| deep(Root::Argument(position as usize), &[], trace)),
            Fact::Reaches(Origin::Onces) => Some(deep(Root::Onces, &[], trace)),
            Fact::Reaches(Origin::Current) => None,
            Fact::Reaches(Origin::Assumed) => {
                if !trace.mark.is_hidden() {
                    notes.doubt_results(Role::Reported);
                }
                None
            }
        });
    }
    accesses.extend(heirs_trace.map(|trace| write(Root::Current, Vec::new(), FieldId::HEIRS, &trace)));
    May { accesses, doubts: notes.doubts(), assumptions: notes.assumptions, is_sketched: true }
}
