//! Which classes and routines a run reports on.

use crate::base::Name;
use crate::project::Role;
use crate::system::{ClassId, Member, System};

pub(crate) struct Selection {
    /// Sorted by name, each with the features chosen, or none for all.
    classes: Vec<(ClassId, Vec<Name>)>,
    positions: Vec<Option<u32>>,
    pub is_partial: bool,
}

impl Selection {
    /// Reads `CLASS` and `CLASS.feature`. With none, selects every reported class.
    pub(crate) fn new(system: &System, only: &[String]) -> Result<Self, String> {
        let reported = system.class_ids().filter(|&class| system.class(class).role == Role::Reported);
        let mut reported: Vec<ClassId> = reported.collect();
        reported.sort_by_key(|&class| (system.class(class).name, class));
        let mut wanted: Vec<(ClassId, Option<Name>)> = Vec::new();
        for text in only {
            let (class, feature) =
                text.split_once('.').map_or((text.as_str(), None), |(class, feature)| (class, Some(feature)));
            let name = Name::upper(class.trim());
            let names = reported.iter().map(|&class| system.class(class).name);
            let found = reported.iter().find(|&&class| system.class(class).name == name);
            let &class = found
                .ok_or_else(|| format!("there is no class {name} among the reported ones{}", nearest(name, names)))?;
            let feature = feature.map(|feature| Name::lower(feature.trim()));
            if let Some(feature) = feature
                .filter(|&feature| !system.member_named(class, feature).is_some_and(|m| system.is_routine(m.feature)))
            {
                let routines = system.members_of(class).into_iter().filter(|member| system.is_routine(member.feature));
                return Err(format!(
                    "class {name} has no routine `{feature}`{}",
                    nearest(feature, routines.map(|member| member.name))
                ));
            }
            wanted.push((class, feature));
        }
        let choose = |class| {
            let features: Vec<Option<Name>> =
                wanted.iter().filter(|(own, _)| *own == class).map(|(_, feature)| *feature).collect();
            (only.is_empty() || !features.is_empty())
                .then(|| (class, features.into_iter().collect::<Option<_>>().unwrap_or_default()))
        };
        let classes: Vec<_> = reported.into_iter().filter_map(choose).collect();
        let mut positions = vec![None; system.class_ids().len()];
        for (position, (class, _)) in classes.iter().enumerate() {
            positions[class.index()] = Some(position as u32);
        }
        Ok(Self { classes, positions, is_partial: !only.is_empty() })
    }

    /// With all the routines of each descendant that is not selected, libraries' too, since clauses bind those.
    pub(crate) fn with_heirs(&self, system: &System) -> Self {
        let mut wider = Self { classes: self.classes.clone(), positions: self.positions.clone(), is_partial: false };
        let mut next = 0;
        while let Some(parent) = wider.classes.get(next).map(|(class, _)| *class) {
            for heir in system.heirs(parent).filter(|&heir| system.class(heir).role != Role::Kernel) {
                match wider.positions[heir.index()] {
                    Some(position) => wider.classes[position as usize].1.clear(),
                    None => {
                        wider.positions[heir.index()] = Some(wider.classes.len() as u32);
                        wider.classes.push((heir, Vec::new()));
                    }
                }
            }
            next += 1;
        }
        wider.is_partial = self.is_partial;
        wider
    }

    pub(crate) fn classes(&self) -> impl Iterator<Item = ClassId> {
        self.classes.iter().map(|(class, _)| *class)
    }

    pub(crate) fn has(&self, class: ClassId, feature: Name) -> bool {
        let features = self.positions[class.index()].map(|position| &self.classes[position as usize].1);
        features.is_some_and(|features| features.is_empty() || features.contains(&feature))
    }

    /// Each class's own routines in the order of its text, then with `flat` the inherited ones by name.
    /// A routine that was asked for by name is listed even if it is inherited.
    pub(crate) fn routines<'a>(&self, system: &'a System, flat: bool) -> Vec<(ClassId, &'a Member)> {
        let mut routines = Vec::new();
        for (class, features) in &self.classes {
            let own = system.features_of(*class).map(|feature| system.member(system.feature(feature).member));
            let inherited = if flat || !features.is_empty() { system.members_of(*class) } else { Vec::new() };
            let inherited = inherited.into_iter().filter(|member| system.feature(member.feature).class != *class);
            let members = own
                .chain(inherited)
                .filter(|member| system.is_routine(member.feature) && self.has(*class, member.name));
            routines.extend(members.map(|member| (*class, member)));
        }
        routines
    }
}

fn nearest(name: Name, candidates: impl Iterator<Item = Name>) -> String {
    super::place::nearest(name, candidates).map(|nearest| format!("; did you mean `{nearest}`?")).unwrap_or_default()
}
