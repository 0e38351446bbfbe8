//! Regular patterns of paths, with the two questions that frames ask of them: overlap and inclusion.

use std::hash::Hash;
use std::sync::Arc;

use fixedbitset::FixedBitSet;

use crate::base::Map;

/// The search for a counterexample gives up, and answers "not included", after this many steps.
const MAX_STEPS: usize = 20_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Atom<S> {
    OneOf(Vec<S>),
    Any,
    /// Any sequence of these patterns.
    Star(Vec<Pattern<S>>),
    /// The words that the alphabet accepts from this state on. It never stands in the pattern that is asked about.
    Walk(WalkId),
}

crate::base::id_type!(WalkId);

/// Whether a word must surely be accepted, or only may be.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Question {
    Inclusion,
    Overlap,
}

/// Where one symbol takes a walk.
#[derive(Default)]
pub(crate) struct Advance {
    pub next: Option<WalkId>,
    pub may_end: bool,
}

/// What is known of the symbols.
pub(crate) trait Alphabet<S> {
    fn may_follow(&self, _previous: S, _next: S) -> bool {
        true
    }

    /// `None` if no word goes on so. The symbol `None` is one that no pattern names.
    fn advance(&self, _walk: WalkId, _symbol: Option<S>, _question: Question) -> Option<Advance> {
        Some(Advance::default())
    }
}

/// Any symbol may follow any other.
pub(crate) struct Free;

impl<S> Alphabet<S> for Free {}

pub(crate) type Pattern<S> = Vec<Atom<S>>;

/// Any sequence of symbols.
pub(crate) fn anything<S>() -> Atom<S> {
    Atom::Star(vec![vec![Atom::Any]])
}

pub(crate) fn is_anything<S>(atom: &Atom<S>) -> bool {
    matches!(atom, Atom::Star(choices) if matches!(&choices[..], [only] if matches!(only[..], [Atom::Any])))
}

/// Many patterns, found by their first two symbols.
#[derive(Debug)]
pub(crate) struct Union<S> {
    patterns: Vec<Arc<Pattern<S>>>,
    /// Sorted.
    heads: Vec<([S; 2], usize)>,
    /// Those that start with a wildcard.
    loose: Vec<usize>,
}

fn heads<S: Copy>(pattern: &Pattern<S>) -> Option<impl Iterator<Item = [S; 2]>> {
    let [Atom::OneOf(first), Atom::OneOf(second), ..] = &pattern[..] else { return None };
    Some(first.iter().flat_map(move |&first| second.iter().map(move |&second| [first, second])))
}

impl<S: Copy + Ord> Union<S> {
    pub(crate) fn new(patterns: Vec<Arc<Pattern<S>>>) -> Self {
        let (mut all, mut loose) = (Vec::with_capacity(patterns.len()), Vec::new());
        for (at, pattern) in patterns.iter().enumerate() {
            match heads(pattern) {
                Some(heads) => all.extend(heads.map(|head| (head, at))),
                None => loose.push(at),
            }
        }
        all.sort_unstable();
        Self { patterns, heads: all, loose }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Pattern<S>> {
        self.patterns.iter().map(|pattern| &**pattern)
    }

    /// The positions of those that may have a word in common with a pattern.
    pub(crate) fn near(&self, pattern: &Pattern<S>) -> impl Iterator<Item = usize> {
        let starting = |head: [S; 2]| {
            let from = self.heads.partition_point(|entry| entry.0 < head);
            self.heads[from..].iter().take_while(move |entry| entry.0 == head).map(|entry| entry.1)
        };
        let alike = heads(pattern).map(|heads| heads.flat_map(starting).chain(self.loose.iter().copied()));
        let others = if alike.is_some() { 0 } else { self.patterns.len() };
        alike.into_iter().flatten().chain(0..others)
    }

    pub(crate) fn meeting(&self, pattern: &Pattern<S>) -> impl Iterator<Item = &Pattern<S>> {
        self.near(pattern).map(|at| &*self.patterns[at])
    }
}

/// A label and the state that it leads to. `None` labels an empty move.
type Move<'p, S> = (Option<&'p Atom<S>>, usize);

/// Where an automaton may be: in these states, or in a walk that ends in one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    states: Vec<usize>,
    walks: Vec<(WalkId, usize)>,
}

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
        self.closure(self.moved(states, symbol).collect())
    }

    fn moved(&self, states: &[usize], symbol: Option<S>) -> impl Iterator<Item = usize> {
        let accepts = move |label: &Atom<S>| match label {
            Atom::OneOf(symbols) => symbol.is_some_and(|symbol| symbols.contains(&symbol)),
            other => matches!(other, Atom::Any),
        };
        self.labels(states).filter(move |(label, _)| accepts(label)).map(|(_, to)| to)
    }

    /// Like `step`, with the walks that are under way. `None` if no word goes on so.
    fn advance(
        &self,
        at: &Position,
        symbol: Option<S>,
        alphabet: &dyn Alphabet<S>,
        question: Question,
    ) -> Option<Position> {
        let starting = self.labels(&at.states).filter_map(|(label, to)| match label {
            Atom::Walk(walk) => Some((*walk, to)),
            _ => None,
        });
        let (mut states, mut walks): (Vec<usize>, _) = (self.moved(&at.states, symbol).collect(), Vec::new());
        for (walk, to) in starting.chain(at.walks.iter().copied()) {
            let advance = match alphabet.advance(walk, symbol, question) {
                None if question == Question::Overlap => continue,
                advance => advance?,
            };
            states.extend(advance.may_end.then_some(to));
            walks.extend(advance.next.map(|next| (next, to)));
        }
        walks.sort_unstable();
        walks.dedup();
        Some(Position { states: self.closure(states), walks })
    }

    fn accepts(&self, states: &[usize]) -> bool {
        self.accepting.iter().any(|state| states.binary_search(state).is_ok())
    }
}

