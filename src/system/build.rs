//! Assembles the system from parsed files: classes, then parents, then feature tables.

use std::sync::{Arc, OnceLock};

use petgraph::graph::{DiGraph, NodeIndex};
use rayon::prelude::*;

use super::names::{self, Candidate, Names};
use super::{Class, ClassId, ClassKind, Field, FieldId, FieldKind, Parent, System, Type, namesakes, table, unknown};
use crate::base::{FileId, Name, Order, Problem, ProblemKind};
use crate::project::Project;
use crate::syntax::{self, ast};

/// The classes of one file, and its syntax errors.
#[derive(Clone, Default)]
pub(crate) struct Trees {
    pub classes: Vec<Arc<ast::Class>>,
    pub problems: Vec<Problem>,
}

impl Trees {
    /// A file with a syntax error has no classes.
    pub(crate) fn strict(project: &Project, file: FileId) -> Self {
        match syntax::parse(file, &project.source(file).text) {
            Ok(classes) => Self { classes: classes.into_iter().map(Arc::new).collect(), problems: Vec::new() },
            Err(problem) => Self { classes: Vec::new(), problems: vec![problem] },
        }
    }

    /// A routine with a syntax error has no body.
    pub(crate) fn lenient(project: &Project, file: FileId) -> Self {
        let (classes, problems) = syntax::parse_around_errors(file, &project.source(file).text);
        Self { classes: classes.into_iter().map(Arc::new).collect(), problems }
    }
}

/// What `parse` gives for each input.
pub(crate) fn parse_all(project: &Project, parse: impl Fn(&Project, FileId) -> Trees + Sync) -> Vec<Trees> {
    let file = |at: usize| project.inputs[at].file;
    // The largest first, so that no thread is left alone with one at the end.
    let mut order: Vec<usize> = (0..project.inputs.len()).collect();
    order.order_by_key(|&at| std::cmp::Reverse(project.source(file(at)).text.len()));
    let mut parsed: Vec<_> = order.into_iter().par_bridge().map(|at| (at, parse(project, file(at)))).collect();
    parsed.order_by_key(|(at, _)| *at);
    parsed.into_iter().map(|(_, trees)| trees).collect()
}

pub(crate) fn build(project: &Project, parsed: &[Trees], problems: &mut Vec<Problem>) -> System {
    let texts = project.inputs.iter().zip(parsed);
    let candidates =
        texts.flat_map(|(input, trees)| trees.classes.iter().map(move |text| Candidate { text: text.clone(), input }));
    let classes: Vec<Class> = names::select(project, candidates.collect()).into_iter().map(class).collect();
    let names = Names::new(project, &classes);
    let known = names.known();
    let mut system = System {
        classes,
        features: vec![],
        members: vec![],
        fields: vec![],
        names,
        irregular: Default::default(),
        redeclared: Default::default(),
        kinship: Default::default(),
        item_holders: Default::default(),
        introduced: Default::default(),
        open_fields: Default::default(),
        first_of_name: Default::default(),
        rescuers: Default::default(),
        names_in_heirs: Default::default(),
        has_expanded_attributes: false,
        expanded: Default::default(),
        unseen_versions: Default::default(),
        known,
    };
    system.add_standard_fields();
    system.link_parents();
    let order = system.parents_first(problems);
    let mut seeds = 0;
    for &class in &order {
        system.inherit_ancestors(class);
        table::build(&mut system, class, &mut seeds);
    }
    system.kinship = super::kinship::Kinship::of(&system, &order);
    system.classify_fields();
    system.expanded = super::expanded::Expanded::of(&system);
    system.has_expanded_attributes |= system.expanded.has_actuals();
    system.unseen_versions = unknown::versions(&system);
    problems.extend(namesakes::ties(project, &system));
    problems.extend(unknown::classes(&system));
    system
}

