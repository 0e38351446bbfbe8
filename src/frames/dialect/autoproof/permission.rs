//! Whether a frame permits a write: directly, through equal paths, or through ownership.

use super::cover::Covers;
use super::value::Path;
use super::{Fields, Grant, Objects, plain};
use crate::base::Order;
use crate::effects::{Root, Step};
use crate::frames::location::is_of_owned;
use crate::frames::verdict::TOO_WIDE;
use crate::frames::{Declared, Frames, Location, Meaning, Subject, Verdict};
use crate::syntax::note_values;
use crate::system::{ClassId, FieldId, FieldKind, Seed, Type};

/// Limits on the search for owners, and on nested case splits, past which nothing more is found.
const MAX_DEPTH: usize = 6;
const MAX_OWNERS: usize = 64;
const MAX_SPLITS: usize = 2;

const UNSEEN_CLAUSES: &str = "a clause that it inherits from an unknown class may allow";
const MEMBERSHIP: &str =
    "is in the frame only if its object belongs to a collection, or is one that a clause names another way";

struct Judge<'j> {
    frames: &'j Frames<'j>,
    declared: &'j Declared<'j>,
    grants: Vec<&'j Grant>,
    covers: Covers<'j>,
}

impl<'j> Judge<'j> {
    fn new(frames: &'j Frames<'j>, declared: &'j Declared<'j>) -> Self {
        let written = declared
            .items()
            .filter_map(|item| if let Meaning::Fields(grant) = &item.meaning { Some(grant) } else { None });
        Self {
            frames,
            declared,
            covers: Covers { frames, declared },
            grants: written.chain(&declared.context.grants).collect(),
        }
    }
}

pub(in crate::frames) fn judge(frames: &Frames, declared: &Declared, write: &Location) -> Verdict {
    let judge = Judge::new(frames, declared);
    match permission(&judge, write) {
        Verdict::Missing => Verdict::Missing,
        verdict => Some(judge.unlisted_ghosts(write)).filter(|all| !all.is_empty()).map_or(verdict, Verdict::Changes),
    }
}

fn permission(judge: &Judge, write: &Location) -> Verdict {
    let Judge { frames, declared, .. } = judge;
    let (path, rest) = (write.plain_steps(), &write.steps[write.plain_steps().len()..]);
    if declared.context.is_skipped || is_of_owned(frames.system, write) {
        return Verdict::Allowed;
    }
    let is_permitted = |paths: Vec<Path>| paths.iter().all(|path| judge.permits(path, write.field, MAX_SPLITS));
    if judge.is_left_to_agent(write)
        || (!write.is_unbounded() && judge.covers.without_cycles(write.root, &write.steps).is_some_and(is_permitted))
    {
        return Verdict::Allowed;
    }
    if write.is_vague() {
        return Verdict::Undecided(TOO_WIDE);
    }
    let fields_after =
        || rest.iter().filter_map(|step| if let Step::Field(field) = step { Some(*field) } else { None });
    let shortest = (write.root, path.iter().copied().chain(fields_after()).collect());
    let stays_within = || {
        let is_owning = |field: &FieldId| judge.owner_class(*field).is_some_and(|class| judge.owns(class, &[*field]));
        let mut fields = rest.iter().flat_map(|step| {
            if let Step::Star(star) = step { star.fields.to_vec() } else { plain(std::slice::from_ref(step)) }
        });
        judge.is_within(&(write.root, path.clone())) && fields.all(|field| is_owning(&field))
    };
    match !rest.is_empty() && judge.permits(&shortest, write.field, 0) {
        true if stays_within() => Verdict::Allowed,
        true => Verdict::Undecided(MEMBERSHIP),
        false if judge.is_doubtful(&shortest, write.field) => Verdict::Undecided(MEMBERSHIP),
        false if declared.context.has_unseen_clauses => Verdict::Undecided(UNSEEN_CLAUSES),
        false => Verdict::Missing,
    }
}

