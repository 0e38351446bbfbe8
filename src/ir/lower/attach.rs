//! What happens when a value is made or attached to an entity: creation, conversion, copying.

use super::call::{Actuals, Found};
use super::{Lowerer, Value};
use crate::base::Name;
use crate::ir::{ClassRef, Dynamic, Link, Op, Var};
use crate::syntax::ast;
use crate::system::{ClassId, ClassKind, Type};

impl<'a> Lowerer<'a> {
    /// The variable to attach to an entity of type `to`.
    pub(super) fn attach(&mut self, value: Value, to: &Type) -> Var {
        self.attached(value, to).var
    }

    /// The value as it is after any conversion or copy.
    pub(super) fn attached(&mut self, value: Value, to: &Type) -> Value {
        if let Some(conversion) = self.conversion(&value.ty, to) {
            return self.convert(value, to, conversion);
        }
        let system = self.system;
        if let (Some(given), Some(wanted)) = (self.class_of(&value.ty), self.class_of(to)) {
            let fits = system.inherits(given, wanted) || (system.is_basic(&value.ty) && system.is_basic(to));
            self.misfits += usize::from(!fits);
        }
        Value { var: self.copy_if_expanded(&value), ty: value.ty }
    }

    /// The feature that converts, and whether it is a creation procedure of `to`.
    fn conversion(&self, from: &Type, to: &Type) -> Option<(Found<'a>, bool)> {
        let system = self.system;
        let (source, target) = (self.class_of(from)?, system.class_of(to)?);
        if system.inherits(source, target) || (system.is_basic(from) && system.is_basic(to)) {
            return None;
        }
        let listed = |owner: ClassId, is_creation: bool, fits: &dyn Fn(ClassId) -> bool| {
            let converters = system.class(owner).text.converters.iter().filter(|c| c.is_creation == is_creation);
            let names = |ty| match system.resolve(owner, &[], ty) {
                Type::Formal(_) => true,
                named => system.class_of(&named).is_some_and(fits),
            };
            converters
                .into_iter()
                .find(|converter| converter.types.iter().any(names))
                .map(|converter| converter.feature.name)
        };
        let procedure = |fits: &dyn Fn(ClassId) -> bool| Some((self.find(to, listed(target, true, fits)?)?, true));
        let query = |fits: &dyn Fn(ClassId) -> bool| Some((self.find(from, listed(source, false, fits)?)?, false));
        procedure(&|class| class == source)
            .or_else(|| query(&|class| class == target))
            .or_else(|| procedure(&|class| system.inherits(source, class)))
            .or_else(|| query(&|class| system.inherits(class, target)))
            // A manifest number takes the size that is wanted of it.
            .or_else(|| procedure(&|class| system.is_basic(from) && system.class(class).kind == ClassKind::Basic))
    }

    fn convert(&mut self, value: Value, to: &Type, (found, is_creation): (Found, bool)) -> Value {
        if let Some(class) = self.string_in_place_of(&value, to) {
            return Value { var: self.allocate(Link::String(class)), ty: to.clone() };
        }
        if !is_creation {
            return Value { ty: to.clone(), ..self.call_found(&value, &found, Actuals::Exprs(&[])) };
        }
        let (class, argument) = (ClassRef::Fixed(found.class), self.copy_if_expanded(&value));
        let var = self.instantiate(&class);
        self.invoke(None, var, Link::Exact(class, found.member.seed()), vec![argument], found.member.name);
        Value { var, ty: to.clone() }
    }

    /// A manifest string converted to another kind of string is just a manifest string of that kind.
    fn string_in_place_of(&self, value: &Value, to: &Type) -> Option<ClassId> {
        let Op::Create { to: var, what } = self.block.last()?.op else { return None };
        let class = self.system.class_of(to)?;
        let is_string =
            self.system.class(class).name.as_str().ends_with("STRING_32") && !self.system.is_deferred(class);
        (var == value.var && is_string && matches!(self.links[what.index()], Link::String(_))).then_some(class)
    }

    /// The operands of an equality. If neither conforms to the other, one may convert.
    pub(super) fn comparands(&mut self, left: Value, right: Value) -> (Value, Value) {
        let classes = self.class_of(&left.ty).zip(self.class_of(&right.ty));
        if classes.is_none_or(|(a, b)| self.system.inherits(a, b) || self.system.inherits(b, a)) {
            return (left, right);
        }
        match (self.conversion(&right.ty, &left.ty), self.conversion(&left.ty, &right.ty)) {
            (Some(conversion), _) => (left.clone(), self.convert(right, &left.ty, conversion)),
            (None, Some(conversion)) => (self.convert(left, &right.ty, conversion), right),
            (None, None) => (left, right),
        }
    }

