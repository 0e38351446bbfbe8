//! An attribute or a container is left holding an object that its supplier refills in place.
//!
//! A supplier such as a file gives the same string each time, and puts the next line into it. Whoever keeps that string
//! sees it change at the next read. A buffer is a string or a container that its own class empties and fills again.
//! So is a local one that the routine hands over and then empties. These are safe, and are not reported: the buffer of a
//! supplier that the routine makes, does not use again, and drops; and an attribute that is set anew at each refill.
//!
//! ```eiffel
//! class SIGN_UP feature
//!     name: STRING
//!     ask
//!         do
//!             io.read_line
//!             name := io.last_string -- The next `read_line` changes `name`.
//!         end
//! end
//! ```
//!
//! Keep a `twin`.

use crate::audit::lint::{Edit, Hazard, Routine, Use};
use crate::base::Span;
use crate::effects::{Event, EventKind, Keep, ObjectId, Path, Root, Step};
use crate::frames::TraceStep;
use crate::project::known::Kind;
use crate::syntax::Node;
use crate::syntax::ast::{Instruction, InstructionKind};
use crate::system::{FieldId, FieldKind};

/// An instruction that stores a string or a container.
struct Keeper<'r> {
    routine: &'r Routine<'r>,
    position: usize,
    event: &'r Event,
    keep: &'r Keep,
}

pub(super) fn check(routine: &Routine) -> Vec<Hazard> {
    let linter = routine.linter;
    if !routine.is_first
        || !routine.names(|name| linter.buffers.contains(&name) || linter.basics.may_be(Kind::Emptier, name))
    {
        return Vec::new();
    }
    let events = routine.timeline().events.iter().enumerate();
    let keepers = events
        .flat_map(|(position, event)| event.keeps.iter().map(move |keep| Keeper { routine, position, event, keep }));
    keepers
        .filter(Keeper::is_suspect)
        .filter_map(|keeper| keeper.of_supplier().or_else(|| keeper.of_its_own()))
        .collect()
}

