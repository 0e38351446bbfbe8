//! The generator's instructions and expressions, as templates with typed holes.
//!
//! | Hole | Filled with |
//! |---|---|
//! | `$N`, `$V` | A NODE; one that may be Void or new. |
//! | `$T` | A target and its dot, or nothing. |
//! | `$W` | A variable of type NODE. |
//! | `$I`, `$B` | An INTEGER; a BOOLEAN. |
//! | `$P`, `$F` | A procedure agent; a function agent. |
//! | `$H` | A command that writes a field of its own, so that no other write hides a missed one. |

use std::ops::Range;

use super::generate::Topic::{self, *};
use super::generate::{Generator, Kind, PROBES};

const PLAIN: &[&str] = &[
    "$W := $V",
    "$W := $N",
    "$Tset_next ($V)",
    "$Tset_link ($V)",
    "$N.next := $V",
    "$Tset_val ($I)",
    "$Tbump",
    "$N.$H",
    "$N.next.$H",
    "$N.set_num ($I)",
    "val := $I",
];

/// For inline agents: changes that are undone, unless a failure comes first.
const INTERRUPTED: &[&str] = &[
    "kept := next; next := $V; check $B then end; next := kept",
    "kept := u.link; u.set_link ($V); check $B then end; u.set_link (kept)",
    "kept_val := u.num; u.set_num (7); check $B then end; u.set_num (kept_val)",
];

/// For routines that are given an agent, whose call is `@`: what that call may upset.
const RELYING: &[&str] = &[
    "create x; @; x.next.$H",
    "create x; @; x.next.set_link ($N); x.next.link.$H",
    "create x; @; x.action.call ([$N])",
    "x := $N; k := next.val; next.set_val (7); @; next.set_val (k)",
    "x := $N; y := next.next; next.set_next ($V); @; next.set_next (y)",
    "x := $N; y := x.link.next; x.link.set_next ($V); @; x.link.set_next (y); x.link.next.$H",
    "x := $N; val := val + num; @; val := val - num",
];

