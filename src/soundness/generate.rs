//! Seeded, well-typed programs: fixed families of classes with random routines.
//!
//! Each program draws a few topics and keeps to them, so that it is small and its constructs meet.

use fastrand::Rng;

use super::shrink::prune;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Topic {
    Heirs,
    Generics,
    Recursion,
    Loops,
    Guards,
    Agents,
    Copying,
    Storage,
    Expanded,
    Onces,
    Rescue,
    Restoring,
    Creation,
    Owning,
    Visiting,
}

use Topic::*;

const TOPICS: [Topic; 15] = [
    Heirs, Generics, Recursion, Loops, Guards, Agents, Copying, Storage, Expanded, Onces, Rescue, Restoring, Creation,
    Owning, Visiting,
];

/// How many fields there are for `$H` to write.
pub(super) const PROBES: usize = 24;

const NODE_FEATURES: &str = "\
\tnext: NODE assign set_next
\tlink: NODE
\tval: INTEGER assign set_val
\tnum: INTEGER
\tthing: ANY
\tbox: BOX [NODE]
\tcase: BOX [NODE]
\tlazy_case: BOX [NODE] do if attached case as c then Result := c else create Result; case := Result end end
\taccept (v: NODE) do v.greet (Current) end
\tgreet (v: NODE) do v.bump end
\tcounter: BOX [INTEGER]
\tarea: SPECIAL [NODE]
\tduo: TUPLE [head: NODE; size: INTEGER]
\taction: PROCEDURE [TUPLE [NODE]]
\tspot: SPOT
\tspots: BOX [SPOT]
\twide: BOX [ANY]
\tboxes: BOX [BOX [NODE]]
\tnumbers: SPECIAL [INTEGER]
\tsolo: TUPLE [first: NODE]
\tgetter: FUNCTION [TUPLE [NODE], NODE]
\tset_getter (v: like getter) do getter := v end
\tset_wide (v: like wide) do wide := v end
\tclone_like: like Current do create Result.make (link, Current) end
\tpeer: NODE do Result := next end
\tmake (v, w: NODE) do next := v; link := w end
\tset_next (v: NODE) do next := v end
\tset_link (v: NODE) do link := v end
\tset_val (v: INTEGER) do val := v end
\tset_num (v: INTEGER) do num := v end
\tset_thing (v: ANY) do thing := v end
\tset_box (v: BOX [NODE]) do box := v end
\tset_area (v: SPECIAL [NODE]) do area := v end
\tset_action (v: PROCEDURE [TUPLE [NODE]]) do action := v end
\tset_spot (v: SPOT) do spot := v end
\tbump do val := val + 1 end
\tmark: MARK do create Result.record (next, val) end
\tgo_to (v: MARK) do next := v.place; val := v.index end
";

const SUPPLIERS: &str = "\
class BOX [G]
feature
\titem: G
\tspare: G
\tput (v: G) do item := v end
\tswap local t: G do t := item; item := spare; spare := t end
\ttake (v: BOX [G]) do spare := item; item := v.item end
\thas (v: G): BOOLEAN do Result := item ~ v end
\tduplicate do spare := item.twin end
\toverwrite (v: G) do item.copy (v) end
\tvisit (v: PROCEDURE [TUPLE [G]]) do v.call ([item]); v.call ([spare]) end
end
expanded class SPOT
feature
\towner: NODE
\tlevel: INTEGER
\town (v: NODE) do owner := v end
\ttrade (v: SPOT) do owner := v.owner; v.own (Void); v.lift end
\tlift do level := level + 1 end
end
class MARK create record
feature
\tplace: NODE
\tindex: INTEGER
\trecord (v: NODE; w: INTEGER) do place := v; index := w end
end
";

const NODE_BOX: &str = "\
class NODE_BOX inherit BOX [NODE] redefine put end
feature
\tput (v: NODE) do item.set_link (v); Precursor (v) end
end
";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Command,
    Query,
    /// Takes a procedure `p`.
    Iterator,
    /// Takes a function `f`.
    Mapper,
}

