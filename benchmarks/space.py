"""The parts about space frames."""

import itertools
import os

import models
import numpy as np
from releases import RELEASE, unpacked
from timing import CASES, PROBLEMS, command, head, loaded, on_text, row

import trussrel as tr

E, G = 2.1e8, 8.1e7
_DIRECTIONS = "x", "y", "z", "rx", "ry", "rz"
_PIECES = 32  # of a member in the peer, to second order: its P-Delta element does not bow


def _random_frame(seed):
    """Two skewed storeys on six columns. Each member has its own section, roll and span load."""
    rng, lines = np.random.default_rng(seed), list(itertools.product(range(3), range(2)))
    grid = {(z, x, y): np.array([6.0 * x, 5.0 * y, 3.5 * z]) for z in range(3) for x, y in lines}
    points = {node: point + rng.uniform(-0.6, 0.6, 3) for node, point in grid.items()}
    pairs = [(a, b) for a, b in itertools.combinations(grid, 2) if np.abs(np.subtract(a, b)).sum() == 1 and b[0]]
    members = []
    for ends in pairs:
        sizes = np.array([8e-3, 1.5e-4, 4e-5, 1e-5]) * rng.uniform(0.6, 1.6, 4)
        members.append((ends, sizes, rng.uniform(-180, 180), rng.uniform(-3, 3, 3)))
    forces = {node: rng.uniform(-10, 10, 6) - 350 * np.eye(6)[2] for node in grid if node[0]}
    return points, members, forces


def _by_trussrel(points, members, forces, order):
    frame, names = tr.SpaceFrame(order=order), {node: str(number) for number, node in enumerate(points)}
    for node, point in points.items():
        frame.add_node(names[node], *point)
        if node not in forces:
            frame.add_support(names[node], "fixed")
    for number, (ends, sizes, roll, load) in enumerate(members):
        section = dict(zip(("A", "I", "I_min", "J"), sizes, strict=True))
        frame.add_member(number, *map(names.get, ends), E=E, G=G, roll=roll, Mp=1e5, Mp_min=1e5, **section)
        frame.add_load(member=number, **dict(zip(("qx", "qy", "qz"), load, strict=True)))
    for node, force in forces.items():
        frame.add_load(names[node], **dict(zip(("fx", "fy", "fz", "mx", "my", "mz"), force, strict=True)))
    moved = tr.holonomic(frame).displacements
    return np.array([[moved[names[node]][direction] for direction in _DIRECTIONS] for node in forces])


def _by_opensees(points, members, forces, order):
    import openseespy.opensees as ops

    ops.logFile(os.devnull, "-noEcho")
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    tags = itertools.count(1)

    def new_node(point):
        ops.node(tag := next(tags), *point)
        return tag

    nodes = {node: new_node(point) for node, point in points.items()}
    for node, tag in nodes.items():
        ops.load(tag, *forces[node]) if node in forces else ops.fix(tag, *[1] * 6)
    for (start, end), (area, major, minor, torsion), roll, load in members:
        along = (points[end] - points[start]) / np.linalg.norm(points[end] - points[start])
        left = np.cross([0, 0, 1], along) / np.hypot(*along[:2])
        web = np.cos(np.radians(roll)) * np.cross(along, left) - np.sin(np.radians(roll)) * left
        ops.geomTransf("Linear" if order == 1 else "PDelta", transformation := next(tags), *web)
        inner = np.linspace(points[start], points[end], 2 if order == 1 else _PIECES + 1)[1:-1]
        for pair in itertools.pairwise([nodes[start], *map(new_node, inner), nodes[end]]):
            ops.element(
                "elasticBeamColumn", tag := next(tags), *pair, area, E, G, torsion, major, minor, transformation
            )
            ops.eleLoad("-ele", tag, "-type", "-beamUniform", load @ np.cross(web, along), load @ web, load @ along)
    ops.system("UmfPack")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-9, 100)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    if ops.analyze(1):
        raise RuntimeError("OpenSeesPy did not converge")
    return np.array([ops.nodeDisp(nodes[node]) for node in forces])


def _difference(found, wanted):
    """The largest among the translations or the rotations, over the largest of its kind."""
    return max(np.abs(found - wanted)[:, own].max() / np.abs(wanted[:, own]).max() for own in (np.s_[:3], np.s_[3:]))


def space_element():
    """Displacements of 20 random space frames against OpenSeesPy, and what second order adds to them."""
    frames = [_random_frame(seed) for seed in range(20)]
    wanted = {order: [_by_opensees(*frame, order) for frame in frames] for order in (1, 2)}
    head("Order", "Difference: median", "Most", "Change from first order: median")
    for order, theirs in wanted.items():
        found = [_difference(_by_trussrel(*frame, order), own) for frame, own in zip(frames, theirs, strict=True)]
        change = np.median(list(map(_difference, theirs, wanted[1])))
        row(str(order), f"{np.median(found):.0e}", f"{max(found):.0e}", f"{change:.0%}")


def buildings():
    """Space frames, against the release on the plane frame_5x10 and against each other. Whole processes."""
    small, hall = models.building(3, 3, 5), (PROBLEMS / "braced_hall.toml").read_text()
    on_text(models.to_second_order(models.building(1, 1, 2)), "run", "--cov", 0.2)  # fills the cache of compiled code
    with unpacked() as release:
        plane = "run", CASES["frame_5x10"][0], "--json", "-"
        command(*plane, checkout=release)
        turns = [(command(*plane, checkout=release), on_text(small, "run")) for _ in range(3)]
    base, first = (sorted(runs)[1] for runs in zip(*turns, strict=True))
    head("Model", "c.o.v.", "beta", "Time", "Over the plane frame", "Over the first building", "Memory")

    def report(name, run):
        ratios = f"{run.seconds / base.seconds:.1f}", f"{run.seconds / first.seconds:.1f}"
        figures = f"{run.system['cov']:.1%}", f"{run.system['beta']:.3f}", f"{run.seconds:.1f} s"
        row(name, *figures, *ratios, f"{run.megabytes:.0f} MB")

    report(f"frame_5x10 at {RELEASE}", base)
    report("building, 260 members", first)
    report("the same, second order", on_text(models.to_second_order(small), "run"))
    report("braced_hall", on_text(hall, "run"))
    report("building, 2,552 members", on_text(models.building(7, 7, 11), "run", "--cov", 0.05))


def space_expert():
    """The building of 260 members against FORM and importance sampling over HiGHS, which stops at a c.o.v. of 10%."""
    import peers

    text = models.building(3, 3, 5)
    reference = on_text(text, "run", "--cov", 0.008, "--seed", 999).system["pf"]
    ours = on_text(text, "run", repeats=3)
    theirs = peers.form_and_importance_sampling(loaded(text).checks[0].prepare({})[0], cov=0.1)
    own = ours.system["pf"], ours.system["cov"], ours.system["evaluations"], ours.seconds
    head("Method", "pf", "Stated c.o.v.", "Error", "Solves", "Time")
    for name, (pf, cov, solves, seconds) in (("Peer", theirs), ("trussrel", own)):
        row(name, f"{pf:.2e}", f"{cov:.1%}", f"{pf / reference - 1:+.0%}", f"{solves:,}", f"{seconds:.0f} s")