fn templates(topic: Topic) -> &'static [&'static str] {
    match topic {
        Heirs => &[
            "$W := $Tpeer",
            "$W := if $B then $N else $N end",
            "if attached {HEIR} $N as h# then h#.set_next ($N) else $N.$H end",
            "$W := $Tclone_like",
            "$Tpeer.$H",
            "$Tset_thing ($N)",
            "$W := create {HEIR}.make ($N, $N)",
            "if attached {HEIR} $N as h# then h#.set_peer ($N); h#.tie.$H end",
            "if attached {NODE} $Tthing as h# then $W := h# end",
        ],
        Generics => &[
            "$Tbox.put ($V)",
            "$Tbox.swap",
            "$Tset_wide ($Tbox)",
            "$Twide.swap",
            "if attached {NODE} $Twide.item as h# then h#.$H end",
            "$Tboxes.item.put ($N)",
            "$Tboxes.put ($Tbox)",
            "$Tboxes.swap",
            "$Tbox.take ($Tbox)",
            "$Tbox.item.$H",
            "$W := $Tbox.spare",
            "$Tset_box ($Tbox)",
            "create box; box.put ($N)",
            "$Tcounter.put ($I)",
            "$Tcounter.swap",
            "$Tcounter.take ($Tcounter)",
            "val := $Tcounter.item",
        ],
        Owning => &[
            "create case; case.put ($N)",
            "$Tcase.put ($N)",
            "$Tcase.put ($N)",
            "lazy_case.put ($N)",
            "$Tlazy_case.put ($N)",
            "$Tcase.item.$H",
            "$Tset_box ($Tcase)",
            "case := $Tbox",
            "create {NODE_BOX} case",
        ],
        Visiting => &[
            "$N.accept (Current)",
            "$N.accept ($N)",
            "$N.accept (create {HEIR}.make ($N, $N))",
            "if attached {HEIR} $N as h# then $N.accept (h#) end",
            "$N.greet (Current)",
        ],
        Guards => &["check $N /= $N end"],
        Agents => &[
            "$Tset_action ($P)",
            "$Taction.call ([$N])",
            "$Tset_action ($P); $Taction.call ([$N])",
            "$Tbox.visit ($P)",
            "$Tset_getter ($F)",
            "$W := $Tgetter.item ([$N])",
            "set_getter ($F); getter.item ([$N]).$H",
            "$Tset_action ($Taction)",
            "$Tset_action ($Taction.twin)",
            "action := $P; action.call ([$N, $I])",
        ],
        Copying => &[
            "$W := $N.twin",
            "$N.copy ($N)",
            "$N.standard_copy ($N)",
            "if $N ~ $N then $T$H end",
            "if $Tbox.has ($N) then $T$H end",
            "$Tbox.duplicate; $Tbox.spare.next.$H",
            "$Tbox.overwrite ($N)",
            "create box; box.put ($N); box.duplicate",
            "$Tset_box ($Tbox.twin)",
        ],
        Storage => &[
            "$Tarea [0] := $V",
            "$Tarea.put ($V, 1)",
            "$Tarea.extend ($N)",
            "$Tnumbers [0] := $I",
            "val := $Tnumbers [1]",
            "$Tarea.copy ($Tarea)",
            "$Tduo.copy ($Tduo)",
            "duo := $Tduo.twin",
            "solo := $Tduo",
            "$Tsolo.first := $N",
            "$Tsolo.first.$H",
            "$W := $Tarea [0]",
            "$Tarea [1].$H",
            "$Tset_area ($Tarea)",
            "$Tset_area ($Tarea.twin)",
            "create area.make_filled ($N, 2)",
            "$Tduo.head := $V",
            "$Tduo.size := $I",
            "$Tduo.head.$H",
            "duo := [$N, $I]",
            "duo := $Tduo",
        ],
        Expanded => &[
            "$Tspot.own ($N)",
            "$Tspot.lift",
            "$Tspots.put ($Tspot)",
            "$Tspots.item.own ($N)",
            "$Tspots.swap",
            "$Tspots.item.owner.$H",
            "spot := $Tspots.item",
            "$Tspot.trade ($Tspot)",
            "$Tspot.copy ($Tspot)",
            "$Tset_thing ($Tspot)",
            "if attached {SPOT} $Tthing as h# then h#.owner.$H end",
            "$W := $N.twin",
            "$N.standard_copy ($N)",
            "create $W",
            "$Tspot.owner.$H",
            "spot := $Tspot",
            "$Tset_spot ($Tspot)",
        ],
        Rescue => &["check $B then end", "$Tset_next ($N); check $B then end; $Tset_next ($V)"],
        Creation => &["create $W", "create $W.make ($N, $N)", "$Tset_next (create {NODE}.make ($V, $N))"],
        Onces => &["$W := $N", "$N.next.$H"],
        Mixing => &[
            "$Ttallied.step",
            "if attached {MIXED} $N as h# then $Tset_tallied (h#) end",
            "$W := create {MIXED}.make ($N, $N)",
            "$W := create {TWICE}.make ($N, $N)",
            "$Tset_num ($I)",
            "$Tbump",
        ],
        Joining => &["if attached {JOINED} $N as h# then h#.rewire ($N, $N, $N) end", "$Twire ($N, $N, $N)"],
        Covariance => &[
            "if $B then $W := (if $B then $Theirs else $Tbox end).item.peer end",
            "do_nothing; (if $B then $Theirs else $Tbox end).item.greet ($N)",
            "do_nothing; (if $B then $Tbox else $Theirs end).item.greet ($N)",
        ],
        Constraints => &["$W := $Tadder.sum ($Tdual, $N)", "$Tadder.rest ($Tdual, $N).$H"],
        Defaults => &["$Tmeters.blank.tick", "create meters; meters.item.tick", "$Tmeters.swap", "$Tmeters.item.tick"],
        Scopes => &[
            "if attached $N as h# and then (attached $N as h# implies h# /= Void) then h#.$H end",
            "if not attached $N as h# then $T$H elseif attached $N as g# then h#.$H; g#.$H end",
        ],
        Ordering => &["next.set_val (switched)", "$Tlink.set_next (swapped)", "next.next.set_num ($Tswitched)"],
        Values => &["$Tduo.size.copy ($I)", "val.copy ($I)", "$Tnum.copy ($I)"],
        Flowing => &[
            "create kept",
            "create {HEIR} kept",
            "create spare_heir; kept := spare_heir",
            "if $B then kept := made end",
            "if attached kept as h# then h#.greet ($N) end",
            "kept.greet ($N)",
            "kept.accept ($N)",
            "made.greet ($N)",
            "$Tkept.peer.$H",
            "if $B then kept := $N end",
        ],
        Deriving => &[
            "$Tpen.poke ($N)",
            "$Their_pen.poke ($N)",
            "$Their_pen.relay ($N)",
            "$Tpen.relay ($N)",
            "$Tset_pen ($Their_pen)",
        ],
        Newness => &[
            "create clone_of.of_other (clone_of, $N); clone_of.cell.$H",
            "create clone_of.of_any (clone_of, $N); clone_of.cell.$H",
            "create clone_of.of_self (clone_of, $N); clone_of.cell.$H",
            "clone_of.of_other (clone_of, $N); clone_of.cell.$H",
            "$Tclone_of.of_any ($Tclone_of, $N); clone_of.cell.$H",
        ],
        Recursion | Loops | Restoring | Conversions | Comparing | Blanks | AgentObjects => PLAIN,
    }
}

