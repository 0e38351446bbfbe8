//! An attribute or a container is left holding an object that its supplier refills in place.
//!
//! A supplier such as a file gives the same string each time, and puts the next line into it. Whoever keeps that string
//! sees it change at the next read. A buffer is a string or a container that its own class empties and fills again.
//! So is a local one that the routine hands over and then empties. These are not reported: the buffer of a supplier
//! that the routine makes, does not use again, and drops; an attribute that is set anew at each refill of a secret supplier;
//! and what passes between the secret parts of one object.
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

use crate::audit::lint::{Edit, Hazard, Routine, last_name, names, refills};
use crate::base::{Set, Span};
use crate::effects::{Event, EventKind, Keep, ObjectId, Path, Root, Step};
use crate::frames::TraceStep;
use crate::project::known::Kind;
use crate::syntax::Node;
use crate::syntax::ast::{ExprKind, Instruction, InstructionKind};
use crate::system::{ClassId, FieldId, FieldKind, Member, Type};

/// A store that lies further below an instruction is seldom for long, as that of a log which is flushed.
const MAX_CALLS: usize = 2;

/// An instruction that stores a string or a container.
struct Keeper<'r> {
    routine: &'r Routine<'r>,
    position: usize,
    event: &'r Event,
    keep: &'r Keep,
}

pub(super) fn check(routine: &Routine) -> Vec<Hazard> {
    if !routine.is_first || !may_hand_on_buffer(routine) {
        return Vec::new();
    }
    let hazard =
        |keeper: Keeper| keeper.of_supplier().or_else(|| keeper.of_its_own()).filter(|_| keeper.is_near(MAX_CALLS));
    keepers(routine).filter(Keeper::is_suspect).filter_map(hazard).collect()
}

/// Whether the text uses a buffer, or a variable that it empties, other than to call a feature on it or to assign it.
fn may_hand_on_buffer(routine: &Routine) -> bool {
    let (linter, mut targets, mut emptied, mut values) = (routine.linter, Set::default(), Vec::new(), Vec::new());
    routine.walk(|node| match node {
        Node::Instruction(instruction) => targets.extend(instruction.target().map(|target| target.span)),
        Node::Expr(expr) => {
            if !targets.contains(&expr.span) {
                values.push(expr);
            }
            if let ExprKind::Call { target: Some(target), name, .. } = &expr.kind {
                targets.extend(Some(target.span).filter(|_| !linter.basics.may_be(Kind::Converter, name.name)));
                emptied.extend(Some(&**target).filter(|_| linter.basics.may_be(Kind::Emptier, name.name)));
            }
        }
    });
    values.into_iter().any(|value| {
        last_name(value).is_some_and(|name| linter.buffers.contains(&name))
            || emptied.iter().any(|variable| variable.is_variable(value))
    })
}

fn keepers<'r>(routine: &'r Routine<'r>) -> impl Iterator<Item = Keeper<'r>> {
    let events = routine.timeline().events.iter().enumerate();
    events.flat_map(move |(position, event)| {
        event.keeps.iter().map(move |keep| Keeper { routine, position, event, keep })
    })
}

