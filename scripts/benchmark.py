#!/usr/bin/env python3
"""benchmark.py [libraries] [threads] [scaling]: prints wall time, peak memory and the time of each stage.

Each figure is that of the fastest of RUNS runs (5 by default). gelint runs beside each library if it is on the PATH.
"""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from hashlib import sha256
from pathlib import Path

from generate import SHAPES, generate
from libraries import Run, eiframe, measure, projects, row, table

RUNS = int(os.environ.get("RUNS", "5"))


def fastest(run: Callable[[], Run]) -> Run:
    return min((run() for _ in range(RUNS)), key=lambda done: done.seconds)


def timed(command: str, *settings: tuple[Path, int]) -> list[Run]:
    """The fastest run for each path and number of jobs. They take turns, so that drift does not skew their ratio."""
    best: dict[tuple[Path, int], Run] = {}
    for path, jobs in settings * RUNS:
        done = eiframe(command, path, "--timings", "--jobs", str(jobs))
        if done.code > 1:
            sys.exit(done.err)
        # A child's peak memory starts at this script's, so the output is not kept.
        done = replace(done, out=sha256(done.out).digest())
        best[path, jobs] = min(best.get((path, jobs), done), done, key=lambda run: run.seconds)
    return list(best.values())


def libraries() -> None:
    table("Library", "Command", "Seconds", "MiB", "Stages, in seconds")
    for name, path in projects().items():
        for command in ("infer", "check"):
            (done,) = timed(command, (path, 2))
            stages = ", ".join(
                f"{stage} {float(time):.2f}" for stage, time in re.findall(r"timing: (\w+) (\S+)", done.err)
            )
            row(name, command, f"{done.seconds:.2f}", f"{done.mebibytes:.0f}", stages)
        if gelint := shutil.which("gelint"):
            peer = fastest(partial(measure, gelint, "--flat", "--thread=2", path))
            row(name, "gelint", f"{peer.seconds:.2f}", f"{peer.mebibytes:.0f}", "")


def threads() -> None:
    table("Library", "Command", "One thread", "Two threads", "Speed-up", "Same output")
    for name, path in list(projects().items())[-2:]:
        for command in ("infer", "check"):
            one, two = timed(command, (path, 1), (path, 2))
            times = f"{one.seconds:.2f}", f"{two.seconds:.2f}", f"{one.seconds / two.seconds:.2f}"
            row(name, command, *times, "yes" if one.out == two.out else "NO")


def scaling() -> None:
    table("Shape", "Command", "2,000 classes", "20,000 classes", "Time ratio", "Memory ratio")
    for shape in SHAPES:
        with tempfile.TemporaryDirectory() as scratch:
            folders = [Path(scratch) / str(size) for size in (2_000, 20_000)]
            for folder in folders:
                generate(shape, int(folder.name), folder)
            for command in ("infer", "check"):
                small, large = timed(command, *((folder, 2) for folder in folders))
                costs = (f"{done.seconds:.2f} s, {done.mebibytes:.0f} MiB" for done in (small, large))
                ratios = large.seconds / small.seconds, large.mebibytes / small.mebibytes
                row(shape, command, *costs, *(f"{ratio:.1f}" for ratio in ratios))


PARTS = {"libraries": libraries, "threads": threads, "scaling": scaling}

if __name__ == "__main__":
    if any(part not in PARTS for part in sys.argv[1:]):
        sys.exit(__doc__)
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