impl Keeper<'_> {
    fn is_item(&self) -> bool {
        self.event.kind != EventKind::Assignment && self.routine.system.holds_item(self.keep.field)
    }

    fn has_contents(&self, object: ObjectId) -> bool {
        self.routine.timeline()[object].class.is_some_and(|class| self.routine.linter.basics.has_contents(class))
    }

    /// Whether a reader can see that it is kept. A helper of Current may put it into one of its containers.
    fn is_near(&self) -> bool {
        self.keep.is_near
            || (self.is_item()
                && self.event.operands[0].iter().all(|&own| self.routine.timeline()[own].is_at(Root::Current, &[])))
    }

    /// Whether a command, or an assignment, keeps a string or a container for longer than the call.
    fn is_suspect(&self) -> bool {
        let (routine, targets) = (self.routine, &self.event.operands[0]);
        let is_insertion = self.is_item() && targets.iter().any(|&own| self.has_contents(own));
        self.has_contents(self.keep.value)
            && routine.callee(self.event).is_none_or(|callee| !routine.system.is_query(callee.feature))
            && routine.system.field(self.keep.field).kind != FieldKind::TupleItem
            && (is_insertion || (self.is_near() && routine.timeline().lasts(self.keep)))
    }

    /// Whether Current hands its own buffer to a secret attribute, or that of one secret part to another.
    fn is_inner_matter(&self, supplier: ObjectId) -> bool {
        let (routine, timeline) = (self.routine, self.routine.timeline());
        let is_secret = |field| routine.linter.feature_of(field).is_some_and(|own| !own.is_public);
        let is_current = |object: ObjectId| timeline[object].is_at(Root::Current, &[]);
        let is_part = |object: ObjectId| match &timeline[object].path {
            Some(Path { root: Root::Current, steps }) => matches!(steps[..], [Step::Field(field)] if is_secret(field)),
            _ => false,
        };
        let is_inner = |&holder: &ObjectId| match is_current(holder) {
            true => is_current(supplier) && is_secret(self.keep.field),
            false => is_part(holder) && (is_current(supplier) || is_part(supplier)),
        };
        !self.is_item() && self.keep.holders.iter().any(is_inner)
    }

    /// The object is what an attribute or a once function holds, whatever path the routine takes.
    fn of_supplier(&self) -> Option<Hazard> {
        let (routine, timeline, system) = (self.routine, self.routine.timeline(), self.routine.system);
        let is_sure = |buffer: FieldId| {
            let is_held = |&value: &ObjectId| {
                self.event.keeps.iter().any(|own| own.value == value && own.homes.iter().any(|home| home.1 == buffer))
            };
            self.event.operands[self.keep.operand].iter().all(is_held)
        };
        let is_by_target =
            self.is_item() || self.keep.holders.iter().any(|holder| self.event.operands[0].contains(holder));
        let is_supplied = |&&(supplier, buffer): &&(ObjectId, FieldId)| {
            let name = system.field(buffer).name;
            // A new object may have been put there by some helper, which the routine knows nothing of.
            let is_asked = timeline[self.keep.value].path.is_some() || routine.names(|own| own == name);
            buffer != self.keep.field
                && routine.linter.buffers.contains(&name)
                && is_asked
                && is_sure(buffer)
                && !self.is_inner_matter(supplier)
        };
        self.keep.homes.iter().filter(|home| is_by_target && is_supplied(home)).find_map(|&(supplier, buffer)| {
            // An attribute that is there to be filled only borrows the buffer.
            let refill =
                self.refill(buffer).filter(|_| self.is_item() || !routine.linter.is_outlet(self.keep.field))?;
            let again = self
                .later_edits()
                .find(|edit| !edit.is_direct() || edit.starts_anew())
                .map(|edit| edit.steps("it again"));
            let is_exposed =
                || timeline[supplier].outlives && timeline.lasts(self.keep) && !self.is_forwarded(supplier, buffer);
            let refill = again.or_else(|| is_exposed().then_some(refill))?;
            let owner = system.class(system.feature(routine.linter.feature_of(buffer)?.feature).class).name;
            let name = system.field(buffer).name;
            self.hazard(format!("{{{owner}}}.{name}"), &format!("{owner} next refills its `{name}`"), refill)
        })
    }

    /// The routine goes on to empty a local object that it has handed over, and not just lent to be filled.
    fn of_its_own(&self) -> Option<Hazard> {
        let (routine, timeline) = (self.routine, self.routine.timeline());
        let source = routine.operand(self.event, self.keep.operand)?;
        let is_local = timeline[self.keep.value].path.is_none() && self.event.kind != EventKind::Assignment;
        let is_same = |edit: &Edit| {
            routine
                .operand(edit.event, 0)
                .is_some_and(|own| own.plain_name().is_some() && own.plain_name() == source.plain_name())
        };
        // In the next round of a loop, the variable may have another object.
        let is_renewed = |edit: &Edit| {
            let mut later = timeline
                .events
                .iter()
                .filter(|own| own.kind == EventKind::Assignment && own.operands[1].contains(&self.keep.value));
            edit.position < self.position && self.loops().iter().any(|body| later.any(|own| body.contains(own.span)))
        };
        let is_single = is_local && timeline[self.keep.value].is_single;
        let edit = is_single
            .then(|| self.later_edits().find(|edit| edit.starts_anew() && is_same(edit) && !is_renewed(edit)))??;
        let is_lent = self.later_edits().any(|edit| edit.change.operand().is_none());
        self.hazard(routine.text(source), "the routine uses it again", edit.steps("it")).filter(|_| !is_lent)
    }

    /// Where the class of an attribute gives its object other contents, if it does. To share a container is common, so
    /// for one of those it must be in a routine that clients call.
    fn refill(&self, buffer: FieldId) -> Option<Vec<TraceStep>> {
        let (linter, uses) = (self.routine.linter, self.routine.linter.uses(buffer));
        let is_string =
            self.routine.timeline()[self.keep.value].class.is_some_and(|class| linter.basics.is_string(class));
        let is_refill = |(at, edit): &(usize, &Use)| {
            let fills = |other: &Use| other.kind != Some(Kind::Emptier) && other.routine == edit.routine;
            (is_string || linter.member(edit.routine).is_public)
                && (edit.kind == Some(Kind::Overwriter) || (edit.starts_anew() && uses[at + 1..].iter().any(fills)))
        };
        uses.iter().enumerate().find(is_refill).map(|(_, edit)| edit.steps.clone())
    }

    /// Whether the supplier is Current's own, and each routine that has it refill also sets the attribute anew.
    fn is_forwarded(&self, supplier: ObjectId, buffer: FieldId) -> bool {
        let (routine, system) = (self.routine, self.routine.system);
        let Some(Path { root: Root::Current, steps }) = &routine.timeline()[supplier].path else { return false };
        let path = [&steps[..], &[Step::Field(buffer)]].concat();
        let refills = |own: &Routine| {
            own.writes().iter().any(|write| {
                write.location.root == Root::Current
                    && write.location.steps.starts_with(&path)
                    && routine.linter.basics.is_contents(write.location.field)
            })
        };
        let sets = |own: &Routine| own.writes().iter().any(|write| write.location.field == self.keep.field);
        let features =
            system.features_of(system.feature(routine.member.feature).class).filter(|&own| system.is_routine(own));
        let mut exported = features.map(|own| routine.linter.member(own)).filter(|member| member.is_public);
        !self.is_item()
            && refills(routine)
            && exported.all(|member| {
                let other = Routine::new(routine.linter, routine.scope.class, member);
                !refills(&other) || sets(&other)
            })
    }

    /// The bodies of the loops around the instruction.
    fn loops(&self) -> Vec<Span> {
        let mut loops = Vec::new();
        self.routine.walk(|node| {
            if let Node::Instruction(Instruction { kind: InstructionKind::Loop(source), .. }) = node {
                loops.extend(source.body_span().filter(|body| body.contains(self.event.span)));
            }
        });
        loops
    }

    /// Those of the object, further on or in the next round of a loop. An attribute is then set again too.
    fn later_edits(&self) -> impl Iterator<Item = Edit<'_>> {
        let loops = if self.is_item()
            || self.event.operands[0].iter().all(|&own| self.routine.timeline()[own].path.is_none())
        {
            self.loops()
        } else {
            Vec::new()
        };
        self.routine.edits_of_contents(|_, change| change.object == self.keep.value).filter(move |edit| {
            edit.position > self.position
                || (edit.position < self.position && loops.iter().any(|body| body.contains(edit.event.span)))
        })
    }

    fn hazard(&self, subject: String, when: &str, refill: Vec<TraceStep>) -> Option<Hazard> {
        let (routine, event) = (self.routine, self.event);
        let text = routine.text(routine.operand(event, self.keep.operand)?);
        let holder = match (self.is_item(), routine.operand(event, 0)) {
            (true, Some(target)) => format!("`{}`", routine.text(target)),
            (true, None) => "a container".into(),
            (false, Some(target)) => {
                format!("`{}.{}`", routine.text(target), routine.system.field(self.keep.field).name)
            }
            (false, None) => format!("`{}`", routine.system.field(self.keep.field).name),
        };
        let noun = routine.linter.basics.noun(routine.timeline()[self.keep.value].class);
        let message = format!("leaves {holder} holding `{text}`, which changes when {when}");
        Some(routine.kept(event, self.keep, subject, &format!("{holder} keeps the {noun} itself"), message, refill))
    }
}
