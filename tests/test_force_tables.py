"""The forces, reactions and deflections that the report gives, against closed forms and equilibrium."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import trussrel as tr
from trussrel.mechanics.kernel.batch import BatchSolver

E, I, SPAN, MP = 2e8, 1e-4, 6.0, 150.0

# Each rafter carries 5/6 of the load at the apex, and the tie 2/3.
ROOF = """
[parameters]
strut = 100
[variables]
S = { dist = "normal", mean = 48, std = 18 }
W = { dist = "normal", mean = 30, std = 10 }
[structure]
kind = "truss"
[nodes]
a = [0, 0]
b = [8, 0]
c = [4, 3]
[supports]
a = "pinned"
b = ["y"]
[members]
"=tie" = { nodes = ["a", "b"], E = 2e8, A = 0.001, Nt = 300, Nc = 40 }
r1 = { nodes = ["a", "c"], E = 2e8, A = 0.001, Nt = 300, Nc = "strut" }
r2 = { nodes = ["c", "b"], E = 2e8, A = 0.001, Nt = 300, Nc = 200 }
[[loads]]
node = "c"
fy = -12
[[loads]]
case = "snow"
node = "c"
fy = "-S"
[[loads]]
case = "wind"
node = "c"
fy = "W"
[checks.snow]
kind = "collapse"
cases = ["snow"]
[checks.uplift]
kind = "collapse"
cases = ["wind"]
system = false
"""


@pytest.fixture
def roof(tmp_path):
    (path := tmp_path / "roof.toml").write_text(ROOF)
    return path


def beam(left, right, **properties):
    frame = tr.Frame()
    frame.add_node("a", 0, 0)
    frame.add_node("b", SPAN, 0)
    frame.add_support("a", left)
    frame.add_support("b", right)
    frame.add_member("m", "a", "b", **({"E": E, "A": 0.01, "I": I, "Mp": MP} | properties))
    return frame


def states(frame):
    return tr.analyze(tr.Collapse(frame), cov=0.2).forces


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_each_combination_at_the_means_and_at_its_design_point(roof):
    forces = tr.load(roof).analyze(cov=0.2, modes=1).forces
    assert [(s.checks, s.point) for s in forces] == [
        ((check,), point) for check in ("snow", "uplift") for point in ("means", "design point")
    ]
    for state, load in zip(forces, (60, 120, -18, -60), strict=True):
        assert [row["N"] for row in state.members.values()] == approx(load * np.array([4, -5, -5]) / 6, rel=1e-5)
        assert state.reactions["b"] == {"x": None, "y": approx(load / 2, rel=1e-5)}
    assert [row["utilisation"] for row in forces[0].members.values()] == approx([40 / 300, 0.5, 0.25])
    assert [row["state"] for row in forces[1].members.values()] == ["", "buckles", ""]
    assert forces[1].values["S"] == approx(108) and forces[1].at_collapse and not forces[0].at_collapse
    virtual_work = (40 * 2 / 3 * 8 + 2 * 50 * 5 / 6 * 5) / 2e5
    assert forces[0].displacements["c"]["y"] == approx(-virtual_work)


def test_a_case_that_no_check_uses_is_given_alone(roof):
    roof.write_text(ROOF.partition("[checks.")[0])
    snow, wind = tr.load(roof).analyze().forces
    assert [snow.reactions["a"]["y"], wind.reactions["a"]["y"]] == approx([30, -9]) and not wind.checks


def test_a_propped_cantilever_is_elastic_at_the_means_and_a_mechanism_at_its_design_point():
    frame = beam("fixed", ["y"])
    frame.add_load(member="m", qy=-tr.Normal("q", mean=20, std=8))
    means, design = states(frame)
    row = means.members["m"]
    assert [row["M_start"], row["M_end"], row["V"]] == approx([-20 * SPAN**2 / 8, 0, 5 / 8 * 20 * SPAN])
    assert row["utilisation"] == approx(90 / MP) and means.reactions["a"] == approx({"x": 0, "y": 75, "rz": 90})
    x = means.diagrams.points[:, 0]
    sag = 20 * x**2 * (3 * SPAN**2 - 5 * SPAN * x + 2 * x**2) / (48 * E * I)
    assert -means.diagrams.moves[:, 1] == approx(sag, abs=1e-3 * sag.max())

    assert design.values["q"] == approx((6 + 4 * math.sqrt(2)) * MP / SPAN**2, rel=1e-3)
    assert design.members["m"]["state"] == "hinge at a, hinge at 0.59 L"
    assert design.diagrams.moments.max() == approx(MP, rel=1e-4)


def test_a_hinge_in_a_span_kinks_the_deflected_shape():
    """With a hinge under the load, the part before it is a cantilever with a known force and moment at its tip."""
    frame = beam("fixed", ["y"], Mp=[600, 1])
    frame.add_load(member="m", at=5, fy=-tr.Normal("P", mean=160, std=10))
    [means, _] = states(frame)
    assert means.members["m"]["state"] == "hinge at 0.83 L"
    plastic = 600 - 599 * 5 / 6
    tip_force = 160 - plastic / 1  # the last metre hands its moment to the roller
    tip_sag = tip_force * 5**3 / (3 * E * I) - plastic * 5**2 / (2 * E * I)
    assert -means.diagrams.moves[np.isclose(means.diagrams.points[:, 0], 5), 1] == approx([tip_sag] * 2, rel=5e-3)


def test_a_point_load_and_a_varying_load_in_one_span():
    frame = beam("pinned", ["y"])
    frame.add_load(member="m", at=2, fy=-tr.Normal("P", mean=30, std=20))
    frame.add_load(member="m", qy=[0, -6])
    means = states(frame)[0]
    x, left = means.diagrams.points[:, 0], 30 * 4 / 6 + 6
    assert means.diagrams.moments[:, 0] == approx(left * x - x**3 / 6 - 30 * np.maximum(x - 2, 0), abs=1e-7)
    assert [means.members["m"][key] for key in ("M", "at", "V")] == approx([52 - 8 / 6, 2, left])


def test_springs_and_inclined_rollers_balance_the_loads():
    frame = tr.Frame()
    for name, point in {"a": (0, 0), "b": (0, 4), "c": (6, 4)}.items():
        frame.add_node(name, *point)
    frame.add_support("a", ["x"], springs={"y": 1e4, "rz": 5e3})
    frame.add_support("c", along=[-1, 2])
    for start, end in ("ab", "bc"):
        frame.add_member(start + end, start, end, E=E, A=0.01, I=I, Mp=MP)
    frame.add_load("b", fx=10)
    frame.add_load(member="bc", qy=-tr.Normal("q", mean=8, std=8))
    for state in states(frame):
        a, c = state.reactions["a"], state.reactions["c"]
        push, weight = 10 * state.factor, 6 * state.values.get("q", 8) * state.factor
        assert [a["x"] + c["x"], a["y"] + c["y"], c["y"]] == approx([-push, weight, -2 * c["x"]], rel=1e-4)
        assert a["rz"] + 6 * c["y"] - 4 * c["x"] == approx(4 * push + 3 * weight, rel=1e-4)
        assert a["rz"] == approx(-5e3 * state.displacements["a"]["rz"])


def test_without_stiffness_only_the_collapse_state_is_given():
    frame = beam("fixed", "fixed", E=None, A=None, I=None)
    frame.add_load(member="m", qy=-tr.Normal("q", mean=20, std=10))
    means, design = states(frame)
    assert "stiffness" in means.missing and not means.members
    assert design.members["m"]["M_end"] == approx(-MP, rel=1e-4) and not design.displacements and not design.is_unique


def test_forces_that_fail_equilibrium_are_not_given(roof, monkeypatch):
    result, solve = tr.load(roof).analyze(cov=0.2), BatchSolver.states

    def halved(solver, samples):
        return [replace(solution, forces=solution.forces / 2) for solution in solve(solver, samples)]

    monkeypatch.setattr(BatchSolver, "states", halved)
    assert all("could not be found" in state.missing and not state.members for state in result.forces)


def test_the_csv_holds_every_table_and_says_what_collapses(command, roof, tmp_path):
    done = command("run", roof, "--cov", 0.2, "--set", "strut=45", "--csv", out := tmp_path / "forces.csv")
    rows = rows_of(out)
    assert done.status == 0 and "r1 buckles" in done.out and "yield of r1-" not in done.out
    [missing] = [row for row in rows if (row["cases"], row["point"]) == ("snow", "means")]
    assert missing["note"] == "the structure collapses at 0.9 times these loads" and not missing["N"]
    wind = {(row["table"], row["name"]): row for row in rows if (row["cases"], row["point"]) == ("wind", "means")}
    assert len(wind) == 3 + 2 + 3 and float(wind["member", "'=tie"]["N"]) == approx(-12)
    assert float(wind["reaction", "a"]["fy"]) == approx(-9) and float(wind["displacement", "b"]["dx"]) == approx(-48e-5)

    tr.write_report(tr.load(roof, strut=45).analyze(cov=0.2), out)  # earlier forces may be replaced
    assert rows_of(out) == rows


def test_the_csv_is_refused_before_the_analysis(command, roof, problems, tmp_path):
    (table := tmp_path / "nodes.csv").write_text("node,x,y\na,0,0\n")
    done = command("run", roof, "--csv", table)
    assert done.status == 2 and "left as it is" in done.err and table.read_text() == "node,x,y\na,0,0\n"
    done = command("run", problems / "portal_margins.toml", "--csv", tmp_path / "none.csv")
    assert done.status == 2 and "loads" in done.err and "no forces" in done.err
    assert not (tmp_path / "none.csv").exists()
