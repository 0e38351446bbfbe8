//! `note modify: sequence, other__index, "first.right*.item"`, as in EiffelBase2.

use super::WrittenItem;
use crate::base::Place;
use crate::effects::Root;
use crate::frames::Resolver;
use crate::frames::model::Holder;
use crate::frames::verdict::TOO_WIDE;
use crate::frames::{Basis, Clause, Declared, Dialect, Frames, Item, Location, Meaning, Overlay, Scope, Verdict};
use crate::notes::{self, Resolved, Site, Spelling};
use crate::syntax::notation::{MODIFY_TAGS, NOTHING};
use crate::syntax::note_values;
use crate::system::{ClassId, FeatureId, Member, Seed};

pub(super) const THROUGH_FUNCTION: &str =
    "is in the frame only if a function of the clause reads or returns that object";
pub(super) const SHARED: &str = "an undeclared query may read or lead to, if only by another path";
const BORROWED: &str = "a model query reads, but perhaps only to walk with it";

impl Frames<'_> {
    /// The items of a routine's own `modify:` note, and the note's place.
    pub(crate) fn written_note(&self, feature: FeatureId, overlay: &Overlay) -> Option<(Place, Vec<WrittenItem>)> {
        let system = self.system;
        let place = |span| system.place(system.feature(feature).class, span);
        let notes = system.routine(feature).map_or(&[][..], |routine| &routine.notes);
        let entry =
            notes.iter().find(|note| MODIFY_TAGS.contains(&note.tag.name.as_str())).map(|note| place(note.span));
        if let Some(items) = overlay.get(&feature) {
            return Some((entry.unwrap_or(system.feature_place(feature)), items.clone()));
        }
        let values = note_values(notes, &MODIFY_TAGS).filter(|value| &*value.text != NOTHING);
        Some((entry?, values.map(|value| WrittenItem::of(value, place(value.span))).collect()))
    }

    /// A finding's subject as an item of a note in `scope`: bare if that means the same, else quoted.
    pub(crate) fn note_item(&self, scope: &Scope, subject: &str) -> String {
        let bare = subject.replace('.', "__");
        let is_name = bare.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let is_same = |(holder, seed): (Holder, Seed)| {
            let is_attribute =
                |class| self.system.version_or_ghost(class, seed).is_some_and(|query| query.field.is_some());
            let is_modelled = |class| self.models.model(class).is_some_and(|model| model.queries.contains(&seed));
            let is_direct = self
                .system
                .class_of(&holder.ty)
                .is_some_and(|class| is_modelled(class) || (holder.steps.is_empty() && is_attribute(class)));
            is_direct && self.resolver.inherited_query(scope, scope, &holder, seed).0 == subject
        };
        let named = || {
            let site = Site { class: scope.class, feature: Some(scope.feature?) };
            let Resolved::Item(item) = self.notes().entry(site, &bare, Spelling::Bare) else { return None };
            let notes::Item::Query(start, hops) = &*item else { return None };
            self.resolver.named_query(scope, *start, hops)
        };
        if is_name && named().is_some_and(is_same) { bare } else { format!("\"{subject}\"") }
    }

    /// The features whose notes bind a member: its own, or else the nearest through each parent.
    pub(crate) fn nearest_notes(&self, member: &Member, overlay: &Overlay) -> Vec<FeatureId> {
        let system = self.system;
        let has_note = |&feature: &FeatureId| self.written_note(feature, overlay).is_some();
        // The note of a version that another parent gives up does not widen the routine's own.
        if has_note(&member.feature) {
            return vec![member.feature];
        }
        // A planned note may stand on a redeclaration that has nothing else.
        let candidates = if overlay.is_empty() {
            system.specifications(member, |feature| has_note(&feature))
        } else {
            system.declarations(member)
        };
        let noted: Vec<FeatureId> = candidates.into_iter().filter(has_note).collect();
        let replaces = |heir: FeatureId, parent| {
            heir != parent && system.declarations(system.member(system.feature(heir).member)).contains(&parent)
        };
        noted.iter().copied().filter(|&feature| !noted.iter().any(|&other| replaces(other, feature))).collect()
    }
}

