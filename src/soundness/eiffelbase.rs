//! Holds the embedded kernel to facts about EiffelBase: its ancestors, its frames, and its calls on Current.
//!
//! The facts are kept in two files. With `ISE_LIBRARY` set they are compared with the real library, and
//! with `UPDATE_FACTS` too they are written anew. A line `probe => ...` is a short frame, with items that write
//! nothing. A line `probe -> ...` has the fields that change below each operand, with items that note what they are asked.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::trial::system_of;
use crate::effects::{Access, Root};
use crate::effects::{Code, May, Outcome};
use crate::frames::{Frames, Scope, Settings, View};
use crate::ir::{AssumptionKind, ClassRef, Link, Program};
use crate::project::{self, Project, Request, Role};
use crate::system::{ClassId, ClassKind, FieldKind, Member, System, Type};

const FRAMES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/eiffelbase.txt");
const CALLS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/project/kernel/calls.txt");

/// Ancestors that only lend code. Lowering lists an assumption where a value is attached to one.
const LEFT_OUT: [&str; 2] = ["TO_SPECIAL", "READABLE_INDEXABLE_ITERATION_CURSOR"];

/// On the real text the lists are taken to unlink their argument's cells, and the table to change its old keys. They do not.
const FALSELY_SHARED: [&str; 3] = [
    "TWO_WAY_LIST [ITEM] | copy |",
    "SORTED_TWO_WAY_LIST [ITEM] | copy |",
    "STRING_TABLE [ITEM] | make_from_iterable_tuples | ITERABLE",
];

/// On the kernel's text more items seem to be asked. A table's keys and values are taken to share one block, and an item
/// that a list has just been given is taken for one that it had.
const ASKING_MORE: [&str; 4] = [
    "HASH_TABLE [ITEM, KEY] | merge |",
    "HASH_TABLE [ITEM, KEY] | replace_key |",
    "LINKED_SET [ITEM] | fill |",
    "SORTED_TWO_WAY_LIST [ITEM] | merge |",
];

/// What the analysis of the real text finds and no run of it changes, or only in a private part that the kernel
/// builds otherwise: words that start the class's name, the routines, and the fields. No class or routine means any.
const NOT_CHANGED: [(&str, &str, &str); 16] = [
    // The block is filled within its count.
    ("ARRAY", "clear_all fill_with initialize subcopy", "x.[].count"),
    ("STRING_8 STRING_32", "", "x.[].count"),
    // Moved, and moved back.
    ("STRING_8 STRING_32", "left_justify right_justify", "x.count"),
    ("LINKED_SET", "move_item", "x.count"),
    ("", "remove_right append", "x.index x.after x.before"),
    // A copy of a linked list is taken to share its cells and its items.
    ("LINKED TWO_WAY SORTED", "append copy", "a0.left a0.right a0.index"),
    ("LINKED_SET SORTED", "append", "x.item_equal_left x.item_less_right"),
    // A linked tree is a linked list too, and walks itself by way of a copy.
    ("LINKED_LIST LINKED_SET", "fill", "a0.left a0.right"),
    ("LINKED_QUEUE LINKED_STACK", "is_equal", "x.item_equal_right"),
    // A call on the other set joins the versions of sorted sets, and those that are asked the other way round.
    ("", "is_subset is_superset intersect subtract", "x.item_less_left a0.item_less_left a0.item_less_right"),
    ("ARRAYED_SET", "is_superset", "a0.item_equal_right"),
    (
        "LINKED_SET",
        "is_subset is_superset",
        "x.item_equal_left x.item_equal_right a0.item_equal_left a0.item_equal_right",
    ),
    // The real text is sketched, and so reaches every version, and takes the old arrays and keys for the new ones.
    // The kernel lists its calls on the keys as assumptions.
    (
        "HASH_TABLE STRING_TABLE",
        "make_from_iterable_tuples",
        "a0.index a0.[].capacity a0.[].count a0.key_equal_left a0.key_equal_right a0.key_hashed \
         x.index x.[] x.[].count x.key_equal_left x.key_equal_right x.key_hashed",
    ),
    // Private lists and buffers.
    (
        "ACTION_SEQUENCE",
        "abort flush prune",
        "x.item x.active x.after x.before x.count x.first_element x.object_comparison",
    ),
    ("PLAIN_TEXT_FILE RAW_FILE", "", "x.count x.item"),
    ("PATH", "copy", "x.internal_name"),
];