/// Whether `pattern` has a possible word that `others` accept, for overlap, or refuse, for inclusion.
fn find_word<'p, S: Copy + Ord + Hash + 'p>(
    pattern: &'p Pattern<S>,
    others: impl IntoIterator<Item = &'p Pattern<S>>,
    question: Question,
    alphabet: &dyn Alphabet<S>,
) -> bool {
    let accepted = question == Question::Overlap;
    let (ours, theirs) = (Automaton::of([pattern]), Automaton::of(others));
    let start = (ours.closure(vec![0]), Position { states: theirs.closure(vec![0]), walks: Vec::new() });
    // Where a symbol leads does not depend on the one before it, so each is tried once from each place.
    let (mut pending, mut untried, mut steps) = (vec![(start, None)], Map::<_, Vec<Option<S>>>::default(), 0);
    while let Some(((states, other), previous)) = pending.pop() {
        if (ours.accepts(&states) && theirs.accepts(&other.states) == accepted) || steps > MAX_STEPS {
            return true;
        }
        let symbols = untried.entry((states.clone(), other.clone())).or_insert_with(|| {
            let named = ours.labels(&states).chain(theirs.labels(&other.states)).flat_map(|(label, _)| match label {
                Atom::OneOf(symbols) => &symbols[..],
                _ => &[],
            });
            let mut named: Vec<S> = named.copied().collect();
            named.sort_unstable();
            named.dedup();
            named.into_iter().map(Some).chain([None]).collect()
        });
        let may_come = |symbol: &mut Option<S>| {
            previous.zip(*symbol).is_none_or(|(previous, symbol)| accepted || alphabet.may_follow(previous, symbol))
        };
        for symbol in symbols.extract_if(.., may_come) {
            let stepped = ours.step(&states, symbol);
            if stepped.is_empty() {
                continue;
            }
            let Some(other) = theirs.advance(&other, symbol, alphabet, question) else { continue };
            if !(accepted && other.states.is_empty() && other.walks.is_empty()) {
                pending.push(((stepped, other), symbol));
                steps += 1;
            }
        }
    }
    false
}

pub(crate) fn overlap<S: Copy + Ord + Hash>(a: &Pattern<S>, b: &Pattern<S>, alphabet: &dyn Alphabet<S>) -> bool {
    may_meet(a, b) && find_word(a, [b], Question::Overlap, alphabet)
}

/// A clause may have hundreds of items, and few of them start or end as a write does.
fn may_meet<S: PartialEq>(a: &Pattern<S>, b: &Pattern<S>) -> bool {
    let share = |pair: (&Atom<S>, &Atom<S>)| match pair {
        (Atom::OneOf(ours), Atom::OneOf(theirs)) => Some(ours.iter().any(|symbol| theirs.contains(symbol))),
        _ => None,
    };
    a.iter().zip(b).map_while(share).all(|shares| shares) && a.last().zip(b.last()).and_then(share).unwrap_or(true)
}

/// Whether each possible word of `pattern` is one of some pattern of `union`.
pub(crate) fn is_included<'p, S: Copy + Ord + Hash + 'p>(
    pattern: &'p Pattern<S>,
    union: impl IntoIterator<Item = &'p Pattern<S>>,
    alphabet: &dyn Alphabet<S>,
) -> bool {
    let union: Vec<&Pattern<S>> = union.into_iter().filter(|other| may_meet(pattern, other)).collect();
    union.iter().any(|&other| other == pattern || is_below(pattern, other))
        || !find_word(pattern, union, Question::Inclusion, alphabet)
}

/// Whether `other` is a start of `pattern` and then `**`. That is common enough to be worth sparing the search.
fn is_below<S: PartialEq>(pattern: &Pattern<S>, other: &Pattern<S>) -> bool {
    let [start @ .., below, Atom::Any] = &other[..] else { return false };
    is_anything(below)
        && pattern.strip_prefix(start).is_some_and(|rest| matches!(rest.last(), Some(Atom::OneOf(_) | Atom::Any)))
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
            is_included(&pattern(one), &union.iter().map(|text| pattern(text)).collect::<Vec<_>>(), &Free)
        };
        assert!(included("fRi", &["fi", "frRi"]));
        assert!(!included("fRi", &["fi", "fri"]));
        assert!(included("fi", &["f."]));
        assert!(!included("f.", &["fi"]));
        assert!(!included("RL", &["R", "L"]));
    }

    #[test]
    fn overlap_needs_one_common_word() {
        assert!(overlap(&pattern("fRi"), &pattern("f.ri"), &Free));
        assert!(!overlap(&pattern("fRi"), &pattern("fli"), &Free));
    }
}
