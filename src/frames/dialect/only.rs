//! `ensure ... only a, b`, of ECMA-367 section 8.9.11.

use super::{WrittenItem, note};
use crate::base::{Name, Place};
use crate::effects::Root;
use crate::frames::{
    Basis, Clause, Declared, Dialect, Frames, Location, Overlay, Scope, Subject, Verdict, footprint::Contact,
    verdict::TOO_WIDE,
};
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
    let item = |ident: &ast::Ident| WrittenItem { text: ident.name, is_quoted: false, place: place(ident.span) };
    let planned = overlay.get(&feature).map(|items| (system.feature_place(feature), items.clone()));
    planned.or_else(|| written(system, feature).map(|only| (place(only.span), only.names.iter().map(item).collect())))
}

pub(super) fn clause(frames: &Frames, scope: &Scope, feature: FeatureId, overlay: &Overlay) -> Option<Clause> {
    let (place, items) = written_items(frames.system, feature, overlay)?;
    let own_scope = Scope::new(frames.system, frames.system.feature(feature).class, feature);
    Some(Clause {
        feature,
        place,
        items: items.into_iter().map(|item| frames.resolver.read_item(&own_scope, scope, item)).collect(),
    })
}

/// The clause speaks of the target's own queries: its attributes, and the functions that clients can ask.
pub(super) fn judge(frames: &Frames, declared: &Declared, write: &Location) -> Verdict {
    let (system, scope) = (frames.system, &declared.scope);
    if frames.is_granted(declared, write) {
        return Verdict::Allowed;
    } else if note::is_added_by_heir(frames, declared, write) {
        return note::judge_added(frames, declared, write);
    }
    let (current, may_be_granted) = (scope.holder(Root::Current), frames.may_be_granted(declared, write));
    let is_spoken_of = |query: &&Member| {
        let is_inherited =
            |clause: &Clause| system.version(system.feature(clause.feature).class, query.seed()).is_some();
        (query.is_public || query.field.is_some())
            && system.is_query(query.feature)
            && system.declaration(query.feature).arguments.is_empty()
            && system.class(system.feature(query.feature).class).role == Role::Reported
            && declared.clauses.iter().any(is_inherited)
    };
    let queries = system
        .members_of(scope.class)
        .into_iter()
        .filter(is_spoken_of)
        .filter(|query| !frames.is_named(declared, &current, query));
    let contact = |query: &Member| frames.footprints.contact(declared, (&current, query.seed()), write, |_| true);
    let touched: Vec<_> =
        queries.map(|query| (contact(query), query)).filter(|touch| touch.0 != Contact::None).collect();
    let changed = touched.iter().filter(|touch| touch.0 == Contact::Sure && write.root == Root::Current);
    let subjects: Vec<_> = changed.map(|touch| Subject::new(scope, &current, touch.1)).collect();
    let is_own = write.root == Root::Current && write.steps.is_empty();
    match () {
        _ if touched.is_empty() && !is_own => Verdict::Allowed,
        _ if write.is_vague() => Verdict::Undecided(TOO_WIDE),
        _ if may_be_granted => Verdict::Undecided(note::THROUGH_FUNCTION),
        _ if is_own => Verdict::Missing,
        _ if subjects.is_empty() => Verdict::Undecided(note::SHARED),
        _ => Verdict::Changes(subjects),
    }
}
