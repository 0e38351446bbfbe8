//! The canonical form of a relation: its largest groups of expressions that are all aliased to one another.

use std::collections::BTreeSet;

use super::machine::{Machine, Reason};

type Members = BTreeSet<usize>;

/// The maximal cliques of two or more, by Bron and Kerbosch's search with a pivot.
pub(super) fn groups(aliases: &[Members], machine: &mut Machine) -> Result<Vec<Vec<usize>>, Reason> {
    let mut found = Vec::new();
    let all: Members = (0..aliases.len()).filter(|&e| !aliases[e].is_empty()).collect();
    let mut pending = vec![(Vec::new(), all, Members::new())];
    while let Some((group, mut open, mut closed)) = pending.pop() {
        machine.spend(1 + group.len() + open.len() + closed.len())?;
        let Some(&pivot) = open.union(&closed).max_by_key(|&&e| aliases[e].len()) else {
            found.extend((group.len() > 1).then_some(group));
            continue;
        };
        for e in &open - &aliases[pivot] {
            machine.spend(group.len() + aliases[e].len())?;
            pending.push(([&group[..], &[e]].concat(), &open & &aliases[e], &closed & &aliases[e]));
            open.remove(&e);
            closed.insert(e);
        }
    }
    Ok(found)
}
