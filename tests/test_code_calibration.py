"""Code calibration, against closed forms and the published study of the Eurocodes."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import trussrel as tr
from trussrel.reliability.run import Run
from trussrel.study.code_calibration.indices import Indices
from trussrel.study.code_calibration.outcome import mean_of
from trussrel.study.code_calibration.scope import CodeScope

FILE = """
[parameters]
gG = 1.35
gQ = 1.5
gM = 1.1
a = 0.5
V = 0.3
z = "gM * (gG * (1 - a) + gQ * a)"
[variables]
R = { dist = "normal", mean = 1.2, std = 0.1 }
G = { dist = "normal", mean = 1, std = 0.1 }
Q = { dist = "normal", mean = 0.8, std = "V" }
[checks.g]
kind = "formula"
g = "z * R - (1 - a) * G - a * Q"
[calibration]
beta = 3.8
factors = { gG = [1, 2], gQ = [1, 3] }
ratio = "a"
[calibration.situations.load]
calm = { weight = 3, V = 0.2, a = { from = 0.1, to = 0.9, count = 3 } }
wild = { weight = 1, V = 0.4, a = [0.3, 0.6] }
"""


@pytest.fixture
def code(tmp_path):
    def write(old="", new=""):
        (tmp_path / "code.toml").write_text(FILE.replace(old, new))
        return tmp_path / "code.toml"

    return write


def test_normal_variables_against_the_closed_form(command, code, tmp_path):
    a, V = np.array([0.1, 0.5, 0.9, 0.3, 0.6]), np.array([0.2] * 3 + [0.4] * 2)
    weights = np.array([0.25] * 3 + [0.125] * 2)

    def betas(factors):
        z = 1.1 * (factors[0] * (1 - a) + factors[1] * a)
        return (1.2 * z - (1 - a) - 0.8 * a) / np.sqrt((0.1 * z) ** 2 + (0.1 * (1 - a)) ** 2 + (V * a) ** 2)

    best = optimize.minimize(lambda x: weights @ (betas(x) - 3.8) ** 2, [1.3, 1.5], method="Nelder-Mead", tol=1e-8)
    found = command("calibrate-code", code(), "--json", "-", "--report", tmp_path / "r.html").json
    assert list(found["factors"].values()) == pytest.approx(best.x, abs=1e-3)
    assert found["after"]["objective"] == pytest.approx(best.fun, abs=1e-5)
    assert [own["before"] for own in found["situations"]] == pytest.approx(betas([1.35, 1.5]))
    assert found["warnings"] == []
    assert "<svg" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_mean_index_of_steel_under_wind_in_the_study_of_the_eurocodes(problems):
    model = tr.ProblemFile(problems / "eurocode_factors.toml")
    keys = dict(model().calibration)
    rows = {"material": "steel", "load": "wind"}
    keys["situations"] = {group: {row: keys["situations"][group][row]} for group, row in rows.items()}
    betas = Indices(model, CodeScope.of(**keys).situations(), Run()).first_order({})
    assert betas.mean() == pytest.approx(3.52, abs=0.005)


def test_sorensens_design_for_two_variable_loads():
    """Notes in Structural Reliability Theory, example 4, as corrected in Pystra's manual: z = 3.04 and phi = 0.85."""
    R, G = tr.Lognormal("R", 1, 0.15, fractile=0.05), tr.Normal("G", 1, 0.1, fractile=0.5)
    Q1, Q2 = tr.Gumbel("Q1", 1, 0.2, fractile=0.98), tr.Gumbel("Q2", 0.77, 0.4)

    def member(z):
        return tr.Formula(z * R - 0.4 * G - 0.6 * Q1 - 0.3 * Q2)

    found = tr.calibrate_code(member, beta=4.3, factors={"z": (2, 5)}, situations={"all": {"one": {"weight": 1}}})
    assert found.factors["z"] == pytest.approx(3.04, abs=0.005)
    factors = tr.form(member(**found.factors))[0].partial_factors
    assert [1 / factors["R"], factors["G"], factors["Q1"]] == pytest.approx([0.85, 1.04, 1.07], abs=0.005)


def test_sampling_counts_every_mode():
    """Two independent modes of one index."""

    def pair(c, spread):
        return [tr.Formula(c * spread - tr.Normal(name, 0, spread)) for name in "ab"]

    keys = {"beta": 3, "factors": {"c": (2, 5)}, "situations": {"all": {"both": {"spread": [1, 2]}}}}
    assert "several modes" in tr.calibrate_code(pair, **keys).warnings[0]
    found = tr.calibrate_code(pair, using="sampling", **keys)
    assert found.factors["c"] == pytest.approx(stats.norm.ppf(math.sqrt(stats.norm.cdf(3))), abs=0.01)
    assert mean_of(found.situations, "beta") == pytest.approx(3, abs=0.01)
    tr.plot.code_calibration(found)


def test_doubtful_factors_draw_warnings(command, code):
    said = command("calibrate-code", code("gG = [1, 2]", "gM = [1.09, 1.11], gG = [1.34, 1.36]")).err
    assert "make up for each other" in said
    assert "gM: ends at a bound" in said


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("gG = [", "gamma = [", 'calibration.factors.gamma: no parameter "gamma"'),
        ("[1, 3]", "[2, 3]", "calibration.factors.gQ: leaves out the value 1.5"),
        ("gQ * a", "1.5 * a", "calibration.factors.gQ: changes no index"),
        ("weight = 3", "weight = 0", "calibration.situations.load.calm.weight: must be above zero"),
        ("V = 0.2", "gQ = 2", "calm.gQ: is set by factors too"),
        ("V = 0.2", 'check = "h"', 'calm.check: no check "h"'),
        ("V = 0.2", "V = -1", 'in the situation "calm"'),
        (", count = 3", "", "calm.a.count: is missing"),
        ('ratio = "a"', 'ratio = "z"', "calibration.ratio: no parameter"),
        (FILE[FILE.index("[calibration]") :], "", "calibration.factors: is missing"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(command, code, old, new, said):
    done = command("calibrate-code", code(old, new))
    assert done.status == 2
    assert "code.toml" in done.err
    assert said in done.err
