"""Problem files of any size, written as text so that the command can be timed on them."""

import math
import re
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import scipy

import trussrel as tr

COLLAPSE = '[checks.collapse]\nkind = "collapse"'
# Panels along a side: the mean snow load on a node, and the allowed sag.
ROOFS = {11: (99.571, 0.1123), 36: (27.737, 0.3715)}

# A, I, I_min, J, Nt, Mp, Mp_min and Tp of a building's top storey.
_COLUMN = 0.0118, 1.5e-4, 5.1e-5, 1.2e-6, 3500, 385, 180, 16
_BEAM = 0.0073, 1.6e-4, 1e-5, 3.7e-7, 2200, 305, 57, 6


def _file(title, variables, kind, nodes, supports, sections, members, loads, check):
    lines = ["format = 1", f'title = "{title}"', "[variables]", *variables, "[structure]", f'kind = "{kind}"']
    lines += ["[nodes]", *(f"{name} = {list(point)}" for name, point in nodes.items())]
    lines += ["[supports]", *(f'{name} = "{held}"' for name, held in supports.items()), "[sections]", *sections]
    lines += ["[members]"]
    lines += [f'{i} = {{ nodes = ["{a}", "{b}"], section = "{s}" }}' for i, (a, b, s) in enumerate(members, 1)]
    lines += [f'[[loads]]\nnode = "{node}"\n{key} = "{value}"' for node, key, value in loads]
    return "\n".join([*lines, check, ""])


def _double_layer(panels, width, depth):
    """The nodes, the pairs of them that bars join, and the nodes on the edge."""
    top, bottom = list(product(range(panels + 1), repeat=2)), list(product(range(panels), repeat=2))
    nodes = {f"t{i}_{j}": (width * i, width * j, depth) for i, j in top}
    nodes |= {f"b{i}_{j}": (width * (i + 0.5), width * (j + 0.5), 0) for i, j in bottom}
    pairs = [
        (f"{layer}{i}_{j}", f"{layer}{i + a}_{j + b}")
        for layer, grid in (("t", top), ("b", bottom))
        for (i, j), (a, b) in product(grid, ((1, 0), (0, 1)))
    ]
    pairs += [(f"b{i}_{j}", f"t{i + a}_{j + b}") for (i, j), a, b in product(bottom, (0, 1), (0, 1))]
    edge = [f"t{i}_{j}" for i, j in top if {i, j} & {0, panels}]
    return nodes, [(a, b) for a, b in pairs if b in nodes], edge


def grid_roof():
    """3,200 tubes that keep 30% after they buckle, on sliding bearings, with three variables."""
    nodes, pairs, edge = _double_layer(20, 2, 2)
    tubes = {"tt": "88.9x5", "bb": "76.1x5", "bt": "48.3x3.2"}
    steel = 'E = 2.1e8, fy = "fy", buckling = "a", residual_compression = 0.3'
    text = _file(
        "Grid roof of tubes",
        [
            'fy = { dist = "lognormal", mean = 390e3, cov = 0.07 }',
            'g = { dist = "normal", mean = 0.5, cov = 0.1 }',
            'q = { dist = "gumbel", mean = 0.9, cov = 0.3 }',
        ],
        "truss",
        nodes,
        dict.fromkeys(edge, "z") | {"t0_0": "pinned", "t20_0": "y, z"},
        [f'{layers} = {{ profile = "CHS {size}", {steel} }}' for layers, size in tubes.items()],
        [(a, b, a[0] + b[0]) for a, b in pairs],
        [(node, "fz", "-4*(g+q)") for node in nodes if node[0] == "t" and node not in edge],
        "[[loads]]\nself_weight = 78.5\n" + COLLAPSE,
    )
    text = text.replace('= "z"', '= ["z"]').replace('"y, z"', '["y", "z"]')
    return text.replace("[structure]", '[structure]\nlength_unit = "m"')


def ordinary():
    """Models as engineers write them: profiles, span loads, load cases and several checks."""
    texts = {path.stem: path.read_text() for path in sorted(Path(__file__).with_name("ordinary").glob("*.toml"))}
    return texts | {"grid_roof": grid_roof()}