    /// Converts the left operand to the type of the right, where only that makes the operator apply.
    pub(super) fn balance(&mut self, left: Value, operator: Name, right: &Value) -> Value {
        let system = self.system;
        if system.is_basic(&left.ty) && system.is_basic(&right.ty) {
            // Only the class of the result matters, and the wider class has the narrower one's features.
            let is_real = |ty: &Type| {
                self.class_of(ty).is_some_and(|class| system.class(class).name.as_str().starts_with("REAL"))
            };
            let widens =
                is_real(&right.ty) && !is_real(&left.ty) && self.find_operator(&right.ty, operator, true).is_some();
            return if widens { Value::plain(right.ty.clone()) } else { left };
        }
        let accepts = self.find_operator(&left.ty, operator, true).is_some_and(|found| {
            let feature = found.member.feature;
            let formal =
                system.signature(feature).arguments.first().map(|ty| system.view(ty, feature, &left.ty, &found.base));
            let classes = formal.as_ref().and_then(|formal| Some((self.class_of(&right.ty)?, self.class_of(formal)?)));
            classes.is_none_or(|(given, wanted)| system.inherits(given, wanted))
                || formal.is_some_and(|formal| self.conversion(&right.ty, &formal).is_some())
        });
        match self.conversion(&left.ty, &right.ty) {
            Some(conversion) if !accepts && self.find_operator(&right.ty, operator, true).is_some() => {
                self.convert(left, &right.ty, conversion)
            }
            _ => left,
        }
    }

    /// The class of an expanded type, unless its values have no state and run no code of their own when made or copied.
    fn stateful_expanded(&self, ty: &Type) -> Option<ClassId> {
        let system = self.system;
        let class = system.class_of(ty).filter(|_| system.is_expanded(ty))?;
        let is_redefined = |name| {
            let version = self.find_version(ty, system.known.any, Name::new(name));
            version.is_some_and(|found| Some(system.feature(found.member.feature).class) != system.known.any)
        };
        (!system.fields_of(class).is_empty() || is_redefined("default_create") || is_redefined("copy")).then_some(class)
    }

    pub(super) fn copy_if_expanded(&mut self, value: &Value) -> Var {
        let Some(class) = self.stateful_expanded(&value.ty) else { return value.var };
        let var = self.instantiate(&ClassRef::Fixed(class));
        self.call_exact(var, &value.ty, "copy", vec![value.var]);
        var
    }

    /// Gives an entity of an expanded type its first value.
    pub(super) fn initialize(&mut self, entity: &Value) {
        if let Some(class) = self.stateful_expanded(&entity.ty) {
            let var = self.instantiate(&ClassRef::Fixed(class));
            self.call_exact(var, &entity.ty, "default_create", Vec::new());
            self.copy(entity.var, var);
        }
    }

    fn call_exact(&mut self, target: Var, ty: &Type, name: &str, arguments: Vec<Var>) {
        if let Some(Found { member, class, .. }) = self.find_version(ty, self.system.known.any, Name::new(name)) {
            self.invoke(None, target, Link::Exact(ClassRef::Fixed(class), member.seed()), arguments, member.name);
        }
    }

    /// A blank object.
    pub(super) fn instantiate(&mut self, class: &ClassRef) -> Var {
        let var = self.allocate(Link::Class(class.clone()));
        if self.system.has_expanded_attributes() {
            self.invoke(None, var, Link::Initializer(class.clone()), Vec::new(), Name::new("default_create"));
        }
        var
    }

    /// A creation instruction or expression. `declared` is the type of the instruction's target.
    pub(super) fn creation(&mut self, creation: &ast::Creation, declared: Type) -> Value {
        let declared = creation.ty.as_ref().map_or(declared, |ty| self.declared(ty));
        let ty = self.plain_type(&declared);
        let name = creation.procedure.map_or(Name::new("default_create"), |procedure| procedure.name);
        let found = match creation.procedure {
            Some(_) => self.find(&ty, name),
            None => self.find_version(&ty, self.system.known.any, name),
        };
        let class = match declared {
            Type::Class(class, _) => ClassRef::Fixed(class),
            anchored => ClassRef::Anchored(anchored),
        };
        let actuals = Actuals::Exprs(&creation.arguments);
        let Some(found) = found else {
            let object = Value { var: self.instantiate(&class), ty };
            self.unresolved(&object, name, actuals, true);
            return object;
        };
        self.lowered.calls += 1;
        let (arguments, _) = self.pass(found.member.feature, &Value::plain(ty.clone()), &found.base, actuals);
        if self.system.is_basic(&ty) {
            return Value::plain(ty);
        }
        let var = self.instantiate(&class);
        let link = match ty {
            Type::Formal(_) => Link::Dynamic(Dynamic::new(found.class, found.member.seed()), Default::default()),
            _ => Link::Exact(class, found.member.seed()),
        };
        self.invoke(None, var, link, arguments.iter().map(|argument| argument.var).collect(), name);
        // Each creation procedure of a once class gives one shared object.
        let memo =
            self.system.feature(found.member.feature).memo.filter(|_| self.system.class(found.class).text.is_once);
        if let Some(field) = memo {
            self.emit(Op::Memoize { target: Var::ONCES, field, from: var });
            self.emit(Op::Load { to: var, from: Var::ONCES, field });
        }
        Value { var, ty }
    }
}
