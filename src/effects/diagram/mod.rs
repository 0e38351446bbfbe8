//! The nodes of an alias diagram.
//!
//! An *outside* node stands for objects that the routine did not create, and is named by the path
//! that denoted them on entry. Two outside nodes may be one object. A *fresh* node stands for the
//! latest object of a creation site, or for all its older ones, and is no other node's object.

mod fold;
mod sums;
mod typing;
mod values;

use std::sync::Arc;

use super::Location;
use super::budget::Effort;
use super::coarse::Ways;
use super::unit::Agent;
use crate::base::{Map, id_type};
use crate::system::{ClassId, FieldId, Seed, System, Type};

pub(super) use fold::Folding;
pub(super) use sums::Sum;
pub(super) use typing::{TypeId, Types};
pub(super) use values::{Nodes, Values};

id_type!(NodeId);

impl NodeId {
    /// Void, a basic value, or an object that holds no reference and that nobody else can reach.
    pub(super) const VOID: Self = Self(0);
    /// Stands beside what unseen code is assumed to give, and beside all that is read from that.
    pub(super) const ASSUMED: Self = Self(1);
}

/// Whether an object may be an instance of an heir of its class.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Heirs {
    Excluded,
    Included,
}

/// What is called where a call is left open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Callee {
    Agent {
        is_query: bool,
    },
    /// With `is_late`, just the versions of [`crate::ir::Versions::Late`].
    Feature {
        class: ClassId,
        seed: Seed,
        is_query: bool,
        is_late: bool,
    },
}

impl Callee {
    pub(super) fn is_query(self) -> bool {
        matches!(self, Self::Agent { is_query: true } | Self::Feature { is_query: true, .. })
    }
}

/// Tells apart the calls on the agents of different arguments or attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Anchor {
    Elsewhere,
    Argument(u32),
    Attribute(FieldId),
    /// There were too many to keep apart.
    Merged,
}

/// Open calls with one key are taken together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct OpenKey {
    pub(super) callee: Callee,
    pub(super) anchor: Anchor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Root {
    Current,
    Argument(usize),
    /// The holder of all once results.
    Onces,
    /// What an open call returns. No finished answer has it.
    Open(OpenKey),
}

/// Any number of steps through a set of fields.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Star {
    /// Sorted.
    pub fields: Arc<[FieldId]>,
    /// Whether a budget made it, and not a loop or recursion in the code.
    pub is_coarse: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Step {
    Field(FieldId),
    Star(Star),
    /// Any number of steps: through the [`Ways`] of a summary, and in an answer through any fields.
    Deep,
    /// Any steps at all, by unseen code, which is assumed to reach no object by way of an alias.
    Inside,
}

impl Step {
    pub(crate) fn fields(&self) -> &[FieldId] {
        match self {
            Self::Field(field) => std::slice::from_ref(field),
            Self::Star(star) => &star.fields,
            Self::Deep | Self::Inside => &[],
        }
    }

    pub(crate) fn is_unbounded(&self) -> bool {
        matches!(self, Self::Deep | Self::Inside)
    }

    /// Whether a budget or an assumption made it.
    pub(crate) fn is_vague(&self) -> bool {
        self.is_unbounded() || matches!(self, Self::Star(Star { is_coarse: true, .. }))
    }
}

/// What is known of a fresh object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Tag {
    /// With no class, the node also stands for all the fresh objects that hang from it.
    pub class: Option<ClassId>,
    pub is_exact: bool,
    pub agent: Option<Agent>,
    pub ordinal: Ordinal,
}

/// Tells apart the objects of one class that a call leaves behind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Ordinal {
    /// It is made by the running body itself.
    Direct,
    Nth(u16),
    /// All of its class.
    Merged,
    /// All the SPECIALs that this field leads to.
    HeldBy(FieldId),
    /// Objects of too many classes, or too many agents.
    Overflow,
    /// In a caller: the `Nth` of a callee, if that is one object. The callee may have an `Nth` for many too.
    Single(u16),
}

/// An instruction that creates or calls.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Spot {
    /// 0 for the routine's own body; else the number of the entered one.
    pub body: u8,
    pub link: u16,
}

/// Where the objects of a fresh node are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Site {
    At(Spot),
    /// By what an open call of the callee at this spot turned out to be, numbered.
    Resolved(Spot, u8),
    /// Like `Pool`, for those of `Resolved`.
    ResolvedPool,
    /// Anywhere, once there are too many sites. Its objects are told apart by class alone.
    Pool,
    /// A routine's manifest strings share one node.
    Strings,
    /// In a summary, which names its fresh nodes by their tags.
    Summary,
    /// Of the node for new objects of which nothing is known.
    Unknown,
}

impl Site {
    pub(super) fn is_resolved(self) -> bool {
        matches!(self, Self::Resolved(..) | Self::ResolvedPool)
    }
}

impl Tag {
    pub(super) const UNKNOWN: Self = Self { class: None, is_exact: false, agent: None, ordinal: Ordinal::Direct };