def roof(panels, collapse=False, part=1.0):
    """A square double-layer grid on pinned edges under snow, with 8 * panels**2 bars.

    `part` scales both the snow and the allowed sag. At a half, hardly a bar yields before the sag reaches its limit.
    """
    snow, sag = (part * value for value in ROOFS.get(panels, (1000 / panels, 0.0103 * panels)))
    nodes, pairs, edge = _double_layer(panels, 3, round(0.2 * panels, 6))
    middle = f"t{panels // 2}_{panels // 2}"
    return _file(
        f"Double-layer roof of {panels} by {panels} panels",
        [
            'fy = { dist = "lognormal", mean = 300e3, cov = 0.10, each = "member", rho = 0.3 }',
            f'snow = {{ dist = "gumbel", mean = {snow}, cov = 0.30 }}',
        ],
        "truss",
        nodes,
        dict.fromkeys(edge, "pinned"),
        ['tube = { E = 2.1e8, A = 0.01, fy = "fy" }'],
        [(a, b, "tube") for a, b in pairs],
        [(node, "fz", "-snow") for node in nodes if node[0] == "t" and node not in edge],
        COLLAPSE
        if collapse
        else f'[checks.sag]\nkind = "displacement"\nnode = "{middle}"\ndirection = "z"\nlimit = {sag}',
    )


def frame(bays, storeys):
    """A moment frame under wind and one floor load a storey, checked for collapse."""
    levels, nodes, members, sections, loads = range(1, storeys + 1), {}, [], [], []
    nodes |= {f"n{k}_{j}": (7 * j, round(3.6 * k, 6)) for k in range(storeys + 1) for j in range(bays + 1)}
    for k in levels:
        above = storeys - k
        sections += [
            f'column{k} = {{ E = 2.1e8, A = 0.015, I = 5e-4, Mp = "{420 + 50 * above} * k" }}',
            f'beam{k} = {{ E = 2.1e8, A = 0.009, I = 4e-4, Mp = "{300 + 18 * above} * k" }}',
        ]
        members += [(f"n{k - 1}_{j}", f"n{k}_{j}", f"column{k}") for j in range(bays + 1)]
        loads.append((f"n{k}_0", "fx", f"{(k / storeys) ** 0.4:.3f} * W"))
        for j in range(bays):
            nodes[f"m{k}_{j}"] = (7 * j + 3.5, round(3.6 * k, 6))
            members += [(f"n{k}_{j}", f"m{k}_{j}", f"beam{k}"), (f"m{k}_{j}", f"n{k}_{j + 1}", f"beam{k}")]
            loads.append((f"m{k}_{j}", "fy", f"-Q{k}"))
    variables = [
        'k = { dist = "lognormal", mean = 1, cov = 0.12, each = "member", rho = 0.3 }',
        f'W = {{ dist = "gumbel", mean = {12.4 * bays * (10 / storeys) ** 0.35:.4g}, cov = 0.30 }}',
        *(f'Q{k} = {{ dist = "gumbel", mean = 115, cov = 0.20 }}' for k in levels),
    ]
    supports = {f"n0_{j}": "fixed" for j in range(bays + 1)}
    title = f"Moment frame of {bays} bays and {storeys} storeys"
    return _file(title, variables, "frame", nodes, supports, sections, members, loads, COLLAPSE)


def building(bays_x, bays_y, storeys):
    """A space frame under two winds, one of them off centre. Its beams along x carry the floors, at their middles.

    Its columns grow with the storeys that they carry, and its wind with the number of columns.
    """
    lines, levels, tall = list(product(range(bays_x + 1), range(bays_y + 1))), range(1, storeys + 1), storeys / 5
    nodes = {f"n{z}_{x}_{y}": (7 * x, 5.5 * y, round(3.6 * z, 9)) for z in range(storeys + 1) for x, y in lines}
    members, loads, sections = [], [], []
    for z in levels:
        below = (storeys - z) / 5
        for name, own, size in (("column", _COLUMN, 1 + 0.75 * below), ("beam", _BEAM, 1 + 0.375 * below)):
            sizes = [f"{key} = {value * size:.4g}" for key, value in zip(("A", "I", "I_min", "J"), own, strict=False)]
            strengths = zip(("Nt", "Mp", "Mp_min", "Tp"), own[4:], strict=True)
            sizes += [f'{key} = "{value * size:.4g} * k"' for key, value in strengths]
            sections.append(f"{name}{z} = {{ E = 2.1e8, {', '.join(sizes)} }}")
        members += [(f"n{z - 1}_{x}_{y}", f"n{z}_{x}_{y}", f"column{z}") for x, y in lines]
        for x, y in lines:
            node, middle = f"n{z}_{x}_{y}", f"m{z}_{x}_{y}"
            loads.append((node, "fz", "-Q"))
            if x < bays_x:
                nodes[middle] = 7 * x + 3.5, 5.5 * y, round(3.6 * z, 9)
                members += [(node, middle, f"beam{z}"), (middle, f"n{z}_{x + 1}_{y}", f"beam{z}")]
                loads.append((middle, "fz", "-Q"))
            if y < bays_y:
                members.append((node, f"n{z}_{x}_{y + 1}", f"beam{z}"))
            if x == 0:
                loads.append((node, "fx", f"{(1.2 - 0.4 * y / bays_y) * (bays_x + 1) / 4 / tall**0.6:.4g} * Wx"))
            if y == 0:
                loads.append((node, "fy", f"{(bays_y + 1) / 4 / tall**0.6:.4g} * Wy"))
    variables = [
        'k = { dist = "lognormal", mean = 1, cov = 0.1, each = "member", rho = 0.4 }',
        'Wx = { dist = "gumbel", mean = 56, cov = 0.3 }',
        'Wy = { dist = "normal", mean = 16.8, std = 19.6 }',
        'Q = { dist = "gumbel", mean = 75, cov = 0.2 }',
    ]
    supports = {f"n0_{x}_{y}": "fixed" for x, y in lines}
    text = _file("Building", variables, "space-frame", nodes, supports, sections, members, loads, COLLAPSE)
    turned = {f"n{z}_{x}_{y}" for z in levels for x, y in lines if 0 < x < bays_x}
    return re.sub(r'"(\w+)"\], section = "column\d+"', lambda at: at[0] + ", roll = 90" * (at[1] in turned), text)