/// Templates that need the locals of a numbered routine.
fn local_templates(topic: Topic) -> &'static [&'static str] {
    match topic {
        Expanded => &["s := $Tspot", "s.own ($N)", "s.lift", "spot := s", "$Tset_spot (s)", "s := $Tspot; s.owner.$H"],
        Generics => &["c := $Tbox; c.put ($N)", "create c; c.put ($N); c.swap; $W := c.spare"],
        Owning => &["create c; case := c", "c := $Tbox; case := c", "c := case; c.put ($N)", "create c; c.put ($N)"],
        Copying => &["create c; c.put ($N); if c.has ($N) then c.duplicate end"],
        Heirs => &["t ?= $N; $W := t", "t ?= next; next := t", "t ?= $N; if t /= $N then $Tset_next ($N) end"],
        Onces => &["$Tshared.set_next ($N)", "$Troot.next.$H", "$W := $Tshared"],
        Restoring => &["k := $I", "$Tset_val (k)", "k := $Tval", "val := k"],
        Conversions => &["got := $Tbox", "got := $Tcounter", "got := $Tbox; $W := got"],
        Comparing => {
            &["u0 := gauge; u1 := gauge; if u0 = u1 then $T$H end", "u0 := gauge; if u0 /= gauge then $T$H end"]
        }
        Blanks => &["u0 := bare; u1 := bare; if u0 ~ u1 then $T$H end", "$Tset_thing (bare)"],
        AgentObjects => &[
            "job := agent ($N).bump; if attached {NODE} job.target as h# then h#.$H end",
            "job := agent ($N).bump; job.copy (agent ($N).$H); job.call ([])",
            "job := agent ($N).$H; job.twin.call ([])",
        ],
        _ => templates(topic),
    }
}

impl Generator {
    pub(super) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    pub(super) fn fill(&mut self, template: &str) -> String {
        self.names += usize::from(template.contains('#'));
        let template = template.replace('#', &self.names.to_string());
        let mut parts = template.split('$');
        let mut text = parts.next().unwrap_or_default().to_string();
        for part in parts {
            let (hole, rest) = part.split_at(1);
            let filler = self.hole(hole);
            let is_renamed = self.in_heir && hole == "T" && rest.starts_with("link") && filler.is_empty();
            text += &filler;
            text += &if is_renamed { rest.replacen("link", "tie", 1) } else { rest.into() };
        }
        text
    }

