"""Measure trussrel, beside its peers where it has any: python benchmarks/run.py [PART ...]

The parts `analysis`, `pushover` and `system` need the extra "peers", and Debian's libblas3 and liblapack3.
"""

import itertools
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

import models
import numpy as np
import scipy

import trussrel as tr
from trussrel.machine import cores
from trussrel.mechanics.following.follower import NO_LIMITS, Follower
from trussrel.reliability.run import Run
from trussrel.structures.assembly import Assembly
from trussrel.vibration import passage, peaks
from trussrel.vibration.records import Records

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


def command(*arguments, repeats=1, status=0):
    """A whole process of the command: the repeat with the median time."""
    runs = []
    for _ in range(repeats):
        line = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, "-m", "trussrel", *map(str, arguments)]
        done = subprocess.run(line, capture_output=True, text=True, check=True)
        code, seconds, memory = map(float, done.stderr.split())
        if code != status:
            raise RuntimeError(f"trussrel {arguments} ended with status {code:g}")
        runs.append(Timed(seconds, memory / (2**20 if sys.platform == "darwin" else 2**10), done.stdout))
    return sorted(runs)[repeats // 2]


def on_text(text, action, *options, repeats=1):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.toml")).write_text(text)
        return command(action, path, *options, "--json", "-", repeats=repeats)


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


def analysis():
    """One analysis, on the same samples around the design point: a displacement, or the frame's limit load."""
    import peers

    head("Model", "Peer", "trussrel", "Ratio", "On one core", "Largest difference", "Verdicts that differ")
    for name, count in (("tower_12_sway", 2000), ("tower_60_sway", 300), ("frame_5x10", 500)):
        (state := state_of(name)).search(Run())
        noise = np.random.default_rng(0).standard_normal((count, state.space.size))
        samples = state.assembly.sample(state.terms(min(state.modes, key=lambda mode: mode.beta).point + noise))[0]
        if state.gauge is None:
            peer = peers.highs_frame(state.assembly.nominal)
            solve = partial(state.solver.factors, samples, np.tile([-np.inf, np.inf], (count, 1)))
        else:
            peer = peers.opensees_truss(state.assembly.skeleton, state.gauge)
            solve = partial(state.solver.displacements, samples)
        by_peer = partial(np.apply_along_axis, peer, 1, samples)
        (theirs, wanted), (ours, found), (single, _) = in_turns(by_peer, solve, partial(on_one_core, solve))
        both = np.isfinite(wanted) & np.isfinite(found)
        row(
            name,
            f"{1e3 * theirs / count:.2f} ms",
            f"{1e3 * ours / count:.3f} ms",
            f"{theirs / ours:.0f}x",
            f"{theirs / single:.0f}x",
            f"{np.abs(found[both] / wanted[both] - 1).max():.0e}",
            f"{np.sum(np.isfinite(wanted) != np.isfinite(found))} of {count}",
        )


def pushover():
    """One second-order collapse analysis, on the same random samples. The peer's columns are split for their bowing."""
    import peers

    head("Model", "Peer", "trussrel", "Ratio", "On one core", "Difference: median, most", "Unsettled: peer, trussrel")
    frames = ("frame_2x3", 4, 40), ("frame_5x10", 2, 6)
    for (name, pieces, count), steps in itertools.product(frames, (500, 2000)):
        structure = tr.load(PROBLEMS / f"{name}.toml").structure.copy()
        structure.order = 2
        assembly = Assembly(structure)
        u = np.random.default_rng(0).standard_normal((20 * count, assembly.space.size))
        u[:, assembly.space.slices["W"]] += 3  # a storm, as at the design point
        samples = assembly.sample(assembly.terms.evaluate(assembly.space.physical(u)))[0]
        peer = peers.opensees_pushover(assembly.skeleton, pieces, drift=1 / steps)
        solve = partial(Follower(assembly.nominal, compiled=True).factors, samples, NO_LIMITS)
        theirs, wanted = timed(partial(np.apply_along_axis, peer, 1, samples[:count]), 1)
        (ours, found), (single, _) = timed(solve), timed(partial(on_one_core, solve))
        theirs, ours, single = theirs / count, ours / len(samples), single / len(samples)
        row(
            f"{name}, steps of H / {steps:,}",
            f"{1e3 * theirs:.0f} ms",
            f"{1e3 * ours:.2f} ms",
            f"{theirs / ours:.0f}x",
            f"{theirs / single:.0f}x",
            "{:.2%}, {:.2%}".format(*np.nanquantile(np.abs(found[:count] / wanted - 1), [0.5, 1])),
            f"{np.isnan(wanted).sum()} of {count}, {np.isnan(found).sum()} of {len(samples)}",
        )


def system():
    """To a c.o.v. of 2%. The peer's time is that of a shorter run, scaled by the square of its own stated c.o.v."""
    import peers

    head("Model", "Reference pf", "Peer: pf, solves, time", "Scaled", "trussrel: pf, solves, time, memory", "Ratio")
    for name, (path, reference, reference_cov, per_level) in CASES.items():
        ours = command("run", path, "--json", "-", repeats=5)
        pf, cov, solves, seconds = peers.subset_simulation(state_of(name), per_level)
        scaled, own = seconds * (cov / 0.02) ** 2, ours.system
        row(
            name,
            f"{reference:.2e} ({reference_cov:.1%})",
            f"{pf:.1e} ({cov:.0%}), {solves:,}, {seconds:.0f} s",
            f"{scaled / 60:,.0f} min",
            f"{own['pf']:.2e} ({own['cov']:.1%}), {own['evaluations']:,}, "
            f"{ours.seconds:.1f} s, {ours.megabytes:.0f} MB",
            f"{scaled / ours.seconds:,.0f}x",
        )


def scale():
    """Whole processes, to a c.o.v. of 5%."""
    head("Model", "Members", "Task", "Solves", "Time", "Against the first", "Memory")
    tasks = [(f"roof, {n} panels", 8 * n * n, "displacement", models.roof(n)) for n in (11, 20, 36)]
    tasks += [(f"roof, {n} panels", 8 * n * n, "collapse", models.roof(n, collapse=True)) for n in (11, 36)]
    tasks += [
        ("roof, 36 panels", 10368, "push", models.roof(36)),
        ("frame_5x10", 160, "collapse", CASES["frame_5x10"][0].read_text()),
    ]
    tasks += [("frame, 10 bays, 30 storeys", 930, task, models.frame(10, 30)) for task in ("collapse", "push")]
    first = None
    for name, members, task, text in tasks:
        done = on_text(text, "push") if task == "push" else on_text(text, "run", "--cov", 0.05)
        first, solves = first or done.seconds, "" if task == "push" else f"{done.system['evaluations']:,}"
        row(
            name,
            f"{members:,}",
            task,
            solves,
            f"{done.seconds:.1f} s",
            f"{done.seconds / first:.1f}x",
            f"{done.megabytes:.0f} MB",
        )


def steel():
    """Models with the features of real steel structures, against like ones without. Whole processes, to 2%."""
    tower = CASES["tower_12_sway"][0].read_text()
    bolt = "kind = 'formula'\ng = \"260 - axial('L1_0')\""
    pairs = {
        "frame, 2 by 3": [models.steel_frame(2, 3, steel) for steel in (False, True)],
        "frame, 5 by 10": [models.steel_frame(5, 10, steel) for steel in (False, True)],
        "tower, sway": [tower, models.steel_tower(tower)],
        "tower, first yield": [tower, models.steel_tower(tower, "kind = 'first-yield'")],
        "tower, a bolt": [tower, models.steel_tower(tower, bolt)],
    }
    head("Model", "Without: beta, time", "With: beta, time", "Ratio")
    for name, texts in pairs.items():
        runs = [on_text(text, "run") for text in texts]
        cells = [f"{run.system['beta']:.2f}, {run.seconds:.1f} s" for run in runs]
        row(name, *cells, f"{runs[1].seconds / runs[0].seconds:.2f}x")


def followed():
    """Second order and loss of strength, against the first-order ductile run. Whole processes, to 2%."""
    frames = {name: (PROBLEMS / f"{name}.toml").read_text() for name in ("frame_2x3", "frame_5x10")}
    tower = CASES["tower_12_sway"][0].read_text()
    pairs = {f"{name}, second order": (text, models.to_second_order(text)) for name, text in frames.items()}
    pairs["tower_12_sway, second order"] = tower, models.to_second_order(tower)
    pairs["tower_12_sway, struts keep 30%"] = tower, models.brittle(tower)
    head("Model", "First order and ductile: beta, time", "Followed: beta, time", "Ratio")
    for name, (plain, other) in pairs.items():
        runs = on_text(plain, "run", repeats=3), on_text(other, "run")
        cells = [f"{run.system['beta']:.2f}, {run.seconds:.1f} s" for run in runs]
        row(name, *cells, f"{runs[1].seconds / runs[0].seconds:.1f}x")


def design():
    """A design to beta = 3.8 and a run with sensitivities, each against a run of the same file. Whole processes."""
    head("Model", "Sizes", "Run", "With sensitivities", "Design", "Memory", "Rounds", "Cost: before, after", "beta")
    for name in ("frame_2x3", "frame_5x10", "tower_12_sway"):
        text = models.sized((PROBLEMS / f"{name}.toml").read_text())
        run, slopes, done = (
            on_text(text, "run", repeats=3),
            on_text(text, "run", "--sensitivity"),
            on_text(text, "design"),
        )
        found = json.loads(done.output)
        row(
            name,
            str(len(found["bounds"])),
            f"{run.seconds:.1f} s",
            f"{slopes.seconds / run.seconds:.1f}x",
            f"{done.seconds / run.seconds:.1f}x",
            f"{done.megabytes:.0f} MB",
            str(len(found["history"])),
            f"{found['start']['objective']:.5g}, {found['objective']:.5g}",
            f"{done.system['beta']:.3f}",
        )


def starts():
    """The design of frame_2x3 from three starts, and by SLSQP around plain runs with one seed. In one process."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.toml")).write_text(models.sized((PROBLEMS / "frame_2x3.toml").read_text()))
        model = tr.ProblemFile(path)
    own = model.parameters
    head("Start", "Its beta", "Cost", "beta", "Time")
    for name, start in {
        "the file's": own,
        "all 200": dict.fromkeys(own, 200),
        "all 1,500": dict.fromkeys(own, 1500),
    }.items():
        seconds, found = timed(partial(tr.design, model, start=start), 1)
        row(
            name,
            f"{found.history[0]['betas']['system']:.1f}",
            f"{found.objective:,.0f}",
            f"{found.result.beta:.3f}",
            f"{seconds:.0f} s",
        )

    def problem(x):
        return model(**{name: size * value for (name, value), size in zip(own.items(), x, strict=True)})

    def cost(x):
        return (built := problem(x)).brief.figures(built.parameters, None)[0]

    reliable = {"type": "ineq", "fun": lambda x: problem(x).analyze().beta - 3.8}
    search = partial(
        scipy.optimize.minimize, method="SLSQP", constraints=reliable, options={"eps": 0.03, "maxiter": 8, "ftol": 1e-3}
    )
    seconds, best = timed(
        lambda: search(lambda x: cost(x) / cost(np.ones(len(own))), np.ones(len(own)), bounds=[(0.2, 3)] * len(own)), 1
    )
    row(
        "SLSQP, from the file's",
        "",
        f"{cost(best.x):,.0f}",
        f"{problem(best.x).analyze(seed=1).beta:.3f}",
        f"{seconds:.0f} s",
    )


def growth():
    """A sum of lognormal loads against a fixed strength, to a c.o.v. of 2%, within one process."""
    head("Variables", "beta", "Evaluations", "Time")
    for count, reach in ((10, 3), (10, 6), (10, 12), (100, 6), (1000, 6)):
        loads = [tr.Lognormal(f"x{i}", 1, cov=0.1) for i in range(count)]
        check = tr.Formula(f"{count + 0.1 * reach * math.sqrt(count)} - " + " - ".join(x.name for x in loads), loads)
        seconds, result = timed(lambda check=check: tr.analyze(check), 1 if count > 100 else 3)
        row(f"{count:,}", f"{result.beta:.1f}", f"{result.system.evaluations:,}", f"{seconds:.2f} s")


def vibration():
    """First passage to a c.o.v. of 2%, against plain Monte Carlo of the same histories, timed on a batch and scaled."""

    def analyse():
        peaks._tables.clear()
        return tr.load(PROBLEMS / "oscillator.toml", m=5, scatter=0).analyze()

    ours, result = timed(analyse)
    response = result.processes["quake"].own.response
    records = Records(response, response.step(5, passage.STEP_ERROR))
    batch = timed(lambda: Run().map(records.channel_peaks, "plain", range(200), threads=True))[0]
    plain = batch / (200 * records.batch_size) * (1 - result.pf) / result.pf / 0.02**2
    text = (PROBLEMS / "oscillator.toml").read_text().replace("duration = 30", "duration = 300")
    longer = on_text(text, "run", "--set", "m=5", "--set", "b1=0.0347", "--set", "b2=0.0694")
    head("pf", "Plain Monte Carlo", "trussrel", "Ratio", "Memory, record ten times as long")
    row(
        f"{result.pf:.2e}",
        f"{plain / 3600:.1f} h",
        f"{ours:.2f} s",
        f"{plain / ours:,.0f}x",
        f"{longer.megabytes:.0f} MB",
    )


def lives():
    """A load sequence with ten times as many loads."""
    strength, load = tr.Lognormal("R", 5, cov=0.15), tr.Lognormal("S", 1, cov=0.4)
    checks = [tr.LoadSequence(strength, load, events, degradation={"type": "A", "c": 0.002}) for events in (100, 1000)]
    short, long = (timed(lambda check=check: tr.analyze(check), 5)[0] for check in checks)
    head("100 loads", "1,000 loads", "Ratio")
    row(f"{short:.3f} s", f"{long:.3f} s", f"{long / short:.1f}x")


def startup():
    """Whole processes. The last two start without any compiled code."""
    head("Command", "Time")
    row("--help", f"{command('--help', repeats=5).seconds:.2f} s")
    row(
        "a refusal",
        f"{command('run', PROBLEMS / 'portal_3.toml', '--set', 'wrong=1', repeats=5, status=2).seconds:.2f} s",
    )
    row("run portal_3", f"{command('run', PROBLEMS / 'portal_3.toml', repeats=3).seconds:.1f} s")
    with tempfile.TemporaryDirectory() as os.environ["TRUSSREL_CACHE_DIR"]:
        for name in ("portal_3", "tower_12_sway"):
            row(f"run {name}, first time", f"{command('run', PROBLEMS / f'{name}.toml').seconds:.1f} s")
    del os.environ["TRUSSREL_CACHE_DIR"]


def honesty():
    """Errors in units of the stated standard error, over seeds, at a target c.o.v. of 5%: ideally 0 and 1."""
    head("Model", "Seeds", "Mean error", "Scatter")
    cases = {name: (tr.load(path), reference) for name, (path, reference, *_) in CASES.items()}
    cases["oscillator"] = tr.load(PROBLEMS / "oscillator.toml"), 2.084e-3
    for name, (problem, reference) in cases.items():
        errors = [(r.pf / reference - 1) / r.cov for r in (problem.analyze(seed=seed, cov=0.05) for seed in range(40))]
        row(name, str(len(errors)), f"{np.mean(errors):+.2f}", f"{np.std(errors, ddof=1):.2f}")


def honesty_followed():
    """The same over 20 seeds, to second order and with loss of strength. The bundle's reference is Daniels'."""
    cases = {name: tr.load(PROBLEMS / f"{name}.toml") for name in ("sway_frame", "braced_girder")}
    head("Model", "Reference pf (c.o.v.)", "Mean error", "Root mean square")
    references = {name: problem.analyze(cov=0.005, seed=99, max_evaluations=10**7) for name, problem in cases.items()}
    references = {name: (result.pf, result.cov) for name, result in references.items()}
    cases["20 wires"], exact = models.bundle(20)
    for name, (reference, error) in (references | {"20 wires": (exact, 0.0)}).items():
        errors = [(r.pf / reference - 1) / r.cov for r in (cases[name].analyze(seed=s, cov=0.05) for s in range(20))]
        row(
            name,
            f"{reference:.3e} ({error:.1%})",
            f"{np.mean(errors):+.2f}",
            f"{np.sqrt(np.mean(np.square(errors))):.2f}",
        )


_OF_RUNS = analysis, pushover, system, scale, steel, followed, design, starts
PARTS = {part.__name__: part for part in (*_OF_RUNS, growth, vibration, lives, startup, honesty, honesty_followed)}

if __name__ == "__main__":
    if not set(chosen := sys.argv[1:] or list(PARTS)) <= set(PARTS):
        sys.exit(f"choose from {', '.join(PARTS)}")
    print(f"trussrel {tr.__version__} on {cores()} cores")
    command("run", CASES["tower_12_sway"][0])  # fills the cache of compiled code
    for name in chosen:
        print(f"\n{name}: {PARTS[name].__doc__}\n")
        PARTS[name]()
