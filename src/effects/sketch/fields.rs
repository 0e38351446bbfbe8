//! The way through a field in a sketch: what is stored in any object's may come out at each load that fits its type.

use super::net::{Act, ActId, Label, Point};
use super::typed::{Arrow, Group, Typed};
use crate::base::{Map, Set};
use crate::effects::diagram::TypeId;
use crate::effects::sets::FieldSet;
use crate::system::{FieldId, FieldKind};

#[derive(Default)]
pub(super) struct Fields {
    /// The groups by which objects go into fields, the points at which they come out, and where each is found.
    stores: Vec<(ActId, Group)>,
    loads: Vec<(Label, Point)>,
    inlets: Map<(ActId, TypeId), Group>,
    outlets: Map<(Label, TypeId), Point>,
    /// Each such point with those that it leads to.
    drained: Set<(Point, Point)>,
    /// How many stores and loads have met.
    connected: (usize, usize),
}

impl Fields {
    pub(super) fn for_points(count: usize) -> Self {
        let mut fields = Self::default();
        fields.outlets.reserve(count / 2);
        fields.drained.reserve(count);
        fields
    }
}

impl Typed<'_> {
    /// The group of the objects of a type that an act stores.
    pub(super) fn store(&mut self, act: ActId, ty: TypeId) -> Group {
        // Each type would go to nearly every load, where a coarse sketch forgets it.
        let is_anywhere = matches!(&self.net.acts[act.index()], Act::Keep(fields) if fields.is_vast());
        let ty = if is_anywhere && !self.net.is_fine { TypeId::ANY } else { ty };
        self.fields.inlets.get(&(act, ty)).copied().unwrap_or_else(|| {
            let stored = self.group(None, ty);
            self.fields.stores.push((act, stored));
            *self.fields.inlets.entry((act, ty)).or_insert(stored)
        })
    }

    /// What was stored comes out at the same point as the entry value.
    pub(super) fn load(&mut self, holder: TypeId, label: Label, to: Point) -> Option<Group> {
        let (binder, system) = (&self.net.engine.binder, self.net.engine.binder.system);
        let ty = match label {
            Label::Field(field) => binder.types.may_have(holder, field).then(|| binder.types.held(holder, field))?,
            Label::Among(at) => {
                let ways = &self.net.labels[at as usize];
                let is_once = |field| matches!(system.field(field).kind, FieldKind::Once(_));
                (holder != TypeId::ONCES || ways.has_all_onces || ways.fields.iter().any(is_once))
                    .then_some(TypeId::ANY)?
            }
        };
        let end = self.arrive(to, ty)?;
        let outlet = *self.fields.outlets.entry((label, ty)).or_insert_with(|| {
            let outlet = self.net.point(ty);
            if !self.net.is_fine || matches!(label, Label::Among(_)) {
                self.net.stations[outlet.index()].room = 0;
            }
            self.fields.loads.push((label, outlet));
            outlet
        });
        if self.fields.drained.insert((outlet, to)) {
            self.net.pass(&[outlet], to);
        }
        Some(end)
    }

    /// Whether a ghost field is read or written, which no wildcard stands for.
    pub(super) fn names_ghost_field(&self) -> bool {
        let ghosts = self.net.engine.ghost_fields();
        let has_ghost = |fields: &FieldSet| ghosts.iter().any(|ghost| fields.names(ghost));
        let is_written =
            |act: &Act| matches!(act, Act::Write(assigned, _) if assigned.sets().into_iter().any(has_ghost));
        self.fields.loads.iter().any(|load| matches!(load.0, Label::Field(field) if ghosts.names(field)))
            || self.net.labels.iter().any(|ways| has_ghost(&ways.fields))
            || self.net.acts.iter().any(is_written)
    }

    /// Leads each store to the loads that may see it.
    pub(super) fn connect_fields(&mut self) {
        let (stores, loads) =
            std::mem::replace(&mut self.fields.connected, (self.fields.stores.len(), self.fields.loads.len()));
        // The old stores have met the old loads.
        self.connect(0..stores, loads);
        self.connect(stores..self.fields.stores.len(), 0);
    }

    fn connect(&mut self, stores: std::ops::Range<usize>, first_load: usize) {
        let (mut by_field, mut wide) = (Map::<FieldId, Vec<Point>>::default(), Vec::new());
        for &(label, outlet) in self.fields.loads[first_load..].iter().filter(|_| !stores.is_empty()) {
            match label {
                Label::Field(field) => by_field.entry(field).or_default().push(outlet),
                Label::Among(at) => wide.push((self.net.labels[at as usize].clone(), outlet)),
            }
        }
        let loaded: FieldSet = by_field.keys().copied().collect();
        for position in stores {
            let (act, stored) = self.fields.stores[position];
            let (Act::Keep(fields), ty) = (self.net.acts[act.index()].clone(), self.nodes[stored.index()].ty) else {
                continue;
            };
            let others = wide.iter().filter(|(ways, _)| ways.has_all_onces || ways.fields.meets(&fields));
            for &outlet in loaded.among(&fields).flat_map(|field| &by_field[&field]).chain(others.map(|load| &load.1)) {
                if self.net.engine.binder.types.overlap(ty, self.net.stations[outlet.index()].bound)
                    && let Some(end) = self.arrive(outlet, ty)
                {
                    self.nodes[stored.index()].arrows.push((Arrow::Same(end), 0));
                }
            }
        }
    }
}
