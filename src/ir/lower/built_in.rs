//! The routines that the compiler or the verifier implements.

use super::Emitter;
use super::Typer;
use super::{Lowerer, Value};
use crate::base::Name;
use crate::ir::{AssumptionKind, ClassRef, Extent, Link, Op, Var};
use crate::project::Role;
use crate::syntax::{ast, note_values};
use crate::system::{ClassId, ClassKind, FieldId, Type};

const GHOST_SETTERS: [(&str, &str); 5] = [
    ("set_closed", "closed"),
    ("set_owner", "owner"),
    ("set_owns", "owns"),
    ("set_subjects", "subjects"),
    ("set_observers", "observers"),
];

impl Lowerer<'_> {
    /// Lowers the feature by a rule, if there is one for it.
    pub(super) fn built_in(&mut self, routine: &ast::Routine) -> bool {
        let (known, class) = (self.system.known, Some(self.typer.class));
        let name = self.system.feature(self.typer.feature).name.name.as_str();
        if (class == known.any || class == known.ghost) && self.ghost(name) {
            return true;
        }
        if self.typer.is_mathematical(self.typer.class) {
            self.mathematical();
            return true;
        }
        // The target is the agent's Current or its first closed operand, and which is not known here.
        for field in [0, 1].map(FieldId::operand).into_iter().filter(|_| class == known.routine) {
            match (name, self.typer.entities.len()) {
                ("set_target", 1) => self.maybe(|this| this.code.store(Var::CURRENT, field, Var::argument(0))),
                ("target", 0) => self.code.emit(Op::Reload { to: Var::RESULT, from: Var::CURRENT, field }),
                _ => {}
            }
        }
        let is_built_in = matches!(routine.body, ast::Body::External { is_built_in: true });
        self.built_in_reads(name, is_built_in);
        if !is_built_in {
            return false;
        }
        let is_agent = class == known.procedure || class == known.function;
        let has_rule = (class == known.any && self.any(name))
            || (class == known.special && self.special(name))
            || (class == known.tuple && self.tuple_access())
            || (is_agent && self.agent_call(name));
        if !has_rule {
            self.primitive(routine, name);
        }
        true
    }

    /// A comparison or a description depends on fields that no text names.
    fn built_in_reads(&mut self, name: &str, is_built_in: bool) {
        let (system, class) = (self.system, Some(self.typer.class));
        let mut operands: Vec<Value> = self.typer.entities.iter().map(|entity| entity.value.clone()).collect();
        let extent = match name {
            "is_deep_equal" | "deep_equal" | "deep_twin" if class == system.known.any => Extent::Reached,
            "is_equal" | "standard_is_equal" | "out" | "tagged_out" if is_built_in => Extent::Operands,
            _ => return,
        };
        operands.push(self.typer.current());
        let operands = operands.iter().filter(|value| !system.is_basic(&value.ty)).map(|value| value.var).collect();
        self.code.emit(Op::Read { operands, extent });
    }

    fn any(&mut self, name: &str) -> bool {
        let like_current = ClassRef::Anchored(Type::LikeCurrent);
        match name {
            "copy" | "standard_copy" => self.code.copy_fields(Var::CURRENT, Var::argument(0)),
            "twin" | "standard_twin" => {
                let twin = self.instantiate(&like_current);
                match self.system.member_named(self.typer.class, Name::new("copy")).filter(|_| name == "twin") {
                    Some(copy) => self.code.invoke(
                        None,
                        twin,
                        Link::Exact(like_current, copy.seed()),
                        vec![Var::CURRENT],
                        copy.name,
                    ),
                    None => self.code.copy_fields(twin, Var::CURRENT),
                }
                self.code.copy(Var::RESULT, twin);
            }
            "deep_twin" => self.code.emit(Op::Unseen { to: Var::RESULT, operands: Vec::new(), is_assumed: false }),
            _ => return false,
        }
        true
    }

    fn special(&mut self, name: &str) -> bool {
        let read = |this: &mut Self, field| this.code.emit(Op::Load { to: Var::RESULT, from: Var::CURRENT, field });
        match name {
            "item" => read(self, FieldId::ITEMS),
            "count" => read(self, FieldId::COUNT),
            "capacity" => read(self, FieldId::CAPACITY),
            "put" => self.code.store(Var::CURRENT, FieldId::ITEMS, Var::argument(0)),
            "extend" => {
                self.code.store(Var::CURRENT, FieldId::ITEMS, Var::argument(0));
                self.code.store(Var::CURRENT, FieldId::COUNT, Var::VOID);
            }
            "make" | "make_empty" | "set_count" => self.code.store(Var::CURRENT, FieldId::COUNT, Var::VOID),
            // It grows in place where the memory allows.
            "aliased_resized_area" => {
                self.code.copy(Var::RESULT, Var::CURRENT);
                self.maybe(|this| {
                    let larger = this.code.allocate_class(Some(this.typer.class));
                    this.code.copy_fields(larger, Var::CURRENT);
                    this.code.copy(Var::RESULT, larger);
                });
                self.code.store(Var::RESULT, FieldId::CAPACITY, Var::VOID);
            }
            _ => return false,
        }
        true
    }

    /// A query that takes a position may read any item, and a command that also takes a value may write any.
    fn tuple_access(&mut self) -> bool {
        let shape = (self.typer.entities.len(), self.typer.result.is_some());
        let (reads, writes) = (shape == (1, true), shape == (2, false));
        if reads || writes {
            let access = |position| {
                let field = FieldId::tuple_item(position);
                self.branch(|this| match writes {
                    true => this.code.store(Var::CURRENT, field, Var::argument(0)),
                    false => this.code.emit(Op::Load { to: Var::RESULT, from: Var::CURRENT, field }),
                })
            };
            let branches = (0..FieldId::POSITIONS).map(access).collect();
            self.code.choice(branches);
        }
        reads || writes
    }

    fn agent_call(&mut self, name: &str) -> bool {
        let is_call = matches!(name, "call" | "item") && !self.typer.entities.is_empty();
        if is_call {
            self.code.emit(Op::Apply {
                agent: Var::CURRENT,
                operands: Var::argument(0),
                is_query: self.typer.result.is_some(),
            });
        }
        is_call
    }

    /// Any other built-in routine. One that is given or returns only values touches no object.
    fn primitive(&mut self, routine: &ast::Routine, name: &str) {
        let system = self.system;
        let class = system.class(self.typer.class);
        let is_vouched = class.role == Role::Kernel || class.kind == ClassKind::Basic;
        let Some(result) = self.typer.result.as_ref().map(|result| result.value.ty.clone()) else {
            if !is_vouched && name == "set_item" {
                self.code.store(Var::CURRENT, FieldId::ITEMS, Var::VOID);
            } else if !is_vouched {
                self.trusted(routine, AssumptionKind::External);
            }
            return;
        };
        if !is_vouched && name == "item" {
            // What a built-in `set_item` writes.
            self.code.load(Var::CURRENT, FieldId::ITEMS);
        }
        let is_descriptive = [system.known.any, system.known.ty].contains(&Some(self.typer.class)) || name == "out";
        match result {
            Type::Formal(_) => self.initialize(&Value { var: Var::RESULT, ty: result }, self.typer.class),
            ty if system.is_basic(&ty) => {}
            Type::Class(made, _) if is_vouched || is_descriptive || self.typer.is_a(&result, system.known.text) => {
                match system.class(made).text.generics.is_empty() && !system.is_deferred(made) {
                    true => {
                        let var = self.code.allocate(Link::String(made));
                        self.code.copy(Var::RESULT, var);
                    }
                    false => self.code.emit(Op::Unseen { to: Var::RESULT, operands: Vec::new(), is_assumed: false }),
                }
            }
            _ => self.trusted(routine, AssumptionKind::External),
        }
    }

    /// AutoProof's operations on the ghost fields of ANY.
    fn ghost(&mut self, name: &str) -> bool {
        let field = |name| self.system.member_named(self.typer.class, Name::new(name)).and_then(|member| member.field);
        let (Some(closed), Some(owner), Some(owns)) = (field("closed"), field("owner"), field("owns")) else {
            return false;
        };
        let set = GHOST_SETTERS.iter().find(|(setter, _)| *setter == name && self.typer.entities.len() == 1);
        let set = set.and_then(|(_, attribute)| field(attribute));
        let object = match (name, set) {
            ("wrap" | "unwrap" | "unwrap_no_inv", _) => Var::CURRENT,
            ("wrap_all" | "unwrap_all", _) if self.typer.entities.len() == 1 => {
                self.code.load(Var::argument(0), FieldId::ITEMS)
            }
            ("old_", _) => {
                self.code.copy(Var::RESULT, Var::CURRENT);
                return true;
            }
            (_, Some(field)) => {
                self.code.store(Var::CURRENT, field, Var::argument(0));
                return true;
            }
            _ => return false,
        };
        self.code.store(object, closed, Var::VOID);
        let set = self.code.load(object, owns);
        let owned = self.code.load(set, FieldId::ITEMS);
        self.code.store(owned, owner, Var::VOID);
        true
    }

    /// A mathematical value holds the items of its operands, and gives back any of them.
    fn mathematical(&mut self) {
        let system = self.system;
        let result = self.typer.result.as_ref().map(|result| result.value.ty.clone());
        let name = system.feature(self.typer.feature).name.name;
        let is_creator =
            system.class(self.typer.class).text.creators.iter().flatten().any(|creator| creator.name == name);
        if result.as_ref().map_or(!is_creator, |ty| system.is_basic(ty)) {
            return;
        }
        let mut operands: Vec<Value> = self.typer.entities.iter().map(|entity| entity.value.clone()).collect();
        operands.extend(result.is_some().then(|| self.typer.current()));
        let holder = match &result {
            None => Var::CURRENT,
            Some(Type::Class(class, _)) if self.typer.is_mathematical(*class) => self.code.allocate_class(Some(*class)),
            Some(Type::Class(..)) => return self.mathematical_cursor(),
            Some(_) => return self.code.emit(Op::Load { to: Var::RESULT, from: Var::CURRENT, field: FieldId::ITEMS }),
        };
        for operand in operands.iter().filter(|operand| !system.is_basic(&operand.ty)) {
            let items = match &operand.ty {
                Type::Tuple(..) => {
                    (0..FieldId::POSITIONS).map(|at| self.code.load(operand.var, FieldId::tuple_item(at))).collect()
                }
                Type::Class(class, _) => {
                    match system.member_named(*class, Name::new("area")).and_then(|area| area.field) {
                        Some(area) => {
                            let area = self.code.load(operand.var, area);
                            vec![self.code.load(area, FieldId::ITEMS)]
                        }
                        None => vec![self.code.load(operand.var, FieldId::ITEMS)],
                    }
                }
                _ => vec![operand.var],
            };
            items.into_iter().for_each(|item| self.code.store(holder, FieldId::ITEMS, item));
        }
        if result.is_some() {
            self.code.copy(Var::RESULT, holder);
        }
    }

    /// A cursor over a mathematical value, as the kernel's MML_CURSOR.
    fn mathematical_cursor(&mut self) {
        let class = self.system.class_named(self.typer.class, Name::new("MML_CURSOR"));
        let cursor = self.code.allocate_class(class);
        let item = self.code.load(Var::CURRENT, FieldId::ITEMS);
        self.code.store(cursor, FieldId::ITEMS, item);
        self.code.copy(Var::RESULT, cursor);
    }
}

impl Emitter {
    fn copy_fields(&mut self, to: Var, from: Var) {
        let class = self.link(Link::Class(ClassRef::Anchored(Type::LikeCurrent)));
        self.emit(Op::CopyFields { to, from, class });
    }
}

impl Typer<'_> {
    /// Whether a class is one of AutoProof's immutable collections, whose bodies are placeholders.
    fn is_mathematical(&self, class: ClassId) -> bool {
        let class_data = self.system.class(class);
        self.system.is_mathematical(class)
            && (class_data.role == Role::Kernel
                || note_values(&class_data.text.notes, &["maps_to", "theory"]).next().is_some())
    }
}