/// In place of a field: the analysis may have left a call on an item open, so the real library may ask more.
const OPEN: &str = "?";

/// The actual parameter of the probes of short frames.
const ITEM: &str = "class ITEM inherit HASHABLE undefine is_equal end COMPARABLE feature
    hash_code: INTEGER; is_less alias \"<\" (other: like Current): BOOLEAN do end end\n";

/// Items whose routines each write an attribute of their own on each operand. `@` stands for the class's name.
const NOTING: &str =
    "class @ inherit HASHABLE undefine is_equal, copy, out end COMPARABLE redefine is_equal, copy, out end
feature
    @_hashed, @_shown, @_copied, @_equal_left, @_equal_right, @_less_left, @_less_right: INTEGER
    hash_code: INTEGER do @_hashed := 1 end
    out: STRING do @_shown := 1; create Result.make_empty end
    copy (other: like Current) do other.note_copied end
    is_equal (other: like Current): BOOLEAN do @_equal_left := 1; other.note_equal end
    is_less alias \"<\" (other: like Current): BOOLEAN do @_less_left := 1; other.note_less end
    note_copied do @_copied := 1 end; note_equal do @_equal_right := 1 end; note_less do @_less_right := 1 end
end\n";

/// The actual parameters, by position, so that a table's keys can be told from its items.
const NOTING_CLASSES: [&str; 2] = ["item", "key"];

