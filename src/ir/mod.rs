//! The core language, and the lowering of Eiffel to it.
//!
//! Imports `notes`, `secrets` and `system`. Operators, assigners, conversions, iteration, agents' operands, once routines
//! and the copying of expanded values end here, so that no analysis knows Eiffel's syntax.
//! A body is lowered once, for the class that holds its text: what depends on the class of
//! Current is left as a [`Link`].

pub(crate) mod flow;
mod hooks;
mod kept;
mod lower;
mod origins;
mod trust;

use std::sync::OnceLock;

use smallvec::{SmallVec, smallvec};

use crate::base::{Bulky, Name, Span, id_type};
use crate::secrets::Secrets;
use crate::system::{Actuals, ClassId, FeatureId, FieldId, Seed, System, Type};

pub(crate) use kept::Kept;
pub(crate) use lower::{getter, initializer, observed, setter};
pub(crate) use origins::{Classes, Origins};
pub(crate) use trust::{Distrust, Trust, TrustedFrame, spelling};

id_type!(
    /// A local slot. Every variable starts as Void.
    Var
);

impl Var {
    pub(crate) const CURRENT: Self = Self(0);
    pub(crate) const RESULT: Self = Self(1);
    /// The one object whose fields are the results of once functions.
    pub(crate) const ONCES: Self = Self(2);
    /// Void, and every basic value that is neither read from a field nor a sum.
    pub(crate) const VOID: Self = Self(3);

    pub(crate) fn argument(position: usize) -> Self {
        Self::new(4 + position)
    }
}

id_type!(
    /// An index into [`Body::links`].
    LinkId
);

pub(crate) type Block = Box<[Instruction]>;

#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub op: Op,
    pub span: Span,
}

/// Code that has only moved in its file is the same code.
impl std::hash::Hash for Instruction {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.op.hash(state);
    }
}

/// Visits each instruction of a block, and then those within it.
pub(crate) fn walk<'b>(block: &'b [Instruction], visit: &mut impl FnMut(&'b Instruction)) {
    for instruction in block {
        visit(instruction);
        let inner: SmallVec<[&Block; 2]> = match &instruction.op {
            Op::Choice { branches, .. } => branches.iter().collect(),
            Op::Loop { head: first, body: second, .. } | Op::Attempt { body: first, handler: second } => {
                smallvec![first, second]
            }
            Op::Repeat { body, .. } => smallvec![body],
            Op::Scoop(scoop) => match &**scoop {
                Scoop::Reserve { condition, body, .. } => smallvec![condition, body],
                Scoop::Spawn { body, .. } => smallvec![body],
                Scoop::Localize(_) | Scoop::Beside { .. } => continue,
            },
            _ => continue,
        };
        inner.into_iter().for_each(|block| walk(block, visit));
    }
}

#[derive(Clone, Debug, Hash)]
pub(crate) enum Op {
    Copy {
        to: Var,
        from: Var,
    },
    Load {
        to: Var,
        from: Var,
        field: FieldId,
    },
    /// Adds to `to` what the field holds now. A compiler may read an operand as late as the call.
    Reload {
        to: Var,
        from: Var,
        field: FieldId,
    },
    Store {
        target: Var,
        field: FieldId,
        from: Var,
    },
    /// A store that a whole frame lists, and that changes nothing of its own.
    Touch {
        target: Var,
        field: FieldId,
        from: Var,
    },
    /// Keeps the result of a once routine. It is a store, but no write.
    Memoize {
        target: Var,
        field: FieldId,
        from: Var,
    },
    /// Copies every field of `from` to `to`, both of the class that the link gives.
    CopyFields {
        to: Var,
        from: Var,
        class: LinkId,
    },
    Create {
        to: Var,
        what: LinkId,
    },
    Sum {
        to: Var,
        /// The class in whose range it wraps round. `None` for a manifest constant.
        range: Option<ClassId>,
        left: Term,
        sign: Sign,
        right: Term,
    },
    /// What built-in or unseen code reads. It matters only to a query's footprint.
    Read {
        operands: Vec<Var>,
        extent: Extent,
    },
    Call(Box<Call>),
    /// Calls an agent with a tuple of open operands.
    Apply {
        agent: Var,
        operands: Var,
        is_query: bool,
    },
    /// Runs one of the branches. Variables from `live` on are dead afterwards.
    Choice {
        branches: Vec<Block>,
        live: Var,
    },
    /// Runs `head`, then `body` and `head` any number of times.
    Loop {
        head: Block,
        body: Block,
        live: Var,
    },
    /// The two variables are not attached to one object.
    Cut(Var, Var),
    /// The two variables are attached to one object. Eiffel never lowers to this.
    Bind(Var, Var),
    /// Runs `body` exactly `count` times. Eiffel never lowers to this.
    Repeat {
        count: u64,
        body: Block,
    },
    /// Does nothing: marks one end of an instruction of the text, for the alias calculus.
    Observe(Moment),
    /// Keeps the objects that may be instances of `class`.
    TypeTest {
        to: Var,
        from: Var,
        class: ClassId,
    },
    /// Runs `body`; from any point of it, may run `handler`, which fails unless it retries.
    Attempt {
        body: Block,
        handler: Block,
    },
    Retry,
    /// Goes on only if the link holds for the class of Current, or gives it something to call.
    Provided(LinkId),
    /// Never returns.
    Fail,
    /// What unseen code may return: a new object, or anything that the operands reach.
    Unseen {
        to: Var,
        operands: Vec<Var>,
        /// Whether that is only assumed, so that a write through the result is in doubt.
        is_assumed: bool,
    },
    /// What an unseen command may do: change `target.**`, and keep its operands there.
    Havoc {
        target: Var,
        operands: Vec<Var>,
    },
    Assume(Assumption),
    /// Only in a program that is lowered with its processors.
    Scoop(Box<Scoop>),
}

