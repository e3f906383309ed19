"""The parts about `rules`: how its beam-columns compare with EN 1993-1-1, 6.3.3, and what it costs."""

import math
from itertools import product

import models
import numpy as np
from scipy.optimize import brentq
from timing import CASES, PROBLEMS, head, on_text, row

import trussrel as tr
from trussrel.structures.assembly import Assembly
from trussrel.structures.resistances import resistances

E, FY = 2.1e8, 355e3
PROFILES = ("IPE 300", "IPE 600", "HEA 200", "HEA 300", "HEB 300", "RHS 200x100x8", "CHS 219.1x8")
SLENDERNESSES = (0.2, 0.35, 0.5, 0.75, 1.0, 1.5, 2.0)  # in the plane of bending
SHARES = (0.1, 0.25, 0.5, 0.75, 0.9)  # of the axial force, in N / Nc + M / Mb
END_MOMENTS = {1.0: 1.0, 0.0: 1.77, -1.0: 2.6}  # C1 by their ratio
WAYS = ("major axis, held sideways", "major axis, free", "minor axis")


def _column(length, order, rules, forces=(0.0, 0.0), psi=1.0, **properties):
    """Pinned, under a compression and the end moments M and psi M."""
    frame = tr.Frame(length_unit="m", order=order, rules=rules)
    frame.add_node("a", 0, 0), frame.add_node("b", length, 0)
    frame.add_support("a", "pinned"), frame.add_support("b", ["y"])
    frame.add_member("column", "a", "b", E=E, fy=FY, **properties)
    frame.add_load("a", mz=-forces[1])
    frame.add_load("b", fx=-forces[0], mz=psi * forces[1])
    return frame


def annex_b(own, compression, moment, psi):
    """The factor on the forces at which (6.61) or (6.62) is 1, with the factors of tables B.1 to B.3."""
    steel, capacities = own.steel, own.at_means
    is_plastic, is_open = own.section_class <= 2, steel.shape.shape == "I"
    cm, about_y, about_z = max(0.6 + 0.4 * psi, 0.4), min(own.major.slenderness, 1), min(own.minor.slenderness, 1)
    bending = capacities.Mp * own.amplification

    def excess(factor):
        ny, nz = factor * compression / capacities.Nc_major, factor * compression / capacities.Nc_minor
        m = factor * moment / bending
        if steel.is_bent_about_minor:
            growth = 0.6 * about_z if not is_plastic else 2 * about_z - 0.6 if is_open else about_z - 0.2
            kzz = cm * (1 + growth * nz)
            return max(ny + (0.6 if is_plastic else 1) * kzz * m, nz + kzz * m) - 1
        kyy = cm * (1 + (about_y - 0.2 if is_plastic else 0.6 * about_y) * ny)
        kzy = (0.6 if is_plastic else 0.8) * kyy
        if is_open and steel.may_tip:
            kzy = 1 - (0.1 if is_plastic else 0.05) * about_z * nz / (cm - 0.25)
            kzy = min(kzy, 0.6 + about_z) if is_plastic and about_z < 0.4 else kzy
        return max(ny + kyy * m, nz + kzy * m) - 1

    return brentq(excess, 1e-3, capacities.Nc / compression)


def ratios(name, way, slenderness, share, psi, order):
    """The collapse load over that of Annex B: by the bilinear rule with the same capacities, and with `rules`."""
    shape, given = tr.profile(name), {"profile": name}
    inertia = shape.I_min if way == "minor axis" else shape.I
    length = slenderness * math.pi * math.sqrt(E / FY * inertia / shape.A) / 1000
    if way == "minor axis":
        given["I"] = inertia * 1e-12
    lengths = {"K": [1, 0]} if way == "major axis, held sideways" else {}
    ruled = given | lengths | {"C1": END_MOMENTS[psi]}
    alone = resistances(_column(length, order, "eurocode", **ruled))["column"].at_means
    forces = share * alone.Nc, (1 - share) * alone.Mp

    frame = _column(length, order, "eurocode", forces, psi, **ruled, Vp=1e12)
    own = resistances(frame, Assembly(frame).high_forces)["column"]
    capacities = {"Nc": own.at_means.Nc, "Mp": own.at_means.Mp * own.amplification}
    bilinear = _column(length, order, None, forces, psi, **given, **capacities)
    return np.array([tr.collapse_factor(bilinear), tr.collapse_factor(frame)]) / annex_b(own, *forces, psi)


def beam_columns():
    """Collapse loads of pinned columns in S355 over those of EN 1993-1-1, 6.3.3 and Annex B. Above 1 is unsafe."""
    head(
        "Bent about",
        "Order",
        "Columns",
        "Bilinear: greatest",
        "Rules: greatest",
        "Rules, uniform moment: least, median",
    )
    for way, order in product(WAYS, (1, 2)):
        grid = list(product(PROFILES, SLENDERNESSES, SHARES, END_MOMENTS))
        found = np.array([ratios(name, way, *rest, order) for name, *rest in grid])
        uniform = found[[psi == 1 for *_, psi in grid], 1]
        greatest = (f"{ratio:.2f}" for ratio in found.max(axis=0))
        row(way, str(order), str(len(grid)), *greatest, f"{uniform.min():.2f}, {np.median(uniform):.2f}")


def rules():
    """Runs with rules, against the same models with a buckling curve alone. Whole processes, to 2%."""
    shipped = {name: (PROBLEMS / f"{name}.toml").read_text() for name in ("portal_shed", "sway_frame")}
    pairs = {name: (models.without_rules(text), text) for name, text in shipped.items()}
    for bays, storeys in ((2, 3), (5, 10)):
        plain = models.steel_frame(bays, storeys, steel=True)
        for code in ("eurocode", "aisc"):
            pairs[f"frame, {bays} by {storeys}, {code}"] = plain, models.with_rules(plain, code)
    tower = models.tower_in_tubes(CASES["tower_12_sway"][0].read_text())
    pairs["tower_12_sway in tubes"] = tower, models.with_rules(tower, "eurocode")
    head("Model", "Without: beta, time", "With: beta, time", "Ratio")
    for name, texts in pairs.items():
        runs = [on_text(text, "run", repeats=3) for text in texts]
        cells = [f"{run.system['beta']:.2f}, {run.seconds:.1f} s" for run in runs]
        row(name, *cells, f"{runs[1].seconds / runs[0].seconds:.2f}x")
