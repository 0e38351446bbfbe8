//! The evident writes: what a reader finds by following calls.
//!
//! They come from the same runs as the may-writes, with each approximation turned round. Two paths are taken to be two
//! objects, unseen code does nothing, and a budget drops where it would widen. So no run is over budget.
//!
//! What does not fit in a summary *spills*. A spilled write is no longer a store in its callers' states. It is only
//! handed up through their calls, a few for each root, which is cheap enough for the largest recursion.

mod site;
mod table;

use std::sync::Arc;

use super::analysis::{self, Grain, Setting};
use super::budget::{self, Size};
use super::component::Recursion;
use super::diagram::{Folding, Heirs};
use super::graph::Component;
use super::graph::Threads;
use super::summary::{self, Summary};
use super::unit::Plan;
use super::{Access, Engine, Evident, Location, OperandTypes, Outcome, Root, Step, Trace, Unit};
use crate::base::Set;
use crate::system::{FieldId, FieldKind, Type};
use table::Table;

pub(super) use site::{Object, Site, Source};

/// A write that changes something, and that no summary has room for.
#[derive(Clone, Debug)]
pub(super) struct Spilled {
    pub location: Arc<Location>,
    pub trace: Arc<Trace>,
}

impl Spilled {
    pub(super) fn access(&self) -> Access {
        Access::new((*self.location).clone(), Outcome::Changed, self.trace.clone())
    }
}

/// A write to all the once results, if so many have spilled that others may have been dropped.
pub(super) fn lost_onces(spilled: &[Spilled]) -> Option<Spilled> {
    let onces = spilled.iter().filter(|write| write.location.root == Root::Onces && !write.trace.mark.is_hidden());
    let location = Location { root: Root::Onces, steps: vec![Step::Deep], field: FieldId::ANY };
    let count = onces.map(|write| write.location.first_field()).collect::<Set<_>>().len();
    (count >= budget::EVIDENT_ONCES)
        .then(|| Spilled { location: location.into(), trace: Trace::new(None, super::Action::Widened, None) })
}

/// Gives each member its summary, and its spilled writes if it has any. The callees have theirs.
pub(super) fn solve(engine: &Engine, component: &Component, threads: Threads) {
    let members = &component.members;
    let is_large = component.is_large();
    let is_fed = component.callees().any(|callee| engine.spills.contains_key(&callee));
    let size = if is_large || is_fed { Size::SPILLING } else { Size::EVIDENT };
    let mut recursion = Recursion::new(members, Arc::new(Summary::idle()));
    let mut sites: Vec<Vec<Site>> = members.iter().map(|_| Vec::new()).collect();
    let (mut is_stable, mut work) = (false, 0);
    let (positions, grain) = (Vec::from_iter(0..members.len()), if is_large { Grain::Coarse } else { Grain::Detailed });
    for round in 0..if is_large { 1 } else { budget::EVIDENT_ROUNDS } {
        is_stable = true;
        for batch in positions.chunks(budget::batch(members.len())) {
            let setting = Setting { recursion: Some(&recursion), folding: Folding::in_round(round), size, grain };
            let runs = threads.map(batch, |&at| run(engine, members[at].0, &members[at].1, setting));
            for (&at, (summary, own_sites, own_work)) in batch.iter().zip(runs) {
                is_stable &= !component.is_recursive() || summary.is_same(&recursion.summaries[at]);
                (recursion.summaries[at], sites[at], work) = (summary, own_sites, work + own_work);
            }
        }
        if is_stable || work > budget::EVIDENT_STEPS.get() {
            break;
        }
    }
    // Until a recursion settles, a summary may lack what its callees' have.
    let seeds = |summary: &Arc<Summary>| if is_stable { Vec::new() } else { summary.changes() };
    let table = |(summary, (unit, _)): (&Arc<Summary>, &(Unit, Plan))| {
        Table::new(engine, engine.standing(*unit, Some(summary)), seeds(summary), &summary.spilled)
    };
    let mut tables: Vec<Table> = recursion.summaries.iter().zip(members).map(table).collect();
    table::hand_up(&mut tables, &sites);
    for (((unit, _), summary), table) in members.iter().zip(recursion.summaries).zip(tables) {
        let spilled = table.into_spilled();
        if !spilled.is_empty() {
            engine.spills.insert(*unit, spilled.into());
        }
        engine.summaries.insert(*unit, Some(summary));
    }
}