#[derive(Clone, Copy, Debug, Hash)]
pub(crate) enum Term {
    Var(Var),
    Constant(i32),
}

#[derive(Clone, Copy, Debug, Hash)]
pub(crate) enum Sign {
    Plus,
    Minus,
}

impl Sign {
    pub(crate) fn factor(self) -> i32 {
        if matches!(self, Self::Plus) { 1 } else { -1 }
    }
}

/// The objects whose every field is read.
#[derive(Clone, Copy, Debug, Hash, PartialEq)]
pub(crate) enum Extent {
    Operands,
    /// The operands, and all that they reach.
    Reached,
}

/// What SCOOP adds to the core language.
#[derive(Clone, Debug, Hash)]
pub(crate) enum Scoop {
    /// Holds the handlers of `targets`, which are reserved in one step, until `body` ends.
    Reserve { targets: Vec<Reserved>, condition: Block, body: Block },
    /// Gives a new object a new processor. `body` runs its creation procedure.
    Spawn { object: Var, is_passive: bool, body: Block },
    /// Keeps of a variable's objects those on the processor of Current, as a test for a type that is not separate does.
    Localize(Var),
    /// Puts a new agent on the processor of its target.
    Beside { agent: Var, target: Var },
}

#[derive(Clone, Copy, Debug, Hash)]
pub(crate) struct Reserved {
    pub var: Var,
    /// The variable that it was just copied from, or itself.
    pub original: Var,
    pub may_be_void: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Moment {
    Before,
    After,
}

#[derive(Clone, Debug, Hash)]
pub(crate) struct Call {
    pub to: Option<Var>,
    pub target: Var,
    pub callee: LinkId,
    pub arguments: Box<[Var]>,
    /// The feature's name at the call, for traces.
    pub name: Name,

    /// Whether the kernel declares that it saves a position or, given one, puts it back.
    pub is_positioning: bool,
    /// What is assumed unless the target's class is known exactly: that no unseen class leads to another version.
    pub doubt: Option<Assumption>,
}

/// A class that may depend on the class of Current.
#[derive(Clone, Debug, PartialEq, Hash)]
pub(crate) enum ClassRef {
    Fixed(ClassId),
    Anchored(Type),
}

/// A qualified call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Dynamic {
    pub class: ClassId,
    pub actuals: Actuals,
    pub seed: Seed,
    /// Whether the target may be an heir that does not conform.
    pub all_heirs: bool,
    pub versions: Versions,
    pub guest: Option<Guest>,
}

/// What is known of a call's first argument, for a callee that makes calls on it, as an element does on its visitor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Guest {
    pub class: ClassId,
    pub is_exact: bool,
}

/// What a qualified call has to do with Current and the arguments, by which a caller may narrow it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Hash)]
pub(crate) struct Part {
    /// Whether its first argument is Current.
    pub passes_current: bool,
    /// Whether its target is the routine's first argument, and either gets Current or is of a deferred generic class.
    pub is_on_guest: bool,
    /// The formal generic parameter that is its target's type.
    pub formal: Option<Formal>,
}

/// The formal generic parameters whose actuals a call keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Formal {
    First,
    Second,
}

impl Formal {
    fn of(ty: &Type) -> Option<Self> {
        if let Type::Formal(position) = ty { [Self::First, Self::Second].get(*position).copied() } else { None }
    }
}

/// A qualified call whose target is a direct instance of one of a few classes.
#[derive(Clone, Debug, PartialEq, Hash)]
pub(crate) struct Among {
    pub call: Dynamic,
    pub part: Part,
    pub classes: Classes,
}

