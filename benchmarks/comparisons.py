"""The parts that set trussrel beside a peer."""

import itertools
from functools import partial

import numpy as np
from timing import CASES, PROBLEMS, command, head, in_turns, on_one_core, row, state_of, timed

import trussrel as tr
from trussrel.mechanics.incremental.solver import IncrementalSolver
from trussrel.mechanics.model.solver import NO_LIMITS
from trussrel.reliability.run import Run
from trussrel.structures.assembly import Assembly


def analysis():
    """One analysis, on the same samples around the design point: a displacement, or the frame's limit load."""
    import peers

    head("Model", "Peer", "trussrel", "Ratio", "On one core", "Largest difference", "Verdicts that differ")
    # trussrel solves the samples several times over, so that its batch is as long as one of a run.
    for name, count, repeats in (("tower_12_sway", 2000, 3), ("tower_60_sway", 300, 7), ("frame_5x10", 500, 1)):
        (state := state_of(name)).search(Run())
        noise = np.random.default_rng(0).standard_normal((count, state.space.size))
        samples = state.assembly.sample(state.terms(min(state.modes, key=lambda mode: mode.beta).point + noise))[0]
        if state.monitored is None:
            peer = peers.highs_frame(state.assembly.nominal)
            solve = partial(state.solver.factors, samples, np.tile([-np.inf, np.inf], (count, 1)))
        else:
            peer = peers.opensees_truss(state.assembly.skeleton, state.monitored)
            solve = partial(state.solver.displacements, np.tile(samples, (repeats, 1)))
        by_peer = partial(np.apply_along_axis, peer, 1, samples)
        (theirs, wanted), (ours, found), (single, _) = in_turns(by_peer, solve, partial(on_one_core, solve))
        ours, single, found = ours / repeats, single / repeats, found[:count]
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
        solve = partial(IncrementalSolver(assembly.nominal, compiled=True).factors, samples, NO_LIMITS)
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


def expert():
    """To a c.o.v. of 2%, against FORM and importance sampling. The peer's time leaves out its imports."""
    import peers

    head("Model", "Peer: pf, error, solves, time", "trussrel: pf, error, solves, time", "Ratio")
    for name, (path, reference, *_) in CASES.items():
        ours = [command("run", path, "--json", "-") for _ in range(4)]
        theirs = peers.form_and_importance_sampling(state_of(name))
        ours += [command("run", path, "--json", "-") for _ in range(3)]
        median = sorted(ours)[3]
        own = median.system["pf"], median.system["cov"], median.system["evaluations"], median.seconds
        cells = [
            f"{pf:.2e} ({cov:.1%}), {pf / reference - 1:+.0%}, {solves:,}, {seconds:.1f} s"
            for pf, cov, solves, seconds in (theirs, own)
        ]
        row(name, *cells, f"{theirs[-1] / median.seconds:.0f}x")
