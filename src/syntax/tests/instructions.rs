use super::check_bodies;

#[test]
fn assignments_and_calls() {
    check_bodies(&[
        ("X := 1 a.b (c) := 2;; a [i, j] := 3", "(x := 1), (a.b(c) := 2), (a[i, j] := 3)"),
        ("Result ?= a", "(Result ?= a)"),
        ("{T}.f (a) feature {T}.g", "{T}.f(a), {T}.g"),
        ("Precursor {p} (a).f; {P} Precursor (b)", "(Precursor P a).f, (Precursor P b)"),
        ("x := {T}\nPrecursor", "(x := {T}), (Precursor)"),
        ("f -- comment\r@ c.forth", "f, (cursor c).forth"),
    ]);
}

#[test]
fn a_parenthesis_after_a_call() {
    check_bodies(&[
        ("f\n(a).g", "f(a).g"),
        ("f;\n(a).g", "f, a.g"),
        ("f (a)\n(b).g", "f(a), b.g"),
        ("f (a) (b).g", "f(a), b.g"),
        ("x := Result\n(b).g", "(x := Result), b.g"),
        ("x := 1 (b).g", "(x := 1), b.g"),
        ("f (a) (b) Result (c)", "f(a).()(b), Result.()(c)"),
        ("check a then f (a) (b) end", "(check a then f(a).()(b))"),
        ("debug (a).f end debug (\"k\") (a).f end", "(debug a.f), (debug a.f)"),
    ]);
}

#[test]
fn creation() {
    check_bodies(&[
        ("create x create <NONE> {T} Result.make (a)", "(create x), (create Result {T}.make(a))"),
        ("!!x; !T [U]!y.make; !! z.make (1)", "(create x), (create y {T[U]}.make), (create z .make(1))"),
        ("x := a\n!!y", "(x := a), (create y)"),
        ("(create {T}).f", "(create {T}).f"),
    ]);
}

#[test]
fn control() {
    check_bodies(&[
        ("if a then b elseif c then else d end", "(if (a b), (c) d)"),
        ("inspect a when 1, {T}.b .. c then d when -1..-2 then e else f end", "(inspect a d, e else f)"),
        ("from a invariant t: b variant v until c loop d end", "(from a invariant t:b until c (loop d))"),
        ("across a is c from b loop d variant t: v end", "((a is c) from b (loop d))"),
        ("⟳ x: a ¦ x.f ⟲ g", "((a is x) (loop x.f)), g"),
        ("separate a as x, b as y do retry end", "(separate (a x), (b y) (retry))"),
    ]);
}

#[test]
fn young_and_old_keywords_as_names() {
    check_bodies(&[
        ("note := attribute + some (across)", "(note := (attribute + some(across)))"),
        ("attached (a) across assign (b) detachable c", "attached(a), across, assign(b), detachable, c"),
        ("if attached a.attached as note then note.f end", "(if ((test a.attached as note) note.f))"),
        ("is (prefix, infix) creation; indexing only", "is(prefix, infix), creation, indexing, only"),
        ("x := a = unique; reference (bit, a.strip (b))", "(x := (a = unique)), reference(bit, a.strip(b))"),
        ("agent := convert", "(agent := convert)"),
    ]);
}
