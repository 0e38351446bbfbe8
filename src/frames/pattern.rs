//! Regular patterns of paths, with the two questions that frames ask of them: overlap and inclusion.

use std::hash::Hash;

use fixedbitset::FixedBitSet;

use crate::base::Set;

/// The search for a counterexample gives up, and answers "not included", after this many states.
const MAX_STATES: usize = 20_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Atom<S> {
    OneOf(Vec<S>),
    Any,
    /// Any sequence of these patterns.
    Star(Vec<Pattern<S>>),
}

pub(crate) type Pattern<S> = Vec<Atom<S>>;

/// Any sequence of symbols.
pub(crate) fn anything<S>() -> Atom<S> {
    Atom::Star(vec![vec![Atom::Any]])
}

/// A label and the state that it leads to. `None` labels an empty move.
type Move<'p, S> = (Option<&'p Atom<S>>, usize);

/// A nondeterministic automaton that starts in state 0.
struct Automaton<'p, S> {
    moves: Vec<Vec<Move<'p, S>>>,
    accepting: Vec<usize>,
}

impl<'p, S: Copy + Ord + Hash> Automaton<'p, S> {
    fn of(patterns: impl IntoIterator<Item = &'p Pattern<S>>) -> Self {
        let mut automaton = Self { moves: vec![Vec::new()], accepting: Vec::new() };
        for pattern in patterns {
            let end = automaton.add(0, pattern);
            automaton.accepting.push(end);
        }
        automaton
    }

    fn add(&mut self, start: usize, pattern: &'p Pattern<S>) -> usize {
        pattern.iter().fold(start, |from, atom| {
            let to = self.moves.len();
            self.moves.push(Vec::new());
            let Atom::Star(choices) = atom else {
                self.moves[from].push((Some(atom), to));
                return to;
            };
            let after = to + 1;
            self.moves.push(Vec::new());
            self.moves[from].push((None, to));
            self.moves[to].push((None, after));
            for choice in choices {
                let end = self.add(to, choice);
                self.moves[end].push((None, to));
            }
            after
        })
    }

    fn closure(&self, mut states: Vec<usize>) -> Vec<usize> {
        let mut seen = FixedBitSet::with_capacity(self.moves.len());
        states.retain(|&state| !seen.put(state));
        let mut next = 0;
        while let Some(&state) = states.get(next) {
            for &(_, to) in self.moves[state].iter().filter(|(label, _)| label.is_none()) {
                if !seen.put(to) {
                    states.push(to);
                }
            }
            next += 1;
        }
        states.sort_unstable();
        states
    }

    fn labels(&self, states: &[usize]) -> impl Iterator<Item = (&'p Atom<S>, usize)> {
        states.iter().flat_map(|&state| &self.moves[state]).filter_map(|&(label, to)| Some((label?, to)))
    }

    /// `None` is a symbol that no pattern names.
    fn step(&self, states: &[usize], symbol: Option<S>) -> Vec<usize> {
        let accepts =
            |label: &Atom<S>| !matches!(label, Atom::OneOf(own) if symbol.is_none_or(|symbol| !own.contains(&symbol)));
        self.closure(self.labels(states).filter(|(label, _)| accepts(label)).map(|(_, to)| to).collect())
    }

    fn accepts(&self, states: &[usize]) -> bool {
        self.accepting.iter().any(|state| states.binary_search(state).is_ok())
    }
}

/// Whether `pattern` has a word on which `others` answer `accepted`. Only words in which each
/// symbol `may_follow` the one before it count.
fn find_word<'p, S: Copy + Ord + Hash + 'p>(
    pattern: &'p Pattern<S>,
    others: impl IntoIterator<Item = &'p Pattern<S>>,
    accepted: bool,
    may_follow: &dyn Fn(S, S) -> bool,
) -> bool {
    let (ours, theirs) = (Automaton::of([pattern]), Automaton::of(others));
    let mut pending = vec![(ours.closure(vec![0]), theirs.closure(vec![0]), None)];
    let mut seen = Set::default();
    while let Some((own, other, previous)) = pending.pop() {
        if (ours.accepts(&own) && theirs.accepts(&other) == accepted) || seen.len() > MAX_STATES {
            return true;
        }
        let named = ours.labels(&own).chain(theirs.labels(&other)).flat_map(|(label, _)| match label {
            Atom::OneOf(symbols) => &symbols[..],
            _ => &[],
        });
        let mut named: Vec<S> = named.copied().collect();
        named.sort_unstable();
        named.dedup();
        for symbol in named.into_iter().map(Some).chain([None]) {
            if previous.zip(symbol).is_none_or(|(previous, symbol)| may_follow(previous, symbol)) {
                let own = ours.step(&own, symbol);
                if own.is_empty() {
                    continue;
                }
                let next = (own, theirs.step(&other, symbol), symbol);
                let is_settled = accepted && next.1.is_empty();
                if !is_settled && seen.insert(next.clone()) {
                    pending.push(next);
                }
            }
        }
    }
    false
}

pub(crate) fn overlap<S: Copy + Ord + Hash>(a: &Pattern<S>, b: &Pattern<S>) -> bool {
    find_word(a, [b], true, &|_, _| true)
}

/// Whether each possible word of `pattern` is one of some pattern of `union`.
pub(crate) fn is_included<'p, S: Copy + Ord + Hash + 'p>(
    pattern: &'p Pattern<S>,
    union: impl IntoIterator<Item = &'p Pattern<S>>,
    may_follow: &dyn Fn(S, S) -> bool,
) -> bool {
    // A clause may have hundreds of items, and few of them end in the same field.
    let may_end_alike = |other: &&Pattern<S>| match (pattern.last(), other.last()) {
        (Some(Atom::OneOf(ours)), Some(Atom::OneOf(theirs))) => ours.iter().any(|symbol| theirs.contains(symbol)),
        _ => true,
    };
    let union: Vec<&Pattern<S>> = union.into_iter().filter(may_end_alike).collect();
    union.contains(&pattern) || !find_word(pattern, union, false, may_follow)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Letters, `.` for any, and `X` for `x*`.
    fn pattern(text: &str) -> Pattern<char> {
        let atom = |c: char| match c {
            '.' => Atom::Any,
            c if c.is_uppercase() => Atom::Star(vec![vec![Atom::OneOf(vec![c.to_ascii_lowercase()])]]),
            c => Atom::OneOf(vec![c]),
        };
        text.chars().map(atom).collect()
    }

    #[test]
    fn inclusion_uses_the_whole_union() {
        let included = |one, union: &[&str]| {
            is_included(&pattern(one), &union.iter().map(|text| pattern(text)).collect::<Vec<_>>(), &|_, _| true)
        };
        assert!(included("fRi", &["fi", "frRi"]));
        assert!(!included("fRi", &["fi", "fri"]));
        assert!(included("fi", &["f."]));
        assert!(!included("f.", &["fi"]));
        assert!(!included("RL", &["R", "L"]));
    }

    #[test]
    fn overlap_needs_one_common_word() {
        assert!(overlap(&pattern("fRi"), &pattern("f.ri")));
        assert!(!overlap(&pattern("fRi"), &pattern("fli")));
    }
}