/// Whether a write may be one that needs `grant`.
pub(in crate::frames) fn concerns(frames: &Frames, declared: &Declared, grant: &Grant, write: &Location) -> bool {
    let judge = Judge { grants: vec![grant], ..Judge::new(frames, declared) };
    let (path, Objects::Path(holder)) = ((write.root, write.plain_steps()), &grant.objects) else { return true };
    let is_at = |alias: &Path| alias.0 == holder.root && alias.1 == plain(&holder.steps);
    let is_below = |alias: &Path| alias.0 == holder.root && alias.1.starts_with(&plain(&holder.steps));
    let aliases = judge.covers.of(&path);
    match grant.fields {
        _ if write.is_vague() => aliases.iter().any(is_below) || judge.is_doubtful(&path, write.field),
        Fields::All | Fields::NamedField(_) | Fields::NamedModel(_) => {
            aliases.iter().any(is_below) || judge.is_doubtful(&path, write.field)
        }
        Fields::Field(field) => field == write.field && (aliases.iter().any(is_at) || path.1.len() < write.steps.len()),
        Fields::Model(seed) => {
            let class = frames.system.class_of(&holder.ty);
            let is_named = class.zip(seed).is_some_and(|(class, seed)| {
                judge.model_of(class, write.field).is_some_and(|model| judge.are_one(class, model, seed))
            });
            is_named && (aliases.iter().any(is_at) || path.1.len() < write.steps.len())
        }
    }
}

/// The verifier itself assigns ghost attributes and the bookkeeping fields, and opens and closes what a frame names.
pub(in crate::frames::dialect) fn can_be_unnecessary(frames: &Frames, grant: &Grant) -> bool {
    let system = frames.system;
    let Objects::Path(holder) = &grant.objects else { return false };
    let query = system.class_of(&holder.ty).and_then(|class| match grant.fields {
        Fields::Field(field) => system.member_for_field(class, field),
        Fields::Model(seed) => system.version(class, seed?),
        Fields::All | Fields::NamedField(_) | Fields::NamedModel(_) => None,
    });
    let is_real = |query: &crate::system::Member| {
        query.field.is_some_and(|field| system.field(field).owner != system.known.any)
            && !frames.has_status(query, "ghost")
    };
    query.is_some_and(is_real)
        || (grant.fields == Fields::All && (holder.root != Root::Current || !holder.steps.is_empty()))
}

pub(in crate::frames::dialect) fn widens(frames: &Frames, parent: &Declared, grant: &Grant) -> bool {
    let (system, judge) = (frames.system, Judge::new(frames, parent));
    let Objects::Path(holder) = &grant.objects else { return false };
    let path = (holder.root, plain(&holder.steps));
    let types = judge.covers.types(&path);
    let is_known =
        path.1.iter().zip(&types).all(|(&field, ty)| {
            system.class_of(ty).is_some_and(|class| system.member_for_field(class, field).is_some())
        });
    let Some(class) = types.last().and_then(|ty| system.class_of(ty)).filter(|_| is_known) else { return false };
    let is_refused = |field: &FieldId| judge_field(frames, parent, &path, *field) == Verdict::Missing;
    match grant.fields {
        Fields::All => system
            .fields_of(class)
            .iter()
            .filter(|&&field| system.field(field).owner != system.known.any)
            .any(is_refused),
        Fields::Field(field) => {
            !frames.is_bookkeeping(field) && system.member_for_field(class, field).is_some() && is_refused(&field)
        }
        Fields::Model(seed) => {
            seed.and_then(|seed| frames.system.version_or_ghost(class, seed)?.field).iter().any(is_refused)
        }
        Fields::NamedField(_) | Fields::NamedModel(_) => false,
    }
}

fn judge_field(frames: &Frames, declared: &Declared, path: &Path, field: FieldId) -> Verdict {
    permission(
        &Judge::new(frames, declared),
        &Location { root: path.0, steps: path.1.iter().map(|&field| Step::Field(field)).collect(), field },
    )
}

