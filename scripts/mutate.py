#!/usr/bin/env python3
"""Narrows each frame clause of the real libraries by one item, and counts how often `check` notices.

A clause has no bearing on what is inferred, so one run can hold many mutants, if their routines have different names.
"""

import argparse
import re
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from libraries import corpora, eiframe, row, table


class Library(NamedTuple):
    folder: str
    pattern: str
    needs: tuple[str, ...] = ()


LIBRARIES = {
    "EiffelBase2": Library("ise/Src/unstable/library/base2", "**/*.e"),
    "EiffelBase+": Library("base-plus/tests/flat-eiffel-base", "flat_*.e", ("base2-2012/library",)),
    "Verified EiffelBase2": Library("base2-verified/base2", "**/*.e", ("base2-verified/eve", "base2-verified/mml")),
}
OUTCOMES = ("noticed", "masked", "unproved", "unnecessary", "already unproved", "missed")

COMMENT = re.compile(r'("(?:%.|[^"%\n])*")|--.*')
HEADER = re.compile(r"^\t(?:frozen\s+)?(\w+)", re.MULTILINE)
NOTE = re.compile(r"^[ \t]+modif(?:y|ies):[ \t]*(\w+(?:\s*,\s*\w+)*)[ \t]*\r?$", re.MULTILINE)
CALL = re.compile(r"^[ \t]+(?:\w+:[ \t]*)?((modify(?:_model|_field)?)[ \t]*\((.*)\))[ \t]*\r?$", re.MULTILINE)
PARENTS = re.compile(r"\binherit\b(.*?)^(?:create|feature|invariant)\b", re.MULTILINE | re.DOTALL)


class Finding(NamedTuple):
    owner: str
    feature: str
    rule: str
    subject: str
    severity: str


@dataclass(frozen=True)
class Mutant:
    file: Path
    feature: str
    item: str
    span: tuple[int, int]
    replacement: str

    @property
    def owner(self) -> str:
        return self.file.stem.upper()


def read(file: Path) -> str:
    return file.read_bytes().decode("latin-1")


def without_comments(text: str) -> str:
    """The text at the same offsets, with its comments blanked."""
    return COMMENT.sub(lambda found: found[1] or " " * len(found[0]), text)


def split(text: str) -> list[str]:
    """The parts between commas that no bracket encloses."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def members(parts: list[str]) -> list[str]:
    """The same expressions, with tuples spelt out."""
    return [member for part in parts for member in (split(part[1:-1]) if part[0] + part[-1] == "[]" else [part])]


def narrowings(text: str) -> Iterator[tuple[str, tuple[int, int], str]]:
    """Each item, with the span of its clause and what is left of the clause without it."""
    for note in NOTE.finditer(text):
        items = [item for item in split(note[1]) if item != "nothing__"]
        for item in items:
            yield item, note.span(1), ", ".join(other for other in items if other != item) or "nothing__"
    for call in CALL.finditer(text):
        kind, arguments = call[2], split(call[3])
        if kind == "modify":
            clauses = {target: f"modify ({target})" for target in members(arguments)}
        else:
            clauses = {
                target + "." + name.strip('"'): f"{kind} ({name}, {target})"
                for name in members(arguments[:1]) or ["[]"]
                for target in members(arguments[1:])
            }
        for item in clauses:
            rest = "; ".join(clause for other, clause in clauses.items() if other != item)
            yield item, call.span(1), rest or "modify ([])"


def mutants_of(file: Path) -> Iterator[Mutant]:
    text = without_comments(read(file))
    for item, span, replacement in narrowings(text):
        if names := HEADER.findall(text, 0, span[0]):
            yield Mutant(file, names[-1].lower(), item, span, replacement)


def lineages(files: list[Path]) -> dict[str, set[str]]:
    """Each class with its ancestors."""
    lineage = {}
    for file in files:
        parents = PARENTS.search(without_comments(read(file)))
        names = re.findall(r"\b[A-Z][A-Z0-9_]+\b", re.sub(r"\[.*\]", "", parents[1])) if parents else []
        lineage[file.stem.upper()] = {file.stem.upper(), *names}
    for middle, above in lineage.items():
        for ancestors in lineage.values():
            if middle in ancestors:
                ancestors |= above
    return lineage


def batches(mutants: list[Mutant]) -> list[list[Mutant]]:
    """Groups in which no two mutants share a routine's name."""
    groups: list[list[Mutant]] = []
    seen: Counter[str] = Counter()
    for mutant in mutants:
        if seen[mutant.feature] == len(groups):
            groups.append([])
        groups[seen[mutant.feature]].append(mutant)
        seen[mutant.feature] += 1
    return groups