/// One member's summary, its calls that hand up spilled writes, and the steps taken.
fn run(engine: &Engine, unit: Unit, plan: &Plan, setting: Setting) -> (Arc<Summary>, Vec<Site>, usize) {
    let Unit::Dispatch(_) = unit else {
        let run = analysis::summarize(engine, unit, plan, setting);
        return run.map(|run| (Arc::new(run.summary), run.sites, run.work)).unwrap_or_default();
    };
    let in_recursion = |version| setting.recursion.and_then(|recursion| recursion.get(version));
    let summary =
        |&version: &Unit| in_recursion(version).map(|found| found.1.clone()).or_else(|| engine.solved(version));
    let source = |&version: &Unit| Source::of(engine, version, in_recursion(version).map(|found| found.0));
    let joined = summary::join(engine.binder.system, plan.callees.iter().filter_map(summary).collect(), setting.size);
    let sites = plan.callees.iter().filter_map(source).map(|source| Site::of_join(source, engine.binder.arity(unit)));
    (joined, sites.collect(), 0)
}

/// Closes a summary, and adds what has spilled from it and from the calls at `sites`.
pub(super) fn answer(
    engine: &Engine,
    summary: &Summary,
    spilled: &[Spilled],
    mut sites: Vec<Site>,
    entry: &OperandTypes,
) -> Evident {
    let (closed, resolved) = analysis::close(engine, summary, entry).unwrap_or_default();
    sites.extend(resolved);
    let mut tables = [Table::new(engine, None, Vec::new(), &[])];
    table::hand_up(&mut tables, &[sites]);
    let spilled: Vec<Spilled> =
        spilled.iter().cloned().chain(tables.into_iter().flat_map(Table::into_spilled)).collect();
    // What such an attribute held on entry may be gone by the time that a write goes through it.
    let replaced: Set<(Root, &[Step], FieldId)> =
        spilled.iter().map(|write| (write.location.root, &write.location.steps[..], write.location.field)).collect();
    let is_lost = |Location { root, steps, .. }: &Location| {
        let is_replaced = |(at, step): (usize, &Step)| matches!(step, Step::Field(field) if replaced.contains(&(*root, &steps[..at], *field)));
        !replaced.is_empty() && steps.iter().enumerate().any(is_replaced)
    };
    let fitting = spilled.iter().filter(|write| fits(engine, entry, &write.location));

    let writes = closed.accesses.into_iter().chain(fitting.map(Spilled::access));
    Evident {
        accesses: writes
            .filter(|write| {
                !write.location.steps.iter().any(Step::is_vague)
                    && is_real(engine, &write.location)
                    && !is_lost(&write.location)
            })
            .collect(),
    }
}

/// The holder of the once results has no other field. It stands in a set only for a group of them.
fn is_real(engine: &Engine, location: &Location) -> bool {
    let is_once = |field| matches!(engine.binder.system.field(field).kind, FieldKind::Once(_));
    location.root != Root::Onces || location.first_field().is_none_or(is_once)
}

/// Whether types let a path have each of its fields.
fn fits(engine: &Engine, entry: &OperandTypes, location: &Location) -> bool {
    let system = engine.binder.system;
    let mut ty = match location.root {
        Root::Current => entry.current.clone(),
        Root::Argument(position) => entry.arguments.get(position).cloned().unwrap_or(Type::Any),
        Root::Onces | Root::Open(_) => Type::Any,
    };
    let is_exact = location.root == Root::Current && entry.heirs == Heirs::Excluded;
    let fields = location.steps.iter().map(|step| if let Step::Field(field) = step { Some(*field) } else { None });
    let mut fields = fields.chain([Some(location.field)]).map_while(|field| field);
    let has = |field| {
        let may_have = system.may_have(&ty, field);
        ty = system.field_type(&ty, field).unwrap_or(Type::Any);
        may_have
    };
    fields.all(has) && (!is_exact || location.first_field().is_none_or(|field| system.has_field(entry.class, field)))
}