    pub(super) fn exact(class: ClassId) -> Self {
        Self { class: Some(class), is_exact: true, ..Self::UNKNOWN }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Shape {
    Void,
    Assumed,
    Root(Root),
    Fresh { site: Site, tag: Tag, is_single: bool },
    Step(NodeId, Step),
    Sum(Sum),
}

impl Shape {
    /// The nodes that it is made from.
    pub(super) fn parts(&self) -> Nodes {
        match self {
            Self::Step(parent, _) => Nodes::from_slice(&[*parent]),
            Self::Sum(sum) => sum.terms.iter().map(|term| term.0).collect(),
            _ => Nodes::new(),
        }
    }

    pub(super) fn renumbered(&self, number: impl Fn(NodeId) -> NodeId) -> Self {
        let mut shape = self.clone();
        match &mut shape {
            Self::Step(parent, _) => *parent = number(*parent),
            Self::Sum(sum) => {
                sum.terms.iter_mut().for_each(|term| term.0 = number(term.0));
                sum.terms.sort_unstable();
            }
            _ => {}
        }
        shape
    }
}

pub(super) struct Node {
    pub shape: Shape,
    /// Whether it stands for at most one object, so that a store to it can be strong.
    pub is_single: bool,
    pub is_outside: bool,
    pub root: NodeId,
    pub depth: u8,
    /// The number of steps in its path that are not single fields.
    wildcards: u8,
    /// One bit for each field that its path may pass through, shared among fields.
    passes: u64,
    pub ty: TypeId,
    pub class: Option<ClassId>,
    pub is_exact: bool,
    pub is_basic: bool,
    /// Whether a budget or an assumption made one of its steps.
    pub is_vague: bool,
}

impl Node {
    pub(super) fn is_object(&self) -> bool {
        !matches!(self.shape, Shape::Void | Shape::Assumed | Shape::Sum(_))
    }
}

pub(super) struct Diagram<'a> {
    pub system: &'a System,
    nodes: Vec<Node>,
    ids: Map<Shape, NodeId>,
    children: Map<(NodeId, FieldId), NodeId>,
    sets: values::Sets,
    /// Joining summaries needs no types.
    types: Option<&'a Types<'a>>,
    pub folding: Folding,
    /// A set with more outside nodes than this is coarsened.
    pub max_set: usize,
    /// Steps taken so far, in rough proportion to time.
    pub work: usize,
    /// In a run for evidence, a set holds some of what it may: the vague and the surplus are dropped.
    pub is_evident: bool,
    /// It grows with each path that a deep node takes in.
    pub ways: Ways,
}

impl std::ops::Index<NodeId> for Diagram<'_> {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl<'a> Diagram<'a> {
    pub(super) fn new(system: &'a System, types: Option<&'a Types<'a>>) -> Self {
        let (ids, children, sets) = Default::default();
        let mut diagram = Self {
            system,
            nodes: Vec::with_capacity(16),
            ids,
            children,
            sets,
            types,
            folding: Folding::None,
            max_set: Effort::DETAILED.set.get(),
            work: 0,
            is_evident: false,
            ways: Ways::default(),
        };
        diagram.node(Shape::Void);
        diagram.node(Shape::Assumed);
        diagram
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn find(&self, shape: &Shape) -> Option<NodeId> {
        match shape {
            Shape::Step(parent, Step::Field(field)) => self.children.get(&(*parent, *field)).copied(),
            other => self.ids.get(other).copied(),
        }
    }

    pub(super) fn node(&mut self, shape: Shape) -> NodeId {
        if let Some(id) = self.find(&shape) {
            return id;
        }
        let id = NodeId::new(self.nodes.len());
        let mut node = Node {
            shape: shape.clone(),
            is_single: false,
            is_outside: false,
            root: id,
            depth: 0,
            wildcards: 0,
            passes: 0,
            ty: TypeId::ANY,
            class: None,
            is_exact: false,
            is_basic: false,
            is_vague: false,
        };
        match &shape {
            Shape::Void | Shape::Assumed => {}
            Shape::Sum(_) => node.is_basic = true,
            Shape::Root(root) => (node.is_outside, node.is_single) = (true, !matches!(root, Root::Open(_))),
            Shape::Fresh { tag, is_single, .. } => {
                (node.class, node.is_exact, node.is_single) = (tag.class, tag.is_exact, *is_single)
            }
            Shape::Step(parent, step) => {
                let above = &self[*parent];
                node.is_outside = true;
                node.is_single =
                    above.is_single && matches!(step, Step::Field(field) if !self.system.field(*field).is_weak);
                let is_too_deep = self.is_evident && usize::from(above.depth) >= super::budget::EVIDENT_DEPTH;
                (node.root, node.is_vague) = (above.root, above.is_vague || step.is_vague() || is_too_deep);
                node.depth = above.depth.saturating_add(1);
                node.wildcards = above.wildcards.saturating_add(u8::from(!matches!(step, Step::Field(_))));
                let bits = step.fields().iter().fold(0, |bits, field| bits | 1 << (field.0 % u64::BITS));
                node.passes = if step.is_unbounded() { u64::MAX } else { above.passes | bits };
                let is_once = above.shape == Shape::Root(Root::Onces);
                if let Some(types) = self.types {
                    node.ty = if is_once { types.of_onces(step) } else { types.after(above.ty, step) };
                    (node.class, node.is_basic) = (node.ty.class, node.ty.is_basic);
                    if matches!(step, Step::Field(_)) || (is_once && !step.is_unbounded()) {
                        let only = types.only_class(step.fields(), node.class);
                        (node.class, node.is_exact) = (only.or(node.class), only.is_some());
                    }
                }
            }
        }
        self.nodes.push(node);
        match shape {
            Shape::Step(parent, Step::Field(field)) => self.children.insert((parent, field), id),
            other => self.ids.insert(other, id),
        };
        id
    }

    pub(super) fn root(&mut self, root: Root, ty: Type, heirs: Heirs) -> NodeId {
        let id = self.node(Shape::Root(root));
        let ty = self.types.map_or(TypeId::ANY, |types| types.id(ty));
        let node = &mut self.nodes[id.index()];
        (node.is_basic, node.ty, node.class, node.is_exact) = (ty.is_basic, ty, ty.class, heirs == Heirs::Excluded);
        id
    }

    /// The node for what `node.field` held on entry, if it was ever read.
    pub(super) fn child(&self, node: NodeId, field: FieldId) -> Option<NodeId> {
        self.children.get(&(node, field)).copied()
    }

    pub(super) fn parent(&self, node: NodeId) -> Option<(NodeId, &Step)> {
        if let Shape::Step(parent, step) = &self[node].shape { Some((*parent, step)) } else { None }
    }

    pub(super) fn last_step(&self, node: NodeId) -> Option<&Step> {
        self.parent(node).map(|(_, step)| step)
    }

    /// A node and its prefixes, longest first.
    pub(super) fn prefixes(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.parent(node).map(|(parent, _)| parent))
    }