/// Whether `path` leads to what a class of the kernel is built of.
pub(super) fn is_representation(frames: &Frames, class: ClassId, path: &[FieldId]) -> bool {
    let (system, &[field]) = (frames.system, path) else { return false };
    let ty =
        system.member_for_field(class, field).and_then(|member| system.result_type(member, &system.own_type(class)));
    system.is_of_kernel(class)
        && !system.features_of(class).any(|feature| super::is_used(system, feature))
        && note_values(&system.class(class).text.notes, &["model"]).next().is_none()
        && system.field(field).owner != system.known.any
        && ty.is_some_and(|ty| !matches!(ty, Type::Formal(_)))
}

/// Whether the last object that a write's path names plainly is in the frame, if only by one field.
pub(super) fn is_in_frame(frames: &Frames, declared: &Declared, write: &Location) -> bool {
    Judge::new(frames, declared).is_within(&(write.root, write.plain_steps()))
}

impl Judge<'_> {
    fn owner_class(&self, field: FieldId) -> Option<ClassId> {
        self.frames.system.field(field).owner
    }

    /// The grants on all the objects of a path, each with its static class there. `covers` are that path's.
    fn grants_on(&self, covers: &[Path]) -> impl Iterator<Item = (Fields, Option<ClassId>)> {
        self.grants.iter().filter_map(|grant| match &grant.objects {
            Objects::Path(holder) if covers.contains(&(holder.root, plain(&holder.steps))) => {
                Some((grant.fields, self.frames.system.class_of(&holder.ty)))
            }
            Objects::Members(members, class) if covers.contains(members) => Some((grant.fields, *class)),
            _ => None,
        })
    }

    /// Whether a field of each object of a path is in the frame. It may go through so many `splits` into cases.
    fn permits(&self, path: &Path, field: FieldId, splits: usize) -> bool {
        let covers = self.covers.of(path);
        let cases = || covers.iter().flat_map(|covering| self.covers.splits(covering)).filter(|split| split.len() != 1);
        self.grants_on(&covers).any(|(fields, class)| self.includes(fields, class, field))
            || self.is_owned(&covers)
            || (splits > 0
                && cases().take(MAX_DEPTH).any(|all| all.iter().all(|part| self.permits(part, field, splits - 1))))
    }

    /// The ghost attributes of Current that the verifier would assign after a write, and that the frame leaves out.
    fn unlisted_ghosts(&self, write: &Location) -> Vec<Subject> {
        let (frames, scope, context) = (self.frames, &self.declared.scope, &self.declared.context);
        let is_plain = write.plain_steps().len() == write.steps.len();
        if !is_plain
            || context.is_skipped
            || context.has_unseen_clauses
            || frames.invariant(scope.class).definitions.is_empty()
        {
            return Vec::new();
        }
        let current = (Root::Current, Vec::new());
        let ghosts =
            frames.ghosts_defined_from(scope.class, &self.covers.of(&(write.root, write.plain_steps())), write.field);
        let closes = || frames.ghost_field("closed").is_some_and(|closed| self.permits(&current, closed, 0));
        let unlisted = ghosts.into_iter().filter(|&ghost| closes() && !self.permits(&current, ghost, 0));
        let queries = unlisted.filter_map(|ghost| frames.system.member_for_field(scope.class, ghost));
        queries.map(|query| Subject::new(scope, &scope.holder(Root::Current), query)).collect()
    }

    /// Whether a write is what a call on an agent is assumed to do, and a clause gives that agent's frame.
    fn is_left_to_agent(&self, write: &Location) -> bool {
        let is_it = |grant: &&Grant| match &grant.objects {
            Objects::Agent(agent) => self.covers.of(&(write.root, write.plain_steps())).contains(agent),
            _ => false,
        };
        write.is_unbounded() && self.grants.iter().any(is_it)
    }

    fn includes(&self, fields: Fields, class: Option<ClassId>, field: FieldId) -> bool {
        let system = self.frames.system;
        let class = class.filter(|&class| Some(class) != system.known.any).or(self.owner_class(field));
        let is_named = |name| {
            let query = class.and_then(|class| system.member_for_field(class, field));
            let notes = query.and_then(|query| system.routine(query.feature)).map_or(&[][..], |routine| &routine.notes);
            name == system.field(field).name
                || query.is_some_and(|query| query.name == name)
                || note_values(notes, &["replaces"]).any(|value| name == &*value.text)
        };
        let model = class.and_then(|class| Some((class, self.model_of(class, field)?)));
        match fields {
            Fields::All => true,
            Fields::Field(named) => named == field,
            Fields::NamedField(name) => is_named(name),
            Fields::NamedModel(name) => model.is_none() || is_named(name),
            Fields::Model(named) => {
                model.is_none_or(|(class, model)| named.is_some_and(|named| self.are_one(class, model, named)))
            }
        }
    }

    /// The model of `class` that a field is.
    fn model_of(&self, class: ClassId, field: FieldId) -> Option<Seed> {
        let (frames, system) = (self.frames, self.frames.system);
        let FieldKind::Attribute(seed) = system.field(field).kind else { return None };
        let seed = system.member_for_field(class, field).map_or(seed, |member| member.seed());
        let is_standard = ["subjects", "observers"].into_iter().any(|name| frames.ghost_field(name) == Some(field));
        (is_standard || frames.invariant(class).models.contains(&seed)).then_some(seed)
    }

    /// Whether two models are the same, or one replaces the other.
    fn are_one(&self, class: ClassId, a: Seed, b: Seed) -> bool {
        let replacements = &self.frames.invariant(class).replacements;
        let leads = |from: Seed, to: Seed| {
            let mut reached = vec![from];
            for _ in 0..MAX_DEPTH {
                let next: Vec<Seed> = replacements
                    .iter()
                    .filter(|(new, old)| reached.contains(new) && !reached.contains(old))
                    .map(|pair| pair.1)
                    .collect();
                reached.extend(next);
            }
            reached.contains(&to)
        };
        leads(a, b) || leads(b, a)
    }

    /// Whether an instance of `class` owns the object at `path`. A class of the kernel that the verifier
    /// never sees, such as ARRAY or STRING, is one object to it, whatever it is built of.
    fn owns(&self, class: ClassId, path: &[FieldId]) -> bool {
        self.frames.invariant(class).owned.iter().any(|owned| owned == path)
            || matches!(path, [owns, FieldId::ITEMS] if Some(*owns) == self.frames.ghost_field("owns"))
            || is_representation(self.frames, class, path)
    }

    /// Whether some field of the object is in the frame, so that what it owns is too.
    fn is_within(&self, path: &Path) -> bool {
        let covers = self.covers.of(path);
        (!self.declared.context.is_setter && self.grants_on(&covers).next().is_some()) || self.is_owned(&covers)
    }

    /// Whether the objects that have these `covers` are owned, directly or not, by one that is in the frame.
    fn is_owned(&self, covers: &[Path]) -> bool {
        let (mut owners, mut next) = (Vec::new(), 0);
        self.add_owners(covers, &mut owners);
        while let Some((owner, part)) =
            owners.get(next).filter(|_| next < MAX_OWNERS && !self.declared.context.is_setter)
        {
            let covers = self.covers.of(owner);
            if self.grants_on(&covers).any(|(fields, class)| part.is_none_or(|part| self.includes(fields, class, part)))
            {
                return true;
            }
            self.add_owners(&covers, &mut owners);
            next += 1;
        }
        false
    }

    /// Each with the field that the object stands for, if it is only the owner's representation.
    fn add_owners(&self, covers: &[Path], owners: &mut Vec<(Path, Option<FieldId>)>) {
        for path @ (root, fields) in covers {
            let types = self.covers.types(path);
            for at in (0..fields.len()).rev() {
                let class = self.covers.classes_at(&types, fields, at).find(|&class| self.owns(class, &fields[at..]));
                let part = |class| is_representation(self.frames, class, &fields[at..]).then_some(fields[at]);
                let owner = class.map(|class| ((*root, fields[..at].to_vec()), part(class)));
                owners.extend(owner.filter(|owner| !owners.contains(owner)));
            }
        }
    }

    /// Whether the object, or one on the way to it, may be in the frame in a way that the text does not show.
    fn is_doubtful(&self, path: &Path, field: FieldId) -> bool {
        let system = self.frames.system;
        let mut types = self.covers.types(path);
        // The field says more of its holder's class than a deferred static type does.
        let fields = || path.1.iter().copied().chain([field]);
        for (ty, owner) in types.iter_mut().zip(fields().map(|field| self.owner_class(field))) {
            if owner.is_some_and(|owner| system.class_of(ty).is_none_or(|class| system.inherits(owner, class))) {
                *ty = Type::of(owner, Vec::new());
            }
        }
        let fits = |ty: &Type, class: Option<ClassId>| {
            system.class_of(ty).zip(class).is_none_or(|(type_class, class)| system.overlap(type_class, class))
        };
        let is_local = |root| {
            self.declared
                .context
                .first_local
                .is_some_and(|first| matches!(root, Root::Argument(position) if position >= first))
        };
        // Nothing owns Current, nor an argument that is wrapped.
        let inner = &types[usize::from(path.0 == Root::Current || self.declared.context.free.contains(&path.0))..];
        let is_collection = |ty: &Type| system.class_of(ty).is_some_and(|class| system.is_mathematical(class));
        let collection = types.iter().position(is_collection).filter(|&at| at < path.1.len());
        if collection.is_some_and(|at| (0..at).any(|end| self.is_within(&(path.0, path.1[..end].to_vec())))) {
            return true;
        }
        // What a loop's locals lead to was settled before the loop, where its frame does not look.
        if is_local(path.0) && !path.1.is_empty() && !self.grants.is_empty() {
            return true;
        }
        self.grants.iter().any(|grant| {
            let (class, is_vague) = match &grant.objects {
                Objects::Path(holder) => (system.class_of(&holder.ty), is_local(holder.root) || is_local(path.0)),
                Objects::Members(_, class) | Objects::Among(class) => (*class, true),
                Objects::Agent(_) => return false,
            };
            let may_be_it =
                is_vague && types.last().is_some_and(|ty| fits(ty, class)) && self.includes(grant.fields, class, field);
            let may_own =
                |at: usize| self.covers.classes_at(&types, &path.1, at).any(|class| self.owns(class, &path.1[at..=at]));
            let may_be_owner = is_vague && (0..path.1.len()).any(|at| fits(&types[at], class) && may_own(at));
            let mut members = class.into_iter().flat_map(|class| self.owned_members(class, 0));
            may_be_it
                || (!self.declared.context.is_setter
                    && (may_be_owner || members.any(|member| inner.iter().any(|ty| fits(ty, member)))))
        })
    }

    /// The classes of the collection members that an instance of `class`, or what it owns, may own.
    fn owned_members(&self, class: ClassId, depth: usize) -> Vec<Option<ClassId>> {
        let system = self.frames.system;
        let classes =
            if Some(class) == system.known.any { std::slice::from_ref(&class) } else { system.descendants(class) };
        let mut members = Vec::new();
        for &class in classes {
            let invariant = self.frames.invariant(class);
            members.extend(&invariant.owned_members);
            let owned_class = |path: &Vec<FieldId>| {
                system.class_of(
                    &path.iter().try_fold(system.closed_type(class), |ty, &field| system.field_type(&ty, field))?,
                )
            };
            let inner =
                invariant.owned.iter().filter_map(owned_class).chain(invariant.owned_members.iter().flatten().copied());
            members.extend(inner.filter(|_| depth < 2).flat_map(|class| self.owned_members(class, depth + 1)));
        }
        members.order();
        members.dedup();
        members
    }
}