pub(super) fn declared<'a>(
    frames: &Frames<'a>,
    class: ClassId,
    member: &Member,
    overlay: &Overlay,
) -> Option<Declared<'a>> {
    let system = frames.system;
    let noted = frames.nearest_notes(member, overlay);
    let has_default = frames.models.has_model(class) && member.is_public && !frames.resolver.is_creator(class, member);
    let basis = match () {
        _ if !noted.is_empty() => Basis::Clause,
        _ if system.is_query(member.feature) && (has_default || !frames.models.has_model(class)) => Basis::Purity,
        _ if has_default => Basis::Default,
        _ => return None,
    };
    let scope = Scope::new(system, class, member.feature);
    // Callers take a trusted clause for all that happens, in whatever heir.
    let binds_heirs = noted.iter().any(|&feature| frames.program.trust.has(feature));
    let clauses = noted.into_iter().filter_map(|feature| clause(frames, &scope, feature, overlay)).collect();
    let mut declared = Declared::new(scope, Dialect::Note, basis, clauses);
    declared.binds_heirs = binds_heirs;
    Some(declared)
}

pub(super) fn clause(frames: &Frames, scope: &Scope, feature: FeatureId, overlay: &Overlay) -> Option<Clause> {
    let (place, written) = frames.written_note(feature, overlay)?;
    let own_scope = Scope::new(frames.system, frames.system.feature(feature).class, feature);
    Some(Clause {
        feature,
        place,
        items: written.into_iter().map(|item| frames.resolver.read_item(&own_scope, scope, item)).collect(),
    })
}

pub(super) fn judge(frames: &Frames, declared: &Declared, write: &Location) -> Verdict {
    if frames.is_granted(declared, write) {
        return Verdict::Allowed;
    }
    let (scope, changed) = (&declared.scope, frames.changed_queries(declared, write));
    let may_be_granted = frames.may_be_granted(declared, write);
    let is_independent = || {
        let operands = [Root::Current].into_iter().chain((0..scope.arguments.len()).map(Root::Argument));
        // With no model of its own, a root shows that of the object that is written.
        let has_model =
            |root| frames.system.class_of(&scope.root_type(root)).is_some_and(|class| frames.models.has_model(class));
        let shown = (!has_model(if write.root == Root::Onces { Root::Current } else { write.root }))
            .then(|| scope.holder_of(write));
        let others = operands.map(|root| scope.holder(root)).chain(shown);
        match may_be_granted && !frames.is_read_from_afar(declared, write) {
            true => frames.masked_queries(declared, write).is_empty(),
            false => frames.exposed_queries(declared, others.collect(), write).is_empty(),
        }
    };
    match changed {
        Some(subjects) if subjects.is_empty() && is_independent() => Verdict::Allowed,
        None if is_added_by_heir(frames, declared, write) => judge_added(frames, declared, write),
        _ if write.is_vague() => Verdict::Undecided(TOO_WIDE),
        _ if may_be_granted => Verdict::Undecided(THROUGH_FUNCTION),
        Some(subjects) if subjects.is_empty() => Verdict::Undecided(SHARED),
        Some(subjects) if frames.is_only_borrowed(declared, &subjects, write) => Verdict::Undecided(BORROWED),
        Some(subjects) => Verdict::Changes(subjects),
        None => Verdict::Missing,
    }
}

/// With no model, an inherited clause constrains only the attributes that its own class has.
pub(super) fn is_added_by_heir(frames: &Frames, declared: &Declared, write: &Location) -> bool {
    let system = frames.system;
    let is_added = |field, clause: &Clause| {
        let class = system.feature(clause.feature).class;
        system.field(field).owner.is_some_and(|owner| !system.inherits(class, owner))
            && system.member_for_field(class, field).is_none()
    };
    let is_free = |field| declared.clauses.iter().all(|clause| is_added(field, clause));
    declared.basis == Basis::Clause
        && !declared.binds_heirs
        && write.root == Root::Current
        && write.first_field().is_some_and(is_free)
}

