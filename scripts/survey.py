#!/usr/bin/env python3
"""Prints how much of the real libraries eiframe parses and resolves, and how tight their frames are."""

from libraries import corpora, eiframe, projects, row, table

FOLDERS = ["ise/Src/library", "ise/Src/contrib", "gobo/library"]


def parsing() -> None:
    table("Folder", "Files", "Accepted", "Share")
    refused = []
    for folder in (folder for folder in FOLDERS if (corpora() / folder).is_dir()):
        report = eiframe("check", "--syntax-only", "--format", "json", folder, cwd=corpora()).json()
        faults = [finding for finding in report["findings"] if finding["severity"] == "error"]
        files = report["summary"]["files"] + sum(fault["rule"] == "input-error" for fault in faults)
        row(f"`{folder}`", files, files - len(faults), f"{1 - len(faults) / files:.2%}")
        refused += faults
    print()
    for fault in refused:
        print(f"{fault['file']}:{fault['line']}: {fault['message']}")


def inference() -> None:
    table("Library", "Routines", "Calls", "Unresolved", "No `**`", "No assumption", "Seconds", "MiB")
    for name, path in projects().items():
        run = eiframe("infer", "--format", "json", path)
        report = run.json()
        routines, summary = report["routines"], report["summary"]
        bounded = sum(not any("**" in location for location in routine["modifies"]) for routine in routines)
        certain = sum(not routine["assumptions"] for routine in routines)
        shares = (f"{count / len(routines):.1%}" for count in (bounded, certain))
        cost = f"{run.seconds:.2f}", f"{run.mebibytes:.0f}"
        row(name, len(routines), summary["calls"], summary["unresolved_calls"], *shares, *cost)


if __name__ == "__main__":
    parsing()
    inference()