fn class(Candidate { text, input }: Candidate) -> Class {
    let kind = match text.is_expanded {
        true if names::is_basic(text.name.name) => ClassKind::Basic,
        true => ClassKind::Expanded,
        false => ClassKind::Reference,
    };
    Class {
        name: text.name.name,
        text,
        file: input.file,
        role: input.role,
        kind,
        across: input.across,
        parents: Vec::new(),
        unknown_ancestor: None,
        conforms_to_all: true,
        scope: input.view,
        heirs: Vec::new(),
        features: 0..0,
        table: Default::default(),
        unseen_fields: Vec::new(),
        ancestors: Default::default(),
        constraints: OnceLock::new(),
        descendants: Default::default(),
        relatives: OnceLock::new(),
        fields: OnceLock::new(),
    }
}

impl System {
    pub(super) fn add_field(&mut self, name: Name, kind: FieldKind, owner: Option<ClassId>) -> FieldId {
        let is_scalar = kind == FieldKind::Size;
        self.fields.push(Field { name, kind, owner, is_scalar, is_weak: false, spelling: Default::default() });
        FieldId::new(self.fields.len() - 1)
    }

    /// In the order of the constants of [`FieldId`].
    fn add_standard_fields(&mut self) {
        self.add_field(Name::new("**"), FieldKind::Any, None);
        self.add_field(Name::new("[]"), FieldKind::Items, None);
        self.add_field(Name::new("count"), FieldKind::Size, self.known.special);
        self.add_field(Name::new("capacity"), FieldKind::Size, self.known.special);
        let families = [
            ("[]", FieldKind::TupleItem, self.known.tuple),
            ("closed_operands", FieldKind::Operand, self.known.routine),
        ];
        for (name, kind, owner) in families {
            for _ in 0..FieldId::POSITIONS {
                self.add_field(Name::new(name), kind, owner);
            }
        }
        self.add_field(Name::new("*"), FieldKind::Any, None);
        for field in [FieldId::ANY, FieldId::ITEMS, FieldId::tuple_item(usize::MAX), FieldId::operand(usize::MAX)] {
            self.fields[field.index()].is_weak = true;
        }
    }

    fn link_parents(&mut self) {
        for id in self.class_ids() {
            let mut parents = Vec::new();
            let mut unknown = None;
            for (clause, parent) in self.class(id).text.parents.iter().enumerate() {
                let name = match &parent.ty {
                    ast::Type::Named { name, .. } => name.name,
                    _ => Name::new("TUPLE"),
                };
                match self.class_named(id, name) {
                    Some(class) => parents.push(Parent { class, clause: Some(clause), ty: OnceLock::new() }),
                    None => unknown = unknown.or(Some(name)),
                }
            }
            self.classes[id.index()].parents = parents;
            self.classes[id.index()].unknown_ancestor = unknown;
        }
    }

    /// Cuts every inheritance cycle, gives orphans ANY, and sorts the classes.
    fn parents_first(&mut self, problems: &mut Vec<Problem>) -> Vec<ClassId> {
        for component in petgraph::algo::kosaraju_scc(&self.inheritance_graph()) {
            let mut cycle: Vec<ClassId> = component.iter().map(|node| ClassId::new(node.index())).collect();
            cycle.order();
            self.cut_cycle(&cycle, problems);
        }
        if let Some(any) = self.known.any {
            self.classes[any.index()].parents.clear();
            for id in self.class_ids().filter(|&id| id != any) {
                if !self.class(id).parents.iter().any(|parent| self.conforms_through(id, parent)) {
                    self.classes[id.index()].parents.push(Parent { class: any, clause: None, ty: OnceLock::new() });
                }
            }
        }
        let order = petgraph::algo::kosaraju_scc(&self.inheritance_graph());
        order.into_iter().flatten().map(|node| ClassId::new(node.index())).collect()
    }

    pub(super) fn conforms_through(&self, class: ClassId, parent: &Parent) -> bool {
        parent.clause.is_none_or(|clause| self.class(class).text.parents[clause].conforms)
    }