    fn hole(&mut self, hole: &str) -> String {
        let template = match hole {
            "H" => {
                self.probes += 1;
                return format!("hit{}", self.probes % PROBES);
            }
            "N" if self.has(Onces) && self.kind.is_some() && self.chance(8) => "$Town_node",
            "N" if self.chance(50) && !self.readable.is_empty() => return self.pick(&self.readable.clone()),
            "N" if self.has(Onces) && self.chance(if self.kind.is_some() { 35 } else { 10 }) => {
                self.pick(&["shared", "root"])
            }
            "N" if self.has(Heirs) && self.chance(15) => "$Tpeer",
            "N" => self.pick(&["Current", "$Tnext", "$Tnext", "$Tlink"]),
            "V" if self.has(Creation) && self.chance(25) => "create {NODE}.make ($N, $N)",
            "V" if self.chance(8) => "Void",
            "V" => "$N",
            "T" if self.rng.bool() => "",
            "T" => {
                let target = self.hole("N");
                return if target == "Current" { String::new() } else { target + "." };
            }
            "W" if self.chance(60) && !self.writable.is_empty() => self.pick(&self.writable.clone()),
            "W" => self.pick(&["next", if self.in_heir { "tie" } else { "link" }]),
            "I" => self.pick(&["$Tval", "$Tval", "$Tnum", "$Tval + 1", "7"]),
            "B" if self.has(Guards) && self.chance(70) => self.pick(&[
                "$N /= $N",
                "$N = $N",
                "not ($N = $N)",
                "$N /= $N and then $N /= $N",
                "$N = $N or else $N /= $N",
            ]),
            "B" => self.pick(&["$Tval > 1", "$Tnum < $Tval", "$N /= Void", "$N /= $N"]),
            "P" if self.kind == Some(Kind::Iterator) && self.chance(40) => "p",
            "P" if self.chance(25) => return self.routine_agent(Kind::Command, "agent ($N).set_next"),
            "P" if self.chance(40) => return self.inline_agent(false),
            "P" => self.pick(&[
                "agent ($N).set_next",
                "agent set_link (?)",
                "agent {NODE}.$H",
                "agent {NODE}.set_next ($N)",
                "agent {NODE}.set_val ($I)",
                "agent {NODE}.set_action (agent {NODE}.$H)",
            ]),
            "F" if self.kind == Some(Kind::Mapper) && self.chance(40) => "f",
            "F" if self.rng.bool() => return self.inline_agent(true),
            _ => return self.routine_agent(Kind::Query, "agent {NODE}.peer"),
        };
        self.fill(template)
    }

    fn routine_agent(&mut self, kind: Kind, otherwise: &str) -> String {
        let callees: Vec<usize> = (0..self.position).filter(|&callee| self.routines[callee] == kind).collect();
        match self.rng.choice(callees).filter(|_| self.kind.is_some()) {
            Some(callee) => self.fill(&format!("agent ($N).r{callee} (?, $N, n - 1)")),
            None => self.fill(otherwise),
        }
    }

    fn inline_agent(&mut self, is_query: bool) -> String {
        let readable = std::mem::replace(&mut self.readable, vec!["u".into(), "u".into(), "w".into()]);
        let (writable, kind) = (std::mem::take(&mut self.writable), self.kind.take());
        let mut body: Vec<String> = Vec::new();
        for _ in 0..self.rng.usize(usize::from(!is_query)..3) {
            body.push(match self.rng.u32(..10) {
                0..2 if kind.is_some() && self.position > 0 => {
                    let callee = self.rng.usize(..self.position);
                    self.call_text(callee, &format!("$Tr{callee}"), "0")
                }
                2..5 if self.has(Rescue) || self.has(Restoring) => self.pick(INTERRUPTED).into(),
                _ => self.pick(PLAIN).into(),
            });
        }
        body.extend(is_query.then(|| "Result := $V".into()));
        let body = self.fill(&body.join("; "));
        let locals = if body.contains("kept") { " local kept: NODE; kept_val: INTEGER" } else { "" };
        (self.readable, self.writable, self.kind) = (readable, writable, kind);
        self.fill(&format!("agent (u, w: NODE){}{locals} do {body} end (?, $N)", if is_query { ": NODE" } else { "" }))
    }

    pub(super) fn block(&mut self, length: Range<usize>) {
        self.indented(|this| this.statements(length));
    }

    fn statements(&mut self, length: Range<usize>) {
        (0..self.rng.usize(length)).for_each(|_| self.statement());
    }