impl Keeper<'_> {
    fn is_item(&self) -> bool {
        self.event.kind != EventKind::Assignment && self.routine.system.holds_item(self.keep.field)
    }

    fn has_contents(&self, object: ObjectId) -> bool {
        self.routine.timeline()[object].class.is_some_and(|class| self.routine.linter.basics.has_contents(class))
    }

    fn is_on_current(&self) -> bool {
        self.event.operands[0].iter().all(|&object| self.routine.timeline()[object].is_at(Root::Current, &[]))
    }

    fn is_on_new(&self) -> bool {
        self.event.operands[0].iter().all(|&object| self.routine.timeline()[object].path.is_none())
    }

    fn is_insertion(&self) -> bool {
        let (system, EventKind::Call(_, Some((class, _)))) = (self.routine.system, self.event.kind) else {
            return false;
        };
        let formal = self
            .routine
            .callee(self.event)
            .and_then(|callee| system.signature(callee.feature).arguments.get(self.keep.operand - 1));
        self.is_item()
            && self.routine.linter.basics.has_contents(class)
            && formal.is_some_and(|ty| !matches!(ty, Type::Class(..)))
    }

    /// Whether a reader sees it kept, here or in the callee's text. That may leave it to a helper, or to a new object.
    fn is_near(&self, calls: usize) -> bool {
        let (routine, system, EventKind::Call(_, called)) = (self.routine, self.routine.system, self.event.kind) else {
            return true;
        };
        let keeps = |(class, version): (ClassId, &Member)| {
            let callee = routine.linter.callee(class, version.feature);
            let is_given =
                |keep: &Keep| callee.timeline()[keep.value].is_at(Root::Argument(self.keep.operand - 1), &[]);
            keepers(&callee).any(|keeper| {
                is_given(keeper.keep) && keeper.keep.field == self.keep.field && keeper.is_near(calls - 1)
            })
        };
        // Some version of most routines that take text puts it into a queue for a moment, as a log does.
        let versions = called.into_iter().flat_map(|(class, seed)| {
            let classes =
                system.conforming_descendants(class).iter().filter(move |&&heir| heir == class || !self.is_item());
            let versions = classes.filter_map(move |&heir| Some((heir, system.version(heir, seed)?)));
            versions.filter(move |&(heir, version)| heir == class || system.feature(version.feature).class == heir)
        });
        let may_go_on = calls > 1 || (calls == 1 && (self.is_on_new() || self.is_on_current()));
        self.is_insertion() || versions.filter(|_| may_go_on).any(keeps)
    }

    /// Whether a command, or an assignment, keeps a string or a container for longer than the call.
    /// A string that keeps another shares it on purpose.
    fn is_suspect(&self) -> bool {
        let routine = self.routine;
        self.has_contents(self.keep.value)
            && !self.event.operands[0].iter().any(|&object| routine.is_string(object))
            && routine.callee(self.event).is_none_or(|callee| !routine.system.is_query(callee.feature))
            && routine.system.field(self.keep.field).kind != FieldKind::TupleItem
            && (self.is_insertion() || routine.timeline().lasts(self.keep))
    }

    /// Whether both the buffer and what keeps it are Current's own affair, which no client can ask for.
    fn is_inner_matter(&self, supplier: ObjectId) -> bool {
        let (routine, timeline, system) = (self.routine, self.routine.timeline(), self.routine.system);
        let is_secret = |field| routine.linter.is_secret(field);
        let is_told = |field| {
            let (name, mut queries) = (system.field(field).name, system.members_of(routine.scope.class).into_iter());
            queries.any(|query| {
                query.is_public
                    && system.is_query(query.feature)
                    && names(system, query.feature, |mentioned| mentioned == name)
            })
        };
        let is_current =
            |object: ObjectId| timeline[object].is_at(Root::Current, &[]) || timeline[object].is_at(Root::Onces, &[]);
        let is_part = |object: ObjectId| match &timeline[object].path {
            Some(Path { root: Root::Current | Root::Onces, steps }) => {
                matches!(steps[..], [Step::Field(field)] if is_secret(field))
            }
            _ => false,
        };
        let is_inner = |&holder: &ObjectId| {
            is_part(holder)
                || (is_current(holder)
                    && is_secret(self.keep.field)
                    && (is_current(supplier) || !is_told(self.keep.field)))
        };
        !self.is_item() && (is_current(supplier) || is_part(supplier)) && self.keep.holders.iter().any(is_inner)
    }

    /// Whether the object is that of an attribute or a once function, whatever path the routine takes.
    fn is_surely_in(&self, buffer: FieldId) -> bool {
        let (routine, name) = (self.routine, self.routine.system.field(buffer).name);
        let (value, source) =
            (&routine.timeline()[self.keep.value], routine.operand(self.event, self.keep.operand).and_then(last_name));
        let is_held = |&value: &ObjectId| {
            self.event.keeps.iter().any(|keep| keep.value == value && keep.homes.iter().any(|home| home.1 == buffer))
        };
        let is_converted = source.is_some_and(|source| routine.linter.basics.may_be(Kind::Converter, source));
        // A new object may have been put there by some helper, which the routine knows nothing of.
        let is_asked = || {
            source == Some(name)
                || (value.is_single
                    && routine.names(|mentioned| mentioned == name)
                    && routine.system.field(self.keep.field).name != name)
        };
        (value.path.is_some() || is_asked())
            && (is_converted || self.event.operands[self.keep.operand].iter().all(is_held))
    }

    fn is_string(&self) -> bool {
        self.routine.is_string(self.keep.value)
    }

    fn of_supplier(&self) -> Option<Hazard> {
        let (routine, system) = (self.routine, self.routine.system);
        // A collaborator is often given a container to work on.
        let is_meant_to_last = self.is_string() || self.is_item() || self.is_on_current();
        let is_supplied = |&&(supplier, buffer): &&(ObjectId, FieldId)| {
            buffer != self.keep.field
                && routine.linter.buffers.contains(&system.field(buffer).name)
                && self.is_surely_in(buffer)
                && !self.is_inner_matter(supplier)
        };
        self.keep.homes.iter().filter(|home| is_meant_to_last && is_supplied(home)).find_map(|&(supplier, buffer)| {
            // An attribute that is there to be filled only borrows the buffer.
            let refill = self
                .refill(supplier, buffer)
                .filter(|_| self.is_item() || !routine.linter.is_outlet(self.keep.field))?;
            let is_of_buffer = |edit: &Edit| edit.change.path.steps.last() == Some(&Step::Field(buffer));
            let is_single = routine.timeline()[self.keep.value].is_single;
            let again = self.later_edits().find(|edit| is_of_buffer(edit) || (is_single && edit.starts_anew()));
            let refill = again
                .map(|edit| edit.steps("it again"))
                .or_else(|| self.is_exposed(supplier, buffer).then_some(refill))?;
            let owner = system.class(system.feature(routine.linter.feature_of(buffer)?.feature).class).name;
            let name = system.field(buffer).name;
            self.hazard(format!("{{{owner}}}.{name}"), &format!("{owner} next refills its `{name}`"), refill)
        })
    }

    /// Whether a refill after the routine has returned would show. What a secret function gives is used at once.
    fn is_exposed(&self, supplier: ObjectId, buffer: FieldId) -> bool {
        let (routine, timeline) = (self.routine, self.routine.timeline());
        let is_returned = routine.system.is_query(routine.member.feature)
            && self.keep.holders.iter().all(|&holder| timeline[holder].path.is_none());
        timeline[supplier].outlives
            && timeline.lasts(self.keep)
            && !timeline.has_let_go((supplier, buffer), self.keep.value)
            && (routine.member.is_public || !is_returned)
            && !self.is_forwarded(supplier, buffer)
    }

    /// The routine goes on to empty a variable's object that it has handed over, and not just lent to be filled.
    fn of_its_own(&self) -> Option<Hazard> {
        let routine = self.routine;
        let variable = routine.operand(self.event, self.keep.operand).filter(|source| source.plain_name().is_some())?;
        let is_local = routine.timeline()[self.keep.value].path.is_none() && self.event.kind != EventKind::Assignment;
        let mut assignments = Vec::new();
        routine.walk(|node| {
            if let Node::Instruction(instruction) = node {
                assignments.extend(
                    instruction.target().filter(|target| variable.is_variable(target)).map(|_| instruction.span),
                );
            }
        });
        let is_renewed = |edit: &Edit| match edit.position > self.position {
            true => assignments.iter().any(|&span| self.event.span.to(edit.event.span).contains(span)),
            false => self.loops().iter().any(|body| assignments.iter().any(|&span| body.contains(span))),
        };
        let is_same = |edit: &Edit| {
            edit.change
                .operand()
                .and_then(|at| routine.operand(edit.event, at))
                .is_some_and(|operand| variable.is_variable(operand))
        };
        let edit = (is_local || self.is_item())
            .then(|| self.later_edits().find(|edit| edit.starts_anew() && is_same(edit) && !is_renewed(edit)))??;
        let is_lent = !self.is_item()
            && self.later_edits().any(|edit| edit.change.path.steps.last() == Some(&Step::Field(self.keep.field)));
        self.hazard(routine.text(variable), "the routine uses it again", edit.steps("it")).filter(|_| !is_lent)
    }

    /// Where the class of an attribute gives its object other contents, if it does. To share a container is common, so
    /// for one of those it must be in a routine that clients call.
    fn refill(&self, supplier: ObjectId, buffer: FieldId) -> Option<Vec<TraceStep>> {
        let (linter, uses) = (self.routine.linter, self.routine.linter.uses(buffer));
        let class = self.routine.timeline()[supplier].class;
        let found = refills(&uses).filter(|edit| self.is_string() || linter.member(edit.routine).is_public);
        // Any heir may be the supplier, but the refill of its own class is the one to show.
        let found = found.filter(|edit| class.is_none_or(|class| edit.concerns(self.routine.system, class)));
        found
            .min_by_key(|edit| !class.is_some_and(|class| self.routine.system.inherits(class, edit.class)))
            .map(|edit| edit.steps.clone())
    }

    /// Whether the supplier is Current's secret, and each routine that has it refill also sets the attribute anew.
    fn is_forwarded(&self, supplier: ObjectId, buffer: FieldId) -> bool {
        let (routine, system) = (self.routine, self.routine.system);
        let Some(Path { root: Root::Current, steps }) = &routine.timeline()[supplier].path else { return false };
        if !steps.iter().flat_map(Step::fields).all(|&field| routine.linter.is_secret(field)) {
            return false;
        }
        let path = [&steps[..], &[Step::Field(buffer)]].concat();
        let refills = |other: &Routine| {
            other.writes().iter().any(|write| {
                write.location.root == Root::Current
                    && write.location.steps.starts_with(&path)
                    && routine.linter.basics.is_contents(write.location.field)
            })
        };
        let sets = |other: &Routine| other.writes().iter().any(|write| write.location.field == self.keep.field);
        let features = system
            .features_of(system.feature(routine.member.feature).class)
            .filter(|&feature| system.is_routine(feature));
        let mut exported = features.map(|feature| routine.linter.member(feature)).filter(|member| member.is_public);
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
        let loops = if self.is_item() || self.is_on_new() { self.loops() } else { Vec::new() };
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
            (false, None) if self.is_on_current() => format!("`{}`", routine.system.field(self.keep.field).name),
            (false, None) => format!("a new object's `{}`", routine.system.field(self.keep.field).name),
        };
        let noun = routine.linter.basics.noun(routine.timeline()[self.keep.value].class);
        let message = format!("leaves {holder} holding `{text}`, which changes when {when}");
        Some(routine.kept(event, self.keep, subject, &format!("{holder} keeps the {noun} itself"), message, refill))
    }
}