def steel_frame(bays, storeys, steel):
    """A frame in rolled profiles under load cases, with own weight, point loads, springs and buckling.

    Without `steel`, a like one in the words that need none of that: capacities by hand, and uniform loads.
    """
    levels = range(1, storeys + 1)
    nodes = {f"n{k}_{j}": (7 * j, round(3.6 * k, 6)) for k in range(storeys + 1) for j in range(bays + 1)}
    members = [(f"n{k - 1}_{j}", f"n{k}_{j}", "column") for k in levels for j in range(bays + 1)]
    members += [(f"n{k}_{j}", f"n{k}_{j + 1}", "beam") for k in levels for j in range(bays)]
    variables = [
        'fy = { dist = "lognormal", mean = 300e3, cov = 0.08, each = "member", rho = 0.3 }',
        f'W = {{ dist = "gumbel", mean = {190 * bays**0.85 / storeys:.3g}, cov = 0.30 }}',
        f'Q = {{ dist = "gumbel", mean = {min(55, 165 / storeys):.3g}, cov = 0.20 }}',
    ]
    if steel:
        sections = [
            'column = { profile = "HEB 360", E = 2.1e8, fy = "fy", buckling = "c" }',
            'beam = { profile = "IPE 450", E = 2.1e8, fy = "fy" }',
        ]
        loads = 'self_weight = 78.5\n[[loads]]\ncase = "floor"\nsection = "beam"\nqy = "-0.8 * Q"\n'
        loads += '[[loads]]\ncase = "floor"\nsection = "beam"\nat = 3.5\nfy = "-0.7 * Q"\n'
        rest = f'[[loads]]\n{loads}{COLLAPSE}\ncases = ["floor"]'
    else:
        sections = [
            'column = { E = 2.1e8, A = 0.018, I = 4.3e-4, fy = "fy", Nc = "0.0152 * fy", Mp = "0.00268 * fy" }',
            'beam = { E = 2.1e8, A = 0.0099, I = 3.4e-4, fy = "fy", Mp = "0.0017 * fy" }',
        ]
        beams = [i for i, (*_, section) in enumerate(members, 1) if section == "beam"]
        rest = "".join(f'[[loads]]\nmember = {i}\nqy = "-0.8 - Q"\n' for i in beams) + COLLAPSE
    supports = {f"n0_{j}": "fixed" for j in range(bays + 1)}
    wind = [(f"n{k}_0", "fx", "W") for k in levels]
    text = _file("Frame", variables, "frame", nodes, supports, sections, members, wind, rest)
    if steel:
        text = text.replace('"frame"', '"frame"\nlength_unit = "m"')
        text = text.replace('"fixed"', '{ held = "pinned", springs = { rz = 2e5 } }')
    return text


def steel_tower(text, check=None):
    """A tower's file with its struts on a buckling curve, own weight, a settlement and heat; or with another check."""
    text = re.sub(r'Nc = "[^"]*"', 'I = "12 * member.A^2", buckling = "b", expansion = 1.2e-5', text)
    text += "[[loads]]\nself_weight = 78.5\n[[loads]]\nnode = 'n0_0'\ndz = -0.002\n"
    text += "[[loads]]\nsection = 'leg1'\ntemperature = 20\n"
    return text if check is None else re.sub(r"(?s)\[checks\..*?(?=\[\[|\Z)", f"[checks.other]\n{check}\n", text)


