#!/usr/bin/env python3
"""Annotates copies of real libraries, and checks the law of the round trip. Arguments name further ECF files."""

import difflib
import re
import shutil
import sys
from pathlib import Path

from libraries import corpora, eiframe, others_than_sources, projects, row, scratch_copy, table

ITEM = rb'(\w+|"[^"]*")'
WRAPPED = ITEM + rb"(, " + ITEM + rb")*,?( -- eiframe assumes.*)?"
OPENING = rb"note|require|ensure( then)?|modif.*|eiframe_group_.*|-- eiframe assumes.*"
CLAUSE = re.compile(rb"\s*(" + OPENING + rb"|" + WRAPPED + rb")?\s*")
BROKEN = ("missing-modifies", "unnecessary-modifies", "unknown-name", "widened-frame")


def changed_lines(old: Path, new: Path) -> list[bytes]:
    lines: list[bytes] = []
    for path in old.rglob("*.e"):
        before, after = (file.read_bytes().splitlines(True) for file in (path, new / path.relative_to(old)))
        changes = difflib.diff_bytes(difflib.unified_diff, before, after, n=0)
        lines += [line[1:] for line in changes if line[:1] in b"+-" and line[:3] not in (b"+++", b"---")]
    return lines


def frames(project: Path) -> list[object]:
    routines = eiframe("infer", "--format", "json", project).json()["routines"]
    return [[routine[key] for key in ("class", "feature", "modifies", "short")] for routine in routines]


def holds(original: Path, project: Path) -> bool:
    """Annotates `project`, which is a copy of `original`, and then puts its files back."""
    before = frames(project)
    first = eiframe("annotate", "--write", "--prune", project)
    second = eiframe("annotate", "--check", "--prune", project)
    findings = eiframe("check", "--format", "json", project).json()["findings"]
    broken = sum(finding["rule"] in BROKEN for finding in findings)
    is_same = frames(project) == before
    lines = changed_lines(original.parent, project.parent)
    others = sum(not CLAUSE.fullmatch(line) for line in lines)
    left_out = len(first.err.split("is left as it is")) - 1
    verdicts = "changes" if second.code else "idle", "same" if is_same else "differ"
    row(f"`{original.relative_to(corpora())}`", len(lines), others, left_out, broken, *verdicts)
    shutil.copytree(original.parent, project.parent, dirs_exist_ok=True, ignore=others_than_sources)
    return is_same and not (first.code or second.code or broken)


def main() -> int:
    wanted = [Path(path).resolve() for path in sys.argv[1:]] or list(projects().values())
    table("Library", "Lines changed", "Not clauses", "Left out", "Findings", "Second run", "Frames")
    root = corpora()
    with scratch_copy() as copy:
        results = [holds(project, copy / project.relative_to(root)) for project in wanted]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
