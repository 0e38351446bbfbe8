//! What class invariants and preconditions say of ownership and of equal paths.

use super::{Objects, plain};
use crate::effects::{Root, Step};
use crate::frames::dialect::expression::Reader;
use crate::frames::model::Holder;
use crate::frames::{Frames, Scope};
use crate::syntax::ast::{self, Expr, ExprKind};
use crate::syntax::note_values;
use crate::system::{ClassId, FieldId, Seed};

/// The facts of one class, with paths from its Current.
#[derive(Default)]
pub(in crate::frames) struct Invariant {
    pub(super) owned: Vec<Vec<FieldId>>,
    /// The classes of the members of ghost collections that it owns.
    pub(super) owned_members: Vec<Option<ClassId>>,
    /// Ghost sets other than `owns` that are spelt out, as in `subjects = [target]`.
    sets: Vec<(FieldId, Vec<Vec<FieldId>>)>,
    pub(super) equalities: Vec<(Vec<FieldId>, Vec<FieldId>)>,
    /// Its own and all its ancestors' models.
    pub(super) models: Vec<Seed>,
    /// Each model with one that it replaces.
    pub(super) replacements: Vec<(Seed, Seed)>,
}

/// The two sides of each `=` that certainly holds; with `or_equal`, also of each `~`.
fn equations(assertions: &[ast::Assertion], or_equal: bool) -> impl Iterator<Item = (&Expr, &Expr)> {
    let conjuncts = assertions.iter().filter_map(|assertion| assertion.expr.as_ref()).flat_map(Expr::conjuncts);
    conjuncts.filter_map(move |expr| match &expr.kind {
        ExprKind::Binary { operator, left, right } if operator.name == "=" || (or_equal && operator.name == "~") => {
            Some((&**left, &**right))
        }
        _ => None,
    })
}

pub(super) fn equalities(reader: &Reader, assertions: &[ast::Assertion]) -> Vec<(Holder, Holder)> {
    let path = |expr| reader.term(expr)?.holder.filter(|holder| !reader.frames.system.is_basic(&holder.ty));
    equations(assertions, false).filter_map(|(left, right)| Some((path(left)?, path(right)?))).collect()
}

impl Frames<'_> {
    pub(super) fn invariant(&self, class: ClassId) -> &Invariant {
        self.invariants[class.index()].get_or_init(|| {
            let mut invariant = Invariant::default();
            self.system
                .ancestors(class)
                .into_iter()
                .for_each(|ancestor| self.add_invariant(class, ancestor, &mut invariant));
            invariant
        })
    }

    fn add_invariant(&self, class: ClassId, ancestor: ClassId, invariant: &mut Invariant) {
        let (system, text) = (self.system, &self.system.class(ancestor).text);
        let seed_of = |value: &ast::NoteValue| {
            let query = system.member_or_ghost(ancestor, crate::base::Name::lower(&value.text))?;
            Some(system.version(class, query.seed()).unwrap_or(query).seed())
        };
        invariant.models.extend(note_values(&text.notes, &["model"]).filter_map(seed_of));
        for feature in system.features_of(ancestor) {
            let own =
                system.version(class, system.member(system.feature(feature).member).seed()).map(|member| member.seed());
            let replaced =
                system.routine(feature).into_iter().flat_map(|routine| note_values(&routine.notes, &["replaces"]));
            invariant.replacements.extend(replaced.filter_map(|value| own.zip(seed_of(value))));
        }
        if text.invariant.is_empty() {
            return;
        }
        let (scope, own) = (Scope::of_class(system, class), Scope::of_class(system, ancestor));
        let reader = Reader { frames: self, own: &own, scope: &scope };
        invariant
            .equalities
            .extend(equalities(&reader, &text.invariant).iter().map(|(a, b)| (plain(&a.steps), plain(&b.steps))));
        for conjunct in text.invariant.iter().filter_map(|assertion| assertion.expr.as_ref()).flat_map(Expr::conjuncts)
        {
            if let ExprKind::Bracket { target, arguments } | ExprKind::Call { target: Some(target), arguments, .. } =
                &conjunct.kind
                && target.plain_name().is_some_and(|name| name == "owns")
                && !matches!(&conjunct.kind, ExprKind::Call { name, .. } if name.name != "has")
            {
                invariant
                    .owned
                    .extend(arguments.iter().filter_map(|member| Some(plain(&reader.term(member)?.holder?.steps))));
            }
        }
        for (left, right) in equations(&text.invariant, true).flat_map(|(left, right)| [(left, right), (right, left)]) {
            let name = left.plain_name().filter(|name| ["owns", "subjects", "observers"].contains(&name.as_str()));
            let Some((name, set)) = name.and_then(|name| Some((name, self.query(&own.current, name)?.field?))) else {
                continue;
            };
            let (mut paths, mut members) = (Vec::new(), Vec::new());
            for objects in reader.objects(right).into_iter().filter_map(|(_, found)| found) {
                match objects.0 {
                    Objects::Path(holder) => paths.push(plain(&holder.steps)),
                    Objects::Among(class) => members.push(class),
                }
            }
            if name == "owns" {
                invariant.owned.append(&mut paths);
                invariant.owned_members.append(&mut members);
            } else if members.is_empty() {
                invariant.sets.push((set, paths));
            }
        }
    }

    /// The members of a ghost set, if the invariant of its holder spells them out.
    pub(super) fn defined_members(&self, scope: &Scope, set: &Holder) -> Option<Vec<Holder>> {
        let (Step::Field(field), steps) = set.steps.split_last()? else { return None };
        let follow = |from: Holder, step: Step| scope.follow(&from, step);
        let holder = steps.iter().cloned().fold(scope.holder(set.root), follow);
        // An invariant is not consulted while it is being read.
        let class = self.system.class_of(&holder.ty).filter(|_| !scope.is_invariant() && set.root != Root::Onces)?;
        let (_, paths) = self.invariant(class).sets.iter().find(|(own, _)| own == field)?;
        Some(
            paths
                .iter()
                .map(|path| path.iter().map(|&field| Step::Field(field)).fold(holder.clone(), follow))
                .collect(),
        )
    }
}