def tower_in_tubes(text):
    """A tower's file with tubes on a buckling curve, of the same areas but no less than its braces need."""

    def tube(found):
        area = max(1e6 * float(found[1]), 700)  # in mm^2
        wall = math.sqrt(area / (24 * math.pi))  # for d / t = 25
        return f'profile = "CHS {25 * wall:.1f}x{wall:.2f}", fy = "fy", buckling = "a"'

    text = re.sub(r'A = ([\d.]+), fy = "fy", Nc = "[^"]*"', tube, text)
    return text.replace("[structure]\n", '[structure]\nlength_unit = "m"\n')


def with_rules(text, code):
    """In place of its buckling curves. Floors hold the beams."""
    text = re.sub(r', buckling = "\w+"', "", text).replace("[structure]\n", f'[structure]\nrules = "{code}"\n')
    return re.sub(r"(?m)^((?:beam|floor|roof) = \{.*) \}", r"\1, K = [1, 0] }", text)


def without_rules(text):
    """A shipped frame with a buckling curve alone, in words that the release knows too."""
    text = re.sub(r"(?m)^rules = .*\n", "", text)
    text = re.sub(r"buckling_length = \[.*, (.*)\]", r'buckling = "b", buckling_length = \1', text)
    return text.replace("K = [1, 0.5]", 'buckling = "c"').replace(", K = [1, 0]", "")


def to_second_order(text):
    return re.sub(r'(kind = "(?:space-frame|frame|truss)")', r"\1\norder = 2", text, count=1)


def brittle(text):
    """A tower's file with struts that keep 30% once they have buckled."""
    return re.sub(r'(Nc = "[^"]*")', r"\1, residual_compression = 0.3", text)


def sized(text):
    """A frame's file with each section's plastic moment as a parameter to design, or a tower's with each area."""
    starts, is_frame = {}, 'kind = "frame"' in text
    for name, value in re.findall(
        r'(?m)^(\w+) = \{ E = .*Mp = "([\d.]+)' if is_frame else r"(?m)^(\w+) = \{ E = \S+ A = ([\d.e-]+)", text
    ):
        starts[name] = float(value)
        line = re.search(rf"(?m)^{name} = \{{ E = .*$", text)[0]
        new = (
            line.replace(f'"{value} *', f'"{name} *')
            if is_frame
            else line.replace(f"A = {value}", f'A = "{name}"').replace(f"* {value} *", f"* {name} *")
        )
        text = text.replace(line, new)
    members = [re.findall(rf'nodes = \["(\w+)", "(\w+)"\], section = "{name}"', text) for name in starts]
    places = {
        name: [float(x) for x in point.split(",")] for name, point in re.findall(r"(?m)^(\w+) = \[([-\d., ]+)\]", text)
    }
    lengths = [sum(math.dist(places[a], places[b]) for a, b in own) for own in members]
    cost = (
        " + ".join(f"{length:.4g} * {name}" for name, length in zip(starts, lengths, strict=True))
        if is_frame
        else "volume"
    )
    parameters = "".join(f"{name} = {value}\n" for name, value in starts.items())
    bounds = "".join(f"{name} = {[50, 2000] if is_frame else [1e-5, 0.02]}\n" for name in starts)
    text = text.replace("[variables]", f"[parameters]\n{parameters}\n[variables]", 1)
    return f'{text}\n[design]\nminimize = "{cost}"\nbeta = 3.8\n\n[design.vary]\n{bounds}'


def bundle(wires):
    """Brittle wires under one load, and their probability of failure by Daniels' recursion."""
    strength, load = tr.Lognormal("R", 100, cov=0.25, each="member"), tr.Normal("S", 42 * wires, cov=0.1)
    truss = tr.Truss()
    truss.add_node("top", 0, 0)
    truss.add_node("hook", 0, -1)
    truss.add_support("top")
    truss.add_support("hook", ["x"])
    for wire in range(wires):
        truss.add_member(wire, "top", "hook", E=1e4, A=1, Nt=strength, residual_tension=0)
    truss.add_load("hook", fy=-load)

    def given(force):
        """In exact fractions, since the terms alternate."""
        weaker = [
            Fraction(scipy.stats.norm.cdf(strength.distribution.to_normal(force / n))) for n in range(1, wires + 1)
        ]
        fails = [Fraction(1)]
        for n, part in enumerate(weaker, 1):
            fails.append(sum((-1) ** (k + 1) * math.comb(n, k) * part**k * fails[n - k] for k in range(1, n + 1)))
        return float(fails[-1])

    points, weights = np.polynomial.hermite_e.hermegauss(24)
    exact = sum(w * given(load.mean + z * load.std) for z, w in zip(points, weights, strict=True)) / weights.sum()
    return tr.Problem([tr.Collapse(truss)]), exact
