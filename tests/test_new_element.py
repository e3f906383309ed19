"""Elements and yield surfaces that are defined here, outside the package, work in every analysis."""

import itertools
import math

import numpy as np
import pytest
from models import agrees
from pytest import approx
from scipy import stats

import trussrel as tr
from trussrel.mechanics.elements.bar import Bar
from trussrel.mechanics.elements.base import BasicSystem, Element
from trussrel.mechanics.elements.beam import Beam
from trussrel.mechanics.elements.section import AXIAL, Resultant, YieldSurface
from trussrel.structures.model import Structure


class Spring(Element):
    """N = k * stretch, whatever its length, until it slips at the force `slip`."""

    resultants = (Resultant("N", rigidity=("k",), positive="slip", negative="slip"),)

    def basic_system(self, members):
        stretch = np.hstack([-members.tangents, members.tangents])
        return BasicSystem(stretch[:, None], np.ones((len(stretch), 1)), np.ones((len(stretch), 1, 2)))


class Springs(Structure):
    kind = "net of springs"
    element = Spring()


def pair():
    """A short spring and a long one hold a node between two walls."""
    net = Springs()
    for name, x in (("left", -1), ("middle", 0), ("right", 7)):
        net.add_node(name, x, 0)
        net.add_support(name, ["y"] if name == "middle" else "fixed")
    net.add_member("stiff", "left", "middle", k=300, slip=tr.Normal("R1", 30, 3))
    net.add_member("soft", "middle", "right", k=100, slip=tr.Normal("R2", 60, 4))
    net.add_load("middle", fx=tr.Normal("P", 40, 12))
    return net


def test_its_load_path():
    path = tr.push(pair())
    assert [(event.member, event.factor) for event in path.events] == [("stiff", approx(1)), ("soft", approx(2.25))]


def test_its_reliability(tmp_path):
    """The stiff one has slipped long before, so the node moves by (P - R1) / 100."""
    net = pair()
    result = tr.analyze(tr.Collapse(net), tr.Displacement(net, "middle", "x", 0.4))
    assert result.checks["collapse"].complete and agrees(result.checks["collapse"], stats.norm.sf(50 / 13))
    assert agrees(result, stats.norm.sf(30 / np.hypot(12, 3))) and "R1 + R2 - P" in [m.margin for m in result.modes]
    tr.write_report(result, tmp_path / "report.html")
    assert "net of springs" in (tmp_path / "report.html").read_text(encoding="utf-8")


DIAMOND = YieldSurface([(1, 0), (-1, 0)], [(0, 1), (0, -1)], list(itertools.product((1, -1), repeat=2)))


class AnyBeam(Beam):
    options = (*Beam.options, "linear")

    def yield_surface(self, properties):
        return DIAMOND if "linear" in properties else super().yield_surface(properties)


class MixedFrame(Structure):
    kind = "frame with bars and springs"
    element = AnyBeam()
    other_elements = (Bar(), Spring())

    def element_of(self, properties):
        return (
            self.other_elements[1]
            if "k" in properties
            else self.element
            if "I" in properties
            else self.other_elements[0]
        )


def posts(order=1, **second):
    """Two cantilevers 4 high. A bar joins their heads, and a spring holds one of those to a wall."""
    frame = MixedFrame(order=order)
    for name, point in {"a": (0, 0), "b": (0, 4), "c": (5, 0), "d": (5, 4), "wall": (9, 4)}.items():
        frame.add_node(name, *point)
    for name in ("a", "c", "wall"):
        frame.add_support(name, "fixed")
    frame.add_member("first", "a", "b", E=2e8, A=1.0, I=1e-4, Mp=100, Nt=1000)
    frame.add_member("second", "c", "d", E=2e8, A=1.0, I=1e-4, Mp=100, Nt=1000, **second)
    frame.add_member("link", "b", "d", E=2e8, A=10.0, Nt=1e4)
    frame.add_member("spring", "d", "wall", k=125, slip=5)
    frame.add_load(["b", "d"], fy=-100)
    frame.add_load(member="link", qx=2, qy=-20)
    return frame


def test_a_model_mixes_elements_and_yield_surfaces():
    """At the factor f each post has N = 150 f, and H = 10 f is shared as 937.5 : 937.5 : 125."""
    assert tr.holonomic(posts()).displacements["d"]["x"] == approx(10 / 2000, rel=1e-4)
    assert tr.collapse_factor(posts()) == approx((2 * 28.125 + 5) / (10 + 2 * 28.125 * 0.15))
    assert tr.push(posts(linear=1)).collapse_factor == approx((28.125 + 25 + 5) / (10 + 53.125 * 0.15))
    k = math.sqrt(150 / 2e4)
    stiffness = 2 * 150 / (math.tan(4 * k) / k - 4) + 125
    assert tr.holonomic(posts(order=2)).displacements["d"]["x"] == approx(10 / stiffness, rel=1e-4)


