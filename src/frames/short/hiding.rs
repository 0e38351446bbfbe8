//! What is declared hidden: by a class's note, by the configuration, and by the kernel for EiffelBase.

use super::View;
use crate::base::{Map, Name, Place, Set};
use crate::effects::{Access, Step};
use crate::frames::place::nearest;
use crate::frames::{Frames, Location, Scope};
use crate::project::kernel;
use crate::syntax::note_values;
use crate::system::{ClassId, FieldId, System};

const TAGS: &[&str] = &["eiframe_hidden"];

/// A declaration that hides nothing.
pub(crate) struct Misdeclared {
    /// `None` in the configuration.
    pub class: Option<ClassId>,
    pub place: Place,
    pub text: String,
    pub flaw: Flaw,
}

pub(crate) enum Flaw {
    Malformed,
    UnknownClass(Option<Name>),
    /// With the nearest name.
    UnknownName(Option<Name>),
}

#[derive(Default)]
pub(in crate::frames) struct Declarations {
    /// For each field, the classes in whose instances it is hidden.
    fields: Map<FieldId, Vec<ClassId>>,
    hash_codes: Set<FieldId>,
    misdeclared: Vec<Misdeclared>,
}

impl Declarations {
    /// `configured` are the configuration's `CLASS.attribute`.
    pub(in crate::frames) fn new(system: &System, configured: &[(String, Place)]) -> Self {
        let mut this = Self::default();
        for (class, names) in kernel::HASH_CODES.iter().chain(kernel::RUN_TIME).chain(kernel::HIDDEN) {
            let Some(class) = system.kernel_class(class) else { continue };
            for field in names.iter().flat_map(|name| fields_named(system, class, Name::new(name))) {
                this.fields.entry(field).or_default().push(system.field(field).owner.unwrap_or(class));
                this.hash_codes.extend(kernel::HASH_CODES.iter().any(|(_, own)| own == names).then_some(field));
            }
        }
        for class in system.class_ids() {
            for value in note_values(&system.class(class).text.notes, TAGS) {
                for text in value.text.split(',').map(str::trim) {
                    let (place, flaw) = (system.place(class, value.span), this.declare(system, class, text).err());
                    this.misdeclared.extend(flaw.map(|flaw| Misdeclared {
                        class: Some(class),
                        place,
                        text: text.into(),
                        flaw,
                    }));
                }
            }
        }
        for (text, place) in configured {
            let flaw = this.configure(system, text).err();
            this.misdeclared.extend(flaw.map(|flaw| Misdeclared {
                class: None,
                place: *place,
                text: text.clone(),
                flaw,
            }));
        }
        this
    }

    pub(in crate::frames) fn fields(&self) -> Set<FieldId> {
        self.fields.keys().copied().collect()
    }

    fn configure(&mut self, system: &System, text: &str) -> Result<(), Flaw> {
        let (class, attribute) = text.split_once('.').ok_or(Flaw::Malformed)?;
        let name = Name::upper(class);
        let mut classes = system.class_ids().filter(|&class| system.class(class).name == name);
        let unknown = || Flaw::UnknownClass(nearest(name, system.class_ids().map(|class| system.class(class).name)));
        let class = classes.next().or_else(|| system.kernel_class(name.as_str())).ok_or_else(unknown)?;
        self.declare(system, class, attribute)
    }

    fn declare(&mut self, system: &System, class: ClassId, text: &str) -> Result<(), Flaw> {
        if !text.starts_with(char::is_alphabetic) || !text.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return Err(Flaw::Malformed);
        }
        let name = Name::lower(text);
        let fields = fields_named(system, class, name);
        let may_be_unseen =
            system.class(class).unknown_ancestor.is_some() && system.member_named(class, name).is_none();
        if fields.is_empty() && !may_be_unseen {
            let attributes = system.members_of(class).into_iter().filter(|member| member.field.is_some());
            return Err(Flaw::UnknownName(nearest(name, attributes.map(|member| member.name))));
        }
        fields.into_iter().for_each(|field| self.fields.entry(field).or_default().push(class));
        Ok(())
    }
}

/// The storage of an attribute or once function, in a class or in its descendants.
fn fields_named(system: &System, class: ClassId, name: Name) -> Vec<FieldId> {
    let Some(query) = system.member_named(class, name).filter(|member| system.is_query(member.feature)) else {
        return system.unseen_field(class, name).into_iter().collect();
    };
    let heirs = system.descend(class, |_| system.is_redeclared(query.seed()));
    let versions = heirs.filter_map(|heir| system.version(heir, query.seed()));
    let mut fields: Vec<FieldId> = versions
        .filter_map(|own| {
            own.field.or(system.feature(own.feature).memo.filter(|_| !system.has_plain_body(own.feature)))
        })
        .collect();
    fields.sort();
    fields.dedup();
    fields
}

impl Frames<'_> {
    pub(crate) fn misdeclared(&self) -> &[Misdeclared] {
        &self.hidden.misdeclared
    }

    /// Whether a write needs no clause, and makes no query impure.
    pub(crate) fn is_hidden(&self, view: View, scope: &Scope, write: &Access) -> bool {
        match view {
            View::Short => write.is_hidden || self.is_declared_hidden(scope, &write.location),
            View::Unhidden => false,
            View::Full => self.is_hash_code(write.location.field),
        }
    }

    /// Whether a field is a cache of a kernel string, which no client can observe.
    pub(in crate::frames) fn is_hash_code(&self, field: FieldId) -> bool {
        self.hidden.hash_codes.contains(&field)
    }

    /// Whether it is to a hidden attribute, or to that attribute's state.
    fn is_declared_hidden(&self, scope: &Scope, write: &Location) -> bool {
        let (system, hidden) = (self.system, &self.hidden.fields);
        let is_declared = |step: &Step| matches!(step, Step::Field(field) if hidden.contains_key(field));
        if !hidden.contains_key(&write.field) && !write.steps.iter().any(is_declared) {
            return false;
        }
        let (path, mut ty) = (write.path(), scope.root_type(write.root));
        path.iter().enumerate().any(|(at, step)| {
            let next = scope.step_type(&ty, step);
            let holder = system.class_of(&std::mem::replace(&mut ty, next));
            let Step::Field(field) = step else { return false };
            let applies = |&class: &ClassId| {
                system.field(*field).owner.is_none_or(|owner| system.inherits(owner, class))
                    || holder.is_some_and(|holder| system.inherits(holder, class))
            };
            let is_state = || {
                let extent = self.containers.extent(&ty, &path[at + 1..]);
                extent.items.is_empty()
                    && (!extent.is_unknown || system.item_types(&ty).iter().all(|item| system.is_basic(item)))
            };
            hidden.get(field).is_some_and(|classes| classes.iter().any(applies)) && (at + 1 == path.len() || is_state())
        })
    }
}