    fn inheritance_graph(&self) -> DiGraph<(), ()> {
        let mut graph = DiGraph::new();
        let nodes: Vec<NodeIndex> = self.class_ids().map(|_| graph.add_node(())).collect();
        for (class, &node) in self.classes.iter().zip(&nodes) {
            graph.extend_with_edges(class.parents.iter().map(|parent| (node, nodes[parent.class.index()])));
        }
        graph
    }

    fn cut_cycle(&mut self, cycle: &[ClassId], problems: &mut Vec<Problem>) {
        let in_cycle = |parent: &Parent| cycle.binary_search(&parent.class).is_ok();
        let first = self.class(cycle[0]);
        let Some(parent) = first.parents.iter().find(|parent| in_cycle(parent)) else { return };
        let span = match parent.clause.map(|clause| &first.text.parents[clause].ty) {
            Some(ast::Type::Named { name, .. }) => name.span,
            _ => first.text.name.span,
        };
        let others: Vec<&str> = cycle[1..].iter().take(10).map(|&class| self.class(class).name.as_str()).collect();
        let through = if others.is_empty() { String::new() } else { format!(" through {}", others.join(", ")) };
        let message = format!("inheritance cycle: {} inherits from itself{through}", first.name);
        problems.push(Problem::new(ProblemKind::Input, Some(self.place(cycle[0], span)), first.name, message));
        for &id in cycle {
            let lost = self.class(id).parents.iter().find(|parent| in_cycle(parent)).map(|p| self.class(p.class).name);
            let class = &mut self.classes[id.index()];
            class.parents.retain(|parent| !in_cycle(parent));
            class.unknown_ancestor = lost;
        }
    }

    fn inherit_ancestors(&mut self, id: ClassId) {
        let class = self.class(id);
        let mut links: Vec<_> = class.parents.iter().map(|p| (p.class, self.conforms_through(id, p))).collect();
        links.order_by_key(|(parent, _)| std::cmp::Reverse(self.class(*parent).ancestors.weight()));
        let mut ancestors =
            links.first().map(|(parent, _)| self.class(*parent).ancestors.extended()).unwrap_or_default();
        for (ancestor, ()) in links.iter().skip(1).flat_map(|(parent, _)| self.class(*parent).ancestors.entries()) {
            if ancestors.get(ancestor).is_none() {
                ancestors.set(ancestor, Some(()));
            }
        }
        ancestors.set(id, Some(()));
        ancestors.seal();
        let unknown = class.unknown_ancestor.or(links.iter().find_map(|(p, _)| self.class(*p).unknown_ancestor));
        let conforms_to_all = links.iter().all(|&(parent, conforms)| conforms && self.class(parent).conforms_to_all);
        self.classes[id.index()].conforms_to_all = conforms_to_all;
        self.classes[id.index()].ancestors = ancestors;
        self.classes[id.index()].unknown_ancestor = unknown;
        for (parent, conforms) in links {
            self.classes[parent.index()].heirs.push((id, conforms));
        }
    }

    fn classify_fields(&mut self) {
        for index in 0..self.fields.len() {
            let field = FieldId::new(index);
            let declared = self.field(field).owner.and_then(|owner| self.field_type(&self.own_type(owner), field));
            self.fields[index].is_scalar |= declared.is_some_and(|ty| self.is_basic(&ty));
        }
        // Generic code copies an expanded value where the analysis sees one object.
        let expanded = self.class_ids().filter(|&class| self.class(class).kind == ClassKind::Expanded);
        let copied: Vec<FieldId> = expanded.flat_map(|class| self.fields_of(class)).copied().collect();
        let holds_expanded = |field: FieldId| {
            let is_attribute =
                matches!(self.field(field).kind, FieldKind::Attribute(_)) && !self.field(field).is_scalar;
            is_attribute && self.field_type(&Type::Any, field).is_some_and(|ty| self.is_expanded(&ty))
        };
        self.has_expanded_attributes = !copied.is_empty() || self.field_ids().any(holds_expanded);
        for field in copied {
            self.fields[field.index()].is_weak = true;
        }
    }
}
