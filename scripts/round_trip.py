#!/usr/bin/env python3
"""Annotates copies of real libraries, and checks that the result is stable, clean and otherwise unchanged."""

import difflib
import re
import shutil
import sys
import tempfile
from pathlib import Path

from libraries import ROOT, corpora, eiframe, row, table

CLAUSE = re.compile(rb"\s*(note|require|ensure( then)?|modif.*)\s*")


def libraries() -> dict[str, tuple[Path, list[str | Path]]]:
    verified = corpora() / "base2-verified"
    kernel = corpora() / "gobo/library/kernel/library.ecf"
    return {
        "corpus": (ROOT / "corpus", []),
        "EiffelBase2": (corpora() / "ise/Src/unstable/library/base2", []),
        "Verified EiffelBase2": (verified / "base2", ["-l", verified / "eve", "-l", verified / "mml"]),
        "Gobo structure": (corpora() / "gobo/library/structure/src", ["-l", kernel]),
    }


def changed_lines(old: Path, new: Path) -> list[bytes]:
    lines: list[bytes] = []
    for path in old.rglob("*.e"):
        before, after = (file.read_bytes().splitlines(True) for file in (path, new / path.relative_to(old)))
        changes = difflib.diff_bytes(difflib.unified_diff, before, after, n=0)
        lines += [line[1:] for line in changes if line[:1] in b"+-" and line[:3] not in (b"+++", b"---")]
    return lines


def main() -> int:
    table("Library", "Lines changed", "Not clauses", "Inexpressible", "Still missing", "Second run")
    failures = 0
    for name, (folder, options) in libraries().items():
        with tempfile.TemporaryDirectory() as scratch:
            copy = Path(shutil.copytree(folder, Path(scratch) / "copy"))
            first = eiframe("annotate", "--write", copy, *options)
            second = eiframe("annotate", "--check", copy, *options)
            findings = eiframe("check", "--format", "json", copy, *options).json()["findings"]
            missing = sum(finding["rule"] in ("missing-modifies", "unknown-name") for finding in findings)
            lines = changed_lines(folder, copy)
            others = sum(not CLAUSE.fullmatch(line) for line in lines)
            refused = first.err.count("cannot express")
            row(name, len(lines), others, refused, missing, "changes" if second.code else "no change")
            failures += bool(first.code or second.code or others or missing > refused)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
