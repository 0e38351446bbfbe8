//! `ensure ... only a, b`, of ECMA-367 section 8.9.11.

use super::{WrittenItem, note};
use crate::base::{Name, Place};
use crate::effects::Root;
use crate::frames::model::Contact;
use crate::frames::place::Unknown;
use crate::frames::{Basis, Clause, Declared, Dialect, Frames, Item, Location, Meaning, Overlay, Scope, Verdict};
use crate::project::Role;
use crate::syntax::ast;
use crate::system::{ClassId, FeatureId, Member, System};

/// A routine's `only` clause. A bare `only` is none where a feature or argument has that name.
pub(super) fn written(system: &System, feature: FeatureId) -> Option<&ast::Only> {
    let is_name = || {
        let name = Name::new("only");
        system.member_named(system.feature(feature).class, name).is_some()
            || system.declaration(feature).arguments.iter().any(|argument| argument.name.name == name)
    };
    system.routine(feature)?.only.as_ref().filter(|only| !only.names.is_empty() || !is_name())
}

pub(super) fn declared<'a>(
    frames: &Frames<'a>,
    class: ClassId,
    member: &Member,
    overlay: &Overlay,
) -> Option<Declared<'a>> {
    let scope = Scope::new(frames.system, class, member.feature);
    let clauses: Vec<Clause> = frames
        .system
        .declarations(member)
        .into_iter()
        .filter_map(|feature| clause(frames, &scope, feature, overlay))
        .collect();
    let basis = if clauses.is_empty() {
        frames.system.is_query(member.feature).then_some(Basis::Purity)?
    } else {
        Basis::Clause
    };
    Some(Declared::new(scope, Dialect::Only, basis, clauses))
}

pub(super) fn written_items(
    system: &System,
    feature: FeatureId,
    overlay: &Overlay,
) -> Option<(Place, Vec<WrittenItem>)> {
    let place = |span| system.place(system.feature(feature).class, span);
    let item =
        |ident: &ast::Ident| WrittenItem { text: ident.name.to_string(), is_quoted: false, place: place(ident.span) };
    let planned = overlay.get(&feature).map(|items| (system.feature_place(feature), items.clone()));
    planned.or_else(|| written(system, feature).map(|only| (place(only.span), only.names.iter().map(item).collect())))
}

pub(super) fn clause(frames: &Frames, scope: &Scope, feature: FeatureId, overlay: &Overlay) -> Option<Clause> {
    let (place, items) = written_items(frames.system, feature, overlay)?;
    let own = Scope::new(frames.system, frames.system.feature(feature).class, feature);
    let item = |WrittenItem { text, place, .. }| {
        let name = Name::new(&text);
        let (subject, meaning) = match frames.query(&own.current, name) {
            Some(query) => frames.inherited_query(&own, scope, &own.holder(Root::Current), query.seed()),
            None => (
                text,
                Meaning::Unknown {
                    name,
                    suggestion: frames.suggestion(&own, &Unknown { name, holder: own.current.clone() }),
                },
            ),
        };
        Item { subject, place, meaning }
    };
    Some(Clause { feature, place, items: items.into_iter().map(item).collect() })
}

/// The clause speaks of the target's own queries: its attributes, and the functions that clients can ask.
pub(super) fn judge(frames: &Frames, declared: &Declared, write: &Location) -> Verdict {
    let (system, scope) = (frames.system, &declared.scope);
    if write.root != Root::Current
        || frames.is_granted(declared, write)
        || note::is_added_by_heir(frames, declared, write)
    {
        return Verdict::Allowed;
    }
    if write.is_imprecise() {
        return Verdict::Undecided(note::TOO_WIDE);
    }
    let current = scope.holder(Root::Current);
    if write.steps.is_empty() {
        return Verdict::Missing;
    }
    let is_spoken_of = |query: &&Member| {
        let is_inherited =
            |clause: &Clause| system.version(system.feature(clause.feature).class, query.seed()).is_some();
        query.is_public
            && system.is_query(query.feature)
            && system.declaration(query.feature).arguments.is_empty()
            && system.class(system.feature(query.feature).class).role == Role::Reported
            && declared.clauses.iter().any(is_inherited)
    };
    let queries = system.members_of(scope.class).into_iter().filter(is_spoken_of);
    let changed =
        queries.filter(|query| frames.contact(&current, query.seed(), declared.is_exact, write) == Contact::Sure);
    let subjects: Vec<_> = changed.map(|query| frames.subject(scope, &current, query, false)).collect();
    if subjects.is_empty() { Verdict::Allowed } else { Verdict::Changes(subjects) }
}
