"""Redundant trusses against published optima and SLSQP, and what is said when the targets are missed."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

import trussrel as tr
from trussrel.study.design import search

NODES = {"1": (2, 1), "2": (2, 0), "3": (1, 1), "4": (1, 0), "5": (0, 1), "6": (0, 0)}  # in bays of 360
BARS = ["53", "31", "64", "42", "34", "12", "54", "63", "32", "41"]
AREAS = [f"a{number}" for number in range(1, 11)]
LOAD = tr.Normal("P", 85, 5)  # 100 at an index of 3


def ten_bars(areas, fy=25):
    truss = tr.Truss()
    for name, (x, y) in NODES.items():
        truss.add_node(name, 360 * x, 360 * y)
    for name in "56":
        truss.add_support(name)
    for ends, name in zip(BARS, AREAS, strict=True):
        truss.add_member(name, *ends, E=1e4, A=areas[name], fy=fy)
    for name in "24":
        truss.add_load(name, fy=-LOAD)
    return truss


def stresses_and_sags(areas):
    """At a load of 100, by the stiffness method; with the lengths."""
    spans = 360 * np.array([np.subtract(NODES[end], NODES[start]) for start, end in BARS])
    lengths = np.linalg.norm(spans, axis=1)
    incidence = np.array([[(node == end) - (node == start) for node in "1234"] for start, end in BARS])
    strains = (incidence[:, :, None] * (spans / lengths[:, None] ** 2)[:, None]).reshape(10, 8)
    stiffness = strains.T @ (strains * (1e4 * areas * lengths)[:, None])
    displacements = np.linalg.solve(stiffness, [0, 0, 0, -100, 0, 0, 0, -100])
    return 1e4 * strains @ displacements, displacements[[1, 3]], lengths


def designed(model, upper=40, start=10, **options):
    vary, first = dict.fromkeys(AREAS, (0.1, upper)), dict.fromkeys(AREAS, start)
    return tr.design(model, minimize="0.1 * volume", vary=vary, start=first, **options)


def sags(truss, limit=2):
    return [tr.Displacement(truss, node, "y", limit, name=f"sag{node}", target=3) for node in "12"]


def by_first_yield(limit):
    def model(**areas):
        truss = ten_bars(areas)
        return [*sags(truss, limit), tr.FirstYield(truss, target=3)]

    return model


def warnings_of(found):
    return [text for text in found.warnings if text.startswith("design")]


def test_stress_limits_as_formulas_give_the_published_optimum():
    """5060.85 lb. Each limit is the bar's capacity too, so each formula stays at zero once its bar has yielded."""

    def model(**areas):
        truss = ten_bars(areas)
        texts = {name: f"{25 * area} - abs(axial('{name}'))" for name, area in areas.items()}
        return [*sags(truss), *(tr.Formula(g, structure=truss, name=name, target=3) for name, g in texts.items())]

    found = designed(model)
    assert found.met and not warnings_of(found)
    assert found.objective == approx(5060.85, rel=2e-4)


def test_sags_and_stresses_that_govern_together_give_the_optimum_of_slsqp():
    def room(areas):
        stresses, sag, _ = stresses_and_sags(areas)
        return np.concatenate([1 - np.abs(stresses) / 25, 1 - np.abs(sag) / 4])

    weights = 0.1 * stresses_and_sags(np.ones(10))[2]
    limits = {"bounds": [(0.1, 40)] * 10, "constraints": {"type": "ineq", "fun": room}, "tol": 1e-10}
    least = optimize.minimize(lambda areas: weights @ areas / 1e3, np.full(10, 10.0), method="SLSQP", **limits)
    found = designed(by_first_yield(4))
    assert found.met and not warnings_of(found)
    assert found.objective == approx(1e3 * least.fun, rel=5e-4)
    assert room(np.array([found.parameters[name] for name in AREAS])).min() >= 0


def test_a_search_that_is_cut_short_says_so_and_still_meets_its_targets(monkeypatch):
    monkeypatch.setattr(search, "_MOST_ROUNDS", 4)
    found = designed(by_first_yield(2))
    assert "before the cost had settled" in warnings_of(found)[0]
    stresses, sag, _ = stresses_and_sags(np.array([found.parameters[name] for name in AREAS]))
    assert found.met and np.abs(sag).max() <= 2 and np.abs(stresses).max() <= 25


def test_a_limit_at_the_capacity_is_reached_when_the_bar_yields():
    areas = dict(zip(AREAS, [7.3, *[10] * 9], strict=True))
    stress = stresses_and_sags(np.array(list(areas.values())))[0][0]
    for g in ("25 * 7.3 - axial('a1')", "25 - axial('a1') / 7.3", "1 - abs(axial('a1')) / 182.5"):
        result = tr.analyze(tr.Formula(g, structure=ten_bars(areas)))
        assert result.beta == approx((100 * 25 / stress - 85) / 5, abs=1e-5)


S = tr.Normal("S", 10, 2)


def test_no_design_is_claimed_only_where_the_best_corner_misses():
    def model(strong, harmful, idle):
        return tr.Formula(strong - harmful - S)

    vary = {"strong": (10, 16), "harmful": (1, 3), "idle": (1, 2)}
    found = tr.design(model, minimize="strong + harmful + idle", vary=vary, beta=3)
    assert found.ruled_out and found.result.beta == approx(2.5) and "NO DESIGN" in str(found)
    assert "held back by the upper bound of strong (16), the lower bound of harmful (1); widen" in found.obstacle
    assert found.active["idle"] == "lower"


def test_a_peak_that_is_too_low_proves_nothing_and_blames_no_bound():
    def model(r, idle):
        return tr.Formula(15 - (r - 3) ** 2 + 1e-4 * idle - S)

    found = tr.design(model, minimize="r + idle", vary={"r": (1, 6), "idle": (1, 2)}, beta=3)
    assert not found.met and not found.ruled_out and found.result.beta == approx(2.5, abs=0.01)
    assert "NO DESIGN" not in str(found) and "one may exist" in str(found) and "no bound holds" in found.obstacle


def test_a_constraint_that_blocks_is_named_and_a_slack_one_is_not():
    found = tr.design(
        lambda r: tr.Formula(r - S), minimize="r", vary={"r": (10, 30)}, beta=3, constraints=["r <= 14", "r <= 20"]
    )
    assert found.obstacle.endswith('held back by the constraint "r <= 14"; widen what you can')


def test_a_start_below_a_false_summit_is_not_the_last_word():
    def model(r):
        return tr.Formula(11 + (r - 3) ** 2 - S)

    found = tr.design(model, minimize="r", vary={"r": (2, 8)}, beta=3, start={"r": 2.2})
    assert found.met and found.objective == approx(3 + math.sqrt(5), rel=1e-3)


@pytest.mark.parametrize("slope", [0.02, 3000])
def test_the_target_is_met_however_the_index_grows_with_the_size(slope):
    """A slow one costs more than the usual penalty. With a fast one, rounding the size decides."""

    def model(r):
        return tr.Formula(16 + 2 * slope * math.log(r / 1.0000049) - S)

    start = {"r": 0.1 if slope < 1 else 1.001}
    found = tr.design(model, minimize="r", vary={"r": (0.05, 40)}, beta=3, start=start)
    assert found.met and found.result.beta >= 3 and found.objective == approx(1, rel=0.01)
