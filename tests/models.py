"""Structures that several tests share."""

import itertools

import numpy as np

import trussrel as tr


def random_truss(seed, dimensions=2, scale=(1.0, 1.0), angle=0.0, shuffle=None):
    """A redundant truss with scattered nodes. `scale` is the unit of length and of force."""
    rng, (length, force) = np.random.default_rng(seed), scale
    count = int(rng.integers(dimensions + 2, dimensions + 6))
    points = rng.uniform(-0.3, 0.3, (count, dimensions)) + np.array(list(itertools.product((0, 1), repeat=3)))[
        :count, ::-1
    ] @ (np.eye(3) if dimensions == 3 else [[1, 0], [0, 1], [0, 2]])
    pairs = [(i, j) for j in range(dimensions, count) for i in range(j) if j - i <= dimensions + 1]
    properties = rng.uniform(0.5, 2, (len(pairs), 3))
    loads = rng.normal(0, 0.3, (count, dimensions))
    turn = np.eye(dimensions)
    turn[:2, :2] = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    order = np.random.default_rng(shuffle).permutation if shuffle is not None else np.arange
    truss = tr.Truss()
    for i in order(count):
        truss.add_node(f"n{i}", *(length * points[i] @ turn))
    for i in range(dimensions):
        truss.add_support(f"n{i}")
    for m in order(len(pairs)):
        (i, j), (area, tension, compression) = pairs[m], force * properties[m]
        truss.add_member(f"m{m}", f"n{i}", f"n{j}", E=100, A=area, Nt=tension, Nc=0.6 * compression)
    for i in range(dimensions, count):
        truss.add_load(f"n{i}", **dict(zip(("fx", "fy", "fz"), force * loads[i] @ turn, strict=False)))
    return truss


def random_frame(seed, interaction=False, span_loads=True, braces=True):
    """An irregular frame of up to two bays and storeys, with releases and braces."""
    rng, frame = np.random.default_rng(seed), tr.Frame()
    bays, storeys = rng.integers(1, 3, 2) if braces else (int(rng.integers(1, 3)), 1)
    for level, line in itertools.product(range(storeys + 1), range(bays + 1)):
        frame.add_node(f"{level}_{line}", *(np.array([5 * line, 3 * level]) + rng.uniform(-0.7, 0.7, 2)))

    def add(name, start, end, **extra):
        axial = {"Nt": rng.uniform(4, 8), "Nc": rng.uniform(3, 6)} if interaction else {}
        frame.add_member(
            name, start, end, E=100, A=20, I=rng.uniform(1, 3), Mp=list(rng.uniform(2, 4, 2)), **axial, **extra
        )

    for line in range(bays + 1):
        frame.add_support(f"0_{line}", "fixed" if line == 0 or rng.random() < 0.6 else "pinned")
    for level in range(1, storeys + 1):
        for line in range(bays + 1):
            add(f"c{level}_{line}", f"{level - 1}_{line}", f"{level}_{line}")
        for line in range(bays):
            name = f"b{level}_{line}"
            add(name, f"{level}_{line}", f"{level}_{line + 1}", hinges=["end"] if rng.random() < 0.2 else None)
            if span_loads:
                frame.add_load(member=name, qy=-rng.uniform(0.2, 0.9), qx=rng.normal(0, 0.05))
        if braces and rng.random() < 0.4:
            frame.add_member(
                f"d{level}", f"{level - 1}_0", f"{level}_1", E=100, A=1, Nt=1, Nc=0.3, hinges=["start", "end"]
            )
        frame.add_load(f"{level}_0", fx=rng.normal(0, 1), fy=-rng.random(), mz=rng.normal(0, 0.5))
    return frame


def three_bar(fx, fy=0.0, strength=1.0, E=2.1e6):
    truss = tr.Truss()
    truss.add_node("tip", 0, 0)
    for name, node, x, compression in (("1", "left", -100, 2300), ("2", "middle", 0, 4600), ("3", "right", 100, 2300)):
        truss.add_node(node, x, 100)
        truss.add_support(node)
        truss.add_member(name, node, "tip", E=E, A=3, Nt=7200 * strength, Nc=compression * strength)
    truss.add_load("tip", fx=fx, **({"fy": fy} if fy != 0.0 else {}))
    return truss


def portal(beam, column, vertical, horizontal):
    frame = tr.Frame()
    for name, x, y in zip("ABCDE", (0, 0, 75, 150, 150), (0, 100, 100, 100, 0), strict=True):
        frame.add_node(name, x, y)
    for name, moment in (("AB", column), ("BC", beam), ("CD", beam), ("ED", column)):
        frame.add_member(name, *name, E=1e4, A=10, I=10, Mp=moment)
    frame.add_support("A", "fixed")
    frame.add_support("E", "fixed")
    frame.add_load("C", fy=-vertical)
    frame.add_load("B", fx=horizontal)
    return frame


def agrees(estimate, reference, reference_cov=0.0):
    """Whether a sampled probability is within four of its own standard errors of the reference."""
    return abs(estimate.pf / reference - 1) < 4 * np.hypot(estimate.cov, reference_cov) + 1e-9