pub(super) struct Generator {
    pub rng: Rng,
    pub topics: Vec<Topic>,
    /// The routines `r0`, `r1` and so on.
    pub routines: Vec<Kind>,
    /// The routine being written. It calls those before it freely, and the others only while `n > 0`.
    pub position: usize,
    /// The entities of type NODE that may be read, and those that may be assigned.
    pub readable: Vec<String>,
    pub writable: Vec<&'static str>,
    /// `None` in an inline agent, and in a routine that is none of `routines`.
    pub kind: Option<Kind>,
    /// Whether the text is that of HEIR, which renames `link`.
    pub in_heir: bool,
    pub may_call_precursor: bool,
    pub nesting: usize,
    pub names: usize,
    pub probes: usize,
    text: String,
    indent: usize,
}

pub(super) fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let mut topics: Vec<Topic> = (0..rng.usize(1..6)).map(|_| TOPICS[rng.usize(..TOPICS.len())]).collect();
    // Open calls are the most intricate part of the engine.
    topics.extend((rng.u32(..5) == 0).then_some(Agents));
    topics.extend(topics.contains(&Visiting).then_some(Heirs));
    let kinds = [Kind::Command, Kind::Command, Kind::Query, Kind::Iterator, Kind::Iterator, Kind::Mapper];
    let kinds = &kinds[..if topics.contains(&Agents) { 6 } else { 3 }];
    let routines = (0..rng.usize(2..5)).map(|_| kinds[rng.usize(..kinds.len())]).collect();
    let mut generator = Generator {
        rng,
        topics,
        routines,
        position: 0,
        readable: Vec::new(),
        writable: Vec::new(),
        kind: None,
        in_heir: false,
        may_call_precursor: false,
        nesting: 0,
        names: 0,
        probes: 0,
        text: String::new(),
        indent: 0,
    };
    generator.classes();
    prune(&generator.text)
}

impl Generator {
    pub(super) fn has(&self, topic: Topic) -> bool {
        self.topics.contains(&topic)
    }

    pub(super) fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    /// Writes a line, with its holes filled.
    pub(super) fn line(&mut self, template: &str) {
        let line = self.fill(template);
        self.text.extend(std::iter::repeat_n('\t', self.indent).chain(line.chars()).chain(['\n']));
    }

