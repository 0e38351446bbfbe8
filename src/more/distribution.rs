//! Keeps distributions finite and small, and counts the work that the analysis may do.

use std::collections::BTreeMap;

use super::configuration::{Configuration, Declared};
use super::merge::merge;
use super::program::{Program, flattened};

pub(super) type Distribution = Vec<Configuration>;

const MAX_CONFIGURATIONS: usize = 32;

/// The steps for each 200 instructions, past which there is one configuration. Past twice as many, loops give up.
const STEPS: usize = 1_500_000;

/// What is declared, and for each address expression which cell it names and whether that is surely allocated.
/// Configurations of one shape merge with no loss of what is allocated.
type Shape = (Vec<Declared>, Vec<Option<(usize, bool)>>);

pub(super) struct Budget<'p> {
    program: &'p Program,
    pub work: usize,
    allowance: usize,
    /// Whether configurations were merged because there were too many.
    pub has_merged: bool,
}

/// The configurations so far at the head of a loop, one for each shape, or else one for all.
#[derive(Default)]
pub(super) struct Invariant {
    known: BTreeMap<Shape, Configuration>,
    is_single: bool,
}

impl Invariant {
    pub(super) fn into_distribution(self) -> Distribution {
        self.known.into_values().collect()
    }
}

impl<'p> Budget<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        let allowance = STEPS * flattened(&program.body).len().div_ceil(200).clamp(1, 20);
        Self { program, work: 0, allowance, has_merged: false }
    }

    pub(super) fn is_short(&self) -> bool {
        self.work > self.allowance
    }

    pub(super) fn is_spent(&self) -> bool {
        self.work > 2 * self.allowance
    }

    fn limit(&self) -> usize {
        if self.is_short() { 1 } else { MAX_CONFIGURATIONS }
    }

    /// The same states or more, in no more configurations than the limit.
    pub(super) fn bounded(&mut self, distribution: Distribution) -> Distribution {
        let limit = self.limit();
        if distribution.len() <= limit {
            return distribution;
        }
        self.has_merged = true;
        let groups: Vec<Distribution> = self.by_shape(distribution, limit == 1).into_values().collect();
        let together = if groups.len() <= limit { 1 } else { groups.len().div_ceil(limit.div_ceil(4)) };
        groups.chunks(together).map(|groups| self.merged(groups.concat())).collect()
    }

    /// Adds configurations to an invariant, and gives those of its own that grew.
    pub(super) fn widen(&mut self, invariant: &mut Invariant, mut new: Distribution) -> Distribution {
        if !invariant.is_single && (self.is_short() || invariant.known.len() > self.limit()) {
            new.extend(
                std::mem::replace(invariant, Invariant { is_single: true, ..Invariant::default() }).into_distribution(),
            );
            self.has_merged = true;
        }
        let mut grown = Vec::new();
        for (shape, mut group) in self.by_shape(new, invariant.is_single) {
            let known = invariant.known.get(&shape);
            group.extend(known.cloned());
            let merged = self.merged(group);
            if known != Some(&merged) {
                grown.push(merged.clone());
                invariant.known.insert(shape, merged);
            }
        }
        grown
    }

    fn merged(&mut self, mut group: Distribution) -> Configuration {
        group.dedup();
        if group.len() == 1 { group.remove(0) } else { merge(self.program, &group, &mut self.work) }
    }

    fn by_shape(&mut self, distribution: Distribution, as_one: bool) -> BTreeMap<Shape, Distribution> {
        let mut groups: BTreeMap<Shape, Distribution> = BTreeMap::new();
        for configuration in distribution {
            let shape = if as_one { Shape::default() } else { self.shape(&configuration) };
            groups.entry(shape).or_default().push(configuration);
        }
        groups
    }

    fn shape(&mut self, configuration: &Configuration) -> Shape {
        self.work += 2 * self.program.addresses.len();
        let mut first_names = BTreeMap::new();
        let cells = self.program.addresses.iter().enumerate().map(|(at, expression)| {
            let address = configuration.name(expression)?;
            let is_sure = configuration.cells_at(&address).map(|cell| cell.content.is_some()).max()?;
            Some((*first_names.entry(address).or_insert(at), is_sure))
        });
        (configuration.declared.clone(), cells.collect())
    }
}
