//! Holds the embedded kernel to facts about EiffelBase: its ancestors, its short frames, and its calls on Current.
//!
//! The facts are kept in two files. With `ISE_LIBRARY` set they are compared with the real library, and
//! with `UPDATE_FACTS` too they are written anew.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::trial::system_of;
use crate::frames::{Frames, Settings};
use crate::ir::{ClassRef, Link, Program};
use crate::project::{self, Project, Request, Role};
use crate::system::{ClassId, ClassKind, Member, System, Type};

const FRAMES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/eiffelbase.txt");
const CALLS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/project/kernel/calls.txt");

/// Ancestors that only lend code. Lowering lists an assumption where a value is attached to one.
const LEFT_OUT: [&str; 2] = ["TO_SPECIAL", "READABLE_INDEXABLE_ITERATION_CURSOR"];

/// On the real text these are taken to unlink their argument's cells, which they do not.
const FALSELY_SHARED: [&str; 2] = ["TWO_WAY_LIST [ITEM] | copy |", "SORTED_TWO_WAY_LIST [ITEM] | copy |"];

/// The actual parameter of every probe.
const ITEM: &str = "class ITEM inherit HASHABLE undefine is_equal end COMPARABLE feature
    hash_code: INTEGER; is_less alias \"<\" (other: like Current): BOOLEAN do end end\n";

fn load(text: &str, library: Option<&str>) -> Project {
    let folder = tempfile::tempdir().expect("a folder");
    let path = folder.path().join("probes.e");
    std::fs::write(&path, format!("{ITEM}{text}")).expect("a file");
    let libraries = library.map(|root| format!("{root}/library/base/base.ecf").into()).into_iter().collect();
    project::load(&Request { paths: vec![path], libraries, ..Request::default() })
}

/// The classes that both have, as the kernel's and the real one.
fn common(kernel: &System, real: &System) -> Vec<(ClassId, ClassId)> {
    let own = kernel.class_ids().filter(|&class| kernel.class(class).role == Role::Kernel);
    let pairs = own.filter_map(|class| Some((class, real.kernel_class(kernel.class(class).name.as_str())?)));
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
    let item = Type::of(real.kernel_class("ITEM"), Vec::new());
    let mut probes = Vec::new();
    for (ours, class) in common(kernel, real).into_iter().filter(|&(_, class)| !real.is_deferred(class)) {
        let actual = |at| match real.bound(class, &Type::Formal(at)) {
            tuple @ Type::Tuple(..) => tuple,
            _ => item.clone(),
        };
        let ty = Type::of(Some(class), (0..real.class(class).text.generics.len()).map(actual).collect());
        for member in real.members_of(class).into_iter().filter(|own| own.is_public && real.is_routine(own.feature)) {
            let formals = &real.signature(member.feature).arguments;
            let is_ours = |own: &Member| kernel.signature(own.feature).arguments.len() == formals.len();
            let types = formals.iter().map(|formal| spelt(kernel, real, &real.view(formal, member.feature, &ty, &ty)));
            let is_general =
                Some(real.feature(member.feature).class) == real.known.any && Some(class) != real.known.any;
            if let (Some(target), Some(types), true) = (
                spelt(kernel, real, &ty),
                types.collect::<Option<Vec<_>>>(),
                kernel.member_named(ours, member.name).is_some_and(is_ours) && !is_general,
            ) {
                probes.push(format!("{target} | {} | {}", member.name, types.join("; ")));
            }
        }
    }
    probes
}