    fn statement(&mut self) {
        let topic = self.pick(&self.topics.clone());
        let may_nest = self.kind.is_some() && self.nesting < 2;
        match (self.rng.u32(..100), topic) {
            (0..22, _) if self.kind.is_some() && (self.position > 0 || self.has(Recursion)) => self.call(),
            (22..30, _) | (60..85, Guards) if may_nest => self.nested(Self::conditional),
            (60.., Loops) if may_nest => self.nested(Self::repetition),
            (45..90, Restoring) if may_nest => self.nested(Self::restoration),
            (70.., Recursion) if self.kind.is_some() => self.call(),
            (30..38, _) if matches!(self.kind, Some(Kind::Iterator | Kind::Mapper)) => {
                let calls: &[&str] = match self.kind {
                    Some(Kind::Iterator) => &["p.call ([x])"],
                    _ => &["f.item ([x]).set_next ($N)", "f.item ([x]).$H"],
                };
                let template = self.pick(RELYING).replace('@', self.pick(calls));
                self.line(&template);
            }
            (30..55, _) if self.kind == Some(Kind::Iterator) => self.line("p.call ([$N])"),
            (30..55, _) if self.kind == Some(Kind::Mapper) => {
                let template = self.pick(&["$W := f.item ([$N])", "f.item ([$N]).$H"]);
                self.line(template);
            }
            (roll, _) => {
                let choices = match roll {
                    ..60 => PLAIN,
                    85.. if self.kind.is_some() => local_templates(topic),
                    _ if self.kind.is_some() && templates(topic) == PLAIN => local_templates(topic),
                    _ => templates(topic),
                };
                let template = self.pick(choices);
                self.line(template);
            }
        }
    }

    fn nested(&mut self, write: fn(&mut Self, usize)) {
        self.nesting += 1;
        write(self, self.nesting - 1);
        self.nesting -= 1;
    }

    fn conditional(&mut self, _: usize) {
        self.line("if $B then");
        self.block(1..4);
        if self.rng.bool() {
            self.line("else");
            self.block(1..3);
        }
        self.line("end");
    }

    fn repetition(&mut self, level: usize) {
        let walks = self.rng.bool();
        let walker = self.pick(&["x", "y"]);
        let start = if walks { format!("; {walker} := $N") } else { String::new() };
        let limit = self.pick(&["2", "n", "n + 1"]);
        self.line(&format!("from i{level} := 0{start} until not (i{level} < {limit}) loop"));
        self.readable.extend(walks.then(|| walker.into()));
        self.block(1..4);
        let step = self.pick(&["next", "next", "link", "next.link"]);
        self.indented(|this| {
            if walks {
                this.line(&format!("{walker} := {walker}.{step}"));
            }
            this.line(&format!("i{level} := i{level} + 1"));
        });
        self.line("end");
    }

    fn restoration(&mut self, level: usize) {
        let target = self.hole("T");
        let (save, change, restore) = self.pick(&[
            ("k% := @val", "@bump", "@set_val (k%)"),
            ("z% := @next", "@set_next ($V)", "@set_next (z%)"),
            ("m% := @mark", "@set_next ($V); @bump", "@go_to (m%)"),
            ("k% := val", "val := $I", "val := k%"),
            ("z% := next", "next := $V", "next := z%"),
        ]);
        let text = |template: &str| template.replace('%', &level.to_string()).replace('@', &target);
        self.statements(0..2);
        self.line(&text(save));
        self.line(&text(change));
        self.statements(0..3);
        self.line(&text(restore));
    }

    fn call(&mut self) {
        let is_precursor = self.may_call_precursor && self.chance(40);
        let limit = if self.has(Recursion) { self.routines.len() } else { self.position };
        let callee = if is_precursor { self.position } else { self.rng.usize(..limit) };
        let name = if is_precursor { "Precursor".into() } else { format!("$Tr{callee}") };
        let call = self.call_text(callee, &name, "n - 1");
        self.line(&if is_precursor || callee < self.position { call } else { format!("if n > 0 then {call} end") });
    }

    fn call_text(&mut self, callee: usize, name: &str, fuel: &str) -> String {
        let kind = self.routines[callee];
        match kind {
            Kind::Command => format!("{name} ($N, $N, {fuel})"),
            Kind::Query if self.chance(30) => format!("{name} ($N, $N, {fuel}).$H"),
            Kind::Query => format!("$W := {name} ($N, $N, {fuel})"),
            Kind::Iterator => format!("{name} ($N, $N, {fuel}, $P)"),
            Kind::Mapper => format!("{name} ($N, $N, {fuel}, $F)"),
        }
    }
}