class Trial:
    """A copy of one library, and what `check` says of it before any mutation."""

    def __init__(self, library: Library, copy: Path) -> None:
        shutil.copytree(corpora() / library.folder, copy, copy_function=shutil.copyfile)
        self.files = sorted(copy.glob(library.pattern))
        self.options = [part for need in library.needs for part in ("--library", str(corpora() / need))]
        self.lineage = lineages(self.files)
        self.before = self.check()

    def check(self) -> set[Finding]:
        run = eiframe("check", *self.files, *self.options, "--format", "json")
        if run.code not in (0, 1):
            sys.exit(f"check failed: {run.err or run.out.decode()[:2000]}")
        return {
            Finding(found["class"], found["feature"], found["rule"], found["subject"], found["severity"])
            for found in run.json()["findings"]
        }

    def new_findings(self, mutants: list[Mutant]) -> set[Finding]:
        originals = {mutant.file: read(mutant.file) for mutant in mutants}
        texts = dict(originals)
        for mutant in sorted(mutants, key=lambda mutant: mutant.span, reverse=True):
            text, (start, end) = texts[mutant.file], mutant.span
            texts[mutant.file] = text[:start] + mutant.replacement + text[end:]
        for file, text in texts.items():
            file.write_bytes(text.encode("latin-1"))
        found = self.check() - self.before
        for file, text in originals.items():
            file.write_bytes(text.encode("latin-1"))
        return found

    def about(self, mutant: Mutant, findings: set[Finding]) -> set[Finding]:
        """The findings on the mutant's routine, in its class, an heir or the ancestor that holds the body."""
        return {
            found
            for found in findings
            if found.feature == mutant.feature
            and (mutant.owner in self.lineage.get(found.owner, ()) or found.owner in self.lineage[mutant.owner])
        }

    def outcome(self, mutant: Mutant, new: set[Finding]) -> str:
        old = self.about(mutant, self.before)
        was_noted = {found.owner for found in old if found.rule == "unproved"}
        if any(found.severity != "note" for found in new):
            return "noticed"
        if any(found.rule == "masked-modifies" for found in new):
            return "masked"
        if any(found.owner not in was_noted for found in new):
            return "unproved"
        item = mutant.item.replace("__", ".")
        if Finding(mutant.owner, mutant.feature, "unnecessary-modifies", item, "warning") in old:
            return "unnecessary"
        return "already unproved" if was_noted else "missed"

    def outcomes(self, alone: bool) -> Iterator[tuple[Mutant, str]]:
        mutants = [mutant for file in self.files for mutant in mutants_of(file)]
        for batch in [[mutant] for mutant in mutants] if alone else batches(mutants):
            new = self.new_findings(batch)
            for mutant in batch:
                yield mutant, self.outcome(mutant, new if len(batch) == 1 else self.about(mutant, new))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--library", action="append", choices=LIBRARIES, help="only this library (repeatable)")
    parser.add_argument("--alone", action="store_true", help="one run for each mutant, which also follows renaming")
    parser.add_argument("--list", action="store_true", help="list the mutants that were not noticed")
    options = parser.parse_args()
    names = [name for name in options.library or LIBRARIES if (corpora() / LIBRARIES[name].folder).is_dir()]
    if not names:
        sys.exit("None of the libraries is in EIFFEL_CORPORA; see docs/evaluation.md.")
    unnoticed = []
    table("Library", "Mutants", *(outcome.capitalize() for outcome in OUTCOMES))
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            results = list(Trial(LIBRARIES[name], Path(folder) / "library").outcomes(options.alone))
        counts = Counter(outcome for _, outcome in results)
        row(name, len(results), *(counts[outcome] for outcome in OUTCOMES))
        unnoticed += [
            (name, outcome, f"{mutant.owner}.{mutant.feature}", mutant.item)
            for mutant, outcome in results
            if outcome != "noticed"
        ]
    if options.list:
        table("Library", "Outcome", "Routine", "Item")
        for cells in sorted(unnoticed):
            row(*cells)


if __name__ == "__main__":
    main()