/// The short frame of each probe's call, on a target that has no heirs.
fn short_frames(probes: &[String], library: Option<&str>) -> Vec<Vec<String>> {
    let (mut text, mut routines, mut heirs) = (String::new(), String::new(), BTreeMap::new());
    for (at, probe) in probes.iter().enumerate() {
        let [target, routine, types] = probe.splitn(3, " | ").collect::<Vec<_>>()[..] else { panic!("{probe}") };
        let count = heirs.len();
        let heir = *heirs.entry(target).or_insert(count);
        let types: Vec<&str> = types.split("; ").filter(|ty| !ty.is_empty()).collect();
        let formal = |(at, &ty): (usize, &&str)| match ty == target {
            true => format!("; a{at}: HEIR_{heir}"),
            false => format!("; a{at}: {ty}"),
        };
        let formals: String = types.iter().enumerate().map(formal).collect();
        let actuals: Vec<String> = (0..types.len()).map(|at| format!("a{at}")).collect();
        let actuals = if types.is_empty() { String::new() } else { format!("({})", actuals.join(", ")) };
        let _ = writeln!(routines, "p{at} (x: HEIR_{heir}{formals}) do x.{routine} {actuals} end");
    }
    for (target, heir) in heirs {
        let _ = writeln!(text, "class HEIR_{heir} inherit {target} end");
    }
    let project = load(&format!("{text}class PROBES feature\n{routines}end"), library);
    let system = system_of(&project);
    let program = Program::new(&system);
    let frames = Frames::new(&project, &program, Settings::default());
    let class = system.kernel_class("PROBES").expect("the probes");
    let frame = |feature| frames.frame(class, system.member(system.feature(feature).member));
    system.features_of(class).map(|feature| frame(feature).short.into_iter().map(|item| item.text).collect()).collect()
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
                    names.extend(version.map(|own| own.name.as_str()));
                    version.map(|own| own.feature)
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
    let projects = [None, Some(library)].map(|library| load("", library));
    let [kernel, real] = projects.each_ref().map(system_of);
    let programs = [&kernel, &real].map(Program::new);
    let (mut frames, mut calls) = (String::new(), String::new());
    for (ours, class) in common(&kernel, &real) {
        let name = real.class(class).name;
        let ancestors = real.ancestors(class).into_iter().filter(|&own| real.conforms_to(class, own));
        let ancestors = ancestors.map(|own| real.class(own).name.as_str());
        let ancestors: BTreeSet<&str> = ancestors.filter(|own| kernel.kernel_class(own).is_some()).collect();
        let _ = writeln!(frames, "{name} inherits {}", Vec::from_iter(ancestors).join(" "));
        for member in real.members_of(class) {
            let Some(own) = kernel.member_named(ours, member.name).filter(|own| kernel.is_routine(own.feature)) else {
                continue;
            };
            let has = |name: &&str| {
                let callee = kernel.member_named(ours, crate::base::Name::new(name));
                let is_general = |callee: &Member| Some(kernel.feature(callee.feature).class) == kernel.known.any;
                callee.is_some_and(|callee| {
                    kernel.is_routine(callee.feature)
                        && callee.name != own.name
                        && !(is_general(own) && is_general(callee))
                })
            };
            let made = calls_on_current(&programs[0], ours, own);
            let lacking = calls_on_current(&programs[1], class, member).into_iter().filter(|name| !made.contains(name));
            let lacking: Vec<&str> = lacking.filter(has).collect();
            calls.extend((!lacking.is_empty()).then(|| format!("{name} {} {}\n", member.name, lacking.join(" "))));
        }
    }
    let probes = probes(&kernel, &real);
    for (probe, short) in probes.iter().zip(short_frames(&probes, Some(library))) {
        frames.extend((!short.is_empty()).then(|| format!("{probe} => {}\n", short.join(", "))));
    }
    [frames, calls]
}

/// Where the analysis of the real library gives up, there is nothing to compare.
fn covers(ours: &[String], item: &str) -> bool {
    let is_within = |own: &String| {
        let rest = |suffix| item.strip_prefix(own.strip_suffix(suffix)?);
        rest(".**").is_some_and(|rest| rest.starts_with(['.', '[']))
            || rest(".*").is_some_and(|rest| rest.starts_with('.'))
    };
    item.ends_with("**") || ours.iter().any(|own| own == item || is_within(own))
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
    let (facts, kernel) = (std::fs::read_to_string(FRAMES).expect("the facts"), system_of(&load("", None)));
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