    pub(super) fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        self.indent += 1;
        write(self);
        self.indent -= 1;
    }

    fn classes(&mut self) {
        let copies = self.has(Copying) && self.chance(70);
        self.line(if copies {
            "class NODE inherit ANY redefine copy, is_equal end create default_create, make"
        } else {
            "class NODE create default_create, make"
        });
        self.line("feature");
        self.text += NODE_FEATURES;
        let probes_at = self.text.len();
        (0..self.routines.len()).for_each(|position| self.routine(position));
        if self.has(Onces) {
            self.special("shared: NODE", "once", "create Result", &["Result"]);
            let start = if self.rng.bool() { "Result := $N" } else { "create Result.make (shared, $N)" };
            self.special("root: NODE", "once", start, &["Result"]);
            let keyword = if self.rng.bool() { "once (\"OBJECT\")" } else { "attribute" };
            let start = if self.rng.bool() { "Result := $N" } else { "create Result" };
            self.special("own_node: NODE", keyword, start, &["Result"]);
        }
        if copies {
            self.special("copy (other: like Current)", "do", "standard_copy (other)", &["other"]);
            self.special("is_equal (other: like Current): BOOLEAN", "do", "Result := val = other.val", &["other"]);
        }
        self.line("end");
        if self.has(Heirs) {
            self.heir(
                "HEIR",
                "NODE rename link as tie redefine peer, greet",
                "peer: NODE\n\tset_peer (v: NODE) do peer := v end\n\tgreet (v: NODE) do v.set_next (Current) end",
            );
            if self.chance(40) {
                self.in_heir = self.rng.bool();
                let parent = if self.in_heir { "HEIR redefine set_val, greet" } else { "NODE redefine set_val, greet" };
                self.heir(
                    "LEAF",
                    parent,
                    "set_val (v: INTEGER) do num := val; Precursor (v) end\n\tgreet (v: NODE) do v.set_link (next) end",
                );
            }
        }
        let probe = |id| format!("\tflag{id}: INTEGER\n\thit{id} do flag{id} := flag{id} + 1 end\n");
        self.text.insert_str(probes_at, &(0..PROBES.min(self.probes + 1)).map(probe).collect::<String>());
        self.text += SUPPLIERS;
        if self.has(Owning) || (self.has(Generics) && self.rng.bool()) {
            self.text += NODE_BOX;
        }
    }

    fn heir(&mut self, name: &str, parent: &str, features: &str) {
        let redefined: Vec<usize> = (0..self.routines.len()).filter(|_| self.chance(40)).collect();
        let list: String = redefined.iter().map(|position| format!(", r{position}")).collect();
        self.text +=
            &format!("class {name} inherit {parent}{list} end create default_create, make\nfeature\n\t{features}\n");
        self.in_heir |= name == "HEIR";
        self.may_call_precursor = true;
        redefined.into_iter().for_each(|position| self.routine(position));
        self.line("end");
    }

    /// A routine that calls none of the numbered ones.
    fn special(&mut self, signature: &str, keyword: &str, first: &str, arguments: &[&str]) {
        (self.kind, self.writable) = (None, Vec::new());
        self.readable = arguments.iter().map(|name| name.to_string()).collect();
        self.indented(|this| {
            this.line(signature);
            this.indented(|this| {
                this.line(keyword);
                this.indented(|this| this.line(first));
                this.block(0..3);
                this.line("end");
            });
        });
    }

    fn routine(&mut self, position: usize) {
        let kind = self.routines[position];
        (self.position, self.kind) = (position, Some(kind));
        (self.readable, self.writable) = (vec!["a".into(), "b".into()], vec!["x", "y"]);
        let rest = match kind {
            Kind::Command => ")",
            Kind::Query => "): NODE",
            Kind::Iterator => "; p: PROCEDURE [TUPLE [NODE]])",
            Kind::Mapper => "; f: FUNCTION [TUPLE [NODE], NODE])",
        };
        self.indented(|this| {
            this.line(&format!("r{position} (a, b: NODE; n: INTEGER{rest}"));
            this.indented(|this| this.body(kind));
        });
    }

    fn body(&mut self, kind: Kind) {
        if self.has(Guards) && self.chance(40) {
            self.line(if self.may_call_precursor { "require else" } else { "require" });
            let clause = ["a /= b", "a /= Current", "b /= next", "a.next /= a"][self.rng.usize(..4)];
            self.indented(|this| this.line(clause));
        }
        self.line("local");
        let locals = ["x: NODE", "y: NODE", "k: INTEGER", "tried: BOOLEAN", "s: SPOT", "c: BOX [NODE]", "t: HEIR"];
        let saved = [
            "i0: INTEGER",
            "i1: INTEGER",
            "k0: INTEGER",
            "k1: INTEGER",
            "z0: NODE",
            "z1: NODE",
            "m0: MARK",
            "m1: MARK",
        ];
        self.indented(|this| locals.iter().chain(&saved).for_each(|local| this.line(local)));
        self.line("do");
        let rescues = self.has(Rescue) && self.chance(50);
        self.indented(|this| {
            if rescues {
                this.line("if not tried then");
                this.indented(Self::initialise);
                this.block(1..4);
                this.line("else");
                this.block(0..3);
                this.line("end");
            } else {
                this.initialise();
            }
        });
        self.block(if rescues { 0..2 } else { 1..5 });
        for _ in 0..self.rng.usize(..3) {
            let probe = ["$N.$H", "$N.next.$H", "$Tlink.$H"][self.rng.usize(..3)];
            self.indented(|this| this.line(probe));
        }
        if kind == Kind::Query {
            self.indented(|this| this.line("Result := $V"));
        }
        if rescues {
            self.line("rescue");
            self.block(0..2);
            self.indented(|this| this.line("if not tried then tried := True; retry end"));
        }
        self.line("end");
    }

    fn initialise(&mut self) {
        for local in ["x", "y"] {
            if self.chance(60) {
                let start = self.pick(&["@ := $N", "@ := $N", "@ := $N", "create @", "create @.make ($N, $N)"]);
                self.line(&start.replace('@', local));
                self.readable.extend([local.into(), local.into()]);
            }
        }
    }
}