    pub(super) fn root_of(&self, node: NodeId) -> Option<Root> {
        if let Shape::Root(root) = self[self[node].root].shape { Some(root) } else { None }
    }

    pub(super) fn location(&self, node: NodeId, field: FieldId) -> Option<Location> {
        Some(Location { root: self.root_of(node)?, steps: self.path(node), field })
    }

    pub(super) fn is_onces(&self, node: NodeId) -> bool {
        matches!(self[node].shape, Shape::Root(Root::Onces))
    }

    pub(super) fn tag(&self, node: NodeId) -> Option<Tag> {
        if let Shape::Fresh { tag, .. } = self[node].shape { Some(tag) } else { None }
    }

    /// The node for the older objects of a fresh node's site.
    pub(super) fn older_shape(&self, node: NodeId) -> Option<Shape> {
        if let Shape::Fresh { site, tag, .. } = self[node].shape {
            Some(Shape::Fresh { site, tag, is_single: false })
        } else {
            None
        }
    }

    pub(super) fn has_wildcard(&self, node: NodeId) -> bool {
        self[node].wildcards > 0
    }

    /// Whether every path of `narrow` is one of `wide`.
    #[inline]
    pub(super) fn covers(&self, wide: NodeId, narrow: NodeId) -> bool {
        let (outer, inner) = (&self[wide], &self[narrow]);
        wide == narrow
            || (outer.wildcards > 0
                && outer.root == inner.root
                && inner.passes & !outer.passes == 0
                && self.matches(wide, narrow))
    }

    /// Like [`Self::covers`], where `wide` is from now on to stand for `narrow` too.
    pub(super) fn takes_in(&mut self, wide: NodeId, narrow: NodeId) -> bool {
        let is_covered = self.covers(wide, narrow);
        if let Some((start, Step::Deep)) = self.parent(wide).filter(|_| is_covered) {
            let mut node = narrow;
            while let Some((parent, step)) = self.parent(node).filter(|_| !self.covers(start, node)) {
                self.allow_step(parent, &step.clone());
                node = parent;
            }
        }
        is_covered
    }

    /// Lets deep nodes take a step that starts at `from`.
    fn allow_step(&mut self, from: NodeId, step: &Step) {
        self.ways.fields.extend(step.fields().iter().copied());
        if *step == Step::Inside {
            self.ways.fields.insert(FieldId::ANY);
            self.ways.has_all_onces |= self.is_onces(from);
        }
    }

    fn matches(&self, wide: NodeId, narrow: NodeId) -> bool {
        let Some((above, step)) = self.parent(wide) else { return false };
        let last = self.parent(narrow);
        match step {
            Step::Field(_) => last.is_some_and(|(rest, last)| last == step && self.covers(above, rest)),
            Step::Star(star) => {
                let is_inner = |last: &Step| {
                    !last.is_unbounded() && last.fields().iter().all(|f| star.fields.binary_search(f).is_ok())
                };
                self.covers(above, narrow) || last.is_some_and(|(rest, last)| is_inner(last) && self.covers(wide, rest))
            }
            Step::Inside if last.map(|(_, last)| last) != Some(step) => false,
            Step::Deep | Step::Inside => self.prefixes(narrow).any(|prefix| self.covers(above, prefix)),
        }
    }
}
