//! From clusters to files.

use super::document::Document;
use super::file_rule::FileRules;
use super::location::Location;
use super::xml::Element;
use super::{Reader, Unit};
use crate::base::ProblemKind;
use crate::project::loader::Origin;
use crate::project::paths::normalised;
use crate::project::{Across, Cause, Omission, Role};

/// The first version of the format in which `across x as c` binds the item by default.
const ITEM_ITERATION_VERSION: u32 = 22;

/// What a cluster has from its target and the clusters around it.
#[derive(Clone, Default)]
pub(super) struct Surroundings {
    rules: FileRules,
    is_obsolete_iteration: Option<bool>,
    overrides: bool,
    /// Why the clusters here are switched off.
    objection: Option<(Cause, String)>,
}

fn across(is_obsolete: bool) -> Across {
    if is_obsolete { Across::Cursor } else { Across::Item }
}

impl Reader<'_> {
    pub(super) fn surroundings(&mut self, unit: &Unit) -> Surroundings {
        let mut surroundings = Surroundings::default();
        unit.target.layers.iter().rev().for_each(|layer| self.enter(&mut surroundings, layer.element(), unit));
        surroundings
    }

    /// Takes on the rules, options and mappings of a target or cluster.
    fn enter(&mut self, surroundings: &mut Surroundings, owner: &Element, unit: &Unit) {
        self.add_rules(&mut surroundings.rules, owner, &unit.state);
        for option in owner.all("option") {
            let stated = self.accept(option.flag("is_obsolete_iteration")).flatten();
            surroundings.is_obsolete_iteration = stated.or(surroundings.is_obsolete_iteration);
        }
        let mappings = self.name_pairs(owner, "mapping");
        self.loader.project.scopes[unit.scope.index()].mappings.extend(mappings);
    }

    pub(super) fn add_cluster(
        &mut self,
        unit: &Unit,
        document: &Document,
        cluster: &Element,
        parent: Option<&Location>,
        mut here: Surroundings,
    ) {
        let Some(location) = self.locate(document, cluster, "location", &unit.variables, parent) else { return };
        let recursive = self.accept(cluster.flag("recursive")).flatten().unwrap_or(false);
        let title = format!("{} `{}` of `{}`", cluster.tag, cluster.name(), document.path.display());
        here.overrides |= cluster.tag == "override";
        if here.objection.is_none() && here.overrides && unit.role == Role::Dependency {
            here.objection = Some((Cause::LibraryOverride, format!("the {title} is in a library, so it is ignored")));
        }
        if here.objection.is_none() {
            let fact = self.objection(cluster, &unit.state);
            here.objection = fact.map(|fact| (Cause::Condition, format!("the condition on {title} fails: {fact}")));
        }
        if here.objection.is_none() {
            self.enter(&mut here, cluster, unit);
        }
        // First, so that a file that a recursive parent also reaches has the options of the nearer cluster.
        for child in cluster.children.iter().filter(|c| matches!(c.tag.as_str(), "cluster" | "tests" | "override")) {
            self.add_cluster(unit, document, child, Some(&location), here.clone());
        }
        match (location.check(true), &here.objection) {
            (Ok(()), None) => {
                let is_obsolete = here.is_obsolete_iteration.unwrap_or(document.version < ITEM_ITERATION_VERSION);
                let origin = Origin {
                    role: unit.role,
                    scope: unit.scope,
                    across: across(is_obsolete),
                    overrides: here.overrides,
                    reason: format!("in {title}").into(),
                };
                self.add_files(&location, &origin, recursive, &here.rules);
                for option in cluster.all("class_option") {
                    if let Some(is_obsolete) = self.accept(option.flag("is_obsolete_iteration")).flatten() {
                        self.loader.set_across(unit.scope, option.get("class").unwrap_or(""), across(is_obsolete));
                    }
                }
            }
            (Ok(()), Some((cause, reason))) => {
                let omission = Omission { path: location.path, recursive, cause: *cause, reason: reason.clone() };
                self.loader.project.omissions.push(omission);
            }
            // EiffelStudio makes the folder of a test cluster with the first test.
            (Err(cause), None) if cluster.tag != "tests" => {
                let message = format!("cannot find the cluster `{}`: {cause}", cluster.name());
                self.loader.report(cluster.problem(ProblemKind::MissingLibrary, message));
            }
            (Err(_), _) => {}
        }
    }

    fn add_files(&mut self, location: &Location, origin: &Origin, recursive: bool, rules: &FileRules) {
        let mut omissions = Vec::new();
        self.loader.add_folder(&location.path, origin, recursive, |relative| {
            let Some(pattern) = rules.excluding(relative) else { return true };
            let path = normalised(&location.path.join(relative));
            let reason = format!("excluded by the file rule `{pattern}` {}", origin.reason);
            omissions.push(Omission { path, recursive, cause: Cause::FileRule, reason });
            false
        });
        self.loader.project.omissions.append(&mut omissions);
    }
}