/// Generic code of a library can call back into any client that derives it, which would tie all its
/// clients together. So such a call is split, and a caller that knows the actual parameters makes the late part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Versions {
    All,
    /// All but those of clients that fix the generic parameters; for those, the call stays open.
    Early,
    /// Those, and the version of the reported class that the calling body runs in, which it is tied to already.
    EarlyIn(ClassId),
    /// Those of clients: of reported classes, and of all that are not generic.
    Late,
    /// All, even of a feature whose calls stay open.
    Every,
}

impl Dynamic {
    pub(crate) fn new(class: ClassId, seed: Seed) -> Self {
        Self { class, actuals: [None; 2], seed, all_heirs: false, versions: Versions::All, guest: None }
    }
}

/// What an instruction refers to, to be bound once the class of Current is known.
#[derive(Clone, Debug, PartialEq, Hash)]
pub(crate) enum Link {
    /// An unqualified call.
    OnCurrent(Seed),
    /// An assignment to an attribute that some heir replicates or joins.
    Setter(Seed),
    Precursor(FeatureId),
    /// The versions from outside the embedded kernel that the real routine may call on Current.
    Hooks,
    /// Whether the routine is joined with another declaration, whose precondition may let a call in.
    Joined(Seed),
    /// Whether Current may be one of the routine's arguments.
    MayBeArgument,
    /// Holds, but not evidently: no text says that what follows happens.
    Conjecture,
    Dynamic(Dynamic, Part),
    Among(Box<Among>),
    /// A call on a direct instance.
    Exact(ClassRef, Seed),
    /// The initialisation of a new object's expanded attributes.
    Initializer(ClassRef),
    Class(ClassRef),
    /// A manifest string. A routine's strings share one node.
    String(ClassId),
    Agent {
        class: ClassId,
        part: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum AssumptionKind {
    UnknownClass,
    UnknownFeature,
    External,
    /// A deferred feature that no class of the system implements.
    Deferred,
    Agent,
    /// A feature of ANY or the like, on a target whose class could be any.
    OpenCall,
    /// That a query is as it was, where a postcondition says so.
    Postcondition,
    /// That what a library's query hides, no client can see.
    LibraryQuery,
    /// That a routine keeps to its trusted clause.
    Trusted,
    /// Only an editor goes on with a file that has one.
    SyntaxError,
}

impl AssumptionKind {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::UnknownClass => "unknown-class",
            Self::UnknownFeature => "unknown-feature",
            Self::External => "external",
            Self::Deferred => "deferred",
            Self::Agent => "agent",
            Self::OpenCall => "open-call",
            Self::Postcondition => "postcondition",
            Self::LibraryQuery => "library-query",
            Self::Trusted => "trusted",
            Self::SyntaxError => "syntax-error",
        }
    }

    /// What is taken on trust.
    pub(crate) fn meaning(self) -> &'static str {
        match self {
            Self::External => "it writes only the fields whose address it is given, and what its note says",
            Self::Trusted => "it keeps to its clause, and stores only new objects, its operands and their attributes",
            Self::Postcondition => "what its postcondition says is `old` is as it was",
            Self::LibraryQuery => "no client can see its secret state, what it puts back, or what it only may write",
            Self::Deferred | Self::SyntaxError => {
                "it keeps to its note; with none, a command changes only `target.**`, and a query nothing"
            }
            _ => "a command changes only `target.**`, and a query nothing",
        }
    }
}

/// Something that an answer takes on trust.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Assumption {
    pub kind: AssumptionKind,
    pub subject: Name,
    /// Whether it is reason to doubt a frame. It is not where the code is given nothing to write to, or is a query from outside.
    pub is_doubt: bool,
    /// Whether the code may give an old object that its operands do not reach. A write through that is in doubt.
    pub gives_object: bool,
}

impl Assumption {
    pub(crate) fn doubtful(kind: AssumptionKind, subject: Name) -> Self {
        Self { kind, subject, is_doubt: true, gives_object: true }
    }

    /// One about a routine, which is no cause for doubt.
    pub(crate) fn about(kind: AssumptionKind, system: &System, feature: FeatureId) -> Self {
        let subject = Name::new(&system.qualified_name(feature));
        Self { kind, subject, is_doubt: false, gives_object: false }
    }
}

impl std::fmt::Display for Assumption {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.kind.as_str(), self.subject)
    }
}

#[derive(Clone, Debug, Default, Hash)]
pub(crate) struct Body {
    pub block: Block,
    pub links: Vec<Link>,
    /// The arguments, with their types as written.
    pub arguments: Vec<(Name, Type)>,
    pub variables: usize,
    pub kept: Box<[Kept]>,
    /// The calls whose targets are none of their arguments.
    pub apart: Box<[(LinkId, Apart)]>,
}