def _signs(*entries):
    return sorted({tuple(np.multiply(entries, signs)) for signs in itertools.product((1, -1), repeat=len(entries))})


class SpaceBeam(Element):
    """Rigidly joined, with an elastic torque, and a linear interaction of its two moments."""

    resultants = (
        AXIAL,
        Resultant("T", ("G", "J"), "Tp", "Tp", is_moment=True),
        Resultant("M", ("E", "I"), "Mp", "Mp", is_moment=True),
        Resultant("M_min", ("E", "I_min"), "Mp_min", "Mp_min", is_moment=True),
    )
    resultant_of = (0, 1, 2, 2, 3, 3)
    bending_planes = (2, 3)
    surface = YieldSurface([(1, 0, 0, 0), (-1, 0, 0, 0)], _signs(0, 0, 1, 1))

    def directions(self, axes):
        return ("x", "y", "z", "rx", "ry", "rz")

    def yield_surface(self, properties):
        return self.surface

    def sag_directions(self, members):
        first = np.cross(members.tangents, [0, 1, 0])
        first /= np.linalg.norm(first, axis=1, keepdims=True)
        return np.stack([first, np.cross(members.tangents, first)], axis=1)

    def basic_system(self, members):
        along, lengths, zero = members.tangents, members.lengths[:, None], 0 * members.tangents
        rows = [np.hstack([-along, zero, along, zero]), np.hstack([zero, -along, zero, along])]
        for left in -self.sag_directions(members).swapaxes(0, 1):
            axis = np.cross(along, left)
            rows += [
                np.hstack([zero, -axis, zero, axis]),
                np.hstack([left, axis * lengths / 2, -left, axis * lengths / 2]),
            ]
        uniform, linear = np.ones((len(along), 2)), lengths * [-0.5, 0.5]
        stiffness = np.hstack([1 / lengths] * 2 + [1 / lengths, 12 / lengths**3] * 2)
        return BasicSystem(np.stack(rows, axis=1), stiffness, np.stack([uniform] * 2 + [uniform, linear] * 2, axis=1))


class SpaceFrame(Structure):
    kind = "space frame"
    element = SpaceBeam()


def beam_column(order, about_y=20.0, about_x=5.0):
    """Pinned, 5 long, under a thrust of 100 and uniform moments about both axes."""
    frame = SpaceFrame(order=order)
    frame.add_node("foot", 0, 0, 0)
    frame.add_node("head", 0, 0, 5)
    frame.add_support("foot", ["x", "y", "z", "rz"])
    frame.add_support("head", ["x", "y"])
    frame.add_member("m", "foot", "head", E=1, A=1e7, G=1, J=500, I=4000, I_min=1500, Mp=120, Mp_min=40)
    frame.add_load("head", fz=-100, my=about_y, mx=about_x)
    frame.add_load("foot", my=-about_y, mx=-about_x)
    return frame


def usage(factor, order):
    """Of the middle, by the secant formula in each bending plane."""
    major, minor = (1 / math.cos(2.5 * math.sqrt(100 * factor * (order - 1) / rigidity)) for rigidity in (4000, 1500))
    return factor * np.array([20 * major, 5 * minor])


@pytest.mark.parametrize("order", [1, 2])
def test_an_element_may_bend_in_two_planes(order, tmp_path):
    path = tr.push(beam_column(order))
    assert path.critical_factor == approx(math.pi**2 * 1500 / 25 / 100, rel=1e-6)
    assert usage(path.collapse_factor, order) @ [1 / 120, 1 / 40] == approx(1, rel=1e-4)

    frame = beam_column(order, tr.Normal("A", 20, std=20), tr.Normal("B", 5, std=5))
    result = tr.analyze(tr.Collapse(frame), cov=0.05)
    weights = usage(1, order) / [20 * 120, 5 * 40]
    assert result.modes[0].beta == approx((1 - weights @ [20, 5]) / np.linalg.norm(weights * [20, 5]), abs=2e-3)
    assert set(result.modes[0].hinges[0]["rotations"]) >= {"M", "M_min"}
    row = result.forces[0].members["m"]
    assert np.abs([row["M"], row["M_min"]]) == approx(usage(1, order), rel=1e-4) and row["Mp_min"] == 40
    tr.write_report(result, tmp_path / "report.html")
    assert "Moment M_min" in (tmp_path / "report.html").read_text(encoding="utf-8")