/// Least heirs of deferred classes, which show what the routines of those do.
const OWN: [(&str, &str); 6] = [
    ("OWN_ORDER", "COMPARABLE feature item_less_left, item_less_right: INTEGER; note_less do item_less_right := 1 end
        is_less alias \"<\" (other: like Current): BOOLEAN do item_less_left := 1; other.note_less end"),
    ("OWN_PART", "PART_COMPARABLE redefine is_equal end feature item_less_left, item_equal_left: INTEGER
        is_less alias \"<\" (other: like Current): BOOLEAN do item_less_left := 1 end
        is_equal (other: like Current): BOOLEAN do item_equal_left := 1 end"),
    ("OWN_LINEAR", "LINEAR [ITEM] feature item: ITEM; index: INTEGER; after, is_empty: BOOLEAN
        start, forth, finish do index := 1 end"),
    ("OWN_SEQUENCE", "SEQUENCE [ITEM] feature item: ITEM; index, count: INTEGER
        after, before, full, extendible, prunable: BOOLEAN; start, forth, back, finish do index := 1 end
        remove, wipe_out do count := 0 end; extend, replace (v: ITEM) do item := v end"),
    ("OWN_LIST", "LIST [ITEM] feature item: ITEM; index, count: INTEGER; full, extendible, prunable: BOOLEAN
        forth, back do index := 1 end; wipe_out do count := 0 end; extend, replace (v: ITEM) do item := v end
        cursor: CURSOR; valid_cursor (p: CURSOR): BOOLEAN do end; go_to (p: CURSOR) do index := 1 end"),
    ("OWN_SET", "SUBSET [ITEM] export {NONE} is_superset end -- On a set that can be walked it would be a catcall.
        feature items: SPECIAL [ITEM]; count: INTEGER; is_empty, extendible, prunable: BOOLEAN
        new_cursor: ITERATION_CURSOR [ITEM] do Result := items.new_cursor end; wipe_out do count := 0 end
        has alias \"∋\" (v: ITEM): BOOLEAN do Result := v ~ items [0] end; put, extend, prune (v: ITEM) do count := 1 end
        is_subset alias \"⊆\" (other: SUBSET [ITEM]): BOOLEAN do end; intersect, subtract (other: SUBSET [ITEM]) do end"),
];

/// What is passed for an argument of a deferred type, as the real library has too many heirs of one to follow.
const FORMS: [&str; 5] = ["ARRAY", "ARRAYED_LIST", "LINKED_LIST", "ARRAYED_SET", "LINKED_SET"];

/// The classes that go with the probes of fields.
fn noting_classes() -> String {
    let own_texts = OWN.iter().map(|(name, text)| format!("class {name} inherit {text} end\n"));
    NOTING_CLASSES.iter().map(|name| NOTING.replace('@', name)).chain(own_texts).collect()
}

/// Whether a fact is of an attribute by which an item notes what it is asked.
fn is_noted(fact: &str) -> bool {
    let suffixes = ["_hashed", "_shown", "_copied", "_left", "_right"];
    NOTING_CLASSES.iter().any(|name| fact.contains(&format!(".{name}_")))
        && suffixes.iter().any(|end| fact.ends_with(end))
}

fn load(text: &str, library: Option<&str>) -> Project {
    let folder = tempfile::tempdir().expect("a folder");
    let path = folder.path().join("probes.e");
    std::fs::write(&path, text).expect("a file");
    let libraries = library.map(|root| format!("{root}/library/base/base.ecf").into()).into_iter().collect();
    project::load(&Request { paths: vec![path], libraries, ..Request::default() })
}

/// The classes that both have, as the kernel's and the real one.
fn common(kernel: &System, real: &System) -> Vec<(ClassId, ClassId)> {
    let kernel_classes = kernel.class_ids().filter(|&class| kernel.class(class).role == Role::Kernel);
    let pairs = kernel_classes.filter_map(|class| Some((class, real.kernel_class(kernel.class(class).name.as_str())?)));
    let is_real = |&(_, class): &(_, ClassId)| real.class(class).role != Role::Kernel;
    let mut pairs: Vec<_> =
        pairs.filter(is_real).filter(|&(class, _)| kernel.class(class).kind != ClassKind::Basic).collect();
    pairs.sort_by_key(|&(class, _)| kernel.class(class).name);
    pairs
}

/// A type's text, unless the kernel lacks one of its classes.
fn spelt(kernel: &System, real: &System, ty: &Type) -> Option<String> {
    let name = real.class(real.class_of(ty)?).name;
    kernel.kernel_class(name.as_str())?;
    let actuals: Vec<String> = ty.actuals().iter().map(|actual| spelt(kernel, real, actual)).collect::<Option<_>>()?;
    Some(if actuals.is_empty() { name.to_string() } else { format!("{name} [{}]", actuals.join(", ")) })
}

/// For each exported routine of an effective class, a line `TYPE | routine | arguments`.
fn probes(kernel: &System, real: &System) -> Vec<String> {
    let named = |name: &str| real.kernel_class(&name.to_uppercase());
    let own_classes = OWN.iter().filter_map(|(name, _)| kernel.kernel_class(name).zip(named(name)));
    let effective = common(kernel, real).into_iter().filter(|&(_, class)| !real.is_deferred(class));
    let mut probes = Vec::new();
    for (ours, class) in effective.chain(own_classes) {
        let actual = |at: usize| match real.bound(class, &Type::Formal(at)) {
            tuple @ Type::Tuple(..) => tuple,
            _ => Type::of(named(NOTING_CLASSES[at.min(1)]).or(named("ITEM")), Vec::new()),
        };
        let ty = Type::of(Some(class), (0..real.class(class).text.generics.len()).map(actual).collect());
        for member in
            real.members_of(class).into_iter().filter(|member| member.is_public && real.is_routine(member.feature))
        {
            let formals = &real.signature(member.feature).arguments;
            let is_ours = |member: &Member| kernel.signature(member.feature).arguments.len() == formals.len();
            let is_general =
                Some(real.feature(member.feature).class) == real.known.any && Some(class) != real.known.any;
            let target = spelt(kernel, real, &ty);
            let Some(target) =
                target.filter(|_| kernel.member_named(ours, member.name).is_some_and(is_ours) && !is_general)
            else {
                continue;
            };
            let types: Vec<Type> = formals.iter().map(|formal| real.view(formal, member.feature, &ty, &ty)).collect();
            let mut forms = vec![types.clone()];
            if let ([Type::Class(wanted, _)], true) = (&types[..], named("KEY").is_some())
                && real.is_deferred(*wanted)
                && types[0].actuals().len() == 1
            {
                let heirs = FORMS.into_iter().filter_map(named).filter(|&heir| real.conforms_to(heir, *wanted));
                forms.extend(heirs.map(|heir| vec![Type::of(Some(heir), types[0].actuals().to_vec())]));
            }
            let forms = forms
                .iter()
                .filter_map(|form| form.iter().map(|ty| spelt(kernel, real, ty)).collect::<Option<Vec<_>>>());
            probes.extend(forms.map(|types| format!("{target} | {} | {}", member.name, types.join("; "))));
        }
    }
    probes
}

/// The short frame of each probe's call.
fn short_frames(probes: &[String], library: Option<&str>) -> Vec<Vec<String>> {
    let short = |frames: &Frames, class, member: &Member| {
        frames.frame(class, member).short.into_iter().map(|item| item.text).collect()
    };
    answers(ITEM, probes, library, short)
}

/// The fields that each probe's call changes, as `operand.field`, wherever they lie below that operand. The paths to
/// them differ, since the kernel keeps no cursor that it need not. Nor has it the hidden writes, but for the items'.
fn changed_fields(probes: &[String], library: Option<&str>) -> Vec<Vec<String>> {
    answers(&noting_classes(), probes, library, |frames, class, member| {
        let (system, scope) = (frames.system, Scope::new(frames.system, class, member.feature));
        let fact = |access: &Access| {
            let Root::Argument(at) = access.location.root else { return None };
            let (operand, field) =
                (system.declaration(member.feature).arguments[at].name.name, system.field(access.location.field));
            let fact = match field.kind {
                FieldKind::Any => format!("{operand}.**"),
                FieldKind::Size => format!("{operand}.[].{}", field.name),
                // A real list's `area_v2` is an `area`, renamed.
                _ => format!("{operand}.{}", field.name.as_str().trim_end_matches("_v2")),
            };
            let is_shown =
                library.is_none() || is_noted(&fact) || !frames.hiding.is_hidden(View::Short, &scope, access);
            (is_shown && access.outcome != Outcome::Restored).then_some(fact)
        };
        let May { accesses, assumptions, .. } = frames.engine.may(Code::Member(class, member));
        let is_open = assumptions.any(|assumption| assumption.kind == AssumptionKind::OpenCall);
        let facts: BTreeSet<String> = accesses.iter().filter_map(fact).collect();
        facts.into_iter().chain(is_open.then(|| OPEN.into())).collect()
    })
}

/// What `answer` says of a routine for each probe, which makes its call on a target that has no heirs.
fn answers(
    classes: &str,
    probes: &[String],
    library: Option<&str>,
    answer: impl Fn(&Frames, ClassId, &Member) -> Vec<String>,
) -> Vec<Vec<String>> {
    let (mut text, mut routines, mut heirs) = (String::new(), String::new(), BTreeMap::new());
    for (at, probe) in probes.iter().enumerate() {
        let [target, routine, types] = probe.splitn(3, " | ").collect::<Vec<_>>()[..] else { panic!("{probe}") };
        let mut heir_of = |ty| {
            let count = heirs.len();
            *heirs.entry(ty).or_insert(count)
        };
        let heir = heir_of(target);
        let types: Vec<&str> = types.split("; ").filter(|ty| !ty.is_empty()).collect();
        let mut formals = String::new();
        for (at, &ty) in types.iter().enumerate() {
            let _ = match ty == target || ty.split_once(" [").is_some_and(|(class, _)| FORMS.contains(&class)) {
                true => write!(formals, "; a{at}: HEIR_{}", heir_of(ty)),
                false => write!(formals, "; a{at}: {ty}"),
            };
        }
        let actuals: Vec<String> = (0..types.len()).map(|at| format!("a{at}")).collect();
        let actuals = if types.is_empty() { String::new() } else { format!("({})", actuals.join(", ")) };
        let _ = writeln!(routines, "p{at} (x: HEIR_{heir}{formals}) do x.{routine} {actuals} end");
    }
    for (target, heir) in heirs {
        let _ = writeln!(text, "class HEIR_{heir} inherit {target} end");
    }
    let project = load(&format!("{classes}{text}class PROBES feature\n{routines}end"), library);
    let system = system_of(&project);
    let program = Program::new(&system);
    let frames = Frames::new(&project, &program, Settings::default());
    let class = system.kernel_class("PROBES").expect("the probes");
    system
        .features_of(class)
        .map(|feature| answer(&frames, class, system.member(system.feature(feature).member)))
        .collect()
}

/// The names of the features that a member calls on Current, directly or not.
fn calls_on_current(program: &Program, class: ClassId, member: &Member) -> BTreeSet<&'static str> {
    let system = program.system;
    let (mut pending, mut seen, mut names) = (vec![member.feature], BTreeSet::new(), BTreeSet::new());
    while let Some(feature) = pending.pop() {
        for link in program.lowered(feature).parts.iter().flat_map(|body| &body.links) {
            let callee = match link {
                Link::OnCurrent(seed) | Link::Exact(ClassRef::Anchored(Type::LikeCurrent), seed) => {
                    let version = system.version(class, *seed);
                    names.extend(version.map(|version| version.name.as_str()));
                    version.map(|version| version.feature)
                }
                Link::Precursor(feature) => Some(*feature),
                _ => None,
            };
            pending.extend(callee.filter(|&callee| seen.insert(callee)));
        }
    }
    names
}

/// The contents of the two files.
fn facts(library: &str) -> [String; 2] {
    let projects = [None, Some(library)].map(|library| load(ITEM, library));
    let [kernel, real] = projects.each_ref().map(system_of);
    let programs = [&kernel, &real].map(Program::new);
    let (mut frames, mut calls) = (String::new(), String::new());
    for (ours, class) in common(&kernel, &real) {
        let name = real.class(class).name;
        let ancestors = real.ancestors(class).into_iter().filter(|&ancestor| real.conforms_to(class, ancestor));
        let ancestors = ancestors.map(|ancestor| real.class(ancestor).name.as_str());
        let ancestors: BTreeSet<&str> = ancestors.filter(|name| kernel.kernel_class(name).is_some()).collect();
        let _ = writeln!(frames, "{name} inherits {}", Vec::from_iter(ancestors).join(" "));
        for member in real.members_of(class) {
            let Some(our_member) =
                kernel.member_named(ours, member.name).filter(|member| kernel.is_routine(member.feature))
            else {
                continue;
            };
            let has = |name: &&str| {
                let callee = kernel.member_named(ours, crate::base::Name::new(name));
                let is_general = |callee: &Member| Some(kernel.feature(callee.feature).class) == kernel.known.any;
                callee.is_some_and(|callee| {
                    kernel.is_routine(callee.feature)
                        && callee.name != our_member.name
                        && !(is_general(our_member) && is_general(callee))
                })
            };
            let made = calls_on_current(&programs[0], ours, our_member);
            let lacking = calls_on_current(&programs[1], class, member).into_iter().filter(|name| !made.contains(name));
            let lacking: Vec<&str> = lacking.filter(has).collect();
            calls.extend((!lacking.is_empty()).then(|| format!("{name} {} {}\n", member.name, lacking.join(" "))));
        }
    }
    let plain = probes(&kernel, &real);
    for (probe, short) in plain.iter().zip(short_frames(&plain, Some(library))) {
        frames.extend((!short.is_empty()).then(|| format!("{probe} => {}\n", short.join(", "))));
    }
    let projects = [None, Some(library)].map(|library| load(&noting_classes(), library));
    let [kernel, real] = projects.each_ref().map(system_of);
    let noting = probes(&kernel, &real);
    let fields = kernel.field_ids().filter(|&field| !matches!(kernel.field(field).kind, FieldKind::Once(_)));
    let names: BTreeSet<&str> = fields.map(|field| kernel.field(field).name.as_str()).chain([OPEN]).collect();
    for (probe, mut fields) in noting.iter().zip(changed_fields(&noting, Some(library))) {
        // The real library's private buffers are left out.
        fields.retain(|fact| fact.rsplit('.').next().is_some_and(|name| names.contains(name)));
        let has_items = probe.contains("ITEM") || probe.starts_with("OWN_");
        frames.extend(
            (has_items || fields.iter().any(|fact| fact != OPEN))
                .then(|| format!("{probe} -> {}", fields.join(" ")).trim_end().to_owned() + "\n"),
        );
    }
    [frames, calls]
}

/// Where the analysis of the real library gives up, there is nothing to compare.
fn covers(ours: &[String], item: &str) -> bool {
    let is_within = |our_item: &String| {
        let rest = |suffix| item.strip_prefix(our_item.strip_suffix(suffix)?);
        rest(".**").is_some_and(|rest| rest.starts_with(['.', '[']))
            || rest(".*").is_some_and(|rest| rest.starts_with('.'))
    };
    item.ends_with("**") || ours.iter().any(|our_item| our_item == item || is_within(our_item))
}

fn is_not_changed(probe: &str, fact: &str) -> bool {
    let has = |words: &str, fits: &dyn Fn(&str) -> bool| words.is_empty() || words.split(' ').any(fits);
    NOT_CHANGED.iter().any(|(classes, routines, facts)| {
        has(classes, &|class| probe.starts_with(class))
            && has(routines, &|routine| probe.split(" | ").nth(1) == Some(routine))
            && has(facts, &|known| known == fact)
    })
}

#[test]
fn the_facts_are_those_of_the_real_library_if_it_is_given() {
    let Ok(library) = std::env::var("ISE_LIBRARY") else { return };
    for (path, facts) in [FRAMES, CALLS].into_iter().zip(facts(&library)) {
        if std::env::var_os("UPDATE_FACTS").is_some() {
            std::fs::write(path, &facts).expect("a file");
        }
        assert!(std::fs::read_to_string(path).expect("a file") == facts, "{path} differs; set UPDATE_FACTS=1");
    }
}

#[test]
fn the_kernel_has_the_real_ancestors_and_covers_the_real_frames() {
    let (facts, kernel) = (std::fs::read_to_string(FRAMES).expect("the facts"), system_of(&load(ITEM, None)));
    let class = |name| kernel.kernel_class(name).expect("a class of the kernel");
    let mut faults = Vec::new();
    for (heir, ancestors) in facts.lines().filter_map(|line| line.split_once(" inherits ")) {
        let lacking = ancestors
            .split(' ')
            .filter(|&name| !LEFT_OUT.contains(&name) && !kernel.conforms_to(class(heir), class(name)));
        faults.extend(lacking.map(|ancestor| format!("{heir} is no {ancestor}")));
    }
    let (probes, real): (Vec<String>, Vec<&str>) =
        facts.lines().filter_map(|line| line.split_once(" => ")).map(|(probe, short)| (probe.into(), short)).unzip();
    for ((probe, real), ours) in probes.iter().zip(real).zip(short_frames(&probes, None)) {
        let lacking: Vec<&str> = real.split(", ").filter(|item| !covers(&ours, item)).collect();
        let is_false = FALSELY_SHARED.iter().any(|start| probe.starts_with(start));
        faults.extend((!lacking.is_empty() && !is_false).then(|| format!("{probe}: {ours:?} lacks {lacking:?}")));
    }
    assert!(probes.len() > 500 && faults.is_empty(), "{} probes\n{}", probes.len(), faults.join("\n"));
}

#[test]
fn the_kernel_changes_the_real_fields_and_asks_the_items_just_what_the_real_library_does() {
    let facts = std::fs::read_to_string(FRAMES).expect("the facts");
    let (probes, real): (Vec<String>, Vec<&str>) =
        facts.lines().filter_map(|line| line.split_once(" ->")).map(|(probe, fields)| (probe.into(), fields)).unzip();
    let mut faults = Vec::new();
    for ((probe, real), ours) in probes.iter().zip(real).zip(changed_fields(&probes, None)) {
        let (real, ours): (Vec<&str>, Vec<&str>) =
            (real.split_whitespace().collect(), ours.iter().map(String::as_str).collect());
        let is_beyond = |fact: &str, others: &[&str]| {
            let whole = format!("{}.**", fact.split('.').next().unwrap_or_default());
            !fact.ends_with("**") && fact != OPEN && !others.contains(&fact) && !others.contains(&whole.as_str())
        };
        let lacking: Vec<_> =
            real.iter().filter(|fact| is_beyond(fact, &ours) && !is_not_changed(probe, fact)).collect();
        let is_known = |fact: &str| fact.contains(".item_") && ASKING_MORE.iter().any(|start| probe.starts_with(start));
        let extra: Vec<_> = ours
            .iter()
            .filter(|fact| is_noted(fact) && is_beyond(fact, &real) && !real.contains(&OPEN) && !is_known(fact))
            .collect();
        faults.extend((!lacking.is_empty()).then(|| format!("{probe}: lacks {lacking:?}")));
        faults.extend((!extra.is_empty()).then(|| format!("{probe}: adds {extra:?}")));
    }
    assert!(probes.len() > 1000 && faults.is_empty(), "{} probes\n{}", probes.len(), faults.join("\n"));
}
