//! What leaving a routine does to the routes of its accesses: who hides them, and who answers for them.

use super::Analysis;
use super::state::{State, Strength};
use crate::effects::boundary::Boundary;
use crate::effects::diagram::{NodeId, Root, Step, Values};
use crate::effects::trace::Trace;
use crate::effects::unit::Unit;
use crate::effects::{Hiding, Mode, Outcome, Queries, Routes, boundary::is_secret_once, diagram::Shape};
use crate::ir::{Assumption, BodyId};
use crate::notes::Promise;
use crate::project::kernel;
use crate::system::{ClassId, FeatureId, FieldId, FieldKind};

impl Analysis<'_> {
    /// Passes all that `body` has touched and left open through its boundary. `operands` are its target and arguments.
    pub(super) fn leave(&mut self, body: BodyId, operands: &[Values], mut exit: Option<&mut State>) {
        exit.iter_mut().for_each(|exit| self.trust_postcondition(body, operands, exit));
        let (system, exit) = (self.diagram.system, exit.as_deref());
        let boundary = Boundary::of(self.engine, body);
        boundary.pass(&mut self.notes);
        if boundary == Boundary::Open || (self.accesses.touched.is_empty() && self.open.calls.is_empty()) {
            return;
        }
        let query = Queries::new(vec![body.feature]);
        let promise = (boundary == Boundary::LibraryQuery)
            .then(|| self.engine.binder.program.origins.notes.promise(body.feature));
        let origin = system.feature(body.feature);
        let is_walker = boundary != Boundary::ReportedQuery
            && system.is_declared(kernel::WALKERS, origin.class, system.member(origin.member));
        let mut touched = std::mem::take(&mut self.accesses.touched);
        for (&(node, field), trace) in &mut touched {
            let outcome = exit.and_then(|exit| exit.cell(node, field)).map(|cell| cell.history.outcome);
            let is_set_back = outcome == Some(Outcome::SetBack) || (is_walker && outcome == Some(Outcome::MayReturn));
            let routes = match (boundary, &promise) {
                _ if is_set_back && self.engine.hiding == Hiding::On => Routes::HIDDEN,
                (Boundary::ReportedQuery, _) => trace.routes.answered_for(&query),
                _ if !trace.routes.is_pending => continue,
                (Boundary::Reported, _) => trace.routes.adopted(),
                (_, Some(promise)) if self.is_promised(promise, operands, node, field) => {
                    let mut routes = trace.routes.clone();
                    routes.is_promised = true;
                    routes
                }
                (_, Some(_))
                    if outcome == Some(Outcome::Changed) && self.is_exported(body.feature, operands, node, field) =>
                {
                    continue;
                }
                (_, Some(_)) => trace.routes.veiled(),
                (_, None) if is_secret_once(system, self.step_to_once(node)) => trace.routes.veiled(),
                (_, None) => continue,
            };
            Trace::reroute(trace, routes);
        }
        self.accesses.touched = touched;
        for trace in self.open.calls.iter_mut().filter_map(|open| open.witness.0.as_mut()) {
            match boundary {
                Boundary::ReportedQuery | Boundary::Reported => Trace::reroute(trace, trace.routes.adopted()),
                Boundary::LibraryQuery if promise.as_ref().is_some_and(|own| !own.is_unbounded) => {
                    Trace::reroute(trace, trace.routes.veiled())
                }
                _ => {}
            }
        }
    }

    /// Restores each attribute that the postcondition says is as it was, unless it is plainly off by a constant, or new.
    fn trust_postcondition(&mut self, body: BodyId, operands: &[Values], exit: &mut State) {
        let system = self.diagram.system;
        for kept in self.engine.binder.program.body(body).kept.iter().filter(|_| self.engine.mode != Mode::Reads) {
            let holder = operands.get(kept.operand).and_then(|values| values.only());
            let Some(holder) = holder.filter(|&node| self.diagram[node].is_single && self.diagram[node].is_outside)
            else {
                continue;
            };
            let field = self.diagram[holder].class.and_then(|class| system.version(class, kept.seed)?.field);
            let Some(cell) = field.and_then(|field| exit.cell(holder, field)) else { continue };
            let is_other = |node| {
                self.diagram.tag(node).is_some() || self.diagram.sum_at(node).is_some_and(|sum| sum.terms.len() == 1)
            };
            let is_off = cell.values.only().is_some_and(is_other);
            if cell.history.outcome != Outcome::Restored && !is_off {
                let entry = Values::one(self.diagram.node(Shape::Step(holder, Step::Field(cell.field))));
                self.put(exit, holder, cell.field, entry, Strength::Strong);
                self.assume(Assumption::of_postcondition(system, body.feature), Routes::PENDING);
            }
        }
    }

    /// The routes by which a call on these targets is reached: none, if they are the console or the run time.
    pub(super) fn routes_of_call(&self, targets: Values) -> Option<&'static Routes> {
        static HIDDEN: Routes = Routes::HIDDEN;
        let (diagram, run_time) = (&self.diagram, &self.engine.binder.run_time);
        let is_run_time = |node| matches!(self.step_to_once(node), Some(Step::Field(once)) if run_time.contains(once));
        let is_hidden = self.engine.hiding == Hiding::On
            && self.notes.reads_onces
            && targets.has_objects()
            && diagram.nodes(targets).into_iter().all(|node| node == NodeId::VOID || is_run_time(node));
        is_hidden.then_some(&HIDDEN)
    }

    /// The class through which a dynamic call reaches a library's query. What only heirs export is hidden from it.
    pub(super) fn class_of_query(&self, units: &[Unit]) -> Option<ClassId> {
        let ([Unit::Dispatch(call)], system) = (units, self.diagram.system) else { return None };
        let query = system.version(call.class, call.seed)?.feature;
        (Boundary::of(self.engine, query.into()) == Boundary::LibraryQuery).then_some(call.class)
    }

    fn is_promised(&self, promise: &Promise, operands: &[Values], node: NodeId, field: FieldId) -> bool {
        let diagram = &self.diagram;
        let is_operand = |at: usize, node| operands.get(at).is_some_and(|&own| diagram.contains(own, node));
        let is_named = |step: &Step| match step {
            Step::Field(field) => *field == FieldId::ANY || promise.attributes.contains(field),
            _ => true,
        };
        let mut steps = diagram.prefixes(node).filter_map(|prefix| diagram.parent(prefix));
        promise.is_unbounded
            || promise.arguments.iter().any(|&at| diagram.prefixes(node).any(|prefix| is_operand(at + 1, prefix)))
            || (!promise.attributes.is_empty()
                && ((is_operand(0, node) && is_named(&Step::Field(field)))
                    || steps.any(|(holder, step)| is_operand(0, holder) && is_named(step))))
    }

    /// Whether a field is an exported attribute of a query's target or of an argument.
    fn is_exported(&self, query: FeatureId, operands: &[Values], node: NodeId, field: FieldId) -> bool {
        let (diagram, system) = (&self.diagram, self.diagram.system);
        // A cycle may be followed no times at all.
        let same_objects = std::iter::successors(Some(node), |&node| {
            diagram.parent(node).filter(|(_, step)| !matches!(step, Step::Field(_))).map(|(holder, _)| holder)
        });
        let is_exported = |operand: NodeId| {
            let description = system.field(field);
            let classes = [diagram[operand].class, Some(system.feature(query).class), description.owner];
            let mut members = classes.into_iter().flatten().filter_map(|class| system.member_for_field(class, field));
            !matches!(description.kind, FieldKind::Attribute(_)) || members.next().is_none_or(|own| own.is_public)
        };
        same_objects.filter(|&own| operands.iter().any(|&operand| diagram.contains(operand, own))).any(is_exported)
    }

    /// The first step of a path that starts at a once result.
    fn step_to_once(&self, node: NodeId) -> Option<&Step> {
        let diagram = &self.diagram;
        let first = (diagram.root_of(node) == Some(Root::Onces)).then(|| diagram.prefix_at(node, 1)).flatten();
        diagram.last_step(first?)
    }
}
