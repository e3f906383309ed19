"""What the parts share: the models with references, clocks, and the table."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import trussrel as tr

PROBLEMS = Path(__file__).parent.parent / "problems"
# The file; a reference from long, independent importance sampling, and its c.o.v.; the peer's samples a level.
CASES = {
    "tower_12_sway": (PROBLEMS / "tower_12_sway.toml", 1.990e-5, 0.004, 2000),
    "tower_60_sway": (Path(__file__).with_name("tower_60_sway.toml"), 1.721e-5, 0.01, 500),
    "frame_5x10": (PROBLEMS / "frame_5x10.toml", 6.897e-5, 0.016, 2000),
}
# Started from a small process, because a child's peak memory counts what it was forked from.
_LAUNCHER = """
import os, subprocess, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stderr=subprocess.DEVNULL).pid, 0)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - started, usage.ru_maxrss, file=sys.stderr)
"""


class Timed(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    @property
    def system(self):
        return json.loads(self.output)["system"]


def command(*arguments, repeats=1, status=0, checkout=None):
    """A whole process of the command: the repeat with the median time. `checkout` is the folder of another version."""
    runs = []
    for _ in range(repeats):
        line = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, "-m", "trussrel", *map(str, arguments)]
        done = subprocess.run(line, capture_output=True, text=True, check=True, cwd=checkout or PROBLEMS.parent)
        code, seconds, memory = map(float, done.stderr.split())
        if code not in np.atleast_1d(status):
            raise RuntimeError(f"trussrel {arguments} ended with status {code:g}")
        runs.append(Timed(seconds, memory / (2**20 if sys.platform == "darwin" else 2**10), done.stdout))
    return sorted(runs)[repeats // 2]


def on_text(text, action, *options, **settings):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.toml")).write_text(text)
        return command(action, path, *options, "--json", "-", **settings)


def timed(function, repeats=3):
    """The median seconds, and the last result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - started)
    return float(np.median(times)), result


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def head(*cells):
    row(*cells)
    row(*["---"] * len(cells))


def state_of(name):
    return tr.load(CASES[name][0]).checks[0].prepare({})[0]


def in_turns(*functions):
    """The median seconds of each, and its last result. They take turns, so that a busy spell slows them alike."""
    rounds = [[timed(function, 1) for function in functions] for _ in range(7)]
    return [(float(np.median([seconds for seconds, _ in own])), own[-1][1]) for own in zip(*rounds, strict=True)]


def on_one_core(function):
    os.environ["TRUSSREL_THREADS"] = "1"
    try:
        return function()
    finally:
        del os.environ["TRUSSREL_THREADS"]


def loaded(text):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.toml")).write_text(text)
        return tr.load(path)
