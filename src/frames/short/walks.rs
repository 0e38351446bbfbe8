//! What `.*`, `[]` and `*` accept, as states that a pattern walks through.

use super::Interner;
use super::containment::Kept;
use crate::effects::Root;
use crate::frames::location::{Symbol, may_follow};
use crate::frames::pattern::{Advance, Alphabet, Atom, Pattern, Question, WalkId};
use crate::frames::{Declared, Frames, Scope};
use crate::system::{ClassId, FieldId, Type};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::frames) enum Walk {
    /// `.*`, of an object of one of these static classes, in a clause of this class.
    State(Vec<Option<ClassId>>, ClassId),
    /// `[]`, of a container of this static type.
    Item(Type),
    /// `*`, in a clause of this class.
    Heirs(ClassId),
    StateWithin(u32),
    /// With the container's type, and the field by which the walk left it.
    ItemWithin(u32, Type, FieldId),
    /// Accepts nothing, but rules out the fields that an item of this type cannot have.
    AtItem(Type),
    Anything,
}

pub(in crate::frames) struct Walks(Interner<Walk>);

impl Walks {
    pub(in crate::frames) fn new() -> Self {
        Self(Interner::new())
    }

    pub(in crate::frames) fn atom(&self, walk: Walk) -> Atom<Symbol> {
        Atom::Walk(WalkId(self.0.id(walk)))
    }

    /// An item with a symbol for each walk, so that it can be held against others. `None` for `*`.
    pub(in crate::frames) fn spelt_out(&self, item: &Pattern<Symbol>) -> Option<Pattern<Symbol>> {
        let spell = |atom: &Atom<Symbol>| match atom {
            Atom::Walk(walk) => match self.0.get(walk.0) {
                Walk::Item(_) => Some(Atom::OneOf(vec![Symbol::Field(FieldId::ITEMS)])),
                Walk::Heirs(_) => None,
                _ => Some(Atom::OneOf(vec![Symbol::State])),
            },
            other => Some(other.clone()),
        };
        item.iter().map(spell).collect()
    }
}

/// The fields of the system, as the items of one frame meet them.
pub(in crate::frames) struct Reading<'r> {
    pub frames: &'r Frames<'r>,
    pub scope: &'r Scope<'r>,
    /// Whether Current is a direct instance of the scope's class.
    pub is_exact: bool,
}

impl<'r> Reading<'r> {
    pub(in crate::frames) fn of(frames: &'r Frames<'r>, declared: &'r Declared<'r>) -> Self {
        Self { frames, scope: &declared.scope, is_exact: declared.is_exact }
    }
}

impl Alphabet<Symbol> for Reading<'_> {
    fn may_follow(&self, previous: Symbol, next: Symbol) -> bool {
        match (previous, next) {
            (Symbol::Field(previous), Symbol::Field(next)) => may_follow(self.frames.system, previous, next),
            (Symbol::Root(Root::Current), Symbol::Field(field)) => self.scope.may_have(field, self.is_exact),
            _ => true,
        }
    }

    fn advance(&self, walk: WalkId, symbol: Option<Symbol>, question: Question) -> Option<Advance> {
        let (system, containers, walks) = (self.frames.system, &self.frames.containers, &self.frames.walks.0);
        let going =
            |next: Option<Walk>, may_end| Some(Advance { next: next.map(|next| WalkId(walks.id(next))), may_end });
        let walk = walks.get(walk.0);
        let is_state = matches!(walk, Walk::State(..) | Walk::StateWithin(_));
        let field = match symbol {
            _ if walk == Walk::Anything => return going(Some(walk), true),
            Some(Symbol::Field(field)) => field,
            None if question == Question::Overlap => return going(Some(Walk::Anything), true),
            _ => return going(None, is_state),
        };
        let kept = match &walk {
            Walk::Heirs(class) if system.name_in(*class, field).is_some() => return going(None, false),
            Walk::Heirs(_) | Walk::Anything => return going(Some(Walk::Anything), true),
            Walk::State(classes, client) => {
                // A container that a client is shown keeps its items to itself.
                if let [Some(class)] = classes[..]
                    && containers.first(Some(class), field) == Kept::Apart
                    && let Some((_, ty)) = containers.shown(class, field, *client)
                {
                    return going(Some(Walk::State(vec![system.class_of(&ty)], *client)), true);
                }
                let owner = system.field(field).owner;
                let may_have = |class: &&Option<ClassId>| class.zip(owner).is_none_or(|(a, b)| system.overlap(a, b));
                let mut kept = classes.iter().filter(may_have).map(|&class| containers.first(class, field));
                kept.next().filter(|_| kept.all(|other| other != Kept::Apart)).unwrap_or(Kept::Apart)
            }
            Walk::Item(ty) | Walk::AtItem(ty) if !system.may_have(ty, field) => return None,
            Walk::AtItem(_) => return going(None, false),
            Walk::Item(_) => containers.step(None, field),
            Walk::StateWithin(ty) | Walk::ItemWithin(ty, ..) => containers.step(Some(*ty), field),
        };
        let way = match walk {
            Walk::Item(container) => Some((container, field)),
            Walk::ItemWithin(_, container, first) => Some((container, first)),
            _ => None,
        };
        match kept {
            Kept::Impossible => None,
            Kept::Item(position) => {
                going(way.map(|(ty, first)| Walk::AtItem(containers.item_type(&ty, first, position))), true)
            }
            Kept::Within(ty) => match way {
                Some((container, first)) => going(Some(Walk::ItemWithin(ty, container, first)), false),
                None => going(Some(Walk::StateWithin(ty)), true),
            },
            Kept::Apart => going(is_state.then_some(Walk::Anything), is_state),
        }
    }
}