/// What an heir adds may lead back to Current, and so to an attribute that the clause does constrain.
pub(super) fn judge_added(frames: &Frames, declared: &Declared, write: &Location) -> Verdict {
    let (scope, direct) = (&declared.scope, Location { root: Root::Current, steps: Vec::new(), field: write.field });
    let may_be_constrained = frames.system.has_field(scope.class, write.field)
        && frames.system.may_be_both(&scope.holder_of(write).ty, &scope.root_type(Root::Current))
        && !is_added_by_heir(frames, declared, &direct)
        && !frames.is_granted(declared, &direct);
    if may_be_constrained { Verdict::Undecided("may be an attribute of Current") } else { Verdict::Allowed }
}

pub(super) fn widens(frames: &Frames, parent: &Declared, item: &Item) -> bool {
    let system = frames.system;
    match &item.meaning {
        Meaning::Query(holder, seed) => {
            let theirs = parent.scope.retyped(holder);
            let Some((class, own_class)) = system.class_of(&theirs.ty).zip(system.class_of(&holder.ty)) else {
                return false;
            };
            let mut seeds = system.version(own_class, *seed).into_iter().flat_map(|query| &query.seeds);
            let is_read =
                |field| frames.is_granted(parent, &Location { root: holder.root, steps: holder.steps.clone(), field });
            let Some(query) = seeds.find_map(|&seed| system.version(class, seed)) else {
                let added = system.version(own_class, *seed).and_then(|query| query.field);
                return parent.binds_heirs && added.is_some_and(|field| !is_read(field));
            };
            let is_state = frames
                .models
                .model(class)
                .map_or(query.field.is_some(), |model| query.seeds.iter().any(|seed| model.queries.contains(seed)));
            let is_named = |item: &Item| matches!(&item.meaning, Meaning::Query(named, seed) if (named.root, &named.steps) == (holder.root, &holder.steps) && query.seeds.contains(seed));
            is_state && !query.field.is_some_and(is_read) && !parent.items().any(is_named)
        }
        Meaning::Locations(locations, _) => {
            !frames.models.has_model(parent.scope.class) && frames.exceeds(parent, locations)
        }
        Meaning::Group(group) => group.members.iter().any(|member| widens(frames, parent, member)),
        Meaning::Fields(_) | Meaning::Unknown { .. } | Meaning::Malformed(_) => false,
    }
}

impl Resolver<'_> {
    /// An item of a clause of `own`, and its subject in the heir `scope`.
    pub(crate) fn read_item(&self, own_scope: &Scope, scope: &Scope, written: WrittenItem) -> Item {
        let WrittenItem { text, is_quoted, place } = written;
        let key = (self.notes.site(own_scope.class, own_scope.feature, &text), text);
        let is_alike_in_heirs =
            |meaning: &Meaning| !matches!(meaning, Meaning::Locations(_, perhaps) if !perhaps.is_empty());
        let known =
            (is_quoted && !text.contains('@')).then(|| self.items.get(&key)).flatten().map(|known| known.clone());
        if let Some(meaning) = known.clone().filter(is_alike_in_heirs) {
            return Item { meaning, subject: text.to_string(), place };
        }
        let spelling = if is_quoted { Spelling::Quoted } else { Spelling::Bare };
        let meaning = match self.notes.entry(key.0, &key.1, spelling) {
            Resolved::Item(item) => match &*item {
                notes::Item::Query(start, hops) => match self.named_query(own_scope, *start, hops) {
                    Some((holder, seed)) => {
                        let (subject, meaning) = self.inherited_query(own_scope, scope, &holder, seed);
                        return Item { subject, place, meaning };
                    }
                    None => self.locations(own_scope.class, *start, hops),
                },
                notes::Item::Locations(start, hops) => {
                    let meaning = known.unwrap_or_else(|| self.locations(own_scope.class, *start, hops));
                    is_quoted.then(|| self.items.insert(key, meaning.clone()));
                    self.in_heir(meaning, [own_scope.class, scope.class], *start, hops)
                }
                notes::Item::Unknown(name, holder, _) => self.unknown(own_scope, *name, holder),
                notes::Item::Malformed(reason) => Meaning::Malformed(reason.clone()),
            },
            Resolved::Group(reference) => self.group(own_scope, scope, &reference, &key.1),
            Resolved::UnknownGroup(name, holder, _) => self.unknown_group(name, &holder),
        };
        Item { subject: if is_quoted { text.to_string() } else { key.1.replace("__", ".") }, place, meaning }
    }
}
