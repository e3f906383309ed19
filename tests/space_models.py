"""Space frames for the tests."""

import math
from itertools import pairwise

import numpy as np

import trussrel as tr

E, G = 2.1e8, 8.1e7
STIFF = {"E": E, "G": G, "A": 6e-3, "I": 1.2e-4, "I_min": 3e-5, "J": 2e-5}
STRONG = STIFF | {"Nt": 1500, "Mp": 200, "Mp_min": 80, "Tp": 50}


def chain(points, supports, section=STRONG, **settings):
    """Members m1, m2, ... through the nodes 0, 1, ..."""
    frame = tr.SpaceFrame(length_unit="m", **settings)
    for number, point in enumerate(points):
        frame.add_node(number, *point)
        if number:
            frame.add_member(f"m{number}", number - 1, number, **section)
    for node, held in supports.items():
        frame.add_support(node, **held) if isinstance(held, dict) else frame.add_support(node, held)
    return frame


def table(storeys=1, column=STRONG, beam=STRONG, width=6, depth=4, height=3, **settings):
    """Four fixed columns a, b, c, d, anticlockwise from the origin. Nodes are a0, a1, ..., and beams ab1, bc1, ..."""
    frame = tr.SpaceFrame(length_unit="m", **settings)
    frame.add_section("column", **column)
    frame.add_section("beam", **beam)
    corners = {"a": (0, 0), "b": (width, 0), "c": (width, depth), "d": (0, depth)}
    for level in range(storeys + 1):
        for name, (x, y) in corners.items():
            frame.add_node(f"{name}{level}", x, y, height * level)
            if level:
                frame.add_member(f"{name}{level}", f"{name}{level - 1}", f"{name}{level}", "column")
            else:
                frame.add_support(f"{name}0", "fixed")
        for one, other in ("ab", "bc", "cd", "da") if level else ():
            frame.add_member(f"{one}{other}{level}", f"{one}{level}", f"{other}{level}", "beam")
    return frame


def about_z(degrees):
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


def random_space_frame(seed, turn=0.0, reverse=False, split=False, mirror=False, scale=(1.0, 1.0), **settings):
    """A skewed table with rolled members, releases, a brace, a spring and span loads. `scale` is of lengths, forces."""
    rng, (length, force) = np.random.default_rng(seed), scale
    moved = about_z(turn) @ np.diag([1, -1 if mirror else 1, 1])
    frame, points = tr.SpaceFrame(**settings), {}
    for level in (0, 1):
        for name, corner in zip("abcd", [(0, 0), (6, 0), (6, 4), (0, 4)], strict=True):
            points[f"{name}{level}"] = length * moved @ (np.array([*corner, 3.5 * level]) + rng.uniform(-0.6, 0.6, 3))
            frame.add_node(f"{name}{level}", *points[f"{name}{level}"])
    for name in "abc":
        frame.add_support(f"{name}0", "fixed" if name != "c" else "pinned")
    frame.add_support("d0", ["x", "y", "rx", "ry", "rz"], springs={"z": 4e4 * force / length})
    powers = {"E": -2, "G": -2, "Nt": 0, "Mp": 1, "Mp_min": 1, "Tp": 1}
    units = {key: force * length**power for key, power in powers.items()}
    units |= {"A": length**2} | dict.fromkeys(("I", "I_min", "J"), length**4)
    pairs = [(f"{name}0", f"{name}1") for name in "abcd"] + [(f"{a}1", f"{b}1") for a, b in ("ab", "bc", "cd", "da")]
    for number, (start, end) in enumerate(pairs):
        own = {key: value * units[key] * rng.uniform(0.7, 1.3) for key, value in STRONG.items()}
        own["roll"] = rng.uniform(-180, 180) * (-1 if reverse != mirror else 1)
        released = [["M"], ["M_min"], ["T"], []][rng.integers(4)] if number > 3 else []
        load = dict(zip(("qx", "qy", "qz"), moved @ rng.uniform(-6, 6, 3) * force / length, strict=True))
        nodes = [start, end]
        if split:
            frame.add_node(f"in{number}", *(points[start] + points[end]) / 2)
            nodes.insert(1, f"in{number}")
        for part, ends in enumerate(pairwise(nodes)):
            releases = {"releases": {"end" if reverse else "start": released}} if released and not part else {}
            frame.add_member(f"{number}-{part}", *ends[:: -1 if reverse else 1], **own, **releases)
            frame.add_load(member=f"{number}-{part}", **load)
    rod = {"E": E * units["E"], "A": 3e-4 * units["A"], "Nt": 70 * force, "Nc": 0}
    frame.add_member("rod", "a0", "b1", **rod)
    for name in "abcd":
        push = force * moved @ (rng.uniform(-15, 15, 3) + np.array([0, 0, -150]))
        frame.add_load(f"{name}1", **dict(zip(("fx", "fy", "fz"), push, strict=True)))
    return frame


def motion(state, node, directions=("x", "y", "z")):
    return np.array([state.displacements[str(node)][direction] for direction in directions])