/// When a call's target is none of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(crate) enum Apart {
    /// It is the object under creation.
    Always,
    /// It is Current, and the call passes on the routine's own arguments. So: when Current is none of those.
    AsCurrentIs,
}

/// A feature's own body (part 0), or that of one of its agents. An agent's body takes the agent
/// and the tuple of open operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BodyId {
    pub feature: FeatureId,
    pub part: u32,
}

impl BodyId {
    const CLAUSE: u32 = u32::MAX;

    /// The trusted clause that stands in for a routine.
    pub(crate) fn clause(feature: FeatureId) -> Self {
        Self { feature, part: Self::CLAUSE }
    }

    pub(crate) fn is_clause(self) -> bool {
        self.part == Self::CLAUSE
    }
}

impl From<FeatureId> for BodyId {
    fn from(feature: FeatureId) -> Self {
        Self { feature, part: 0 }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Lowered {
    pub parts: Vec<Body>,
    /// Each loop that declares a frame, by its first invariant clause, as a body that takes the routine's variables.
    pub loops: Vec<(Span, Body)>,
    /// Call sites in the text, and how many of them could not be resolved.
    pub calls: usize,
    pub unresolved: usize,
    pub undeclared: Vec<Undeclared>,
    /// Kept only on request.
    mentions: Option<Vec<Mention>>,
    assertions: Option<Vec<Body>>,
}

/// A name in a body that is no entity, and no feature of a class whose features are all known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Undeclared {
    pub name: Name,
    /// Of the whole call, or of its instruction.
    pub span: Span,
    /// The class of the call's target, unless that is Current.
    pub target: Option<ClassId>,
}

/// A call in a text, and what it calls by the static type of its target.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mention {
    /// Of the whole call, or of its instruction.
    pub span: Span,
    pub class: ClassId,
    pub feature: FeatureId,
}

/// The system's bodies, each lowered when it is first needed.
pub(crate) struct Program<'a> {
    pub system: &'a System,
    pub origins: Origins<'a>,
    pub secrets: Secrets<'a>,
    pub trust: Trust,
    lowered: Bulky<Vec<OnceLock<Box<Lowered>>>>,
}

impl<'a> Program<'a> {
    pub(crate) fn new(system: &'a System) -> Self {
        Self::trusting(system, &[])
    }

    pub(crate) fn trusting(system: &'a System, configured: &[TrustedFrame]) -> Self {
        Self {
            system,
            trust: Trust::new(system, configured),
            origins: Origins::new(system),
            secrets: Secrets::new(system),
            lowered: Bulky((0..system.feature_count()).map(|_| OnceLock::new()).collect()),
        }
    }

    /// With reservations, wait conditions and new processors in its bodies.
    pub(crate) fn with_processors(system: &'a System) -> Self {
        // A clause says nothing of waiting.
        let mut program = Self { trust: Trust::default(), ..Self::new(system) };
        program.origins.has_processors = true;
        program
    }

    pub(crate) fn lowered(&self, feature: FeatureId) -> &Lowered {
        self.lowered[feature.index()].get_or_init(|| Box::new(lower::feature(&self.origins, feature)))
    }

    /// The calls in a feature's body and assertions.
    pub(crate) fn mentions(&self, feature: FeatureId) -> Vec<Mention> {
        lower::mentions(&self.origins, feature)
    }

    /// A routine's assertions, as bodies that take its variables.
    pub(crate) fn assertions(&self, feature: FeatureId) -> Vec<Body> {
        lower::assertions::of_routine(&self.origins, feature)
    }

    /// The same for the invariant of a feature's class.
    pub(crate) fn invariant(&self, feature: FeatureId) -> Vec<Body> {
        lower::assertions::of_class(&self.origins, feature)
    }

    pub(crate) fn body(&self, id: BodyId) -> &Body {
        let Some(clause) = id.is_clause().then(|| self.trust.clauses.get(&id.feature)).flatten() else {
            return &self.lowered(id.feature).parts[id.part as usize];
        };
        clause.body.get_or_init(|| {
            let (notes, origin) = (&self.origins.notes, self.system.feature(id.feature));
            let resolved = |(text, _): &(String, _)| {
                let text =
                    if spelling(text) == crate::notes::Spelling::Bare { text.to_lowercase() } else { text.clone() };
                let is_empty = text == crate::syntax::notation::NOTHING;
                if is_empty { Vec::new() } else { notes.items(origin.class, id.feature, &text, spelling(&text)) }
            };
            let items: Vec<_> = match &clause.configured {
                Some(items) => items.iter().flat_map(resolved).map(|item| (origin.name.span, item)).collect(),
                None => notes.of(id.feature).map(|(value, item)| (value.span, item)).collect(),
            };
            lower::clause::body(&self.origins, id.feature, &items)
        })
    }
}
